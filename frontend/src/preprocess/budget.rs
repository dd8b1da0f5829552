//! Counts the work done for one unit, so that a runaway macro or include is refused in good time.

use super::{Outcome, fail};
use crate::limits;
use crate::source::Span;

/// What is left of each limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub steps: usize,
    pub includes: usize,
    pub spelling_bytes: usize,
    pub output_tokens: usize,
    /// What each invocation in the user's text starts with.
    pub per_expansion: usize,
    pub this_expansion: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Budget {
            steps: limits::PREPROCESSING_STEPS,
            includes: limits::INCLUDES,
            spelling_bytes: limits::SPELLING_BYTES,
            output_tokens: limits::UNIT_TOKENS,
            per_expansion: limits::EXPANSION_TOKENS,
            this_expansion: limits::EXPANSION_TOKENS,
        }
    }
}

#[inline]
fn spend(left: &mut usize, amount: usize, span: Span, what: &str, limit: usize, unit: &str) -> Outcome<()> {
    match left.checked_sub(amount) {
        Some(rest) => {
            *left = rest;
            Ok(())
        }
        None => refuse(span, what, limit, unit),
    }
}

#[cold]
fn refuse(span: Span, what: &str, limit: usize, unit: &str) -> Outcome<()> {
    fail(span, format!("{what} more than the limit of {limit} {unit}"))
}

impl Budget {
    pub fn start_expansion(&mut self) {
        self.this_expansion = self.per_expansion;
    }

    #[inline]
    pub fn expand(&mut self, tokens: usize, span: Span) -> Outcome<()> {
        spend(
            &mut self.this_expansion,
            tokens,
            span,
            "expanding this macro takes",
            self.per_expansion,
            "tokens",
        )?;
        self.step(tokens, span)
    }

    #[inline]
    pub fn step(&mut self, steps: usize, span: Span) -> Outcome<()> {
        spend(
            &mut self.steps,
            steps,
            span,
            "preprocessing this unit takes",
            limits::PREPROCESSING_STEPS,
            "steps",
        )
    }

    pub fn include(&mut self, span: Span) -> Outcome<()> {
        spend(&mut self.includes, 1, span, "this unit includes", limits::INCLUDES, "files")
    }

    pub fn spell(&mut self, bytes: usize, span: Span) -> Outcome<()> {
        let what = "the tokens made by `#` and `##` have";
        spend(&mut self.spelling_bytes, bytes, span, what, limits::SPELLING_BYTES, "bytes")
    }

    #[inline]
    pub fn output(&mut self, span: Span) -> Outcome<()> {
        spend(&mut self.output_tokens, 1, span, "this unit has", limits::UNIT_TOKENS, "tokens")
    }
}
