//! Functions on integers: `abs`, `div`, `<ctype.h>` in the C locale, `atoi` and the built-ins on bits.

use bitan_frontend::ir::{BinaryOp, Destination, IntType, ScalarType};

use super::{Invocation, Model, returns};
use crate::analysis::AlarmKind;
use crate::concrete::call::MISMATCH;
use crate::concrete::eval::margins;
use crate::concrete::memory::Place;
use crate::concrete::value::{Value, limits};
use crate::concrete::{Machine, Number, Step, Stop, integer};

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "abs" | "labs" | "llabs" | "imaxabs" => absolute,
        "div" | "ldiv" | "lldiv" | "imaxdiv" => divide,
        "atoi" | "atol" | "atoll" => parse,
        "bswap16" | "bswap32" | "bswap64" => |_, call| {
            let (ty, bits) = bits_of(call)?;
            returns((bits.swap_bytes() >> (128 - ty.bits)) as i128)
        },
        "htons" | "ntohs" | "htonl" | "ntohl" => |machine, call| {
            let (bits, width) = (call.int(0)? as u32, if call.name.ends_with('s') { 16 } else { 32 });
            returns(if machine.state.program.target.big_endian {
                bits
            } else {
                bits.swap_bytes() >> (32 - width)
            })
        },
        "tolower" | "toupper" => character,
        _ if class(name).is_some() => character,
        _ if checked_operation(name).is_some() => checked,
        _ if matches!(
            name.trim_end_matches('l'),
            "clz" | "ctz" | "clrsb" | "popcount" | "parity" | "ffs"
        ) =>
        {
            count
        }
        _ => return None,
    })
}

/// The type of the first argument, and its bits.
fn bits_of(call: &Invocation) -> Step<(IntType, u128)> {
    let (ScalarType::Int(ty), value) = call.typed(0)? else { return Err(MISMATCH) };
    Ok((ty, Value::wrapped(value.to_int()?, IntType { signed: false, ..ty }).bits as u128))
}

fn absolute(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (range, int) = (limits(bits_of(call)?.0), call.int(0)?);
    machine.approach(call.site, || margins(Number::Int(int.saturating_abs()), range));
    if int.saturating_abs() > range.1 {
        machine.mild_fault(call.site, AlarmKind::SignedOverflow)?;
    }
    returns(int.wrapping_abs())
}

/// The result is a structure: the quotient, then the remainder.
fn divide(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (ty, dividend, divisor) = (bits_of(call)?.0, call.int(0)?, call.int(1)?);
    machine.approach(call.site, || [divisor as f64, f64::INFINITY]);
    if divisor == 0 {
        return Err(machine.fault(call.site, AlarmKind::DivisionByZero));
    }
    if divisor == -1 && dividend == limits(ty).0 {
        return Err(machine.fault(call.site, AlarmKind::SignedOverflow));
    }
    let Some(destination @ Destination::Local(local)) = call.call.result else { return Ok(None) };
    let (block, size) = (machine.live_local(local)?, usize::from(ty.bits / 8));
    if machine.size_of_destination(destination) != Some(2 * size as u64) {
        return Err(MISMATCH);
    }
    for (offset, int) in [(0, dividend / divisor), (size, dividend % divisor)] {
        machine.state.memory.store(Place { block, offset }, ScalarType::Int(ty), None, Value::int(int))?;
    }
    Ok(None)
}

fn count(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (ty, bits) = bits_of(call)?;
    let spare = 128 - u32::from(ty.bits);
    machine.approach(call.site, || [bits as f64, f64::INFINITY]);
    returns(match call.name.trim_end_matches('l') {
        "clz" | "ctz" if bits == 0 => return Err(machine.invalid_argument(call)),
        "clz" => bits.leading_zeros() - spare,
        "ctz" => bits.trailing_zeros(),
        "clrsb" => call.int(0).map(|int| int.leading_zeros().max(int.leading_ones()))? - spare - 1,
        "popcount" => bits.count_ones(),
        "parity" => bits.count_ones() % 2,
        _ if bits == 0 => 0,
        _ => bits.trailing_zeros() + 1,
    })
}

/// Of `saddl_overflow` and the like, whose operands and result have one type.
fn checked_operation(name: &str) -> Option<BinaryOp> {
    match name.strip_prefix(['s', 'u'])?.get(..3).filter(|_| name.ends_with("_overflow"))? {
        "add" => Some(BinaryOp::Add),
        "sub" => Some(BinaryOp::Sub),
        "mul" => Some(BinaryOp::Mul),
        _ => None,
    }
}

fn checked(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (ty, op, memory) =
        (bits_of(call)?.0, checked_operation(call.name).ok_or(MISMATCH)?, &machine.state.memory);
    let (result, changed) =
        integer::wrap(integer::binary(op, call.value(0)?, call.value(1)?, memory)?, ty, memory)?;
    machine.write_at(call.value(2)?, ScalarType::Int(ty), result, call.site)?;
    returns(changed)
}

fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn class(name: &str) -> Option<fn(&u8) -> bool> {
    Some(match name {
        "isalnum" => u8::is_ascii_alphanumeric,
        "isalpha" => u8::is_ascii_alphabetic,
        "isblank" => |byte| matches!(byte, b' ' | b'\t'),
        "iscntrl" => u8::is_ascii_control,
        "isdigit" => u8::is_ascii_digit,
        "isgraph" => u8::is_ascii_graphic,
        "islower" => u8::is_ascii_lowercase,
        "isprint" => |byte| matches!(byte, b' '..=b'~'),
        "ispunct" => u8::is_ascii_punctuation,
        "isspace" => is_space,
        "isupper" => u8::is_ascii_uppercase,
        "isxdigit" => u8::is_ascii_hexdigit,
        _ => return None,
    })
}

fn character(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    const END_OF_FILE: i128 = -1;
    let (int, class) = (call.int(0)?, class(call.name));
    machine.approach(call.site, || margins(Number::Int(int), (END_OF_FILE, 255)));
    match (u8::try_from(int), class) {
        (Err(_), _) if int != END_OF_FILE => Err(machine.invalid_argument(call)),
        (byte, Some(is_member)) => returns(byte.is_ok_and(|byte| is_member(&byte))),
        (Err(_), None) => returns(END_OF_FILE),
        (Ok(byte), None) if call.name == "tolower" => returns(byte.to_ascii_lowercase()),
        (Ok(byte), None) => returns(byte.to_ascii_uppercase()),
    }
}

fn parse(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let text = machine.string_at(call.value(0)?, u64::MAX, call.site)?;
    let mut bytes = text.into_iter().skip_while(is_space).peekable();
    let sign = if bytes.next_if(|byte| matches!(byte, b'+' | b'-')) == Some(b'-') { -1 } else { 1 };
    let digits = bytes.take_while(u8::is_ascii_digit).map(|digit| i128::from(digit - b'0'));
    let int = sign * digits.fold(0i128, |sum, digit| sum.saturating_mul(10).saturating_add(digit));
    if machine.represent(Value::int(int), call.result_type()?)?.bits != int {
        return Err(Stop::Inconclusive("a number in a string is too large"));
    }
    returns(int)
}
