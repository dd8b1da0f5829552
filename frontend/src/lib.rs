//! From C source to a typed IR. Internal to bitan: there is no stable interface.

pub mod diagnostic;
pub mod headers;
pub mod ir;
pub mod limits;
pub mod options;
pub mod preprocess;
pub mod source;
pub mod syntax;
pub mod target;
pub mod token;

use diagnostic::{Diagnostic, Severity};
use options::Unit;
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
pub fn compile(units: &[Unit], target: &Target, fs: &dyn FileSystem, sources: &SourceMap) -> Compiled {
    let _ = (units, target, fs, sources);
    Compiled { program: None, diagnostics: vec![Diagnostic::new(Severity::Error, None, "C cannot be lowered yet")] }
}
