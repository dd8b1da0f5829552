//! Complex numbers, computed part by part with the schoolbook formulas.

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker};
use crate::ir::{CompareOp, FloatOp, WrapOrigin};
use crate::source::Span;
use crate::types::{Kind, Type};

impl Checker<'_> {
    /// The complex number with these parts, which have one type.
    pub(super) fn pair(&mut self, parts: [Expr; 2], span: Span) -> Expr {
        let part = parts[0].ty.unqualified();
        let parts = parts.map(|value| self.convert(value, part));
        Expr::new(ExprKind::Pair(Box::new(parts)), self.types.intern(Kind::Complex(part)), span)
    }

    fn part_of(&mut self, number: Expr, is_imaginary: bool) -> Expr {
        let ty = self.types.qualify(self.types.real(number.ty), number.ty.is_const, number.ty.is_volatile);
        number.part(if is_imaginary { self.types.bit_size(ty) } else { 0 }, ty, self.types.align(ty))
    }

    /// The parts of a number as values of `ty` that may be repeated. A real number has only one.
    fn parts(&mut self, number: Expr, ty: Type, before: &mut Vec<Expr>) -> (Expr, Option<Expr>) {
        if !self.types.is_complex(number.ty) {
            let converted = self.convert(number, ty);
            let [real] = self.share([converted], before);
            return (real, None);
        }
        let parts = match number.kind {
            ExprKind::Pair(parts) => self.share(*parts, before),
            _ => {
                let [number] = self.share([number], before);
                [false, true].map(|is_imaginary| self.part_of(number.clone(), is_imaginary).load())
            }
        };
        let [real, imaginary] = parts.map(|part| self.convert(part, ty));
        (real, Some(imaginary))
    }

    fn both_parts(&mut self, number: Expr, ty: Type, before: &mut Vec<Expr>) -> [Expr; 2] {
        let span = number.span;
        let (real, imaginary) = self.parts(number, ty, before);
        [real, imaginary.unwrap_or_else(|| self.zero(ty, span))]
    }

    fn common_part(&mut self, a: Type, b: Type) -> Type {
        self.types.common(self.types.real(a), self.types.real(b))
    }

    pub(super) fn common_complex(&mut self, a: Type, b: Type) -> Type {
        let part = self.common_part(a, b).unqualified();
        self.types.intern(Kind::Complex(part))
    }

    pub(super) fn convert_complex(&mut self, number: Expr, to: Type, origin: WrapOrigin) -> Expr {
        let (span, mut before) = (number.span, Vec::new());
        let own = self.types.real(number.ty);
        let [real, imaginary] = self.both_parts(number, own, &mut before);
        let part = self.types.real(to);
        let convert = |this: &mut Self, value| match origin {
            WrapOrigin::Cast => this.convert_as(value, part, origin),
            _ => this.convert(value, part),
        };
        let result = if self.types.is_complex(to) {
            let parts = [convert(self, real), convert(self, imaginary)];
            self.pair(parts, span)
        } else if self.types.is_bool(to) {
            Expr { ty: to, ..self.logical(true, real, imaginary, span) }
        } else {
            convert(self, real)
        };
        result.after(before)
    }

    /// `__real__` and `__imag__`.
    pub(super) fn complex_part(&mut self, number: Expr, is_imaginary: bool, span: Span) -> Checked<Expr> {
        if !self.types.is_arithmetic(number.ty) {
            return self.mismatch(span, &[number.ty], "a number is needed here, not");
        }
        if number.is_place() && self.types.is_complex(number.ty) {
            return Ok(Expr { span, ..self.part_of(number, is_imaginary) });
        }
        let (number, mut before) = (self.decay(number)?, Vec::new());
        let ty = self.types.real(number.ty);
        let [real, imaginary] = self.both_parts(number, ty, &mut before);
        Ok(if is_imaginary { imaginary } else { real }.after(before))
    }

    /// The negation, or without `negates_real` the conjugate.
    pub(super) fn negate_complex(&mut self, number: Expr, negates_real: bool, span: Span) -> Expr {
        let (ty, mut before) = (self.types.promoted(self.types.real(number.ty)), Vec::new());
        let [real, imaginary] = self.both_parts(number, ty, &mut before);
        let parts = [if negates_real { self.negate(real, span) } else { real }, self.negate(imaginary, span)];
        self.pair(parts, span).after(before)
    }

    pub(super) fn compare_complex(&mut self, op: CompareOp, left: Expr, right: Expr, span: Span) -> Expr {
        let (ty, mut before) = (self.common_part(left.ty, right.ty), Vec::new());
        let [a, b] = self.both_parts(left, ty, &mut before);
        let [c, d] = self.both_parts(right, ty, &mut before);
        self.logical(op == CompareOp::Ne, self.compare(op, a, c, span), self.compare(op, b, d, span), span)
            .after(before)
    }

    /// `(a + bi) op (c + di)`. A real operand has no zero part, which would spoil infinities.
    pub(super) fn complex_operation(&mut self, op: FloatOp, left: Expr, right: Expr, span: Span) -> Expr {
        use FloatOp::*;
        let (ty, mut before) = (self.common_part(left.ty, right.ty), Vec::new());
        let (a, b) = self.parts(left, ty, &mut before);
        let (c, d) = self.parts(right, ty, &mut before);
        if d.is_some() && (op == Div || op == Mul && b.is_some()) {
            self.complex_formula.get_or_insert(span);
        }
        let apply =
            |this: &mut Self, op, x: &Expr, y: &Expr| this.real_operation(op, x.clone(), y.clone(), span);
        let products = |this: &mut Self, [w, x]: [&Expr; 2], op, [y, z]: [&Expr; 2]| {
            let (first, second) = (apply(this, Mul, w, x), apply(this, Mul, y, z));
            this.real_operation(op, first, second, span)
        };
        let parts = match (op, b, d) {
            (Add | Sub, Some(b), None) => [apply(self, op, &a, &c), b],
            (Add, None, Some(d)) => [apply(self, op, &a, &c), d],
            (Sub, None, Some(d)) => [apply(self, op, &a, &c), self.negate(d, span)],
            (Add | Sub, Some(b), Some(d)) => [apply(self, op, &a, &c), apply(self, op, &b, &d)],
            (Mul | Div, Some(b), None) => [apply(self, op, &a, &c), apply(self, op, &b, &c)],
            (Mul, None, Some(d)) => [apply(self, op, &a, &c), apply(self, op, &a, &d)],
            (Mul, Some(b), Some(d)) => {
                [products(self, [&a, &c], Sub, [&b, &d]), products(self, [&a, &d], Add, [&b, &c])]
            }
            (Div, b, Some(d)) => {
                let b = b.unwrap_or_else(|| self.zero(ty, span));
                let norm = products(self, [&c, &c], Add, [&d, &d]);
                let [norm] = self.share([norm], &mut before);
                [products(self, [&a, &c], Add, [&b, &d]), products(self, [&b, &c], Sub, [&a, &d])]
                    .map(|part| apply(self, Div, &part, &norm))
            }
            (_, None, None) => unreachable!("one operand is complex"),
        };
        self.pair(parts, span).after(before)
    }
}
