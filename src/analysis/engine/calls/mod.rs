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
    /// For the task's next run, with new budgets. While what the other tasks write only grows, a context would climb
    /// to its old inputs again, so with `keeps_inputs` it starts from them.
    pub fn renewed(mut self, keeps_inputs: bool, budget: impl Fn(usize) -> u64) -> Calls {
        self.solver.invalidate(Summary::forget_result);
        let solver = if keeps_inputs { self.solver } else { Solver::default() };
        Calls { ledger: self.ledger.renewed(keeps_inputs, budget), solver, boundaries: Vec::new() }
    }

    pub fn boundary(&self) -> Option<&Boundary> {
        self.boundaries.last()
    }
}
