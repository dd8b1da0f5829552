//! Structs, unions and enums.

use super::declarator::Naming;
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{Attribute, Declarator, Enum, Enumerator, Field, Member, Name, Record, TypeName};
use crate::syntax::kind::{Kind, Modifier, Vendor};
use crate::syntax::reader::{Read, Reader};
use crate::syntax::scope::Binding;

const PACKED: Kind = Kind::Modifier(Modifier::Vendor(Vendor::Packed));

impl Reader {
    /// What follows the `struct` or `union` at `start`.
    pub(super) fn record(&mut self, start: usize, is_union: bool) -> Read<Record> {
        let mut attributes = Vec::new();
        let tag = self.tag(&mut attributes)?;
        let mut members = None;
        if self.eat(Kind::OpenBrace) {
            members = Some(self.members()?);
        }
        // gcc lays a struct out at its closing brace.
        let pack = self.pragmas.pack_at(self.position - 1);
        if members.is_some() {
            self.definition_attributes(&mut attributes)?;
        }
        Ok(Record { is_union, tag, members, attributes, pack, span: self.span_from(start) })
    }

    /// What follows the `enum` at `start`.
    pub(super) fn enumeration(&mut self, start: usize) -> Read<Enum> {
        let mut attributes = Vec::new();
        let tag = self.tag(&mut attributes)?;
        let underlying = self.starts_underlying_type().then(|| self.underlying_type()).transpose()?;
        let mut enumerators = None;
        if self.eat(Kind::OpenBrace) {
            enumerators = Some(self.enumerators()?);
            self.definition_attributes(&mut attributes)?;
        }
        Ok(Enum { tag, underlying, enumerators, attributes, span: self.span_from(start) })
    }

    fn tag(&mut self, attributes: &mut Vec<Attribute>) -> Read<Option<Name>> {
        self.definition_attributes(attributes)?;
        match self.kind() {
            Kind::OpenBrace | Kind::Colon => Ok(None),
            _ if self.can_be_name(self.position) => Ok(Some(self.advance())),
            _ => Err(self.expected("a tag or `{`")),
        }
    }

    fn definition_attributes(&mut self, attributes: &mut Vec<Attribute>) -> Read<()> {
        self.attributes(attributes)?;
        while self.kind() == PACKED {
            self.vendor_attribute(Vendor::Packed, attributes)?;
            self.attributes(attributes)?;
        }
        Ok(())
    }

    /// A colon after `enum e` may also start a bit-field's width or a `_Generic` association's value.
    fn starts_underlying_type(&self) -> bool {
        self.kind() == Kind::Colon && self.starts_type_name(self.position + 1)
    }

    fn underlying_type(&mut self) -> Read<TypeName> {
        self.position += 1;
        self.descend()?;
        let specifiers = self.specifiers(Naming::Abstract)?;
        self.depth -= 1;
        let span = specifiers.span;
        Ok(TypeName { specifiers, declarator: Declarator { span, ..Declarator::default() }, span })
    }

    fn enumerators(&mut self) -> Read<Vec<Enumerator>> {
        let mut enumerators = Vec::new();
        loop {
            let name = self.name()?;
            self.attributes(&mut Vec::new())?;
            let value = self.eat(Kind::Equals).then(|| self.constant_expression()).transpose()?;
            self.scopes.declare(name.symbol, Binding::Value);
            enumerators.push(Enumerator { name, value });
            if self.ends_list()? {
                return Ok(enumerators);
            }
        }
    }

    fn members(&mut self) -> Read<Vec<Member>> {
        let mut members = Vec::new();
        while !self.eat(Kind::CloseBrace) {
            if self.starts_static_assert() {
                members.push(Member::StaticAssert(self.static_assert()?));
            } else if !self.eat(Kind::Semicolon) {
                members.push(self.fields()?);
            }
        }
        Ok(members)
    }

    fn fields(&mut self) -> Read<Member> {
        let start = self.position;
        if !self.starts_type_name(start) {
            return Err(if self.can_be_name(start) {
                self.unknown_type(start)
            } else {
                self.expected("a member or `}`")
            });
        }
        let specifiers = self.specifiers(Naming::Named)?;
        if specifiers.storage.is_some() {
            return Err(Diagnostic::error(specifiers.span, "a member has no storage class").into());
        }
        let is_bare = matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace);
        let fields = if is_bare { Vec::new() } else { self.separated(Self::field)? };
        // Compilers let the last member go without its `;`.
        if self.kind() != Kind::CloseBrace {
            self.expect(Kind::Semicolon)?;
        }
        Ok(Member::Fields { specifiers, fields, span: self.span_from(start) })
    }

    fn field(&mut self) -> Read<Field> {
        let mut declarator = match self.kind() {
            Kind::Colon => Declarator { span: self.lexeme().span, ..Declarator::default() },
            _ => self.declarator(Naming::Named)?,
        };
        let width = self.eat(Kind::Colon).then(|| self.constant_expression()).transpose()?;
        self.trailing_attributes(&mut declarator)?;
        Ok(Field { declarator, width })
    }
}
