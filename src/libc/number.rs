//! Numbers read from strings: `strtol`, `strtod`, `atoi` and their kin.

use bitan_domains::{Comparison, Float, Format, Int, Width};
use bitan_frontend::ir::ScalarType;
use bitan_memory::{Scalar, Value};

use super::bytes::between;
use super::platform::Libc;
use super::text::Text;
use super::{LibraryCall, Model, accuracy, model};
use crate::analysis::AlarmKind;
use crate::analysis::convert::{format, width};
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "atoi" | "atol" | "atoll" => model("p", |call| integer(call, None, Int::constant(10))),
        "strtol" | "strtoll" | "strtoimax" | "strtoul" | "strtoull" | "strtoumax" => model("ppi", |call| {
            let (z, bases) = (call.path.state.env.z(), call.int(2));
            if bases.contains(1) || !bases.is_subset(&Int::range(0, 36)) {
                call.fault(
                    AlarmKind::InvalidArgument,
                    false,
                    "the base may be neither 0 nor from 2 to 36",
                    call.value(2),
                );
            }
            integer(call, Some(call.value(1)), z.clamp(&bases, 0, 36))
        }),
        "atof" => model("p", |call| float(call, None)),
        "strtod" | "strtof" | "strtold" => model("pp", |call| float(call, Some(call.value(1)))),
        _ => None,
    }
}

fn leading_spaces(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count()
}

/// The number and how many bytes spell it; `None` where libraries differ.
fn parse(bytes: &[u8], base: u32) -> Option<(i128, usize)> {
    let mut at = leading_spaces(bytes);
    let sign = if bytes.get(at) == Some(&b'-') { -1 } else { 1 };
    at += usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let base = match (base, &bytes[at..]) {
        (0 | 16, [b'0', b'x' | b'X', digit, ..]) if digit.is_ascii_hexdigit() => {
            at += 2;
            16
        }
        (0 | 16, [b'0', b'x' | b'X', ..]) | (0 | 2, [b'0', b'b' | b'B', ..]) | (1, _) => return None,
        (0, [b'0', ..]) => 8,
        (0, _) => 10,
        _ => base,
    };
    let digits: Vec<u32> = bytes[at..].iter().map_while(|&byte| char::from(byte).to_digit(base)).collect();
    let size =
        digits.iter().fold(0i128, |sum, &digit| sum.saturating_mul(base.into()).saturating_add(digit.into()));
    Some((sign * size, if digits.is_empty() { 0 } else { at + digits.len() }))
}

/// What a conversion to `ty` gives, and whether it is out of range.
fn converted(call: &LibraryCall, numbers: &Int, ty: Width) -> (Int, bool) {
    let (z, all) = (call.path.state.env.z(), Int::any(ty));
    let (low, high) = all.bounds().unwrap_or((0, 0));
    let allowed = z.clamp(numbers, if ty.signed { low } else { -high }, high);
    let is_beyond = !numbers.is_subset(&allowed);
    let limit = match numbers.as_i128() {
        _ if !is_beyond => Int::EMPTY,
        Some(number) if call.name.starts_with("str") => {
            Int::constant(if ty.signed && number < 0 { low } else { high })
        }
        _ => all,
    };
    (z.join(&z.wrap(&allowed, ty), &limit), is_beyond)
}

fn integer(call: &mut LibraryCall, end: Option<&Value>, bases: Int) -> Option<Value> {
    let Some(ScalarType::Int(ty)) = call.result_type else { return call.forget_arguments() };
    let text = call.text(0)?;
    let exact = text.constant(call).zip(bases.as_i128()).and_then(|(bytes, base)| parse(&bytes, base as u32));
    let (numbers, used) = match exact {
        Some((number, used)) => (Int::constant(number), Int::constant(used as i128)),
        None => {
            let (longest, base) =
                (text.lengths(call).1, bases.bounds()?.1.max(if bases.contains(0) { 16 } else { 2 }));
            let limit =
                u32::try_from(longest).ok().and_then(|digits| base.checked_pow(digits)).unwrap_or(i128::MAX);
            let least = if text.chars.contains(b'-'.into()) { (1 - limit / base).min(0) } else { 0 };
            call.engine.counters.inputs += 1;
            (Int::range(least, limit - 1), between(0, longest))
        }
    };
    let (numbers, is_beyond) = converted(call, &numbers, width(ty));
    if is_beyond || used.contains(0) {
        call.may_set_errno();
    }
    store_end(call, &text, end, used)?;
    call.fresh(numbers)
}

fn store_end(call: &mut LibraryCall, text: &Text, end: Option<&Value>, used: Int) -> Option<()> {
    let Some(end) = end else { return Some(()) };
    call.when(end, Comparison::Ne, &Value::int(0), |call| {
        let (place, used) = (call.access_cell(end, call.word(), Mode::Write)?, call.fresh(used)?);
        let rest = call.suffix(text, &used, 0)?;
        call.store(&place, call.word(), rest.place.pointer);
        Some(())
    })
}

/// The value of a string that is a plain decimal number of moderate size and nothing else.
fn decimal(bytes: &[u8], format: Format) -> Option<Float> {
    let text = std::str::from_utf8(&bytes[leading_spaces(bytes)..]).ok()?;
    let number = match format {
        Format::Binary32 => text.parse::<f32>().ok().filter(|number| number.is_normal())?.into(),
        Format::Binary64 => text.parse::<f64>().ok().filter(|number| number.is_normal())?,
        _ => return None,
    };
    Some(Float::between(format, number, number))
}

fn float(call: &mut LibraryCall, end: Option<&Value>) -> Option<Value> {
    let Some(ScalarType::Float(ty)) = call.result_type else { return call.forget_arguments() };
    let text = call.text(0)?;
    let (exact, longest) =
        (text.constant(call).and_then(|bytes| decimal(&bytes, format(ty))), text.lengths(call).1);
    // Only glibc rounds correctly.
    let exact = exact
        .map(|exact| if call.libc() == Libc::Glibc { exact } else { accuracy::widened(&exact, 16, false) });
    if exact.is_none() {
        call.engine.counters.inputs += 1;
        call.may_set_errno();
    }
    store_end(call, &text, end, between(if exact.is_some() { longest } else { 0 }, longest))?;
    Some(call.path.state.env.fresh(Scalar::Float(exact.unwrap_or(Float::any(format(ty))))))
}
