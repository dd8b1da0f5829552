//! A shortcut for what fills tables and headers: one name or literal under casts, brackets and minus
//! signs. Starting `lang-c` for each would cost twenty times as much.

use crate::syntax::ast::{Expr, ExprKind, UnaryOp};
use crate::syntax::kind::Kind;
use crate::syntax::reader::{Read, Reader};

/// Keeps the look ahead short, and the nesting far below any limit.
const MOST_PREFIXES: usize = 8;

impl Reader {
    pub(super) fn is_at_plain_expression(&self) -> bool {
        let (mut index, mut open) = (self.position, 0);
        for _ in 0..MOST_PREFIXES {
            match self.kind_at(index) {
                Kind::Minus => index += 1,
                Kind::OpenParen if self.starts_parenthesized_type(index) => index = self.after_group(index),
                Kind::OpenParen if !self.starts_type_name(index + 1) => (index, open) = (index + 1, open + 1),
                Kind::Name | Kind::Number | Kind::Character | Kind::String => {
                    return (1..=open).all(|step| self.kind_at(index + step) == Kind::CloseParen)
                        && ends_expression(self.kind_at(index + open + 1));
                }
                _ => break,
            }
        }
        false
    }

    pub(super) fn plain_expression(&mut self) -> Read<Expr> {
        let start = self.position;
        let kind = match self.kind() {
            Kind::Minus => {
                self.position += 1;
                ExprKind::Unary(UnaryOp::Minus, Box::new(self.plain_expression()?))
            }
            Kind::OpenParen if self.starts_type_name(start + 1) => {
                let type_name = self.parenthesized(Self::type_name)?;
                ExprKind::Cast(Box::new(type_name), Box::new(self.plain_expression()?))
            }
            Kind::OpenParen => self.parenthesized(Self::plain_expression)?.kind,
            _ => self.operand()?,
        };
        Ok(Expr { kind, span: self.span_from(start) })
    }
}

fn ends_expression(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::Comma
            | Kind::Semicolon
            | Kind::Colon
            | Kind::CloseParen
            | Kind::CloseBracket
            | Kind::CloseBrace
    )
}
