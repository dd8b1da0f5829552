//! Types expressions.

use super::scope::Binding;
use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, Context, error};
use crate::diagnostic::Diagnostic;
use crate::ir::BinaryOp;
use crate::source::Span;
use crate::syntax::ast::{self, Designator, TypeOrExpr};
use crate::token::Symbol;
use crate::types::{Kind, Type, wrap};

impl Checker<'_> {
    /// Types an expression whose value is used.
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let expr = self.expr(expr)?;
        // A wrap in the initialiser of a constant is seen wherever the constant is read.
        let initial = match expr.kind {
            ExprKind::Global(id) if !self.entity(id).attributes.is_weak => self.entity(id).constant.as_ref(),
            _ => None,
        };
        let unfolded =
            initial.filter(|constant| self.shows_wrap(constant)).and_then(|it| it.unfolded.clone());
        let value = self.decay(expr)?;
        Ok(if unfolded.is_some() { Expr { unfolded, ..value } } else { value })
    }

    /// Whether a constant was folded through a wrap in the user's own code.
    pub(super) fn shows_wrap(&self, constant: &Expr) -> bool {
        constant.unfolded.is_some() && !self.sources.file(constant.span.file).is_system
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let value = self.value(expr)?;
        self.testable(value)
    }

    pub(super) fn integer_value(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let value = self.value(expr)?;
        if self.types.is_integer(value.ty) {
            Ok(value)
        } else {
            self.mismatch(expr.span, &[value.ty], "an integer is needed here, not")
        }
    }

    pub(super) fn integer_constant(&mut self, expr: &ast::Expr) -> Checked<(i128, Type)> {
        self.constant_expression(expr).map(|(value, constant)| (value, constant.ty))
    }

    pub(super) fn constant_expression(&mut self, expr: &ast::Expr) -> Checked<(i128, Expr)> {
        let value = self.within(Context::Constant, |this| this.integer_value(expr))?;
        value
            .as_int()
            .map_or_else(|| error(expr.span, "an integer constant is needed here"), |int| Ok((int, value)))
    }

    /// Types an expression, leaving places, arrays and functions as they are.
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        use ast::ExprKind as Syntax;
        let span = expr.span;
        match &expr.kind {
            _ if self.may_need_both_compilers(expr) => self.for_both_compilers(expr),
            Syntax::Name(symbol) => self.name(*symbol, span),
            Syntax::Integer(literal) => self.integer_literal(literal, span),
            Syntax::Float(literal) => self.float_literal(literal, span),
            Syntax::Character(literal) => self.character_literal(literal, span),
            Syntax::String(literal) => Ok(self.string_literal(literal, span)),
            Syntax::Bool(value) => Ok(Expr::int((*value).into(), self.types.bool, span)),
            Syntax::Nullptr => Ok(Expr::int(0, self.types.pointer(self.types.void), span)),
            Syntax::Unary(op, operand) => self.unary(*op, operand, span),
            Syntax::Binary(op, left, right) => self.binary_expr(*op, left, right, span),
            Syntax::Assign(op, place, value) => self.assignment(*op, place, value, span),
            Syntax::Conditional { condition, then, otherwise } => {
                self.conditional_expr(condition, then.as_deref(), otherwise, span)
            }
            Syntax::Comma(operands) => self.comma(operands, span),
            Syntax::Index(left, right) => self.subscript_expr(left, right, span),
            Syntax::Member { object, member, is_arrow } => self.member_expr(object, *member, *is_arrow, span),
            Syntax::Call(callee, arguments) => self.call_expr(callee, arguments, span),
            Syntax::Cast(type_name, operand) => self.cast_expr(type_name, operand, span),
            Syntax::CompoundLiteral(type_name, list) => self.compound_literal(type_name, list, span),
            Syntax::Sizeof(operand) => self.size_of(operand, span),
            Syntax::Alignof { operand, is_gnu } => self.align_of(operand, *is_gnu, span),
            Syntax::Generic(control, associations) => self.generic(control, associations, span),
            Syntax::Statement(block) => self.statement_expr(block, span),
            Syntax::LabelAddress(name) => self.label_address(*name, span),
            Syntax::VaArg(list, type_name) => self.va_arg(list, type_name, span),
            Syntax::Offsetof(type_name, path) => self.offset_of(type_name, path, span),
            Syntax::TypesCompatible(a, b) => self.types_compatible(a, b, span),
        }
    }

    pub(super) fn name(&mut self, symbol: Symbol, span: Span) -> Checked<Expr> {
        match self.scopes.name(symbol) {
            Some(Binding::Variable(id)) => Ok(Expr::variable(id, self.function.variables[id.0].ty, span)),
            Some(Binding::Entity(id)) => Ok(self.reference(id, span)),
            Some(Binding::Enumerator(value, ty)) => {
                let wrapped =
                    self.wrapped_enumerators.get(&symbol).filter(|it| it.as_int() == Some(value)).cloned();
                Ok(wrapped.map_or(Expr::int(value, ty, span), |it| Expr { span, ..self.convert(it, ty) }))
            }
            Some(Binding::Typedef(_)) => {
                error(span, format!("`{}` is a type, not a value", self.text(symbol)))
            }
            None => match self.text(symbol) {
                "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => {
                    let unit = self.types.qualify(self.types.char, true, false);
                    Ok(self.string(unit, self.function.name.bytes().map(u32::from).collect(), span))
                }
                text if text.starts_with("__builtin_") => {
                    self.builtin_function(text, span).map(|id| self.reference(id, span))
                }
                text => Err(self.undeclared(text, span).into()),
            },
        }
    }

    fn undeclared(&self, text: &str, span: Span) -> Diagnostic {
        let diagnostic = Diagnostic::error(span, format!("`{text}` is not declared"));
        let known = self.scopes.names().map(|symbol| self.text(symbol));
        match known.map(|name| (strsim::osa_distance(name, text), name)).min() {
            Some((distance, name)) if distance * 3 <= text.len() => {
                diagnostic.with_help(format!("did you mean `{name}`?"))
            }
            _ => diagnostic,
        }
    }

    fn binary_expr(
        &mut self,
        op: ast::BinaryOp,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
    ) -> Checked<Expr> {
        // A long chain leans to the left, and is followed without recursion.
        let (mut first, mut rest) = (left, vec![(op, right, span)]);
        while let ast::ExprKind::Binary(op, left, right) = &first.kind {
            rest.push((*op, right, first.span));
            first = left;
        }
        let mut result = self.value(first)?;
        for (op, right, span) in rest.into_iter().rev() {
            let right = self.value(right)?;
            result = self.binary(op, result, right, span)?;
        }
        Ok(result)
    }

    fn assignment(
        &mut self,
        op: Option<ast::BinaryOp>,
        place: &ast::Expr,
        value: &ast::Expr,
        span: Span,
    ) -> Checked<Expr> {
        let (place, value) = (self.expr(place)?, self.value(value)?);
        match op {
            Some(op) => self.update(op, place, value, false, span),
            None => self.assign(place, value, span),
        }
    }

    fn conditional_expr(
        &mut self,
        condition: &ast::Expr,
        then: Option<&ast::Expr>,
        otherwise: &ast::Expr,
        span: Span,
    ) -> Checked<Expr> {
        let (condition, mut before) = (self.value(condition)?, Vec::new());
        let (condition, then) = match then {
            Some(then) => (condition, self.value(then)?),
            None => {
                let [shared] = self.share([condition], &mut before);
                (shared.clone(), shared)
            }
        };
        let otherwise = self.value(otherwise)?;
        Ok(self.conditional(condition, then, otherwise, span)?.after(before))
    }

    fn comma(&mut self, operands: &[ast::Expr], span: Span) -> Checked<Expr> {
        let values = operands.iter().map(|operand| self.value(operand)).collect::<Checked<Vec<_>>>()?;
        let ty = values.last().map_or(self.types.void, |last| last.ty);
        Ok(Expr::new(ExprKind::Sequence(values), ty, span))
    }

    fn subscript_expr(&mut self, left: &ast::Expr, right: &ast::Expr, span: Span) -> Checked<Expr> {
        let (left, right) = (self.expr(left)?, self.expr(right)?);
        self.subscript(left, right, span)
    }

    fn member_expr(
        &mut self,
        object: &ast::Expr,
        member: ast::Name,
        is_arrow: bool,
        span: Span,
    ) -> Checked<Expr> {
        let mut object = self.expr(object)?;
        if is_arrow {
            let pointer = self.decay(object)?;
            object = self.dereference(pointer, span)?;
        }
        self.member(object, member, span)
    }

    fn cast_expr(&mut self, type_name: &ast::TypeName, operand: &ast::Expr, span: Span) -> Checked<Expr> {
        let (ty, lengths) = self.with_lengths(|this| this.type_name(type_name))?;
        let operand = self.value(operand)?;
        Ok(self.cast(operand, ty, span)?.after(lengths))
    }

    /// The type of an operand of `sizeof` or `typeof`, which is evaluated only for a variable length.
    pub(super) fn type_of(&mut self, operand: &TypeOrExpr) -> Checked<Type> {
        let expr = match operand {
            TypeOrExpr::Type(type_name) => return self.type_name(type_name),
            TypeOrExpr::Expr(expr) => self.unevaluated(expr)?,
        };
        let ty = expr.ty.with_excess(false);
        if self.types.is_variable_length(self.types.pointee(ty).unwrap_or(ty)) && expr.effects.any {
            let value = self.decay(expr)?;
            self.lengths.push(value);
        }
        Ok(if self.types.bit_width(ty).is_some() { self.types.promoted(ty) } else { ty })
    }

    pub(super) fn unevaluated(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        self.within(Context::Code, |this| this.expr(expr))
    }

    fn size_of(&mut self, operand: &TypeOrExpr, span: Span) -> Checked<Expr> {
        let (ty, lengths) = self.with_lengths(|this| this.type_of(operand))?;
        let size = self.reduced(self.exact_size(ty, span)?, self.types.size_t);
        if matches!(operand, TypeOrExpr::Expr(_)) || self.types.as_record(ty).is_some() {
            self.named_sizes.iter_mut().for_each(|sizes| sizes.extend(size.as_int()));
        }
        Ok(if size.is_constant() { size } else { size.after(lengths) })
    }

    fn align_of(&mut self, operand: &TypeOrExpr, is_gnu: bool, span: Span) -> Checked<Expr> {
        let align = match operand {
            TypeOrExpr::Type(type_name) => {
                let (ty, _) = self.with_lengths(|this| this.type_name(type_name))?;
                if is_gnu { self.types.preferred_align(ty) } else { self.types.align(ty) }
            }
            TypeOrExpr::Expr(expr) => {
                let expr = self.unevaluated(expr)?;
                match expr.kind {
                    ExprKind::Variable(id) => self.function.variables[id.0].align,
                    ExprKind::Global(id) => self.entity(id).align(&self.types),
                    ExprKind::Member { align, .. } => align,
                    _ => self.types.preferred_align(expr.ty),
                }
            }
        };
        Ok(Expr::int(align.into(), self.types.size_t, span))
    }

    fn generic(
        &mut self,
        control: &TypeOrExpr,
        associations: &[ast::Association],
        span: Span,
    ) -> Checked<Expr> {
        let (mut ty, _) = self.with_lengths(|this| this.type_of(control))?;
        if matches!(control, TypeOrExpr::Expr(_)) {
            ty = self.decayed_type(ty).unqualified();
        }
        let mut default = None;
        for association in associations {
            match &association.type_name {
                None => default = Some(&association.value),
                Some(type_name) => {
                    let candidate = self.type_name(type_name)?;
                    if self.types.compatible(ty, candidate) {
                        return self.expr(&association.value);
                    }
                }
            }
        }
        match default {
            Some(value) => self.expr(value),
            None => error(span, format!("this `_Generic` has no case for `{}`", self.types.describe(ty))),
        }
    }

    pub(super) fn decayed_type(&mut self, ty: Type) -> Type {
        match self.types.kind(ty) {
            Kind::Array(element, _) => self.types.pointer(element),
            Kind::Function(_) => self.types.pointer(ty),
            _ => ty,
        }
    }

    fn types_compatible(&mut self, a: &ast::TypeName, b: &ast::TypeName, span: Span) -> Checked<Expr> {
        let ((a, b), _) = self.with_lengths(|this| Ok((this.type_name(a)?, this.type_name(b)?)))?;
        let (a, b) = (self.types.unqualify(a), self.types.unqualify(b));
        Ok(Expr::int(self.types.compatible(a, b).into(), self.types.int, span))
    }

    fn offset_of(&mut self, type_name: &ast::TypeName, path: &[Designator], span: Span) -> Checked<Expr> {
        let (mut ty, size_t) = (self.type_name(type_name)?, self.types.size_t);
        let mut offset = Expr::int(0, size_t, span);
        for designator in path {
            let distance = match (designator, self.types.kind(ty)) {
                (Designator::Member(name), _) => {
                    let member =
                        self.member(Expr::deref(Expr::int(0, size_t, span), ty, span), *name, span)?;
                    ty = member.ty;
                    Expr { ty: size_t, ..self.address_operator(member, span)? }
                }
                (Designator::Index(index), Kind::Array(element, _)) => {
                    ty = element;
                    let index = self.integer_value(index)?;
                    self.modular(BinaryOp::Mul, index, self.exact_size(element, span)?, size_t, span)
                }
                _ => return self.mismatch(span, &[ty], "a subscript in `offsetof` needs an array, not"),
            };
            offset = self.modular(BinaryOp::Add, offset, distance, size_t, span);
        }
        Ok(offset)
    }

    /// A number as a constant of `ty`.
    pub(super) fn constant(&self, value: i128, ty: Type, span: Span) -> Expr {
        Expr::int(wrap(value, self.types.int_type(ty)), ty, span)
    }
}
