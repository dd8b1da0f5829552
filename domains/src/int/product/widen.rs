//! Widening of products.
//!
//! The result holds the old value, so the sets only grow. Each component gives up what keeps changing
//! within a few steps, and reduction can only hold a bound back until another component changes.

use super::Product;
use crate::int::{Integers, Interval, Modular, Width, Word};

impl<T: Word> Product<T> {
    pub fn widen(&self, new: &Self, thresholds: &[i128], limit: Width, domains: Integers) -> Self {
        let range = self.range.widen(self.range.join(new.range), thresholds, limit);
        let precise = self.join(new, domains).and_then(|grown| {
            // The step of two values is only their distance; a third is needed to see a pattern.
            let stride = if self.is_pair() { grown.stride } else { self.stride.widen(grown.stride) };
            let modular = self.widen_hole(&grown, range, thresholds, limit);
            let bits = self.bits.widen(grown.bits, limit);
            Self { range, modular, stride, bits }.reduced(domains)
        });
        // Inclusion is not complete, and a fixed point that it cannot see would never be reached.
        precise
            .filter(|widened| self.is_subset(widened) && new.is_subset(widened))
            .unwrap_or_else(|| Self::of_range(range))
    }

    /// An edge that eats into the hole moves on to a threshold, read with either signedness.
    fn widen_hole(&self, grown: &Self, range: Interval<T>, thresholds: &[i128], limit: Width) -> Modular<T> {
        let Some((below, above)) = grown.sides_of_hole() else {
            return if grown.modular == self.modular { grown.modular } else { Modular::ANY };
        };
        let is_stable = |edge: T| self.contains(edge) || !self.range.contains(edge);
        let stops = || {
            let relevant =
                thresholds.iter().map(|&t| T::of(t)).filter(|t| t.bit_length() <= u32::from(limit.bits));
            relevant.map(|t| limit.wrap_word(t)).filter(|&t| below.hi <= t && t <= above.lo)
        };
        let end = if is_stable(below.hi) { Some(below.hi) } else { stops().min() };
        let start = if is_stable(above.lo) { Some(above.lo) } else { stops().max() };
        match (end, start) {
            (Some(end), Some(start)) if end < start => {
                Modular::around_hole((range.lo, end), (start, range.hi))
            }
            _ => Modular::ANY,
        }
    }
}
