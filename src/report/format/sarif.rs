//! SARIF 2.1.0, as GitHub code scanning takes it.

use std::io::{self, Write};
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use crate::analysis::AlarmKind;
use crate::project::{Project, paths};
use crate::report::manual::Page;
use crate::report::{Alarm, Certainty, Note, Place, Report};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT: &str = "%SRCROOT%";
const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn report(out: &mut dyn Write, report: &Report, project: &Project) -> io::Result<()> {
    let log = Log { project };
    log.write(
        out,
        AlarmKind::ALL.iter().map(|&kind| rule(kind)).collect(),
        report.alarms.iter().map(|alarm| log.result(alarm)).collect(),
        [&report.incomplete, &report.warnings, &report.assumptions],
        json!({"summary": report.summary, "target": report.target}),
    )
}

fn rule(kind: AlarmKind) -> Value {
    let page = Page::of(kind);
    let weaknesses = page.weaknesses.iter().map(|number| format!("external/cwe/cwe-{number}"));
    json!({
        "id": kind.name(),
        "name": format!("{kind:?}"),
        "shortDescription": {"text": page.summary()},
        "fullDescription": {"text": page.summary()},
        "help": {"text": page.text, "markdown": page.text},
        "defaultConfiguration": {"enabled": kind.is_on_by_default(), "level": "warning"},
        "properties": {"tags": Value::from_iter(["correctness".to_owned()].into_iter().chain(weaknesses))},
    })
}

pub(super) struct Log<'a> {
    pub project: &'a Project,
}

impl Log<'_> {
    /// `notes` are why the run is incomplete, its warnings and its assumptions.
    pub fn write(
        &self,
        out: &mut dyn Write,
        rules: Vec<Value>,
        results: Vec<Value>,
        notes: [&[Note]; 3],
        properties: Value,
    ) -> io::Result<()> {
        let levels = ["error", "warning", "note"].into_iter().zip(notes);
        let notifications =
            levels.flat_map(|(level, notes)| notes.iter().map(|note| self.notification(level, note)));
        let run = json!({
            "tool": {"driver": {"name": "bitan", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "invocations": [{
                "executionSuccessful": notes[0].is_empty(),
                "toolExecutionNotifications": Value::from_iter(notifications),
            }],
            "columnKind": "unicodeCodePoints",
            "results": results,
            "properties": properties,
        });
        super::json::write(out, &json!({"$schema": SCHEMA, "version": "2.1.0", "runs": [run]}))
    }

    fn result(&self, alarm: &Alarm) -> Value {
        let fingerprint = format!("{}:{}", alarm.fingerprint.expression, alarm.fingerprint.occurrence);
        let own = self.step(&alarm.place, &alarm.function, &alarm.full_message());
        let calls = alarm
            .call_stack
            .iter()
            .map(|call| self.step(&call.place, &call.function, &format!("called from `{}`", call.function)));
        let frames: Vec<_> =
            [own].into_iter().chain(calls).map(|location| json!({"location": location})).collect();
        let inputs = match &alarm.certainty {
            Certainty::Confirmed(inputs) => &inputs[..],
            Certainty::Possible | Certainty::Definite => &[],
        };
        let reads =
            inputs.iter().map(|input| (&input.place, format!("`{}` reads {}", input.source, input.value)));
        let notes = alarm.notes.iter().filter_map(|note| Some((note.place.as_ref()?, note.message.clone())));
        let related = reads.chain(notes).enumerate().map(|(index, (place, text))| {
            json!({"id": index + 1, "physicalLocation": self.physical(place), "message": message(&text)})
        });
        json!({
            "ruleId": alarm.kind.name(),
            "ruleIndex": alarm.kind as usize,
            "level": if alarm.certainty == Certainty::Possible { "warning" } else { "error" },
            "message": message(&alarm.full_message()),
            "locations": [frames[0]["location"]],
            "relatedLocations": Value::from_iter(related),
            "codeFlows": [{"threadFlows": [{"locations": Value::from_iter(frames.iter().rev().cloned())}]}],
            "stacks": [{"frames": frames}],
            "partialFingerprints": {"primaryLocationLineHash": fingerprint, "bitan/v1": fingerprint},
            "properties": {"certainty": alarm.certainty.name()},
        })
    }

    fn notification(&self, level: &str, note: &Note) -> Value {
        let locations = note.place.iter().map(|place| json!({"physicalLocation": self.physical(place)}));
        json!({"level": level, "message": message(&note.message), "locations": Value::from_iter(locations)})
    }

    pub fn step(&self, place: &Place, function: &str, text: &str) -> Value {
        json!({
            "physicalLocation": self.physical(place),
            "logicalLocations": [{"name": function, "kind": "function"}],
            "message": message(text),
        })
    }

    pub fn physical(&self, place: &Place) -> Value {
        let path = paths::absolute(&self.project.folder, Path::new(&place.file));
        let uri = |path: &Path| utf8_percent_encode(&path.to_string_lossy(), ESCAPED_IN_PATHS).to_string();
        let artifact = match path.strip_prefix(&self.project.root) {
            Ok(relative) => json!({"uri": uri(relative), "uriBaseId": ROOT}),
            Err(_) => json!({"uri": format!("file://{}", uri(&path))}),
        };
        // A line marker may say line 0, which SARIF lacks.
        let region = json!({
            "startLine": place.line.max(1), "startColumn": place.column,
            "endLine": place.end_line.max(1), "endColumn": place.end_column,
        });
        json!({"artifactLocation": artifact, "region": region})
    }
}

/// `[text](target)` would be a link.
pub(super) fn message(text: &str) -> Value {
    json!({"text": text.replace("](", "] (")})
}
