//! The abstract interpreter. It does no I/O: a program and settings go in, an outcome comes out.

pub(crate) mod contracts;
pub(crate) mod convert;
pub(crate) mod coverage;
pub(crate) mod engine;
mod graph;
pub(crate) mod inputs;
mod kind;
mod outcome;
mod paged;
mod plan;
mod probe;
pub(crate) mod record;
mod refinement;
mod settings;
mod solver;
pub(crate) mod subject;
mod tuning;

pub use coverage::Resumption;
pub use engine::StageMemo;
pub(crate) use graph::Liveness;
pub use kind::{AlarmKind, KindSet};
pub use outcome::*;
pub use probe::*;
pub use refinement::{analyse, analyse_and_confirm};
pub use settings::*;
