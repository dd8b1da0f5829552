//! Refinement instead of tuning: one cheap pass, and dearer ones only while they have something to gain.

use std::sync::atomic::Ordering;

use bitan_frontend::ir::Program;

use super::engine::{Counters, Engine, Solutions, Stop};
use super::plan::Plan;
use super::record::{Checks, Findings, check_of};
use super::solver::{Account, Costs};
use super::subject::Subject;
use super::tuning::{
    EXACT_RUN_FACTOR, HUGE, LARGE, RELATIONAL_BUDGET, SMALL_PROGRAM, TOTAL_BUDGET,
    TOTAL_BUDGET_PER_STATEMENT, UNROLLING_BUDGET,
};
use super::{Alarm, Certainty, Cost, Effort, Failure, Monitor, Outcome, Settings, Watch};

/// Looks for inputs that trigger the alarms of an outcome, and marks those. It is told whether this is
/// its last chance, and so worth its whole budget.
pub type Confirmer<'a> = dyn FnMut(&mut Outcome, bool) -> Result<(), Failure> + 'a;

struct Refinement<'a> {
    subject: &'a Subject<'a>,
    findings: Findings,
    first: Counters,
    solutions: Solutions,
    /// Those of the latest pass that finished.
    latest: Counters,
    total: Counters,
    search_stats: Vec<(&'static str, u64)>,
}

pub fn analyse(program: &Program, settings: &Settings, monitor: &Monitor) -> Result<Outcome, Failure> {
    analyse_and_confirm(program, settings, monitor, &mut |_, _| Ok(()))
}

/// Nothing more is spent on an alarm once it is confirmed.
pub fn analyse_and_confirm(
    program: &Program,
    settings: &Settings,
    monitor: &Monitor,
    confirm: &mut Confirmer,
) -> Result<Outcome, Failure> {
    let subject = Subject::new(program, settings, monitor)?;
    let mut solutions = Solutions::default();
    let Pass { findings: first, counters, costs } =
        run_pass(&subject, Plan::first(&subject), &mut solutions, &Checks::new());
    if let (Ok(_), Some(memo)) = (&first, &settings.memo) {
        memo.drop_unused();
    }
    let costs = dearest(&subject, costs);
    let findings = match first {
        Ok(findings) => findings,
        Err(Stop::Cancelled) => return Err(Failure::Cancelled),
        Err(Stop::OverBudget) => unreachable!("the first pass has no limit"),
        Err(Stop::OutOfTime) => {
            let message = "the time limit came before the first pass had finished".into();
            let incomplete = vec![super::Remark { message, span: None }];
            return Ok(Outcome { incomplete, stats: counters.named(), costs, ..Outcome::default() });
        }
    };
    let mut refinement = Refinement {
        subject: &subject,
        findings,
        first: counters,
        solutions,
        latest: counters,
        total: counters,
        search_stats: Vec::new(),
    };
    if settings.effort != Effort::Quick {
        if refinement.open_alarms().next().is_some() {
            refinement.confirm(confirm, false)?;
        }
        if refinement.refine() == Err(Stop::Cancelled) {
            return Err(Failure::Cancelled);
        }
        refinement.confirm(confirm, true)?;
    }
    let stats = [refinement.total.named(), refinement.search_stats].concat();
    Ok(Outcome { stats, costs, ..refinement.findings.into_outcome(&subject) })
}

/// What a pass has found, and what that took.
struct Pass {
    findings: Result<Findings, Stop>,
    counters: Counters,
    costs: Costs,
}

/// `solutions` are those that the pass starts with, and then those that it ends with. If the pass outruns its grant,
/// jobs go after the `open` alarms that it leaves.
fn run_pass(subject: &Subject, plan: Plan, solutions: &mut Solutions, open: &Checks) -> Pass {
    subject.monitor.pass.fetch_add(1, Ordering::Relaxed);
    let (grant, has_jobs) = (plan.grant, plan.is_relational && !plan.has_stages && !open.is_empty());
    let mut engine = Engine::new(subject, plan);
    engine.journal.keeps_visits = has_jobs;
    engine.start_from(std::mem::take(solutions));
    let findings = engine.run().and_then(|log| {
        let (mut findings, counters) = (Findings::new(subject, &log), engine.counters());
        if has_jobs && findings.is_complete() && (counters.work > grant || counters.contexts > 0) {
            findings.drop_refuted(&engine.refute(&log, open, subject.settings.effort.factor().min(16))?);
        }
        Ok(findings)
    });
    *solutions = engine.take_solutions();
    Pass { findings, counters: engine.counters(), costs: engine.costs() }
}

/// The functions that have taken the most work.
fn dearest(subject: &Subject, costs: Costs) -> Vec<Cost> {
    const LISTED: usize = 12;
    let cost = |(index, account): (usize, Account)| Cost {
        function: subject.program.functions[index].name.clone(),
        work: account.spent,
        contexts: account.contexts,
    };
    let mut all: Vec<Cost> = costs.0.into_iter().map(cost).collect();
    all.sort_by_key(|cost| std::cmp::Reverse(cost.work));
    all.truncate(LISTED);
    all
}

impl Refinement<'_> {
    fn refine(&mut self) -> Result<(), Stop> {
        let factor = self.subject.settings.effort.factor();
        // A program that reads no input has one exit status, which users expect to be told.
        let wants_status = self.findings.exit_status.as_i128().is_none() && self.latest.inputs == 0;
        // Where the values are the result, every pass has something to gain.
        let wants_values = matches!(self.subject.settings.watch, Watch::Before(_) | Watch::Probes(_));
        let allowance = factor * (TOTAL_BUDGET + TOTAL_BUDGET_PER_STATEMENT * self.subject.size());
        if self.first.work > allowance {
            return Ok(());
        }
        if self.latest.cut_short > 0 && (self.has_something_to_gain() || wants_status || wants_values) {
            let is_small = self.subject.size() < SMALL_PROGRAM && factor == 1;
            let budget =
                factor * UNROLLING_BUDGET * if wants_status && is_small { EXACT_RUN_FACTOR } else { 1 };
            self.pass(&Plan::unrolled(budget, self.first.work))?;
        }
        let budget =
            factor.min(16) * RELATIONAL_BUDGET + (2 * self.first.work).min(factor * UNROLLING_BUDGET);
        for mut plan in Plan::relational(budget, self.first.work) {
            if self.total.work + self.first.work > allowance {
                break;
            }
            if !wants_values && !self.has_something_to_gain() {
                break;
            }
            plan.focus = (self.is_selective() && !wants_values).then(|| self.focus());
            // Jobs have given the later plans to the parts of a program that is too dear to get them as a whole.
            if !self.pass(&plan)? || (self.is_selective() && self.latest.jobs > 0) {
                break;
            }
        }
        Ok(())
    }

    fn has_something_to_gain(&self) -> bool {
        self.findings.wraps.has_escape() || self.open_alarms().next().is_some()
    }

    fn is_selective(&self) -> bool {
        self.first.work > LARGE
            && !self.subject.settings.is_audit
            && self.subject.settings.effort != Effort::Max
    }

    /// The alarms that more precision might remove.
    fn open_alarms(&self) -> impl Iterator<Item = &Alarm> {
        self.findings.alarms.values().filter(|alarm| {
            !(matches!(alarm.certainty, Certainty::Confirmed(_))
                || alarm.is_from_inputs && self.is_selective())
        })
    }

    /// For each function, whether an open alarm is in it or in a call that it makes.
    fn focus(&self) -> Vec<bool> {
        let mut focus = vec![false; self.subject.program.functions.len()];
        for alarm in self.open_alarms() {
            alarm
                .call_stack
                .iter()
                .map(|(caller, _)| caller)
                .chain([&alarm.function])
                .for_each(|function| focus[function.index()] = true);
        }
        focus
    }

    /// Returns whether the pass finished within its limit.
    fn pass(&mut self, plan: &Plan) -> Result<bool, Stop> {
        let open = self.open_alarms().map(|alarm| check_of(alarm.site, alarm.kind)).collect();
        let Pass { findings, counters, .. } =
            if self.first.stage_runs > 0 && self.first.work > HUGE && self.is_selective() {
                let plan = Plan { has_stages: true, focus: Some(self.focus()), ..*plan };
                run_pass(self.subject, plan, &mut self.solutions.clone(), &open)
            } else {
                run_pass(self.subject, plan.clone(), &mut Solutions::default(), &open)
            };
        self.total.add(&counters);
        match findings {
            Ok(findings) => {
                self.findings.refine_with(findings);
                self.latest = counters;
                Ok(true)
            }
            Err(Stop::OverBudget) => Ok(false),
            Err(stop) => Err(stop),
        }
    }

    fn confirm(&mut self, confirm: &mut Confirmer, is_last: bool) -> Result<(), Failure> {
        if self.findings.is_contradicted {
            return Ok(());
        }
        let mut outcome = Outcome { stats: self.total.named(), ..self.findings.lend(self.subject) };
        let known = outcome.stats.len();
        match confirm(&mut outcome, is_last) {
            Err(Failure::Incomplete { message, span }) => {
                outcome.incomplete.push(super::Remark { message, span });
                self.findings.is_contradicted = true;
            }
            result => result?,
        }
        for (name, count) in outcome.stats.drain(known..) {
            match self.search_stats.iter_mut().find(|(other, _)| *other == name) {
                Some((_, total)) => *total += count,
                None => self.search_stats.push((name, count)),
            }
        }
        self.findings.take_back(outcome);
        Ok(())
    }
}
