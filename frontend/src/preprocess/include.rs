//! `#include` and its variants, `-include` and `__has_include`.

use std::path::Path;

use super::input::Inclusion;
use super::lex::{Directive, DirectiveKind};
use super::pp_token::PpToken;
use super::search::{Found, Request};
use super::{Outcome, Preprocessor, fail};
use crate::diagnostic::{Diagnostic, Severity};
use crate::limits;
use crate::source::Span;
use crate::token::TokenKind;

/// Asking the file system takes as long as this many steps of macro expansion.
pub(super) const SEARCH_STEPS: usize = 1000;

/// The operands of a directive that names a file.
pub(super) struct FileOperand {
    pub request: Request,
    pub span: Span,
    /// What follows the name.
    pub rest: Vec<PpToken>,
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, directive: &Directive, operands: &[PpToken]) -> Outcome<()> {
        let is_next = directive.kind == DirectiveKind::IncludeNext;
        let FileOperand { request, span, .. } = self.file_operand(directive.span, operands, is_next)?;
        let Some(found) = self.find(&request, span)? else {
            return Err(self.search.not_found(&request, Some(span), Some(self.input.frame().file.id)).into());
        };
        if found.differs_in_case {
            let path = &self.sources.file(found.file).path;
            let message =
                format!("`{}` is found as `{}`, whose letter case differs", request.name, path.display());
            self.report(Diagnostic::new(Severity::Note, Some(span), message));
        }
        self.budget.include(span)?;
        if self.input.depth() == limits::INCLUDE_DEPTH {
            let message = format!("includes are nested deeper than the limit of {}", limits::INCLUDE_DEPTH);
            let mut error = Diagnostic::error(span, message);
            if self.input.is_open(found.file) {
                error =
                    error.with_help(format!("`{}` includes itself: give it an include guard", request.name));
            }
            return Err(error.into());
        }
        let is_import = directive.kind == DirectiveKind::Import;
        if !(is_import && self.input.has_opened(found.file)) {
            let text = self.open(found, Some(span))?;
            self.budget.step(text, span)?;
        }
        if is_import {
            self.search.include_only_once(found.file);
        }
        Ok(())
    }

    /// Opens the file of an `-include`: the path itself, or else that name on the search path.
    pub(super) fn force_include(&mut self, path: &Path) -> Outcome<()> {
        let found = match self.sources.try_load(self.fs, path, false) {
            Ok(file) => Found { file, next_folder: Some(0), differs_in_case: false },
            Err(error) if error.is_absent() => {
                let request =
                    Request { name: path.to_string_lossy().into_owned(), beside: None, first_folder: 0 };
                let missing = |this: &Self| {
                    this.search.not_found(&request, None, None).with_help("it is named by `-include`")
                };
                self.search.find(&request, None)?.ok_or_else(|| missing(self))?
            }
            Err(error) => return Err(error.diagnostic(path, None).into()),
        };
        self.open(found, None).map(drop)
    }

    /// Returns how many tokens come before the file's first directive.
    fn open(&mut self, found: Found, directive: Option<Span>) -> Outcome<usize> {
        if self.search.is_included_only_once(found.file) {
            return Ok(0);
        }
        let inclusion = Inclusion { directive, next_folder: found.next_folder };
        Ok(self.input.enter(found.file, Some(inclusion), self.sources, self.dialect)?)
    }

    pub(super) fn has_include(&mut self, place: Span, operand: &[PpToken], is_next: bool) -> Outcome<bool> {
        let FileOperand { request, span, .. } = self.file_operand(place, operand, is_next)?;
        Ok(self.find(&request, span)?.is_some())
    }

    fn find(&mut self, request: &Request, span: Span) -> Outcome<Option<Found>> {
        let steps = if self.search.has_searched(request) { 16 + request.name.len() } else { SEARCH_STEPS };
        self.budget.step(steps, span)?;
        self.search.find(request, Some(span))
    }

    /// Reads `"name"` or `<name>`, which macros may produce.
    pub(super) fn file_operand(
        &mut self,
        place: Span,
        operands: &[PpToken],
        is_next: bool,
    ) -> Outcome<FileOperand> {
        let is_literal = operands.first().is_some_and(|first| first.kind == TokenKind::String);
        let mut tokens = if is_literal { operands.to_vec() } else { self.expand_all(operands)? };
        let length = match tokens.first().map(|first| (first.kind, self.text(first))) {
            Some((TokenKind::String, text)) if text.starts_with(['"', '<']) => Some(1),
            Some((_, "<")) => tokens.iter().position(|token| self.text(token) == ">").map(|close| close + 1),
            _ => None,
        };
        let Some(length) = length else { return fail(place, "expected a file name, as \"name\" or <name>") };
        let rest = tokens.split_off(length);
        let span = tokens[0].span.to(tokens[length - 1].span);
        let written = self.spell(&tokens)?;
        let name = written[1..written.len() - 1].trim().replace('\\', "/");
        if name.is_empty() {
            return fail(span, "the file name is empty");
        }
        let frame = self.input.frame();
        let request = match frame.inclusion.and_then(|inclusion| inclusion.next_folder).filter(|_| is_next) {
            Some(first_folder) => Request { name, beside: None, first_folder },
            None if written.starts_with('"') => {
                Request { name, beside: Some(frame.file.id), first_folder: 0 }
            }
            None => Request { name, beside: None, first_folder: self.search.first_angle_folder },
        };
        Ok(FileOperand { request, span, rest })
    }
}
