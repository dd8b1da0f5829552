//! Refinement where the alarms are: a call that has raised one runs again, from the state that it started in, with
//! more paths kept apart. Its callers run again only for the alarms that are then left.

use std::any::Any;
use std::rc::Rc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::{Recording, State};
use rustc_hash::FxHashMap;

use super::calls::call::Arguments;
use super::calls::context::Boundary;
use super::control::partition::Trace;
use super::{Activation, Engine, Path, Returns, Stop};
use crate::analysis::plan::Plan;
use crate::analysis::record::{Checks, Event, Log, Raised, Visits};
use crate::analysis::tuning::{JOB_BUDGETS, JOB_COST_FACTOR};

/// All that a call starts from.
#[derive(Debug)]
struct Start {
    function: FunctionId,
    state: State,
    arguments: Arguments,
    callers: Vec<Activation>,
    boundaries: Vec<Boundary>,
    /// Terms from before this time are of one caller alone, and must not be relied on.
    barrier: u64,
    stack_base: u32,
    is_in_callback: bool,
    is_exiting: bool,
    cost: u64,
}

impl Engine<'_> {
    /// Makes a call, and keeps where it started if it raises an alarm.
    #[inline]
    pub(super) fn visit(
        &mut self,
        (path, function, arguments): (Path, FunctionId, Arguments),
        run: fn(&mut Self, Path, FunctionId, Arguments) -> Returns,
    ) -> Returns {
        // The alarms of a system header's function are its caller's.
        if !self.journal.keeps_visits || self.subject.function(function).is_system {
            return run(self, path, function, arguments);
        }
        let (state, given, started, opening) =
            (path.state.clone(), arguments.clone(), self.work(), self.journal.open_visit());
        let returns = run(self, path, function, arguments);
        let start = self.journal.has_raised_since(&opening).then(|| Start {
            function,
            barrier: state.barrier(),
            state,
            arguments: given,
            callers: self.activations.iter().map(Activation::without_jumps).collect(),
            boundaries: self.calls.boundaries.clone(),
            stack_base: self.stack_base,
            is_in_callback: self.is_in_callback,
            is_exiting: self.is_exiting,
            cost: self.work() - started,
        });
        self.journal.close_visit(opening, start.map(|start| Rc::new(start) as Rc<dyn Any>));
        returns
    }

    /// After a pass that has kept its visits in `log`: those of the `open` checks that jobs rule out.
    pub fn refute(&mut self, log: &Log, open: &Checks, factor: u64) -> Result<Checks, Stop> {
        self.put_calls_aside();
        let (mut spent, mut stop) = (FxHashMap::<FunctionId, u64>::default(), None);
        let refuted = Visits::refute(log, open, &mut |start, attempt| {
            let start: &Start = start.downcast_ref().expect("a visit has a start");
            let (budget, spent) =
                (self.subject.budget_of(start.function), spent.entry(start.function).or_default());
            let grant = factor * (budget + JOB_COST_FACTOR * start.cost);
            let is_affordable = *spent + grant <= factor * JOB_BUDGETS * budget && stop.is_none();
            let (plan, before) = (Plan::job(grant, attempt).filter(|_| is_affordable)?, self.own_work());
            let raised = self.run_job(start, Plan { limit: before + plan.limit, ..plan });
            *spent += self.own_work() - before;
            stop = self.stop.take().filter(|&stop| stop != Stop::OverBudget);
            raised
        });
        if stop == Some(Stop::Cancelled) { Err(Stop::Cancelled) } else { Ok(refuted) }
    }

    /// `None` if the run does not cover every execution from the start.
    fn run_job(&mut self, start: &Start, plan: Plan) -> Option<Raised> {
        self.counters.jobs += 1;
        self.resume_task(start.stack_base);
        (self.plan, self.is_in_callback, self.is_exiting) = (plan, start.is_in_callback, start.is_exiting);
        (self.activations, self.calls.boundaries) = (start.callers.clone(), start.boundaries.clone());
        start
            .callers
            .iter()
            .for_each(|call| self.calls.ledger.account_mut(call.function.index()).active += 1);
        self.set_focus(true);
        self.poll();
        let (recording, effects) = (Recording::resume(&self.context, start.barrier), self.effects_on_tasks());
        let (log, opening) = (self.journal.open_log(), self.journal.open_visit());
        let serial = self.journal.visit_serial();
        self.run_body(Trace::start(start.state.clone()), start.function, start.arguments.clone());
        self.journal.close_visit(opening, None);
        let (log, _) = (self.journal.close_log(log), recording.into_footprint());
        start
            .callers
            .iter()
            .for_each(|call| self.calls.ledger.account_mut(call.function.index()).active -= 1);
        (self.activations, self.calls.boundaries, self.certain_failure) = Default::default();
        self.put_calls_aside();
        let mut is_whole = self.stop.is_none() && self.effects_on_tasks() == effects;
        log.for_each(&mut |event| is_whole &= !matches!(event, Event::Incomplete(_)));
        is_whole.then(|| Raised::of(&log, serial))
    }

    /// While this stays the same, the running task has done nothing that the others would have to hear of.
    fn effects_on_tasks(&self) -> u64 {
        self.unrepeatable + self.sharings
    }
}
