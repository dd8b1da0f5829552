//! The functions of POSIX that a contract cannot describe.

use bitan_domains::{Comparison, Int};
use bitan_memory::{CellType, Pointer, Value};

use super::bytes::{between, span};
use super::contract::scatter;
use super::objects::{int_cell, outside, variable};
use super::{LibraryCall, Model, model};
use crate::analysis::engine::Mode;

/// With more options that take no argument, they share one way out.
const MOST_FLAGS: usize = 5;
const AF_INET: i128 = 2;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "getopt" => model("ipp", next_option),
        "getopt_long" | "getopt_long_only" => model("ipppp", next_option),
        "inet_pton" => model("ipp", |call| {
            call.text(1)?;
            call.also_return(call.fresh(Int::range(-1, 0))?);
            call.may_set_errno();
            call.fill_unknown(call.value(2), &address_size(call)).map(|()| Value::int(1))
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
        "basename" | "dirname" => model("p", path_part),
        "mkstemp" | "mkdtemp" => model("p", |call| {
            let text = call.text(0)?;
            let place = call.room_for(call.value(0), &text.length)?;
            call.put_input_string(&place, &text.length, false)?;
            call.also_fail(Value::int(if call.name == "mkstemp" { -1 } else { 0 }));
            if call.name == "mkstemp" {
                call.input(Int::range(0, i32::MAX.into()))
            } else {
                Some(call.value(0).clone())
            }
        }),
        "setlocale" => model("ip", |call| {
            call.optional_text(1)?;
            call.assume_here("characters, numbers and the order of strings stay as in the \"C\" locale");
            Some(call.path.state.env.fresh(Pointer::unknown().into()))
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
    let own = call.path.state.env.fresh(outside());
    call.branch(|call| {
        let length = call.fresh(Int::range(0, 1))?;
        call.optional_text(0).and_then(|()| call.note_string(&own, &length)).map(|()| own.clone())
    });
    call.assume(call.value(0), Comparison::Ne, &Value::int(0))?;
    let text = call.text(0)?;
    let (start, cut) = (call.at_most(between(0, text.lengths(call).1), &text.length)?, text.lengths(call).1);
    let part = call.suffix(&text, &start, 0)?;
    let is_writable = |id| call.path.state.block(id).is_some_and(|block| !block.is_read_only);
    if text.place.targets.iter().all(|(id, _)| is_writable(*id)) {
        call.state().fill(&text.place, &Value::int(0), &between(0, cut));
    }
    let length = call.at_most(between(0, cut), &part.length)?;
    call.note_string(part.pointer(), &length).map(|()| part.place.pointer)
}

fn set_variable(call: &mut LibraryCall, name: &str, ty: CellType, value: Value) {
    if let Some(block) = variable(call.engine, name, ty) {
        call.state().store_at(block, 0, ty, value);
    }
}

/// Options that take an argument leave by another way than the others, with `optarg` not null.
fn next_option(call: &mut LibraryCall) -> Option<Value> {
    let (int, z) = (int_cell(call.engine), call.path.state.env.z());
    let letters = call.text(2)?.constant(call);
    call.access(call.value(1), &Value::int((call.word().bits() / 8).into()), Mode::Read)?;
    call.engine.counters.inputs += 1;
    let index = call.fresh(between(1, span(&call.int(0)).1.max(1)))?;
    if call.proves(call.value(0), Comparison::Ge, &Value::int(1)) {
        call.assume(&index, Comparison::Le, call.value(0))?;
    }
    set_variable(call, "optind", int, index);
    set_variable(call, "optopt", int, call.any_int().into());
    set_variable(call, "optarg", call.word(), Value::Set(Pointer::unknown().into()));
    call.also_return(Value::int(-1));
    if call.name != "getopt" {
        scatter(call, call.value(3));
        call.unless_null(call.value(4), |call, index| {
            call.fill_unknown(index, &Value::int(call.int_bytes().into()))
        })?;
    }
    let Some(letters) =
        letters.filter(|letters| call.name == "getopt" && letters.is_ascii() && !letters.starts_with(b"-"))
    else {
        return call.fresh(call.any_int());
    };
    let takes_argument = |at: usize| letters.get(at + 1) == Some(&b':') && letters.get(at + 2) != Some(&b':');
    let of_kind = |kind: bool| (0..letters.len()).filter(move |&at| takes_argument(at) == kind);
    let letter = |at: usize| Int::constant(letters[at].into());
    let mut flags: Vec<Int> = of_kind(false).filter(|&at| letters[at] != b':').map(letter).collect();
    flags.push(z.join(&Int::constant(b'?'.into()), &Int::constant(b':'.into())));
    if flags.len() > MOST_FLAGS {
        flags = vec![flags.iter().fold(Int::EMPTY, |all, flag| z.join(&all, flag))];
    }
    for flag in flags {
        call.also_return(call.fresh(flag)?);
    }
    set_variable(call, "optarg", call.word(), Value::Set(outside()));
    call.fresh(of_kind(true).fold(Int::EMPTY, |all, at| z.join(&all, &letter(at))))
}
