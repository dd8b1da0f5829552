//! Runs the tasks, one at a time, until none has anything new to tell the others.

use std::rc::Rc;

use bitan_frontend::ir::{ScalarType, ValueType};
use bitan_memory::{BlockId, Scalar, State, Value};

use super::effect::{Effect, NOWHERE};
use super::guard::{Hold, Lock, Slot};
use super::handlers::Signal;
use super::interference::Growing;
use super::reuse::{DEAR, are_identical};
use super::task::{Kind, TaskId};
use super::world::World;
use crate::analysis::convert::unknown;
use crate::analysis::engine::{Argument, Engine};
use crate::analysis::record::{Event, Log};
use crate::analysis::{AlarmKind, Watch};

impl Engine<'_> {
    /// Leaves in the journal the last run of each task, and the races between them.
    pub fn run_tasks(&mut self) {
        self.world = Some(Box::new(World::new(State::new(self.context.clone()))));
        self.context.upheavals.replace(Some(Vec::new()));
        // The schedule is an unknown input.
        self.counters.inputs += 1;
        self.stabilize();
        for _ in 0..self.plan.narrowings {
            if self.has_stopped() || !self.is_narrowing_worthwhile() {
                break;
            }
            self.narrow();
        }
        let logs: Vec<_> = self.logs().into_iter().map(|(_, log)| log).collect();
        logs.iter().for_each(|log| self.journal.include(log));
        self.report_races(&logs);
        self.list_tasks();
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
            let Some(next) = others().find(|&id| id > last).or(others().next()).or(main) else { return };
            if next == TaskId::MAIN && self.world_mut().take_early_narrowing() {
                self.restart_from_logs();
                continue;
            }
            last = next;
            let log = self.run_task(next);
            if self.world().must_start_over {
                self.world_mut().start_over();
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
        let world = self.world_mut();
        for write in &mut world.interference.writes {
            write.values_mut().for_each(|value| *value = Growing::default());
        }
        world.interference.exports.clear();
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
        let is_masked = program.constructors.is_empty()
            && matches!(self.subject.entries[..], [entry] if setup.masks_at_once(program, entry));
        if is_masked && !setup.handlers.is_empty() {
            self.assume("masked", 0, || {
                "no interrupt comes before the first statement, which masks them".into()
            });
        }
        // An `enable` that nests may follow a `disable` that does, so the count must start at zero.
        let masked = if is_masked { &[Lock::Interrupts][..] } else { &[] };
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
        let (function, mut state) = (task.function()?, task.start.known.clone()?);
        let first = match task.handler().map(|handler| handler.signal) {
            Some(Some(Signal::Number(number))) => Some(Value::int(number.into())),
            Some(_) => None,
            None => task.argument.known.clone(),
        };
        let is_handler = task.handler().is_some();
        self.reset_private_statics(&mut state);
        if is_handler {
            self.admit_earlier_writes(&mut state);
        }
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
        let mut state = self.call_back(state, function, &arguments)?;
        let result = state.register(0);
        if is_handler {
            // Returning from a handler puts back the masks of what it interrupted.
            for (slot, _) in self.slots_in_use(&state) {
                if let Slot::Held(hold @ Hold { lock: Lock::Interrupts | Lock::Signal(_), .. }) = slot {
                    self.hand_over_at_release(&state, hold.lock);
                }
            }
        }
        self.end_task(&mut state, &result);
        Some(())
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
            if write.settle(env) {
                let (object, writer) = (write.key.object, write.key.guard.task);
                world.notify(object, writer);
            }
        }
        let exports = world.interference.exports.values_mut();
        let mut concerns_all = exports.fold(false, |has_grown, block| block.settle(env) | has_grown);
        for id in world.tasks.ids() {
            let task = &mut world.tasks[id];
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
        if self.logs().len() > 1 {
            if self.subject.settings.checks.contains(AlarmKind::MemoryLeak) {
                self.assume("leaks of tasks", 0, || {
                    "no block that a thread or a handler allocates leaks".into()
                });
            }
            self.assume("memory model", 0, || {
                let atomics = if has_threads { ", whatever order an atomic operation names" } else { "" };
                format!(
                    "accesses take effect one at a time and in program order{atomics}; no handler pre-empts \
                     itself, and a function without a body neither unmasks nor unlocks"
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
