//! Tokens while they are being preprocessed.

use super::lex::DIGRAPHS;
use crate::source::Span;
use crate::token::{Interner, Symbol, TokenKind};

/// A set of facts about a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Marks(u8);

impl Marks {
    pub const NONE: Marks = Marks(0);
    pub const SPACE_BEFORE: Marks = Marks(1);
    /// Met during its own macro's expansion, and so never expanded (C17 6.10.3.4).
    pub const PAINTED: Marks = Marks(2);
    /// From a replacement list, so its span is that of an invocation.
    pub const FROM_MACRO: Marks = Marks(4);
    pub const DIGRAPH: Marks = Marks(8);
    /// Stands for an empty argument until pasting is over (C17 6.10.3.3).
    pub const PLACEMARKER: Marks = Marks(16);
    /// A literal with stand-ins for the bytes of a legacy encoding.
    pub const SAVED_BYTES: Marks = Marks(32);

    pub fn has(self, mark: Marks) -> bool {
        self.0 & mark.0 != 0
    }

    pub fn with(self, mark: Marks) -> Marks {
        Marks(self.0 | mark.0)
    }

    /// With `mark` if `present`, and otherwise without it.
    pub fn with_if(self, mark: Marks, present: bool) -> Marks {
        if present { self.with(mark) } else { Marks(self.0 & !mark.0) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PpToken {
    pub kind: TokenKind,
    pub marks: Marks,
    pub text: Symbol,
    pub span: Span,
}

impl PpToken {
    pub fn has_space_before(&self) -> bool {
        self.marks.has(Marks::SPACE_BEFORE)
    }

    pub fn set_space_before(&mut self, space: bool) {
        self.marks = self.marks.with_if(Marks::SPACE_BEFORE, space);
    }

    /// As it was written: a digraph is not replaced.
    pub fn spelling<'a>(&self, interner: &'a Interner) -> &'a str {
        let text = interner.text(self.text);
        if !self.marks.has(Marks::DIGRAPH) {
            return text;
        }
        DIGRAPHS.iter().find(|pair| pair.1 == text).map_or(text, |pair| pair.0)
    }
}

/// The spellings that have the same symbol in every unit.
pub(super) mod symbols {
    use crate::token::{Interner, Symbol};

    macro_rules! fixed_symbols {
        ($($name:ident = $index:literal $text:literal,)*) => {
            $(pub const $name: Symbol = Symbol($index);)*

            pub fn new_interner() -> Interner {
                let mut interner = Interner::default();
                $(assert_eq!(interner.intern($text), $name);)*
                interner
            }
        };
    }

    fixed_symbols! {
        EMPTY = 0 "",
        OPEN = 1 "(",
        CLOSE = 2 ")",
        COMMA = 3 ",",
        HASH = 4 "#",
        PASTE = 5 "##",
        ELLIPSIS = 6 "...",
        DEFINED = 7 "defined",
        VA_ARGS = 8 "__VA_ARGS__",
        VA_OPT = 9 "__VA_OPT__",
        PRAGMA = 10 "_Pragma",
        ASSERT = 11 "assert",
        ABORT = 12 "abort",
        ASSERTION_FAILED = 13 "__builtin___assert",
    }
}

/// The index of the `)` that matches the `(` with which `tokens` starts.
pub(super) fn closing_bracket(tokens: &[PpToken]) -> Option<usize> {
    tokens.first().filter(|first| first.text == symbols::OPEN)?;
    let mut depth = 0usize;
    tokens.iter().position(|token| {
        match token.text {
            symbols::OPEN => depth += 1,
            symbols::CLOSE => depth -= 1,
            _ => {}
        }
        depth == 0
    })
}

/// `text` as a string literal.
pub(super) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// The contents of a string literal with `\\` and `\"` undone, as for `_Pragma` (C17 6.10.9).
pub(super) fn unquote(literal: &str) -> Option<String> {
    let mut characters = literal.split_once('"')?.1.strip_suffix('"')?.chars().peekable();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|next| character == '\\' && matches!(next, '\\' | '"'));
        text.push(escaped.unwrap_or(character));
    }
    Some(text)
}
