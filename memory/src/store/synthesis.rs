//! Physical casts: a read that matches no cell becomes a term over the cells that are there, by
//! slicing and joining integers in the target's byte order and by viewing floats as their encoding.
//! Follows Miné, "Abstract domains for bit-level machine integer and floating-point operations", §3.

use std::collections::VecDeque;
use std::ops::Range;

use bitan_domains::{Float, Int, Width};
use smallvec::SmallVec;

use super::{BlockId, Cell, CellType, Contents};
use crate::env::Env;
use crate::value::{Binary, Def, Pointer, Scalar, Unary, Value, View};

/// Some adjacent bits of an integer operand.
struct Piece {
    source: Value,
    low: u32,
    bits: u32,
}

impl Piece {
    /// Looks through wraps and slices, to the value that the bits were first part of.
    fn new(mut source: Value, mut low: u32, bits: u32) -> Piece {
        loop {
            (source, low) = match source.as_term().map(|term| &term.def) {
                Some(Def::Unary(Unary::Wrap(width), whole)) if low + bits <= u32::from(width.bits) => {
                    (whole.clone(), low)
                }
                Some(Def::Unary(Unary::Slice { low: inner, bits: all }, whole))
                    if low + bits <= u32::from(*all) =>
                {
                    (whole.clone(), low + inner)
                }
                _ => return Piece { source, low, bits },
            };
        }
    }

    fn is_continued_by(&self, higher: &Piece) -> bool {
        let is_same_encoding = || match (self.source.as_term(), higher.source.as_term()) {
            (Some(a), Some(b)) => a.def.is_same_as(&b.def),
            _ => false,
        };
        self.low + self.bits == higher.low && (self.source.is_same_as(&higher.source) || is_same_encoding())
    }

    fn unsigned(&self, env: &Env) -> Value {
        env.slice(&self.source, self.low, self.bits as u8)
    }
}

/// The latest reads of one scan that lay within one cell of another type. Arrays of structs repeat their cells, and
/// each such read costs many terms.
#[derive(Default)]
pub(crate) struct Sightings<'c>(VecDeque<Sighting<'c>>);

struct Sighting<'c> {
    cell: &'c Cell,
    /// How far into an element the read starts.
    phase: u64,
    ty: CellType,
    value: Value,
}

impl<'c> Sightings<'c> {
    const KEPT: usize = 32;

    /// What `read` gives for `ty` at bit `at` of `cell`, or gave for an equal cell. Only its set may be relied on.
    pub fn value(&mut self, cell: &'c Cell, at: u64, ty: CellType, read: impl FnOnce() -> Value) -> Value {
        if !cell.holds_numbers() || cell.value.is_constant() || cell.end() < at + ty.bits() {
            return read();
        }
        let phase = (at - cell.start) % cell.ty.bits();
        let is_same = |known: &&Sighting| {
            (known.phase, known.ty, known.cell.ty) == (phase, ty, cell.ty)
                && known.cell.value.is_identical(&cell.value)
        };
        if let Some(known) = self.0.iter().find(is_same) {
            return known.value.clone();
        }
        let value = read();
        self.0.truncate(Self::KEPT - 1);
        self.0.push_front(Sighting { cell, phase, ty, value: value.clone() });
        value
    }
}

/// The value of type `ty` at bit `start`. `cells` begins with the cell that holds that bit.
pub(crate) fn read<'a>(env: &Env, cells: impl Iterator<Item = &'a Cell>, start: u64, ty: CellType) -> Value {
    let end = start + ty.bits();
    let mut pieces: SmallVec<[Piece; 4]> = SmallVec::new();
    let (mut may_be_uninit, mut is_uninit) = (false, true);
    for cell in cells.take_while(|cell| cell.start < end) {
        let size = cell.ty.bits();
        if cell.start <= start && cell.ty == CellType::Fill && end <= cell.end() {
            return cell.value.map(|fill| fill_as(env, fill, ty));
        }
        if cell.start <= start && size == ty.bits() && cell.has_element_at(start) {
            return cell.value.map(|value| convert(env, env.named(value, None), cell.ty, ty));
        }
        may_be_uninit |= cell.value.may_be_uninit();
        is_uninit &= cell.value.initialized().is_none();
        let mut at = start.max(cell.start);
        while at < end.min(cell.end()) {
            let element = at - (at - cell.start) % size;
            let stop = end.min(if cell.ty == CellType::Fill { cell.end() } else { element + size });
            pieces.push(piece(env, cell, element, at..stop));
            at = stop;
        }
    }
    if is_uninit {
        return Value::Uninit;
    }
    if env.context.machine.big_endian {
        pieces.reverse();
    }
    assemble(env, pieces, ty).or_uninit(may_be_uninit)
}

fn piece(env: &Env, cell: &Cell, element: u64, range: Range<u64>) -> Piece {
    let bits = (range.end - range.start) as u32;
    let source = match (cell.value.initialized(), cell.ty) {
        (None | Some(Value::Unknown), _) => {
            env.fresh_int(Int::any(Width { bits: bits as u8, signed: false }))
        }
        (Some(zero), CellType::Fill) => zero.clone(),
        (Some(value), ty) => {
            let value = env.named(value, None);
            let source =
                if let CellType::Float(format) = ty { env.bits_of_float(&value, format) } else { value };
            let low = if env.context.machine.big_endian {
                element + ty.bits() - range.end
            } else {
                range.start - element
            };
            return Piece::new(env.bits_of(source, low as u32 + bits), low as u32, bits);
        }
    };
    Piece { source, low: 0, bits }
}

/// Joins pieces, given from the least significant.
fn assemble(env: &Env, pieces: SmallVec<[Piece; 4]>, ty: CellType) -> Value {
    let mut joined: SmallVec<[Piece; 4]> = SmallVec::new();
    for piece in pieces {
        match joined.last_mut() {
            Some(last) if last.is_continued_by(&piece) => last.bits += piece.bits,
            _ => joined.push(piece),
        }
    }
    let encoding = Width { bits: ty.bits() as u8, signed: false };
    let is_garbled = |piece: &Piece| matches!(env.set(&piece.source), Scalar::Pointer(pointer) if pointer.view == View::Garbled);
    if joined.len() > 2 && joined.iter().any(is_garbled) {
        let sources: SmallVec<[&Scalar; 8]> = joined.iter().map(|piece| env.set(&piece.source)).collect();
        let any = env.fresh(Pointer::garbled(Int::any(encoding), &sources, &env.context));
        return convert(env, any, CellType::Int(encoding), ty);
    }
    let whole = match &joined[..] {
        [Piece { source, low: 0, bits }]
            if !env.set(source).is_pointer() || *bits == u32::from(env.context.machine.pointer_bits) =>
        {
            env.wrap(source.clone(), ty.width())
        }
        _ => {
            let (mut whole, mut low_bits) = (joined[0].unsigned(env), joined[0].bits as u8);
            for piece in &joined[1..] {
                whole = concat(env, &piece.unsigned(env), &whole, low_bits);
                low_bits += piece.bits as u8;
            }
            whole
        }
    };
    convert(env, whole, CellType::Int(encoding), ty)
}

fn concat(env: &Env, high: &Value, low: &Value, low_bits: u8) -> Value {
    let op = Binary::Concat { low_bits };
    if high.as_i128() == Some(0) {
        low.clone()
    } else if high.may_point() || low.may_point() {
        let numbers = env.z().concat(&env.int(high), &env.int(low), low_bits);
        env.fresh(Pointer::garbled(numbers, &[env.set(high), env.set(low)], &env.context))
    } else {
        env.apply_binary(op, high, low)
    }
}

/// The same bits as another type of the same size.
fn convert(env: &Env, value: Value, from: CellType, to: CellType) -> Value {
    match (from, to) {
        (CellType::Float(_), _) if from == to => value,
        (CellType::Float(format), _) => {
            convert(env, env.bits_of_float(&value, format), CellType::Int(from.width()), to)
        }
        (_, CellType::Float(format)) => {
            env.float_of_bits(&env.wrap(env.bits_of(value, format.bits()), to.width()), format)
        }
        (_, CellType::Int(width)) if is_unknown_number(env.set(&value), from) => {
            env.fresh_int(Int::any(width))
        }
        _ => env.wrap(value, to.width()),
    }
}

/// Whether this is what is left of `Unknown` after a merge, which as an integer is any value.
fn is_unknown_number(set: &Scalar, ty: CellType) -> bool {
    let Scalar::Pointer(pointer) = set else { return false };
    pointer.offsets_in(BlockId::UNKNOWN).is_some()
        && (matches!(ty, CellType::Pointer { .. }) || Int::any(ty.width()).is_subset(&pointer.number))
}

fn fill_as(env: &Env, fill: &Value, ty: CellType) -> Value {
    match (fill, ty) {
        (Value::Unknown, CellType::Float(format)) => env.fresh(Scalar::Float(Float::any(format))),
        (Value::Unknown, CellType::Pointer { .. }) => env.fresh(Pointer::unknown().into()),
        (Value::Unknown, _) => env.fresh_int(Int::any(ty.width())),
        (_, CellType::Float(format)) => Float::from_encoding(format, 0).into(),
        _ => fill.clone(),
    }
}

/// Appends the part of `cell` that lies within `range`. An element that is cut becomes an integer.
fn clip(env: &Env, cell: &Cell, range: Range<u64>, out: &mut Vec<Cell>) {
    let (mut at, end, size) = (range.start.max(cell.start), range.end.min(cell.end()), cell.ty.bits());
    while at < end {
        let into = (at - cell.start) % size;
        let part = if into == 0 && end - at >= size {
            Cell { start: at, count: (end - at) / size, ty: cell.ty, value: cell.value.clone() }
        } else {
            let ty = CellType::Int(Width { bits: (size - into).min(end - at) as u8, signed: false });
            Cell::single(at, ty, read(env, std::iter::once(cell), at, ty))
        };
        at = part.end();
        part.push_to(out);
    }
}

impl Contents {
    /// The cells of `range`, cut to fit it.
    pub fn extract(&self, env: &Env, range: Range<u64>) -> Vec<Cell> {
        let mut cells = Vec::new();
        for cell in self.from(range.start).take_while(|cell| cell.start < range.end) {
            clip(env, cell, range.clone(), &mut cells);
        }
        env.context.charge(cells.len() as u64 / 4);
        cells
    }

    /// Writes adjacent cells that lie within the extent.
    pub fn overwrite(&mut self, env: &Env, new: Vec<Cell>) {
        let (Some(start), Some(end)) = (new.first().map(|cell| cell.start), new.last().map(Cell::end)) else {
            return;
        };
        let (first, last) = (self.at(start), self.at(end - 1));
        let mut range = first.start..last.end();
        let mut cells = Vec::with_capacity(new.len() + 2);
        clip(env, first, first.start..start, &mut cells);
        // Filling an array one element at a time should leave one run.
        if first.start == start && start > 0 && new[0].continues(self.at(start - 1)) {
            cells.push(self.at(start - 1).clone());
            range.start = cells[0].start;
        }
        new.into_iter().for_each(|cell| cell.push_to(&mut cells));
        clip(env, last, end..last.end(), &mut cells);
        self.splice(range, cells);
    }
}
