//! One line for each finding of an audit, as compilers write warnings.

use std::io::{self, Write};

use crate::report::Place;
use crate::report::audit::{AuditReport, Verdict};
use crate::report::format::printable;

/// `shown` is the best verdict that is listed.
pub fn report(out: &mut dyn Write, report: &AuditReport, shown: Verdict) -> io::Result<()> {
    let mut line = |place: &Place, level: &str, message: &str, tag: &str| {
        writeln!(out, "{}", printable(&format!("{place}:{}: {level}: {message} [{tag}]", place.column)))
    };
    for chain in report.chains.iter().filter(|chain| chain.verdict >= shown) {
        let place = &report.start(chain).place;
        match (&chain.on_purpose, chain.verdict) {
            (Some(mark), _) => {
                line(place, "note", &format!("wraps on purpose: {}", mark.message), "on-purpose")
            }
            (None, Verdict::Escapes) => line(place, "warning", &chain.message, "escapes"),
            (None, verdict) => line(place, "note", &chain.message, verdict.name()),
        }?;
    }
    let never = report.sites.iter().filter(|site| site.verdict == Verdict::Never && shown == Verdict::Never);
    never.into_iter().try_for_each(|site| line(&site.place, "note", &site.summary(), "never"))
}
