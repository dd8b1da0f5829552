//! Accesses that would take too many cells apart. They are answered from a digest of the range: whether it may be
//! uninitialised, and which blocks the pointers in it lead to. Any number stands for the rest.

use std::ops::Range;

use bitan_domains::{Float, Int};
use smallvec::SmallVec;

use crate::env::Env;
use crate::store::{Block, BlockId, Cell, CellType};
use crate::value::{Pointer, Scalar, Value};

/// How many cells of another layout one access may take apart.
pub(super) const MOST_RECAST_CELLS: usize = 24;

#[derive(Default)]
struct Digest {
    may_be_uninit: bool,
    may_be_initialized: bool,
    /// Sorted.
    blocks: SmallVec<[BlockId; 8]>,
}

impl Digest {
    fn add(&mut self, value: &Value, env: &Env) {
        value.lose_shadow();
        self.may_be_uninit |= value.may_be_uninit();
        self.may_be_initialized |= value.initialized().is_some();
        if let Some(known) = value.initialized().filter(|known| known.may_point()) {
            for block in env.set(known).blocks() {
                if let Err(index) = self.blocks.binary_search(&block) {
                    self.blocks.insert(index, block);
                }
            }
        }
    }

    fn value(&self, ty: CellType, env: &Env) -> Value {
        let set = match ty {
            _ if !self.may_be_initialized => return Value::Uninit,
            CellType::Float(format) => Scalar::Float(Float::any(format)),
            _ => Pointer::garbled_from(Int::any(ty.width()), &self.blocks, &env.context),
        };
        Value::Set(set).or_uninit(self.may_be_uninit)
    }
}

fn cells_in<'a>(block: &'a Block, bits: &Range<u64>) -> impl Iterator<Item = &'a Cell> + use<'a> {
    let end = bits.end;
    block.cells_from(bits.start).take_while(move |cell| cell.start < end)
}

/// Covers a read of type `ty` anywhere within `bits`. Also tells whether that depends on the block alone.
pub(super) fn read_coarsely(block: &Block, env: &Env, bits: Range<u64>, ty: CellType) -> (Value, bool) {
    let (mut digest, mut is_pure, mut visited) = (Digest::default(), true, 0);
    for cell in cells_in(block, &bits) {
        digest.add(&cell.value, env);
        is_pure &= cell.value.wrapped().is_none()
            && !(cell.value.may_point() && cell.value.initialized().and_then(Value::as_term).is_some());
        visited += 1;
    }
    env.context.charge(visited / 16);
    (digest.value(ty, env), is_pure)
}

/// Whether writes of type `ty` anywhere within `bits` would take too many cells apart.
pub(super) fn is_too_mixed(block: &Block, bits: Range<u64>, ty: CellType) -> bool {
    let is_other = |cell: &&Cell| cell.ty != CellType::Fill && cell.ty.bits() != ty.bits();
    cells_in(block, &bits).filter(is_other).nth(MOST_RECAST_CELLS).is_some()
}

/// Covers writes of any parts of `value` anywhere within `bits`. What was initialised stays so.
pub(super) fn write_coarsely(block: &mut Block, env: &Env, bits: Range<u64>, value: &Value) {
    let (start, end) = (bits.start / 8 * 8, bits.end.next_multiple_of(8));
    let mut digest = Digest { may_be_initialized: true, ..Digest::default() };
    cells_in(block, &(start..end)).for_each(|cell| digest.add(&cell.value, env));
    digest.add(value, env);
    digest.may_be_uninit = value.may_be_uninit();
    let byte = digest.value(CellType::BYTE, env);
    let (mut runs, mut at) = (Vec::new(), start);
    let mut run_to = |until: u64, may_be_uninit: bool| {
        if at < until {
            let value = byte.clone().or_uninit(may_be_uninit);
            Cell { start: at, count: (until - at) / 8, ty: CellType::BYTE, value }.push_to(&mut runs);
            at = until;
        }
    };
    for cell in cells_in(block, &(start..end)).filter(|cell| cell.value.may_be_uninit()) {
        run_to(cell.start / 8 * 8, false);
        run_to(cell.end().next_multiple_of(8).min(end), true);
    }
    run_to(end, false);
    env.context.charge(runs.len() as u64);
    block.contents.overwrite(env, runs);
}
