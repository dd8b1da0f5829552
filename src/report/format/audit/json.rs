//! An audit as JSON. It always has every site.

use std::collections::BTreeMap;
use std::io::{self, Write};

use bitan_domains::Num;
use serde::Serialize;
use serde_json::Value;

use crate::report::audit::{AuditReport, Chain, FileTotals, Totals, TrueRange, Verdict, WrapSite};
use crate::report::fingerprint::Fingerprint;
use crate::report::format::JSON_VERSION;
use crate::report::format::json::{JsonNote, note, notes, number, write};
use crate::report::{InFunction, Place};

#[derive(Serialize)]
struct JsonAudit<'a> {
    version: u32,
    complete: bool,
    target: &'a str,
    entries: &'a [String],
    files: &'a [FileTotals],
    chains: Vec<JsonChain<'a>>,
    sites: Vec<JsonSite<'a>>,
    assumptions: Vec<JsonNote<'a>>,
    incomplete: Vec<JsonNote<'a>>,
    warnings: Vec<JsonNote<'a>>,
    unreached_functions: &'a [InFunction],
    summary: &'a Totals,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<BTreeMap<&'static str, u64>>,
}

#[derive(Serialize)]
struct JsonSite<'a> {
    verdict: Verdict,
    operation: &'static str,
    #[serde(rename = "type")]
    ty: &'a str,
    function: &'a str,
    #[serde(flatten)]
    place: &'a Place,
    true_range: Option<[Value; 2]>,
    chain: Option<usize>,
}

#[derive(Serialize)]
struct JsonChain<'a> {
    verdict: Verdict,
    message: &'a str,
    sites: &'a [usize],
    end: Option<JsonNote<'a>>,
    true_range: [Value; 2],
    narrowest_type: Option<&'a str>,
    inputs: Option<&'a [String]>,
    on_purpose: Option<JsonNote<'a>>,
    fingerprint: &'a Fingerprint,
}

pub fn report(out: &mut dyn Write, report: &AuditReport, with_stats: bool) -> io::Result<()> {
    let json = JsonAudit {
        version: JSON_VERSION,
        complete: report.is_complete(),
        target: &report.target,
        entries: &report.entries,
        files: &report.files,
        chains: report.chains.iter().map(chain).collect(),
        sites: report.sites.iter().map(site).collect(),
        assumptions: crate::report::format::json::assumptions(&report.assumptions),
        incomplete: notes(&report.incomplete),
        warnings: notes(&report.warnings),
        unreached_functions: &report.unreached_functions,
        summary: &report.totals,
        stats: with_stats.then(|| report.stats.iter().copied().collect()),
    };
    write(out, &json)
}

fn site(site: &WrapSite) -> JsonSite<'_> {
    JsonSite {
        verdict: site.verdict,
        operation: site.operation,
        ty: &site.ty,
        function: &site.function,
        place: &site.place,
        true_range: site.true_range.as_ref().map(range),
        chain: site.chain,
    }
}

fn chain(chain: &Chain) -> JsonChain<'_> {
    JsonChain {
        verdict: chain.verdict,
        message: &chain.message,
        sites: &chain.sites,
        end: chain.end.as_ref().map(note),
        true_range: range(&chain.true_range),
        narrowest_type: chain.narrowest_type.as_deref(),
        inputs: chain.inputs.as_deref(),
        on_purpose: chain.on_purpose.as_ref().map(note),
        fingerprint: &chain.fingerprint,
    }
}

fn range(range: &TrueRange) -> [Value; 2] {
    [&range.low, &range.high]
        .map(|bound| bound.as_ref().map(Num::to_string).map_or(Value::Null, |text| number(&text)))
}
