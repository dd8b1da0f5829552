//! Exact arithmetic on integers, and on addresses as far as it does not depend on where blocks lie.

use std::cmp::Ordering;

use bitan_frontend::ir::{BinaryOp, IntType};

use super::Step;
use super::memory::{BlockId, Memory, NEAR_NULL};
use super::value::{ADDRESS_MATTERS, Kind, Value};

#[inline]
pub(super) fn binary(op: BinaryOp, left: Value, right: Value, memory: &Memory) -> Step<Value> {
    if let (Kind::Int, Kind::Int) = (left.kind, right.kind) {
        let (a, b) = (left.bits, right.bits);
        let result = match op {
            BinaryOp::Add => a.checked_add(b),
            BinaryOp::Sub => a.checked_sub(b),
            BinaryOp::Mul => a.checked_mul(b),
            BinaryOp::And => Some(a & b),
            BinaryOp::Or => Some(a | b),
            BinaryOp::Xor => Some(a ^ b),
        };
        if let Some(result) = result {
            return Ok(Value::int(result));
        }
    }
    unusual_binary(op, left, right, memory)
}

#[cold]
fn unusual_binary(op: BinaryOp, left: Value, right: Value, memory: &Memory) -> Step<Value> {
    match (left.kind, right.kind) {
        (Kind::Address(a), Kind::Address(b)) if a == b && op == BinaryOp::Sub => {
            Ok(Value::int(left.bits - right.bits))
        }
        (Kind::Address(block), Kind::Int) => on_address(op, block, left.bits, right.bits, memory),
        (Kind::Int, Kind::Address(block)) if op != BinaryOp::Sub => {
            on_address(op, block, right.bits, left.bits, memory)
        }
        _ => {
            let (a, b) = (left.to_big()?, right.to_big()?);
            Ok(Value::from_big(&match op {
                BinaryOp::Add => a + b,
                BinaryOp::Sub => a - b,
                BinaryOp::Mul => a * b,
                BinaryOp::And => a & b,
                BinaryOp::Or => a | b,
                BinaryOp::Xor => a ^ b,
            }))
        }
    }
}

/// Only the bits below a block's alignment are known.
fn on_address(op: BinaryOp, block: BlockId, address: i128, int: i128, memory: &Memory) -> Step<Value> {
    let unknown = memory.address_mask() & -memory.alignment(block);
    let result = match op {
        BinaryOp::And if int & unknown == 0 => return Ok(Value::int(address & int)),
        BinaryOp::And if int & unknown == unknown => Some(address & int),
        BinaryOp::Or if int & unknown == 0 => Some(address | int),
        BinaryOp::Xor if int & unknown == 0 => Some(address ^ int),
        BinaryOp::Add => address.checked_add(int),
        BinaryOp::Sub => address.checked_sub(int),
        BinaryOp::Mul if int == 1 => Some(address),
        _ => None,
    };
    result.map(|bits| Value::new(bits, Kind::Address(block))).ok_or(ADDRESS_MATTERS)
}

/// The divisor is not zero, and the quotient fits the operands' type.
#[inline]
pub(super) fn divide(remainder: bool, left: Value, right: Value, memory: &Memory) -> Step<Value> {
    match (left.kind, right.kind) {
        (Kind::Int, Kind::Int) => Ok(match (i64::try_from(left.bits), i64::try_from(right.bits)) {
            (Ok(a), Ok(b)) if b != -1 => Value::int(if remainder { a % b } else { a / b }),
            _ => Value::int(if remainder { left.bits % right.bits } else { left.bits / right.bits }),
        }),
        (Kind::Address(block), Kind::Int) if remainder && memory.alignment(block) % right.bits == 0 => {
            Ok(Value::int(left.bits % right.bits))
        }
        _ => {
            let (a, b) = (left.to_big()?, right.to_big()?);
            Ok(Value::from_big(&if remainder { a % b } else { a / b }))
        }
    }
}

/// The count is below 128.
#[inline]
pub(super) fn shift(left: bool, value: Value, count: u32) -> Step<Value> {
    match value.kind {
        Kind::Int if !left => Ok(Value::int(value.bits >> count)),
        Kind::Int if value.bits << count >> count == value.bits => Ok(Value::int(value.bits << count)),
        _ => Ok(Value::from_big(&if left { value.to_big()? << count } else { value.to_big()? >> count })),
    }
}

/// The congruent value of `ty`, and whether it differs. What an address does when it wraps is unknown.
#[inline]
pub(super) fn wrap(value: Value, ty: IntType, memory: &Memory) -> Step<(Value, bool)> {
    let result = Value::wrapped(value.bits, ty);
    match value.kind {
        Kind::Int | Kind::Upper | Kind::Above | Kind::Below => {
            let changed = result.bits != value.bits || result.kind != value.kind;
            Ok((if changed { result } else { value }, changed))
        }
        Kind::Address(_) if usize::from(ty.bits) < 8 * memory.pointer_size() => Err(ADDRESS_MATTERS),
        Kind::Address(_) | Kind::Fragment(_) => Ok((Value::new(result.bits, value.kind), false)),
        Kind::Float(_) | Kind::Undefined => Err(value.not_an_integer()),
    }
}

/// Compares integers or addresses. For a test of equality, any order stands for "unequal".
#[inline]
pub(super) fn order(left: Value, right: Value, equality: bool, memory: &Memory) -> Step<Ordering> {
    match (left.kind, right.kind) {
        (Kind::Int, Kind::Int) => Ok(left.bits.cmp(&right.bits)),
        (Kind::Address(a), Kind::Address(b)) if a == b => Ok(left.bits.cmp(&right.bits)),
        (Kind::Address(_), Kind::Address(_)) if equality && memory.are_apart(left, right) => {
            Ok(Ordering::Less)
        }
        (Kind::Address(_), Kind::Int) | (Kind::Int, Kind::Address(_)) => {
            let (address, int) = if left.kind == Kind::Int { (right, left) } else { (left, right) };
            let near_null = int.bits.unsigned_abs() <= u128::from(NEAR_NULL) || memory.is_near_null(int.bits);
            if near_null && memory.is_far_from_null(address) {
                return Ok(left.bits.cmp(&right.bits));
            }
            Err(ADDRESS_MATTERS)
        }
        _ => left.wide_order(right),
    }
}
