//! What a summary of recursive calls needs from memory.
//!
//! The entry state of a summary has no block of the frames between its first call and the current
//! one. Those that the callee cannot reach are set aside; the others join a summary block, and take
//! their contents back from it when the call returns.

use std::rc::Rc;

use super::lifetime::Names;
use super::{BlockSet, State};
use crate::store::{Block, BlockId, Life, Space};

/// The blocks that a recursive call has taken out of its caller's state.
#[derive(Debug)]
pub struct Suspended {
    private: Vec<Rc<Block>>,
    shared: Vec<(Rc<Block>, BlockId)>,
}

impl State {
    /// Removes the blocks created since `base`. The registers hold the arguments of the call.
    /// `site_of` gives the allocation site that stands for a stack block.
    pub fn suspend(&mut self, base: &State, mut site_of: impl FnMut(BlockId) -> u32) -> Suspended {
        let (mut young, mut pending) = (Vec::new(), self.escaped.as_slice().to_vec());
        let targets = |block: &Block| -> Vec<BlockId> {
            block.cells().filter_map(|cell| cell.value.loose_set()).flat_map(|set| set.blocks()).collect()
        };
        self.for_each_changed(base, |id, block, before| match block {
            Some(block) if before.is_none() && id.is_single() => young.push(block.clone()),
            Some(block) => pending.extend(targets(block)),
            None => {}
        });
        self.registers
            .values
            .for_each(|_, value| pending.extend(value.loose_set().into_iter().flat_map(|set| set.blocks())));
        let mut reachable = BlockSet::default();
        while let Some(id) = pending.pop() {
            if let Some(block) = young.iter().find(|block| block.id == id)
                && reachable.insert(id)
            {
                pending.extend(targets(block));
            }
        }
        let context = self.env.context.clone();
        let (shared, private): (Vec<_>, Vec<_>) =
            young.into_iter().partition(|block| reachable.contains(block.id));
        private.iter().for_each(|block| self.put(block.id, None));
        let summary = |block: Rc<Block>| {
            let name = match block.id.space() {
                _ if block.life == Life::Freed => BlockId::DANGLING,
                Space::Stack => context.aligned_summary_block(site_of(block.id), block.id.align()),
                _ => context.summary_block(context.heap_site(block.id)),
            };
            (block, name)
        };
        let shared: Vec<_> = shared.into_iter().map(summary).collect();
        self.move_blocks(base, &shared);
        Suspended { private, shared }
    }

    /// Puts the blocks back into the exit state of the summary, in which the registers hold the result.
    pub fn resume(&mut self, base: &State, suspended: &Suspended) {
        for (block, name) in &suspended.shared {
            let restored = match self.peek(*name) {
                Some(summary) if block.id.space() == Space::Stack => {
                    Block { id: block.id, size: block.size.clone(), ..Block::clone(summary) }
                }
                Some(summary) => Block { id: block.id, ..Block::clone(summary) },
                None => Block::clone(block),
            };
            self.insert(restored);
        }
        let mut changed = Vec::new();
        self.for_each_changed(base, |id, block, _| changed.extend(block.map(|_| id)));
        let aliases = |id: BlockId| {
            let members = suspended.shared.iter().filter(|(_, name)| *name == id && id != BlockId::DANGLING);
            let names: Names = members.map(|(block, _)| block.id).chain([id]).collect();
            (names.len() > 1).then_some(names)
        };
        if !suspended.shared.is_empty() {
            self.rename_pointers(&changed, &aliases);
        }
        suspended.private.iter().for_each(|block| self.put(block.id, Some(block.clone())));
    }

    /// Ends the summaries of stack blocks made since `base`, once the outermost call has returned.
    pub fn release_summaries(&mut self, base: &State, is_stack_site: impl Fn(u32) -> bool) {
        let mut dead = Vec::new();
        self.for_each_changed(base, |id, block, before| {
            if id.space() == Space::Summary
                && before.is_none()
                && is_stack_site(self.env.context.heap_site(id))
            {
                dead.extend(block.map(|block| (block.clone(), BlockId::DANGLING)));
            }
        });
        self.move_blocks(base, &dead);
    }
}
