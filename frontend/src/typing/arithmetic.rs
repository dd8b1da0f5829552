//! Builds operations on converted operands, and folds those that are constant and cannot fault.

use std::cmp::Ordering;

use rug::Float;

use super::tree::{Expr, ExprKind};
use super::{Checker, Context, real};
use crate::ir::{BinaryOp, CompareOp, FloatOp, IntType, WrapOrigin};
use crate::source::Span;
use crate::types::{Type, wrap};

fn constants(left: &Expr, right: &Expr) -> Option<(i128, i128)> {
    left.as_int().zip(right.as_int())
}

/// The result modulo 2^128, and whether that lost anything.
fn apply(op: BinaryOp, a: i128, b: i128) -> (i128, bool) {
    match op {
        BinaryOp::Add => a.overflowing_add(b),
        BinaryOp::Sub => a.overflowing_sub(b),
        BinaryOp::Mul => a.overflowing_mul(b),
        BinaryOp::And => (a & b, false),
        BinaryOp::Or => (a | b, false),
        BinaryOp::Xor => (a ^ b, false),
    }
}

/// Whether one of some constants was folded through a wrap.
fn has_wrapped(operands: &[&Expr]) -> bool {
    operands.iter().any(|operand| operand.unfolded.is_some())
}

/// A constant that keeps the operation that it comes from, if it is to be seen.
fn folded(value: i128, operation: Expr, is_kept: bool) -> Expr {
    let constant = Expr::int(value, operation.ty, operation.span);
    Expr { unfolded: is_kept.then(|| Box::new(operation)), ..constant }
}

impl Checker<'_> {
    /// An operation with no wrap around it. Constants are reduced to `ty`.
    pub(super) fn exact(&self, op: BinaryOp, left: Expr, right: Expr, ty: Type, span: Span) -> Expr {
        let (int, is_kept) = (self.types.int_type(ty), has_wrapped(&[&left, &right]));
        let exact = constants(&left, &right).map(|(a, b)| apply(op, a, b).0);
        let operation = Expr::new(ExprKind::Exact(op, Box::new([left, right])), ty, span);
        match exact {
            Some(exact) => folded(wrap(exact, int), operation, is_kept && wrap(exact, int) == exact),
            None => operation,
        }
    }

    fn can_overflow(&self, ty: IntType) -> bool {
        ty.signed && !self.flags.signed_wraps
    }

    fn wrapped(&self, kind: ExprKind, ty: Type, is_checked: bool, span: Span) -> Expr {
        let origin = if is_checked { WrapOrigin::SignedArithmetic } else { WrapOrigin::UnsignedArithmetic };
        Expr::new(ExprKind::Convert(origin, Box::new(Expr::new(kind, ty, span))), ty, span)
    }

    /// `op` on any two integers, reduced to `ty` without a fault.
    pub(super) fn modular(&self, op: BinaryOp, left: Expr, right: Expr, ty: Type, span: Span) -> Expr {
        match constants(&left, &right) {
            Some(_) => self.exact(op, left, right, ty, span),
            None => self.wrapped(ExprKind::Exact(op, Box::new([left, right])), ty, false, span),
        }
    }

    /// `+`, `-` or `*` on two integers of one type.
    pub(super) fn ring(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        let (ty, int) = (left.ty, self.types.int_type(left.ty));
        if let Some((a, b)) = constants(&left, &right) {
            let (result, is_lost) = apply(op, a, b);
            let wraps = is_lost || wrap(result, int) != result;
            if !(wraps && self.can_overflow(int)) || self.folds_overflow(span) {
                let is_kept = if wraps { !self.can_overflow(int) } else { has_wrapped(&[&left, &right]) };
                let exact = ExprKind::Exact(op, Box::new([left, right]));
                return folded(
                    wrap(result, int),
                    self.wrapped(exact, ty, self.can_overflow(int), span),
                    is_kept,
                );
            }
        }
        self.wrapped(ExprKind::Exact(op, Box::new([left, right])), ty, self.can_overflow(int), span)
    }

    pub(super) fn divide(&mut self, remainder: bool, left: Expr, right: Expr, span: Span) -> Expr {
        let (ty, int) = (left.ty, self.types.int_type(left.ty));
        if let Some((a, b)) = constants(&left, &right).filter(|&(_, b)| b != 0) {
            let overflows = int.signed && b == -1 && a == i128::MIN >> (128 - int.bits);
            if !overflows || self.folds_overflow(span) {
                let quotient = if int.signed { a.wrapping_div(b) } else { (a as u128 / b as u128) as i128 };
                let result = if remainder { a.wrapping_sub(quotient.wrapping_mul(b)) } else { quotient };
                let is_kept = !overflows && has_wrapped(&[&left, &right]);
                let kind = ExprKind::Divide { remainder, operands: Box::new([left, right]) };
                return folded(wrap(result, int), Expr::new(kind, ty, span), is_kept);
            }
        }
        Expr::new(ExprKind::Divide { remainder, operands: Box::new([left, right]) }, ty, span)
    }

    pub(super) fn shift(&mut self, left: bool, value: Expr, count: Expr, span: Span) -> Expr {
        let (ty, int) = (value.ty, self.types.int_type(value.ty));
        let (known, is_kept) = (constants(&value, &count), has_wrapped(&[&value, &count]));
        let kind = ExprKind::Shift { left, operands: Box::new([value, count]) };
        let operation = if left {
            self.wrapped(kind, ty, self.can_overflow(int), span)
        } else {
            Expr::new(kind, ty, span)
        };
        if let Some((a, count)) = known.filter(|&(_, count)| count >= 0) {
            let steps = count.min(127) as u32;
            let result = match (left, int.signed) {
                (true, _) => wrap(a << steps, int),
                (false, true) => a >> steps,
                (false, false) => (a as u128 >> steps) as i128,
            };
            let wraps = left && result >> steps != a;
            let is_defined =
                count < i128::from(int.bits) && !(left && self.can_overflow(int) && (a < 0 || wraps));
            if is_defined || self.folds_overflow(span) {
                return folded(result, operation, is_defined && (wraps || is_kept));
            }
        }
        operation
    }

    /// `+ - * /` on two integers or two floats of one type.
    pub(super) fn real_operation(&mut self, op: FloatOp, left: Expr, right: Expr, span: Span) -> Expr {
        let ty = left.ty;
        let Some(format) = self.types.format(ty) else {
            return match op {
                FloatOp::Add => self.ring(BinaryOp::Add, left, right, span),
                FloatOp::Sub => self.ring(BinaryOp::Sub, left, right, span),
                FloatOp::Mul => self.ring(BinaryOp::Mul, left, right, span),
                FloatOp::Div => self.divide(false, left, right, span),
            };
        };
        if let (ExprKind::Float(a), ExprKind::Float(b)) = (&left.kind, &right.kind) {
            let (a, b) = (Float::with_val(real::WORKING_PRECISION, &**a), &**b);
            let exact = match op {
                FloatOp::Add => a + b,
                FloatOp::Sub => a - b,
                FloatOp::Mul => a * b,
                FloatOp::Div => a / b,
            };
            let result = real::round(if exact.is_nan() { exact.abs() } else { exact }, format);
            if result.is_finite() || self.context != Context::Code {
                return Expr::new(ExprKind::Float(Box::new(result)), ty, span);
            }
        }
        Expr::new(ExprKind::FloatBinary(op, Box::new([left, right])), ty, span)
    }

    /// The negation of a promoted integer or of a float.
    pub(super) fn negate(&mut self, operand: Expr, span: Span) -> Expr {
        let ty = operand.ty;
        match operand.kind {
            _ if self.types.is_integer(ty) => self.ring(BinaryOp::Sub, Expr::int(0, ty, span), operand, span),
            ExprKind::Float(value) => Expr::new(ExprKind::Float(Box::new(-*value)), ty, span),
            _ => Expr::new(ExprKind::FloatNegate(Box::new(operand)), ty, span),
        }
    }

    pub(super) fn complement(&self, operand: Expr, span: Span) -> Expr {
        let (ty, int) = (operand.ty, self.types.int_type(operand.ty));
        let ones = Expr::int(wrap(-1, int), ty, span);
        match int.signed {
            true => self.exact(BinaryOp::Sub, ones, operand, ty, span),
            false => self.exact(BinaryOp::Xor, operand, ones, ty, span),
        }
    }

    /// Compares two scalars of one type.
    pub(super) fn compare(&self, op: CompareOp, left: Expr, right: Expr, span: Span) -> Expr {
        let order = match (&left.kind, &right.kind) {
            (ExprKind::Int(a), ExprKind::Int(b)) if self.types.int_type(left.ty).signed => Some(a.cmp(b)),
            (ExprKind::Int(a), ExprKind::Int(b)) => Some((*a as u128).cmp(&(*b as u128))),
            (ExprKind::Float(a), ExprKind::Float(b)) => a.partial_cmp(b),
            (_, ExprKind::Int(0)) if self.known_truth(&left) == Some(true) => Some(Ordering::Greater),
            _ => return Expr::new(ExprKind::Compare(op, Box::new([left, right])), self.types.int, span),
        };
        let holds = order.map_or(
            op == CompareOp::Ne,
            match op {
                CompareOp::Eq => Ordering::is_eq,
                CompareOp::Ne => Ordering::is_ne,
                CompareOp::Lt => Ordering::is_lt,
                CompareOp::Le => Ordering::is_le,
                CompareOp::Gt => Ordering::is_gt,
                CompareOp::Ge => Ordering::is_ge,
            },
        );
        let is_kept = has_wrapped(&[&left, &right]);
        folded(
            holds.into(),
            Expr::new(ExprKind::Compare(op, Box::new([left, right])), self.types.int, span),
            is_kept,
        )
    }

    /// The truth of a constant. Where a constant is due, an address is true.
    pub(super) fn known_truth(&self, expr: &Expr) -> Option<bool> {
        expr.as_bool().or_else(|| {
            let is_candidate = self.context != Context::Code && self.types.is_pointer(expr.ty);
            let (entity, _) = is_candidate.then(|| self.constant_address(expr))??;
            (!self.entity(entity).attributes.is_weak).then_some(true)
        })
    }

    pub(super) fn not(&self, operand: Expr, span: Span) -> Expr {
        let (truth, is_kept) = (self.known_truth(&operand), has_wrapped(&[&operand]));
        let operation = Expr::new(ExprKind::Not(Box::new(operand)), self.types.int, span);
        match truth {
            Some(truth) => folded((!truth).into(), operation, is_kept),
            None => operation,
        }
    }

    /// `left || right` if `decider` is true, and `left && right` if not.
    pub(super) fn logical(&self, decider: bool, left: Expr, right: Expr, span: Span) -> Expr {
        let kind = match (self.known_truth(&left), self.known_truth(&right)) {
            (Some(truth), _) if truth == decider => ExprKind::Int(truth.into()),
            (Some(_), Some(truth)) => ExprKind::Int(truth.into()),
            _ if decider => ExprKind::Or(Box::new([left, right])),
            _ => ExprKind::And(Box::new([left, right])),
        };
        Expr::new(kind, self.types.int, span)
    }

    /// `condition ? then : otherwise`, where the two have one type.
    pub(super) fn choose(&self, condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
        match self.known_truth(&condition) {
            Some(truth)
                if let (Some((a, b)), true) = (constants(&then, &otherwise), has_wrapped(&[&condition])) =>
            {
                let ty = then.ty;
                let operation =
                    Expr::new(ExprKind::Conditional(Box::new([condition, then, otherwise])), ty, span);
                folded(if truth { a } else { b }, operation, true)
            }
            Some(true) => then,
            Some(false) => otherwise,
            None => {
                let ty = then.ty;
                Expr::new(ExprKind::Conditional(Box::new([condition, then, otherwise])), ty, span)
            }
        }
    }
}
