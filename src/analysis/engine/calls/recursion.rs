//! Recursion: unrolled while it makes progress and the budget lasts, then summarised by one entry state
//! and one exit state that cover every deeper call.

use bitan_frontend::ir::{FunctionId, ValueType};
use bitan_memory::{CellType, Frame, Registers, Scalar, State, Widening};

use super::call::Arguments;
use crate::analysis::convert::cell_type;
use crate::analysis::engine::control::partition::Trace;
use crate::analysis::engine::{Argument, Engine, Path, Returns};
use crate::analysis::graph::RETURN;

/// Calls in progress beyond which nothing is unrolled.
const DEEPEST_UNROLLING: usize = 10_000;
/// The same for calls of one function, when some of its tests could go either way.
const DEEPEST_UNDECIDED: u32 = 64;
/// Work that unrolling a recursion may always take.
const SMALL_RECURSION: u64 = 1_000;

#[derive(Debug)]
pub struct Summary {
    function: FunctionId,
    /// The state of the outermost call. Terms from before `since` keep their meaning throughout.
    base: State,
    since: u64,
    depth: usize,
    /// Its registers hold the arguments.
    entry: State,
    exit: Option<State>,
    widening: Widening,
    has_grown: bool,
}

impl Engine<'_> {
    /// Whether a call of a function that is in progress should not be unrolled.
    pub(super) fn must_summarize(
        &mut self,
        state: &State,
        function: FunctionId,
        arguments: &Arguments,
    ) -> bool {
        if !self.summaries.is_empty() {
            return true;
        }
        let depth = self.active_calls(function);
        let mut calls = self.activations.iter().filter(|activation| activation.function == function);
        let (Some(outermost), latest) = (calls.next(), calls.next_back()) else { return false };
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
        let is_affordable = self.activations.len() < DEEPEST_UNROLLING
            && (spent < SMALL_RECURSION
                || (is_promising && spent < self.plan.unrolling && !self.is_frugal()));
        self.counters.cut_short += u64::from(!is_repeat && is_promising && !is_affordable);
        is_repeat || !is_affordable
    }

    pub(super) fn has_summary(&self, function: FunctionId) -> bool {
        self.summaries.iter().any(|summary| summary.function == function)
    }

    pub(super) fn call_recursively(
        &mut self,
        mut path: Path,
        function: FunctionId,
        arguments: Arguments,
    ) -> Returns {
        if self.subject.function(function).signature.is_variadic {
            self.give_up("recursion through a function with variable arguments is followed only as far as it can be unrolled");
            return Returns::new();
        }
        path.state.registers = Registers::new(u32::MAX - function.0);
        (0..)
            .zip(&arguments)
            .for_each(|(index, argument)| path.state.set_register(index, argument.value.clone()));
        let exit = match self.summaries.iter().position(|summary| summary.function == function) {
            Some(index) => self.apply_summary(path.state.clone(), index, &arguments),
            None => self.solve_summary(path.state.clone(), function, &arguments),
        };
        let Some(exit) = exit else { return Returns::new() };
        path.state = exit;
        smallvec::smallvec![path]
    }

    fn argument_types(&self, arguments: &Arguments) -> Vec<CellType> {
        let ty = |ty: ValueType| match ty {
            ValueType::Scalar(ty) => cell_type(ty, &self.subject.program.target),
            ValueType::Aggregate { .. } => self.context.machine.pointer_cell(),
        };
        arguments.iter().map(|argument| ty(argument.ty)).collect()
    }

    fn solve_summary(
        &mut self,
        mut base: State,
        function: FunctionId,
        arguments: &Arguments,
    ) -> Option<State> {
        base.forget_recent_accesses();
        let (since, result_frame) = (self.context.now(), self.subject.graph(function).frame_at(RETURN));
        let (depth, entry, widening) = (self.activations.len(), base.clone(), self.widening());
        self.summaries.push(Summary {
            function,
            base: base.clone(),
            since,
            depth,
            entry,
            exit: None,
            widening,
            has_grown: false,
        });
        self.fixpoint_depth += 1;
        let index = self.summaries.len() - 1;
        loop {
            self.counters.rounds += 1;
            let (mark, mut entry, mut arguments) =
                (self.journal.mark(), self.summaries[index].entry.clone(), arguments.clone());
            (0..).zip(&mut arguments).for_each(|(index, argument)| argument.value = entry.register(index));
            let returns = self.run_body(Trace::start(entry), function, arguments);
            let exit = self.join_all(returns, result_frame);
            let summary = &mut self.summaries[index];
            if let Some(mut exit) = exit.map(|path| path.state) {
                exit.fold_heap(&base, false);
                exit.rebase(&base, since);
                summary.has_grown |= match &mut summary.exit {
                    Some(known) => known.absorb(&exit, result_frame, since, Some(&mut summary.widening)),
                    none => none.replace(exit).is_none(),
                };
            }
            summary.widening.next_round();
            if !std::mem::take(&mut summary.has_grown) || self.stop.is_some() {
                self.journal.commit(mark);
                break;
            }
            self.journal.roll_back(mark);
        }
        self.fixpoint_depth -= 1;
        let mut exit = self.summaries.pop()?.exit?;
        exit.release_summaries(&base, |site| self.allocation_sites.is_stack(site));
        Some(exit)
    }

    fn apply_summary(&mut self, mut state: State, index: usize, arguments: &Arguments) -> Option<State> {
        self.summary_uses += 1;
        let depth = self.summaries[index].depth;
        if self.activations[depth..]
            .iter()
            .any(|activation| self.subject.graph(activation.function).calls_setjmp)
        {
            self.give_up(
                "`setjmp` within a recursion is followed only as far as the recursion can be unrolled",
            );
        }
        let (env, types, base) =
            (state.env.clone(), self.argument_types(arguments), self.summaries[index].base.clone());
        let suspended = state.suspend(&base, |block| self.stack_site(block));
        let summary = &mut self.summaries[index];
        state.rebase(&base, summary.since);
        summary.has_grown |= summary.entry.absorb(
            &state,
            Frame { types: &types, live: None },
            summary.since,
            Some(&mut summary.widening),
        );
        let mut exit = summary.exit.clone()?;
        exit.env = env;
        exit.resume(&base, &suspended);
        Some(exit)
    }
}
