//! The last step of refinement: a SAT solver decides the alarms that are still open, bit for bit.
//!
//! An alarm goes if its check cannot fail in a [slice] that covers every execution. It is confirmed only if the concrete
//! interpreter, run on the solver's inputs, fails it. In an audit the same goes for the wraps that escape.

mod goals;
mod ground;
mod inquiry;
mod job;
mod routine;
mod slice;
mod survey;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use bitan_frontend::ir::{FunctionId, Program};
use rayon::prelude::*;

use self::ground::Ground;
use self::job::{Findings, Job, Level, Task};
use self::slice::Means;
use crate::analysis::subject::Subject;
use crate::analysis::{Effort, Failure, Monitor, Outcome, Settings};
use crate::confirm::replay;

/// The name of the count of checks that this step has proved, among [`Outcome::stats`].
const CHECKS_DECIDED: &str = "checks proved by the solver";

/// What the step may cost in any program, for each unit of the analysis' work, and for each goal that it settles.
const LEAST_ALLOWANCE: u64 = 16_000_000;
const ALLOWANCE_PER_WORK: u64 = 3;
const REWARD: u64 = 4_000_000;
/// Rewards stop here.
const MOST_ALLOWANCE: u64 = 320_000_000;
const MAX_EFFORT_FACTOR: u64 = 16;

const fn proofs(largest_callee: u32, induction: u32, longest_chain: usize, budget: u64) -> Level {
    let means = Means { largest_callee, unrolling: budget / 8, induction, is_for_inputs: false };
    Level { means, longest_chain, budget }
}

const fn inputs(largest_callee: u32, induction: u32, budget: u64) -> Level {
    let level = proofs(largest_callee, induction, 0, budget);
    Level { means: Means { is_for_inputs: true, ..level.means }, ..level }
}

const LEVELS: [Level; 7] = [
    proofs(40, 0, 2, 500_000),
    inputs(200, 0, 2_000_000),
    proofs(200, 1, 5, 4_000_000),
    inputs(400, 0, 8_000_000),
    proofs(400, 2, 6, 24_000_000),
    inputs(400, 1, 40_000_000),
    proofs(400, 2, 8, 200_000_000),
];

/// Removes the alarms that the solver rules out, and confirms those for which it finds inputs.
pub fn decide(
    program: &Program,
    settings: &Settings,
    outcome: &mut Outcome,
    monitor: &Monitor,
) -> Result<(), Failure> {
    // The solver would make up for any domain that is left out.
    let is_wanted = settings.effort != Effort::Quick && settings.disabled_domains.is_empty();
    if !is_wanted || !outcome.incomplete.is_empty() || is_late(settings) {
        return Ok(());
    }
    let mut open = Open::new();
    for (function, goal) in
        goals::open(outcome).filter(|&(function, goal)| goal.is_translated(program, function))
    {
        let tasks = open.entry(function).or_default();
        if tasks.iter().all(|task| task.goal != goal) {
            tasks.push(Task { goal, chain: Vec::new(), is_proved: false });
        }
    }
    if open.is_empty() {
        return Ok(());
    }
    let subject = Subject::new(program, settings, monitor)?;
    let Some(ground) = Ground::new(&subject, outcome)? else { return Ok(()) };
    let allowance = LEAST_ALLOWANCE + ALLOWANCE_PER_WORK * stat(outcome, "work");
    let mut decision =
        Decision { ground: &ground, outcome, open, allowance, work: 0, conflicts: 0, proved: 0 };
    // The interpreter knows nothing of masks, locks and threads, so its runs would not be real ones.
    let mut levels =
        LEVELS.into_iter().filter(|level| !(level.means.is_for_inputs && subject.is_concurrent()));
    levels.try_for_each(|level| decision.run_level(level))?;
    let Decision { work, conflicts, proved, .. } = decision;
    outcome.stats.extend([("solver work", work), ("solver conflicts", conflicts), (CHECKS_DECIDED, proved)]);
    for assumption in ground.assumptions().iter().filter(|_| proved > 0) {
        if outcome.assumptions.iter().all(|known| known.message != assumption.message) {
            outcome.assumptions.push(assumption.clone());
        }
    }
    Ok(())
}

/// How many of an outcome's checks this step has proved.
pub fn checks_proved(outcome: &Outcome) -> u64 {
    stat(outcome, CHECKS_DECIDED)
}

/// A count among [`Outcome::stats`].
fn stat(outcome: &Outcome, name: &str) -> u64 {
    outcome.stats.iter().find(|(other, _)| *other == name).map_or(0, |&(_, count)| count)
}

fn is_late(settings: &Settings) -> bool {
    settings.deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

type Open = BTreeMap<FunctionId, Vec<Task>>;

struct Decision<'a> {
    ground: &'a Ground<'a>,
    outcome: &'a mut Outcome,
    open: Open,
    allowance: u64,
    work: u64,
    conflicts: u64,
    proved: u64,
}

impl Decision<'_> {
    /// Gives each function a job, some at a time, for as long as the allowance lasts.
    fn run_level(&mut self, level: Level) -> Result<(), Failure> {
        /// Jobs that run side by side. It does not depend on the machine, so neither do their budgets.
        const BATCH: usize = 4;
        let (ground, jobs) = (self.ground, Vec::from_iter(self.open.clone()));
        let factor = if ground.subject.settings.effort == Effort::Max { MAX_EFFORT_FACTOR } else { 1 };
        for batch in jobs.chunks(BATCH) {
            let left = (factor * self.allowance.min(MOST_ALLOWANCE)).saturating_sub(self.work);
            let budget = level.budget.min(left / batch.len() as u64);
            if budget < level.budget / 6 || is_late(ground.subject.settings) {
                break;
            }
            let run = |(function, tasks): &(_, Vec<_>)| {
                Job::run(ground, Level { budget, ..level }, *function, tasks)
            };
            let findings: Vec<Findings> = batch.par_iter().map(run).collect();
            if ground.subject.is_cancelled() {
                return Err(Failure::Cancelled);
            }
            batch
                .iter()
                .zip(findings)
                .try_for_each(|((function, _), findings)| self.take(*function, findings))?;
        }
        Ok(())
    }

    fn take(&mut self, function: FunctionId, findings: Findings) -> Result<(), Failure> {
        let Subject { program, settings, .. } = *self.ground.subject;
        let Findings { tasks, witnesses, work, conflicts } = findings;
        (self.work, self.conflicts) = (self.work + work, self.conflicts + conflicts);
        for task in tasks.iter().filter(|task| task.is_proved) {
            self.proved += task.goal.withdraw(function, self.outcome);
        }
        replay(program, settings, self.outcome, &witnesses)?;
        let still_open: BTreeSet<_> = goals::open(self.outcome).collect();
        self.open.insert(function, tasks);
        self.open.retain(|&function, tasks| {
            let count = tasks.len();
            tasks.retain(|task| still_open.contains(&(function, task.goal)));
            self.allowance += REWARD * (count - tasks.len()) as u64;
            !tasks.is_empty()
        });
        Ok(())
    }
}
