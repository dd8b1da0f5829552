//! The report of `bitan audit`.

mod chains;
mod model;

use bitan_frontend::ir::IntType;

pub use model::{AuditReport, Chain, FileTotals, Totals, TrueRange, Verdict, WrapSite};

use super::{Note, Place, user_functions};
use crate::analysis::{Outcome, Settings};
use crate::audit::{Bounds, WrapFinding};
use crate::session::Session;

const NO_OTHER_FAULTS: &str =
    "no execution has a fault other than an overflow; `bitan check` looks for those";

/// A site with the finding that speaks for it.
struct Located<'a> {
    site: WrapSite,
    finding: &'a WrapFinding,
    truth: Option<Bounds>,
}

impl AuditReport {
    pub fn new(session: &Session, settings: &Settings, outcome: &Outcome) -> AuditReport {
        let Session { program, sources, .. } = session;
        let note = |remark| Note::new(sources, remark);
        let domains = settings.disabled_domains.iter().map(|name| format!("the domain `{name}` is disabled"));
        let general = domains.chain([NO_OTHER_FAULTS.to_owned()]).map(Note::general);
        let assumed = session.assumptions.iter().chain(&outcome.assumptions).map(note);
        let mut report = AuditReport {
            target: program.target.name.clone(),
            entries: outcome.entries.iter().map(|id| program.functions[id.index()].name.clone()).collect(),
            assumptions: Note::sorted(assumed.chain(general)),
            incomplete: Note::sorted(outcome.incomplete.iter().map(note)),
            values: outcome.values.clone(),
            stats: outcome.stats.clone(),
            ..AuditReport::default()
        };
        // A pass that has missed executions proves nothing about any site.
        if report.is_complete() {
            let unreached =
                user_functions(session, outcome).into_iter().filter(|(_, is_reached)| !is_reached);
            report.unreached_functions = unreached.map(|(function, _)| function).collect();
            let mut located = locate(session, &outcome.wraps);
            (report.chains, report.warnings) = chains::build(session, &mut located);
            report.sites = located.into_iter().map(|located| located.site).collect();
            report.count();
        }
        report
    }

    fn count(&mut self) {
        for site in &self.sites {
            let is_on_purpose = self.chain_of(site).is_some_and(|chain| chain.on_purpose.is_some());
            if self.files.last().is_none_or(|last| last.file != site.place.file) {
                self.files.push(FileTotals { file: site.place.file.clone(), totals: Totals::default() });
            }
            for totals in
                self.files.last_mut().map(|last| &mut last.totals).into_iter().chain([&mut self.totals])
            {
                totals.sites += 1;
                *match site.verdict {
                    Verdict::Never => &mut totals.never,
                    Verdict::Cancelled => &mut totals.cancelled,
                    Verdict::Escapes if is_on_purpose => &mut totals.on_purpose,
                    Verdict::Escapes => &mut totals.escapes,
                } += 1;
            }
        }
    }
}

/// The sites by place. Copies of one, as a header or a macro makes them, are as good as the worst.
fn locate<'a>(session: &Session, findings: &'a [WrapFinding]) -> Vec<Located<'a>> {
    let locate = |finding: &'a WrapFinding| {
        let operation = finding.operation;
        let span = operation.site.span(&session.program).expect("a site is in a body");
        let site = WrapSite {
            place: Place::new(session.sources, span),
            function: session.program.functions[operation.site.function.index()].name.clone(),
            operation: operation.name,
            ty: type_name(operation.ty),
            verdict: match (finding.escapes, finding.may_wrap) {
                (true, _) => Verdict::Escapes,
                (false, true) => Verdict::Cancelled,
                (false, false) => Verdict::Never,
            },
            true_range: None,
            chain: None,
        };
        Located { site, finding, truth: finding.truth.clone() }
    };
    let mut all: Vec<Located> = findings.iter().map(locate).collect();
    fn identity(site: &WrapSite) -> (&Place, &str, &str) {
        (&site.place, site.operation, &site.ty)
    }
    all.sort_by(|a, b| (identity(&a.site), b.site.verdict).cmp(&(identity(&b.site), a.site.verdict)));
    all.dedup_by(|later, first| {
        let is_copy = identity(&later.site) == identity(&first.site);
        if is_copy {
            first.truth = first.truth.take().into_iter().chain(later.truth.take()).reduce(|a, b| a.join(&b));
        }
        is_copy
    });
    all.iter_mut().for_each(|located| located.site.true_range = located.truth.as_ref().map(true_range));
    all
}

fn true_range(bounds: &Bounds) -> TrueRange {
    let (low, high) = bounds.0.clone().unzip();
    TrueRange { low, high }
}

fn type_name(ty: IntType) -> String {
    match (ty.bits, ty.signed) {
        (8 | 16 | 32 | 64, signed) => format!("{}int{}_t", if signed { "" } else { "u" }, ty.bits),
        (128, signed) => format!("{}__int128", if signed { "" } else { "unsigned " }),
        (bits, signed) => format!("{}signed:{bits}", if signed { "" } else { "un" }),
    }
}
