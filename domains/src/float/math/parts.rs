//! The functions that take a float apart or put it together: `frexp`, `ldexp` and `modf`.

use super::MathFunction;
use crate::float::convert::saturated_bounds;
use crate::float::format::{Dyadic, Format, Key, Rounding, ZERO};
use crate::float::scalar::with_early_overflow;
use crate::float::set::{Range, Set};
use crate::float::{Faults, Float, FloatOp};
use crate::{Int, Width};

/// Scaling by more than this takes every value of every format out of range.
const GREATEST_SCALE: i32 = 1 << 16;

/// A span of magnitudes, with its ends scaled by these powers of two.
fn scaled(format: Format, span: Range, least: i32, greatest: i32) -> Range {
    let scale = |key, power: i32, rounding| {
        let value = format.value(key);
        let rounding = if format.is_dense() { rounding } else { Rounding::Nearest };
        format.round(Dyadic { exponent: value.exponent + power, ..value }, rounding)
    };
    Range { lo: scale(span.lo, least, Rounding::Down), hi: scale(span.hi, greatest, Rounding::Up) }
}

impl Float {
    /// `self * 2^exponent`, rounded once.
    pub fn ldexp(&self, exponent: &Int) -> (Float, Faults) {
        let (set, format) = (self.set(), self.format());
        let mut faults = Faults::default();
        let Some((least, greatest)) = saturated_bounds(exponent) else {
            return (Float::empty(format), faults);
        };
        let [least, greatest] = [least, greatest]
            .map(|power| power.clamp((-GREATEST_SCALE).into(), GREATEST_SCALE.into()) as i32);
        let mut result = Set { nan: set.nan, ..Set::empty(format) };
        for piece in set.pieces() {
            if format.is_special(piece.lo) {
                result.insert(piece);
            } else {
                let sizes = with_early_overflow(format, scaled(format, piece.magnitudes(), least, greatest));
                faults.overflow |= format.is_infinite(sizes.hi);
                result.insert(sizes.negated_if(piece.is_negative()));
            }
        }
        (result.into(), faults)
    }

    /// The fraction, of magnitude in `[0.5, 1)`, and the exponent. The exponent of an infinity or
    /// of NaN is any 32-bit value.
    pub fn frexp(&self) -> (Float, Int) {
        let (set, format) = (self.set(), self.format());
        let mut fraction = Set { nan: set.nan, ..Set::empty(format) };
        let mut exponents = Vec::new();
        for piece in set.pieces() {
            if format.is_special(piece.lo) {
                fraction.insert(piece);
                exponents.push(0);
                continue;
            }
            let span = piece.magnitudes();
            let [lo, hi] =
                [span.lo, span.hi].map(|key| format.value(key).leading_exponent().unwrap_or(0) + 1);
            let [half, one] = [0.5, 1.0].map(|bound| format.round_f64(bound, Rounding::Nearest));
            let whole = Range { lo: half, hi: one - Key::from(!format.is_dense()) };
            let sizes = if lo == hi { scaled(format, span, -lo, -lo) } else { whole };
            fraction.insert(sizes.negated_if(piece.is_negative()));
            exponents.extend([lo, hi]);
        }
        let exponent = match exponents.iter().min().zip(exponents.iter().max()) {
            _ if self.may_be_nan() || self.may_be_infinite() => Int::any(Width::signed(32)),
            Some((&lo, &hi)) => Int::range(lo.into(), hi.into()),
            None => Int::EMPTY,
        };
        (fraction.into(), exponent)
    }

    /// The fractional part and the integral part, both with the sign of the value.
    pub fn modf(&self) -> (Float, Float) {
        let (set, format) = (self.set(), self.format());
        let truncated = |x: &Float| {
            let trunc = MathFunction::from_name("trunc").expect("the table has trunc");
            Float::call(trunc, std::slice::from_ref(x)).0
        };
        let below_one = format.round_f64(1.0, Rounding::Nearest) - Key::from(!format.is_dense());
        let mut fraction = Set { nan: set.nan, ..Set::empty(format) };
        for piece in set.pieces() {
            let size = Float::from(Set::of(format, piece.magnitudes()));
            let whole = truncated(&size);
            let sizes = if format.is_infinite(piece.lo) {
                Some(Range::point(ZERO))
            } else if whole.key().is_some() && !format.is_dense() {
                Float::binary(FloatOp::Sub, &size, &whole).0.set().hull()
            } else {
                Some(Range { lo: ZERO, hi: below_one })
            };
            sizes.into_iter().for_each(|sizes| fraction.insert(sizes.negated_if(piece.is_negative())));
        }
        (fraction.into(), truncated(self))
    }
}
