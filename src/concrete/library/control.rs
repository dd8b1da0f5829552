//! Ways out of the usual flow: exits, failed assertions and `longjmp`.

use bitan_frontend::ir::{Count, Destination, IntType, LocalId, NodeId, ScalarType, ValueType};

use super::{Invocation, Model, returns};
use crate::analysis::AlarmKind;
use crate::concrete::memory::Role;
use crate::concrete::value::Value;
use crate::concrete::{Machine, Step, Stop};

/// A `jmp_buf` starts with the index of its `Jump`.
const JUMP_INDEX: ScalarType = ScalarType::Int(IntType { bits: 32, signed: false });

/// Where a call of `setjmp` returns to.
#[derive(Clone)]
pub(in crate::concrete) struct Jump {
    frame_serial: u64,
    node: NodeId,
    statement: usize,
    result: Option<(Destination, ValueType)>,
    live_locals: Vec<LocalId>,
}

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "exit" => |machine, call| machine.exit(Some(call.int(0)? as i64)).map(|()| None),
        "_Exit" | "_exit" | "quick_exit" => |_, call| Err(Stop::Exited(Some(call.int(0)? as i64))),
        "abort" | "trap" | "Frama_C_abort" => |_, _| Err(Stop::Aborted),
        "atexit" => |machine, call| {
            let handler = machine.function_at(call.value(0)?, call.site)?;
            machine.state.process.at_exit.push(handler);
            returns(0)
        },
        "unreachable" | "reach_error" | "__VERIFIER_error" | "__assert_fail" | "__assert_func"
        | "__assert" => |machine, call| Err(machine.fault(call.site, AlarmKind::Assertion)),
        "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" => set_jump,
        "longjmp" | "_longjmp" | "siglongjmp" => long_jump,
        "__errno_location" | "__errno" => errno,
        "expect" | "assume_aligned" => |_, call| call.value(0).map(Some),
        "prefetch" | "va_end" | "__sync_synchronize" => |_, _| Ok(None),
        _ => return None,
    })
}

fn errno(machine: &mut Machine, _: &Invocation) -> Step<Option<Value>> {
    let (int, state) = (machine.state.program.target.int, &mut machine.state);
    let block = match state.process.errno {
        Some(block) => block,
        None => state.memory.allocate(Role::Other, int.size.into(), int.align, true)?,
    };
    state.process.errno = Some(block);
    Ok(Some(state.memory.address_of(block)))
}

fn set_jump(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let parameter = machine.state.program.functions[call.function.index()].signature.parameters.first();
    if let Some((Count::Fixed(count), unit)) =
        parameter.and_then(|buffer| buffer.promise.count.zip(buffer.pointee?.size))
    {
        machine.locate(call.value(0)?, count * unit, crate::concrete::access::Need::Write, call.site)?;
    }
    let index = Value::int(machine.state.process.jumps.len() as u64);
    machine.write_at(call.value(0)?, JUMP_INDEX, index, call.site)?;
    let frame = machine.frame();
    let locals = (0..frame.body.locals.len() as u32).map(LocalId);
    let jump = Jump {
        frame_serial: frame.serial,
        node: frame.node,
        statement: frame.statement,
        result: call.call.result.zip(call.call.result_type),
        live_locals: locals.filter(|&local| machine.live_local(local).is_ok()).collect(),
    };
    machine.state.process.jumps.push(jump);
    machine.state.steps += 8;
    returns(0)
}

fn long_jump(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    const STALE: Stop = Stop::Inconclusive("`longjmp` has nowhere to go");
    let index = machine.read_at(call.value(0)?, JUMP_INDEX, call.site)?.to_int()?;
    let jump = machine.state.process.jumps.get(index as usize).ok_or(STALE)?.clone();
    if !machine.state.stack.frames.iter().any(|frame| frame.serial == jump.frame_serial) {
        return Err(STALE);
    }
    while machine.frame().serial != jump.frame_serial {
        machine.pop_frame();
    }
    let frame = machine.frame_mut();
    (frame.node, frame.statement) = (jump.node, jump.statement);
    // The jump leaves the blocks that were entered since.
    for local in (0..machine.frame().body.locals.len() as u32).map(LocalId) {
        if let (Ok(block), false) = (machine.live_local(local), jump.live_locals.contains(&local)) {
            let slot = machine.frame().first_local + local.index();
            machine.state.memory.release(block);
            machine.state.stack.locals[slot] = crate::concrete::memory::BlockId::DEAD;
        }
    }
    for local in jump.live_locals {
        if machine.live_local(local).is_err() {
            machine.enter(local, None)?;
        }
    }
    let value = call.int(1)?;
    machine.give_result(Value::int(if value == 0 { 1 } else { value }), jump.result).map(|()| None)
}
