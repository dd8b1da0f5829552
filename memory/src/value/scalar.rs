//! Sets of scalars: integers, floats and pointers, and their lattice.
//!
//! Soundness contract: `join` and `widen` cover both operands, `meet` covers what they have in common,
//! and `is_subset` may answer no when in doubt. A pointer and an integer are one kind, since either
//! may be cast to the other; a float is combined only with floats of its format.

use std::borrow::Cow;
use std::rc::Rc;

use bitan_domains::{Float, Int};

use super::{Pointer, Wrapped};
use crate::context::Context;
use crate::memo::Operation;
use crate::store::BlockId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scalar {
    Int(Int),
    Float(Float),
    /// One offset into one block.
    Address(BlockId, i64),
    /// Has at least one target, and is no `Address`: if it is one offset into one block, it has the bounds of a member.
    Pointer(Rc<Pointer>),
    /// Stored and copied in an audit, but never an operand.
    Wrapped(Rc<Wrapped>),
}

impl Scalar {
    pub const EMPTY: Scalar = Scalar::Int(Int::EMPTY);

    #[inline]
    pub fn is_empty(&self) -> bool {
        match self {
            Scalar::Int(int) => int.is_empty(),
            Scalar::Float(float) => float.is_empty(),
            _ => false,
        }
    }

    /// An address into a summary, or into unknown memory, is no constant: see [`BlockId::is_single`].
    #[inline]
    pub fn is_constant(&self) -> bool {
        match self {
            Scalar::Int(int) => int.as_i128().is_some(),
            Scalar::Float(float) => float.is_constant(),
            Scalar::Address(block, _) => block.is_single(),
            Scalar::Pointer(pointer) => pointer.is_constant(),
            Scalar::Wrapped(_) => false,
        }
    }

    #[inline]
    pub fn is_pointer(&self) -> bool {
        matches!(self, Scalar::Address(..) | Scalar::Pointer(_))
    }

    pub fn to_pointer(&self) -> Cow<'_, Pointer> {
        match self {
            Scalar::Pointer(pointer) => Cow::Borrowed(pointer),
            Scalar::Address(block, offset) => {
                Cow::Owned(Pointer::into_block(*block, Int::constant(*offset as i128)))
            }
            Scalar::Int(number) => Cow::Owned(Pointer::from_number(number.clone())),
            Scalar::Wrapped(wrapped) => Cow::Owned(Pointer::from_number(wrapped.lose().clone())),
            Scalar::Float(_) => unreachable!("a float is used as a pointer"),
        }
    }

    pub fn blocks(&self) -> impl Iterator<Item = BlockId> + '_ {
        let (one, many) = match self {
            Scalar::Address(block, _) => (Some(*block), &[][..]),
            Scalar::Pointer(pointer) => (None, &pointer.targets[..]),
            _ => (None, &[][..]),
        };
        one.into_iter().chain(many.iter().map(|(block, _)| *block))
    }

    /// The block and the offset of a pointer that has only one of each.
    pub fn as_address(&self) -> Option<(BlockId, i64)> {
        let (block, offsets) = self.single_target()?;
        let is_plain = !matches!(self, Scalar::Pointer(pointer) if pointer.view != super::View::Unsigned);
        Some((block, offsets.as_i128()?.try_into().ok()?)).filter(|_| is_plain)
    }

    /// The block and the offsets of a pointer that has one target and cannot be a number.
    pub fn single_target(&self) -> Option<(BlockId, Int)> {
        match self {
            Scalar::Address(block, offset) => Some((*block, Int::constant(*offset as i128))),
            Scalar::Pointer(pointer) if pointer.number.is_empty() && pointer.targets.len() == 1 => {
                Some(pointer.targets[0].clone())
            }
            _ => None,
        }
    }

    /// The integers that it may equal.
    #[inline]
    pub fn numbers(&self, context: &Context) -> Int {
        match self {
            Scalar::Int(int) => int.clone(),
            _ => self.to_pointer().numbers(context),
        }
    }

    pub fn float(&self) -> &Float {
        match self {
            Scalar::Float(float) => float,
            _ => unreachable!("an integer is used as a float"),
        }
    }

    pub fn join(&self, other: &Scalar, context: &Context) -> Scalar {
        let z = context.domains.integers;
        match (self, other) {
            (Scalar::Int(a), Scalar::Int(b)) => {
                context.memo.recall(Operation::Join, [self, other], || Scalar::Int(z.join(a, b)).into()).first
            }
            (Scalar::Float(a), Scalar::Float(b)) => Scalar::Float(a.join(b)),
            _ if self == other || other.is_empty() => self.clone(),
            _ if self.is_empty() => other.clone(),
            _ => Wrapped::join(self, other, z).unwrap_or_else(|| {
                self.to_pointer().combine(&other.to_pointer(), context, |a, b, _| z.join(a, b)).into()
            }),
        }
    }

    pub fn meet(&self, other: &Scalar, context: &Context) -> Scalar {
        match (self, other) {
            (Scalar::Int(a), Scalar::Int(b)) => Scalar::Int(context.domains.integers.meet(a, b)),
            (Scalar::Float(a), Scalar::Float(b)) => Scalar::Float(a.meet(b)),
            _ if self.is_empty() || other.is_empty() => Scalar::EMPTY,
            _ => self.to_pointer().meet(&other.to_pointer(), context).into(),
        }
    }

    pub fn is_subset(&self, other: &Scalar, context: &Context) -> bool {
        match (self, other) {
            (Scalar::Int(a), Scalar::Int(b)) => a.is_subset(b),
            (Scalar::Float(a), Scalar::Float(b)) => a.is_subset(b),
            _ if self.is_empty() || self == other => true,
            (_, Scalar::Wrapped(outer)) => outer.covers(self),
            (Scalar::Wrapped(_), _) => false,
            _ => !other.is_empty() && self.to_pointer().is_subset(&other.to_pointer(), context),
        }
    }
}
