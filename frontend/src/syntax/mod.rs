//! From tokens to a syntax tree.

pub mod ast;
mod literal;

use crate::diagnostic::{Diagnostic, Severity};
use crate::options::Flags;
use crate::token::TokenStream;

/// Parses a translation unit, or gives its first syntax error.
pub fn parse(_tokens: TokenStream, _flags: &Flags) -> Result<ast::TranslationUnit, Diagnostic> {
    Err(Diagnostic::new(Severity::Error, None, "parsing is not implemented yet"))
}
