//! The birth and death of blocks.
//!
//! Each allocation gets a block of its own, named by its site and by the first ordinal that is free.
//! Only a loop head bounds their number: of the blocks that the loop has allocated at one site, the
//! most recent stays single and the others go into the site's summary. No pointer from before the loop
//! can lead to them, so only what the loop has changed needs renaming.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::State;
use crate::env::Env;
use crate::store::{Block, BlockId, Contents, Life, Merger, Space};
use crate::value::{Pointer, Scalar, Value};

/// Further blocks of one site go straight into its summary.
const SINGLE_BLOCKS_PER_SITE: u32 = 128;

pub(super) type Names = SmallVec<[BlockId; 2]>;

/// `value` with each target replaced as `rename` says; `None` when it has none to replace.
pub(super) fn renamed(env: &Env, value: &Value, rename: &impl Fn(BlockId) -> Option<Names>) -> Option<Value> {
    if !value.loose_set()?.blocks().any(|block| rename(block).is_some()) {
        return None;
    }
    let pointer = env.set(value.initialized()?).to_pointer();
    let members = pointer.renamed_members(|block| rename(block).unwrap_or(smallvec![block]), &env.context);
    let mut result = Pointer { targets: SmallVec::new(), members, ..pointer.clone().into_owned() };
    for (block, offsets) in &pointer.targets {
        for name in rename(*block).unwrap_or(smallvec![*block]) {
            let offsets =
                if name == BlockId::DANGLING { bitan_domains::Int::constant(0) } else { offsets.clone() };
            match result.targets.binary_search_by_key(&name, |(target, _)| *target) {
                Ok(index) => result.targets[index].1 = env.z().join(&result.targets[index].1, &offsets),
                Err(index) => result.targets.insert(index, (name, offsets)),
            }
        }
    }
    Some(Value::Set(Scalar::from(result)).or_uninit(value.may_be_uninit()))
}

impl State {
    /// Renames pointers in the registers and in the given blocks.
    pub(super) fn rename_pointers(&mut self, blocks: &[BlockId], rename: &impl Fn(BlockId) -> Option<Names>) {
        self.map_registers(|env, value| renamed(env, value, rename));
        for &id in blocks {
            let changed =
                self.peek(id).and_then(|block| block.with_values(|value| renamed(&self.env, value, rename)));
            if let Some(mut block) = changed {
                block.recompute_stack_limit();
                self.insert(block);
            }
        }
        let escaped = self.escaped.clone();
        self.escaped.retain(|id| rename(id).is_none());
        for name in escaped
            .as_slice()
            .iter()
            .filter_map(|&id| rename(id))
            .flatten()
            .filter(|&id| id != BlockId::DANGLING)
        {
            self.escaped.insert(name);
        }
        self.forget_recent_accesses();
    }

    /// Ends the lives of the stack blocks with these indices.
    pub fn release_stack(&mut self, indices: std::ops::Range<u32>) {
        let mut has_any = false;
        for index in indices.clone() {
            if self.blocks[1].get(index).is_some_and(Option::is_some) {
                *self.blocks[1].get_mut(index) = None;
                has_any = true;
            }
        }
        if !has_any {
            return;
        }
        let is_dead = |id: BlockId| id.space() == Space::Stack && indices.contains(&id.index());
        self.holders.retain(|id| !is_dead(id));
        self.pointees.forget_all(is_dead);
        let may_hold = |id: &BlockId| self.peek(*id).is_some_and(|block| block.stack_limit > indices.start);
        let holders: SmallVec<[BlockId; 4]> =
            self.holders.as_slice().iter().copied().filter(may_hold).collect();
        self.rename_pointers(&holders, &|id| is_dead(id).then(|| smallvec![BlockId::DANGLING]));
    }

    /// A new heap block, of which every bit is as in `fill`.
    pub fn allocate(&mut self, site: u32, size: Value, fill: Value) -> BlockId {
        let block = Block::new(self.free_name(site, |_| false), size, fill, &self.env);
        let id = block.id;
        self.add(block);
        id
    }

    /// The name for one more block of a site.
    pub(super) fn free_name(&self, site: u32, is_taken: impl Fn(BlockId) -> bool) -> BlockId {
        let context = &self.env.context;
        let mut singles = (0..SINGLE_BLOCKS_PER_SITE).map(|ordinal| context.heap_block(site, ordinal));
        singles
            .find(|&id| self.header(id).is_none() && !is_taken(id))
            .unwrap_or_else(|| context.summary_block(site))
    }

    /// Inserts a block, or adds what it stands for to the summary of its name.
    pub fn add(&mut self, mut block: Block) {
        if !block.id.is_single() {
            block = block.without_terms(0, &self.env).unwrap_or(block);
            (block.segment, block.marks) = Default::default();
            if let Some(summary) = self.block(block.id) {
                // Even if the summary stays as it is, a recorded call has written it.
                let merged = Merger::new(&self.env, &self.env)
                    .block(summary, &block)
                    .unwrap_or_else(|| summary.clone());
                block = merged;
            }
        }
        self.insert(block);
    }

    /// Frees a heap block; if not `is_sure`, perhaps.
    pub fn free(&mut self, id: BlockId, is_sure: bool) {
        self.note_upheaval(id, super::Upheaval::Freed);
        self.write(id, |block, _| {
            if is_sure && id.is_single() {
                (block.life, block.terminator, block.contents) =
                    (Life::Freed, None, Contents::from_cells([]));
            } else if block.life == Life::Live {
                block.life = Life::Either;
            }
        });
    }

    /// Keeps the executions in which a single block is alive.
    pub fn assume_live(&mut self, id: BlockId) {
        self.redescribe(id, |block, _| block.life = Life::Live);
    }

    /// The single heap blocks that `base`, from which this state descends, does not have.
    fn heap_blocks_since(&self, base: &State) -> Vec<Rc<Block>> {
        let mut young = Vec::new();
        self.blocks[2].for_each_unshared(&base.blocks[2], |_, block, before| {
            young.extend(block.clone().filter(|block| before.is_none() && block.id.is_single()));
        });
        young
    }

    /// Gives the blocks allocated since `base` names from a finite set.
    pub fn fold_heap(&mut self, base: &State, keeps_most_recent: bool) {
        let context = self.env.context.clone();
        let mut young = self.heap_blocks_since(base);
        young.sort_by_key(|block| std::cmp::Reverse(context.heap_key(block.id)));
        let mut moves: Vec<(Rc<Block>, BlockId)> = Vec::new();
        let mut kept_site = None;
        for block in young {
            let site = context.heap_site(block.id);
            let name = if block.life == Life::Freed {
                BlockId::DANGLING
            } else if keeps_most_recent && kept_site.replace(site) != Some(site) {
                (0..)
                    .map(|ordinal| context.heap_block(site, ordinal))
                    .find(|&id| base.peek(id).is_none())
                    .unwrap_or(block.id)
            } else {
                context.summary_block(site)
            };
            if name != block.id {
                moves.push((block, name));
            }
        }
        self.move_blocks(base, &moves);
    }

    /// Gives new names to blocks that only what has changed since `base` points to.
    fn move_blocks(&mut self, base: &State, moves: &[(Rc<Block>, BlockId)]) {
        if moves.is_empty() {
            return;
        }
        let mut changed = Vec::new();
        self.for_each_changed(base, |id, block, _| changed.extend(block.map(|_| id)));
        let names: rustc_hash::FxHashMap<BlockId, BlockId> =
            moves.iter().map(|(block, name)| (block.id, *name)).collect();
        let rename = |id| names.get(&id).copied();
        self.keeping_pointees(&changed, rename, |state| {
            state.rename_pointers(&changed, &|id| rename(id).map(|name| smallvec![name]));
            state.rename_blocks(moves);
        });
    }

    fn rename_blocks(&mut self, moves: &[(Rc<Block>, BlockId)]) {
        let blocks: Vec<_> =
            moves.iter().map(|(block, name)| (self.peek(block.id).cloned(), *name)).collect();
        moves.iter().for_each(|(block, _)| self.put(block.id, None));
        for (block, name) in blocks {
            if let Some(block) = block.filter(|_| name != BlockId::DANGLING) {
                self.add(Block { id: name, ..Rc::unwrap_or_clone(block) });
            }
        }
    }
}
