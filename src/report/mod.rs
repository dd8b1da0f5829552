//! What a run found, in the user's terms and in no particular format. Everything in a report is ordered by
//! path and place, so it is the same at every number of threads.

mod alarm;
mod assumptions;
pub mod audit;
mod baseline;
mod causes;
mod comments;
mod fingerprint;
pub mod format;
mod gaps;
pub mod html;
pub mod manual;
mod marks;
mod place;
mod run;
mod suppressions;
mod values;

#[cfg(test)]
mod tests;

use bitan_frontend::ir::Function;
use bitan_frontend::source::{SourceMap, Span};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

pub use alarm::{Alarm, Certainty};
pub use baseline::Baseline;
pub use place::{Note, Place};
pub use values::ValuesReport;

use crate::analysis::{AlarmKind, Check, CheckStatus, Outcome, Remark, Settings};
use crate::session::Session;

/// The least that is worth handing to another thread.
const CHECKS_PER_TASK: usize = 10_000;
const FUNCTIONS_PER_TASK: usize = 200;

#[derive(Clone, Debug)]
pub struct Report {
    pub target: String,
    pub entries: Vec<String>,
    pub alarms: Vec<Alarm>,
    pub assumptions: Vec<Note>,
    /// Why the report is no proof; empty when it is one.
    pub incomplete: Vec<Note>,
    /// Comments for bitan that are malformed or no longer match an alarm.
    pub warnings: Vec<Note>,
    pub unreached_functions: Vec<InFunction>,
    /// When those are much of the program: the causes that explain the most of them, each with its remedy.
    pub gaps: Vec<Note>,
    /// Statements that never run, in functions that do.
    pub unreachable_code: Vec<Place>,
    pub dead_ends: Vec<Note>,
    pub printed: Vec<Note>,
    pub summary: Summary,
    pub stats: Vec<(&'static str, u64)>,
    pub costs: Vec<crate::analysis::Cost>,
}

/// `checks` is the sum of the five counts that follow it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Summary {
    pub checks: usize,
    pub proved: usize,
    pub unreachable: usize,
    pub alarms: usize,
    pub suppressed: usize,
    pub in_baseline: usize,
    /// Those with a body outside system headers.
    pub functions: usize,
    pub functions_reached: usize,
    /// Those among the proved checks that took the solver.
    pub proved_by_solver: u64,
    pub exit_status: Option<(i64, i64)>,
}

/// A function, and a place in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct InFunction {
    pub function: String,
    #[serde(flatten)]
    pub place: Place,
}

impl Report {
    pub fn new(session: &Session, settings: &Settings, outcome: &Outcome) -> Report {
        let Session { program, sources, .. } = session;
        let notes =
            |remarks: &[Remark]| Note::sorted(remarks.iter().map(|remark| Note::new(sources, remark)));
        let functions = user_functions(session, outcome);
        let (proved, unreachable) = count_checks(outcome);
        let alarms = alarm::collect(session, &outcome.alarms);
        // After a failed run, silence about a function or a comment says nothing.
        let is_complete = outcome.incomplete.is_empty();
        let unreached = functions.iter().filter(|(_, reached)| is_complete && !reached);
        let mut unreachable_code: Vec<_> =
            outcome.unreachable.iter().map(|&span| Place::new(sources, span)).collect();
        unreachable_code.sort();
        unreachable_code.dedup();
        let assumed =
            session.assumptions.iter().chain(&outcome.assumptions).map(|remark| Note::new(sources, remark));
        let mut report = Report {
            target: program.target.name.clone(),
            entries: outcome.entries.iter().map(|id| program.functions[id.index()].name.clone()).collect(),
            summary: Summary {
                checks: proved + unreachable + alarms.len(),
                proved,
                unreachable,
                alarms: alarms.len(),
                functions: functions.len(),
                functions_reached: functions.iter().filter(|(_, reached)| *reached).count(),
                proved_by_solver: crate::decide::checks_proved(outcome),
                exit_status: outcome.exit_status,
                ..Summary::default()
            },
            alarms,
            assumptions: Note::sorted(assumed.chain(switched_off(settings))),
            incomplete: notes(&outcome.incomplete),
            warnings: Vec::new(),
            unreached_functions: unreached.map(|(function, _)| function.clone()).collect(),
            gaps: Vec::new(),
            unreachable_code,
            dead_ends: notes(&outcome.dead_ends),
            printed: notes(&outcome.printed),
            stats: outcome.stats.clone(),
            costs: outcome.costs.clone(),
        };
        report.gaps = gaps::explain(session, outcome, &report.summary);
        suppressions::apply(&mut report, session, settings.checks);
        report
    }

    /// Of the alarms that are left after comments and the baseline.
    pub fn causes(&self) -> Vec<Note> {
        causes::explain(&self.alarms)
    }

    pub fn is_complete(&self) -> bool {
        self.incomplete.is_empty()
    }
}

fn switched_off(settings: &Settings) -> impl Iterator<Item = Note> {
    let is_off = |kind: &&AlarmKind| kind.is_on_by_default() && !settings.checks.contains(**kind);
    let checks =
        AlarmKind::ALL.iter().filter(is_off).map(|kind| format!("the check `{}` is disabled", kind.name()));
    let domains = settings.disabled_domains.iter().map(|name| format!("the domain `{name}` is disabled"));
    checks.chain(domains).map(Note::general)
}

/// Copies of a header's code in several units are one check, which is as good as its worst copy.
fn merged_checks<'a>(
    checks: impl IntoIterator<Item = &'a Check>,
) -> FxHashMap<(Span, AlarmKind), CheckStatus> {
    let mut merged = FxHashMap::default();
    for check in checks {
        let status = merged.entry((check.span, check.kind)).or_insert(check.status);
        if *status == CheckStatus::Unreachable || check.status == CheckStatus::Alarm {
            *status = check.status;
        }
    }
    merged
}

/// How many checks are proved, and how many unreachable.
fn count_checks(outcome: &Outcome) -> (usize, usize) {
    let mut by_file = FxHashMap::<_, Vec<&[Check]>>::default();
    for run in outcome.checks.chunk_by(|a, b| a.span.file == b.span.file) {
        by_file.entry(run[0].span.file).or_default().push(run);
    }
    let of_file = |runs: Vec<&[Check]>| {
        let merged = merged_checks(runs.into_iter().flatten());
        let count = |wanted| merged.values().filter(|&&status| status == wanted).count();
        (count(CheckStatus::Proved), count(CheckStatus::Unreachable))
    };
    let files: Vec<_> = by_file.into_values().collect();
    let least = if outcome.checks.len() < 2 * CHECKS_PER_TASK { usize::MAX } else { 1 };
    files.into_par_iter().with_min_len(least).map(of_file).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1))
}

fn is_users(function: &Function, sources: &SourceMap) -> bool {
    function.body.is_some() && !sources.is_system(function.span)
}

/// The user's functions by place, each with whether any copy of it is reached.
fn user_functions(session: &Session, outcome: &Outcome) -> Vec<(InFunction, bool)> {
    let Session { program, sources, .. } = session;
    let all = program.functions.par_iter().enumerate().with_min_len(FUNCTIONS_PER_TASK);
    let located = all.filter(|(_, function)| is_users(function, sources)).map(|(index, function)| {
        let named = InFunction { function: function.name.clone(), place: Place::new(sources, function.span) };
        (named, outcome.reached.get(index) == Some(&true))
    });
    let mut functions: Vec<_> = located.collect();
    functions.sort_by(|(a, a_reached), (b, b_reached)| {
        (&a.place, &a.function, b_reached).cmp(&(&b.place, &b.function, a_reached))
    });
    functions.dedup_by(|later, first| later.0 == first.0);
    functions
}
