//! Declarators and parameter lists.

use super::specifier::qualify;
use crate::limits::BRACKET_NESTING;
use crate::options::Standard;
use crate::syntax::ast::{
    ArraySize, Attribute, Declarator, Derivation, Name, Parameter, Parameters, Qualifiers, Storage,
};
use crate::syntax::kind::{Kind, Modifier, TypeWord};
use crate::syntax::reader::{Read, Reader};
use crate::syntax::scope::Binding;

/// Whether a declarator has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    Named,
    Abstract,
    /// As for a parameter.
    Either,
}

impl Reader {
    pub(super) fn declarator(&mut self, naming: Naming) -> Read<Declarator> {
        let start = self.position;
        let mut declarator = Declarator::default();
        self.derivations(naming, &mut declarator)?;
        declarator.span = self.span_from(start);
        self.trailing_attributes(&mut declarator)?;
        Ok(declarator)
    }

    /// Attributes, an `asm` label or an address after a declarator.
    pub(super) fn trailing_attributes(&mut self, declarator: &mut Declarator) -> Read<()> {
        loop {
            match self.kind() {
                Kind::Modifier(Modifier::Vendor(vendor)) if self.lexeme().is_soft => {
                    self.vendor_attribute(vendor, &mut declarator.attributes)?;
                }
                Kind::At => declarator.attributes.push(self.placement()?),
                Kind::Asm if self.next_kind() == Kind::OpenParen => {
                    let start = self.position;
                    self.position += 1;
                    let label = self.parenthesized(Self::string)?.to_text();
                    let symbol = self.interner.intern(&label);
                    declarator.asm_label = Some(Name { symbol, span: self.span_from(start) });
                }
                _ if self.starts_attribute(self.position) => self.attributes(&mut declarator.attributes)?,
                _ => return Ok(()),
            }
        }
    }

    fn derivations(&mut self, naming: Naming, declarator: &mut Declarator) -> Read<()> {
        let mut pointers = Vec::new();
        self.attributes(&mut declarator.attributes)?;
        while let Kind::Modifier(Modifier::Vendor(vendor)) = self.kind()
            && self.is_modifier(naming)
        {
            self.vendor_attribute(vendor, &mut declarator.attributes)?;
        }
        while self.eat(Kind::Star) {
            let mut written = Vec::new();
            let qualifiers = self.qualifiers(naming, &mut written)?;
            let belongs_to_pointer = |each: &Attribute| {
                matches!(self.interner.text(each.name.symbol), "aligned" | "mode" | "may_alias")
            };
            let (attributes, others): (Vec<_>, Vec<_>) = written.into_iter().partition(belongs_to_pointer);
            declarator.attributes.extend(others);
            pointers.push(Derivation::Pointer { qualifiers, attributes });
        }
        if naming != Naming::Abstract && self.can_be_name(self.position) {
            declarator.name = Some(self.advance());
        } else if self.kind() == Kind::OpenParen && self.opens_inner_declarator(naming) {
            self.parenthesized(|this| {
                this.derivations(naming, declarator)?;
                this.attributes(&mut declarator.attributes)
            })?;
        } else if naming == Naming::Named {
            return Err(self.expected("a name"));
        }
        loop {
            let derivation = match self.kind() {
                Kind::OpenBracket if self.starts_attribute(self.position) => {
                    self.attributes(&mut declarator.attributes)?;
                    continue;
                }
                Kind::OpenBracket => self.array()?,
                Kind::OpenParen => Derivation::Function(self.parenthesized(Self::parameters)?),
                _ => break,
            };
            declarator.derivations.push(derivation);
        }
        declarator.derivations.extend(pointers.into_iter().rev());
        if declarator.derivations.len() > BRACKET_NESTING {
            return Err(self.error(format!("a declarator has more than {BRACKET_NESTING} levels")));
        }
        Ok(())
    }

    /// Where the name may be missing, a `(` may open a parameter list instead: `int (T)` is a function.
    fn opens_inner_declarator(&self, naming: Naming) -> bool {
        let mut index = self.after_attributes(self.position + 1);
        while matches!(self.kind_at(index), Kind::Modifier(Modifier::Vendor(_)))
            && self.soft_word_is_keyword(index)
        {
            index = self.after_modifier(index);
        }
        naming == Naming::Named
            || matches!(self.kind_at(index), Kind::Star | Kind::OpenParen | Kind::OpenBracket)
            || (naming == Naming::Either && self.can_be_name(index) && !self.starts_declaration(index))
    }

    fn qualifiers(&mut self, naming: Naming, attributes: &mut Vec<Attribute>) -> Read<Qualifiers> {
        let mut qualifiers = Qualifiers::default();
        loop {
            match self.kind() {
                Kind::Modifier(Modifier::Vendor(vendor)) if self.is_modifier(naming) => {
                    self.vendor_attribute(vendor, attributes)?;
                }
                Kind::Modifier(modifier)
                    if self.is_modifier(naming) && qualify(&mut qualifiers, modifier) =>
                {
                    self.position += 1;
                }
                _ if self.starts_attribute(self.position) => self.attributes(attributes)?,
                _ => return Ok(qualifiers),
            }
        }
    }

    fn array(&mut self) -> Read<Derivation> {
        const STATIC: Kind = Kind::Modifier(Modifier::Storage(Storage::Static));
        self.position += 1;
        let mut is_static = self.eat(STATIC);
        let qualifiers = self.qualifiers(Naming::Abstract, &mut Vec::new())?;
        is_static |= self.eat(STATIC);
        let size = match (self.kind(), self.next_kind()) {
            (Kind::CloseBracket, _) => ArraySize::Unknown,
            (Kind::Star, Kind::CloseBracket) => {
                self.position += 1;
                ArraySize::Star
            }
            _ => ArraySize::Given(Box::new(self.assignment_expression()?)),
        };
        self.expect(Kind::CloseBracket)?;
        Ok(Derivation::Array { size, qualifiers, is_static })
    }

    fn parameters(&mut self) -> Read<Parameters> {
        let mut parameters = Vec::new();
        match (self.kind(), self.next_kind()) {
            (Kind::CloseParen, _) if self.standard < Standard::C23 => {
                return Ok(Parameters::Names(Vec::new()));
            }
            (Kind::CloseParen, _) => return Ok(Parameters::Prototype { parameters, is_variadic: false }),
            (Kind::Type(TypeWord::Void), Kind::CloseParen) => {
                self.position += 1;
                return Ok(Parameters::Prototype { parameters, is_variadic: false });
            }
            (_, Kind::Comma | Kind::CloseParen)
                if self.can_be_name(self.position) && !self.starts_declaration(self.position) =>
            {
                return Ok(Parameters::Names(self.separated(Self::parameter_name)?));
            }
            _ => {}
        }
        let scope = self.scopes.enter();
        let is_variadic = loop {
            if self.eat(Kind::Ellipsis) {
                break true;
            }
            parameters.push(self.parameter()?);
            if !self.eat(Kind::Comma) {
                break false;
            }
        };
        self.scopes.leave(scope);
        Ok(Parameters::Prototype { parameters, is_variadic })
    }

    fn parameter_name(&mut self) -> Read<Name> {
        // In `f(word, int)` the first was meant as a type.
        if self.starts_declaration(self.position) {
            return Err(self.unknown_type(self.position - 2));
        }
        self.name()
    }

    fn parameter(&mut self) -> Read<Parameter> {
        let start = self.position;
        if !self.starts_type_name(start) {
            return Err(if self.can_be_name(start) {
                self.unknown_type(start)
            } else {
                self.expected("a parameter")
            });
        }
        let specifiers = self.specifiers(Naming::Either)?;
        let declarator = self.declarator(Naming::Either)?;
        if let Some(name) = declarator.name {
            self.scopes.declare(name.symbol, Binding::Value);
        }
        Ok(Parameter { specifiers, declarator, span: self.span_from(start) })
    }
}
