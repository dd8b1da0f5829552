//! Inclusion, union and intersection of products.

use super::Product;
use super::pieces::Pieces;
use crate::int::{Integers, Interval, Word};

impl<T: Word> Product<T> {
    /// `true` proves the inclusion.
    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.range.is_subset(other.range)
            && (other.is_plain()
                || self.is_within_components(other)
                || !self.is_whole()
                    && self.pieces(Integers::ALL).all(|piece| piece.is_within_components(other)))
    }

    fn is_within_components(&self, other: &Self) -> bool {
        let Interval { lo, hi } = self.range;
        let avoids_holes = || {
            other.modular.contains(lo) && hi <= other.modular.end_of_run(lo)
                || self.modular.is_subset(other.modular)
                || other.sides_of_hole().is_some_and(|(below, above)| {
                    self.modular.at_least(lo.max(below.hi + T::ONE)) >= above.lo
                })
        };
        self.bits.is_subset(other.bits)
            && (other.modular.is_any() || avoids_holes())
            && other.stride.contains(lo)
            && self.stride.is_subset(other.stride.between(lo, hi))
    }

    pub fn join(&self, other: &Self, domains: Integers) -> Option<Self> {
        let touch = self.range.lo.max(other.range.lo) - self.range.hi.min(other.range.hi) <= T::ONE;
        if touch && self.is_plain() && other.is_plain() {
            return Some(Self::of_range(self.range.join(other.range)));
        }
        let makes_pair = domains.stride && self.as_constant().and(other.as_constant()).is_some();
        if makes_pair || touch && self.is_whole() && other.is_whole() {
            return self.hull(other).reduced(domains);
        }
        if self.is_scattered() || other.is_scattered() {
            let on_circle = |bits| self.arc(bits, domains).join(other.arc(bits, domains));
            let modular = on_circle(self.modular.bits()).sparser(on_circle(other.modular.bits()));
            return Self { modular, ..self.hull(other) }.reduced(domains);
        }
        let mut pieces = Pieces::new();
        pieces.extend(self.pieces(domains));
        pieces.extend(other.pieces(domains));
        Self::union(&mut pieces, domains)
    }

    /// Holds the common members. Of two different holes only one is kept.
    pub fn meet(&self, other: &Self, domains: Integers) -> Option<Self> {
        if other.is_plain() {
            self.restricted(other.range, domains)
        } else if self.is_plain() {
            other.restricted(self.range, domains)
        } else if self.is_whole() && other.is_whole() || self.is_scattered() || other.is_scattered() {
            self.meet_components(other, domains)
        } else {
            self.piecewise(other, domains, |a, b| a.meet_components(b, domains))
        }
    }

    /// `other` need not be reduced.
    pub fn meet_components(&self, other: &Self, domains: Integers) -> Option<Self> {
        Self {
            range: self.range.meet(other.range)?,
            bits: self.bits.meet(other.bits)?,
            modular: self.modular.meet(other.modular)?,
            stride: self.stride.meet(other.stride)?,
        }
        .reduced(domains)
    }

    /// Holds the members other than `value`.
    pub fn without(&self, value: T, domains: Integers) -> Option<Self> {
        let below = Interval::new(self.range.lo, value - T::ONE);
        let above = Interval::new(value + T::ONE, self.range.hi);
        match (below, above) {
            (Some(below), Some(above)) if domains.modular && (value == T::ZERO || !self.is_scattered()) => {
                let mut parts = Pieces::new();
                for piece in self.pieces(domains) {
                    parts.extend(
                        [below, above].into_iter().filter_map(|side| piece.restricted(side, domains)),
                    );
                }
                Self::union(&mut parts, domains)
            }
            (Some(_), Some(_)) => Some(*self),
            _ => self.restricted(below.or(above)?, domains),
        }
    }
}
