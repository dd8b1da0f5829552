//! The range of a machine integer.

use super::Word;
use crate::Num;

/// A two's complement integer of 1 to 128 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Width {
    pub bits: u8,
    pub signed: bool,
}

impl Width {
    pub const fn unsigned(bits: u8) -> Width {
        Width { bits, signed: false }
    }

    pub const fn signed(bits: u8) -> Width {
        Width { bits, signed: true }
    }

    pub fn min(self) -> Num {
        if self.signed { -&Num::pow2(self.value_bits()) } else { Num::ZERO }
    }

    pub fn max(self) -> Num {
        &Num::pow2(self.value_bits()) - &Num::ONE
    }

    /// The value in range that is congruent to `value` modulo 2^bits.
    pub fn wrap(self, value: &Num) -> Num {
        let spare = u128::BITS - u32::from(self.bits);
        let aligned = value.low_bits() << spare;
        if self.signed { Num::from(aligned as i128 >> spare) } else { Num::from(aligned >> spare) }
    }

    /// The number of bits beside the sign.
    #[inline]
    pub(super) fn value_bits(self) -> u32 {
        u32::from(self.bits) - u32::from(self.signed)
    }

    #[inline]
    pub(super) fn holds<T: Word>(self, value: T) -> bool {
        (self.signed || !value.is_negative()) && value.bit_length() <= self.value_bits()
    }

    #[inline]
    pub(super) fn bounds<T: Word>(self) -> (T, T) {
        let max = T::mask(self.value_bits());
        (if self.signed { !max } else { T::ZERO }, max)
    }

    #[inline]
    pub(super) fn wrap_word<T: Word>(self, value: T) -> T {
        let (min, _) = self.bounds::<T>();
        ((value - min) & T::mask(self.bits.into())) + min
    }
}
