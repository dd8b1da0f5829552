//! Reading and writing one scalar.

use std::rc::Rc;

use bitan_domains::Int;
use smallvec::SmallVec;

use super::members::Stretch;
use super::recent::{Known, RecentAccess};
use super::strided::{Positions, write_any};
use super::{Aspect, State};
use crate::context::Location;
use crate::env::Env;
use crate::store::{
    Block, BlockId, Cell, CellType, Claim, MarkName, SIZE, Segment, Terminator, join_values, read,
};
use crate::value::Value;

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

impl State {
    /// Reads at bit `start` of a block that stands for one object. The cells that it reads get names.
    #[inline]
    pub fn load_at(&mut self, id: BlockId, start: u64, ty: CellType) -> Value {
        self.enter_modes(id);
        let cell =
            self.block_part(id, start..start + ty.bits()).expect("the block exists").contents.at(start);
        if cell.ty == ty
            && cell.has_element_at(start)
            && !cell.value.initialized().is_some_and(|value| self.env.is_anonymous(value))
            && !cell.value.may_point()
            && !cell.value.may_be_uninit()
        {
            return self.env.simplest(&cell.value);
        }
        let value = self.name_and_read(id, start, ty);
        self.confirmed(value, &Value::address(id, (start / 8) as i64), (start % 8 + ty.bits()).div_ceil(8))
    }

    fn name_and_read(&mut self, id: BlockId, start: u64, ty: CellType) -> Value {
        let (end, mut at) = (start + ty.bits(), start);
        let has_zeros = self.peek(id).is_some_and(|block| block.marks.of(Claim::Zero).next().is_some());
        if has_zeros && ty.bits() == 8 && start.is_multiple_of(8) {
            self.name_character(id, start, ty);
        }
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

    /// Gives a byte a name that knows where the strings of its block end.
    fn name_character(&mut self, id: BlockId, start: u64, ty: CellType) {
        let cell = self.peek(id).expect("the block exists").contents.at(start);
        if cell.value.initialized().is_some_and(|value| value.as_term().is_none() && !value.is_constant()) {
            let value = self.env.anonymous(&read(
                &self.env,
                self.peek(id).into_iter().flat_map(|block| block.cells_from(start)),
                start,
                ty,
            ));
            let (pointer, origin) =
                (Value::address(id, (start / 8) as i64), Location::Cell { block: id, start });
            let named = self.named_read(&value, &pointer, ty, Some(origin));
            self.redescribe(id, |block, env| set_cell(block, env, Cell::single(start, ty, named)));
        }
    }

    /// The operand at a location, if it holds one.
    pub fn value_at(&mut self, location: Location, ty: CellType) -> Option<Value> {
        self.held_at(location, ty).filter(|value| !value.may_be_uninit() && value.wrapped().is_none())
    }

    /// As `value_at`, for any value that a location can hold.
    pub(super) fn held_at(&mut self, location: Location, ty: CellType) -> Option<Value> {
        if let Some((aspect, at)) = Aspect::at(location) {
            let pointer = self.value_at(at, self.env.context.machine.pointer_cell())?;
            return self.aspect(&pointer, aspect);
        }
        Some(match location {
            Location::Within(_) => return None,
            Location::Register { index, .. } => self.register(index),
            Location::Cell { block, start } => {
                let extent =
                    self.peek(block).filter(|found| found.id == block && block.is_single())?.extent();
                match (Segment::start_of(start), MarkName::at_location(start)) {
                    _ if start == SIZE => self.size_of(block),
                    (Some(first), _) => self.segment_end(block, first),
                    (_, Some(name)) => self.mark_at(block, name)?,
                    _ => (start + ty.bits() <= extent).then(|| self.load_at(block, start, ty))?,
                }
            }
        })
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
            let last = i128::from(self.header(*id)?.extent() / 8) - i128::from(bytes);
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
        let (id, offset) = self.env.set(pointer).as_address()?;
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
        let size = self.header(id).expect("the block exists").size.clone();
        if size.is_constant() {
            return size;
        }
        let named = self.env.named(&size, Some(Location::Cell { block: id, start: SIZE }));
        if id.is_single() && !named.is_identical(&size) {
            self.redescribe(id, |block, _| block.size = named.clone());
        }
        self.bound_zeros(id, &named);
        self.env.simplest(&named)
    }

    #[inline]
    pub fn store_at(&mut self, id: BlockId, start: u64, ty: CellType, value: Value) {
        match (self.peek(id).is_some_and(|block| !block.marks.is_empty()) || !self.pointees.is_empty())
            && is_whole_bytes(start, ty, &value)
        {
            true => {
                let (pointer, is_zero) = (Value::address(id, (start / 8) as i64), value.as_i128() == Some(0));
                self.write_with_marks(&pointer, ty.bits() / 8, is_zero, |state| {
                    state.overwrite(id, start, ty, value)
                })
            }
            false => self.overwrite(id, start, ty, value),
        }
    }

    #[inline]
    fn overwrite(&mut self, id: BlockId, start: u64, ty: CellType, value: Value) {
        self.write_part(id, start..start + ty.bits(), |block, env| {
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
        let value = self.load_any(place, bit, ty);
        self.confirmed(value, &place.pointer, (u64::from(bit) + ty.bits()).div_ceil(8))
    }

    fn load_any(&mut self, place: &Place, bit: u8, ty: CellType) -> Value {
        let is_same = |entry: &&Rc<RecentAccess>| {
            entry.what == Known::Scalar(bit, ty) && self.env.are_same_address(&entry.pointer, &place.pointer)
        };
        if let Some(entry) = self.recent.entries().iter().rev().find(is_same) {
            return self.env.simplest(&entry.value);
        }
        let origin = if let [(block, _)] = place.targets[..] { Some(Location::Within(block)) } else { None };
        let stretches = self.stretches(place, ty.bits()).into_iter();
        let targets = stretches.map(|stretch| (stretch.block, stretch.offsets)).collect();
        let parts = Place { pointer: Value::Unknown, targets, ..*place };
        let value = self.summarize(&parts, bit, ty);
        let value =
            self.named_read(&value, if bit == 0 { &place.pointer } else { &parts.pointer }, ty, origin);
        self.remember_access(place, bit, ty, &value);
        value
    }

    /// An anonymous value that covers whatever a read at the place may give.
    pub fn summarize(&self, place: &Place, bit: u8, ty: CellType) -> Value {
        let unknown = Cell::fill(0, ty.bits(), Value::Unknown);
        let elsewhere = place.may_be_elsewhere.then(|| read(&self.env, std::iter::once(&unknown), 0, ty));
        let values = place.targets.iter().map(|(id, offsets)| {
            let positions = Positions::new(offsets, bit);
            self.env.context.charge(1);
            self.note_part(*id, positions.first..positions.last + ty.bits(), false);
            let block = self.peek(*id).expect("the block exists");
            self.env.context.table_reads.borrow_mut().read(block, &self.env, positions, ty)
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
        let is_zero = value.as_i128() == Some(0);
        match bit == 0 && is_whole_bytes(0, ty, &value) {
            true => self.write_with_marks(&place.pointer, ty.bits() / 8, is_zero, |state| {
                state.store_any(place, bit, ty, value)
            }),
            false => self.store_any(place, bit, ty, value),
        }
        if is_zero && bit == 0 && ty.bits() == 8 && self.env.is_relational() {
            self.mark_zero(&place.pointer);
        }
    }

    fn store_any(&mut self, place: &Place, bit: u8, ty: CellType, value: Value) {
        let anonymous = self.env.anonymous(&value);
        let is_zero = value.as_i128() == Some(0);
        let follows_filled = is_zero && ty.bits() == 8 && self.follows_filled_bytes(&place.pointer);
        let stretches = self.stretches(place, ty.bits());
        for Stretch { block: id, offsets, .. } in &stretches {
            let positions = Positions::new(offsets, bit);
            self.env.context.charge(1);
            let is_sure = stretches.len() == 1 && id.is_single() && !place.may_be_elsewhere;
            self.write_part(*id, positions.first..positions.last + ty.bits(), |block, env| {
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

/// Whether storing a value at bit `start` initialises each byte that it touches.
fn is_whole_bytes(start: u64, ty: CellType, value: &Value) -> bool {
    (start | ty.bits()).is_multiple_of(8) && !value.may_be_uninit()
}

#[inline]
pub(super) fn set_cell(block: &mut Block, env: &Env, new: Cell) {
    let old = block.contents.at(new.start);
    if old.start == new.start && old.count == 1 && old.ty.bits() == new.ty.bits() {
        let start = new.start;
        *block.contents.at_mut(start) = new;
    } else if !(old.ty == new.ty && old.has_element_at(new.start) && old.value.is_identical(&new.value)) {
        block.contents.overwrite(env, vec![new]);
    }
}
