//! Decides what starts at a lexeme, without reading it.

use crate::syntax::kind::{Kind, Modifier, TypeWord, Vendor};
use crate::syntax::reader::Reader;
use crate::syntax::scope::Binding;

impl Reader {
    pub fn starts_attribute(&self, index: usize) -> bool {
        match self.kind_at(index) {
            Kind::Attribute | Kind::Declspec => self.kind_at(index + 1) == Kind::OpenParen,
            Kind::OpenBracket => self.kind_at(index + 1) == Kind::OpenBracket,
            _ => false,
        }
    }

    pub fn after_attributes(&self, mut index: usize) -> usize {
        while self.starts_attribute(index) {
            index = self.after_group(index + usize::from(self.kind_at(index) != Kind::OpenBracket));
        }
        index
    }

    /// Whether specifiers start at `index`, as they do in a declaration and in a type name.
    pub fn starts_declaration(&self, index: usize) -> bool {
        let is_soft = self.lexeme_at(index).is_soft;
        match self.kind_at(index) {
            Kind::Name => self.binding_at(index) == Binding::Typedef,
            Kind::Type(TypeWord::Typeof { .. }) if is_soft => self.kind_at(index + 1) == Kind::OpenParen,
            // `bool(x)` may call an undeclared function.
            Kind::Type(_) if is_soft => {
                self.kind_at(index + 1) != Kind::OpenParen || self.continues_declaration(index + 1)
            }
            Kind::Modifier(_) | Kind::Alignas if is_soft => self.soft_word_is_keyword(index),
            Kind::Type(_) | Kind::Modifier(_) | Kind::Alignas => true,
            _ => false,
        }
    }

    pub fn starts_type_name(&self, index: usize) -> bool {
        self.starts_declaration(self.after_attributes(index))
    }

    pub fn starts_static_assert(&self) -> bool {
        self.kind() == Kind::StaticAssert && self.next_kind() == Kind::OpenParen
    }

    pub fn starts_asm(&self) -> bool {
        self.kind() == Kind::Asm
            && matches!(self.kind_at(self.after_asm_qualifiers()), Kind::OpenParen | Kind::OpenBrace)
    }

    pub(super) fn after_asm_qualifiers(&self) -> usize {
        let mut index = self.position + 1;
        while matches!(
            self.kind_at(index),
            Kind::Goto | Kind::Modifier(Modifier::Volatile | Modifier::Inline | Modifier::Const)
        ) {
            index += 1;
        }
        index
    }

    /// A soft modifier is a keyword if more of the declaration follows, so that it cannot be the name declared.
    pub(super) fn soft_word_is_keyword(&self, index: usize) -> bool {
        self.continues_declaration(self.after_modifier(index))
    }

    /// The index after the word at `index` and its argument, if it has one.
    pub(super) fn after_modifier(&self, index: usize) -> usize {
        let takes_argument = matches!(
            self.kind_at(index),
            Kind::Alignas
                | Kind::Modifier(Modifier::Vendor(
                    Vendor::Address | Vendor::Aligned | Vendor::Interrupt | Vendor::IgnoredWithArgument
                ))
        );
        match self.kind_at(index + 1) {
            Kind::OpenParen if takes_argument && self.kind_at(index + 2) != Kind::Star => {
                self.after_group(index + 1)
            }
            Kind::Number if takes_argument => index + 2,
            _ => index + 1,
        }
    }

    fn continues_declaration(&self, index: usize) -> bool {
        let index = self.after_attributes(index);
        match self.kind_at(index) {
            Kind::Name | Kind::Star | Kind::Type(_) | Kind::Modifier(_) | Kind::Alignas => true,
            Kind::OpenParen => self.kind_at(index + 1) == Kind::Star,
            _ => false,
        }
    }

    /// Whether an unknown name at `index` is used as only a type could be: `name other`.
    pub fn is_misused_as_type(&self, index: usize) -> bool {
        self.kind_at(index) == Kind::Name
            && self.binding_at(index) != Binding::Typedef
            && match self.kind_at(index + 1) {
                Kind::Name => true,
                Kind::Type(_) | Kind::Modifier(_) => {
                    self.binding_at(index) == Binding::Undeclared && !self.lexeme_at(index + 1).is_soft
                }
                _ => false,
            }
    }
}
