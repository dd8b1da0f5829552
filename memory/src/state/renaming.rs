//! The memory of a caller as its callee sees it.
//!
//! The callee gets a stack of its own. It holds only those locals of the callers that it can reach, numbered in
//! the order in which it does, so calls from different depths and on different variables look alike. Locals beyond a
//! limit join summaries, and so may heap blocks. That leaves finitely many names, however deep the calls go.
//!
//! Soundness contract: no execution of the callee can tell the renamed state from the caller's.

use std::ops::Range;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::State;
use crate::store::{Block, BlockId, Life, Space};
use crate::value::Value;

/// Blocks that may be renamed, by whether a callee can reach them.
#[derive(Debug, Default)]
pub struct Reach {
    /// Those nearest to the arguments come first.
    pub reached: SmallVec<[BlockId; 8]>,
    others: SmallVec<[BlockId; 8]>,
    /// The blocks that point to any of them.
    holders: SmallVec<[BlockId; 8]>,
}

/// Each block of the caller that does not keep its name, with its name in the callee unless it has none.
#[derive(Debug, Default)]
pub struct Renaming {
    moves: SmallVec<[(BlockId, Option<BlockId>); 8]>,
    /// Each new name with a block that has been given it. Both lists are sorted.
    members: SmallVec<[(BlockId, BlockId); 8]>,
    holders: SmallVec<[BlockId; 8]>,
}

impl Renaming {
    pub fn add(&mut self, reach: &Reach, mut name: impl FnMut(usize, BlockId) -> BlockId) {
        self.moves.extend(reach.reached.iter().enumerate().map(|(rank, &id)| (id, Some(name(rank, id)))));
        self.moves.extend(reach.others.iter().map(|&id| (id, None)));
        self.moves.sort_unstable();
        self.members = self.moves.iter().filter_map(|&(id, name)| Some((name?, id))).collect();
        self.members.sort_unstable();
        self.holders.extend_from_slice(&reach.holders);
    }

    fn find(&self, id: BlockId) -> Option<Option<BlockId>> {
        self.moves.binary_search_by_key(&id, |(own, _)| *own).ok().map(|index| self.moves[index].1)
    }

    /// The callee's name for a block of the caller; `None` if it cannot reach it.
    pub fn name(&self, id: BlockId) -> Option<BlockId> {
        self.find(id).unwrap_or(Some(id))
    }

    /// The summaries that blocks have joined.
    pub fn summaries(&self) -> impl Iterator<Item = BlockId> + '_ {
        self.members
            .chunk_by(|a, b| a.0 == b.0)
            .map(|members| members[0].0)
            .filter(|name| name.space() == Space::Summary)
    }

    /// The caller's name for a single block of the callee.
    pub fn original(&self, name: BlockId) -> Option<BlockId> {
        self.members(name).next().or(Some(name).filter(|&name| !self.has_moved(name)))
    }

    pub(super) fn has_moved(&self, id: BlockId) -> bool {
        match id.space() {
            // A name on the stack is a place, whatever the alignment of what is there.
            Space::Stack => {
                self.moves.iter().any(|(own, _)| (own.space(), own.index()) == (Space::Stack, id.index()))
            }
            Space::Heap | Space::Summary => self.find(id).is_some(),
            _ => false,
        }
    }

    /// The blocks of the caller that have been given this name.
    pub(super) fn members(&self, name: BlockId) -> impl Iterator<Item = BlockId> + Clone + '_ {
        let later = &self.members[self.members.partition_point(|(given, _)| *given < name)..];
        later.iter().take_while(move |(given, _)| *given == name).map(|(_, id)| *id)
    }
}

impl State {
    /// The blocks on the stack and on the heap that other threads can reach. They keep their names.
    pub fn shared_blocks(&self) -> Vec<BlockId> {
        let mut shared = Vec::new();
        for table in &self.blocks[1..] {
            table.for_each(|_, block| {
                shared.extend(block.as_ref().filter(|block| block.is_shared).map(|block| block.id))
            });
        }
        shared
    }

    /// The locals with indices in `stack`, for a call whose arguments are in the registers.
    pub fn reach_of_locals(&self, stack: Range<u32>) -> Reach {
        let mut locals = SmallVec::new();
        self.blocks[1].for_each(|index, block| {
            locals.extend(
                block
                    .as_ref()
                    .filter(|block| stack.contains(&index) && !block.is_shared)
                    .map(|block| block.id),
            );
        });
        self.reach(locals, self.holders.as_slice(), |block| block.stack_limit > 0)
    }

    /// As `reach_of_locals`, for the heap blocks that `is_wanted` accepts.
    pub fn reach_of_heap(&self, is_wanted: impl Fn(BlockId) -> bool, locals: &Reach) -> Reach {
        let wanted = self.heap_blocks().into_iter().filter(|block| !block.is_shared && is_wanted(block.id));
        let mut wanted: SmallVec<[BlockId; 8]> = wanted.map(|block| block.id).collect();
        if wanted.is_empty() {
            return Reach::default();
        }
        wanted.sort_unstable();
        let blocks = self.variables().into_iter().chain(self.heap_blocks());
        let roots = blocks.filter(|block| !block.is_read_only || block.id.space() != Space::Static);
        let roots: Vec<_> = roots.map(|block| block.id).filter(|id| !locals.others.contains(id)).collect();
        self.reach(wanted, &roots, |_| true)
    }

    /// `blocks` are sorted. Only the `roots` may point to them, and of all blocks only those that `may_hold` accepts.
    fn reach(
        &self,
        blocks: SmallVec<[BlockId; 8]>,
        roots: &[BlockId],
        may_hold: impl Fn(&Block) -> bool,
    ) -> Reach {
        let mut reach = Reach::default();
        if blocks.is_empty() {
            return reach;
        }
        let mut is_reached: SmallVec<[bool; 32]> = smallvec![false; blocks.len()];
        let mut visit = |reached: &mut SmallVec<_>, target: BlockId| {
            let Ok(index) = blocks.binary_search(&target) else { return false };
            reached.extend((!std::mem::replace(&mut is_reached[index], true)).then_some(target));
            true
        };
        let targets = |value: &Value| {
            value.loose_set().into_iter().flat_map(|set| set.blocks()).collect::<SmallVec<[_; 4]>>()
        };
        self.registers
            .values
            .for_each(|_, value| targets(value).into_iter().for_each(|id| _ = visit(&mut reach.reached, id)));
        let mut roots = roots.iter().copied().filter(|id| blocks.binary_search(id).is_err());
        let (mut escaped, mut searched) = (self.escaped.as_slice().iter(), 0);
        loop {
            let id = if let Some(&id) = reach.reached.get(searched) {
                searched += 1;
                id
            } else if let Some(&id) = escaped.next() {
                visit(&mut reach.reached, id);
                continue;
            } else if let Some(id) = roots.next() {
                id
            } else {
                break;
            };
            let Some(block) = self.peek(id).filter(|block| block.id == id && may_hold(block)) else {
                continue;
            };
            self.env.context.charge(1 + block.contents.len() as u64 / 8);
            let held = block.cells().filter_map(|cell| cell.value.loose_set()).flat_map(|set| set.blocks());
            if held.fold(false, |holds, target| visit(&mut reach.reached, target) | holds) {
                reach.holders.push(id);
            }
        }
        reach.others =
            blocks.iter().zip(is_reached).filter(|(_, is_reached)| !is_reached).map(|(id, _)| *id).collect();
        reach
    }

    pub fn has_block(&self, id: BlockId) -> bool {
        self.peek(id).is_some()
    }

    /// Whether a heap block is certainly freed, so that a callee needs no more of it than that.
    pub fn is_freed(&self, id: BlockId) -> bool {
        self.peek(id).is_some_and(|block| block.life == Life::Freed)
    }

    /// The size of a local if it is fixed, and whether it is read-only.
    pub fn layout_of(&self, id: BlockId) -> (Option<i128>, bool) {
        self.peek(id).map_or((None, false), |block| (block.size.as_i128(), block.is_read_only))
    }

    pub fn rename_for_call(&mut self, renaming: &Renaming) {
        let moves = || renaming.moves.iter().filter(|(id, name)| Some(*id) != *name);
        self.unrecorded(|state| {
            if moves().any(|(_, name)| name.is_some()) {
                let rename = |id| renaming.name(id).filter(|&name| name != id).map(|name| smallvec![name]);
                let mut holders = renaming.holders.clone();
                holders.sort_unstable();
                holders.dedup();
                state.rename_pointers(&holders, &rename);
            }
            let blocks: SmallVec<[_; 8]> = moves().map(|&(id, name)| (state.slot(id).take(), name)).collect();
            state.holders.retain(|id| renaming.name(id) == Some(id));
            for (block, name) in blocks {
                if let Some((block, id)) = block.zip(name.filter(|&name| name != BlockId::DANGLING)) {
                    state.add(Block { id, ..Rc::unwrap_or_clone(block) });
                }
            }
        });
    }
}
