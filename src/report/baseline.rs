//! `--baseline`: hides the alarms that an earlier report has.

use std::path::Path;

use bitan_frontend::source::FileSystem;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::fingerprint::Fingerprint;
use super::format::{JSON_VERSION, counted};
use super::{Note, Report};
use crate::project::{ProjectError, read_text};

#[derive(Debug, Deserialize)]
#[serde(expecting = "a report of `bitan check --format json`")]
pub struct Baseline {
    version: u32,
    alarms: Vec<Known>,
}

#[derive(Debug, Deserialize)]
struct Known {
    fingerprint: Fingerprint,
}

impl Baseline {
    pub fn read(path: &Path, fs: &dyn FileSystem) -> Result<Baseline, ProjectError> {
        let help = "write a baseline with `bitan check --format json -o FILE`";
        let text = read_text(path, fs).map_err(|error| error.with_help(help))?;
        let baseline: Baseline = serde_json::from_str(&text)
            .map_err(|error| ProjectError::from_json(path, &error).with_help(help))?;
        if baseline.version != JSON_VERSION {
            let message =
                format!("version {} is unknown; this bitan reads version {JSON_VERSION}", baseline.version);
            return Err(ProjectError::in_file(path, message).with_help(help));
        }
        Ok(baseline)
    }

    /// Each known alarm hides at most one: first one in the same statement, else any with the same expression.
    pub fn apply(&self, report: &mut Report) {
        let mut unused: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        for Known { fingerprint } in &self.alarms {
            unused.entry(&fingerprint.expression).or_default().push(&fingerprint.statement);
        }
        for needs_same_statement in [true, false] {
            report.alarms.retain(|alarm| {
                let Some(statements) = unused.get_mut(alarm.fingerprint.expression.as_str()) else {
                    return true;
                };
                let known = statements
                    .iter()
                    .position(|&known| !needs_same_statement || known == alarm.fingerprint.statement);
                known.map(|at| statements.swap_remove(at)).is_none()
            });
        }
        let hidden = report.summary.alarms - report.alarms.len();
        report.summary.in_baseline = hidden;
        report.summary.alarms = report.alarms.len();
        if hidden > 0 {
            report
                .assumptions
                .insert(0, Note::general(format!("the baseline hides {}", counted(hidden, "alarm"))));
        }
    }
}
