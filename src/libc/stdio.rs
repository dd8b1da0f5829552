//! Streams, and input and output that has no format. An open stream is a block that `fclose` frees.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{CellType, Pointer, Scalar, Space, Value};

use super::bytes::{any_byte, between, span};
use super::objects::{OPAQUE_SIZE, Special};
use super::string::any_length;
use super::writing::Output;
use super::{LibraryCall, Model, heap, model};
use crate::analysis::AlarmKind;
use crate::analysis::convert::width;
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "fopen" | "popen" => {
            model("pp", |call| call.text(0).and_then(|_| check_mode(call)).and_then(|()| open(call)))
        }
        "fdopen" => model("ip", |call| check_mode(call).and_then(|()| open(call))),
        "tmpfile" => model("", open),
        "fclose" | "pclose" => model("p", close),
        "fflush" => model("p", |call| {
            call.unless_null(call.value(0), |call, stream| {
                call.access(stream, &Value::int(1), Mode::Read).map(drop)
            })?;
            call.may_set_errno();
            call.fresh(Int::range(-1, 0))
        }),
        "putchar" => model("i", put_char),
        "fputc" | "putc" | "ungetc" => model("ip", |call| call.stream(1).and_then(|()| put_char(call))),
        "fgets" => model("pip", get_line),
        "gets" => model("p", |call| {
            call.also_fail(Value::int(0));
            call.receive_string(call.value(0), any_length(call, 0), true).map(|_| call.value(0).clone())
        }),
        "getline" => model("ppp", |call| get_allocated_line(call, 2)),
        "getdelim" => model("ppip", |call| get_allocated_line(call, 3)),
        "fread" => model("piip", read),
        "fwrite" => model("piip", |call| {
            call.stream(3)?;
            let bytes = total_size(call);
            call.when(&bytes, Comparison::Ne, &Value::int(0), |call| {
                call.read_bytes(call.value(0), &bytes).map(drop)
            })?;
            call.may_set_errno();
            call.at_most(Int::between(0.into(), call.int(2).max()), call.value(2))
        }),
        _ => None,
    }
}

impl LibraryCall<'_, '_> {
    /// Checks that an argument is an open stream.
    pub fn stream(&mut self, index: usize) -> Option<()> {
        self.access(self.value(index), &Value::int(1), Mode::Read).map(drop)
    }
}

fn check_mode(call: &mut LibraryCall) -> Option<()> {
    let modes = call.text(1)?.choices(call).unwrap_or_default();
    if modes.iter().any(|mode| !matches!(mode[..], [b'r' | b'w' | b'a', ..])) {
        call.fault(
            AlarmKind::InvalidArgument,
            false,
            "the mode does not start with `r`, `w` or `a`",
            call.value(1),
        );
    }
    Some(())
}

pub fn open(call: &mut LibraryCall) -> Option<Value> {
    call.engine.counters.inputs += 1;
    call.also_fail(Value::int(0));
    call.may_set_errno();
    heap::allocate_special(call, &Value::int(OPAQUE_SIZE), Value::Unknown, Special::Stream)
}

pub fn close(call: &mut LibraryCall) -> Option<Value> {
    call.stream(0)?;
    let set = call.path.state.env.set(call.value(0)).clone();
    for block in set.blocks().filter(|block| matches!(block.space(), Space::Heap | Space::Summary)) {
        call.state().free(block, set.single_target().is_some());
    }
    call.may_set_errno();
    call.input(Int::range(-1, if call.name == "pclose" { 0xffff } else { 0 }))
}

fn put_char(call: &mut LibraryCall) -> Option<Value> {
    let z = call.path.state.env.z();
    call.may_set_errno();
    call.fresh(z.join(&z.wrap(&call.int(0), CellType::BYTE.width()), &Int::constant(-1)))
}

fn get_line(call: &mut LibraryCall) -> Option<Value> {
    let (buffer, size) = (call.value(0), call.value(1));
    call.stream(2)?;
    call.may_set_errno();
    call.engine.counters.inputs += 1;
    call.require(size, Comparison::Gt, &Value::int(0), "the size of the buffer may not be positive")?;
    call.assume_here("`fgets` leaves its buffer as it is when it returns null");
    call.also_return(Value::int(0));
    let (least, most) = span(&call.int(1));
    let length = call.fresh(between((least - 1).min(1), most - 1))?;
    call.assume(&length, Comparison::Lt, size)?;
    let place = call.room_for(buffer, &length)?;
    call.put_input_string(&place, &length, true).map(|()| buffer.clone())
}

/// The line goes into a new block, which stands for the old one too if that was large enough.
fn get_allocated_line(call: &mut LibraryCall, stream: usize) -> Option<Value> {
    let size_type = CellType::Int(width(call.engine.subject.program.target.size_type()));
    call.stream(stream)?;
    let line = call.access_cell(call.value(0), call.word(), Mode::Write)?;
    let capacity = call.access_cell(call.value(1), size_type, Mode::Write)?;
    let old = call.load(&line, call.word());
    heap::free(call, &old)?;
    call.may_set_errno();
    let (size, length) = (call.input(any_length(call, 2))?, call.fresh(any_length(call, 1))?);
    let new = heap::allocate(call, &size, Value::Unknown)?;
    call.store(&capacity, size_type, size.clone());
    call.branch(|call| {
        let may_be_null = call.path.state.env.set(&old).to_pointer().number.contains(0);
        let null =
            Scalar::from(Pointer::from_number(if may_be_null { Int::constant(0) } else { Int::EMPTY }));
        let either = call.path.state.env.set(&new).join(&null, &call.engine.context);
        call.store(&line, call.word(), Value::Set(either));
        Some(Value::int(-1))
    });
    call.store(&line, call.word(), new.clone());
    call.assume(&length, Comparison::Lt, &size)?;
    let place = call.path.state.place_of(&new, 2);
    call.put_string(&place, &Output { prefix: Vec::new(), chars: any_byte(), length: length.clone() })?;
    Some(length)
}

fn total_size(call: &LibraryCall) -> Value {
    call.path.state.env.binary(IntOp::Mul, call.value(1), call.value(2))
}

fn read(call: &mut LibraryCall) -> Option<Value> {
    let (bytes, count, zero) = (total_size(call), call.value(2), Value::int(0));
    call.stream(3)?;
    call.may_set_errno();
    call.branch(|call| call.assume(&bytes, Comparison::Eq, &zero).map(|()| Value::int(0)));
    call.assume(&bytes, Comparison::Ne, &zero)?;
    let place = call.access(call.value(0), &bytes, Mode::Write)?;
    let (element, all) = (span(&call.int(1)), call.size(&bytes));
    call.branch(|call| {
        call.state().fill(&place, &Value::Unknown, &between(0, element.1.min(span(&all).1) - 1));
        Some(Value::int(0))
    });
    let items = call.at_most(between(1, span(&call.int(2)).1), count)?;
    call.receive(&place, &between(element.0.min(span(&all).1), span(&all).1));
    Some(items)
}
