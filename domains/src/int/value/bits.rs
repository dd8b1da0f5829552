//! Operators on the representation of an [`Int`]: slices, concatenation and bit counts.

use super::Int;
use super::tier::{Tier, in_tier};
use crate::{Bitfield, IntOp, Integers, Num, Wide, Width, Word};

impl Integers {
    /// The members whose two's complement agrees with `value` on `known_mask`.
    pub fn with_bits(self, a: &Int, known_mask: u128, value: u128) -> Int {
        if let Some(constant) = a.as_num() {
            return if (constant.low_bits() ^ value) & known_mask == 0 { a.clone() } else { Int::EMPTY };
        }
        if a.is_empty() || !self.bitfield {
            return a.clone();
        }
        let (known, value) = (Num::from(known_mask), Num::from(value & known_mask));
        in_tier!(
            a.bit_length().max(known.bit_length()),
            |T| T::update(a, |a| a.with_bits(Bitfield::new(T::from_num(&value), !T::from_num(&known)), self)),
            a.clone()
        )
    }

    /// The number of leading zeros of a non-negative value of `bits` bits; `bits` for zero.
    pub fn leading_zeros(self, a: &Int, bits: u8) -> Int {
        let zeros = |value: &Num| i128::from(bits) - i128::from(value.bit_length());
        let of_piece = |(lo, hi): &(Num, Num)| Int::range(zeros(hi), zeros(lo));
        a.pieces().iter().fold(Int::EMPTY, |counts, piece| self.join(&counts, &of_piece(piece)))
    }

    /// The number of trailing zeros of a non-negative value of `bits` bits; `bits` for zero.
    pub fn trailing_zeros(self, a: &Int, bits: u8) -> Int {
        let of_zero = if a.contains(0) { Int::constant(bits.into()) } else { Int::EMPTY };
        let positive = self.clamp_between(a, Num::ONE, Width::unsigned(bits).max());
        if positive.is_empty() {
            return of_zero;
        }
        let (known, ones) = positive.known_bits(bits);
        let least = (ones | !known).trailing_zeros();
        // The roundest value of a range keeps the bits down to where it differs from its predecessor.
        let roundest = (&(&positive.min() - &Num::ONE) ^ &positive.max()).bit_length() - 1;
        self.join(&of_zero, &Int::range(least.into(), roundest.min(ones.trailing_zeros()).into()))
    }

    /// The number of ones of a non-negative value.
    pub fn count_ones(self, a: &Int) -> Int {
        if a.is_empty() {
            return Int::EMPTY;
        }
        if a.bit_length() > Wide::ROOM {
            return Int::range(0, a.bit_length().into());
        }
        // Only the value with no unknown bit set has the fewest ones, and likewise for the most.
        let product = Wide::load(a);
        let (fewest, most) = (product.bits.ones, product.bits.ones | product.bits.unknown);
        Int::range(
            i128::from(fewest.ones()) + i128::from(product.range.lo != fewest),
            i128::from(most.ones()) - i128::from(product.range.hi != most),
        )
    }

    /// The unsigned value of the `bits` bits from `low_bit` up, in a value of at most 128 bits.
    pub fn extract(self, a: &Int, low_bit: u32, bits: u8) -> Int {
        let width = Width::unsigned(bits);
        // Dropping the high bits first keeps a value exact that is known only modulo a power of two.
        let low = match u8::try_from(low_bit + u32::from(bits)) {
            Ok(top @ ..=128) if low_bit > 0 => self.wrap(a, Width::unsigned(top)),
            _ => a.clone(),
        };
        self.wrap(&self.binary(IntOp::Shr, &low, &Int::constant(low_bit.min(IntOp::MAX_SHIFT).into())), width)
    }

    /// `high * 2^low_bits + low`, for a `low` that fits `low_bits` unsigned bits.
    pub fn concat(self, high: &Int, low: &Int, low_bits: u8) -> Int {
        self.binary(IntOp::Add, &self.binary(IntOp::Shl, high, &Int::constant(low_bits.into())), low)
    }
}
