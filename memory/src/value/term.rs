//! Terms: names for values that never change, with how each was computed.
//!
//! Soundness contract: in every execution of a state that can reach a term, the term has one value.
//! That value is in [`Term::set`] and equals its [`Def`] applied to the values of the operands.

use std::cell::Cell;

use bitan_domains::{Comparison, FloatOp, Format, IntOp, Width};

use super::{Scalar, Value};
use crate::context::Location;

#[derive(Debug)]
pub struct Term {
    /// Grows with the time of creation.
    pub id: u64,
    /// What was known when it was created.
    pub set: Scalar,
    pub def: Def,
    /// The statement that made it.
    pub(crate) place: u64,
    /// The alarm that it is a consequence of.
    pub(crate) fault: Cell<Option<std::num::NonZeroU32>>,
    pub(crate) depth: u8,
    pub(crate) sentinels: Option<Box<crate::env::Sentinels>>,
    /// How many terms with sentinels lie one behind the other in its past.
    pub(crate) reads: u8,
    /// Whether the definition reads the encoding of a float.
    pub(crate) reads_float_bits: bool,
    /// Whether any state has a fact about it. Most have none, which saves the look-up.
    pub(crate) is_refined: Cell<bool>,
    /// Whether some merge may be decided, or have more to bring back, once it shrinks.
    pub(crate) is_watched: Cell<bool>,
    /// Whether any state remembers a term that has this one as an operand.
    pub(crate) is_remembered_operand: Cell<bool>,
}

#[derive(Clone, Debug)]
pub enum Def {
    /// Nothing is known of how it was computed. The place where it was found guides widening.
    Atom(Option<Location>),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// No operation, but the machine value and the true value of a wrapped integer.
    Wrapped(Value, Option<Value>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Wrap(Width),
    /// `bits` bits of an integer from bit `low` up, unsigned.
    Slice {
        low: u32,
        bits: u8,
    },
    /// The offset of a pointer into a single block.
    OffsetOf,
    /// The same address with other bounds.
    Member(Extent),
    FloatNegate,
    FloatAbs,
    FloatToFloat(Format),
    IntToFloat(Format),
    FloatToInt(Width),
    BitsOfFloat,
    FloatOfBits(Format),
}

/// How far a pointer may reach from where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    /// Its whole block, in both directions.
    Object,
    /// A member array of this many bytes.
    Array(u32),
    /// As `Array`, for one that ends its struct, and so may go on where the struct was allocated.
    Trailing(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Int(IntOp),
    /// A pointer plus bytes, where neither an offset nor an address wrapped.
    Advance,
    /// Of integers, of floats, or of a pointer with an integer.
    Compare(Comparison),
    /// `left * 2^low_bits + right`, both unsigned.
    Concat {
        low_bits: u8,
    },
    Float(FloatOp),
}

impl Def {
    pub fn operands(&self) -> impl Iterator<Item = &Value> {
        let operands = match self {
            Def::Atom(_) | Def::Wrapped(..) => [None, None],
            Def::Unary(_, operand) => [Some(operand), None],
            Def::Binary(_, left, right) => [Some(left), Some(right)],
        };
        operands.into_iter().flatten()
    }

    pub(crate) fn is_same_as(&self, other: &Def) -> bool {
        match (self, other) {
            (Def::Unary(f, a), Def::Unary(g, b)) => f == g && a.is_same_as(b),
            (Def::Binary(f, a, b), Def::Binary(g, c, d)) => f == g && a.is_same_as(c) && b.is_same_as(d),
            _ => false,
        }
    }
}
