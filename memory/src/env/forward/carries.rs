//! What is left of a number when its carry is taken out: `x - (x + r >> k << k)`, and the same with a mask or a division.
//!
//! Soundness contract: the result covers the difference in every execution. Definitions are exact, and a wrap that may
//! change a value is a step of its own, which no rule looks through.

use bitan_domains::{Int, IntOp};

use crate::env::are_computed_alike;
use crate::value::{Binary, Def, Value};

/// How many steps of a definition lie between a number and what is subtracted from it.
pub const STEPS: u8 = 3;

/// The operator, the operand and the constant of a value that is defined by those.
fn with_constant(value: &Value) -> Option<(IntOp, &Value, i128)> {
    let Def::Binary(Binary::Int(op), left, right) = &value.as_term()?.def else { return None };
    match (left.as_i128(), right.as_i128()) {
        (_, Some(constant)) => Some((*op, left, constant)),
        (Some(constant), _) if matches!(op, IntOp::Add | IntOp::Mul | IntOp::And) => {
            Some((*op, right, constant))
        }
        _ => None,
    }
}

fn power_of_two(exponent: i128) -> Option<i128> {
    (0..126).contains(&exponent).then(|| 1 << exponent)
}

/// What `value` is a multiple near, and the least and the greatest amount by which it is below that.
fn rounding(value: &Value) -> Option<(&Value, i128, i128)> {
    let (carry, unit) = match with_constant(value)? {
        (IntOp::Mul, carry, unit) => (carry, unit),
        (IntOp::Shl, carry, count) => (carry, power_of_two(count)?),
        (IntOp::And, whole, mask @ ..0) => return Some((whole, 0, !mask)),
        _ => return None,
    };
    match with_constant(carry)? {
        (IntOp::Shr, whole, count) if power_of_two(count) == Some(unit) => Some((whole, 0, unit - 1)),
        (IntOp::Div, whole, divisor @ 1..) if divisor == unit => Some((whole, 1 - unit, unit - 1)),
        _ => None,
    }
}

/// The values of `left - right`, if `right` is `left` rounded. `is_natural` tells that a value is not negative.
pub fn remainder(left: &Value, right: &Value, is_natural: impl Fn(&Value) -> bool) -> Option<Int> {
    let (whole, least, most) = rounding(right)?;
    let offset = match with_constant(whole) {
        _ if are_computed_alike(left, whole, 2) => 0,
        Some((IntOp::Add, inner, offset)) if are_computed_alike(left, inner, 2) => offset,
        _ => return None,
    };
    let least = if is_natural(whole) { 0 } else { least };
    Some(Int::range(least.checked_sub(offset)?, most.checked_sub(offset)?))
}
