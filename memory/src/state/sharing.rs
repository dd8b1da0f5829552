//! Moving contents between the states of different threads.
//!
//! Terms mean nothing outside the state that made them, so whatever leaves a state here is anonymous.

use std::ops::Range;
use std::rc::Rc;

use bitan_domains::Int;

use super::strided::{Positions, weaken, write_any};
use super::{Place, State, Widening};
use crate::context::Location;
use crate::env::Env;
use crate::store::{Block, BlockId, Cell, CellType, Life, Merger};
use crate::value::Value;

/// A change to a block other than a store at a constant address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Upheaval {
    Written(Range<u64>),
    Scrambled,
    Freed,
}

impl Env {
    /// Covers two anonymous values; `None` when `old` already does.
    pub fn grown(
        &self,
        (old, new): (&Value, &Value),
        ty: CellType,
        location: Location,
        widening: Option<&mut Widening>,
    ) -> Option<Value> {
        Merger { widening, ..Merger::new(self, self) }.value(old, new, ty, location)
    }

    /// Covers two anonymous blocks; `None` when `old` already does.
    pub fn grown_block(&self, old: &Block, new: &Block, widening: Option<&mut Widening>) -> Option<Block> {
        Merger { widening, ..Merger::new(self, self) }.block(old, new)
    }
}

impl State {
    /// Makes a block that exists read-only, for every thread.
    pub fn seal(&mut self, id: BlockId) {
        self.write(id, |block, _| block.is_read_only = true);
    }

    /// The block as it is now. While this is held, any change to it gives the state another one.
    pub fn version(&self, id: BlockId) -> Option<Rc<Block>> {
        self.note_use(id, false);
        self.peek(id).cloned()
    }

    /// The memory without terms, and without the stack blocks that no other thread can reach.
    pub fn snapshot(&self, empty: &State) -> State {
        let mut image = self.clone();
        image.registers = Default::default();
        self.blocks[1].for_each(|index, block| {
            if block.as_ref().is_some_and(|block| !block.is_shared) {
                *image.blocks[1].get_mut(index) = None;
            }
        });
        image.rebase(empty, 0);
        image
    }

    /// Marks a block as one that other threads can reach. Returns whether that is new.
    pub fn share(&mut self, id: BlockId) -> bool {
        let is_new = self.block(id).is_some_and(|block| !block.is_shared);
        if is_new {
            self.note_use(id, true);
            self.redescribe(id, |block, _| block.is_shared = true);
        }
        is_new
    }

    /// An anonymous copy of a block, under the name `id` and with its values changed by `convert`.
    pub fn exported(&self, block: &Block, id: BlockId, convert: impl Fn(&Value) -> Value) -> Block {
        let convert = |value: &Value| Some(convert(&self.env.anonymous(value)));
        let mut copy = block.with_values(convert).expect("the size at least has been replaced");
        copy.id = id;
        copy.recompute_stack_limit();
        copy
    }

    /// The anonymous cells of the bytes in a range, as far as the block reaches.
    pub fn cells_in(&self, id: BlockId, bytes: Range<u64>) -> Vec<Cell> {
        let Some(block) = self.block(id) else { return Vec::new() };
        let bits = bytes.start.saturating_mul(8)..bytes.end.saturating_mul(8).min(block.extent());
        let cells = if bits.is_empty() { Vec::new() } else { block.contents.extract(&self.env, bits) };
        cells.into_iter().map(|cell| Cell { value: self.env.anonymous(&cell.value), ..cell }).collect()
    }

    /// Writes an anonymous cell; if not `is_sure`, perhaps.
    pub fn lay(&mut self, id: BlockId, mut cell: Cell, is_sure: bool) {
        let room = self.header(id).map_or(0, Block::extent).saturating_sub(cell.start);
        cell.count = cell.count.min(room / cell.ty.bits());
        if cell.count > 0 {
            self.write_part(id, cell.start..cell.end(), |block, env| {
                note_written(block, &cell.value, cell.start..cell.end());
                if is_sure { block.contents.overwrite(env, vec![cell]) } else { weaken(block, env, &[cell]) }
            });
        }
    }

    /// Covers a write of an anonymous value at any number of the offsets, or at none.
    pub fn admit(&mut self, id: BlockId, offsets: &Int, bit: u8, ty: CellType, value: &Value) {
        let extent = i128::from(self.header(id).map_or(0, Block::extent));
        let last = (extent - i128::from(ty.bits()) - i128::from(bit)).div_euclid(8);
        let offsets = self.env.z().meet(offsets, &Int::range(0, last));
        if !offsets.is_empty() {
            let positions = Positions::new(&offsets, bit);
            self.write_part(id, positions.first..positions.last + ty.bits(), |block, env| {
                note_written(block, value, positions.first..positions.last + ty.bits());
                write_any(block, env, positions, ty, value);
            });
        }
    }

    /// Covers the end of a block's life at the hands of another thread.
    pub fn may_have_ended(&mut self, id: BlockId) {
        if self.block(id).is_some_and(|block| block.life == Life::Live) {
            self.write(id, |block, _| block.life = Life::Either);
        }
    }

    /// The stack blocks with these indices that other threads can reach.
    pub fn shared_locals(&self, indices: Range<u32>) -> Vec<BlockId> {
        let blocks = indices.filter_map(|index| self.blocks[1].get(index)?.as_ref());
        blocks.filter(|block| block.is_shared).map(|block| block.id).collect()
    }

    #[inline]
    pub(super) fn note_write(&self, place: &Place, bits: u64) {
        if let Some(upheavals) = &mut *self.env.context.upheavals.borrow_mut() {
            for (id, offsets) in &place.targets {
                let Positions { first, last, .. } = Positions::new(offsets, 0);
                upheavals.push((*id, Upheaval::Written(first / 8..(last + bits).div_ceil(8))));
            }
        }
    }

    #[inline]
    pub(super) fn note_upheaval(&self, id: BlockId, upheaval: Upheaval) {
        if let Some(upheavals) = &mut *self.env.context.upheavals.borrow_mut() {
            upheavals.push((id, upheaval));
        }
    }
}

fn note_written(block: &mut Block, value: &Value, bits: Range<u64>) {
    block.note_stored(value);
    if value.as_i128() != Some(0) {
        block.note_overwritten(bits.start, bits.end);
    }
}
