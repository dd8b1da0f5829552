//! One line for each alarm, as compilers write warnings.

use std::io::{self, Write};

use super::printable;
use crate::report::Report;

pub fn report(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    report.alarms.iter().try_for_each(|alarm| {
        let (place, kind) = (&alarm.place, alarm.kind.name());
        writeln!(
            out,
            "{}",
            printable(&format!("{place}:{}: warning: {} [{kind}]", place.column, alarm.full_message()))
        )
    })
}
