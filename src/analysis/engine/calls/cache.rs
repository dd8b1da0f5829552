//! Reusing the results of dear calls.
//!
//! A call that has been dear is recorded as a function of its arguments and of the blocks that it
//! touches. Recording costs the relations between the caller's values and the callee's, so cheap calls
//! are simply run. A frugal pass also widens the inputs of a function that keeps getting new ones, which
//! bounds the number of its runs however many paths lead to it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use bitan_frontend::ir::{FunctionId, ValueType};
use bitan_memory::{Effect, Inputs, Location, Registers, Scalar, State, Value, Widening};

use super::call::Arguments;
use crate::analysis::convert::cell_type;
use crate::analysis::engine::control::partition::Trace;
use crate::analysis::engine::{Engine, Path, Returns};
use crate::analysis::record::Log;

/// In statements.
const SMALL_FUNCTION: u32 = 24;
const ENTRIES_PER_FUNCTION: usize = 24;
/// After this many misses in a row, a pass that is not frugal tries only now and then.
const MISSES_BEFORE_BACKING_OFF: u32 = 16;
/// A frugal pass widens blocks after this many misses, and arguments after four times as many.
const MISSES_BEFORE_WIDENING: u32 = 2;
const CHEAPEST_FRUGAL_CALL: u64 = 300;
const SETTLING_ROUNDS: u64 = 4;
/// A call that has cost less is run on each path by itself.
const CHEAP_CALL: u64 = 40;

/// What a pass has seen of one function.
#[derive(Debug, Default)]
pub struct History {
    /// How many calls of it are in progress.
    pub active: u32,
    calls: u32,
    has_met_summary: bool,
    greatest_cost: u64,
    misses_in_a_row: u32,
    frugal_misses: u32,
    /// The most recently used first.
    entries: VecDeque<Rc<Entry>>,
    widening: Widening,
}

impl History {
    pub fn forget_calls(&mut self) {
        *self = History { calls: self.calls, greatest_cost: self.greatest_cost, ..History::default() };
    }
}

#[derive(Debug)]
struct Entry {
    arguments: Vec<Value>,
    inputs: Inputs,
    returns: Vec<(Effect, Value)>,
    log: Rc<Log>,
    /// Whether the run was frugal, and so no substitute for a better one.
    was_frugal: bool,
    /// Within a callback, no function without a body calls another.
    was_in_callback: bool,
    /// The round of an outermost fixpoint in which it last served.
    used: Cell<u64>,
}

impl Engine<'_> {
    pub fn is_cheap_call(&self, function: FunctionId) -> bool {
        let history = self.histories.get(function.index());
        self.subject.function(function).body.is_none()
            || history.is_some_and(|history| history.calls > 0 && history.greatest_cost < CHEAP_CALL)
    }

    /// How many calls of a function are in progress.
    pub fn active_calls(&self, function: FunctionId) -> u32 {
        self.histories.get(function.index()).map_or(0, |history| history.active)
    }

    /// Calls a function that has a body.
    pub(super) fn invoke(&mut self, path: Path, function: FunctionId, arguments: Arguments) -> Returns {
        self.counters.calls += 1;
        let is_summarized =
            self.active_calls(function) > 0 && self.must_summarize(&path.state, function, &arguments);
        // A small helper is as precise as its caller.
        let size =
            self.subject.first_point[function.index() + 1] - self.subject.first_point[function.index()];
        let is_in_focus = self
            .plan
            .focus
            .as_ref()
            .is_none_or(|focus| focus[function.index()] || (self.is_in_focus && size <= SMALL_FUNCTION));
        let outer = self.set_focus(is_in_focus);
        let returns = self.call_or_reuse(path, function, arguments, is_summarized);
        self.set_focus(outer);
        returns
    }

    fn call_or_reuse(
        &mut self,
        path: Path,
        function: FunctionId,
        arguments: Arguments,
        is_summarized: bool,
    ) -> Returns {
        if is_summarized && self.has_summary(function) {
            return self.call_recursively(path, function, arguments);
        }
        let (started, is_frugal) = (self.work(), self.is_frugal() || is_summarized);
        // Late in the search for the fixpoint of a main loop, most calls see what they saw a round ago.
        let is_settling = self.fixpoint_depth == 1
            && self.outer_rounds.end - self.outer_rounds.start > SETTLING_ROUNDS
            && !self.plan.is_relational;
        let run = if is_summarized { Self::call_recursively } else { Self::run_body };
        let history = self.histories.get_mut(function.index());
        history.calls = history.calls.saturating_add(1);
        let is_dear = history.greatest_cost
            >= if is_frugal || is_settling { CHEAPEST_FRUGAL_CALL } else { self.plan.cheapest_cached_call };
        let is_worth_trying = is_frugal
            || is_settling
            || history.misses_in_a_row < MISSES_BEFORE_BACKING_OFF
            || history.calls.is_multiple_of(64);
        let is_cached = (is_dear || is_summarized)
            && is_worth_trying
            && (self.summaries.is_empty() || !history.has_met_summary)
            // Its alarms stand at the caller's line, so they are not the same for every call.
            && !self.subject.function(function).is_system
            && !self.may_jump_from_outside(&path.state)
            && !self.subject.function(function).signature.is_variadic;
        let uses = self.summary_uses;
        let returns = if is_cached {
            self.reuse(path, function, arguments, is_frugal, run)
        } else {
            run(self, path, function, arguments)
        };
        let cost = self.work() - started;
        let history = self.histories.get_mut(function.index());
        history.has_met_summary |= self.summary_uses != uses;
        history.greatest_cost = history.greatest_cost.max(cost);
        returns
    }

    fn reuse(
        &mut self,
        mut path: Path,
        function: FunctionId,
        mut arguments: Arguments,
        is_frugal: bool,
        run: fn(&mut Self, Path, FunctionId, Arguments) -> Returns,
    ) -> Returns {
        let state = &mut path.state;
        let mut sets: Vec<Value> =
            arguments.iter().map(|argument| state.env.anonymous(&argument.value)).collect();
        let is_covered = |known: &Value, given: &Value| match (known, given) {
            (Value::Set(known), Value::Set(given)) if is_frugal => given.is_subset(known, &self.context),
            _ => known.is_identical(given),
        };
        let history = self.histories.get_mut(function.index());
        let is_hit = |entry: &Rc<Entry>| {
            (is_frugal || !entry.was_frugal)
                && (self.is_in_callback || !entry.was_in_callback)
                && entry.arguments.iter().zip(&sets).all(|(known, given)| is_covered(known, given))
                && state.matches(&entry.inputs, !is_frugal)
        };
        if let Some(entry) =
            history.entries.iter().position(is_hit).and_then(|index| history.entries.remove(index))
        {
            history.misses_in_a_row = 0;
            history.entries.push_front(entry.clone());
            entry.used.set(self.outer_rounds.end);
            self.counters.cache_hits += 1;
            return self.replay(&entry, path.state);
        }
        history.misses_in_a_row = history.misses_in_a_row.saturating_add(1);
        let (precise, unrepeatable) = (state.clone(), self.unrepeatable);
        if is_frugal {
            self.generalize(state, function, &arguments, &mut sets);
        }
        let (recording, log, jumps) = (state.start_recording(), self.journal.open_log(), self.jumps.len());
        for (argument, set) in arguments.iter_mut().zip(&sets) {
            argument.value =
                set.map(
                    |set| if let Value::Set(set) = set { state.env.fresh(set.clone()) } else { set.clone() },
                );
        }
        let uses = self.summary_uses;
        let mut returns = run(self, path, function, arguments);
        let inputs = recording.finish(self.stack_top()..self.stack_end());
        // An enclosing summary of recursive calls is not stable yet, so what rests on it cannot be kept.
        if self.summary_uses != uses && !self.summaries.is_empty() {
            let log = self.journal.close_log(log);
            self.journal.include(&log);
            return returns;
        }
        let effect = |path: &mut Path| {
            let result = path.state.register(0);
            (inputs.effect_of(&path.state), path.state.env.anonymous(&result))
        };
        let returns = returns.iter_mut().map(effect).collect();
        let entry = Rc::new(Entry {
            arguments: sets,
            returns,
            inputs,
            log: self.journal.close_log(log),
            was_frugal: is_frugal || self.is_frugal(),
            was_in_callback: self.is_in_callback,
            used: Cell::new(self.outer_rounds.end),
        });
        if self.jumps.len() == jumps && self.unrepeatable == unrepeatable && !self.is_exiting {
            let entries = &mut self.histories.get_mut(function.index()).entries;
            // What a whole round of the main loop has not used, its states have outgrown.
            let outgrown = self.outer_rounds.start + 1..self.outer_rounds.end.saturating_sub(1);
            entries.retain(|entry| !outgrown.contains(&entry.used.get()));
            entries.truncate(ENTRIES_PER_FUNCTION - 1);
            entries.push_front(entry.clone());
        }
        self.replay(&entry, precise)
    }

    /// Widens the inputs with those of the latest call that had the same pointers.
    fn generalize(
        &mut self,
        state: &mut State,
        function: FunctionId,
        arguments: &Arguments,
        sets: &mut [Value],
    ) {
        let step = if self.is_desperate() { 4 * MISSES_BEFORE_WIDENING } else { 1 };
        let History { entries, widening, frugal_misses, .. } = self.histories.get_mut(function.index());
        let blocks =
            |value: &Value| value.loose_set().into_iter().flat_map(Scalar::blocks).collect::<Vec<_>>();
        let is_alike = |entry: &&Rc<Entry>| {
            entry.arguments.iter().zip(&*sets).all(|(known, given)| blocks(known) == blocks(given))
        };
        let is_equal = |entry: &&Rc<Entry>| {
            entry.arguments.iter().zip(&*sets).all(|(known, given)| known.is_identical(given))
        };
        let Some(entry) = entries.iter().find(is_equal).or(entries.iter().find(is_alike)) else { return };
        *frugal_misses = frugal_misses.saturating_add(step);
        if *frugal_misses <= MISSES_BEFORE_WIDENING {
            return;
        }
        widening.next_round();
        state.generalize(&entry.inputs, widening);
        if *frugal_misses <= 4 * MISSES_BEFORE_WIDENING {
            return;
        }
        for (index, ((given, known), argument)) in
            (0..).zip(sets.iter_mut().zip(&entry.arguments).zip(arguments))
        {
            if let (Value::Set(given), Value::Set(known), ValueType::Scalar(ty)) = (given, known, argument.ty)
            {
                let location = Location::Register { function: function.0, index: u32::MAX - index };
                let is_patient = *frugal_misses <= 32 * MISSES_BEFORE_WIDENING;
                let ty = cell_type(ty, &self.subject.program.target);
                *given = if is_patient || given.is_pointer() {
                    known.join(given, &self.context)
                } else {
                    widening.apply(known, given, ty, location, &self.context)
                };
            }
        }
    }

    fn replay(&mut self, entry: &Entry, state: State) -> Returns {
        self.journal.include(&entry.log);
        let apply = |((effect, result), mut state): (&(Effect, Value), State)| {
            state.apply(effect);
            state.registers = Registers::default();
            state.set_register(0, result.clone());
            Trace::start(state)
        };
        let mut state = state;
        state.condense(&entry.inputs);
        let states = std::iter::repeat_n(state.fork(), entry.returns.len());
        entry.returns.iter().zip(states).map(apply).collect()
    }
}
