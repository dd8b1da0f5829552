//! Floating constants in the target's formats.

use rug::float::Special;
use rug::{Float, Integer};

use crate::ir::{Expr, FloatFormat};

/// More than twice the widest significand, so that rounding an operation twice is as good as once.
pub const WORKING_PRECISION: u32 = 256;

/// The bits of the significand, and the exponent of the first power of two that overflows.
fn parameters(format: FloatFormat) -> (i32, i32) {
    match format {
        FloatFormat::Binary16 => (11, 16),
        FloatFormat::Binary32 => (24, 128),
        FloatFormat::Binary64 => (53, 1024),
        FloatFormat::Extended80 => (64, 16384),
        FloatFormat::Binary128 => (113, 16384),
        FloatFormat::DoubleDouble => (106, 1024),
    }
}

pub fn special(value: Special) -> Float {
    Float::with_val(WORKING_PRECISION, value)
}

pub fn least_normal(format: FloatFormat) -> Float {
    Float::with_val(WORKING_PRECISION, 1) << (2 - parameters(format).1)
}

/// The exponent of the last place of a number below `2^exponent`.
fn last_place(exponent: i32, format: FloatFormat) -> i32 {
    let (precision, limit) = parameters(format);
    let stored = if format == FloatFormat::DoubleDouble { 53 } else { precision };
    (exponent - precision).max(3 - limit - stored)
}

/// The nearest value of `format`, with gradual underflow and overflow to infinity.
pub fn round(value: Float, format: FloatFormat) -> Float {
    let Some(exponent) = value.get_exp() else { return value };
    let unit = last_place(exponent, format);
    let rounded = Float::with_val(WORKING_PRECISION, (value >> unit).round_even() << unit);
    if rounded.get_exp().is_some_and(|exponent| exponent > parameters(format).1) {
        return special(Special::Infinity).copysign(&rounded);
    }
    rounded
}

/// Reads the text of a `FloatLiteral`.
pub fn parse(text: &str, is_hexadecimal: bool, format: FloatFormat) -> Option<Float> {
    let precision = WORKING_PRECISION + 4 * text.len() as u32;
    if !is_hexadecimal {
        return Some(round(Float::with_val(precision, Float::parse(text).ok()?), format));
    }
    let (digits, exponent) = text.split_once(['p', 'P'])?;
    let exponent = exponent.parse::<Integer>().ok()?.clamp(&-1_000_000, &1_000_000).to_i32()?;
    Some(round(Float::with_val(precision, Float::parse_radix(digits, 16).ok()?) << exponent, format))
}

/// The IR's constant for a value of `format`.
pub fn constant(value: &Float, format: FloatFormat) -> Expr {
    let bits = encode(value, format);
    Expr::Float { format, high: (bits >> 64) as u64, low: bits as u64 }
}

fn encode(value: &Float, format: FloatFormat) -> u128 {
    if format == FloatFormat::DoubleDouble {
        let greater = round(value.clone(), FloatFormat::Binary64);
        let rest = if greater.is_finite() { value.clone() - &greater } else { special(Special::Zero) };
        return encode(&greater, FloatFormat::Binary64) << 64 | encode(&rest, FloatFormat::Binary64);
    }
    let (precision, limit) = parameters(format);
    let leading = 1u128 << (precision - 1);
    let (exponent, significand) = match value.get_exp() {
        None if value.is_zero() => (0, 0),
        None => (2 * limit - 1, if value.is_nan() { leading | leading >> 1 } else { leading }),
        Some(exponent) => {
            let scaled = value.clone().abs() >> last_place(exponent, format);
            ((exponent + limit - 2).max(0), scaled.to_integer().unwrap_or_default().to_u128_wrapping())
        }
    };
    let stored = if format == FloatFormat::Extended80 { precision } else { precision - 1 };
    u128::from(value.is_sign_negative()) << (format.bits() - 1)
        | (exponent as u128) << stored
        | significand & ((1 << stored) - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(text: &str, format: FloatFormat) -> u128 {
        encode(&parse(text, text.contains('p'), format).unwrap(), format)
    }

    #[test]
    fn decimal_constants_round_as_the_host_does() {
        let texts = "0.0 1. .5 0.1 1e-45 7e-46 7.1e-46 1.17549435e-38 3.4028235e38 3.4028236e38 16777217.0 \
                     16777217.000000000000000001 4.9e-324 2.4e-324 2.2250738585072011e-308 1.8e308 1e99999";
        for text in texts.split_whitespace() {
            assert_eq!(
                bits(text, FloatFormat::Binary32),
                u128::from(text.parse::<f32>().unwrap().to_bits()),
                "{text}"
            );
            assert_eq!(
                bits(text, FloatFormat::Binary64),
                u128::from(text.parse::<f64>().unwrap().to_bits()),
                "{text}"
            );
        }
    }

    #[test]
    fn wide_formats_have_their_own_encodings() {
        assert_eq!(bits("1.8p1", FloatFormat::Extended80), 0x4000_c000_0000_0000_0000);
        assert_eq!(bits("1p-16445", FloatFormat::Extended80), 1);
        assert_eq!(bits("1.8p1", FloatFormat::Binary128), 0x4000_8000 << 96);
        assert_eq!(bits("1.000000000000001p0", FloatFormat::DoubleDouble), 0x3ff << 116 | 0x3c3 << 52);
    }
}
