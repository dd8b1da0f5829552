//! `#pragma` and `_Pragma`. Those that do not concern the preprocessor go out as one token each.

use super::lex;
use super::pp_token::{PpToken, symbols, unquote};
use super::{Outcome, Preprocessor, fail};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::token::{Symbol, TokenKind};

impl Preprocessor<'_> {
    pub(super) fn pragma(&mut self, span: Span, tokens: &[PpToken]) -> Outcome<()> {
        let word = |index: usize| tokens.get(index).map_or("", |token| self.text(token));
        match (word(0), word(1)) {
            ("once", _) => self.search.include_only_once(self.input.frame().file.id),
            ("push_macro", _) => {
                let name = self.quoted_macro_name(span, &tokens[1..])?;
                self.macros.save(name);
            }
            ("pop_macro", _) => {
                let name = self.quoted_macro_name(span, &tokens[1..])?;
                self.macros.restore(name);
            }
            ("GCC" | "clang", "system_header") => self.mark_system_header(span),
            // These guard a build against its authors, and change no meaning.
            ("GCC", "poison" | "dependency") => {}
            ("GCC", "error") => {
                return fail(span, unquote(word(2)).unwrap_or_else(|| "#pragma GCC error".into()));
            }
            ("GCC", "warning") => {
                let message = unquote(word(2)).unwrap_or_else(|| "#pragma GCC warning".into());
                self.report(Diagnostic::warning(span, message));
            }
            ("pack", _) => {
                let mut expanded = self.expand_all(&tokens[1..])?;
                expanded.insert(0, tokens[0]);
                self.emit_pragma(span, &expanded)?;
            }
            _ => self.emit_pragma(span, tokens)?,
        }
        Ok(())
    }

    fn emit_pragma(&mut self, span: Span, tokens: &[PpToken]) -> Outcome<()> {
        let text = lex::escape_saved_bytes(&self.spell(tokens)?);
        let token = self.make_token(TokenKind::Pragma, &text, span);
        self.emit(token)
    }

    /// Reads `("NAME")`.
    fn quoted_macro_name(&mut self, span: Span, tokens: &[PpToken]) -> Outcome<Symbol> {
        match self.bracketed_string(tokens) {
            Some(name) => Ok(self.interner.intern(&name)),
            None => fail(span, "expected the name of a macro as (\"NAME\")"),
        }
    }

    fn bracketed_string(&self, tokens: &[PpToken]) -> Option<String> {
        let [open, string, close, ..] = tokens else { return None };
        let is_well_formed =
            open.text == symbols::OPEN && string.kind == TokenKind::String && close.text == symbols::CLOSE;
        unquote(self.text(string)).filter(|_| is_well_formed)
    }

    pub(super) fn pragma_operator(&mut self, operator: PpToken) -> Outcome<()> {
        let mut operand = Vec::new();
        for _ in 0..3 {
            operand.extend(self.next_expanded()?);
        }
        let Some(text) = self.bracketed_string(&operand) else {
            return fail(operator.span, "`_Pragma` takes one string literal in brackets");
        };
        let span = operator.span.to(operand[2].span);
        self.budget.spell(text.len(), span)?;
        let tokens = self.split_pragma(&text, span)?;
        self.pragma(span, &tokens)
    }

    fn split_pragma(&mut self, mut text: &str, span: Span) -> Outcome<Vec<PpToken>> {
        let mut tokens = Vec::new();
        let mut follows_space = false;
        while !text.is_empty() && !text.starts_with("//") {
            let rest = match text.strip_prefix("/*") {
                Some(comment) => comment.split_once("*/").map_or("", |(_, rest)| rest),
                None => text.trim_start(),
            };
            if rest.len() < text.len() {
                (text, follows_space) = (rest, true);
                continue;
            }
            self.budget.expand(4, span)?;
            let scanned = lex::scan(text, 0, self.dialect);
            let mut token = self.make_token(scanned.kind, &text[..scanned.end], span);
            token.set_space_before(std::mem::take(&mut follows_space));
            tokens.push(token);
            text = &text[scanned.end..];
        }
        Ok(tokens)
    }
}
