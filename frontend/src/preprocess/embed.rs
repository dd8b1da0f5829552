//! `#embed` and `__has_embed` (C23 6.10.4).

use std::sync::Arc;

use super::include::{FileOperand, SEARCH_STEPS};
use super::lex::Directive;
use super::pp_token::{PpToken, closing_bracket};
use super::{Outcome, Preprocessor, fail};
use crate::limits;
use crate::source::{LoadError, Span, is_absent};
use crate::token::TokenKind;

pub(super) const NOT_FOUND: u32 = 0;
pub(super) const FOUND: u32 = 1;
pub(super) const EMPTY: u32 = 2;

#[derive(Default)]
struct Parameters<'a> {
    limit: Option<usize>,
    prefix: &'a [PpToken],
    suffix: &'a [PpToken],
    if_empty: &'a [PpToken],
    /// The first parameter that is none of these.
    unknown: Option<PpToken>,
}

impl Preprocessor<'_> {
    pub(super) fn embed(&mut self, directive: &Directive, operands: &[PpToken]) -> Outcome<()> {
        let operand = self.file_operand(directive.span, operands, false)?;
        let parameters = self.embed_parameters(&operand.rest)?;
        if let Some(name) = parameters.unknown {
            return fail(name.span, format!("unknown parameter `{}` of `#embed`", self.text(&name)));
        }
        let span = operand.span;
        let Some(bytes) = self.read_resource(&operand, parameters.limit)? else {
            return Err(self.search.not_found(&operand.request, Some(span), None).into());
        };
        if bytes.is_empty() {
            self.rescan.push_front(parameters.if_empty);
            return Ok(());
        }
        if bytes.len() > limits::EMBEDDED_BYTES {
            return fail(
                span,
                format!("this embeds more than the limit of {} bytes", limits::EMBEDDED_BYTES),
            );
        }
        let numbers: Vec<_> =
            (0..=u8::MAX).map(|byte| self.make_token(TokenKind::Number, &byte.to_string(), span)).collect();
        let comma = self.make_token(TokenKind::Punctuator, ",", span);
        self.rescan.push_front(parameters.suffix);
        for (index, &byte) in bytes.iter().enumerate().rev() {
            self.rescan.push_front(&[comma, numbers[usize::from(byte)]][usize::from(index == 0)..]);
        }
        self.rescan.push_front(parameters.prefix);
        Ok(())
    }

    pub(super) fn has_embed(&mut self, place: Span, operands: &[PpToken]) -> Outcome<u32> {
        let operand = self.file_operand(place, operands, false)?;
        let parameters = self.embed_parameters(&operand.rest)?;
        Ok(match self.read_resource(&operand, parameters.limit)?.filter(|_| parameters.unknown.is_none()) {
            None => NOT_FOUND,
            Some(bytes) if bytes.is_empty() => EMPTY,
            Some(_) => FOUND,
        })
    }

    fn embed_parameters<'t>(&mut self, mut tokens: &'t [PpToken]) -> Outcome<Parameters<'t>> {
        let mut parameters = Parameters::default();
        while let [name, rest @ ..] = tokens {
            let close = closing_bracket(rest);
            tokens = close.map_or(rest, |close| &rest[close + 1..]);
            match (self.text(name), close.map(|close| &rest[1..close])) {
                ("limit" | "__limit__", Some(clause)) => {
                    match usize::try_from(self.evaluate(name.span, clause)?) {
                        Ok(limit) => parameters.limit = Some(limit),
                        Err(_) => return fail(name.span, "the limit of `#embed` cannot be negative"),
                    }
                }
                ("prefix" | "__prefix__", Some(clause)) => parameters.prefix = clause,
                ("suffix" | "__suffix__", Some(clause)) => parameters.suffix = clause,
                ("if_empty" | "__if_empty__", Some(clause)) => parameters.if_empty = clause,
                _ => parameters.unknown = parameters.unknown.or(Some(*name)),
            }
        }
        Ok(parameters)
    }

    fn read_resource(&mut self, operand: &FileOperand, limit: Option<usize>) -> Outcome<Option<Vec<u8>>> {
        self.budget.step(SEARCH_STEPS, operand.span)?;
        for folder in self.search.folders(&operand.request) {
            let path = folder.path.join(&operand.request.name);
            match self.sources.read(self.fs, &path) {
                Ok(mut bytes) => {
                    self.budget.step(bytes.len() / 8, operand.span)?;
                    bytes.truncate(limit.unwrap_or(usize::MAX));
                    return Ok(Some(bytes));
                }
                Err(error) if is_absent(error.kind()) => {}
                Err(error) => {
                    return Err(LoadError::Read(Arc::new(error))
                        .diagnostic(&path, Some(operand.span))
                        .into());
                }
            }
        }
        Ok(None)
    }
}
