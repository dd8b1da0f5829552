//! A concrete interpreter of the IR.
//!
//! It shares no arithmetic with the abstract domains, so each can check the other. A run is one
//! execution that the program may really have: whatever cannot be run faithfully ends it with
//! [`Stop::Inconclusive`] rather than with a guess.

mod access;
mod call;
mod environment;
mod eval;
mod float;
mod input;
mod integer;
mod library;
mod machine;
mod member;
mod memory;
mod process;
mod state;
mod table;
mod value;

pub use environment::{Comparison, Environment, Number, Request, Script, Source, Traced};
pub use machine::{Machine, Stop};
pub use state::{Stack, State};

/// The result of anything that can end the run.
type Step<T = ()> = Result<T, Stop>;
