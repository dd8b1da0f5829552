//! Reading and writing one scalar.

use std::rc::Rc;

use bitan_domains::{Comparison, Float, Int};
use smallvec::SmallVec;

use super::State;
use super::partial::weaken_in_part;
use crate::context::Location;
use crate::env::Env;
use crate::store::{
    Block, BlockId, Cell, CellType, Merger, SIZE, Segment, Sightings, Terminator, apply, gcd, join_values,
    read, seek,
};
use crate::value::{Scalar, Value};

/// A strided write to more places than this is treated as a write to everything between them.
const MOST_SEPARATE_WRITES: u64 = 4096;
const RECENT_ACCESSES: usize = 12;

/// Where an access goes, once it has been checked.
#[derive(Clone, Debug)]
pub struct Place {
    pub pointer: Value,
    /// Blocks that have contents, with byte offsets at which the access is within their extent.
    pub targets: SmallVec<[(BlockId, Int); 2]>,
    /// The access may also go to memory outside every block.
    pub may_be_elsewhere: bool,
}

impl Place {
    pub fn at(block: BlockId, offset: u64) -> Place {
        let targets = smallvec::smallvec![(block, Int::constant(offset.into()))];
        Place { pointer: Value::address(block, offset as i64), targets, may_be_elsewhere: false }
    }

    /// The block and the offset, when it is one address in one object.
    pub fn exact(&self) -> Option<(BlockId, u64)> {
        match &self.targets[..] {
            [(block, offsets)] if block.is_single() && !self.may_be_elsewhere => {
                Some((*block, offsets.as_i128()? as u64))
            }
            _ => None,
        }
    }
}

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

/// What was last read or written through some pointers that are not constant. Until a write may
/// change it, the same address gives the same term again.
#[derive(Clone, Debug, Default)]
pub(super) struct Recent(Option<Rc<Vec<Rc<RecentAccess>>>>);

#[derive(Debug)]
pub(super) struct RecentAccess {
    pub pointer: Value,
    pub what: Known,
    pub value: Value,
}

/// What the value of a recent access is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Known {
    /// The scalar of this type that starts so many bits on.
    Scalar(u8, CellType),
    /// The length of a valid string.
    Length,
    /// A number of bytes that are initialised.
    Filled,
}

impl Recent {
    pub fn entries(&self) -> &[Rc<RecentAccess>] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn retain(&mut self, keep: impl Fn(&Rc<RecentAccess>) -> bool) {
        if !self.entries().iter().all(&keep) {
            let kept: Vec<_> = self.entries().iter().filter(|entry| keep(entry)).cloned().collect();
            self.0 = (!kept.is_empty()).then(|| Rc::new(kept));
        }
    }

    #[inline]
    pub fn forget(&mut self, block: BlockId) {
        if self.0.is_some() {
            self.retain(|entry| {
                !entry.pointer.loose_set().is_some_and(|set| set.blocks().any(|target| target == block))
            });
        }
    }

    pub fn keep_common(&mut self, other: &Recent) {
        self.retain(|entry| other.entries().iter().any(|known| Rc::ptr_eq(known, entry)));
    }

    pub fn push(&mut self, entry: RecentAccess) {
        let entries = Rc::make_mut(self.0.get_or_insert_default());
        if entries.len() == RECENT_ACCESSES {
            entries.remove(0);
        }
        entries.push(Rc::new(entry));
    }
}

impl State {
    /// Reads at bit `start` of a block that stands for one object. The cells that it reads get names.
    #[inline]
    pub fn load_at(&mut self, id: BlockId, start: u64, ty: CellType) -> Value {
        let cell = self.block(id).expect("the block exists").contents.at(start);
        if cell.ty == ty
            && cell.has_element_at(start)
            && !cell.value.initialized().is_some_and(|value| self.env.is_anonymous(value))
            && !cell.value.may_point()
        {
            return self.env.simplest(&cell.value);
        }
        self.name_and_read(id, start, ty)
    }

    fn name_and_read(&mut self, id: BlockId, start: u64, ty: CellType) -> Value {
        let (end, mut at) = (start + ty.bits(), start);
        while at < end {
            let cell = self.peek(id).expect("the block exists").contents.at(at);
            let (element, stop) = match cell.ty {
                CellType::Fill => (at, cell.end().min(end)),
                _ => (
                    at - (at - cell.start) % cell.ty.bits(),
                    at - (at - cell.start) % cell.ty.bits() + cell.ty.bits(),
                ),
            };
            let origin = Some(Location::Cell { block: id, start: element });
            let named = match cell.value.initialized() {
                Some(Value::Unknown) if (element, stop) == (start, end) => {
                    let value = self.env.anonymous(&read(&self.env, std::iter::once(cell), start, ty));
                    Some(Cell::single(start, ty, value.map(|value| self.env.named(value, origin))))
                }
                Some(value) if self.env.is_anonymous(value) => Some(Cell::single(
                    element,
                    cell.ty,
                    cell.value.map(|value| self.env.named(value, origin)),
                )),
                _ => None,
            };
            if let Some(named) = named {
                self.redescribe(id, |block, env| set_cell(block, env, named));
            }
            at = stop;
        }
        let block = self.peek(id).expect("the block exists");
        self.env.simplest(&read(&self.env, block.cells_from(start), start, ty))
    }

    /// The operand at a location, if it holds one.
    pub fn value_at(&mut self, location: Location, ty: CellType) -> Option<Value> {
        let value = match location {
            Location::Within(_) => return None,
            Location::Register { index, .. } => self.register(index),
            Location::Cell { block, start } => {
                let extent =
                    self.peek(block).filter(|found| found.id == block && block.is_single())?.extent();
                match Segment::start_of(start) {
                    _ if start == SIZE => self.size_of(block),
                    Some(first) => self.segment_end(block, first),
                    None => (start + ty.bits() <= extent).then(|| self.load_at(block, start, ty))?,
                }
            }
        };
        (!value.may_be_uninit() && value.wrapped().is_none()).then_some(value)
    }

    /// The type of the integer that a location holds.
    pub fn integer_type_at(&self, location: Location, frame: super::Frame) -> Option<CellType> {
        let ty = match location {
            Location::Register { function, index }
                if function == self.registers.function && frame.is_live(index) =>
            {
                *frame.types.get(index as usize)?
            }
            Location::Cell { block, start } => {
                self.peek(block)?.cells_from(start).next().filter(|cell| cell.has_element_at(start))?.ty
            }
            Location::Register { .. } | Location::Within(_) => return None,
        };
        matches!(ty, CellType::Int(_)).then_some(ty)
    }

    /// Replaces the value at a location by the constant that it is known to be.
    pub fn set_constant_at(&mut self, location: Location, ty: CellType, constant: i128) {
        match location {
            Location::Within(_) => {}
            Location::Register { index, .. } => self.set_register(index, Value::int(constant)),
            Location::Cell { block, start } => self.redescribe(block, |block, env| {
                set_cell(block, env, Cell::single(start, ty, Value::int(constant)))
            }),
        }
    }

    /// The part of a pointer from which `bytes` bytes can be accessed, for one that is known to be valid.
    pub fn place_of(&self, pointer: &Value, bytes: u64) -> Place {
        let set = self.env.set(pointer).to_pointer();
        let inside = |(id, offsets): &(BlockId, Int)| {
            let last = i128::from(self.block(*id)?.extent() / 8) - i128::from(bytes);
            Some((*id, self.env.z().meet(offsets, &Int::range(0, last))))
                .filter(|(_, offsets)| !offsets.is_empty())
        };
        let targets: SmallVec<_> = set.targets.iter().filter_map(inside).collect();
        let may_be_elsewhere =
            targets.is_empty() || !set.number.is_empty() || set.offsets_in(BlockId::UNKNOWN).is_some();
        Place { pointer: pointer.clone(), targets, may_be_elsewhere }
    }

    /// The bytes of the string at a constant address, without its zero, if they are all known.
    pub fn constant_string(&self, pointer: &Value) -> Option<Vec<u8>> {
        let &Scalar::Address(id, offset) = self.env.set(pointer) else { return None };
        let (block, mut bytes) = (self.block(id)?, Vec::new());
        for at in u64::try_from(offset).ok()?..block.extent() / 8 {
            match self
                .env
                .simplest(&read(&self.env, block.cells_from(at * 8), at * 8, CellType::BYTE))
                .as_i128()?
            {
                0 => return Some(bytes),
                byte => bytes.push(byte as u8),
            }
        }
        None
    }

    /// The size of a block in bytes, as an operand.
    pub fn size_of(&mut self, id: BlockId) -> Value {
        let size = self.block(id).expect("the block exists").size.clone();
        if !self.env.is_anonymous(&size) {
            return self.env.simplest(&size);
        }
        let named = self.env.named(&size, Some(Location::Cell { block: id, start: SIZE }));
        if id.is_single() {
            self.redescribe(id, |block, _| block.size = named.clone());
        }
        named
    }

    #[inline]
    pub fn store_at(&mut self, id: BlockId, start: u64, ty: CellType, value: Value) {
        self.write(id, |block, env| {
            block.note_stored(&value);
            if value.as_i128() != Some(0) {
                block.note_overwritten(start, start + ty.bits());
            }
            set_cell(block, env, Cell::single(start, ty, value));
        });
    }

    /// Reads `ty` from `bit` bits past a place.
    pub fn load(&mut self, place: &Place, bit: u8, ty: CellType) -> Value {
        if let Some((block, offset)) = place.exact() {
            return self.load_at(block, offset * 8 + bit as u64, ty);
        }
        let is_same = |entry: &&Rc<RecentAccess>| {
            entry.what == Known::Scalar(bit, ty) && self.env.are_same_address(&entry.pointer, &place.pointer)
        };
        if let Some(entry) = self.recent.entries().iter().rev().find(is_same) {
            return self.env.simplest(&entry.value);
        }
        let origin = if let [(block, _)] = place.targets[..] { Some(Location::Within(block)) } else { None };
        let value = self.summarize(place, bit, ty).map(|value| self.env.named(value, origin));
        self.remember_access(place, bit, ty, &value);
        value
    }

    /// An anonymous value that covers whatever a read at the place may give.
    pub fn summarize(&self, place: &Place, bit: u8, ty: CellType) -> Value {
        let unknown = Cell::fill(0, ty.bits(), Value::Unknown);
        let elsewhere = place.may_be_elsewhere.then(|| read(&self.env, std::iter::once(&unknown), 0, ty));
        let values = place.targets.iter().map(|(id, offsets)| {
            self.note_use(*id, false);
            let block = self.peek(*id).expect("the block exists");
            self.env.context.table_reads.borrow_mut().read(block, &self.env, Positions::new(offsets, bit), ty)
        });
        let all = values.chain(elsewhere).reduce(|all, value| join_values(&self.env, &all, &value));
        self.env.anonymous(&all.expect("a place has a target"))
    }

    /// Writes `value` at `bit` bits past a place.
    pub fn store(&mut self, place: &Place, bit: u8, ty: CellType, value: Value) {
        self.note_write(place, u64::from(bit) + ty.bits());
        if let Some((block, offset)) = place.exact() {
            return self.store_at(block, offset * 8 + bit as u64, ty, value);
        }
        let anonymous = self.env.anonymous(&value);
        let is_zero = value.as_i128() == Some(0);
        let follows_filled = is_zero && ty.bits() == 8 && self.follows_filled_bytes(&place.pointer);
        for (id, offsets) in &place.targets {
            let positions = Positions::new(offsets, bit);
            let is_sure = place.targets.len() == 1 && id.is_single() && !place.may_be_elsewhere;
            self.write(*id, |block, env| {
                block.note_stored(&anonymous);
                if !is_zero {
                    block.note_overwritten(positions.first, positions.last + ty.bits());
                } else if is_sure && ty.bits() == 8 && bit == 0 {
                    let (low, high) = (positions.first / 8, positions.last / 8);
                    // Cutting a string short leaves it a string.
                    let old = block.terminator.filter(|old| {
                        old.is_filled && old.low <= high && low <= old.high + 1 && old.high <= high + 1
                    });
                    let is_filled = follows_filled || block.is_initialized(low..high);
                    block.terminator =
                        old.filter(|_| !is_filled).or(Some(Terminator { low, high, is_filled }));
                }
                write_any(block, env, positions, ty, &anonymous);
            });
        }
        self.remember_access(place, bit, ty, &value);
    }

    fn remember_access(&mut self, place: &Place, bit: u8, ty: CellType, value: &Value) {
        if !place.may_be_elsewhere && self.env.context.domains.symbolic && place.pointer.as_term().is_some() {
            self.recent.push(RecentAccess {
                pointer: place.pointer.clone(),
                what: Known::Scalar(bit, ty),
                value: value.clone(),
            });
        }
    }
}

#[inline]
fn set_cell(block: &mut Block, env: &Env, new: Cell) {
    let old = block.contents.at(new.start);
    if old.start == new.start && old.count == 1 && old.ty.bits() == new.ty.bits() {
        let start = new.start;
        *block.contents.at_mut(start) = new;
    } else if !(old.ty == new.ty && old.has_element_at(new.start) && old.value.is_identical(&new.value)) {
        block.contents.overwrite(env, vec![new]);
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

/// Covers a read at each of the positions. Also tells whether that depends on the block alone.
pub(super) fn read_any(block: &Block, env: &Env, positions: Positions, ty: CellType) -> (Value, bool) {
    let (mut is_pure, mut seen) = (true, Sightings::default());
    let (mut all, mut at, mut visited) = (Collector::default(), positions.first, 0);
    let mut cells = block.cells_from(at).peekable();
    while at <= positions.last {
        let cell = seek(&mut cells, at);
        visited += 1;
        if all.is_full && cell.is_plain() && cell.end() >= at + ty.bits() {
            at += ((cell.end() - ty.bits() - at) / positions.step + 1) * positions.step;
            continue;
        }
        if cell.end() < at + ty.bits() {
            visited += 32;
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
    if step != ty.bits() && positions.count() <= MOST_SEPARATE_WRITES {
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
