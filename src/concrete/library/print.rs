//! Output to streams and to strings. It always succeeds.

use bitan_frontend::ir::ScalarType;

use super::{Invocation, Model, format, returns, string};
use crate::concrete::value::{Kind, Value};
use crate::concrete::{Machine, Step, Stop};

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "printf" | "vprintf" => |machine, call| {
            let text = formatted(machine, call, 0)?;
            put(machine, None, &text, text.len() as i128)
        },
        "fprintf" | "vfprintf" => |machine, call| {
            let text = formatted(machine, call, 1)?;
            put(machine, Some(call.value(0)?), &text, text.len() as i128)
        },
        "sprintf" | "vsprintf" => |machine, call| print_to_string(machine, call, 1, u64::MAX),
        "snprintf" | "vsnprintf" => |machine, call| print_to_string(machine, call, 2, call.size(1)?),
        "puts" => |machine, call| {
            let mut line = machine.string_at(call.value(0)?, u64::MAX, call.site)?;
            line.push(b'\n');
            put(machine, None, &line, line.len() as i128)
        },
        "fputs" => |machine, call| {
            let text = machine.string_at(call.value(0)?, u64::MAX, call.site)?;
            put(machine, Some(call.value(1)?), &text, 1)
        },
        "putchar" | "putc" | "fputc" => |machine, call| {
            let byte = call.int(0)? as u8;
            put(machine, call.value(1).ok(), &[byte], byte.into())
        },
        "fflush" => {
            |machine, call| put(machine, Some(call.value(0)?).filter(|stream| !stream.is_null()), &[], 0)
        }
        _ => return None,
    })
}

/// Writes to a standard stream, by default the output.
fn put(machine: &mut Machine, stream: Option<Value>, text: &[u8], result: i128) -> Step<Option<Value>> {
    let is_output = stream.map_or(Some(true), |stream| {
        let mut streams = machine.state.process.streams.iter();
        streams.find(|(block, _)| stream.kind == Kind::Address(*block)).map(|&(_, is_output)| is_output)
    });
    if is_output.ok_or(Stop::Inconclusive("a stream is not a standard one"))? {
        machine.environment.output(text);
    }
    returns(result)
}

/// The text that the format at `position` and the arguments after it stand for.
fn formatted(machine: &mut Machine, call: &Invocation, position: usize) -> Step<Vec<u8>> {
    let template = machine.string_at(call.value(position)?, u64::MAX, call.site)?;
    if !call.name.starts_with('v') {
        return format::expand(machine, &template, &call.arguments[position + 1..], call.site);
    }
    let cursor = machine.read_at(call.value(position + 1)?, ScalarType::Pointer, call.site)?;
    let arguments = machine.remaining_variadic(cursor)?.to_vec();
    if machine.state.program.target.va_list_is_array {
        // The caller's list is used up.
        machine.write_at(call.value(position + 1)?, ScalarType::Pointer, Value::int(0), call.site)?;
    }
    format::expand(machine, &template, &arguments, call.site)
}

fn print_to_string(
    machine: &mut Machine,
    call: &Invocation,
    position: usize,
    room: u64,
) -> Step<Option<Value>> {
    let mut text = formatted(machine, call, position)?;
    let length = text.len() as u64;
    if room > 0 {
        let kept = length.min(room - 1);
        text.truncate(kept as usize);
        string::write(machine, call.value(0)?, text, kept + 1, call.site)?;
    }
    returns(length)
}
