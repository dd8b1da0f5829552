//! What reads at unknown places in long tables have given, so that each table is scanned once.
//!
//! Soundness contract: a result is kept only if it depends on nothing but the block, and is used only for the
//! very same block. The weak reference makes any write move the block to another allocation.

use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::strided::{Positions, read_any};
use crate::env::Env;
use crate::store::{Block, BlockId, CellType};
use crate::value::Value;

const FEWEST_CELLS: usize = 12;
const READS_PER_TABLE: usize = 6;

#[derive(Debug, Default)]
pub(crate) struct TableReads(FxHashMap<BlockId, (Weak<Block>, SmallVec<[Read; 1]>)>);

#[derive(Debug)]
struct Read {
    positions: Positions,
    ty: CellType,
    value: Value,
    /// Charged again at each use, as if the cells were visited.
    work: u64,
}

impl TableReads {
    /// Covers a read at each of the positions.
    pub(super) fn read(&mut self, block: &Rc<Block>, env: &Env, positions: Positions, ty: CellType) -> Value {
        if block.contents.len() < FEWEST_CELLS {
            return read_any(block, env, positions, ty).0;
        }
        let (known, reads) = self.0.entry(block.id).or_default();
        if !std::ptr::eq(known.as_ptr(), Rc::as_ptr(block)) {
            *known = Rc::downgrade(block);
            reads.clear();
        }
        if let Some(read) = reads.iter().find(|read| (read.positions, read.ty) == (positions, ty)) {
            env.context.charge(read.work);
            return read.value.clone();
        }
        let before = env.context.work.get();
        let (value, is_pure) = read_any(block, env, positions, ty);
        if is_pure {
            let value = env.anonymous(&value);
            reads.truncate(READS_PER_TABLE - 1);
            reads.insert(0, Read { positions, ty, value, work: env.context.work.get() - before });
        }
        value
    }
}
