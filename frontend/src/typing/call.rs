//! Calls and their arguments.

use super::attributes::Attributes;
use super::entity::Entity;
use super::scope::Binding;
use super::tree::{EntityId, Expr, ExprKind};
use super::{Checked, Checker, error, prototypes, unsupported};
use crate::ir;
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use crate::types::{FunctionType, Kind, Length, Type};

impl Checker<'_> {
    pub(super) fn call_expr(
        &mut self,
        callee: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked<Expr> {
        if let ast::ExprKind::Name(symbol) = callee.kind {
            let text = self.text(symbol);
            let is_declared = self.scopes.name(symbol).is_some();
            if text.starts_with("__")
                && !is_declared
                && let Some(result) = self.builtin(text, arguments, span)?
            {
                return Ok(result);
            }
            if !is_declared && !text.starts_with("__builtin_") {
                self.declare_implicitly(Name { symbol, span: callee.span })?;
            }
        }
        let callee = self.value(callee)?;
        let outer = self.named_sizes.replace(Vec::new());
        let arguments = self.values(arguments);
        let sizes = std::mem::replace(&mut self.named_sizes, outer).unwrap_or_default();
        let mut arguments = arguments?;
        let is_library = matches!(&callee.kind, ExprKind::Address(function)
            if matches!(function.kind, ExprKind::Function(id) if self.entity(id).is_system));
        if !is_library {
            arguments.iter_mut().for_each(|argument| self.bound_member(argument, &sizes));
        }
        self.call(callee, arguments, span)
    }

    /// A call that passes a member along with its size passes that member's bytes, which have bounds as an array does.
    fn bound_member(&mut self, argument: &mut Expr, sizes: &[i128]) {
        if let ExprKind::Address(member) = &mut argument.kind
            && matches!(member.kind, ExprKind::Member { .. })
            && let Some(size) = self.types.size(member.ty).filter(|&size| sizes.contains(&size.into()))
        {
            member.ty = self.types.intern(Kind::Array(self.types.char, Length::Fixed(size)));
        }
    }

    pub(super) fn values(&mut self, exprs: &[ast::Expr]) -> Checked<Vec<Expr>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    /// A function of the C library gets its real prototype, as in gcc; any other returns `int`.
    fn declare_implicitly(&mut self, name: Name) -> Checked<()> {
        if let Some(&id) = self.linked.get(&name.symbol) {
            self.scopes.ordinary.bind(name.symbol, Binding::Entity(id));
            return Ok(());
        }
        let text = self.text(name.symbol);
        self.warn(name.span, format!("`{text}` is called without a declaration"));
        let known = prototypes::library(&mut self.types, text);
        let is_system = known.is_some();
        let guess = FunctionType {
            result: self.types.int,
            parameters: Vec::new(),
            is_variadic: false,
            has_prototype: false,
        };
        let ty = self.types.function(known.unwrap_or(guess));
        let id = self.declare_linked(name, ty, false, Attributes::default())?;
        let entity = self.entity_mut(id);
        (entity.is_implicit, entity.is_system) = (true, is_system);
        entity.attributes.is_noreturn = prototypes::never_returns(text);
        Ok(())
    }

    /// The bodiless function that a call of `__builtin_X` goes to.
    pub(super) fn builtin_function(&mut self, name: &str, span: Span) -> Checked<EntityId> {
        if let Some(&id) = self.builtins.get(name) {
            return Ok(id);
        }
        let plain = name.trim_start_matches("__builtin_");
        let ty = match prototypes::intrinsic(&mut self.types, plain)
            .or_else(|| prototypes::library(&mut self.types, plain))
        {
            Some(function) => self.types.function(function),
            None => {
                let declared = self
                    .linked
                    .iter()
                    .find(|(symbol, _)| self.text(**symbol) == plain)
                    .map(|(_, &id)| self.entity(id).ty);
                declared.map_or_else(|| unsupported(span, format!("`{name}`")), Ok)?
            }
        };
        let mut entity = Entity::new(Some(ir::Name { text: name.into(), span, scope: None }), ty, span);
        (entity.is_external, entity.is_system, entity.attributes.is_noreturn) =
            (true, true, prototypes::never_returns(plain));
        let id = self.add_entity(entity);
        self.builtins.insert(name.into(), id);
        Ok(id)
    }

    pub(super) fn call_builtin(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Checked<Expr> {
        let function = self.builtin_function(name, span).map(|id| self.reference(id, span))?;
        let callee = self.decay(function)?;
        self.call(callee, arguments, span)
    }

    pub(super) fn call(&mut self, callee: Expr, arguments: Vec<Expr>, span: Span) -> Checked<Expr> {
        let Some(function) = self.types.pointee(callee.ty).and_then(|to| self.types.as_function(to)).cloned()
        else {
            return self.mismatch(callee.span, &[callee.ty], "only a function can be called, not");
        };
        let (given, due) = (arguments.len(), function.parameters.len());
        if function.has_prototype && (given < due || given > due && !function.is_variadic) {
            let least = if function.is_variadic { "at least " } else { "" };
            let plural = if due == 1 { "" } else { "s" };
            return error(
                span,
                format!("this function takes {least}{due} argument{plural}, but the call has {given}"),
            );
        }
        if !self.types.is_void(function.result) && !self.types.is_complete(function.result) {
            return self.mismatch(span, &[function.result], "a result must have a size, unlike");
        }
        let arguments = arguments
            .into_iter()
            .enumerate()
            .map(|(index, value)| self.argument(value, function.parameters.get(index).copied()));
        let arguments = arguments.collect::<Checked<_>>()?;
        Ok(Expr::new(ExprKind::Call(Box::new(callee), arguments), function.result, span))
    }

    /// `__builtin_tgmath`: the variants of a function, and then the arguments, whose types choose one.
    pub(super) fn type_generic_call(&mut self, operands: &[ast::Expr], span: Span) -> Checked<Expr> {
        let mut variants = self.values(operands)?;
        let parameters = |variant: &Expr| {
            Some(self.types.as_function(self.types.pointee(variant.ty)?)?.parameters.clone())
        };
        let lists: Vec<_> = variants.iter().map_while(parameters).collect();
        let arguments = variants.split_off(lists.len());
        let varies =
            |&position: &usize| lists.iter().any(|list| list.get(position) != lists[0].get(position));
        let generic: Vec<_> = (0..arguments.len()).filter(varies).collect();
        let (mut real, double) =
            (self.types.float(ast::FloatKind::Float), self.types.float(ast::FloatKind::Double));
        for ty in generic.iter().map(|&position| arguments[position].ty) {
            let part = self.types.real(ty);
            real = self.types.common(real, if self.types.format(part).is_some() { part } else { double });
        }
        let needs_complex = generic.iter().any(|&position| self.types.is_complex(arguments[position].ty));
        let taking = |is_complex| {
            lists.iter().position(|list| {
                let ty = generic.first().and_then(|&position| list.get(position));
                ty.is_some_and(|&ty| self.types.real(ty).is(real) && self.types.is_complex(ty) == is_complex)
            })
        };
        match taking(needs_complex).or(taking(true)) {
            Some(index) => self.call(variants.swap_remove(index), arguments, span),
            None => unsupported(span, "this use of `__builtin_tgmath`"),
        }
    }

    fn argument(&mut self, value: Expr, parameter: Option<Type>) -> Checked<Expr> {
        let Some(parameter) = parameter else {
            let ty = self.types.argument_promoted(value.ty);
            return self.assignable(value, ty);
        };
        let passed = self.types.passed_as(parameter);
        if passed.is(parameter) {
            self.assignable(value, parameter)
        } else if value.ty.is(parameter) {
            Ok(value.part(0, passed, self.types.align(passed)).load())
        } else {
            let span = value.span;
            self.cast(value, passed, span)
        }
    }
}
