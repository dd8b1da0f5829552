//! The kernel's objects, and what all its functions have in common.
//!
//! An object is a block of its own, so that its handle names it. What kind it is goes by its allocation site.

use std::collections::BTreeMap;

use bitan_domains::Int;
use bitan_frontend::ir::{FunctionId, ValueType};
use bitan_memory::{BlockId, Scalar, Space, Value};

use super::super::super::guard::{Hold, Lock, Slot};
use super::super::super::locks::Masking;
use crate::analysis::AlarmKind;
use crate::analysis::convert::cell_type;
use crate::analysis::engine::Mode;
use crate::libc::LibraryCall;

/// `pdPASS`, and `pdTRUE`.
pub(super) const PASS: i128 = 1;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Mutex,
    /// A semaphore that counts to one.
    Binary,
    /// With the sizes that its items may have.
    Queue(Int),
    Timer(Vec<FunctionId>),
    Other,
}

#[derive(Debug, Default)]
pub struct Objects(BTreeMap<u32, Vec<Kind>>);

/// The objects that a handle may lead to, by their sites.
pub(super) struct Handle {
    pub objects: Vec<(u32, Kind)>,
    /// It may come from code that is not analysed, or be known to such code.
    pub is_foreign: bool,
}

fn site_of(call: &LibraryCall, block: BlockId) -> Option<u32> {
    matches!(block.space(), Space::Heap | Space::Summary).then(|| call.engine.context.heap_site(block))
}

fn kinds<'c>(call: &'c LibraryCall, block: BlockId) -> Option<(u32, &'c [Kind])> {
    let site = site_of(call, block)?;
    Some((site, call.engine.world.as_ref()?.kernel_objects.0.get(&site)?))
}

/// Looks at the first argument. The kernel does not survive a null handle, but few programs test for a full heap.
pub(super) fn handle(call: &mut LibraryCall) -> Option<Handle> {
    let state = &call.path.state;
    let (set, is_null) =
        (state.env.set(call.value(0)).to_pointer().into_owned(), call.value(0).as_i128() == Some(0));
    if set.number.contains(0)
        && call.is_concurrent()
        && call.engine.slot(state, Slot::OutOfMemory).contains(1)
    {
        call.engine
            .assume("handles", 0, || "the objects that FreeRTOS is asked to use have been created".into());
        call.engine.is_ending = is_null;
    } else if set.number.contains(0) && set.offsets_in(BlockId::UNKNOWN).is_none() {
        call.engine.alarm(call.site, AlarmKind::NullDereference, is_null, |_| {
            ("the handle may be null", String::new())
        });
    }
    (!is_null).then_some(())?;
    let mut handle = Handle { objects: Vec::new(), is_foreign: !set.number.is_subset(&Int::constant(0)) };
    for (block, _) in &set.targets {
        let found = kinds(call, *block);
        handle.is_foreign |= found.is_none() || state.escaped.contains(*block);
        handle.objects.extend(
            found.into_iter().flat_map(|(site, kinds)| kinds.iter().map(move |kind| (site, kind.clone()))),
        );
    }
    Some(handle)
}

pub(super) fn hook(call: &LibraryCall, name: &str) -> Option<FunctionId> {
    let mut functions = (0..).map(FunctionId).zip(&call.engine.subject.program.functions);
    functions.find(|(_, function)| function.name == name && function.body.is_some()).map(|(id, _)| id)
}

/// Adds the way out on which the kernel's heap is full.
pub(super) fn may_run_out(call: &mut LibraryCall, result: i128) {
    if !call.engine.subject.settings.allocation_may_fail || call.name.ends_with("Static") {
        return;
    }
    call.branch(|call| {
        if call.is_concurrent() {
            call.engine.set_slot(&mut call.path.state, Slot::OutOfMemory, Value::int(1));
        }
        if let Some(hook) = hook(call, "vApplicationMallocFailedHook") {
            call.path.state = call.engine.call_from_outside(call.path.state.clone(), hook)?;
        }
        Some(Value::int(result))
    });
}

pub(super) fn allocate(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    may_run_out(call, 0);
    call.allocate(call.value(0))
}

pub(super) fn free(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    call.free(call.value(0)).map(|()| Value::Uninit)
}

pub(super) fn new_object(call: &mut LibraryCall, kind: Kind) -> Value {
    let site = call.engine.allocation_site();
    if let Some(world) = &mut call.engine.world {
        let kinds = world.kernel_objects.0.entry(site).or_default();
        if !kinds.contains(&kind) {
            kinds.push(kind);
            if kinds.len() > 1 {
                world.notify_all();
            }
        }
    }
    let block = call.state().allocate(site, Value::int(1), Value::Unknown);
    call.path.state.env.fresh(Scalar::Address(block, 0))
}

pub(super) fn create(call: &mut LibraryCall, kind: Kind) -> Option<Value> {
    enter_kernel(call);
    may_run_out(call, 0);
    Some(new_object(call, kind))
}

fn is_for_handlers(call: &LibraryCall) -> bool {
    call.name.ends_with("FromISR")
}

/// A function for tasks has critical sections of its own, and leaving the outermost one unmasks.
pub(super) fn enter_kernel(call: &mut LibraryCall) {
    call.engine.assume("kernel", 0, || {
        "FreeRTOS does what its manual says, and its own code is not analysed; tasks may pre-empt each other \
         whatever their priorities"
            .into()
    });
    let state = &mut call.path.state;
    if call.engine.world.is_none()
        || call.name.ends_with("FromISR")
        || call.engine.holds(state, Hold::of(Lock::Kernel))
    {
        return;
    }
    let subject = call.engine.subject;
    if subject.concurrency.kernel.as_ref().is_some_and(|kernel| kernel.raises_base) {
        let base = call.engine.slot(state, Slot::Base);
        if base.as_i128() != Some(0) {
            let either = state.env.z().join(&base, &Int::constant(0));
            call.engine.processor(state).set_base(either.into());
        }
    } else if !subject.program.target.macros.contains_key("__AVR__")
        && call.engine.slot(state, Slot::Held(Hold::of(Lock::Interrupts))).as_i128() != Some(0)
    {
        call.engine.mask(state, Lock::Interrupts, Masking::Unknown);
    }
}

/// Whether the argument is `portMAX_DELAY`, with which the call cannot time out.
pub(super) fn waits_for_ever(call: &mut LibraryCall, index: usize) -> bool {
    let is_longest = !is_for_handlers(call)
        && call.word_argument(index).and_then(Value::as_i128).is_some_and(|ticks| {
            ticks == i128::from(u32::MAX) || Some(ticks) == Int::any(call.width(index)).max().to_i128()
        });
    if is_longest {
        call.engine.assume("delay", 0, || "a wait for `portMAX_DELAY` never times out".into());
    }
    is_longest
}

/// The size of what a parameter lets the kernel write.
fn output_size(call: &LibraryCall, index: usize) -> Option<u64> {
    let parameter = call.engine.subject.function(call.function).signature.parameters.get(index)?;
    parameter.pointee.filter(|pointee| !pointee.is_const && !pointee.is_function)?.size
}

/// The last pointer of a function for handlers leads to a flag, which is set only if a task is woken.
fn woken_flag(call: &LibraryCall) -> Option<usize> {
    let is_pointer = |index: &usize| {
        call.arguments[*index].ty == ValueType::Scalar(bitan_frontend::ir::ScalarType::Pointer)
    };
    let has_flag = is_for_handlers(call) || call.name.starts_with("xTimerGenericCommand");
    let first = if call.name.contains("Receive") || call.name.contains("Send") || call.name.contains("Peek") {
        2
    } else {
        1
    };
    (first..call.arguments.len()).rfind(is_pointer).filter(|_| has_flag)
}

pub(super) fn may_wake(call: &mut LibraryCall) -> Option<()> {
    let Some(index) = woken_flag(call) else { return Some(()) };
    let Some((pointer, size)) = call.non_null(index).zip(output_size(call, index)) else { return Some(()) };
    let mut place = call.access(&pointer, &Value::int(size.into()), Mode::Write)?;
    place.may_be_elsewhere = true;
    let ty = bitan_frontend::ir::IntType { bits: 8 * size.min(8) as u8, signed: true };
    let ty = cell_type(bitan_frontend::ir::ScalarType::Int(ty), &call.engine.subject.program.target);
    call.state().store(&place, 0, ty, Value::int(PASS));
    Some(())
}

/// Any other function of the kernel: it returns any value, and fills what it is given to fill.
pub(super) fn other(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    call.engine.counters.inputs += 1;
    let parameters = &call.engine.subject.function(call.function).signature.parameters;
    for (index, parameter) in parameters.iter().enumerate().take(call.arguments.len()) {
        let is_output = parameter.pointee.is_some_and(|pointee| !pointee.is_const && !pointee.is_function);
        let Some(pointer) =
            (is_output && Some(index) != woken_flag(call)).then(|| call.non_null(index)).flatten()
        else {
            continue;
        };
        let blocks: Vec<BlockId> = call.path.state.env.set(&pointer).blocks().collect();
        if blocks.iter().all(|&block| kinds(call, block).is_some() || block == BlockId::UNKNOWN) {
            continue;
        }
        // These fill a text or an array, whose length the type does not give.
        let is_array = ["List", "Stats", "SystemState"].iter().any(|part| call.name.contains(part));
        match output_size(call, index) {
            Some(size) if !is_array => {
                let mut place = call.access(&pointer, &Value::int(size.into()), Mode::Write)?;
                place.may_be_elsewhere |= call.may_be_null(index);
                call.state().fill(&place, &Value::Unknown, &Int::constant(size.into()));
            }
            _ => blocks.into_iter().for_each(|block| call.state().scramble(block, true)),
        }
    }
    may_wake(call)?;
    let is_test = call.name.contains("Notify") && call.name.starts_with('x');
    Some(if is_test { Int::range(0, PASS).into() } else { call.any_result() })
}
