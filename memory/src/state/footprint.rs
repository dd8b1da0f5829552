//! Recording which parts of memory a call touches.
//!
//! While a call is recorded, every term from before it counts as anonymous: it gets a new name when it
//! is read. The call therefore relies on the sets in the bits that it touches and on nothing else,
//! and its result holds wherever those are covered.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::State;
use super::ranges::{Ranges, WHOLE};
use crate::context::Context;
use crate::store::{Block, BlockId};

#[derive(Debug, Default)]
pub struct Footprint(pub(super) FxHashMap<BlockId, Touch>);

/// The bits of one block that a call has touched. It depends on the block's header in any case.
#[derive(Clone, Debug, Default)]
pub(super) struct Touch {
    pub read: Ranges,
    pub written: Ranges,
}

#[derive(Debug)]
#[must_use]
pub struct Recording {
    context: Rc<Context>,
    outer_barrier: u64,
}

impl Footprint {
    /// Each block with whether it is written, in no particular order.
    pub fn blocks(&self) -> impl Iterator<Item = (BlockId, bool)> + '_ {
        self.0.iter().map(|(&id, touch)| (id, !touch.written.is_empty()))
    }
}

impl Recording {
    /// Terms from before `barrier` count as anonymous. Nothing is recorded if it is zero.
    pub fn resume(context: &Rc<Context>, barrier: u64) -> Recording {
        context.footprints.borrow_mut().push(Footprint::default());
        Recording { outer_barrier: context.barrier.replace(barrier), context: context.clone() }
    }

    /// An enclosing recording learns nothing of it.
    pub fn into_footprint(self) -> Footprint {
        self.context.barrier.set(self.outer_barrier);
        self.context.footprints.borrow_mut().pop().expect("recordings nest")
    }
}

impl State {
    #[inline]
    pub(super) fn note_use(&self, id: BlockId, is_write: bool) {
        self.note_part(id, WHOLE, is_write);
    }

    #[inline]
    pub(super) fn note_part(&self, id: BlockId, bits: Range<u64>, is_write: bool) {
        if self.is_recorded()
            && let Some(Footprint(touched)) = self.env.context.footprints.borrow_mut().last_mut()
        {
            let touch = touched.entry(id).or_default();
            if is_write { &mut touch.written } else { &mut touch.read }.insert(bits);
        }
    }

    pub(super) fn note_read_ranges(&self, id: BlockId, bits: &Ranges) {
        if let Some(Footprint(touched)) = self.env.context.footprints.borrow_mut().last_mut() {
            touched.entry(id).or_default().read.extend(bits);
        }
    }

    #[inline]
    pub fn is_recorded(&self) -> bool {
        self.barrier() > 0
    }

    /// The time at which the innermost recording began.
    #[inline]
    pub fn barrier(&self) -> u64 {
        self.env.context.barrier.get()
    }

    /// Tells the calls that are being recorded of blocks that have been read elsewhere.
    pub fn note_reads(&self, blocks: impl Iterator<Item = BlockId>) {
        if self.is_recorded() {
            blocks.for_each(|id| self.note_use(id, false));
        }
    }

    pub(super) fn anonymous_block(&self, id: BlockId) -> Option<Rc<Block>> {
        self.peek(id).map(|block| block.without_terms(0, &self.env).map_or_else(|| block.clone(), Rc::new))
    }

    pub fn start_recording(&mut self) -> Recording {
        self.env.forget_everything_but_facts();
        self.forget_recent_accesses();
        Recording::resume(&self.env.context, self.env.context.now())
    }

    /// Makes a change that is no part of what the program does.
    pub(super) fn unrecorded(&mut self, change: impl FnOnce(&mut State)) {
        let aside = Recording::resume(&self.env.context, 0);
        change(self);
        aside.into_footprint();
    }
}
