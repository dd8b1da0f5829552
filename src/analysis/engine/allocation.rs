//! The names of the blocks that are made while the program runs.

use bitan_frontend::ir::{FunctionId, LocalId};
use bitan_memory::BlockId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Engine;
use crate::analysis::Site;

/// How many of the innermost calls tell allocations apart.
const CALLS_PER_ALLOCATION_SITE: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// The innermost calls, the allocating one first.
    Calls(SmallVec<[Site; CALLS_PER_ALLOCATION_SITE]>),
    /// A local of recursive calls; past the last local, the variable arguments.
    Local(FunctionId, LocalId),
    /// The strings of `argv`, and those that the library returns.
    Arguments,
}

#[derive(Debug, Default)]
pub(super) struct AllocationSites {
    numbers: FxHashMap<Origin, u32>,
    pub origins: Vec<Origin>,
}

impl AllocationSites {
    pub fn number(&mut self, origin: Origin) -> u32 {
        *self.numbers.entry(origin).or_insert_with_key(|origin| {
            self.origins.push(origin.clone());
            self.origins.len() as u32 - 1
        })
    }

    pub fn is_stack(&self, site: u32) -> bool {
        matches!(self.origins[site as usize], Origin::Local(..))
    }
}

impl Engine<'_> {
    /// The allocation site of the running statement. Wrappers around `malloc` keep their callers apart.
    pub fn allocation_site(&mut self) -> u32 {
        let mut calls = SmallVec::new();
        for activation in self.activations.iter().rev().take(CALLS_PER_ALLOCATION_SITE) {
            // The depth of a recursion is no part of the name.
            if calls.iter().any(|call: &Site| call.function == activation.function) {
                break;
            }
            calls.push(Site { function: activation.function, id: activation.site });
        }
        // No two tasks give one name to blocks of their own.
        if let Some(&call) = calls.first().filter(|_| self.stack_base > 0) {
            calls.push(Site { id: bitan_frontend::ir::SiteId(self.stack_base), ..call });
        }
        self.allocation_sites.number(Origin::Calls(calls))
    }

    /// Whether a heap or summary block comes from `malloc` or its like.
    pub fn is_allocated(&self, block: BlockId) -> bool {
        let site = self.context.heap_site(block);
        matches!(self.allocation_sites.origins[site as usize], Origin::Calls(_))
            && !self.library.special.contains_key(&site)
    }

    /// The function and the local that a stack block belongs to.
    pub(super) fn owner(&self, block: BlockId) -> Option<(FunctionId, LocalId)> {
        let activation =
            self.activations.iter().rev().find(|activation| activation.stack.contains(&block.index()))?;
        Some((activation.function, LocalId(block.index() - activation.stack.start)))
    }

    pub(super) fn stack_site(&mut self, block: BlockId) -> u32 {
        let (function, local) = self.owner(block).expect("a live stack block belongs to a running call");
        self.allocation_sites.number(Origin::Local(function, local))
    }
}
