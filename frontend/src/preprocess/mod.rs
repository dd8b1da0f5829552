//! The C preprocessor: C17, with the additions of C23 and of GCC.
//!
//! `lex` splits a file into tokens once for all units. `input` reads them through the stack of open
//! files, and hands each line that starts with `#` to `directive`. `expand` finds macro invocations
//! and rescans what `substitute` makes of them. Where the standard leaves a choice, it is GCC's.

mod budget;
mod builtin;
mod condition;
mod constant;
mod define;
mod directive;
mod embed;
mod expand;
mod features;
mod include;
mod input;
mod lex;
mod line;
mod pp_token;
mod pragma;
mod search;
mod substitute;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Severity};
use crate::headers;
use crate::options::{Flags, MacroFlag, Unit};
use crate::source::{Expansion, FileId, FileSystem, SourceMap, Span};
use crate::target::Target;
use crate::token::{Interner, Token, TokenKind, TokenStream};
use budget::Budget;
use define::Macros;
use expand::Rescan;
use input::Input;
pub(crate) use lex::LexCache;
use lex::{Dialect, DirectiveKind, Lexed};
use pp_token::{Marks, PpToken, symbols};
use search::Search;

/// Preprocesses one translation unit. Warnings and notes go to `diagnostics`; the first error ends it.
pub fn preprocess(
    unit: &Unit,
    target: &Target,
    fs: &dyn FileSystem,
    sources: &SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<TokenStream, Diagnostic> {
    Preprocessor::new(unit, target, fs, sources, diagnostics).run(&headers::predefined(target, &unit.flags))
}

/// The error is boxed to keep the result of reading a token small.
type Outcome<T> = Result<T, Box<Diagnostic>>;

fn fail<T>(span: Span, message: impl Into<String>) -> Outcome<T> {
    Err(Box::new(Diagnostic::error(span, message)))
}

struct Preprocessor<'a> {
    unit: &'a Unit,
    target: &'a Target,
    fs: &'a dyn FileSystem,
    sources: &'a SourceMap,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The places that have a warning, so that a header included twice does not repeat it.
    reported: FxHashSet<Span>,
    dialect: Dialect,
    /// The unit is a compiler's output, in which macros have been expanded already.
    is_preprocessed: bool,
    /// An assembler has other uses for `#` and for quotes.
    is_assembly: bool,
    interner: Interner,
    input: Input,
    search: Search<'a>,
    macros: Macros,
    rescan: Rescan,
    budget: Budget,
    /// The next value of `__COUNTER__`.
    counter: u32,
    expansions: Vec<Expansion>,
    output: Vec<Token>,
}

impl<'a> Preprocessor<'a> {
    fn new(
        unit: &'a Unit,
        target: &'a Target,
        fs: &'a dyn FileSystem,
        sources: &'a SourceMap,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Preprocessor {
            unit,
            target,
            fs,
            sources,
            diagnostics,
            reported: FxHashSet::default(),
            dialect: Dialect::of(&unit.flags),
            is_preprocessed: false,
            is_assembly: crate::assembly::is_assembly(&unit.path),
            interner: symbols::new_interner(),
            input: Input::default(),
            search: Search::new(&unit.flags, fs, sources),
            macros: Macros::default(),
            rescan: Rescan::default(),
            budget: Budget::default(),
            counter: 0,
            expansions: Vec::new(),
            output: Vec::new(),
        }
    }

    fn run(mut self, predefined: &str) -> Result<TokenStream, Diagnostic> {
        let outcome = self.read_unit(predefined).map_err(|error| self.input.with_include_chain(*error));
        while self.input.leave(self.sources) {}
        self.sources.record_expansions(&self.expansions);
        outcome.map(|()| TokenStream { tokens: self.output, interner: self.interner })
    }

    fn read_unit(&mut self, predefined: &str) -> Outcome<()> {
        let file = self.sources.file(self.sources.load(self.fs, &self.unit.path, false)?);
        // No other unit is likely to read this file, so its tokens are not kept.
        let lexed = lex::lex(&file, self.dialect)?;
        self.output.reserve(lexed.tokens.len());
        self.interner.reserve(lexed.spellings.len());
        self.is_preprocessed = is_compiler_output(&file.path, &lexed);
        if !self.is_preprocessed {
            self.define_builtins();
            self.read_prelude(self.sources.add_text(Path::new("<built-in>"), predefined, true))?;
            if !self.unit.flags.macros.is_empty() {
                let text = command_line_macros(&self.unit.flags);
                self.read_prelude(self.sources.add_text(Path::new("<command line>"), &text, false))?;
            }
            for path in &self.unit.flags.forced_includes {
                self.force_include(path)?;
                self.read_open_files()?;
            }
        }
        self.input.enter_lexed(file, Arc::new(lexed));
        self.read_open_files()
    }

    fn read_prelude(&mut self, file: FileId) -> Outcome<()> {
        self.input.enter(file, None, self.sources, self.dialect)?;
        self.read_open_files()
    }

    fn read_open_files(&mut self) -> Outcome<()> {
        while self.input.depth() > 0 {
            while let Some(token) = self.next_expanded()? {
                self.emit(token)?;
            }
            self.input.leave(self.sources);
        }
        Ok(())
    }

    #[inline]
    fn emit(&mut self, token: PpToken) -> Outcome<()> {
        let PpToken { kind, marks, mut text, span } = token;
        if text == symbols::PRAGMA && kind == TokenKind::Identifier {
            return self.pragma_operator(token);
        }
        if kind == TokenKind::Other && !self.is_assembly && self.text(&token).contains(['"', '\'']) {
            return fail(span, "this quote is not closed on its line");
        }
        if marks.has(Marks::SAVED_BYTES) {
            text = self.interner.intern(&lex::escape_saved_bytes(self.text(&token)));
        }
        self.budget.output(span)?;
        self.output.push(Token { kind, text, span });
        Ok(())
    }

    fn text(&self, token: &PpToken) -> &str {
        self.interner.text(token.text)
    }

    /// The tokens as text, with one space wherever there was any.
    fn spell(&mut self, tokens: &[PpToken]) -> Outcome<String> {
        let mut text = String::new();
        for token in tokens {
            if token.has_space_before() && !text.is_empty() {
                text.push(' ');
            }
            let spelling = token.spelling(&self.interner);
            self.budget.spell(spelling.len(), token.span)?;
            text.push_str(spelling);
        }
        Ok(text)
    }

    /// A token that no file holds.
    fn make_token(&mut self, kind: TokenKind, text: &str, span: Span) -> PpToken {
        PpToken { kind, marks: Marks::FROM_MACRO, text: self.interner.intern(text), span }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if diagnostic.span.is_none_or(|span| self.reported.insert(span)) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Reports a doubt about the code, unless it is in a system header, which users cannot change.
    fn warn(&mut self, warning: Diagnostic) {
        debug_assert_eq!(warning.severity, Severity::Warning);
        if !self.input.frame().is_system() {
            self.report(warning);
        }
    }
}

/// Whether this is a `.i` file that needs no preprocessing. `gcc -dD` keeps the definitions in one.
fn is_compiler_output(path: &Path, lexed: &Lexed) -> bool {
    let has =
        |wanted: fn(DirectiveKind) -> bool| lexed.directives.iter().any(|directive| wanted(directive.kind));
    path.extension().is_some_and(|extension| extension == "i")
        && !has(|kind| kind.names_a_file() || kind == DirectiveKind::EndIf)
        && (has(|kind| kind == DirectiveKind::LineMarker) || !has(|kind| kind == DirectiveKind::Define))
}

fn command_line_macros(flags: &Flags) -> String {
    let directive = |flag: &MacroFlag| match flag {
        MacroFlag::Define(text) => {
            let (name, body) = text.split_once('=').unwrap_or((text, "1"));
            format!("#define {name} {body}")
        }
        MacroFlag::Undefine(name) => format!("#undef {name}"),
    };
    // The empty line stops a final backslash from joining two definitions.
    flags.macros.iter().map(|flag| directive(flag).replace(['\n', '\r'], " ") + "\n\n").collect()
}
