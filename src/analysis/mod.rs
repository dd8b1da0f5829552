//! The abstract interpreter. It does no I/O: a program and settings go in, an outcome comes out.

pub(crate) mod convert;
pub(crate) mod engine;
mod graph;
pub(crate) mod inputs;
mod kind;
mod outcome;
mod plan;
mod record;
mod refinement;
mod settings;
mod subject;

pub use kind::{AlarmKind, KindSet};
pub use outcome::*;
pub use refinement::analyse;
pub use settings::*;
