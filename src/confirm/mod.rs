//! Looks for inputs that trigger the alarms, by running the program on the concrete interpreter.
//!
//! The search has a fixed seed and counts work rather than time, so it finds the same on every
//! machine. Each run also tests the analysis: it must not fail a check that was proved.

mod channel;
mod countdowns;
mod goals;
mod guards;
mod mutate;
mod replay;
mod runner;
mod search;
mod sweep;
mod turns;
mod verdict;

use std::sync::atomic::Ordering;

use bitan_frontend::ir::Program;

pub(crate) use self::replay::{Tap, Witness, replay};
use self::search::{Origin, Search};
use self::sweep::Sweep;
use self::verdict::Verdicts;
use crate::analysis::{Effort, Failure, Monitor, Outcome, Settings};
use crate::concrete::State;

/// Steps that every search may take: a few milliseconds.
const LEAST_STEPS: u64 = 100_000;
/// Compiling a statement takes far longer than a step does.
const STEPS_PER_STATEMENT: u64 = 16;
/// A first try, which may save the refinement of the analysis, gets this part of the budget.
const FIRST_TRY_DIVISOR: u64 = 2;
/// More for the last try, which comes only when refinement has left some alarm open.
const LAST_TRY_STEPS: u64 = 1_000_000;
/// A program with this many statements is swept first, with a budget of this many steps for each.
const LEAST_SWEPT: u64 = 2_000;
const SWEEP_STEPS_PER_STATEMENT: u64 = 4;
/// The budget stops growing at this many statements: whole runs of a larger program are too few to find much.
const LARGE: u64 = 20_000;
const MAX_EFFORT_FACTOR: u64 = 32;

/// Makes every alarm for which inputs are found `Confirmed`.
pub fn confirm(
    program: &Program,
    settings: &Settings,
    outcome: &mut Outcome,
    monitor: &Monitor,
    is_last: bool,
) -> Result<(), Failure> {
    // The interpreter knows nothing of masks, locks and threads, so its runs would not be real ones.
    if outcome.is_concurrent {
        return Ok(());
    }
    let statements = statement_count(program);
    let factor = if settings.effort == Effort::Max { MAX_EFFORT_FACTOR } else { 1 };
    let budget = factor * budget(statements, outcome);
    let mut left = if is_last { budget + LAST_TRY_STEPS } else { budget / FIRST_TRY_DIVISOR };
    let entries = outcome.entries.clone();
    let mut verdicts = Verdicts::new(program, settings, outcome);
    if verdicts.are_complete() {
        return Ok(());
    }
    let Ok(loaded) = State::new(program, settings) else { return Ok(()) };
    let (watched, mut spent) = (verdicts.watched_sites(), 0);
    for (index, &entry) in entries.iter().enumerate() {
        if verdicts.are_complete() {
            break;
        }
        let start = loaded.clone().starting_at(entry);
        if statements >= LEAST_SWEPT {
            let budget =
                factor * (LEAST_STEPS + SWEEP_STEPS_PER_STATEMENT * statements) / entries.len() as u64;
            spent +=
                Sweep { entry, watched: &watched, verdicts: &mut verdicts, monitor, budget }.run(&start)?;
        }
        let share = left / (entries.len() - index) as u64;
        let origin = Origin { state: start, entry, inputs: &[] };
        let work = Search::new(origin, &watched, &mut verdicts, share, monitor).run()?;
        left = left.saturating_sub(work);
        spent += work;
    }
    if monitor.cancel.load(Ordering::Relaxed) {
        return Err(Failure::Cancelled);
    }
    outcome.stats.push(("steps to confirm alarms", spent));
    Ok(())
}

fn statement_count(program: &Program) -> u64 {
    let nodes = program.functions.iter().flat_map(|function| &function.body).flat_map(|body| &body.nodes);
    nodes.map(|node| node.statements.len() as u64 + 1).sum()
}

fn budget(statements: u64, outcome: &Outcome) -> u64 {
    let transfers =
        outcome.stats.iter().find(|(name, _)| *name == "transfers").map_or(0, |&(_, count)| count);
    // A step takes at most a quarter of the time of a transfer.
    let steps = transfers + STEPS_PER_STATEMENT * statements;
    LEAST_STEPS + if statements > LARGE { steps * LARGE / statements } else { steps }
}
