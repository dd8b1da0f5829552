//! `// bitan: allow(KIND) reason`: the alarm becomes an assumption.

use super::marks::{self, Mark};
use super::{Note, Report};
use crate::analysis::{AlarmKind, KindSet};
use crate::project::parse;
use crate::session::Session;

pub fn apply(report: &mut Report, session: &Session, enabled: KindSet) {
    let (marks, mut warnings) = marks::scan(session);
    let mut is_allowed = vec![false; report.alarms.len()];
    for mark in marks.iter().filter(|mark| mark.verb == "allow") {
        let note = |message| Note::at(mark.place.clone(), message);
        let kinds = kinds(mark).unwrap_or_else(|cause| {
            warnings.push(note(format!("this comment is ignored: {cause}")));
            Vec::new()
        });
        for kind in kinds {
            let mut count = 0;
            for (alarm, is_allowed) in report.alarms.iter().zip(&mut is_allowed) {
                if alarm.kind == kind && mark.covers(alarm.place.span) {
                    *is_allowed = true;
                    count += 1;
                }
            }
            if count > 0 {
                let alarms = super::format::counted(count, &format!("`{}` alarm", kind.name()));
                report.assumptions.push(note(format!("a comment allows {alarms}: {}", mark.reason)));
            } else if enabled.contains(kind) && report.is_complete() {
                warnings.push(note(format!("`allow({})` matches no alarm, and can be removed", kind.name())));
            }
        }
    }
    let mut is_allowed = is_allowed.into_iter();
    report.alarms.retain(|_| is_allowed.next() == Some(false));
    report.summary.suppressed = report.summary.alarms - report.alarms.len();
    report.summary.alarms = report.alarms.len();
    report.assumptions = Note::sorted(std::mem::take(&mut report.assumptions));
    report.warnings = Note::sorted(warnings);
}

fn kinds(mark: &Mark) -> Result<Vec<AlarmKind>, String> {
    if mark.arguments.is_empty() {
        return Err("it names no kind, as `allow(out-of-bounds)` does".into());
    }
    mark.arguments.iter().map(|name| parse::kind(name)).collect()
}
