//! The join of values, cells and blocks. It visits only what the two sides do not share, and reports
//! `None` where the left side already covers the right, so that the result shares with the left.

use std::iter::Peekable;
use std::ops::Range;
use std::rc::Rc;

use bitan_domains::{Int, Width};
use smallvec::SmallVec;

use super::{Block, BlockId, Cell, CellType, Life, Segment, Sightings, Terminator, read};
use crate::context::Location;
use crate::env::Env;
use crate::state::Widening;
use crate::value::{Pointer, Scalar, Value};

/// Stands for the bit position of a block's size among its [`Location`]s.
pub(crate) const SIZE: u64 = u64::MAX;

const LONG_RUN: u64 = 64;
/// How many places of one block a merge may start marks at.
const MOST_DOUBTS: usize = 16;

pub(crate) struct Merger<'a> {
    pub left: &'a Env,
    pub right: &'a Env,
    pub widening: Option<&'a mut Widening>,
    /// Only whether the left side covers the right matters, so stop once it does not.
    pub is_probe: bool,
    pub has_grown: bool,
    /// When set, collects the single scalars that differ, as candidates for relations.
    pub differing: Option<Vec<(Location, CellType)>>,
    /// The offsets, in the block that is being merged, from which only one side is initialised.
    pub doubtful: SmallVec<[u64; 2]>,
}

impl<'a> Merger<'a> {
    pub fn new(left: &'a Env, right: &'a Env) -> Merger<'a> {
        Merger {
            left,
            right,
            widening: None,
            is_probe: false,
            has_grown: false,
            differing: None,
            doubtful: SmallVec::new(),
        }
    }

    /// Merges two values of type `ty`.
    pub fn value(&mut self, left: &Value, right: &Value, ty: CellType, location: Location) -> Option<Value> {
        if left.is_identical(right) {
            return None;
        }
        self.left.context.charge(1);
        if let (Some(widening), Some(term)) = (&mut self.widening, right.as_term()) {
            widening.look_at(term, location);
        }
        if let (Value::Set(known @ (Scalar::Int(_) | Scalar::Float(_))), Value::Set(_) | Value::Term(_)) =
            (left, right)
            && right.wrapped().is_none()
            && self.right.set(right).is_subset(known, &self.left.context)
        {
            return None;
        }
        let merged = match (left.initialized(), right.initialized()) {
            (None, Some(only)) => self.right.anonymous(only),
            (Some(only), None) => self.left.anonymous(only),
            (Some(Value::Unknown), Some(other)) | (Some(other), Some(Value::Unknown)) => {
                other.lose_shadow();
                Value::Unknown
            }
            (Some(a), Some(b)) if a.is_identical(b) => a.clone(),
            (Some(a), Some(b)) if a.wrapped().is_some() || b.wrapped().is_some() => {
                let (a, b) = (self.left.anonymous(a), self.right.anonymous(b));
                Value::Set(self.sets(self.left.set(&a), self.right.set(&b), ty, location))
            }
            (Some(a), Some(b)) => Value::Set(self.sets(self.left.set(a), self.right.set(b), ty, location)),
            (None, None) => Value::Uninit,
        };
        let merged = merged.or_uninit(self.left.may_be_uninit(left) || self.right.may_be_uninit(right));
        let has_grown = !merged.is_identical(left);
        if has_grown && !self.is_probe && ty != CellType::Fill {
            self.left.context.note_merged(location, [left, right], self.widening.is_some());
        }
        self.has_grown |= has_grown;
        has_grown.then_some(merged)
    }

    /// As `value`, for a scalar that relations may mention.
    pub fn single(&mut self, left: &Value, right: &Value, ty: CellType, location: Location) -> Option<Value> {
        if let Some(differing) = &mut self.differing
            && !left.is_identical(right)
            && ty != CellType::Fill
        {
            differing.push((location, ty));
        }
        self.value(left, right, ty, location)
    }

    fn sets(&mut self, left: &Scalar, right: &Scalar, ty: CellType, location: Location) -> Scalar {
        let context = &*self.left.context;
        if right.is_subset(left, context) {
            return left.clone();
        }
        match &mut self.widening {
            Some(widening) => widening.apply(left, right, ty, location, context),
            None => left.join(right, context),
        }
    }

    pub fn block(&mut self, left: &Block, right: &Block) -> Option<Block> {
        let had_grown = std::mem::take(&mut self.has_grown);
        let location = Location::Cell { block: left.id, start: SIZE };
        let size = self.single(
            &left.size,
            &right.size,
            CellType::Int(self.left.context.machine.address()),
            location,
        );
        let life = if left.life == right.life { left.life } else { Life::Either };
        let terminator = merge_terminators([(left, self.left), (right, self.right)], self.widening.is_some());
        self.has_grown |= life != left.life || (left.terminator.is_some() && terminator != left.terminator);
        let segment = self.segments(left, right);
        self.has_grown |= right.is_shared && !left.is_shared || right.is_read_only && !left.is_read_only;
        let (mut edits, first_cell) = (Vec::new(), self.differing.as_ref().map_or(0, Vec::len));
        self.doubtful.clear();
        for range in left.contents.unshared_ranges(&right.contents) {
            self.cells(
                left.id,
                left.cells_from(range.start),
                right.cells_from(range.start),
                range,
                &mut edits,
            );
        }
        let (doubtful, first_mark) =
            (std::mem::take(&mut self.doubtful), self.differing.as_ref().map_or(0, Vec::len));
        let marks = self.marks(left, right, &doubtful);
        // Marks matter more to relations than the cells that they run over.
        self.differing.iter_mut().for_each(|all| all[first_cell..].rotate_left(first_mark - first_cell));
        self.has_grown |= left.extent() < right.extent();
        let has_grown = self.has_grown;
        self.has_grown |= had_grown;
        if self.is_probe
            || !(has_grown
                || marks.is_some()
                || terminator != left.terminator
                || segment.is_some() != left.segment.is_some())
        {
            return None;
        }
        let stack_limit = left.stack_limit.max(right.stack_limit);
        let mut merged = Block {
            size: size.unwrap_or_else(|| left.size.clone()),
            life,
            terminator,
            segment,
            marks: marks.unwrap_or_else(|| left.marks.clone()),
            stack_limit,
            is_shared: left.is_shared || right.is_shared,
            is_read_only: left.is_read_only || right.is_read_only,
            ..left.clone()
        };
        apply(&mut merged, self.left, edits);
        if left.extent() < right.extent() {
            let mut tail = right.contents.extract(self.right, left.extent()..right.extent());
            tail.iter_mut().for_each(|cell| cell.value = self.right.anonymous(&cell.value));
            merged.contents.splice(left.extent()..left.extent(), tail);
        }
        if right.extent() < left.extent() {
            // Facts about the terms of the tail come from the left side alone, and are about to be lost.
            let mut tail = left.contents.extract(self.left, right.extent()..left.extent());
            tail.iter_mut().for_each(|cell| cell.value = self.left.anonymous(&cell.value));
            merged.contents.overwrite(self.left, tail);
        }
        Some(merged)
    }

    /// A side without the segment has an empty one.
    fn segments(&mut self, left: &Block, right: &Block) -> Option<Rc<Segment>> {
        let may_adopt = self.widening.is_none() && !self.is_probe;
        let model = left.segment.as_ref().or(right.segment.as_ref().filter(|_| may_adopt))?;
        let parts = |block: &Block| match block
            .segment
            .as_ref()
            .filter(|own| (own.start, own.ty) == (model.start, model.ty))
        {
            Some(own) => (own.end.clone(), own.value.clone()),
            None => (Value::int(model.start.into()), model.value.clone()),
        };
        let ((end, value), (other_end, other_value)) = (parts(left), parts(right));
        // The location of the end does not tell the type, so it must not be shared by segments of two types.
        if right.segment.as_ref().is_some_and(|other| other.start == model.start && other.ty != model.ty) {
            self.has_grown = true;
            return None;
        }
        let at = |start| Location::Cell { block: left.id, start };
        let address = CellType::Int(self.left.context.machine.address());
        let end = self.single(&end, &other_end, address, at(Segment::location(model.start))).unwrap_or(end);
        let value = self.value(&value, &other_value, model.ty, at(model.start * 8 + 1)).unwrap_or(value);
        Some(Rc::new(Segment { end, value, ..**model }))
    }

    /// Appends to `edits` the cells of `range` that must replace the left ones.
    pub fn cells<'c>(
        &mut self,
        block: BlockId,
        left: impl Iterator<Item = &'c Cell> + Clone,
        right: impl Iterator<Item = &'c Cell> + Clone,
        range: Range<u64>,
        edits: &mut Vec<Cell>,
    ) {
        let (mut left, mut right) = (left.peekable(), right.peekable());
        let (mut at, mut seen) = (range.start, Sightings::default());
        while at < range.end && !(self.is_probe && self.has_grown) {
            let (a, b) = (seek(&mut left, at), seek(&mut right, at));
            if (a.start, a.count, a.ty) == (b.start, b.count, b.ty)
                && a.end() <= range.end
                && a.has_element_at(at)
                && a.value.is_identical(&b.value)
            {
                at = a.end();
                continue;
            }
            let shared_end = a.end().min(b.end()).min(range.end);
            let location = Location::Cell { block, start: at };
            if a.value.may_be_uninit() != b.value.may_be_uninit() && self.left.is_relational() {
                self.doubtful
                    .extend((at.is_multiple_of(8) && self.doubtful.len() < MOST_DOUBTS).then_some(at / 8));
            }
            let fits = |cell: &Cell| cell.has_element_at(at) && at + cell.ty.bits() <= range.end;
            if a.ty == b.ty && fits(a) && fits(b) {
                let count = if a.count == 1 { 1 } else { (shared_end - at) / a.ty.bits() };
                let merge = if count == 1 { Self::single } else { Self::value };
                if let Some(value) = merge(self, &a.value, &b.value, a.ty, location) {
                    Cell { start: at, count, ty: a.ty, value }.push_to(edits);
                }
                at += count * a.ty.bits();
                continue;
            }
            // A long stretch of unknown bytes covers any layout, and is far cheaper to keep.
            let is_long = |cell: &Cell| cell.count >= LONG_RUN && cell.is_any_bytes();
            if is_long(a) && b.is_plain() {
                at = shared_end;
                continue;
            }
            if is_long(b) && a.is_plain() && (at | shared_end).is_multiple_of(8) {
                self.has_grown = true;
                Cell { start: at, count: (shared_end - at) / 8, ty: b.ty, value: b.value.clone() }
                    .push_to(edits);
                at = shared_end;
                continue;
            }
            self.left.context.charge(4);
            let ty = match (fits(a) && a.ty != CellType::Fill, fits(b) && b.ty != CellType::Fill) {
                (true, true) if prefers(b, a) => b.ty,
                (true, _) => a.ty,
                (false, true) => b.ty,
                (false, false) => {
                    let rest = |cell: &Cell| cell.ty.bits() - (at - cell.start) % cell.ty.bits();
                    CellType::Int(Width {
                        bits: rest(a).max(rest(b)).min(shared_end - at) as u8,
                        signed: false,
                    })
                }
            };
            let count = ((shared_end - at) / ty.bits()).max(1);
            let old = view(self.left, &left, at, ty, count, &mut seen);
            let new = view(self.right, &right, at, ty, count, &mut seen);
            let is_unknown = |cell: &Cell| matches!(cell.value.initialized(), Some(Value::Unknown));
            let is_opaque = ty.bits() != u64::from(self.left.context.machine.pointer_bits)
                || matches!(ty, CellType::Float(_));
            // `Unknown` is trusted as a pointer and as a `_Bool`, so it covers no raw bytes and no address.
            let is_covered = |cell: &Cell| match cell.value.loose_set() {
                Some(Scalar::Int(set)) if cell.ty.bits() == 8 => set.is_subset(&Int::range(0, 1)),
                _ => !cell.value.may_point(),
            };
            let has_unknown = (is_unknown(a) || is_unknown(b)) && is_covered(a) && is_covered(b);
            if at + ty.bits() <= shared_end && is_opaque && has_unknown {
                [a, b].into_iter().for_each(|cell| cell.value.lose_shadow());
                let value = Value::Unknown.or_uninit(a.value.may_be_uninit() || b.value.may_be_uninit());
                if !value.is_identical(&a.value) {
                    self.has_grown = true;
                    Cell::fill(at, count * ty.bits(), value).push_to(edits);
                }
            } else {
                let merge = if count == 1 { Self::single } else { Self::value };
                let is_exact = a.ty == CellType::Fill && at + ty.bits() <= a.end() || a.ty == ty && fits(a);
                let is_exact = is_exact && !(is_opaque && is_unknown(a) && !is_covered(b));
                let merged = merge(self, &old, &new, ty, location);
                // A change of layout may lose what the left side knew, even if this view of it is kept.
                if let Some(value) = merged.or((!is_exact).then_some(old)) {
                    self.has_grown = true;
                    Cell { start: at, count, ty, value }.push_to(edits);
                }
            }
            at += count * ty.bits();
        }
    }
}

/// Advances to the cell that holds bit `at`.
#[inline]
pub(crate) fn seek<'c>(cells: &mut Peekable<impl Iterator<Item = &'c Cell>>, at: u64) -> &'c Cell {
    loop {
        let cell = *cells.peek().expect("contents have no gaps");
        if cell.end() > at {
            return cell;
        }
        cells.next();
    }
}

/// Whether the layout of `challenger` loses less than that of `holder`. Wider cells win, unless they
/// are plain constants, which can be cut without loss.
fn prefers(challenger: &Cell, holder: &Cell) -> bool {
    let rank = |cell: &Cell| {
        (cell.value.as_i128().is_none(), cell.ty.bits(), matches!(cell.ty, CellType::Pointer { .. }))
    };
    match challenger.ty.bits() == holder.ty.bits() {
        true => {
            matches!(challenger.ty, CellType::Float(_) | CellType::Pointer { .. })
                && holder.value.as_i128().is_some()
        }
        false => rank(challenger) > rank(holder),
    }
}

/// An anonymous value that covers `count` elements of type `ty` from `at`. Several lie within one cell.
fn view<'c>(
    env: &Env,
    cells: &(impl Iterator<Item = &'c Cell> + Clone),
    at: u64,
    ty: CellType,
    count: u64,
    seen: &mut Sightings<'c>,
) -> Value {
    let first = cells.clone().next().expect("contents have no gaps");
    if first.ty == ty && first.has_element_at(at) {
        return first.value.clone();
    }
    if matches!(first.value.initialized(), Some(Value::Unknown))
        && at + ty.bits() <= first.end()
        && !matches!(ty, CellType::Float(_))
        && ty.bits() == u64::from(env.context.machine.pointer_bits)
    {
        // Keeps both readings: a valid pointer, and any number.
        let number = if let CellType::Int(width) = ty { Int::any(width) } else { Int::constant(0) };
        return Value::Set(Pointer { number, ..Pointer::unknown() }.into())
            .or_uninit(first.value.may_be_uninit());
    }
    let phases = (first.ty.bits() / gcd(first.ty.bits(), ty.bits())).min(count);
    let values = (0..phases)
        .map(|index| at + index * ty.bits())
        .map(|at| seen.value(first, at, ty, || env.anonymous(&read(env, cells.clone(), at, ty))));
    values.reduce(|all, value| join_values(env, &all, &value)).expect("there is at least one element")
}

pub(crate) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// A value that covers two of one type, in one state.
pub(crate) fn join_values(env: &Env, left: &Value, right: &Value) -> Value {
    let nowhere = Location::Cell { block: BlockId::UNKNOWN, start: 0 };
    Merger::new(env, env).value(left, right, CellType::Fill, nowhere).unwrap_or_else(|| left.clone())
}

/// Writes sorted cells, each stretch of adjacent ones at once.
pub(crate) fn apply(block: &mut Block, env: &Env, edits: Vec<Cell>) {
    if let [edit] = &edits[..]
        && let cell = block.contents.at(edit.start)
        && (cell.start, cell.count, cell.ty) == (edit.start, edit.count, edit.ty)
    {
        block.contents.at_mut(edit.start).value = edit.value.clone();
        return;
    }
    let mut stretch: Vec<Cell> = Vec::new();
    for edit in edits {
        if stretch.last().is_some_and(|last| last.end() != edit.start) {
            block.contents.overwrite(env, std::mem::take(&mut stretch));
        }
        stretch.push(edit);
    }
    block.contents.overwrite(env, stretch);
}

/// A zero that the cells of a block show within its least size, if possible from offset `near` on.
fn zero_byte(block: &Block, env: &Env, near: u64) -> Option<Terminator> {
    let size = env.int(&block.size).bounds().map_or(0, |(least, _)| least as u64);
    let bytes = |cell: &Cell| (cell.start.div_ceil(8), size.min(cell.end() / 8));
    let is_zero = |cell: &&Cell| cell.value.as_i128() == Some(0) && bytes(cell).0 < bytes(cell).1;
    let cell =
        block.cells_from(near * 8).take(64).find(is_zero).or_else(|| block.cells().take(64).find(is_zero))?;
    let at = near.clamp(bytes(cell).0, bytes(cell).1 - 1);
    Some(Terminator { low: at, high: at, is_filled: true })
}

fn merge_terminators(sides: [(&Block, &Env); 2], must_settle: bool) -> Option<Terminator> {
    let [(left, _), (right, _)] = sides;
    let near = match (left.terminator, right.terminator) {
        (kept, _) if right.life == Life::Freed => return kept,
        (_, kept) if left.life == Life::Freed => return kept,
        (None, _) if must_settle => return None,
        (a, b) => a.or(b)?.low,
    };
    let [a, b] = sides.map(|(block, env)| block.terminator.or_else(|| zero_byte(block, env, near)));
    let (a, b) = (a?, b?);
    let (mut low, mut high) = (a.low.min(b.low), a.high.max(b.high));
    // In a loop each bound takes one jump, to an end of the block.
    if must_settle && low < a.low {
        low = 0;
    }
    if must_settle && high > a.high {
        high = left.extent().max(right.extent()) / 8 - 1;
    }
    let is_filled = [(left, a), (right, b)]
        .iter()
        .all(|(block, zero)| zero.is_filled && block.is_initialized(low..zero.low));
    Some(Terminator { low, high, is_filled })
}

/// Whether `outer` covers `inner`.
pub(crate) fn covers(outer: &Rc<Block>, outer_env: &Env, inner: &Rc<Block>, inner_env: &Env) -> bool {
    let mut probe = Merger { is_probe: true, ..Merger::new(outer_env, inner_env) };
    let is_alike = (outer.id, outer.is_literal) == (inner.id, inner.is_literal);
    is_alike && (Rc::ptr_eq(outer, inner) || (probe.block(outer, inner).is_none() && !probe.has_grown))
}
