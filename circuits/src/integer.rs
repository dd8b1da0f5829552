//! Exact operators on integers. Nothing wraps: a result is as wide as it needs to be.

use crate::deferred::Operation;
use crate::{Bit, Circuit, Word};

impl Circuit {
    /// Any value of the type with so many bits.
    pub fn free_word(&self, bits: usize, is_signed: bool) -> Word {
        Word::unsigned((0..bits).map(|_| self.free())).wrapped(bits, is_signed)
    }

    /// Applies a gate to each pair of bits.
    pub fn bitwise(&self, a: &Word, b: &Word, gate: impl Fn(&Circuit, Bit, Bit) -> Bit) -> Word {
        Word::signed((0..a.width().max(b.width())).map(|at| gate(self, a.bit(at), b.bit(at))))
    }

    pub fn select(&self, test: Bit, if_true: &Word, if_false: &Word) -> Word {
        match test {
            Bit::FALSE => if_false.clone(),
            _ if test == Bit::TRUE || if_true == if_false => if_true.clone(),
            _ => self.bitwise(if_true, if_false, |_, a, b| self.select_bit(test, a, b)),
        }
    }

    pub(crate) fn add_with_carry(&self, a: &Word, b: &Word, mut carry: Bit) -> Word {
        Word::signed((0..=a.width().max(b.width())).map(|at| {
            let (a, b) = (a.bit(at), b.bit(at));
            let sum = self.xor(self.xor(a, b), carry);
            carry = self.majority([a, b, carry]);
            sum
        }))
    }

    pub fn add(&self, a: &Word, b: &Word) -> Word {
        self.add_with_carry(a, b, Bit::FALSE)
    }

    pub fn subtract(&self, a: &Word, b: &Word) -> Word {
        self.add_with_carry(a, &b.inverted(), Bit::TRUE)
    }

    /// `a - b` if `test` holds, and otherwise `a + b`.
    pub(crate) fn subtract_if(&self, test: Bit, a: &Word, b: &Word) -> Word {
        self.add_with_carry(a, &self.bitwise(b, &Word::signed([test]), Circuit::xor), test)
    }

    pub(crate) fn negate_if(&self, test: Bit, a: &Word) -> Word {
        self.subtract_if(test, &Word::int(0), a)
    }

    pub fn absolute(&self, a: &Word) -> Word {
        self.negate_if(a.sign(), a).field(0, a.width())
    }

    pub fn multiply(&self, a: &Word, b: &Word) -> Word {
        if a.weight().min(b.weight()) <= 3 || a.weight() * b.weight() <= self.largest_eager_product {
            return self.long_product(a, b);
        }
        let [product, _] = self.defer(Operation::Product, [self.absolute(a), self.absolute(b)]);
        self.negate_if(self.xor(a.sign(), b.sign()), &product)
    }

    pub(crate) fn long_product(&self, a: &Word, b: &Word) -> Word {
        let (a, b) = if (a.weight(), a.bits()) < (b.weight(), b.bits()) { (b, a) } else { (a, b) };
        let mut product = Word::int(0);
        for (at, &bit) in b.bits().iter().enumerate().filter(|(_, bit)| **bit != Bit::FALSE) {
            let row = self.select(bit, a, &Word::int(0)).raised(at);
            let is_sign = Bit::from(at + 1 == b.width());
            product = self.subtract_if(is_sign, &product, &row).wrapped(a.width() + at + 1, true);
        }
        product
    }

    /// The quotient, rounded towards zero, and the remainder. A divisor of 0 counts as 1.
    pub fn divide(&self, a: &Word, b: &Word) -> [Word; 2] {
        let dividend = self.absolute(a);
        let divisor = self.bitwise(&self.absolute(b), &self.is_zero(b).into(), Circuit::or);
        let [quotient, remainder] = match divisor.magnitude_bits().len() - 1 {
            power if divisor.weight() == 1 => [dividend.lowered(power), dividend.field(0, power)],
            _ => self.defer(Operation::Quotient, [dividend, divisor]),
        };
        [self.negate_if(self.xor(a.sign(), b.sign()), &quotient), self.negate_if(a.sign(), &remainder)]
    }

    /// `a * 2^count`. The count is not negative, and has few bits.
    pub fn shift_left(&self, a: &Word, count: &Word) -> Word {
        let stages = count.magnitude_bits().iter().enumerate();
        stages.fold(a.clone(), |a, (stage, &bit)| self.select(bit, &a.raised(1 << stage), &a))
    }

    /// `floor(a / 2^count)`. The count is not negative, and has few bits.
    pub fn shift_right(&self, a: &Word, count: &Word) -> Word {
        let stages = count.magnitude_bits().iter().enumerate();
        stages.fold(a.clone(), |a, (stage, &bit)| self.select(bit, &a.lowered(1 << stage), &a))
    }

    pub fn is_zero(&self, a: &Word) -> Bit {
        !self.any(a.bits().iter().rev().copied())
    }

    pub fn equal(&self, a: &Word, b: &Word) -> Bit {
        self.is_zero(&self.bitwise(a, b, Circuit::xor))
    }

    pub fn less(&self, a: &Word, b: &Word) -> Bit {
        let below = (0..a.width().max(b.width()) - 1)
            .fold(Bit::FALSE, |below, at| self.majority([!a.bit(at), b.bit(at), below]));
        self.majority([a.sign(), !b.sign(), below])
    }

    /// Both ends are included.
    pub fn is_between(&self, a: &Word, low: &Word, high: &Word) -> Bit {
        self.and(!self.less(a, low), !self.less(high, a))
    }

    /// Whether the type with so many bits holds it.
    pub fn fits(&self, a: &Word, bits: usize, is_signed: bool) -> Bit {
        self.equal(a, &a.wrapped(bits, is_signed))
    }

    /// The number of digits of a value that is not negative; 0 for 0.
    pub fn length(&self, a: &Word) -> Word {
        let digits = a.magnitude_bits().iter().zip(1..);
        digits.fold(Word::int(0), |below, (&bit, length)| self.select(bit, &Word::int(length), &below))
    }

    /// Of a value that is not negative.
    pub fn count_ones(&self, a: &Word) -> Word {
        match a.magnitude_bits().len() {
            0 | 1 => a.clone(),
            bits => self.add(&self.count_ones(&a.field(0, bits / 2)), &self.count_ones(&a.lowered(bits / 2))),
        }
    }
}
