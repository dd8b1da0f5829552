//! Allocation. Whether it fails is an input.

use bitan_frontend::ir::ScalarType;

use super::{Invocation, Model, returns};
use crate::analysis::AlarmKind;
use crate::concrete::memory::{BlockId, Contents, Place, Role};
use crate::concrete::value::{Kind, Value};
use crate::concrete::{Machine, Number, Source, Step, Stop};

pub(super) fn find(name: &str) -> Option<Model> {
    Some(match name {
        "malloc" => {
            |machine, call| allocate(machine, call, call.size(0)?, 1, false).map(|new| pointer(machine, new))
        }
        "calloc" => |machine, call| {
            let size = call.size(0)?.saturating_mul(call.size(1)?);
            allocate(machine, call, size, 1, true).map(|new| pointer(machine, new))
        },
        "aligned_alloc" => |machine, call| {
            let align = u32::try_from(call.size(0)?).ok().filter(|align| align.is_power_of_two());
            let align = align.ok_or(Stop::Inconclusive("an alignment is not a power of two"))?;
            allocate(machine, call, call.size(1)?, align, false).map(|new| pointer(machine, new))
        },
        "realloc" => reallocate,
        "strdup" | "strndup" => duplicate,
        "free" => |machine, call| {
            if let Some(block) = owned_block(machine, call)? {
                machine.state.memory.release(block);
            }
            Ok(None)
        },
        "alloca" => |machine, call| {
            let align = machine.state.program.target.max_align;
            let block = machine.state.memory.allocate(Role::Stack, call.size(0)?, align, false)?;
            machine.frame_mut().extra.get_or_insert_default().allocas.push(block);
            Ok(pointer(machine, Some(block)))
        },
        _ => return None,
    })
}

fn pointer(machine: &Machine, block: Option<BlockId>) -> Option<Value> {
    Some(block.map_or(Value::int(0), |block| machine.state.memory.address_of(block)))
}

fn allocate(
    machine: &mut Machine,
    call: &Invocation,
    size: u64,
    align: u32,
    zeroed: bool,
) -> Step<Option<BlockId>> {
    if machine.state.settings.allocation_may_fail {
        let best = Number::Int(machine.state.memory.has_room(size).into());
        let source = Source::Allocation(call.function);
        if machine.input(source, ScalarType::Bool, call.site, Some((Number::Int(0), best)), best)?.is_null() {
            return Ok(None);
        }
    }
    let align = align.max(machine.state.program.target.max_align);
    machine.state.memory.allocate(Role::Heap, size, align, zeroed).map(Some)
}

/// The block that the first argument gives back; `None` for a null pointer.
fn owned_block(machine: &Machine, call: &Invocation) -> Step<Option<BlockId>> {
    let (pointer, memory) = (call.value(0)?, &machine.state.memory);
    match pointer.kind {
        Kind::Int if pointer.is_null() => Ok(None),
        Kind::Address(id)
            if memory.offset_of(pointer) == 0
                && memory.block(id).is_some_and(|block| block.role == Role::Heap) =>
        {
            Ok(Some(id))
        }
        Kind::Int | Kind::Address(_) => Err(machine.fault(call.site, AlarmKind::InvalidFree)),
        _ => Err(pointer.not_an_integer()),
    }
}

fn reallocate(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (old, size) = (owned_block(machine, call)?, call.size(1)?);
    if size == 0 {
        return Err(Stop::Inconclusive("`realloc` is asked for no bytes"));
    }
    let Some(new) = allocate(machine, call, size, 1, false)? else { return returns(0) };
    if let Some(old) = old {
        let memory = &mut machine.state.memory;
        let kept = memory.contents(old).bytes.len().min(size as usize);
        memory.paste(Place { block: new, offset: 0 }, &memory.contents(old).slice(0..kept));
        memory.release(old);
    }
    Ok(pointer(machine, Some(new)))
}

fn duplicate(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let limit = if call.name == "strndup" { call.size(1)? } else { u64::MAX };
    let text = machine.string_at(call.value(0)?, limit, call.site)?;
    let new = allocate(machine, call, text.len() as u64 + 1, 1, true)?;
    if let Some(block) = new {
        machine.state.memory.paste(Place { block, offset: 0 }, &Contents::of_bytes(text));
    }
    Ok(pointer(machine, new))
}
