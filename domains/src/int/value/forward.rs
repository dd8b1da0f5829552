//! Arithmetic on [`Int`]. Each result holds every value that the operation gives on members.

use super::Int;
use super::tier::{Tier, in_tier};
use crate::{IntOp, Integers, Width, Word};

/// Splitting cases on the bits of a square makes its operand this much longer.
const SQUARE_MARGIN: u32 = 5;

impl Integers {
    #[inline]
    pub fn binary(self, op: IntOp, a: &Int, b: &Int) -> Int {
        if let (Some(a), Some(b)) = (a.as_word(), b.as_word())
            && let Some(value) = fold(op, a, b)
        {
            return Int::constant(value);
        }
        self.abstract_binary(op, a, b)
    }

    /// `x op x`.
    pub fn same(self, op: IntOp, a: &Int) -> Int {
        if a.is_empty() || a.is_constant() {
            return self.binary(op, a, a);
        }
        match op {
            IntOp::Add => self.binary(IntOp::Mul, a, &Int::constant(2)),
            IntOp::Sub | IntOp::Xor | IntOp::Rem | IntOp::Shr => Int::constant(0),
            IntOp::Div => Int::constant(1),
            IntOp::And | IntOp::Or => a.clone(),
            IntOp::Mul => in_tier!(
                2 * (a.bit_length() + SQUARE_MARGIN),
                |T| T::store(T::load(a).square(self)),
                self.binary(op, a, a)
            ),
            IntOp::Shl => {
                let count = self.shift_counts(a);
                self.binary(op, &count, &count)
            }
        }
    }

    /// The members modulo 2^bits, in the range of `width`.
    #[inline]
    pub fn wrap(self, a: &Int, width: Width) -> Int {
        if a.fits(width) { a.clone() } else { self.wrap_around(a, width) }
    }

    pub(super) fn shift_counts(self, count: &Int) -> Int {
        self.clamp(count, 0, IntOp::MAX_SHIFT.into())
    }

    fn wrap_around(self, a: &Int, width: Width) -> Int {
        if let Some(value) = a.as_num() {
            return Int::from_num(width.wrap(&value));
        }
        in_tier!(
            a.bit_length().max(width.bits.into()),
            |T| T::store(T::load(a).wrap(width, self)),
            a.hull().wrap(width)
        )
    }

    fn abstract_binary(self, op: IntOp, a: &Int, b: &Int) -> Int {
        let counts;
        let b = if matches!(op, IntOp::Shl | IntOp::Shr) {
            counts = self.shift_counts(b);
            &counts
        } else {
            b
        };
        if a.is_empty() || b.is_empty() {
            return Int::EMPTY;
        }
        if let Some(result) = trivial(op, a, b) {
            return result;
        }
        let bits = match op {
            IntOp::Mul => a.bit_length() + b.bit_length() + 1,
            IntOp::Shl => a.bit_length() + b.bounds().map_or(IntOp::MAX_SHIFT, |(_, most)| most as u32) + 2,
            _ => a.bit_length().max(b.bit_length()) + 2,
        };
        in_tier!(bits, |T| T::store(T::load(a).binary(op, &T::load(b), self)), a.hull().binary(op, &b.hull()))
    }
}

/// The result for two constants of at most 64 bits, if there is one and it is cheap to find.
#[inline]
fn fold(op: IntOp, a: i128, b: i128) -> Option<i128> {
    match op {
        IntOp::Add => Some(a + b),
        IntOp::Sub => Some(a - b),
        IntOp::Mul => a.checked_mul(b),
        IntOp::Div => (b != 0).then(|| a.quotient(b)),
        IntOp::Rem => (b != 0).then(|| a - a.quotient(b) * b),
        IntOp::And => Some(a & b),
        IntOp::Or => Some(a | b),
        IntOp::Xor => Some(a ^ b),
        IntOp::Shl => (0..64).contains(&b).then(|| a << b),
        IntOp::Shr => (0..128).contains(&b).then(|| a >> b),
    }
}

/// The result if it is a constant or an operand.
#[inline]
fn trivial(op: IntOp, a: &Int, b: &Int) -> Option<Int> {
    use IntOp::{Add, Div, Mul, Or, Shl, Shr, Sub, Xor};
    match (op, a.as_word(), b.as_word()) {
        (Add | Sub | Or | Xor | Shl | Shr, _, Some(0)) | (Mul | Div, _, Some(1)) => Some(a.clone()),
        (Add | Or | Xor, Some(0), _) | (Mul, Some(1), _) => Some(b.clone()),
        _ if a.is_constant() && b.is_constant() => {
            Some(op.apply(&a.min(), &b.min()).map_or(Int::EMPTY, Int::from_num))
        }
        _ => None,
    }
}
