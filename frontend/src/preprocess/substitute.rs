//! Builds a macro's replacement: arguments, `#`, `##` and `__VA_OPT__` (C17 6.10.3.1 to 6.10.3.3).

use std::ops::Range;

use smallvec::SmallVec;

use super::define::{Content, Piece};
use super::lex::{self, Form};
use super::pp_token::{Marks, PpToken, symbols};
use super::{Outcome, Preprocessor};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::token::TokenKind;

pub(super) struct Invocation {
    /// What the tokens of the replacement list get as their span.
    pub span: Span,
    /// The arguments as written, followed by those that have been expanded.
    pub tokens: Vec<PpToken>,
    pub arguments: SmallVec<[Argument; 4]>,
    /// Not even an empty argument is given for `...`, so `, ## __VA_ARGS__` drops its comma.
    pub omits_variable_arguments: bool,
}

impl Invocation {
    pub fn new(span: Span, tokens: Vec<PpToken>) -> Self {
        Invocation { span, tokens, arguments: SmallVec::new(), omits_variable_arguments: false }
    }
}

/// Ranges of [`Invocation::tokens`].
pub(super) struct Argument {
    written: Range<usize>,
    expanded: Option<Range<usize>>,
}

impl Argument {
    pub fn new(written: Range<usize>) -> Self {
        Argument { written, expanded: None }
    }
}

impl Preprocessor<'_> {
    /// Appends the replacement to `out`, with a placemarker for each piece that is empty.
    pub(super) fn substitute(
        &mut self,
        pieces: &[Piece],
        invocation: &mut Invocation,
        out: &mut Vec<PpToken>,
    ) -> Outcome<()> {
        let span = invocation.span;
        self.budget.expand(pieces.len() + 1, span)?;
        for (index, piece) in pieces.iter().enumerate() {
            let start = out.len();
            let precedes_paste = pieces.get(index + 1).is_some_and(|next| next.is_pasted);
            match piece.content {
                Content::Token(kind, marks, text) => out.push(PpToken { kind, marks, text, span }),
                Content::Parameter(parameter) => {
                    let range = if piece.is_stringised || piece.is_pasted || precedes_paste {
                        invocation.arguments[parameter].written.clone()
                    } else {
                        self.expanded_argument(invocation, parameter)?
                    };
                    self.budget.expand(range.len(), span)?;
                    out.extend_from_slice(&invocation.tokens[range]);
                }
                Content::Optional(ref inner) => {
                    if !self.expanded_argument(invocation, invocation.arguments.len() - 1)?.is_empty() {
                        self.substitute(inner, invocation, out)?;
                    }
                }
            }
            if piece.is_stringised {
                let string = self.stringise(&out[start..], span)?;
                out.truncate(start);
                out.push(string);
            } else if out.len() == start {
                out.push(placemarker(span));
            }
            if piece.is_pasted && piece.is_variable_arguments && out[start - 1].text == symbols::COMMA {
                if invocation.omits_variable_arguments {
                    out[start - 1] = placemarker(span);
                }
                continue;
            }
            out[start].set_space_before(piece.space_before);
            if piece.is_pasted
                && let Some(joined) = self.paste(out[start - 1], out[start], span)?
            {
                out[start - 1] = joined;
                out.remove(start);
            }
        }
        Ok(())
    }

    /// An argument is expanded at most once, and only if that is needed: `__COUNTER__` can tell.
    fn expanded_argument(&mut self, invocation: &mut Invocation, index: usize) -> Outcome<Range<usize>> {
        let Argument { written, expanded } = &mut invocation.arguments[index];
        if let Some(range) = expanded {
            return Ok(range.clone());
        }
        let tokens = &mut invocation.tokens;
        let mut range = written.clone();
        if tokens[range.clone()].iter().any(|token| self.macros.is_defined(token.text)) {
            let start = tokens.len();
            self.rescan.push_front(&tokens[range.clone()]);
            self.expand_front(range.len(), tokens)?;
            range = start..tokens.len();
        }
        Ok(expanded.insert(range).clone())
    }

    fn stringise(&mut self, tokens: &[PpToken], span: Span) -> Outcome<PpToken> {
        let mut text = String::from('"');
        let (mut owes_space, mut has_saved_bytes) = (false, false);
        for token in tokens {
            owes_space |= token.has_space_before();
            if token.marks.has(Marks::PLACEMARKER) {
                continue;
            }
            let before = text.len();
            if std::mem::take(&mut owes_space) && before > 1 {
                text.push(' ');
            }
            let is_literal = matches!(token.kind, TokenKind::String | TokenKind::Character);
            for character in token.spelling(&self.interner).chars() {
                if character == '"' || (character == '\\' && is_literal) {
                    text.push('\\');
                }
                text.push(character);
            }
            has_saved_bytes |= token.marks.has(Marks::SAVED_BYTES);
            self.budget.spell(text.len() - before, span)?;
        }
        // A stray backslash at the end would escape the closing quote.
        if text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1 {
            text.pop();
        }
        text.push('"');
        let mut string = self.make_token(TokenKind::String, &text, span);
        string.marks = string.marks.with_if(Marks::SAVED_BYTES, has_saved_bytes);
        Ok(string)
    }

    /// `None` if the two do not make one token. They then stay apart, as many embedded compilers allow.
    fn paste(&mut self, left: PpToken, mut right: PpToken, span: Span) -> Outcome<Option<PpToken>> {
        if right.marks.has(Marks::PLACEMARKER) {
            return Ok(Some(left));
        }
        if left.marks.has(Marks::PLACEMARKER) {
            right.set_space_before(left.has_space_before());
            return Ok(Some(right));
        }
        let text = [left.spelling(&self.interner), right.spelling(&self.interner)].concat();
        self.budget.spell(text.len(), span)?;
        let scanned = lex::scan(&text, 0, self.dialect);
        if scanned.end != text.len() {
            let (left, right) = (self.text(&left), self.text(&right));
            let message =
                format!("pasting `{left}` and `{right}` does not give one token, so they stay apart");
            self.warn(Diagnostic::warning(span, message));
            return Ok(None);
        }
        let mut joined = self.make_token(scanned.kind, &scanned.respell(&text).unwrap_or(text), span);
        joined.set_space_before(left.has_space_before());
        joined.marks = (joined.marks.with_if(Marks::DIGRAPH, scanned.form == Form::Digraph))
            .with_if(Marks::SAVED_BYTES, right.marks.has(Marks::SAVED_BYTES));
        Ok(Some(joined))
    }
}

fn placemarker(span: Span) -> PpToken {
    PpToken { kind: TokenKind::Other, marks: Marks::PLACEMARKER, text: symbols::EMPTY, span }
}
