//! `<string.h>`.

use bitan_frontend::ir::SiteId;

use super::{BYTE, Invocation, Model, returns};
use crate::analysis::AlarmKind;
use crate::concrete::access::{Need, overlap};
use crate::concrete::memory::{Contents, Place};
use crate::concrete::value::{ADDRESS_MATTERS, Value};
use crate::concrete::{Machine, Step};

const UNLIMITED: u64 = u64::MAX;

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "memcpy" | "memmove" => copy_bytes,
        "memset" => |machine, call| fill(machine, call, call.int(1)? as u8, call.size(2)?),
        "bzero" | "explicit_bzero" => |machine, call| fill(machine, call, 0, call.size(1)?),
        "memcmp" | "bcmp" => compare_bytes,
        "memchr" => |machine, call| find_byte(machine, call, call.size(2)?, false),
        "strchr" => |machine, call| find_byte(machine, call, UNLIMITED, true),
        "strlen" => |machine, call| returns(text(machine, call, 0)?.len() as u64),
        "strnlen" => {
            |machine, call| returns(machine.string_at(call.value(0)?, call.size(1)?, call.site)?.len() as u64)
        }
        "strcpy" | "stpcpy" | "strcat" => |machine, call| copy_string(machine, call, UNLIMITED),
        "strncpy" | "strncat" => |machine, call| copy_string(machine, call, call.size(2)?),
        "strcmp" | "strcoll" | "strcasecmp" => |machine, call| compare_strings(machine, call, UNLIMITED),
        "strncmp" | "strncasecmp" => |machine, call| compare_strings(machine, call, call.size(2)?),
        "strrchr" => |machine, call| {
            let (wanted, mut text) = (call.int(1)? as u8, text(machine, call, 0)?);
            text.push(0);
            found(machine, call, text.iter().rposition(|&byte| byte == wanted))
        },
        "strstr" => |machine, call| {
            let (text, wanted) = (text(machine, call, 0)?, text(machine, call, 1)?);
            found(machine, call, (0..=text.len()).find(|&start| text[start..].starts_with(&wanted)))
        },
        "strpbrk" => |machine, call| {
            let (text, set) = (text(machine, call, 0)?, text(machine, call, 1)?);
            found(machine, call, text.iter().position(|byte| set.contains(byte)))
        },
        "strspn" | "strcspn" => |machine, call| {
            let (text, set) = (text(machine, call, 0)?, text(machine, call, 1)?);
            returns(
                text.iter().take_while(|byte| set.contains(byte) == (call.name == "strspn")).count() as u64
            )
        },
        _ => return None,
    })
}

fn text(machine: &mut Machine, call: &Invocation, position: usize) -> Step<Vec<u8>> {
    machine.string_at(call.value(position)?, UNLIMITED, call.site)
}

/// A pointer into the first argument, or null.
fn found(machine: &Machine, call: &Invocation, index: Option<usize>) -> Step<Option<Value>> {
    let start = call.value(0)?;
    Ok(Some(index.map_or(Value::int(0), |index| machine.state.memory.moved(start, index as i128))))
}

/// Writes `bytes` and then zeros, `size` bytes in all.
pub(super) fn write(
    machine: &mut Machine,
    to: Value,
    mut bytes: Vec<u8>,
    size: u64,
    site: SiteId,
) -> Step<Place> {
    let place = machine.locate(to, size, Need::Write, site)?;
    bytes.resize(size as usize, 0);
    machine.state.memory.paste(place, &Contents::of_bytes(bytes));
    Ok(place)
}

fn copy_bytes(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (to, size) = (call.value(0)?, call.size(2)?);
    if size > 0 {
        let target = machine.locate(to, size, Need::Write, call.site)?;
        let source = machine.locate(call.value(1)?, size, Need::Read, call.site)?;
        if call.name == "memcpy" && overlap(source, size as usize, target, size as usize) {
            return Err(machine.fault(call.site, AlarmKind::Overlap));
        }
        let piece = machine.take(source, size as usize)?;
        machine.state.memory.paste(target, &piece);
    }
    Ok(Some(to))
}

fn fill(machine: &mut Machine, call: &Invocation, byte: u8, size: u64) -> Step<Option<Value>> {
    if size > 0 {
        let place = machine.locate(call.value(0)?, size, Need::Write, call.site)?;
        machine.state.memory.paste(place, &Contents::of_bytes(vec![byte; size as usize]));
    }
    call.value(0).map(Some)
}

fn compare_bytes(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (starts, size) = ([call.value(0)?, call.value(1)?], call.size(2)?);
    for start in starts.into_iter().filter(|_| size > 0) {
        machine.locate(start, size, Need::Read, call.site)?;
    }
    for index in 0..size {
        machine.state.steps += 1;
        let [left, right] = starts.map(|start| machine.state.memory.moved(start, index.into()));
        let (left, right) =
            (machine.read_at(left, BYTE, call.site)?, machine.read_at(right, BYTE, call.site)?);
        if left.kind != right.kind {
            return Err(ADDRESS_MATTERS);
        }
        if left.bits != right.bits {
            return returns(left.to_int()? - right.bits);
        }
    }
    returns(0)
}

fn find_byte(
    machine: &mut Machine,
    call: &Invocation,
    limit: u64,
    ends_at_zero: bool,
) -> Step<Option<Value>> {
    for index in 0..limit {
        match machine.byte_at(call.value(0)?, index, call.site)? {
            byte if byte == call.int(1)? as u8 => return found(machine, call, Some(index as usize)),
            0 if ends_at_zero => break,
            _ => {}
        }
    }
    returns(0)
}

fn copy_string(machine: &mut Machine, call: &Invocation, limit: u64) -> Step<Option<Value>> {
    let kept = if call.name.ends_with("cat") { text(machine, call, 0)?.len() } else { 0 };
    let (to, from) = (machine.state.memory.moved(call.value(0)?, kept as i128), call.value(1)?);
    let bytes = machine.string_at(from, limit, call.site)?;
    let length = bytes.len() as u64;
    let (read, written) = (limit.min(length + 1), if call.name == "strncpy" { limit } else { length + 1 });
    if read > 0 {
        let source = machine.locate(from, read, Need::Read, call.site)?;
        if overlap(source, read as usize, write(machine, to, bytes, written, call.site)?, written as usize) {
            return Err(machine.fault(call.site, AlarmKind::Overlap));
        }
    }
    found(machine, call, Some(if call.name == "stpcpy" { length as usize } else { 0 }))
}

fn compare_strings(machine: &mut Machine, call: &Invocation, limit: u64) -> Step<Option<Value>> {
    let ignores_case = call.name.contains("case");
    for index in 0..limit {
        let mut byte = |position| {
            let byte = machine.byte_at(call.value(position)?, index, call.site)?;
            Ok(i32::from(if ignores_case { byte.to_ascii_lowercase() } else { byte }))
        };
        let (left, right) = (byte(0)?, byte(1)?);
        if left != right || left == 0 {
            return returns(left - right);
        }
    }
    returns(0)
}
