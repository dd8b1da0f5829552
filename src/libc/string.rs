//! The functions that measure, copy and join strings.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::Value;

use super::bytes::{between, span};
use super::text::Text;
use super::writing::Output;
use super::{LibraryCall, Model, heap, model};
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "strlen" => model("p", |call| Some(call.text(0)?.length)),
        "strnlen" => model("pi", |call| Some(call.read_text(call.value(0), Some(call.value(1)))?.length)),
        "strcpy" | "stpcpy" => model("pp", copy),
        "strncpy" | "stpncpy" => model("ppi", copy_and_pad),
        "strcat" => model("pp", |call| append(call, None)),
        "strncat" => model("ppi", |call| append(call, Some(call.value(2)))),
        "strlcpy" => model("ppi", copy_truncated),
        "strxfrm" => model("ppi", |call| {
            // What does not fit gets no zero.
            let length = call.text(1)?.length;
            call.branch(|call| {
                call.assume(&length, Comparison::Ge, call.value(2))?;
                call.when(call.value(2), Comparison::Ne, &Value::int(0), |call| {
                    call.fill_raw(call.value(0), call.value(2))
                })?;
                Some(length.clone())
            });
            call.assume(&length, Comparison::Lt, call.value(2))?;
            copy_truncated(call)
        }),
        "strlcat" => model("ppi", append_truncated),
        "strdup" => model("p", |call| duplicate(call, None)),
        "strndup" => model("pi", |call| duplicate(call, Some(call.value(1)))),
        _ => None,
    }
}

/// The destination or, for the `stp` forms, the end of what was copied.
fn result(call: &LibraryCall, length: &Value) -> Value {
    if call.name.starts_with("stp") {
        call.path.state.env.offset(call.value(0), length)
    } else {
        call.value(0).clone()
    }
}

/// How many bytes of a string are read, its zero included if the limit allows.
fn bytes_read(call: &mut LibraryCall, text: &Text, limit: Option<&Value>) -> Option<Value> {
    let all = call.next(&text.length);
    limit.map_or(Some(all.clone()), |limit| call.minimum(&all, limit))
}

fn copy(call: &mut LibraryCall) -> Option<Value> {
    let from = call.text(1)?;
    let (to, bytes) = (call.room_for(call.value(0), &from.length)?, call.next(&from.length));
    call.require_apart((&to, &bytes), (&from.place, &bytes));
    call.put_string(&to, &Output::of(&from, call))?;
    Some(result(call, &from.length))
}

fn copy_and_pad(call: &mut LibraryCall) -> Option<Value> {
    let count = call.value(2);
    let from = call.read_text(call.value(1), Some(count))?;
    let (to, read) = (call.access(call.value(0), count, Mode::Write)?, bytes_read(call, &from, Some(count))?);
    call.require_apart((&to, count), (&from.place, &read));
    let (output, size) = (Output::of(&from, call), call.size(count));
    call.state().fill(&to, &Value::int(0), &size);
    call.put_chars(&to, &output);
    if call.proves(&from.length, Comparison::Lt, count) {
        call.end_string(&to, &from.length, true)?;
    }
    call.state().remember_filled(&to.pointer, count);
    Some(result(call, &from.length))
}

fn append(call: &mut LibraryCall, limit: Option<&Value>) -> Option<Value> {
    let (old, added) = (call.text(0)?, call.read_text(call.value(1), limit)?);
    let length = call.add(&old.length, &added.length);
    let (to, read) = (call.room_for(call.value(0), &length)?, bytes_read(call, &added, limit)?);
    call.require_apart((&to, &call.next(&length)), (&added.place, &read));
    extend(call, &old, &added, &length).map(|()| call.value(0).clone())
}

/// Continues `old` with `added` until it has `length` bytes. Only what may change is written.
fn extend(call: &mut LibraryCall, old: &Text, added: &Text, length: &Value) -> Option<()> {
    let (kept, longest) = old.lengths(call);
    let mut output = Output::of(added, call);
    if kept < longest {
        (output.prefix, output.chars) = (Vec::new(), call.path.state.env.z().join(&old.chars, &added.chars));
    }
    output.length = call.path.state.env.binary(IntOp::Sub, length, &Value::int(kept.into()));
    let start = call.advance(old.pointer(), &Value::int(kept.into()))?;
    let place = call.path.state.place_of(&start, span(&call.size(&output.length)).0 + 1);
    call.put_string(&place, &output)?;
    call.note_string(old.pointer(), length)
}

fn copy_truncated(call: &mut LibraryCall) -> Option<Value> {
    let from = call.text(1)?;
    put_truncated(call, call.value(2), Output::of(&from, call), std::slice::from_ref(&from))
        .map(|()| from.length)
}

/// Writes as much of a string as `size` bytes hold, with its zero, at the first argument.
pub fn put_truncated(
    call: &mut LibraryCall,
    size: &Value,
    mut output: Output,
    sources: &[Text],
) -> Option<()> {
    call.when(size, Comparison::Ne, &Value::int(0), |call| {
        let room = call.path.state.env.binary(IntOp::Sub, size, &Value::int(1));
        output.length = call.minimum(&output.length, &room)?;
        put_apart(call, &output, sources)
    })
}

/// Writes a string at the first argument, which must not overlap what it is made from.
pub fn put_apart(call: &mut LibraryCall, output: &Output, sources: &[Text]) -> Option<()> {
    let to = call.room_for(call.value(0), &output.length)?;
    for source in sources {
        call.require_apart((&to, &call.next(&output.length)), (&source.place, &call.next(&source.length)));
    }
    call.put_string(&to, output)
}

fn append_truncated(call: &mut LibraryCall) -> Option<Value> {
    let size = call.value(2);
    let (old, added) = (call.read_text(call.value(0), Some(size))?, call.text(1)?);
    let wanted = call.add(&old.length, &added.length);
    call.when(&old.length, Comparison::Lt, size, |call| {
        let room = call.path.state.env.binary(IntOp::Sub, size, &Value::int(1));
        let length = call.minimum(&wanted, &room)?;
        call.assume(&length, Comparison::Ge, &old.length)?;
        let to = call.room_for(call.value(0), &length)?;
        call.require_apart((&to, &call.next(&length)), (&added.place, &call.next(&added.length)));
        extend(call, &old, &added, &length)
    })?;
    Some(wanted)
}

fn duplicate(call: &mut LibraryCall, limit: Option<&Value>) -> Option<Value> {
    let text = call.read_text(call.value(0), limit)?;
    let output = Output::of(&text, call);
    heap::may_fail(call, Value::int(0));
    new_string(call, &output)
}

/// Allocates a block that holds just a string.
pub fn new_string(call: &mut LibraryCall, output: &Output) -> Option<Value> {
    // Every byte of the block is written, whatever its size.
    let pointer = heap::allocate(call, &call.next(&output.length), Value::int(0))?;
    let place = call.path.state.place_of(&pointer, span(&call.size(&output.length)).0 + 1);
    call.put_string(&place, output).map(|()| pointer)
}

/// Every length that a string can have, from `least` on.
pub fn any_length(call: &LibraryCall, least: u64) -> Int {
    between(least, call.engine.context.machine.largest_object() as u64 - 1)
}
