//! Locks that programs build from atomics: an exchange that replaces zero by something else takes one,
//! and a store of zero releases it.
//!
//! Soundness contract: two tasks cannot both hold it, as long as only a holder ever writes zero to it.

use bitan_domains::Int;
use bitan_frontend::ir::{Access, AtomicOrder};
use bitan_memory::{State, Value};

use super::access::Target;
use super::effect::Bytes;
use super::guard::{Hold, Lock, Slot};
use crate::analysis::engine::Engine;

fn may_be_zero(state: &State, value: &Value) -> bool {
    !matches!(state.env.anonymous(value), Value::Set(bitan_memory::Scalar::Int(values)) if !values.contains(0))
}

impl Engine<'_> {
    /// Comes after a store. `replaced` is what it has overwritten, if it is part of an exchange.
    pub fn follow_spin_lock(
        &mut self,
        state: &mut State,
        pointer: &Value,
        access: &Access,
        replaced: Option<Value>,
        value: &Value,
    ) {
        if !access.is_atomic || !self.subject.concurrency.has_threads {
            return;
        }
        let Some(lock @ Lock::Object(object, offset)) = self.lock_at(state, pointer) else { return };
        let (hold, is_known) =
            (Hold::of(lock), self.world().spin_locks.iter().any(|(known, _)| *known == lock));
        if is_known && may_be_zero(state, value) {
            if access.order == AtomicOrder::Relaxed && self.guard(state).has(lock) {
                self.world_mut().discredit(lock);
            }
            self.release(state, lock, true);
            return self.set_slot(state, Slot::Found(lock), Value::int(0));
        }
        // What is found must fit its slot.
        let is_small = |found: &Value| matches!(state.env.anonymous(found), Value::Set(bitan_memory::Scalar::Int(all)) if all.contains(0) && all.is_subset(&Int::range(0, 255)));
        let is_attempt =
            value.as_i128().is_some_and(|value| value != 0) && self.world().slots.has_room_for(hold);
        let Some(found) = replaced.filter(|found| is_attempt && is_small(found)) else { return };
        if !is_known {
            let bytes = Bytes {
                object,
                offsets: Int::constant(offset.into()),
                length: self.layout_of(access).length(),
            };
            let world = self.world_mut();
            world.spin_locks.push((lock, bytes));
            world.must_start_over = true;
        }
        self.set_slot(state, Slot::Held(hold), Value::int(1));
        self.set_slot(state, Slot::Found(lock), found);
        let guard = self.guard(state);
        self.admit_excluded(state, &guard, hold);
    }

    /// Comes with every write that other tasks may see.
    pub(super) fn check_spin_release(&mut self, state: &State, target: &Target, value: &Value) {
        let locks = self.world().spin_locks.iter().filter(|(_, bytes)| bytes.overlap(&target.bytes));
        for (lock, bytes) in locks.cloned().collect::<Vec<_>>() {
            let is_whole = target.is_only
                && (&bytes.offsets, bytes.length) == (&target.bytes.offsets, target.bytes.length);
            if !is_whole || (may_be_zero(state, value) && !self.guard(state).has(lock)) {
                self.world_mut().discredit(lock);
            }
        }
    }
}
