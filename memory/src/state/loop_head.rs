//! The state at the head of a loop, on its way to a fixpoint.
//!
//! It has anonymous sets wherever the loop changes something, and rows that relate those locations.
//! Each iteration starts from new names for them, so no term of one iteration is seen by the next.

use super::{Frame, State, Widening};
use crate::context::Location;
use crate::relations::{Orbit, Row, Sides};
use crate::store::CellType;

/// New rows are looked for in this many rounds; after that rows only grow, and so settle.
const ROUNDS_WITH_NEW_ROWS: u32 = 5;

#[derive(Debug)]
pub struct LoopHead {
    /// The state before the loop. Terms from before `since` are the same in every iteration.
    base: State,
    since: u64,
    /// The first state that came to this head.
    first: State,
    head: State,
    rows: Vec<Row>,
    /// Rows that have been widened away, and must not come back.
    lost: Vec<Row>,
    orbits: Vec<Orbit>,
    widening: Widening,
    is_narrowing: bool,
}

impl LoopHead {
    pub fn new(mut entry: State, frame: Frame, widening: Widening) -> LoopHead {
        entry.forget_recent_accesses();
        if entry.env.is_relational() {
            // With a name, a register that the loop only reads can bound those that it changes.
            (0..frame.types.len() as u32)
                .filter(|&index| frame.is_live(index))
                .for_each(|index| drop(entry.register(index)));
        }
        let (since, head) = (entry.env.context.now(), entry.fork());
        let (rows, lost, orbits) = Default::default();
        LoopHead {
            first: entry.clone(),
            base: entry,
            since,
            head,
            rows,
            lost,
            orbits,
            widening,
            is_narrowing: false,
        }
    }

    /// Another head of the same loop, for a part of its states. It starts by covering `first` alone.
    pub fn sibling(&self, mut first: State, frame: Frame, widening: Widening) -> LoopHead {
        first.fold_heap(&self.base, true);
        let differing = self.base.clone().merge_with(&first, frame, None, self.since, true).differing;
        let mut head = first.clone();
        head.rebase(&self.base, self.since);
        let (rows, lost, orbits) = Default::default();
        let (base, since) = (self.base.clone(), self.since);
        let mut sibling = LoopHead {
            base,
            since,
            first: first.clone(),
            head,
            rows,
            lost,
            orbits,
            widening,
            is_narrowing: true,
        };
        sibling.add_rows(&mut first, &differing);
        sibling
    }

    /// The state for the next iteration.
    pub fn state(&self) -> State {
        let mut state = self.head.clone();
        Row::impose(&self.rows, &mut state, true);
        self.orbits.iter().for_each(|orbit| orbit.impose(&mut state));
        state
    }

    /// Takes the state in which the last iteration came back. Returns whether that iteration started from
    /// the final state, which covers every execution. `narrowings` counts the descending rounds left.
    pub fn is_final_after(&mut self, mut next: State, frame: Frame, narrowings: &mut u32) -> bool {
        if self.is_narrowing {
            next.fold_heap(&self.base, true);
        } else if self.widen(&mut next, frame) {
            return false;
        }
        self.is_narrowing = true;
        if *narrowings == 0 {
            return true;
        }
        let first = &mut self.first.clone();
        let has_tighter_rows =
            self.rows.iter_mut().fold(false, |any, row| row.narrow(first, &mut next) | any);
        if !(self.widening.has_overshot || has_tighter_rows) {
            return true;
        }
        *narrowings -= 1;
        // The head covers every execution, so the entry and what follows the head do too.
        let mut narrowed = self.base.clone();
        narrowed.absorb(&next, frame, self.since, None);
        if !has_tighter_rows && !narrowed.clone().absorb(&self.head, frame, self.since, None) {
            return true;
        }
        self.head = narrowed;
        false
    }

    /// Makes the head cover `next`. Returns whether it has grown.
    pub fn widen(&mut self, next: &mut State, frame: Frame) -> bool {
        next.fold_heap(&self.base, true);
        let looks_for_rows = next.env.is_relational() && self.widening.round() < ROUNDS_WITH_NEW_ROWS;
        let mut has_grown = false;
        let context = next.env.context.clone();
        let thresholds =
            if self.rows.is_empty() { Vec::new() } else { context.thresholds.borrow().shared.clone() };
        self.rows.retain_mut(|row| {
            let outcome = row.widen(next, &thresholds);
            has_grown |= outcome != Some(false);
            self.lost.extend(outcome.is_none().then(|| row.clone()));
            outcome.is_some()
        });
        self.orbits.retain_mut(|orbit| {
            let outcome = orbit.widen(next);
            has_grown |= outcome != Some(false);
            outcome.is_some()
        });
        let merged = self.head.merge_with(next, frame, Some(&mut self.widening), self.since, looks_for_rows);
        has_grown |= merged.has_grown;
        if has_grown {
            self.widening.next_round();
        }
        if looks_for_rows && has_grown {
            self.add_rows(next, &merged.differing);
        }
        has_grown
    }

    /// Adds relations that hold in the first state and in `next`. Later rounds verify them.
    fn add_rows(&mut self, next: &mut State, differing: &[(Location, CellType)]) {
        let mut sides = Sides { states: [&mut self.first.clone(), next], common: self.since, is_loop: true };
        let new = sides.infer(differing, &self.rows, &self.lost);
        self.rows.extend(new);
        for orbit in Orbit::infer(sides.states, differing) {
            if !self.orbits.iter().any(|known| known.is_like(&orbit)) {
                self.orbits.push(orbit);
            }
        }
    }
}
