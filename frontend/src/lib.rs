//! From C source to a typed IR. Internal to bitan: there is no stable interface.

pub mod assembly;
mod cache;
pub mod diagnostic;
pub mod headers;
pub mod ir;
pub mod limits;
mod link;
mod lower;
pub mod options;
pub mod preprocess;
pub mod source;
pub mod syntax;
pub mod target;
pub mod token;
mod types;
mod typing;

pub use cache::UnitCache;
use diagnostic::{Diagnostic, Severity};
pub use link::RUNTIME_STARTS;
use options::Unit;
use rayon::prelude::*;
use source::{FileSystem, SourceMap};
use target::Target;

#[derive(Debug)]
pub struct Compiled {
    /// `None` after an error.
    pub program: Option<ir::Program>,
    /// In the order of the units, and then the linker's.
    pub diagnostics: Vec<Diagnostic>,
}

/// Translates the units in parallel on the caller's thread pool, and links them.
///
/// Nesting is followed by recursion, so the pool's threads need large stacks.
pub fn compile(units: &[Unit], target: &Target, fs: &dyn FileSystem, sources: &SourceMap) -> Compiled {
    let translations = units.par_iter().with_max_len(1).map(|unit| translate(unit, target, fs, sources));
    let (modules, diagnostics): (Vec<_>, Vec<_>) = translations.unzip();
    let mut diagnostics = diagnostics.concat();
    let modules: Option<Vec<_>> = modules.into_iter().collect();
    finish(modules.map(|modules| link::link(modules, target, &mut diagnostics)), diagnostics)
}

/// A unit's module, unless an error prevents it, and what there is to say about the unit.
type Translation = (Option<link::Module>, Vec<Diagnostic>);

fn finish(program: Option<ir::Program>, mut diagnostics: Vec<Diagnostic>) -> Compiled {
    let program =
        program.filter(|_| diagnostics.iter().all(|diagnostic| diagnostic.severity != Severity::Error));
    if cfg!(debug_assertions)
        && let Some(Err(broken)) = program.as_ref().map(ir::verify)
    {
        panic!("the IR is malformed: {broken}");
    }
    // A header that many units include says the same in each.
    let mut seen = rustc_hash::FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.message.clone())));
    Compiled { program, diagnostics }
}

fn translate(unit: &Unit, target: &Target, fs: &dyn FileSystem, sources: &SourceMap) -> Translation {
    let mut diagnostics = Vec::new();
    if assembly::is_assembly(&unit.path) {
        let listing = assembly::read_file(unit, target, fs, sources, &mut diagnostics);
        let listing = listing.map_err(|error| diagnostics.push(error)).ok();
        return (listing.map(link::Module::of_assembly), diagnostics);
    }
    let tokens = preprocess::preprocess(unit, target, fs, sources, &mut diagnostics);
    let syntax =
        tokens.and_then(|tokens| syntax::parse(tokens, &unit.flags)).map_err(|error| diagnostics.push(error));
    let module =
        syntax.ok().and_then(|syntax| typing::translate(syntax, unit, target, sources, &mut diagnostics));
    (module, diagnostics)
}
