//! Letting the writes of other tasks into a state.

use std::rc::Rc;

use bitan_memory::{BlockId, Cell, State, Value};
use rustc_hash::FxHashMap;

use super::access::Target;
use super::effect::{Bytes, Handover, Layout, joined};
use super::guard::Guard;
use super::interference::Write;
use super::world::{Sight, World};
use crate::analysis::engine::{Engine, Mode};

/// Writes by other tasks to the same bytes, on their way into a state.
#[derive(Debug)]
pub(super) struct Incoming {
    bytes: Bytes,
    layout: Option<Layout>,
    pub value: Value,
}

/// The writes to each object that are live under each guard, worked out once in a run.
pub(super) type LiveWrites = FxHashMap<(BlockId, Rc<Guard>), Rc<[Incoming]>>;

impl Incoming {
    /// `value` is its value in the names of the state.
    pub fn lay(&self, state: &mut State, block: BlockId, value: Value) {
        let Some(Layout { bit, ty, count }) = self.layout else { return state.may_have_ended(block) };
        match self.bytes.offsets.as_i128().filter(|_| count > 1) {
            Some(at) => {
                state.lay(block, Cell { start: at as u64 * 8 + u64::from(bit), count, ty, value }, false)
            }
            None => state.admit(block, &self.bytes.offsets, bit, ty, &value),
        }
    }
}

impl World {
    /// The values of some writes, each as far as it outlasts a handover, joined where the place is the same.
    pub(super) fn incoming<'w>(
        &self,
        writes: impl IntoIterator<Item = (&'w Write, Option<Handover>)>,
    ) -> Vec<Incoming> {
        let (env, mut all, mut indices) = (&self.empty.env, Vec::<Incoming>::new(), FxHashMap::default());
        for (write, handover) in writes {
            let Some(value) = write.value(handover, env) else { continue };
            let (bytes, layout) = (&write.bytes, write.key.layout);
            let index = *indices.entry((bytes.object, layout, bytes.span())).or_insert(all.len());
            match all.get_mut(index).filter(|known| known.bytes.offsets == bytes.offsets) {
                Some(known) => known.value = joined(env, &known.value, &value),
                None => all.push(Incoming { bytes: bytes.clone(), layout, value }),
            }
        }
        all
    }

    fn live_writes(&mut self, object: BlockId, guard: &Rc<Guard>) -> Rc<[Incoming]> {
        let key = (object, guard.clone());
        if let Some(known) = self.live.get(&key) {
            return known.clone();
        }
        let live = self.interference.writes_to(object).filter_map(|write| match self.sight(guard, write) {
            Sight::Live(handover) => Some((write, handover)),
            _ => None,
        });
        let live: Rc<[Incoming]> = self.incoming(live).into();
        self.live.insert(key, live.clone());
        live
    }
}

impl Engine<'_> {
    /// Lets a write into one block, or leaves it as it is.
    fn admit(&mut self, state: &mut State, block: BlockId, incoming: &Incoming) {
        self.context.charge(1);
        let value = self.import(state, &incoming.value);
        incoming.lay(state, block, value);
    }

    /// Lets writes into every block that their objects stand for.
    pub(super) fn admit_all(&mut self, state: &mut State, writes: &[Incoming]) {
        for incoming in writes {
            for block in self.blocks_of(state, incoming.bytes.object) {
                self.admit(state, block, incoming);
            }
        }
    }

    /// Lets in the live writes to some bytes, and with `Mode::Write` only those that end their life.
    pub(super) fn admit_live(&mut self, state: &mut State, guard: &Rc<Guard>, target: &Target, mode: Mode) {
        let matters = |bytes: &Bytes, layout: Option<Layout>| {
            (mode == Mode::Read || layout.is_none()) && bytes.overlap(&target.bytes)
        };
        let writes = self.world().interference.writes_to(target.bytes.object);
        let writes = writes.filter(|write| matters(&write.bytes, write.key.layout));
        if let Some(cells) = self.published(guard, self.seen_flags(state), writes) {
            for cell in cells {
                let value = self.import(state, &cell.value);
                state.lay(target.block, Cell { value, ..cell }, true);
            }
            return;
        }
        let live = self.world_mut().live_writes(target.bytes.object, guard);
        for incoming in live.iter().filter(|incoming| matters(&incoming.bytes, incoming.layout)) {
            self.admit(state, target.block, incoming);
        }
    }

    /// Lets in what a handler may find when it starts.
    pub(super) fn admit_earlier_writes(&mut self, state: &mut State) {
        let (guard, world) = (self.guard(state), self.world());
        let earlier = world.interference.writes.iter().filter(|write| {
            world.is_used_by(write.key.object, guard.task)
                && world.tasks.are_parallel(&guard, &write.key.guard)
        });
        let earlier = world
            .incoming(earlier.map(|write| (write, world.handover_to_handler(&write.key.guard, guard.task))));
        self.admit_all(state, &earlier);
    }
}
