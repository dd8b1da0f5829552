//! Integers and IEEE floats as Boolean circuits, and a solver that decides them. Knows nothing of C.
//!
//! Soundness contract: under every assignment of the free bits, each operator's result has the value that its
//! documentation gives. [`Answer::Impossible`] is a proof that no assignment reaches the goal.

mod deferred;
mod float;
mod gates;
mod integer;
mod solver;
mod valuation;
mod word;

pub use float::{Class, Format};
pub use gates::{Bit, Circuit};
pub use solver::{Answer, Solver};
pub use valuation::Valuation;
pub use word::Word;
