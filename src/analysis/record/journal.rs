//! The observations of a pass.
//!
//! Only stable states may be observed, and whether an iteration was stable is known only after it. So
//! every iteration is recorded, and the unstable ones are rolled back. That saves a replay of each loop,
//! which would double the cost at each level of nesting. A cached call keeps a log of its own.

use std::any::Any;
use std::rc::Rc;

use bitan_domains::Int;
use bitan_frontend::ir::FunctionId;
use bitan_frontend::source::Span;
use rustc_hash::FxHashMap;

use super::{Check, Observed, Visit, check_of};
use crate::analysis::paged::Paged;
use crate::analysis::{Alarm, AlarmKind, Remark, Site, Snapshot};
use crate::audit::{Fate, Sighting};
use crate::concurrency::Effect;

/// What an assumption is about: a kind of thing, and which one.
pub type Topic = (&'static str, u64);

#[derive(Debug)]
pub enum Event {
    /// A statement ran, and no check in it failed for certain.
    Passed(u32),
    /// A statement ran, and this check in it failed for certain.
    Failed(u32, Site, AlarmKind),
    /// No execution got past a statement, for a reason that the user should hear of.
    Died(u32, Span),
    /// No execution got past a statement, as expected of a call of `exit`.
    Ended(u32),
    Alarm(Box<Alarm>),
    Assumption(Box<(Topic, Remark)>),
    Incomplete(Box<Remark>),
    /// A call through a pointer may reach this function; `None` stands for one outside the program.
    Callee(Site, Option<FunctionId>),
    Exit(Int),
    Printed(Box<Observed>),
    Value(Box<Observed>),
    Snapshot(usize, Box<Snapshot>),
    Wrap(Box<Sighting>),
    /// The wrap sites of which memory has lost track, at the end of an audit.
    Lost(Vec<u32>),
    /// For the other threads and handlers.
    Effect(Box<Effect>),
    Call(Rc<Log>),
    /// A check has raised an alarm in the visit with this serial number, if visits are kept.
    Raised(Check, u64),
    Visit(Box<Visit>),
}

/// Tells events that say the same apart from those that add something.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Key {
    Failed(u32, Site, AlarmKind),
    Died(u32),
    Ended(u32),
    Alarm(Site, AlarmKind, bool),
    Remark(&'static str, u64),
    Value(bool, Span, String),
    Snapshot(usize),
    Callee(Site, Option<FunctionId>),
    Wrap(Fate, Site),
    Effect(usize),
    Call(*const Log, u64),
    Raised(Check, u64),
}

#[derive(Debug)]
pub struct Log {
    events: Vec<Event>,
    has_alarms: bool,
    has_doubtful_alarms: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Mark {
    length: usize,
    outer_floor: usize,
}

#[derive(Debug, Default)]
pub struct Journal {
    /// Each event has a serial number, by which a note of where it stands is known to be still right.
    events: Vec<(u64, Event)>,
    serial: u64,
    /// Events from here on belong to the innermost log.
    log_start: usize,
    /// Events from here on are rolled back together, or not at all.
    floor: usize,
    /// For each statement: one more than the index of its latest `Passed`.
    passed: Paged<u32, 512>,
    latest: FxHashMap<Key, (usize, u64)>,
    pub keeps_visits: bool,
    /// The serial number of the innermost visit, and that of the latest event that an alarm has caused.
    visit: u64,
    last_raised: u64,
}

/// A visit in progress.
#[derive(Debug)]
pub struct Opening {
    length: usize,
    outer_visit: u64,
}

impl Journal {
    #[inline]
    pub fn passed(&mut self, point: u32) {
        let after = self.passed.get(point as usize).map_or(0, |&after| after as usize);
        if after <= self.log_start
            || !matches!(self.events.get(after - 1), Some((_, Event::Passed(known))) if *known == point)
        {
            self.push(Event::Passed(point));
            *self.passed.get_mut(point as usize) = self.events.len() as u32;
        }
    }

    pub fn push(&mut self, event: Event) {
        self.serial += 1;
        self.events.push((self.serial, event));
    }

    /// The index of the event with this key, if the innermost log has one.
    fn find(&self, key: &Key) -> Option<usize> {
        let &(index, serial) = self.latest.get(key)?;
        (index >= self.log_start && self.events.get(index)?.0 == serial).then_some(index)
    }

    fn push_keyed(&mut self, key: Key, event: Event) {
        self.push(event);
        self.latest.insert(key, (self.events.len() - 1, self.serial));
    }

    fn push_once(&mut self, key: Key, event: impl FnOnce() -> Event) {
        if self.find(&key).is_none() {
            self.push_keyed(key, event());
        }
    }

    pub fn failed(&mut self, point: u32, site: Site, kind: AlarmKind) {
        self.push_once(Key::Failed(point, site, kind), || Event::Failed(point, site, kind));
    }

    pub fn died(&mut self, point: u32, span: Span) {
        self.push_once(Key::Died(point), || Event::Died(point, span));
    }

    pub fn callee(&mut self, site: Site, callee: Option<FunctionId>) {
        self.push_once(Key::Callee(site, callee), || Event::Callee(site, callee));
    }

    pub fn ended(&mut self, point: u32) {
        self.push_once(Key::Ended(point), || Event::Ended(point));
    }

    pub fn has_alarm(&self, site: Site, kind: AlarmKind, is_certain: bool) -> bool {
        self.find(&Key::Alarm(site, kind, is_certain)).is_some()
    }

    pub fn alarm(&mut self, alarm: Alarm, is_certain: bool) {
        self.push_keyed(Key::Alarm(alarm.site, alarm.kind, is_certain), Event::Alarm(Box::new(alarm)));
    }

    /// Notes each time that a check fails, where `alarm` notes only the first.
    pub fn raised(&mut self, site: Site, kind: AlarmKind) {
        if self.keeps_visits {
            let (check, visit) = (check_of(site, kind), self.visit);
            self.push_once(Key::Raised(check, visit), || Event::Raised(check, visit));
            self.last_raised = self.serial;
        }
    }

    pub fn open_visit(&mut self) -> Opening {
        self.serial += 1;
        Opening { length: self.events.len(), outer_visit: std::mem::replace(&mut self.visit, self.serial) }
    }

    pub fn visit_serial(&self) -> u64 {
        self.visit
    }

    /// It may say so of an alarm that has been rolled back.
    pub fn has_raised_since(&self, opening: &Opening) -> bool {
        self.last_raised > self.visit && self.events.len() > opening.length
    }

    /// Without a `start`, the alarms of the visit count as those of the one around it.
    pub fn close_visit(&mut self, opening: Opening, start: Option<Rc<dyn Any>>) {
        let serial = std::mem::replace(&mut self.visit, opening.outer_visit);
        if let Some(start) = start {
            self.push(Event::Visit(Box::new(Visit {
                serial,
                length: self.events.len() - opening.length,
                start,
            })));
        }
    }

    /// Records an assumption once for each `topic` and `subject`.
    pub fn assume(&mut self, topic: &'static str, subject: u64, remark: impl FnOnce() -> Remark) {
        self.push_once(Key::Remark(topic, subject), || {
            Event::Assumption(Box::new(((topic, subject), remark())))
        });
    }

    pub fn incomplete(&mut self, point: u32, remark: impl FnOnce() -> Remark) {
        self.push_once(Key::Remark("incomplete", point.into()), || Event::Incomplete(Box::new(remark())));
    }

    /// Adds to what is known of a value, which the program may have asked to have printed.
    pub fn observe(&mut self, observed: Observed, is_printed: bool) {
        let key = Key::Value(is_printed, observed.span, observed.name.clone());
        match self.find(&key).filter(|&index| index >= self.floor).map(|index| &mut self.events[index].1) {
            Some(Event::Value(known) | Event::Printed(known)) => known.absorb(&observed),
            _ => self
                .push_keyed(key, if is_printed { Event::Printed } else { Event::Value }(Box::new(observed))),
        }
    }

    /// What earlier visits of a probe have seen. It is not rolled back before a new visit is.
    pub fn earlier_snapshot(&self, probe: usize) -> Option<&Snapshot> {
        match &self.events[self.find(&Key::Snapshot(probe))?].1 {
            Event::Snapshot(_, known) => Some(known),
            _ => None,
        }
    }

    /// Adds a visit of a probe.
    pub fn snapshot(&mut self, probe: usize, snapshot: Snapshot) {
        let key = Key::Snapshot(probe);
        match self.find(&key).filter(|&index| index >= self.floor).map(|index| &mut self.events[index].1) {
            Some(Event::Snapshot(_, known)) => known.absorb(&snapshot),
            _ => self.push_keyed(key, Event::Snapshot(probe, Box::new(snapshot))),
        }
    }

    /// Adds to what an audit has seen at a place.
    pub fn sight(&mut self, sighting: Sighting) {
        let key = Key::Wrap(sighting.fate, sighting.at);
        match self.find(&key).filter(|&index| index >= self.floor).map(|index| &mut self.events[index].1) {
            Some(Event::Wrap(known)) => known.absorb(&sighting),
            _ => self.push_keyed(key, Event::Wrap(Box::new(sighting))),
        }
    }

    /// The effect with this key, if it is rolled back only together with the running statement.
    pub fn open_effect(&mut self, key: usize) -> Option<&mut Effect> {
        let index = self.find(&Key::Effect(key)).filter(|&index| index >= self.floor)?;
        if let Event::Effect(effect) = &mut self.events[index].1 { Some(effect) } else { None }
    }

    pub fn effect(&mut self, key: Option<usize>, effect: Effect) {
        match (key, Event::Effect(Box::new(effect))) {
            (Some(key), event) => self.push_keyed(Key::Effect(key), event),
            (None, event) => self.push(event),
        }
    }

    /// Starts an attempt, which ends with `commit` or `roll_back`.
    pub fn mark(&mut self) -> Mark {
        Mark { length: self.events.len(), outer_floor: std::mem::replace(&mut self.floor, self.events.len()) }
    }

    pub fn has_alarms_since(&self, mark: Mark) -> bool {
        fn has_alarm(event: &Event) -> bool {
            matches!(event, Event::Alarm(_)) || matches!(event, Event::Call(log) if log.has_alarms)
        }
        self.events[mark.length..].iter().any(|(_, event)| has_alarm(event))
    }

    /// Whether an alarm since the mark might go away with tighter bounds.
    pub fn has_doubtful_alarms_since(&self, mark: Mark) -> bool {
        fn is_doubtful(event: &Event) -> bool {
            match event {
                Event::Alarm(alarm) => !alarm.is_from_inputs,
                Event::Call(log) => log.has_doubtful_alarms,
                _ => false,
            }
        }
        self.events[mark.length..].iter().any(|(_, event)| is_doubtful(event))
    }

    pub fn commit(&mut self, mark: Mark) {
        self.floor = mark.outer_floor;
    }

    pub fn roll_back(&mut self, mark: Mark) {
        self.events.truncate(mark.length);
        self.commit(mark);
    }

    /// Starts a log that relies on no earlier event. Returns what `close_log` needs.
    pub fn open_log(&mut self) -> (Mark, usize) {
        let start = self.events.len();
        (self.mark(), std::mem::replace(&mut self.log_start, start))
    }

    pub fn close_log(&mut self, (mark, outer_start): (Mark, usize)) -> Rc<Log> {
        let (has_alarms, has_doubtful_alarms) =
            (self.has_alarms_since(mark), self.has_doubtful_alarms_since(mark));
        let log = Log {
            events: self.events.drain(mark.length..).map(|(_, event)| event).collect(),
            has_alarms,
            has_doubtful_alarms,
        };
        self.log_start = outer_start;
        self.commit(mark);
        Rc::new(log)
    }

    pub fn include(&mut self, log: &Rc<Log>) {
        let visit = if log.has_alarms { self.visit } else { 0 };
        self.push_once(Key::Call(Rc::as_ptr(log), visit), || Event::Call(log.clone()));
        if log.has_alarms {
            self.last_raised = self.serial;
        }
    }
}

impl Log {
    pub(super) fn events(&self) -> &[Event] {
        &self.events
    }

    pub fn has_alarms(&self) -> bool {
        self.has_alarms
    }

    pub fn has_doubtful_alarms(&self) -> bool {
        self.has_doubtful_alarms
    }

    /// Visits every event, those of each included log once.
    pub fn for_each(&self, visit: &mut impl FnMut(&Event)) {
        let mut seen = Default::default();
        self.events.iter().for_each(|event| walk(event, &mut seen, visit));
    }
}

fn walk(event: &Event, seen: &mut rustc_hash::FxHashSet<*const Log>, visit: &mut impl FnMut(&Event)) {
    match event {
        Event::Call(log) if seen.insert(Rc::as_ptr(log)) => {
            log.events.iter().for_each(|inner| walk(inner, seen, visit))
        }
        _ => visit(event),
    }
}
