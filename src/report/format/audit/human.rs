//! An audit for people: totals for each file, the wraps that escape in their source, then the others.

use std::io;

use bitan_frontend::source::SourceMap;
use codespan_reporting::diagnostic::Severity;
use codespan_reporting::term::termcolor::{Color, WriteColor};

use crate::report::audit::{AuditReport, Chain, Totals, Verdict};
use crate::report::format::human::{MAX_ITEMS, at_most, heading, list, notes};
use crate::report::format::snippet::Snippet;
use crate::report::format::{counted, printable};

/// How many further wraps of one chain are named, and how many inputs.
const MAX_LINKS: usize = 4;

/// `shown` is the best verdict that is listed.
pub fn report(
    out: &mut dyn WriteColor,
    report: &AuditReport,
    shown: Verdict,
    sources: &SourceMap,
) -> io::Result<()> {
    totals(out, report)?;
    let (escaping, cancelled): (Vec<&Chain>, Vec<&Chain>) =
        report.chains.iter().partition(|chain| chain.verdict == Verdict::Escapes);
    escaping
        .iter()
        .filter(|chain| chain.on_purpose.is_none())
        .try_for_each(|chain| escape(out, report, chain, sources))?;
    notes(out, Severity::Warning, &report.warnings, sources)?;
    notes(out, Severity::Error, &report.incomplete, sources)?;
    let is_clean = report.is_complete() && report.totals.escapes == 0;
    heading(out, Some(if is_clean { Color::Green } else { Color::Red }), &headline(report))?;

    let mut marks: Vec<_> = escaping.iter().filter_map(|chain| chain.on_purpose.as_ref()).collect();
    marks.sort();
    marks.dedup();
    list(out, "Wrapping on purpose", usize::MAX, marks.iter())?;
    if shown <= Verdict::Cancelled {
        list(out, "Cancelled", usize::MAX, cancelled.iter().map(|chain| cancellation(report, chain)))?;
    }
    if shown == Verdict::Never {
        let never = report.sites.iter().filter(|site| site.verdict == Verdict::Never);
        let lines: Vec<_> =
            never.map(|site| format!("{}:{}: {}", site.place, site.place.column, site.summary())).collect();
        list(out, "Never wrapping", usize::MAX, lines.iter())?;
    }
    list(out, "Assumptions", usize::MAX, crate::report::assumptions::summaries(&report.assumptions).iter())?;
    let unreached = report.unreached_functions.iter().map(|it| format!("{}: `{}`", it.place, it.function));
    list(out, "Functions never reached, whose sites count as `never`", MAX_ITEMS, unreached)
}

/// The verdict in one sentence.
pub fn headline(report: &AuditReport) -> String {
    let Totals { sites, escapes, on_purpose, .. } = report.totals;
    match (report.is_complete(), escapes, on_purpose) {
        (false, ..) => "Incomplete: the analysis did not finish, and nothing is proved.".to_owned(),
        (true, 0, 0) => {
            "No wrap escapes: every use sees what unbounded integers would have given.".to_owned()
        }
        (true, 0, _) => format!("No wrap escapes but the {on_purpose} that comments mark as on purpose."),
        (true, ..) => format!("A wrapped value may escape from {escapes} of {}.", counted(sites, "site")),
    }
}

fn totals(out: &mut dyn WriteColor, report: &AuditReport) -> io::Result<()> {
    if report.files.is_empty() {
        return Ok(());
    }
    heading(out, None, "escapes  on purpose  cancelled    never  file")?;
    let all = (report.files.len() > 1).then_some(("in all", &report.totals));
    for (name, totals) in report.files.iter().map(|file| (file.file.as_str(), &file.totals)).chain(all) {
        let Totals { escapes, on_purpose, cancelled, never, .. } = totals;
        writeln!(out, "{escapes:>7}  {on_purpose:>10}  {cancelled:>9}  {never:>7}  {}", printable(name))?;
    }
    writeln!(out)
}

fn escape(
    out: &mut dyn WriteColor,
    report: &AuditReport,
    chain: &Chain,
    sources: &SourceMap,
) -> io::Result<()> {
    let start = report.start(chain);
    let mut snippet =
        Snippet::new(sources, Severity::Warning, Some("escapes"), "a wrapped value may be used");
    snippet.label(start.place.span, &start.summary());
    match &chain.end {
        Some(end) => {
            let label = format!("{}; the true value {}", end.message, chain.true_range.words());
            end.place.iter().for_each(|place| snippet.label(place.span, &label));
        }
        None => snippet.note("it is then mixed with other bytes in memory, where it cannot be followed"),
    }
    let links = chain.sites[1..].iter().map(|&index| &report.sites[index]);
    for link in at_most(
        MAX_LINKS,
        links.map(|site| format!("also {}:{}: {}", site.place, site.place.column, site.summary())),
    ) {
        snippet.note(&link);
    }
    snippet.note(&match &chain.narrowest_type {
        Some(ty) => format!("`{ty}` is the narrowest type that holds the true values"),
        None => {
            "no type is known to hold the true values; if the wrap is meant, add `// bitan: wraps REASON`"
                .into()
        }
    });
    match chain.inputs.as_deref() {
        None => {}
        Some([]) => snippet.note("it wraps in a run that reads no input"),
        Some(inputs) => {
            let shown = Vec::from_iter(at_most(MAX_LINKS, inputs.iter().cloned())).join(", ");
            snippet.note(&format!("it wraps in a run that reads {}", printable(&shown)));
        }
    }
    snippet.note(&format!("in `{}`", start.function));
    snippet.write(out)
}

fn cancellation(report: &AuditReport, chain: &Chain) -> String {
    let place = &report.start(chain).place;
    let others = match chain.sites.len() - 1 {
        0 => String::new(),
        count => format!(" (with {})", counted(count, "more wrap")),
    };
    format!("{place}:{}: {}{others}", place.column, chain.message)
}
