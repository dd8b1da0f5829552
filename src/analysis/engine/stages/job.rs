//! A stage with all that it needs of the state, in a form that other threads can take.

use std::sync::Arc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::{BlockId, Parcel};

use super::functions::Functions;
use super::schedule::Stage;
use super::solution::Solution;
use crate::analysis::plan::Plan;
use crate::analysis::subject::Subject;
use crate::libc::Objects;

/// The contents of a job's slots. Inputs lack those that are overwritten, and outputs those that are only read.
pub type Blocks = Arc<[Option<Arc<Parcel>>]>;

/// What the jobs of one pipeline have in common.
pub struct Batch<'a> {
    pub subject: &'a Subject<'a>,
    pub functions: Arc<Functions<'a>>,
    /// Zero if no result is kept for a later analysis.
    pub settings_digest: u64,
    pub library: Objects,
    pub escaped: Arc<[BlockId]>,
}

pub struct Job<'a> {
    pub stage: &'a Stage<'a>,
    /// Sorted by block.
    pub slots: Vec<Slot>,
    /// Sorted; with those that its pointers lead to.
    pub functions: Vec<FunctionId>,
    /// Only where the pass is to be more precise than the first.
    pub refined_plan: Option<Plan>,
    /// What the round before has found, or the first pass.
    pub earlier: Option<Arc<Solution>>,
}

pub struct Slot {
    pub block: BlockId,
    pub role: Role,
    pub source: Source,
    /// Whether several parts of the loop write it, so that the loop's own widening needs its thresholds.
    pub is_contended: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is read-only and initialised, and so the same in every state.
    Constant,
    Read,
    /// It may be written, here and elsewhere in the loop.
    Shared,
    /// It may be written, and only here.
    Own,
    /// It is surely written, and what it held is not read.
    Overwritten,
}

impl Role {
    pub fn may_write(self) -> bool {
        !matches!(self, Role::Constant | Role::Read)
    }
}

pub enum Source {
    Given(Arc<Parcel>),
    /// The last job before this one that may write it, and its slot there.
    Job(u32, u32),
    Nothing,
}
