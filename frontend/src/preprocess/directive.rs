//! Runs a line that starts with `#`.

use super::lex::{Directive, DirectiveKind, Test};
use super::pp_token::{PpToken, symbols};
use super::{Outcome, Preprocessor, fail};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::token::TokenKind;

impl Preprocessor<'_> {
    /// Runs a directive of the innermost file, and moves past it and past what it skips.
    pub(super) fn run_directive(&mut self, index: usize) -> Outcome<()> {
        let directive = self.input.frame().directive(index);
        let last = match directive.kind {
            DirectiveKind::If(_) => self.first_true_branch(index)?,
            DirectiveKind::ElseIf(_) | DirectiveKind::Else => self.end_of_conditional(index)?,
            _ => index,
        };
        let text = self.input.frame_mut().resume_after(last);
        self.budget.step(1 + text, directive.span)?;
        let action: fn(&mut Self, &Directive, &[PpToken]) -> Outcome<()> = match directive.kind {
            DirectiveKind::If(_) | DirectiveKind::ElseIf(_) | DirectiveKind::Else | DirectiveKind::EndIf => {
                return Ok(());
            }
            DirectiveKind::NoEffect => return Ok(()),
            DirectiveKind::Unknown | DirectiveKind::LineMarker if self.is_assembly => return Ok(()),
            DirectiveKind::Define if self.is_preprocessed => return Ok(()),
            DirectiveKind::Define => Self::define,
            DirectiveKind::Undefine => Self::undefine,
            DirectiveKind::Include | DirectiveKind::IncludeNext | DirectiveKind::Import => Self::include,
            DirectiveKind::Embed => Self::embed,
            DirectiveKind::Line | DirectiveKind::LineMarker => Self::set_line,
            DirectiveKind::Error | DirectiveKind::Warning => Self::show_message,
            DirectiveKind::Pragma => |this, directive, operands| this.pragma(directive.span, operands),
            DirectiveKind::Unknown => Self::refuse_unknown,
        };
        self.with_operands(&directive, action)
    }

    /// Calls `action` with the tokens that follow the directive's name.
    fn with_operands<T>(
        &mut self,
        directive: &Directive,
        action: impl FnOnce(&mut Self, &Directive, &[PpToken]) -> Outcome<T>,
    ) -> Outcome<T> {
        let first = directive.first + if directive.kind == DirectiveKind::LineMarker { 1 } else { 2 };
        self.budget.step(directive.end - first, directive.span)?;
        self.budget.start_expansion();
        let mut operands = self.rescan.take_buffer();
        operands.extend((first..directive.end).map(|index| self.input.token(index, &mut self.interner)));
        let result = action(self, directive, &operands);
        self.rescan.return_buffer(operands);
        result
    }

    /// The branch that is taken, or the `#endif` if none is.
    fn first_true_branch(&mut self, mut index: usize) -> Outcome<usize> {
        loop {
            let branch = self.input.frame().directive(index);
            let (DirectiveKind::If(test) | DirectiveKind::ElseIf(test)) = branch.kind else {
                return Ok(index);
            };
            let holds = self.with_operands(&branch, |this, branch, operands| match test {
                Test::Expression => Ok(this.evaluate(branch.span, operands)? != 0),
                Test::Defined | Test::Undefined => {
                    let name = this.macro_name(branch.span, operands.first())?;
                    Ok(this.macros.is_defined(name.text) == (test == Test::Defined))
                }
            })?;
            if holds {
                return Ok(index);
            }
            index = branch.next_branch;
        }
    }

    fn end_of_conditional(&mut self, mut index: usize) -> Outcome<usize> {
        loop {
            let branch = self.input.frame().directive(index);
            if branch.kind == DirectiveKind::EndIf {
                return Ok(index);
            }
            self.budget.step(1, branch.span)?;
            index = branch.next_branch;
        }
    }

    /// Checks that `token` can name a macro. `place` takes the blame if there is no token.
    pub(super) fn macro_name(&self, place: Span, token: Option<&PpToken>) -> Outcome<PpToken> {
        match token {
            Some(name) if name.kind == TokenKind::Identifier => Ok(*name),
            Some(other) => {
                fail(other.span, format!("expected the name of a macro, found `{}`", self.text(other)))
            }
            None => fail(place, "the name of a macro is missing"),
        }
    }

    fn undefine(&mut self, directive: &Directive, operands: &[PpToken]) -> Outcome<()> {
        let name = self.macro_name(directive.span, operands.first())?;
        if name.text == symbols::DEFINED {
            return fail(name.span, "`defined` cannot be the name of a macro");
        }
        self.macros.set(name.text, None);
        Ok(())
    }

    fn show_message(&mut self, directive: &Directive, operands: &[PpToken]) -> Outcome<()> {
        let name = if directive.kind == DirectiveKind::Error { "#error" } else { "#warning" };
        let start = operands.first().map_or(directive.span.end, |first| first.span.start);
        let text = self.input.frame().file.slice(Span { start, ..directive.span }).replace("\\\n", " ");
        self.budget.step(text.len(), directive.span)?;
        let message = std::iter::once(name).chain(text.split_whitespace()).collect::<Vec<_>>().join(" ");
        if directive.kind == DirectiveKind::Error {
            let help = "if the build defines macros that avoid this line, pass them with `-D`, or use `-p`";
            return Err(Diagnostic::error(directive.span, message).with_help(help).into());
        }
        self.report(Diagnostic::warning(directive.span, message));
        Ok(())
    }

    fn refuse_unknown(&mut self, directive: &Directive, _: &[PpToken]) -> Outcome<()> {
        const COMMON: [&str; 12] = [
            "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "pragma",
            "error", "warning",
        ];
        let name = self.input.token(directive.first + 1, &mut self.interner);
        let text = self.text(&name);
        let mut error = Diagnostic::error(name.span, format!("unknown directive `#{text}`"));
        let nearest = COMMON.iter().map(|known| (strsim::osa_distance(known, text), known)).min();
        if let Some((distance, known)) = nearest
            && distance <= text.len() / 3
            && distance <= 2
        {
            error = error.with_help(format!("did you mean `#{known}`?"));
        }
        Err(error.into())
    }
}
