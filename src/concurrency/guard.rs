//! What a task holds and has started at some point.
//!
//! It is kept in a reserved block, one byte for each [`Slot`], so that it is joined, widened and cached
//! like the rest of the state. A lock counts as held only if it surely is, and a task as running if it
//! may be.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use bitan_domains::Int;
use bitan_memory::{Block, BlockId, CellType, Def, Place, State, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::nvic::{Line, Setting};
use super::task::{MOST_TASKS, TaskId};
use crate::analysis::engine::{Engine, Reserved};

/// The size of the reserved block.
const CONTROL_BYTES: usize = 16_384;
/// Further locks are not recognised, which leaves room for all other slots.
const MOST_LOCK_SLOTS: usize = (CONTROL_BYTES - 4 * MOST_TASKS) / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lock {
    /// The processor's mask.
    Interrupts,
    /// The mask of some handlers, by its place in `bitan.toml`.
    Handlers(u16),
    Signal(u8),
    /// An interrupt is disabled in the NVIC.
    Line(Line),
    /// BASEPRI is at most this, and not zero.
    Level(u8),
    /// A critical section of the operating system.
    Kernel,
    /// The one task that runs all timers' callbacks.
    TimerTask,
    /// The operating system switches no threads.
    Scheduler,
    Object(BlockId, i64),
    /// By the place of its functions in `bitan.toml`, and its number.
    Numbered(u16, i64),
}

impl Lock {
    /// Whether two threads cannot hold it at once.
    pub(super) fn excludes_threads(self) -> bool {
        !matches!(self, Lock::Handlers(_) | Lock::Signal(_) | Lock::Line(_) | Lock::Level(_))
    }

    /// Whether it may hold back handlers.
    pub(super) fn is_mask(self) -> bool {
        !self.excludes_threads() || matches!(self, Lock::Interrupts | Lock::Kernel)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Hold {
    pub lock: Lock,
    /// Others may hold it for reading too.
    pub is_for_reading: bool,
}

impl Hold {
    pub fn of(lock: Lock) -> Hold {
        Hold { lock, is_for_reading: false }
    }

    pub fn conflicts_with(self, other: Hold) -> bool {
        self.lock == other.lock && !(self.is_for_reading && other.is_for_reading)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    /// How many times it is held.
    Held(Hold),
    /// What the last attempt on a spin lock found in it. It is held only if that is zero.
    Found(Lock),
    Running(TaskId),
    /// The task has been created, and waits for the scheduler.
    Waiting(TaskId),
    /// The task has been joined.
    Joined(TaskId),
    /// How often this task has waited at a barrier.
    Phase(Lock),
    /// A term by which the latest table of a simulation is recognised.
    Table(u16),
    SchedulerRuns,
    /// The kernel may have failed to create something.
    OutOfMemory,
    /// This task has written the flag.
    Raised(u8),
    /// A term that was made when the mask was set, and so tells the time.
    Since(Lock),
    /// The main program may have set the line's bit.
    Enabled(Line),
    /// The main program may have stored this of the world's handlers into a table.
    Installed(u16),
    Setting(Setting),
    /// BASEPRI, and whether this handler has written it.
    Base,
    BaseChanged,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guard {
    pub(super) task: TaskId,
    pub(super) holds: Vec<Hold>,
    /// Descendants of the task.
    pub(super) running: Vec<TaskId>,
    /// A bit for each flag that the task may have written.
    pub(super) raised: u32,
    /// The barriers at which it may have waited, each with a bit for each phase.
    pub(super) phases: Vec<(Lock, u8)>,
}

/// Every shared access hashes its guard, and the list of running tasks is often long and seldom tells two apart.
impl Hash for Guard {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.task, &self.holds, self.running.len(), self.running.last(), self.raised).hash(hasher);
    }
}

impl Guard {
    /// Whether nothing else can run.
    pub(super) fn is_alone(&self) -> bool {
        self.task == TaskId::MAIN && self.running.is_empty()
    }

    pub(super) fn has(&self, lock: Lock) -> bool {
        self.holds.iter().any(|hold| hold.lock == lock)
    }

    /// The locks that keep two threads with these guards apart.
    pub(super) fn common_locks<'a>(&'a self, other: &'a Guard) -> impl Iterator<Item = Lock> + 'a {
        let conflicts = |hold: &&Hold| other.holds.iter().any(|theirs| hold.conflicts_with(*theirs));
        self.holds.iter().filter(conflicts).map(|hold| hold.lock).filter(|lock| lock.excludes_threads())
    }
}

#[derive(Debug, Default)]
pub(super) struct Slots {
    all: Vec<Slot>,
    offsets: FxHashMap<Slot, u64>,
    /// The guard that was read last, which most accesses share with the one before.
    latest: Option<(Rc<Block>, Rc<Guard>)>,
    /// Equal guards are one, so that they compare by their address.
    guards: FxHashSet<Rc<Guard>>,
}

impl Slots {
    pub fn has_room_for(&self, hold: Hold) -> bool {
        self.all.len() < MOST_LOCK_SLOTS || self.offsets.contains_key(&Slot::Held(hold))
    }

    pub fn forget_latest(&mut self) {
        self.latest = None;
    }

    fn offset(&mut self, slot: Slot) -> u64 {
        *self.offsets.entry(slot).or_insert_with(|| {
            self.all.push(slot);
            self.all.len() as u64 - 1
        })
    }
}

impl Engine<'_> {
    pub(super) fn control(&self) -> BlockId {
        self.reserved(Reserved::Control)
    }

    /// It counts as read-only, so that nothing scrambles it and no cache widens it.
    pub(super) fn add_control_block(&self, state: &mut State) {
        let mut block =
            Block::new(self.control(), Value::int(CONTROL_BYTES as i128), Value::int(0), &state.env);
        block.is_read_only = true;
        state.insert(block);
    }

    pub(super) fn slot(&self, state: &State, slot: Slot) -> Int {
        let Some(&offset) = self.world().slots.offsets.get(&slot) else {
            // A cached call must not outlive the slot's first use.
            state.block(self.control());
            return Int::constant(0);
        };
        state.env.int(&state.summarize(&Place::at(self.control(), offset), 0, CellType::BYTE))
    }

    /// As `slot`, with a name by which the value can be recognised.
    pub(super) fn slot_value(&mut self, state: &mut State, slot: Slot) -> Value {
        let offset = self.world_mut().slots.offset(slot);
        state.load_at(self.control(), offset * 8, CellType::BYTE)
    }

    pub(super) fn set_slot(&mut self, state: &mut State, slot: Slot, value: Value) {
        let offset = self.world_mut().slots.offset(slot);
        state.store_at(self.control(), offset * 8, CellType::BYTE, value);
    }

    /// The slots that may not be zero, with their values.
    pub(super) fn slots_in_use(&self, state: &State) -> Vec<(Slot, Int)> {
        let (slots, mut used) = (&self.world().slots.all, Vec::new());
        for cell in state.block(self.control()).into_iter().flat_map(Block::cells) {
            if cell.value.as_i128() != Some(0) {
                let range = (cell.start / 8) as usize..(cell.end() / 8) as usize;
                used.extend(slots[range].iter().map(|&slot| (slot, state.env.int(&cell.value))));
            }
        }
        used
    }

    /// When a mask was set, if that is still known.
    pub(super) fn masked_since(&self, state: &State, mask: Lock) -> Option<u64> {
        let offset = self.world().slots.offsets.get(&Slot::Since(mask))?;
        let term = state.block(self.control())?.cells_from(offset * 8).next()?.value.as_term()?;
        matches!(term.def, Def::Atom(None)).then_some(term.id)
    }

    pub(super) fn guard(&mut self, state: &State) -> Rc<Guard> {
        let (block, task) =
            (state.version(self.control()).expect("the reserved block exists"), self.world().current);
        if let Some((known, guard)) = &self.world().slots.latest
            && Rc::ptr_eq(known, &block)
            && guard.task == task
        {
            return guard.clone();
        }
        let mut guard = Guard { task, holds: Vec::new(), running: Vec::new(), raised: 0, phases: Vec::new() };
        let slots = self.slots_in_use(state);
        let is_contended =
            |lock| slots.iter().any(|(slot, found)| *slot == Slot::Found(lock) && found.as_i128() != Some(0));
        for &(slot, ref value) in &slots {
            match slot {
                Slot::Held(hold) if is_contended(hold.lock) => {}
                Slot::Held(hold) if !value.contains(0) && !self.world().is_discredited(hold.lock) => {
                    guard.holds.push(hold)
                }
                Slot::Running(other) if value.as_i128() != Some(0) => guard.running.push(other),
                Slot::Phase(barrier) => guard.phases.push((barrier, super::barriers::phases_of(value))),
                Slot::Raised(flag) if value.as_i128() != Some(0) => guard.raised |= 1 << flag,
                _ => {}
            }
        }
        // What is known of a term may differ between two states that share the block.
        let is_idle = |start: u64| {
            matches!(self.world().slots.all[start as usize / 8], Slot::Since(_) | Slot::Base | Slot::Table(_))
        };
        let is_plain = block.cells().all(|cell| cell.value.as_term().is_none() || is_idle(cell.start));
        let slots = &mut self.world_mut().slots;
        let guard = slots.guards.get(&guard).cloned().unwrap_or_else(|| Rc::new(guard));
        slots.guards.insert(guard.clone());
        slots.latest = is_plain.then(|| (block, guard.clone()));
        guard
    }
}
