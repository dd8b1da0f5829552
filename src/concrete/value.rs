//! The value of an expression or a register.

use std::cmp::Ordering;

use bitan_frontend::ir::{FloatFormat, IntType};
use rug::Integer;

use super::memory::BlockId;
use super::{Number, Step, Stop, Traced, float};

pub(super) const ADDRESS_MATTERS: Stop =
    Stop::Inconclusive("what happens depends on the value of an address");

#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    /// Of an integer, the low 128 bits.
    pub bits: i128,
    pub kind: Kind,
    /// The input that this is an unchanged copy of, counted from 1; or 0.
    pub origin: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Int,
    /// An integer that `u128` holds and `i128` does not.
    Upper,
    /// An intermediate result above every type.
    Above,
    /// An intermediate result below every type.
    Below,
    /// The bits are the encoding.
    Float(FloatFormat),
    /// A pointer, or an integer that was one.
    Address(BlockId),
    /// Some bytes of an address. They can only be moved.
    Fragment(BlockId),
    /// Not wholly initialised. The upper 64 bits say which of the lower 64 are.
    Undefined,
}

impl Value {
    pub const UNDEFINED: Value = Value::new(0, Kind::Undefined);

    #[inline]
    pub const fn new(bits: i128, kind: Kind) -> Value {
        Value { bits, kind, origin: 0 }
    }

    #[inline]
    pub fn int(int: impl Into<i128>) -> Value {
        Value::new(int.into(), Kind::Int)
    }

    /// The value of `ty` with these low bits.
    #[inline]
    pub fn wrapped(bits: i128, ty: IntType) -> Value {
        let spare = 128 - u32::from(ty.bits);
        if ty.signed {
            return Value::int(bits << spare >> spare);
        }
        let bits = ((bits as u128) << spare >> spare) as i128;
        Value::new(bits, if bits < 0 { Kind::Upper } else { Kind::Int })
    }

    pub fn from_big(big: &Integer) -> Value {
        let kind = match (big.to_i128(), big.to_u128()) {
            (Some(_), _) => Kind::Int,
            (None, Some(_)) => Kind::Upper,
            _ if big.is_negative() => Kind::Below,
            _ => Kind::Above,
        };
        Value::new(big.to_i128_wrapping(), kind)
    }

    pub fn to_big(self) -> Step<Integer> {
        match self.kind {
            Kind::Int => Ok(Integer::from(self.bits)),
            Kind::Upper => Ok(Integer::from(self.bits as u128)),
            _ => Err(self.not_an_integer()),
        }
    }

    /// As a count or an index: what is beyond `i128` saturates.
    #[inline]
    pub fn to_int(self) -> Step<i128> {
        match self.kind {
            Kind::Int => Ok(self.bits),
            Kind::Upper | Kind::Above => Ok(i128::MAX),
            Kind::Below => Ok(i128::MIN),
            _ => Err(self.not_an_integer()),
        }
    }

    pub fn not_an_integer(self) -> Stop {
        match self.kind {
            Kind::Address(_) | Kind::Fragment(_) => ADDRESS_MATTERS,
            Kind::Above | Kind::Below => Stop::Inconclusive("an intermediate result has over 128 bits"),
            _ => Stop::Inconclusive("a value does not have the type that its use needs"),
        }
    }

    pub fn is_null(self) -> bool {
        self.kind == Kind::Int && self.bits == 0
    }

    /// The order of two integers that are not both `Int`.
    pub fn wide_order(self, other: Value) -> Step<Ordering> {
        let key = |value: Value| match value.kind {
            Kind::Below => Ok((-1, 0)),
            Kind::Int => Ok((0, value.bits)),
            Kind::Upper => Ok((1, value.bits)),
            Kind::Above => Ok((2, 0)),
            _ => Err(value.not_an_integer()),
        };
        if self.kind == other.kind && matches!(self.kind, Kind::Above | Kind::Below) {
            return Err(self.not_an_integer());
        }
        Ok(key(self)?.cmp(&key(other)?))
    }

    /// For observers: near enough to steer by, and exact for the common types.
    #[inline]
    pub fn to_number(self) -> Number {
        match self.kind {
            Kind::Float(format) => Number::Float(float::approximate(self.bits, format)),
            _ => Number::Int(self.to_int().unwrap_or(self.bits)),
        }
    }

    #[inline]
    pub fn traced(self) -> Traced {
        Traced { number: self.to_number(), input: (self.origin as usize).checked_sub(1) }
    }
}

/// The least and the greatest value of a type, as far as `i128` goes.
pub(super) fn limits(ty: IntType) -> (i128, i128) {
    let magnitude_bits = (u32::from(ty.bits) - u32::from(ty.signed)).min(127);
    let greatest = i128::MAX >> (127 - magnitude_bits);
    (if ty.signed { -greatest - 1 } else { 0 }, greatest)
}
