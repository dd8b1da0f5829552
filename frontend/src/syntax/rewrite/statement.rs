//! Follows statements to know where scopes end and declarations may start, and writes them out.

use super::fragment::{Fragment, Piece};
use crate::syntax::ast::{Block, Label, LabelKind, Stmt, StmtKind};
use crate::syntax::kind::Kind;
use crate::syntax::reader::{Read, Reader};

/// `lang-c` searches every open scope for each name, so anything deeper gets its own parse.
const STATEMENTS_PER_FRAGMENT: usize = 32;

/// `lang-c` keeps a copy of every operand until its parse ends, so the rest of a long function is parsed
/// a statement at a time.
const BYTES_PER_FRAGMENT: usize = 16 << 10;

impl Reader {
    /// The block whose `{` is at the cursor.
    pub fn block(&mut self) -> Read<Block> {
        match self.statement()?.kind {
            StmtKind::Block(block) => Ok(block),
            _ => unreachable!("a statement that opens with a brace is a block"),
        }
    }

    /// Gives a statement a parse of its own.
    fn statement(&mut self) -> Read<Stmt> {
        let mut fragment = Fragment::for_statement(self.lexeme().span);
        self.write_statement_in_full(&mut fragment)?;
        fragment.parse_statement(&self.config)
    }

    /// A statement that is part of another, and so a scope.
    fn write_substatement(&mut self, fragment: &mut Fragment) -> Read<()> {
        let scope = self.scopes.enter();
        self.write_labels(fragment)?;
        self.write_statement(fragment)?;
        self.scopes.leave(scope);
        Ok(())
    }

    fn write_statement(&mut self, fragment: &mut Fragment) -> Read<()> {
        if fragment.statements < STATEMENTS_PER_FRAGMENT && fragment.text_length() < BYTES_PER_FRAGMENT {
            return self.write_statement_in_full(fragment);
        }
        self.lift(fragment, |this| Ok(this.statement()?.kind))
    }

    fn write_statement_in_full(&mut self, fragment: &mut Fragment) -> Read<()> {
        self.descend()?;
        fragment.statements += 1;
        let scope = self.scopes.enter();
        self.attributes(&mut Vec::new())?;
        let is_scope = matches!(
            self.kind(),
            Kind::OpenBrace | Kind::If | Kind::Switch | Kind::While | Kind::Do | Kind::For
        );
        match self.kind() {
            Kind::OpenBrace => self.write_block(fragment),
            Kind::If => self.write_if(fragment),
            Kind::Switch | Kind::While => {
                self.write_header(fragment).and_then(|()| self.write_substatement(fragment))
            }
            Kind::Do => self.write_do(fragment),
            Kind::For => self.write_for(fragment),
            Kind::Asm if !self.lexeme().is_soft || self.starts_asm() => {
                self.lift(fragment, |this| Ok(StmtKind::Asm(Box::new(this.asm()?))))
            }
            _ => self.write_simple_statement(fragment),
        }?;
        if is_scope {
            self.scopes.leave(scope);
        }
        fragment.statements -= 1;
        self.depth -= 1;
        Ok(())
    }

    /// A statement with no other inside it.
    fn write_simple_statement(&mut self, fragment: &mut Fragment) -> Read<()> {
        let start = self.position;
        if !self.is_misused_as_type(start)
            && let Some(plain) = self.plain_statement()
        {
            fragment.push(";", Piece::Statement(Box::new(plain)), self.span_from(start));
            return Ok(());
        }
        match self.kind() {
            Kind::Goto if self.next_kind() == Kind::Star => {
                self.copy_as("return", fragment);
                self.position += 1;
                self.write_expression(fragment)?;
            }
            Kind::Goto => {
                self.copy(fragment);
                self.write_name(fragment)?;
            }
            Kind::Break | Kind::Continue => self.copy(fragment),
            Kind::Return => {
                self.copy(fragment);
                self.write_optional_expression(Kind::Semicolon, fragment)?;
            }
            Kind::Else | Kind::CloseBrace | Kind::End => return Err(self.expected("a statement")),
            _ if self.is_misused_as_type(self.position) => return Err(self.unknown_type(self.position)),
            _ => self.write_optional_expression(Kind::Semicolon, fragment)?,
        }
        self.copy_expected(Kind::Semicolon, fragment)
    }

    fn write_optional_expression(&mut self, end: Kind, fragment: &mut Fragment) -> Read<()> {
        if self.kind() == end { Ok(()) } else { self.write_expression(fragment) }
    }

    /// Reads a statement here, and leaves `lang-c` an empty one.
    fn lift(&mut self, fragment: &mut Fragment, read: fn(&mut Self) -> Read<StmtKind>) -> Read<()> {
        let start = self.position;
        let statement = read(self)?;
        fragment.push(";", Piece::Statement(Box::new(statement)), self.span_from(start));
        Ok(())
    }

    fn starts_local_declaration(&self) -> bool {
        self.starts_static_assert() || (self.starts_type_name(self.position) && !self.starts_label())
    }

    fn declaration_statement(&mut self) -> Read<StmtKind> {
        if self.starts_static_assert() {
            return Ok(StmtKind::StaticAssert(Box::new(self.static_assert()?)));
        }
        Ok(StmtKind::Declaration(Box::new(self.local_declaration()?)))
    }

    fn write_block(&mut self, fragment: &mut Fragment) -> Read<()> {
        let open = self.advance().span;
        let mut local_labels = Vec::new();
        while self.eat(Kind::LocalLabel) {
            local_labels.extend(self.separated(Self::name)?);
            self.expect(Kind::Semicolon)?;
        }
        fragment.push("{", Piece::Block(local_labels), open);
        while !matches!(self.kind(), Kind::CloseBrace | Kind::End) {
            let is_labelled = self.write_labels(fragment)?;
            let is_declaration = self.starts_local_declaration();
            let is_last = self.kind_at(self.after_attributes(self.position)) == Kind::CloseBrace;
            if is_labelled && (is_declaration || is_last) {
                fragment.push(";", Piece::Filler, self.lexeme_at(self.position - 1).span);
            }
            if is_declaration {
                self.lift(fragment, Self::declaration_statement)?;
            } else if is_last {
                self.attributes(&mut Vec::new())?;
            } else {
                self.write_statement(fragment)?;
            }
        }
        self.copy_expected(Kind::CloseBrace, fragment)
    }

    fn starts_label(&self) -> bool {
        let index = self.after_attributes(self.position);
        matches!(self.kind_at(index), Kind::Case | Kind::Default)
            || (self.can_be_name(index) && self.kind_at(index + 1) == Kind::Colon)
    }

    /// Whether there were any.
    fn write_labels(&mut self, fragment: &mut Fragment) -> Read<bool> {
        let start = self.position;
        let mut labels = Vec::new();
        while self.starts_label() {
            labels.push(self.label()?);
        }
        if labels.is_empty() {
            return Ok(false);
        }
        fragment.push("a:", Piece::Labels(labels), self.span_from(start));
        Ok(true)
    }

    fn label(&mut self) -> Read<Label> {
        self.attributes(&mut Vec::new())?;
        let start = self.position;
        let kind = if self.eat(Kind::Default) {
            LabelKind::Default
        } else if self.eat(Kind::Case) {
            let first = self.constant_expression()?;
            match self.eat(Kind::Ellipsis) {
                true => LabelKind::CaseRange(first, self.constant_expression()?),
                false => LabelKind::Case(first),
            }
        } else {
            LabelKind::Named(self.advance())
        };
        self.expect(Kind::Colon)?;
        Ok(Label { kind, span: self.span_from(start) })
    }

    /// `keyword (expression)`.
    fn write_header(&mut self, fragment: &mut Fragment) -> Read<()> {
        self.copy(fragment);
        self.copy_expected(Kind::OpenParen, fragment)?;
        self.write_expression(fragment)?;
        self.copy_expected(Kind::CloseParen, fragment)
    }

    fn write_if(&mut self, fragment: &mut Fragment) -> Read<()> {
        self.write_header(fragment)?;
        self.write_substatement(fragment)?;
        if self.kind() == Kind::Else {
            self.copy(fragment);
            self.write_substatement(fragment)?;
        }
        Ok(())
    }

    fn write_do(&mut self, fragment: &mut Fragment) -> Read<()> {
        self.copy(fragment);
        self.write_substatement(fragment)?;
        if self.kind() != Kind::While {
            return Err(self.expected("`while`"));
        }
        self.write_header(fragment)?;
        self.copy_expected(Kind::Semicolon, fragment)
    }

    fn write_for(&mut self, fragment: &mut Fragment) -> Read<()> {
        self.copy(fragment);
        self.copy_expected(Kind::OpenParen, fragment)?;
        if self.starts_local_declaration() {
            self.lift(fragment, Self::declaration_statement)?;
        } else if self.is_misused_as_type(self.position) {
            return Err(self.unknown_type(self.position));
        } else {
            self.write_clause(Kind::Semicolon, fragment)?;
        }
        self.write_clause(Kind::Semicolon, fragment)?;
        self.write_clause(Kind::CloseParen, fragment)?;
        self.write_substatement(fragment)
    }

    fn write_clause(&mut self, end: Kind, fragment: &mut Fragment) -> Read<()> {
        self.write_optional_expression(end, fragment)?;
        self.copy_expected(end, fragment)
    }
}
