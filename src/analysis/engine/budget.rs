//! What the running function may still spend.

use bitan_frontend::ir::FunctionId;

use super::Engine;
use crate::analysis::solver::Grade;

impl Engine<'_> {
    /// Each term that has been made stands for an operation on sets.
    pub(super) fn work(&self) -> u64 {
        self.own_work() + self.stages.counters.work
    }

    /// Without that of stages, which have budgets of their own.
    pub(super) fn own_work(&self) -> u64 {
        self.counters.transfers + self.context.work.get() + 2 * self.context.now() + 4 * self.counters.forks
            - self.unbilled_work
    }

    /// What is left of the plan's grant. While it lasts, no function spends its own budget.
    pub(super) fn grant(&self) -> u64 {
        self.plan.grant.saturating_sub(self.own_work() - self.work_before_task)
    }

    /// Books the work since the last call or return to the running function.
    #[inline]
    pub(super) fn book_work(&mut self) {
        let payer = self.activations.last().filter(|_| self.grant() == 0).map(|call| call.function.index());
        self.calls.ledger.book(payer, self.own_work());
    }

    pub(super) fn grade_of(&self, function: FunctionId) -> Grade {
        if self.grant() > 0 { Grade::Generous } else { self.own_grade_of(function) }
    }

    /// As if there were no grant.
    pub(super) fn own_grade_of(&self, function: FunctionId) -> Grade {
        let (ledger, is_running) =
            (&self.calls.ledger, self.activations.last().is_some_and(|call| call.function == function));
        let unbooked = if is_running { ledger.unbooked(self.own_work()) } else { 0 };
        Grade::after(ledger.account(function.index()).spent + unbooked, self.subject.budget_of(function))
    }

    /// That of the running function.
    pub(super) fn grade(&self) -> Grade {
        self.activations.last().map_or(Grade::Generous, |call| self.grade_of(call.function))
    }

    pub(super) fn is_frugal(&self) -> bool {
        self.grade() >= Grade::Frugal
    }

    /// Returns the focus as it was.
    pub(super) fn set_focus(&mut self, is_in_focus: bool) -> bool {
        self.context.relational.set(self.plan.is_relational && is_in_focus && self.grade() < Grade::Spent);
        std::mem::replace(&mut self.is_in_focus, is_in_focus)
    }
}
