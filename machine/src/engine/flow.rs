//! One run through a function: its blocks in order, and its loops until they are stable.

use std::rc::Rc;

use smallvec::SmallVec;

use super::Engine;
use super::access::HalfWord;
use super::context::{Entry, Irregular, Role, offset};
use super::exit::Exit;
use super::graph::Graph;
use super::lockstep::Lockstep;
use super::record::{Note, Record};
use crate::chip::{Bits, MasksId};
use crate::ir::{Control, Pc};
use crate::state::{State, Widening};
use crate::term::Terms;
use crate::value::Value;

/// States stay apart if their stack pointers differ, or whether interrupts are enabled; but only this many.
const MOST_PARTS: usize = 6;
/// A loop is unrolled while no execution leaves it, for this many iterations. One that only computes is
/// a delay, unless it goes through the bits of a word.
const MOST_UNROLLED: u32 = 130;
const MOST_UNROLLED_WITHOUT_EFFECTS: u32 = 34;
/// The work that those iterations may take together.
const UNROLLED_WORK: u64 = 1200;
/// A loop's head takes plain unions first, then widens to thresholds, and in the end without them.
const UNIONS: u32 = 1;
const WIDENINGS_WITH_THRESHOLDS: u32 = 6;

pub type Parts = SmallVec<[State; 1]>;

pub struct Run<'a> {
    pub engine: &'a Engine<'a>,
    pub terms: &'a Terms<'a>,
    pub entry: &'a Entry<'a>,
    pub record: Record,
    pub graph: Rc<Graph>,
    /// The states that wait at each block.
    pending: Vec<Parts>,
    exit: Option<State>,
    pub interruption: Option<Interruption>,
    /// The least and greatest block that have been gone to; a return counts as beyond them all.
    reach: (usize, usize),
    /// The numbers that tests have compared with.
    pub limits: Vec<i128>,
    /// How many places have got their initial data, and the last of them.
    pub initialised: (u64, u64),
    /// The last stack pointer that was understood.
    pub stack_pointer: Value,
    pub half_word: HalfWord,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interruption {
    /// The graph lacks an edge.
    Restart,
    Irregular,
}

struct Invariant {
    state: State,
    mark: u64,
    updates: u32,
    lockstep: Lockstep,
}

impl<'a> Run<'a> {
    pub fn function(
        engine: &'a Engine<'a>,
        terms: &'a Terms<'a>,
        entry: &'a Entry<'a>,
        masks: MasksId,
    ) -> Result<(Option<Exit>, Record), Irregular> {
        loop {
            let graph = engine.graph(entry.pc);
            let mut run = Run {
                engine,
                terms,
                entry,
                record: Record::default(),
                pending: vec![Parts::new(); graph.blocks.len()],
                graph,
                exit: None,
                interruption: None,
                reach: (usize::MAX, 0),
                limits: Vec::new(),
                initialised: (0, 0),
                stack_pointer: offset(engine, 0),
                half_word: HalfWord::default(),
            };
            let mut state = State::at_entry(terms, masks);
            if entry.role != (Role::Root { returns: false }) {
                state.place_return_address(terms);
            }
            run.ask_for_watched_inputs(&state);
            run.pending[0].push(state);
            run.blocks(0, run.graph.blocks.len());
            match run.interruption {
                Some(Interruption::Irregular) => return Err(Irregular),
                Some(Interruption::Restart) if !engine.is_exhausted() => {}
                _ => return Ok((run.exit.map(|state| Exit::of(&state, terms)), run.record)),
            }
        }
    }

    pub fn note(&mut self, note: Note, address: u64) {
        self.record.notes.insert((note, address));
    }

    fn blocks(&mut self, mut index: usize, end: usize) {
        while index < end && self.interruption != Some(Interruption::Irregular) && !self.engine.is_exhausted()
        {
            if let Some(loop_end) = self.graph.blocks[index].loop_end {
                self.iterate(index, loop_end);
                index = loop_end;
            } else {
                std::mem::take(&mut self.pending[index])
                    .into_iter()
                    .for_each(|state| self.block(index, state));
                index += 1;
            }
        }
    }

    fn iterate(&mut self, head: usize, end: usize) {
        let has_side_entry = self.pending[head + 1..end].iter().any(|parts| !parts.is_empty());
        if self.pending[head].is_empty() && !has_side_entry {
            return;
        }
        let (outer_reach, first_limit) = (self.reach, self.limits.len());
        let (mut reach, work_before) = ((usize::MAX, 0), self.engine.work.get());
        let mut invariants: Vec<Invariant> = Vec::new();
        let (mut is_unrolling, mut unrolled) = (true, 0);
        let most_unrolled =
            if self.graph.has_effects(head, end) { MOST_UNROLLED } else { MOST_UNROLLED_WITHOUT_EFFECTS };
        for iteration in 0.. {
            if is_unrolling {
                invariants.clear();
            }
            let thresholds = self.thresholds(first_limit, is_unrolling);
            let mut grown: SmallVec<[usize; 2]> = SmallVec::new();
            for state in std::mem::take(&mut self.pending[head]) {
                let Some(index) = self.part_for(&state, invariants.iter().map(|invariant| &invariant.state))
                else {
                    grown.push(invariants.len());
                    let is_alone = self.engine.keeps_equalities && !has_side_entry && invariants.is_empty();
                    let lockstep =
                        if is_alone { Lockstep::at_entry(&state, self.terms) } else { Lockstep::NONE };
                    invariants.push(Invariant { state, mark: self.terms.mark(), updates: 0, lockstep });
                    continue;
                };
                let descends = !has_side_entry && invariants.len() == 1;
                let invariant = &mut invariants[index];
                let thresholds = match invariant.updates {
                    ..UNIONS => None,
                    updates => {
                        Some(if updates < UNIONS + WIDENINGS_WITH_THRESHOLDS { &thresholds[..] } else { &[] })
                    }
                };
                let widening = Widening { mark: invariant.mark, thresholds, descends };
                let has_lost_equality = invariant.lockstep.check(&state);
                if invariant.state.join(
                    &state,
                    self.terms,
                    self.engine.chip,
                    self.graph.blocks[head].live,
                    Some(widening),
                ) || has_lost_equality
                {
                    invariant.updates += 1;
                    grown.push(index);
                }
            }
            if grown.is_empty() && iteration > 0
                || self.interruption == Some(Interruption::Irregular)
                || self.engine.is_exhausted()
            {
                break;
            }
            let initialised = self.initialised.0;
            self.reach = (usize::MAX, 0);
            grown.dedup();
            for index in grown {
                let mut state = invariants[index].state.clone();
                invariants[index].lockstep.apply(&mut state, self.terms);
                self.block(head, state);
            }
            self.blocks(head + 1, end);
            reach = (reach.0.min(self.reach.0), reach.1.max(self.reach.1));
            // The loops that initialise memory must be followed to their ends, or they would mix all of it.
            unrolled += u32::from(self.initialised.0 == initialised);
            let is_cheap = unrolled < most_unrolled && self.engine.work.get() - work_before < UNROLLED_WORK;
            let is_initialising = self.initialised.0 > initialised
                && iteration < self.engine.algebra.image.ram_bytes()
                && self.engine.work.get() - work_before < 40 * (iteration + 1);
            is_unrolling &= head <= reach.0 && reach.1 < end && (is_cheap || is_initialising);
        }
        self.reach = (outer_reach.0.min(reach.0), outer_reach.1.max(reach.1));
    }

    /// The limits that the loop has tested against, and their neighbours.
    fn thresholds(&mut self, first_limit: usize, is_unrolling: bool) -> Vec<i128> {
        let mut own = self.limits.split_off(first_limit);
        own.sort_unstable();
        own.dedup();
        self.limits.extend(own.into_iter().filter(|_| !is_unrolling));
        let mut thresholds: Vec<i128> =
            self.limits[first_limit..].iter().flat_map(|limit| [limit - 1, *limit, limit + 1]).collect();
        thresholds.sort_unstable();
        thresholds.dedup();
        thresholds
    }

    /// Which of some states a new one is to be joined with.
    fn part_for<'s>(&self, state: &State, parts: impl ExactSizeIterator<Item = &'s State>) -> Option<usize> {
        let key = |state: &State| -> (Option<i64>, Bits) {
            let pointer = self.terms.value(state.stack_pointer(self.engine.algebra.isa));
            (pointer.stack_offset(), self.engine.chip.control(state.masks, Control::Enabled))
        };
        let (count, mut parts) = (parts.len(), parts.peekable());
        let own = parts.peek().map(|_| key(state))?;
        parts.position(|part| key(part) == own).or((count >= MOST_PARTS).then(|| count - 1))
    }

    /// Sends a state along an edge of a block.
    pub fn go(&mut self, from: usize, target: Pc, mut state: State) {
        let block = &self.graph.blocks[from];
        let Some(&(_, index)) = block.successors.iter().find(|edge| edge.0 == target) else {
            self.engine.learn_edge(self.entry.pc, block.site, target);
            self.interruption.get_or_insert(Interruption::Restart);
            return;
        };
        self.reach = (self.reach.0.min(index), self.reach.1.max(index));
        self.release_stack(&mut state);
        match self.part_for(&state, self.pending[index].iter()) {
            Some(part) => {
                _ = self.pending[index][part].join(
                    &state,
                    self.terms,
                    self.engine.chip,
                    self.graph.blocks[index].live,
                    None,
                )
            }
            None => self.pending[index].push(state),
        }
    }

    pub fn leave(&mut self, mut state: State) {
        let isa = self.engine.algebra.isa;
        self.reach.1 = usize::MAX;
        state.release_below(isa.frame_end());
        match &mut self.exit {
            Some(exit) => {
                _ = exit.join(
                    &state,
                    self.terms,
                    self.engine.chip,
                    isa.results | isa.preserved | 1 << isa.stack_pointer,
                    None,
                )
            }
            None => self.exit = Some(state),
        }
    }
}

impl Engine<'_> {
    fn graph(&self, entry: Pc) -> Rc<Graph> {
        let functions = &mut *self.functions.borrow_mut();
        let function = functions.entry(entry).or_default();
        loop {
            let inlined = self.inlined.borrow().len();
            match &function.graph {
                Some((graph, made_for)) if *made_for == inlined => return graph.clone(),
                _ => function.graph = Some((Rc::new(Graph::new(self, entry, &function.learnt)), inlined)),
            }
        }
    }

    fn learn_edge(&self, entry: Pc, site: Pc, target: Pc) {
        let functions = &mut *self.functions.borrow_mut();
        let function = functions.entry(entry).or_default();
        function.learnt.entry(site).or_default().insert(target);
        function.graph = None;
    }
}
