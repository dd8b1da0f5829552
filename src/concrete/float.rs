//! Floating point: the hardware for 32 and 64 bits, MPFR for the other formats.

use std::cmp::Ordering;

use bitan_frontend::ir::{FloatFormat, FloatOp};
use rug::float::{Round, Special};
use rug::{Float, Integer};

use super::value::{Kind, Value};
use super::{Step, Stop};

/// The fields of an IEEE 754 encoding.
#[derive(Clone, Copy)]
pub(super) struct Encoding {
    format: FloatFormat,
    /// With the leading bit.
    pub precision: u32,
    /// The width of the significand's field.
    stored: u32,
    bias: i32,
}

impl Encoding {
    pub fn of(format: FloatFormat) -> Step<Encoding> {
        let (precision, stored, bias) = match format {
            FloatFormat::Binary16 => (11, 10, 15),
            FloatFormat::Binary32 => (24, 23, 127),
            FloatFormat::Binary64 => (53, 52, 1023),
            FloatFormat::Extended80 => (64, 64, 16383),
            FloatFormat::Binary128 => (113, 112, 16383),
            FloatFormat::DoubleDouble => return Err(Stop::Inconclusive("double-double arithmetic")),
        };
        Ok(Encoding { format, precision, stored, bias })
    }

    /// The exponent of the least normal number, in MPFR's convention.
    pub fn least_exponent(self) -> i32 {
        2 - self.bias
    }

    fn decode(self, bits: u128) -> Step<Float> {
        let leading = 1u128 << (self.precision - 1);
        let field = bits & ((1 << self.stored) - 1);
        let exponent = (bits >> self.stored) as i32 & (2 * self.bias + 1);
        if self.stored == self.precision && (exponent != 0) != (field & leading != 0) {
            return Err(Stop::Inconclusive("a `long double` is not in canonical form"));
        }
        let magnitude = if exponent == 2 * self.bias + 1 {
            Float::with_val(
                self.precision,
                if field & (leading - 1) == 0 { Special::Infinity } else { Special::Nan },
            )
        } else {
            let significand = if exponent == 0 { field } else { field | leading };
            Float::with_val(self.precision, significand)
                << (exponent.max(1) - self.bias - self.precision as i32 + 1)
        };
        Ok(if bits >> (self.format.bits() - 1) & 1 == 1 { -magnitude } else { magnitude })
    }

    /// Encodes a number of this precision, which was rounded in the direction `error`.
    pub fn encode(self, mut number: Float, error: Ordering) -> Value {
        let sign = u128::from(number.is_sign_negative()) << (self.format.bits() - 1);
        let leading = 1u128 << (self.precision - 1);
        let least_unit = self.least_exponent() - self.precision as i32;
        let infinity = (2 * self.bias + 1, leading);
        let (exponent, significand) = match number.get_exp() {
            None if number.is_nan() => (infinity.0, leading | leading >> 1),
            None if number.is_infinite() => infinity,
            None => (0, 0),
            Some(exponent) if exponent <= least_unit => {
                let away = if sign == 0 { Ordering::Less } else { Ordering::Greater };
                let above_half = (number.abs() >> (least_unit - 1)).partial_cmp(&1);
                let up = above_half == Some(Ordering::Greater)
                    || above_half == Some(Ordering::Equal) && error == away;
                (0, u128::from(up))
            }
            Some(_) => {
                number.subnormalize_round(self.least_exponent(), error, Round::Nearest);
                let biased = (number.get_exp().unwrap_or(0) + self.bias - 1).max(0);
                let scaled = number.abs() >> (least_unit + biased.max(1) - 1);
                let significand = scaled.to_integer().map_or(0, |int| int.to_u128_wrapping());
                if biased > 2 * self.bias { infinity } else { (biased, significand) }
            }
        };
        let bits = sign | (exponent as u128) << self.stored | significand & ((1 << self.stored) - 1);
        Value::new(bits as i128, Kind::Float(self.format))
    }

    /// Rounds an exact result, such as `&a + &b`, once.
    pub fn round<T>(self, exact: T) -> Value
    where
        Float: rug::ops::AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        let (number, error) = Float::with_val_round(self.precision, exact, Round::Nearest);
        self.encode(number, error)
    }
}

fn single(float: f32) -> Value {
    Value::new(float.to_bits().into(), Kind::Float(FloatFormat::Binary32))
}

fn double(float: f64) -> Value {
    Value::new(float.to_bits().into(), Kind::Float(FloatFormat::Binary64))
}

pub(super) fn format_of(value: Value) -> Step<FloatFormat> {
    match value.kind {
        Kind::Float(format) => Ok(format),
        _ => Err(Stop::Inconclusive("a value is not the float that its use needs")),
    }
}

pub(super) fn exact(value: Value) -> Step<Float> {
    Encoding::of(format_of(value)?)?.decode(value.bits as u128)
}

/// The value, when the hardware has its format.
#[inline]
fn native(value: Value) -> Option<f64> {
    match value.kind {
        Kind::Float(FloatFormat::Binary32) => Some(f32::from_bits(value.bits as u32).into()),
        Kind::Float(FloatFormat::Binary64) => Some(f64::from_bits(value.bits as u64)),
        _ => None,
    }
}

/// The nearest `f64`, or NaN when there is none.
pub(super) fn approximate(bits: i128, format: FloatFormat) -> f64 {
    let value = Value::new(bits, Kind::Float(format));
    native(value).unwrap_or_else(|| exact(value).map_or(f64::NAN, |number| number.to_f64()))
}

/// What the checks need to know of a float.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Zero,
    Finite,
    Infinite,
    Nan,
}

#[inline]
pub(super) fn classify(value: Value) -> Step<Class> {
    let (nan, infinite, zero) = match native(value) {
        Some(float) => (float.is_nan(), float.is_infinite(), float == 0.0),
        None => exact(value).map(|float| (float.is_nan(), float.is_infinite(), float.is_zero()))?,
    };
    Ok(match () {
        () if nan => Class::Nan,
        () if infinite => Class::Infinite,
        () if zero => Class::Zero,
        () => Class::Finite,
    })
}

pub(super) fn from_f64(float: f64, format: FloatFormat) -> Step<Value> {
    convert(double(float), format)
}

pub(super) fn convert(value: Value, format: FloatFormat) -> Step<Value> {
    Ok(match (native(value), format) {
        (Some(float), FloatFormat::Binary32) => single(float as f32),
        (Some(float), FloatFormat::Binary64) => double(float),
        _ => Encoding::of(format)?.round(&exact(value)?),
    })
}

pub(super) fn from_int(value: Value, format: FloatFormat) -> Step<Value> {
    Ok(match (value.kind, i64::try_from(value.bits), format) {
        (Kind::Int, Ok(int), FloatFormat::Binary32) => single(int as f32),
        (Kind::Int, Ok(int), FloatFormat::Binary64) => double(int as f64),
        _ => Encoding::of(format)?.round(&value.to_big()?),
    })
}

/// The integer part, or `None` for an infinity or NaN.
pub(super) fn truncate(value: Value) -> Step<Option<Value>> {
    if let Some(float) = native(value).filter(|float| float.abs() < 1e18) {
        return Ok(Some(Value::int(float as i64)));
    }
    let int: Option<Integer> = exact(value)?.trunc().to_integer();
    Ok(int.as_ref().map(Value::from_big))
}

pub(super) fn negate(value: Value) -> Step<Value> {
    let format = Encoding::of(format_of(value)?)?.format;
    Ok(Value::new(value.bits ^ 1 << (format.bits() - 1), value.kind))
}

pub(super) fn is_negative(value: Value) -> Step<bool> {
    Ok(value.bits >> (Encoding::of(format_of(value)?)?.format.bits() - 1) & 1 == 1)
}

#[inline]
pub(super) fn binary(op: FloatOp, format: FloatFormat, left: Value, right: Value) -> Step<Value> {
    if let (Some(a), Some(b)) = (native(left), native(right)) {
        let result = match op {
            FloatOp::Add => a + b,
            FloatOp::Sub => a - b,
            FloatOp::Mul => a * b,
            FloatOp::Div => a / b,
        };
        // Rounding twice is harmless when the first precision is over twice the second (Figueroa, 1995).
        return from_f64(result, format);
    }
    let (encoding, a, b) = (Encoding::of(format)?, exact(left)?, exact(right)?);
    Ok(match op {
        FloatOp::Add => encoding.round(&a + &b),
        FloatOp::Sub => encoding.round(&a - &b),
        FloatOp::Mul => encoding.round(&a * &b),
        FloatOp::Div => encoding.round(&a / &b),
    })
}

#[inline]
pub(super) fn order(left: Value, right: Value) -> Step<Option<Ordering>> {
    Ok(match (native(left), native(right)) {
        (Some(a), Some(b)) => a.partial_cmp(&b),
        _ => exact(left)?.partial_cmp(&exact(right)?),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [f64; 14] = [
        0.0,
        -0.0,
        1.0,
        -1.5,
        0.1,
        3.0,
        0.5,
        5e-324,
        -1.5e-323,
        2.2250738585072014e-308,
        1e-200,
        1e200,
        f64::MAX,
        f64::NEG_INFINITY,
    ];

    #[test]
    fn software_rounding_equals_the_hardware() {
        let encoding = Encoding::of(FloatFormat::Binary64).unwrap();
        for (a, b) in EDGES.into_iter().flat_map(|a| EDGES.map(|b| (a, b))) {
            let (x, y) = (exact(double(a)).unwrap(), exact(double(b)).unwrap());
            let results = [encoding.round(&x + &y), encoding.round(&x * &y), encoding.round(&x / &y)];
            for (soft, hard) in results.into_iter().zip([a + b, a * b, a / b]) {
                let soft = native(soft).unwrap();
                assert!(soft.to_bits() == hard.to_bits() || soft.is_nan() && hard.is_nan(), "{a:e}, {b:e}");
            }
        }
    }

    #[test]
    fn wide_formats_hold_every_double() {
        for format in [FloatFormat::Extended80, FloatFormat::Binary128] {
            for edge in EDGES {
                let wide = from_f64(edge, format).unwrap();
                assert_eq!(convert(wide, FloatFormat::Binary64).unwrap().bits, double(edge).bits);
            }
        }
        assert_eq!(from_f64(1.0, FloatFormat::Extended80).unwrap().bits, 0x3fff_8000_0000_0000_0000);
    }
}
