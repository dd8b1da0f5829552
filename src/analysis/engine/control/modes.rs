//! Loops that run a state machine get one head for each mode, so that what holds in one mode is not
//! blurred by the others.

use bitan_domains::Int;
use bitan_memory::{CellType, Def, Frame, Location, LoopHead, State, Value};
use smallvec::smallvec;

use super::flow::{Code, Edge, Edges};
use super::partition::Trace;
use crate::analysis::engine::Engine;
use crate::analysis::tuning::MOST_MODES;

/// A variable with few values that code has branched on.
#[derive(Clone, Debug)]
pub struct Selector {
    location: Location,
    /// That of a cell, which may still be a plain zero where the loop starts.
    ty: Option<CellType>,
    values: Vec<i128>,
    weight: u32,
}

impl<'a> Engine<'a> {
    /// Notes a branch on `value` with this many ways.
    pub fn note_selector(&mut self, state: &State, value: &Value, ways: usize) {
        let Some(&Def::Atom(Some(location))) = value.as_term().map(|term| &term.def) else { return };
        let Some(values) = state.env.int(value).values(MOST_MODES).filter(|_| !value.may_point()) else {
            return;
        };
        match self.loops.nest.selectors.iter_mut().find(|known| known.location == location) {
            Some(known) => {
                known.weight += ways as u32;
                known.values.extend(values);
                known.values.sort_unstable();
                known.values.dedup();
            }
            None => self.loops.nest.selectors.push(Selector {
                location,
                ty: state.integer_type_at(location, Frame { types: &[], live: None }),
                values,
                weight: ways as u32,
            }),
        }
    }

    /// The variable that the loop which has just been solved from `entry` branched on most.
    pub(super) fn take_selector(&mut self, entry: &State, frame: Frame) -> Option<(Location, CellType)> {
        let usable = std::mem::take(&mut self.loops.nest.selectors)
            .into_iter()
            .filter(|selector| selector.values.len() <= MOST_MODES);
        let typed = usable.filter_map(|selector| {
            Some((
                selector.weight,
                selector.location,
                selector.ty.or(entry.integer_type_at(selector.location, frame))?,
            ))
        });
        typed.max_by_key(|(weight, ..)| *weight).map(|(_, location, ty)| (location, ty))
    }

    /// The parts of a state by their mode; `None` stands for too many values to tell apart.
    fn by_mode(mut state: State, (location, ty): (Location, CellType)) -> Vec<(Option<i128>, State)> {
        let mode = state.value_at(location, ty).filter(|mode| !mode.may_point());
        let Some((values, mode)) =
            mode.and_then(|mode| Some((state.env.int(&mode).values(MOST_MODES)?, mode)))
        else {
            return vec![(None, state)];
        };
        let part = |value: i128| {
            let mut part = state.fork();
            part.env
                .restrict_int(&mode, Int::constant(value))
                .then(|| part.set_constant_at(location, ty, value))
                .map(|()| (Some(value), part))
        };
        values.into_iter().filter_map(part).collect()
    }

    /// Solves a loop with one head for each value of `selector`.
    pub(super) fn solve_by_mode(
        &mut self,
        code: Code<'a>,
        head: u32,
        base: State,
        selector: (Location, CellType),
    ) -> Edges {
        let frame = code.graph.frame_at(head);
        let origin = LoopHead::new(base, frame, self.widening());
        let mut heads: Vec<(Option<i128>, LoopHead)> = Vec::new();
        let (mut arrivals, mut exits, mut mark) = (vec![origin.state()], Edges::new(), self.journal.mark());
        self.loops.nest.depth += 1;
        self.loops.nest.mode = Some(selector);
        while self.stop.is_none() {
            let mut has_grown = false;
            for (mode, mut state) in
                arrivals.drain(..).flat_map(|state| Self::by_mode(state, selector)).collect::<Vec<_>>()
            {
                let mode = mode
                    .filter(|_| heads.len() <= MOST_MODES || heads.iter().any(|(known, _)| *known == mode));
                match heads.iter_mut().find(|(known, _)| *known == mode) {
                    Some((_, head)) => has_grown |= head.widen(&mut state, frame),
                    None => {
                        heads.push((mode, origin.sibling(state, frame, self.widening())));
                        has_grown = true;
                    }
                }
            }
            if !has_grown {
                break;
            }
            self.counters.rounds += 1;
            self.journal.roll_back(mark);
            (mark, exits) = (self.journal.mark(), Edges::new());
            for (_, start) in &heads {
                let (back, _) = self.iterate(
                    code,
                    head,
                    smallvec![Edge { to: head, path: Trace::start(start.state()) }],
                    &mut exits,
                );
                arrivals.extend(back.into_iter().map(|path| path.state));
            }
        }
        self.loops.nest.mode = None;
        self.loops.nest.depth -= 1;
        self.journal.commit(mark);
        exits
    }
}
