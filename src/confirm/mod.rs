//! Looks for inputs that trigger the alarms, by running the program on the concrete interpreter.
//!
//! The search has a fixed seed and counts work rather than time, so it finds the same on every
//! machine. Each run also tests the analysis: it must not fail a check that was proved.

mod channel;
mod countdowns;
mod goals;
mod guards;
mod mutate;
mod runner;
mod search;
mod verdict;

use std::sync::atomic::Ordering;

use bitan_frontend::ir::Program;

use self::search::Search;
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
    let budget = budget(program, settings, outcome);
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
        let share = left / (entries.len() - index) as u64;
        let work =
            Search::run(loaded.clone().starting_at(entry), entry, &watched, &mut verdicts, share, monitor)?;
        left = left.saturating_sub(work);
        spent += work;
    }
    if monitor.cancel.load(Ordering::Relaxed) {
        return Err(Failure::Cancelled);
    }
    outcome.stats.push(("steps to confirm alarms", spent));
    Ok(())
}

fn budget(program: &Program, settings: &Settings, outcome: &Outcome) -> u64 {
    let transfers =
        outcome.stats.iter().find(|(name, _)| *name == "transfers").map_or(0, |&(_, count)| count);
    let nodes = program.functions.iter().flat_map(|function| &function.body).flat_map(|body| &body.nodes);
    let statements: u64 = nodes.map(|node| node.statements.len() as u64 + 1).sum();
    // A step takes at most a quarter of the time of a transfer.
    let steps = LEAST_STEPS + transfers + STEPS_PER_STATEMENT * statements;
    if settings.effort == Effort::Max { MAX_EFFORT_FACTOR * steps } else { steps }
}
