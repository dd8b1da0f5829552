//! The format for people: each alarm in its source, then the verdict.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;

use bitan_frontend::diagnostic::{self, Diagnostic};
use bitan_frontend::source::SourceMap;
use codespan_reporting::diagnostic::Severity;
use codespan_reporting::term::termcolor::{Color, ColorSpec, WriteColor};

use super::snippet::Snippet;
use super::{counted, printable};
use crate::report::assumptions::summaries;
use crate::report::{Alarm, Certainty, Note, Report, ValuesReport};

/// Lists that JSON has in full are cut to these lengths. Assumptions are grouped, and never cut.
const MAX_STEPS: usize = 12;
pub(super) const MAX_ITEMS: usize = 20;

pub fn report(out: &mut dyn WriteColor, report: &Report, sources: &SourceMap) -> io::Result<()> {
    let (confirmed, mut others): (Vec<_>, Vec<_>) =
        report.alarms.iter().partition(|alarm| matches!(alarm.certainty, Certainty::Confirmed(_)));
    others.sort_by_key(|alarm| alarm.needs_bad_hardware());
    let mut followers: BTreeMap<_, Vec<&Alarm>> = report
        .alarms
        .iter()
        .filter(|alarm| alarm.follows.is_none())
        .map(|alarm| ((&alarm.place, alarm.kind), Vec::new()))
        .collect();
    let mut leaders = Vec::new();
    for alarm in confirmed.into_iter().chain(others) {
        let group = alarm.follows.as_ref().and_then(|(place, kind)| followers.get_mut(&(place, *kind)));
        group.unwrap_or(&mut leaders).push(alarm);
    }
    for found in leaders {
        alarm(out, found, &followers.remove(&(&found.place, found.kind)).unwrap_or_default(), sources)?;
    }
    notes(out, Severity::Warning, &report.warnings, sources)?;
    notes(out, Severity::Error, &report.incomplete, sources)?;
    verdict(out, report)
}

fn alarm(
    out: &mut dyn WriteColor,
    alarm: &Alarm,
    followers: &[&Alarm],
    sources: &SourceMap,
) -> io::Result<()> {
    let severity = if alarm.certainty == Certainty::Possible { Severity::Warning } else { Severity::Error };
    let mut snippet = Snippet::new(sources, severity, Some(alarm.kind.name()), &alarm.message);
    snippet.label(alarm.place.span, &alarm.detail);
    match &alarm.certainty {
        Certainty::Possible => {}
        Certainty::Definite => snippet.note("fails whenever it is reached"),
        Certainty::Confirmed(inputs) if inputs.is_empty() => {
            snippet.note("confirmed: fails without reading any input")
        }
        Certainty::Confirmed(inputs) => {
            let reads = inputs
                .iter()
                .map(|input| format!("`{}` reads {} at {}", input.source, input.value, input.place));
            snippet.note(&format!("confirmed: fails when {}", at_most(MAX_STEPS, reads).join(",\nthen ")));
        }
    }
    for note in &alarm.notes {
        let place = note.place.as_ref().map(|place| format!(" ({place})")).unwrap_or_default();
        snippet.note(&printable(&format!("{}{place}", note.message)));
    }
    let callers =
        alarm.call_stack.iter().map(|call| format!("called from `{}` at {}", call.function, call.place));
    snippet
        .note(&[vec![format!("in `{}`", alarm.function)], at_most(MAX_STEPS, callers)].concat().join("\n"));
    if !followers.is_empty() {
        let lines = followers
            .iter()
            .map(|other| printable(&format!("  {}: {} [{}]", other.place, other.message, other.kind.name())));
        let title = format!("its result leads to {}:", counted(followers.len(), "more alarm"));
        snippet.note(&std::iter::once(title).chain(lines).collect::<Vec<_>>().join("\n"));
    }
    snippet.write(out)
}

pub fn notes(
    out: &mut dyn WriteColor,
    severity: Severity,
    notes: &[Note],
    sources: &SourceMap,
) -> io::Result<()> {
    notes.iter().try_for_each(|note| {
        let mut snippet = Snippet::new(sources, severity, None, &note.message);
        if let Some(place) = &note.place {
            snippet.label(place.span, "");
        }
        snippet.write(out)
    })
}

/// The verdict in one sentence, after another if much of the program was not reached.
pub fn headline(report: &Report) -> String {
    let (reached, all) = (report.summary.functions_reached, report.summary.functions);
    match report.gaps.is_empty() {
        true => judgement(report),
        false => {
            format!("Only {reached} of {all} functions were reached, and so checked. {}", judgement(report))
        }
    }
}

fn judgement(report: &Report) -> String {
    let alarms = counted(report.alarms.len(), "alarm");
    let hidden = report.summary.suppressed + report.summary.in_baseline;
    match (report.is_complete(), report.alarms.len()) {
        (false, 0) => "Incomplete: the analysis did not finish, and nothing is proved.".to_owned(),
        (false, _) => format!("Incomplete: {alarms} so far, and nothing is proved."),
        (true, 0) if hidden > 0 => format!("No alarms but the {hidden} that comments or the baseline hide."),
        (true, 0) if report.assumptions.is_empty() => {
            "No alarms: no execution has any of the checked faults.".to_owned()
        }
        (true, 0) => format!(
            "No alarms: under {}, no execution has any of the checked faults.",
            counted(summaries(&report.assumptions).len(), "assumption")
        ),
        (true, _) => {
            let count = |name| report.alarms.iter().filter(|alarm| alarm.certainty.name() == name).count();
            let parts = ["confirmed", "definite", "possible"].map(|name| (count(name), name));
            format!("{alarms}: {}.", nonzero(&parts))
        }
    }
}

fn verdict(out: &mut dyn WriteColor, report: &Report) -> io::Result<()> {
    let color = match (report.is_complete() && report.alarms.is_empty(), report.gaps.is_empty()) {
        (true, true) => Color::Green,
        (true, false) => Color::Yellow,
        (false, _) => Color::Red,
    };
    heading(out, Some(color), &headline(report))?;
    report.gaps.iter().try_for_each(|gap| writeln!(out, "  not reached  {}", printable(&gap.to_string())))?;
    report
        .causes()
        .iter()
        .try_for_each(|cause| writeln!(out, "  cause        {}", printable(&cause.to_string())))?;
    let summary = &report.summary;
    if report.is_complete() {
        let proved = match summary.proved_by_solver {
            0 => "proved".to_owned(),
            count => format!("proved ({count} by the solver)"),
        };
        let parts = [
            (summary.proved, proved.as_str()),
            (summary.unreachable, "unreachable"),
            (summary.alarms, "with an alarm"),
            (summary.suppressed, "allowed by comments"),
            (summary.in_baseline, "in the baseline"),
        ];
        let split = if summary.checks == 0 { String::new() } else { format!(": {}", nonzero(&parts)) };
        writeln!(out, "  checks       {}{split}", summary.checks)?;
        let entries = match &report.entries[..] {
            [entry] => format!("`{}`", printable(entry)),
            entries => format!("{} entries", entries.len()),
        };
        writeln!(
            out,
            "  functions    {} of {} reached from {entries}",
            summary.functions_reached, summary.functions
        )?;
        match summary.exit_status {
            Some((low, high)) if low == high => writeln!(out, "  exit status  {low}")?,
            Some((low, high)) => writeln!(out, "  exit status  in [{low}, {high}]")?,
            None => writeln!(out, "  exit status  none: the program never ends")?,
        }
        writeln!(out, "  target       {}", printable(&report.target))?;
    }
    list(out, "Assumptions", usize::MAX, summaries(&report.assumptions).iter())?;
    list(out, "Nothing runs after", MAX_ITEMS, report.dead_ends.iter())?;
    let unreached = report.unreached_functions.iter().map(|it| format!("{}: `{}`", it.place, it.function));
    list(out, "Functions never reached, and so not checked", MAX_ITEMS, unreached)?;
    list(out, "Printed by the program", usize::MAX, report.printed.iter())
}

fn nonzero(parts: &[(usize, &str)]) -> String {
    let present = parts.iter().filter(|(count, _)| *count > 0);
    present.map(|(count, what)| format!("{count} {what}")).collect::<Vec<_>>().join(", ")
}

pub(super) fn heading(out: &mut dyn WriteColor, color: Option<Color>, text: &str) -> io::Result<()> {
    out.set_color(ColorSpec::new().set_bold(true).set_fg(color))?;
    write!(out, "{}", printable(text))?;
    out.reset()?;
    writeln!(out)
}

pub(super) fn list(
    out: &mut dyn WriteColor,
    title: &str,
    limit: usize,
    items: impl ExactSizeIterator<Item: Display>,
) -> io::Result<()> {
    if items.len() == 0 {
        return Ok(());
    }
    writeln!(out)?;
    heading(out, None, &format!("{title}:"))?;
    at_most(limit, items).iter().try_for_each(|line| writeln!(out, "  {line}"))
}

/// Printable lines for the first items, and one for all the rest.
pub(super) fn at_most(limit: usize, items: impl ExactSizeIterator<Item: Display>) -> Vec<String> {
    let left_out = items.len().saturating_sub(limit);
    let rest = (left_out > 0).then(|| format!("{left_out} more, which `--format json` lists"));
    items.take(limit).map(|item| printable(&item.to_string())).chain(rest).collect()
}

pub fn values(out: &mut dyn WriteColor, report: &ValuesReport, sources: &SourceMap) -> io::Result<()> {
    if !report.incomplete.is_empty() {
        return notes(out, Severity::Error, &report.incomplete, sources);
    }
    if report.values.is_empty() {
        let place = printable(&report.place.to_string());
        return writeln!(out, "No values at {place}: the line is unreachable, or no variable is in scope.");
    }
    heading(out, None, &format!("Before {}:", report.place))?;
    let width = report.values.iter().map(|value| value.name.chars().count()).max().unwrap_or(0).min(40);
    for value in &report.values {
        writeln!(out, "  {:width$}  {}", printable(&value.name), printable(&value.text))?;
        if let Some(bits) = value.bits.as_ref().filter(|bits| bits.contains('?') && bits.contains(['0', '1']))
        {
            writeln!(out, "  {:width$}  bits {bits}", "")?;
        }
        if let Some(synthesis) = &value.synthesis {
            writeln!(out, "  {:width$}  from {}", "", printable(synthesis))?;
        }
    }
    Ok(())
}

/// What the front end says about its input.
pub fn diagnostic(out: &mut dyn WriteColor, diagnostic: &Diagnostic, sources: &SourceMap) -> io::Result<()> {
    let severity = match diagnostic.severity {
        diagnostic::Severity::Error => Severity::Error,
        diagnostic::Severity::Warning => Severity::Warning,
        diagnostic::Severity::Note => Severity::Note,
    };
    let mut snippet = Snippet::new(sources, severity, None, &diagnostic.message);
    if let Some(span) = diagnostic.span {
        snippet.label(span, "");
    }
    for (span, role) in &diagnostic.related {
        snippet.label(*span, role);
    }
    for help in &diagnostic.help {
        snippet.note(&format!("help: {help}"));
    }
    snippet.write(out)
}
