//! The types and values of numbers, characters and strings.

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, error, real, unsupported};
use crate::ir::IntType;
use crate::options::Standard;
use crate::source::Span;
use crate::syntax::ast::{Encoding, FloatKind, FloatLiteral, IntegerLiteral, IntegerSize, TextLiteral};
use crate::target::{CInt, Rank};
use crate::types::{Class, Kind, Length, Type, wrap};

impl Checker<'_> {
    pub(super) fn integer_literal(&mut self, literal: &IntegerLiteral, span: Span) -> Checked<Expr> {
        let needed = 128 - literal.value().leading_zeros();
        let Some(ty) = self.integer_literal_type(literal, needed) else {
            return error(span, "this number is too large for any integer type");
        };
        Ok(self.imaginary_if(literal.is_imaginary, Expr::int(literal.value() as i128, ty, span)))
    }

    fn integer_literal_type(&mut self, literal: &IntegerLiteral, needed: u32) -> Option<Type> {
        let least = match literal.size {
            IntegerSize::Plain => Rank::Int,
            IntegerSize::Long => Rank::Long,
            IntegerSize::LongLong => Rank::LongLong,
            IntegerSize::BitInt => {
                let int = IntType {
                    bits: needed.max(1) as u8 + u8::from(!literal.is_unsigned),
                    signed: !literal.is_unsigned,
                };
                return (int.bits <= 128).then(|| self.types.intern(Kind::Int(int, Class::Precise)));
            }
        };
        let target = self.types.target;
        let is_c89 = self.flags.standard == Standard::C89;
        let allows = |ty: &CInt| match ty.signed {
            true => !literal.is_unsigned,
            false => {
                literal.is_unsigned
                    || literal.radix != 10
                    || ty.rank == Rank::LongLong
                    || is_c89 && ty.rank == Rank::Long
            }
        };
        let ty = [Rank::Int, Rank::Long, Rank::LongLong]
            .into_iter()
            .flat_map(|rank| [true, false].map(|signed| CInt { rank, signed }))
            .filter(|ty| ty.rank >= least && allows(ty))
            .find(|&ty| needed + u32::from(ty.signed) <= u32::from(target.int_type_of(ty).bits))?;
        Some(self.types.standard(ty))
    }

    pub(super) fn float_literal(&mut self, literal: &FloatLiteral, span: Span) -> Checked<Expr> {
        let is_narrowed = self.flags.single_precision_constants && literal.suffix.kind == FloatKind::Double;
        let ty = self.types.float(if is_narrowed { FloatKind::Float } else { literal.suffix.kind });
        let ty = self.types.evaluated(ty);
        let Some(format) = self.types.format(ty) else {
            return unsupported(span, format!("a constant of type `{}`", self.types.describe(ty)));
        };
        let Some(value) = real::parse(self.text(literal.text), literal.is_hexadecimal, format) else {
            return error(span, "this floating constant cannot be read");
        };
        if value.is_infinite() {
            self.warn(span, format!("this constant is too large for `{}`", self.types.describe(ty)));
        }
        Ok(self
            .imaginary_if(literal.suffix.is_imaginary, Expr::new(ExprKind::Float(Box::new(value)), ty, span)))
    }

    fn imaginary_if(&mut self, is_imaginary: bool, value: Expr) -> Expr {
        if !is_imaginary {
            return value;
        }
        let span = value.span;
        let zero = self.zero(value.ty, span);
        self.pair([zero, value], span)
    }

    fn code_units(&mut self, literal: &TextLiteral) -> (Type, Vec<u32>) {
        let library = self.types.target.types;
        let ty = match literal.encoding {
            Encoding::Utf8 if self.flags.standard >= Standard::C23 => {
                self.types.standard(CInt { rank: Rank::Char, signed: false })
            }
            Encoding::Plain | Encoding::Utf8 => self.types.char,
            Encoding::Utf16 => self.types.standard(library.int16_t.to_unsigned()),
            Encoding::Utf32 => self.types.standard(library.int32_t.to_unsigned()),
            Encoding::Wide => self.types.standard(library.wchar_t),
        };
        (ty, literal.encode(u32::from(self.types.int_type(ty).bits) / 8))
    }

    pub(super) fn character_literal(&mut self, literal: &TextLiteral, span: Span) -> Checked<Expr> {
        let (unit, codes) = self.code_units(literal);
        let ty = if literal.encoding == Encoding::Plain { self.types.int } else { unit };
        let value = match codes[..] {
            [] => return error(span, "this character constant is empty"),
            [_, _, ..] if literal.encoding == Encoding::Plain => {
                codes.iter().fold(0, |sum, &code| sum << 8 | i128::from(code))
            }
            [.., last] => wrap(last.into(), self.types.int_type(unit)),
        };
        Ok(Expr::int(wrap(value, self.types.int_type(ty)), ty, span))
    }

    pub(super) fn string_literal(&mut self, literal: &TextLiteral, span: Span) -> Expr {
        let (unit, codes) = self.code_units(literal);
        self.string(unit, codes, span)
    }

    pub(super) fn string(&mut self, unit: Type, mut codes: Vec<u32>, span: Span) -> Expr {
        codes.push(0);
        let ty = self.types.intern(Kind::Array(unit, Length::Fixed(codes.len() as u64)));
        Expr::new(ExprKind::String(codes.into()), ty, span)
    }
}
