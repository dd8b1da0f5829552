//! Tasks, the scheduler and its hooks, software timers and critical sections.

use bitan_domains::Int;
use bitan_frontend::ir::FunctionId;
use bitan_memory::{Scalar, Value};

use super::super::super::effect::Effect;
use super::super::super::guard::{Hold, Lock, Slot};
use super::super::super::handlers::Handler;
use super::super::super::locks::Masking;
use super::super::super::messages;
use super::super::super::task::{self, TaskId};
use super::objects::{self, Kind, PASS, enter_kernel, handle, hook, may_run_out, may_wake, new_object};
use crate::analysis::engine::Mode;
use crate::libc::LibraryCall;

/// `errCOULD_NOT_ALLOCATE_REQUIRED_MEMORY`.
const NO_MEMORY: i128 = -1;

/// Whether what is created now runs only once the scheduler has been started.
fn must_wait(call: &LibraryCall) -> bool {
    call.engine.subject.program.functions.iter().any(|function| function.name == "vTaskStartScheduler")
        && call.engine.world().current == TaskId::MAIN
        && call.engine.slot(&call.path.state, Slot::SchedulerRuns).as_i128() == Some(0)
}

pub(super) fn create(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    let is_static = call.name.ends_with("Static");
    if call.is_result_used() {
        may_run_out(call, NO_MEMORY);
    } else if !is_static {
        call.may_fail_with(Int::constant(NO_MEMORY));
    }
    let task = new_object(call, Kind::Other);
    if !is_static && let Some(pointer) = call.word_argument(5).and_then(|_| call.non_null(5)) {
        let word = call.word();
        let mut place = call.access(&pointer, &Value::int((word.bits() / 8).into()), Mode::Write)?;
        place.may_be_elsewhere |= call.may_be_null(5);
        call.state().store(&place, 0, word, task.clone());
        call.engine.finish_shared_writes([&mut call.path.state]);
    }
    let waits = must_wait(call);
    for function in call.functions_at(call.value(0), "a task function") {
        let argument = call.value(3);
        call.engine.create_thread(&mut call.path.state, function, argument, waits)?;
    }
    Some(if is_static { task } else { Value::int(PASS) })
}

pub(super) fn delete(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    if call.is_concurrent() && call.value(0).as_i128() == Some(0) {
        call.engine.end_thread(&mut call.path.state, &Value::int(0));
        return None;
    }
    Some(Value::Uninit)
}

/// Lets a function be called any number of times by one of the kernel's own tasks.
fn start_job(
    call: &mut LibraryCall,
    function: FunctionId,
    lock: Option<Lock>,
    argument: &Value,
) -> Option<()> {
    let (kind, waits) = (task::Kind::Job { function, lock }, must_wait(call));
    let (engine, state) = (&mut *call.engine, &mut call.path.state);
    let world = engine.world();
    let ancestor = world.tasks.lineage(world.current).find(|&id| world.tasks[id].kind == kind);
    let id = ancestor.or_else(|| engine.task_of_kind(kind.clone()))?;
    let argument = engine.export(state, argument);
    engine.record(Effect::Argument(id, argument));
    match waits {
        true => engine.set_slot(state, Slot::Waiting(id), Value::int(1)),
        false => engine.start_child(state, kind),
    }
    Some(())
}

/// It returns only if there is no memory for the kernel's own tasks.
pub(super) fn start_scheduler(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    for name in ["vApplicationGetIdleTaskMemory", "vApplicationGetTimerTaskMemory"] {
        if let Some(hook) = hook(call, name) {
            call.path.state = call.engine.call_from_outside(call.path.state.clone(), hook)?;
        }
    }
    may_run_out(call, 0);
    for (name, lock) in
        [("vApplicationIdleHook", None), ("vApplicationDaemonTaskStartupHook", Some(Lock::TimerTask))]
    {
        if let Some(hook) = hook(call, name) {
            start_job(call, hook, lock, &Value::int(0))?;
        }
    }
    let hooks = ["vApplicationTickHook", "vApplicationStackOverflowHook"].map(|name| hook(call, name));
    let entry_masks = critical_masks(call);
    change_critical(call, Masking::Enable);
    let (engine, state) = (&mut *call.engine, &mut call.path.state);
    engine.mask(state, Lock::Interrupts, Masking::Enable);
    engine.start_waiting(state);
    for function in hooks.into_iter().flatten() {
        let (masks, entry_masks) = (vec![Lock::Kernel, Lock::Interrupts], entry_masks.clone());
        let handler = Handler {
            function,
            priority: None,
            masks,
            entry_masks,
            may_reenter: false,
            line: None,
            signal: None,
        };
        engine.start_child(state, task::Kind::Handler(handler));
    }
    engine.is_ending = true;
    None
}

fn critical_masks(call: &LibraryCall) -> Vec<Lock> {
    let raises_base =
        call.engine.subject.concurrency.kernel.as_ref().is_some_and(|kernel| kernel.raises_base);
    [Lock::Kernel].into_iter().chain((!raises_base).then_some(Lock::Interrupts)).collect()
}

pub(super) fn change_critical(call: &mut LibraryCall, masking: Masking) -> Option<Value> {
    if call.is_concurrent() {
        critical_masks(call)
            .into_iter()
            .for_each(|lock| call.engine.mask(&mut call.path.state, lock, masking));
    }
    Some(call.any_result())
}

pub(super) fn enter_critical(call: &mut LibraryCall) -> Option<Value> {
    if call.is_concurrent() {
        for lock in critical_masks(call) {
            let masking = if lock == Lock::Kernel { Masking::Enter } else { Masking::Disable };
            call.engine.mask(&mut call.path.state, lock, masking);
        }
        let target = &call.engine.subject.program.target;
        if critical_masks(call).len() > 1
            && target.macros.contains_key("__arm__")
            && !target.macros.contains_key("__ARM_ARCH_PROFILE")
        {
            call.engine.assume("port", 0, || {
                "a critical section of FreeRTOS masks all interrupts, as on a Cortex-M0; `-mcpu` names the core".into()
            });
        }
    }
    Some(call.any_result())
}

/// With `unmasks`, the outermost one unmasks whatever has masked before it. Otherwise it puts that back.
pub(super) fn leave_critical(call: &mut LibraryCall, unmasks: bool) -> Option<Value> {
    if call.is_concurrent() {
        let masks_all = critical_masks(call).contains(&Lock::Interrupts);
        let (engine, state) = (&mut *call.engine, &mut call.path.state);
        engine.mask(state, Lock::Kernel, Masking::Leave);
        let depth = engine.slot(state, Slot::Held(Hold::of(Lock::Kernel)));
        let is_sure = unmasks && depth.as_i128() == Some(0) && engine.world().current != TaskId::MAIN;
        if masks_all && depth.contains(0) {
            engine.mask(state, Lock::Interrupts, if is_sure { Masking::Enable } else { Masking::Unknown });
        } else if unmasks {
            enter_kernel(call);
        }
    }
    Some(Value::Uninit)
}

pub(super) fn create_timer(call: &mut LibraryCall) -> Option<Value> {
    let callbacks = call.functions_at(call.value(4), "a callback");
    let timer = objects::create(call, Kind::Timer(callbacks))?;
    if call.is_concurrent() {
        let (site, identity) = (call.engine.allocation_site(), call.value(3));
        messages::send_word(call.engine, &mut call.path.state, site, identity);
    }
    Some(timer)
}

/// Any command is taken to start the timer.
pub(super) fn command_timer(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    let handle = handle(call)?;
    if handle.is_foreign {
        call.engine.not_followed(|| {
            "this may start a timer from outside the program; its callback is not analysed".into()
        });
    }
    let timer = call.non_null(0)?;
    for (_, kind) in handle.objects {
        let Kind::Timer(callbacks) = kind else { continue };
        callbacks
            .into_iter()
            .try_for_each(|callback| start_job(call, callback, Some(Lock::TimerTask), &timer))?;
    }
    may_wake(call).map(|()| Int::range(0, PASS).into())
}

pub(super) fn pend_call(call: &mut LibraryCall) -> Option<Value> {
    enter_kernel(call);
    for function in call.functions_at(call.value(0), "a function") {
        start_job(call, function, Some(Lock::TimerTask), call.value(1))?;
    }
    may_wake(call).map(|()| Int::range(0, PASS).into())
}

pub(super) fn timer_identity(call: &mut LibraryCall) -> Option<Value> {
    let handle = handle(call)?;
    let mut all =
        if handle.is_foreign { Scalar::from(bitan_memory::Pointer::unknown()) } else { Scalar::EMPTY };
    for (site, _) in handle.objects {
        let identity = messages::receive_word(call.engine, &mut call.path.state, site);
        all = all.join(&identity, &call.engine.context);
    }
    call.engine.is_ending = all.is_empty();
    (!all.is_empty()).then(|| call.path.state.env.fresh(all))
}

pub(super) fn set_timer_identity(call: &mut LibraryCall) -> Option<Value> {
    for (site, _) in handle(call)?.objects {
        let identity = call.value(1);
        messages::send_word(call.engine, &mut call.path.state, site, identity);
    }
    Some(Value::Uninit)
}
