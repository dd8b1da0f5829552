//! The last step of refinement: a SAT solver decides the alarms that are still open, bit for bit.
//!
//! An alarm goes if its check cannot fail in a [slice] that covers every execution. It is confirmed only if the concrete
//! interpreter, run on the solver's inputs, fails it. Budgets count work, never time.

mod goals;
mod ground;
mod inquiry;
mod job;
mod routine;
mod slice;
mod survey;

use std::collections::BTreeMap;
use std::time::Instant;

use bitan_frontend::ir::{FunctionId, Program};
use rayon::prelude::*;

use self::ground::Ground;
use self::job::{Findings, Job, Level, Verdict};
use self::slice::{Goal, Means};
use crate::analysis::subject::Subject;
use crate::analysis::{
    Alarm, AlarmKind, Certainty, CheckStatus, Effort, Failure, Monitor, Outcome, Settings, Site,
};
use crate::confirm::replay;

/// The name of the count of checks that this step has proved, among [`Outcome::stats`].
pub const CHECKS_DECIDED: &str = "checks proved by the solver";

/// What the step may cost in any program, for each unit of the analysis' work, and for each alarm that it settles.
const LEAST_ALLOWANCE: u64 = 20_000_000;
const ALLOWANCE_PER_WORK: u64 = 2;
const REWARD: u64 = 3_000_000;
const MAX_EFFORT_FACTOR: u64 = 16;

const fn level(largest_callee: u32, induction: u32, longest_chain: usize, budget: u64) -> Level {
    let means = Means { largest_callee, unrolling: budget / 8, induction, is_for_inputs: false };
    Level { means, longest_chain, seeks_inputs: induction > 0, budget }
}

const LEVELS: [Level; 4] = [
    level(40, 0, 2, 300_000),
    level(200, 1, 5, 3_000_000),
    level(400, 2, 6, 20_000_000),
    level(400, 2, 8, 200_000_000),
];

/// Removes the alarms that the solver rules out, and confirms those for which it finds inputs.
pub fn decide(
    program: &Program,
    settings: &Settings,
    outcome: &mut Outcome,
    monitor: &Monitor,
) -> Result<(), Failure> {
    // The solver would make up for any domain that is left out.
    let is_wanted = settings.effort != Effort::Quick
        && settings.disabled_domains.is_empty()
        && std::env::var_os("DECIDE").is_some();
    let mut open = Open::new();
    for alarm in outcome.alarms.iter().filter(|alarm| is_wanted && is_decidable(program, alarm)) {
        open.entry(alarm.site.function).or_default().push((alarm.site.id, alarm.kind));
    }
    if open.is_empty() || !outcome.incomplete.is_empty() || is_late(settings) {
        return Ok(());
    }
    let subject = Subject::new(program, settings, monitor)?;
    let work = outcome.stats.iter().find(|(name, _)| *name == "work").map_or(0, |&(_, work)| work);
    let Some(ground) = Ground::new(&subject, outcome, work)? else { return Ok(()) };
    let factor = if settings.effort == Effort::Max { MAX_EFFORT_FACTOR } else { 1 };
    let allowance = factor
        * (std::env::var("ALLOW").map_or(LEAST_ALLOWANCE, |it| it.parse::<u64>().unwrap() * 1_000_000)
            + ALLOWANCE_PER_WORK * work);
    let mut decision =
        Decision { ground: &ground, outcome, open, allowance, work: 0, conflicts: 0, proved: 0 };
    LEVELS.into_iter().try_for_each(|level| decision.run_level(level))?;
    let Decision { work, conflicts, proved, .. } = decision;
    outcome.stats.extend([("solver work", work), ("solver conflicts", conflicts), (CHECKS_DECIDED, proved)]);
    for assumption in ground.assumptions().iter().filter(|_| proved > 0) {
        if outcome.assumptions.iter().all(|known| known.message != assumption.message) {
            outcome.assumptions.push(assumption.clone());
        }
    }
    Ok(())
}

fn is_decidable(program: &Program, alarm: &Alarm) -> bool {
    let function = &program.functions[alarm.site.function.index()];
    !matches!(alarm.certainty, Certainty::Confirmed(_))
        && !function.is_system
        && function.body.as_ref().is_some_and(|body| goals::is_translated(body, alarm.site.id, alarm.kind))
}

fn is_late(settings: &Settings) -> bool {
    settings.deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

type Open = BTreeMap<FunctionId, Vec<Goal>>;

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
        let (ground, jobs) = (self.ground, Vec::from_iter(std::mem::take(&mut self.open)));
        for batch in jobs.chunks(BATCH) {
            let budget = level.budget.min(self.allowance.saturating_sub(self.work) / batch.len() as u64);
            if budget < level.budget / 4 || is_late(ground.subject.settings) {
                break;
            }
            let run = |(function, goals): &(_, Vec<_>)| {
                Job::run(ground, Level { budget, ..level }, *function, goals)
            };
            let findings: Vec<Findings> = batch.par_iter().map(run).collect();
            if ground.subject.is_cancelled() {
                return Err(Failure::Cancelled);
            }
            batch
                .iter()
                .zip(findings)
                .try_for_each(|((function, goals), it)| self.take(*function, goals, it))?;
        }
        Ok(())
    }

    fn take(&mut self, function: FunctionId, goals: &[Goal], findings: Findings) -> Result<(), Failure> {
        let Subject { program, settings, .. } = *self.ground.subject;
        (self.work, self.conflicts) = (self.work + findings.work, self.conflicts + findings.conflicts);
        if std::env::var_os("DECIDE_TRACE").is_some() {
            let names = |chain: &[FunctionId]| {
                chain
                    .iter()
                    .map(|id| program.functions[id.index()].name.as_str())
                    .collect::<Vec<_>>()
                    .join("<")
            };
            let all: Vec<String> = findings
                .verdicts
                .iter()
                .map(|it| match it {
                    Verdict::Possible(chain) => format!("S{}", chain.len()),
                    it => format!("{it:?}")[..3].to_string(),
                })
                .collect();
            eprintln!(
                "{} work {}k conflicts {} witnesses {} {}",
                names(&[function]),
                findings.work / 1000,
                findings.conflicts,
                findings.witnesses.len(),
                all.join(" ")
            );
        }
        for (&(id, kind), _) in goals.iter().zip(&findings.verdicts).filter(|(_, it)| **it == Verdict::Proved)
        {
            self.withdraw(Site { function, id }, kind);
        }
        replay(program, settings, self.outcome, &findings.witnesses)?;
        for (&goal, _) in goals.iter().zip(findings.verdicts).filter(|(_, it)| *it != Verdict::Untranslatable)
        {
            let is_open = |alarm: &Alarm| {
                (alarm.site.function, (alarm.site.id, alarm.kind)) == (function, goal)
                    && !matches!(alarm.certainty, Certainty::Confirmed(_))
            };
            match self.outcome.alarms.iter().any(is_open) {
                true => self.open.entry(function).or_default().push(goal),
                false => self.allowance += REWARD,
            }
        }
        Ok(())
    }

    fn withdraw(&mut self, site: Site, kind: AlarmKind) {
        let Outcome { alarms, checks, .. } = self.outcome;
        let is_refuted = |alarm: &mut Alarm| (alarm.site, alarm.kind) == (site, kind);
        for alarm in alarms.extract_if(.., is_refuted) {
            let listed = checks
                .iter_mut()
                .find(|it| (it.span, it.kind, it.status) == (alarm.span, kind, CheckStatus::Alarm));
            listed.into_iter().for_each(|check| check.status = CheckStatus::Proved);
            self.proved += 1;
        }
        alarms.iter_mut().for_each(|alarm| _ = alarm.follows.take_if(|cause| *cause == (site, kind)));
    }
}
