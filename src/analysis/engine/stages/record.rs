//! What a stage has observed, in a form that depends neither on its callers nor on the size of other functions.

use bitan_frontend::ir::FunctionId;
use bitan_frontend::source::Span;

use super::renumbering::Renumbering;
use crate::analysis::engine::Engine;
use crate::analysis::record::{Event, Log, Observed, Topic};
use crate::analysis::subject::Subject;
use crate::analysis::{Alarm, AlarmKind, Certainty, Remark, Site};

/// A statement, by its function and its number there.
type Point = (FunctionId, u32);

#[derive(Debug, Default)]
pub struct Record {
    passed: Vec<Point>,
    notes: Vec<Note>,
}

#[derive(Debug)]
enum Note {
    Failed(Point, Site, AlarmKind),
    Died(Point, Span),
    Ended(Point),
    Callee(Site, Option<FunctionId>),
    /// Its call stack ends within the stage.
    Alarm(Box<Alarm>),
    Assumption(Topic, Remark),
    /// With whether the program has asked to have it printed.
    Value(Box<Observed>, bool),
}

impl Record {
    /// `None` if the log has something that concerns more than the stage.
    pub fn new(log: &Log, subject: &Subject) -> Option<Record> {
        let (first_points, mut function) = (&subject.first_point, 0);
        let mut local = |point: u32| {
            if !(first_points[function]..first_points[function + 1]).contains(&point) {
                function = first_points.partition_point(|&first| first <= point) - 1;
            }
            (FunctionId(function as u32), point - first_points[function])
        };
        let (mut record, mut is_whole) = (Record::default(), true);
        log.for_each(&mut |event| {
            let note = match event {
                Event::Passed(point) => return record.passed.push(local(*point)),
                Event::Failed(point, site, kind) => Some(Note::Failed(local(*point), *site, *kind)),
                Event::Died(point, span) => Some(Note::Died(local(*point), *span)),
                Event::Ended(point) => Some(Note::Ended(local(*point))),
                Event::Callee(site, callee) => Some(Note::Callee(*site, *callee)),
                Event::Alarm(alarm) => {
                    let mut alarm = alarm.clone();
                    alarm.call_stack.pop().map(|_| Note::Alarm(alarm))
                }
                Event::Assumption(assumption) => Some(Note::Assumption(assumption.0, assumption.1.clone())),
                Event::Printed(observed) => Some(Note::Value(observed.clone(), true)),
                Event::Value(observed) => Some(Note::Value(observed.clone(), false)),
                Event::Call(_) | Event::Raised(..) | Event::Visit(_) => return,
                Event::Incomplete(_)
                | Event::Exit(_)
                | Event::Snapshot(..)
                | Event::Wrap(_)
                | Event::Lost(_)
                | Event::Effect(_) => None,
            };
            is_whole &= note.is_some();
            record.notes.extend(note);
        });
        is_whole.then_some(record)
    }

    pub fn renumbered(&self, map: &Renumbering) -> Option<Record> {
        let point = |&(function, offset): &Point| Some((map.function(function)?, offset));
        let note = |note: &Note| {
            Some(match note {
                Note::Failed(at, site, kind) => Note::Failed(point(at)?, map.site(*site)?, *kind),
                Note::Died(at, span) => Note::Died(point(at)?, *span),
                Note::Ended(at) => Note::Ended(point(at)?),
                Note::Callee(site, None) => Note::Callee(map.site(*site)?, None),
                Note::Callee(site, Some(callee)) => {
                    Note::Callee(map.site(*site)?, Some(map.function(*callee)?))
                }
                Note::Alarm(alarm) => Note::Alarm(Box::new(renumbered(alarm, map)?)),
                // What it is about may be the number of a function or of a global.
                Note::Assumption(..) => return None,
                Note::Value(observed, is_printed) => Note::Value(observed.clone(), *is_printed),
            })
        };
        let passed = self.passed.iter().map(point).collect::<Option<_>>()?;
        Some(Record { passed, notes: self.notes.iter().map(note).collect::<Option<_>>()? })
    }
}

fn renumbered(alarm: &Alarm, map: &Renumbering) -> Option<Alarm> {
    let callers = alarm.call_stack.iter().map(|&(function, span)| Some((map.function(function)?, span)));
    let follows = match alarm.follows {
        Some((site, kind)) => Some((map.site(site)?, kind)),
        None => None,
    };
    let (site, function) = (map.site(alarm.site)?, map.function(alarm.function)?);
    Some(Alarm { site, function, follows, call_stack: callers.collect::<Option<_>>()?, ..alarm.clone() })
}

impl Engine<'_> {
    /// Observes what the stage that the running statement calls has observed.
    pub(super) fn replay_record(&mut self, record: &Record) {
        let (subject, journal) = (self.subject, &mut self.journal);
        let point = |(function, offset): &Point| subject.first_point[function.index()] + offset;
        record.passed.iter().for_each(|passed| journal.passed(point(passed)));
        for note in &record.notes {
            match note {
                Note::Failed(at, site, kind) => journal.failed(point(at), *site, *kind),
                Note::Died(at, span) => journal.died(point(at), *span),
                Note::Ended(at) => journal.ended(point(at)),
                Note::Callee(site, callee) => journal.callee(*site, *callee),
                Note::Alarm(alarm) => {
                    let (mut alarm, is_certain) =
                        (Alarm::clone(alarm), alarm.certainty == Certainty::Definite);
                    let callers = self
                        .activations
                        .iter()
                        .rev()
                        .map(|call| Site { function: call.function, id: call.site });
                    alarm.call_stack.extend(callers.map(|site| (site.function, subject.span(site))));
                    if !journal.has_alarm(alarm.site, alarm.kind, is_certain) {
                        journal.alarm(alarm, is_certain);
                    }
                }
                Note::Assumption((topic, about), remark) => journal.assume(topic, *about, || remark.clone()),
                Note::Value(observed, is_printed) => journal.observe(Observed::clone(observed), *is_printed),
            }
        }
    }
}
