//! The abstract state: the registers of the current frame, the blocks, and what is known of terms.
//!
//! Soundness contract: a state stands for a set of executions, and every operation covers what the
//! concrete one does to each of them. Operations check nothing; their callers have removed the
//! executions that fault.

mod access;
mod bulk;
mod coarse;
mod comparison;
mod effect;
mod footprint;
mod growth;
mod inputs;
mod lattice;
mod lifetime;
mod loop_head;
mod marks;
mod members;
mod modes;
mod parcel;
mod partial;
mod pointees;
mod ranges;
mod recent;
mod renaming;
mod segment;
mod sharing;
mod strided;
mod strings;
mod tables;
mod thresholds;
mod widening;

use std::ops::Range;
use std::rc::Rc;

pub use access::Place;
pub use comparison::PointerPair;
pub use effect::{Arrival, Effect};
pub use footprint::{Footprint, Recording};
pub use growth::Growth;
pub use inputs::Inputs;
pub use lattice::Frame;
pub use loop_head::LoopHead;
pub use parcel::Parcel;
pub(crate) use pointees::Aspect;
pub use renaming::{Reach, Renaming};
pub use sharing::Upheaval;
pub(crate) use tables::TableReads;
pub use thresholds::Hints;
pub(crate) use thresholds::Thresholds;
pub use widening::Widening;

use crate::context::{Context, Location};
use crate::env::Env;
use crate::store::{Block, BlockId, Space};
use crate::table::Table;
use crate::value::Value;

type Blocks = Table<Option<Rc<Block>>>;

/// The registers of one call. Those of its callers cannot change, and are no part of the state.
#[derive(Clone, Debug, Default)]
pub struct Registers {
    function: u32,
    values: Table<Value>,
}

impl Registers {
    pub fn new(function: u32) -> Registers {
        Registers { function, values: Table::default() }
    }

    pub fn values(&self) -> Vec<Value> {
        let mut values = Vec::new();
        self.values.for_each(|_, value| values.push(value.clone()));
        values
    }

    pub fn location(&self, index: u32) -> Location {
        Location::Register { function: self.function, index }
    }
}

#[derive(Clone, Debug)]
pub struct State {
    pub env: Env,
    pub registers: Registers,
    /// Static, stack, and heap and summary blocks.
    blocks: [Blocks; 3],
    /// Every block that may hold a pointer to the stack.
    holders: BlockSet,
    /// Blocks whose address has been given to code outside the program.
    pub escaped: BlockSet,
    /// Recent accesses at addresses that are not constant.
    recent: recent::Recent,
    pointees: pointees::Pointees,
}

fn table_of(id: BlockId) -> Option<usize> {
    match id.space() {
        Space::Static => Some(0),
        Space::Stack => Some(1),
        Space::Heap | Space::Summary => Some(2),
        Space::Function | Space::Special => None,
    }
}

impl State {
    pub fn new(context: Rc<Context>) -> State {
        State {
            env: Env::new(context),
            registers: Registers::default(),
            blocks: Default::default(),
            holders: BlockSet::default(),
            escaped: BlockSet::default(),
            recent: recent::Recent::default(),
            pointees: Default::default(),
        }
    }

    /// A copy for the other side of a branch.
    pub fn fork(&mut self) -> State {
        self.env.mark_fork();
        self.clone()
    }

    /// The contents of a register, with a name if it had none, so that tests on it are remembered.
    #[inline]
    pub fn register(&mut self, index: u32) -> Value {
        let Some(stored) = self.registers.values.get(index) else { return Value::Uninit };
        if !stored.initialized().is_some_and(|value| self.env.is_anonymous(value)) {
            return self.env.simplest(stored);
        }
        let named = stored.map(|value| self.env.named(value, Some(self.registers.location(index))));
        self.set_register(index, named.clone());
        named
    }

    #[inline]
    pub fn constant_register(&self, index: u32) -> Option<i64> {
        self.registers.values.get(index)?.as_i128()?.try_into().ok()
    }

    #[inline]
    pub fn set_register(&mut self, index: u32, value: Value) {
        *self.registers.values.get_mut(index) = value;
    }

    /// The running call then depends on all of the block, which makes its result harder to reuse.
    #[inline]
    pub fn block(&self, id: BlockId) -> Option<&Block> {
        self.note_use(id, false);
        self.peek(id).map(|block| &**block)
    }

    /// As `block`, for a caller that looks at its size, life and flags, but at nothing of its contents.
    #[inline]
    pub fn header(&self, id: BlockId) -> Option<&Block> {
        self.block_part(id, 0..0)
    }

    /// As `block`, for a caller that looks at the header and at the cells of some bits.
    #[inline]
    fn block_part(&self, id: BlockId, bits: Range<u64>) -> Option<&Block> {
        self.note_part(id, bits, false);
        self.peek(id).map(|block| &**block)
    }

    /// A look at a block that is no part of what the program does.
    #[inline]
    pub(crate) fn peek(&self, id: BlockId) -> Option<&Rc<Block>> {
        self.blocks[table_of(id)?].get(id.index())?.as_ref()
    }

    fn slot(&mut self, id: BlockId) -> &mut Option<Rc<Block>> {
        self.blocks[table_of(id).expect("the block has contents")].get_mut(id.index())
    }

    /// Changes a block that exists, in a way that leaves the objects that it stands for as they are.
    #[inline]
    fn redescribe<R>(&mut self, id: BlockId, change: impl FnOnce(&mut Block, &Env) -> R) -> R {
        let slot = self.blocks[table_of(id).expect("the block has contents")].get_mut(id.index());
        let block = Rc::make_mut(slot.as_mut().expect("the block exists"));
        let result = change(block, &self.env);
        if block.stack_limit > 0 {
            self.holders.insert(id);
        }
        result
    }

    /// Changes a block that exists.
    #[inline]
    fn write<R>(&mut self, id: BlockId, change: impl FnOnce(&mut Block, &Env) -> R) -> R {
        self.write_part(id, ranges::WHOLE, change)
    }

    /// As `write`, for a change to nothing but the contents of some bits.
    #[inline]
    fn write_part<R>(
        &mut self,
        id: BlockId,
        bits: Range<u64>,
        change: impl FnOnce(&mut Block, &Env) -> R,
    ) -> R {
        self.enter_modes(id);
        self.note_part(id, bits.clone(), true);
        self.recent.forget(id);
        self.pointees.forget(id, bits == ranges::WHOLE);
        if self.escaped.contains(id) {
            self.forget_outside_strings();
        }
        self.redescribe(id, |block, env| {
            block.segment = None;
            if block.marks.is_empty() {
                change(block, env)
            } else {
                marks::change_marked(block, env, bits, change)
            }
        })
    }

    /// Creates or replaces a block.
    pub fn insert(&mut self, block: Block) {
        self.put(block.id, Some(Rc::new(block)));
    }

    fn put(&mut self, id: BlockId, block: Option<Rc<Block>>) {
        self.note_use(id, true);
        self.recent.forget(id);
        self.pointees.forget(id, true);
        if block.as_ref().is_some_and(|block| block.stack_limit > 0) {
            self.holders.insert(id);
        }
        *self.slot(id) = block;
    }

    /// Every heap and summary block.
    pub fn heap_blocks(&self) -> Vec<Rc<Block>> {
        let mut blocks = Vec::new();
        self.blocks[2].for_each(|_, block| blocks.extend(block.clone()));
        blocks
    }

    /// Every static and stack block.
    pub fn variables(&self) -> Vec<Rc<Block>> {
        let mut blocks = Vec::new();
        self.blocks[..2].iter().for_each(|table| table.for_each(|_, block| blocks.extend(block.clone())));
        blocks
    }

    /// The static blocks that are not as in `base`.
    pub fn changed_statics(&self, base: &State) -> Vec<BlockId> {
        let mut changed = Vec::new();
        self.for_each_changed(base, |id, _, _| changed.extend((id.space() == Space::Static).then_some(id)));
        changed
    }

    /// Whether nothing in memory has been written, or even named, since the two parted.
    pub fn shares_memory_with(&self, other: &State) -> bool {
        self.blocks.iter().zip(&other.blocks).all(|(left, right)| left.is_shared_with(right))
    }

    /// Visits the blocks that are not the very same in both states.
    fn for_each_changed(
        &self,
        other: &State,
        mut visit: impl FnMut(BlockId, Option<&Rc<Block>>, Option<&Rc<Block>>),
    ) {
        for (left, right) in self.blocks.iter().zip(&other.blocks) {
            left.for_each_unshared(right, |_, left, right| match (left, right) {
                (Some(a), Some(b)) if Rc::ptr_eq(a, b) => {}
                (Some(any), _) | (_, Some(any)) => visit(any.id, left.as_ref(), right.as_ref()),
                (None, None) => {}
            });
        }
    }
}

/// A small sorted set that is cheap to copy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockSet(Option<Rc<Vec<BlockId>>>);

impl BlockSet {
    pub fn as_slice(&self) -> &[BlockId] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn contains(&self, id: BlockId) -> bool {
        self.as_slice().binary_search(&id).is_ok()
    }

    /// Returns whether it is new.
    pub fn insert(&mut self, id: BlockId) -> bool {
        let Err(index) = self.as_slice().binary_search(&id) else { return false };
        Rc::make_mut(self.0.get_or_insert_default()).insert(index, id);
        true
    }

    fn retain(&mut self, keep: impl Fn(BlockId) -> bool) {
        if !self.as_slice().iter().all(|&id| keep(id)) {
            let kept: Vec<BlockId> = self.as_slice().iter().copied().filter(|&id| keep(id)).collect();
            self.0 = (!kept.is_empty()).then(|| Rc::new(kept));
        }
    }

    /// Returns whether it has grown.
    fn extend(&mut self, other: &BlockSet) -> bool {
        self != other && other.as_slice().iter().fold(false, |grown, &id| self.insert(id) | grown)
    }
}
