//! Calls: their frames, their contexts, `longjmp`, and functions without a body.

pub mod call;
pub mod context;
mod entries;
pub mod external;
pub mod frame;
pub mod jumps;
mod links;
mod outside;
mod policy;
mod summary;

use self::context::{Boundary, Key};
use self::summary::Summary;
use crate::analysis::solver::{Ledger, Solver};

/// What a task has learned of the functions that it calls.
#[derive(Debug, Default)]
pub(super) struct Calls {
    pub ledger: Ledger,
    solver: Solver<Key, Summary>,
    /// The calls in progress that run in a context, the innermost last.
    pub boundaries: Vec<Boundary>,
}

impl Calls {
    /// Without contexts, and with new budgets.
    pub fn renewed(&self) -> Calls {
        Calls { ledger: self.ledger.renewed(), ..Calls::default() }
    }

    pub fn boundary(&self) -> Option<&Boundary> {
        self.boundaries.last()
    }
}
