//! How states move through a function: order, loops, fixpoints, and which paths stay apart.

pub mod fixpoint;
pub mod flow;
pub mod loops;
pub mod modes;
pub mod partition;

use bitan_frontend::ir::FunctionId;
use bitan_memory::{CellType, Growth, Location};
use rustc_hash::{FxHashMap, FxHashSet};

/// The loops that are being solved, and what has been learned of others.
#[derive(Debug, Default)]
pub(super) struct Loops {
    pub nest: Nest,
    progress: loops::Progress,
    /// Loops, by function and position, that have used up their budget once.
    pub exhausted: FxHashSet<(FunctionId, u32)>,
    /// Loops that have once given no sign of ending.
    undecided: FxHashSet<(FunctionId, u32)>,
}

/// The loops around the running statement, up to the nearest call in a context.
#[derive(Debug, Default)]
pub(super) struct Nest {
    /// How many searches for a fixpoint are under way.
    pub depth: u32,
    /// What each hasty search has found, by its place and its callers.
    growths: FxHashMap<u64, Growth>,
    selectors: Vec<modes::Selector>,
    /// The variable by which the loop that is being solved has several heads.
    mode: Option<(Location, CellType)>,
}
