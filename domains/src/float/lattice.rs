//! Order, join, meet and widening.

use super::Float;
use super::format::{Key, Rounding};
use super::set::Side;

impl Float {
    pub fn is_subset(&self, other: &Float) -> bool {
        self == other || self.set().meet(&other.set()) == self.set()
    }

    pub fn join(&self, other: &Float) -> Float {
        debug_assert_eq!(self.format(), other.format());
        if self == other { self.clone() } else { self.updated(self.set().join(&other.set())) }
    }

    pub fn meet(&self, other: &Float) -> Float {
        debug_assert_eq!(self.format(), other.format());
        if self == other { self.clone() } else { self.updated(self.set().meet(&other.set())) }
    }

    /// An upper bound of `self` and `new` that makes every chain short.
    ///
    /// A finite bound that moves jumps to the next of the sorted `thresholds`, or else to the end
    /// of the finite values of its sign. Infinities, zeros and NaN are added only when `new` has
    /// them. A bound that moves toward zero stops at thresholds only while nothing lies beyond it.
    pub fn widen(&self, new: &Float, thresholds: &[f64]) -> Float {
        let (old, format) = (self.set(), self.format());
        let mut set = old.join(&new.set());
        for (index, negative) in [(0, true), (1, false)] {
            let (Some(before), Some(mut span)) = (old.sides[index].span, set.sides[index].span) else {
                continue;
            };
            let stops = |rounding| {
                let sizes = thresholds.iter().map(move |&stop| if negative { -stop } else { stop });
                sizes.filter(|&size| size > 0.0).map(move |size| format.round_f64(size, rounding))
            };
            if span.hi > before.hi {
                let next = stops(Rounding::Up).filter(|&stop| stop >= span.hi).min();
                span.hi = next.unwrap_or(Key::MAX).min(format.largest());
            }
            if span.lo < before.lo {
                let is_limit = !set.sides[index].zero && set.sides[1 - index] == Side::default();
                let next = stops(Rounding::Down).filter(|&stop| is_limit && stop <= span.lo).max();
                span.lo = next.unwrap_or(1).max(1);
            }
            set.sides[index].span = Some(span);
        }
        self.updated(set)
    }
}
