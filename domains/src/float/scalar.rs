//! Arithmetic on single values: by the hardware where it has the format, on 128-bit words for
//! the x87 format, and by MPFR for the wider ones.

use std::cmp::Ordering;

use rug::float::{Round, Special};
use rug::ops::AssignRound;

use super::FloatOp;
use super::format::{Dyadic, Format, Key, Rounding, ZERO, magnitude, with_sign};
use super::set::Range;

pub(super) type Mpfr = rug::Float;

/// Enough for [`Dyadic`] to round correctly to every format.
const WORKING_PRECISION: u32 = 120;

/// A generous bound, in keys, on the error of double-double arithmetic.
const DOUBLE_DOUBLE_ERROR: Key = 64;

/// A real number, or an infinity.
#[derive(Clone, Copy)]
pub(super) enum Real {
    Finite(Dyadic),
    Infinite { negative: bool },
}

impl Real {
    /// Runs an MPFR computation. `None` is NaN.
    pub fn compute(computation: impl FnOnce(&mut Mpfr, Round) -> Ordering) -> Option<Real> {
        let mut result = Mpfr::new(WORKING_PRECISION);
        let inexact = computation(&mut result, Round::Zero) != Ordering::Equal;
        let negative = result.is_sign_negative();
        if result.is_infinite() {
            return Some(Real::Infinite { negative });
        }
        let (significand, exponent) = match result.get_exp() {
            None if result.is_nan() => return None,
            // An inexact zero is below even MPFR's range.
            None => (0, i32::MIN / 2),
            Some(exponent) => {
                let digits = (result >> exponent << WORKING_PRECISION).abs().to_integer()?;
                (digits.to_u128_wrapping(), exponent - WORKING_PRECISION as i32)
            }
        };
        Some(Real::Finite(Dyadic { negative, significand: significand | u128::from(inexact), exponent }))
    }

    pub fn of<T>(value: T) -> Option<Real>
    where
        Mpfr: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        Real::compute(|result, round| result.assign_round(value, round))
    }

    pub fn round(self, format: Format, rounding: Rounding) -> Key {
        match self {
            Real::Finite(number) => format.round(number, rounding),
            Real::Infinite { negative } => with_sign(negative, format.infinity()),
        }
    }

    /// The keys on either side: one key if the format has this value.
    pub fn neighbours(self, format: Format) -> Range {
        Range { lo: self.round(format, Rounding::Down), hi: self.round(format, Rounding::Up) }
    }
}

pub(super) fn to_mpfr(format: Format, key: Key) -> Mpfr {
    let size = if format.is_infinite(key) {
        Mpfr::with_val(format.precision(), Special::Infinity)
    } else {
        let Dyadic { significand, exponent, .. } = format.value(key);
        Mpfr::with_val(format.precision(), significand) << exponent
    };
    if key < 0 { -size } else { size }
}

/// The values within `error` keys of a range of one sign, that have its sign.
pub(super) fn with_error(format: Format, range: Range, error: Key) -> Range {
    let Range { lo, hi } = range.magnitudes().grown(error);
    Range { lo: lo.max(ZERO), hi: hi.min(format.infinity()) }.negated_if(range.is_negative())
}

/// A double-double overflows when its leading double does, which is before its keys end.
pub(super) fn with_early_overflow(format: Format, range: Range) -> Range {
    if !format.is_dense() {
        return range;
    }
    let limit = format.round_f64(f64::MAX.next_down(), Rounding::Down);
    let lo = if range.lo < !limit { !format.infinity() } else { range.lo };
    Range { lo, hi: if range.hi > limit { format.infinity() } else { range.hi } }
}

/// The possible results of `a op b`: one key, except for double-double. `None` is NaN.
/// Both ends are monotone in each operand along a span.
pub(super) fn apply(format: Format, op: FloatOp, a: Key, b: Key) -> Option<Range> {
    match format {
        Format::Binary32 => {
            let value = |key| f32::from_bits(u32::from(key < 0) << 31 | magnitude(key) as u32);
            let result = op.on(value(a), value(b));
            let key = with_sign(result.is_sign_negative(), result.abs().to_bits().into());
            (!result.is_nan()).then_some(Range::point(key))
        }
        Format::Binary64 => {
            let value = |key| f64::from_bits(u64::from(key < 0) << 63 | magnitude(key) as u64);
            let result = op.on(value(a), value(b));
            let key = with_sign(result.is_sign_negative(), result.abs().to_bits().into());
            (!result.is_nan()).then_some(Range::point(key))
        }
        _ if format.is_special(a) || format.is_special(b) => special(format, op, a, b).map(Range::point),
        Format::Binary16 | Format::Extended80 => {
            let exact = on_words(op, format.value(a), format.value(b));
            Some(Range::point(format.round(exact, Rounding::Nearest)))
        }
        Format::Binary128 => Some(Range::point(by_mpfr(format, op, a, b)?.round(format, Rounding::Nearest))),
        Format::DoubleDouble => {
            let exact = by_mpfr(format, op, a, b)?.neighbours(format);
            let range = match op {
                FloatOp::Add | FloatOp::Sub => exact.grown(DOUBLE_DOUBLE_ERROR),
                FloatOp::Mul | FloatOp::Div => with_error(format, exact, DOUBLE_DOUBLE_ERROR),
            };
            Some(with_early_overflow(format, range))
        }
    }
}

/// The result for two double-doubles, if a plain double operation gives it without any error.
pub(super) fn apply_as_doubles(op: FloatOp, a: Key, b: Key) -> Option<Key> {
    let format = Format::DoubleDouble;
    let is_double = |key| format.to_f64(key, Rounding::Down) == format.to_f64(key, Rounding::Up);
    let result = by_mpfr(format, op, a, b)?.neighbours(format);
    (result.is_point() && [a, b, result.lo].into_iter().all(is_double)).then_some(result.lo)
}

fn by_mpfr(format: Format, op: FloatOp, a: Key, b: Key) -> Option<Real> {
    let (a, b) = (&to_mpfr(format, a), &to_mpfr(format, b));
    match op {
        FloatOp::Add => Real::of(a + b),
        FloatOp::Sub => Real::of(a - b),
        FloatOp::Mul => Real::of(a * b),
        FloatOp::Div => Real::of(a / b),
    }
}

/// With a zero or an infinity as one operand, only the sign of a number matters.
fn special(format: Format, op: FloatOp, a: Key, b: Key) -> Option<Key> {
    let model = |key| {
        let size = if format.is_infinite(key) { f64::INFINITY } else { f64::from(magnitude(key) != ZERO) };
        if key < 0 { -size } else { size }
    };
    let result = op.on(model(a), model(b));
    if result.abs() == 1.0 {
        let number = if format.is_special(a) { b } else { a };
        return Some(with_sign(result < 0.0, magnitude(number)));
    }
    (!result.is_nan()).then(|| format.round_f64(result, Rounding::Nearest))
}

/// Arithmetic on non-zero significands of at most 64 bits. MPFR would allocate, and i386 programs
/// compute everything in this format.
fn on_words(op: FloatOp, a: Dyadic, b: Dyadic) -> Dyadic {
    let with_leading_bit = |number: Dyadic, position: u32| {
        let shift = position - number.significand.ilog2();
        Dyadic {
            significand: number.significand << shift,
            exponent: number.exponent - shift as i32,
            ..number
        }
    };
    let negative = a.negative != b.negative;
    match op {
        FloatOp::Mul => {
            Dyadic { negative, significand: a.significand * b.significand, exponent: a.exponent + b.exponent }
        }
        FloatOp::Div => {
            let (a, b) = (with_leading_bit(a, 127), with_leading_bit(b, 63));
            let (quotient, rest) = (a.significand / b.significand, (a.significand % b.significand) << 8);
            let last = (rest / b.significand) | u128::from(rest % b.significand != 0);
            Dyadic { negative, significand: quotient << 8 | last, exponent: a.exponent - b.exponent - 8 }
        }
        FloatOp::Sub => on_words(FloatOp::Add, a, Dyadic { negative: !b.negative, ..b }),
        FloatOp::Add => {
            let (a, b) = (with_leading_bit(a, 126), with_leading_bit(b, 126));
            let (large, small) =
                if (a.exponent, a.significand) >= (b.exponent, b.significand) { (a, b) } else { (b, a) };
            let distance = (large.exponent - small.exponent) as u32;
            let aligned = small.significand.unbounded_shr(distance);
            let aligned = aligned | u128::from(aligned.unbounded_shl(distance) != small.significand);
            let significand =
                if negative { large.significand - aligned } else { large.significand + aligned };
            Dyadic { negative: large.negative && significand != 0, significand, ..large }
        }
    }
}
