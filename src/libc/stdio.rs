//! Input and output that has no format.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{CellType, Pointer, Scalar, Value};

use super::bytes::{any_byte, between, span};
use super::platform::{Flow, Libc};
use super::stream::Channel;
use super::string::any_length;
use super::{LibraryCall, Model, heap, model};
use crate::analysis::convert::width;
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "getchar" => model("", |call| get_char(call, Channel::Standard(0))),
        "fgetc" | "getc" => model("p", |call| get_char(call, Channel::Argument(0))),
        "putchar" => {
            model("i", |call| call.transfer(Channel::Standard(1), Flow::Out).and_then(|()| same_char(call)))
        }
        "fputc" | "putc" => {
            model("ip", |call| call.transfer(Channel::Argument(1), Flow::Out).and_then(|()| same_char(call)))
        }
        "ungetc" => model("ip", |call| call.stream(1).and_then(|()| same_char(call))),
        "puts" => model("p", |call| put_text(call, Channel::Standard(1))),
        "fputs" => model("pp", |call| put_text(call, Channel::Argument(1))),
        "perror" => model("p", |call| {
            call.optional_text(0)?;
            call.transfer(Channel::Standard(2), Flow::Out).map(|()| Value::Uninit)
        }),
        "fgets" => model("pip", get_line),
        "gets" => model("p", |call| {
            call.transfer(Channel::Standard(0), Flow::In)?;
            call.also_return(Value::int(0));
            call.receive_string(call.value(0), any_length(call, 0), true).map(|_| call.value(0).clone())
        }),
        "getline" => model("ppp", |call| get_allocated_line(call, 2)),
        "getdelim" => model("ppip", |call| get_allocated_line(call, 3)),
        "fread" => model("piip", read),
        "fwrite" => model("piip", |call| {
            let bytes = total_size(call);
            call.when(&bytes, Comparison::Ne, &Value::int(0), |call| {
                call.read_bytes(call.value(0), &bytes).map(drop)
            })?;
            call.transfer(Channel::Argument(3), Flow::Out)?;
            call.at_most(Int::between(0.into(), call.int(2).max()), call.value(2))
        }),
        _ => None,
    }
}

fn get_char(call: &mut LibraryCall, channel: Channel) -> Option<Value> {
    call.transfer(channel, Flow::In)?;
    let byte = call.input(any_byte())?;
    call.fresh(call.path.state.env.z().join(&call.path.state.env.int(&byte), &Int::constant(-1)))
}

/// The first argument as a byte, or `EOF`. avr-libc may return it as it is.
fn same_char(call: &mut LibraryCall) -> Option<Value> {
    let (z, given) = (call.path.state.env.z(), call.int(0));
    let results = z.join(&z.wrap(&given, CellType::BYTE.width()), &Int::constant(-1));
    call.may_set_errno();
    call.fresh(if call.libc() == Libc::Avr { z.join(&results, &given) } else { results })
}

fn put_text(call: &mut LibraryCall, channel: Channel) -> Option<Value> {
    call.text(0)?;
    call.transfer(channel, Flow::Out)?;
    call.input(Int::range(-1, i32::MAX.into()))
}

fn get_line(call: &mut LibraryCall) -> Option<Value> {
    let (buffer, size) = (call.value(0), call.value(1));
    call.transfer(Channel::Argument(2), Flow::In)?;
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
    call.transfer(Channel::Argument(stream), Flow::In)?;
    let line = call.access_cell(call.value(0), call.word(), Mode::Write)?;
    let capacity = call.access_cell(call.value(1), size_type, Mode::Write)?;
    let old = call.load(&line, call.word());
    call.unless_null(&old, |call, old| {
        let claimed = call.load(&capacity, size_type);
        check_capacity(call, old, &claimed)
    })?;
    heap::free(call, &old)?;
    let (size, length) = (call.fresh(any_length(call, 2))?, call.fresh(any_length(call, 1))?);
    let new = heap::allocate(call, &size, Value::Uninit)?;
    call.branch(|call| {
        let may_be_null = call.path.state.env.set(&old).to_pointer().number.contains(0);
        let null =
            Scalar::from(Pointer::from_number(if may_be_null { Int::constant(0) } else { Int::EMPTY }));
        let either = call.path.state.env.set(&new).join(&null, &call.engine.context);
        call.store(&line, call.word(), Value::Set(either));
        call.store(&capacity, size_type, Int::any(size_type.width()).into());
        Some(Value::int(-1))
    });
    call.store(&capacity, size_type, size.clone());
    call.store(&line, call.word(), new.clone());
    call.assume(&length, Comparison::Lt, &size)?;
    let place = call.path.state.place_of(&new, 2);
    call.put_input_string(&place, &length, true).map(|()| length)
}

/// A loop forgets that the size of a block from `getline` is the one that it has stored.
fn check_capacity(call: &mut LibraryCall, buffer: &Value, claimed: &Value) -> Option<()> {
    let state = &call.path.state;
    if state.env.set(buffer).blocks().all(|id| state.header(id).is_some_and(|block| block.size.is_constant()))
    {
        call.access(buffer, claimed, Mode::Write)?;
    } else {
        call.assume_here("the buffer is as large as the size that this call is given");
    }
    Some(())
}

fn total_size(call: &LibraryCall) -> Value {
    call.path.state.env.binary(IntOp::Mul, call.value(1), call.value(2))
}

fn read(call: &mut LibraryCall) -> Option<Value> {
    let (bytes, count, zero) = (total_size(call), call.value(2), Value::int(0));
    call.transfer(Channel::Argument(3), Flow::In)?;
    call.branch(|call| call.assume(&bytes, Comparison::Eq, &zero).map(|()| Value::int(0)));
    call.assume(&bytes, Comparison::Ne, &zero)?;
    let place = call.access(call.value(0), &bytes, Mode::Write)?;
    let (element, all) = (span(&call.int(1)), call.size(&bytes));
    call.branch(|call| {
        call.state().fill(&place, &any_byte().into(), &between(0, element.1.min(span(&all).1) - 1));
        Some(Value::int(0))
    });
    let items = call.at_most(between(1, span(&call.int(2)).1), count)?;
    // An element that is read in part may be written too.
    call.state().fill(&place, &any_byte().into(), &between(0, span(&all).1));
    let read = call.path.state.env.binary(IntOp::Mul, call.value(1), &items);
    call.receive(&place, &read, &any_byte().into());
    Some(items)
}
