//! Taking and releasing locks. Masking interrupts is taking a lock that handlers need too.

use bitan_domains::Int;
use bitan_memory::{BlockId, Space, State, Value};

use super::effect::Handover;
use super::guard::{Guard, Hold, Lock, Slot};
use super::simulation::Interrupter;
use super::task::TaskId;
use super::world::Sight;
use crate::analysis::engine::Engine;

/// A lock that is held more often than this counts as held this often.
const DEEPEST_NESTING: i128 = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Masking {
    Disable,
    Enable,
    /// These two nest.
    Enter,
    Leave,
    /// Either `Disable` or `Enable`.
    Unknown,
}

impl Masking {
    /// For a write to a register whose `bit` masks when it is `when_masked`.
    pub(super) fn of_bit(value: &Int, bit: u32, when_masked: i128) -> Masking {
        match bitan_domains::Integers::ALL.extract(value, bit, 1).as_i128() {
            Some(written) if written == when_masked => Masking::Disable,
            Some(_) => Masking::Enable,
            None => Masking::Unknown,
        }
    }
}

fn stepped(count: &Int, step: i128) -> Int {
    let (low, high) = count.bounds().unwrap_or_default();
    Int::range((low + step).clamp(0, DEEPEST_NESTING), (high + step).clamp(0, DEEPEST_NESTING))
}

impl Engine<'_> {
    /// The lock that a pointer leads to, if it is surely one object that every task calls the same.
    pub(super) fn lock_at(&self, state: &State, pointer: &Value) -> Option<Lock> {
        let set = state.env.set(pointer).to_pointer();
        let ([(id, offsets)], true) = (&set.targets[..], set.number.is_subset(&Int::constant(0))) else {
            return None;
        };
        let (world, block) = (self.world(), state.block(*id)?);
        let is_unique = match id.space() {
            Space::Static => !self.is_private_static(*id),
            Space::Stack => !world.tasks.is_plural(TaskId::owner_of_stack(id.index())),
            Space::Heap => {
                let is_inherited = || {
                    world.tasks[world.current]
                        .start
                        .known
                        .as_ref()
                        .is_none_or(|start| start.block(*id).is_some())
                };
                self.common_name(*id) == *id && (block.is_shared || is_inherited())
            }
            _ => false,
        };
        let lock = Lock::Object(*id, i64::try_from(offsets.as_i128()?).ok()?);
        is_unique.then_some(lock)
    }

    pub(super) fn holds(&self, state: &State, hold: Hold) -> bool {
        !self.slot(state, Slot::Held(hold)).contains(0)
    }

    pub(super) fn acquire(&mut self, state: &mut State, hold: Hold) {
        if self.world().slots.has_room_for(hold) {
            let count = stepped(&self.slot(state, Slot::Held(hold)), 1);
            self.set_count(state, hold, count);
        }
    }

    /// Changes how often a lock is held, with what that means for the view of memory.
    pub(super) fn set_count(&mut self, state: &mut State, hold: Hold, count: Int) {
        let old = self.slot(state, Slot::Held(hold));
        let (is_held, may_be_released) = (!count.contains(0), count.contains(0) && old.as_i128() != Some(0));
        if self.world().simulation.is_some() {
            if is_held && old.contains(0) {
                Interrupter(self).before_masking(state);
            }
            self.set_held(state, hold, count);
            if !is_held && hold.lock == Lock::Interrupts {
                self.start_handlers(state, &[]);
            }
            if may_be_released {
                Interrupter(self).check(state, None);
            }
            return;
        }
        if may_be_released {
            self.hand_over_at_release(state, hold.lock);
        }
        self.set_held(state, hold, count);
        if is_held && old.contains(0) {
            let guard = self.guard(state);
            self.admit_excluded(state, &guard, hold);
        }
        if !is_held && hold.lock == Lock::Interrupts {
            self.world_mut().has_unmasked = true;
            self.start_handlers(state, &[]);
        }
    }

    /// As `set_count`, where the view of memory stays as it is.
    pub(super) fn set_held(&mut self, state: &mut State, hold: Hold, count: Int) {
        if hold.lock.is_mask() && count.contains(0) == self.holds(state, hold) {
            let since = if count.contains(0) { Value::int(0) } else { state.env.fresh_int(Int::range(0, 1)) };
            self.set_slot(state, Slot::Since(hold.lock), since);
        }
        self.set_slot(state, Slot::Held(hold), count.into());
    }

    pub(super) fn hand_over_at_release(&mut self, state: &State, lock: Lock) {
        self.hand_over(state, Handover::Release(lock), |guard| guard.has(lock));
    }

    /// Lets in what has been left by the writes that a newly taken lock excludes.
    pub(super) fn admit_excluded(&mut self, state: &mut State, guard: &Guard, hold: Hold) {
        let (world, only) = (self.world(), Guard { holds: vec![hold], ..guard.clone() });
        let used =
            world.interference.writes.iter().filter(|write| world.is_used_by(write.key.object, guard.task));
        let others = Guard {
            holds: guard.holds.iter().copied().filter(|&other| other != hold).collect(),
            ..guard.clone()
        };
        let excluded = used.filter_map(|write| match world.sight(&only, write) {
            // Another lock has kept it out since that was taken.
            Sight::Excluded(_) if matches!(world.sight(&others, write), Sight::Excluded(_)) => None,
            Sight::Excluded(handover) => Some((write, Some(handover))),
            _ => None,
        });
        let excluded = world.incoming(excluded);
        self.admit_all(state, &excluded);
    }

    /// Releases a lock once; if not `is_sure`, perhaps.
    pub(super) fn release(&mut self, state: &mut State, lock: Lock, is_sure: bool) {
        let holds = [false, true].map(|is_for_reading| Hold { lock, is_for_reading });
        for (hold, old) in holds.map(|hold| (hold, self.slot(state, Slot::Held(hold)))) {
            if old.as_i128() != Some(0) {
                let fewer = stepped(&old, -1);
                let count = if is_sure { fewer } else { state.env.z().join(&old, &fewer) };
                self.set_count(state, hold, count);
            }
        }
    }

    /// The locks that may be held and that a pointer may lead to.
    pub(super) fn held_at(&self, state: &State, pointer: &Value) -> Vec<Hold> {
        let set = state.env.set(pointer).to_pointer();
        let is_reached = |block: BlockId, offset: i64| {
            set.offsets_in(block).is_some_and(|offsets| offsets.contains(offset.into()))
                || (set.offsets_in(BlockId::UNKNOWN).is_some() && state.escaped.contains(block))
        };
        let held = self.slots_in_use(state).into_iter().filter_map(|(slot, _)| match slot {
            Slot::Held(hold @ Hold { lock: Lock::Object(block, offset), .. })
                if is_reached(block, offset) =>
            {
                Some(hold)
            }
            _ => None,
        });
        held.collect()
    }

    pub(super) fn release_at(&mut self, state: &mut State, pointer: &Value) {
        match self.lock_at(state, pointer) {
            Some(lock) => self.release(state, lock, true),
            None => {
                self.held_at(state, pointer).iter().for_each(|hold| self.release(state, hold.lock, false))
            }
        }
    }

    /// Lets others have the locks for a while, as waiting on a condition does.
    pub(super) fn yield_locks(&mut self, state: &mut State, holds: &[Hold]) {
        let counts: Vec<Int> = holds.iter().map(|&hold| self.slot(state, Slot::Held(hold))).collect();
        holds.iter().for_each(|&hold| self.set_count(state, hold, Int::constant(0)));
        holds.iter().zip(counts).for_each(|(&hold, count)| self.set_count(state, hold, count));
    }

    pub(super) fn mask(&mut self, state: &mut State, lock: Lock, masking: Masking) {
        let (hold, world) = (Hold::of(lock), self.world());
        let old = self.slot(state, Slot::Held(hold));
        // A handler that unmasks others does so for the code that it has interrupted too.
        let is_foreign =
            matches!(lock, Lock::Handlers(_)) && world.current != TaskId::MAIN && old.contains(0);
        if is_foreign && !matches!(masking, Masking::Disable | Masking::Enter) {
            self.world_mut().discredit(lock);
        }
        let (low, high) = old.bounds().unwrap_or_default();
        let count = match masking {
            Masking::Disable => Int::range(low.max(1), high.max(1)),
            Masking::Enable => Int::constant(0),
            Masking::Enter => stepped(&old, 1),
            Masking::Leave => stepped(&old, -1),
            Masking::Unknown => Int::range(0, high.max(1)),
        };
        self.set_count(state, hold, count);
    }
}
