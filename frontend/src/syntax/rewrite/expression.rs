//! Finds where an expression ends, and writes it out with a placeholder for each operand.

use super::fragment::{Fragment, Piece};
use crate::limits::OPERATOR_CHAIN;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::kind::Kind;
use crate::syntax::reader::{Read, Reader};
use crate::syntax::scope::Binding;

/// `lang-c` copies a subtree once for each bracket around it, so anything deeper gets its own parse.
const BRACKETS_PER_FRAGMENT: usize = 6;

/// The loosest operator that an expression may have outside brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Assignment,
    Conditional,
}

impl Reader {
    pub fn assignment_expression(&mut self) -> Read<Expr> {
        self.expression(Level::Assignment)
    }

    pub fn constant_expression(&mut self) -> Read<Expr> {
        self.expression(Level::Conditional)
    }

    /// `(expression)`, where commas are operators.
    pub fn parenthesized_expression(&mut self) -> Read<Expr> {
        let start = self.position;
        let mut parts = self.parenthesized(|this| this.separated(Self::assignment_expression))?;
        Ok(match parts.len() {
            1 => parts.swap_remove(0),
            _ => Expr { kind: ExprKind::Comma(parts), span: self.span_from(start) },
        })
    }

    fn expression(&mut self, level: Level) -> Read<Expr> {
        if let Some(plain) = self.plain_expression(level == Level::Assignment) {
            return Ok(plain);
        }
        let mut fragment = Fragment::for_expression(self.lexeme().span);
        self.write_chain(level, &mut fragment)?;
        fragment.parse_expression(&self.config)
    }

    /// Writes the lexeme at the cursor as it is spelt.
    pub(super) fn copy(&mut self, fragment: &mut Fragment) {
        let lexeme = self.lexeme();
        fragment.push(self.interner.text(lexeme.text), Piece::Lexeme(lexeme.kind), lexeme.span);
        self.position += 1;
    }

    pub(super) fn copy_as(&mut self, text: &str, fragment: &mut Fragment) {
        fragment.push(text, Piece::Lexeme(self.kind()), self.lexeme().span);
        self.position += 1;
    }

    pub(super) fn copy_expected(&mut self, kind: Kind, fragment: &mut Fragment) -> Read<()> {
        self.expect(kind)?;
        self.position -= 1;
        self.copy(fragment);
        Ok(())
    }

    pub(super) fn write_name(&mut self, fragment: &mut Fragment) -> Read<()> {
        let name = self.name()?;
        fragment.push("a", Piece::Name(name), name.span);
        Ok(())
    }

    /// A whole expression, or a list of arguments.
    pub(super) fn write_expression(&mut self, fragment: &mut Fragment) -> Read<()> {
        loop {
            if let Some(plain) = self.plain_expression(true) {
                fragment.push("a", Piece::Operand(plain.kind), plain.span);
            } else if fragment.brackets < BRACKETS_PER_FRAGMENT {
                self.write_chain(Level::Assignment, fragment)?;
            } else {
                let deep = self.assignment_expression()?;
                fragment.push("a", Piece::Operand(deep.kind), deep.span);
            }
            if self.kind() != Kind::Comma {
                return Ok(());
            }
            self.copy(fragment);
        }
    }

    /// Operands with infix operators between them.
    fn write_chain(&mut self, level: Level, fragment: &mut Fragment) -> Read<()> {
        let (outer_depth, outer_height) = (self.depth, std::mem::take(&mut self.height));
        let (mut operators, mut open_questions) = (0, 0usize);
        loop {
            operators += self.write_unary(fragment)?;
            if operators + self.height > OPERATOR_CHAIN {
                return Err(self.error(format!("an expression chains more than {OPERATOR_CHAIN} operators")));
            }
            match self.kind() {
                Kind::Star | Kind::Minus | Kind::AndAnd | Kind::PrefixOrInfix | Kind::Infix => {}
                Kind::Equals | Kind::CompoundAssign if level == Level::Assignment || open_questions > 0 => {
                    self.descend()?;
                }
                Kind::Question => {
                    self.descend()?;
                    if self.next_kind() == Kind::Colon {
                        self.copy(fragment);
                        fragment.push("a", Piece::Filler, self.lexeme().span);
                    } else {
                        open_questions += 1;
                    }
                }
                Kind::Colon if open_questions > 0 => open_questions -= 1,
                Kind::Comma if open_questions > 0 => {}
                _ if open_questions > 0 => return Err(self.expected("`:`")),
                _ => break,
            }
            self.copy(fragment);
            operators += 1;
        }
        (self.depth, self.height) = (outer_depth, outer_height.max(operators + self.height));
        Ok(())
    }

    /// One operand with its prefix and postfix operators, whose number is returned.
    fn write_unary(&mut self, fragment: &mut Fragment) -> Read<usize> {
        let outer_depth = self.depth;
        while self.write_prefix_or_operand(fragment)? {
            self.descend()?;
        }
        let mut operators = self.depth - outer_depth;
        self.depth = outer_depth;
        loop {
            match self.kind() {
                Kind::OpenParen if self.next_kind() == Kind::CloseParen => {
                    self.copy(fragment);
                    self.copy(fragment);
                }
                Kind::OpenParen => self.write_group(Kind::CloseParen, fragment)?,
                Kind::OpenBracket if !self.starts_attribute(self.position) => {
                    self.write_group(Kind::CloseBracket, fragment)?;
                }
                Kind::Dot | Kind::Arrow => {
                    self.copy(fragment);
                    self.write_name(fragment)?;
                }
                Kind::Step => self.copy(fragment),
                _ => return Ok(operators),
            }
            operators += 1;
        }
    }

    /// Whether what was written is a prefix operator or a cast, which leaves the operand to come.
    fn write_prefix_or_operand(&mut self, fragment: &mut Fragment) -> Read<bool> {
        let start = self.position;
        match self.kind() {
            Kind::Star | Kind::Minus | Kind::PrefixOrInfix | Kind::Step | Kind::Prefix => self.copy(fragment),
            Kind::Real | Kind::Imaginary => self.copy_as("~", fragment),
            Kind::Sizeof | Kind::Alignof { .. } if !self.measures_type() => self.copy_as("sizeof", fragment),
            Kind::OpenParen if self.starts_parenthesized_type(start) => {
                let type_name = self.parenthesized(Self::type_name)?;
                fragment.push("(void)", Piece::Type(Box::new(type_name)), self.span_from(start));
            }
            Kind::OpenParen if self.next_kind() != Kind::OpenBrace && !self.starts_type_name(start + 1) => {
                self.refuse_cast_to_unknown_type()?;
                self.write_group(Kind::CloseParen, fragment)?;
                return Ok(false);
            }
            _ => {
                let operand = self.operand()?;
                fragment.push("a", Piece::Operand(operand), self.span_from(start));
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `(T)`, but not `(T){ }`.
    pub(super) fn starts_parenthesized_type(&self, index: usize) -> bool {
        self.kind_at(index) == Kind::OpenParen
            && self.starts_type_name(index + 1)
            && self.kind_at(self.after_group(index)) != Kind::OpenBrace
    }

    fn measures_type(&self) -> bool {
        self.starts_parenthesized_type(self.position + 1)
    }

    /// `(word *)` and `(word) x` can only be casts, so the word is at fault and not what follows it.
    fn refuse_cast_to_unknown_type(&self) -> Read<()> {
        let word = self.position + 1;
        let looks_like_cast = self.kind_at(word) == Kind::Name
            && self.binding_at(word) == Binding::Undeclared
            && matches!(
                (self.kind_at(word + 1), self.kind_at(word + 2)),
                (Kind::Star, Kind::CloseParen) | (Kind::CloseParen, Kind::Name | Kind::Number)
            );
        if looks_like_cast { Err(self.unknown_type(word)) } else { Ok(()) }
    }

    fn write_group(&mut self, closer: Kind, fragment: &mut Fragment) -> Read<()> {
        self.copy(fragment);
        fragment.brackets += 1;
        self.write_expression(fragment)?;
        fragment.brackets -= 1;
        self.copy_expected(closer, fragment)
    }
}
