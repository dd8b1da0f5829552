//! Attributes in all their spellings.

use crate::syntax::ast::{Attribute, Expr, ExprKind, Name};
use crate::syntax::kind::{Kind, Vendor};
use crate::syntax::reader::{Read, Reader};

impl Reader {
    /// Any run of `__attribute__((...))`, `[[...]]` and `__declspec(...)`.
    pub fn attributes(&mut self, attributes: &mut Vec<Attribute>) -> Read<()> {
        while self.starts_attribute(self.position) {
            let opener = self.kind();
            self.position += 1;
            match opener {
                Kind::Attribute => {
                    self.parenthesized(|this| this.parenthesized(|this| this.gnu_list(attributes)))?
                }
                Kind::Declspec => self.parenthesized(|this| this.declspec_list(attributes))?,
                _ => self.standard_list(attributes)?,
            }
        }
        Ok(())
    }

    /// An embedded compiler's keyword, with its argument.
    pub(super) fn vendor_attribute(&mut self, vendor: Vendor, attributes: &mut Vec<Attribute>) -> Read<()> {
        let end = self.after_modifier(self.position);
        let span = self.advance().span;
        let mut arguments = Vec::new();
        match (vendor, self.kind()) {
            (Vendor::Address | Vendor::Aligned, Kind::Number) => arguments.push(self.constant_expression()?),
            (Vendor::Address | Vendor::Aligned, _) => arguments.push(self.parenthesized_expression()?),
            _ => self.position = end,
        }
        let name = match vendor {
            Vendor::Address => "address",
            Vendor::Aligned => "aligned",
            Vendor::Interrupt => "isr",
            Vendor::Noinit => "noinit",
            Vendor::Noreturn => "noreturn",
            Vendor::Packed => "packed",
            Vendor::Used => "used",
            Vendor::Weak => "weak",
            Vendor::Ignored | Vendor::IgnoredWithArgument => return Ok(()),
        };
        attributes.push(Attribute { name: Name { symbol: self.interner.intern(name), span }, arguments });
        Ok(())
    }

    /// `@ address` or `@ "section"`.
    pub(super) fn placement(&mut self) -> Read<Attribute> {
        let span = self.advance().span;
        let symbol = self.interner.intern(if self.kind() == Kind::String { "section" } else { "address" });
        Ok(Attribute { name: Name { symbol, span }, arguments: vec![self.constant_expression()?] })
    }

    fn gnu_list(&mut self, attributes: &mut Vec<Attribute>) -> Read<()> {
        loop {
            if !matches!(self.kind(), Kind::Comma | Kind::CloseParen) {
                let name = self.attribute_name()?;
                attributes.push(self.attribute(name)?);
            }
            if !self.eat(Kind::Comma) {
                return Ok(());
            }
        }
    }

    fn declspec_list(&mut self, attributes: &mut Vec<Attribute>) -> Read<()> {
        while self.kind() != Kind::CloseParen {
            let mut name = self.attribute_name()?;
            if self.interner.text(name.symbol) == "align" {
                name.symbol = self.interner.intern("aligned");
            }
            attributes.push(self.attribute(name)?);
        }
        Ok(())
    }

    /// The rest of `[[...]]` after its first bracket.
    fn standard_list(&mut self, attributes: &mut Vec<Attribute>) -> Read<()> {
        self.position += 1;
        loop {
            if !matches!(self.kind(), Kind::Comma | Kind::CloseBracket) {
                attributes.extend(self.standard_attribute()?);
            }
            if !self.eat(Kind::Comma) {
                self.expect(Kind::CloseBracket)?;
                return self.expect(Kind::CloseBracket);
            }
        }
    }

    /// `None` for one that changes nothing: compilers ignore `[[packed]]` without its `gnu::`.
    fn standard_attribute(&mut self) -> Read<Option<Attribute>> {
        let mut name = self.attribute_name()?;
        let has_effect = if self.eat(Kind::Colon) {
            self.expect(Kind::Colon)?;
            let vendor = std::mem::replace(&mut name, self.attribute_name()?);
            matches!(self.interner.text(vendor.symbol), "gnu" | "clang")
        } else {
            self.interner.text(name.symbol) == "noreturn"
        };
        if has_effect {
            return self.attribute(name).map(Some);
        }
        if self.kind() == Kind::OpenParen {
            self.skip_group()?;
        }
        Ok(None)
    }

    fn is_word(&self) -> bool {
        !matches!(self.kind(), Kind::String | Kind::Character | Kind::Stray)
            && self.text_at(self.position).starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
    }

    fn attribute_name(&mut self) -> Read<Name> {
        if !self.is_word() {
            return Err(self.expected("the name of an attribute"));
        }
        let mut name = self.advance();
        let written = self.interner.text(name.symbol);
        let bare = written.strip_prefix("__").and_then(|rest| rest.strip_suffix("__")).unwrap_or(written);
        let bare = if bare == "_Noreturn" { "noreturn" } else { bare };
        if bare != written {
            let bare = bare.to_owned();
            name.symbol = self.interner.intern(&bare);
        }
        Ok(name)
    }

    fn attribute(&mut self, name: Name) -> Read<Attribute> {
        let mut arguments = Vec::new();
        if self.kind() == Kind::OpenParen {
            if self.next_kind() == Kind::CloseParen || has_own_grammar(self.interner.text(name.symbol)) {
                self.skip_group()?;
            } else {
                arguments = self.parenthesized(|this| this.separated(Self::attribute_argument))?;
            }
        }
        Ok(Attribute { name, arguments })
    }

    fn attribute_argument(&mut self) -> Read<Expr> {
        if self.is_word() && matches!(self.next_kind(), Kind::Comma | Kind::CloseParen) {
            let word = self.advance();
            return Ok(Expr { kind: ExprKind::Name(word.symbol), span: word.span });
        }
        self.assignment_expression()
    }
}

/// Attributes for diagnostics only, whose arguments are not expressions.
fn has_own_grammar(name: &str) -> bool {
    matches!(name, "availability" | "external_source_symbol" | "type_tag_for_datatype" | "preferred_type")
}
