//! The search for a state that covers any number of repetitions of some code.

use bitan_memory::{Frame, LoopHead, State};

use super::Engine;

impl Engine<'_> {
    /// Widens from `entry` until `step` leads nowhere new, then narrows. `step` returns the state that
    /// starts the next repetition, and a result; only its last run is observed, and gives the result.
    pub fn fixpoint<T>(
        &mut self,
        entry: State,
        frame: Frame,
        mut step: impl FnMut(&mut Self, State) -> (Option<State>, T),
    ) -> T {
        let mut head = LoopHead::new(entry, frame, self.plan.patience, self.plan.narrowings);
        self.fixpoint_depth += 1;
        loop {
            self.counters.rounds += 1;
            let (mark, jumps) = (self.journal.mark(), self.jumps.len());
            let (next, result) = step(self, head.state());
            if self.stop.is_some() || head.is_final_after(next, frame) {
                self.journal.commit(mark);
                self.fixpoint_depth -= 1;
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
