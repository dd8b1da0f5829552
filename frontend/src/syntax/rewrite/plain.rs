//! A shortcut for short expressions of names, literals, simple casts and the standard operators, for which
//! `lang-c` would cost twenty times as much. It reports nothing: whatever else it meets, a mistake too, is
//! read again the long way.

use crate::syntax::ast::{BinaryOp, Expr, ExprKind, StmtKind, UnaryOp};
use crate::syntax::kind::Kind;
use crate::syntax::reader::Reader;

/// Keeps a failed attempt cheap, and the nesting far below any limit.
const MOST_LEXEMES: usize = 120;

/// An attempt, which must end before the lexeme at `end`.
struct Plain<'r> {
    reader: &'r mut Reader,
    end: usize,
}

impl Reader {
    /// Leaves the cursor where it is if the expression is not plain.
    pub(super) fn plain_expression(&mut self, may_assign: bool) -> Option<Expr> {
        self.attempt(|plain| plain.expression(may_assign).filter(|_| ends_expression(plain.reader.kind())))
    }

    /// `expression;` or `return expression;`.
    pub(super) fn plain_statement(&mut self) -> Option<StmtKind> {
        self.attempt(|plain| {
            let returns = plain.reader.eat(Kind::Return);
            let value = plain.expression(true)?;
            plain.expect(Kind::Semicolon)?;
            Some(if returns { StmtKind::Return(Some(value)) } else { StmtKind::Expr(value) })
        })
    }

    fn attempt<T>(&mut self, read: impl FnOnce(&mut Plain) -> Option<T>) -> Option<T> {
        let (start, depth) = (self.position, self.depth);
        let result = read(&mut Plain { end: start + MOST_LEXEMES, reader: self });
        if result.is_none() {
            (self.position, self.depth) = (start, depth);
        }
        result
    }
}

impl Plain<'_> {
    fn expect(&mut self, kind: Kind) -> Option<()> {
        self.reader.eat(kind).then_some(())
    }

    /// Steps over an operator, and returns its spelling.
    fn operator(&mut self) -> &str {
        self.reader.position += 1;
        self.reader.text_at(self.reader.position - 1)
    }

    fn since(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, span: self.reader.span_from(start) }
    }

    fn expression(&mut self, may_assign: bool) -> Option<Expr> {
        let (start, is_cast) = (self.reader.position, self.is_at_cast());
        let first = self.unary()?;
        if may_assign && !is_cast && matches!(self.reader.kind(), Kind::Equals | Kind::CompoundAssign) {
            let op = infix(self.operator().strip_suffix('=')?).map(|(op, _)| op);
            let value = self.expression(true)?;
            return Some(self.since(start, ExprKind::Assign(op, Box::new(first), Box::new(value))));
        }
        let condition = self.chain(start, first, 0)?;
        if !self.reader.eat(Kind::Question) {
            return Some(condition);
        }
        let then = Some(Box::new(self.expression(true)?));
        self.expect(Kind::Colon)?;
        let otherwise = Box::new(self.expression(false)?);
        Some(self.since(start, ExprKind::Conditional { condition: Box::new(condition), then, otherwise }))
    }

    /// Continues `left` with the infix operators that bind more tightly than `loosest`.
    fn chain(&mut self, start: usize, mut left: Expr, loosest: u8) -> Option<Expr> {
        while matches!(
            self.reader.kind(),
            Kind::Star | Kind::Minus | Kind::AndAnd | Kind::PrefixOrInfix | Kind::Infix
        ) {
            let (op, level) = infix(self.reader.text_at(self.reader.position))?;
            if level <= loosest {
                break;
            }
            self.reader.position += 1;
            let (middle, operand) = (self.reader.position, self.unary()?);
            let right = self.chain(middle, operand, level)?;
            left = self.since(start, ExprKind::Binary(op, Box::new(left), Box::new(right)));
        }
        Some(left)
    }

    fn is_at_cast(&self) -> bool {
        self.reader.starts_parenthesized_type(self.reader.position)
    }

    /// Whether the brackets at `open` hold a type that declares nothing, and so can be read twice.
    fn is_simple_type(&self, open: usize) -> bool {
        let (reader, after) = (&*self.reader, self.reader.after_group(open));
        let is_simple = |index| {
            matches!(reader.kind_at(index), Kind::Name | Kind::Star | Kind::Type(_) | Kind::Modifier(_))
        };
        after < self.end && reader.starts_parenthesized_type(open) && (open + 1..after - 1).all(is_simple)
    }

    fn unary(&mut self) -> Option<Expr> {
        let start = self.reader.position;
        let kind = match self.reader.kind() {
            _ if start >= self.end => return None,
            Kind::Name | Kind::Number | Kind::Character | Kind::String => self.reader.operand().ok()?,
            Kind::Sizeof if self.is_simple_type(start + 1) => {
                let size = self.reader.operand().ok()?;
                return Some(self.since(start, size));
            }
            Kind::Star | Kind::Minus | Kind::PrefixOrInfix | Kind::Prefix | Kind::Step => {
                let (op, operand) = (prefix(self.operator())?, self.unary()?);
                return Some(self.since(start, ExprKind::Unary(op, Box::new(operand))));
            }
            Kind::OpenParen if self.reader.starts_type_name(start + 1) => {
                self.is_simple_type(start).then_some(())?;
                let (ty, operand) = (self.reader.parenthesized(Reader::type_name).ok()?, self.unary()?);
                return Some(self.since(start, ExprKind::Cast(Box::new(ty), Box::new(operand))));
            }
            Kind::OpenParen => self.bracketed(Kind::CloseParen)?.kind,
            _ => return None,
        };
        self.postfix(start, kind)
    }

    fn bracketed(&mut self, closer: Kind) -> Option<Expr> {
        self.reader.position += 1;
        self.expression(true).filter(|_| self.reader.eat(closer))
    }

    fn postfix(&mut self, start: usize, mut kind: ExprKind) -> Option<Expr> {
        loop {
            let (operand, next) = (self.since(start, kind), self.reader.kind());
            kind = match next {
                _ if self.reader.position >= self.end => return None,
                Kind::OpenBracket => {
                    ExprKind::Index(Box::new(operand), Box::new(self.bracketed(Kind::CloseBracket)?))
                }
                Kind::OpenParen => ExprKind::Call(Box::new(operand), self.arguments()?),
                Kind::Dot | Kind::Arrow => {
                    self.reader.position += 1;
                    let member = self.reader.name().ok()?;
                    ExprKind::Member { object: Box::new(operand), member, is_arrow: next == Kind::Arrow }
                }
                Kind::Step => {
                    let op =
                        if self.operator() == "++" { UnaryOp::PostIncrement } else { UnaryOp::PostDecrement };
                    ExprKind::Unary(op, Box::new(operand))
                }
                _ => return Some(operand),
            };
        }
    }

    fn arguments(&mut self) -> Option<Vec<Expr>> {
        self.reader.position += 1;
        let mut arguments = Vec::new();
        while !self.reader.eat(Kind::CloseParen) {
            if !arguments.is_empty() {
                self.expect(Kind::Comma)?;
            }
            arguments.push(self.expression(true)?);
        }
        Some(arguments)
    }
}

fn prefix(text: &str) -> Option<UnaryOp> {
    Some(match text {
        "++" => UnaryOp::PreIncrement,
        "--" => UnaryOp::PreDecrement,
        "&" => UnaryOp::Address,
        "*" => UnaryOp::Dereference,
        "+" => UnaryOp::Plus,
        "-" => UnaryOp::Minus,
        "~" => UnaryOp::Complement,
        "!" => UnaryOp::Not,
        _ => return None,
    })
}

/// The operator, and how tightly it binds.
fn infix(text: &str) -> Option<(BinaryOp, u8)> {
    Some(match text {
        "||" => (BinaryOp::LogicalOr, 1),
        "&&" => (BinaryOp::LogicalAnd, 2),
        "|" => (BinaryOp::BitOr, 3),
        "^" => (BinaryOp::BitXor, 4),
        "&" => (BinaryOp::BitAnd, 5),
        "==" => (BinaryOp::Equal, 6),
        "!=" => (BinaryOp::NotEqual, 6),
        "<" => (BinaryOp::Less, 7),
        ">" => (BinaryOp::Greater, 7),
        "<=" => (BinaryOp::LessOrEqual, 7),
        ">=" => (BinaryOp::GreaterOrEqual, 7),
        "<<" => (BinaryOp::ShiftLeft, 8),
        ">>" => (BinaryOp::ShiftRight, 8),
        "+" => (BinaryOp::Add, 9),
        "-" => (BinaryOp::Subtract, 9),
        "*" => (BinaryOp::Multiply, 10),
        "/" => (BinaryOp::Divide, 10),
        "%" => (BinaryOp::Remainder, 10),
        _ => return None,
    })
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
