//! Structs, unions and enums.

use rustc_hash::FxHashSet;

use super::attributes::Attributes;
use super::declarator::{Base, Declarator};
use super::scope::Binding;
use super::{Checked, Checker, error, unsupported};
use crate::ir::IntType;
use crate::syntax::ast::{self, Name};
use crate::target::{CInt, Rank};
use crate::types::{Enum, Kind, Length, MemberSpec, Record, RecordSpec, Type, wrap};

#[derive(Clone, Copy, PartialEq)]
enum Keyword {
    Struct,
    Union,
    Enum,
}

impl Checker<'_> {
    /// The type that a tag names. With `is_new`, outer scopes are not searched.
    fn tagged(&mut self, keyword: Keyword, tag: Option<Name>, is_new: bool) -> Checked<Type> {
        let tags = &self.scopes.tags;
        if let Some(tag) = tag
            && let Some(ty) = if is_new { tags.get_local(tag.symbol) } else { tags.get(tag.symbol) }
        {
            let found = match self.types.as_record(ty) {
                Some(record) if record.is_union => Keyword::Union,
                Some(_) => Keyword::Struct,
                None => Keyword::Enum,
            };
            return if found == keyword {
                Ok(ty)
            } else {
                self.mismatch(tag.span, &[ty], "this tag already names")
            };
        }
        let text = tag.map(|tag| self.text(tag.symbol).into());
        let ty = if keyword == Keyword::Enum {
            let underlying = self.types.standard(CInt { rank: Rank::Int, signed: false });
            self.types.enums.push(Enum { tag: text, underlying, is_complete: false });
            self.types.intern(Kind::Enum(self.types.enums.len() - 1))
        } else {
            self.types.record(Record { tag: text, is_union: keyword == Keyword::Union, ..Record::default() })
        };
        if let Some(tag) = tag {
            self.scopes.tags.bind(tag.symbol, ty);
        }
        Ok(ty)
    }

    /// `struct s;`, which hides an outer `s`.
    pub(super) fn declare_record(&mut self, record: &ast::Record) -> Checked<Type> {
        self.tagged(if record.is_union { Keyword::Union } else { Keyword::Struct }, record.tag, true)
    }

    pub(super) fn record_type(&mut self, record: &ast::Record) -> Checked<Type> {
        let Some(members) = &record.members else {
            return self.tagged(
                if record.is_union { Keyword::Union } else { Keyword::Struct },
                record.tag,
                false,
            );
        };
        let ty = self.declare_record(record)?;
        let Kind::Record(index) = self.types.kind(ty) else { unreachable!("the keyword was checked") };
        let attributes = self.attributes(Attributes::default(), &record.attributes)?;
        let mut spec =
            RecordSpec { members: Vec::new(), align: attributes.align, max_member_align: record.pack };
        let mut seen = FxHashSet::default();
        for member in members {
            match member {
                ast::Member::StaticAssert(assertion) => self.static_assert(assertion)?,
                ast::Member::Fields { specifiers, fields, .. } => {
                    let mut base = self.specifiers(specifiers)?;
                    base.attributes.is_packed |= attributes.is_packed;
                    if fields.is_empty() && self.is_anonymous_member(specifiers, base.ty) {
                        let Attributes { is_packed, align, .. } = base.attributes;
                        spec.members.push(MemberSpec {
                            name: None,
                            ty: base.ty,
                            width: None,
                            is_packed,
                            align,
                            counted_by: None,
                        });
                    }
                    for field in fields {
                        if let Some(name) = field.declarator.name.filter(|name| !seen.insert(name.symbol)) {
                            return error(
                                name.span,
                                format!("there are two members named `{}`", self.text(name.symbol)),
                            );
                        }
                        spec.members.push(self.field(&base, field)?);
                    }
                }
            }
        }
        let mut inner = spec.members.iter().rev().skip(1);
        if !record.is_union && inner.any(|member| !self.types.is_complete(member.ty)) {
            return error(record.span, "only the last member may be an array without a length");
        }
        if self.types.is_complete(ty) {
            return self.mismatch(
                record.tag.map_or(record.span, |tag| tag.span),
                &[ty],
                "this is the second definition of",
            );
        }
        self.types.records[index].is_transparent = attributes.is_transparent;
        if self.types.complete_record(index, &spec) {
            Ok(ty)
        } else {
            error(record.span, "this type is too large for the target")
        }
    }

    fn is_anonymous_member(&mut self, specifiers: &ast::Specifiers, ty: Type) -> bool {
        let is_anonymous = matches!(&specifiers.base, ast::BaseType::Record(record) if record.tag.is_none());
        if !is_anonymous && self.types.as_record(ty).is_some() {
            self.warn(specifiers.span, "this declares no member");
        }
        is_anonymous
    }

    fn field(&mut self, base: &Base, field: &ast::Field) -> Checked<MemberSpec> {
        let (name, span) = (field.declarator.name, field.declarator.span);
        let Declarator { ty, attributes, .. } = self.declarator(base, &field.declarator)?;
        if self.types.is_variable_length(ty) {
            return unsupported(span, "a member of variable length");
        }
        if self.types.size(ty).is_none() && !matches!(self.types.kind(ty), Kind::Array(_, Length::Unknown)) {
            return self.mismatch(span, &[ty], "a member must have a size, unlike");
        }
        let width = match &field.width {
            None => None,
            Some(_) if !self.types.is_integer(ty) => {
                return self.mismatch(span, &[ty], "a bit-field must be an integer, not");
            }
            Some(expr) => {
                let (least, most) = (i128::from(name.is_some()), i128::from(self.types.int_type(ty).bits));
                match self.integer_constant(expr)?.0 {
                    width if (least..=most).contains(&width) => Some(width as u8),
                    width => {
                        return error(
                            expr.span,
                            format!("this bit-field must have {least} to {most} bits, not {width}"),
                        );
                    }
                }
            }
        };
        let ty = if width.is_some() && base.has_unsigned_bit_fields { self.types.unsigned(ty) } else { ty };
        Ok(MemberSpec {
            name: name.map(|name| name.symbol),
            ty,
            width,
            is_packed: attributes.is_packed,
            align: attributes.align,
            counted_by: attributes.counted_by,
        })
    }

    pub(super) fn enum_type(&mut self, definition: &ast::Enum) -> Checked<Type> {
        let ty = self.tagged(Keyword::Enum, definition.tag, definition.enumerators.is_some())?;
        let Kind::Enum(index) = self.types.kind(ty) else { unreachable!("the keyword was checked") };
        if let Some(type_name) = &definition.underlying {
            let underlying = self.type_name(type_name)?;
            if !matches!(self.types.kind(underlying), Kind::Int(..)) {
                return self.mismatch(
                    type_name.span,
                    &[underlying],
                    "an enum must be based on an integer type, not",
                );
            }
            self.types.enums[index].underlying = underlying.unqualified();
        }
        let Some(enumerators) = &definition.enumerators else { return Ok(ty) };
        if std::mem::replace(&mut self.types.enums[index].is_complete, true) {
            return self.mismatch(definition.span, &[ty], "this is the second definition of");
        }
        let values = self.enumerators(enumerators, definition.underlying.is_some().then_some(ty))?;
        if definition.underlying.is_none() {
            let attributes = self.attributes(Attributes::default(), &definition.attributes)?;
            let is_short = attributes.is_packed || self.flags.short_enums || self.types.target.short_enums;
            let Some(underlying) = self.holding(&values, if is_short { Rank::Char } else { Rank::Int })
            else {
                return error(definition.span, "no integer type holds all the values of this enum");
            };
            self.types.enums[index].underlying = self.resized(underlying, &attributes, definition.span)?;
            for (enumerator, &value) in enumerators.iter().zip(&values) {
                if wrap(value, self.types.target.int_type()) != value {
                    self.scopes.ordinary.bind(enumerator.name.symbol, Binding::Enumerator(value, ty));
                }
            }
        }
        Ok(ty)
    }

    fn enumerators(&mut self, enumerators: &[ast::Enumerator], fixed: Option<Type>) -> Checked<Vec<i128>> {
        let mut values: Vec<i128> = Vec::new();
        for ast::Enumerator { name, value } in enumerators {
            let value = match value {
                Some(expr) => {
                    let (value, constant) = self.constant_expression(expr)?;
                    if self.shows_wrap(&constant) {
                        self.wrapped_enumerators.insert(name.symbol, constant);
                    }
                    value
                }
                None => values.last().map_or(0, |last| last.saturating_add(1)),
            };
            let fits = |int: IntType| wrap(value, int) == value;
            let ty = match fixed {
                Some(ty) => fits(self.types.int_type(ty)).then_some(ty),
                None if fits(self.types.target.int_type()) => Some(self.types.int),
                None => self.holding(&[value], Rank::Int),
            };
            let Some(ty) = ty else { return error(name.span, format!("{value} does not fit in this enum")) };
            self.bind_new(*name, Binding::Enumerator(value, ty))?;
            let stem = self.text(name.symbol).strip_suffix("_IRQn");
            self.interrupt_numbers.extend(stem.map(|stem| (stem.to_owned(), value as i64)));
            values.push(value);
        }
        Ok(values)
    }

    /// The narrowest type from `least` on that holds all of `values`; unsigned if it can be.
    fn holding(&mut self, values: &[i128], least: Rank) -> Option<Type> {
        let signed = values.iter().any(|&value| value < 0);
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        let ty = ranks.into_iter().filter(|&rank| rank >= least).map(|rank| CInt { rank, signed }).find(
            |&ty| {
                let int = self.types.target.int_type_of(ty);
                values.iter().all(|&value| wrap(value, int) == value)
            },
        )?;
        Some(self.types.standard(ty))
    }
}
