//! Starting, ending and joining tasks.

use bitan_domains::Int;
use bitan_frontend::ir::FunctionId;
use bitan_memory::{Cell, Space, State, Value};

use super::NOT_FOLLOWED;
use super::effect::{Effect, Handover};
use super::guard::{Lock, Slot};
use super::handlers::{Handler, Signal};
use super::interference::Write;
use super::simulation::Interrupter;
use super::task::{Kind, TaskId};
use crate::analysis::engine::{Argument, Engine};

/// How many of the threads that one call starts are analysed each by itself.
const DISTINCT_THREADS: u8 = 32;

/// The signals that cannot come while a handler runs.
pub(super) struct Blocked {
    pub itself: bool,
    pub others: Vec<u8>,
}

impl Engine<'_> {
    fn may_be_running(&self, state: &State, id: TaskId) -> bool {
        [Slot::Running(id), Slot::Waiting(id)].iter().any(|&slot| self.slot(state, slot).as_i128() != Some(0))
    }

    pub(super) fn task_of_kind(&mut self, kind: Kind) -> Option<TaskId> {
        let world = self.world_mut();
        let id = world.tasks.find_or_add(world.current, kind);
        if id.is_none() {
            self.give_up_anywhere("the program has more threads and handlers than can be analysed");
        }
        id
    }

    /// Lets the tasks run from this state on.
    pub(super) fn start(&mut self, state: &mut State, tasks: &[TaskId]) {
        if self.world().simulation.is_some() {
            self.unrepeatable += 1;
            Interrupter(self).before_masking(state);
            tasks.iter().for_each(|&id| self.set_slot(state, Slot::Running(id), Value::int(1)));
            return Interrupter(self).check(state, None);
        }
        self.depend_on_all_memory(state);
        self.share_statics(state);
        let lines = tasks.iter().filter_map(|&id| self.world().tasks[id].handler()?.line);
        lines.collect::<Vec<_>>().into_iter().for_each(|line| self.processor(state).publish_priority(line));
        tasks.iter().for_each(|&id| self.set_slot(state, Slot::Running(id), Value::int(1)));
        let (image, guard) = (self.image_for_others(state), self.guard(state));
        tasks.iter().for_each(|&id| self.record(Effect::Start(id, image.clone(), guard.clone())));
    }

    /// Starts the handlers of the interrupts that may be enabled, but for those that `masks` hold back.
    pub(super) fn start_handlers(&mut self, state: &mut State, masks: &[Lock]) {
        while self.world().current == TaskId::MAIN {
            let handlers = self.world().handlers.iter().enumerate().filter(|&(index, handler)| {
                !handler.masks.iter().any(|mask| masks.contains(mask))
                    && self.may_be_enabled(state, index, handler)
            });
            let kinds: Vec<Kind> = handlers.map(|(_, handler)| Kind::Handler(handler.clone())).collect();
            let mut tasks: Vec<_> = kinds.into_iter().filter_map(|kind| self.task_of_kind(kind)).collect();
            tasks.retain(|&id| self.slot(state, Slot::Running(id)).contains(0));
            if tasks.is_empty() {
                return;
            }
            self.start(state, &tasks);
        }
    }

    /// `index` is its place among the world's handlers.
    fn may_be_enabled(&self, state: &State, index: usize, handler: &Handler) -> bool {
        let (is_set, controller) =
            (|slot| self.slot(state, slot).as_i128() != Some(0), &self.world().tasks.controller);
        let is_in_table =
            index < self.subject.concurrency.handlers.len() || is_set(Slot::Installed(index as u16));
        is_in_table
            && handler.line.filter(|line| line.needs_enabling()).is_none_or(|line| {
                controller.is_presumed(line)
                    || !self.subject.concurrency.startup.is_reset
                    || is_set(Slot::Enabled(line))
                    || controller.delegates(line).any(|id| is_set(Slot::Running(id)))
            })
    }

    /// Lets a handler or a job run from now on, unless that is what is running.
    pub(super) fn start_child(&mut self, state: &mut State, kind: Kind) {
        let (tasks, current) = (&self.world().tasks, self.world().current);
        if !tasks.lineage(current).any(|id| tasks[id].kind == kind)
            && let Some(id) = self.task_of_kind(kind)
            && self.slot(state, Slot::Running(id)).contains(0)
        {
            self.start(state, &[id]);
        }
    }

    /// `blocked` are the signals that are blocked while it runs.
    pub(super) fn install_handler(
        &mut self,
        state: &mut State,
        function: FunctionId,
        signal: Signal,
        blocked: &Blocked,
    ) {
        let name = &self.subject.function(function).name;
        let own = if let Signal::Number(number) = signal { Some(Lock::Signal(number)) } else { None };
        let others =
            blocked.others.iter().map(|&number| Lock::Signal(number)).filter(|&mask| Some(mask) != own);
        let kind = Kind::Handler(Handler {
            function,
            priority: self.subject.settings.conventions.priorities.get(name).copied(),
            masks: own.into_iter().collect(),
            entry_masks: own.filter(|_| blocked.itself).into_iter().chain(others).collect(),
            may_reenter: own.is_some() || !blocked.itself,
            line: None,
            signal: Some(signal),
        });
        let known = self.world().tasks.ids().count();
        self.start_child(state, kind);
        if self.world().tasks.ids().count() > known {
            // Signal masks have not been keeping track of this signal.
            self.world_mut().notify_all();
        }
    }

    /// The task that stands for a thread that the running call creates.
    fn thread_for(&mut self, state: &State, function: FunctionId) -> Option<TaskId> {
        let (here, site) = (self.here(), self.allocation_site());
        let (tasks, current) = (&self.world().tasks, self.world().current);
        let is_same = |id: &TaskId| matches!(tasks[*id].kind, Kind::Thread { function: other, call, .. } if (other, call) == (function, here));
        let ancestor = tasks.lineage(current).find(is_same);
        if let Some(ancestor) = ancestor {
            let world = self.world_mut();
            if !std::mem::replace(&mut world.tasks[ancestor].is_recursive, true) {
                world.notify_all();
            }
            return Some(ancestor);
        }
        let kind = |ordinal| Kind::Thread { function, call: here, site, ordinal };
        // Each round of a fixpoint would take another ordinal.
        let ordinals = match self.is_in_fixpoint() {
            _ if self.world().crowds.contains(&site) => 0,
            true => 1,
            false => DISTINCT_THREADS,
        };
        for ordinal in 0..ordinals {
            let id = self.task_of_kind(kind(Some(ordinal)))?;
            let tasks = &self.world().tasks;
            let mut family = tasks.ids().filter(|&other| tasks.lineage(other).any(|ancestor| ancestor == id));
            if !family.any(|member| self.may_be_running(state, member)) {
                if self.slot(state, Slot::Joined(id)).as_i128() != Some(0) {
                    let world = self.world_mut();
                    world.must_start_over |= world.barriers.restart(id);
                }
                return Some(id);
            }
        }
        // Telling the first few apart gains nothing once there are more.
        let world = self.world_mut();
        world.must_start_over |= ordinals == DISTINCT_THREADS && world.crowds.insert(site);
        self.task_of_kind(kind(None))
    }

    /// Creates a thread, which with `waits` runs only once `start_waiting` is called.
    pub(super) fn create_thread(
        &mut self,
        state: &mut State,
        function: FunctionId,
        argument: &Value,
        waits: bool,
    ) -> Option<TaskId> {
        self.unrepeatable += 1;
        let id = self.thread_for(state, function)?;
        let argument = self.export(state, argument);
        self.record(Effect::Argument(id, argument));
        if waits {
            self.set_slot(state, Slot::Waiting(id), Value::int(1));
        } else {
            // A thread does not inherit the mask.
            self.start(state, &[id]);
            self.start_handlers(state, &[]);
        }
        Some(id)
    }

    pub(super) fn start_waiting(&mut self, state: &mut State) {
        let waiting = self.slots_in_use(state).into_iter().filter_map(|(slot, _)| match slot {
            Slot::Waiting(id) => Some(id),
            _ => None,
        });
        let waiting: Vec<TaskId> = waiting.collect();
        self.start(state, &waiting);
        self.start_handlers(state, &[]);
        self.set_slot(state, Slot::SchedulerRuns, Value::int(1));
    }

    pub(super) fn end_task(&mut self, state: &mut State, result: &Value) {
        self.unrepeatable += 1;
        self.end_thread_locals(state);
        self.hand_over(state, Handover::End, |_| true);
        let world = self.world();
        if matches!(world.tasks[world.current].kind, Kind::Thread { .. }) {
            let is_word =
                result.loose_set().is_some_and(|set| !matches!(set, bitan_memory::Scalar::Float(_)));
            let result = if is_word { self.export(state, result) } else { Value::Uninit };
            let (image, guard) = (state.snapshot(&self.world().empty), self.guard(state));
            self.record(Effect::End(image, result, guard));
        }
    }

    /// Ends the running thread from within a call.
    pub(super) fn end_thread(&mut self, state: &mut State, result: &Value) {
        let stack = self.world().current.stack().start..self.stack_top();
        self.before_release(state, stack.clone(), false);
        state.set_register(0, result.clone());
        state.release_stack(stack);
        let result = state.register(0);
        self.end_task(state, &result);
        self.is_ending = true;
    }

    /// Waits for a thread, and returns its result; `None` if it never ends.
    pub(super) fn join(&mut self, state: &mut State, id: TaskId, is_sure: bool) -> Option<Value> {
        let world = self.world_mut();
        let current = world.current;
        world.tasks[current].joins = true;
        let (world, may_be_cancelled) = (self.world(), self.subject.concurrency.cancels());
        let task = &world.tasks[id];
        let result = if may_be_cancelled { Value::Unknown } else { task.result.known.clone()? };
        let is_single = !task.is_recursive && matches!(task.kind, Kind::Thread { ordinal: Some(_), .. });
        if is_sure && is_single && task.parent == current && !may_be_cancelled {
            let orphans = task.leaves_running.clone();
            self.take_over(state, id);
            self.set_slot(state, Slot::Running(id), Value::int(0));
            self.set_slot(state, Slot::Joined(id), Value::int(1));
            orphans.into_iter().for_each(|orphan| self.set_slot(state, Slot::Running(orphan), Value::int(1)));
        }
        Some(self.import(state, &result))
    }

    /// Lets in all that a thread and its descendants have written. Where nobody else has been writing,
    /// memory holds just what the thread has left.
    fn take_over(&mut self, state: &mut State, id: TaskId) {
        let world = self.world();
        let (tasks, interference) = (&world.tasks, &world.interference);
        let left = |write: &Write| -> Option<Vec<Cell>> {
            let (object, span) = (write.key.object, write.bytes.span());
            let whole = super::effect::Bytes {
                object,
                offsets: Int::constant(span.start.into()),
                length: span.end - span.start,
            };
            let is_rival = |other: &Write| {
                other.key.guard.task != id
                    && other.bytes.overlap(&whole)
                    && tasks.may_run_during(&other.key.guard, id)
            };
            let is_own = write.key.guard.task == id
                && write.key.layout.is_some()
                && object.is_single()
                && !tasks.is_plural(id);
            (is_own && !interference.writes_to(object).any(is_rival)).then_some(())?;
            let cells = tasks[id].end.known.as_ref()?.cells_in(object, span);
            Some(cells).filter(|cells| !cells.is_empty())
        };
        let (mut sure, mut possible) = (Vec::new(), Vec::new());
        for write in interference
            .writes
            .iter()
            .filter(|write| tasks.lineage(write.key.guard.task).any(|task| task == id))
        {
            match left(write) {
                Some(cells) => sure.push((write.key.object, cells)),
                // Those that it has left running are live anyway.
                None => possible.push((write, Some(Handover::End))),
            }
        }
        let possible = world.incoming(possible);
        for (object, cells) in sure {
            for block in self.blocks_of(state, object) {
                for cell in &cells {
                    let value = self.import(state, &self.as_others_see(&cell.value));
                    state.lay(block, Cell { value, ..*cell }, true);
                }
            }
        }
        self.admit_all(state, &possible);
    }

    /// A function without a body may let handlers run, or make a thread or a handler of any function that it is given.
    pub fn note_possible_start(
        &mut self,
        state: &mut State,
        callee: Option<FunctionId>,
        arguments: &[Argument],
    ) {
        self.follow_outside_code(state, callee);
        let subject = self.subject;
        let blocks = arguments.iter().flat_map(|argument| state.env.set(&argument.value).blocks());
        let functions = blocks.filter(|block| block.space() == Space::Function);
        let mut functions = functions.map(|block| subject.function(FunctionId(block.index())));
        if let Some(given) = functions.find(|function| function.body.is_some()).filter(|_| self.is_running())
        {
            self.not_followed(|| {
                let name = callee
                    .map_or("this call".into(), |callee| format!("`{}`", subject.function(callee).name));
                format!(
                    "{name} is taken not to start `{}` as a thread or install it as a handler; if it does, \
                     say so with `--interrupt` or in `bitan.toml`",
                    given.name
                )
            });
        }
    }

    /// Says that a call may start code that is not analysed as concurrent.
    pub(super) fn not_followed(&mut self, what: impl FnOnce() -> String) {
        let site = self.here();
        let subject = u64::from(site.function.0) << 32 | u64::from(site.id.0);
        self.assume("not followed", subject, || format!("{NOT_FOLLOWED}: {}", what()));
    }
}
