//! Why an alarm is only possible: where its values became imprecise, and what the user could add.

use std::num::NonZeroU32;

use bitan_frontend::ir::{FunctionId, SiteId};
use bitan_memory::{Cause, Env, Location, Root, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::engine::Engine;
use crate::analysis::inputs::VOLATILE_CAUSE;
use crate::analysis::{AlarmKind, Remark, Site};

const MOST_NOTES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Input {
    Volatile,
    Bodiless(FunctionId),
}

#[derive(Debug, Default)]
pub struct Origins {
    /// The statements that read unknown values. Those of library models have no entry of their own.
    inputs: FxHashMap<u64, Option<Input>>,
    /// Alarms whose results are followed, numbered from 1.
    faults: Vec<(Site, AlarmKind)>,
    numbers: FxHashMap<(Site, AlarmKind), NonZeroU32>,
    /// The values that the next alarm is about.
    suspects: SmallVec<[Value; 2]>,
}

/// What is known of why an alarm remains.
#[derive(Debug, Default)]
pub struct Explanation {
    pub notes: Vec<Remark>,
    pub follows: Option<(Site, AlarmKind)>,
    pub is_from_inputs: bool,
}

#[inline]
pub fn place_of(site: Site) -> u64 {
    u64::from(site.function.0) << 32 | u64::from(site.id.0)
}

/// Stands for the entry of a function, where its callers are joined.
pub fn place_of_context(function: FunctionId) -> u64 {
    place_of(Site { function, id: SiteId(u32::MAX) })
}

impl Engine<'_> {
    /// Names the values that the next alarm is about.
    pub fn suspect(&mut self, values: &[&Value]) {
        self.origins.suspects = values.iter().copied().cloned().collect();
    }

    /// Notes that the running statement reads an unknown value.
    pub fn note_input(&mut self, input: Option<Input>) {
        let known = self.origins.inputs.entry(self.context.place.get()).or_default();
        *known = input.or(*known);
    }

    /// Marks `result` as what the analysis goes on with after an alarm.
    pub fn blame(&mut self, env: &Env, result: &Value, site: SiteId, kind: AlarmKind) {
        let check = (Site { function: self.here().function, id: site }, kind);
        let Origins { faults, numbers, .. } = &mut self.origins;
        let number = *numbers.entry(check).or_insert_with(|| {
            faults.push(check);
            NonZeroU32::MIN.saturating_add(faults.len() as u32 - 1)
        });
        env.blame(result, number);
    }

    pub(super) fn explain_suspects(&mut self, check: (Site, AlarmKind)) -> Explanation {
        let suspects = std::mem::take(&mut self.origins.suspects);
        let (roots, has_repeat) = Env::new(self.context.clone()).roots(&suspects);
        let is_input = |root: &Root| root.cause.is_none() && self.origins.inputs.contains_key(&root.place);
        let mut explanation = Explanation {
            is_from_inputs: !roots.is_empty() && !has_repeat && roots.iter().all(is_input),
            ..Explanation::default()
        };
        for root in &roots {
            let (place, message) = match root.cause {
                Some(Cause::Fault(number)) => {
                    let earlier = self.origins.faults[number.get() as usize - 1];
                    explanation.follows = explanation.follows.or((earlier != check).then_some(earlier));
                    continue;
                }
                Some(Cause::Widening(place)) if place as u32 == u32::MAX => {
                    let (function, subject) = (FunctionId((place >> 32) as u32), self.subject_of(root));
                    let name = &self.subject.function(function).name;
                    (
                        place_of(Site { function, id: self.subject.body(function).nodes[0].exit_site }),
                        format!(
                            "{subject} differs between calls of `{name}`, which were analysed as one; `--effort max` keeps more of them apart"
                        ),
                    )
                }
                Some(Cause::Widening(place)) => (
                    place,
                    format!(
                        "{} changes in a loop, which was not followed round by round; a test of its limit before the use would bound it",
                        self.subject_of(root)
                    ),
                ),
                Some(Cause::Merge(place)) => (
                    place,
                    format!(
                        "{} differs between paths that were merged; `--effort max` keeps more of them apart",
                        self.subject_of(root)
                    ),
                ),
                None => (root.place, self.unknown_source(root)),
            };
            let (function, id) = (FunctionId((place >> 32) as u32), SiteId(place as u32));
            let body = self
                .subject
                .program
                .functions
                .get(function.index())
                .and_then(|function| function.body.as_ref());
            let note = Remark { message, span: body.and_then(|body| body.sites.get(id.index()).copied()) };
            if explanation.notes.len() < MOST_NOTES && !explanation.notes.contains(&note) {
                explanation.notes.push(note);
            }
        }
        explanation
    }

    fn unknown_source(&self, root: &Root) -> String {
        match (self.origins.inputs.get(&root.place), root.location) {
            (Some(Some(Input::Volatile)), _) => VOLATILE_CAUSE.into(),
            (Some(Some(Input::Bodiless(function))), _) => {
                format!("`{}` has no body and may give any value; add its file, or a range or a stub in `bitan.toml`", self.subject.function(*function).name)
            }
            (Some(None), _) => "an unknown input is read; test it before the use, or bound it with `bitan_assume`".into(),
            (None, Some(_)) => format!("{} is known only by its range; test it before the use", self.subject_of(root)),
            (None, None) => "a value is known only by its range, as is one read at an unknown index; test it before the use".into(),
        }
    }

    fn subject_of(&self, root: &Root) -> String {
        let name = match root.location {
            Some(Location::Cell { block, .. } | Location::Within(block)) => return self.block_name(block),
            Some(Location::Register { function, index }) => {
                let body = self
                    .subject
                    .program
                    .functions
                    .get(function as usize)
                    .and_then(|function| function.body.as_ref());
                body.and_then(|body| body.registers.get(index as usize)?.name.as_ref())
            }
            None => None,
        };
        name.map_or("a value".into(), |name| format!("`{}`", name.text))
    }
}
