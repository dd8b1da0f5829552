//! Where the imprecision of a value comes from. These are hints for users and for refinement: no proof
//! rests on them.

use std::num::NonZeroU32;

use super::Env;
use crate::context::{Context, Location};
use crate::value::{Def, Term, Value};

/// A statement, as the analysis numbers them.
pub type Place = u64;

/// Why the value at a location is a set. A later kind takes the place of an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Merge(Place),
    Widening(Place),
    /// It is the result of an operation that has this alarm.
    Fault(NonZeroU32),
}

/// A term that was not computed from others.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    /// The statement that first read it.
    pub place: Place,
    pub location: Option<Location>,
    pub cause: Option<Cause>,
}

/// All the cells of a block share one cause.
fn key(location: Location) -> Location {
    if let Location::Cell { block, .. } = location { Location::Cell { block, start: 0 } } else { location }
}

impl Context {
    /// Notes that `merged` has lost its name in a merge at a location.
    pub(crate) fn note_merged(&self, location: Location, merged: [&Value; 2], is_widening: bool) {
        let fault = merged.iter().find_map(|value| value.as_term()?.fault.get());
        let cause = fault
            .map_or(if is_widening { Cause::Widening } else { Cause::Merge }(self.place.get()), Cause::Fault);
        let causes = &mut *self.causes.borrow_mut();
        let known = causes.entry(key(location)).or_insert(cause);
        if std::mem::discriminant(known) != std::mem::discriminant(&cause) {
            *known = cause.max(*known);
        }
    }
}

impl Env {
    /// Marks a value, and all that is computed from it, as the result of a fault.
    pub fn blame(&self, value: &Value, alarm: NonZeroU32) {
        value.as_term().inspect(|term| term.fault.set(Some(alarm)));
    }

    /// The terms that `values` were computed from, and whether one of them was met twice.
    pub fn roots<'v>(&self, values: impl IntoIterator<Item = &'v Value>) -> (Vec<Root>, bool) {
        let mut pending: Vec<&Term> =
            values.into_iter().filter_map(Value::as_term).map(|term| &**term).collect();
        let (mut roots, mut seen, mut has_repeat) = (Vec::new(), Vec::new(), false);
        while let Some(term) = pending.pop().filter(|_| seen.len() < 64) {
            has_repeat |= seen.contains(&term.id);
            if seen.contains(&term.id) {
                continue;
            }
            seen.push(term.id);
            let location = if let Def::Atom(location) = term.def { location } else { None };
            let (location, fault) =
                (location.filter(|at| !matches!(at, Location::Within(_))), term.fault.get());
            if term.depth == 0 || fault.is_some() {
                let stored =
                    location.and_then(|location| self.context.causes.borrow().get(&key(location)).copied());
                roots.push(Root { place: term.place, location, cause: fault.map(Cause::Fault).or(stored) });
            } else {
                pending.extend(term.def.operands().filter_map(Value::as_term).map(|term| &**term));
            }
        }
        (roots, has_repeat)
    }
}
