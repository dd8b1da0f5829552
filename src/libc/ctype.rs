//! `ctype.h` in the "C" locale, and the tables behind the macros of glibc and newlib.

use bitan_domains::{Comparison, Int, IntOp, Integers, Width};
use bitan_memory::{Block, Cell, CellType, State, Value};

use super::objects::variable;
use super::{LibraryCall, Model, model};
use crate::analysis::engine::{Engine, Reserved};

type Ranges = &'static [(u8, u8)];

const UPPER: (u8, u8) = (b'A', b'Z');
const LOWER: (u8, u8) = (b'a', b'z');
const DIGIT: (u8, u8) = (b'0', b'9');
const CASE_GAP: i128 = 32;

/// In the order of glibc's bits.
const CLASSES: [(&str, Ranges); 12] = [
    ("isupper", &[UPPER]),
    ("islower", &[LOWER]),
    ("isalpha", &[UPPER, LOWER]),
    ("isdigit", &[DIGIT]),
    ("isxdigit", &[DIGIT, (b'A', b'F'), (b'a', b'f')]),
    ("isspace", &[(b'\t', b'\r'), (b' ', b' ')]),
    ("isprint", &[(b' ', b'~')]),
    ("isgraph", &[(b'!', b'~')]),
    ("isblank", &[(b'\t', b'\t'), (b' ', b' ')]),
    ("iscntrl", &[(0, 31), (127, 127)]),
    ("ispunct", &[(b'!', b'/'), (b':', b'@'), (b'[', b'`'), (b'{', b'~')]),
    ("isalnum", &[DIGIT, UPPER, LOWER]),
];

/// glibc's functions that lead to a table, in the order of their slots.
const TABLES: [(&str, Reserved); 3] = [
    ("__ctype_b_loc", Reserved::ClassTable),
    ("__ctype_tolower_loc", Reserved::LowerTable),
    ("__ctype_toupper_loc", Reserved::UpperTable),
];

fn class(name: &str) -> Option<Ranges> {
    CLASSES.iter().find(|(known, _)| *known == name).map(|(_, ranges)| *ranges)
}

pub fn find(name: &str) -> Option<Model> {
    match name {
        "tolower" => model("i", |call| change_case(call, UPPER, CASE_GAP)),
        "toupper" => model("i", |call| change_case(call, LOWER, -CASE_GAP)),
        "isascii" => model("i", |call| classify(call, &[(0, 127)])),
        "toascii" => {
            model("i", |call| Some(call.path.state.env.binary(IntOp::And, call.value(0), &Value::int(127))))
        }
        _ if TABLES.iter().any(|(known, _)| *known == name) => model("", |call| {
            let slot = TABLES.iter().position(|(known, _)| *known == call.name)? as u64;
            Some(Value::address(
                call.engine.reserved(Reserved::TableAddresses),
                (slot * call.word().bits() / 8) as i64,
            ))
        }),
        _ => class(name).and(model("i", |call| {
            require_character(call)?;
            classify(call, class(call.name)?)
        })),
    }
}

fn require_character(call: &mut LibraryCall) -> Option<()> {
    let message = "the argument may be neither `EOF` nor an `unsigned char`";
    call.require(call.value(0), Comparison::Ge, &Value::int(-1), message)?;
    call.require(call.value(0), Comparison::Le, &Value::int(255), message)
}

/// The members of a set that are in the ranges, and those that are not.
fn split(z: Integers, set: &Int, ranges: &[(u8, u8)]) -> (Int, Int) {
    let (mut inside, mut outside, mut next) = (Int::EMPTY, Int::EMPTY, i64::MIN.into());
    for &(low, high) in ranges {
        outside = z.join(&outside, &z.clamp(set, next, i128::from(low) - 1));
        inside = z.join(&inside, &z.clamp(set, low.into(), high.into()));
        next = i128::from(high) + 1;
    }
    (inside, z.join(&outside, &z.clamp(set, next, u64::MAX.into())))
}

fn classify(call: &mut LibraryCall, ranges: Ranges) -> Option<Value> {
    let z = call.path.state.env.z();
    let (inside, outside) = split(z, &call.int(0), ranges);
    if !outside.is_empty() {
        if inside.is_empty() {
            return Some(Value::int(0));
        }
        call.branch(|call| call.restrict(call.value(0), outside).map(|()| Value::int(0)));
    }
    call.restrict(call.value(0), inside)?;
    // A library may return the bit of its table.
    call.fresh(z.clamp(&call.any_int(), 1, 0xffff))
}

fn shifted(z: Integers, set: &Int, letters: (u8, u8), gap: i128) -> Int {
    let (inside, outside) = split(z, set, &[letters]);
    z.join(&z.binary(IntOp::Add, &inside, &Int::constant(gap)), &outside)
}

pub fn lowered(z: Integers, set: &Int) -> Int {
    shifted(z, set, UPPER, CASE_GAP)
}

fn change_case(call: &mut LibraryCall, letters: (u8, u8), gap: i128) -> Option<Value> {
    require_character(call)?;
    let (z, given) = (call.path.state.env.z(), call.int(0));
    match split(z, &given, &[letters]) {
        (inside, _) if inside.is_empty() => Some(call.value(0).clone()),
        (_, outside) if outside.is_empty() => Some(call.add(call.value(0), &Value::int(gap))),
        _ => call.fresh(shifted(z, &given, letters, gap)),
    }
}

fn is_in(ranges: &[(u8, u8)], character: i128) -> bool {
    ranges.iter().any(|&(low, high)| (i128::from(low)..=i128::from(high)).contains(&character))
}

fn table(state: &mut State, id: bitan_memory::BlockId, ty: CellType, entries: impl Iterator<Item = Value>) {
    let cells: Vec<Cell> =
        (0..).zip(entries).map(|(index, value)| Cell::single(index * ty.bits(), ty, value)).collect();
    let size = Value::int((cells.len() as u64 * ty.bits() / 8).into());
    let mut block = Block::new(id, size, Value::int(0), &state.env);
    block.initialize(cells);
    block.is_read_only = true;
    state.insert(block);
}

/// glibc's tables run from -128 to 255, and newlib's from -1.
pub fn initialize(engine: &Engine, state: &mut State) {
    let program = engine.subject.program;
    if program.functions.iter().any(|function| function.name.starts_with("__ctype_")) {
        let bits = |character: i128| {
            let classes = (0..).zip(CLASSES).filter(|(_, (_, ranges))| is_in(ranges, character));
            let bits: u16 = classes.map(|(bit, _)| 1u16 << bit).sum();
            Value::int(if program.target.big_endian { bits } else { bits.swap_bytes() }.into())
        };
        table(
            state,
            engine.reserved(Reserved::ClassTable),
            CellType::Int(Width::unsigned(16)),
            (-128..256).map(bits),
        );
        for (which, letters, gap) in
            [(Reserved::LowerTable, UPPER, CASE_GAP), (Reserved::UpperTable, LOWER, -CASE_GAP)]
        {
            let changed = |character: i128| match character {
                ..-1 => Value::int(character + 256),
                _ => Value::int(character + if is_in(&[letters], character) { gap } else { 0 }),
            };
            table(state, engine.reserved(which), CellType::Int(Width::signed(32)), (-128..256).map(changed));
        }
        let addresses = TABLES
            .iter()
            .zip([2, 4, 4])
            .map(|((_, which), size)| Value::address(engine.reserved(*which), 128 * size));
        table(
            state,
            engine.reserved(Reserved::TableAddresses),
            engine.context.machine.pointer_cell(),
            addresses,
        );
    }
    if let Some(block) = variable(engine, "_ctype_", CellType::BYTE) {
        let [space, control, punctuation] =
            ["isspace", "iscntrl", "ispunct"].map(|name| class(name).unwrap_or(&[]));
        let classes: [Ranges; 8] = [
            &[UPPER],
            &[LOWER],
            &[DIGIT],
            space,
            punctuation,
            control,
            &[(b'A', b'F'), (b'a', b'f')],
            &[(b' ', b' ')],
        ];
        let bits = |character: i128| {
            Value::int(
                (0..)
                    .zip(classes)
                    .filter(|(_, ranges)| is_in(ranges, character))
                    .map(|(bit, _)| 1i128 << bit)
                    .sum(),
            )
        };
        table(state, block, CellType::BYTE, (-1..256).map(bits));
    }
}
