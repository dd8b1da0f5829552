//! The preprocessor's output.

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
    texts: Vec<std::sync::Arc<str>>,
    symbols: rustc_hash::FxHashMap<std::sync::Arc<str>, Symbol>,
}

impl Interner {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(&symbol) = self.symbols.get(text) {
            return symbol;
        }
        let symbol = Symbol(self.texts.len() as u32);
        self.texts.push(text.into());
        self.symbols.insert(self.texts[symbol.0 as usize].clone(), symbol);
        symbol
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
