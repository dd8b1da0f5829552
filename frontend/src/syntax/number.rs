//! Decodes integer and floating constants.

use super::ast::{ExprKind, FloatKind, FloatLiteral, FloatSuffix, IntegerLiteral, IntegerSize};
use crate::token::{Interner, Symbol};

/// The constant that a preprocessing number spells, or why it spells none.
pub fn decode(symbol: Symbol, interner: &mut Interner) -> Result<ExprKind, String> {
    let written = interner.text(symbol);
    let without_separators;
    let text = if written.contains('\'') {
        without_separators = written.replace('\'', "");
        &without_separators
    } else {
        written
    };
    let (radix, body) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        _ => (10, text),
    };
    let (digits, rest) = split_digits(body, radix);
    let exponent_marks = if radix == 16 { ['p', 'P'] } else { ['e', 'E'] };
    let invalid = |cause: String| format!("invalid number `{written}`: {cause}");
    if radix == 2 || !(rest.starts_with('.') || rest.starts_with(exponent_marks)) {
        let radix = if radix == 10 && digits.starts_with('0') { 8 } else { radix };
        return integer(digits, radix, rest).map(ExprKind::Integer).map_err(invalid);
    }
    let (length, suffix) = float(body, radix, exponent_marks).map_err(invalid)?;
    let text = body[..length].to_owned();
    Ok(ExprKind::Float(FloatLiteral { text: interner.intern(&text), is_hexadecimal: radix == 16, suffix }))
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !char::from(byte).is_digit(radix)).unwrap_or(text.len()))
}

fn integer(digits: &str, radix: u32, suffix: &str) -> Result<IntegerLiteral, String> {
    let value = u128::from_str_radix(digits, radix).map_err(|error| match error.kind() {
        std::num::IntErrorKind::PosOverflow => "it needs more than 128 bits",
        std::num::IntErrorKind::Empty => "it has no digits",
        _ => "it starts with 0, so it is octal",
    })?;
    let mut literal = IntegerLiteral {
        halves: [value as u64, (value >> 64) as u64],
        radix: radix as u8,
        is_unsigned: false,
        size: IntegerSize::Plain,
        is_imaginary: false,
    };
    let mut rest = suffix.as_bytes();
    while !rest.is_empty() {
        let is_plain = literal.size == IntegerSize::Plain;
        match rest {
            [b'u' | b'U', after @ ..] if !literal.is_unsigned => (literal.is_unsigned, rest) = (true, after),
            [b'i' | b'I' | b'j' | b'J', after @ ..] if !literal.is_imaginary => {
                (literal.is_imaginary, rest) = (true, after);
            }
            [b'l', b'l', after @ ..] | [b'L', b'L', after @ ..] if is_plain => {
                (literal.size, rest) = (IntegerSize::LongLong, after);
            }
            [b'l' | b'L', after @ ..] if is_plain => (literal.size, rest) = (IntegerSize::Long, after),
            [b'w', b'b', after @ ..] | [b'W', b'B', after @ ..] if is_plain => {
                (literal.size, rest) = (IntegerSize::BitInt, after);
            }
            _ => return Err(format!("unknown suffix `{suffix}`")),
        }
    }
    Ok(literal)
}

/// The length of the digits and exponent, and the suffix after them.
fn float(body: &str, radix: u32, exponent_marks: [char; 2]) -> Result<(usize, FloatSuffix), String> {
    let (whole, rest) = split_digits(body, radix);
    let (fraction, mut rest) = rest.strip_prefix('.').map_or(("", rest), |after| split_digits(after, radix));
    if whole.is_empty() && fraction.is_empty() {
        return Err("it has no digits".into());
    }
    if let Some(exponent) = rest.strip_prefix(exponent_marks) {
        let (digits, after) = split_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent), 10);
        if digits.is_empty() {
            return Err("its exponent has no digits".into());
        }
        rest = after;
    } else if radix == 16 {
        return Err("a hexadecimal float needs a `p` exponent".into());
    }
    let lower = rest.to_ascii_lowercase();
    let real = lower.strip_prefix(['i', 'j']).or(lower.strip_suffix(['i', 'j']));
    let kind = match real.unwrap_or(&lower) {
        "" | "d" => FloatKind::Double,
        "f" => FloatKind::Float,
        "l" => FloatKind::LongDouble,
        "f16" => FloatKind::Float16,
        "bf16" => FloatKind::BFloat16,
        "f32" => FloatKind::Float32,
        "f64" => FloatKind::Float64,
        "f128" | "q" => FloatKind::Float128,
        "f32x" => FloatKind::Float32x,
        "f64x" | "w" => FloatKind::Float64x,
        "df" => FloatKind::Decimal(32),
        "dd" => FloatKind::Decimal(64),
        "dl" => FloatKind::Decimal(128),
        _ => return Err(format!("unknown suffix `{rest}`")),
    };
    Ok((body.len() - rest.len(), FloatSuffix { kind, is_imaginary: real.is_some() }))
}
