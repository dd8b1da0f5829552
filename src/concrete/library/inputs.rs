//! Functions that name unknown values: those of `<bitan.h>`, SV-COMP and Frama-C, and a few of libc.

use super::{BYTE, Invocation, Model};
use crate::concrete::access::Need;
use crate::concrete::value::Value;
use crate::concrete::{Machine, Number, Source, Step, Stop};

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "bitan_int" | "bitan_unsigned" | "bitan_double" | "bitan_float" => interval,
        _ if name.starts_with("Frama_C_") && name.contains("interval") => interval,
        "bitan_unknown" | "Frama_C_make_unknown" | "__VERIFIER_nondet_memory" => make_unknown,
        _ if name.starts_with("__VERIFIER_nondet_") => |machine, call| choose(machine, call, None),
        "bitan_assume" | "__VERIFIER_assume" => {
            |_, call| if call.value(0)?.is_null() { Err(Stop::Rejected) } else { Ok(None) }
        }
        "Frama_C_nondet" | "Frama_C_nondet_ptr" => |machine, call| {
            let either = Some((Number::Int(0), Number::Int(1)));
            let which =
                machine.input(Source::Result(call.function), BYTE, call.site, either, Number::Int(0))?;
            call.value(which.bits as usize).map(Some)
        },
        "bitan_print" | "Frama_C_update_entropy" | "srand" => |_, _| Ok(None),
        _ if name.starts_with("Frama_C_show_each") || name.starts_with("Frama_C_dump_each") => {
            |_, _| Ok(None)
        }
        "rand" => |machine, call| choose(machine, call, Some((Number::Int(0), Number::Int(i128::MAX)))),
        "getchar" => |machine, call| choose(machine, call, Some((Number::Int(-1), Number::Int(255)))),
        _ => return None,
    })
}

fn choose(machine: &mut Machine, call: &Invocation, within: Option<(Number, Number)>) -> Step<Option<Value>> {
    machine
        .input(Source::Result(call.function), call.result_type()?, call.site, within, Number::Int(0))
        .map(Some)
}

fn interval(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    choose(machine, call, Some((call.value(0)?.to_number(), call.value(1)?.to_number())))
}

fn make_unknown(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let size = call.size(1)?;
    if size > 0 {
        let mut place = machine.locate(call.value(0)?, size, Need::Write, call.site)?;
        if size > 1 << 16 {
            return Err(Stop::Inconclusive("too many bytes are unknown"));
        }
        for _ in 0..size {
            let byte = machine.input(Source::Result(call.function), BYTE, call.site, None, Number::Int(0))?;
            machine.state.memory.store(place, BYTE, None, byte)?;
            place.offset += 1;
        }
    }
    Ok(None)
}
