//! `malloc` and its family.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{BlockId, Life, Scalar, Space, Value};

use super::objects::{GREATEST_ERROR, Special};
use super::{LibraryCall, Model, model};
use crate::analysis::AlarmKind;
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "malloc" | "valloc" => model("i", |call| try_allocate(call, call.value(0), Value::Uninit)),
        "calloc" => model("ii", |call| try_allocate(call, &product(call, 0), Value::int(0))),
        "aligned_alloc" | "memalign" => model("ii", |call| {
            if !is_alignment(&call.int(0)) {
                call.also_fail(Value::int(0));
            }
            try_allocate(call, call.value(1), Value::Uninit)
        }),
        "posix_memalign" => model("pii", |call| {
            let to = call.access_cell(call.value(0), call.word(), Mode::Write)?;
            let (error, alignments) = (call.fresh(Int::range(1, GREATEST_ERROR))?, call.int(1));
            if !is_alignment(&alignments) || alignments.min() < i128::from(call.word().bits() / 8).into() {
                call.also_return(error.clone());
            }
            may_fail(call, error);
            let block = allocate(call, call.value(2), Value::Uninit)?;
            call.store(&to, call.word(), block);
            Some(Value::int(0))
        }),
        "alloca" | "alloca_with_align" => model("i", |call| {
            let owner = Special::Automatic(call.engine.here().function);
            allocate_special(call, call.value(0), Value::Uninit, owner)
        }),
        "realloc" => model("pi", |call| reallocate(call, call.value(1))),
        "reallocarray" => model("pii", |call| reallocate(call, &product(call, 1))),
        "free" | "free_sized" | "free_aligned_sized" => {
            model("p", |call| free(call, call.value(0)).map(|()| Value::Uninit))
        }
        _ => None,
    }
}

fn product(call: &LibraryCall, first: usize) -> Value {
    call.path.state.env.binary(IntOp::Mul, call.value(first), call.value(first + 1))
}

fn is_alignment(set: &Int) -> bool {
    set.values(64).is_some_and(|all| all.iter().all(|value| value.count_ones() == 1))
}

/// Adds the way out on which there is no memory.
pub fn may_fail(call: &mut LibraryCall, result: Value) {
    if call.engine.subject.settings.allocation_may_fail {
        call.also_fail(result);
    } else {
        call.engine.assume("allocation", 0, || "allocation never fails".into());
    }
}

fn try_allocate(call: &mut LibraryCall, size: &Value, fill: Value) -> Option<Value> {
    may_fail(call, Value::int(0));
    allocate(call, size, fill)
}

pub fn allocate_special(
    call: &mut LibraryCall,
    size: &Value,
    fill: Value,
    special: Special,
) -> Option<Value> {
    let site = call.engine.allocation_site();
    call.engine.library.special.insert(site, special);
    allocate(call, size, fill)
}

/// Returns the address of a new block.
pub fn allocate(call: &mut LibraryCall, size: &Value, fill: Value) -> Option<Value> {
    let asked = match call.name {
        "aligned_alloc" | "memalign" => call.int(0),
        "posix_memalign" => call.int(1),
        _ => Int::constant(1),
    };
    let least = asked.bounds().map_or(1, |(least, _)| least.clamp(1, 1 << 15) as u32);
    let site = call.engine.aligned_allocation_site(1 << least.ilog2());
    let largest = call.engine.context.machine.largest_object();
    call.engine.is_ending = true;
    if !call.name.starts_with("alloca") {
        // An allocator may fail in one way before it succeeds in another.
        call.may_set_errno();
        call.trust_stubs(&["sbrk"]);
    }
    let state = call.state();
    state.env.restrict_int(size, Int::range(0, largest)).then_some(())?;
    let size =
        if size.may_point() { state.env.fresh_int(Int::range(0, largest)) } else { state.env.simplest(size) };
    let block = state.allocate(site, size, fill);
    Some(state.env.fresh(Scalar::Address(block, 0)))
}

/// For the models of other allocators.
impl LibraryCall<'_, '_> {
    pub fn allocate(&mut self, size: &Value) -> Option<Value> {
        allocate(self, size, Value::Uninit)
    }

    pub fn free(&mut self, pointer: &Value) -> Option<()> {
        free(self, pointer)
    }
}

/// Checks the argument of `free`, and returns the blocks that it may free.
fn freeable(call: &mut LibraryCall, pointer: &Value) -> Option<Vec<BlockId>> {
    let state = &mut call.path.state;
    let is_alive = state.is_known_alive(pointer);
    let (z, set) = (state.env.z(), state.env.set(pointer).to_pointer().into_owned());
    let mut is_doubtful = false;
    let valid = set.map_offsets(z.meet(&set.number, &Int::constant(0)), |block, offsets| {
        match (block.space(), state.block(block)) {
            _ if block == BlockId::UNKNOWN => offsets.clone(),
            (Space::Heap | Space::Summary, Some(found))
                if found.life != Life::Freed && call.engine.is_allocated(block) =>
            {
                is_doubtful |= found.life == Life::Either && !is_alive;
                z.meet(offsets, &Int::constant(0))
            }
            _ => Int::EMPTY,
        }
    });
    let (is_wrong, is_garbled) = (is_doubtful || valid != set, set.view == bitan_memory::View::Garbled);
    // A garbled pointer may still be the address of any block that it came from.
    let number = if is_garbled { set.number.clone() } else { valid.number.clone() };
    let valid = Scalar::from(bitan_memory::Pointer { number, ..valid });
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

pub fn free(call: &mut LibraryCall, pointer: &Value) -> Option<()> {
    freeable(call, pointer).map(|blocks| release(call, pointer, &blocks))
}

fn release(call: &mut LibraryCall, pointer: &Value, blocks: &[BlockId]) {
    let state = call.state();
    let is_sure = state.env.set(pointer).single_target().is_some();
    blocks.iter().for_each(|&block| state.free(block, is_sure));
}

fn reallocate(call: &mut LibraryCall, size: &Value) -> Option<Value> {
    let old = call.value(0);
    let blocks = freeable(call, old)?;
    // With a size of zero the old block may be freed although the result is null.
    if !blocks.is_empty() && call.path.state.env.int(size).contains(0) {
        call.branch(|call| {
            call.assume(size, Comparison::Eq, &Value::int(0))?;
            release(call, old, &blocks);
            Some(Value::int(0))
        });
    }
    let new = try_allocate(call, size, Value::Uninit)?;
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
        state.inherit_marks(&new, old);
    }
    release(call, old, &blocks);
    Some(new)
}
