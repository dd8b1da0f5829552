//! `malloc` and its family.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{BlockId, Life, Scalar, Space, Value};

use super::{LibraryCall, Model, model};
use crate::analysis::AlarmKind;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "malloc" => model("i", |call| allocate(call, call.value(0), Value::Uninit)),
        "calloc" => model("ii", |call| {
            let size = call.path.state.env.binary(IntOp::Mul, call.value(0), call.value(1));
            allocate(call, &size, Value::int(0))
        }),
        "realloc" => model("pi", reallocate),
        "free" => model("p", |call| {
            let blocks = freeable(call, call.value(0))?;
            release(call, call.value(0), &blocks);
            Some(Value::Uninit)
        }),
        _ => None,
    }
}

/// Returns the address of a new block, after adding the way out on which there is no memory.
pub fn allocate(call: &mut LibraryCall, size: &Value, fill: Value) -> Option<Value> {
    if call.engine.subject.settings.allocation_may_fail {
        call.also_return(Value::int(0));
    } else {
        call.engine.assume("allocation", 0, || "allocation never fails".into());
    }
    let (site, largest) = (call.engine.allocation_site(), call.engine.context.machine.largest_object());
    call.engine.is_ending = true;
    let state = call.state();
    state.env.restrict_int(size, Int::range(0, largest)).then_some(())?;
    let size =
        if size.may_point() { state.env.fresh_int(Int::range(0, largest)) } else { state.env.simplest(size) };
    let block = state.allocate(site, size, fill);
    Some(state.env.fresh(Scalar::Address(block, 0)))
}

/// Checks the argument of `free`, and returns the blocks that it may free.
fn freeable(call: &mut LibraryCall, pointer: &Value) -> Option<Vec<BlockId>> {
    let state = &mut call.path.state;
    let (z, set) = (state.env.z(), state.env.set(pointer).to_pointer().into_owned());
    let mut is_doubtful = false;
    let valid = set.map_offsets(z.meet(&set.number, &Int::constant(0)), |block, offsets| {
        match (block.space(), state.block(block)) {
            _ if block == BlockId::UNKNOWN => offsets.clone(),
            (Space::Heap | Space::Summary, Some(found))
                if found.life != Life::Freed && call.engine.is_allocated(block) =>
            {
                is_doubtful |= found.life == Life::Either;
                z.meet(offsets, &Int::constant(0))
            }
            _ => Int::EMPTY,
        }
    });
    let (is_wrong, is_garbled) = (is_doubtful || valid != set, set.view == bitan_memory::View::Garbled);
    let valid = Scalar::from(valid);
    if is_wrong {
        call.engine.alarm(call.site, AlarmKind::InvalidFree, valid.is_empty(), |engine| {
            (
                "the pointer may not be the start of a live heap block",
                format!("it is {}", engine.describe_pointer(state, pointer)),
            )
        });
        (is_garbled || state.env.restrict(pointer, &valid)).then_some(())?;
    }
    Some(valid.blocks().filter(|&block| block != BlockId::UNKNOWN).collect())
}

fn release(call: &mut LibraryCall, pointer: &Value, blocks: &[BlockId]) {
    let state = call.state();
    let is_sure = state.env.set(pointer).single_target().is_some();
    blocks.iter().for_each(|&block| state.free(block, is_sure));
}

fn reallocate(call: &mut LibraryCall) -> Option<Value> {
    let (old, size) = (call.value(0), call.value(1));
    let blocks = freeable(call, old)?;
    // With a size of zero the old block may be freed although the result is null.
    if call.int(1).contains(0) && !blocks.is_empty() {
        let mut emptied = call.engine.fork(&mut call.path);
        if emptied.state.env.assume(Comparison::Eq, true, size, &Value::int(0)) {
            std::mem::swap(&mut call.path, &mut emptied);
            release(call, old, &blocks);
            call.also_return(Value::int(0));
            call.path = emptied;
        }
    }
    let new = allocate(call, size, Value::Uninit)?;
    let (wanted, state) = (call.size(size), call.state());
    let (z, set) = (state.env.z(), state.env.set(old).clone());
    if set.is_pointer() {
        let old_sizes = set
            .blocks()
            .map(|block| state.block(block).map_or(wanted.clone(), |block| state.env.int(&block.size)));
        let none = if set.to_pointer().number.is_empty() { Int::EMPTY } else { Int::constant(0) };
        let old_sizes = old_sizes.fold(none, |all, size| z.join(&all, &size));
        let kept = Int::between(old_sizes.min().min(wanted.min()), old_sizes.max().min(wanted.max()));
        let (to, mut from) = (state.place_of(&new, 0), state.place_of(old, 0));
        from.may_be_elsewhere = set.blocks().any(|block| block == BlockId::UNKNOWN);
        state.copy(&to, &from, &kept);
    }
    release(call, old, &blocks);
    Some(new)
}
