//! Weak writes that may cover only a part of their range.
//!
//! A merge takes each scalar as wholly old or wholly new. Where a write can start or stop within a scalar,
//! that scalar is first cut, so that every mixture of its old and new bits is covered.

use bitan_domains::Width;

use super::coarse::write_coarsely;
use super::strided::weaken;
use crate::env::Env;
use crate::store::{Block, Cell, CellType, gcd, join_values, read};
use crate::value::Value;

/// A run that would be cut into more pieces stays a run, of the join of its pieces.
const MOST_PIECES: u64 = 64;
/// Rather than cut more cells than this, or a pointer, a write lets them hold anything.
const MOST_CUT_CELLS: usize = 4;

/// Covers writing any number of the stretches of `grain` bits that the adjacent cells `new` consist of.
pub(super) fn weaken_in_part(block: &mut Block, env: &Env, new: &[Cell], grain: u64) {
    let (Some(start), Some(end)) = (new.first().map(|cell| cell.start), new.last().map(Cell::end)) else {
        return;
    };
    let old = || block.cells_from(start).take_while(|cell| cell.start < end);
    let straddles = |cell: &Cell| piece_size(cell, start, grain).is_some();
    // A scalar that is partly uninitialised is covered by one that may be so.
    if end - start <= grain
        || !(new.iter().any(straddles) || old().any(straddles))
        || old().all(|cell| matches!(cell.value, Value::Uninit))
    {
        return weaken(block, env, new);
    }
    let parts = || old().chain(new).filter(|cell| straddles(cell));
    if parts().any(|cell| cell.value.may_point())
        || parts().filter(|cell| !cell.value.is_constant()).nth(MOST_CUT_CELLS).is_some()
    {
        return write_coarsely(block, env, start..end, new.iter().map(|cell| &cell.value));
    }
    let old = cut(env, &block.contents.extract(env, start..end), start, grain);
    block.contents.overwrite(env, old);
    weaken(block, env, &cut(env, new, start, grain));
}

/// The size of pieces of the cell's elements that no line of the grid crosses; `None` if none crosses an element.
fn piece_size(cell: &Cell, origin: u64, grain: u64) -> Option<u64> {
    let phase = (i128::from(cell.start) - i128::from(origin)).rem_euclid(grain.into()) as u64;
    let size = gcd(gcd(cell.ty.bits(), grain), phase);
    (size < cell.ty.bits() && phase + (cell.end() - cell.start) > grain).then_some(size)
}

fn cut(env: &Env, cells: &[Cell], origin: u64, grain: u64) -> Vec<Cell> {
    let mut pieces = Vec::new();
    for cell in cells {
        let Some(size) = piece_size(cell, origin, grain) else {
            cell.clone().push_to(&mut pieces);
            continue;
        };
        let (ty, count) =
            (CellType::Int(Width { bits: size as u8, signed: false }), (cell.end() - cell.start) / size);
        let piece =
            |index: u64| env.anonymous(&read(env, std::iter::once(cell), cell.start + index * size, ty));
        if count <= MOST_PIECES {
            (0..count).for_each(|index| {
                Cell::single(cell.start + index * size, ty, piece(index)).push_to(&mut pieces)
            });
        } else {
            let value =
                (1..cell.ty.bits() / size).fold(piece(0), |all, index| join_values(env, &all, &piece(index)));
            Cell { start: cell.start, count, ty, value }.push_to(&mut pieces);
        }
    }
    pieces
}
