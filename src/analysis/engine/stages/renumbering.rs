//! From the numbers that a job's blocks and functions had before an edit to those that they have now.

use std::sync::Arc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::{BlockId, Space};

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
    pub old: &'a Names,
    pub new: &'a Names,
}

impl Renumbering<'_> {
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
            Some(parcel) => parcel.renamed(|block| self.block(block)).map(|parcel| Some(Arc::new(parcel))),
            None => Some(None),
        });
        renumbered.collect()
    }
}
