//! The stack of open files, and the place in each.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lex::{self, Dialect, Directive, Lexed};
use super::pp_token::PpToken;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, LineMarker, SourceFile, SourceMap, Span};
use crate::token::{Interner, Symbol};

/// How a file came to be included.
#[derive(Clone, Copy)]
pub(super) struct Inclusion {
    /// `None` for `-include`.
    pub directive: Option<Span>,
    /// The index of the folder after the one that held it, where `#include_next` goes on.
    pub next_folder: Option<usize>,
}

/// One open file.
pub(super) struct Frame {
    pub file: Arc<SourceFile>,
    pub inclusion: Option<Inclusion>,
    pub markers: Vec<LineMarker>,
    lexed: Arc<Lexed>,
    /// Where this file's spellings start in [`Input::symbols`].
    first_symbol: usize,
    /// The tokens that come before the next directive.
    text: Range<usize>,
    next_directive: usize,
}

impl Frame {
    pub fn directive(&self, index: usize) -> Directive {
        self.lexed.directives[index]
    }

    /// The directive that comes next, once the text before it has been read.
    pub fn next_directive(&self) -> Option<usize> {
        (self.next_directive < self.lexed.directives.len()).then_some(self.next_directive)
    }

    /// Goes on after a directive, and returns how many tokens come before the next one.
    pub fn resume_after(&mut self, index: usize) -> usize {
        self.resume(self.lexed.directives[index].end, index + 1);
        self.text.len()
    }

    fn resume(&mut self, token: usize, directive: usize) {
        let end = self.lexed.directives.get(directive).map_or(self.lexed.tokens.len(), |next| next.first);
        (self.text, self.next_directive) = (token..end, directive);
    }

    pub fn is_system(&self) -> bool {
        self.markers.last().map_or(self.file.is_system, |marker| marker.is_system)
    }

    /// The value of `__FILE__`.
    pub fn presumed_path(&self) -> &Path {
        self.markers.last().map_or(&self.file.path, |marker| &marker.path)
    }

    /// The value of `__LINE__` on a line of the file.
    pub fn presumed_line(&self, line: u32) -> u32 {
        LineMarker::at(&self.markers, line).map_or(line, |marker| marker.presume(line))
    }
}

#[derive(Default)]
pub(super) struct Input {
    frames: Vec<Frame>,
    /// Every file that this unit has opened, with its `first_symbol`.
    known: FxHashMap<FileId, (Arc<SourceFile>, Arc<Lexed>, usize)>,
    /// The unit's symbol for each spelling of each file, looked up on first use.
    symbols: Vec<Option<Symbol>>,
}

const IS_OPEN: &str = "tokens are read only while a file is open";

impl Input {
    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    pub fn frame(&self) -> &Frame {
        self.frames.last().expect(IS_OPEN)
    }

    pub fn frame_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect(IS_OPEN)
    }

    pub fn has_opened(&self, id: FileId) -> bool {
        self.known.contains_key(&id)
    }

    pub fn is_open(&self, id: FileId) -> bool {
        self.frames.iter().any(|frame| frame.file.id == id)
    }

    /// Opens a file, and returns how many tokens come before its first directive.
    pub fn enter(
        &mut self,
        id: FileId,
        inclusion: Option<Inclusion>,
        sources: &SourceMap,
        dialect: Dialect,
    ) -> Result<usize, Diagnostic> {
        if !self.has_opened(id) {
            let file = sources.file(id);
            let lexed = lex::lex_shared(&file, dialect)?;
            self.register(file, lexed);
        }
        Ok(self.push(id, inclusion))
    }

    pub fn enter_lexed(&mut self, file: Arc<SourceFile>, lexed: Arc<Lexed>) {
        let id = file.id;
        self.register(file, lexed);
        self.push(id, None);
    }

    fn register(&mut self, file: Arc<SourceFile>, lexed: Arc<Lexed>) {
        let first_symbol = self.symbols.len();
        self.symbols.resize(first_symbol + lexed.spellings.len(), None);
        self.known.insert(file.id, (file, lexed, first_symbol));
    }

    fn push(&mut self, id: FileId, inclusion: Option<Inclusion>) -> usize {
        let (file, lexed, first_symbol) = self.known[&id].clone();
        let mut frame = Frame {
            file,
            inclusion,
            markers: Vec::new(),
            lexed,
            first_symbol,
            text: 0..0,
            next_directive: 0,
        };
        frame.resume(0, 0);
        self.frames.push(frame);
        self.frame().text.len()
    }

    /// Closes the innermost file, if there is one.
    pub fn leave(&mut self, sources: &SourceMap) -> bool {
        self.frames.pop().map(|frame| sources.record_markers(&frame.file, frame.markers)).is_some()
    }

    /// The next token, unless a directive or the end of the file comes first.
    #[inline]
    pub fn next(&mut self, interner: &mut Interner) -> Option<PpToken> {
        let index = self.frame_mut().text.next()?;
        Some(self.token(index, interner))
    }

    pub fn peek(&mut self, interner: &mut Interner) -> Option<PpToken> {
        let index = self.frame().text.clone().next()?;
        Some(self.token(index, interner))
    }

    /// A token of the innermost file.
    #[inline]
    pub fn token(&mut self, index: usize, interner: &mut Interner) -> PpToken {
        let frame = self.frames.last().expect(IS_OPEN);
        let token = frame.lexed.tokens[index];
        let spelling = token.spelling as usize;
        let text = *self.symbols[frame.first_symbol + spelling]
            .get_or_insert_with(|| interner.intern_shared(&frame.lexed.spellings[spelling]));
        let span = Span { file: frame.file.id, start: token.start, end: token.end };
        PpToken { kind: token.kind, marks: token.marks, text, span }
    }

    /// Adds to an error the `#include` directives that led to it: the nearest, and the unit's own.
    pub fn with_include_chain(&self, mut error: Diagnostic) -> Diagnostic {
        const NEAREST: usize = 3;
        let mut chain = self.frames.iter().rev().filter_map(|frame| frame.inclusion?.directive);
        let mut shown: Vec<Span> = chain.by_ref().take(NEAREST).collect();
        shown.extend(chain.next_back());
        for span in shown {
            if error.span != Some(span) && error.related.iter().all(|related| related.0 != span) {
                error = error.with_related(span, "included from here");
            }
        }
        error
    }
}
