//! The specifiers that open a declaration, and type names.

use super::base_type::TypeWords;
use super::declarator::Naming;
use crate::diagnostic::Diagnostic;
use crate::options::Standard;
use crate::source::Span;
use crate::syntax::ast::{BaseType, IntegerKind, Qualifiers, Specifiers, Storage, TypeName, TypeOrExpr};
use crate::syntax::kind::{Kind, Modifier, TypeWord, Vendor};
use crate::syntax::reader::{Read, Reader};
use crate::syntax::scope::Binding;

impl Reader {
    pub fn type_name(&mut self) -> Read<TypeName> {
        let start = self.position;
        if !self.starts_type_name(start) {
            return Err(if self.can_be_name(start) {
                self.unknown_type(start)
            } else {
                self.expected("a type")
            });
        }
        let specifiers = self.specifiers(Naming::Abstract)?;
        let declarator = self.declarator(Naming::Abstract)?;
        Ok(TypeName { specifiers, declarator, span: self.span_from(start) })
    }

    /// `(type)` or `(expression)`.
    fn parenthesized_type_or_expression(&mut self) -> Read<TypeOrExpr> {
        let inner = self.position + 1;
        if self.starts_type_name(inner) {
            Ok(TypeOrExpr::Type(Box::new(self.parenthesized(Self::type_name)?)))
        } else {
            Ok(TypeOrExpr::Expr(Box::new(self.parenthesized_expression()?)))
        }
    }

    pub(super) fn specifiers(&mut self, naming: Naming) -> Read<Specifiers> {
        let start = self.position;
        let mut specifiers = Specifiers {
            storage: None,
            is_thread_local: false,
            is_constexpr: false,
            is_inline: false,
            qualifiers: Qualifiers::default(),
            base: BaseType::ImplicitInt,
            is_complex: false,
            attributes: Vec::new(),
            alignas: Vec::new(),
            span: Span::default(),
        };
        let mut words = TypeWords::default();
        let (mut has_auto, mut packed_keyword) = (false, None);
        loop {
            let at = self.position;
            let is_soft = self.lexeme().is_soft;
            match self.kind() {
                Kind::Name if words.is_empty() && self.binding_at(at) == Binding::Typedef => {
                    words.set_core(BaseType::Typedef(self.advance()));
                }
                Kind::Type(word) if !is_soft || (words.has_room_for(word) && self.starts_declaration(at)) => {
                    self.type_word(word, &mut words)?;
                }
                Kind::Modifier(Modifier::Atomic) if self.next_kind() == Kind::OpenParen => {
                    self.position += 1;
                    words.set_core(BaseType::Atomic(Box::new(self.parenthesized(Self::type_name)?)));
                }
                Kind::Modifier(Modifier::Storage(Storage::Auto)) => {
                    self.position += 1;
                    has_auto = true;
                }
                Kind::Modifier(modifier) if self.is_modifier(naming) => {
                    if modifier == Modifier::Vendor(Vendor::Packed) {
                        packed_keyword = Some(specifiers.attributes.len());
                    }
                    self.modifier(modifier, &mut specifiers)?;
                }
                Kind::Alignas if self.is_modifier(naming) => {
                    self.position += 1;
                    specifiers.alignas.push(self.parenthesized_type_or_expression()?);
                }
                _ if self.starts_attribute(at) => self.attributes(&mut specifiers.attributes)?,
                _ => break,
            }
        }
        if words.is_empty()
            && self.kind() == Kind::Name
            && (self.is_misused_as_type(self.position) || self.next_kind() == Kind::Star)
        {
            return Err(self.unknown_type(self.position));
        }
        specifiers.span = self.span_from(start);
        specifiers.is_complex = words.is_complex;
        specifiers.base = words.finish().ok_or_else(|| {
            Diagnostic::error(specifiers.span, "these words do not make one type")
                .with_help("if a struct, union or enum is defined here, a `;` may be missing after it")
        })?;
        if has_auto {
            self.apply_auto(&mut specifiers)?;
        }
        // Unlike the GNU attribute, `__packed` packs the struct that is defined after it.
        if let (Some(index), BaseType::Record(record)) = (packed_keyword, &mut specifiers.base)
            && record.members.is_some()
        {
            record.attributes.push(specifiers.attributes.remove(index));
        }
        Ok(specifiers)
    }

    /// Whether the modifier at the cursor is one, rather than the name being declared.
    pub(super) fn is_modifier(&self, naming: Naming) -> bool {
        !self.lexeme().is_soft || naming == Naming::Abstract || self.soft_word_is_keyword(self.position)
    }

    fn apply_auto(&self, specifiers: &mut Specifiers) -> Read<()> {
        let has_other_class = specifiers.storage.is_some() || specifiers.is_constexpr;
        if matches!(specifiers.base, BaseType::ImplicitInt)
            && (self.standard >= Standard::C23 || has_other_class)
        {
            specifiers.base = BaseType::Inferred;
        } else if specifiers.storage.replace(Storage::Auto).is_some() {
            return Err(
                Diagnostic::error(specifiers.span, "a declaration has at most one storage class").into()
            );
        }
        Ok(())
    }

    fn modifier(&mut self, modifier: Modifier, specifiers: &mut Specifiers) -> Read<()> {
        match modifier {
            Modifier::Vendor(vendor) => return self.vendor_attribute(vendor, &mut specifiers.attributes),
            Modifier::Storage(storage) => {
                if specifiers.storage.replace(storage).is_some() {
                    return Err(self.error("a declaration has at most one storage class"));
                }
            }
            Modifier::ThreadLocal => specifiers.is_thread_local = true,
            Modifier::Constexpr => specifiers.is_constexpr = true,
            Modifier::Inline => specifiers.is_inline = true,
            Modifier::Const | Modifier::Volatile | Modifier::Restrict | Modifier::Atomic => {
                qualify(&mut specifiers.qualifiers, modifier);
            }
        }
        self.position += 1;
        Ok(())
    }

    fn type_word(&mut self, word: TypeWord, words: &mut TypeWords) -> Read<()> {
        let start = self.position;
        self.position += 1;
        match word {
            TypeWord::Short => words.add_short(),
            TypeWord::Int => words.add_int(),
            TypeWord::Long => words.add_long(),
            TypeWord::Sign(sign) => words.add_sign(sign),
            TypeWord::Complex => words.is_complex = true,
            TypeWord::Void => words.set_core(BaseType::Void),
            TypeWord::Bool => words.set_core(BaseType::Bool),
            TypeWord::Char => words.set_core(BaseType::Integer(IntegerKind::Char, None)),
            TypeWord::Int24(sign) => words.set_core(BaseType::Integer(IntegerKind::Int24, sign)),
            TypeWord::Int64 => words.set_core(BaseType::Integer(IntegerKind::LongLong, None)),
            TypeWord::Int128(sign) => words.set_core(BaseType::Integer(IntegerKind::Int128, sign)),
            TypeWord::Float(kind) => words.set_core(BaseType::Float(kind)),
            TypeWord::VaList => words.set_core(BaseType::VaList),
            TypeWord::Inferred => words.set_core(BaseType::Inferred),
            TypeWord::BitInt => {
                words.set_core(BaseType::BitInt(
                    Box::new(self.parenthesized(Self::constant_expression)?),
                    None,
                ));
            }
            TypeWord::Struct | TypeWord::Union => {
                words.set_core(BaseType::Record(Box::new(self.record(start, word == TypeWord::Union)?)));
            }
            TypeWord::Enum => words.set_core(BaseType::Enum(Box::new(self.enumeration(start)?))),
            TypeWord::Typeof { drops_qualifiers } => {
                let operand = self.parenthesized_type_or_expression()?;
                words.set_core(BaseType::Typeof { operand, drops_qualifiers });
            }
        }
        Ok(())
    }
}

/// Adds `modifier` if it is a qualifier, and says whether it is.
pub(super) fn qualify(qualifiers: &mut Qualifiers, modifier: Modifier) -> bool {
    let flag = match modifier {
        Modifier::Const => &mut qualifiers.is_const,
        Modifier::Volatile => &mut qualifiers.is_volatile,
        Modifier::Restrict => &mut qualifiers.is_restrict,
        Modifier::Atomic => &mut qualifiers.is_atomic,
        _ => return false,
    };
    *flag = true;
    true
}
