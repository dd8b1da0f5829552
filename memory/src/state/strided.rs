//! Reads and writes at any one of many evenly spaced places in a block.

use bitan_domains::{Comparison, Float, Int};

use super::coarse::{MOST_RECAST_CELLS, is_too_mixed, read_coarsely, write_coarsely};
use super::partial::weaken_in_part;
use crate::env::Env;
use crate::store::{Block, Cell, CellType, Merger, Sightings, apply, gcd, join_values, read, seek};
use crate::value::{Scalar, Value};

/// A strided write to more places than this is treated as a write to everything between them.
const MOST_SEPARATE_WRITES: u64 = 4096;

/// Taking this many constants apart costs as much as one cell that holds a set.
const CONSTANTS_PER_CELL: usize = 32;

/// Evenly spaced bit positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Positions {
    pub first: u64,
    pub last: u64,
    pub step: u64,
}

impl Positions {
    pub fn new(offsets: &Int, bit: u8) -> Positions {
        let (low, high) = offsets.bounds().expect("a checked offset is small");
        let step = offsets.congruence().0.to_i128().unwrap_or(1).clamp(1, (high - low).max(1));
        Positions {
            first: low as u64 * 8 + bit as u64,
            last: high as u64 * 8 + bit as u64,
            step: step as u64 * 8,
        }
    }

    pub fn count(self) -> u64 {
        (self.last - self.first) / self.step + 1
    }

    pub fn iter(self) -> impl Iterator<Item = u64> {
        (0..self.count()).map(move |index| self.first + index * self.step)
    }
}

/// The join of many values. Constants, of which tables have thousands, take a short cut.
#[derive(Default)]
struct Collector {
    integers: Vec<i128>,
    floats: Option<Float>,
    rest: Option<Value>,
    /// Whether no number can add anything.
    is_full: bool,
}

impl Collector {
    fn add(&mut self, env: &Env, value: &Value) {
        match (value.as_i128(), value) {
            (Some(constant), _) => self.integers.push(constant),
            (_, Value::Set(Scalar::Float(float))) => match &mut self.floats {
                Some(all) if !float.is_subset(all) => *all = all.join(float),
                Some(_) => {}
                none => *none = Some(float.clone()),
            },
            _ => {
                self.rest = Some(self.rest.as_ref().map_or(value.clone(), |all| join_values(env, all, value)))
            }
        }
    }

    fn finish(self, env: &Env) -> Value {
        let integers = (!self.integers.is_empty()).then(|| hull(env, &self.integers).into());
        let parts = self.rest.into_iter().chain(integers).chain(self.floats.map(Value::from));
        parts.reduce(|all, part| join_values(env, &all, &part)).expect("there is at least one position")
    }
}

fn hull(env: &Env, constants: &[i128]) -> Int {
    let (z, first) = (env.z(), constants[0]);
    let (low, high) =
        constants.iter().fold((first, first), |(low, high), &next| (low.min(next), high.max(next)));
    if constants.len() <= 4 || high.checked_sub(low).is_none_or(|span| span > i128::from(u64::MAX)) {
        return constants.iter().fold(Int::EMPTY, |all, &next| z.join(&all, &Int::constant(next)));
    }
    let (mut step, mut varying) = (0, 0);
    for &next in constants {
        varying |= next ^ first;
        if step != 1 {
            step = gcd(next.abs_diff(first) as u64, step);
        }
    }
    let all = z.with_bits(
        &z.progression(low, high, step.max(1).into()),
        !varying as u128,
        (first & !varying) as u128,
    );
    let zero = Int::constant(0);
    if constants.contains(&0) { all } else { z.assume(Comparison::Ne, &all, &zero).0 }
}

fn recasting_cost(cell: &Cell) -> usize {
    match cell.value.as_i128() {
        Some(_) => 1,
        // The parts of an address are any number, and leave nothing for the other cells to add.
        None if cell.value.may_point() => (MOST_RECAST_CELLS + 1) * CONSTANTS_PER_CELL,
        None => CONSTANTS_PER_CELL,
    }
}

/// Covers a read at each of the positions. Also tells whether that depends on the block alone.
pub(super) fn read_any(block: &Block, env: &Env, positions: Positions, ty: CellType) -> (Value, bool) {
    let (mut is_pure, mut seen) = (true, Sightings::default());
    let (mut all, mut at, mut visited) = (Collector::default(), positions.first, 0);
    let (mut cells, mut recast) = (block.cells_from(at).peekable(), 0);
    while at <= positions.last {
        let cell = seek(&mut cells, at);
        visited += 1;
        if recast > MOST_RECAST_CELLS * CONSTANTS_PER_CELL {
            env.context.charge(visited / 8);
            let (rest, is_rest_pure) = read_coarsely(block, env, at..positions.last + ty.bits(), ty);
            all.add(env, &rest);
            return (all.finish(env), is_pure && is_rest_pure);
        }
        if all.is_full && cell.is_plain() && cell.end() >= at + ty.bits() {
            at += ((cell.end() - ty.bits() - at) / positions.step + 1) * positions.step;
            continue;
        }
        if cell.end() < at + ty.bits() {
            visited += 32;
            recast += recasting_cost(cell);
            is_pure = false;
            all.add(env, &read(env, cells.clone(), at, ty));
            at += positions.step;
            continue;
        }
        let inside = (cell.end() - ty.bits()).min(positions.last) - at;
        let count = if inside < positions.step { 1 } else { inside / positions.step + 1 };
        if cell.ty == ty
            && cell.has_element_at(at)
            && (count == 1 || positions.step.is_multiple_of(ty.bits()))
            && !cell.value.may_point()
        {
            is_pure &= cell.holds_numbers();
            all.add(env, &cell.value);
        } else {
            is_pure &= cell.holds_numbers();
            // Within one run, what a position sees depends only on its phase.
            for phase in 0..count.min(cell.ty.bits() / gcd(cell.ty.bits(), positions.step)) {
                let at = at + phase * positions.step;
                seen.value(cell, at, ty, || {
                    visited += 16;
                    recast += if cell.ty.bits() == ty.bits() || cell.ty == CellType::Fill {
                        0
                    } else {
                        recasting_cost(cell)
                    };
                    let value = read(env, std::iter::once(cell), at, ty);
                    all.add(env, &value);
                    value
                });
            }
            let rest = all.rest.as_ref().and_then(Value::loose_set);
            all.is_full = matches!((rest, ty), (Some(Scalar::Int(set)), CellType::Int(width)) if Int::any(width).is_subset(set));
        }
        at += count * positions.step;
    }
    env.context.charge(visited / 8);
    (all.finish(env), is_pure)
}

/// Covers a write of an anonymous value at any number of the positions.
pub(super) fn write_any(block: &mut Block, env: &Env, positions: Positions, ty: CellType, value: &Value) {
    let Positions { first, last, step } = positions;
    let run =
        |ty: CellType, value: Value| Cell { start: first, count: (last - first) / ty.bits() + 1, ty, value };
    if step <= ty.bits() && is_too_mixed(block, first..last + ty.bits(), ty) {
        write_coarsely(block, env, first..last + ty.bits(), [value]);
    } else if step != ty.bits()
        && (step > ty.bits() || positions.count() <= MOST_RECAST_CELLS as u64)
        && positions.count() <= MOST_SEPARATE_WRITES
    {
        for at in positions.iter() {
            weaken(block, env, &[Cell::single(at, ty, value.clone())]);
        }
    } else if step.is_multiple_of(ty.bits()) {
        weaken_in_part(block, env, &[run(ty, value.clone())], ty.bits());
    } else {
        let (start, end) = (first / 8 * 8, (last + ty.bits()).div_ceil(8) * 8);
        let bytes =
            Cell { start, count: (end - start) / 8, ty: CellType::BYTE, value: any_byte_of(env, value) };
        weaken_in_part(block, env, &[bytes], 8);
    }
}

/// Any byte, which may be a part of `value`.
fn any_byte_of(env: &Env, value: &Value) -> Value {
    value.lose_shadow();
    let any = Int::any(CellType::BYTE.width());
    let set = match value.loose_set() {
        Some(set) => crate::value::Pointer::garbled(any, &[set], &env.context),
        None => Scalar::Int(any),
    };
    Value::Set(set).or_uninit(value.may_be_uninit())
}

/// Covers both the old contents and the adjacent cells `new`.
pub(super) fn weaken(block: &mut Block, env: &Env, new: &[Cell]) {
    let (Some(first), Some(last)) = (new.first(), new.last()) else { return };
    let mut edits = Vec::new();
    Merger::new(env, env).cells(
        block.id,
        block.cells_from(first.start),
        new.iter(),
        first.start..last.end(),
        &mut edits,
    );
    apply(block, env, edits);
}
