//! The text of one statement or expression for `lang-c`, and the way back from its offsets.

use lang_c::ast as c;
use lang_c::driver::{Config, parse_preprocessed};
use lang_c::span::Span as Offsets;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Label, Name, Stmt, StmtKind, TypeName};
use crate::syntax::kind::Kind;
use crate::syntax::reader::Read;

/// What a piece of the text stands for.
#[derive(Debug)]
pub enum Piece {
    /// A lexeme of this kind, under its own spelling or another.
    Lexeme(Kind),
    /// Nothing that was written.
    Filler,
    Name(Name),
    Operand(ExprKind),
    Type(Box<TypeName>),
    Statement(Box<StmtKind>),
    Labels(Vec<Label>),
    /// An opening brace, with the local labels declared after it.
    Block(Vec<Name>),
}

#[derive(Debug)]
pub struct Fragment {
    text: String,
    pieces: Vec<(Piece, Span)>,
    /// For each byte of the text, its piece. A space belongs to the piece before it.
    owners: Vec<u32>,
    /// Brackets open in the current expression.
    pub brackets: usize,
    /// Statements open around the current one.
    pub statements: usize,
}

impl Fragment {
    /// `lang-c` parses only whole units, so an expression is the initialiser of a variable.
    pub fn for_expression(span: Span) -> Self {
        Self::opening_with("int a=", span)
    }

    pub fn for_statement(span: Span) -> Self {
        Self::opening_with("int a(){", span)
    }

    fn opening_with(text: &str, span: Span) -> Self {
        let mut fragment = Fragment {
            text: String::with_capacity(64),
            pieces: Vec::with_capacity(16),
            owners: Vec::with_capacity(64),
            brackets: 0,
            statements: 0,
        };
        fragment.push(text, Piece::Filler, span);
        fragment
    }

    pub fn push(&mut self, text: &str, piece: Piece, span: Span) {
        if let (Some(&last), Some(&first)) = (self.text.as_bytes().last(), text.as_bytes().first())
            && would_merge(last, first)
        {
            self.text.push(' ');
            self.owners.push(self.pieces.len() as u32 - 1);
        }
        self.text.push_str(text);
        self.owners.resize(self.text.len(), self.pieces.len() as u32);
        self.pieces.push((piece, span));
    }

    pub fn text_length(&self) -> usize {
        self.text.len()
    }

    pub fn parse_expression(mut self, config: &Config) -> Read<Expr> {
        if let c::ExternalDeclaration::Declaration(mut declaration) = self.parse(";", config)?
            && let Some(initializer) =
                declaration.node.declarators.pop().and_then(|only| only.node.initializer)
            && let c::Initializer::Expression(expression) = initializer.node
        {
            return Ok(self.expression(*expression));
        }
        unreachable!("the text is one initialised variable")
    }

    pub fn parse_statement(mut self, config: &Config) -> Read<Stmt> {
        if let c::ExternalDeclaration::FunctionDefinition(function) = self.parse("}", config)?
            && let c::Statement::Compound(mut items) = function.node.statement.node
            && let Some(item) = items.pop()
        {
            return Ok(self.block_item(item));
        }
        unreachable!("the text is one function with one statement")
    }

    fn parse(&mut self, closing: &str, config: &Config) -> Read<c::ExternalDeclaration> {
        let end = self.pieces[self.pieces.len() - 1].1;
        self.push(closing, Piece::Filler, end);
        match parse_preprocessed(config, std::mem::take(&mut self.text)) {
            Ok(mut parsed) => Ok(parsed.unit.0.swap_remove(0).node),
            Err(error) => Err(self.explain(error.offset).into()),
        }
    }

    /// Most mistakes are found while the text is made. Those left are operands too loose for their operator.
    fn explain(&self, offset: usize) -> Diagnostic {
        let at = self.index_at(offset.min(self.owners.len() - 1));
        let is_assignment =
            |(piece, _): &&(Piece, Span)| matches!(piece, Piece::Lexeme(Kind::Equals | Kind::CompoundAssign));
        // `lang-c` may get one piece further, by reading `+=` as `+`.
        match self.pieces[at.saturating_sub(1)..=at].iter().rev().find(is_assignment) {
            Some(&(_, span)) => {
                Diagnostic::error(span, "syntax error: expected an lvalue before this assignment")
            }
            None => Diagnostic::error(
                self.pieces[at].1,
                "syntax error: expected an operand that this operator can take",
            ),
        }
    }

    pub fn index_at(&self, offset: usize) -> usize {
        self.owners[offset] as usize
    }

    pub fn span(&self, offsets: Offsets) -> Span {
        self.pieces[self.index_at(offsets.start)].1.to(self.pieces[self.index_at(offsets.end - 1)].1)
    }

    pub fn kind_at(&self, offset: usize) -> Option<Kind> {
        if let Piece::Lexeme(kind) = self.pieces[self.index_at(offset)].0 { Some(kind) } else { None }
    }

    pub fn is_filler_at(&self, offset: usize) -> bool {
        matches!(self.pieces[self.index_at(offset)].0, Piece::Filler)
    }

    pub fn take(&mut self, index: usize) -> (Piece, Span) {
        let (piece, span) = &mut self.pieces[index];
        (std::mem::replace(piece, Piece::Filler), *span)
    }

    pub fn take_at(&mut self, offset: usize) -> Piece {
        self.take(self.index_at(offset)).0
    }
}

/// Whether two pieces need a space between them. Each space costs `lang-c` time.
fn would_merge(last: u8, first: u8) -> bool {
    let is_operator = |byte: u8| b"+-*/%&|^<>=!".contains(&byte);
    (last.is_ascii_alphabetic() && first.is_ascii_alphabetic()) || (is_operator(last) && is_operator(first))
}
