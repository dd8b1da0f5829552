//! Refinement instead of tuning: one cheap pass, and dearer ones only while they have something to gain.

use std::sync::atomic::Ordering;

use bitan_frontend::ir::Program;

use super::engine::{Counters, Engine, Stop};
use super::plan::Plan;
use super::record::Findings;
use super::subject::Subject;
use super::{Certainty, Effort, Failure, Monitor, Outcome, Settings, Watch};

/// What the `auto` effort may spend on one refinement, whatever the size of the program.
const AUTO_BUDGET: u64 = 6_000_000;
const MAX_BUDGET: u64 = 400_000_000;

struct Refinement<'a> {
    subject: &'a Subject<'a>,
    findings: Findings,
    /// Those of the latest pass that finished.
    latest: Counters,
    total: Counters,
}

pub fn analyse(program: &Program, settings: &Settings, monitor: &Monitor) -> Result<Outcome, Failure> {
    let subject = Subject::new(program, settings, monitor)?;
    let (first, counters) = run_pass(&subject, &Plan::quick(subject.size()));
    let findings = first.map_err(|stop| match stop {
        Stop::Cancelled => Failure::Cancelled,
        _ => Failure::Incomplete {
            message: "the time limit came before the first pass had finished".into(),
            span: None,
        },
    })?;
    let mut refinement = Refinement { subject: &subject, findings, latest: counters, total: counters };
    match refinement.refine() {
        Err(Stop::Cancelled) => Err(Failure::Cancelled),
        _ => Ok(Outcome { stats: refinement.total.named(), ..refinement.findings.into_outcome(&subject) }),
    }
}

fn run_pass(subject: &Subject, plan: &Plan) -> (Result<Findings, Stop>, Counters) {
    subject.monitor.pass.fetch_add(1, Ordering::Relaxed);
    let mut engine = Engine::new(subject, plan);
    let findings = engine.run().map(|journal| Findings::new(subject, journal));
    (findings, engine.counters())
}

impl Refinement<'_> {
    fn refine(&mut self) -> Result<(), Stop> {
        let budget = match self.subject.settings.effort {
            Effort::Quick => return Ok(()),
            Effort::Auto => AUTO_BUDGET,
            Effort::Max => MAX_BUDGET,
        };
        let wants_values = self.subject.settings.watch != Watch::Nothing;
        let wants_status = self.findings.exit_status.as_i128().is_none() && self.latest.inputs == 0;
        if self.latest.cut_short > 0 && (self.has_open_alarms() || wants_status || wants_values) {
            self.pass(&Plan::unrolled(if wants_status { 8 * budget } else { budget }))?;
        }
        for plan in [Plan::relational(budget / 4, 1, 1), Plan::relational(budget / 4, 16, 20)] {
            if self.has_open_alarms() {
                self.pass(&plan)?;
            }
        }
        Ok(())
    }

    fn has_open_alarms(&self) -> bool {
        self.findings.wraps.has_escape()
            || self.findings.alarms.values().any(|alarm| !matches!(alarm.certainty, Certainty::Confirmed(_)))
    }

    fn pass(&mut self, plan: &Plan) -> Result<(), Stop> {
        let (findings, counters) = run_pass(self.subject, plan);
        self.total.add(&counters);
        match findings {
            Ok(findings) => {
                self.findings.refine_with(findings);
                self.latest = counters;
            }
            Err(Stop::OverBudget) => {}
            Err(stop) => return Err(stop),
        }
        Ok(())
    }
}
