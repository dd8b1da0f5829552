//! Bitfields: each bit of a two's complement integer is 0, 1 or unknown.
//!
//! The bits go on for ever, as in Miné, "Abstract Domains for Bit-Level Machine Integer and
//! Floating-point Operations", section 2.8, so one operator serves every width. Each operator returns
//! a bitfield that holds the result for all members of its operands. All but `times` and `square`
//! return the least such bitfield.
//!
//! Addition is the ripple-carry operator of Regehr and Duongsaa, "Deriving Abstract Transfer
//! Functions for Analyzing Embedded Software". Carries are monotonic in the operands' bits, so the
//! hardware adder finds them all at once: a carry is known if the two extreme sums agree on it.

use super::{Comparison, Width, Word};

/// Widening follows scattered bits one at a time only until this many are unknown.
const MOST_FOLLOWED_BITS: u32 = 8;
/// The number of unknown bits on which `square` splits cases.
const SQUARE_SPLITS: u32 = 4;

/// `ones` and `unknown` have no bit in common; a bit in neither is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bitfield<T = i128> {
    pub ones: T,
    pub unknown: T,
}

/// The status flags of an addition or subtraction; `None` where both outcomes occur.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flags {
    /// The unsigned result does not fit: a carry, or a borrow.
    pub carry: Option<bool>,
    /// The signed result does not fit.
    pub overflow: Option<bool>,
}

impl<T: Word> Bitfield<T> {
    /// The integers that agree with `value` outside `unknown`.
    #[inline]
    pub fn new(value: T, unknown: T) -> Self {
        Self { ones: value & !unknown, unknown }
    }

    #[inline]
    pub fn any() -> Self {
        Self::new(T::ZERO, !T::ZERO)
    }

    #[inline]
    pub fn constant(value: T) -> Self {
        Self { ones: value, unknown: T::ZERO }
    }

    /// The bits that are known to be 0.
    #[inline]
    pub fn zeros(self) -> T {
        !(self.ones | self.unknown)
    }

    #[inline]
    pub fn contains(self, value: T) -> bool {
        value & !self.unknown == self.ones
    }

    #[inline]
    pub fn is_subset(self, other: Self) -> bool {
        self.unknown & !other.unknown == T::ZERO && other.contains(self.ones)
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self::new(self.ones, self.unknown | other.unknown | (self.ones ^ other.ones))
    }

    #[inline]
    pub fn meet(self, other: Self) -> Option<Self> {
        let conflict = (self.ones ^ other.ones) & !(self.unknown | other.unknown);
        (conflict == T::ZERO)
            .then(|| Self { ones: self.ones | other.ones, unknown: self.unknown & other.unknown })
    }

    /// Covers `grown`, which covers `self`, in a way that stabilises in a few steps.
    ///
    /// One run of unknown bits is a counter, whose carries would uncover a bit at every step, so only
    /// its stable alignment is kept; so too for a shifting pattern. Other unknown bits are flags, which
    /// usually settle at once.
    pub fn widen(self, grown: Self, limit: Width) -> Self {
        let count = |field: Self| (field.unknown & T::mask(limit.bits.into())).ones();
        let lowest = grown.unknown & -grown.unknown;
        let is_counter = (grown.unknown + lowest) & grown.unknown == T::ZERO;
        let settles = grown == self || count(grown) <= MOST_FOLLOWED_BITS || count(grown) >= 2 * count(self);
        if settles && !is_counter && !self.is_shifted_into(grown) {
            grown
        } else if self.unknown == T::ZERO || self.unknown & lowest != T::ZERO {
            Self::new(grown.ones, -lowest)
        } else {
            Self::any()
        }
    }

    /// The least member that is not below `value`.
    #[inline]
    pub fn at_least(self, value: T) -> Option<T> {
        let conflict = (value & !self.unknown) ^ self.ones;
        if conflict == T::ZERO {
            return Some(value);
        }
        // The highest conflict decides: either it is a missing 1, or a free bit above it must be raised.
        let least_non_negative = (value.is_negative() && !self.ones.is_negative()).then_some(self.ones);
        if conflict.is_negative() {
            return least_non_negative;
        }
        let top = conflict.bit_length() - 1;
        let raisable = (self.ones & T::pow2(top) | self.unknown) & !value & !T::mask(top);
        if raisable == T::ZERO {
            return least_non_negative;
        }
        let raised = raisable & -raisable;
        Some(value & -raised | raised | self.ones & (raised - T::ONE))
    }

    /// The greatest member that is not above `value`.
    #[inline]
    pub fn at_most(self, value: T) -> Option<T> {
        self.complement().at_least(!value).map(|member| !member)
    }

    #[inline]
    pub fn wrap(self, width: Width) -> Self {
        Self { ones: width.wrap_word(self.ones), unknown: width.wrap_word(self.unknown) }
    }

    /// The least and greatest members once wrapped to `width`.
    pub fn bounds(self, width: Width) -> (T, T) {
        let Self { ones, unknown } = self.wrap(width);
        let digits = T::mask(width.value_bits());
        (ones | unknown & !digits, ones | unknown & digits)
    }

    /// Compares the members as values of `width`.
    pub fn compare(self, comparison: Comparison, other: Self, width: Width) -> Option<bool> {
        let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
        if is_equality && self.wrap(width).meet(other.wrap(width)).is_none() {
            return Some(comparison == Comparison::Ne);
        }
        comparison.decide(&self.bounds(width), &other.bounds(width))
    }

    #[inline]
    pub fn complement(self) -> Self {
        Self { ones: self.zeros(), unknown: self.unknown }
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        let ones = self.ones & other.ones;
        Self { ones, unknown: !(ones | self.zeros() | other.zeros()) }
    }

    #[inline]
    pub fn or(self, other: Self) -> Self {
        let ones = self.ones | other.ones;
        Self { ones, unknown: (self.unknown | other.unknown) & !ones }
    }

    #[inline]
    pub fn xor(self, other: Self) -> Self {
        Self::new(self.ones ^ other.ones, self.unknown | other.unknown)
    }

    #[inline]
    pub fn shifted_left(self, count: u32) -> Self {
        Self { ones: self.ones << count, unknown: self.unknown << count }
    }

    #[inline]
    pub fn shifted_right(self, count: u32) -> Self {
        Self { ones: self.ones.floor_shift(count), unknown: self.unknown.floor_shift(count) }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        let fewest_carries = self.ones + other.ones;
        let most_carries = fewest_carries + self.unknown + other.unknown;
        Self::new(fewest_carries, (fewest_carries ^ most_carries) | self.unknown | other.unknown)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        let known = self.ones - other.ones;
        let (fewest_borrows, most_borrows) = (known + self.unknown, known - other.unknown);
        Self::new(known, (fewest_borrows ^ most_borrows) | self.unknown | other.unknown)
    }

    pub fn negated(self) -> Self {
        Self::constant(T::ZERO).minus(self)
    }

    /// The flags of `self + other` in a register of `bits` bits.
    pub fn addition_flags(self, other: Self, bits: u8) -> Flags {
        self.flags(other, bits, |a, b| (a.0 + b.0, a.1 + b.1))
    }

    /// The flags of `self - other` in a register of `bits` bits.
    pub fn subtraction_flags(self, other: Self, bits: u8) -> Flags {
        self.flags(other, bits, |a, b| (a.0 - b.1, a.1 - b.0))
    }

    pub fn times(self, other: Self) -> Self {
        if other.unknown == T::ZERO {
            return self.long_product(other);
        }
        if self.unknown == T::ZERO {
            return other.long_product(self);
        }
        self.long_product(other).agreeing_with(other.long_product(self))
    }

    /// `x * x`: the best result for up to four unknown bits. It needs eight more bits of room.
    pub fn square(self) -> Self {
        self.square_by_cases(SQUARE_SPLITS).agreeing_with(self.long_product(self))
    }

    /// The products of members with arbitrary integers: only their low zeros are known.
    pub fn multiples(self) -> Self {
        let possible = !self.zeros();
        Self::new(T::ZERO, possible | -possible)
    }

    /// Whether `grown` repeats a pattern of unknown bits one place on, as a shift in a loop does.
    fn is_shifted_into(self, grown: Self) -> bool {
        let (old, new) = (self.unknown, grown.unknown);
        if old == new || new.is_negative() || old.ones() < 2 || !self.is_subset(grown) {
            return false;
        }
        let (up, down) = (new.bit_length() - old.bit_length(), old.low_zeros() - new.low_zeros());
        new == old | old << up | old >> down
    }

    /// Both extremes occur, and a sum that can leave the range on both sides can also stay in it.
    fn flags(self, other: Self, bits: u8, extremes: impl Fn((T, T), (T, T)) -> (T, T)) -> Flags {
        let leaves = |width: Width| {
            let (least, greatest) = extremes(self.bounds(width), other.bounds(width));
            let (min, max) = width.bounds();
            let always = greatest < min || least > max;
            (always || min <= least && greatest <= max).then_some(always)
        };
        Flags { carry: leaves(Width::unsigned(bits)), overflow: leaves(Width::signed(bits)) }
    }

    /// Combines two sound results for one operation.
    fn agreeing_with(self, other: Self) -> Self {
        Self { ones: self.ones | other.ones, unknown: self.unknown & other.unknown }
    }

    /// Long multiplication. An unknown bit joins the sums with and without its row, which is tighter
    /// than adding a row of unknown bits.
    fn long_product(self, multiplier: Self) -> Self {
        let length = multiplier.ones.bit_length().max(multiplier.unknown.bit_length());
        let mut rows = !multiplier.zeros() & T::mask(length);
        let mut sum = Self::constant(T::ZERO);
        while rows != T::ZERO {
            let position = rows.low_zeros();
            if sum.unknown >> position == !T::ZERO {
                return sum;
            }
            let bit = rows & -rows;
            let with_row = sum.plus(self.shifted_left(position));
            sum = if multiplier.ones & bit == T::ZERO { sum.join(with_row) } else { with_row };
            rows = rows ^ bit;
        }
        // The bits from `length` up are all alike: ones weigh -2^length together.
        if multiplier.unknown.is_negative() {
            sum.plus(self.multiples().shifted_left(length))
        } else if multiplier.ones.is_negative() {
            sum.minus(self.shifted_left(length))
        } else {
            sum
        }
    }

    fn square_by_cases(self, splits: u32) -> Self {
        if self.unknown == T::ZERO {
            return Self::constant(self.ones * self.ones);
        }
        let lowest = self.unknown & -self.unknown;
        if splits == 0 {
            // (v + u 2^t)^2 = v^2 + u v 2^(t+1) + u^2 2^(2t)
            let (known, t) = (self.ones & (lowest - T::ONE), lowest.low_zeros());
            return Self::new(known * known, !T::mask((t + 1 + known.low_zeros()).min(2 * t)));
        }
        let case = |ones| Self { ones, unknown: self.unknown ^ lowest }.square_by_cases(splits - 1);
        case(self.ones).join(case(self.ones | lowest))
    }
}
