//! A cell is a run of equal-sized scalars within a block.

use bitan_domains::{Format, Int, Width};

use crate::value::{Scalar, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CellType {
    Int(Width),
    Pointer {
        bits: u8,
    },
    Float(Format),
    /// One bit of an area that may be cut anywhere: zero, `Unknown`, or possibly uninitialised.
    Fill,
}

impl CellType {
    pub const BYTE: CellType = CellType::Int(Width { bits: 8, signed: false });

    #[inline]
    pub fn bits(self) -> u64 {
        match self {
            CellType::Int(Width { bits, .. }) | CellType::Pointer { bits } => bits.into(),
            CellType::Float(format) => format.bits().into(),
            CellType::Fill => 1,
        }
    }

    /// The integer type of its values, or of its encoding.
    pub fn width(self) -> Width {
        if let CellType::Int(width) = self { width } else { Width { bits: self.bits() as u8, signed: false } }
    }
}

#[derive(Clone, Debug)]
pub struct Cell {
    /// In bits, counted in the target's order.
    pub start: u64,
    pub count: u64,
    pub ty: CellType,
    /// Within `ty`. It describes each element by itself, so it is a term only when `count` is 1.
    pub value: Value,
}

impl Cell {
    pub fn single(start: u64, ty: CellType, value: Value) -> Cell {
        Cell { start, count: 1, ty, value }
    }

    pub fn fill(start: u64, bits: u64, value: Value) -> Cell {
        Cell { start, count: bits, ty: CellType::Fill, value }
    }

    #[inline]
    pub fn end(&self) -> u64 {
        self.start + self.count * self.ty.bits()
    }

    /// Whether its value is a plain set of numbers, which means the same in every state.
    #[inline]
    pub(crate) fn holds_numbers(&self) -> bool {
        matches!(self.value, Value::Set(Scalar::Int(_) | Scalar::Float(_)))
    }

    /// Whether one of its elements starts at bit `at`.
    #[inline]
    pub(crate) fn has_element_at(&self, at: u64) -> bool {
        at == self.start || (at - self.start).is_multiple_of(self.ty.bits())
    }

    /// Whether it holds initialised numbers and nothing else, so that any bytes cover it.
    pub(crate) fn is_plain(&self) -> bool {
        !self.value.may_be_uninit()
            && matches!(self.value.loose_set(), Some(Scalar::Int(_) | Scalar::Float(_)))
    }

    /// Whether it is several bytes of which nothing is known.
    pub(crate) fn is_any_bytes(&self) -> bool {
        let is_any =
            |set: &Int| self.count > 1 && self.ty.bits() == 8 && Int::any(self.ty.width()).is_subset(set);
        matches!(&self.value, Value::Set(Scalar::Int(set)) if is_any(set)) && self.start.is_multiple_of(8)
    }

    /// Appends the cell, as part of the last one when it continues that run.
    pub(crate) fn push_to(self, cells: &mut Vec<Cell>) {
        match cells.last_mut() {
            Some(last) if self.continues(last) => last.count += self.count,
            _ => cells.push(self),
        }
    }

    pub(crate) fn continues(&self, previous: &Cell) -> bool {
        previous.ty == self.ty
            && previous.end() == self.start
            && previous.value.is_identical(&self.value)
            && self.value.initialized().and_then(Value::as_term).is_none()
    }
}
