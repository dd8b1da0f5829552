//! Models that are given as data: what a function does with each argument, and what it returns.

use bitan_domains::{Comparison, Float, Int, IntOp};
use bitan_frontend::ir::{ScalarType, ValueType};
use bitan_memory::{BlockId, CellType, Pointer, Scalar, Value};

use super::bytes::{any_byte, between, span, without_zero};
use super::kept::{Record, Slot};
use super::objects::int_cell;
use super::platform::Libc;
use super::string::{any_length, new_string};
use super::writing::Output;
use super::{LibraryCall, Meaning, Model, stream};
use crate::analysis::AlarmKind;
use crate::analysis::convert::{format, unknown};
use crate::analysis::engine::Mode;

/// The flag of `recv` that asks for the whole length of a datagram.
const MSG_TRUNC: u128 = 0x20;
/// The flag of `open` that needs a mode, on Linux.
const O_CREAT: u128 = 0x40;

/// How many bytes an argument points to.
#[derive(Clone, Copy, Debug)]
pub enum Size {
    /// One object of the declared type.
    One,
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
    /// Is read. Past its first member it may be uninitialised, as a struct may.
    In(Size),
    /// Is read, all of it.
    Sent(Size),
    /// A socket address is read, as far as its family says.
    Address(Size),
    /// Is read, and is of no use afterwards.
    Ended,
    /// Gets two descriptors when the call succeeds.
    Descriptors,
    /// So many pairs of seconds and a fraction are read.
    Times(u64),
    /// Is filled when the call succeeds; the pointers in it are null or valid.
    Out(Size),
    /// Is filled with any bytes when the call succeeds.
    Random(Size),
    /// May be changed, even when the call fails.
    InOut(Size),
    /// Is read, all of it, and may be changed.
    Updated(Size),
    /// Gets the time that is left when a signal cuts the call short.
    Remaining,
    /// Gets at most so many bytes or objects: as many as the result says, if that is a count.
    Received(Size),
    /// Gets a string that fits.
    Named(Size),
    /// Gets a pointer to a list, which a function with the result `Released` frees.
    Handle,
    /// The flags of `open`, which may ask for one more argument.
    OpenFlags,
    /// Leads to buffers that are read; their sizes are trusted.
    Gather,
    /// Leads to buffers that are written; their sizes are trusted.
    Scatter,
    /// A string that the library goes on using.
    Kept(Slot),
    /// The system keeps the pointers in it.
    Registered,
    /// Null, or as given.
    Opt(&'static Use),
}

#[derive(Clone, Copy, Debug)]
pub enum Gives {
    /// Any value of its type, or nothing; it does not fail.
    Any,
    /// From the first number to the second; it leaves `errno` alone.
    Between(i128, i128),
    /// From the first number to the second.
    Within(i128, i128),
    /// 1, or 0.
    Truth,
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
    /// A string of the library's, which the next call may overwrite.
    Text,
    TextOrNull,
    /// Such a string, or a constant one.
    Message,
    /// A string of the environment, or null.
    Variable,
    /// The next entry of a directory, or null.
    Entry,
    /// A static object of the library's, or null.
    Static(Record),
    /// Memory whose size and life are not followed, or null.
    MemoryOrNull,
    MemoryOrMinusOne,
    /// The argument at this index, or null. If that argument is null, a string of the library's.
    Same(usize),
    /// Likewise, with a string that must be freed.
    SameOrNew(usize),
    /// A stream that must be closed, or null.
    Opened,
    /// Closes its first argument.
    Closed,
    /// Frees its first argument, unless that is null.
    Released,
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
    if call.name.starts_with("recv")
        && matches!(gives, Gives::Count(_))
        && call.flag(3, MSG_TRUNC) != Some(false)
    {
        call.assume_here("no datagram is longer than the buffer, so `MSG_TRUNC` changes nothing");
    }
    if call.name == "regexec" && call.int(2).as_i128() != Some(0) {
        call.assume_here("the pattern was not compiled with `REG_NOSUB`, so the matches are stored");
    }
    for &(index, used) in &uses {
        check(call, index, call.value(index), used)?;
    }
    if !matches!(gives, Gives::Between(..) | Gives::Fraction) {
        call.may_set_errno();
    }
    call.disturb(super::system::variables_set_by(call.name));
    let has_output = uses.iter().any(|(_, used)| is_output(used));
    let failure = failure(call, *gives);
    if let Some(failure) = failure.clone().filter(|_| has_output) {
        call.branch(|call| {
            uses.iter().try_for_each(|&(index, used)| spoil(call, index, call.value(index), used))?;
            // The others say why they fail by their result, if at all.
            if matches!(gives, Gives::Status | Gives::UpTo(_) | Gives::Count(_) | Gives::SameOrNew(_)) {
                call.set_errno();
            }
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
    if let Gives::Same(index) | Gives::SameOrNew(index) = *gives {
        call.branch(|call| {
            call.assume(call.value(index), Comparison::Eq, &Value::int(0))?;
            if matches!(gives, Gives::Same(_)) {
                return Some(call.rewritten_string());
            }
            let (chars, length) =
                (without_zero(&call.path.state, &any_byte()), call.fresh(any_length(call, 1))?);
            new_string(call, &Output { prefix: Vec::new(), chars, length })
        });
        call.assume(call.value(index), Comparison::Ne, &Value::int(0))?;
    }
    match failure.filter(|_| !has_output) {
        Some(failure) if count.is_some() => call.also_fail(Value::Set(failure)),
        Some(failure) => {
            let env = &call.path.state.env;
            return Some(env.fresh(env.set(&result).join(&failure, &env.context)));
        }
        None => {}
    }
    Some(result)
}

fn is_output(used: &Use) -> bool {
    match used {
        Use::Opt(used) => is_output(used),
        _ => matches!(
            used,
            Use::Out(_)
                | Use::Descriptors
                | Use::Random(_)
                | Use::Remaining
                | Use::Received(_)
                | Use::Named(_)
                | Use::Handle
        ),
    }
}

fn failure(call: &LibraryCall, gives: Gives) -> Option<Scalar> {
    Some(Scalar::Int(match gives {
        Gives::Status | Gives::UpTo(_) | Gives::Count(_) => Int::constant(-1),
        Gives::Code => without_zero(&call.path.state, &call.any_int()),
        Gives::Static(Record::Conventions) => return None,
        Gives::Truth
        | Gives::TextOrNull
        | Gives::Variable
        | Gives::Entry
        | Gives::Static(_)
        | Gives::MemoryOrNull
        | Gives::Same(_)
        | Gives::SameOrNew(_) => Int::constant(0),
        Gives::MemoryOrMinusOne => Int::from_num(call.word().width().max()),
        _ => return None,
    }))
}

fn success(call: &mut LibraryCall, gives: Gives) -> Option<Value> {
    call.engine.counters.inputs += 1;
    let set = match (gives, call.result_type) {
        (Gives::Opened, _) => return stream::open(call),
        (Gives::Closed, _) => return stream::close(call),
        (Gives::Released, _) => {
            call.unless_null(call.value(0), |call, list| {
                call.access(list, &Value::int(1), Mode::Write).map(drop)
            })?;
            stream::release(call, call.value(0));
            return Some(Value::Uninit);
        }
        (Gives::Truth, _) => return Some(Value::int(1)),
        (Gives::Status | Gives::Code, _) => return Some(Value::int(0)),
        (Gives::Between(low, high) | Gives::Within(low, high), _) => {
            return call.input(Int::range(low, high));
        }
        (Gives::UpTo(high), _) => return call.input(Int::range(0, high)),
        (Gives::Count(index), _) => {
            let count = call.input(Int::between(0.into(), call.int(index).max()))?;
            return call.assume(&count, Comparison::Le, call.value(index)).map(|()| count);
        }
        (Gives::Same(index) | Gives::SameOrNew(index), _) => return Some(call.value(index).clone()),
        (Gives::Text | Gives::TextOrNull, _) => return Some(call.rewritten_string()),
        (Gives::Variable, _) => return call.environment_string(),
        (Gives::Message, _) => {
            let rewritten = call.rewritten_string();
            call.branch(LibraryCall::constant_string);
            return Some(rewritten);
        }
        (Gives::Entry, _) => return stream::next_entry(call),
        (Gives::Static(which), _) => {
            let record = call.record(which);
            call.state().forget_outside_strings();
            return call
                .fill_unknown(&record, &Value::int(call.result_size().unwrap_or(1).into()))
                .map(|()| record);
        }
        (Gives::MemoryOrNull | Gives::MemoryOrMinusOne, _) => return Some(call.untracked_memory()),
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
        Use::Stream => call.stream(index),
        Use::In(size) => with_bytes(call, index, size, |call, bytes| {
            call.access(pointer, bytes, Mode::Read)?;
            let first = call.minimum(bytes, &Value::int(2))?;
            call.read_bytes(pointer, &first).map(drop)
        }),
        Use::Sent(size) | Use::Updated(size) => {
            with_bytes(call, index, size, |call, bytes| call.read_bytes(pointer, bytes).map(drop))
        }
        Use::Address(size) => {
            check(call, index, pointer, &Use::In(size))?;
            with_bytes(call, index, size, |call, bytes| super::posix::check_address(call, pointer, bytes))
        }
        Use::Ended => check(call, index, pointer, &Use::In(Size::One)),
        Use::Descriptors => Some(()),
        Use::Times(count) => {
            let (size, long) =
                (call.pointee_size(index).unwrap_or(2), call.engine.subject.program.target.long.size);
            (0..count).try_for_each(|pair| {
                let start = call.path.state.env.offset(pointer, &Value::int((pair * size).into()));
                call.read_bytes(&start, &Value::int(size.min(size / 2 + u64::from(long)).into())).map(drop)
            })
        }
        Use::OpenFlags => {
            if call.libc() == Libc::Glibc
                && call.flag(index, O_CREAT) == Some(true)
                && call.arguments.len() == index + 1
            {
                call.fault(AlarmKind::InvalidArgument, false, "`O_CREAT` needs a mode", pointer);
            }
            Some(())
        }
        // A call that fails may not have touched the buffer, so each way out checks what it writes.
        Use::Out(_)
        | Use::Random(_)
        | Use::InOut(_)
        | Use::Remaining
        | Use::Received(_)
        | Use::Named(_)
        | Use::Handle => Some(()),
        Use::Gather | Use::Scatter if !pointer.may_point() => Some(()),
        Use::Gather | Use::Scatter => {
            super::posix::check_vectors(
                call,
                if matches!(used, Use::Gather) { Mode::Read } else { Mode::Write },
            )?;
            call.assume_here("the buffers that this call is given are as large as it expects, and it initialises those that it writes");
            let target = call.path.state.env.fresh(
                Pointer { number: Int::EMPTY, ..call.path.state.env.set(pointer).to_pointer().into_owned() }
                    .into(),
            );
            call.access(&target, &Value::int(1), Mode::Read).map(drop)
        }
        Use::Kept(slot) => call.read_text(pointer, None).map(|_| call.keep(slot, pointer)),
        Use::Registered => {
            check(call, index, pointer, &Use::In(Size::One))?;
            let state = &call.path.state;
            let blocks = state.env.set(pointer).blocks().flat_map(|block| held(state, block)).collect();
            call.engine.escape(&mut call.path.state, blocks);
            Some(())
        }
        Use::Opt(used) => call.unless_null(pointer, |call, pointer| check(call, index, pointer, used)),
    }
}

/// What a call that fails may have done to an argument.
fn spoil(call: &mut LibraryCall, index: usize, pointer: &Value, used: &Use) -> Option<()> {
    match *used {
        Use::Out(size) | Use::Random(size) | Use::Named(size) => {
            with_bytes(call, index, size, |call, bytes| call.may_overwrite(pointer, bytes))
        }
        Use::Descriptors => {
            call.access(pointer, &Value::int((2 * call.int_bytes()).into()), Mode::Write).map(drop)
        }
        Use::Remaining => {
            call.assume_here("the time that is left is read only after a signal has cut this call short");
            write(call, index, pointer, &Use::Out(Size::One), None)
        }
        Use::InOut(_) | Use::Updated(_) | Use::Scatter => write(call, index, pointer, used, None),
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
        Use::Out(size) => with_bytes(call, index, size, |call, bytes| call.fill_unknown(pointer, bytes)),
        Use::Random(size) => with_bytes(call, index, size, |call, bytes| call.fill_raw(pointer, bytes)),
        Use::Ended => with_bytes(call, index, Size::One, |call, bytes| {
            let place = call.access(pointer, bytes, Mode::Write)?;
            let size = call.size(bytes);
            call.state().fill(&place, &Value::Uninit, &size);
            Some(())
        }),
        Use::Descriptors => {
            let (int, bytes) = (int_cell(call.engine), call.int_bytes());
            call.access(pointer, &Value::int((2 * bytes).into()), Mode::Write)?;
            let numbers = call.path.state.env.z().clamp(&call.any_int(), 0, super::system::LAST_DESCRIPTOR);
            [0, bytes].into_iter().for_each(|at| call.set_member(pointer, at, int, numbers.clone().into()));
            Some(())
        }
        Use::InOut(size) | Use::Updated(size) => {
            with_bytes(call, index, size, |call, bytes| call.may_overwrite(pointer, bytes))
        }
        Use::Received(size) => with_bytes(call, index, size, |call, bytes| {
            // Objects come from the system, and bytes from anywhere.
            let (unit, byte) = match size {
                Size::Each(_) => (call.pointee_size(index).unwrap_or(1), Value::Unknown),
                _ => (1, any_byte().into()),
            };
            let received = match count.filter(|_| !matches!(size, Size::Via(_))) {
                Some(count) => call.path.state.env.binary(IntOp::Mul, count, &Value::int(unit.into())),
                None => {
                    call.assume_here(
                        "the address or option that this call gives is as long as the program expects",
                    );
                    bytes.clone()
                }
            };
            // The whole buffer is checked, and the executions in which what arrives fits go on.
            call.branch(|call| call.access(pointer, bytes, Mode::Write).and(None));
            let place = call.access(pointer, &received, Mode::Write)?;
            call.receive(&place, &received, &byte);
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
            let list = stream::new_handle(call)?;
            call.store(&place, call.word(), list);
            Some(())
        }
        Use::Scatter => {
            scatter(call, pointer);
            Some(())
        }
        // The count is that of the data, and this is an address.
        Use::Opt(used) => call.unless_null(pointer, |call, pointer| write(call, index, pointer, used, None)),
        _ => Some(()),
    }
}

/// The blocks that the pointers in a block lead to.
fn held(state: &bitan_memory::State, id: BlockId) -> Vec<BlockId> {
    let cells = state.block(id).into_iter().flat_map(|block| block.cells());
    cells.filter_map(|cell| cell.value.loose_set()).flat_map(Scalar::blocks).collect()
}

/// Lets anything be written to the objects that a pointer leads to, directly or not.
pub fn scatter(call: &mut LibraryCall, pointer: &Value) {
    let state = call.state();
    let mut blocks: Vec<BlockId> = state.env.set(pointer).blocks().collect();
    let mut next = 0;
    while let Some(&id) = blocks.get(next) {
        for held in held(state, id) {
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
