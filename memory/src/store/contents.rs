//! The cells of a block, in order and without gaps. Long sequences are kept in shared chunks, so that
//! a write copies one chunk and a merge skips those that both sides have.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::Cell;
use crate::value::Value;

/// A chunk is split when it holds twice this many cells.
const CHUNK: usize = 16;

#[derive(Clone, Debug)]
pub(crate) enum Contents {
    Few(SmallVec<[Cell; 1]>),
    /// No chunk is empty.
    Many(Vec<Rc<Vec<Cell>>>),
}

fn chunks_of(cells: &[Cell]) -> impl Iterator<Item = Rc<Vec<Cell>>> + '_ {
    let size = cells.len().div_ceil((cells.len() / CHUNK).max(1)).max(1);
    cells.chunks(size).map(|chunk| Rc::new(chunk.to_vec()))
}

/// The index of the cell that holds bit `at`, or of the last one.
#[inline]
fn index_in(cells: &[Cell], at: u64) -> usize {
    if cells.len() < 2 { 0 } else { cells.partition_point(|cell| cell.start <= at).saturating_sub(1) }
}

#[derive(Clone)]
struct Cells<'a> {
    current: std::slice::Iter<'a, Cell>,
    later: std::slice::Iter<'a, Rc<Vec<Cell>>>,
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a Cell;

    #[inline]
    fn next(&mut self) -> Option<&'a Cell> {
        if self.current.len() == 0 {
            self.current = self.later.next()?.iter();
        }
        self.current.next()
    }
}

impl Contents {
    pub fn from_cells(cells: impl IntoIterator<Item = Cell>) -> Contents {
        let cells: SmallVec<[Cell; 1]> = cells.into_iter().collect();
        if cells.len() < 2 * CHUNK {
            Contents::Few(cells)
        } else {
            Contents::Many(chunks_of(&cells).collect())
        }
    }

    fn chunk_count(&self) -> usize {
        if let Contents::Many(chunks) = self { chunks.len() } else { 1 }
    }

    #[inline]
    fn chunk(&self, index: usize) -> &[Cell] {
        match self {
            Contents::Few(cells) => cells,
            Contents::Many(chunks) => &chunks[index],
        }
    }

    #[inline]
    fn chunk_at(&self, at: u64) -> usize {
        match self {
            Contents::Few(_) => 0,
            Contents::Many(chunks) => chunks.partition_point(|chunk| chunk[0].start <= at) - 1,
        }
    }

    /// Roughly the number of cells.
    pub fn len(&self) -> usize {
        if let Contents::Few(cells) = self { cells.len() } else { self.chunk_count() * CHUNK }
    }

    pub fn extent(&self) -> u64 {
        self.chunk(self.chunk_count() - 1).last().map_or(0, Cell::end)
    }

    /// The cell that holds bit `at`, which is within the extent.
    #[inline]
    pub fn at(&self, at: u64) -> &Cell {
        let cells = self.chunk(self.chunk_at(at));
        &cells[index_in(cells, at)]
    }

    #[inline]
    pub fn at_mut(&mut self, at: u64) -> &mut Cell {
        let chunk = self.chunk_at(at);
        let cells: &mut [Cell] = match self {
            Contents::Few(cells) => cells,
            Contents::Many(chunks) => Rc::make_mut(&mut chunks[chunk]).as_mut_slice(),
        };
        &mut cells[index_in(cells, at)]
    }

    /// The cells from the one that holds bit `at`.
    pub fn from(&self, at: u64) -> impl Iterator<Item = &Cell> + Clone {
        let first = self.chunk_at(at);
        let cells = self.chunk(first);
        let index = index_in(cells, at);
        let skipped = if cells.get(index).is_some_and(|cell| at < cell.end()) { index } else { cells.len() };
        let later = if let Contents::Many(chunks) = self { &chunks[first + 1..] } else { &[] };
        Cells { current: cells[skipped..].iter(), later: later.iter() }
    }

    /// Replaces the cells of a range that starts and ends between cells, or appends at the extent.
    pub fn splice(&mut self, range: Range<u64>, new: Vec<Cell>) {
        let (first, last) = (self.chunk_at(range.start), self.chunk_at(range.end.max(range.start + 1) - 1));
        let from = self.chunk(first).partition_point(|cell| cell.start < range.start);
        let to = self.chunk(last).partition_point(|cell| cell.start < range.end);
        match self {
            Contents::Few(cells) => {
                cells.drain(from..to);
                cells.insert_many(from, new);
                if cells.len() >= 2 * CHUNK {
                    *self = Contents::Many(chunks_of(cells).collect());
                }
            }
            Contents::Many(chunks) => {
                let rest = if first == last { Vec::new() } else { chunks[last][to..].to_vec() };
                let cells = Rc::make_mut(&mut chunks[first]);
                let until = if first == last { to } else { cells.len() };
                cells.splice(from..until, new.into_iter().chain(rest));
                let split: Option<Vec<_>> = (cells.len() >= 2 * CHUNK).then(|| chunks_of(cells).collect());
                chunks.drain(first + 1..=last);
                if let Some(split) = split {
                    chunks.splice(first..=first, split);
                }
            }
        }
    }

    /// The ranges, within both extents, outside which the two share their chunks.
    pub fn unshared_ranges(&self, other: &Contents) -> SmallVec<[Range<u64>; 2]> {
        let (mut ranges, mut start) = (SmallVec::new(), 0);
        if let (Contents::Many(left), Contents::Many(right)) = (self, other) {
            let (mut i, mut j) = (0, 0);
            while let (Some(a), Some(b)) = (left.get(i), right.get(j)) {
                if Rc::ptr_eq(a, b) {
                    let run = left[i..].iter().zip(&right[j..]).take_while(|(a, b)| Rc::ptr_eq(a, b)).count();
                    if start < a[0].start {
                        ranges.push(start..a[0].start);
                    }
                    (i, j) = (i + run, j + run);
                    start = left[i - 1].last().map_or(0, Cell::end);
                } else if a[0].start <= b[0].start {
                    i += 1;
                } else {
                    j += 1;
                }
            }
        }
        let end = self.extent().min(other.extent());
        if start < end {
            ranges.push(start..end);
        }
        ranges
    }

    /// Replaces each value for which `change` has a new one; `None` when there is none.
    pub fn with_values(&self, change: &mut impl FnMut(&Value) -> Option<Value>) -> Option<Contents> {
        let mut changed = |cells: &[Cell]| {
            let (first, value) =
                cells.iter().enumerate().find_map(|(index, cell)| Some((index, change(&cell.value)?)))?;
            let mut new = cells[..first].to_vec();
            Cell { value, ..cells[first] }.push_to(&mut new);
            for cell in &cells[first + 1..] {
                Cell { value: change(&cell.value).unwrap_or_else(|| cell.value.clone()), ..*cell }
                    .push_to(&mut new);
            }
            Some(new)
        };
        match self {
            Contents::Few(cells) => changed(cells).map(Contents::from_cells),
            Contents::Many(chunks) => {
                let mut new: Option<Vec<_>> = None;
                for (index, chunk) in chunks.iter().enumerate() {
                    if let Some(cells) = changed(chunk) {
                        new.get_or_insert_with(|| chunks.clone())[index] = Rc::new(cells);
                    }
                }
                let new = new?;
                // Cells that have become equal are one run in each chunk, which may leave the chunks nearly empty.
                if 4 * new.iter().map(|chunk| chunk.len()).sum::<usize>() > self.len() {
                    return Some(Contents::Many(new));
                }
                let mut cells = Vec::new();
                new.iter().flat_map(|chunk| chunk.iter()).for_each(|cell| cell.clone().push_to(&mut cells));
                Some(Contents::from_cells(cells))
            }
        }
    }
}
