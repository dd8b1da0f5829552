//! A whole series that would do again what it has just done, as it does in the last rounds of a loop.
//!
//! Soundness contract: this is a short cut for applying the solutions one by one. It checks the same conditions,
//! but among the solutions themselves wherever the state is as they left it, and so visits little of the state.

use std::sync::Arc;

use bitan_memory::{Parcel, State};

use super::solution::Solution;
use crate::analysis::paged::Paged;

pub struct Repetition {
    /// One for each stage, in their order.
    pub solutions: Vec<Arc<Solution>>,
    /// The state that they have left.
    exit: State,
}

impl Repetition {
    pub fn new(solutions: Vec<Arc<Solution>>, exit: State) -> Repetition {
        Repetition { solutions, exit }
    }

    /// Does to a state what the series does, if every solution serves in its turn. Returns whether they do.
    pub fn apply(&self, state: &mut State) -> bool {
        // A recording must be told of every block.
        if state.is_recorded() || state.escaped != self.exit.escaped {
            return false;
        }
        let mut contents: Paged<Option<&Arc<Parcel>>, 256> = Paged::default();
        for (block, output) in self.solutions.iter().flat_map(|solution| solution.written()) {
            *contents.get_mut(block.index() as usize) = Some(output);
        }
        let changed = state.changed_statics(&self.exit).into_iter();
        let touched: Vec<&Arc<Parcel>> =
            changed.filter_map(|block| *contents.get(block.index() as usize)?).collect();
        if !touched.iter().all(|output| state.holds(output)) {
            return false;
        }
        for solution in &self.solutions {
            let is_served =
                solution.is_served_by(|block, parcel| match contents.get(block.index() as usize) {
                    Some(Some(content)) => *content == parcel,
                    _ => state.holds(parcel),
                });
            if !is_served {
                return false;
            }
            solution
                .written()
                .for_each(|(block, output)| *contents.get_mut(block.index() as usize) = Some(output));
        }
        touched.into_iter().for_each(|output| state.unpack(output));
        state.forget_recent_accesses();
        true
    }
}
