//! Calls as functions of the blocks that they use, so that their results can be used again.
//!
//! While a call is recorded, every term from before it counts as anonymous: it gets a new name when it
//! is read. The call therefore relies on the sets in the blocks that it touches and on nothing else,
//! and its result holds wherever those blocks are covered.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ranges::{Ranges, WHOLE};
use super::{BlockSet, State, Widening};
use crate::store::{Block, BlockId, Merger, Space, covers};

/// The blocks that a call has touched, and whether it wrote each.
#[derive(Debug, Default)]
pub struct Footprint(FxHashMap<BlockId, Touch>);

/// The bits of one block that a call has touched. It depends on the block's header in any case.
#[derive(Clone, Debug, Default)]
pub(super) struct Touch {
    pub read: Ranges,
    pub written: Ranges,
}

#[derive(Debug)]
pub struct Recording {
    entry: State,
    outer_barrier: u64,
}

/// What a recorded call found in the blocks that it touched.
#[derive(Debug)]
pub struct Inputs {
    blocks: Vec<(BlockId, Option<Rc<Block>>)>,
    written: Vec<BlockId>,
    escaped: BlockSet,
}

/// What one way out of a recorded call left in the blocks that it wrote.
#[derive(Debug)]
pub struct Effect {
    blocks: Vec<(BlockId, Option<Rc<Block>>)>,
    escaped: BlockSet,
}

impl Footprint {
    /// In no particular order.
    pub fn blocks(&self) -> impl Iterator<Item = (BlockId, bool)> + '_ {
        self.0.iter().map(|(&id, touch)| (id, !touch.written.is_empty()))
    }
}

impl Recording {
    /// Ends a recording that no other encloses.
    pub fn into_footprint(self) -> Footprint {
        self.end()
    }

    fn end(&self) -> Footprint {
        let context = &self.entry.env.context;
        context.barrier.set(self.outer_barrier);
        context.footprints.borrow_mut().pop().expect("recordings nest")
    }

    /// The stack blocks with indices in `own_stack` belong to the call.
    pub fn finish(self, own_stack: std::ops::Range<u32>) -> Inputs {
        let touched = self.end();
        let is_outside = |id: &BlockId| id.space() != Space::Stack || !own_stack.contains(&id.index());
        let mut touched: Vec<(BlockId, bool)> = touched.blocks().filter(|(id, _)| is_outside(id)).collect();
        touched.sort_unstable();
        touched.iter().for_each(|&(id, is_written)| self.entry.note_use(id, is_written));
        Inputs {
            blocks: touched.iter().map(|&(id, _)| (id, self.entry.anonymous_block(id))).collect(),
            written: touched.iter().filter(|(_, is_written)| *is_written).map(|&(id, _)| id).collect(),
            escaped: self.entry.escaped.clone(),
        }
    }
}

impl Inputs {
    pub fn effect_of(&self, exit: &State) -> Effect {
        Effect {
            blocks: self.written.iter().map(|&id| (id, exit.anonymous_block(id))).collect(),
            escaped: exit.escaped.clone(),
        }
    }
}

impl State {
    #[inline]
    pub(super) fn note_use(&self, id: BlockId, is_write: bool) {
        self.note_part(id, WHOLE, is_write);
    }

    #[inline]
    pub(super) fn note_part(&self, id: BlockId, bits: Range<u64>, is_write: bool) {
        if self.env.context.barrier.get() > 0
            && let Some(Footprint(touched)) = self.env.context.footprints.borrow_mut().last_mut()
        {
            let touch = touched.entry(id).or_default();
            if is_write { &mut touch.written } else { &mut touch.read }.insert(bits);
        }
    }

    pub fn is_recorded(&self) -> bool {
        self.env.context.barrier.get() > 0
    }

    /// Tells the calls that are being recorded of blocks that have been read elsewhere.
    pub fn note_reads(&self, blocks: impl Iterator<Item = BlockId>) {
        if self.is_recorded() {
            blocks.for_each(|id| self.note_use(id, false));
        }
    }

    fn anonymous_block(&self, id: BlockId) -> Option<Rc<Block>> {
        self.peek(id).map(|block| block.without_terms(0, &self.env).map_or_else(|| block.clone(), Rc::new))
    }

    pub fn start_recording(&mut self) -> Recording {
        let entry = self.clone();
        let context = &self.env.context;
        context.footprints.borrow_mut().push(Footprint::default());
        let outer_barrier = context.barrier.replace(context.now());
        self.env.forget_everything_but_facts();
        self.forget_recent_accesses();
        Recording { entry, outer_barrier }
    }

    /// Whether the inputs cover this state and, if `exactly`, say no less than it does.
    pub fn matches(&self, inputs: &Inputs, exactly: bool) -> bool {
        let is_covered = |(id, input): &(BlockId, Option<Rc<Block>>)| match (input, self.peek(*id)) {
            (Some(input), Some(block)) => covers(input, &self.env, block, &self.env),
            (input, block) => input.is_none() && block.is_none(),
        };
        let is_no_tighter = |(id, input): &(BlockId, Option<Rc<Block>>)| match (input, self.peek(*id)) {
            (Some(input), Some(block)) if !Rc::ptr_eq(input, block) => {
                self.anonymous_block(*id).is_some_and(|block| covers(&block, &self.env, input, &self.env))
            }
            _ => true,
        };
        self.env.context.charge(inputs.blocks.len() as u64 / 4);
        let is_match = self.escaped == inputs.escaped
            && inputs.blocks.iter().all(is_covered)
            && (!exactly || inputs.blocks.iter().all(is_no_tighter));
        if is_match {
            inputs.blocks.iter().for_each(|(id, _)| self.note_use(*id, false));
        }
        is_match
    }

    /// Drops the names in a long array of like values that a call reads, which makes it a few runs. Otherwise
    /// every later call would compare it cell by cell.
    pub fn condense(&mut self, inputs: &Inputs) {
        const FEWEST_CELLS: usize = 64;
        if self.env.context.relational.get() {
            return;
        }
        for (id, input) in &inputs.blocks {
            let cells = self.peek(*id).map_or(0, |block| block.contents.len());
            let is_short = |block: &Rc<Block>| 4 * block.contents.len() <= cells;
            if cells >= FEWEST_CELLS
                && input.as_ref().is_some_and(is_short)
                && let Some(block) = self.anonymous_block(*id).filter(is_short)
            {
                *self.slot(*id) = Some(block);
            }
        }
    }

    pub fn apply(&mut self, effect: &Effect) {
        effect.blocks.iter().for_each(|(id, block)| self.put(*id, block.clone()));
        self.escaped = effect.escaped.clone();
        self.forget_outside_strings();
    }

    /// Makes the blocks of `inputs` cover their contents there too, so that the next recording serves both.
    pub fn generalize(&mut self, inputs: &Inputs, widening: &mut Widening) {
        for (id, input) in &inputs.blocks {
            let (Some(input), Some(block)) = (input, self.peek(*id)) else { continue };
            // A stack block of another size is another variable.
            if Rc::ptr_eq(input, block)
                || input.id != block.id
                || input.extent() != block.extent()
                || block.is_read_only
            {
                continue;
            }
            let points = |block: &Block| block.cells().any(|cell| cell.value.may_point());
            if points(input) && id.space() == Space::Stack {
                continue;
            }
            let mut merger = Merger { widening: Some(widening), ..Merger::new(&self.env, &self.env) };
            let merged = merger.block(input, block).map_or_else(|| input.clone(), Rc::new);
            let is_present = |target: BlockId| {
                !matches!(target.space(), Space::Stack | Space::Heap | Space::Summary)
                    || self.peek(target).is_some()
            };
            if merged
                .cells()
                .filter_map(|cell| cell.value.loose_set())
                .all(|set| set.blocks().all(is_present))
            {
                // No write: the caller goes on from the state as it was.
                self.recent.forget(*id);
                self.redescribe(*id, |block, _| *block = Rc::unwrap_or_clone(merged));
            }
        }
    }
}
