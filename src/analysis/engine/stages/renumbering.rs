//! From the numbers that a job's blocks and functions had before an edit to those that they have now.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::{BlockId, Parcel, Space};
use rustc_hash::FxHashMap;

use super::job::{Blocks, Job};
use crate::analysis::Site;
use crate::analysis::engine::Engine;

/// Sorted.
#[derive(Debug, PartialEq, Eq)]
pub struct Names {
    blocks: Vec<BlockId>,
    functions: Vec<FunctionId>,
}

impl Names {
    pub fn of(job: &Job) -> Names {
        Names { blocks: job.slots.iter().map(|slot| slot.block).collect(), functions: job.functions.clone() }
    }
}

/// Between two jobs with one digest. It keeps the order, and gives `None` for what is not the job's.
pub struct Renumbering<'a> {
    old: &'a Names,
    new: &'a Names,
    /// By the address of the old one. Most are in every step.
    parcels: RefCell<FxHashMap<*const Parcel, Arc<Parcel>>>,
}

impl<'a> Renumbering<'a> {
    pub fn new(old: &'a Names, new: &'a Names) -> Renumbering<'a> {
        Renumbering { old, new, parcels: RefCell::default() }
    }

    fn parcel(&self, parcel: &Arc<Parcel>) -> Option<Arc<Parcel>> {
        let mut names = parcel.targets().iter().copied().chain([parcel.id()]);
        if names.all(|block| self.block(block) == Some(block)) {
            return Some(parcel.clone());
        }
        Some(match self.parcels.borrow_mut().entry(Arc::as_ptr(parcel)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                place.insert(Arc::new(parcel.renamed(|block| self.block(block))?)).clone()
            }
        })
    }

    pub fn function(&self, function: FunctionId) -> Option<FunctionId> {
        self.new.functions.get(self.old.functions.binary_search(&function).ok()?).copied()
    }

    pub fn site(&self, site: Site) -> Option<Site> {
        Some(Site { function: self.function(site.function)?, ..site })
    }

    pub fn block(&self, block: BlockId) -> Option<BlockId> {
        match block.space() {
            Space::Special => Some(block),
            Space::Function => self.function(FunctionId(block.index())).map(Engine::function_block),
            _ => self.new.blocks.get(self.old.blocks.binary_search(&block).ok()?).copied(),
        }
    }

    pub fn blocks(&self, blocks: &Blocks) -> Option<Blocks> {
        let renumbered = blocks.iter().map(|parcel| match parcel {
            Some(parcel) => self.parcel(parcel).map(Some),
            None => Some(None),
        });
        renumbered.collect()
    }
}
