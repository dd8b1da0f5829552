//! The commands whose result is a report.

use super::Report;
use super::audit::AuditReport;
use crate::analysis::{KindSet, Monitor, Outcome, Settings};
use crate::session::{Session, Stop};

impl Session<'_> {
    /// Analyses the program and reports the alarms that no comment allows.
    pub fn check(&self, settings: &Settings, monitor: &Monitor) -> Result<(Report, Outcome), Stop> {
        let outcome = self.analyse_and_confirm(settings, monitor)?;
        Ok((Report::new(self, settings, &outcome), outcome))
    }

    /// Classifies every place where an integer can wrap. `monitor` cancels it, as it does a check.
    pub fn audit(&self, settings: &Settings, monitor: &Monitor) -> Result<AuditReport, Stop> {
        let settings = Settings { is_audit: true, checks: KindSet::NONE, ..settings.clone() };
        Ok(AuditReport::new(self, &settings, &self.analyse_and_decide(&settings, monitor)?))
    }
}
