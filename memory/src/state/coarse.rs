//! Accesses that would take too many cells apart. They are answered from a digest of the range: whether it may be
//! uninitialised, and which blocks the pointers in it lead to. Any number stands for the rest.

use std::ops::Range;

use bitan_domains::{Float, Int, Width};
use smallvec::SmallVec;

use crate::env::Env;
use crate::store::{Block, BlockId, Cell, CellType};
use crate::value::{Pointer, Scalar, Value};

/// How many cells of another layout one access may take apart.
pub(super) const MOST_RECAST_CELLS: usize = 24;

#[derive(Clone, Default)]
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

/// Covers writes of any parts of the `new` values anywhere within `bits`. The cells keep their layout, which keeps
/// later merges cheap, and what was initialised stays so.
pub(super) fn write_coarsely<'a>(
    block: &mut Block,
    env: &Env,
    bits: Range<u64>,
    new: impl IntoIterator<Item = &'a Value>,
) {
    let mut written = Digest::default();
    new.into_iter().for_each(|value| written.add(value, env));
    let mut cells = Vec::new();
    for cell in cells_in(block, &bits) {
        let mut digest = written.clone();
        digest.add(&cell.value, env);
        let is_bytes = cell.ty == CellType::Fill;
        let (size, from) = (if is_bytes { 8 } else { cell.ty.bits() }, bits.start.max(cell.start));
        let start = if is_bytes { from } else { from - (from - cell.start) % size };
        let end = cell.end().min(start + (bits.end - start).next_multiple_of(size));
        // An area that may be cut anywhere need not end with a byte.
        let ty = if is_bytes { CellType::BYTE } else { cell.ty };
        let (count, rest) = (
            (end - start) / size,
            CellType::Int(Width { bits: ((end - start) % size) as u8, signed: false }),
        );
        if count > 0 {
            Cell { start, count, ty, value: digest.value(ty, env) }.push_to(&mut cells);
        }
        if rest.bits() > 0 {
            Cell::single(end - rest.bits(), rest, digest.value(rest, env)).push_to(&mut cells);
        }
        env.context.charge(1);
    }
    block.contents.overwrite(env, cells);
}
