//! The JSON format. Fields are added freely; removing or renaming one needs a new version.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use super::is_unprintable;
use crate::report::assumptions::{Group, grouped};
use crate::report::fingerprint::Fingerprint;
use crate::report::{Alarm, Certainty, InFunction, Note, Place, Report, Summary, ValuesReport, values};

pub const JSON_VERSION: u32 = 1;

#[derive(Serialize)]
struct JsonReport<'a> {
    version: u32,
    complete: bool,
    target: &'a str,
    entries: &'a [String],
    alarms: Vec<JsonAlarm<'a>>,
    assumptions: Vec<JsonNote<'a>>,
    incomplete: Vec<JsonNote<'a>>,
    warnings: Vec<JsonNote<'a>>,
    unreached_functions: &'a [InFunction],
    gaps: Vec<JsonNote<'a>>,
    causes: Vec<JsonNote<'a>>,
    unreachable_code: &'a [Place],
    dead_ends: Vec<JsonNote<'a>>,
    printed: Vec<JsonNote<'a>>,
    summary: &'a Summary,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<BTreeMap<&'static str, u64>>,
}

#[derive(Serialize)]
struct JsonAlarm<'a> {
    kind: &'static str,
    certainty: &'static str,
    message: String,
    detail: &'a str,
    function: &'a str,
    #[serde(flatten)]
    place: &'a Place,
    call_stack: &'a [InFunction],
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<Vec<JsonInput<'a>>>,
    notes: Vec<JsonNote<'a>>,
    fingerprint: &'a Fingerprint,
}

#[derive(Serialize)]
struct JsonInput<'a> {
    source: &'a str,
    #[serde(flatten)]
    place: &'a Place,
    value: Value,
}

#[derive(Serialize)]
pub(super) struct JsonNote<'a> {
    message: Cow<'a, str>,
    file: Option<&'a str>,
    line: Option<u32>,
    column: Option<u32>,
    /// The assumptions that this one stands for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    members: Vec<JsonNote<'a>>,
}

#[derive(Serialize)]
struct JsonValues<'a> {
    version: u32,
    complete: bool,
    file: &'a str,
    line: u32,
    values: &'a [values::Value],
    incomplete: Vec<JsonNote<'a>>,
}

pub fn report(out: &mut dyn Write, report: &Report, with_stats: bool) -> io::Result<()> {
    let causes = report.causes();
    let json = JsonReport {
        version: JSON_VERSION,
        complete: report.is_complete(),
        target: &report.target,
        entries: &report.entries,
        alarms: report.alarms.iter().map(alarm).collect(),
        assumptions: assumptions(&report.assumptions),
        incomplete: notes(&report.incomplete),
        warnings: notes(&report.warnings),
        unreached_functions: &report.unreached_functions,
        gaps: notes(&report.gaps),
        causes: notes(&causes),
        unreachable_code: &report.unreachable_code,
        dead_ends: notes(&report.dead_ends),
        printed: notes(&report.printed),
        summary: &report.summary,
        stats: with_stats.then(|| report.stats.iter().copied().collect()),
    };
    write(out, &json)
}

pub fn values(out: &mut dyn Write, report: &ValuesReport) -> io::Result<()> {
    let json = JsonValues {
        version: JSON_VERSION,
        complete: report.incomplete.is_empty(),
        file: &report.place.file,
        line: report.place.line,
        values: &report.values,
        incomplete: notes(&report.incomplete),
    };
    write(out, &json)
}

fn alarm(alarm: &Alarm) -> JsonAlarm<'_> {
    let inputs = match &alarm.certainty {
        Certainty::Confirmed(inputs) => Some(inputs.iter().map(|input| JsonInput {
            source: &input.source,
            place: &input.place,
            value: number(&input.value),
        })),
        Certainty::Possible | Certainty::Definite => None,
    };
    JsonAlarm {
        kind: alarm.kind.name(),
        certainty: alarm.certainty.name(),
        message: alarm.full_message(),
        detail: &alarm.detail,
        function: &alarm.function,
        place: &alarm.place,
        call_stack: &alarm.call_stack,
        inputs: inputs.map(Iterator::collect),
        notes: notes(&alarm.notes),
        fingerprint: &alarm.fingerprint,
    }
}

/// A string where a JSON number would not be exact: NaN, the infinities, integers beyond 64 bits.
pub(super) fn number(text: &str) -> Value {
    let is_float = text.contains(['.', 'e', 'E']) || text == "-0";
    let number = if is_float {
        text.parse::<f64>().ok().filter(|float| float.is_finite()).map(Value::from)
    } else {
        text.parse::<i64>().map(Value::from).or(text.parse::<u64>().map(Value::from)).ok()
    };
    number.unwrap_or_else(|| text.into())
}

pub(super) fn notes(notes: &[Note]) -> Vec<JsonNote<'_>> {
    notes.iter().map(note).collect()
}

pub(super) fn assumptions<'a>(all: &'a [Note]) -> Vec<JsonNote<'a>> {
    let group = |Group { message, members }: Group<'a>| match members[..] {
        [only] => note(only),
        _ => JsonNote {
            message: message.into(),
            members: members.iter().copied().map(note).collect(),
            ..note(members[0])
        },
    };
    grouped(all).into_iter().map(group).collect()
}

pub(super) fn note(Note { place, message }: &Note) -> JsonNote<'_> {
    JsonNote {
        message: message.into(),
        members: Vec::new(),
        file: place.as_ref().map(|place| place.file.as_str()),
        line: place.as_ref().map(|place| place.line),
        column: place.as_ref().map(|place| place.column),
    }
}

/// Also escapes the control characters that JSON lets through.
pub(super) fn write(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let text = serde_json::to_string_pretty(value)?;
    if text.bytes().fold(0, u8::max) <= b'~' {
        return writeln!(out, "{text}");
    }
    let mut written = 0;
    for (at, c) in text.char_indices().filter(|&(_, c)| c > '~' && is_unprintable(c)) {
        write!(out, "{}\\u{:04x}", &text[written..at], c as u32)?;
        written = at + c.len_utf8();
    }
    writeln!(out, "{}", &text[written..])
}
