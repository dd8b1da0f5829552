//! The blocks that each stage can reach, and where it gets them from.
//!
//! Pointers are followed in the state before the batch. If they lead elsewhere by the time of the call, the solver
//! notices, and the stage fails.

use std::sync::Arc;

use bitan_frontend::ir::{FunctionId, GlobalId};
use bitan_memory::{BlockId, Parcel, Space, State};
use rustc_hash::FxHashMap;

use super::functions::Functions;
use super::schedule::{LARGEST_STAGE, Schedule, Stage};
use super::solver::Solution;
use super::usage::Use;
use crate::analysis::engine::{Engine, Reserved};
use crate::analysis::plan::Plan;
use crate::analysis::subject::Subject;
use crate::libc::Objects;

/// The writable cells that a stage may need, for each of its statements and in any case. They are copied at each run.
const CELLS_PER_STATEMENT: usize = 16;
const SPARE_CELLS: usize = 2_048;

/// Stages that follow one another, in a form that other threads can take.
pub struct Batch<'a> {
    pub subject: &'a Subject<'a>,
    pub functions: Arc<Functions<'a>>,
    pub settings_digest: u64,
    pub library: Objects,
    pub escaped: Vec<BlockId>,
    pub jobs: Vec<Job<'a>>,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Read,
    /// It may be written, here and elsewhere in the loop.
    Shared,
    /// It may be written, and only here.
    Own,
    /// It is surely written, and what it held is not read.
    Overwritten,
}

#[derive(Clone)]
pub enum Source {
    Given(Arc<Parcel>),
    /// The last job before this one that may write it.
    Job {
        index: usize,
        slot: usize,
    },
    Nothing,
}

/// What a stage can reach, while it is being found.
#[derive(Default)]
struct Reach {
    blocks: FxHashMap<BlockId, Use>,
    pending: Vec<(BlockId, Use)>,
    functions: Vec<FunctionId>,
    size: u32,
    cells: usize,
    calls_outside: bool,
}

/// The contents of a block before the batch, and where the next job gets it from.
type Known = FxHashMap<BlockId, (Option<Arc<Parcel>>, Option<(usize, usize)>)>;

impl<'a> Engine<'a> {
    /// The jobs end before the first stage that can reach too much, or more than static blocks.
    pub(super) fn project<'s>(
        &mut self,
        schedule: &Schedule,
        stages: &'s [Stage<'a>],
        state: &State,
    ) -> Batch<'s> {
        let (mut known, mut jobs) = (Known::default(), Vec::new());
        for stage in stages {
            let Some(mut reach) = self.reach(stage, state, &mut known) else { break };
            let mut blocks: Vec<(BlockId, Use)> = reach.blocks.into_iter().collect();
            blocks.sort_unstable();
            let slot = |(slot, &(block, kind)): (usize, &(BlockId, Use))| {
                let (parcel, writer) = known.entry(block).or_default();
                let is_contended = schedule.has_several_writers(block.index() as usize);
                let role = match parcel {
                    Some(parcel) if parcel.is_read_only() => Role::Read,
                    _ => role_of(stage, block, kind, is_contended || state.escaped.contains(block)),
                };
                let source = match (*writer, parcel) {
                    _ if role == Role::Overwritten => Source::Nothing,
                    (Some((index, slot)), _) => Source::Job { index, slot },
                    (None, Some(parcel)) => Source::Given(parcel.clone()),
                    (None, parcel) => Source::Given(parcel.insert(Arc::new(state.pack(block)?)).clone()),
                };
                if role != Role::Read {
                    *writer = Some((jobs.len(), slot));
                }
                Some(Slot { block, role, source, is_contended })
            };
            let Some(slots) = blocks.iter().enumerate().map(slot).collect::<Option<Vec<_>>>() else { break };
            self.context.charge(slots.len() as u64 / 2);
            let refined_plan = self.refined_plan(stage);
            let earlier = self.stages.solutions.0.get(&stage.point);
            let earlier = earlier.filter(|earlier| earlier.is_refined || refined_plan.is_none()).cloned();
            reach.functions.sort_unstable();
            jobs.push(Job { stage, slots, functions: reach.functions, refined_plan, earlier });
        }
        let escaped = state.escaped.as_slice().to_vec();
        let (functions, settings_digest) = (
            self.catalog(),
            self.subject.settings.memo.as_ref().map_or(0, |_| super::digest::of_settings(self.subject)),
        );
        Batch {
            subject: self.subject,
            functions,
            settings_digest,
            library: self.library.for_stage(),
            escaped,
            jobs,
        }
    }

    fn refined_plan(&mut self, stage: &Stage) -> Option<Plan> {
        let (focus, solutions) = (self.plan.focus.as_ref()?, &self.stages.solutions.0);
        let is_open = |solution: &Arc<Solution>| solution.is_refined || solution.has_doubtful_alarms;
        let shares = *self
            .stages
            .shares
            .get_or_insert_with(|| solutions.values().filter(|&one| is_open(one)).count().max(1));
        let is_wanted = solutions.get(&stage.point).is_some_and(is_open)
            && stage.functions.iter().any(|function| focus[function.index()]);
        is_wanted.then(|| self.plan.refined_stage(stage.size.into(), shares as u64))
    }

    fn reach(&mut self, stage: &Stage, state: &State, known: &mut Known) -> Option<Reach> {
        let mut reach = Reach { functions: stage.functions.clone(), size: stage.size, ..Reach::default() };
        reach.blocks.reserve(stage.globals.len());
        reach.pending.extend(stage.globals.iter().map(|&(global, kind)| (self.global_block(global), kind)));
        if stage.calls_outside {
            self.reach_outside(&mut reach, state);
        }
        while let Some((block, kind)) = reach.pending.pop() {
            match block.space() {
                Space::Static => {}
                Space::Special => continue,
                Space::Function => {
                    self.reach_function(&mut reach, FunctionId(block.index()), state)?;
                    continue;
                }
                Space::Stack | Space::Heap | Space::Summary => return None,
            }
            let kind = if state.escaped.contains(block) { Use::Address } else { kind };
            if let Some(before) = reach.blocks.get_mut(&block) {
                *before = kind.max(*before);
                continue;
            }
            reach.blocks.insert(block, kind);
            // The old contents of a number that is overwritten in this batch are read by no later job.
            let (parcel, writer) = known.entry(block).or_default();
            if parcel.is_none() && (writer.is_some() || is_overwritten(stage, block)) {
                continue;
            }
            let parcel = match parcel {
                Some(parcel) => parcel,
                none => none.insert(self.parcel(state, block)?),
            };
            reach.pending.extend(parcel.targets().iter().map(|&target| (target, Use::Address)));
            reach.cells += if parcel.is_read_only() { 0 } else { parcel.cell_count() };
            if reach.cells.max(reach.blocks.len()) > SPARE_CELLS + CELLS_PER_STATEMENT * reach.size as usize {
                return None;
            }
        }
        Some(reach)
    }

    fn parcel(&mut self, state: &State, block: BlockId) -> Option<Arc<Parcel>> {
        if !state.block(block)?.is_read_only {
            return state.pack(block).map(Arc::new);
        }
        if let Some(constant) = self.stages.constants.get(&block) {
            return Some(constant.clone());
        }
        let parcel = Arc::new(state.pack(block)?);
        self.stages.constants.insert(block, parcel.clone());
        Some(parcel)
    }

    fn reach_function(&self, reach: &mut Reach, function: FunctionId, state: &State) -> Option<()> {
        let (catalog, before) = (self.stages.catalog.as_deref()?, reach.functions.len());
        reach.size += catalog.reach(function, &mut reach.functions, LARGEST_STAGE - reach.size)?;
        for index in before..reach.functions.len() {
            let added = reach.functions[index];
            let globals = catalog.usage(added).globals.iter();
            reach.pending.extend(globals.map(|&(global, _)| (self.global_block(global), Use::Address)));
            if catalog.may_call_outside(added) {
                self.reach_outside(reach, state);
            }
        }
        Some(())
    }

    /// Adds what the library and code outside the program can reach.
    fn reach_outside(&self, reach: &mut Reach, state: &State) {
        if !std::mem::replace(&mut reach.calls_outside, true) {
            let reserved = Reserved::ALL.into_iter().filter(|which| *which != Reserved::Arguments);
            let library =
                reserved.map(|which| self.reserved(which)).filter(|&block| state.block(block).is_some());
            let variables = self.library.variables().map(|global| self.global_block(global));
            let all = library.chain(variables).chain(state.escaped.as_slice().iter().copied());
            reach.pending.extend(all.map(|block| (block, Use::Address)));
        }
    }
}

fn named_use(stage: &Stage, block: BlockId) -> Option<Use> {
    let index = stage.globals.binary_search_by_key(&GlobalId(block.index()), |(global, _)| *global).ok()?;
    Some(stage.globals[index].1)
}

fn is_overwritten(stage: &Stage, block: BlockId) -> bool {
    stage.overwritten.binary_search(&GlobalId(block.index())).is_ok()
}

/// `kind` is `Address` also where a pointer leads to the block.
fn role_of(stage: &Stage, block: BlockId, kind: Use, has_other_writers: bool) -> Role {
    match kind {
        Use::Read => Role::Read,
        Use::Write if is_overwritten(stage, block) => Role::Overwritten,
        _ if has_other_writers || named_use(stage, block).is_none_or(|named| named == Use::Read) => {
            Role::Shared
        }
        _ => Role::Own,
    }
}
