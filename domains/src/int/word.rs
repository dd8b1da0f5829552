//! The fixed-size integers in which the domains compute.

use std::fmt::Debug;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};

use bnum::{BInt, BUint};
use rug::Integer;
use rug::integer::Order;

use crate::Num;

const WIDE_LIMBS: usize = 5;

/// Holds the product of two 128-bit integers with room to spare.
pub type Wide = BInt<WIDE_LIMBS>;

/// A signed integer that stands for a mathematical one: its sign bit repeats for ever.
///
/// The operators of the domains do not overflow as long as the bit lengths of their operands and of
/// their exact results are at most [`Word::ROOM`].
pub trait Word:
    Copy
    + Ord
    + Debug
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    const ROOM: u32;

    fn of(value: i128) -> Self;
    /// The value of `num`, which must fit.
    fn from_num(num: &Num) -> Self;
    fn to_num(self) -> Num;
    /// The value modulo 2^128.
    fn low_bits(self) -> u128;
    /// The least `n` with `-2^n <= self < 2^n`.
    fn bit_length(self) -> u32;
    /// More than [`Word::ROOM`] for zero.
    fn low_zeros(self) -> u32;
    fn ones(self) -> u32;
    /// Division that truncates.
    fn quotient(self, divisor: Self) -> Self;
    /// The remainder in `0..modulus`.
    fn residue(self, modulus: u64) -> u64;

    #[inline]
    fn pow2(exponent: u32) -> Self {
        Self::ONE << exponent
    }

    /// The `bits` lowest bits.
    #[inline]
    fn mask(bits: u32) -> Self {
        !(!Self::ZERO << bits)
    }

    /// `*`, without a check for overflow where there can be none.
    #[inline]
    fn times(self, other: Self) -> Self {
        self * other
    }

    /// A non-negative value with every bit set below its highest one.
    #[inline]
    fn filled(self) -> Self {
        Self::mask(self.bit_length())
    }

    #[inline]
    fn is_negative(self) -> bool {
        self < Self::ZERO
    }

    #[inline]
    fn magnitude(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    /// `n`, if the value is 2^n.
    #[inline]
    fn exact_log2(self) -> Option<u32> {
        (self > Self::ZERO && self & (self - Self::ONE) == Self::ZERO).then(|| self.low_zeros())
    }

    /// `>>` for a count of any size.
    #[inline]
    fn floor_shift(self, count: u32) -> Self {
        self >> count.min(Self::ROOM + 4)
    }
}

impl Word for i128 {
    const ZERO: i128 = 0;
    const ONE: i128 = 1;
    const ROOM: u32 = 120;

    #[inline]
    fn of(value: i128) -> i128 {
        value
    }

    #[inline]
    fn from_num(num: &Num) -> i128 {
        num.low_bits() as i128
    }

    #[inline]
    fn to_num(self) -> Num {
        Num::from(self)
    }

    #[inline]
    fn low_bits(self) -> u128 {
        self as u128
    }

    #[inline]
    fn bit_length(self) -> u32 {
        match i64::try_from(self) {
            Ok(small) => i64::BITS - (small ^ (small >> 63)).leading_zeros(),
            Err(_) => i128::BITS - (self ^ (self >> 127)).leading_zeros(),
        }
    }

    #[inline]
    fn filled(self) -> i128 {
        match i64::try_from(self) {
            Ok(small) => (i64::MAX >> (small as u64 * 2 + 1).leading_zeros()).into(),
            Err(_) => i128::MAX >> (self.leading_zeros() - 1),
        }
    }

    #[inline]
    fn times(self, other: i128) -> i128 {
        match (i64::try_from(self), i64::try_from(other)) {
            (Ok(a), Ok(b)) => i128::from(a) * i128::from(b),
            _ => self * other,
        }
    }

    #[inline]
    fn low_zeros(self) -> u32 {
        self.trailing_zeros()
    }

    #[inline]
    fn ones(self) -> u32 {
        self.count_ones()
    }

    #[inline]
    fn quotient(self, divisor: i128) -> i128 {
        match (i64::try_from(self), i64::try_from(divisor)) {
            (Ok(a), Ok(b)) if a != i64::MIN => (a / b).into(),
            _ => self / divisor,
        }
    }

    #[inline]
    fn residue(self, modulus: u64) -> u64 {
        if modulus.is_power_of_two() {
            return self as u64 & (modulus - 1);
        }
        match (i64::try_from(self), i64::try_from(modulus)) {
            (Ok(value), Ok(modulus)) if (0..modulus).contains(&value) => value as u64,
            (Ok(value), Ok(modulus)) => value.rem_euclid(modulus) as u64,
            _ => self.rem_euclid(modulus.into()) as u64,
        }
    }
}

impl Word for Wide {
    const ZERO: Wide = Wide::ZERO;
    const ONE: Wide = Wide::ONE;
    const ROOM: u32 = Wide::BITS - 8;

    fn of(value: i128) -> Wide {
        let mut limbs = [(value >> 127) as u64; WIDE_LIMBS];
        limbs[..2].copy_from_slice(&[value as u64, (value >> 64) as u64]);
        Wide::from_bits(BUint::from_digits(limbs))
    }

    fn from_num(num: &Num) -> Wide {
        if let Some(value) = num.to_i128() {
            return Wide::of(value);
        }
        let mut limbs = [0; WIDE_LIMBS];
        num.to_integer().keep_bits(Wide::BITS).write_digits(&mut limbs, Order::Lsf);
        Wide::from_bits(BUint::from_digits(limbs))
    }

    fn to_num(self) -> Num {
        if self.bit_length() < i128::BITS {
            return Num::from(self.low_bits() as i128);
        }
        Num::from(Integer::from_digits(self.to_bits().digits(), Order::Lsf).keep_signed_bits(Wide::BITS))
    }

    fn low_bits(self) -> u128 {
        let limbs = *self.to_bits().digits();
        u128::from(limbs[1]) << 64 | u128::from(limbs[0])
    }

    fn bit_length(self) -> u32 {
        Wide::BITS - if self.is_negative() { self.leading_ones() } else { self.leading_zeros() }
    }

    fn low_zeros(self) -> u32 {
        self.trailing_zeros()
    }

    fn ones(self) -> u32 {
        self.count_ones()
    }

    fn quotient(self, divisor: Wide) -> Wide {
        self / divisor
    }

    fn residue(self, modulus: u64) -> u64 {
        if modulus.is_power_of_two() {
            return self.low_bits() as u64 & (modulus - 1);
        }
        self.rem_euclid(Wide::of(modulus.into())).low_bits() as u64
    }
}
