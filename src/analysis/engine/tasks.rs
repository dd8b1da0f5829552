//! What running several tasks in one pass needs of the engine; see [`crate::concurrency`].

use bitan_frontend::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Calls;
use super::{Activation, Engine};
use crate::analysis::solver::Costs;
use crate::analysis::{Remark, Site};

/// The contexts and budgets of the tasks that are not running, by the base of their stacks.
#[derive(Debug, Default)]
pub(super) struct OtherCalls {
    latest: FxHashMap<u32, Calls>,
    /// The tasks whose contexts hold values that the others no longer write.
    outgrown: FxHashSet<u32>,
    /// Those of the runs that have ended.
    costs: Costs,
}

impl Engine<'_> {
    /// Forgets what rested on the task's last view of the others, and renews its budgets.
    pub fn begin_task(&mut self, stack_base: u32) {
        self.put_calls_aside();
        if let Some(earlier) = self.other_calls.latest.remove(&stack_base) {
            self.other_calls.costs.add(&earlier.ledger);
            let budget = |index| self.subject.budget_of(FunctionId(index as u32));
            self.calls = earlier.renewed(!self.other_calls.outgrown.remove(&stack_base), budget);
        }
        self.loops.exhausted.clear();
        self.switch_to(stack_base);
    }

    /// Lets every task start without contexts, as what the others write may have shrunk.
    pub fn drop_contexts(&mut self) {
        let OtherCalls { latest, outgrown, .. } = &mut self.other_calls;
        outgrown.extend(latest.keys().chain([&self.stack_base]));
    }

    /// Goes back to the latest run of a task, once all the tasks are stable.
    pub(super) fn resume_task(&mut self, stack_base: u32) {
        self.calls = self.other_calls.latest.remove(&stack_base).unwrap_or_default();
        self.switch_to(stack_base);
        if self.world.is_some() {
            self.reenter_task(stack_base);
        }
    }

    pub(super) fn put_calls_aside(&mut self) {
        let calls = std::mem::take(&mut self.calls);
        self.other_calls.latest.entry(self.stack_base).or_insert(calls);
    }

    fn switch_to(&mut self, stack_base: u32) {
        self.jumps.clear();
        (self.stack_base, self.work_before_task) = (stack_base, self.own_work());
        self.calls.ledger.book(None, self.work_before_task);
    }

    /// What the functions have cost in all the tasks.
    pub fn costs(&self) -> Costs {
        let mut costs = self.other_calls.costs.clone();
        self.other_calls.latest.values().chain([&self.calls]).for_each(|calls| costs.add(&calls.ledger));
        costs
    }

    /// The index after the last stack block that the running task may use.
    pub(super) fn stack_end(&self) -> u32 {
        self.world.as_ref().map_or(u32::MAX, |world| world.stack().end)
    }

    /// Does some work on behalf of a call that has long returned, such as the one that registered a destructor.
    pub fn as_if_at<T>(&mut self, site: Site, work: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.stack_top();
        self.activations.push(Activation { stack: top..top, ..Activation::outside(site) });
        let result = work(self);
        self.activations.pop();
        result
    }

    pub fn has_stopped(&self) -> bool {
        self.stop.is_some()
    }

    pub fn is_running(&self) -> bool {
        !self.activations.is_empty()
    }

    /// Whether the running statement is within a call in a context.
    pub fn is_summarizing(&self) -> bool {
        self.calls.boundary().is_some()
    }

    /// Whether the running statement may stand for any number of its executions.
    pub fn is_in_fixpoint(&self) -> bool {
        self.loops.nest.depth > 0 || self.is_summarizing()
    }

    /// Whether comparisons should leave thresholds. What one task writes for another is widened too.
    pub(super) fn may_be_widened(&self) -> bool {
        self.is_in_fixpoint() || self.world.is_some()
    }

    /// As `give_up`, where no statement may be running.
    pub fn give_up_anywhere(&mut self, message: &str) {
        let span = self.user_span();
        self.journal.incomplete(u32::MAX, || Remark { message: message.into(), span });
    }
}
