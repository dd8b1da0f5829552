//! The mutexes, read-write locks, conditions and barriers of POSIX and C11.
//!
//! As in glibc, the third word of a mutex is its kind. In a program without threads, the first says whether it is held.

use bitan_domains::{Int, IntOp, Width};
use bitan_memory::{CellType, Place, Value};

use super::super::barriers;
use super::super::guard::{Hold, Slot};
use super::posix::{errors, object, or_error, succeed};
use super::{Role, plain};
use crate::analysis::AlarmKind;
use crate::analysis::engine::Mode;
use crate::libc::LibraryCall;

const WORD: CellType = CellType::Int(Width { bits: 32, signed: true });
/// Bits of a kind.
const RECURSIVE: i128 = 1;
const CHECKS_ERRORS: i128 = 2;
const ROBUST: i128 = 16;
const EPERM: i128 = 1;
const EDEADLK: i128 = 35;
const EOWNERDEAD: i128 = 130;

pub fn find(name: &str) -> Option<Role> {
    match name {
        "pthread_mutex_lock" | "pthread_spin_lock" | "pthread_rwlock_wrlock" | "mtx_lock" => {
            plain("p", |call| lock(call, false))
        }
        "pthread_rwlock_rdlock" => plain("p", |call| lock(call, true)),
        "pthread_mutex_trylock"
        | "pthread_mutex_timedlock"
        | "pthread_spin_trylock"
        | "pthread_rwlock_trywrlock"
        | "pthread_rwlock_timedwrlock"
        | "mtx_trylock"
        | "mtx_timedlock" => plain("p", |call| try_lock(call, false)),
        "pthread_rwlock_tryrdlock" | "pthread_rwlock_timedrdlock" => plain("p", |call| try_lock(call, true)),
        "pthread_mutex_unlock" | "pthread_spin_unlock" | "pthread_rwlock_unlock" | "mtx_unlock" => {
            plain("p", unlock)
        }
        "pthread_cond_wait" | "cnd_wait" => plain("pp", wait),
        "pthread_cond_timedwait" | "cnd_timedwait" => plain("ppp", |call| {
            call.access_pointee(2, Mode::Read)?;
            wait(call).map(|_| or_error(call))
        }),
        "pthread_cond_signal"
        | "pthread_cond_broadcast"
        | "cnd_signal"
        | "cnd_broadcast"
        | "pthread_mutex_consistent" => plain("p", |call| initialized(call, 0).and(succeed())),
        "pthread_mutex_destroy"
        | "pthread_cond_destroy"
        | "pthread_rwlock_destroy"
        | "pthread_spin_destroy"
        | "pthread_barrier_destroy"
        | "mtx_destroy"
        | "cnd_destroy"
        | "sem_destroy" => plain("p", destroy),
        "pthread_attr_destroy" | "pthread_mutexattr_destroy" | "pthread_condattr_destroy" => {
            plain("p", |call| object(call, 0).and(succeed()))
        }
        "pthread_cond_init"
        | "pthread_rwlock_init"
        | "pthread_spin_init"
        | "mtx_init"
        | "cnd_init"
        | "pthread_attr_init"
        | "pthread_mutexattr_init"
        | "pthread_condattr_init" => plain("p", |call| initialize(call).map(|_| or_error(call))),
        "pthread_attr_setdetachstate"
        | "pthread_attr_setstacksize"
        | "pthread_mutexattr_setprotocol"
        | "pthread_mutexattr_setpshared" => plain("p", |call| initialized(call, 0).map(|_| or_error(call))),
        "pthread_mutexattr_settype" => plain("pi", |call| add_to_kind(call, call.int(1))),
        "pthread_mutexattr_setrobust" => plain("pi", |call| {
            add_to_kind(call, Int::constant(if call.int(1).as_i128() == Some(0) { 0 } else { ROBUST }))
        }),
        "pthread_mutex_init" => plain("pp", initialize_mutex),
        "pthread_barrier_init" => plain("ppi", initialize_barrier),
        "pthread_barrier_wait" => plain("p", wait_at_barrier),
        _ => None,
    }
}

/// Checks a pointer to a lock or the like that must have been initialised.
pub(super) fn initialized(call: &mut LibraryCall, index: usize) -> Option<Place> {
    let place = object(call, index)?;
    if call.path.state.summarize(&place, 0, CellType::BYTE).may_be_uninit() {
        call.engine.alarm(call.site, AlarmKind::Uninitialized, false, |_| {
            ("the object may be uninitialised or destroyed", String::new())
        });
    }
    Some(place)
}

pub(super) fn initialize(call: &mut LibraryCall) -> Option<Place> {
    let (place, size) = (object(call, 0)?, call.pointee_size(0).unwrap_or(1));
    call.state().fill(&place, &Value::int(0), &Int::constant(size.into()));
    Some(place)
}

fn destroy(call: &mut LibraryCall) -> Option<Value> {
    let place = initialized(call, 0)?;
    // Threads that are not known to have ended would all be taken to use it afterwards.
    if place.exact().is_some() && (!call.is_concurrent() || call.engine.guard(&call.path.state).is_alone()) {
        call.state().fill(&place, &Value::Uninit, &Int::constant(1));
    }
    succeed()
}

/// A member of the object at a place.
fn member(call: &LibraryCall, place: &Place, offset: u64) -> Place {
    let (env, distance) = (&call.path.state.env, Int::constant(offset.into()));
    let targets =
        place.targets.iter().map(|(block, offsets)| (*block, env.z().binary(IntOp::Add, offsets, &distance)));
    Place {
        pointer: env.offset(&place.pointer, &distance.clone().into()),
        targets: targets.collect(),
        ..place.clone()
    }
}

fn read_word(call: &LibraryCall, place: &Place) -> Int {
    match call.path.state.summarize(place, 0, WORD).initialized() {
        Some(Value::Set(bitan_memory::Scalar::Int(values))) => values.clone(),
        _ => Int::any(WORD.width()),
    }
}

fn kind_offset(call: &LibraryCall) -> Option<u64> {
    let offset = 2 * u64::from(call.engine.subject.program.target.long.size);
    (call.name.starts_with("pthread_mutex_") && call.pointee_size(0)? >= offset + 4).then_some(offset)
}

/// Whether the mutex may be of a kind with one of these bits.
fn may_be(call: &LibraryCall, place: &Place, bits: i128) -> bool {
    kind_offset(call).is_some_and(|offset| {
        let kind = read_word(call, &member(call, place, offset));
        call.path.state.env.z().binary(IntOp::And, &kind, &Int::constant(bits)).as_i128() != Some(0)
    })
}

fn add_to_kind(call: &mut LibraryCall, bits: Int) -> Option<Value> {
    let place = initialized(call, 0).filter(|_| call.pointee_size(0) >= Some(4))?;
    let kind = call.path.state.env.z().binary(IntOp::Or, &read_word(call, &place), &bits);
    call.state().store(&place, 0, WORD, kind.into());
    Some(if bits.is_subset(&Int::range(0, ROBUST)) { Value::int(0) } else { or_error(call) })
}

fn initialize_mutex(call: &mut LibraryCall) -> Option<Value> {
    let mut kind = if call.may_be_null(1) { Int::constant(0) } else { Int::EMPTY };
    if let Some(pointer) = call.non_null(1) {
        let attributes = call.access_cell(&pointer, WORD, Mode::Read)?;
        let given = call.load(&attributes, WORD);
        kind = call.path.state.env.z().join(&kind, &call.path.state.env.int(&given));
    }
    let place = initialize(call)?;
    if let Some(offset) = kind_offset(call).filter(|_| kind.as_i128() != Some(0)) {
        let place = member(call, &place, offset);
        call.state().store(&place, 0, WORD, kind.into());
    }
    Some(or_error(call))
}

/// How often the running thread may hold a mutex whose kind makes that matter.
fn times_held(call: &mut LibraryCall, place: &Place) -> Int {
    if !call.is_concurrent() {
        return read_word(call, place);
    }
    let lock = call.engine.lock_at(&call.path.state, &place.pointer);
    lock.map_or(Int::range(0, 1), |lock| call.engine.slot(&call.path.state, Slot::Held(Hold::of(lock))))
}

fn count_hold(call: &mut LibraryCall, place: &Place, step: i128) {
    if !call.is_concurrent() && may_be(call, place, RECURSIVE | CHECKS_ERRORS) {
        let (low, high) = read_word(call, place).bounds().unwrap_or_default();
        let most = if may_be(call, place, RECURSIVE) { i32::MAX.into() } else { 1 };
        call.state().store(
            place,
            0,
            WORD,
            Int::range((low + step).clamp(0, most), (high + step).clamp(0, most)).into(),
        );
    }
}

pub(super) fn acquire(call: &mut LibraryCall, place: &Place, is_for_reading: bool) {
    if call.is_concurrent() {
        match call.engine.lock_at(&call.path.state, &place.pointer) {
            Some(lock) => call.engine.acquire(&mut call.path.state, Hold { lock, is_for_reading }),
            None if is_for_reading
                || call.name.starts_with("sem_")
                || !call.engine.subject.concurrency.has_threads => {}
            None => call.engine.thread_data(&mut call.path.state).note_lock(&place.pointer),
        }
    }
}

fn lock(call: &mut LibraryCall, is_for_reading: bool) -> Option<Value> {
    let place = initialized(call, 0)?;
    let checks = may_be(call, &place, CHECKS_ERRORS)
        || call.name.starts_with("pthread_rwlock") && call.is_concurrent();
    if checks && times_held(call, &place).as_i128() != Some(0) {
        call.may_fail_with(Int::constant(EDEADLK));
    }
    count_hold(call, &place, 1);
    acquire(call, &place, is_for_reading);
    if may_be(call, &place, ROBUST) {
        call.may_fail_with(Int::constant(EOWNERDEAD));
    }
    succeed()
}

fn try_lock(call: &mut LibraryCall, is_for_reading: bool) -> Option<Value> {
    if call.name.contains("timed") && call.word_argument(1).is_some() {
        call.access_pointee(1, Mode::Read)?;
    }
    initialized(call, 0)?;
    call.also_return(errors(call).into());
    lock(call, is_for_reading)
}

pub(super) fn release(call: &mut LibraryCall, place: &Place) {
    if call.is_concurrent() {
        call.engine.release_at(&mut call.path.state, &place.pointer);
        call.engine.thread_data(&mut call.path.state).note_unlock(&place.pointer);
    }
}

fn unlock(call: &mut LibraryCall) -> Option<Value> {
    let place = initialized(call, 0)?;
    if may_be(call, &place, RECURSIVE | CHECKS_ERRORS | ROBUST) && times_held(call, &place).contains(0) {
        call.may_fail_with(Int::constant(EPERM));
    }
    count_hold(call, &place, -1);
    release(call, &place);
    succeed()
}

fn wait(call: &mut LibraryCall) -> Option<Value> {
    initialized(call, 0)?;
    let place = initialized(call, 1)?;
    if call.is_concurrent() {
        let holds = call.engine.held_at(&call.path.state, &place.pointer);
        call.engine.yield_locks(&mut call.path.state, &holds);
    }
    succeed()
}

fn initialize_barrier(call: &mut LibraryCall) -> Option<Value> {
    let (place, count) = (initialize(call)?, call.int(2).bounds()?.0);
    if call.is_concurrent() {
        let barrier = call.engine.lock_at(&call.path.state, &place.pointer);
        let world = call.engine.world_mut();
        world.must_start_over |= world.barriers.initialize(barrier, count);
    }
    Some(or_error(call))
}

fn wait_at_barrier(call: &mut LibraryCall) -> Option<Value> {
    let place = initialized(call, 0)?;
    if call.is_concurrent() {
        match call.engine.lock_at(&call.path.state, &place.pointer) {
            Some(barrier) => barriers::wait(call.engine, &mut call.path.state, barrier),
            None => {
                let world = call.engine.world_mut();
                world.must_start_over |= world.barriers.confuse();
            }
        }
    }
    Some(Int::range(-1, 0).into())
}
