//! Alarms with their places and names resolved.

use bitan_frontend::ir::FunctionId;

use super::fingerprint::{Fingerprint, Fingerprinter};
use super::{InFunction, Note, Place};
use crate::analysis::{self, AlarmKind};
use crate::session::Session;

#[derive(Clone, Debug)]
pub struct Alarm {
    pub kind: AlarmKind,
    pub place: Place,
    pub function: String,
    pub certainty: Certainty,
    pub message: String,
    /// The values that fail; may be empty.
    pub detail: String,
    pub notes: Vec<Note>,
    /// Where its values became unknown. Those of a possible alarm are among its notes too.
    pub origins: Vec<Note>,
    /// The place and the kind of an earlier alarm whose result this one is about.
    pub follows: Option<(Place, AlarmKind)>,
    /// The callers, innermost first, each with the place of its call.
    pub call_stack: Vec<InFunction>,
    pub fingerprint: Fingerprint,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Certainty {
    Possible,
    Definite,
    Confirmed(Vec<Input>),
}

/// An unknown value that a confirming run read.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub place: Place,
    pub source: String,
    pub value: String,
}

impl Certainty {
    pub fn name(&self) -> &'static str {
        match self {
            Certainty::Possible => "possible",
            Certainty::Definite => "definite",
            Certainty::Confirmed(_) => "confirmed",
        }
    }

    /// Among copies of one check, the lowest speaks for all: inputs hold for the check, "always" must hold for each.
    fn rank(&self) -> u8 {
        match self {
            Certainty::Confirmed(_) => 0,
            Certainty::Possible => 1,
            Certainty::Definite => 2,
        }
    }
}

impl Alarm {
    /// The message with the values that fail, for formats that give an alarm one line.
    pub fn full_message(&self) -> String {
        if self.detail.is_empty() {
            self.message.clone()
        } else {
            format!("{}: {}", self.message, self.detail)
        }
    }

    fn identity(&self) -> (&Place, AlarmKind, &str) {
        (&self.place, self.kind, &self.message)
    }
}

/// The alarms by place, once each even if several units hold a copy of the code.
pub fn collect(session: &Session, found: &[analysis::Alarm]) -> Vec<Alarm> {
    let mut fingerprinter = Fingerprinter::new(session.sources);
    let by_check: rustc_hash::FxHashMap<_, _> =
        found.iter().map(|alarm| ((alarm.site, alarm.kind), alarm)).collect();
    let cause = |alarm: &analysis::Alarm| {
        by_check.get(&alarm.follows.filter(|_| alarm.certainty == analysis::Certainty::Possible)?).copied()
    };
    // Alarms in a loop may follow from each other, and then none of them is the first.
    let first_cause = |alarm: &analysis::Alarm| {
        let first = std::iter::successors(cause(alarm), |earlier| cause(earlier))
            .take(64)
            .last()
            .filter(|first| cause(first).is_none())?;
        Some((Place::new(session.sources, first.span), first.kind))
    };
    let mut alarms: Vec<_> = found
        .iter()
        .map(|alarm| Alarm { follows: first_cause(alarm), ..resolve(session, alarm, &mut fingerprinter) })
        .collect();
    alarms.sort_by(|a, b| {
        (a.identity(), a.certainty.rank(), &a.detail).cmp(&(b.identity(), b.certainty.rank(), &b.detail))
    });
    alarms.dedup_by(|later, first| later.identity() == first.identity());
    Fingerprint::number(alarms.iter_mut().map(|alarm| &mut alarm.fingerprint));
    alarms
}

fn resolve(session: &Session, alarm: &analysis::Alarm, fingerprinter: &mut Fingerprinter) -> Alarm {
    let name = |id: FunctionId| session.program.functions[id.index()].name.clone();
    let place = |span| Place::new(session.sources, span);
    let input = |input: &analysis::InputValue| Input {
        place: place(input.span),
        source: input.source.clone(),
        value: input.value.clone(),
    };
    let expansion = session.sources.expansion_at(alarm.span).map(|(name, definition)| Note {
        place: Some(place(definition)),
        message: format!("in the expansion of the macro `{name}`"),
    });
    let (function, own_place) = (name(alarm.function), place(alarm.span));
    Alarm {
        kind: alarm.kind,
        certainty: match &alarm.certainty {
            analysis::Certainty::Possible => Certainty::Possible,
            analysis::Certainty::Definite => Certainty::Definite,
            analysis::Certainty::Confirmed(inputs) => {
                Certainty::Confirmed(inputs.iter().map(input).collect())
            }
        },
        message: alarm.message.clone(),
        detail: alarm.detail.clone(),
        follows: None,
        origins: alarm.notes.iter().map(|note| Note::new(session.sources, note)).collect(),
        notes: expansion
            .into_iter()
            .chain(
                alarm
                    .notes
                    .iter()
                    .filter(|_| alarm.certainty == analysis::Certainty::Possible)
                    .map(|note| Note::new(session.sources, note)),
            )
            .collect(),
        call_stack: alarm
            .call_stack
            .iter()
            .map(|&(id, span)| InFunction { function: name(id), place: place(span) })
            .collect(),
        fingerprint: fingerprinter.of(alarm.kind.name(), &function, &own_place),
        function,
        place: own_place,
    }
}
