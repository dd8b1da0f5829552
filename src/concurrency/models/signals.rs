//! Installing signal handlers, and blocking signals.
//!
//! Only the first 32 bits of a `sigset_t` are followed, so higher signals never count as blocked.

use bitan_domains::{Int, IntOp, Width};
use bitan_memory::{BlockId, CellType, Place, Pointer, Scalar, Space, Value};

use super::super::guard::{Hold, Lock, Slot};
use super::super::handlers::Signal;
use super::super::locks::Masking;
use super::super::threads::Blocked;
use super::{Role, plain};
use crate::analysis::engine::Mode;
use crate::libc::{LibraryCall, Model};

const SET: CellType = CellType::Int(Width { bits: 32, signed: false });
const SIGSET_BYTES: u64 = 128;
const SA_NODEFER_BIT: u32 = 30;
const SIG_BLOCK: i128 = 0;
const SIG_UNBLOCK: i128 = 1;
const SIG_SETMASK: i128 = 2;

pub fn find(name: &str) -> Option<Role> {
    match name {
        "signal" | "bsd_signal" | "sysv_signal" | "__sysv_signal" | "sigset" => {
            Some(Role::Install(Model::new("ip", signal)))
        }
        "sigaction" => Some(Role::Install(Model::new("ipp", action))),
        "sigemptyset" => plain("p", |call| fill(call, 0)),
        "sigfillset" => plain("p", |call| fill(call, 0xff)),
        "sigaddset" => plain("pi", |call| edit(call, true)),
        "sigdelset" => plain("pi", |call| edit(call, false)),
        "sigprocmask" | "pthread_sigmask" => plain("ipp", set_mask),
        "sigsuspend" | "pselect" | "ppoll" | "epoll_pwait" => plain("", suspend),
        _ => None,
    }
}

fn install(call: &mut LibraryCall, handler: &Scalar, blocked: &Blocked) {
    // The numbers stand for the default action and for none.
    let handler = Scalar::from(Pointer { number: Int::EMPTY, ..handler.to_pointer().into_owned() });
    // What an earlier call returned was installed outside the program, or has been installed already.
    let is_earlier = handler.blocks().all(|block| block == BlockId::UNKNOWN);
    if handler.blocks().any(|block| block.space() == Space::Function) || !is_earlier {
        let numbers = call.int(0);
        let number = numbers.as_i128().and_then(|number| u8::try_from(number).ok());
        for function in call.functions_at(&Value::Set(handler), "a handler") {
            call.engine.install_handler(
                &mut call.path.state,
                function,
                number.map_or(Signal::Any, Signal::Number),
                blocked,
            );
        }
    } else if !handler.is_empty() {
        let name = call.name;
        call.engine.not_followed(|| {
            format!("`{name}` may be given a handler from outside the program; it is not analysed")
        });
    }
}

fn signal(call: &mut LibraryCall) -> Option<Value> {
    let handler = call.path.state.env.set(call.value(1)).clone();
    // In strict ISO C, glibc's `signal` is System V's.
    let itself = !call.name.contains("sysv");
    install(call, &handler, &Blocked { itself, others: Vec::new() });
    let (z, error) = (call.path.state.env.z(), Int::any(call.engine.context.machine.address()).max());
    let number = z.join(&Int::range(0, 1), &Int::from_num(error));
    Some(call.path.state.env.fresh(Pointer { number, ..Pointer::unknown() }.into()))
}

/// Checks an access to all of what a parameter points to.
fn whole(call: &mut LibraryCall, index: usize, pointer: &Value, mode: Mode) -> Option<(Place, Int)> {
    let parameter = call.engine.subject.function(call.function).signature.parameters.get(index);
    let size = parameter.and_then(|parameter| parameter.pointee?.size).unwrap_or(0).max(8);
    let mut place = call.access(pointer, &Value::int(size.into()), mode)?;
    place.may_be_elsewhere |= mode == Mode::Write && call.may_be_null(index);
    Some((place, Int::constant(size.into())))
}

/// What `sa_mask` and `sa_flags` say. They follow the handler, in the layout of Linux's C libraries.
fn blocked_by(call: &LibraryCall, action: &Place) -> Blocked {
    let (state, target) = (&call.path.state, &call.engine.subject.program.target);
    let member = |offset: u64| {
        let (block, start) = action.exact().filter(|_| target.linux)?;
        let start = Some(start + offset)
            .filter(|start| state.header(block).is_some_and(|block| (start + 4) * 8 <= block.extent()))?;
        Some(members(call, &Place::at(block, start)))
    };
    let is_surely = |set: &Option<Int>, bit, value| {
        set.as_ref().is_some_and(|set| Masking::of_bit(set, bit, value) == Masking::Disable)
    };
    let word = u64::from(target.pointer.size);
    let (mask, flags) = (member(word), member(word + SIGSET_BYTES));
    let others = (1..=32).filter(|&number| is_surely(&mask, u32::from(number) - 1, 1)).collect();
    Blocked { itself: is_surely(&flags, SA_NODEFER_BIT, 0), others }
}

fn action(call: &mut LibraryCall) -> Option<Value> {
    if let Some(pointer) = call.non_null(1) {
        let (place, _) = whole(call, 1, &pointer, Mode::Read)?;
        let handler = call.path.state.summarize(&place, 0, call.engine.context.machine.pointer_cell());
        if handler.may_be_uninit() {
            call.engine.alarm(call.site, crate::analysis::AlarmKind::Uninitialized, false, |_| {
                ("the handler may be uninitialised", String::new())
            });
        }
        let blocked = blocked_by(call, &place);
        install(call, handler.loose_set().unwrap_or(&Scalar::EMPTY), &blocked);
    }
    if let Some(pointer) = call.non_null(2) {
        let (place, size) = whole(call, 2, &pointer, Mode::Write)?;
        call.state().fill(&place, &Value::Unknown, &size);
    }
    Some(Int::range(-1, 0).into())
}

fn fill(call: &mut LibraryCall, byte: i128) -> Option<Value> {
    let (place, size) = whole(call, 0, call.value(0), Mode::Write)?;
    call.state().fill(&place, &Value::Unknown, &size);
    call.state().store(&place, 0, SET, Value::int(byte * 0x0101_0101));
    Some(Value::int(0))
}

fn members(call: &LibraryCall, place: &Place) -> Int {
    let stored = call.path.state.summarize(place, 0, SET);
    match stored {
        Value::Set(Scalar::Int(members)) => members,
        _ => Int::any(SET.width()),
    }
}

/// `set` with the bit of a signal set or cleared.
fn with_member(set: &Int, number: i128, is_member: bool) -> Int {
    let (z, bit) = (bitan_domains::Integers::ALL, 1 << (number - 1));
    match is_member {
        true => z.binary(IntOp::Or, set, &Int::constant(bit)),
        false => z.binary(IntOp::And, set, &Int::constant(i128::from(u32::MAX) ^ bit)),
    }
}

fn edit(call: &mut LibraryCall, is_member: bool) -> Option<Value> {
    let (place, _) = whole(call, 0, call.value(0), Mode::Write)?;
    let (set, result) = match call.int(1).as_i128() {
        Some(number @ 1..=32) => (with_member(&members(call, &place), number, is_member), Int::constant(0)),
        Some(_) => (members(call, &place), Int::range(-1, 0)),
        None => (Int::any(SET.width()), Int::range(-1, 0)),
    };
    call.state().store(&place, 0, SET, set.into());
    Some(result.into())
}

/// The signals that have a handler.
fn handled(call: &LibraryCall) -> Vec<u8> {
    let Some(world) = &call.engine.world else { return Vec::new() };
    let signals = world.tasks.ids().filter_map(|id| world.tasks[id].handler()?.signal);
    let mut numbers: Vec<u8> = signals
        .filter_map(|signal| if let Signal::Number(number @ 1..=32) = signal { Some(number) } else { None })
        .collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

fn set_mask(call: &mut LibraryCall) -> Option<Value> {
    let (signals, how) = (handled(call), call.int(0).as_i128());
    let mut before = Int::any(SET.width());
    for &number in &signals {
        let count = call.engine.slot(&call.path.state, Slot::Held(Hold::of(Lock::Signal(number))));
        if !count.contains(0) {
            before = with_member(&before, number.into(), true);
        }
    }
    if let Some(pointer) = call.non_null(1) {
        let (place, _) = whole(call, 1, &pointer, Mode::Read)?;
        let (set, how) = (members(call, &place), how.filter(|_| !call.may_be_null(1)));
        for number in signals {
            let masking = match (how, Masking::of_bit(&set, u32::from(number) - 1, 1)) {
                (Some(SIG_BLOCK), Masking::Disable) => Masking::Disable,
                (Some(SIG_BLOCK), _) | (Some(SIG_UNBLOCK), Masking::Enable) => continue,
                (Some(SIG_UNBLOCK), Masking::Disable) => Masking::Enable,
                (Some(SIG_SETMASK), masking) => masking,
                _ => Masking::Unknown,
            };
            call.engine.mask(&mut call.path.state, Lock::Signal(number), masking);
        }
    }
    if let Some(pointer) = call.non_null(2) {
        let (place, size) = whole(call, 2, &pointer, Mode::Write)?;
        call.state().fill(&place, &Value::Unknown, &size);
        call.state().store(&place, 0, SET, before.into());
    }
    let is_valid = how.is_some_and(|how| (SIG_BLOCK..=SIG_SETMASK).contains(&how));
    Some(if is_valid { Value::int(0) } else { call.any_result() })
}

/// These wait under another mask.
fn suspend(call: &mut LibraryCall) -> Option<Value> {
    let holds: Vec<Hold> = handled(call).into_iter().map(|number| Hold::of(Lock::Signal(number))).collect();
    if !holds.is_empty() {
        call.engine.yield_locks(&mut call.path.state, &holds);
    }
    super::rtos::as_unknown(call, &[])
}
