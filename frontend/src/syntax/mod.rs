//! From tokens to a syntax tree.
//!
//! `normalise` classifies the tokens and takes out the pragmas. A `reader` then walks them, following
//! scopes. It reads each `declaration` itself, and `rewrite`s statements and expressions into short
//! texts with placeholders, which `lang-c` parses. Nothing outside this module sees `lang-c`'s types.

pub mod ast;
mod declaration;
mod kind;
mod literal;
mod normalise;
mod number;
mod pragma;
mod reader;
mod rewrite;
mod scope;
#[cfg(test)]
mod tests;
mod text;

use self::reader::{Failure, Reader};
use crate::diagnostic::Diagnostic;
use crate::options::Flags;
use crate::token::TokenStream;

/// Parses a translation unit, or gives its first syntax error. Input that is nested as deeply as the
/// limits allow needs a stack of 256 MB.
pub fn parse(tokens: TokenStream, flags: &Flags) -> Result<ast::TranslationUnit, Diagnostic> {
    let TokenStream { tokens, mut interner } = tokens;
    let (lexemes, pragmas) = normalise::normalise(tokens, &mut interner, flags.standard)?;
    let mut reader = Reader::new(lexemes, pragmas, interner, flags.standard);
    match reader.items() {
        Ok(items) => Ok(ast::TranslationUnit {
            items,
            interner: reader.interner,
            symbol_attributes: reader.pragmas.symbol_attributes,
        }),
        Err(Failure::Syntax(diagnostic) | Failure::Unsupported(diagnostic)) => Err(*diagnostic),
    }
}
