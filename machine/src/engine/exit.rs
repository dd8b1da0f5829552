//! What a function leaves behind, and how its caller goes on from that. Whatever the function has not
//! written keeps the caller's terms.

use super::context::offset;
use super::flow::Run;
use super::record::Note;
use crate::chip::{Chip, MasksId};
use crate::ir::{Binary, Register};
use crate::isa::{Isa, has};
use crate::state::{Clobber, State};
use crate::term::{Input, Term, Terms};
use crate::value::{Algebra, Frames, Value};

#[derive(Clone, PartialEq)]
pub struct Exit {
    pub registers: Vec<Output>,
    /// The results that are words in two registers, by the lower one.
    pairs: Vec<(Register, Value)>,
    /// What was written in the callers' frames, by offset.
    writes: Vec<(i64, Value)>,
    clobbers: Vec<Clobber>,
    exposed: Frames,
    pub masks: MasksId,
}

#[derive(Clone, PartialEq)]
pub enum Output {
    /// What this register had at entry.
    Entry(Register),
    ReturnAddress,
    Value(Value),
}

impl Exit {
    pub fn of(state: &State, terms: &Terms) -> Exit {
        let isa = terms.algebra.isa;
        let is_result = |register| has(isa.results, register) || register == isa.stack_pointer;
        let output = |(register, term): (Register, &Term)| match term.entry_register() {
            Some(source) => Output::Entry(source),
            None if term.is_return_address() => Output::ReturnAddress,
            None => Output::Value(if is_result(register) {
                terms.value(term).clone()
            } else {
                terms.glance(term)
            }),
        };
        let registers: Vec<Output> = (0..).zip(&state.registers).map(output).collect();
        let is_changed = |register: Register| matches!(registers[usize::from(register)], Output::Value(_));
        let pairs = (0..isa.paired).step_by(2).filter(|&low| is_changed(low) && is_changed(low + 1));
        let pair = |low| {
            let word = state.pair(terms, low);
            (low, if is_result(low) { terms.value(&word).clone() } else { terms.glance(&word) })
        };
        let is_written = |slot: &&crate::state::Slot| {
            slot.offset >= isa.frame_end()
                && slot.term.name != Input::Stack { offset: slot.offset, size: slot.size() }.name()
        };
        Exit {
            pairs: pairs.map(pair).filter(|(_, word)| !word.int.is_constant() || !word.is_number()).collect(),
            registers,
            writes: state
                .slots
                .iter()
                .filter(is_written)
                .map(|slot| (slot.offset, terms.value(&slot.term).clone()))
                .collect(),
            clobbers: state.clobbers.clone(),
            exposed: state.exposed,
            masks: state.masks,
        }
    }

    /// The same, for a context in which some registers are constant at the entry.
    pub fn knowing(&self, fixed: &[(Register, u64)], isa: &Isa) -> Exit {
        let mut exit = self.clone();
        for &(register, value) in fixed.iter().filter(|(register, _)| has(isa.always_live, *register)) {
            if exit.registers[usize::from(register)] == Output::Entry(register) {
                exit.registers[usize::from(register)] =
                    Output::Value(Value::constant(value, isa.bits(register)));
            }
        }
        exit
    }

    /// Covers both, for the summary of a recursion.
    pub fn widened(&self, other: &Exit, algebra: &Algebra, chip: &Chip) -> Exit {
        let output = |(register, pair): (Register, (&Output, &Output))| match pair {
            (Output::Value(old), Output::Value(new)) => Output::Value(algebra.widen(old, new, &[])),
            (old, new) if old == new => old.clone(),
            _ => Output::Value(algebra.junk(algebra.isa.bits(register))),
        };
        let mut exit = Exit {
            registers: (0..).zip(self.registers.iter().zip(&other.registers)).map(output).collect(),
            pairs: Vec::new(),
            writes: Vec::new(),
            clobbers: self.clobbers.clone(),
            exposed: self.exposed | other.exposed,
            masks: chip.join(self.masks, other.masks),
        };
        let writes = || self.writes.iter().chain(&other.writes);
        exit.exposed = writes().fold(exit.exposed, |exposed, (_, value)| exposed | value.frames);
        if writes().next().is_some() || !other.clobbers.is_empty() {
            Clobber::add(&mut exit.clobbers, Clobber::of(&algebra.junk(algebra.isa.pointer_bits), 8));
        }
        exit
    }
}

impl Run<'_> {
    /// Takes `state` from the call at `address` to its return.
    pub(super) fn apply(&mut self, exit: &Exit, state: &mut State, address: u64, return_address: &Term) {
        let (terms, algebra, isa) = (self.terms, self.terms.algebra, self.terms.algebra.isa);
        let origin = terms.value(state.stack_pointer(isa)).clone();
        let here = |value: &Value| algebra.rebased(value, &origin, false);
        let before = state.registers.clone();
        for (register, output) in (0..).zip(&exit.registers) {
            let term = match output {
                Output::Entry(source) => before[usize::from(*source)].clone(),
                Output::ReturnAddress => return_address.clone(),
                // A stack pointer that has come back stays the same term, even if it is not known exactly.
                Output::Value(value) if register == isa.stack_pointer && value.stack_offset().is_some() => {
                    let moved = terms.constant(value.stack_offset().unwrap_or(0) as u64, value.bits);
                    terms.binary(Binary::Add, &before[usize::from(register)], &moved)
                }
                Output::Value(value) => terms.leaf(here(value)),
            };
            state.set(register, term);
        }
        for (low, word) in &exit.pairs {
            let word = terms.leaf(here(word));
            for (register, start) in [(*low, 0), (low + 1, 8)] {
                state.set(register, terms.piece(&word, start, terms.value(state.get(register)).clone()));
            }
        }
        self.restore_zero_register(state, &before, address);
        state.exposed = state.exposed | exit.exposed.in_caller();
        for clobber in &exit.clobbers {
            if state.clobber(terms, clobber.in_caller(&origin)) && clobber.is_bounded {
                self.note(Note::UnplacedStore, address);
            }
        }
        for (at, value) in &exit.writes {
            let place = here(&offset(self.engine, *at)).with_frames(Frames::ALL);
            // The callee cannot tell where its caller's arrays end.
            if state.overlaps_saved(&place, value.bits / 8) {
                self.note(Note::UnplacedStore, address);
            } else {
                state.store(terms, &place, &terms.leaf(here(value)), false);
            }
        }
    }

    /// AVR's library counts in `r1`, and leaves it zero in ways that ranges cannot show. Compiled code
    /// relies on that; only the library's inner routines, whose names start with `__`, do not.
    fn restore_zero_register(&mut self, state: &mut State, before: &[Term], address: u64) {
        let (terms, algebra) = (self.terms, self.terms.algebra);
        for register in algebra.isa.all().filter(|&register| has(algebra.isa.always_live, register)) {
            let (old, new) = (&before[usize::from(register)], state.get(register));
            let is_in_doubt =
                new.name != old.name && new.constant().is_none() && terms.value(new).int.contains(0);
            let is_inner = |name: String| name.starts_with("__") && !name.starts_with("__vector");
            if is_in_doubt
                && !is_inner(algebra.image.function_name(address))
                && terms.value(old).as_constant() == Some(0)
            {
                state.set(register, terms.constant(0, old.bits));
                self.note(Note::ZeroRegister, address);
            }
        }
    }
}
