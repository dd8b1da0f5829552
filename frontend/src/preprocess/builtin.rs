//! Macros whose value is computed where they are used.

use super::define::{Definition, Parameters};
use super::features;
use super::pp_token::{PpToken, quote};
use super::substitute::Invocation;
use super::{Outcome, Preprocessor, fail};
use crate::source::Span;
use crate::token::TokenKind;

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    File,
    FileName,
    BaseFile,
    Line,
    Counter,
    IncludeLevel,
    Text(&'static str),
    Number(u32),
    Query(Query),
}

/// An operator such as `__has_include`.
#[derive(Clone, Copy)]
pub(super) enum Query {
    Include,
    IncludeNext,
    Embed,
    Named(fn(&str) -> u32),
}

/// Dates are fixed, so that a report does not depend on when it is made.
const BUILTINS: [(&str, Builtin); 20] = [
    ("__FILE__", Builtin::File),
    ("__FILE_NAME__", Builtin::FileName),
    ("__BASE_FILE__", Builtin::BaseFile),
    ("__LINE__", Builtin::Line),
    ("__COUNTER__", Builtin::Counter),
    ("__INCLUDE_LEVEL__", Builtin::IncludeLevel),
    ("__DATE__", Builtin::Text("Jan  1 1970")),
    ("__TIME__", Builtin::Text("00:00:00")),
    ("__TIMESTAMP__", Builtin::Text("Thu Jan  1 00:00:00 1970")),
    ("__STDC_EMBED_NOT_FOUND__", Builtin::Number(super::embed::NOT_FOUND)),
    ("__STDC_EMBED_FOUND__", Builtin::Number(super::embed::FOUND)),
    ("__STDC_EMBED_EMPTY__", Builtin::Number(super::embed::EMPTY)),
    ("__has_include", Builtin::Query(Query::Include)),
    ("__has_include_next", Builtin::Query(Query::IncludeNext)),
    ("__has_embed", Builtin::Query(Query::Embed)),
    ("__has_attribute", Builtin::Query(Query::Named(features::attribute))),
    ("__has_c_attribute", Builtin::Query(Query::Named(features::c_attribute))),
    ("__has_builtin", Builtin::Query(Query::Named(features::builtin))),
    ("__has_feature", Builtin::Query(Query::Named(features::feature))),
    ("__has_extension", Builtin::Query(Query::Named(features::feature))),
];

impl Preprocessor<'_> {
    pub(super) fn define_builtins(&mut self) {
        for (name, builtin) in BUILTINS {
            self.macros.set(self.interner.intern(name), Some(Definition::Builtin(builtin)));
        }
    }

    pub(super) fn expand_builtin(&mut self, builtin: Builtin, name: PpToken) -> Outcome<PpToken> {
        let number = |value: u32| (TokenKind::Number, value.to_string());
        let string = |text: &std::ffi::OsStr| (TokenKind::String, quote(&text.to_string_lossy()));
        let frame = self.input.frame();
        let mut span = name.span;
        let (kind, text) = match builtin {
            Builtin::File => string(frame.presumed_path().as_os_str()),
            Builtin::FileName => string(frame.presumed_path().file_name().unwrap_or_default()),
            Builtin::BaseFile => string(self.unit.path.as_os_str()),
            Builtin::Line => number(frame.presumed_line(frame.file.line(span.start))),
            Builtin::IncludeLevel => number(self.input.depth() as u32 - 1),
            Builtin::Text(text) => string(text.as_ref()),
            Builtin::Number(value) => number(value),
            Builtin::Counter => {
                self.counter += 1;
                number(self.counter - 1)
            }
            Builtin::Query(query) => {
                let operand = self.query_operand(name)?;
                span = operand.span;
                number(self.answer(query, span, &operand.tokens)?)
            }
        };
        // Making a spelling costs as much as copying several tokens.
        self.budget.expand(4 + text.len() / 4, span)?;
        Ok(self.make_token(kind, &text, span))
    }

    fn query_operand(&mut self, name: PpToken) -> Outcome<Invocation> {
        if !self.bracket_follows() {
            return fail(name.span, format!("`{}` needs an operand in brackets", self.text(&name)));
        }
        let mut operand = Invocation::new(name.span, Vec::new());
        self.collect_arguments(name, Parameters { count: 1, is_variadic: true }, &mut operand)?;
        Ok(operand)
    }

    fn answer(&mut self, query: Query, span: Span, operand: &[PpToken]) -> Outcome<u32> {
        match query {
            Query::Include => self.has_include(span, operand, false).map(u32::from),
            Query::IncludeNext => self.has_include(span, operand, true).map(u32::from),
            Query::Embed => self.has_embed(span, operand),
            Query::Named(lookup) => {
                let name = self.expand_all(operand)?;
                if name.first().is_none_or(|first| first.kind != TokenKind::Identifier) {
                    return fail(span, "expected a name between the brackets");
                }
                Ok(lookup(&self.spell(&name)?.replace(' ', "")))
            }
        }
    }
}
