//! Order through barriers. Each task counts its waits at a barrier, modulo [`PHASES`].
//!
//! Soundness contract: if no more tasks ever wait at a barrier than it takes to open it, all of them have
//! waited equally often whenever two run at once. So points whose counts differ are never simultaneous.

use std::collections::{BTreeMap, BTreeSet};

use bitan_domains::{Int, IntOp, Width};
use bitan_memory::{Cell, State};

use super::effect::Handover;
use super::guard::{Guard, Lock, Slot};
use super::interference::Write;
use super::task::{TaskId, Tasks};
use crate::analysis::engine::Engine;

/// A multiple of the number of waits in the usual loops.
const PHASES: i128 = 4;

#[derive(Debug, Default)]
struct Barrier {
    /// The least number of tasks that open it; zero until that is known.
    count: i128,
    waiters: BTreeSet<TaskId>,
}

#[derive(Debug, Default)]
pub(super) struct Barriers {
    all: BTreeMap<Lock, Barrier>,
    /// A task that is started again after it has been joined starts to count anew.
    restarted: BTreeSet<TaskId>,
    /// Some wait or initialisation has been at an address that is not known.
    is_confused: bool,
}

/// A bit for each phase among some counts.
pub(super) fn phases_of(counts: &Int) -> u8 {
    let residues = bitan_domains::Integers::ALL.binary(IntOp::And, counts, &Int::constant(PHASES - 1));
    (0..PHASES).filter(|&phase| residues.contains(phase)).map(|phase| 1 << phase).sum()
}

fn phases_at(guard: &Guard, barrier: Lock) -> u8 {
    guard.phases.iter().find(|(known, _)| *known == barrier).map_or(1, |(_, phases)| *phases)
}

/// Each method that changes it returns whether that makes what has been learned obsolete.
impl Barriers {
    pub fn initialize(&mut self, barrier: Option<Lock>, count: i128) -> bool {
        let Some(barrier) = barrier else { return self.confuse() };
        let known = self.all.entry(barrier).or_default();
        let is_news = known.count == 0 || count < known.count;
        known.count = if is_news { count.max(1) } else { known.count };
        is_news && count >= 1 && !known.waiters.is_empty()
    }

    pub fn confuse(&mut self) -> bool {
        !std::mem::replace(&mut self.is_confused, true) && !self.all.is_empty()
    }

    pub fn restart(&mut self, task: TaskId) -> bool {
        self.restarted.insert(task) && !self.all.is_empty()
    }

    /// The tasks that a barrier keeps in step.
    fn waiters(&self, barrier: Lock, tasks: &Tasks) -> Option<&BTreeSet<TaskId>> {
        let Barrier { count, waiters } = self.all.get(&barrier).filter(|_| !self.is_confused)?;
        let is_one =
            |id: &TaskId| !tasks.is_plural(*id) && !tasks.lineage(*id).any(|id| self.restarted.contains(&id));
        (waiters.len() as i128 <= *count && waiters.iter().all(is_one)).then_some(waiters)
    }

    pub fn keep_apart(&self, a: &Guard, b: &Guard, tasks: &Tasks) -> bool {
        self.all.keys().any(|&barrier| {
            phases_at(a, barrier) & phases_at(b, barrier) == 0
                && self
                    .waiters(barrier, tasks)
                    .is_some_and(|all| all.contains(&a.task) && all.contains(&b.task))
        })
    }
}

/// Ends a phase, and lets in what the others have written during it.
pub(super) fn wait(engine: &mut Engine, state: &mut State, barrier: Lock) {
    let world = engine.world_mut();
    world.must_start_over |= world.barriers.all.entry(barrier).or_default().waiters.insert(world.current);
    let (guard, counts) = (engine.guard(state), engine.slot(state, Slot::Phase(barrier)));
    let phases = phases_of(&counts);
    for phase in (0..PHASES as u8).filter(|phase| phases >> phase & 1 == 1) {
        engine.hand_over(state, Handover::Barrier(barrier, phase), |_| true);
    }
    let next = state.env.z().binary(IntOp::Add, &counts, &Int::constant(1));
    let next = state.env.z().wrap(&next, Width { bits: PHASES.ilog2() as u8, signed: false });
    engine.set_slot(state, Slot::Phase(barrier), next.into());
    let world = engine.world();
    let Some(waiters) = world.barriers.waiters(barrier, &world.tasks) else { return };
    let is_new = |write: &&Write| {
        let theirs = &write.key.guard;
        theirs.task != guard.task
            && waiters.contains(&theirs.task)
            && phases_at(theirs, barrier) & phases != 0
            && world.is_used_by(write.key.object, guard.task)
    };
    // Where one task alone writes, memory holds just what that has left.
    let left = |write: &Write| {
        let (layout, offset) = (write.key.layout?, write.bytes.offsets.as_i128()?);
        let mut all =
            world.interference.writes_to(write.key.object).filter(|other| other.bytes.overlap(&write.bytes));
        let is_sure = phases.is_power_of_two()
            && write.key.object.is_single()
            && all.all(|other| other.key.guard.task == write.key.guard.task);
        let value = write.left_at(Handover::Barrier(barrier, phases.ilog2() as u8)).filter(|_| is_sure)?;
        Some((
            write.key.object,
            Cell::single(8 * offset as u64 + u64::from(layout.bit), layout.ty, value.clone()),
        ))
    };
    let new = || world.interference.writes.iter().filter(is_new);
    let sure: Vec<_> = new().filter_map(left).collect();
    let possible = world.incoming(new().filter(|write| left(write).is_none()).map(|write| (write, None)));
    engine.admit_all(state, &possible);
    for (object, cell) in sure {
        for block in engine.blocks_of(state, object) {
            let value = engine.import(state, &cell.value);
            state.lay(block, Cell { value, ..cell }, true);
        }
    }
}
