//! An audit as SARIF 2.1.0: one result for each chain that escapes. Proofs are no findings, and are only counted.
//! So are wraps on purpose: GitHub ignores SARIF's `suppressions`, and would keep them open.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::project::Project;
use crate::report::audit::{AuditReport, Chain, Verdict};
use crate::report::format::sarif::{Log, message};

const RULE: &str = "wrap-escapes";
const SUMMARY: &str = "A wrapped integer may be used in place of its true value.";
const HELP: &str = "An integer may not fit its type, and the wrapped value may reach a comparison, a division, a \
                    right shift, an index, a conversion to float, an output or the exit status. Compute in the \
                    type that the message names, or convert the value back before its use. If the wrap is meant, \
                    mark its line or its function with `// bitan: wraps REASON`.";

pub fn report(out: &mut dyn Write, report: &AuditReport, project: &Project) -> io::Result<()> {
    let log = Log { project };
    let rule = json!({
        "id": RULE,
        "name": "WrapEscapes",
        "shortDescription": {"text": SUMMARY},
        "fullDescription": {"text": SUMMARY},
        "help": {"text": HELP, "markdown": HELP},
        "defaultConfiguration": {"level": "warning"},
        "properties": {"tags": ["correctness", "external/cwe/cwe-190", "external/cwe/cwe-191", "external/cwe/cwe-681"]},
    });
    let escaping =
        report.chains.iter().filter(|chain| chain.verdict == Verdict::Escapes && chain.on_purpose.is_none());
    log.write(
        out,
        vec![rule],
        escaping.map(|chain| result(&log, report, chain)).collect(),
        [&report.incomplete, &report.warnings, &report.assumptions],
        json!({"summary": report.totals, "files": report.files, "target": report.target}),
    )
}

fn result(log: &Log, report: &AuditReport, chain: &Chain) -> Value {
    let start = report.start(chain);
    let wraps =
        chain.sites.iter().map(|&index| &report.sites[index]).map(|site| (&site.place, site.summary()));
    let end = chain.end.iter().filter_map(|end| Some((end.place.as_ref()?, end.message.clone())));
    let steps: Vec<_> = wraps.chain(end).map(|(place, text)| (log.physical(place), message(&text))).collect();
    let related = (1..)
        .zip(&steps[1..])
        .map(|(id, (at, text))| json!({"id": id, "physicalLocation": at, "message": text}));
    let flow = steps.iter().map(|(at, text)| json!({"location": {"physicalLocation": at, "message": text}}));
    let fingerprint = format!("{}:{}", chain.fingerprint.expression, chain.fingerprint.occurrence);
    json!({
        "ruleId": RULE,
        "ruleIndex": 0,
        "level": "warning",
        "message": message(&chain.message),
        "locations": [log.step(&start.place, &start.function, &start.summary())],
        "relatedLocations": Value::from_iter(related),
        "codeFlows": [{"threadFlows": [{"locations": Value::from_iter(flow)}]}],
        "partialFingerprints": {"primaryLocationLineHash": fingerprint, "bitan/v1": fingerprint},
    })
}
