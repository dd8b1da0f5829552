//! The functions of POSIX that a contract cannot describe.

use bitan_domains::{Comparison, Int, IntOp, Width};
use bitan_memory::{CellType, Value};

use super::bytes::{between, span, without_zero};
use super::objects::int_cell;
use super::platform::Libc;
use super::{LibraryCall, Model, model};
use crate::analysis::engine::Mode;

const AF_INET: i128 = 2;
const AF_INET6: i128 = 10;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "poll" => model("pii", poll),
        "inet_pton" => model("ipp", |call| {
            call.text(1)?;
            call.may_set_errno();
            call.also_return(call.fresh(Int::range(-1, 0))?);
            call.fill_raw(call.value(2), &address_size(call)).map(|()| Value::int(1))
        }),
        "inet_ntop" => model("ippi", |call| {
            call.read_bytes(call.value(1), &address_size(call))?;
            let longest = if call.int(0).as_i128() == Some(AF_INET) { 15 } else { 45 };
            if longest == 45 || span(&call.int(3)).0 <= longest {
                call.also_fail(Value::int(0));
            }
            let lengths = between(2, longest.min(span(&call.int(3)).1.saturating_sub(1)));
            call.receive_string(call.value(2), lengths, false).map(|_| call.value(2).clone())
        }),
        "strerror_r" => model("ipi", describe_error),
        "basename" | "dirname" => model("p", path_part),
        "mkstemp" | "mkostemp" | "mkstemps" | "mkdtemp" => model("p", |call| {
            call.may_set_errno();
            let text = call.text(0)?;
            let place = call.room_for(call.value(0), &text.length)?;
            call.put_input_string(&place, &text.length, false)?;
            call.also_fail(Value::int(if call.name != "mkdtemp" { -1 } else { 0 }));
            if call.name != "mkdtemp" {
                call.input(Int::range(0, i32::MAX.into()))
            } else {
                Some(call.value(0).clone())
            }
        }),
        "setlocale" => model("ip", |call| {
            call.optional_text(1)?;
            call.assume_here("characters, numbers and the order of strings stay as in the \"C\" locale");
            call.may_set_errno();
            call.also_return(Value::int(0));
            Some(call.rewritten_string())
        }),
        "fesetround" => model("i", |call| {
            if call.int(0).as_i128() != Some(0) {
                call.engine.give_up(
                    "floats are analysed only as rounded to nearest, and `fesetround` may change that",
                );
            }
            call.input(call.any_int())
        }),
        _ => None,
    }
}

fn address_size(call: &LibraryCall) -> Value {
    let families = call.int(0);
    let sizes = if families.as_i128() == Some(AF_INET) {
        (4, 4)
    } else {
        (if families.contains(AF_INET) { 4 } else { 16 }, 16)
    };
    call.path.state.env.fresh_int(between(sizes.0, sizes.1))
}

/// A part of the argument, which may be cut short for it, or a string of the library's.
fn path_part(call: &mut LibraryCall) -> Option<Value> {
    let own = call.library_string();
    call.branch(|call| {
        let length = call.fresh(Int::range(0, 1))?;
        call.optional_text(0).and_then(|()| call.note_string(&own, &length)).map(|()| own.clone())
    });
    call.assume(call.value(0), Comparison::Ne, &Value::int(0))?;
    let text = call.text(0)?;
    let (start, cut) = (call.at_most(between(0, text.lengths(call).1), &text.length)?, text.lengths(call).1);
    let part = call.suffix(&text, &start, 0)?;
    // `dirname` cuts at a slash, and `basename` only at one that comes last.
    let may_cut = match text.constant(call) {
        Some(path) if call.name == "basename" => path.len() > 1 && path.ends_with(b"/"),
        Some(path) => path.contains(&b'/'),
        None => text.chars.contains(b'/'.into()),
    };
    if may_cut {
        call.access(&call.start_of_object(text.pointer()), &Value::int(0), Mode::Write)?;
        call.state().fill(&text.place, &Value::int(0), &between(0, cut));
    }
    let length = call.at_most(between(0, cut), &part.length)?;
    call.note_string(part.pointer(), &length).map(|()| part.place.pointer)
}

/// Of each `struct pollfd`, the descriptor and the events are read, and the answer is written.
fn poll(call: &mut LibraryCall) -> Option<Value> {
    const SIZE: u64 = 8;
    let (entries, count, short) = (call.value(0), call.value(1), CellType::Int(Width::signed(16)));
    call.may_set_errno();
    call.when(count, Comparison::Ne, &Value::int(0), |call| {
        let bytes = call.path.state.env.binary(IntOp::Mul, count, &Value::int(SIZE.into()));
        call.access(entries, &bytes, Mode::Write)?;
        /// With more entries, they are not told apart.
        const MOST_ENTRIES: u64 = 64;
        let (least, most) = span(&call.int(1));
        for entry in 0..least.min(MOST_ENTRIES) {
            call.load_member(entries, entry * SIZE, int_cell(call.engine))?;
            call.load_member(entries, entry * SIZE + 4, short)?;
            call.set_member(entries, entry * SIZE + 6, short, Int::any(short.width()).into());
        }
        if most > least.min(MOST_ENTRIES) {
            call.assume_here("the descriptor and the events of each entry are initialised");
            call.fill_raw(entries, &bytes)?;
        }
        Some(())
    })?;
    call.engine.counters.inputs += 1;
    call.also_fail(Value::int(-1));
    call.at_most(between(0, span(&call.int(1)).1), count)
}

/// GNU's version returns a string, which need not be the buffer; that of POSIX returns a status.
fn describe_error(call: &mut LibraryCall) -> Option<Value> {
    let (buffer, size) = (call.value(1), call.value(2));
    let returns_string = call.result_type == Some(bitan_frontend::ir::ScalarType::Pointer);
    call.may_set_errno();
    call.branch(|call| {
        call.when(size, Comparison::Ne, &Value::int(0), |call| call.may_overwrite(buffer, size))?;
        if returns_string {
            Some(call.library_string())
        } else {
            call.fresh(without_zero(&call.path.state, &call.any_int()))
        }
    });
    let length = call.fresh(between(0, span(&call.int(2)).1.checked_sub(1)?))?;
    call.assume(&length, Comparison::Lt, size)?;
    let place = call.room_for(buffer, &length)?;
    call.put_input_string(&place, &length, false)?;
    Some(if returns_string { buffer.clone() } else { Value::int(0) })
}

/// Checks that the members of an Internet address are initialised.
pub fn check_address(call: &mut LibraryCall, address: &Value, size: &Value) -> Option<()> {
    if call.libc() != Libc::Glibc || !call.proves(size, Comparison::Ge, &Value::int(2)) {
        return Some(());
    }
    let family = call.load_member(address, 0, CellType::Int(Width::unsigned(16)))?;
    let needed = match call.path.state.env.int(&family).as_i128() {
        Some(AF_INET) => 8,
        Some(AF_INET6) => 28,
        _ => return Some(()),
    };
    let read = call.minimum(size, &Value::int(needed))?;
    call.read_bytes(address, &read).map(drop)
}

/// Checks the buffers of `readv`, `sendmsg` and their kin, as far as their number is known.
pub fn check_vectors(call: &mut LibraryCall, mode: Mode) -> Option<()> {
    /// Further ones are not checked.
    const MOST_VECTORS: u64 = 64;
    let (word, size) = (call.word(), CellType::Int(call.word().width()));
    let step = word.bits() / 8;
    let (vectors, count) = match call.name {
        "readv" | "writev" | "preadv" | "pwritev" if call.arguments.len() > 2 => {
            (call.value(1).clone(), call.value(2).clone())
        }
        "sendmsg" | "recvmsg" if call.libc() == Libc::Glibc => (
            call.load_member(call.value(1), 2 * step, word)?,
            call.load_member(call.value(1), 3 * step, size)?,
        ),
        _ => return Some(()),
    };
    for index in 0..span(&call.path.state.env.int(&count)).0.min(MOST_VECTORS) {
        let bytes = call.load_member(&vectors, (2 * index + 1) * step, size)?;
        call.when(&bytes, Comparison::Ne, &Value::int(0), |call| {
            let buffer = call.load_member(&vectors, 2 * index * step, word)?;
            if mode == Mode::Read {
                call.read_bytes(&buffer, &bytes)
            } else {
                call.access(&buffer, &bytes, mode)
            }
            .map(drop)
        })?;
    }
    Some(())
}
