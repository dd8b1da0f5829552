//! The state of a running function: registers, the stack, and the interrupt masks.
//!
//! The stack is addressed from the stack pointer at the function's entry. Where no slot is held, the
//! function's own frame has any value, and its callers' frames have what they had at the entry.

mod join;
mod stack;

use std::rc::Rc;

pub use join::Widening;
pub use stack::Clobber;

use crate::chip::MasksId;
use crate::ir::Register;
use crate::isa::{Isa, ReturnAddress};
use crate::term::{Facts, Input, Term, Terms};
use crate::value::Frames;

#[derive(Clone)]
pub struct State {
    pub registers: Vec<Term>,
    /// In ascending order, and none overlaps another.
    pub slots: Rc<Vec<Slot>>,
    /// What stores with imprecise addresses may have done to the callers' frames.
    pub clobbers: Vec<Clobber>,
    /// The frames whose addresses have gone where they are not followed, so that any store with an
    /// unknown address, in any handler too, may change them.
    pub exposed: Frames,
    pub masks: MasksId,
    /// The next instruction runs before any interrupt, as after AVR's `sei`.
    pub is_shadowed: bool,
}

#[derive(Clone)]
pub struct Slot {
    pub offset: i64,
    pub term: Term,
    /// It holds a return address or a saved register, which imprecise stores are assumed to miss.
    pub is_saved: bool,
}

impl Slot {
    pub fn size(&self) -> u8 {
        self.term.bits / 8
    }

    pub fn end(&self) -> i64 {
        self.offset + i64::from(self.size())
    }
}

impl State {
    /// The state at the entry of a function. It has no return address yet.
    pub fn at_entry(terms: &Terms, masks: MasksId) -> State {
        let isa = terms.algebra.isa;
        let input = |register| Term::input(Input::Register(register), isa.bits(register));
        let mut state = State {
            registers: isa.all().map(input).collect(),
            slots: Rc::default(),
            clobbers: Vec::new(),
            exposed: Frames::NONE,
            masks,
            is_shadowed: false,
        };
        let origin = crate::value::Value::on_stack(bitan_domains::Int::constant(0), isa.pointer_bits);
        state.set(isa.stack_pointer, terms.leaf(origin));
        state
    }

    pub fn place_return_address(&mut self, terms: &Terms) {
        let address = Term::return_address(terms.algebra.isa.return_bits());
        match terms.algebra.isa.return_address {
            ReturnAddress::InRegister(register) => self.set(register, address),
            ReturnAddress::OnStack { offset, is_big_endian: false, .. } => {
                self.write(terms, offset, address, true)
            }
            ReturnAddress::OnStack { offset, bytes, .. } => {
                for index in 0..bytes {
                    self.write(
                        terms,
                        offset + i64::from(index),
                        terms.extract(&address, 8 * (bytes - 1 - index), 8),
                        true,
                    );
                }
            }
        }
    }

    /// What is where the return address was at the entry.
    pub fn return_address(&self, terms: &Terms) -> Term {
        match terms.algebra.isa.return_address {
            ReturnAddress::InRegister(register) => self.get(register).clone(),
            ReturnAddress::OnStack { offset, bytes, is_big_endian: false } => self.held(terms, offset, bytes),
            ReturnAddress::OnStack { offset, bytes, .. } => {
                let byte = |index: u8| self.held(terms, offset + i64::from(index), 1);
                (1..bytes).fold(byte(0), |high, index| terms.concat(&high, &byte(index)))
            }
        }
    }

    pub fn get(&self, register: Register) -> &Term {
        &self.registers[usize::from(register)]
    }

    pub fn set(&mut self, register: Register, term: Term) {
        self.registers[usize::from(register)] = term;
    }

    pub fn stack_pointer(&self, isa: &Isa) -> &Term {
        self.get(isa.stack_pointer)
    }

    /// The word in this register and the next.
    pub fn pair(&self, terms: &Terms, low: Register) -> Term {
        terms.concat(self.get(low + 1), self.get(low))
    }

    pub fn learn(&mut self, terms: &Terms, facts: &Facts) {
        for register in &mut self.registers {
            if let Some(refined) = terms.refined(register, facts) {
                *register = refined;
            }
        }
        for index in 0..self.slots.len() {
            if let Some(refined) = terms.refined(&self.slots[index].term, facts) {
                Rc::make_mut(&mut self.slots)[index].term = refined;
            }
        }
    }
}
