//! The typing rules of unary, binary, conditional and assignment operators.

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, error, unsupported};
use crate::ir::{self, CompareOp, FloatOp, WrapOrigin};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, UnaryOp};
use crate::types::Type;

fn comparison(op: BinaryOp) -> Option<CompareOp> {
    Some(match op {
        BinaryOp::Less => CompareOp::Lt,
        BinaryOp::Greater => CompareOp::Gt,
        BinaryOp::LessOrEqual => CompareOp::Le,
        BinaryOp::GreaterOrEqual => CompareOp::Ge,
        BinaryOp::Equal => CompareOp::Eq,
        BinaryOp::NotEqual => CompareOp::Ne,
        _ => return None,
    })
}

fn field_operation(op: BinaryOp) -> Option<FloatOp> {
    Some(match op {
        BinaryOp::Add => FloatOp::Add,
        BinaryOp::Subtract => FloatOp::Sub,
        BinaryOp::Multiply => FloatOp::Mul,
        BinaryOp::Divide => FloatOp::Div,
        _ => return None,
    })
}

impl Checker<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: &ast::Expr, span: Span) -> Checked<Expr> {
        let operand = self.expr(operand)?;
        match op {
            UnaryOp::Address => self.address_operator(operand, span),
            UnaryOp::Real | UnaryOp::Imaginary => self.complex_part(operand, op == UnaryOp::Imaginary, span),
            UnaryOp::PreIncrement
            | UnaryOp::PostIncrement
            | UnaryOp::PreDecrement
            | UnaryOp::PostDecrement => {
                let is_up = matches!(op, UnaryOp::PreIncrement | UnaryOp::PostIncrement);
                let yields_old = matches!(op, UnaryOp::PostIncrement | UnaryOp::PostDecrement);
                if yields_old && self.types.is_complex(operand.ty) {
                    return unsupported(span, "`++` or `--` after a complex number");
                }
                let one = Expr::int(1, self.types.int, span);
                self.update(
                    if is_up { BinaryOp::Add } else { BinaryOp::Subtract },
                    operand,
                    one,
                    yields_old,
                    span,
                )
            }
            _ => {
                let operand = self.decay(operand)?;
                self.unary_on_value(op, operand, span)
            }
        }
    }

    fn unary_on_value(&mut self, op: UnaryOp, operand: Expr, span: Span) -> Checked<Expr> {
        let ty = operand.ty;
        match op {
            UnaryOp::Dereference => self.dereference(operand, span),
            UnaryOp::Not => self.testable(operand).map(|operand| self.not(operand, span)),
            UnaryOp::Plus if self.types.is_arithmetic(ty) => Ok(self.promote(operand)),
            _ if self.types.is_complex(ty) => Ok(self.negate_complex(operand, op == UnaryOp::Minus, span)),
            UnaryOp::Minus if self.types.is_real(ty) => {
                let operand = self.promote(operand);
                Ok(self.negate(operand, span))
            }
            UnaryOp::Complement if self.types.is_integer(ty) => {
                let operand = self.promote(operand);
                Ok(self.complement(operand, span))
            }
            _ => self.mismatch(span, &[ty], "this operator does not apply to"),
        }
    }

    /// The usual arithmetic conversions.
    pub(super) fn balance(&mut self, left: Expr, right: Expr) -> (Expr, Expr) {
        let ty = self.types.common(left.ty, right.ty);
        (self.convert(left, ty), self.convert(right, ty))
    }

    /// The same where nothing is computed, so that excess precision is of no use.
    pub(super) fn balance_exactly(&mut self, left: Expr, right: Expr) -> (Expr, Expr) {
        if left.ty.is(right.ty) && left.ty.is_excess == right.ty.is_excess && !self.types.is_integer(left.ty)
        {
            return (left, right);
        }
        self.balance(left, right)
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Checked<Expr> {
        let (types, a, b) = (&self.types, left.ty, right.ty);
        if matches!(op, BinaryOp::LogicalAnd | BinaryOp::LogicalOr) {
            let (left, right) = (self.testable(left)?, self.testable(right)?);
            return Ok(self.logical(op == BinaryOp::LogicalOr, left, right, span));
        }
        let are_real = types.is_real(a) && types.is_real(b);
        let are_arithmetic = types.is_arithmetic(a) && types.is_arithmetic(b);
        let is_number = |ty| types.is_integer(ty) || types.is_pointer(ty);
        match (comparison(op), field_operation(op)) {
            (Some(op), _) if are_real => {
                let (left, right) = self.balance_exactly(left, right);
                Ok(self.compare(op, left, right, span))
            }
            (Some(op @ (CompareOp::Eq | CompareOp::Ne)), _) if are_arithmetic => {
                Ok(self.compare_complex(op, left, right, span))
            }
            (Some(op), _) if is_number(a) && is_number(b) => {
                let ty = if types.is_pointer(a) { a } else { b };
                let (left, right) = (self.beside_pointer(left, ty), self.beside_pointer(right, ty));
                Ok(self.compare(op, left, right, span))
            }
            (_, Some(op)) if are_real => {
                let (left, right) = self.balance(left, right);
                Ok(self.real_operation(op, left, right, span))
            }
            (_, Some(op)) if are_arithmetic => Ok(self.complex_operation(op, left, right, span)),
            (_, Some(op @ (FloatOp::Add | FloatOp::Sub))) if types.is_pointer(a) && types.is_integer(b) => {
                self.step(left, right, op == FloatOp::Sub, span)
            }
            (_, Some(FloatOp::Add)) if types.is_integer(a) && types.is_pointer(b) => {
                self.step(right, left, false, span)
            }
            (_, Some(FloatOp::Sub)) if types.is_pointer(a) && types.is_pointer(b) => {
                self.difference(left, right, span)
            }
            _ if types.is_integer(a) && types.is_integer(b) => {
                Ok(self.integer_operation(op, left, right, span))
            }
            _ => self.mismatch(span, &[a, b], "this operator does not apply to"),
        }
    }

    fn beside_pointer(&mut self, operand: Expr, pointer: Type) -> Expr {
        if self.types.is_integer(operand.ty) && !self.is_null(&operand) {
            self.warn(operand.span, "an integer is used as a pointer without a cast");
        }
        self.convert(operand, pointer)
    }

    fn integer_operation(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        if matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight) {
            let (value, count) = (self.promote(left), self.promote(right));
            return self.shift(op == BinaryOp::ShiftLeft, value, count, span);
        }
        let (left, right) = self.balance(left, right);
        let ty = left.ty;
        match op {
            BinaryOp::BitAnd => self.exact(ir::BinaryOp::And, left, right, ty, span),
            BinaryOp::BitOr => self.exact(ir::BinaryOp::Or, left, right, ty, span),
            BinaryOp::BitXor => self.exact(ir::BinaryOp::Xor, left, right, ty, span),
            _ => self.divide(true, left, right, span),
        }
    }

    pub(super) fn conditional(
        &mut self,
        condition: Expr,
        then: Expr,
        otherwise: Expr,
        span: Span,
    ) -> Checked<Expr> {
        let condition = self.testable(condition)?;
        let (types, a, b) = (&self.types, then.ty, otherwise.ty);
        let (then, otherwise) = if types.is_void(a) || types.is_void(b) {
            (self.discarded(then), self.discarded(otherwise))
        } else if types.is_real(a) && types.is_real(b) {
            self.balance_exactly(then, otherwise)
        } else if types.is_arithmetic(a) && types.is_arithmetic(b) {
            let ty = self.common_complex(a, b);
            (self.convert(then, ty), self.convert(otherwise, ty))
        } else if let Some(ty) = self.common_pointer(&then, &otherwise) {
            (self.beside_pointer(then, ty), self.beside_pointer(otherwise, ty))
        } else if a.is(b) {
            (then, otherwise)
        } else {
            return self.mismatch(span, &[a, b], "the two results of `?:` have the types");
        };
        Ok(self.choose(condition, then, otherwise, span))
    }

    fn common_pointer(&mut self, left: &Expr, right: &Expr) -> Option<Type> {
        match (self.types.pointee(left.ty), self.types.pointee(right.ty)) {
            (Some(_), _) if self.is_null(right) || self.types.is_integer(right.ty) => Some(left.ty),
            (_, Some(_)) if self.is_null(left) || self.types.is_integer(left.ty) => Some(right.ty),
            (Some(a), Some(b)) => {
                let to = if self.types.similar(a, b) { self.types.composite(a, b) } else { self.types.void };
                let to = self.types.qualify(to, a.is_const | b.is_const, a.is_volatile | b.is_volatile);
                Some(self.types.pointer(to))
            }
            _ => None,
        }
    }

    pub(super) fn require_modifiable(&self, place: &Expr) -> Checked<()> {
        match place.root().is_place() {
            false => error(place.span, "this cannot be assigned to, since it is a value and not an object"),
            true if self.types.is_array(place.ty)
                || self.types.size(place.ty).is_none()
                || place.ty.is_const =>
            {
                error(
                    place.span,
                    format!("an object of type `{}` cannot be assigned to", self.types.describe(place.ty)),
                )
            }
            true => Ok(()),
        }
    }

    pub(super) fn assign(&mut self, place: Expr, value: Expr, span: Span) -> Checked<Expr> {
        self.require_modifiable(&place)?;
        let value = self.assignable(value, place.ty)?;
        Ok(Expr::assign(place, value, span))
    }

    /// `place op= operand`.
    pub(super) fn update(
        &mut self,
        op: BinaryOp,
        place: Expr,
        operand: Expr,
        yields_old: bool,
        span: Span,
    ) -> Checked<Expr> {
        self.require_modifiable(&place)?;
        let ty = place.ty.unqualified();
        // A call in the operand comes before the read of the place, and not between it and the write.
        let mut before = Vec::new();
        let operand = if operand.effects.any { self.hold(operand, &mut before) } else { operand };
        let current = Expr::new(ExprKind::Current, ty, place.span);
        let mut result = self.binary(op, current, operand, span)?;
        if let ExprKind::Convert(origin @ WrapOrigin::SignedArithmetic, _) = &mut result.kind
            && place.ty.is_atomic
        {
            *origin = WrapOrigin::UnsignedArithmetic;
        }
        let value = self.assignable(result, ty)?.after(before);
        Ok(Expr::new(ExprKind::Update { operands: Box::new([place, value]), yields_old }, ty, span))
    }
}
