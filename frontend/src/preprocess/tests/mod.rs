mod against_gcc;
mod directives;
mod file_forms;
mod includes;
mod macros;
mod mutation;
mod places;
mod runaway;

use super::budget::Budget;
use super::*;
use crate::options::Standard;
use crate::source::MemoryFiles;

/// Programs that use every feature, for the comparison with GCC and as seeds for mutation.
const INPUTS: [(&str, &str); 3] = [
    ("expansion.c", include_str!("inputs/expansion.c")),
    ("conditions.c", include_str!("inputs/conditions.c")),
    ("lexical.c", include_str!("inputs/lexical.c")),
];

/// A unit to preprocess, without the target's predefined macros.
struct Setup {
    unit: Unit,
    files: MemoryFiles,
    budget: Budget,
}

struct Run {
    result: Result<TokenStream, Diagnostic>,
    diagnostics: Vec<Diagnostic>,
    sources: SourceMap,
}

fn target() -> Target {
    Target::builtin("x86_64").unwrap()
}

fn source(text: impl AsRef<[u8]>) -> Setup {
    source_at("main.c", text)
}

fn source_at(path: &str, text: impl AsRef<[u8]>) -> Setup {
    let unit = Unit { path: path.into(), ..Unit::default() };
    Setup { unit, files: MemoryFiles::new().with(path, text), budget: Budget::default() }
}

impl Setup {
    fn file(self, path: &str, text: impl AsRef<[u8]>) -> Self {
        Setup { files: self.files.with(path, text), ..self }
    }

    fn flags(mut self, change: impl FnOnce(&mut Flags)) -> Self {
        change(&mut self.unit.flags);
        self
    }

    fn strict(self, standard: Standard) -> Self {
        self.flags(|flags| (flags.standard, flags.strict) = (standard, true))
    }

    /// Limits that a debug build reaches quickly.
    fn small_budget(self) -> Self {
        let budget = Budget {
            steps: 200_000,
            includes: 1000,
            spelling_bytes: 100_000,
            output_tokens: 100_000,
            per_expansion: 50_000,
            this_expansion: 50_000,
        };
        Setup { budget, ..self }
    }

    fn run(&self) -> Run {
        let (sources, mut diagnostics, target) = (SourceMap::default(), Vec::new(), target());
        let preprocessor = Preprocessor::new(&self.unit, &target, &self.files, &sources, &mut diagnostics);
        let result = Preprocessor { budget: self.budget, ..preprocessor }.run("");
        Run { result, diagnostics, sources }
    }

    #[track_caller]
    fn gives(&self, expected: &str) {
        assert_eq!(self.run().spellings().join(" "), expected);
    }

    #[track_caller]
    fn fails(&self, expected: &str) -> Diagnostic {
        let Err(error) = self.run().result else { panic!("no error, expected: {expected}") };
        assert!(error.message.contains(expected), "{error:?}");
        error
    }
}

impl Run {
    #[track_caller]
    fn stream(&self) -> &TokenStream {
        self.result.as_ref().unwrap()
    }

    #[track_caller]
    fn spellings(&self) -> Vec<String> {
        let TokenStream { tokens, interner } = self.stream();
        let spell = |token: &Token| match token.kind {
            TokenKind::Pragma => format!("<pragma {}>", interner.text(token.text)),
            _ => interner.text(token.text).to_owned(),
        };
        tokens.iter().map(spell).collect()
    }

    fn span_of(&self, spelling: &str) -> Span {
        self.stream().tokens[self.spellings().iter().position(|text| text == spelling).unwrap()].span
    }

    fn text_at(&self, span: Span) -> String {
        self.sources.file(span.file).slice(span).to_owned()
    }

    fn messages(&self) -> Vec<&str> {
        self.diagnostics.iter().map(|diagnostic| diagnostic.message.as_str()).collect()
    }
}
