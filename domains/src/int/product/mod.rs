//! The reduced product of the four integer domains: the values that all of them allow.
//!
//! Operators take reduced products and return one that holds every concrete result, or `None` if
//! there is none. In a reduced product:
//! - both bounds of the interval are members of every component;
//! - the bitfield knows at least the prefix that the bounds share;
//! - the modular interval is `ANY` unless it leaves a hole in the interval.

mod arithmetic;
mod lattice;
mod pieces;
mod ring;
mod widen;
mod wrap;

use super::reduce::common_prefix;
use super::{Bitfield, Integers, Interval, Modular, Stride, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Product<T> {
    pub range: Interval<T>,
    pub modular: Modular<T>,
    pub stride: Stride<T>,
    pub bits: Bitfield<T>,
}

impl<T: Word> Product<T> {
    #[inline]
    pub fn constant(value: T) -> Self {
        Self {
            range: Interval::constant(value),
            modular: Modular::ANY,
            stride: Stride::constant(value),
            bits: Bitfield::constant(value),
        }
    }

    #[inline]
    pub fn of_range(range: Interval<T>) -> Self {
        let stride = range.as_constant().map_or(Stride::ANY, Stride::constant);
        Self { range, modular: Modular::ANY, stride, bits: common_prefix(range) }
    }

    /// A start for a product that is yet to be reduced.
    #[inline]
    pub fn unreduced(range: Interval<T>) -> Self {
        Self { range, modular: Modular::ANY, stride: Stride::ANY, bits: Bitfield::any() }
    }

    #[inline]
    pub fn as_constant(&self) -> Option<T> {
        self.range.as_constant()
    }

    /// Whether every value of the interval is a member.
    #[inline]
    pub fn is_plain(&self) -> bool {
        let unknown = self.bits.unknown;
        self.stride.step() <= 1 && self.modular.is_any() && unknown & (unknown + T::ONE) == T::ZERO
    }

    #[inline]
    pub fn contains(&self, value: T) -> bool {
        self.range.contains(value)
            && self.bits.contains(value)
            && self.modular.contains(value)
            && self.stride.contains(value)
    }

    /// The members within `range`.
    #[inline]
    pub fn restricted(&self, range: Interval<T>, domains: Integers) -> Option<Self> {
        let range = self.range.meet(range)?;
        if self.is_plain() { Some(Self::of_range(range)) } else { Self { range, ..*self }.reduced(domains) }
    }

    /// The members that `bits` allows.
    pub fn with_bits(&self, bits: Bitfield<T>, domains: Integers) -> Option<Self> {
        Self { bits: self.bits.meet(bits)?, ..*self }.reduced(domains)
    }

    /// The members in ascending order, unless they are more than `limit` or too hard to find.
    pub fn members(&self, limit: usize) -> Option<Vec<T>> {
        /// How many candidates may be rejected for each member asked for.
        const PATIENCE: usize = 16;
        if self.is_plain() && self.range.span() >= T::of(limit as i128) {
            return None;
        }
        let mut members = Vec::new();
        let mut candidate = self.range.lo;
        for _ in 0..limit.saturating_add(1).saturating_mul(PATIENCE) {
            if self.contains(candidate) {
                members.push(candidate);
                if members.len() > limit {
                    return None;
                }
                if candidate == self.range.hi {
                    return Some(members);
                }
            }
            candidate =
                self.bits.at_least(self.modular.at_least(self.stride.at_least(candidate + T::ONE)?))?;
        }
        None
    }

    /// The same set in another word, which must have room for it.
    pub fn converted<U: Word>(&self, convert: impl Fn(T) -> U + Copy) -> Product<U> {
        Product {
            range: Interval { lo: convert(self.range.lo), hi: convert(self.range.hi) },
            modular: self.modular.map(convert),
            stride: self.stride.map(convert),
            bits: Bitfield { ones: convert(self.bits.ones), unknown: convert(self.bits.unknown) },
        }
    }
}
