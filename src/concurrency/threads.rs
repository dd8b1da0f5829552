//! Starting, ending and joining tasks.

use bitan_domains::Int;
use bitan_frontend::ir::FunctionId;
use bitan_memory::{Cell, Space, State, Value};

use super::NOT_FOLLOWED;
use super::effect::{Effect, Handover};
use super::guard::{Lock, Slot};
use super::handlers::{Handler, Signal};
use super::interference::Write;
use super::task::{Kind, TaskId};
use crate::analysis::engine::{Argument, Engine};

/// How many of the threads that one call starts are analysed each by itself.
const DISTINCT_THREADS: u8 = 32;

impl Engine<'_> {
    fn may_be_running(&self, state: &State, id: TaskId) -> bool {
        [Slot::Running(id), Slot::Waiting(id)].iter().any(|&slot| self.slot(state, slot).as_i128() != Some(0))
    }

    fn task_of_kind(&mut self, kind: Kind) -> Option<TaskId> {
        let world = self.world_mut();
        let id = world.tasks.find_or_add(world.current, kind);
        if id.is_none() {
            self.give_up_anywhere("the program has more threads and handlers than can be analysed");
        }
        id
    }

    /// Lets the tasks run from this state on.
    pub(super) fn start(&mut self, state: &mut State, tasks: &[TaskId]) {
        self.unrepeatable += 1;
        self.share_statics(state);
        tasks.iter().for_each(|&id| self.set_slot(state, Slot::Running(id), Value::int(1)));
        let (image, guard) = (state.snapshot(&self.world().empty), self.guard(state));
        tasks.iter().for_each(|&id| self.record(Effect::Start(id, image.clone(), guard.clone())));
    }

    /// Starts the handlers that are there from the beginning, but for those that `masks` hold back.
    pub(super) fn start_handlers(&mut self, state: &mut State, masks: &[Lock]) {
        if self.world().current != TaskId::MAIN {
            return;
        }
        let handlers = self.subject.concurrency.handlers.iter();
        let free = handlers.filter(|handler| !handler.masks.iter().any(|mask| masks.contains(mask)));
        let mut tasks: Vec<_> =
            free.filter_map(|handler| self.task_of_kind(Kind::Handler(handler.clone()))).collect();
        tasks.retain(|&id| self.slot(state, Slot::Running(id)).contains(0));
        if !tasks.is_empty() {
            self.start(state, &tasks);
        }
    }

    pub(super) fn install_handler(&mut self, state: &mut State, function: FunctionId, signal: Signal) {
        let name = &self.subject.function(function).name;
        let priority = self.subject.settings.conventions.priorities.get(name).copied();
        let masks = if let Signal::Number(number) = signal { vec![Lock::Signal(number)] } else { Vec::new() };
        let kind = Kind::Handler(Handler { function, priority, masks, signal: Some(signal) });
        let (tasks, current) = (&self.world().tasks, self.world().current);
        if tasks.lineage(current).any(|id| tasks[id].kind == kind) {
            return;
        }
        let known = tasks.ids().count();
        let Some(id) = self.task_of_kind(kind) else { return };
        if usize::from(id.0) == known {
            // Signal masks have not been keeping track of this signal.
            self.world_mut().notify_all();
        }
        if self.slot(state, Slot::Running(id)).contains(0) {
            self.start(state, &[id]);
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
        let ordinals = if self.is_in_fixpoint() { 1 } else { DISTINCT_THREADS };
        for ordinal in 0..ordinals {
            let id = self.task_of_kind(kind(Some(ordinal)))?;
            let tasks = &self.world().tasks;
            let mut family = tasks.ids().filter(|&other| tasks.lineage(other).any(|ancestor| ancestor == id));
            if !family.any(|member| self.may_be_running(state, member)) {
                return Some(id);
            }
        }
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
            self.start_handlers(state, &[]);
            self.start(state, &[id]);
        }
        Some(id)
    }

    pub(super) fn start_waiting(&mut self, state: &mut State) {
        let waiting = self.slots_in_use(state).into_iter().filter_map(|(slot, _)| match slot {
            Slot::Waiting(id) => Some(id),
            _ => None,
        });
        let waiting: Vec<TaskId> = waiting.collect();
        self.start_handlers(state, &[]);
        self.start(state, &waiting);
        self.set_slot(state, Slot::SchedulerRuns, Value::int(1));
    }

    pub(super) fn end_task(&mut self, state: &mut State, result: &Value) {
        self.unrepeatable += 1;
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

    /// A function without a body may make a thread or a handler of any function that it is given.
    pub fn note_possible_start(&mut self, state: &State, callee: Option<FunctionId>, arguments: &[Argument]) {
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
