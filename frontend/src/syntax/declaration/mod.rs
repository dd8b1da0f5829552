//! Declarations and type names, read from the lexemes.
//!
//! Following typedef names through their scopes takes a full reading of every declaration, and
//! declarations are where `lang-c` goes wrong. So that reading is kept, and `lang-c` sees a placeholder.

mod asm;
mod attribute;
mod base_type;
mod declarator;
mod initializer;
mod lookahead;
mod specifier;
mod tagged;

use self::declarator::Naming;
use super::ast::{
    BaseType, Declaration, Declarator, Derivation, FunctionBody, FunctionDefinition, InitDeclarator, Item,
    Name, Parameters, Specifiers, StaticAssert, Storage,
};
use super::kind::Kind;
use super::reader::{Failure, Read, Reader};
use super::scope::Binding;
use crate::diagnostic::Diagnostic;

impl Reader {
    pub fn items(&mut self) -> Read<Vec<Item>> {
        let mut items = Vec::new();
        while self.kind() != Kind::End {
            if self.kind_at(self.after_attributes(self.position)) == Kind::Semicolon {
                self.position = self.after_attributes(self.position) + 1;
            } else {
                items.push(self.item()?);
            }
        }
        Ok(items)
    }

    fn item(&mut self) -> Read<Item> {
        if self.starts_static_assert() {
            return Ok(Item::StaticAssert(self.static_assert()?));
        }
        let start = self.position;
        // Arm's compiler writes `__asm int f(void) { instructions }`.
        let is_assembly =
            self.kind() == Kind::Asm && !self.starts_asm() && self.starts_declaration(start + 1);
        if is_assembly {
            self.position += 1;
        } else if self.starts_asm() {
            return Ok(Item::Asm(self.asm()?));
        }
        let can_be_implicit_int =
            self.can_be_name(self.position) || matches!(self.kind(), Kind::Star | Kind::OpenParen);
        if !can_be_implicit_int
            && !self.starts_declaration(self.after_attributes(self.position))
            && !self.starts_attribute(self.position)
        {
            return Err(self.expected("a declaration"));
        }
        let (specifiers, first) = self.declaration_head()?;
        match first {
            Some(declarator) if self.starts_definition(&declarator) => {
                let function = self.function_definition(start, specifiers, declarator, is_assembly)?;
                Ok(Item::Function(Box::new(function)))
            }
            first => Ok(Item::Declaration(self.declaration_tail(start, specifiers, first)?)),
        }
    }

    /// A declaration inside a function.
    pub fn local_declaration(&mut self) -> Read<Declaration> {
        let start = self.position;
        let (specifiers, first) = self.declaration_head()?;
        if let Some(declarator) = &first
            && let Some(name) = declarator.name
            && self.starts_definition(declarator)
        {
            let message =
                format!("the nested function `{}` is not supported", self.interner.text(name.symbol));
            return Err(self.unsupported(name.span, message));
        }
        self.declaration_tail(start, specifiers, first)
    }

    pub fn static_assert(&mut self) -> Read<StaticAssert> {
        let start = self.position;
        self.position += 1;
        let (condition, message) = self.parenthesized(|this| {
            let condition = this.constant_expression()?;
            Ok((condition, this.eat(Kind::Comma).then(|| this.string()).transpose()?))
        })?;
        self.expect(Kind::Semicolon)?;
        Ok(StaticAssert { condition, message, span: self.span_from(start) })
    }

    /// The specifiers and the first declarator, which tell a declaration from a definition.
    fn declaration_head(&mut self) -> Read<(Specifiers, Option<Declarator>)> {
        let start = self.position;
        let mut specifiers = self.specifiers(Naming::Named)?;
        self.pragmas.take_placed(start, &mut specifiers.attributes);
        let first = (self.kind() != Kind::Semicolon).then(|| self.declare(&specifiers)).transpose()?;
        Ok((specifiers, first))
    }

    fn declaration_tail(
        &mut self,
        start: usize,
        specifiers: Specifiers,
        mut next: Option<Declarator>,
    ) -> Read<Declaration> {
        let mut declarators = Vec::with_capacity(1);
        while let Some(declarator) = next {
            let initializer = self.eat(Kind::Equals).then(|| self.initializer()).transpose()?;
            declarators.push(InitDeclarator { declarator, initializer });
            next = self.eat(Kind::Comma).then(|| self.declare(&specifiers)).transpose()?;
        }
        self.expect(Kind::Semicolon)?;
        Ok(Declaration { specifiers, declarators, span: self.span_from(start) })
    }

    /// Reads a declarator and brings its name into scope.
    fn declare(&mut self, specifiers: &Specifiers) -> Read<Declarator> {
        let declarator = self.declarator(Naming::Named)?;
        if let Some(name) = declarator.name {
            let is_typedef = specifiers.storage == Some(Storage::Typedef);
            self.scopes.declare(name.symbol, if is_typedef { Binding::Typedef } else { Binding::Value });
        }
        Ok(declarator)
    }

    fn starts_definition(&self, declarator: &Declarator) -> bool {
        match declarator.derivations.first() {
            Some(Derivation::Function(_)) if self.kind() == Kind::OpenBrace => true,
            Some(Derivation::Function(Parameters::Names(names))) => {
                !names.is_empty() && self.starts_declaration(self.position)
            }
            _ => false,
        }
    }

    fn function_definition(
        &mut self,
        start: usize,
        specifiers: Specifiers,
        declarator: Declarator,
        is_assembly: bool,
    ) -> Read<FunctionDefinition> {
        let scope = self.scopes.enter();
        self.declare_parameters(&declarator);
        let mut parameter_declarations = Vec::new();
        while self.kind() != Kind::OpenBrace {
            if !self.starts_declaration(self.after_attributes(self.position)) {
                return Err(self.expected("`{` or the declaration of a parameter"));
            }
            parameter_declarations.push(self.local_declaration()?);
        }
        let open = self.position;
        let parsed = if is_assembly {
            Err(self.unsupported(declarator.span, "a function written in assembly is not supported"))
        } else {
            self.block()
        };
        let body = match parsed {
            Ok(block) => FunctionBody::Parsed(block),
            Err(Failure::Unsupported(diagnostic)) => self.skip_body(open, *diagnostic)?,
            Err(failure) => return Err(failure),
        };
        self.scopes.leave(scope);
        Ok(FunctionDefinition {
            specifiers,
            declarator,
            parameter_declarations,
            body,
            span: self.span_from(start),
        })
    }

    fn skip_body(&mut self, open: usize, cause: Diagnostic) -> Read<FunctionBody> {
        (self.position, self.depth) = (open, 0);
        self.skip_group()?;
        // What pragmas placed in the body must not reach the next declaration.
        self.pragmas.take_placed(self.position - 1, &mut Vec::new());
        Ok(FunctionBody::Unsupported(cause))
    }

    /// Brings what the parameter list declared back into scope, for the body.
    fn declare_parameters(&mut self, function: &Declarator) {
        let mut declare = |name: &Name| self.scopes.declare(name.symbol, Binding::Value);
        match function.derivations.first() {
            Some(Derivation::Function(Parameters::Names(names))) => names.iter().for_each(declare),
            Some(Derivation::Function(Parameters::Prototype { parameters, .. })) => {
                for parameter in parameters {
                    if let BaseType::Enum(definition) = &parameter.specifiers.base {
                        definition.enumerators.iter().flatten().for_each(|each| declare(&each.name));
                    }
                    parameter.declarator.name.iter().for_each(&mut declare);
                }
            }
            _ => {}
        }
    }
}
