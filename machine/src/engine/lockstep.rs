//! Linear equalities between the registers that a loop advances by constants.
//!
//! If one register goes up by `c` in each iteration and another by `k * c`, then modulo their width
//! `follower - its start = k * (leader - its start)`. So the test that bounds a counter bounds the
//! pointers that move with it, as in the analysis with circular linear progressions.
//!
//! The equalities hold at the entry of the loop. Each is dropped as soon as an iteration fails to keep
//! it, and the loop then runs again.

use crate::ir::{Binary, Register, signed};
use crate::state::State;
use crate::term::{Term, Terms};

pub struct Lockstep(Vec<Walker>);

struct Walker {
    register: Register,
    start: Term,
    /// What it was when the last iteration began.
    last: Term,
    /// Unknown until an iteration has shown it.
    step: Option<u64>,
}

impl Lockstep {
    pub const NONE: Lockstep = Lockstep(Vec::new());

    pub fn at_entry(state: &State, terms: &Terms) -> Lockstep {
        let isa = terms.algebra.isa;
        let words = isa
            .all()
            .filter(|&register| isa.bits(register) == isa.pointer_bits && register != isa.stack_pointer);
        Lockstep(
            words
                .map(|register| Walker {
                    register,
                    start: state.get(register).clone(),
                    last: state.get(register).clone(),
                    step: None,
                })
                .collect(),
        )
    }

    /// Takes in a state that has come back to the head. Returns whether an equality that was used is lost.
    pub fn check(&mut self, back: &State) -> bool {
        let mut is_lost = false;
        self.0.retain_mut(|walker| {
            let step = back.get(walker.register).distance_from(&walker.last).filter(|&step| step != 0);
            let holds = step.is_some() && walker.step.is_none_or(|known| Some(known) == step);
            is_lost |= !holds && walker.step.is_some();
            walker.step = step;
            holds
        });
        is_lost
    }

    /// Writes the followers in terms of their leaders, in the state that an iteration starts from.
    pub fn apply(&mut self, state: &mut State, terms: &Terms) {
        let head = state.registers.clone();
        let span = |term: &Term| terms.value(term).bounds().1 - terms.value(term).bounds().0;
        for follower in &self.0 {
            let own = &head[usize::from(follower.register)];
            let expressed =
                self.0.iter().filter(|leader| leader.register != follower.register).filter_map(|leader| {
                    let (step, leading) = (signed(follower.step?, own.bits), signed(leader.step?, own.bits));
                    let factor = terms.constant(
                        step.checked_div(leading).filter(|_| step % leading == 0)? as u64,
                        own.bits,
                    );
                    let way = terms.binary(Binary::Sub, &head[usize::from(leader.register)], &leader.start);
                    Some(terms.binary(
                        Binary::Add,
                        &follower.start,
                        &terms.binary(Binary::Mul, &way, &factor),
                    ))
                });
            let is_tighter = |term: &Term| {
                terms.value(term).base == terms.value(own).base
                    && span(term) < span(own)
                    && term.constant().is_none()
            };
            if let Some(term) = expressed.filter(is_tighter).min_by_key(span) {
                state.set(follower.register, term);
            }
        }
        self.0.iter_mut().for_each(|walker| walker.last = state.get(walker.register).clone());
    }
}
