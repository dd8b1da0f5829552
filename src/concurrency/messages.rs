//! What tasks send each other through a kernel's queues. A queue is known by its allocation site, and holds
//! one item that covers all that is ever sent to it.
//!
//! A heap block that only its sender can reach is *moved* by sending its address: whoever receives that gets
//! a private copy. Soundness contract: that is what happens as long as the sender never uses the block again
//! and nobody else learns its address. If either may happen, all starts over with its site's blocks shared.

use bitan_domains::Int;
use bitan_memory::{Block, BlockId, Cell, Place, Pointer, Scalar, Space, State, Value};
use rustc_hash::FxHashSet;

use super::effect::Effect;
use super::world::World;
use crate::analysis::engine::Engine;

/// Allocation sites.
#[derive(Debug, Default)]
pub(super) struct Moves {
    moved: FxHashSet<u32>,
    shared: FxHashSet<u32>,
}

impl World {
    /// Notes that a block is used, or made known, other than by moving it.
    pub(super) fn keep_shared(&mut self, block: BlockId) {
        if let Some(site) = self.site_of(block) {
            self.must_start_over |= self.moves.shared.insert(site) && self.moves.moved.contains(&site);
        }
    }

    fn site_of(&self, block: BlockId) -> Option<u32> {
        matches!(block.space(), Space::Heap | Space::Summary).then(|| self.empty.env.context.heap_site(block))
    }

    fn is_moved(&self, block: BlockId) -> bool {
        self.site_of(block)
            .is_some_and(|site| self.moves.moved.contains(&site) && !self.moves.shared.contains(&site))
    }
}

/// Stands for an item while it is put together.
fn scratch(engine: &Engine) -> BlockId {
    BlockId::new(Space::Stack, engine.stack_top(), 16)
}

fn release_scratch(engine: &Engine, state: &mut State) {
    state.release_stack(engine.stack_top()..engine.stack_top() + 1);
}

/// A value of an item, as other tasks see it.
fn pack(engine: &mut Engine, state: &mut State, value: &Value) -> Value {
    let blocks: Vec<BlockId> = value.loose_set().into_iter().flat_map(Scalar::blocks).collect();
    if let [block] = blocks[..]
        && block.space() == Space::Heap
        && state.header(block).is_some_and(|block| !block.is_shared)
        && !state.escaped.contains(block)
    {
        let site = engine.context.heap_site(block);
        engine.world_mut().moves.moved.insert(site);
        engine.share(state, vec![block], Some(block));
        return engine.as_others_see(value);
    }
    engine.export(state, value)
}

fn post(engine: &mut Engine, state: &mut State, queue: u32, cells: Vec<Cell>, size: Value) {
    let mut item = Block::new(BlockId::UNKNOWN, size, Value::Uninit, &state.env);
    let packed = cells.into_iter().map(|cell| Cell { value: pack(engine, state, &cell.value), ..cell });
    item.initialize(packed.collect::<Vec<_>>());
    engine.record(Effect::Message(queue, item));
}

pub(super) fn send(engine: &mut Engine, state: &mut State, queue: u32, from: &Place, size: &Int) {
    let (id, longest) = (scratch(engine), Value::from(Int::from_num(size.max())));
    state.insert(Block::new(id, longest.clone(), Value::Uninit, &state.env));
    state.copy(&Place::at(id, 0), from, size);
    let cells = state.cells_in(id, 0..u64::MAX);
    release_scratch(engine, state);
    post(engine, state, queue, cells, longest);
}

pub(super) fn send_word(engine: &mut Engine, state: &mut State, queue: u32, value: &Value) {
    let word = engine.context.machine.pointer_cell();
    let value = engine.export(state, value);
    post(engine, state, queue, vec![Cell::single(0, word, value)], Value::int((word.bits() / 8).into()));
}

fn item_of(engine: &mut Engine, queue: u32) -> Option<Block> {
    let world = engine.world_mut();
    world.tasks[world.current].receives = true;
    world.interference.messages.get(&queue)?.known.clone()
}

/// A private block that covers the moved blocks to which a pointer leads, and a pointer into it.
fn adopt(engine: &mut Engine, state: &mut State, pointer: &Pointer) -> Option<Value> {
    let (world, z) = (engine.world(), state.env.z());
    let exported =
        pointer.targets.iter().map(|(object, _)| world.interference.exports.get(object)?.known.clone());
    let exported: Vec<Block> = exported.collect::<Option<_>>()?;
    let all =
        exported.into_iter().reduce(|all, block| state.env.grown_block(&all, &block, None).unwrap_or(all))?;
    let site = engine.allocation_site();
    let id = state.allocate(site, all.size.clone(), Value::Uninit);
    for cell in all.cells() {
        let value = engine.import(state, &cell.value);
        state.lay(id, Cell { value, ..*cell }, true);
    }
    let offsets = pointer.targets.iter().fold(Int::EMPTY, |all, (_, offsets)| z.join(&all, offsets));
    Some(Value::Set(Pointer { number: pointer.number.clone(), ..Pointer::into_block(id, offsets) }.into()))
}

fn unpack(engine: &mut Engine, state: &mut State, value: &Value, takes: bool) -> Value {
    let blocks: Vec<BlockId> = value.loose_set().into_iter().flat_map(Scalar::blocks).collect();
    if takes
        && !blocks.is_empty()
        && blocks.iter().all(|&block| engine.world().is_moved(block))
        && let Some(pointer) = value.loose_set().and_then(|set| adopt(engine, state, &set.to_pointer()))
    {
        return pointer.or_uninit(value.may_be_uninit());
    }
    blocks.into_iter().for_each(|block| engine.world_mut().keep_shared(block));
    engine.import(state, value)
}

/// Copies an item to a checked place; `None` if nothing is ever sent. Unless it `takes` it, the item stays.
pub(super) fn receive(
    engine: &mut Engine,
    state: &mut State,
    queue: u32,
    (to, size): (&Place, &Int),
    takes: bool,
) -> Option<()> {
    let (item, id) = (item_of(engine, queue)?, scratch(engine));
    state.insert(Block::new(id, item.size.clone(), Value::Uninit, &state.env));
    // A new block may give an older one of the same call another name, and the place would not follow.
    let takes = takes
        && to.targets.iter().all(|(block, _)| {
            block.space() != Space::Heap || engine.context.heap_site(*block) != engine.allocation_site()
        });
    for cell in item.cells() {
        let value = unpack(engine, state, &cell.value, takes && cell.count == 1);
        state.lay(id, Cell { value, ..*cell }, true);
    }
    state.copy(to, &Place::at(id, 0), size);
    release_scratch(engine, state);
    Some(())
}

pub(super) fn receive_word(engine: &mut Engine, state: &mut State, queue: u32) -> Scalar {
    let value = item_of(engine, queue).and_then(|item| Some(item.cells().next()?.value.clone()));
    value.and_then(|value| unpack(engine, state, &value, false).loose_set().cloned()).unwrap_or(Scalar::EMPTY)
}
