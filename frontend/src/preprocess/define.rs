//! Macro definitions, and the table that holds them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::lex::Directive;
use super::pp_token::{Marks, PpToken, closing_bracket, symbols};
use super::{Outcome, Preprocessor, fail};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::token::{Symbol, TokenKind};

#[derive(Clone)]
pub(super) enum Definition {
    Builtin(Builtin),
    Written(Rc<Macro>),
}

pub(super) struct Macro {
    /// The name in the definition.
    pub span: Span,
    /// `None` for an object-like macro.
    pub parameters: Option<Parameters>,
    pub body: Vec<Piece>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parameters {
    /// The variable arguments count as one, the last.
    pub count: usize,
    pub is_variadic: bool,
}

/// One operand of a replacement list.
#[derive(PartialEq, Eq)]
pub(super) struct Piece {
    pub content: Content,
    pub space_before: bool,
    /// It follows `#`.
    pub is_stringised: bool,
    /// It follows `##`.
    pub is_pasted: bool,
    /// It is `__VA_ARGS__`, or the named parameter that stands for it, without `#`.
    pub is_variable_arguments: bool,
}

#[derive(PartialEq, Eq)]
pub(super) enum Content {
    Token(TokenKind, Marks, Symbol),
    Parameter(usize),
    /// `__VA_OPT__(...)`.
    Optional(Box<[Piece]>),
}

#[derive(Clone, Default)]
struct Slot {
    definition: Option<Definition>,
    is_expanding: bool,
}

#[derive(Default)]
pub(super) struct Macros {
    /// By symbol.
    slots: Vec<Slot>,
    /// What `#pragma push_macro` has saved.
    saved: FxHashMap<Symbol, Vec<Option<Definition>>>,
}

impl Macros {
    #[inline]
    pub fn get(&self, name: Symbol) -> Option<&Definition> {
        self.slots.get(name.0 as usize)?.definition.as_ref()
    }

    pub fn is_defined(&self, name: Symbol) -> bool {
        self.get(name).is_some()
    }

    pub fn set(&mut self, name: Symbol, definition: Option<Definition>) {
        self.slot(name).definition = definition;
    }

    #[inline]
    pub fn is_expanding(&self, name: Symbol) -> bool {
        self.slots.get(name.0 as usize).is_some_and(|slot| slot.is_expanding)
    }

    pub fn set_expanding(&mut self, name: Symbol, is_expanding: bool) {
        self.slot(name).is_expanding = is_expanding;
    }

    pub fn save(&mut self, name: Symbol) {
        let definition = self.get(name).cloned();
        self.saved.entry(name).or_default().push(definition);
    }

    pub fn restore(&mut self, name: Symbol) {
        if let Some(definition) = self.saved.get_mut(&name).and_then(Vec::pop) {
            self.set(name, definition);
        }
    }

    fn slot(&mut self, name: Symbol) -> &mut Slot {
        let index = name.0 as usize;
        if self.slots.len() <= index {
            self.slots.resize(index + 1, Slot::default());
        }
        &mut self.slots[index]
    }
}

/// The parameters of the macro being defined.
#[derive(Clone, Copy)]
struct Scope<'a> {
    indices: &'a FxHashMap<Symbol, usize>,
    is_function_like: bool,
    is_variadic: bool,
    is_assembly: bool,
}

/// A library's `assert` may do no more than call `abort`, which is no fault. avr-libc's does.
fn report_instead_of_aborting(body: &mut [Piece]) {
    for piece in body {
        if let Content::Token(_, _, text @ symbols::ABORT) = &mut piece.content {
            *text = symbols::ASSERTION_FAILED;
        }
    }
}

impl Preprocessor<'_> {
    pub(super) fn define(&mut self, directive: &Directive, operands: &[PpToken]) -> Outcome<()> {
        let name = self.macro_name(directive.span, operands.first())?;
        if name.text == symbols::DEFINED {
            return fail(name.span, "`defined` cannot be the name of a macro");
        }
        let mut rest = &operands[1..];
        let mut indices = FxHashMap::default();
        let mut parameters = None;
        if rest.first().is_some_and(|open| open.text == symbols::OPEN && !open.has_space_before()) {
            let Some(close) = rest.iter().position(|token| token.text == symbols::CLOSE) else {
                return fail(rest[0].span, "this list of macro parameters has no `)`");
            };
            parameters =
                Some(self.parameters(&rest[1..close], rest[0].span.to(rest[close].span), &mut indices)?);
            rest = &rest[close + 1..];
        }
        let is_variadic = parameters.is_some_and(|parameters| parameters.is_variadic);
        let mut body = pieces(
            rest,
            Scope {
                indices: &indices,
                is_function_like: parameters.is_some(),
                is_variadic,
                is_assembly: self.is_assembly,
            },
        )?;
        if name.text == symbols::ASSERT && self.sources.is_system(name.span) {
            report_instead_of_aborting(&mut body);
        }
        if let Some(Definition::Written(old)) = self.macros.get(name.text)
            && (old.parameters != parameters || old.body != body)
            && !self.sources.is_system(old.span)
        {
            let message = format!("macro `{}` is defined again, differently", self.text(&name));
            self.warn(
                Diagnostic::warning(name.span, message).with_related(old.span, "the earlier definition"),
            );
        }
        self.macros
            .set(name.text, Some(Definition::Written(Rc::new(Macro { span: name.span, parameters, body }))));
        Ok(())
    }

    fn parameters(
        &self,
        list: &[PpToken],
        span: Span,
        indices: &mut FxHashMap<Symbol, usize>,
    ) -> Outcome<Parameters> {
        let mut is_variadic = false;
        for parameter in list.split(|token| token.text == symbols::COMMA).filter(|_| !list.is_empty()) {
            if is_variadic {
                return fail(span, "`...` must be the last parameter of a macro");
            }
            is_variadic = parameter.last().is_some_and(|last| last.text == symbols::ELLIPSIS);
            let name = match &parameter[..parameter.len() - usize::from(is_variadic)] {
                [] if is_variadic => symbols::VA_ARGS,
                [name] if name.kind == TokenKind::Identifier => name.text,
                _ => return fail(span, "the parameters of a macro must be names with commas between them"),
            };
            if indices.insert(name, indices.len()).is_some() {
                return fail(
                    parameter[0].span,
                    format!("two parameters are named `{}`", self.interner.text(name)),
                );
            }
        }
        Ok(Parameters { count: indices.len(), is_variadic })
    }
}

/// Reads a replacement list, or the inside of a `__VA_OPT__`.
fn pieces(mut tokens: &[PpToken], scope: Scope<'_>) -> Outcome<Vec<Piece>> {
    for end in [tokens.first(), tokens.last()].into_iter().flatten() {
        if end.text == symbols::PASTE {
            return fail(end.span, "`##` needs a token on each side");
        }
    }
    let mut pieces = Vec::with_capacity(tokens.len());
    let mut is_pasted = false;
    while let [first, rest @ ..] = tokens {
        if first.text == symbols::PASTE {
            (is_pasted, tokens) = (true, rest);
            continue;
        }
        let is_immediate =
            scope.is_assembly && rest.first().is_none_or(|next| !scope.indices.contains_key(&next.text));
        let is_stringised = scope.is_function_like && first.text == symbols::HASH && !is_immediate;
        let (content, rest) = match rest {
            [operand, rest @ ..] if is_stringised => content(operand, rest, scope)?,
            _ => content(first, rest, scope)?,
        };
        if is_stringised && matches!(content, Content::Token(..)) {
            return fail(first.span, "`#` must be followed by a parameter of the macro");
        }
        let space_before = first.has_space_before() && !pieces.is_empty();
        let is_variable_arguments =
            scope.is_variadic && !is_stringised && content == Content::Parameter(scope.indices.len() - 1);
        pieces.push(Piece { content, space_before, is_stringised, is_pasted, is_variable_arguments });
        (is_pasted, tokens) = (false, rest);
    }
    Ok(pieces)
}

/// The operand that starts with `first`, and the tokens after it.
fn content<'a>(first: &PpToken, rest: &'a [PpToken], scope: Scope<'_>) -> Outcome<(Content, &'a [PpToken])> {
    if first.text == symbols::VA_OPT && scope.is_variadic {
        let Some(close) = closing_bracket(rest) else {
            return fail(first.span, "`__VA_OPT__` must be followed by tokens in brackets");
        };
        if let Some(inner) = rest[..close].iter().find(|token| token.text == symbols::VA_OPT) {
            return fail(inner.span, "`__VA_OPT__` cannot stand inside another");
        }
        return Ok((Content::Optional(pieces(&rest[1..close], scope)?.into()), &rest[close + 1..]));
    }
    let marks = first.marks.with_if(Marks::SPACE_BEFORE, false).with(Marks::FROM_MACRO);
    let parameter = scope.indices.get(&first.text).map(|&index| Content::Parameter(index));
    Ok((parameter.unwrap_or(Content::Token(first.kind, marks, first.text)), rest))
}
