//! Modular intervals `[lo, hi] + 2^bits Z`: an arc of the circle of integers modulo a power of two.
//!
//! They are from Miné, "Abstract Domains for Bit-Level Machine Integer and Floating-point
//! Operations", section 2.7. Wrapping leaves an arc unchanged, so casting back recovers the interval
//! that was wrapped. Each operator returns an arc that holds the result for all members of its operands.

use super::Word;

/// The arc is kept centred on zero, where products are smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Modular<T = i128> {
    lo: T,
    hi: T,
    bits: u32,
}

impl<T: Word> Modular<T> {
    pub const ANY: Self = Self { lo: T::ZERO, hi: T::ZERO, bits: 0 };

    pub fn new(lo: T, hi: T, bits: u32) -> Self {
        let span = hi - lo;
        if span >= T::mask(bits) {
            return Self::ANY;
        }
        let turns = (lo + (span >> 1) + T::pow2(bits - 1)) & !T::mask(bits);
        Self { lo: lo - turns, hi: hi - turns, bits }
    }

    /// The arc on the smallest circle that holds two ascending ranges and nothing between them.
    pub fn around_hole(below: (T, T), above: (T, T)) -> Self {
        let bits = ((above.0 - below.0).max(above.1 - below.1) - T::ONE).bit_length();
        Self::new(above.0, below.1 + T::pow2(bits), bits)
    }

    #[inline]
    pub fn is_any(self) -> bool {
        self.bits == 0
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.bits
    }

    #[inline]
    pub fn arc(self) -> (T, T) {
        (self.lo, self.hi)
    }

    #[inline]
    pub fn contains(self, value: T) -> bool {
        self.is_any() || self.offset(value) <= self.span()
    }

    /// The least member that is not below `value`.
    #[inline]
    pub fn at_least(self, value: T) -> T {
        if self.contains(value) { value } else { value - self.offset(value) + T::pow2(self.bits) }
    }

    /// The greatest member that is not above `value`.
    #[inline]
    pub fn at_most(self, value: T) -> T {
        if self.contains(value) { value } else { self.end_of_run(value) }
    }

    /// The end of the last run of consecutive members that starts at or below `value`.
    pub fn end_of_run(self, value: T) -> T {
        value - self.offset(value) + self.span()
    }

    /// The number of holes between two members.
    #[inline]
    pub fn holes_between(self, lo: T, hi: T) -> T {
        if self.is_any() { T::ZERO } else { (hi - lo + self.offset(lo)) >> self.bits }
    }

    /// The number of members from one member to another.
    pub fn count_between(self, lo: T, hi: T) -> T {
        hi - lo + T::ONE - self.holes_between(lo, hi) * (T::mask(self.bits) - self.span())
    }

    pub fn is_subset(self, other: Self) -> bool {
        other.is_any() || self.bits >= other.bits && other.offset(self.lo) + self.span() <= other.span()
    }

    /// Whichever arc covers the smaller share of its circle.
    pub fn sparser(self, other: Self) -> Self {
        let bits = self.bits.max(other.bits);
        let share = |arc: Self| (arc.span() + T::ONE) << (bits - arc.bits);
        if share(other) < share(self) { other } else { self }
    }

    pub fn join(self, other: Self) -> Self {
        let bits = self.bits.min(other.bits);
        let starting_at = |first: Self, second: Self| {
            let reach = ((second.lo - first.lo) & T::mask(bits)) + second.span();
            Self::new(first.lo, first.lo + reach.max(first.span()), bits)
        };
        starting_at(self, other).sparser(starting_at(other, self))
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        if self.bits != other.bits || self.is_any() {
            return Some(self.sparser(other));
        }
        let starting_in = |outer: Self, inner: Self| {
            let left = outer.span() - outer.offset(inner.lo);
            (!left.is_negative()).then(|| Self::new(inner.lo, inner.lo + left.min(inner.span()), self.bits))
        };
        [starting_in(self, other), starting_in(other, self)].into_iter().flatten().reduce(Self::join)
    }

    /// The values congruent to a member modulo 2^bits.
    pub fn wrap(self, bits: u32) -> Self {
        Self::new(self.lo, self.hi, self.bits.min(bits))
    }

    pub fn plus(self, other: Self) -> Self {
        Self::new(self.lo + other.lo, self.hi + other.hi, self.bits.min(other.bits))
    }

    pub fn minus(self, other: Self) -> Self {
        Self::new(self.lo - other.hi, self.hi - other.lo, self.bits.min(other.bits))
    }

    pub fn times(self, other: Self) -> Self {
        if self.bit_length() + other.bit_length() > T::ROOM {
            return Self::ANY;
        }
        let [a, b, c, d] = [self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi];
        Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d), self.bits.min(other.bits))
    }

    /// The product with an exact, non-zero factor, whose powers of two enlarge the circle.
    pub fn scaled(self, factor: T) -> Self {
        if self.bits + factor.bit_length() > T::ROOM + 2 {
            return Self::ANY;
        }
        let (a, b) = (self.lo * factor, self.hi * factor);
        Self::new(a.min(b), a.max(b), self.bits + factor.low_zeros())
    }

    pub(super) fn map<U>(self, convert: impl Fn(T) -> U) -> Modular<U> {
        Modular { lo: convert(self.lo), hi: convert(self.hi), bits: self.bits }
    }

    #[inline]
    fn span(self) -> T {
        self.hi - self.lo
    }

    /// How far round the circle `value` is from the start of the arc.
    #[inline]
    fn offset(self, value: T) -> T {
        (value - self.lo) & T::mask(self.bits)
    }

    fn bit_length(self) -> u32 {
        self.hi.max(!self.lo).bit_length()
    }
}
