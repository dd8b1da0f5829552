//! Floats seen as their encodings, and back.
//!
//! Among the values of one sign the encoding grows with the magnitude, so each class of values is
//! a range of encodings. A double-double has several encodings, so nothing is claimed of its bits.

use super::Float;
use super::format::{Format, Key, Rounding, ZERO, magnitude, with_sign};
use super::scalar::{Mpfr, Real, to_mpfr};
use super::set::{Range, Set};
use crate::{Int, Integers, Num, Width};

/// The leading bit of the significand, which only the x87 format stores.
const LEADING_BIT: u128 = 1 << 63;

/// The encodings from `lo` to `hi` that have all bits of `zeros` clear and all bits of `ones` set.
#[derive(Clone, Copy)]
struct Patterns {
    lo: u128,
    hi: u128,
    zeros: u128,
    ones: u128,
}

impl Patterns {
    fn between(lo: u128, hi: u128) -> Patterns {
        Patterns { lo, hi, zeros: 0, ones: 0 }
    }

    fn meet(self, other: Patterns) -> Patterns {
        let (zeros, ones) = (self.zeros | other.zeros, self.ones | other.ones);
        Patterns { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi), zeros, ones }
    }

    fn least(self) -> Option<u128> {
        let Patterns { lo, hi, zeros, ones } = self;
        let least = match ((lo & zeros) | (!lo & ones)).checked_ilog2() {
            None => lo,
            // Set the lowest bit that may be set, at or above the first wrong one, and start afresh below.
            Some(wrong) => {
                let settable = !lo & !zeros & (u128::MAX << wrong);
                let bit = 1u128.checked_shl(settable.trailing_zeros())?;
                (lo & !(bit - 1)) | bit | ones
            }
        };
        (least <= hi && zeros & ones == 0).then_some(least)
    }

    fn ends(self) -> Option<(u128, u128)> {
        let complements = Patterns { lo: !self.hi, hi: !self.lo, zeros: self.ones, ones: self.zeros };
        Some((self.least()?, !complements.least()?))
    }
}

impl Format {
    fn sign_bit(self) -> u128 {
        1 << (self.bits() - 1)
    }

    fn all_bits(self) -> u128 {
        u128::MAX >> (128 - self.bits())
    }

    fn encode(self, key: Key) -> u128 {
        let size = magnitude(key) as u128;
        let size = match self {
            Format::Extended80 if size >= LEADING_BIT => {
                (size >> 63) << 64 | LEADING_BIT | (size % LEADING_BIT)
            }
            _ => size,
        };
        if key < 0 { size | self.sign_bit() } else { size }
    }

    /// For an encoding that is not NaN.
    fn decode(self, bits: u128) -> Key {
        let size = bits & !self.sign_bit();
        let size = match self {
            Format::Extended80 if size >> 64 != 0 => (size >> 64) << 63 | (size % LEADING_BIT),
            _ => size,
        };
        with_sign(bits & self.sign_bit() != 0, size as Key)
    }

    /// The values of some encodings.
    ///
    /// The x87 rejects most encodings whose leading bit contradicts the exponent, like NaN. It
    /// reads the others as numbers; they count as NaN too, so that their bits stay possible.
    fn values(self, patterns: Patterns) -> Set {
        let mut set = Set::empty(self);
        for negative in [true, false] {
            let encode = |size| self.encode(with_sign(negative, size));
            let ends = |class: Patterns| patterns.meet(class).ends();
            let class = |lo, hi| Patterns::between(encode(lo), encode(hi));
            let normal = 1 << self.fraction_bits();
            let ones = if self == Format::Extended80 { LEADING_BIT } else { 0 };
            let subnormals = Patterns::between(encode(1), encode(normal - 1) | ones);
            let normals = Patterns { ones, ..class(normal, self.largest()) };
            for class in [class(ZERO, ZERO), subnormals, normals, class(self.infinity(), self.infinity())] {
                if let Some((lo, hi)) = ends(class) {
                    set.insert(Range::point(self.decode(lo)).hull(Range::point(self.decode(hi))));
                }
            }
            let last = encode(ZERO) | (self.sign_bit() - 1);
            set.nan |= ends(Patterns::between(encode(self.infinity()) + 1, last)).is_some();
            if self == Format::Extended80 {
                let first_normal = encode(normal) - LEADING_BIT;
                set.nan |= ends(Patterns { zeros: LEADING_BIT, ..Patterns::between(first_normal, last) })
                    .is_some()
                    || ends(Patterns { ones, ..subnormals }).is_some();
            }
        }
        set
    }
}

fn double_double(bits: u128) -> Set {
    let format = Format::DoubleDouble;
    let (greater, lesser) = (f64::from_bits((bits >> 64) as u64), f64::from_bits(bits as u64));
    let greater = Mpfr::with_val(53, greater);
    let sum =
        if lesser == 0.0 || !greater.is_finite() { Real::of(&greater) } else { Real::of(&greater + lesser) };
    Set { nan: sum.is_none(), ..Set::of_all(format, sum.map(|sum| sum.neighbours(format))) }
}

/// The usual encoding: the nearest double, then what remains.
fn encode_double_double(key: Key) -> Option<u128> {
    let format = Format::DoubleDouble;
    let greater = format.to_f64(key, Rounding::Nearest);
    let lesser = if format.is_special(key) { 0.0 } else { (to_mpfr(format, key) - greater).to_f64() };
    lesser.is_finite().then(|| u128::from(greater.to_bits()) << 64 | u128::from(lesser.to_bits()))
}

impl Float {
    /// The value with this encoding. Bits beyond the format's are ignored.
    pub fn from_encoding(format: Format, bits: u128) -> Float {
        if format.is_dense() {
            return double_double(bits).into();
        }
        let bits = bits & format.all_bits();
        let key = format.decode(bits);
        if magnitude(key) <= format.infinity() && format.encode(key) == bits {
            Float::single(format, key)
        } else {
            format.values(Patterns::between(bits, bits)).into()
        }
    }

    /// The encoding of the only value, unless there are others or it is NaN.
    pub fn encoding(&self) -> Option<u128> {
        let (format, key) = (self.format(), self.key()?);
        if format.is_dense() { encode_double_double(key) } else { Some(format.encode(key)) }
    }

    /// The encodings, as unsigned integers. NaN has any of its patterns.
    pub fn to_bits(&self, integers: Integers) -> Int {
        let (set, format) = (self.set(), self.format());
        if set.is_empty() {
            return Int::EMPTY;
        }
        if format.is_dense() || set.nan && format == Format::Extended80 {
            return Int::any(Width::unsigned(format.bits() as u8));
        }
        let last_nan = (format.sign_bit() - 1) as Key;
        let nans = Range { lo: format.infinity() + 1, hi: last_nan };
        let ranges = set.runs().into_iter().chain([nans, nans.negated()].into_iter().filter(|_| set.nan));
        let halves = [Range { lo: ZERO, hi: Key::MAX }, Range { lo: Key::MIN, hi: !ZERO }];
        let mut encodings: Vec<(u128, u128)> = ranges
            .flat_map(|range| halves.into_iter().filter_map(move |half| range.meet(half)))
            .map(|range| [range.lo, range.hi].map(|key| format.encode(key)))
            .map(|[a, b]| (a.min(b), a.max(b)))
            .collect();
        encodings.sort_unstable();
        let ints = encodings.into_iter().map(|(lo, hi)| Int::between(Num::from(lo), Num::from(hi)));
        ints.fold(Int::EMPTY, |all, int| integers.join(&all, &int))
    }

    /// The values whose unsigned encoding is in `int`.
    pub fn from_bits(format: Format, int: &Int) -> Float {
        let (known, values) = int.known_bits(format.bits() as u8);
        let (zeros, ones) = (known & !values, known & values);
        let mut set = Set::empty(format);
        for (lo, hi) in int.pieces() {
            let fits = |bound: &Num| *bound >= Num::ZERO && bound.bit_length() <= format.bits();
            let unsigned = |bound: &Num| fits(bound).then(|| bound.low_bits());
            let values = match (unsigned(&lo), unsigned(&hi)) {
                (Some(lo), Some(hi)) if lo == hi => Float::from_encoding(format, lo).set(),
                (Some(lo), Some(hi)) if !format.is_dense() => format.values(Patterns { lo, hi, zeros, ones }),
                _ => return Float::any(format),
            };
            set = set.join(&values);
        }
        set.into()
    }
}
