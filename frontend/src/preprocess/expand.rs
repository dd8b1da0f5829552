//! Finds macro invocations, and rescans their replacements (C17 6.10.3.4).
//!
//! Tokens that await rescanning lie on one stack, in front of the rest of the file. A macro stays
//! disabled until a token from below its replacement is asked for. Only arguments need recursion.

use smallvec::SmallVec;

use super::define::{Definition, Macro, Parameters};
use super::pp_token::{Marks, PpToken, symbols};
use super::substitute::{Argument, Invocation};
use super::{Outcome, Preprocessor, fail};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::{Expansion, Span};
use crate::token::Symbol;

/// Bounds memory. Later invocations in the unit only lose the note that names their macro.
const RECORDED_INVOCATIONS: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Rescan {
    /// The next token is the last.
    pending: Vec<PpToken>,
    active: Vec<Active>,
    floor: Floor,
    /// Something that vanished had a space before it, which the next token inherits.
    owes_space: bool,
    /// Emptied buffers, so that an expansion does not allocate.
    spare: Vec<Vec<PpToken>>,
}

/// A macro whose replacement is being rescanned.
struct Active {
    name: Symbol,
    /// The height of the stack below the replacement.
    base: usize,
    space_after: bool,
}

/// What is out of reach while an argument or the operands of a directive are expanded on their own.
#[derive(Clone, Copy, Default)]
struct Floor {
    pending: usize,
    active: usize,
    /// Zero when the file can be read.
    depth: usize,
}

impl Rescan {
    pub fn take_buffer(&mut self) -> Vec<PpToken> {
        self.spare.pop().unwrap_or_default()
    }

    pub fn return_buffer(&mut self, mut buffer: Vec<PpToken>) {
        const LARGEST_KEPT: usize = 1 << 12;
        if buffer.capacity() <= LARGEST_KEPT {
            buffer.clear();
            self.spare.push(buffer);
        }
    }

    /// Makes `tokens` the next to be read.
    pub fn push_front(&mut self, tokens: &[PpToken]) {
        self.pending.extend(tokens.iter().rev());
    }
}

impl Preprocessor<'_> {
    /// The next token that is not a macro invocation. `None` at the end of a file or of isolated tokens.
    #[inline]
    pub(super) fn next_expanded(&mut self) -> Outcome<Option<PpToken>> {
        loop {
            let Some(token) = self.next_unexpanded()? else { return Ok(None) };
            if !self.macros.is_defined(token.text)
                || token.marks.has(Marks::PAINTED)
                || !self.invoke(token)?
            {
                return Ok(Some(token));
            }
        }
    }

    #[inline]
    pub(super) fn next_unexpanded(&mut self) -> Outcome<Option<PpToken>> {
        let mut token = loop {
            self.close_finished_macros();
            if self.rescan.pending.len() > self.rescan.floor.pending
                && let Some(mut token) = self.rescan.pending.pop()
            {
                if self.macros.is_expanding(token.text) {
                    token.marks = token.marks.with(Marks::PAINTED);
                }
                break token;
            }
            if self.rescan.floor.depth > 0 {
                return Ok(None);
            }
            if let Some(token) = self.input.next(&mut self.interner) {
                break token;
            }
            match self.input.frame().next_directive() {
                Some(index) => self.run_directive(index)?,
                None => return Ok(None),
            }
        };
        if std::mem::take(&mut self.rescan.owes_space) {
            token.set_space_before(true);
        }
        Ok(Some(token))
    }

    #[inline]
    fn close_finished_macros(&mut self) {
        let rescan = &mut self.rescan;
        while rescan.active.len() > rescan.floor.active
            && let Some(finished) = rescan.active.pop_if(|active| active.base >= rescan.pending.len())
        {
            self.macros.set_expanding(finished.name, false);
            rescan.owes_space |= finished.space_after;
        }
    }

    /// Whether `(` comes next. As in GCC, a directive or the end of a file ends the search.
    pub(super) fn bracket_follows(&mut self) -> bool {
        self.close_finished_macros();
        let next = match self.rescan.pending[self.rescan.floor.pending..].last() {
            None if self.rescan.floor.depth == 0 => self.input.peek(&mut self.interner),
            pending => pending.copied(),
        };
        next.is_some_and(|token| token.text == symbols::OPEN)
    }

    /// Calls `read`, which must read to the end, with `tokens` as all the input that there is.
    pub(super) fn isolated<T>(
        &mut self,
        tokens: &[PpToken],
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.rescan.push_front(tokens);
        self.isolate_front(tokens.len(), read)
    }

    /// The same for the `count` tokens at the front of the input.
    fn isolate_front<T>(&mut self, count: usize, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let rescan = &mut self.rescan;
        let (outer, owed) = (rescan.floor, std::mem::take(&mut rescan.owes_space));
        if outer.depth == limits::ARGUMENT_NESTING
            && let Some(first) = rescan.pending.last()
        {
            let limit = limits::ARGUMENT_NESTING;
            return fail(first.span, format!("macro arguments are nested deeper than the limit of {limit}"));
        }
        rescan.floor = Floor {
            pending: rescan.pending.len() - count,
            active: rescan.active.len(),
            depth: outer.depth + 1,
        };
        let result = read(self);
        (self.rescan.floor, self.rescan.owes_space) = (outer, owed);
        result
    }

    /// Fully expands the `count` tokens at the front of the input, on their own, into `into`.
    pub(super) fn expand_front(&mut self, count: usize, into: &mut Vec<PpToken>) -> Outcome<()> {
        self.isolate_front(count, |this| {
            while let Some(token) = this.next_expanded()? {
                into.push(token);
            }
            Ok(())
        })
    }

    pub(super) fn expand_all(&mut self, tokens: &[PpToken]) -> Outcome<Vec<PpToken>> {
        let mut expanded = Vec::new();
        self.rescan.push_front(tokens);
        self.expand_front(tokens.len(), &mut expanded)?;
        Ok(expanded)
    }

    /// Replaces the invocation that starts with `name`. False if a function-like macro has no arguments.
    fn invoke(&mut self, name: PpToken) -> Outcome<bool> {
        if self.rescan.active.is_empty() && self.rescan.floor.depth == 0 {
            self.budget.start_expansion();
        }
        match self.macros.get(name.text).cloned() {
            Some(Definition::Written(definition))
                if definition.parameters.is_none() || self.bracket_follows() =>
            {
                self.replace(name, &definition)?;
            }
            Some(Definition::Builtin(builtin)) => {
                let mut token = self.expand_builtin(builtin, name)?;
                token.set_space_before(name.has_space_before());
                self.rescan.pending.push(token);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn replace(&mut self, name: PpToken, definition: &Macro) -> Outcome<()> {
        let mut invocation = Invocation::new(name.span, self.rescan.take_buffer());
        if let Some(parameters) = definition.parameters {
            self.collect_arguments(name, parameters, &mut invocation)?;
            self.check_argument_count(name, definition, parameters, &mut invocation)?;
        }
        let is_written = !name.marks.has(Marks::FROM_MACRO) || invocation.span != name.span;
        if is_written && self.expansions.len() < RECORDED_INVOCATIONS {
            let name = self.interner.shared_text(name.text).clone();
            self.expansions.push(Expansion {
                invocation: invocation.span,
                name,
                definition: definition.span,
            });
        }
        let mut replacement = self.rescan.take_buffer();
        self.substitute(&definition.body, &mut invocation, &mut replacement)?;
        let mut owes_space = name.has_space_before();
        replacement.retain_mut(|token| {
            token.set_space_before(owes_space || token.has_space_before());
            let is_placemarker = token.marks.has(Marks::PLACEMARKER);
            owes_space = is_placemarker && token.has_space_before();
            !is_placemarker
        });
        self.macros.set_expanding(name.text, true);
        self.rescan.active.push(Active {
            name: name.text,
            base: self.rescan.pending.len(),
            space_after: owes_space,
        });
        self.rescan.push_front(&replacement);
        self.rescan.return_buffer(replacement);
        self.rescan.return_buffer(invocation.tokens);
        Ok(())
    }

    /// Reads from the `(` that comes next to its `)`. There is always at least one argument.
    pub(super) fn collect_arguments(
        &mut self,
        name: PpToken,
        parameters: Parameters,
        invocation: &mut Invocation,
    ) -> Outcome<()> {
        self.next_unexpanded()?;
        let mut arguments = SmallVec::new();
        let (mut start, mut depth) = (0, 0usize);
        loop {
            let Some(token) = self.next_unexpanded()? else {
                return fail(
                    name.span,
                    format!("the arguments of macro `{}` have no closing `)`", self.text(&name)),
                );
            };
            self.budget.expand(1, name.span)?;
            let takes_the_rest = parameters.is_variadic && arguments.len() + 1 == parameters.count;
            let end = invocation.tokens.len();
            match token.text {
                symbols::CLOSE if depth == 0 => {
                    arguments.push(Argument::new(start..end));
                    (invocation.arguments, invocation.span) = (arguments, name.span.to(token.span));
                    return Ok(());
                }
                symbols::COMMA if depth == 0 && !takes_the_rest => {
                    // Surplus arguments are an error; one is enough to show it.
                    if arguments.len() <= parameters.count {
                        arguments.push(Argument::new(start..end));
                    }
                    start = end;
                    continue;
                }
                symbols::OPEN => depth += 1,
                symbols::CLOSE => depth -= 1,
                _ => {}
            }
            invocation.tokens.push(token);
        }
    }

    fn check_argument_count(
        &self,
        name: PpToken,
        definition: &Macro,
        parameters: Parameters,
        invocation: &mut Invocation,
    ) -> Outcome<()> {
        let given = invocation.arguments.len();
        let is_blank = given == 1 && invocation.tokens.is_empty();
        if parameters.is_variadic && given + 1 == parameters.count {
            invocation.arguments.push(Argument::new(0..0));
            invocation.omits_variable_arguments = true;
        } else if given == parameters.count || (is_blank && parameters.count == 0) {
            invocation.omits_variable_arguments = is_blank && !self.unit.flags.strict;
        } else {
            return Err(
                wrong_count(self.text(&name), invocation.span, definition.span, parameters, given).into()
            );
        }
        Ok(())
    }
}

fn wrong_count(
    name: &str,
    invocation: Span,
    definition: Span,
    parameters: Parameters,
    given: usize,
) -> Diagnostic {
    let needed = parameters.count - usize::from(parameters.is_variadic);
    let at_least = if parameters.is_variadic { "at least " } else { "" };
    let plural = if needed == 1 { "" } else { "s" };
    let given = if given > needed { "more".to_owned() } else { format!("only {given}") };
    Diagnostic::error(
        invocation,
        format!("macro `{name}` takes {at_least}{needed} argument{plural}, but is given {given}"),
    )
    .with_related(definition, "defined here")
}
