//! The state at the head of a loop, on its way to a fixpoint.
//!
//! It has anonymous sets wherever the loop changes something, and rows that relate those locations.
//! Each iteration starts from new names for them, so no term of one iteration is seen by the next.

use super::{Frame, State, Widening};
use crate::relations::{Orbit, Row, Sides};

/// New rows are looked for in this many rounds; after that rows only grow, and so settle.
const ROUNDS_WITH_NEW_ROWS: u32 = 4;

#[derive(Debug)]
pub struct LoopHead {
    entry: State,
    /// Terms from before this time are the same in every iteration.
    since: u64,
    head: State,
    rows: Vec<Row>,
    /// Rows that have been widened away, and must not come back.
    lost: Vec<Row>,
    orbits: Vec<Orbit>,
    widening: Widening,
    narrowings_left: u32,
    is_narrowing: bool,
}

impl LoopHead {
    pub fn new(mut entry: State, frame: Frame, patience: u32, narrowings: u32) -> LoopHead {
        entry.forget_recent_accesses();
        if entry.env.is_relational() {
            // With a name, a register that the loop only reads can bound those that it changes.
            (0..frame.types.len() as u32)
                .filter(|&index| frame.is_live(index))
                .for_each(|index| drop(entry.register(index)));
        }
        LoopHead {
            since: entry.env.context.now(),
            head: entry.fork(),
            entry,
            rows: Vec::new(),
            lost: Vec::new(),
            orbits: Vec::new(),
            widening: Widening::new(patience),
            narrowings_left: narrowings,
            is_narrowing: false,
        }
    }

    /// The state for the next iteration.
    pub fn state(&self) -> State {
        let mut state = self.head.clone();
        Row::impose(&self.rows, &mut state, true);
        self.orbits.iter().for_each(|orbit| orbit.impose(&mut state));
        state
    }

    /// Takes the state in which the last iteration came back, if it did. Returns whether that iteration
    /// started from the final state, which covers every execution.
    pub fn is_final_after(&mut self, next: Option<State>, frame: Frame) -> bool {
        let Some(mut next) = next else { return true };
        next.fold_heap(&self.entry, true);
        if !self.is_narrowing && self.widen(&mut next, frame) {
            return false;
        }
        self.is_narrowing = true;
        // The head covers every execution, so the entry and what follows the head do too.
        if self.narrowings_left == 0 || !self.widening.has_overshot {
            return true;
        }
        self.narrowings_left -= 1;
        let mut narrowed = self.entry.clone();
        narrowed.absorb(&next, frame, self.since, None);
        if !narrowed.clone().absorb(&self.head, frame, self.since, None) {
            return true;
        }
        self.head = narrowed;
        false
    }

    /// Returns whether the head has grown.
    fn widen(&mut self, next: &mut State, frame: Frame) -> bool {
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
        self.widening.next_round();
        has_grown |= merged.has_grown;
        if looks_for_rows && has_grown {
            let mut sides =
                Sides { states: [&mut self.entry.clone(), next], common: self.since, is_loop: true };
            for row in sides.infer(&merged.differing) {
                if !self.rows.iter().chain(&self.lost).any(|known| known.has_same_sum(&row)) {
                    self.rows.push(row);
                }
            }
            for orbit in Orbit::infer(sides.states, &merged.differing) {
                if !self.orbits.iter().any(|known| known.is_like(&orbit)) {
                    self.orbits.push(orbit);
                }
            }
        }
        has_grown
    }
}
