//! Sparing a dear task, which is mostly the main program, the work of its earlier runs.
//!
//! Soundness contract: a loop that starts from more values still ends in a state that covers every execution.
//! And a run against stable interference covers all that its task can do, whatever is found of the others later.

use bitan_memory::{Frame, Growth, State, Value};
use rustc_hash::FxHashMap;

use super::task::TaskId;
use super::world::World;
use crate::analysis::engine::Engine;

/// The work from which a run of a task, or the search for the fixpoint of one of its loops, is dear.
pub(super) const DEAR: u64 = 50_000;
/// Each narrowing makes widening start anew, so there must be a last one.
const EARLY_NARROWINGS: u32 = 3;

/// What the dear outermost loops of a task have added to their entries, by their places and callers.
#[derive(Debug, Default)]
pub(super) struct Invariants {
    earlier: FxHashMap<u64, Growth>,
    latest: FxHashMap<u64, Growth>,
}

impl Invariants {
    pub fn begin_run(&mut self) {
        self.earlier = std::mem::take(&mut self.latest);
    }
}

impl Engine<'_> {
    /// Whether the search for a fixpoint that is about to start is one that a task's next run may resume.
    /// The values that it starts from have no names, and so no relations.
    pub fn is_resumable(&self, frame: Frame) -> bool {
        self.world.is_some()
            && !(self.is_in_fixpoint() || self.plan.is_relational || self.subject.settings.is_audit)
            && !frame.types.is_empty()
    }

    /// Interference only grows from run to run, so a loop would climb to where it ended before.
    pub fn resume_search(&self, key: u64, entry: &mut State, frame: Frame) {
        let world = self.world();
        if let Some(growth) = world.tasks[world.current].invariants.earlier.get(&key) {
            entry.grow(growth, frame);
        }
    }

    /// `entry` is the state before `resume_search`.
    pub fn remember_search(&mut self, key: u64, entry: &State, head: &State, cost: u64) {
        let world = self.world_mut();
        let invariants = &mut world.tasks[world.current].invariants;
        if cost >= DEAR || invariants.earlier.contains_key(&key) {
            invariants.latest.insert(key, head.growth_from(entry));
        }
    }
}

impl World {
    /// Whether to narrow what cheap tasks write before the main program runs. Otherwise the widened values
    /// would enter its invariants, and it would have to start anew once they are narrowed.
    pub(super) fn take_early_narrowing(&mut self) -> bool {
        let main = &self.tasks[TaskId::MAIN];
        let others: u64 = self.tasks.ids().skip(1).map(|id| self.tasks[id].cost).sum();
        // Its first run may have done no more than start the handlers.
        let is_due = (self.narrowed_before + 1..=EARLY_NARROWINGS).contains(&main.runs)
            && (main.cost >= DEAR || main.runs == 1)
            && 4 * others < DEAR.max(main.cost)
            && self.interference.has_overshot();
        if is_due {
            self.narrowed_before = main.runs;
        }
        is_due
    }

    /// The values that other tasks write to the objects that a task uses.
    pub(super) fn written_for(&self, id: TaskId) -> Vec<Option<Value>> {
        let task = &self.tasks[id];
        let writes = self.interference.writes.iter().filter(|write| {
            (write.key.guard.task != id || self.tasks.is_plural(id))
                && (task.joins || self.is_used_by(write.key.object, id))
        });
        let values = writes.flat_map(|write| write.values()).chain([&task.argument]);
        values.map(|value| value.known.clone()).collect()
    }
}

pub(super) fn are_identical(left: &[Option<Value>], right: &[Option<Value>]) -> bool {
    let is_identical = |pair: (&Option<Value>, &Option<Value>)| match pair {
        (Some(left), Some(right)) => left.is_identical(right),
        (left, right) => left.is_none() && right.is_none(),
    };
    left.len() == right.len() && left.iter().zip(right).all(is_identical)
}
