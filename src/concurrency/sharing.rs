//! Which blocks are shared, and how pointers to them pass between tasks.
//!
//! A block on the heap or on a stack is private until a pointer to it is given to a thread or stored in
//! shared memory. Then it is *exported*: its contents are recorded, for the tasks that do not have it.
//! An *object* is what all tasks call a shared block. That is the block's own name if the name lasts,
//! which it does on the heap only outside the main program's fixpoints; otherwise all blocks of the
//! allocation site are one object.

use bitan_domains::Int;
use bitan_memory::{Block, BlockId, Pointer, Scalar, Space, State, Value};
use rustc_hash::FxHashSet;

use super::effect::Effect;
use super::guard::Slot;
use super::task::TaskId;
use super::world::Sight;
use crate::analysis::engine::{Engine, Reserved};

/// The state of the library and of the devices that all tasks have in common.
const COMMON: [Reserved; 5] = [
    Reserved::Tokenizer,
    Reserved::Calendar,
    Reserved::ExitHandlers,
    Reserved::Kept,
    Reserved::DeviceAddresses,
];

fn pointees(block: &Block) -> impl Iterator<Item = BlockId> + '_ {
    block.cells().filter_map(|cell| cell.value.loose_set()).flat_map(Scalar::blocks)
}

/// An anonymous value with each of its targets replaced by some others.
fn retargeted(value: &Value, names: impl Fn(BlockId) -> Vec<BlockId>, engine: &Engine) -> Value {
    let Some(set) = value.loose_set().filter(|set| set.blocks().any(|block| names(block) != [block])) else {
        return value.clone();
    };
    let pointer = set.to_pointer();
    let members = pointer.renamed_members(&names, &engine.context);
    let mut result = Pointer { targets: Default::default(), members, ..pointer.clone().into_owned() };
    for (block, offsets) in &pointer.targets {
        for name in names(*block) {
            let offsets =
                if name.space() == Space::Special && name != *block { &Int::constant(0) } else { offsets };
            match result.targets.binary_search_by_key(&name, |(target, _)| *target) {
                Ok(index) => {
                    let known = &mut result.targets[index].1;
                    *known = engine.context.domains.integers.join(known, offsets);
                }
                Err(index) => result.targets.insert(index, (name, offsets.clone())),
            }
        }
    }
    Value::Set(result.into()).or_uninit(value.may_be_uninit())
}

impl Engine<'_> {
    /// Whether each task has its own copy of a static block, as of `errno`.
    pub(super) fn is_private_static(&self, block: BlockId) -> bool {
        let global = self.subject.program.globals.get(block.index() as usize);
        let is_common = || COMMON.iter().any(|&which| self.reserved(which) == block);
        global.map_or_else(
            || !is_common(),
            |global| global.is_thread_local && self.subject.concurrency.has_threads,
        )
    }

    /// What others call a thread-local object of the running task, once its address has been given away.
    fn lent_name(&self, block: BlockId) -> Option<BlockId> {
        self.world().lent.get(&(block, self.world().current)).copied()
    }

    fn is_thread_local(&self, block: BlockId) -> bool {
        block.space() == Space::Static
            && (block.index() as usize) < self.subject.program.globals.len()
            && self.is_private_static(block)
    }

    fn lend(&mut self, block: BlockId) {
        if self.lent_name(block).is_none() && self.is_running() {
            let site = self.allocation_site();
            let name = self.context.aligned_summary_block(site, block.align());
            if self.world().lent.values().any(|&other| other == name) {
                return self
                    .give_up("this gives the addresses of several thread-local objects to another thread");
            }
            let world = self.world_mut();
            world.lent.insert((block, world.current), name);
            world.must_start_over = true;
        }
    }

    pub(super) fn end_thread_locals(&mut self, state: &mut State) {
        let world = self.world();
        let mut own: Vec<_> =
            world.lent.keys().filter(|(_, task)| *task == world.current).map(|(block, _)| *block).collect();
        own.sort_unstable();
        own.into_iter().for_each(|block| self.note_end_of_life(state, block));
    }

    /// The state as a task that starts from it sees it.
    pub(super) fn image_for_others(&self, state: &State) -> State {
        let (world, mut image) = (self.world(), state.snapshot(&self.world().empty));
        if world.lent.keys().any(|(_, task)| *task == world.current) {
            let lent = |block| vec![self.lent_name(block).unwrap_or(block)];
            for block in image.variables().into_iter().chain(image.heap_blocks()) {
                let mut copy =
                    image.exported(&block, lent(block.id)[0], |value| retargeted(value, lent, self));
                copy.is_shared |= copy.id != block.id;
                if copy.id == block.id { image.insert(copy) } else { image.add(copy) }
            }
        }
        image
    }

    pub(super) fn common_name(&self, block: BlockId) -> BlockId {
        if block.space() == Space::Static {
            return self.lent_name(block).unwrap_or(block);
        }
        let site = matches!(block.space(), Space::Heap).then(|| self.context.heap_site(block));
        match site.filter(|site| self.world().blurred.contains(site)) {
            Some(site) => self.context.aligned_summary_block(site, block.align()),
            None => block,
        }
    }

    /// The object that a block is, if another task may change it or see it change.
    pub(super) fn object_of(&self, state: &State, id: BlockId) -> Option<BlockId> {
        let block = state.header(id).filter(|block| !block.is_read_only || id.space() == Space::Stack)?;
        let is_shared = if id.space() == Space::Static {
            !self.is_private_static(id) || self.lent_name(id).is_some()
        } else {
            block.is_shared
        };
        is_shared.then(|| self.common_name(id))
    }

    /// The blocks of a state that an object may be. One that has been exported is brought in.
    pub(super) fn blocks_of(&mut self, state: &mut State, object: BlockId) -> Vec<BlockId> {
        if self.lacks(state, object) && !self.is_own_local(object) {
            self.bring_in(state, object, &mut FxHashSet::default());
        }
        self.aliases(state, object)
            .into_iter()
            .filter(|&id| state.block(id).is_some_and(|block| block.id == id))
            .collect()
    }

    /// A task starts with its parent's private heap blocks too, but those copies say nothing of what is shared later.
    fn lacks(&self, state: &State, object: BlockId) -> bool {
        let is_inherited =
            matches!(object.space(), Space::Heap | Space::Summary) && self.world().current != TaskId::MAIN;
        state.block(object).is_none_or(|block| is_inherited && !block.is_shared)
    }

    fn is_own_local(&self, block: BlockId) -> bool {
        block.space() == Space::Stack && TaskId::owner_of_stack(block.index()) == self.world().current
    }

    fn aliases(&self, state: &State, object: BlockId) -> Vec<BlockId> {
        let mut all = vec![object];
        if object.space() == Space::Summary {
            let world = self.world();
            all.extend(
                world
                    .lent
                    .iter()
                    .filter(|&(key, &name)| name == object && key.1 == world.current)
                    .map(|(key, _)| key.0),
            );
            let heap = state.heap_blocks();
            let singles = heap.iter().filter(|block| block.is_shared && block.id != object);
            all.extend(singles.map(|block| block.id).filter(|&id| self.common_name(id) == object));
        }
        all
    }

    pub(super) fn as_others_see(&self, value: &Value) -> Value {
        retargeted(value, |block| vec![self.common_name(block)], self)
    }

    /// Shares what a value leads to, and returns the value as other tasks see it.
    pub(super) fn export(&mut self, state: &mut State, value: &Value) -> Value {
        let value = state.env.anonymous(value);
        if value.may_point() {
            self.share(state, value.loose_set().into_iter().flat_map(Scalar::blocks).collect(), None);
        }
        self.as_others_see(&value)
    }

    /// Shares what the static objects that other tasks use lead to.
    pub(super) fn share_statics(&mut self, state: &mut State) {
        let statics = (0..self.subject.program.globals.len() as u32)
            .map(|id| self.global_block(bitan_frontend::ir::GlobalId(id)));
        let used = statics.filter(|&id| self.world().is_of_interest(id) && !self.is_private_static(id));
        let reached = used.filter_map(|id| state.block(id)).flat_map(pointees);
        let reached = reached.filter(|&id| id.space() != Space::Static || self.is_thread_local(id)).collect();
        self.share(state, reached, None);
    }

    /// `moved` is one of the blocks, which a message takes with it.
    pub(super) fn share(&mut self, state: &mut State, mut pending: Vec<BlockId>, mut moved: Option<BlockId>) {
        let (mut seen, mut blocks) = (FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if moved.take() != Some(id) {
                self.world_mut().keep_shared(id);
            }
            if (id.space() != Space::Static || self.is_thread_local(id))
                && seen.insert(id)
                && state.block(id).is_some()
            {
                self.unrepeatable += u64::from(self.stands_for_callers_blocks(id));
                if id.space() == Space::Static {
                    self.lend(id);
                } else if state.share(id) {
                    self.note_first_sharing(id);
                }
                pending.extend(state.block(id).into_iter().flat_map(pointees));
                blocks.push(id);
            }
        }
        for block in blocks.into_iter().filter_map(|id| state.block(id)) {
            self.context.charge(4);
            let copy = state.exported(block, self.common_name(block.id), |value| self.as_others_see(value));
            self.record(Effect::Export(copy));
        }
    }

    fn note_first_sharing(&mut self, block: BlockId) {
        self.sharings += 1;
        if block.space() == Space::Stack {
            // A call in a context knows its callers' locals by other names.
            self.unrepeatable += 1;
        } else if self.world().current != TaskId::MAIN || self.is_in_fixpoint() || !block.is_single() {
            let site = self.context.heap_site(block);
            let world = self.world_mut();
            world.must_start_over |= world.blurred.insert(site);
        }
    }

    /// Gives the state the blocks that a value from another task leads to, and returns the value in the
    /// state's own names.
    pub(super) fn import(&mut self, state: &mut State, value: &Value) -> Value {
        self.import_once(state, value, &mut FxHashSet::default())
    }

    fn import_once(&mut self, state: &mut State, value: &Value, seen: &mut FxHashSet<BlockId>) -> Value {
        for object in value.loose_set().into_iter().flat_map(Scalar::blocks) {
            if !self.is_own_local(object) && (!object.is_single() || self.lacks(state, object)) {
                self.bring_in(state, object, seen);
            }
        }
        self.in_own_names(state, value)
    }

    fn in_own_names(&self, state: &State, value: &Value) -> Value {
        let world = self.world();
        let names = |object: BlockId| {
            let mut names = self.aliases(state, object);
            if self.is_own_local(object) {
                // The name may be that of a local of another instance, or of an earlier call.
                let has_ended = world.interference.writes_to(object).any(|write| write.key.layout.is_none());
                names.retain(|&id| state.block(id).is_some_and(|block| block.id == id));
                names.extend(world.tasks.is_plural(world.current).then_some(BlockId::UNKNOWN));
                names.extend((has_ended || names.is_empty()).then_some(BlockId::DANGLING));
            }
            names
        };
        retargeted(value, names, self)
    }

    /// Adds an exported block, with whatever may have been written to it since.
    fn bring_in(&mut self, state: &mut State, object: BlockId, seen: &mut FxHashSet<BlockId>) {
        let exported = self.world().interference.exports.get(&object).and_then(|block| block.known.clone());
        let Some(exported) = exported.filter(|_| seen.insert(object)) else { return };
        self.world_mut().touch(object);
        let (guard, world) = (self.guard(state), self.world());
        let later = world.interference.writes_to(object).map(|write| {
            let handover = match world.sight(&guard, write) {
                Sight::Never => None,
                Sight::Live(handover) | Sight::Earlier(handover) => handover,
                Sight::Excluded(handover) => Some(handover),
            };
            (write, handover)
        });
        let later = world.incoming(later);
        let values = exported.cells().map(|cell| &cell.value).chain(later.iter().map(|write| &write.value));
        for value in values.filter(|value| value.may_point()) {
            self.import_once(state, value, seen);
        }
        let mut block = state.exported(&exported, object, |value| self.in_own_names(state, value));
        block.is_shared = true;
        state.add(block);
        for incoming in &later {
            let value = self.in_own_names(state, &incoming.value);
            incoming.lay(state, object, value);
        }
    }

    /// Gives a task that starts its own thread-local objects, and a guard that holds nothing.
    pub(super) fn reset_private_statics(&mut self, state: &mut State) {
        let mut settings = self.slots_in_use(state);
        settings.retain(|(slot, _)| matches!(slot, Slot::Setting(_) | Slot::OutOfMemory));
        let globals = (0..).map(bitan_frontend::ir::GlobalId).zip(&self.subject.program.globals);
        let locals = globals.map(|(id, _)| self.global_block(id)).filter(|&id| self.is_private_static(id));
        let initial = self.world().initial.as_ref().expect("the main program has started");
        let blocks = locals.chain([self.control()]).filter_map(|id| initial.block(id));
        blocks.for_each(|block| state.insert(block.clone()));
        settings.into_iter().for_each(|(slot, value)| self.set_slot(state, slot, value.into()));
    }
}
