//! From journals to an outcome. Each pass is sound by itself, so a check that any pass proves is proved,
//! and a statement that any pass finds unreachable is.

use std::collections::{BTreeMap, BTreeSet};

use bitan_domains::{Int, Integers};
use bitan_frontend::ir::{Function, FunctionId, StatementKind};
use bitan_frontend::source::Span;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checks, Event, Log, Observed, check_of, checks};
use crate::analysis::graph::first_points;
use crate::analysis::subject::{Subject, WORTH_THREADS};
use crate::analysis::{Alarm, AlarmKind, Certainty, Check, CheckStatus, Outcome, Remark, Site, Snapshot};
use crate::audit::WrapFindings;

/// Which of these a bad address is called depends on how much a pass knows of it, so a pass proves one of
/// them for the others only by proving them all.
pub(super) const ADDRESS_FAULTS: [AlarmKind; 6] = [
    AlarmKind::InvalidPointer,
    AlarmKind::NullDereference,
    AlarmKind::OutOfBounds,
    AlarmKind::UseAfterFree,
    AlarmKind::ReadOnlyWrite,
    AlarmKind::Misaligned,
];

/// The fewest that are worth handing to another thread.
const VALUES_PER_TASK: usize = 2_000;

/// What the passes so far agree on.
#[derive(Debug)]
pub struct Findings {
    pub alarms: BTreeMap<(Site, AlarmKind), Alarm>,
    pub exit_status: Int,
    pub wraps: WrapFindings,
    /// Whether a real run has shown a pass to be wrong, which no other pass can mend.
    pub is_contradicted: bool,
    /// For each statement.
    reached: Vec<bool>,
    assumptions: Vec<Remark>,
    incomplete: Vec<Remark>,
    dead_ends: Vec<Remark>,
    printed: Vec<Observed>,
    values: Vec<Observed>,
    snapshots: BTreeMap<usize, Snapshot>,
    callees: BTreeSet<(Site, Option<FunctionId>)>,
}

/// Values by place and name, in the order of their first appearance.
#[derive(Default)]
struct Values {
    index: FxHashMap<(Span, String), usize>,
    all: Vec<Observed>,
}

impl Values {
    fn add(&mut self, observed: &Observed) {
        let index = *self.index.entry((observed.span, observed.name.clone())).or_insert(self.all.len());
        match self.all.get_mut(index) {
            Some(known) => known.absorb(observed),
            None => self.all.push(observed.clone()),
        }
    }
}

fn distinct(mut remarks: Vec<Remark>) -> Vec<Remark> {
    let mut seen = FxHashSet::default();
    remarks.retain(|remark| seen.insert(remark.clone()));
    remarks
}

impl Findings {
    pub fn new(subject: &Subject, log: &Log) -> Findings {
        let mut reached = vec![false; subject.size() as usize];
        let mut passed = reached.clone();
        let mut alarms: BTreeMap<(Site, AlarmKind), Alarm> = BTreeMap::new();
        let (mut failures, mut deaths) = (FxHashMap::<u32, FxHashSet<_>>::default(), BTreeMap::new());
        let (mut assumptions, mut incomplete, mut exit_status) = (Vec::new(), Vec::new(), Int::EMPTY);
        let (mut printed, mut values) = (Values::default(), Values::default());
        let mut callees = BTreeSet::new();
        let mut snapshots = BTreeMap::<usize, Snapshot>::new();
        let mut wraps = WrapFindings::new(&subject.wrap_sites);
        log.for_each(&mut |event| match event {
            Event::Passed(point) => (reached[*point as usize], passed[*point as usize]) = (true, true),
            Event::Ended(point) => reached[*point as usize] = true,
            Event::Failed(point, site, kind) => {
                reached[*point as usize] = true;
                failures.entry(*point).or_default().insert((*site, *kind));
            }
            Event::Died(point, span) => {
                reached[*point as usize] = true;
                deaths.insert(*point, *span);
            }
            Event::Alarm(alarm) => {
                let known = alarms.entry((alarm.site, alarm.kind)).or_insert_with(|| Alarm::clone(alarm));
                known.is_from_inputs &= alarm.is_from_inputs;
                if alarm.certainty == Certainty::Possible {
                    known.certainty = Certainty::Possible;
                }
            }
            Event::Assumption(assumption) => assumptions.push(assumption.1.clone()),
            Event::Incomplete(remark) => incomplete.push(Remark::clone(remark)),
            Event::Callee(site, callee) => _ = callees.insert((*site, *callee)),
            Event::Exit(status) => exit_status = Integers::ALL.join(&exit_status, status),
            Event::Printed(observed) => printed.add(observed),
            // Values are most of the work here, and `into_outcome` gives none after a cancellation.
            Event::Value(_) if subject.is_cancelled() => {}
            Event::Value(observed) => values.add(observed),
            Event::Snapshot(probe, seen) => {
                snapshots
                    .entry(*probe)
                    .and_modify(|known| known.absorb(seen))
                    .or_insert_with(|| *seen.clone());
            }
            Event::Wrap(sighting) => wraps.add(sighting),
            Event::Lost(sites) => wraps.lose(sites),
            Event::Call(_) | Event::Effect(_) | Event::Raised(..) | Event::Visit(_) => {}
        });
        // A check fails whenever it is reached only if its statement never did anything else.
        let mut always = FxHashMap::default();
        for (point, checks) in &failures {
            checks.iter().for_each(|check| {
                *always.entry(*check).or_insert(true) &= checks.len() == 1 && !passed[*point as usize]
            });
        }
        for (check @ (site, kind), alarm) in &mut alarms {
            let sometimes_holds = *kind == AlarmKind::Assertion && assertion_holds(subject, *site, &reached);
            if always.get(check) != Some(&true) || sometimes_holds {
                alarm.certainty = Certainty::Possible;
            }
        }
        let dead_end = |(_, span): (u32, Span)| Remark {
            message: "no execution gets past this".into(),
            span: Some(span),
        };
        Findings {
            dead_ends: distinct(
                deaths.into_iter().filter(|(point, _)| !passed[*point as usize]).map(dead_end).collect(),
            ),
            assumptions: distinct(assumptions),
            incomplete: distinct(incomplete),
            printed: printed.all,
            values: values.all,
            snapshots,
            callees,
            alarms,
            exit_status,
            wraps,
            reached,
            is_contradicted: false,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.incomplete.is_empty()
    }

    /// Moves out what the search for inputs needs, until `take_back`.
    pub fn lend(&mut self, subject: &Subject) -> Outcome {
        Outcome {
            alarms: std::mem::take(&mut self.alarms).into_values().collect(),
            incomplete: std::mem::take(&mut self.incomplete),
            entries: subject.entries.clone(),
            is_concurrent: subject.is_concurrent(),
            exit_status: self.exit_bounds(),
            ..Outcome::default()
        }
    }

    pub fn take_back(&mut self, lent: Outcome) {
        self.alarms = lent.alarms.into_iter().map(|alarm| ((alarm.site, alarm.kind), alarm)).collect();
        self.incomplete = lent.incomplete;
    }

    fn exit_bounds(&self) -> Option<(i64, i64)> {
        self.exit_status.bounds().map(|(low, high)| (low as i64, high as i64))
    }

    /// Adds the result of a later, more precise pass.
    pub fn refine_with(&mut self, mut later: Findings) {
        // An incomplete pass has missed executions, so what it did not see proves nothing.
        if !later.is_complete() || self.is_contradicted {
            return;
        }
        if self.is_complete() {
            later.alarms.retain(|&(site, kind), _| {
                let is_open = |kind: &AlarmKind| self.alarms.contains_key(&(site, *kind));
                is_open(&kind) || (ADDRESS_FAULTS.contains(&kind) && ADDRESS_FAULTS.iter().any(is_open))
            });
            self.keep_confirmed_names(&mut later);
            for (check, alarm) in std::mem::take(&mut self.alarms) {
                match (&alarm.certainty, later.alarms.get_mut(&check)) {
                    (Certainty::Confirmed(_), Some(again)) => {
                        *again = Alarm { detail: std::mem::take(&mut again.detail), ..alarm }
                    }
                    (Certainty::Confirmed(_), None) => {
                        let message = format!(
                            "internal error: a run fails with {} here, which a later pass ruled out",
                            alarm.kind.name()
                        );
                        later.incomplete.push(Remark { message, span: Some(alarm.span) });
                        later.is_contradicted = true;
                    }
                    (Certainty::Definite, Some(again)) => again.certainty = Certainty::Definite,
                    _ => {}
                }
            }
            later.reached.iter_mut().zip(&self.reached).for_each(|(now, before)| *now &= before);
            later
                .snapshots
                .retain(|probe, now| self.snapshots.get(probe).map(|before| now.refine(before)).is_some());
            later.exit_status = Integers::ALL.meet(&later.exit_status, &self.exit_status);
            later.wraps.keep_best_of(std::mem::take(&mut self.wraps));
            // What the earlier pass proved rests on what it assumed.
            later.assumptions = distinct([std::mem::take(&mut self.assumptions), later.assumptions].concat());
        }
        *self = later;
    }

    /// Drops the alarms of checks that have been proved since the pass.
    pub fn drop_refuted(&mut self, refuted: &Checks) {
        self.alarms.retain(|&(site, kind), _| !refuted.contains(&check_of(site, kind)));
    }

    /// Where a later pass calls a confirmed bad address something else, this pass's alarms for it stand.
    fn keep_confirmed_names(&self, later: &mut Findings) {
        for (check @ (site, kind), alarm) in &self.alarms {
            let checks = ADDRESS_FAULTS.map(|kind| (*site, kind));
            let is_renamed = matches!(alarm.certainty, Certainty::Confirmed(_))
                && ADDRESS_FAULTS.contains(kind)
                && !later.alarms.contains_key(check)
                && checks.iter().any(|other| later.alarms.contains_key(other));
            for other in checks.into_iter().filter(|_| is_renamed) {
                later.alarms.remove(&other);
                later.alarms.extend(self.alarms.get(&other).map(|known| (other, known.clone())));
            }
        }
    }

    pub fn into_outcome(self, subject: &Subject) -> Outcome {
        let values = self.values.par_iter().with_min_len(VALUES_PER_TASK);
        let values = values.filter(|_| !subject.is_cancelled()).map(Observed::watched).collect();
        if subject.is_cancelled() {
            let reason = Remark { message: "the analysis was cancelled".into(), span: None };
            return Outcome { incomplete: vec![reason], ..Outcome::default() };
        }
        let mut outcome = Outcome { entries: subject.entries.clone(), ..Outcome::default() };
        outcome.is_concurrent = subject.is_concurrent();
        let (program, first_point, kinds) = (subject.program, &subject.first_point, subject.settings.checks);
        let reached = &self.reached;
        let reached_in =
            |index: usize| &reached[first_point[index] as usize..first_point[index + 1] as usize];
        outcome.reached =
            (0..program.functions.len()).map(|index| reached_in(index).contains(&true)).collect();
        let (alarms, mut alarmed) = (&self.alarms, vec![false; program.functions.len()]);
        alarms.keys().for_each(|(site, _)| alarmed[site.function.index()] = true);
        let list = |(index, function): (usize, &Function)| {
            let body = function.body.as_ref().filter(|_| !function.is_system)?;
            let (function, reached) = (FunctionId(index as u32), reached_in(index));
            let has_alarm = |id, kind| alarmed[index] && alarms.contains_key(&(Site { function, id }, kind));
            let checks = (subject.settings.lists_checks).then(|| {
                checks::list(body, reached, |id, kind| kinds.contains(kind) && !has_alarm(id, kind))
            });
            Some((checks.unwrap_or_default(), checks::unreachable(body, reached)))
        };
        let least = if subject.size() < u64::from(WORTH_THREADS) { usize::MAX } else { 1 };
        let lists: Vec<_> =
            program.functions.par_iter().enumerate().with_min_len(least).filter_map(list).collect();
        outcome.checks.reserve(lists.iter().map(|(checks, _)| checks.len()).sum::<usize>() + alarms.len());
        for (checks, unreachable) in lists {
            outcome.checks.extend(checks);
            outcome.unreachable.extend(unreachable);
        }
        let failing = self.alarms.values().map(|alarm| Check {
            kind: alarm.kind,
            span: alarm.span,
            status: CheckStatus::Alarm,
        });
        outcome.checks.extend(failing);
        let exit_status = self.exit_bounds();
        let printed =
            |value: &Observed| Remark { message: format!("{}: {value}", value.name), span: Some(value.span) };
        Outcome {
            alarms: self.alarms.into_values().collect(),
            assumptions: [subject.inputs.assumptions.clone(), self.assumptions].concat(),
            incomplete: self.incomplete,
            dead_ends: self.dead_ends,
            printed: self.printed.iter().map(printed).collect(),
            exit_status,
            values,
            snapshots: self.snapshots,
            callees: self.callees,
            wraps: self.wraps.0,
            ..outcome
        }
    }
}

fn assertion_holds(subject: &Subject, site: Site, reached: &[bool]) -> bool {
    let (body, base) = (subject.body(site.function), subject.first_point[site.function.index()]);
    body.nodes.iter().zip(first_points(body)).any(|(node, first)| {
        (base + first..).zip(&node.statements).any(|(point, statement)| {
            statement.site == site.id
                && statement.kind == StatementKind::Assert { holds: true }
                && reached[point as usize]
        })
    })
}
