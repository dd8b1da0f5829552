//! Declarations, at file scope and in blocks.

use super::attributes::Attributes;
use super::declarator::Declarator;
use super::entity::{Definition, Entity};
use super::initializer::Contents;
use super::scope::Binding;
use super::tree::{Assembly, EntityId, Expr, ExprKind, Stmt, StmtKind, Variable};
use super::{Checked, Checker, Problem, error};
use crate::ir;
use crate::source::Span;
use crate::syntax::ast::{self, BaseType, Initializer, Name, Storage};
use crate::types::{Kind, Type, VariableId};

impl Checker<'_> {
    pub(super) fn static_assert(&mut self, assertion: &ast::StaticAssert) -> Checked<()> {
        if self.integer_constant(&assertion.condition)?.0 != 0 {
            return Ok(());
        }
        let detail =
            assertion.message.as_ref().map_or(String::new(), |message| format!(": {}", message.to_text()));
        error(assertion.span, format!("static assertion failed{detail}"))
    }

    /// Adds to `code` what a declaration in a block does when it is reached.
    pub(super) fn declaration(
        &mut self,
        declaration: &ast::Declaration,
        code: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let specifiers = &declaration.specifiers;
        let mut inferred_from = None;
        let base = match (&specifiers.base, &declaration.declarators[..]) {
            (BaseType::Record(record), []) if record.members.is_none() => {
                return self.declare_record(record).map(drop);
            }
            (
                BaseType::Inferred,
                [ast::InitDeclarator { declarator, initializer: Some(Initializer::Expr(value)) }],
            ) => {
                let value = self.unevaluated(value)?;
                let mut ty = self.decayed_type(value.ty).unqualified();
                if self.types.bit_width(ty).is_some() {
                    ty = self.types.promoted(ty);
                }
                for _ in &declarator.derivations {
                    ty = self.types.pointee(ty).unwrap_or(ty);
                }
                inferred_from = Some(value);
                self.specified(ty, specifiers)?
            }
            _ => self.specifiers(specifiers)?,
        };
        self.flush_lengths(code);
        for ast::InitDeclarator { declarator, initializer } in &declaration.declarators {
            let name = declarator.name.expect("the parser requires a name");
            let declared = self.declarator(&base, declarator)?;
            self.flush_lengths(code);
            let is_function = self.types.as_function(declared.ty).is_some();
            let is_typedef = specifiers.storage == Some(Storage::Typedef);
            match (self.scopes.span(), specifiers.storage) {
                _ if initializer.is_some() && (is_function || is_typedef) => {
                    return error(name.span, "only an object can have an initialiser");
                }
                _ if is_typedef => {
                    if self.flags.unsigned_bit_fields {
                        self.scopes.is_plain.bind(name.symbol, base.has_unsigned_bit_fields);
                    }
                    self.typedef(name, declared)?
                }
                _ if is_function => self.function_declaration(name, declared, specifiers)?,
                (None, _) | (_, Some(Storage::Extern)) => {
                    self.linked_object(name, declared, specifiers, initializer.as_ref())?
                }
                (_, Some(Storage::Static)) => {
                    self.static_local(name, declared, specifiers, initializer.as_ref())?
                }
                _ => {
                    let variable = self.declare_variable(name, declared.ty)?;
                    let contents = match (inferred_from.take(), initializer) {
                        (Some(value), _) => Some(self.expr_initializer(declared.ty, value)?),
                        (None, Some(initializer)) => Some(self.initializer(declared.ty, initializer)?),
                        (None, None) => None,
                    };
                    code.push(self.automatic(
                        variable,
                        name,
                        &declared.attributes,
                        contents,
                        declaration.span,
                    )?);
                }
            }
        }
        Ok(())
    }

    fn flush_lengths(&mut self, code: &mut Vec<Stmt>) {
        code.extend(self.lengths.drain(..).map(Stmt::from));
    }

    pub(super) fn bind_new(&mut self, name: Name, binding: Binding) -> Checked<()> {
        if self.scopes.ordinary.get_local(name.symbol).is_some() {
            return error(
                name.span,
                format!("`{}` is already declared in this scope", self.text(name.symbol)),
            );
        }
        self.scopes.ordinary.bind(name.symbol, binding);
        Ok(())
    }

    fn typedef(&mut self, name: Name, Declarator { ty, attributes, .. }: Declarator) -> Checked<()> {
        if let (true, Kind::Record(index)) = (attributes.is_transparent, self.types.kind(ty)) {
            self.types.records[index].is_transparent = true;
        }
        let ty = attributes.align.map_or(ty, |align| ty.aligned(align));
        match self.scopes.ordinary.get_local(name.symbol) {
            Some(Binding::Typedef(old)) if self.types.compatible(old, ty) => Ok(()),
            Some(Binding::Typedef(old)) => self.mismatch(
                name.span,
                &[old, ty],
                &format!("`{}` is defined as both", self.text(name.symbol)),
            ),
            _ => self.bind_new(name, Binding::Typedef(ty)),
        }
    }

    fn function_declaration(
        &mut self,
        name: Name,
        declared: Declarator,
        specifiers: &ast::Specifiers,
    ) -> Checked<()> {
        let id = self.declare_linked(
            name,
            declared.ty,
            specifiers.storage == Some(Storage::Static),
            declared.attributes,
        )?;
        if self.scopes.span().is_none() {
            self.entity_mut(id).note_inline(specifiers, false);
        }
        Ok(())
    }

    fn linked_object(
        &mut self,
        name: Name,
        declared: Declarator,
        specifiers: &ast::Specifiers,
        initializer: Option<&Initializer>,
    ) -> Checked<()> {
        let is_static = specifiers.storage == Some(Storage::Static) || specifiers.is_constexpr;
        let id = self.declare_linked(name, declared.ty, is_static, declared.attributes)?;
        let entity = self.entity_mut(id);
        entity.is_thread_local |= specifiers.is_thread_local;
        // A variable that lives in a machine register has whatever value that register has.
        let is_elsewhere = matches!(specifiers.storage, Some(Storage::Extern | Storage::Register));
        let defines_first = !is_elsewhere
            && entity.attributes.alias.is_none()
            && matches!(entity.definition, Definition::None);
        if initializer.is_none() && !defines_first {
            return Ok(());
        }
        if self.scopes.span().is_some() {
            return error(name.span, "an `extern` declaration in a block cannot have an initialiser");
        }
        self.begin_definition(id, name)?;
        self.define_object(id, initializer)
    }

    fn static_local(
        &mut self,
        name: Name,
        declared: Declarator,
        specifiers: &ast::Specifiers,
        initializer: Option<&Initializer>,
    ) -> Checked<()> {
        let mut entity = Entity::new(Some(self.local_name(name)), declared.ty, name.span);
        (entity.attributes, entity.is_thread_local) = (declared.attributes, specifiers.is_thread_local);
        let id = self.add_entity(entity);
        self.bind_new(name, Binding::Entity(id))?;
        self.define_object(id, initializer)
    }

    fn define_object(&mut self, id: EntityId, initializer: Option<&Initializer>) -> Checked<()> {
        self.entity_mut(id).definition = Definition::Tentative;
        let Some(initializer) = initializer else { return Ok(()) };
        match self.initialize_static(id, |this, ty| this.initializer(ty, initializer)) {
            Err(Problem::Unsupported(span, what)) => {
                self.warn(
                    span,
                    format!("{what} is not supported, so the contents of this object are unknown"),
                );
                self.entity_mut(id).definition = Definition::None;
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn local_name(&self, name: Name) -> ir::Name {
        let scope = self.scopes.span().map(|scope| match scope.file == name.span.file {
            true => Span { start: name.span.start.min(scope.end), ..scope },
            false => scope,
        });
        ir::Name { text: self.text(name.symbol).into(), span: name.span, scope }
    }

    pub(super) fn add_variable(&mut self, name: Option<ir::Name>, ty: Type) -> VariableId {
        let align = self.types.preferred_align(ty);
        let variable = Variable {
            name,
            ty,
            align,
            is_addressed: false,
            is_temporary: false,
            cleanup: None,
            constant: None,
        };
        self.function.variables.push(variable);
        VariableId(self.function.variables.len() - 1)
    }

    pub(super) fn declare_variable(&mut self, name: Name, ty: Type) -> Checked<VariableId> {
        let id = self.add_variable(Some(self.local_name(name)), ty);
        self.bind_new(name, Binding::Variable(id)).map(|()| id)
    }

    fn automatic(
        &mut self,
        variable: VariableId,
        name: Name,
        attributes: &Attributes,
        contents: Option<Contents>,
        statement: Span,
    ) -> Checked<Stmt> {
        let ty = self.function.variables[variable.0].ty;
        let initializer = match contents {
            Some(contents) => Some(self.initialize_automatic(variable, contents, name.span)?),
            None if attributes.asm_label.is_some() && self.types.scalar(ty).is_some() => {
                Some(self.read_machine_register(variable, name.span))
            }
            None => None,
        };
        let ty = self.function.variables[variable.0].ty;
        if !self.types.is_complete(ty) {
            return self.mismatch(name.span, &[ty], "a variable must have a size, unlike");
        }
        let cleanup = self.cleanup(variable, attributes, name.span)?;
        let declared = &mut self.function.variables[variable.0];
        (declared.align, declared.cleanup) = (declared.align.max(attributes.align.unwrap_or(1)), cleanup);
        let size =
            self.types.is_variable_length(ty).then(|| self.declared_size(ty, name.span)).transpose()?;
        let span = if size.is_some() { name.span } else { statement };
        Ok(Stmt {
            kind: StmtKind::Declare {
                variable,
                size: size.map(Box::new),
                initializer: initializer.map(Box::new),
            },
            span,
        })
    }

    /// `register int sp asm("sp");` starts with whatever the register holds.
    fn read_machine_register(&mut self, variable: VariableId, span: Span) -> Expr {
        let assembly = Assembly {
            text: String::new(),
            inputs: Vec::new(),
            outputs: vec![variable],
            clobbers_memory: false,
        };
        Expr::new(ExprKind::Assembly(Box::new(assembly)), self.types.void, span)
    }

    fn cleanup(
        &mut self,
        variable: VariableId,
        attributes: &Attributes,
        span: Span,
    ) -> Checked<Option<Expr>> {
        let Some(function) = attributes.cleanup else { return Ok(None) };
        let callee = self.name(function.symbol, function.span).and_then(|callee| self.decay(callee))?;
        let address = self.address(Expr::variable(variable, self.function.variables[variable.0].ty, span));
        self.call(callee, vec![address], function.span).map(Some)
    }
}
