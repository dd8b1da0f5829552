//! The binary formats of IEEE 754, rounded to nearest with ties to even. A float is its encoding, as an unsigned word.
//!
//! A NaN that an operator gives has free bits for its sign and payload, since processors differ in them.

use crate::deferred::Operation;
use crate::{Bit, Circuit, Word};

/// The widths of the fields of an encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub exponent: usize,
    pub fraction: usize,
}

impl Format {
    pub const BINARY32: Format = Format { exponent: 8, fraction: 23 };
    pub const BINARY64: Format = Format { exponent: 11, fraction: 52 };
    pub const BINARY128: Format = Format { exponent: 15, fraction: 112 };

    pub fn bits(self) -> usize {
        1 + self.exponent + self.fraction
    }

    fn precision(self) -> usize {
        self.fraction + 1
    }

    fn bias(self) -> Word {
        Word::int((1 << (self.exponent - 1)) - 1)
    }

    fn infinity(self) -> Word {
        Word::int((1 << self.exponent) - 1).raised(self.fraction)
    }

    /// The encoding of the absolute value, which grows with it.
    pub fn magnitude(self, x: &Word) -> Word {
        x.field(0, self.bits() - 1)
    }

    fn with_sign(self, sign: Bit, magnitude: &Word) -> Word {
        Word::from(sign).above(magnitude, self.bits() - 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Class {
    pub is_negative: Bit,
    pub is_zero: Bit,
    pub is_infinite: Bit,
    pub is_nan: Bit,
}

/// A positive number: `digits`, read with the point after the first of `length` digits, times `2^exponent`.
struct Scaled {
    digits: Word,
    length: usize,
    exponent: Word,
}

impl Circuit {
    pub fn classify(&self, format: Format, x: &Word) -> Class {
        let is_special = self.all((0..format.exponent).map(|at| x.bit(format.fraction + at)));
        let has_fraction = !self.is_zero(&x.field(0, format.fraction));
        Class {
            is_negative: x.bit(format.bits() - 1),
            is_zero: self.is_zero(&format.magnitude(x)),
            is_infinite: self.and(is_special, !has_fraction),
            is_nan: self.and(is_special, has_fraction),
        }
    }

    /// The magnitude of a finite float, whose first digit is 0 if it is subnormal.
    fn unpack(&self, format: Format, x: &Word) -> Scaled {
        let field = x.field(format.fraction, format.exponent);
        let is_normal = !self.is_zero(&field);
        Scaled {
            digits: Word::from(is_normal).above(x, format.fraction),
            length: format.precision(),
            exponent: self.subtract(&self.select(is_normal, &field, &Word::int(1)), &format.bias()),
        }
    }

    /// Moves the first 1, which comes after at most `zeros` zeros, to the front. Of 0 it makes some other number.
    fn normalize(&self, Scaled { mut digits, length, exponent }: Scaled, zeros: usize) -> Scaled {
        let mut shift = vec![Bit::FALSE; zeros.checked_ilog2().map_or(0, |log| log as usize + 1)];
        for (stage, is_shifted) in shift.iter_mut().enumerate().rev() {
            *is_shifted = self.is_zero(&digits.lowered(length - (1 << stage)));
            digits = self.select(*is_shifted, &digits.raised(1 << stage).field(0, length), &digits);
        }
        let exponent = self.subtract(&exponent, &Word::unsigned(shift));
        Scaled { digits: Word::int(1).above(&digits, length - 1), length, exponent }
    }

    fn normal(&self, format: Format, x: &Word) -> Scaled {
        self.normalize(self.unpack(format, x), format.fraction)
    }

    /// `digits / 2^count`, with the lowest bit set if anything is lost.
    fn lowered_sticky(&self, digits: &Word, count: usize) -> Word {
        let is_inexact = !self.is_zero(&digits.field(0, count.min(digits.width())));
        self.bitwise(&digits.lowered(count), &is_inexact.into(), Circuit::or)
    }

    fn shift_right_sticky(&self, digits: &Word, count: &Word) -> Word {
        let stages = digits.width().ilog2() as usize + 1;
        let near = (0..stages).fold(digits.clone(), |digits, stage| {
            self.select(count.bit(stage), &self.lowered_sticky(&digits, 1 << stage), &digits)
        });
        self.select(self.is_zero(&count.lowered(stages)), &near, &(!self.is_zero(digits)).into())
    }

    /// The magnitude that is nearest to a normalised number. If digits have been lost, there are two more than the
    /// format keeps, and the last is set.
    fn round(&self, format: Format, Scaled { digits, length, exponent }: Scaled) -> Word {
        let kept = format.precision() + 2;
        let digits =
            self.lowered_sticky(&digits.raised(kept.saturating_sub(length)), length.saturating_sub(kept));
        let (zero, one, biased) = (Word::int(0), Word::int(1), self.add(&exponent, &format.bias()));
        let is_subnormal = self.less(&biased, &one);
        let digits = self
            .shift_right_sticky(&digits, &self.select(is_subnormal, &self.subtract(&one, &biased), &zero));
        let truncated = self.select(is_subnormal, &zero, &biased).above(&digits.lowered(2), format.fraction);
        let is_rounded_up = self.and(digits.bit(1), self.or(digits.bit(0), digits.bit(2)));
        let rounded = self.add_with_carry(&truncated, &zero, is_rounded_up);
        self.select(self.less(&rounded, &format.infinity()), &format.magnitude(&rounded), &format.infinity())
    }

    /// The float of a class, where a NaN comes before an infinity, and that before 0. Others are `number`, rounded.
    fn pack(&self, format: Format, class: Class, number: Scaled) -> Word {
        let finite = self.select(class.is_zero, &Word::int(0), &self.round(format, number));
        let magnitude = self.select(class.is_infinite, &format.infinity(), &finite);
        self.or_nan(format, class.is_nan, &format.with_sign(class.is_negative, &magnitude))
    }

    fn or_nan(&self, format: Format, is_nan: Bit, x: &Word) -> Word {
        if is_nan == Bit::FALSE {
            return x.clone();
        }
        let payload = self.free_word(format.fraction, false);
        let payload = self.bitwise(&payload, &self.is_zero(&payload).into(), Circuit::or);
        let nan = format.with_sign(self.free(), &self.bitwise(&format.infinity(), &payload, Circuit::or));
        self.select(is_nan, &nan, x)
    }

    pub fn float_negate(&self, format: Format, x: &Word) -> Word {
        let class = self.classify(format, x);
        self.or_nan(format, class.is_nan, &format.with_sign(!class.is_negative, x))
    }

    pub fn float_absolute(&self, format: Format, x: &Word) -> Word {
        self.or_nan(format, self.classify(format, x).is_nan, &format.magnitude(x))
    }

    pub fn float_subtract(&self, format: Format, x: &Word, y: &Word) -> Word {
        self.float_add(format, x, &format.with_sign(!y.bit(format.bits() - 1), y))
    }

    pub fn float_add(&self, format: Format, x: &Word, y: &Word) -> Word {
        /// Digits below the last one that are enough to round a sum.
        const SPARE: usize = 3;
        let is_swapped = self.less(&format.magnitude(x), &format.magnitude(y));
        let (large, small) = (self.select(is_swapped, y, x), self.select(is_swapped, x, y));
        let (a, b) = (self.classify(format, x), self.classify(format, y));
        let (sign, is_difference) = (large.bit(format.bits() - 1), self.xor(a.is_negative, b.is_negative));
        let (large, small) = (self.unpack(format, &large), self.unpack(format, &small));
        let gap = self.subtract(&large.exponent, &small.exponent).field(0, format.exponent);
        let aligned = self.shift_right_sticky(&small.digits.raised(SPARE), &gap);
        let length = large.length + SPARE + 1;
        let digits = self.subtract_if(is_difference, &large.digits.raised(SPARE), &aligned).field(0, length);
        let is_zero = self.is_zero(&digits);
        let class = Class {
            is_negative: self.select_bit(is_zero, self.and(a.is_negative, b.is_negative), sign),
            is_zero,
            is_infinite: self.or(a.is_infinite, b.is_infinite),
            is_nan: self.any([a.is_nan, b.is_nan, self.all([a.is_infinite, b.is_infinite, is_difference])]),
        };
        let exponent = self.add(&large.exponent, &Word::int(1));
        self.pack(format, class, self.normalize(Scaled { digits, length, exponent }, length - 1))
    }

    pub fn float_multiply(&self, format: Format, x: &Word, y: &Word) -> Word {
        let (a, b) = (self.classify(format, x), self.classify(format, y));
        let (is_zero, is_infinite) = (self.or(a.is_zero, b.is_zero), self.or(a.is_infinite, b.is_infinite));
        let is_nan = self.any([a.is_nan, b.is_nan, self.and(is_zero, is_infinite)]);
        let class =
            Class { is_negative: self.xor(a.is_negative, b.is_negative), is_zero, is_infinite, is_nan };
        let (x, y) = (self.normal(format, x), self.normal(format, y));
        let product = Scaled {
            digits: self.multiply(&x.digits, &y.digits).field(0, 2 * x.length),
            length: 2 * x.length,
            exponent: self.add_with_carry(&x.exponent, &y.exponent, Bit::TRUE),
        };
        self.pack(format, class, self.normalize(product, 1))
    }

    pub fn float_divide(&self, format: Format, x: &Word, y: &Word) -> Word {
        let (a, b) = (self.classify(format, x), self.classify(format, y));
        let (is_zero, is_infinite) = (self.or(a.is_zero, b.is_infinite), self.or(a.is_infinite, b.is_zero));
        let is_nan = self.any([a.is_nan, b.is_nan, self.and(is_zero, is_infinite)]);
        let class =
            Class { is_negative: self.xor(a.is_negative, b.is_negative), is_zero, is_infinite, is_nan };
        let (x, y) = (self.normal(format, x), self.normal(format, y));
        let [digits, remainder] = self.divide(&x.digits.raised(x.length + 1), &y.digits);
        let quotient = Scaled {
            digits: digits.above(&(!self.is_zero(&remainder)).into(), 1),
            length: x.length + 3,
            exponent: self.subtract(&x.exponent, &y.exponent),
        };
        self.pack(format, class, self.normalize(quotient, 1))
    }

    pub fn float_root(&self, format: Format, x: &Word) -> Word {
        let class = self.classify(format, x);
        let is_nan = self.or(class.is_nan, self.and(class.is_negative, !class.is_zero));
        let Scaled { digits, length, exponent } = self.normal(format, x);
        let square = self.select(exponent.bit(0), &digits.raised(1), &digits).raised(length + 1);
        let [digits, remainder] = self.defer(Operation::Root, [square, Word::int(0)]);
        let root = Scaled {
            digits: digits.above(&(!self.is_zero(&remainder)).into(), 1),
            length: length + 2,
            exponent: exponent.lowered(1),
        };
        self.pack(format, Class { is_nan, ..class }, self.normalize(root, 0))
    }

    pub fn float_to_float(&self, from: Format, x: &Word, to: Format) -> Word {
        self.pack(to, self.classify(from, x), self.normal(from, x))
    }

    pub fn int_to_float(&self, int: &Word, format: Format) -> Word {
        let (length, is_zero) = (int.width(), self.is_zero(int));
        let number = Scaled { digits: self.absolute(int), length, exponent: Word::int(length as i128 - 1) };
        let class = Class { is_negative: int.sign(), is_zero, is_infinite: Bit::FALSE, is_nan: Bit::FALSE };
        self.pack(format, class, self.normalize(number, length - 1))
    }

    /// The integer part, and whether there is one that the type with so many bits holds.
    pub fn float_to_int(&self, format: Format, x: &Word, bits: usize, is_signed: bool) -> (Word, Bit) {
        let (class, Scaled { digits, exponent, .. }) = (self.classify(format, x), self.unpack(format, x));
        let shift = exponent.field(0, bits.next_power_of_two().ilog2() as usize);
        let whole = self.shift_left(&digits, &shift).field(format.fraction, bits);
        let int = self.negate_if(class.is_negative, &self.select(exponent.sign(), &Word::int(0), &whole));
        let is_small = self.less(&exponent, &Word::int(bits as i128));
        let is_valid =
            self.all([!class.is_nan, !class.is_infinite, is_small, self.fits(&int, bits, is_signed)]);
        (int.wrapped(bits, is_signed), is_valid)
    }

    /// Whether `x < y`, whether `x == y` and whether `x > y`. With a NaN, none holds.
    pub fn float_compare(&self, format: Format, x: &Word, y: &Word) -> [Bit; 3] {
        let (a, b) = (self.classify(format, x), self.classify(format, y));
        let (are_numbers, are_zeros) = (self.and(!a.is_nan, !b.is_nan), self.and(a.is_zero, b.is_zero));
        let rank = |x, class: Class| {
            self.bitwise(&format.magnitude(x), &Word::signed([class.is_negative]), Circuit::xor)
        };
        let (x, y) = (rank(x, a), rank(y, b));
        let less = |x, y| self.and(self.less(x, y), !are_zeros);
        [less(&x, &y), self.or(self.equal(&x, &y), are_zeros), less(&y, &x)]
            .map(|bit| self.and(bit, are_numbers))
    }
}
