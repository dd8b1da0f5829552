//! Queues, semaphores and stream buffers.

use bitan_domains::Int;
use bitan_memory::Value;

use super::super::super::guard::{Hold, Slot};
use super::super::super::messages;
use super::super::super::task::TaskId;
use super::super::rtos::as_unknown;
use super::objects::{self, Handle, Kind, PASS, enter_kernel, handle, may_wake, waits_for_ever};
use crate::analysis::engine::Mode;
use crate::libc::LibraryCall;

pub(super) fn create(call: &mut LibraryCall) -> Option<Value> {
    let kind = match (call.int(0).as_i128(), call.int(1)) {
        (length, size) if size.as_i128() == Some(0) => {
            if length == Some(1) {
                Kind::Binary
            } else {
                Kind::Other
            }
        }
        (_, size) => Kind::Queue(size),
    };
    objects::create(call, kind)
}

fn queues(handle: &Handle) -> Vec<(u32, Int)> {
    let queue = |(site, kind): &(u32, Kind)| {
        if let Kind::Queue(size) = kind { Some((*site, size.clone())) } else { None }
    };
    handle.objects.iter().filter_map(queue).collect()
}

/// Whether the call has no item, which makes it one on a semaphore.
fn has_no_item(call: &LibraryCall) -> bool {
    call.word_argument(1).is_none_or(|item| item.as_i128() == Some(0))
}

/// `ticks` is the place of the argument that limits the wait.
pub(super) fn take(call: &mut LibraryCall, ticks: usize) -> Option<Value> {
    enter_kernel(call);
    let handle = handle(call)?;
    if !waits_for_ever(call, ticks) {
        call.may_fail_with(Int::constant(0));
    }
    let is_lock = !handle.is_foreign
        && handle.objects.iter().all(|(_, kind)| matches!(kind, Kind::Mutex | Kind::Binary));
    if is_lock && let Some(lock) = call.engine.lock_at(&call.path.state, call.value(0)) {
        // Taking a semaphore that is still held means waiting for another task to give it.
        call.engine.acquire(&mut call.path.state, Hold::of(lock));
    }
    may_wake(call)?;
    Some(Value::int(PASS))
}

/// A binary semaphore is a lock as long as, once the scheduler runs, only its holder gives it.
pub(super) fn give(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    let (handle, pointer) = (handle(call)?, call.value(0));
    if call.is_concurrent() {
        let (engine, state) = (&mut *call.engine, &mut call.path.state);
        let is_held = engine.lock_at(state, pointer).is_some_and(|lock| engine.holds(state, Hold::of(lock)));
        let is_early = engine.world().current == TaskId::MAIN
            && engine.slot(state, Slot::SchedulerRuns).as_i128() == Some(0);
        if !is_held && !is_early && handle.objects.iter().any(|(_, kind)| *kind == Kind::Binary) {
            for (block, offsets) in &state.env.set(pointer).to_pointer().targets {
                engine.world_mut().discredit_within(*block, offsets);
            }
        }
        engine.release_at(state, pointer);
    }
    may_wake(call)?;
    Some(Int::range(0, PASS).into())
}

pub(super) fn send(call: &mut LibraryCall) -> Option<Value> {
    let handle = handle(call)?;
    if has_no_item(call) && queues(&handle).is_empty() {
        return give(call);
    }
    enter_kernel(call);
    if !waits_for_ever(call, 2) {
        call.also_return(Value::int(0));
    }
    for (site, size) in queues(&handle) {
        let place = call.access(call.value(1), &call.fresh(size.clone())?, Mode::Read)?;
        messages::send(call.engine, &mut call.path.state, site, &place, &size);
    }
    if handle.is_foreign {
        as_unknown(call, &[0, 2, 3])?;
    }
    may_wake(call)?;
    Some(Value::int(PASS))
}

pub(super) fn receive(call: &mut LibraryCall) -> Option<Value> {
    let handle = handle(call)?;
    if has_no_item(call) && queues(&handle).is_empty() {
        return take(call, 2);
    }
    enter_kernel(call);
    if !waits_for_ever(call, 2) {
        call.also_return(Value::int(0));
    }
    let only_looks = call.name.contains("Peek")
        || (call.name == "xQueueGenericReceive" && call.word_argument(3).and_then(Value::as_i128) != Some(0));
    for (site, size) in queues(&handle) {
        call.branch(|call| {
            let place = call.access(call.value(1), &call.fresh(size.clone())?, Mode::Write)?;
            messages::receive(call.engine, &mut call.path.state, site, (&place, &size), !only_looks)?;
            may_wake(call).map(|()| Value::int(PASS))
        });
    }
    if handle.is_foreign {
        as_unknown(call, &[0, 2, 3])?;
        return may_wake(call).map(|()| Value::int(PASS));
    }
    // The ways out have all been added.
    call.engine.is_ending = true;
    None
}

/// The contents of a stream are not followed.
pub(super) fn stream(call: &mut LibraryCall, receives: bool) -> Option<Value> {
    enter_kernel(call);
    handle(call)?;
    let (length, mode) = (call.value(2), if receives { Mode::Write } else { Mode::Read });
    let place = call.access(call.value(1), length, mode)?;
    let size = call.size(length);
    if receives {
        call.engine.counters.inputs += 1;
        call.state().fill(&place, &Int::range(0, 255).into(), &size);
    }
    may_wake(call)?;
    call.at_most(Int::between(0.into(), size.max()), length)
}
