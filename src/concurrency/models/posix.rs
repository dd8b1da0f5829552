//! POSIX and C11 threads, and semaphores.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{FunctionId, ScalarType};
use bitan_memory::{BlockId, CellType, Frame, Place, Pointer, Scalar, Space, Value};

use super::super::effect::joined;
use super::super::guard::Hold;
use super::super::task::{Kind, TaskId};
use super::mutexes::{acquire, initialize, initialized, release};
use super::{Role, plain};
use crate::analysis::convert::cell_type;
use crate::analysis::engine::{Mode, Need};
use crate::libc::{LibraryCall, Model};

const SUCCESS: i128 = 0;

pub fn find(name: &str) -> Option<Role> {
    match name {
        "pthread_create" => Some(Role::Create(Model::new("pppp", |call| create(call, 2)))),
        "thrd_create" => Some(Role::Create(Model::new("ppp", |call| create(call, 1)))),
        "pthread_cancel" => Some(Role::Cancel(Model::new("i", |call| Some(call.any_result())))),
        "pthread_join" | "thrd_join" => plain("ip", join),
        "pthread_exit" => plain("p", exit),
        "thrd_exit" => plain("i", exit),
        "pthread_detach" | "thrd_detach" | "thrd_yield" | "sched_yield" => plain("", |_| succeed()),
        "pthread_self" | "thrd_current" | "pthread_equal" | "thrd_equal" => {
            plain("", |call| Some(call.any_result()))
        }
        "pthread_once" | "call_once" => plain("pp", once),
        "sem_init" => plain("pii", semaphore),
        "sem_wait" => plain("p", |call| decrease(call, false)),
        "sem_trywait" | "sem_timedwait" => plain("p", |call| decrease(call, true)),
        "sem_post" => plain("p", increase),
        _ => None,
    }
}

pub(super) fn succeed() -> Option<Value> {
    Some(Value::int(SUCCESS))
}

/// An error number of POSIX, or a result of C11 other than `thrd_success`.
pub(super) fn errors(call: &LibraryCall) -> Int {
    Int::range(1, if call.name.starts_with("pthread") { 255 } else { 4 })
}

pub(super) fn or_error(call: &LibraryCall) -> Value {
    call.path.state.env.z().join(&Int::constant(SUCCESS), &errors(call)).into()
}

/// The size of what a parameter points to.
fn pointee_size(call: &LibraryCall, index: usize) -> Value {
    let parameter = call.engine.subject.function(call.function).signature.parameters.get(index);
    Value::int(parameter.and_then(|parameter| parameter.pointee?.size).unwrap_or(1).into())
}

/// Checks a pointer to a lock or the like. Using one is no access that could race.
pub(super) fn object(call: &mut LibraryCall, index: usize) -> Option<Place> {
    let need = Need {
        bytes: pointee_size(call, index),
        align: 1,
        mode: Mode::Write,
        is_volatile: false,
        site: call.site,
    };
    let pointer = call.value(index);
    call.engine.checked_place(&mut call.path.state, pointer, &need)
}

fn create(call: &mut LibraryCall, function: usize) -> Option<Value> {
    let mut functions = call.functions_at(call.value(function), "a thread function");
    let named = call
        .path
        .state
        .env
        .set(call.value(function))
        .blocks()
        .filter(|block| block.space() == Space::Function);
    let named = named.map(|block| FunctionId(block.index()));
    functions.extend(named.filter(|&id| call.engine.subject.function(id).body.is_none()).collect::<Vec<_>>());
    if call.path.state.env.set(call.value(function)).blocks().any(|block| block == BlockId::UNKNOWN) {
        super::rtos::as_unknown(call, &[0, function])?;
    }
    if function == 2
        && let Some(attributes) = call.non_null(1)
    {
        call.access(&attributes, &Value::int(1), Mode::Read)?;
    }
    call.may_fail_with(errors(call));
    // The handle is an address that leads nowhere, with the task as its offset.
    let (control, ty) = (call.engine.control(), handle_type(call));
    let place = call.access(call.value(0), &Value::int((ty.bits() / 8).into()), Mode::Write)?;
    // A thread may look at its own handle, so that is written both before it starts and after.
    call.state().store(&place, 0, ty, Value::Set(Scalar::Int(Int::any(ty.width()))));
    let (argument, mut tasks) = (call.value(function + 1), Int::EMPTY);
    for &function in &functions {
        let id = call.engine.create_thread(&mut call.path.state, function, argument, false)?;
        tasks = call.path.state.env.z().join(&tasks, &Int::constant(id.0.into()));
    }
    if !tasks.is_empty() {
        let handle = call.path.state.env.fresh(Pointer::into_block(control, tasks).into());
        call.state().store(&place, 0, ty, handle);
    }
    succeed()
}

fn handle_type(call: &LibraryCall) -> CellType {
    let bits = (call.engine.subject.program.target.long.size * 8) as u8;
    CellType::Int(bitan_domains::Width { bits, signed: false })
}

fn join(call: &mut LibraryCall) -> Option<Value> {
    let target = &call.engine.subject.program.target;
    let ty = if call.name == "thrd_join" { ScalarType::Int(target.int_type()) } else { ScalarType::Pointer };
    let ty = cell_type(ty, target);
    let handle = call.path.state.env.set(call.value(0)).single_target();
    let known = handle.filter(|(block, _)| call.is_concurrent() && *block == call.engine.control());
    let result = match known {
        Some((_, ids)) => {
            let tasks = &call.engine.world().tasks;
            let is_named =
                |id: &TaskId| ids.contains(id.0.into()) && matches!(tasks[*id].kind, Kind::Thread { .. });
            let (named, mut all): (Vec<TaskId>, Option<Value>) =
                (tasks.ids().filter(is_named).collect(), None);
            for &id in &named {
                if let Some(result) = call.engine.join(&mut call.path.state, id, named.len() == 1) {
                    all = Some(all.map_or(result.clone(), |all| joined(&call.path.state.env, &all, &result)));
                }
            }
            call.engine.is_ending = all.is_none();
            all?
        }
        None => {
            call.state().scramble_escaped();
            Value::Unknown
        }
    };
    if let Some(pointer) = call.non_null(1) {
        let mut place = call.access(&pointer, &Value::int((ty.bits() / 8).into()), Mode::Write)?;
        place.may_be_elsewhere |= call.may_be_null(1);
        let state = call.state();
        let result = result.map(|value| match value.loose_set() {
            Some(set) => state.env.wrap(state.env.fresh(set.clone()), ty.width()),
            None if matches!(ty, CellType::Pointer { .. }) => state.env.fresh(Pointer::unknown().into()),
            None => state.env.fresh_int(Int::any(ty.width())),
        });
        state.store(&place, 0, ty, result);
    }
    succeed()
}

fn exit(call: &mut LibraryCall) -> Option<Value> {
    call.engine.is_ending = true;
    call.engine.thread_data(&mut call.path.state).run_cleanups()?;
    call.engine.thread_data(&mut call.path.state).run_destructors()?;
    if call.is_concurrent() {
        let result = call.value(0);
        call.engine.end_thread(&mut call.path.state, result);
    }
    // The program ends as by `exit(0)` once its last thread has.
    if call.engine.world.as_ref().is_none_or(|world| world.current == TaskId::MAIN) {
        call.engine.exit(call.path.state.clone(), Int::constant(0));
    }
    call.engine.is_ending = true;
    None
}

/// The function runs under a lock, which every caller then holds for reading for ever.
fn once(call: &mut LibraryCall) -> Option<Value> {
    let place = object(call, 0)?;
    let lock = call.is_concurrent().then(|| call.engine.lock_at(&call.path.state, &place.pointer)).flatten();
    let reading = lock.map(|lock| Hold { lock, is_for_reading: true });
    if reading.is_some_and(|hold| call.engine.holds(&call.path.state, hold)) {
        return succeed();
    }
    lock.into_iter().for_each(|lock| call.engine.acquire(&mut call.path.state, Hold::of(lock)));
    let is_done = load_state(call, &place);
    let is_done = call.path.state.env.int(&is_done);
    let mut after = (is_done.as_i128() != Some(0)).then(|| call.state().fork());
    let functions = call.functions_at(call.value(1), "a function");
    for function in functions.into_iter().filter(|_| is_done.contains(0)) {
        let state = call.state().fork();
        let Some(mut state) = call.engine.call_back(state, function, &[]) else { continue };
        state.registers = Default::default();
        match &mut after {
            Some(all) => call.engine.join_into(all, &state, Frame { types: &[], live: None }),
            none => *none = Some(state),
        }
    }
    call.engine.is_ending = after.is_none();
    call.path.state = after?;
    store_state(call, &place, Value::int(1));
    if let Some(hold) = reading {
        call.engine.release(&mut call.path.state, hold.lock, true);
        call.engine.acquire(&mut call.path.state, hold);
    }
    succeed()
}

/// The first byte of a semaphore says whether it has ever been above zero, and that of a once-flag
/// whether its function has run.
fn load_state(call: &mut LibraryCall, place: &Place) -> Value {
    if call.is_concurrent() {
        let pointer = &place.pointer;
        call.engine.before_shared_access(&mut call.path.state, pointer, 1, Mode::Read);
    }
    let value = call.state().load(place, 0, CellType::BYTE);
    if value.may_be_uninit() { call.path.state.env.fresh_int(Int::range(0, 1)) } else { value }
}

fn store_state(call: &mut LibraryCall, place: &Place, value: Value) {
    call.state().store(place, 0, CellType::BYTE, value.clone());
    if call.is_concurrent() {
        let access = call.engine.atomic_access();
        call.engine.after_shared_store(&mut call.path.state, &place.pointer, &access, &value);
    }
}

/// A semaphore is a lock as long as it starts at 1 and only its holder posts it.
fn semaphore(call: &mut LibraryCall) -> Option<Value> {
    let (place, count) = (initialize(call)?, call.int(2));
    // One that other processes share may be posted by them.
    let is_closed = count.as_i128() == Some(0) && call.int(1).as_i128() == Some(0) && call.is_concurrent();
    store_state(call, &place, Value::int((!is_closed).into()));
    if count.as_i128() != Some(1) {
        discredit(call, &place);
    }
    call.also_fail(Value::int(-1));
    succeed()
}

fn discredit(call: &mut LibraryCall, place: &Place) {
    if call.is_concurrent() {
        for (block, offsets) in &place.targets {
            call.engine.world_mut().discredit_within(*block, offsets);
        }
    }
}

fn decrease(call: &mut LibraryCall, may_time_out: bool) -> Option<Value> {
    let place = initialized(call, 0)?;
    if call.name == "sem_timedwait" && call.word_argument(1).is_some() {
        call.access_pointee(1, Mode::Read)?;
    }
    if may_time_out || call.is_result_used() {
        call.also_fail(Value::int(-1));
    } else {
        call.may_fail_with(Int::constant(-1));
    }
    acquire(call, &place, false);
    let is_open = load_state(call, &place);
    call.engine.is_ending = true;
    call.state().env.assume(Comparison::Ne, true, &is_open, &Value::int(0)).then_some(())?;
    succeed()
}

fn increase(call: &mut LibraryCall) -> Option<Value> {
    let place = initialized(call, 0)?;
    store_state(call, &place, Value::int(1));
    if call.is_concurrent() {
        let lock = call.engine.lock_at(&call.path.state, &place.pointer);
        if !lock.is_some_and(|lock| call.engine.holds(&call.path.state, Hold::of(lock))) {
            discredit(call, &place);
        }
    }
    release(call, &place);
    succeed()
}
