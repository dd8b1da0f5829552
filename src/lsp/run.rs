//! The analyses of one compiled workspace. Each gives `None` when it is cancelled.

use std::sync::Arc;
use std::time::Instant;

use lsp_types::{InlayHint, Location, Uri};

use super::annotations::{self, ValueAt};
use super::diagnostics::{Finding, Locator};
use super::memo::{Memo, Outcomes};
use super::workspace::Setup;
use crate::analysis::{Effort, Monitor, Outcome, Settings, StageMemo, Watch};
use crate::report::Report;
use crate::session::{Session, Stop};

pub struct Run<'a> {
    session: Session<'a>,
    setup: &'a Setup,
    locator: Locator<'a>,
    outcomes: Outcomes,
    stages: [Arc<StageMemo>; 2],
}

impl<'a> Run<'a> {
    pub fn new(session: Session<'a>, setup: &'a Setup, locator: Locator<'a>, memo: &mut Memo) -> Self {
        let outcomes = memo.recall(&session.program, &setup.options);
        Run { session, setup, locator, outcomes, stages: memo.stages.clone() }
    }

    pub fn finish(self, memo: &mut Memo) {
        memo.remember(self.session.program, self.setup.options.clone(), self.outcomes);
    }

    /// The project's settings, with no more effort than `most`. The time limit is for each analysis.
    fn settings(&self, most: Effort) -> Settings {
        let Setup { options, project, .. } = self.setup;
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let effort = project.settings.effort.min(most);
        Settings { effort, deadline, lists_checks: false, ..project.settings.clone() }
    }

    pub fn can_refine_alarms(&self) -> bool {
        self.outcomes.alarms.as_ref().is_some_and(|(effort, _)| *effort < self.setup.project.settings.effort)
    }

    pub fn findings(&mut self, most: Effort, monitor: &Monitor) -> Option<Vec<(Uri, Finding)>> {
        let settings = Settings { memo: Some(self.stages[0].clone()), ..self.settings(most) };
        let Run { session, setup, locator, outcomes, .. } = self;
        let mut findings: Vec<_> =
            session.warnings.iter().map(|warning| locator.front_end(warning)).collect();
        match at_least(settings.effort, &mut outcomes.alarms, || {
            session.analyse_and_confirm(&settings, monitor)
        }) {
            Ok(outcome) => {
                let mut report = Report::new(session, &settings, outcome);
                if let Some(baseline) = &setup.baseline {
                    baseline.apply(&mut report);
                }
                findings.extend(locator.report(&report, &setup.project));
            }
            Err(Stop::Cancelled) => return None,
            Err(stop) => findings.extend(locator.stop(&stop)),
        }
        Some(findings)
    }

    /// An analysis of its own, so that the alarms are those of `bitan check` and do not wait for it.
    pub fn values(&mut self, most: Effort, monitor: &Monitor) -> Option<Vec<(Uri, ValueAt)>> {
        let settings =
            Settings { watch: Watch::Accesses, memo: Some(self.stages[1].clone()), ..self.settings(most) };
        let outcome =
            at_least(settings.effort, &mut self.outcomes.values, || self.session.analyse(&settings, monitor));
        let values = match outcome {
            Ok(outcome) if outcome.incomplete.is_empty() => &outcome.values[..],
            Err(Stop::Cancelled) => return None,
            // The findings say why.
            Ok(_) | Err(_) => &[],
        };
        let located = values.iter().filter_map(|value| {
            let Location { uri, range } = self.locator.locate_if_open(value.span)?;
            Some((uri, ValueAt { range, value: value.clone() }))
        });
        Some(located.collect())
    }

    pub fn hints(&self, monitor: &Monitor) -> Option<Vec<(Uri, InlayHint)>> {
        let report = match self.session.audit(&self.settings(Effort::Max), monitor) {
            Ok(report) => report,
            Err(Stop::Cancelled) => return None,
            Err(_) => return Some(Vec::new()),
        };
        let hints = report.sites.iter().filter_map(|site| {
            let Location { uri, range } = self.locator.locate_if_open(site.place.span)?;
            Some((uri, annotations::hint(&report, site, range.end)?))
        });
        let mut hints: Vec<_> = hints.collect();
        // An operation and the conversion of its result end in one place.
        hints.sort_by(|(a_uri, a), (b_uri, b)| (a_uri, a.position).cmp(&(b_uri, b.position)));
        hints.dedup_by(|(a_uri, a), (b_uri, b)| a_uri == b_uri && annotations::look_alike(a, b));
        Some(hints)
    }
}

/// The known outcome if it took that much effort, and otherwise a new one in its place.
fn at_least(
    effort: Effort,
    known: &mut Option<(Effort, Outcome)>,
    analyse: impl FnOnce() -> Result<Outcome, Stop>,
) -> Result<&Outcome, Stop> {
    let best = match known.take_if(|(spent, _)| *spent >= effort) {
        Some(best) => best,
        None => (effort, analyse()?),
    };
    Ok(&known.insert(best).1)
}
