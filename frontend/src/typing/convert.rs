//! Conversions: of places to values, implicit ones, and casts.

use rug::{Float, Integer};

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, Context, error, real};
use crate::ir::{CompareOp, IntType, WrapOrigin};
use crate::source::Span;
use crate::types::{Kind, Type, contains, wrap};

/// The number that a constant of `ty` stands for.
pub fn exact_value(value: i128, ty: IntType) -> Integer {
    if ty.signed { value.into() } else { (value as u128).into() }
}

impl Checker<'_> {
    /// Reads a place, or takes the address of an array or a function.
    pub(super) fn decay(&mut self, expr: Expr) -> Checked<Expr> {
        match self.types.kind(expr.ty) {
            Kind::Array(element, _) => Ok(Expr { ty: self.types.pointer(element), ..self.address(expr) }),
            Kind::Function(_) => Ok(self.address(expr)),
            _ if !expr.is_place() => Ok(expr),
            Kind::Void => {
                let address = self.address(expr);
                Ok(self.discarded(address))
            }
            _ if !self.types.is_complete(expr.ty) => {
                error(expr.span, format!("`{}` is an incomplete type", self.types.describe(expr.ty)))
            }
            _ => Ok(self.known_value(&expr).unwrap_or_else(|| expr.load())),
        }
    }

    /// The value of a `const` object where a constant is due, as gcc and clang allow.
    fn known_value(&self, place: &Expr) -> Option<Expr> {
        let constant = match place.kind {
            _ if self.context == Context::Code => return None,
            ExprKind::Variable(id) => self.function.variables[id.0].constant.as_ref(),
            ExprKind::Global(id) => self.entity(id).constant.as_ref(),
            _ => None,
        };
        constant.map(|constant| Expr { span: place.span, unfolded: None, ..constant.clone() })
    }

    pub(super) fn discarded(&self, expr: Expr) -> Expr {
        let span = expr.span;
        Expr::new(ExprKind::Sequence(vec![expr]), self.types.void, span)
    }

    pub(super) fn nothing(&self, span: Span) -> Expr {
        Expr::new(ExprKind::Sequence(Vec::new()), self.types.void, span)
    }

    pub(super) fn zero(&mut self, ty: Type, span: Span) -> Expr {
        self.convert(Expr::int(0, self.types.int, span), ty)
    }

    pub(super) fn promote(&mut self, expr: Expr) -> Expr {
        let ty = self.types.promoted(expr.ty);
        self.convert(expr, ty)
    }

    /// Something that `Not`, `And`, `Or` and `Conditional` can test.
    pub(super) fn testable(&mut self, expr: Expr) -> Checked<Expr> {
        match self.types.kind(expr.ty) {
            Kind::Complex(_) => Ok(self.convert(expr, self.types.bool)),
            _ if self.types.scalar(expr.ty).is_some() => Ok(expr),
            _ => self.mismatch(expr.span, &[expr.ty], "a condition must be a number or a pointer, not"),
        }
    }

    /// An implicit conversion that is known to be valid.
    pub(super) fn convert(&mut self, expr: Expr, to: Type) -> Expr {
        let keeps_value = contains(self.types.int_type(to), self.types.int_type(expr.ty));
        self.convert_as(expr, to, if keeps_value { WrapOrigin::Promotion } else { WrapOrigin::Conversion })
    }

    pub(super) fn convert_as(&mut self, expr: Expr, to: Type, origin: WrapOrigin) -> Expr {
        let (to, span) = (to.unqualified().with_excess(to.is_excess), expr.span);
        let (from_scalar, to_scalar) = (self.types.scalar(expr.ty), self.types.scalar(to));
        if expr.ty.is(to) && from_scalar.is_none() {
            return expr;
        }
        if self.types.is_complex(to) || self.types.is_complex(expr.ty) {
            return self.convert_complex(expr, to, origin);
        }
        if self.types.is_bool(to) && !self.types.is_bool(expr.ty) {
            return Expr { ty: to, ..self.truth_value(expr) };
        }
        if self.context == Context::Code && self.becomes_pointer_to_record(&expr, to) {
            return Expr::new(ExprKind::Convert(origin, Box::new(expr)), to, span);
        }
        let holds_one = self.types.is_integer(to) && wrap(1, self.types.int_type(to)) == 1;
        if from_scalar == to_scalar || expr.is_truth_value() && holds_one {
            return Expr { ty: to, ..expr };
        }
        match self.fold_conversion(&expr, to) {
            Some(kind) => {
                let folded = Expr::new(kind, to, span);
                let are_integers = self.types.is_integer(to) && self.types.is_integer(expr.ty);
                let wraps = are_integers && (folded.as_int() != expr.as_int() || expr.unfolded.is_some());
                let operation = || Expr::new(ExprKind::Convert(origin, Box::new(expr)), to, span);
                Expr {
                    unfolded: (wraps && self.context == Context::Code).then(operation).map(Box::new),
                    ..folded
                }
            }
            None => Expr::new(ExprKind::Convert(origin, Box::new(expr)), to, span),
        }
    }

    /// Such a conversion keeps the address, but takes the bounds of a member array off it.
    fn becomes_pointer_to_record(&self, expr: &Expr, to: Type) -> bool {
        let (Some(from), Some(to)) = (self.types.pointee(expr.ty), self.types.pointee(to)) else {
            return false;
        };
        !expr.is_constant() && self.types.as_record(to).is_some() && !self.types.similar(from, to)
    }

    /// 1 or 0.
    fn truth_value(&mut self, expr: Expr) -> Expr {
        if expr.is_truth_value() {
            return expr;
        }
        let span = expr.span;
        let zero = self.zero(expr.ty, span);
        self.compare(CompareOp::Ne, expr, zero, span)
    }

    fn fold_conversion(&mut self, expr: &Expr, to: Type) -> Option<ExprKind> {
        let int = self.types.int_type(to);
        match (&expr.kind, self.types.format(to)) {
            (ExprKind::Int(value), None) => Some(ExprKind::Int(wrap(*value, int))),
            (ExprKind::Int(value), Some(format)) => {
                let exact = Float::with_val(
                    real::WORKING_PRECISION,
                    exact_value(*value, self.types.int_type(expr.ty)),
                );
                let rounded = real::round(exact, format);
                (rounded.is_finite() || self.context != Context::Code)
                    .then(|| ExprKind::Float(Box::new(rounded)))
            }
            (ExprKind::Float(value), Some(format)) => {
                let rounded = real::round((**value).clone(), format);
                let folds = rounded.is_finite() == value.is_finite() || self.folds_overflow(expr.span);
                folds.then(|| ExprKind::Float(Box::new(rounded)))
            }
            (ExprKind::Float(value), None) => {
                let whole = value.clone().trunc().to_integer()?;
                let min = if int.signed {
                    -(Integer::from(1) << (u32::from(int.bits) - 1))
                } else {
                    Integer::new()
                };
                let max = (Integer::from(1) << u32::from(int.bits)) - 1 + &min;
                let folds = (&min..=&max).contains(&&whole) || self.folds_overflow(expr.span);
                folds.then(|| ExprKind::Int(whole.clamp(&min, &max).to_i128_wrapping()))
            }
            _ => None,
        }
    }

    /// Whether a constant operation that overflows is to be folded. In code it stays, to raise an alarm.
    pub(super) fn folds_overflow(&mut self, span: Span) -> bool {
        if self.context != Context::Code {
            self.warn(span, "overflow in a constant expression");
        }
        self.context != Context::Code
    }

    pub(super) fn is_null(&self, expr: &Expr) -> bool {
        expr.as_int() == Some(0) && self.types.pointee(expr.ty).is_none_or(|to| to == self.types.void)
    }

    /// Converts a value as assignment does.
    pub(super) fn assignable(&mut self, expr: Expr, to: Type) -> Checked<Expr> {
        let (types, from) = (&self.types, expr.ty);
        let is_number = |ty| types.is_integer(ty) || types.is_pointer(ty);
        let doubt = match (types.pointee(from), types.pointee(to)) {
            (Some(a), Some(b)) => {
                let (a_element, b_element) = (types.innermost(a), types.innermost(b));
                let same_width = types.is_integer(a) && types.is_integer(b) && types.size(a) == types.size(b);
                let same_rows = types.is_array(a)
                    && types.similar(a_element, b_element)
                    && types.size(a) == types.size(b);
                !(types.is_void(a) || types.is_void(b) || same_width || same_rows || types.similar(a, b))
            }
            (Some(_), None) if is_number(to) => !types.is_bool(to),
            (None, Some(_)) if is_number(from) => !self.is_null(&expr),
            _ if types.is_arithmetic(from) && types.is_arithmetic(to) => false,
            _ if from.is(to) && !types.is_void(to) => false,
            _ => return self.mismatch(expr.span, &[from, to], "cannot convert between"),
        };
        if doubt {
            let (from, to) = (self.types.describe(from), self.types.describe(to.unqualified()));
            self.warn(expr.span, format!("`{from}` is converted to `{to}` without a cast"));
        }
        Ok(self.convert(expr, to.unqualified()))
    }

    pub(super) fn cast(&mut self, expr: Expr, to: Type, span: Span) -> Checked<Expr> {
        let (types, from) = (&self.types, expr.ty);
        if types.is_void(to) {
            return Ok(Expr { span, ..self.discarded(expr) });
        }
        let is_number = |ty| types.is_integer(ty) || types.is_pointer(ty);
        if is_number(from) && is_number(to)
            || types.is_arithmetic(from) && types.is_arithmetic(to)
            || from.is(to)
        {
            let mut converted = self.convert_as(expr, to.unqualified(), WrapOrigin::Cast);
            converted.unfolded.iter_mut().for_each(|operation| operation.span = span);
            let is_new =
                converted.is_constant() || matches!(converted.kind, ExprKind::Convert(WrapOrigin::Cast, _));
            return Ok(if is_new { Expr { span, ..converted } } else { converted });
        }
        let union = types.as_record(to).filter(|record| record.is_union);
        let Some(&member) =
            union.and_then(|union| union.members.iter().find(|member| types.similar(member.ty, from)))
        else {
            return self.mismatch(span, &[from, to], "cannot cast between");
        };
        let (union, expr) = (self.temporary(to, span), self.convert(expr, member.ty));
        let fill = Expr::assign(union.clone().part(0, member.ty, member.align), expr, span);
        Ok(union.load().after(vec![fill]))
    }

    /// A place that lives until the end of the full expression.
    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> Expr {
        let id = self.add_variable(None, ty);
        self.function.variables[id.0].is_temporary = true;
        Expr::variable(id, ty, span)
    }

    /// Evaluates `values` in `before`, and gives expressions for them that may be repeated.
    pub(super) fn share<const N: usize>(&mut self, values: [Expr; N], before: &mut Vec<Expr>) -> [Expr; N] {
        let is_quiet = values.iter().all(|value| !value.effects.any);
        values.map(|value| {
            let can_repeat = match &value.kind {
                ExprKind::Load(place) => {
                    is_quiet
                        && matches!(place.kind, ExprKind::Variable(_))
                        && !place.ty.is_volatile
                        && !place.ty.is_atomic
                }
                ExprKind::Address(place) => {
                    matches!(place.root().kind, ExprKind::Variable(_) | ExprKind::Global(_))
                }
                _ => value.is_constant(),
            };
            if can_repeat { value } else { self.hold(value, before) }
        })
    }

    /// Evaluates `value` into a temporary in `before`.
    pub(super) fn hold(&mut self, value: Expr, before: &mut Vec<Expr>) -> Expr {
        let span = value.span;
        let place = self.temporary(value.ty, span);
        before.push(Expr::assign(place.clone(), value, span));
        place.load()
    }
}
