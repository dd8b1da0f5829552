//! Translation phases 1 to 3: a file becomes preprocessing tokens and an outline of its directives.
//!
//! The result does not depend on any macro, so all translation units share it.

mod legacy;
mod outline;
mod scan;
mod splice;

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

pub(super) use legacy::escape_saved_bytes;
pub(super) use outline::{Directive, DirectiveKind, Test};
pub(super) use scan::{DIGRAPHS, Form, scan};

use super::pp_token::Marks;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::options::{Flags, Standard};
use crate::source::{SourceFile, Span};
use crate::token::TokenKind;
use splice::{Joined, Offsets};

/// The options that change how text is split into tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    pub trigraphs: bool,
    /// `//*` is a division and the start of a comment.
    pub strict_c89: bool,
    pub unicode_literals: bool,
    pub raw_strings: bool,
    /// Digit separators, `u8'x'` and `::`.
    pub c23: bool,
}

impl Dialect {
    pub fn of(flags: &Flags) -> Self {
        let gnu99 = !flags.strict && flags.standard >= Standard::C99;
        Dialect {
            trigraphs: flags.strict && flags.standard < Standard::C23,
            strict_c89: flags.strict && flags.standard == Standard::C89,
            unicode_literals: gnu99 || flags.standard >= Standard::C11,
            raw_strings: gnu99,
            c23: flags.standard >= Standard::C23,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FileToken {
    pub kind: TokenKind,
    pub marks: Marks,
    /// An index into [`Lexed::spellings`].
    pub spelling: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Debug, Default)]
pub(super) struct Lexed {
    pub tokens: Vec<FileToken>,
    pub spellings: Vec<Arc<str>>,
    pub directives: Vec<Directive>,
}

/// A file's tokens in each dialect that has been asked for.
#[derive(Debug, Default)]
pub(crate) struct LexCache(Mutex<Vec<(Dialect, Arc<Lexed>)>>);

/// The tokens of a file, computed by the first unit that needs them.
pub(super) fn lex_shared(file: &SourceFile, dialect: Dialect) -> Result<Arc<Lexed>, Diagnostic> {
    let mut cache = file.lexed.0.lock().expect("lexing does not panic");
    if let Some((_, lexed)) = cache.iter().find(|entry| entry.0 == dialect) {
        return Ok(lexed.clone());
    }
    let lexed = Arc::new(lex(file, dialect)?);
    cache.push((dialect, lexed.clone()));
    Ok(lexed)
}

pub(super) fn lex(file: &SourceFile, dialect: Dialect) -> Result<Lexed, Diagnostic> {
    let joined = Joined::new(&file.text, dialect.trigraphs);
    let mut lexer = Lexer {
        file,
        dialect,
        text: &joined.text,
        offsets: joined.offsets(),
        lexed: Lexed { tokens: Vec::with_capacity(file.text.len() / 6), ..Lexed::default() },
        indices: FxHashMap::default(),
        single_bytes: [None; 128],
        line_first: 0,
        in_directive: false,
    };
    lexer.run()?;
    outline::link_branches(&mut lexer.lexed.directives)?;
    Ok(lexer.lexed)
}

fn too_many(span: Span, limit: usize, things: &str) -> Diagnostic {
    Diagnostic::error(span, format!("this file has more than the limit of {limit} {things}"))
}

struct Lexer<'a> {
    file: &'a SourceFile,
    dialect: Dialect,
    text: &'a str,
    offsets: Offsets<'a>,
    lexed: Lexed,
    indices: FxHashMap<Cow<'a, str>, u32>,
    /// Half of all tokens are one byte long, and need no hashing.
    single_bytes: [Option<u32>; 128],
    /// The index of the first token of the current line.
    line_first: usize,
    in_directive: bool,
}

impl<'a> Lexer<'a> {
    fn run(&mut self) -> Result<(), Diagnostic> {
        let text = self.text;
        let (mut at, mut marks) = (0, Marks::SPACE_BEFORE);
        loop {
            at = match text.as_bytes()[at..] {
                [b' ' | b'\t' | 0x0b | 0x0c | 0, ..] => at + 1,
                [b'\n', ..] => {
                    self.end_line(at);
                    at + 1
                }
                [b'/', b'*', ..] => self.comment_end(at)?,
                [b'/', b'/', ..] if !(self.dialect.strict_c89 && text[at..].starts_with("//*")) => {
                    text[at..].find('\n').map_or(text.len(), |length| at + length)
                }
                // A byte-order mark in the middle, left by joining files.
                [0xef, 0xbb, 0xbf, ..] => at + 3,
                [] => {
                    self.end_line(at);
                    return Ok(());
                }
                _ => {
                    at = self.token(at, marks)?;
                    marks = Marks::NONE;
                    continue;
                }
            };
            marks = Marks::SPACE_BEFORE;
        }
    }

    fn comment_end(&mut self, start: usize) -> Result<usize, Diagnostic> {
        let body = &self.text[start + 2..];
        match body.match_indices('/').find(|&(at, _)| body[..at].ends_with('*')) {
            Some((at, _)) => Ok(start + 2 + at + 1),
            None => Err(Diagnostic::error(self.span(start, start + 2), "this comment is never closed")),
        }
    }

    fn span(&mut self, start: usize, end: usize) -> Span {
        Span { file: self.file.id, start: self.offsets.start(start), end: self.offsets.end(end) }
    }

    /// Adds the token at `start` and returns its end.
    #[inline]
    fn token(&mut self, start: usize, mut marks: Marks) -> Result<usize, Diagnostic> {
        let header =
            (self.in_directive && self.expects_header_name()).then(|| scan::header_name(self.text, start));
        let is_header = matches!(header, Some(Some(_)));
        let scanned = header.flatten().unwrap_or_else(|| scan(self.text, start, self.dialect));
        let text = &self.text[start..scanned.end];
        let spelling = if scanned.form != Form::Plain {
            marks = marks.with_if(Marks::DIGRAPH, scanned.form == Form::Digraph);
            scanned.respell(text).map_or(Cow::Borrowed(text), Cow::Owned)
        } else if !self.file.legacy.is_empty()
            && !is_header
            && text.starts_with(['"', '\''])
            && !text.is_ascii()
        {
            marks = marks.with(Marks::SAVED_BYTES);
            Cow::Owned(legacy::protect(text, start, self.offsets.clone(), &self.file.legacy))
        } else {
            Cow::Borrowed(text)
        };
        if self.lexed.tokens.len() == self.line_first {
            self.in_directive = spelling == "#";
        }
        let span = self.span(start, scanned.end);
        if self.in_directive && self.lexed.directives.len() == limits::FILE_DIRECTIVES {
            return Err(too_many(span, limits::FILE_DIRECTIVES, "directives"));
        }
        if self.lexed.tokens.len() == limits::UNIT_TOKENS {
            return Err(too_many(span, limits::UNIT_TOKENS, "tokens"));
        }
        let spelling = self.index_of(spelling);
        self.lexed.tokens.push(FileToken {
            kind: scanned.kind,
            marks,
            spelling,
            start: span.start,
            end: span.end,
        });
        Ok(scanned.end)
    }

    #[inline]
    fn index_of(&mut self, spelling: Cow<'a, str>) -> u32 {
        let spellings = &mut self.lexed.spellings;
        let mut add = |spelling: &str| {
            spellings.push(spelling.into());
            spellings.len() as u32 - 1
        };
        match *spelling.as_bytes() {
            [byte] => *self.single_bytes[usize::from(byte)].get_or_insert_with(|| add(&spelling)),
            _ => *self.indices.entry(spelling).or_insert_with_key(|spelling| add(spelling)),
        }
    }

    fn spelling(&self, token: &FileToken) -> &str {
        &self.lexed.spellings[token.spelling as usize]
    }

    fn expects_header_name(&self) -> bool {
        match &self.lexed.tokens[self.line_first..] {
            [_, name] => DirectiveKind::named(self.spelling(name)).names_a_file(),
            [_, name, .., operator, open] => {
                self.spelling(open) == "("
                    && matches!(
                        self.spelling(operator),
                        "__has_include" | "__has_include_next" | "__has_embed"
                    )
                    && self.spelling(name) != "define"
            }
            _ => false,
        }
    }

    fn end_line(&mut self, at: usize) {
        let (first, end) = (self.line_first, self.lexed.tokens.len());
        self.line_first = end;
        if !std::mem::take(&mut self.in_directive) {
            return;
        }
        let line = &self.lexed.tokens[first..];
        let kind =
            line.get(1).map_or(DirectiveKind::NoEffect, |name| DirectiveKind::named(self.spelling(name)));
        let span = Span { file: self.file.id, start: line[0].start, end: line[line.len() - 1].end };
        let line_end = self.offsets.start(at);
        self.lexed.directives.push(Directive { kind, first, end, span, line_end, next_branch: 0 });
    }
}
