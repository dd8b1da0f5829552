//! What a pass knows of all tasks together, and which writes each of them can see.

use bitan_domains::{Int, Integers};
use bitan_memory::{BlockId, State};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::barriers::Barriers;
use super::counted::Counted;
use super::effect::{Bytes, Effect, EffectKey, Handover};
use super::flags::Flags;
use super::guard::{Guard, Lock, Slots};
use super::handlers::{Handler, Setup};
use super::incoming::LiveWrites;
use super::interference::{Interference, Write};
use super::messages::Moves;
use super::models::freertos::{Kernel, Objects};
use super::simulation::Simulation;
use super::task::{Kind, TaskId, Tasks};
use super::updates::Reads;
use super::volatiles::Volatiles;
use crate::analysis::engine::Engine;

#[derive(Debug)]
pub struct World {
    pub(super) tasks: Tasks,
    /// The task that is being run.
    pub(super) current: TaskId,
    /// Those of interrupts: the ones that are there from the start, and then those that are installed.
    pub(super) handlers: Vec<Handler>,
    /// The vector tables.
    pub(super) tables: Vec<BlockId>,
    /// Whether anything has been seen to unmask interrupts, and whether they are taken to be so from the start.
    pub(super) has_unmasked: bool,
    pub(super) presumes_unmasked: bool,
    pub(super) volatiles: Volatiles,
    kernel: Option<Kernel>,
    pub(super) kernel_objects: Objects,
    pub(super) moves: Moves,
    pub(super) barriers: Barriers,
    pub(super) counted: Counted,
    pub(super) has_element_locks: bool,
    /// The calls that start more threads than are told apart.
    pub(super) crowds: FxHashSet<u32>,
    /// What other tasks call the thread-local objects whose addresses a task has given away.
    pub(super) lent: FxHashMap<(BlockId, TaskId), BlockId>,
    /// While there is one, the handlers run inside the main program and not by themselves.
    pub(super) simulation: Option<Simulation>,
    pub(super) interference: Interference,
    pub(super) live: LiveWrites,
    pub(super) slots: Slots,
    pub(super) flags: Flags,
    pub(super) reads: Reads,
    /// The run of the main program before which the others were last narrowed.
    pub(super) narrowed_before: u32,
    /// The numbers by which the journal knows effects.
    effect_numbers: FxHashMap<EffectKey, usize>,
    /// The objects that atomic exchanges use as locks.
    pub(super) spin_locks: Vec<(Lock, Bytes)>,
    /// The tasks that have accessed each object.
    users: FxHashMap<BlockId, SmallVec<[TaskId; 2]>>,
    /// Allocation sites whose blocks have no names that all tasks agree on, and so count as one object.
    pub(super) blurred: FxHashSet<u32>,
    /// Locks that are released by tasks that do not hold them, and so exclude nothing.
    discredited: FxHashSet<Lock>,
    discredited_places: FxHashMap<BlockId, Int>,
    /// Whether any of these three has grown, which makes all that has been learned obsolete.
    pub(super) must_start_over: bool,
    /// A state without blocks or facts.
    pub(super) empty: State,
    pub(super) initial: Option<State>,
}

/// When a task can see a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sight {
    /// Its value is in the task's view already, or cannot be there yet.
    Never,
    /// At any moment; with a handover, only what is left by then.
    Live(Option<Handover>),
    /// Not while the task holds its locks. Taking them has let in what was left at the handover.
    Excluded(Handover),
    /// The task is a handler, and the write is made before it starts.
    Earlier(Option<Handover>),
}

impl World {
    pub(super) fn new(empty: State, setup: &Setup, tables: Vec<BlockId>) -> World {
        let mut tasks = Tasks::default();
        tasks.find_or_add(TaskId::MAIN, Kind::Main);
        World {
            tasks,
            current: TaskId::MAIN,
            handlers: setup.handlers.clone(),
            tables,
            has_unmasked: false,
            presumes_unmasked: false,
            volatiles: Volatiles::default(),
            kernel: setup.kernel.clone(),
            kernel_objects: Objects::default(),
            moves: Moves::default(),
            barriers: Barriers::default(),
            counted: Counted::default(),
            has_element_locks: false,
            crowds: FxHashSet::default(),
            lent: FxHashMap::default(),
            simulation: None,
            interference: Interference::default(),
            live: LiveWrites::default(),
            slots: Slots::default(),
            flags: Flags::default(),
            reads: Reads::default(),
            narrowed_before: 0,
            effect_numbers: FxHashMap::default(),
            spin_locks: Vec::new(),
            users: FxHashMap::default(),
            blurred: FxHashSet::default(),
            discredited: FxHashSet::default(),
            discredited_places: FxHashMap::default(),
            must_start_over: false,
            empty,
            initial: None,
        }
    }

    pub fn stack(&self) -> std::ops::Range<u32> {
        self.current.stack()
    }

    /// Keeps only which tasks there are and what they touch.
    pub(super) fn start_over(&mut self) {
        (self.interference, self.flags, self.counted, self.must_start_over) = Default::default();
        self.slots.forget_latest();
        for task in self.tasks.iter_mut() {
            (task.start, task.argument, task.end, task.result, task.invariants) = Default::default();
            (task.log, task.is_stale, task.is_kept) = (None, true, false);
        }
    }

    pub(super) fn discredit(&mut self, lock: Lock) {
        self.must_start_over |= self.discredited.insert(lock);
    }

    pub(super) fn discredit_within(&mut self, block: BlockId, offsets: &Int) {
        let known = self.discredited_places.entry(block).or_insert(Int::EMPTY);
        if !offsets.is_subset(known) {
            (*known, self.must_start_over) = (Integers::ALL.join(known, offsets), true);
        }
    }

    pub(super) fn is_discredited(&self, lock: Lock) -> bool {
        let is_within = |block, offset: i64| {
            self.discredited_places.get(&block).is_some_and(|offsets| offsets.contains(offset.into()))
        };
        self.discredited.contains(&lock)
            || matches!(lock, Lock::Object(block, offset) if is_within(block, offset))
    }

    pub(super) fn is_used_by(&self, object: BlockId, task: TaskId) -> bool {
        self.users.get(&object).is_some_and(|users| users.contains(&task))
    }

    pub(super) fn objects_of(&self, task: TaskId) -> impl Iterator<Item = BlockId> + '_ {
        self.users.iter().filter(move |(_, users)| users.contains(&task)).map(|(object, _)| *object)
    }

    /// Whether two points may be in progress at once.
    pub(super) fn are_simultaneous(&self, a: &Guard, b: &Guard) -> bool {
        self.tasks.are_parallel(a, b) && !self.barriers.keep_apart(a, b, &self.tasks)
    }

    /// The main program's dealings with an object are of no interest until another task touches it.
    pub(super) fn is_of_interest(&self, object: BlockId) -> bool {
        self.current != TaskId::MAIN
            || self.users.get(&object).is_some_and(|users| users.iter().any(|&user| user != TaskId::MAIN))
    }

    /// Notes that the running task accesses an object, and returns whether that is of interest.
    pub(super) fn touch(&mut self, object: BlockId) -> bool {
        let (current, users) = (self.current, self.users.entry(object).or_default());
        let is_of_interest = current != TaskId::MAIN || users.iter().any(|&user| user != TaskId::MAIN);
        if !users.contains(&current) {
            if users[..] == [TaskId::MAIN] {
                self.tasks[TaskId::MAIN].is_stale = true;
            }
            users.push(current);
            // It has let in no writes to the object when it started or took a lock.
            self.tasks[current].is_stale |= self.interference.writes_to(object).next().is_some();
        }
        is_of_interest
    }

    pub(super) fn number_of(&mut self, key: EffectKey) -> usize {
        let next = self.effect_numbers.len();
        *self.effect_numbers.entry(key).or_insert(next)
    }

    /// Has every task run again that could tell a change in what `writer` writes to an object.
    pub(super) fn notify(&mut self, object: BlockId, writer: TaskId) {
        for id in self.tasks.ids() {
            let is_affected = match id == writer {
                true => self.tasks.is_plural(id),
                false => self.is_used_by(object, id) || self.tasks[id].joins,
            };
            self.tasks[id].is_stale |= is_affected;
        }
    }

    /// Lets in what has been held back of the objects that are written only so many times. Returns whether that is any.
    pub(super) fn release_counted(&mut self) -> bool {
        let (tasks, env, mut has_grown) = (&self.tasks, self.empty.env.clone(), false);
        let objects = self.counted.release(|id| tasks.is_plural(id));
        for index in 0..self.interference.writes.len() {
            let write = &mut self.interference.writes[index];
            if objects.contains(&write.key.object)
                && write.values_mut().fold(false, |all, value| value.join_gathered(&env) | all)
            {
                let (object, writer) = (write.key.object, write.key.guard.task);
                self.notify(object, writer);
                has_grown = true;
            }
        }
        has_grown
    }

    /// Once the tasks are stable, gives up what has been hoped for in vain. Returns whether any must run again.
    pub(super) fn give_up_hopes(&mut self) -> bool {
        let inputs = self.volatiles.demote();
        for id in self.tasks.ids() {
            self.tasks[id].is_stale |= inputs.iter().any(|&object| self.is_used_by(object, id));
        }
        if !inputs.is_empty() {
            return true;
        }
        let controller = &mut self.tasks.controller;
        let mut is_news = !self.has_unmasked && !std::mem::replace(&mut self.presumes_unmasked, true);
        for line in self.handlers.iter().filter_map(|handler| handler.line) {
            is_news |= line.needs_enabling() && !controller.is_seen(line) && controller.presume(line);
        }
        if is_news {
            self.notify_all();
        } else if self.volatiles.promote() {
            self.start_over();
            return true;
        }
        is_news
    }

    pub(super) fn notify_all(&mut self) {
        self.tasks.iter_mut().for_each(|task| task.is_stale = true);
    }

    /// What keeps a handler from starting at a point with this guard.
    pub(super) fn mask_against(&self, guard: &Guard, handler: TaskId) -> Option<Lock> {
        self.masks_against(guard, handler).next().map(|(_, mask)| mask)
    }

    /// Each with its place among the guard's holds.
    pub(super) fn masks_against(
        &self,
        guard: &Guard,
        handler: TaskId,
    ) -> impl Iterator<Item = (usize, Lock)> {
        let locks = guard.holds.iter().map(|hold| hold.lock).enumerate();
        locks.filter(move |&(_, lock)| self.holds_back(lock, guard.task, handler))
    }

    fn holds_back(&self, lock: Lock, holder: TaskId, id: TaskId) -> bool {
        let (tasks, controller) = (&self.tasks, &self.tasks.controller);
        let Some(handler) = tasks[id].handler() else { return false };
        let (urgency, is_listed) = (
            |id: TaskId| controller.urgency(tasks[id].handler().and_then(|own| own.line)).0,
            handler.masks.contains(&lock),
        );
        let may_intervene = |other: TaskId| match tasks[other].handler() {
            Some(_) => tasks.may_preempt(other, holder) && tasks[other].kind != tasks[id].kind,
            None => tasks[holder].handler().is_none() && (other != holder || tasks.is_plural(holder)),
        };
        match lock {
            Lock::Line(line) => is_listed && !controller.enablers(line).any(may_intervene),
            Lock::Level(level) => {
                let is_undone = |other| urgency(other) < i128::from(level) && may_intervene(other);
                urgency(id) >= i128::from(level) && !controller.careless().any(is_undone)
            }
            Lock::Kernel => {
                is_listed
                    || self
                        .kernel
                        .as_ref()
                        .is_some_and(|kernel| kernel.holds_back(handler.function, urgency(id)))
            }
            _ => is_listed,
        }
    }

    /// Whether the task is a signal handler that other threads run beside, and not beneath.
    fn runs_beside_threads(&self, id: TaskId) -> bool {
        self.tasks[id].handler().is_some_and(|handler| handler.signal.is_some())
            && self.tasks.ids().any(|id| matches!(self.tasks[id].kind, Kind::Thread { .. }))
    }

    pub(super) fn sight(&self, reader: &Guard, write: &Write) -> Sight {
        let (tasks, writer) = (&self.tasks, &*write.key.guard);
        if !self.are_simultaneous(reader, writer) {
            return Sight::Never;
        }
        let is_handler = |id: TaskId| tasks[id].handler().is_some();
        if self.runs_beside_threads(reader.task) || self.runs_beside_threads(writer.task) {
            return Sight::Live(None);
        }
        if tasks.may_preempt(writer.task, reader.task) {
            let mask = self.mask_against(reader, writer.task);
            return mask.map_or(Sight::Live(Some(Handover::End)), |_| Sight::Excluded(Handover::End));
        }
        if is_handler(reader.task) {
            return Sight::Earlier(self.handover_to_handler(writer, reader.task));
        }
        match reader.common_locks(writer).next() {
            Some(lock) => Sight::Excluded(Handover::Release(lock)),
            None => Sight::Live(None),
        }
    }

    /// What must come between a write and the start of a handler.
    pub(super) fn handover_to_handler(&self, writer: &Guard, handler: TaskId) -> Option<Handover> {
        match self.tasks.may_preempt(handler, writer.task) {
            true => self.mask_against(writer, handler).map(Handover::Release),
            false => Some(Handover::End),
        }
    }
}

impl Engine<'_> {
    pub(super) fn world(&self) -> &World {
        self.world.as_deref().expect("the program is concurrent")
    }

    pub(super) fn world_mut(&mut self) -> &mut World {
        self.world.as_deref_mut().expect("the program is concurrent")
    }

    pub(super) fn record(&mut self, effect: Effect) {
        let world = self.world.as_deref_mut().expect("the program is concurrent");
        let key = effect.key().map(|key| world.number_of(key));
        match key.and_then(|key| self.journal.open_effect(key)) {
            Some(known) => known.absorb(&effect, &world.empty.env),
            None => self.journal.effect(key, effect),
        }
    }
}
