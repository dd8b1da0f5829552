//! The functions of `string.h` that work on bytes.

use bitan_domains::{Comparison, Int};
use bitan_memory::{CellType, Place, Value};

use super::{LibraryCall, Model, model};
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "memcpy" => model("ppi", |call| copy(call, false)),
        "memmove" => model("ppi", |call| copy(call, true)),
        "memset" => model("pii", set),
        "memcmp" => model("ppi", compare),
        "strlen" => model("p", length),
        _ => None,
    }
}

fn copy(call: &mut LibraryCall, may_overlap: bool) -> Option<Value> {
    let bytes = call.value(2);
    let (from, to) =
        (call.access(call.value(1), bytes, Mode::Read)?, call.access(call.value(0), bytes, Mode::Write)?);
    if !may_overlap {
        call.engine.require_apart(&mut call.path.state, &to, &from, bytes, call.site)?;
    }
    let size = call.size(bytes);
    call.engine.copy(&mut call.path.state, &to, &from, &size);
    Some(call.value(0).clone())
}

fn set(call: &mut LibraryCall) -> Option<Value> {
    let to = call.access(call.value(0), call.value(2), Mode::Write)?;
    let (size, byte) =
        (call.size(call.value(2)), call.path.state.env.wrap(call.value(1).clone(), CellType::BYTE.width()));
    call.state().fill(&to, &byte, &size);
    Some(call.value(0).clone())
}

fn byte_at(call: &mut LibraryCall, place: &Place, index: i128) -> Option<Int> {
    let state = call.state();
    let place = state.place_of(&state.env.offset(&place.pointer, &Value::int(index)), 1);
    let byte = (!place.targets.is_empty()).then(|| state.summarize(&place, 0, CellType::BYTE))?;
    byte.loose_set().filter(|_| !byte.may_be_uninit()).map(|set| set.numbers(&state.env.context))
}

fn compare(call: &mut LibraryCall) -> Option<Value> {
    let bytes = call.value(2);
    let (left, right) =
        (call.access(call.value(0), bytes, Mode::Read)?, call.access(call.value(1), bytes, Mode::Read)?);
    let (z, (least, most)) = (call.path.state.env.z(), call.size(bytes).bounds()?);
    let any = Int::any(crate::analysis::convert::width(call.engine.subject.program.target.int_type()));
    for index in 0..most {
        let bytes = (index < least.min(4096))
            .then(|| byte_at(call, &left, index).zip(byte_at(call, &right, index)))
            .flatten();
        let Some((a, b)) = bytes else { return Some(any.into()) };
        match [Comparison::Eq, Comparison::Lt, Comparison::Gt]
            .into_iter()
            .find(|&order| z.compare(order, &a, &b) == Some(true))
        {
            Some(Comparison::Eq) => {}
            Some(order) => return Some(z.assume(order, &any, &Int::constant(0)).0.into()),
            None => return Some(any.into()),
        }
    }
    Some(Value::int(0))
}

fn length(call: &mut LibraryCall) -> Option<Value> {
    let start = call.access(call.value(0), &Value::int(1), Mode::Read)?;
    let mut shortest = None;
    for index in 0..4096 {
        let Some(byte) = byte_at(call, &start, index) else { break };
        if byte.contains(0) {
            shortest.get_or_insert(index);
        }
        if byte.as_i128() == Some(0) {
            call.access(call.value(0), &Value::int(index + 1), Mode::Read)?;
            return Some(Int::range(shortest?, index).into());
        }
    }
    let any = call
        .path
        .state
        .env
        .fresh_int(Int::range(shortest.unwrap_or(0) + 1, call.engine.context.machine.largest_object()));
    call.access(call.value(0), &any, Mode::Read)?;
    Some(call.path.state.env.binary(bitan_domains::IntOp::Sub, &any, &Value::int(1)))
}
