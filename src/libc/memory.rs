//! The functions of `string.h` that work on bytes, and comparisons.

use bitan_domains::{Comparison, Int};
use bitan_memory::{CellType, Place, Value};

use super::bytes::{byte_at, span};
use super::ctype::lowered;
use super::{LibraryCall, Model, model};
use crate::analysis::engine::Mode;

/// Comparing goes no further into two blocks that are equal so far.
const LONGEST_COMPARISON: u64 = 1 << 20;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "memcpy" | "memmove" => model("ppi", |call| copy(call, 0, 1).map(|()| call.value(0).clone())),
        "bcopy" => model("ppi", |call| copy(call, 1, 0).map(|()| Value::Uninit)),
        "mempcpy" => model("ppi", |call| {
            copy(call, 0, 1).map(|()| call.path.state.env.offset(call.value(0), call.value(2)))
        }),
        "memset" => model("pii", |call| set(call, call.value(1), call.value(2))),
        "bzero" => model("pi", |call| set(call, &Value::int(0), call.value(1))),
        "memcmp" => model("ppi", |call| {
            let count = call.value(2);
            let places = [call.read_bytes(call.value(0), count)?, call.read_bytes(call.value(1), count)?];
            order(call, &places, span(&call.size(count)), false)
        }),
        "strcmp" | "strcoll" | "strcasecmp" => model("pp", |call| compare_strings(call, None)),
        "strncmp" | "strncasecmp" => model("ppi", |call| {
            let limit = compared_bytes(call)?;
            compare_strings(call, Some(&limit))
        }),
        _ => None,
    }
}

fn copy(call: &mut LibraryCall, to: usize, from: usize) -> Option<()> {
    copy_bytes(call, to, from, call.value(2))
}

/// Copies between the arguments at two indices.
pub fn copy_bytes(call: &mut LibraryCall, to: usize, from: usize, bytes: &Value) -> Option<()> {
    let length = call.string_length(call.value(from));
    let from = call.access(call.value(from), bytes, Mode::Read)?;
    let to = call.access(call.value(to), bytes, Mode::Write)?;
    if call.name.ends_with("cpy") {
        call.engine.require_apart(&mut call.path.state, &to, &from, bytes, call.site)?;
    }
    call.engine.copy(&mut call.path.state, &to, &from, bytes);
    match length {
        Some(length) if call.proves(&length, Comparison::Lt, bytes) => call.end_string(&to, &length, true),
        _ => Some(()),
    }
}

fn set(call: &mut LibraryCall, byte: &Value, count: &Value) -> Option<Value> {
    let to = call.access(call.value(0), count, Mode::Write)?;
    let byte = call.path.state.env.wrap(byte.clone(), CellType::BYTE.width());
    call.fill(&to, &byte, count);
    Some(call.value(0).clone())
}

/// How far `strncmp` may read: the arrays need not go on after a difference, or after the other's end.
fn compared_bytes(call: &mut LibraryCall) -> Option<Value> {
    /// No further is looked for one.
    const NEAR: u64 = 256;
    let (state, z) = (&call.path.state, call.path.state.env.z());
    let places = [0, 1].map(|index| state.place_of(call.value(index), 0));
    let is_last = |&index: &u64| {
        let [a, b] = places.each_ref().map(|place| byte_at(state, place, index));
        let [a, b] = if call.name.contains("case") { [lowered(z, &a), lowered(z, &b)] } else { [a, b] };
        z.meet(&a, &b).is_subset(&Int::constant(0))
    };
    match (0..span(&call.int(2)).1.min(NEAR)).find(is_last) {
        Some(last) => call.minimum(call.value(2), &Value::int(i128::from(last) + 1)),
        None => Some(call.value(2).clone()),
    }
}

fn compare_strings(call: &mut LibraryCall, limit: Option<&Value>) -> Option<Value> {
    let [left, right] = [call.read_text(call.value(0), limit)?, call.read_text(call.value(1), limit)?];
    let counts = limit.map_or((u64::MAX, u64::MAX), |limit| span(&call.path.state.env.int(limit)));
    let may_be_equal = call.path.state.env.decide(Comparison::Eq, &left.length, &right.length) != Some(false);
    let result = order(call, &[left.place, right.place], counts, true)?;
    if !may_be_equal {
        call.assume(&result, Comparison::Ne, &Value::int(0))?;
    }
    Some(result)
}

/// Compares a number of bytes from `least` to `most`. Only the sign of the result is specified.
fn order(
    call: &mut LibraryCall,
    places: &[Place; 2],
    (least, most): (u64, u64),
    are_strings: bool,
) -> Option<Value> {
    let (state, z) = (&call.path.state, call.path.state.env.z());
    let (mut may_be_less, mut may_be_equal, mut may_be_greater) = (false, least == 0, false);
    for index in 0..most {
        let [a, b] = places.each_ref().map(|place| byte_at(state, place, index));
        let [a, b] = if call.name.contains("case") { [lowered(z, &a), lowered(z, &b)] } else { [a, b] };
        let is_possible = |order| !a.is_empty() && !b.is_empty() && z.compare(order, &a, &b) != Some(false);
        may_be_less |= is_possible(Comparison::Lt) || index == LONGEST_COMPARISON;
        may_be_greater |= is_possible(Comparison::Gt) || index == LONGEST_COMPARISON;
        let common = z.meet(&a, &b);
        if common.is_empty() {
            break;
        }
        let is_vague =
            may_be_less && may_be_greater && (index >= 64 || !(a.is_constant() || b.is_constant()));
        may_be_equal |= index + 1 >= least || (are_strings && common.contains(0)) || is_vague;
        if is_vague || (are_strings && common.as_i128() == Some(0)) {
            break;
        }
    }
    let (any, zero) = (call.any_int(), Int::constant(0));
    let signs =
        [(may_be_less, Comparison::Lt), (may_be_equal, Comparison::Eq), (may_be_greater, Comparison::Gt)];
    let parts =
        signs.iter().filter(|(is_possible, _)| *is_possible).map(|(_, sign)| z.assume(*sign, &any, &zero).0);
    call.fresh(parts.fold(Int::EMPTY, |all, part| z.join(&all, &part)))
}
