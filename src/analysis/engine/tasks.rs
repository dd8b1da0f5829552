//! What running several tasks in one pass needs of the engine; see [`crate::concurrency`].

use super::Engine;
use crate::analysis::Remark;

impl Engine<'_> {
    /// Forgets what rested on the last task's view of the others, and renews the budget.
    pub fn begin_task(&mut self, stack_base: u32) {
        self.histories.iter_mut().for_each(super::calls::cache::History::forget_calls);
        self.exhausted_loops.clear();
        self.jumps.clear();
        (self.stack_base, self.work_before_task) = (stack_base, self.work());
    }

    /// The index after the last stack block that the running task may use.
    pub(super) fn stack_end(&self) -> u32 {
        self.world.as_ref().map_or(u32::MAX, |world| world.stack().end)
    }

    pub fn has_stopped(&self) -> bool {
        self.stop.is_some()
    }

    pub fn is_running(&self) -> bool {
        !self.activations.is_empty()
    }

    pub fn is_summarizing(&self) -> bool {
        !self.summaries.is_empty()
    }

    /// Whether the running statement may stand for any number of its executions.
    pub fn is_in_fixpoint(&self) -> bool {
        self.fixpoint_depth > 0 || self.is_summarizing()
    }

    /// Whether comparisons should leave thresholds. What one task writes for another is widened too.
    pub(super) fn may_be_widened(&self) -> bool {
        self.fixpoint_depth > 0 || self.world.is_some()
    }

    /// As `give_up`, where no statement may be running.
    pub fn give_up_anywhere(&mut self, message: &str) {
        let span = self.user_span();
        self.journal.incomplete(u32::MAX, || Remark { message: message.into(), span });
    }
}
