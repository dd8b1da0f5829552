//! The names of the blocks that are made while the program runs.

use bitan_frontend::ir::{FunctionId, LocalId};
use bitan_memory::{Arrival, BlockId, Space};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Engine;
use crate::analysis::Site;
use crate::analysis::tuning::{CALLS_PER_ALLOCATION_SITE, CALLS_PER_MERGED_SITE};

type Calls = SmallVec<[Site; CALLS_PER_ALLOCATION_SITE]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// The innermost calls, the allocating one first.
    Calls(Calls),
    /// A local of callers; past the last local, the variable arguments.
    Local(FunctionId, LocalId),
    /// The strings of `argv`, and those that the library returns.
    Arguments,
    /// What a parameter of a function leads to, or past the last its result; and a member of that, from 1.
    Outside(FunctionId, usize, usize),
}

/// Who may use a name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Scope {
    /// No two tasks give one name to blocks of their own.
    stack_base: u32,
    /// A function that runs in a context knows nothing of its callers. They rename what it has allocated.
    context: Option<FunctionId>,
    /// Where its blocks are aligned to more than `malloc` gives.
    align: Option<u32>,
}

#[derive(Debug, Default)]
pub(super) struct AllocationSites {
    numbers: FxHashMap<(Origin, Scope), u32>,
    pub origins: Vec<Origin>,
    scopes: Vec<Scope>,
}

impl AllocationSites {
    pub fn number(&mut self, origin: Origin) -> u32 {
        self.number_in(origin, Scope::default())
    }

    fn number_in(&mut self, origin: Origin, scope: Scope) -> u32 {
        *self.numbers.entry((origin, scope)).or_insert_with_key(|(origin, _)| {
            self.origins.push(origin.clone());
            self.scopes.push(scope);
            self.origins.len() as u32 - 1
        })
    }
}

impl Engine<'_> {
    /// The allocation site of the running statement. Wrappers around `malloc` keep their callers apart.
    pub fn allocation_site(&mut self) -> u32 {
        self.site_from(Calls::new(), None)
    }

    /// As `allocation_site`, for blocks at a multiple of `align`.
    pub fn aligned_allocation_site(&mut self, align: u32) -> u32 {
        self.site_from(Calls::new(), Some(align).filter(|&align| align > self.context.machine.max_align))
    }

    fn site_in(&mut self, calls: Calls, scope: Scope) -> u32 {
        let site = self.allocation_sites.number_in(Origin::Calls(calls), scope);
        scope.align.into_iter().for_each(|align| self.context.align_site(site, align));
        site
    }

    /// The site of an allocation that these calls have made on behalf of the running statement.
    fn site_from(&mut self, mut calls: Calls, align: Option<u32>) -> u32 {
        let own = &self.activations[self.calls.boundary().map_or(0, |boundary| boundary.depth)..];
        for activation in own.iter().rev().take(CALLS_PER_ALLOCATION_SITE - calls.len()) {
            // The depth of a recursion is no part of the name.
            if calls.iter().any(|call| call.function == activation.function) {
                break;
            }
            calls.push(Site { function: activation.function, id: activation.site });
        }
        let context = self.calls.boundary().map(|boundary| boundary.function);
        self.site_in(calls, Scope { stack_base: self.stack_base, context, align })
    }

    /// The calls that have allocated a block for the running task, and who may use its name.
    fn allocated_by(&self, block: BlockId) -> Option<(&Calls, Scope)> {
        let site = self.context.heap_site(block) as usize;
        let Origin::Calls(calls) = &self.allocation_sites.origins[site] else { return None };
        Some((calls, self.allocation_sites.scopes[site]))
            .filter(|(_, scope)| scope.stack_base == self.stack_base)
    }

    /// Whether a call in a context that is in progress has allocated the block.
    pub(super) fn is_provisional_name(&self, block: BlockId) -> bool {
        self.allocated_by(block).is_some_and(|(_, scope)| scope.context.is_some())
    }

    /// Whether the block has a name that `merged_site` would change.
    pub(super) fn has_fine_name(&self, block: BlockId) -> bool {
        self.allocated_by(block).is_some_and(|(calls, scope)| {
            block.is_single() || scope.context.is_some() || calls.len() > CALLS_PER_MERGED_SITE
        })
    }

    /// The site that a block of the running task shares with all those that were allocated alike.
    pub(super) fn merged_site(&mut self, block: BlockId) -> u32 {
        let (calls, scope) = self.allocated_by(block).expect("the task has allocated the block");
        let calls = calls.iter().copied().take(CALLS_PER_MERGED_SITE).collect();
        let site = self.site_in(calls, Scope { context: None, ..scope });
        self.inherit_kind(site, block)
    }

    fn inherit_kind(&mut self, site: u32, block: BlockId) -> u32 {
        if let Some(&special) = self.library.special.get(&self.context.heap_site(block)) {
            self.library.special.insert(site, special);
        }
        site
    }

    /// What becomes of a block that a call of `callee` from the running statement has left.
    pub(super) fn arrival(&mut self, block: BlockId, callee: FunctionId, is_merged: bool) -> Arrival {
        if !matches!(block.space(), Space::Heap | Space::Summary) {
            return Arrival::AsItIs;
        }
        if let Origin::Local(..) = self.allocation_sites.origins[self.context.heap_site(block) as usize] {
            return Arrival::Never;
        }
        match self.allocated_by(block).filter(|(_, scope)| scope.context == Some(callee)) {
            Some(_) if is_merged => Arrival::Summarized(self.merged_site(block)),
            Some((calls, scope)) => {
                let site = self.site_from(calls.clone(), scope.align);
                Arrival::Single(self.inherit_kind(site, block))
            }
            None => Arrival::AsItIs,
        }
    }

    /// Whether a heap or summary block comes from `malloc` or its like.
    pub fn is_allocated(&self, block: BlockId) -> bool {
        let site = self.context.heap_site(block);
        matches!(self.allocation_sites.origins[site as usize], Origin::Calls(_) | Origin::Outside(..))
            && !self.library.special.contains_key(&site)
    }

    /// Whether a block stands for an object that code outside the program has made.
    pub fn is_from_outside(&self, block: BlockId) -> bool {
        matches!(block.space(), bitan_memory::Space::Heap | bitan_memory::Space::Summary)
            && matches!(
                self.allocation_sites.origins[self.context.heap_site(block) as usize],
                Origin::Outside(..)
            )
    }

    /// The function and the local that a stack block belongs to, and whether that holds for every caller.
    pub(super) fn owner(&self, block: BlockId) -> Option<Owner> {
        let boundary = self.calls.boundary();
        if let Some(owner) = boundary.and_then(|boundary| boundary.owner(block)) {
            return Some(owner);
        }
        let activation =
            self.activations.iter().rev().find(|activation| activation.stack.contains(&block.index()))?;
        let local = LocalId(block.index() - activation.stack.start);
        Some(Owner { function: activation.function, local, is_certain: true })
    }

    /// The summary that stands for a local of the callers.
    pub(super) fn summary_of_local(&mut self, block: BlockId) -> BlockId {
        let Owner { function, local, .. } =
            self.owner(block).expect("a live local belongs to a running call");
        let scope = Scope { stack_base: self.stack_base, context: None, align: None };
        let site = self.allocation_sites.number_in(Origin::Local(function, local), scope);
        self.context.summary_of_locals(site, block.align())
    }
}

/// The variable that a stack block is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Owner {
    pub function: FunctionId,
    pub local: LocalId,
    /// If not, other callers pass other variables of the same size in its place.
    pub is_certain: bool,
}
