//! The blocks that each stage can reach, and where it gets them from.
//!
//! Pointers are followed in the state before the batch. If they lead elsewhere by the time of the call, the solver
//! notices, and the stage fails.

use std::sync::Arc;

use bitan_frontend::ir::{FunctionId, GlobalId};
use bitan_memory::{BlockId, Parcel, Space, State};

use super::job::{Batch, Role, Slot, Source};
use super::schedule::{LARGEST_STAGE, Schedule, Stage};
use super::usage::Use;
use crate::analysis::paged::Paged;

/// The writable cells that a stage may need, for each of its statements and in any case. They are copied at each run.
const CELLS_PER_STATEMENT: usize = 16;
const SPARE_CELLS: usize = 2_048;

/// By the index of a static block.
pub type Parcels = Paged<Option<Arc<Parcel>>, 128>;

/// Takes the stages of a batch in their order.
pub struct Projector<'a> {
    batch: &'a Batch<'a>,
    schedule: &'a Schedule<'a>,
    state: State,
    /// What the library and code outside the program can reach.
    outside: Vec<BlockId>,
    /// Of [`Role::Constant`]; they outlast the batch.
    pub constants: Parcels,
    variables: Parcels,
    /// For each block: the last job so far that may write it, and its slot there.
    writers: Paged<Option<(u32, u32)>, 128>,
    jobs: u32,
}

/// What a stage can reach, while it is being found.
struct Reach {
    /// Sorted. The use is `Address` also where a pointer leads to the block.
    blocks: Vec<(BlockId, Use)>,
    /// Blocks that pointers lead to.
    pending: Vec<BlockId>,
    functions: Vec<FunctionId>,
    size: u32,
    cells: usize,
    calls_outside: bool,
}

impl<'a> Projector<'a> {
    pub fn new(
        batch: &'a Batch,
        schedule: &'a Schedule,
        state: State,
        outside: Vec<BlockId>,
        constants: Parcels,
    ) -> Self {
        let (variables, writers, jobs) = Default::default();
        Projector { batch, schedule, state, outside, constants, variables, writers, jobs }
    }

    /// The slots and the functions of the next job. `None` if it can reach too much, or more than static blocks.
    /// A job that is not repeated has no block of its own.
    pub fn project(&mut self, stage: &Stage, is_repeated: bool) -> Option<(Vec<Slot>, Vec<FunctionId>)> {
        let Reach { blocks, mut functions, .. } = self.reach(stage)?;
        let mut slots = Vec::with_capacity(blocks.len());
        for (block, kind) in blocks {
            let (index, role) = (block.index() as usize, self.role(stage, block, kind));
            let role = if role == Role::Own && !is_repeated { Role::Shared } else { role };
            let source = match self.writers.get(index) {
                _ if role == Role::Overwritten => Source::Nothing,
                Some(&Some((job, slot))) => Source::Job(job, slot),
                _ => Source::Given(self.parcel(block)?.clone()),
            };
            if role.may_write() {
                *self.writers.get_mut(index) = Some((self.jobs, slots.len() as u32));
            }
            slots.push(Slot { block, role, source, is_contended: self.schedule.has_several_writers(index) });
        }
        self.jobs += 1;
        functions.sort_unstable();
        Some((slots, functions))
    }

    fn role(&self, stage: &Stage, block: BlockId, kind: Use) -> Role {
        let is_own = || {
            let named = stage.globals.binary_search_by_key(&GlobalId(block.index()), |(global, _)| *global);
            named.is_ok_and(|index| stage.globals[index].1 != Use::Read)
                && !self.schedule.has_several_writers(block.index() as usize)
                && !self.state.escaped.contains(block)
        };
        match kind {
            _ if self.is_constant(block) => Role::Constant,
            Use::Read => Role::Read,
            Use::Write if is_overwritten(stage, block) => Role::Overwritten,
            _ if is_own() => Role::Own,
            _ => Role::Shared,
        }
    }

    fn is_constant(&self, block: BlockId) -> bool {
        self.batch.subject.is_constant(block)
    }

    fn parcel(&mut self, block: BlockId) -> Option<&Arc<Parcel>> {
        let parcels = if self.is_constant(block) { &mut self.constants } else { &mut self.variables };
        match parcels.get_mut(block.index() as usize) {
            Some(parcel) => Some(parcel),
            none => Some(none.insert(Arc::new(self.state.pack(block)?))),
        }
    }

    fn reach(&mut self, stage: &Stage) -> Option<Reach> {
        let named = stage.globals.iter().map(|&(global, kind)| {
            let block = self.batch.subject.global_block(global);
            (block, if self.state.escaped.contains(block) { Use::Address } else { kind })
        });
        let (blocks, functions) = (named.collect(), stage.functions.clone());
        let mut reach = Reach {
            blocks,
            pending: Vec::new(),
            functions,
            size: stage.size,
            cells: 0,
            calls_outside: false,
        };
        for index in 0..reach.blocks.len() {
            self.look_into(reach.blocks[index].0, stage, &mut reach)?;
        }
        if stage.calls_outside {
            self.reach_outside(&mut reach);
        }
        while let Some(block) = reach.pending.pop() {
            match (block.space(), reach.blocks.binary_search_by_key(&block, |(known, _)| *known)) {
                (Space::Static, Ok(index)) => reach.blocks[index].1 = Use::Address,
                (Space::Static, Err(index)) => {
                    reach.blocks.insert(index, (block, Use::Address));
                    self.look_into(block, stage, &mut reach)?;
                }
                (Space::Function, _) => self.reach_function(FunctionId(block.index()), &mut reach)?,
                (Space::Special, _) => {}
                (Space::Stack | Space::Heap | Space::Summary, _) => return None,
            }
        }
        Some(reach)
    }

    fn look_into(&mut self, block: BlockId, stage: &Stage, reach: &mut Reach) -> Option<()> {
        let index = block.index() as usize;
        // No job reads the old contents of a number that this batch overwrites.
        let is_replaced =
            self.writers.get(index).is_some_and(Option::is_some) || is_overwritten(stage, block);
        if !is_replaced || self.variables.get(index).is_some_and(Option::is_some) {
            let is_constant = self.is_constant(block);
            let parcel = self.parcel(block)?;
            reach.pending.extend(parcel.targets());
            reach.cells += if is_constant { 0 } else { parcel.cell_count() };
        }
        (reach.cells <= SPARE_CELLS + CELLS_PER_STATEMENT * reach.size as usize).then_some(())
    }

    fn reach_function(&self, function: FunctionId, reach: &mut Reach) -> Option<()> {
        let (catalog, before) = (&self.batch.functions, reach.functions.len());
        reach.size += catalog.reach(function, &mut reach.functions, LARGEST_STAGE - reach.size)?;
        for index in before..reach.functions.len() {
            let added = reach.functions[index];
            let globals = catalog.usage(added).globals.iter();
            reach.pending.extend(globals.map(|&(global, _)| self.batch.subject.global_block(global)));
            if catalog.may_call_outside(added) {
                self.reach_outside(reach);
            }
        }
        Some(())
    }

    fn reach_outside(&self, reach: &mut Reach) {
        if !std::mem::replace(&mut reach.calls_outside, true) {
            reach.pending.extend(self.outside.iter().rev());
        }
    }
}

fn is_overwritten(stage: &Stage, block: BlockId) -> bool {
    stage.overwritten.binary_search(&GlobalId(block.index())).is_ok()
}
