mod declarations;
mod dialects;
mod errors;
mod expressions;
mod fuzz;
mod literals;
mod outline;
mod scopes;
mod size;

use self::outline::Outline;
use super::ast::{Item, TranslationUnit};
use crate::diagnostic::Diagnostic;
use crate::options::{Flags, Standard, Unit};
use crate::source::{MemoryFiles, SourceMap};
use crate::target::Target;
use crate::token::TokenStream;

fn tokens(source: &str, flags: &Flags) -> TokenStream {
    let unit = Unit { path: "test.c".into(), flags: flags.clone(), is_stub: false };
    let files = MemoryFiles::new().with("test.c", source);
    let target = Target::builtin("x86_64").unwrap();
    crate::preprocess::preprocess(&unit, &target, &files, &SourceMap::default(), &mut Vec::new()).unwrap()
}

fn parse_as(source: &str, standard: Standard) -> Result<TranslationUnit, Diagnostic> {
    let flags = Flags { standard, ..Flags::default() };
    super::parse(tokens(source, &flags), &flags)
}

fn parse(source: &str) -> Result<TranslationUnit, Diagnostic> {
    parse_as(source, Standard::C17)
}

/// Checks the outline of the last item of each source.
#[track_caller]
fn check_as(standard: Standard, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let unit = parse_as(source, standard).unwrap_or_else(|error| panic!("{source}: {}", error.message));
        assert_eq!(Outline(&unit).item(unit.items.last().unwrap()), *expected, "{source}");
    }
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    check_as(Standard::C17, cases);
}

/// Checks the outline of statements, in a function for which `T` is a typedef.
#[track_caller]
fn check_statements(cases: &[(&str, &str)]) {
    for (statements, expected) in cases {
        let source = format!("typedef int T; void f(void) {{ {statements} }}");
        let unit = parse(&source).unwrap_or_else(|error| panic!("{statements}: {}", error.message));
        let Item::Function(function) = &unit.items[1] else { panic!("{statements}: no function") };
        assert_eq!(Outline(&unit).body(&function.body), format!("{{{expected}}}"), "{statements}");
    }
}
