//! The abstract interpreter. It does no I/O: a program and settings go in, an outcome comes out.

mod kind;
mod outcome;
mod settings;

pub use kind::{AlarmKind, KindSet};
pub use outcome::*;
pub use settings::*;

use bitan_frontend::ir::Program;

pub fn analyse(_: &Program, _: &Settings, _: &Monitor) -> Result<Outcome, Failure> {
    Err(Failure::Incomplete { message: "this build has no analysis".into(), span: None })
}
