//! Functions and objects of static storage: their declarations, merged, and what the linker gets.

use super::attributes::Attributes;
use super::scope::Binding;
use super::tree::{EntityId, Expr, ExprKind};
use super::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::ir::{self, Body, Initial, Signature};
use crate::link::{Item, Module, Strength, Symbol};
use crate::options::Standard;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Storage};
use crate::types::{Kind, Length, Type, Types};

pub struct Entity {
    /// `None` for a literal.
    pub name: Option<ir::Name>,
    pub span: Span,
    pub ty: Type,
    pub attributes: Attributes,
    pub definition: Definition,
    /// Its value, if it is `const` and that is a constant.
    pub constant: Option<Expr>,
    pub is_external: bool,
    pub is_system: bool,
    pub is_thread_local: bool,
    pub is_read_only: bool,
    /// So far it is declared only by being called.
    pub is_implicit: bool,
    /// Some declaration lacks `inline` or has `extern`, which in C99 exports a definition.
    has_plain_declaration: bool,
    /// Some declaration has `inline` without `extern`, or the definition has no `inline`: GNU C89's rule.
    has_gnu_export: bool,
}

pub enum Definition {
    None,
    Tentative,
    /// With the size, which a flexible array makes larger than the type's.
    Data(Vec<Initial>, u64),
    Code(Box<(Signature, Body)>),
}

impl Entity {
    pub fn new(name: Option<ir::Name>, ty: Type, span: Span) -> Entity {
        Entity {
            name,
            span,
            ty,
            attributes: Attributes::default(),
            definition: Definition::None,
            constant: None,
            is_external: false,
            is_system: false,
            is_thread_local: false,
            is_read_only: false,
            is_implicit: false,
            has_plain_declaration: false,
            has_gnu_export: false,
        }
    }

    pub fn align(&self, types: &Types) -> u32 {
        types.preferred_align(self.ty).max(self.attributes.align.unwrap_or(1))
    }

    /// Takes note of one declaration at file scope.
    pub fn note_inline(&mut self, specifiers: &ast::Specifiers, is_definition: bool) {
        let is_extern = specifiers.storage == Some(Storage::Extern);
        self.has_plain_declaration |= !specifiers.is_inline || is_extern;
        self.has_gnu_export |= if specifiers.is_inline { !is_extern } else { is_definition };
    }
}

impl Checker<'_> {
    pub(super) fn entity(&self, id: EntityId) -> &Entity {
        &self.entities[id.0 as usize]
    }

    pub(super) fn entity_mut(&mut self, id: EntityId) -> &mut Entity {
        &mut self.entities[id.0 as usize]
    }

    pub(super) fn add_entity(&mut self, mut entity: Entity) -> EntityId {
        entity.is_system |= self.sources.is_system(entity.span);
        self.entities.push(entity);
        EntityId(self.entities.len() as u32 - 1)
    }

    /// A use of the entity's name.
    pub(super) fn reference(&mut self, id: EntityId, span: Span) -> Expr {
        let entity = self.entity(id);
        let ty = entity.ty;
        match entity.attributes.address {
            _ if self.types.as_function(ty).is_some() => Expr::new(ExprKind::Function(id), ty, span),
            Some(address) if !matches!(entity.definition, Definition::Data(..)) => {
                let pointer = self.types.pointer(ty);
                Expr::deref(self.constant(address, pointer, span), ty, span)
            }
            _ => Expr::new(ExprKind::Global(id), ty, span),
        }
    }

    /// Declares a name that has linkage, or declares it again.
    pub(super) fn declare_linked(
        &mut self,
        name: Name,
        ty: Type,
        is_static: bool,
        attributes: Attributes,
    ) -> Checked<EntityId> {
        let text = self.text(name.symbol);
        if self
            .scopes
            .ordinary
            .get_local(name.symbol)
            .is_some_and(|binding| !matches!(binding, Binding::Entity(_)))
        {
            return error(name.span, format!("`{text}` is already declared in this scope as something else"));
        }
        let id = match self.linked.get(&name.symbol) {
            Some(&id) => self.redeclare(id, name, ty, is_static).map(|()| id)?,
            None => {
                let declared = ir::Name { text: text.into(), span: name.span, scope: None };
                let id = self.add_entity(Entity {
                    is_external: !is_static,
                    ..Entity::new(Some(declared), ty, name.span)
                });
                self.linked.insert(name.symbol, id);
                id
            }
        };
        self.entity_mut(id).attributes.merge(attributes);
        self.scopes.ordinary.bind(name.symbol, Binding::Entity(id));
        Ok(id)
    }

    fn redeclare(&mut self, id: EntityId, name: Name, ty: Type, is_static: bool) -> Checked<()> {
        let (text, earlier) = (self.text(name.symbol), self.entity(id));
        let (old, first) = (earlier.ty, earlier.span);
        let is_guess = earlier.is_implicit && self.types.as_function(ty).is_some();
        let conflict = |message: String| {
            Err(Diagnostic::error(name.span, message).with_related(first, "declared here").into())
        };
        if is_static && earlier.is_external && !is_guess && !earlier.attributes.is_gnu_inline {
            return conflict(format!("`{text}` is static here, but was declared external"));
        }
        let merged = match self.types.compatible(old, ty) {
            _ if is_guess => ty,
            true => self.types.composite(old, ty),
            false => {
                let (new, old) = (self.types.describe(ty), self.types.describe(old));
                return conflict(format!("`{text}` has the type `{new}` here, but was declared as `{old}`"));
            }
        };
        let is_system = self.sources.is_system(name.span);
        let entity = self.entity_mut(id);
        (entity.ty, entity.is_implicit) = (merged, false);
        entity.is_external &= !is_static;
        entity.is_system |= is_system && matches!(entity.definition, Definition::None);
        Ok(())
    }

    /// Records where an entity is defined, which must be in one place only.
    pub(super) fn begin_definition(&mut self, id: EntityId, name: Name) -> Checked<()> {
        let (is_system, earlier) = (self.sources.is_system(name.span), self.entity(id));
        let may_be_replaced = self.uses_gnu_inline(earlier) && !earlier.has_gnu_export;
        if matches!(earlier.definition, Definition::Data(..))
            || matches!(earlier.definition, Definition::Code(_)) && !may_be_replaced
        {
            let message = format!("`{}` is defined twice", self.text(name.symbol));
            return Err(Diagnostic::error(name.span, message)
                .with_related(earlier.span, "first defined here")
                .into());
        }
        let entity = self.entity_mut(id);
        (entity.span, entity.is_system) = (name.span, is_system);
        if let Some(declared) = &mut entity.name {
            declared.span = name.span;
        }
        Ok(())
    }

    fn uses_gnu_inline(&self, entity: &Entity) -> bool {
        entity.attributes.is_gnu_inline || self.flags.standard == Standard::C89
    }

    pub(super) fn apply_pragmas(&mut self, pragmas: &[(Name, ast::Attribute)]) -> Checked<()> {
        for (name, attribute) in pragmas {
            if let Some(&id) = self.linked.get(&name.symbol) {
                let attributes = self.attributes(Attributes::default(), std::slice::from_ref(attribute))?;
                self.entity_mut(id).attributes.merge(attributes);
            }
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, is_stub: bool) -> Checked<Module> {
        let entities = std::mem::take(&mut self.entities);
        let symbols = entities.into_iter().map(|entity| self.export(entity)).collect::<Checked<_>>()?;
        let mut module = Module::new(symbols, is_stub, self.complex_formula);
        module.interrupt_numbers = std::mem::take(&mut self.interrupt_numbers);
        if !self.assembly.is_empty() {
            module.listing =
                Some(crate::assembly::read_strings(&self.assembly, self.types.target, self.diagnostics)?);
        }
        Ok(module)
    }

    fn export(&mut self, mut entity: Entity) -> Checked<Symbol> {
        let exports_inline =
            if self.uses_gnu_inline(&entity) { entity.has_gnu_export } else { entity.has_plain_declaration };
        let attributes = &entity.attributes;
        let strength = match entity.definition {
            Definition::None if attributes.alias.is_none() => Strength::Declared,
            Definition::Tentative if attributes.address.is_some() => Strength::Declared,
            Definition::Code(_) if entity.is_external && !exports_inline => Strength::Inline,
            _ if attributes.is_weak => Strength::Weak,
            Definition::Tentative => Strength::Tentative,
            _ => Strength::Strong,
        };
        let own_name = entity.name.as_ref().filter(|name| name.scope.is_none()).map(|name| name.text.clone());
        // A library's headers rename its functions to versions that behave as the C name does.
        let has_fixed_name = entity.attributes.asm_label.is_some() || entity.attributes.address.is_some();
        let label = entity.attributes.asm_label.take().filter(|_| !entity.is_system);
        Ok(Symbol {
            name: label.or(own_name),
            strength,
            alias: entity.attributes.alias.take(),
            constructor: entity.attributes.constructor,
            destructor: entity.attributes.destructor,
            is_nesting: entity.attributes.is_nesting,
            item: match self.types.as_function(entity.ty) {
                Some(function) => {
                    Item::Function(self.export_function(self.types.signature(function), entity))
                }
                None => Item::Global(self.export_object(entity, has_fixed_name)?),
            },
        })
    }

    fn export_object(&mut self, mut entity: Entity, has_fixed_name: bool) -> Checked<ir::Global> {
        let is_tentative = matches!(entity.definition, Definition::Tentative);
        if let (true, Kind::Array(element, Length::Unknown)) = (is_tentative, self.types.kind(entity.ty)) {
            self.warn(entity.span, "this array is never given a length, so it has one element");
            entity.ty = self.array(element, Length::Fixed(1), entity.span)?;
        }
        let (align, size) = (entity.align(&self.types), self.types.size(entity.ty));
        let (initializer, size) = match entity.definition {
            Definition::Data(pieces, size) => (Some(pieces), Some(size)),
            Definition::Tentative if size.is_none() => {
                return self.mismatch(entity.span, &[entity.ty], "an object must have a size, unlike");
            }
            Definition::Tentative if !entity.attributes.is_noinit => (Some(Vec::new()), size),
            _ => (None, size),
        };
        let shape = self.types.shape(entity.ty, self.names);
        let align =
            if entity.name.is_some() { self.types.target.variable_align(&shape, size, align) } else { align };
        Ok(ir::Global {
            name: entity.name,
            span: entity.span,
            shape,
            size,
            align,
            is_external: entity.is_external,
            is_system: entity.is_system,
            is_read_only: entity.is_read_only || self.types.innermost(entity.ty).is_const,
            has_volatile: self.types.has_volatile(entity.ty),
            is_thread_local: entity.is_thread_local,
            is_weak: entity.attributes.is_weak,
            section: entity.attributes.section,
            has_fixed_name,
            is_linker_symbol: false,
            initializer,
        })
    }

    fn export_function(&mut self, declared: Signature, entity: Entity) -> ir::Function {
        let (mut signature, body) = match entity.definition {
            Definition::Code(code) => (code.0, Some(code.1.into())),
            _ => (declared, None),
        };
        entity.attributes.promises.apply(&mut signature);
        if !entity.is_system {
            self.types.add_pointee_shapes(&mut signature, entity.ty, self.names);
        }
        ir::Function {
            name: entity.name.map_or_else(String::new, |name| name.text),
            span: entity.span,
            signature,
            body,
            is_external: entity.is_external,
            is_system: entity.is_system,
            is_noreturn: entity.attributes.is_noreturn,
            is_weak: entity.attributes.is_weak,
            is_interrupt: entity.attributes.is_interrupt,
        }
    }
}
