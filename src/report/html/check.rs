//! The page of `bitan check`.

use std::collections::BTreeSet;
use std::io::{self, Write};

use bitan_frontend::source::{SourceMap, Span};
use rustc_hash::FxHashSet;

use super::document;
use super::listing::Listings;
use super::page::{Finding, Group, Item, Page, Section, Tone, Wording};
use crate::analysis::{self, Check, CheckStatus, Outcome, WatchedValue};
use crate::report::format::human;
use crate::report::manual;
use crate::report::{Alarm, Certainty, Report, merged_checks};
use crate::session::Session;

/// What the page shows and a [`Report`] does not keep: every check, and the values.
pub struct Evidence {
    checks: Vec<Check>,
    /// With those that comments and the baseline hide.
    alarms: Vec<analysis::Alarm>,
    values: Vec<WatchedValue>,
    dead_statements: Vec<Span>,
    /// The bodies of the functions that no unit reaches.
    dead_functions: Vec<Span>,
}

impl Evidence {
    pub fn new(session: &Session, outcome: Outcome) -> Evidence {
        let bodies = |is_reached: bool| {
            let functions = session.program.functions.iter().zip(&outcome.reached);
            functions
                .filter(move |(function, reached)| !function.is_system && **reached == is_reached)
                .filter_map(|(function, _)| Some(function.body.as_ref()?.span))
        };
        let live: FxHashSet<_> = bodies(true).collect();
        let dead_functions = bodies(false).filter(|body| !live.contains(body)).collect();
        let Outcome { checks, alarms, values, unreachable, .. } = outcome;
        Evidence { checks, alarms, values, dead_statements: unreachable, dead_functions }
    }
}

pub fn check(
    out: &mut dyn Write,
    report: &Report,
    evidence: &Evidence,
    sources: &SourceMap,
) -> io::Result<()> {
    let mut listings = Listings::new(sources);
    mark_alarms(&mut listings, report, evidence);
    // An analysis that did not finish has missed executions, so the rest would claim too much.
    if report.is_complete() {
        mark_proofs(&mut listings, evidence);
    }
    let mut alarms: Vec<_> = report.alarms.iter().collect();
    alarms.sort_by_key(|alarm| !matches!(alarm.certainty, Certainty::Confirmed(_)));
    let kinds: BTreeSet<_> = alarms.iter().map(|alarm| alarm.kind).collect();
    let page = Page {
        command: "check",
        headline: human::headline(report),
        tone: if report.is_complete() && alarms.is_empty() { Tone::Good } else { Tone::Bad },
        facts: facts(report),
        legend: vec![
            (Tone::Good, "proved", "ruled out"),
            (Tone::Bad, "alarmed", "alarm"),
            (Tone::Accepted, "accepted", "accepted alarm"),
            (Tone::Dead, "unreachable", "unreachable"),
        ],
        sections: sections(&mut listings, report),
        wording: Wording { findings: "Alarms", level: "Certainty" },
        findings: alarms.iter().map(|alarm| finding(&mut listings, alarm)).collect(),
        kinds: kinds.into_iter().map(|kind| (kind.name(), manual::Page::of(kind).summary())).collect(),
    };
    document::write(out, &page, &listings)
}

/// An alarm that the report lacks is one that a comment or the baseline hides.
fn mark_alarms(listings: &mut Listings, report: &Report, evidence: &Evidence) {
    let mut seen = FxHashSet::default();
    for alarm in &report.alarms {
        seen.insert((alarm.place.span, alarm.kind, &alarm.message));
        listings.count(alarm.place.span, Tone::Bad, alarm.kind.name());
    }
    for alarm in &evidence.alarms {
        if seen.insert((alarm.span, alarm.kind, &alarm.message)) {
            listings.count(alarm.span, Tone::Accepted, alarm.kind.name());
        }
    }
}

fn mark_proofs<'a>(listings: &mut Listings<'a>, evidence: &'a Evidence) {
    for ((span, kind), status) in merged_checks(&evidence.checks) {
        match status {
            CheckStatus::Proved => listings.count(span, Tone::Good, kind.name()),
            CheckStatus::Unreachable => listings.count(span, Tone::Dead, kind.name()),
            CheckStatus::Alarm => {}
        }
    }
    for &span in &evidence.dead_statements {
        listings.mark(span, Tone::Dead, "this statement");
    }
    for &span in &evidence.dead_functions {
        listings.mark(span, Tone::Dead, "this function");
    }
    listings.add_values(&evidence.values);
}

fn facts(report: &Report) -> Vec<(&'static str, String)> {
    let mut facts = vec![("Target", report.target.clone())];
    if report.is_complete() {
        let summary = &report.summary;
        let entries = match &report.entries[..] {
            [entry] => format!("`{entry}`"),
            entries => format!("{} entries", entries.len()),
        };
        let reached =
            format!("{} of {} reached from {entries}", summary.functions_reached, summary.functions);
        let status = match summary.exit_status {
            Some((low, high)) if low == high => low.to_string(),
            Some((low, high)) => format!("in [{low}, {high}]"),
            None => "none".to_owned(),
        };
        facts.extend([("Functions", reached), ("Exit status", status)]);
    }
    facts
}

fn sections(listings: &mut Listings, report: &Report) -> Vec<Section> {
    let Report { incomplete, assumptions, warnings, unreached_functions, .. } = report;
    let mut sections = Section::caveats(listings, incomplete, assumptions, warnings, unreached_functions);
    let gaps =
        ("Not reached", "What kept the analysis from much of the program.", listings.items(&report.gaps));
    let causes = ("Causes", "What explains the most lines with an alarm.", listings.items(&report.causes()));
    sections.splice(0..0, [gaps, causes].into_iter().filter_map(Section::unless_empty));
    let others = [
        (
            "Dead ends",
            "What follows these statements counts as unreachable.",
            listings.items(&report.dead_ends),
        ),
        ("Printed", "What the program printed through `<bitan.h>`.", listings.items(&report.printed)),
    ];
    sections.extend(others.into_iter().filter_map(Section::unless_empty));
    sections
}

fn finding(listings: &mut Listings, alarm: &Alarm) -> Finding {
    let plain = |text: &str| vec![Item { text: text.to_owned(), link: None }];
    let certainty = match &alarm.certainty {
        Certainty::Possible => Group { title: "Possible", items: plain("The fault could not be ruled out.") },
        Certainty::Definite => Group { title: "Definite", items: plain("It fails whenever it is reached.") },
        Certainty::Confirmed(inputs) if inputs.is_empty() => {
            Group { title: "Confirmed", items: plain("It fails without reading any input.") }
        }
        Certainty::Confirmed(inputs) => {
            let reads = inputs
                .iter()
                .map(|it| listings.item(format!("`{}` reads {}", it.source, it.value), &it.place));
            Group { title: "Fails when", items: reads.collect() }
        }
    };
    let callers = alarm.call_stack.iter().map(|call| (&call.function, &call.place));
    let frames = [(&alarm.function, &alarm.place)].into_iter().chain(callers);
    let stack = frames.map(|(function, place)| listings.item(format!("`{function}`"), place)).collect();
    let groups = [
        certainty,
        Group { title: "Call stack", items: stack },
        Group { title: "Notes", items: listings.items(&alarm.notes) },
    ];
    Finding {
        kind: alarm.kind.name(),
        level: alarm.certainty.name(),
        tone: Tone::Bad,
        message: alarm.message.clone(),
        detail: alarm.detail.clone(),
        link: listings.link(&alarm.place),
        groups: groups.into_iter().filter(|group| !group.items.is_empty()).collect(),
    }
}
