//! Bit-fields wider than `int`. GCC computes with one in its own width, and clang in that of its type. If the compiler
//! is not known, an expression that does so is typed once for each, and either may run.

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, Context};
use crate::ir::WrapOrigin;
use crate::syntax::ast::{self, UnaryOp};
use crate::types::WideFields;

impl Checker<'_> {
    /// Whether `expr` gives a value, and is not part of an expression that is being typed for one compiler.
    pub(super) fn may_need_both_compilers(&self, expr: &ast::Expr) -> bool {
        use ast::ExprKind::{Assign, Binary, Call, Cast, Conditional, Unary};
        self.types.wide_fields == WideFields::Open
            && self.context == Context::Code
            && !matches!(expr.kind, Unary(UnaryOp::Dereference | UnaryOp::Real | UnaryOp::Imaginary, _))
            && matches!(
                expr.kind,
                Unary(..) | Binary(..) | Assign(..) | Conditional { .. } | Cast(..) | Call(..)
            )
    }

    #[inline(never)]
    pub(super) fn for_both_compilers(&mut self, expr: &ast::Expr) -> Checked<Expr> {
        let (span, labels) = (expr.span, self.function.named_labels.len());
        let (wide, differs) = self.typed_with(WideFields::OfType, expr);
        let wide = wide?;
        if !differs || wide.is_constant() || wide.is_place() || self.types.as_function(wide.ty).is_some() {
            return Ok(wide);
        }
        if labels != self.function.named_labels.len() {
            return super::unsupported(span, "a label beside a bit-field that is wider than `int`");
        }
        let narrow = self.typed_with(WideFields::OwnWidth, expr).0?;
        let narrow = self.convert_as(narrow, wide.ty, WrapOrigin::Cast);
        Ok(self.choose(Expr::new(ExprKind::Choice, self.types.int, span), narrow, wide, span))
    }

    /// Also tells whether the rule was used.
    fn typed_with(&mut self, rule: WideFields, expr: &ast::Expr) -> (Checked<Expr>, bool) {
        (self.types.wide_fields, self.types.has_promoted_wide_field) = (rule, false);
        let typed = self.expr(expr);
        self.types.wide_fields = WideFields::Open;
        (typed, self.types.has_promoted_wide_field)
    }
}
