//! A shortcut for arithmetic on constants in registers, which is most of what unrolled loops compute.
//!
//! It has no effect, and answers only where no check can fail and `eval` would give the same constant.

use bitan_domains::Int;
use bitan_frontend::ir::{BinaryOp, Expr, WrapOrigin};
use bitan_memory::State;

use crate::analysis::convert::width;

/// Bounds what an attempt that fails has wasted.
const DEEPEST: u32 = 8;

#[inline]
pub fn folded(state: &State, expr: &Expr) -> Option<i64> {
    fold(state, expr, DEEPEST)
}

#[inline]
fn fold(state: &State, expr: &Expr, depth: u32) -> Option<i64> {
    match expr {
        Expr::Int(constant) => Some(*constant),
        Expr::Read { register, .. } => state.constant_register(register.0),
        Expr::Load(_) => None,
        _ => fold_operation(state, expr, depth.checked_sub(1)?),
    }
}

fn fold_operation(state: &State, expr: &Expr, depth: u32) -> Option<i64> {
    let pair = |[left, right]: &[Expr; 2]| Some((fold(state, left, depth)?, fold(state, right, depth)?));
    match expr {
        Expr::Wrap { ty, origin, operand, .. } => {
            let exact = fold(state, operand, depth)?;
            let shifts_sign = exact < 0
                && *origin == WrapOrigin::SignedArithmetic
                && matches!(**operand, Expr::Shift { .. });
            (Int::constant(exact.into()).fits(width(*ty)) && !shifts_sign).then_some(exact)
        }
        Expr::Binary { op, operands } => {
            let (left, right) = pair(operands)?;
            match op {
                BinaryOp::Add => left.checked_add(right),
                BinaryOp::Sub => left.checked_sub(right),
                BinaryOp::Mul => left.checked_mul(right),
                BinaryOp::And => Some(left & right),
                BinaryOp::Or => Some(left | right),
                BinaryOp::Xor => Some(left ^ right),
            }
        }
        Expr::Index { operands, .. } => {
            pair(operands).filter(|(at, length)| (0..*length).contains(at)).map(|(at, _)| at)
        }
        Expr::Divide { remainder, operands, .. } => {
            let (dividend, divisor) = pair(operands).filter(|(_, divisor)| *divisor > 0)?;
            Some(if *remainder { dividend % divisor } else { dividend / divisor })
        }
        Expr::Shift { left, ty, operands, .. } => {
            let (value, count) =
                pair(operands).filter(|(_, count)| (0..i64::from(ty.bits.min(63))).contains(count))?;
            if *left { value.checked_mul(1 << count) } else { Some(value >> count) }
        }
        _ => None,
    }
}
