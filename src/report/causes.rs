//! The few causes that explain most alarms: where their values became unknown, and what they race on.

use std::collections::{BTreeMap, BTreeSet};

use super::format::counted;
use super::{Alarm, Note, Place};
use crate::analysis::AlarmKind;
use crate::analysis::inputs::VOLATILE_CAUSE;

/// A shorter report is read as a whole.
const FEWEST_LINES: usize = 6;
const MOST_CAUSES: usize = 5;

impl Alarm {
    /// Whether all that is known of its cause is that some volatile object may hold any value.
    pub fn needs_bad_hardware(&self) -> bool {
        !self.origins.is_empty() && self.origins.iter().all(|note| note.message == VOLATILE_CAUSE)
    }
}

/// What an alarm may be put down to: a message, with a place unless the message names its subject.
fn causes_of(alarm: &Alarm) -> Vec<(Option<&Place>, String, Option<&Place>)> {
    if let Some((place, kind)) = &alarm.follows {
        return vec![(
            Some(place),
            format!("the result of this `{}` is used further", kind.name()),
            Some(place),
        )];
    }
    if alarm.kind == AlarmKind::DataRace {
        // The detail says who does what to which object, and then what they hold.
        let object = alarm
            .detail
            .split(", holding")
            .next()
            .and_then(|access| access.strip_suffix('`')?.rsplit('`').next());
        return object
            .map(|name| (None, format!("`{name}` is shared without protection"), Some(&alarm.place)))
            .into_iter()
            .collect();
    }
    let notes = alarm.origins.iter();
    notes
        .map(|Note { place, message }| {
            (place.as_ref().filter(|_| !message.starts_with('`')), message.clone(), place.as_ref())
        })
        .collect()
}

/// The largest first. Each line with an alarm counts for one cause only.
pub fn explain(alarms: &[Alarm]) -> Vec<Note> {
    let line = |place: &Place| (place.file.clone(), place.line);
    let mut open: BTreeSet<_> = alarms.iter().map(|alarm| line(&alarm.place)).collect();
    if open.len() < FEWEST_LINES {
        return Vec::new();
    }
    let mut causes = BTreeMap::<_, (Option<&Place>, BTreeSet<_>)>::new();
    for alarm in alarms {
        for (key, message, place) in causes_of(alarm) {
            causes
                .entry((key.map(line), message))
                .or_insert((place, BTreeSet::new()))
                .1
                .insert(line(&alarm.place));
        }
    }
    let mut picked = Vec::new();
    while picked.len() < MOST_CAUSES {
        let counts = causes
            .iter()
            .rev()
            .map(|((_, message), (place, lines))| (lines.intersection(&open).count(), message, place, lines));
        let Some((count @ 2.., message, place, lines)) = counts.max_by_key(|(count, ..)| *count) else {
            break;
        };
        picked
            .push(Note { place: place.cloned(), message: format!("{}: {message}", counted(count, "line")) });
        open.retain(|line| !lines.contains(line));
    }
    picked
}
