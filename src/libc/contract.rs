//! Models that are given as data: what a function does with each argument, and what it returns.

use bitan_domains::{Comparison, Float, Int, IntOp};
use bitan_frontend::ir::{ScalarType, ValueType};
use bitan_memory::{BlockId, CellType, Pointer, Scalar, Value};

use super::bytes::{between, span};
use super::objects::outside;
use super::{LibraryCall, Meaning, Model, stdio};
use crate::analysis::convert::{format, unknown};
use crate::analysis::engine::Mode;

/// How many bytes an argument points to.
#[derive(Clone, Copy, Debug)]
pub enum Size {
    /// One object of the declared type.
    One,
    Objects(u64),
    Bytes(u64),
    /// As many bytes as the argument at this index says.
    Arg(usize),
    /// As many objects as the argument at this index says.
    Each(usize),
    /// As many bytes as the `socklen_t` that the argument at this index points to.
    Via(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Use {
    /// A number, or a pointer that is not followed.
    Plain,
    Str,
    Stream,
    /// Is read, and may be partly uninitialised as a struct may.
    In(Size),
    /// Is read, all of it.
    Sent(Size),
    /// Is filled when the call succeeds.
    Out(Size),
    /// Is changed in any way, even when the call fails.
    InOut(Size),
    /// Gets at most so many bytes: as many as the result says, if that is a count.
    Received(Size),
    /// Gets a string that fits.
    Named(Size),
    /// Gets a pointer to memory of the library's.
    Handle,
    /// Leads to buffers that are read; their sizes are trusted.
    Gather,
    /// Leads to buffers that are written; their sizes are trusted.
    Scatter,
    /// The library keeps it.
    Kept,
    /// Null, or as given.
    Opt(&'static Use),
}

#[derive(Clone, Copy, Debug)]
pub enum Gives {
    /// Any value of its type, or nothing; it does not fail.
    Any,
    /// From the first number to the second; it does not fail.
    Between(i128, i128),
    /// 0, or -1.
    Status,
    /// 0, or any other number.
    Code,
    /// From 0 to this number, or -1.
    UpTo(i128),
    /// From 0 to the argument at this index, or -1.
    Count(usize),
    /// From 0 to 1, as a float.
    Fraction,
    /// Memory of the library's.
    Memory,
    MemoryOrNull,
    MemoryOrMinusOne,
    /// The argument at this index, or null. If that argument is null, memory of the library's.
    Same(usize),
    /// A stream that must be closed, or null.
    Opened,
    /// Closes its first argument.
    Closed,
}

/// The names that share it, separated by spaces; a use for each argument that matters; the result.
pub type Contract = (&'static str, &'static [Use], Gives);

pub fn find(table: &'static [Contract], name: &str) -> Option<Model> {
    let contract = table.iter().find(|(names, ..)| names.split(' ').any(|known| known == name))?;
    // The argument of `ioctl` and its like may be left out.
    let needed = contract.1.len() - usize::from(matches!(contract.1.last(), Some(Use::Scatter)));
    Some(Model { parameters: &"iiiiiiii"[..needed], meaning: Meaning::Contract(contract) })
}

pub fn apply(call: &mut LibraryCall, (_, uses, gives): &Contract) -> Option<Value> {
    let given = call
        .arguments
        .iter()
        .take_while(|argument| !matches!(argument.ty, ValueType::Scalar(ScalarType::Float(_))));
    let uses: Vec<(usize, &Use)> = uses.iter().enumerate().take(given.count()).collect();
    if call.name.starts_with("recv") && matches!(gives, Gives::Count(_)) && may_truncate(&call.int(3)) {
        call.assume_here("no datagram is longer than the buffer, so `MSG_TRUNC` changes nothing");
    }
    for &(index, used) in &uses {
        check(call, index, call.value(index), used)?;
    }
    if !matches!(gives, Gives::Between(..) | Gives::Fraction) {
        call.may_set_errno();
    }
    let has_output = uses.iter().any(|(_, used)| is_output(used));
    let failure = failure(call, *gives);
    if let Some(failure) = failure.clone().filter(|_| has_output) {
        call.branch(|call| {
            uses.iter().try_for_each(|&(index, used)| spoil(call, index, call.value(index), used))?;
            call.set_errno();
            Some(call.path.state.env.fresh(failure))
        });
    }
    let result = success(call, *gives)?;
    let count = matches!(gives, Gives::Count(_)).then_some(&result);
    if let Some(count) = count.filter(|_| has_output) {
        let addresses = uses.iter().filter(|(_, used)| !matches!(used, Use::Received(_)));
        call.branch(|call| {
            addresses
                .clone()
                .try_for_each(|&(index, used)| write(call, index, call.value(index), used, None))?;
            Some(Value::int(0))
        });
        call.assume(count, Comparison::Gt, &Value::int(0))?;
    }
    for &(index, used) in &uses {
        write(call, index, call.value(index), used, count)?;
    }
    match failure.filter(|_| !has_output) {
        Some(failure) if count.is_some() || matches!(gives, Gives::Same(_)) => {
            call.also_fail(Value::Set(failure))
        }
        Some(failure) => {
            let env = &call.path.state.env;
            return Some(env.fresh(env.set(&result).join(&failure, &env.context)));
        }
        None => {}
    }
    Some(result)
}

/// Whether the flags of `recv` may ask for the whole length of a datagram.
fn may_truncate(flags: &Int) -> bool {
    const MSG_TRUNC: u128 = 0x20;
    let (known, bits) = flags.known_bits(8);
    (!known | bits) & MSG_TRUNC != 0
}

fn is_output(used: &Use) -> bool {
    match used {
        Use::Opt(used) => is_output(used),
        _ => matches!(used, Use::Out(_) | Use::Received(_) | Use::Named(_) | Use::Handle),
    }
}

fn failure(call: &LibraryCall, gives: Gives) -> Option<Scalar> {
    Some(Scalar::Int(match gives {
        Gives::Status | Gives::UpTo(_) | Gives::Count(_) => Int::constant(-1),
        Gives::Code => super::bytes::without_zero(&call.path.state, &call.any_int()),
        Gives::MemoryOrNull | Gives::Same(_) => Int::constant(0),
        Gives::MemoryOrMinusOne => Int::from_num(call.word().width().max()),
        _ => return None,
    }))
}

fn success(call: &mut LibraryCall, gives: Gives) -> Option<Value> {
    call.engine.counters.inputs += 1;
    let set = match (gives, call.result_type) {
        (Gives::Opened, _) => return stdio::open(call),
        (Gives::Closed, _) => return stdio::close(call),
        (Gives::Status | Gives::Code, _) => return Some(Value::int(0)),
        (Gives::Between(low, high), _) => return call.input(Int::range(low, high)),
        (Gives::UpTo(high), _) => return call.input(Int::range(0, high)),
        (Gives::Count(index), _) => {
            let count = call.input(Int::between(0.into(), call.int(index).max()))?;
            return call.assume(&count, Comparison::Le, call.value(index)).map(|()| count);
        }
        (Gives::Same(index), _) => {
            let given = call.path.state.env.set(call.value(index)).to_pointer().into_owned();
            if !given.number.contains(0) {
                return Some(call.value(index).clone());
            }
            Scalar::from(Pointer { number: Int::EMPTY, ..given }).join(&outside(), &call.engine.context)
        }
        (Gives::Memory | Gives::MemoryOrNull | Gives::MemoryOrMinusOne, _) => {
            // The result may be a buffer that an earlier call has returned too.
            if call.name != "getenv" {
                call.state().forget_outside_strings();
            }
            outside()
        }
        (Gives::Fraction, Some(ScalarType::Float(ty))) => {
            Scalar::Float(Float::between(format(ty), 0.0, 1f64.next_down()))
        }
        (_, Some(ScalarType::Int(ty))) => return call.input(Int::any(crate::analysis::convert::width(ty))),
        (_, Some(ty)) => unknown(ty),
        (_, None) => return Some(Value::Uninit),
    };
    Some(call.path.state.env.fresh(set))
}

fn bytes(call: &mut LibraryCall, index: usize, size: Size) -> Option<Value> {
    let object = Value::int(call.pointee_size(index).unwrap_or(1).into());
    let unsigned =
        |call: &LibraryCall, value: &Value| call.path.state.env.wrap(value.clone(), call.word().width());
    Some(match size {
        Size::One => object,
        Size::Objects(count) => call.path.state.env.binary(IntOp::Mul, &object, &Value::int(count.into())),
        Size::Bytes(count) => Value::int(count.into()),
        Size::Arg(count) => unsigned(call, call.value(count)),
        Size::Each(count) => {
            call.path.state.env.binary(IntOp::Mul, &unsigned(call, call.value(count)), &object)
        }
        Size::Via(length) => {
            let ty = CellType::Int(bitan_domains::Width::unsigned(
                8 * call.pointee_size(length).unwrap_or(4).min(8) as u8,
            ));
            let place = call.access_cell(call.value(length), ty, Mode::Read)?;
            call.load(&place, ty)
        }
    })
}

/// Runs `act` on the bytes that an argument points to, unless there are none.
fn with_bytes(
    call: &mut LibraryCall,
    index: usize,
    size: Size,
    act: impl FnOnce(&mut LibraryCall, &Value) -> Option<()>,
) -> Option<()> {
    let bytes = bytes(call, index, size)?;
    if call.path.state.env.int(&bytes).as_i128() == Some(0) { Some(()) } else { act(call, &bytes) }
}

fn check(call: &mut LibraryCall, index: usize, pointer: &Value, used: &Use) -> Option<()> {
    match *used {
        Use::Plain => Some(()),
        Use::Str => call.read_text(pointer, None).map(drop),
        Use::Stream => call.access(pointer, &Value::int(1), Mode::Read).map(drop),
        Use::In(size) => {
            with_bytes(call, index, size, |call, bytes| call.access(pointer, bytes, Mode::Read).map(drop))
        }
        Use::Sent(size) => {
            with_bytes(call, index, size, |call, bytes| call.read_bytes(pointer, bytes).map(drop))
        }
        // A call that fails may not have touched the buffer, so each way out checks what it writes.
        Use::Out(_) | Use::InOut(_) | Use::Received(_) | Use::Named(_) | Use::Handle => Some(()),
        Use::Gather | Use::Scatter if !pointer.may_point() => Some(()),
        Use::Gather | Use::Scatter => {
            call.assume_here("the buffers that this call is given are as large as it expects, and it initialises those that it writes");
            let target = call.path.state.env.fresh(
                Pointer { number: Int::EMPTY, ..call.path.state.env.set(pointer).to_pointer().into_owned() }
                    .into(),
            );
            call.access(&target, &Value::int(1), Mode::Read).map(drop)
        }
        Use::Kept => {
            let blocks = call.path.state.env.set(pointer).blocks().collect();
            call.engine.escape(&mut call.path.state, blocks);
            Some(())
        }
        Use::Opt(used) => call.unless_null(pointer, |call, pointer| check(call, index, pointer, used)),
    }
}

/// What a call that fails may have done to an argument.
fn spoil(call: &mut LibraryCall, index: usize, pointer: &Value, used: &Use) -> Option<()> {
    match *used {
        Use::Out(size) | Use::Named(size) => with_bytes(call, index, size, |call, bytes| {
            let (place, most) = (call.access(pointer, bytes, Mode::Write)?, span(&call.size(bytes)).1);
            call.state().fill(&place, &Value::Unknown, &between(0, most));
            Some(())
        }),
        Use::InOut(_) | Use::Scatter => write(call, index, pointer, used, None),
        Use::Opt(used) => call.unless_null(pointer, |call, pointer| spoil(call, index, pointer, used)),
        _ => Some(()),
    }
}

/// What a call that succeeds does to an argument.
fn write(
    call: &mut LibraryCall,
    index: usize,
    pointer: &Value,
    used: &Use,
    count: Option<&Value>,
) -> Option<()> {
    match *used {
        Use::Out(size) | Use::InOut(size) => {
            with_bytes(call, index, size, |call, bytes| call.fill_unknown(pointer, bytes))
        }
        Use::Received(size) => with_bytes(call, index, size, |call, bytes| {
            let received = match count {
                Some(count) => count.clone(),
                None => call.at_most(between(0, span(&call.path.state.env.int(bytes)).1), bytes)?,
            };
            // The whole buffer is checked, and the executions in which what arrives fits go on.
            call.branch(|call| call.access(pointer, bytes, Mode::Write).and(None));
            let place = call.access(pointer, &received, Mode::Write)?;
            call.receive(&place, &call.size(&received));
            Some(())
        }),
        Use::Named(size) => with_bytes(call, index, size, |call, bytes| {
            let length = call.fresh(between(0, span(&call.path.state.env.int(bytes)).1 - 1))?;
            call.assume(&length, Comparison::Lt, bytes)?;
            let place = call.room_for(pointer, &length)?;
            call.put_input_string(&place, &length, false)
        }),
        Use::Handle => {
            let place = call.access_cell(pointer, call.word(), Mode::Write)?;
            call.store(&place, call.word(), Value::Set(outside()));
            Some(())
        }
        Use::Scatter => {
            scatter(call, pointer);
            Some(())
        }
        Use::Opt(used) => call.unless_null(pointer, |call, pointer| write(call, index, pointer, used, count)),
        _ => Some(()),
    }
}

/// Lets anything be written to the objects that a pointer leads to, directly or not.
pub fn scatter(call: &mut LibraryCall, pointer: &Value) {
    let state = call.state();
    let mut blocks: Vec<BlockId> = state.env.set(pointer).blocks().collect();
    let mut next = 0;
    while let Some(&id) = blocks.get(next) {
        let cells = state.block(id).into_iter().flat_map(|block| block.cells());
        for held in cells.filter_map(|cell| cell.value.loose_set()).flat_map(Scalar::blocks) {
            if !blocks.contains(&held) {
                blocks.push(held);
            }
        }
        next += 1;
    }
    if blocks.contains(&BlockId::UNKNOWN) {
        state.scramble_escaped();
    }
    blocks.into_iter().for_each(|id| state.scramble(id, true));
}
