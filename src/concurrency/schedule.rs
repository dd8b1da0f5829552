//! Runs the tasks, one at a time, until none has anything new to tell the others.

use std::rc::Rc;

use bitan_domains::Int;
use bitan_frontend::ir::{FunctionId, ScalarType, ValueType};
use bitan_memory::{BlockId, Scalar, State, Value};

use super::chip::Nesting;
use super::effect::{Effect, NOWHERE};
use super::guard::{Hold, Lock, Slot};
use super::handlers::{Handler, Signal};
use super::instructions::Step;
use super::interference::Growing;
use super::reuse::{DEAR, are_identical};
use super::routines;
use super::simulation::Simulation;
use super::task::{Kind, TaskId};
use super::world::World;
use crate::analysis::convert::unknown;
use crate::analysis::engine::{Argument, Engine};
use crate::analysis::record::{Event, Log};
use crate::analysis::{AlarmKind, Watch};

/// The work of all handlers together up to which they are simulated, and what that may take.
const CHEAP_HANDLERS: u64 = 5_000;
const SIMULATION_BUDGET: u64 = 500_000;

impl Engine<'_> {
    /// Leaves in the journal the last run of each task, and the races between them.
    pub fn run_tasks(&mut self) {
        let setup = &self.subject.concurrency;
        let tables = setup.tables.iter().map(|&id| self.global_block(id)).collect();
        self.world = Some(Box::new(World::new(State::new(self.context.clone()), setup, tables)));
        self.context.upheavals.replace(Some(Vec::new()));
        // The schedule is an unknown input.
        self.counters.inputs += 1;
        self.stabilize();
        while !self.has_stopped() && self.world_mut().give_up_hopes() {
            self.world_mut().counted.forget_releases();
            self.stabilize();
        }
        for _ in 0..self.plan.narrowings {
            if self.has_stopped() || !self.is_narrowing_worthwhile() {
                break;
            }
            self.narrow();
        }
        let logs: Vec<_> = self.logs().into_iter().map(|(_, log)| log).collect();
        match self.simulate() {
            Some(log) => self.journal.include(&log),
            None => logs.iter().for_each(|log| self.journal.include(log)),
        }
        self.report_races(&logs);
        self.list_tasks();
    }

    /// In a pass that refines, runs cheap handlers once more, inside the main program.
    fn simulate(&mut self) -> Option<Rc<Log>> {
        let (subject, world) = (self.subject, self.world());
        let cost: u64 = world.tasks.ids().skip(1).map(|id| world.tasks[id].cost).sum();
        let is_in_c = |handler: &Handler| subject.function(handler.function).body.is_some();
        let is_possible = self.plan.is_relational
            && !(self.has_stopped() || subject.settings.is_audit || subject.concurrency.has_threads)
            && cost < CHEAP_HANDLERS
            && world.tasks[TaskId::MAIN].cost < DEAR
            && world.handlers.iter().all(is_in_c);
        let work = self.counters().work;
        let simulation = is_possible.then(|| {
            Simulation::new(world, work + SIMULATION_BUDGET.min(self.plan.limit.saturating_sub(work) / 2))
        })??;
        let world = self.world_mut();
        (world.simulation, world.tasks[TaskId::MAIN].invariants) = (Some(simulation), Default::default());
        let log = self.run_task(TaskId::MAIN);
        self.world_mut().simulation.take_if(|simulation| simulation.has_failed).is_none().then_some(log)
    }

    fn logs(&self) -> Vec<(TaskId, Rc<Log>)> {
        let tasks = &self.world().tasks;
        tasks.ids().filter_map(|id| Some((id, tasks[id].log.clone()?))).collect()
    }

    /// The main program is usually the dearest, so it waits until the others agree among themselves.
    fn stabilize(&mut self) {
        let mut last = TaskId::MAIN;
        while !self.has_stopped() {
            let tasks = &self.world().tasks;
            let is_due = |id: &TaskId| tasks[*id].is_stale && !tasks[*id].is_kept;
            let others = || tasks.ids().filter(is_due).filter(|&id| tasks[id].start.known.is_some());
            let main = Some(TaskId::MAIN).filter(is_due);
            let Some(next) = others().find(|&id| id > last).or(others().next()).or(main) else {
                if self.world_mut().release_counted() {
                    continue;
                }
                return;
            };
            if next == TaskId::MAIN && self.world_mut().take_early_narrowing() {
                self.restart_from_logs();
                continue;
            }
            last = next;
            let log = self.run_task(next);
            if self.world().must_start_over {
                self.world_mut().start_over();
                self.drop_contexts();
            } else {
                self.gather(next, &log);
                self.settle_interference();
                self.world_mut().tasks[next].log = Some(log);
            }
        }
    }

    fn is_narrowing_worthwhile(&mut self) -> bool {
        let mut has_use = self.subject.settings.watch != Watch::Nothing;
        for (_, log) in self.logs() {
            log.for_each(&mut |event| has_use |= matches!(event, Event::Alarm(_)));
        }
        has_use && self.world().interference.has_overshot()
    }

    /// A dear task runs again only if, once the others are stable, they write something else for it.
    fn narrow(&mut self) {
        let world = self.world_mut();
        let dear = world.tasks.ids().filter(|&id| world.tasks[id].cost >= DEAR);
        let mut kept: Vec<_> = dear.map(|id| (id, world.written_for(id))).collect();
        kept.iter().for_each(|(id, _)| world.tasks[*id].is_kept = true);
        world.tasks.iter_mut().for_each(|task| task.invariants = Default::default());
        self.restart_from_logs();
        loop {
            self.stabilize();
            let world = self.world_mut();
            let has_news = |(id, before): &(TaskId, Vec<_>)| !are_identical(before, &world.written_for(*id));
            let Some(index) = kept.iter().position(has_news) else { break };
            world.tasks[kept.remove(index).0].is_kept = false;
        }
    }

    /// Replaces the widened values by those that the last runs wrote. Whether that is stable is checked
    /// as before, so it need not be.
    fn restart_from_logs(&mut self) {
        self.drop_contexts();
        let world = self.world_mut();
        for write in &mut world.interference.writes {
            write.values_mut().for_each(|value| *value = Growing::default());
        }
        world.counted.forget_releases();
        world.interference.exports.clear();
        world.interference.messages.clear();
        for task in world.tasks.iter_mut() {
            (task.start, task.argument, task.end, task.result) = Default::default();
        }
        self.logs().iter().for_each(|(id, log)| self.gather(*id, log));
        self.settle_interference();
    }

    fn run_task(&mut self, id: TaskId) -> Rc<Log> {
        self.begin_task(id.stack().start);
        let world = self.world_mut();
        (world.current, world.tasks[id].is_stale) = (id, false);
        world.tasks[id].invariants.begin_run();
        world.counted.begin_run(id);
        world.reads.clear();
        world.live.clear();
        self.context.upheavals.replace(Some(Vec::new()));
        self.review_flags();
        let (log, started) = (self.journal.open_log(), self.counters().work);
        if id == TaskId::MAIN {
            self.run_program();
        } else {
            self.run_started(id);
        }
        let cost = self.counters().work - started;
        let task = &mut self.world_mut().tasks[id];
        (task.cost, task.runs) = (task.cost.max(cost), task.runs + 1);
        self.journal.close_log(log)
    }

    /// Lets a part of a task run again, against the stable writes of the others.
    pub fn reenter_task(&mut self, stack_base: u32) {
        let world = self.world_mut();
        world.current = TaskId::owner_of_stack(stack_base);
        world.reads.clear();
        world.live.clear();
        self.context.upheavals.replace(Some(Vec::new()));
        self.review_flags();
    }

    /// Called with the initial state of the main program.
    pub fn start_main(&mut self, state: &mut State) -> Option<()> {
        self.add_control_block(state);
        let is_first = self.world().initial.is_none();
        self.world_mut().initial = Some(state.snapshot(&self.world().empty));
        let (program, setup) = (self.subject.program, &self.subject.concurrency);
        let masks_at_once = program.constructors.is_empty()
            && matches!(self.subject.entries[..], [entry] if setup.masks_at_once(program, entry));
        let nests_by_mask = setup.chip.nesting == Nesting::ByMask;
        let reset = setup.startup.reset().and_then(|reset| program.machine_code.routine(reset));
        let may_unmask = |step: &Step| {
            !matches!(step, Step::Branch | Step::Clobber(_) | Step::Move { .. } | Step::Read(..))
        };
        let starts_masked = nests_by_mask
            && setup.startup.is_reset
            && !reset.is_some_and(|reset| setup.steps_of(&reset.instructions).iter().any(may_unmask))
            && !self.world().presumes_unmasked;
        self.world_mut().has_unmasked |= masks_at_once || !starts_masked || !setup.has_interrupts();
        if starts_masked {
            self.set_held(state, Hold::of(Lock::Interrupts), Int::constant(1));
        } else if nests_by_mask || !setup.startup.is_reset {
            self.set_held(state, Hold::of(Lock::Interrupts), Int::range(0, 1));
        }
        if !setup.startup.is_reset && setup.uses_base_priority {
            self.set_slot(state, Slot::Base, Int::range(0, 255).into());
        }
        if masks_at_once && !starts_masked && !setup.handlers.is_empty() {
            self.assume("masked", 0, || {
                "no interrupt comes before the first statement, which masks them".into()
            });
        }
        // An `enable` that nests may follow a `disable` that does, so the count must start at zero.
        let masked = if masks_at_once || starts_masked { &[Lock::Interrupts][..] } else { &[] };
        self.start_handlers(state, masked);
        if is_first && self.slots_in_use(state).iter().any(|(slot, _)| matches!(slot, Slot::Running(_))) {
            // Until the handlers have been run, the rest would be analysed in vain.
            self.world_mut().tasks[TaskId::MAIN].is_stale = true;
            return None;
        }
        Some(())
    }

    fn run_started(&mut self, id: TaskId) -> Option<()> {
        let task = &self.world().tasks[id];
        let (kind, function, mut state) = (task.kind.clone(), task.function()?, task.start.known.clone()?);
        let argument = task.argument.known.clone();
        self.reset_private_statics(&mut state);
        if self.subject.concurrency.has_threads && !matches!(kind, Kind::Handler(_)) {
            self.thread_data(&mut state).reset();
        }
        let mut state = match kind {
            Kind::Handler(handler) => self.run_handler(state, &handler)?,
            Kind::Job { lock, .. } => {
                self.repeat(state, &[function], |this, mut state, &function| {
                    lock.into_iter().for_each(|lock| this.acquire(&mut state, Hold::of(lock)));
                    let mut state = this.call_task(state, function, argument.clone())?;
                    lock.into_iter().for_each(|lock| this.release(&mut state, lock, true));
                    Some(state)
                });
                return None;
            }
            _ if self.subject.function(function).body.is_none() => {
                let argument = argument.map(|value| self.import(&mut state, &value));
                routines::run_unknown(self, &mut state, argument);
                state
            }
            _ => {
                let mut state = self.call_task(state, function, argument)?;
                self.thread_data(&mut state).run_destructors()?;
                state
            }
        };
        let result = state.register(0);
        self.end_task(&mut state, &result);
        Some(())
    }

    fn run_handler(&mut self, mut state: State, handler: &Handler) -> Option<State> {
        let subject = self.subject;
        self.admit_earlier_writes(&mut state);
        handler
            .entry_masks
            .iter()
            .for_each(|&mask| self.set_held(&mut state, Hold::of(mask), Int::constant(1)));
        let base = subject.concurrency.uses_base_priority.then(|| state.env.fresh_int(Int::range(0, 255)));
        base.iter().for_each(|base| self.set_slot(&mut state, Slot::Base, base.clone()));
        match subject.program.machine_code.routine(handler.function) {
            Some(routine) => routines::run(self, &mut state, routine),
            None => {
                let number =
                    if let Some(Signal::Number(number)) = handler.signal { Some(number) } else { None };
                state =
                    self.call_task(state, handler.function, number.map(|number| Value::int(number.into())))?;
            }
        }
        // The hardware does not put BASEPRI back.
        let has_changed_base = self.slot(&state, Slot::BaseChanged).as_i128() != Some(0)
            && !base.is_some_and(|base| base.is_identical(&self.slot_value(&mut state, Slot::Base)));
        let world = self.world_mut();
        if has_changed_base && world.tasks.controller.add_careless(world.current) {
            world.notify_all();
        }
        // Returning from a handler puts back the masks of what it interrupted.
        for (slot, _) in self.slots_in_use(&state) {
            if let Slot::Held(Hold { lock, .. }) = slot
                && lock.is_mask()
            {
                self.hand_over_at_release(&state, lock);
            }
        }
        Some(state)
    }

    /// Calls the function of a task with a first argument, if that is known.
    pub(super) fn call_task(
        &mut self,
        mut state: State,
        function: FunctionId,
        first: Option<Value>,
    ) -> Option<State> {
        let first = first.map(|value| self.import(&mut state, &value));
        let parameters = self.subject.function(function).signature.parameters.iter().enumerate();
        let arguments = parameters.map(|(index, parameter)| {
            let given = first.as_ref().and_then(Value::loose_set).filter(|_| index == 0).cloned();
            let (ty, set) = match (parameter.ty, given) {
                (ValueType::Scalar(ty @ ScalarType::Float(_)), _) => (parameter.ty, unknown(ty)),
                (ValueType::Scalar(_), Some(given)) => (ValueType::Scalar(ScalarType::Pointer), given),
                (ValueType::Scalar(ty), None) if ty != ScalarType::Pointer => (parameter.ty, unknown(ty)),
                _ => (parameter.ty, Scalar::Address(BlockId::UNKNOWN, 0)),
            };
            Argument { ty, value: state.env.fresh(set), site: None }
        });
        let arguments: Vec<Argument> = arguments.collect();
        self.call_back(state, function, &arguments)
    }

    fn gather(&mut self, id: TaskId, log: &Log) {
        let world = self.world_mut();
        let env = &world.empty.env.clone();
        log.for_each(&mut |event| {
            let Event::Effect(effect) = event else { return };
            match &**effect {
                Effect::Access(_) => {}
                Effect::Write(key, offsets, value) => {
                    if world.interference.gather(key, offsets, value, env) {
                        world.notify(key.object, id);
                        // Its handovers have not said what they leave at this place.
                        let hands_over =
                            id != TaskId::MAIN || !key.guard.holds.is_empty() || world.flags.exist();
                        world.tasks[id].is_stale |= hands_over;
                    }
                }
                Effect::Settled(write, handover, value) => {
                    world.interference.gather_settled(*write, *handover, value, env)
                }
                Effect::Export(block) => {
                    world.interference.exports.entry(block.id).or_default().gather(block, env)
                }
                Effect::Message(queue, item) => {
                    world.interference.messages.entry(*queue).or_default().gather(item, env)
                }
                Effect::Argument(child, value) => world.tasks[*child].argument.gather(value, env),
                Effect::Start(child, image, guard) => {
                    world.tasks[*child].start.gather(image);
                    if add_all(&mut world.tasks[*child].started_among, &guard.running) {
                        world.notify_all();
                    }
                }
                Effect::End(image, result, guard) => {
                    let task = &mut world.tasks[id];
                    task.end.gather(image);
                    task.result.gather(result, env);
                    if add_all(&mut task.leaves_running, &guard.running) {
                        world.notify_all();
                    }
                }
            }
        });
    }

    /// Widens with what has been gathered, and marks the tasks that it concerns.
    fn settle_interference(&mut self) {
        let word = self.context.machine.pointer_cell();
        let world = self.world_mut();
        let env = &world.empty.env.clone();
        for index in 0..world.interference.writes.len() {
            let write = &mut world.interference.writes[index];
            let is_held = write.has_news(env) && world.counted.holds_back(write.key.object);
            if write.settle(env, is_held) {
                let (object, writer) = (write.key.object, write.key.guard.task);
                world.notify(object, writer);
            }
        }
        let exports = world.interference.exports.values_mut();
        let mut concerns_all = exports.fold(false, |has_grown, block| block.settle(env) | has_grown);
        let messages = world.interference.messages.values_mut();
        let has_mail = messages.fold(false, |has_grown, item| item.settle(env) | has_grown);
        for id in world.tasks.ids() {
            let task = &mut world.tasks[id];
            task.is_stale |= has_mail && task.receives;
            let starts_anew = task.start.settle() | task.argument.settle(word, NOWHERE, env);
            task.is_stale |= starts_anew;
            concerns_all |= starts_anew && world.flags.exist();
            if task.end.settle() | task.result.settle(word, NOWHERE, env) {
                world.tasks.iter_mut().for_each(|task| task.is_stale |= task.joins);
            }
        }
        if concerns_all {
            world.notify_all();
        }
    }

    /// Lists the handlers, the threads and the memory model with the verdict.
    fn list_tasks(&mut self) {
        let mut has_threads = false;
        for (id, _) in self.logs() {
            let task = &self.world().tasks[id];
            let Some(index) = task.function() else { continue };
            let function = self.subject.function(index);
            let role = match &task.kind {
                Kind::Handler(handler) => {
                    let kind = if handler.signal.is_some() { "a signal" } else { "an interrupt" };
                    let priority = handler.priority.map(|priority| format!(" of priority {priority}"));
                    format!("is {kind} handler{}", priority.unwrap_or_default())
                }
                Kind::Job { .. } => "is called again and again by a thread of the kernel".into(),
                _ => "runs as a thread".into(),
            };
            has_threads |= task.handler().is_none();
            let message = format!("`{}` {role}", function.name);
            let remark = crate::analysis::Remark { message, span: Some(function.span) };
            self.journal.assume("task", id.0.into(), || remark);
        }
        for handler in &self.subject.concurrency.handlers {
            let tasks = &self.world().tasks;
            if !tasks.ids().any(|id| tasks[id].handler() == Some(handler) && tasks[id].log.is_some()) {
                let function = self.subject.function(handler.function);
                let message = format!(
                    "{}: nothing is seen to unmask the handler `{}`, so it is taken never to run",
                    super::NOT_FOLLOWED,
                    function.name
                );
                let remark = crate::analysis::Remark { message, span: Some(function.span) };
                self.journal.assume("masked handler", handler.function.0.into(), || remark);
            }
        }
        for &id in &self.subject.concurrency.missing_handlers {
            let function = self.subject.function(id);
            let message = format!("{}: no file defines the handler `{}`", super::NOT_FOLLOWED, function.name);
            let remark = crate::analysis::Remark { message, span: Some(function.span) };
            self.journal.assume("missing handler", id.0.into(), || remark);
        }
        if self.logs().len() > 1 {
            let setup = &self.subject.concurrency;
            if setup.has_interrupts() && setup.startup.is_reset && setup.chip.nesting != Nesting::Unknown {
                self.assume("reset", 0, || {
                    "masks, enable bits and priorities start as a reset leaves them".into()
                });
            }
            let nesting = if setup.chip.nesting == Nesting::Unknown && setup.has_interrupts() {
                "no interrupt handler pre-empts itself, and "
            } else {
                ""
            };
            if self.subject.settings.checks.contains(AlarmKind::MemoryLeak) {
                self.assume("leaks of tasks", 0, || {
                    "no block that a thread or a handler allocates or is given leaks".into()
                });
            }
            self.assume("memory model", 0, || {
                let atomics = if has_threads { ", whatever order an atomic operation names" } else { "" };
                format!(
                    "accesses take effect one at a time and in program order{atomics}; {nesting}a function \
                     without a body releases no lock"
                )
            });
        }
    }
}

/// Returns whether any is new.
fn add_all(known: &mut Vec<TaskId>, more: &[TaskId]) -> bool {
    let new: Vec<TaskId> = more.iter().copied().filter(|id| !known.contains(id)).collect();
    known.extend(&new);
    !new.is_empty()
}
