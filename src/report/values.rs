//! What is known about the variables at one place.

use bitan_frontend::source::{SourceMap, Span};
use serde::Serialize;

use super::{Note, Place};
use crate::analysis::Outcome;

#[derive(Clone, Debug)]
pub struct ValuesReport {
    pub place: Place,
    /// Empty when no execution gets there.
    pub values: Vec<Value>,
    pub incomplete: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Value {
    pub name: String,
    #[serde(rename = "value")]
    pub text: String,
    pub bits: Option<String>,
    pub synthesis: Option<String>,
}

impl ValuesReport {
    pub fn new(sources: &SourceMap, line: Span, outcome: Outcome) -> ValuesReport {
        let values = outcome.values.into_iter().map(|value| Value {
            name: value.name,
            text: value.text,
            bits: value.bits,
            synthesis: value.synthesis,
        });
        ValuesReport {
            place: Place::new(sources, line),
            values: values.collect(),
            incomplete: Note::sorted(outcome.incomplete.iter().map(|remark| Note::new(sources, remark))),
        }
    }
}
