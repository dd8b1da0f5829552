//! The page of `bitan audit`.

use std::io::{self, Write};

use bitan_frontend::source::SourceMap;

use super::document;
use super::listing::Listings;
use super::page::{Finding, Group, Item, Page, Section, Tone, Wording};
use crate::report::audit::{AuditReport, Chain, Verdict, WrapSite};
use crate::report::format::audit::human;

pub fn audit(out: &mut dyn Write, report: &AuditReport, sources: &SourceMap) -> io::Result<()> {
    let labels: Vec<_> = report.sites.iter().map(describe).collect();
    let mut listings = Listings::new(sources);
    for (site, label) in report.sites.iter().zip(&labels) {
        listings.count(site.place.span, report.chain_of(site).map_or(Tone::Good, tone), label);
    }
    if report.is_complete() {
        listings.add_values(&report.values);
    }
    let page = Page {
        command: "audit",
        headline: human::headline(report),
        tone: if report.is_complete() && report.totals.escapes == 0 { Tone::Good } else { Tone::Bad },
        facts: vec![
            ("Target", report.target.clone()),
            ("Places that can wrap", report.totals.sites.to_string()),
        ],
        legend: [Tone::Good, Tone::Harmless, Tone::Accepted, Tone::Bad]
            .map(|tone| (tone, verdict(tone), verdict(tone)))
            .into(),
        sections: Section::caveats(
            &mut listings,
            &report.incomplete,
            &report.assumptions,
            &report.warnings,
            &report.unreached_functions,
        ),
        wording: Wording { findings: "Wraps", level: "Verdict" },
        findings: report.chains.iter().map(|chain| finding(&mut listings, report, chain)).collect(),
        kinds: Vec::new(),
    };
    document::write(out, &page, &listings)
}

fn tone(chain: &Chain) -> Tone {
    match chain.verdict {
        Verdict::Escapes if chain.on_purpose.is_some() => Tone::Accepted,
        Verdict::Escapes => Tone::Bad,
        Verdict::Cancelled => Tone::Harmless,
        Verdict::Never => Tone::Good,
    }
}

fn verdict(tone: Tone) -> &'static str {
    match tone {
        Tone::Bad => Verdict::Escapes.name(),
        Tone::Accepted => "on purpose",
        Tone::Harmless => Verdict::Cancelled.name(),
        Tone::Good | Tone::Dead => Verdict::Never.name(),
    }
}

fn describe(WrapSite { operation, ty, true_range, .. }: &WrapSite) -> String {
    match true_range {
        Some(range) => format!("{operation} of {range} into `{ty}`"),
        None => format!("{operation} into `{ty}`, not reached"),
    }
}

fn finding(listings: &mut Listings, report: &AuditReport, chain: &Chain) -> Finding {
    let start = report.start(chain);
    let sites = chain.sites.iter().map(|&index| &report.sites[index]);
    let wraps = sites.map(|site| listings.item(describe(site), &site.place)).collect();
    let end = if chain.verdict == Verdict::Escapes { "First misused" } else { "Restored" };
    let wider = chain.narrowest_type.iter().map(|ty| Item { text: format!("`{ty}`"), link: None });
    let groups = [
        Group { title: "Wraps", items: wraps },
        Group { title: end, items: listings.items(chain.end.as_slice()) },
        Group { title: "Narrowest type that would hold it", items: wider.collect() },
        Group { title: "On purpose", items: listings.items(chain.on_purpose.as_slice()) },
    ];
    Finding {
        kind: start.operation,
        level: verdict(tone(chain)),
        tone: tone(chain),
        message: format!("`{}` wraps in `{}`", start.ty, start.function),
        detail: chain.message.clone(),
        link: listings.link(&start.place),
        groups: groups.into_iter().filter(|group| !group.items.is_empty()).collect(),
    }
}
