//! Repeating one stage, in an engine of its own, until its own blocks are stable.
//!
//! What a solver gives depends on nothing but its job and the sequence of its inputs.

use std::rc::Rc;
use std::sync::Arc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::{Block, BlockId, Context, Env, Frame, Parcel, Space, State, Value, Widening};
use rustc_hash::FxHashMap;

use super::job::{Batch, Blocks, Job, Role, Slot};
use super::pipeline::Solved;
use super::record::Record;
use super::solution::Solution;
use crate::analysis::Site;
use crate::analysis::engine::control::partition::{Paths, Trace};
use crate::analysis::engine::observers::origins::place_of;
use crate::analysis::engine::{Activation, Counters, Engine};
use crate::analysis::plan::Plan;
use crate::analysis::record::Log;

/// After this many runs a stage counts as settled, and the loop's own fixpoint does the rest.
const MOST_RUNS: u32 = 64;
/// A constant block with more cells is unpacked once for all the jobs of a thread.
const LONG_TABLE: usize = 64;

/// Stands for the blocks of the heap and of the caller's stack that have escaped. A run that touches it fails.
const OUT_OF_REACH: BlockId = BlockId::new(Space::Heap, 0, 1);

/// What the jobs of one thread share. None of it changes a result.
pub struct Workshop<'a> {
    batch: &'a Batch<'a>,
    /// Has no blocks.
    blank: State,
    tables: FxHashMap<BlockId, Rc<Block>>,
}

impl<'a> Workshop<'a> {
    pub fn new(batch: &'a Batch<'a>) -> Workshop<'a> {
        let mut blank = State::new(Rc::new(Context::new(batch.subject.machine(), batch.subject.domains())));
        for &block in &*batch.escaped {
            let is_everywhere = matches!(block.space(), Space::Static | Space::Function);
            blank.escaped.insert(if is_everywhere { block } else { OUT_OF_REACH });
        }
        Workshop { batch, blank, tables: FxHashMap::default() }
    }

    pub fn env(&self) -> &Env {
        &self.blank.env
    }

    fn unpack(&mut self, parcel: &Parcel, state: &mut State) {
        if self.batch.subject.is_constant(parcel.id()) && parcel.cell_count() > LONG_TABLE {
            state.insert_unpacked(
                self.tables.entry(parcel.id()).or_insert_with(|| Rc::new(parcel.to_block())).clone(),
            );
        } else {
            state.unpack(parcel);
        }
    }
}

pub struct Solver<'a> {
    job: &'a Job<'a>,
    engine: Engine<'a>,
    own: Vec<BlockId>,
    inputs: Option<Blocks>,
    /// The inputs, with own blocks that cover what the runs so far have left in them.
    head: State,
    widening: Widening,
    may_narrow: bool,
    /// Whether the head has covered what the latest run left.
    is_stable: bool,
    runs: u32,
    latest: Option<Run>,
    outputs: Blocks,
}

/// A run that has returned and has kept to its blocks.
struct Run {
    start: State,
    exit: State,
    is_written: Vec<bool>,
    log: Rc<Log>,
}

impl<'a> Solver<'a> {
    /// `inputs` are those of its first step.
    pub fn new(workshop: &Workshop<'a>, job: &'a Job<'a>, inputs: &Blocks) -> Solver<'a> {
        let cells = inputs.iter().flatten().map(|input| input.cell_count() as u64).sum();
        let Batch { subject, library, .. } = workshop.batch;
        let plan = job.refined_plan.clone().unwrap_or_else(|| Plan::stage(job.stage.size.into(), cells));
        let context = Rc::new(workshop.blank.env.context.successor());
        let mut engine = Engine::with(subject, plan, context.clone(), library.for_stage());
        engine.activations.push(Activation::outside(job.stage.caller));
        engine.loops.nest.depth = 1;
        let mut head = State::new(context);
        head.escaped = workshop.blank.escaped.clone();
        Solver {
            own: job.slots.iter().filter(|slot| slot.role == Role::Own).map(|slot| slot.block).collect(),
            inputs: None,
            widening: Widening::for_stage(),
            may_narrow: true,
            is_stable: false,
            runs: 0,
            latest: None,
            outputs: job.slots.iter().map(|_| None).collect(),
            job,
            engine,
            head,
        }
    }

    /// One run. Returns what it leaves in the blocks, and whether another on the same inputs would add nothing.
    pub fn step(&mut self, workshop: &mut Workshop, inputs: &Blocks) -> (Blocks, bool) {
        self.take_inputs(workshop, inputs);
        (self.runs, self.is_stable) = (self.runs + 1, false);
        self.engine.counters.stage_runs += 1;
        self.latest = self.is_closed(inputs).then(|| self.run()).flatten();
        let packed = self.latest.as_ref().and_then(|run| self.pack_outputs(run, inputs));
        let Some(outputs) = packed else {
            // Early inputs may be the cause, so later stages go on with what there is.
            self.latest = None;
            return (self.passed_on(inputs), true);
        };
        self.outputs = outputs.clone();
        (outputs, self.runs >= MOST_RUNS || !self.advance(workshop, inputs))
    }

    fn take_inputs(&mut self, workshop: &mut Workshop, inputs: &Blocks) {
        let old = self.inputs.replace(inputs.clone());
        let mut must_restart = false;
        for (index, (slot, input)) in self.job.slots.iter().zip(inputs.iter()).enumerate() {
            match (old.as_ref().map(|old| &old[index]), input) {
                (Some(old), new) if old == new => {}
                (old, Some(new)) => {
                    // What has grown from inputs that have since been narrowed is too large.
                    must_restart |= old
                        .and_then(Option::as_ref)
                        .is_some_and(|old| slot.role == Role::Own || !new.covers(old, &workshop.blank.env));
                    workshop.unpack(new, &mut self.head);
                }
                (_, None) => self.head.insert(self.unknown(slot.block)),
            }
        }
        if must_restart {
            self.head = self.with_own_inputs(workshop, inputs);
            (self.widening, self.may_narrow) = (Widening::for_stage(), true);
        }
    }

    fn unknown(&self, block: BlockId) -> Block {
        let size = self.engine.subject.program.globals[block.index() as usize].size.unwrap_or(0);
        Block::new(block, Value::int(size.into()), Value::Unknown, &self.head.env)
    }

    fn with_own_inputs(&self, workshop: &mut Workshop, inputs: &Blocks) -> State {
        let mut state = self.head.clone();
        let own = self.job.slots.iter().zip(inputs.iter()).filter(|(slot, _)| slot.role == Role::Own);
        own.filter_map(|(_, input)| input.as_ref()).for_each(|input| workshop.unpack(input, &mut state));
        state
    }

    fn slot_of(&self, block: BlockId) -> Option<usize> {
        self.job.slots.binary_search_by_key(&block, |slot| slot.block).ok()
    }

    /// Whether every pointer in the inputs leads to something that the job has, and may write.
    fn is_closed(&self, inputs: &Blocks) -> bool {
        let is_known = |&target: &BlockId| match target.space() {
            Space::Special => true,
            Space::Function => self.job.functions.binary_search(&FunctionId(target.index())).is_ok(),
            _ => self.slot_of(target).is_some_and(|slot| self.job.slots[slot].role != Role::Overwritten),
        };
        inputs.iter().flatten().flat_map(|input| input.targets()).all(is_known)
    }

    fn run(&mut self) -> Option<Run> {
        let (engine, stage, mut state) = (&mut self.engine, self.job.stage, self.head.clone());
        engine.poll();
        engine.context.place.set(place_of(stage.caller));
        let (recording, log, mut returns) =
            (state.start_recording(), engine.journal.open_log(), Paths::new());
        engine.call(Trace::start(state), stage.call, &mut returns);
        let exit = engine.join_all(returns, Frame { types: &[], live: None });
        let (touched, log) = (recording.into_footprint(), engine.journal.close_log(log));
        engine.is_ending = false;
        let is_plain = engine.certain_failure.take().is_none()
            && engine.stop.is_none()
            && engine.unrepeatable == 0
            && engine.jumps.is_empty()
            && engine.allocation_sites.origins.is_empty();
        let exit = exit.filter(|exit| is_plain && exit.state.escaped == self.head.escaped)?.state;
        let mut is_written = vec![false; self.job.slots.len()];
        let is_foreign =
            |block: BlockId| matches!(block.space(), Space::Static | Space::Heap | Space::Summary);
        for (block, is_write) in touched.blocks().filter(|(block, _)| is_foreign(*block)) {
            is_written[self.slot_of(block)?] = is_write;
        }
        let is_as_planned = |(slot, &is_written): (&Slot, &bool)| match slot.role {
            Role::Constant | Role::Read => !is_written,
            Role::Overwritten => is_written,
            Role::Shared | Role::Own => true,
        };
        let start = self.head.clone();
        self.job.slots.iter().zip(&is_written).all(is_as_planned).then_some(Run {
            start,
            exit,
            is_written,
            log,
        })
    }

    fn pack_outputs(&self, run: &Run, inputs: &Blocks) -> Option<Blocks> {
        let output = |(index, slot): (usize, &Slot)| match slot.role {
            Role::Constant | Role::Read => Some(None),
            _ if !run.is_written[index] => Some(inputs[index].clone()),
            // An unchanged parcel is kept, since readers compare addresses first.
            _ => match self.outputs[index].as_ref().filter(|old| run.exit.holds(old)) {
                Some(old) => Some(Some(old.clone())),
                None => run.exit.pack(slot.block).map(|parcel| Some(Arc::new(parcel))),
            },
        };
        self.job.slots.iter().enumerate().map(output).collect()
    }

    fn passed_on(&self, inputs: &Blocks) -> Blocks {
        let content = |(slot, input): (&Slot, &Option<Arc<Parcel>>)| {
            input.clone().or_else(|| self.head.pack(slot.block).map(Arc::new))
        };
        self.job.slots.iter().zip(inputs.iter()).map(content).collect()
    }

    /// Widens the head by the latest run, or narrows it once if that may pay. Returns whether it has changed.
    fn advance(&mut self, workshop: &mut Workshop, inputs: &Blocks) -> bool {
        let Some(Run { exit, log, .. }) = &self.latest else { return false };
        let callee = self.job.stage.functions[0];
        let entry = Site { function: callee, id: self.engine.subject.body(callee).nodes[0].exit_site };
        self.engine.context.place.set(place_of(entry));
        if self.head.absorb_blocks(exit, &self.own, Some(&mut self.widening)) {
            self.widening.next_round();
            return true;
        }
        self.is_stable = true;
        let may_pay =
            self.widening.has_lost_a_bound || (self.widening.has_overshot && log.has_doubtful_alarms());
        if !may_pay || !std::mem::take(&mut self.may_narrow) {
            return false;
        }
        let mut narrowed = self.with_own_inputs(workshop, inputs);
        narrowed.absorb_blocks(exit, &self.own, None);
        let is_smaller = narrowed.clone().absorb_blocks(&self.head, &self.own, None);
        if is_smaller {
            self.head = narrowed;
        }
        is_smaller
    }

    /// `None` if the latest run cannot stand for the call.
    pub fn finish(mut self, batch: &Batch) -> Option<Solved> {
        self.engine.activations.clear();
        let (run, inputs, slots) = (self.latest.take()?, self.inputs.take()?, &self.job.slots);
        let start = |(index, input): (usize, &Option<Arc<Parcel>>)| match slots[index].role {
            Role::Own if run.is_written[index] => match &self.outputs[index] {
                Some(output) if run.start.holds(output) => Some(output.clone()),
                _ => run.start.pack(slots[index].block).map(Arc::new),
            },
            _ => input.clone(),
        };
        let solution = Solution {
            blocks: slots.iter().map(|slot| slot.block).collect(),
            start: inputs.iter().enumerate().map(start).collect(),
            roles: slots.iter().map(|slot| slot.role).collect(),
            escaped: batch.escaped.clone(),
            record: Record::new(&run.log, batch.subject)?,
            hints: self
                .engine
                .context
                .hints(|block| self.slot_of(block).is_some_and(|slot| slots[slot].is_contended)),
            outputs: self.outputs.clone(),
            has_doubtful_alarms: run.log.has_doubtful_alarms(),
            is_stable: self.is_stable,
            is_written: run.is_written,
            is_refined: self.job.refined_plan.is_some(),
        };
        Some((Arc::new(solution), Counters { passes: 0, ..self.engine.counters() }))
    }
}
