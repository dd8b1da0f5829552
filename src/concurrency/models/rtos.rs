//! The functions of an operating system that `bitan.toml` names.

use std::num::NonZeroUsize;

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::ValueType;
use bitan_memory::{Scalar, Value};

use super::super::config::{Conventions, LockFunctions, TaskFunction};
use super::super::guard::{Hold, Lock, Slot};
use super::super::locks::Masking;
use super::super::task::TaskId;
use super::Role;
use crate::libc::LibraryCall;

pub fn find(name: &str, conventions: &Conventions) -> Option<Role> {
    let masks = (0..).zip(&conventions.masks).find_map(|(group, mask)| {
        let lock = if mask.handlers.is_empty() { Lock::Interrupts } else { Lock::Handlers(group) };
        let steps =
            if mask.nests { [Masking::Enter, Masking::Leave] } else { [Masking::Disable, Masking::Enable] };
        let step = [&mask.disable, &mask.enable].iter().position(|function| *function == name)?;
        Some(Role::Mask(lock, steps[step]))
    });
    let locks = (0..).zip(&conventions.locks).find_map(|(group, lock)| match name {
        _ if name == lock.acquire => Some(Role::Acquire(group, lock.clone())),
        _ => (name == lock.release).then(|| Role::Release(group, lock.clone())),
    });
    let tasks = conventions.tasks.iter().find_map(|task| match name {
        _ if name == task.create => Some(Role::CreateTask(task.clone())),
        _ => (Some(name) == task.start.as_deref()).then_some(Role::StartScheduler),
    });
    masks.or(locks).or(tasks)
}

pub fn note_replaced_body(call: &mut LibraryCall) {
    let function = call.engine.subject.function(call.function);
    let is_kernels =
        call.engine.subject.concurrency.kernel.as_ref().is_some_and(|kernel| kernel.defines(function));
    if function.body.is_some() && !function.is_system && !is_kernels {
        call.engine.assume("replaced", call.function.0.into(), || {
            format!("`{}` does only what `bitan.toml` says of it; its body is not analysed", function.name)
        });
    }
}

/// Treats the call as one of a function without a body that is not given the `hidden` arguments.
pub fn as_unknown(call: &mut LibraryCall, hidden: &[usize]) -> Option<Value> {
    let mut arguments = call.arguments.to_vec();
    for (_, argument) in arguments.iter_mut().enumerate().filter(|(index, _)| hidden.contains(index)) {
        argument.value = Value::int(0);
    }
    let result = call.result_type.map(ValueType::Scalar);
    call.engine.call_unknown(&mut call.path.state, Some(call.function), &arguments, result)?;
    Some(call.state().register(0))
}

/// The argument that `bitan.toml` names by its position.
fn named_argument(call: &mut LibraryCall, position: NonZeroUsize) -> Option<Value> {
    let value = call.word_argument(position.get() - 1).cloned();
    if value.is_none() {
        let message = format!(
            "`bitan.toml` names argument {position} of `{}`, but this call has no such pointer or integer",
            call.name
        );
        call.engine.give_up(&message);
    }
    value
}

pub fn create_task(call: &mut LibraryCall, task: &TaskFunction) -> Option<Value> {
    let pointer = named_argument(call, task.function)?;
    let argument = task.argument.map_or(Some(Value::int(0)), |position| named_argument(call, position))?;
    let hidden: Vec<usize> =
        task.argument.iter().chain([&task.function]).map(|position| position.get() - 1).collect();
    let result = as_unknown(call, &hidden)?;
    let subject = call.engine.subject;
    let waits = subject.program.functions.iter().any(|function| Some(&function.name) == task.start.as_ref())
        && call.engine.world().current == TaskId::MAIN
        && call.engine.slot(&call.path.state, Slot::SchedulerRuns).as_i128() == Some(0);
    for function in call.functions_at(&pointer, "a task function") {
        call.engine.create_thread(&mut call.path.state, function, &argument, waits)?;
    }
    Some(result)
}

pub fn start_scheduler(call: &mut LibraryCall) -> Option<Value> {
    note_replaced_body(call);
    if call.is_concurrent() {
        call.engine.start_waiting(&mut call.path.state);
    }
    Some(call.any_result())
}

/// The pointer or the number that names the lock.
fn lock_name(call: &mut LibraryCall, functions: &LockFunctions) -> Option<Value> {
    note_replaced_body(call);
    functions.argument.map_or(Some(Value::int(0)), |position| named_argument(call, position))
}

fn lock_named(call: &LibraryCall, group: u16, name: &Value) -> Option<Lock> {
    match call.path.state.env.set(name) {
        Scalar::Int(number) => Some(Lock::Numbered(group, i64::try_from(number.as_i128()?).ok()?)),
        _ => call.engine.lock_at(&call.path.state, name),
    }
}

pub fn acquire(call: &mut LibraryCall, group: u16, functions: &LockFunctions) -> Option<Value> {
    let name = lock_name(call, functions)?;
    let success = functions.success.map(|success| Int::constant(success.into()));
    if let Some(success) = &success {
        let any = call.path.state.env.int(&call.any_result());
        call.may_fail_with(call.path.state.env.z().assume(Comparison::Ne, &any, success).0);
    }
    if call.is_concurrent()
        && let Some(lock) = lock_named(call, group, &name)
    {
        call.engine.acquire(&mut call.path.state, Hold::of(lock));
    }
    Some(success.map_or_else(|| call.any_result(), Value::from))
}

pub fn release(call: &mut LibraryCall, group: u16, functions: &LockFunctions) -> Option<Value> {
    let name = lock_name(call, functions)?;
    if call.is_concurrent() {
        let state = &mut call.path.state;
        let numbers = state.env.set(&name).to_pointer().number.clone();
        for (slot, _) in call.engine.slots_in_use(state) {
            if let Slot::Held(Hold { lock: lock @ Lock::Numbered(own, number), .. }) = slot
                && own == group
                && numbers.contains(number.into())
            {
                call.engine.release(state, lock, name.is_constant());
            }
        }
        call.engine.release_at(state, &name);
    }
    Some(call.any_result())
}
