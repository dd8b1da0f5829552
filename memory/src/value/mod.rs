//! What a register or a cell holds.

mod member;
mod pointer;
mod scalar;
mod term;
mod wrapped;

use std::rc::Rc;

use bitan_domains::{Float, Int};
pub use member::{Member, Members};
pub use pointer::{Pointer, View};
pub use scalar::Scalar;
pub use term::{Binary, Def, Extent, Term, Unary};
pub(crate) use wrapped::must_be_equal;
pub use wrapped::{Ledger, Sites, Wrapped};

use crate::store::BlockId;

/// An operand is a constant `Set` or a `Term`. The other forms are only stored and copied.
#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Uninit,
    /// Any member of the set. Two copies of it need not be equal.
    Set(Scalar),
    /// One value, the same wherever this term appears.
    Term(Rc<Term>),
    /// Bits from outside the program: any number or, as a pointer, null or valid.
    Unknown,
    MaybeUninit(Rc<Value>),
}

impl Value {
    #[inline]
    pub fn int(value: i128) -> Value {
        Value::Set(Scalar::Int(Int::constant(value)))
    }

    pub fn address(block: BlockId, offset: i64) -> Value {
        Value::Set(Scalar::Address(block, offset))
    }

    #[inline]
    pub fn as_i128(&self) -> Option<i128> {
        if let Value::Set(Scalar::Int(int)) = self { int.as_i128() } else { None }
    }

    pub fn as_term(&self) -> Option<&Rc<Term>> {
        if let Value::Term(term) = self { Some(term) } else { None }
    }

    #[inline]
    pub fn is_constant(&self) -> bool {
        matches!(self, Value::Set(set) if set.is_constant())
    }

    /// Whether the two are one number in every execution, as seen without any reasoning.
    pub fn is_same_as(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Term(a), Value::Term(b)) => Rc::ptr_eq(a, b),
            (Value::Set(a), Value::Set(b)) => a.is_constant() && a == b,
            _ => false,
        }
    }

    /// Whether the two descriptions are equal.
    #[inline]
    pub fn is_identical(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Term(a), Value::Term(b)) => Rc::ptr_eq(a, b),
            (Value::Set(a), Value::Set(b)) => a == b,
            (Value::Uninit, Value::Uninit) | (Value::Unknown, Value::Unknown) => true,
            (Value::MaybeUninit(a), Value::MaybeUninit(b)) => a.is_identical(b),
            _ => false,
        }
    }

    pub fn may_be_uninit(&self) -> bool {
        matches!(self, Value::Uninit | Value::MaybeUninit(_))
    }

    /// The value in the executions where it is initialised.
    pub fn initialized(&self) -> Option<&Value> {
        match self {
            Value::Uninit => None,
            Value::MaybeUninit(inner) => Some(inner),
            _ => Some(self),
        }
    }

    pub fn or_uninit(self, may_be_uninit: bool) -> Value {
        if may_be_uninit && !self.may_be_uninit() { Value::MaybeUninit(Rc::new(self)) } else { self }
    }

    /// Applies `change` to the initialised part.
    pub fn map(&self, change: impl FnOnce(&Value) -> Value) -> Value {
        self.initialized().map_or(Value::Uninit, |inner| change(inner).or_uninit(self.may_be_uninit()))
    }

    /// A superset of its values on every path; `None` when it is `Uninit` or `Unknown`.
    pub fn loose_set(&self) -> Option<&Scalar> {
        match self.initialized()? {
            Value::Set(set) => Some(set),
            Value::Term(term) => Some(&term.set),
            _ => None,
        }
    }

    #[inline]
    pub fn wrapped(&self) -> Option<&Rc<Wrapped>> {
        if let Some(Scalar::Wrapped(wrapped)) = self.loose_set() { Some(wrapped) } else { None }
    }

    /// Must precede replacing the value by a plain one that is meant to cover it.
    pub(crate) fn lose_shadow(&self) {
        if let Some(wrapped) = self.wrapped() {
            wrapped.lose();
        }
    }

    pub fn may_point(&self) -> bool {
        self.loose_set().is_some_and(Scalar::is_pointer)
    }
}

impl From<Int> for Value {
    fn from(int: Int) -> Value {
        Value::Set(Scalar::Int(int))
    }
}

impl From<Float> for Value {
    fn from(float: Float) -> Value {
        Value::Set(Scalar::Float(float))
    }
}
