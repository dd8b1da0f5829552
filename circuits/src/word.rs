//! Integers of unbounded width, and what can be done to them without a gate.

use std::rc::Rc;

use rug::Integer;

use crate::Bit;

/// An integer in two's complement, the least significant bit first. The last bit is the sign, and repeats for ever.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Word(Rc<[Bit]>);

impl Word {
    /// The last of `bits` is the sign.
    pub fn signed(bits: impl IntoIterator<Item = Bit>) -> Word {
        let mut bits: Vec<Bit> = bits.into_iter().collect();
        assert!(!bits.is_empty(), "a word has a sign");
        while matches!(bits[..], [.., below, sign] if below == sign) {
            bits.pop();
        }
        Word(bits.into())
    }

    pub fn unsigned(bits: impl IntoIterator<Item = Bit>) -> Word {
        Word::signed(bits.into_iter().chain([Bit::FALSE]))
    }

    pub fn int(value: i128) -> Word {
        let width = 129 - (value ^ (value >> 127)).leading_zeros();
        Word::signed((0..width).map(|at| Bit::from(value >> at & 1 == 1)))
    }

    pub fn integer(value: &Integer) -> Word {
        Word::signed((0..=value.signed_bits()).map(|at| Bit::from(value.get_bit(at))))
    }

    /// `None` unless it is a constant that fits.
    pub fn as_i128(&self) -> Option<i128> {
        let sign = -i128::from(self.sign().as_constant().filter(|_| self.width() <= 128)?);
        self.magnitude_bits()
            .iter()
            .rev()
            .try_fold(sign, |high, bit| Some(high << 1 | i128::from(bit.as_constant()?)))
    }

    pub(crate) fn as_integer(&self) -> Option<Integer> {
        self.is_constant().then(|| self.value(|bit| bit == Bit::TRUE))
    }

    pub fn is_constant(&self) -> bool {
        self.0.iter().all(|bit| bit.as_constant().is_some())
    }

    pub(crate) fn value(&self, holds: impl Fn(Bit) -> bool) -> Integer {
        let mut value = Integer::from(-i32::from(holds(self.sign())));
        for (at, &bit) in (0..).zip(self.magnitude_bits()) {
            value.set_bit(at, holds(bit));
        }
        value
    }

    /// With the sign.
    pub fn bits(&self) -> &[Bit] {
        &self.0
    }

    /// Without the sign.
    pub(crate) fn magnitude_bits(&self) -> &[Bit] {
        &self.0[..self.0.len() - 1]
    }

    /// With the sign.
    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn bit(&self, at: usize) -> Bit {
        self.0[at.min(self.0.len() - 1)]
    }

    pub fn sign(&self) -> Bit {
        self.0[self.0.len() - 1]
    }

    /// The number that `count` bits from `low` up spell.
    pub fn field(&self, low: usize, count: usize) -> Word {
        Word::unsigned((low..low + count).map(|at| self.bit(at)))
    }

    /// The congruent value of the type with so many bits.
    pub fn wrapped(&self, bits: usize, is_signed: bool) -> Word {
        match is_signed {
            true if self.width() <= bits => self.clone(),
            true => Word::signed(self.0[..bits].iter().copied()),
            false if self.width() <= bits + 1 && self.sign() == Bit::FALSE => self.clone(),
            false => self.field(0, bits),
        }
    }

    /// `self * 2^count`.
    pub fn raised(&self, count: usize) -> Word {
        Word::signed(std::iter::repeat_n(Bit::FALSE, count).chain(self.0.iter().copied()))
    }

    /// `floor(self / 2^count)`.
    pub fn lowered(&self, count: usize) -> Word {
        Word::signed(self.0[count.min(self.width() - 1)..].iter().copied())
    }

    /// `self * 2^count`, with the lowest `count` bits of `low` below it.
    pub(crate) fn above(&self, low: &Word, count: usize) -> Word {
        Word::signed((0..count).map(|at| low.bit(at)).chain(self.0.iter().copied()))
    }

    /// `-1 - self`.
    pub fn inverted(&self) -> Word {
        Word::signed(self.0.iter().map(|&bit| !bit))
    }

    /// How many bits may be set.
    pub(crate) fn weight(&self) -> usize {
        self.0.iter().filter(|&&bit| bit != Bit::FALSE).count()
    }
}

/// 1 or 0.
impl From<Bit> for Word {
    fn from(bit: Bit) -> Word {
        Word::unsigned([bit])
    }
}
