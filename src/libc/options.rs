//! `getopt` and `getopt_long`. Options that take an argument leave by another way than the others.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{CellType, Value};

use super::bytes::{between, span};
use super::contract::scatter;
use super::objects::{int_cell, variable};
use super::{LibraryCall, Model, model};
use crate::analysis::engine::{Mode, Reserved};

/// With more options that take no argument, they share one way out.
const MOST_FLAGS: usize = 5;
const REQUIRED_ARGUMENT: i128 = 1;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "getopt" => model("ipp", next_option),
        "getopt_long" | "getopt_long_only" => model("ipppp", next_option),
        _ => None,
    }
}

fn set_variable(call: &mut LibraryCall, name: &str, ty: CellType, value: Value) {
    if let Some(block) = variable(call.engine, name, ty) {
        call.state().store_at(block, 0, ty, value);
    }
}

/// Checks the words of the command line, which glibc reorders, and returns a pointer into any of them.
fn any_word(call: &mut LibraryCall) -> Option<Value> {
    let (vector, word) = (call.value(1), call.word());
    let place = call.access_cell(vector, word, Mode::Read)?;
    if place.targets.iter().all(|(block, _)| *block == call.engine.reserved(Reserved::Arguments)) {
        return Some(call.library_string());
    }
    let (size, count) = (Value::int((word.bits() / 8).into()), call.value(0));
    let mut found = Value::Set(bitan_memory::Scalar::Int(Int::constant(0)));
    call.when(count, Comparison::Gt, &Value::int(1), |call| {
        let bytes = call.path.state.env.binary(IntOp::Mul, count, &size);
        let (all, bytes) = (call.access(vector, &bytes, Mode::Read)?, call.size(&bytes));
        call.state().shuffle(&all, &bytes, word.bits() / 8);
        let index = call.fresh(between(1, span(&call.int(0)).1 - 1))?;
        let env = &call.path.state.env;
        let element = call
            .path
            .state
            .place_of(&env.offset(vector, &env.binary(IntOp::Mul, &index, &size)), word.bits() / 8);
        let pointer = call.load(&element, word);
        let text = call.read_text(&pointer, None)?;
        let start = call.at_most(between(0, text.lengths(call).1), &text.length)?;
        let inside = call.advance(text.pointer(), &start)?;
        found = call.path.state.env.anonymous(&inside);
        Some(())
    })?;
    Some(found)
}

fn next_option(call: &mut LibraryCall) -> Option<Value> {
    let (int, z) = (int_cell(call.engine), call.path.state.env.z());
    let (letters, word) = (call.text(2)?.constant(call), any_word(call)?);
    call.engine.counters.inputs += 1;
    call.may_set_errno();
    let index = call.fresh(between(1, span(&call.int(0)).1.max(1)))?;
    if call.proves(call.value(0), Comparison::Ge, &Value::int(1)) {
        call.assume(&index, Comparison::Le, call.value(0))?;
    }
    let optional = call
        .path
        .state
        .env
        .set(&word)
        .join(&bitan_memory::Scalar::Int(Int::constant(0)), &call.engine.context);
    set_variable(call, "optind", int, index);
    set_variable(call, "optopt", int, call.any_int().into());
    set_variable(call, "optarg", call.word(), Value::Set(optional));
    call.also_return(Value::int(-1));
    if call.name != "getopt" {
        call.branch(|call| {
            call.assume(call.value(3), Comparison::Ne, &Value::int(0))?;
            long_option(call, &word)
        });
    }
    let Some(letters) = letters.filter(|letters| letters.is_ascii() && !letters.starts_with(b"-")) else {
        return call.fresh(z.wrap(&Int::range(-128, 255), int.width()));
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
    set_variable(call, "optarg", call.word(), word);
    call.fresh(of_kind(true).fold(Int::EMPTY, |all, at| z.join(&all, &letter(at))))
}

/// A row of the table of long options.
struct Row {
    has_argument: Value,
    flag: Value,
    value: Value,
}

/// The rows before the one without a name; `None` inside if the table does not say where that is.
fn rows(call: &mut LibraryCall) -> Option<Option<Vec<Row>>> {
    let (word, int, mut rows) = (call.word(), int_cell(call.engine), Vec::new());
    if call.access_cell(call.value(3), word, Mode::Read)?.exact().is_none() {
        return Some(None);
    }
    loop {
        // Each of the four members takes a word.
        let member = |call: &mut LibraryCall, index: usize, ty| {
            let offset = Value::int((4 * rows.len() + index) as i128 * i128::from(word.bits() / 8));
            let place =
                call.access_cell(&call.path.state.env.offset(call.value(3), &offset), ty, Mode::Read)?;
            Some(call.load(&place, ty))
        };
        let name = member(call, 0, word)?;
        match call.path.state.env.decide(Comparison::Eq, &name, &Value::int(0)) {
            Some(true) => return Some(Some(rows)),
            Some(false) => call.read_text(&name, None)?,
            None => return Some(None),
        };
        let row = Row {
            has_argument: member(call, 1, int)?,
            flag: member(call, 2, word)?,
            value: member(call, 3, int)?,
        };
        rows.push(row);
    }
}

/// The ways out on which a long option has matched. Only they store its index.
fn long_option(call: &mut LibraryCall, word: &Value) -> Option<Value> {
    let (int, z, rows) = (int_cell(call.engine), call.path.state.env.z(), rows(call)?);
    let indices = call.fresh(
        rows.as_ref()
            .map_or(z.clamp(&call.any_int(), 0, i128::MAX), |rows| Int::range(0, rows.len() as i128 - 1)),
    )?;
    call.unless_null(call.value(4), |call, index| {
        let place = call.access_cell(index, int, Mode::Write)?;
        call.store(&place, int, indices);
        Some(())
    })?;
    let Some(rows) = rows else {
        call.trust_outside(
            call.value(3),
            "the table of long options ends with a row of zeros",
            "the table of long options may have no end",
        );
        scatter(call, call.value(3));
        return call.fresh(call.any_int());
    };
    let mut results = [Int::EMPTY, Int::EMPTY];
    for row in &rows {
        call.maybe(false, |call| {
            call.assume(&row.flag, Comparison::Ne, &Value::int(0))?;
            let place = call.access_cell(&row.flag, int, Mode::Write)?;
            call.store(&place, int, row.value.clone());
            Some(())
        })?;
        let env = &call.path.state.env;
        let result = match env.decide(Comparison::Eq, &row.flag, &Value::int(0)) {
            Some(true) => env.int(&row.value),
            Some(false) => Int::constant(0),
            None => z.join(&env.int(&row.value), &Int::constant(0)),
        };
        let all = &mut results[usize::from(row.has_argument.as_i128() == Some(REQUIRED_ARGUMENT))];
        *all = z.join(all, &result);
    }
    let [without, with] = results;
    call.branch(|call| call.fresh(without));
    set_variable(call, "optarg", call.word(), word.clone());
    call.fresh(with)
}
