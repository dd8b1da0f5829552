//! Whether a call runs in place, in its caller's state and with all that is known there, or in a context.
//!
//! It runs in place while its function's budget lasts. A recursion does so while it also makes progress.

use bitan_frontend::ir::FunctionId;
use bitan_memory::{Scalar, State};

use super::call::Arguments;
use crate::analysis::engine::{Argument, Engine, Path, Returns};
use crate::analysis::solver::Grade;
use crate::analysis::tuning::{
    DEEPEST_UNDECIDED, DEEPEST_UNROLLING, SMALL_FUNCTION, SMALL_RECURSION, TRIVIAL_CALL,
};

impl Engine<'_> {
    /// Calls a function that has a body.
    pub(in crate::analysis::engine) fn invoke(
        &mut self,
        path: Path,
        function: FunctionId,
        arguments: Arguments,
    ) -> Returns {
        self.counters.calls += 1;
        // A small helper is as precise as its caller.
        let is_in_focus = self.plan.focus.as_ref().is_none_or(|focus| {
            focus[function.index()] || (self.is_in_focus && self.subject.size_of(function) <= SMALL_FUNCTION)
        });
        let outer = self.set_focus(is_in_focus);
        let run = if self.runs_in_place(&path.state, function, &arguments) {
            Self::run_body
        } else {
            Self::call_in_context
        };
        let returns = self.visit((path, function, arguments), run);
        self.set_focus(outer);
        returns
    }

    pub fn is_cheap_call(&self, function: FunctionId) -> bool {
        let account = self.calls.ledger.account(function.index());
        self.subject.function(function).body.is_none()
            || (account.runs > 0 && account.greatest_cost < TRIVIAL_CALL)
    }

    /// For a step that looks at the whole state. A context that covers all of that is coarse, so the calls in
    /// progress run in place instead, while their functions can afford it.
    pub fn depend_on_all_memory(&mut self, state: &State) {
        if self.calls.boundaries.iter().any(|boundary| self.grade_of(boundary.function) >= Grade::Frugal) {
            state.note_reads(state.variables().into_iter().chain(state.heap_blocks()).map(|block| block.id));
        } else {
            self.unrepeatable += 1;
        }
    }

    /// How many calls of a function are in progress.
    pub fn active_calls(&self, function: FunctionId) -> u32 {
        self.calls.ledger.account(function.index()).active
    }

    fn runs_in_place(&mut self, state: &State, function: FunctionId, arguments: &Arguments) -> bool {
        if self.active_calls(function) > 0 {
            self.calls.ledger.account_mut(function.index()).is_recursive = true;
            return self.unrolls_recursion(state, function, arguments);
        }
        let account = self.calls.ledger.account(function.index());
        // The alarms of a system header's function stand at its caller, so they differ from call to call.
        let is_unrepeatable = account.is_unrepeatable && self.grade_of(function) < Grade::Frugal;
        if is_unrepeatable || self.subject.function(function).is_system || self.activations.is_empty() {
            return true;
        }
        if self.subject.settings.has_coarsest_contexts
            || (account.is_recursive && self.calls.solver.is_in_cycle())
        {
            return false;
        }
        !account.has_been_dear
            || account.greatest_cost < self.grant()
            || self.own_grade_of(function) == Grade::Generous
    }

    fn unrolls_recursion(&mut self, state: &State, function: FunctionId, arguments: &Arguments) -> bool {
        if self.calls.solver.is_in_cycle()
            || self.subject.settings.has_coarsest_contexts
            || self.calls.boundaries.iter().any(|boundary| boundary.function == function)
        {
            return false;
        }
        let depth = self.active_calls(function);
        let mut calls = self.activations.iter().filter(|activation| activation.function == function);
        let (Some(outermost), latest) = (calls.next(), calls.next_back()) else { return true };
        let is_repeat = latest.is_some_and(|latest| {
            let mut pairs = latest.arguments.iter().zip(arguments);
            latest.started.1 != self.counters.forks
                && pairs.all(|(before, now)| {
                    now.value.initialized().is_none_or(|now| state.env.set(now) == before)
                })
        });
        let is_promising = latest.is_none_or(|latest| {
            let is_counting = |(before, now): (&Scalar, &Argument)| {
                now.value.as_i128().is_some() && now.value.loose_set() != Some(before)
            };
            latest.started.1 == self.counters.forks
                || (depth < DEEPEST_UNDECIDED && latest.arguments.iter().zip(arguments).any(is_counting))
        }) || (depth < self.plan.undecided_iterations && self.context.relational.get());
        let spent = self.work() - outermost.started.0;
        let is_generous = self.grade_of(function) == Grade::Generous;
        let is_affordable = self.activations.len() < DEEPEST_UNROLLING
            && is_generous
            && (spent < SMALL_RECURSION || (is_promising && spent < self.plan.unrolling));
        self.counters.cut_short += u64::from(!is_repeat && is_promising && !is_affordable);
        is_affordable && !is_repeat
    }
}
