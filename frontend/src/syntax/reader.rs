//! A cursor over the lexemes that knows which names are in scope, and the errors that it gives.

use lang_c::driver::{Config, Flavor};

use super::ast::{Encoding, Name, TextLiteral};
use super::kind::Kind;
use super::normalise::Lexeme;
use super::pragma::Pragmas;
use super::scope::{Binding, Scopes};
use super::text;
use crate::diagnostic::Diagnostic;
use crate::limits::SYNTAX_NESTING;
use crate::options::Standard;
use crate::source::Span;
use crate::token::Interner;

#[derive(Debug)]
pub enum Failure {
    Syntax(Box<Diagnostic>),
    /// Valid for some compiler. It spoils only the function that holds it.
    Unsupported(Box<Diagnostic>),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Failure::Syntax(Box::new(diagnostic))
    }
}

pub type Read<T> = Result<T, Failure>;

pub struct Reader {
    lexemes: Vec<Lexeme>,
    pub position: usize,
    pub interner: Interner,
    pub pragmas: Pragmas,
    pub scopes: Scopes,
    pub standard: Standard,
    pub config: Config,
    /// Statements and right-nested operators around the cursor.
    pub depth: usize,
    /// The most operators on a path through any expression read inside the current one.
    pub height: usize,
}

impl Reader {
    pub fn new(lexemes: Vec<Lexeme>, pragmas: Pragmas, interner: Interner, standard: Standard) -> Self {
        let config = Config { cpp_command: String::new(), cpp_options: Vec::new(), flavor: Flavor::StdC11 };
        let scopes = Scopes::default();
        Reader { lexemes, position: 0, interner, pragmas, scopes, standard, config, depth: 0, height: 0 }
    }

    pub fn lexeme_at(&self, index: usize) -> &Lexeme {
        &self.lexemes[index.min(self.lexemes.len() - 1)]
    }

    pub fn lexeme(&self) -> &Lexeme {
        self.lexeme_at(self.position)
    }

    /// A soft keyword that the program has declared is a name.
    pub fn kind_at(&self, index: usize) -> Kind {
        let lexeme = self.lexeme_at(index);
        if lexeme.is_soft && self.scopes.get(lexeme.text) != Binding::Undeclared {
            Kind::Name
        } else {
            lexeme.kind
        }
    }

    pub fn kind(&self) -> Kind {
        self.kind_at(self.position)
    }

    pub fn next_kind(&self) -> Kind {
        self.kind_at(self.position + 1)
    }

    pub fn text_at(&self, index: usize) -> &str {
        self.interner.text(self.lexeme_at(index).text)
    }

    pub fn can_be_name(&self, index: usize) -> bool {
        let lexeme = self.lexeme_at(index);
        lexeme.kind == Kind::Name || lexeme.is_soft
    }

    pub fn binding_at(&self, index: usize) -> Binding {
        self.scopes.get(self.lexeme_at(index).text)
    }

    /// The index after the bracket that closes the one at `index`.
    pub fn after_group(&self, index: usize) -> usize {
        self.lexeme_at(index).partner.map_or(self.lexemes.len() - 1, |partner| partner.get() as usize + 1)
    }

    pub fn skip_group(&mut self) -> Read<()> {
        if self.lexeme().partner.is_none() {
            return Err(self.error(format!("this `{}` is never closed", self.text_at(self.position))));
        }
        self.position = self.after_group(self.position);
        Ok(())
    }

    /// From the lexeme at `start` to the last one read; empty if none was.
    pub fn span_from(&self, start: usize) -> Span {
        let first = self.lexeme_at(start).span;
        if self.position == start {
            return Span { end: first.start, ..first };
        }
        first.to(self.lexeme_at(self.position - 1).span)
    }

    pub fn advance(&mut self) -> Name {
        let lexeme = self.lexeme();
        let name = Name { symbol: lexeme.text, span: lexeme.span };
        self.position += 1;
        name
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.kind() == kind;
        self.position += usize::from(is_there);
        is_there
    }

    pub fn expect(&mut self, kind: Kind) -> Read<()> {
        if self.eat(kind) {
            return Ok(());
        }
        let mut diagnostic = self.expectation(&format!("`{}`", spelling(kind)));
        if kind == Kind::Semicolon && self.position > 0 && self.kind() != Kind::End {
            let previous = self.lexeme_at(self.position - 1).span;
            diagnostic = diagnostic.with_related(previous, "a `;` may be missing after this");
        }
        Err(diagnostic.into())
    }

    pub fn name(&mut self) -> Read<Name> {
        if self.can_be_name(self.position) { Ok(self.advance()) } else { Err(self.expected("a name")) }
    }

    /// One or more of something, with commas between.
    pub fn separated<T>(&mut self, mut read: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.eat(Kind::Comma) {
            items.push(read(self)?);
        }
        Ok(items)
    }

    pub fn parenthesized<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.expect(Kind::OpenParen)?;
        let inner = read(self)?;
        self.expect(Kind::CloseParen)?;
        Ok(inner)
    }

    /// Adjacent string literals, joined.
    pub fn string(&mut self) -> Read<TextLiteral> {
        if self.kind() != Kind::String {
            return Err(self.expected("a string"));
        }
        let (mut encoding, mut units) = (Encoding::Plain, Vec::new());
        while self.kind() == Kind::String {
            let part =
                text::decode(self.text_at(self.position), &mut units).map_err(|cause| self.error(cause))?;
            if encoding == Encoding::Plain {
                encoding = part;
            } else if part != Encoding::Plain && part != encoding {
                return Err(self.error("strings with different prefixes cannot be joined"));
            }
            self.position += 1;
        }
        Ok(TextLiteral { encoding, units: units.into() })
    }

    pub fn descend(&mut self) -> Read<()> {
        self.depth += 1;
        if self.depth > SYNTAX_NESTING {
            return Err(
                self.error(format!("statements and operators are nested more than {SYNTAX_NESTING} deep"))
            );
        }
        Ok(())
    }

    pub fn error(&self, message: impl Into<String>) -> Failure {
        Diagnostic::error(self.lexeme().span, message).into()
    }

    pub fn expected(&self, what: &str) -> Failure {
        self.expectation(what).into()
    }

    pub fn unknown_type(&self, index: usize) -> Failure {
        let name = self.text_at(index);
        let diagnostic = if self.binding_at(index) == Binding::Value {
            Diagnostic::error(
                self.lexeme_at(index).span,
                format!("expected a type, found `{name}`, which is not one here"),
            )
        } else {
            Diagnostic::error(self.lexeme_at(index).span, format!("unknown type name `{name}`")).with_help(format!(
                "include the header that declares it; if it is a keyword of your compiler, define it with `-D{name}=...`"
            ))
        };
        diagnostic.into()
    }

    pub fn unsupported(&self, span: Span, message: impl Into<String>) -> Failure {
        Failure::Unsupported(Box::new(Diagnostic::error(span, message)))
    }

    fn expectation(&self, what: &str) -> Diagnostic {
        let found = match self.kind() {
            Kind::End => "the end of the file".to_owned(),
            Kind::String => "a string".to_owned(),
            _ => format!("`{}`", self.text_at(self.position)),
        };
        Diagnostic::error(self.lexeme().span, format!("syntax error: expected {what}, found {found}"))
    }
}

/// How the lexemes that the grammar insists on are written.
fn spelling(kind: Kind) -> &'static str {
    match kind {
        Kind::OpenParen => "(",
        Kind::CloseParen => ")",
        Kind::OpenBracket => "[",
        Kind::CloseBracket => "]",
        Kind::OpenBrace => "{",
        Kind::CloseBrace => "}",
        Kind::Semicolon => ";",
        Kind::Comma => ",",
        Kind::Colon => ":",
        Kind::Equals => "=",
        _ => unreachable!("{kind:?} is never required"),
    }
}
