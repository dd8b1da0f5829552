//! The search for a state that covers any number of repetitions of some code.

use std::hash::BuildHasher;

use bitan_memory::{Frame, LoopHead, State, Widening};
use rustc_hash::FxBuildHasher;

use crate::analysis::engine::Engine;
use crate::analysis::solver::Grade;
use crate::analysis::tuning::{DEAR_SEARCH, PATIENT_DEPTHS};

impl Engine<'_> {
    /// Each search multiplies the cost of those within it.
    pub(super) fn is_hasty(&self) -> bool {
        self.grade() == Grade::Spent
            || self.loops.nest.depth > if self.is_frugal() { PATIENT_DEPTHS.0 } else { PATIENT_DEPTHS.1 }
    }

    pub fn widening(&self) -> Widening {
        let patience = if self.loops.nest.depth > 0 && self.grant() == 0 { 0 } else { self.plan.patience };
        if self.is_hasty() { Widening::hasty() } else { Widening::new(patience) }
    }

    fn calling_context(&self) -> u64 {
        let callers = self.activations.iter().rev().skip(1);
        callers.fold(self.context.place.get(), |all, call| {
            FxBuildHasher.hash_one((all, call.function, call.site))
        })
    }

    /// Widens from `entry` until `step` leads nowhere new, then narrows. `step` returns the state that
    /// starts the next repetition, and a result; only its last run is observed, and gives the result.
    pub fn fixpoint<T>(
        &mut self,
        entry: State,
        frame: Frame,
        step: impl FnMut(&mut Self, State) -> (Option<State>, T),
    ) -> T {
        self.fixpoint_until(entry, frame, step, |_| false)
    }

    /// As `fixpoint`; `is_last` says of a result that no code runs after it.
    pub(super) fn fixpoint_until<T>(
        &mut self,
        mut entry: State,
        frame: Frame,
        mut step: impl FnMut(&mut Self, State) -> (Option<State>, T),
        is_last: impl Fn(&T) -> bool,
    ) -> T {
        // Starting where the last search ended keeps the cost of a nest from multiplying at each level.
        let warm = (self.is_hasty() && !self.is_audit && !frame.types.is_empty())
            .then(|| (self.calling_context(), entry.clone()));
        match &warm {
            Some((key, _)) => {
                self.loops.nest.growths.get(key).into_iter().for_each(|growth| entry.grow(growth, frame))
            }
            None => self.loops.nest.growths.clear(),
        }
        let resumed = self.is_resumable(frame).then(|| (self.calling_context(), entry.clone()));
        if let Some((key, _)) = resumed {
            self.resume_search(key, &mut entry, frame);
        }
        let (mut head, mut narrowings) = (LoopHead::new(entry, frame, self.widening()), self.plan.narrowings);
        if self.grade() == Grade::Spent && self.loops.nest.depth > 1 {
            narrowings = 0;
        }
        let (place, started) = (self.context.place.get(), self.work());
        self.loops.nest.depth += 1;
        loop {
            self.counters.rounds += 1;
            let (mark, jumps) = (self.journal.mark(), self.jumps.len());
            let (next, result) = step(self, head.state());
            self.context.place.set(place);
            // A dear loop that nothing follows is narrowed only for the sake of its own alarms.
            let is_dear = self.work() - started > DEAR_SEARCH && self.loops.nest.depth == 1 && !self.is_audit;
            let is_pointless = is_dear && is_last(&result) && !self.journal.has_doubtful_alarms_since(mark);
            let narrowings = if is_pointless { &mut 0 } else { &mut narrowings };
            if self.stop.is_some() || next.is_none_or(|next| head.is_final_after(next, frame, narrowings)) {
                self.loops
                    .nest
                    .growths
                    .extend(warm.map(|(key, entry)| (key, head.state().growth_from(&entry))));
                if let Some((key, entry)) = resumed {
                    self.remember_search(key, &entry, &head.state(), self.work() - started);
                }
                self.journal.commit(mark);
                self.loops.nest.depth -= 1;
                return result;
            }
            self.journal.roll_back(mark);
            self.jumps.truncate(jumps);
        }
    }

    /// A state that covers any sequence of the actions, the empty one too.
    pub fn repeat<A>(
        &mut self,
        state: State,
        actions: &[A],
        mut act: impl FnMut(&mut Self, State, &A) -> Option<State>,
    ) -> State {
        let mut state = state;
        let (registers, frame) = (std::mem::take(&mut state.registers), Frame { types: &[], live: None });
        let mut stable = self.fixpoint(state, frame, |this, mut state| {
            let start = state.clone();
            for action in actions {
                if let Some(mut after) = act(this, state.fork(), action) {
                    after.registers = Default::default();
                    this.join_into(&mut state, &after, frame);
                }
            }
            (Some(state), start)
        });
        stable.registers = registers;
        stable
    }
}
