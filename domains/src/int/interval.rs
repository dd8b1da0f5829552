//! Intervals: every integer from `lo` to `hi`.
//!
//! Each operator returns an interval that holds the result for all members of its operands, or
//! `None` if there is no result. All but `remainder` return the least such interval. The bitwise
//! ones follow Regehr and Duongsaa, "Deriving Abstract Transfer Functions for Analyzing Embedded
//! Software", with the search for the deciding bit done on whole words.

use super::{Comparison, IntOp, Width, Word};

/// Never empty: `lo <= hi`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval<T = i128> {
    pub lo: T,
    pub hi: T,
}

impl<T: Word> Interval<T> {
    #[inline]
    pub fn new(lo: T, hi: T) -> Option<Self> {
        (lo <= hi).then_some(Self { lo, hi })
    }

    #[inline]
    pub fn constant(value: T) -> Self {
        Self { lo: value, hi: value }
    }

    #[inline]
    pub fn any(width: Width) -> Self {
        let (lo, hi) = width.bounds();
        Self { lo, hi }
    }

    #[inline]
    pub fn as_constant(self) -> Option<T> {
        (self.lo == self.hi).then_some(self.lo)
    }

    #[inline]
    pub fn span(self) -> T {
        self.hi - self.lo
    }

    /// The greatest bit length of a member.
    #[inline]
    pub fn bit_length(self) -> u32 {
        self.hi.max(!self.lo).bit_length()
    }

    #[inline]
    pub fn contains(self, value: T) -> bool {
        self.lo <= value && value <= self.hi
    }

    #[inline]
    pub fn fits(self, width: Width) -> bool {
        (width.signed || !self.lo.is_negative()) && self.bit_length() <= width.value_bits()
    }

    #[inline]
    pub fn is_subset(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    #[inline]
    pub fn meet(self, other: Self) -> Option<Self> {
        Self::new(self.lo.max(other.lo), self.hi.min(other.hi))
    }

    /// Moves each bound that `grown` passes to the next of the sorted `thresholds`, or else to the
    /// bound of `limit`. A bound already beyond the limit stays where it is.
    pub fn widen(self, grown: Self, thresholds: &[i128], limit: Width) -> Self {
        let limit = Self::any(limit).join(grown);
        let threshold = |index: usize| thresholds.get(index).map(|&t| T::of(t));
        let mut widened = self;
        if grown.lo < self.lo {
            let reached = thresholds.partition_point(|&t| T::of(t) <= grown.lo);
            widened.lo = reached.checked_sub(1).and_then(threshold).map_or(limit.lo, |t| t.max(limit.lo));
        }
        if grown.hi > self.hi {
            let passed = thresholds.partition_point(|&t| T::of(t) < grown.hi);
            widened.hi = threshold(passed).map_or(limit.hi, |t| t.min(limit.hi));
        }
        widened
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Option<bool> {
        comparison.decide(&(self.lo, self.hi), &(other.lo, other.hi))
    }

    pub fn wrap(self, width: Width) -> Self {
        let wrapped = Self { lo: width.wrap_word(self.lo), hi: width.wrap_word(self.hi) };
        if wrapped.span() == self.span() { wrapped } else { Self::any(width) }
    }

    #[inline]
    pub fn binary(self, op: IntOp, other: Self) -> Option<Self> {
        match op {
            IntOp::Add => Some(self.plus(other)),
            IntOp::Sub => Some(self.minus(other)),
            IntOp::Mul => Some(self.times(other)),
            IntOp::Div => self.quotient(other),
            IntOp::Rem => self.remainder(other),
            IntOp::And => Some(self.and(other)),
            IntOp::Or => Some(self.or(other)),
            IntOp::Xor => Some(self.xor(other)),
            IntOp::Shl => self.shifted(other, |value, count| value << count),
            IntOp::Shr => self.shifted(other, T::floor_shift),
        }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self { lo: self.lo + other.lo, hi: self.hi + other.hi }
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        Self { lo: self.lo - other.hi, hi: self.hi - other.lo }
    }

    #[inline]
    pub fn times(self, other: Self) -> Self {
        if !(self.lo | other.lo).is_negative() {
            return Self { lo: self.lo.times(other.lo), hi: self.hi.times(other.hi) };
        }
        self.corners(other, T::times)
    }

    pub fn square(self) -> Self {
        let magnitudes = self.magnitudes();
        magnitudes.times(magnitudes)
    }

    pub fn quotient(self, divisor: Self) -> Option<Self> {
        if divisor.lo > T::ZERO {
            let by_sign = |value: T, small: T, large: T| {
                value.quotient(if value.is_negative() { small } else { large })
            };
            let (lo, hi) =
                (by_sign(self.lo, divisor.lo, divisor.hi), by_sign(self.hi, divisor.hi, divisor.lo));
            return Some(Self { lo, hi });
        }
        let positive = Self::new(T::ONE, divisor.hi).and_then(|part| self.quotient(part));
        let negative =
            divisor.negative_part().and_then(|part| self.quotient(part.negated())).map(Self::negated);
        positive.into_iter().chain(negative).reduce(Self::join)
    }

    pub fn remainder(self, divisor: Self) -> Option<Self> {
        let divisor = divisor.magnitudes();
        let divisor = Self::new(divisor.lo.max(T::ONE), divisor.hi)?;
        let of_magnitudes = |part: Self| {
            let quotient = part.lo.quotient(divisor.hi);
            if quotient == part.hi.quotient(divisor.lo) {
                part.minus(divisor.times(Self::constant(quotient)))
            } else {
                Self { lo: T::ZERO, hi: part.hi.min(divisor.hi - T::ONE) }
            }
        };
        let negative = self.negative_part().map(|part| of_magnitudes(part.negated()).negated());
        let rest = Self::new(self.lo.max(T::ZERO), self.hi).map(of_magnitudes);
        negative.into_iter().chain(rest).reduce(Self::join)
    }

    #[inline]
    pub fn negated(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }

    #[inline]
    pub fn complement(self) -> Self {
        Self { lo: !self.hi, hi: !self.lo }
    }

    pub fn or(self, other: Self) -> Self {
        match (self.signs(), other.signs()) {
            (None, None) => Self { lo: self.least_or(other), hi: self.greatest_or(other) },
            (Some((_, a)), Some((_, b))) => Self { lo: self.lo.min(other.lo), hi: a.greatest_or(b) },
            (Some(_), None) if other.lo.is_negative() => Self { lo: other.lo, hi: !T::ZERO },
            (Some((below, above)), None) => Self { lo: below.least_or(other), hi: above.greatest_or(other) },
            (None, Some(_)) => other.or(self),
        }
    }

    pub fn and(self, other: Self) -> Self {
        self.complement().or(other.complement()).complement()
    }

    #[inline]
    pub fn xor(self, other: Self) -> Self {
        Self { lo: !self.greatest_xor(other.complement()), hi: self.greatest_xor(other) }
    }

    /// The members that are valid shift counts.
    pub(super) fn shift_counts(self) -> Option<(u32, u32)> {
        let counts = self.meet(Self { lo: T::ZERO, hi: T::of(IntOp::MAX_SHIFT.into()) })?;
        Some((counts.lo.low_bits() as u32, counts.hi.low_bits() as u32))
    }

    fn shifted(self, counts: Self, shift: impl Fn(T, u32) -> T) -> Option<Self> {
        let (least, most) = counts.shift_counts()?;
        let by = |count| Self { lo: shift(self.lo, count), hi: shift(self.hi, count) };
        Some(by(least).join(by(most)))
    }

    fn spanning(a: T, b: T) -> Self {
        Self { lo: a.min(b), hi: a.max(b) }
    }

    /// The image under a function that is monotonic in each argument.
    fn corners(self, other: Self, f: impl Fn(T, T) -> T) -> Self {
        let edge = |a| Self::spanning(f(a, other.lo), f(a, other.hi));
        edge(self.lo).join(edge(self.hi))
    }

    fn magnitudes(self) -> Self {
        Self { lo: self.lo.max(-self.hi).max(T::ZERO), hi: self.hi.max(-self.lo) }
    }

    fn negative_part(self) -> Option<Self> {
        Self::new(self.lo, self.hi.min(!T::ZERO))
    }

    /// The negative and the other members, if there are both. Within one sign, the order of values is
    /// that of their bits.
    #[inline]
    fn signs(self) -> Option<(Self, Self)> {
        let parts = (Self { lo: self.lo, hi: !T::ZERO }, Self { lo: T::ZERO, hi: self.hi });
        (self.lo ^ self.hi).is_negative().then_some(parts)
    }

    /// The bits at which a bound of one sign can be rounded inwards without passing the other.
    #[inline]
    fn free_bits(self) -> T {
        (self.lo ^ self.hi).filled()
    }

    /// Rounding one bound up to a bit that the other already has clears its lower bits at no cost.
    #[inline]
    fn least_or(self, other: Self) -> T {
        let mine = !self.lo & other.lo & self.free_bits();
        let theirs = self.lo & !other.lo & other.free_bits();
        let cleared = (mine | theirs).filled();
        if mine > theirs { self.lo & !cleared | other.lo } else { self.lo | other.lo & !cleared }
    }

    #[inline]
    fn greatest_or(self, other: Self) -> T {
        greatest_or(self.hi, other.hi, ((self.lo ^ self.hi) | (other.lo ^ other.hi)).filled())
    }

    /// Operands of one sign give the greater results, where there are such.
    #[inline]
    fn greatest_xor(self, other: Self) -> T {
        // `a ^ b` is `(a | b) & (!a | !b)`, and one pair of members maximises both halves.
        let within_signs = |a: Self, b: Self| {
            let free = ((a.lo ^ a.hi) | (b.lo ^ b.hi)).filled();
            greatest_or(a.hi, b.hi, free) & greatest_or(!a.lo, !b.lo, free)
        };
        let like = |one: Self, (below, above): (Self, Self)| if one.lo.is_negative() { below } else { above };
        match (self.signs(), other.signs()) {
            (None, None) => within_signs(self, other),
            (Some(parts), None) => within_signs(like(other, parts), other),
            (None, Some(parts)) => within_signs(self, like(self, parts)),
            // Against a range that starts at zero, `^` reaches as far as `|`.
            (Some(a), Some(b)) => a.1.greatest_or(b.1).max(a.0.complement().greatest_or(b.0.complement())),
        }
    }
}

/// A `free` bit that both upper bounds have can be given up by one of them for all the bits below it.
#[inline]
fn greatest_or<T: Word>(a: T, b: T, free: T) -> T {
    a | b | (a & b & free).filled()
}
