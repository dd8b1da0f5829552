//! The preprocessor's output.

use std::sync::Arc;

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    /// Keywords too.
    Identifier,
    Number,
    /// With its prefix and quotes, escapes not decoded.
    Character,
    /// With its prefix and quotes, escapes not decoded, not yet joined to its neighbours.
    String,
    /// Digraphs have their usual spelling.
    Punctuator,
    /// A `#pragma` line or `_Pragma` that the preprocessor does not act on; the text follows the word `pragma`.
    Pragma,
    /// A character that starts no token.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub text: Symbol,
    pub span: Span,
}

/// An interned spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

/// The spellings of one translation unit.
#[derive(Clone, Debug, Default)]
pub struct Interner {
    texts: Vec<Arc<str>>,
    symbols: rustc_hash::FxHashMap<Arc<str>, Symbol>,
}

impl Interner {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(&symbol) = self.symbols.get(text) {
            return symbol;
        }
        self.add(text.into())
    }

    /// Like [`Self::intern`], but shares the text instead of copying it.
    pub(crate) fn intern_shared(&mut self, text: &Arc<str>) -> Symbol {
        match self.symbols.get(text) {
            Some(&symbol) => symbol,
            None => self.add(text.clone()),
        }
    }

    pub(crate) fn reserve(&mut self, spellings: usize) {
        self.symbols.reserve(spellings);
    }

    fn add(&mut self, text: Arc<str>) -> Symbol {
        let symbol = Symbol(self.texts.len() as u32);
        self.texts.push(text.clone());
        self.symbols.insert(text, symbol);
        symbol
    }

    pub(crate) fn shared_text(&self, symbol: Symbol) -> &Arc<str> {
        &self.texts[symbol.0 as usize]
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.0 as usize]
    }
}

/// A preprocessed translation unit.
#[derive(Clone, Debug, Default)]
pub struct TokenStream {
    pub tokens: Vec<Token>,
    pub interner: Interner,
}
