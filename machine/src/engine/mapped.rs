//! AVR's status register and stack pointer, when they are reached through a pointer.
//!
//! The lifter handles the instructions that name their addresses. Unoptimised code computes them.

use super::flow::Run;
use crate::ir::{Control, Register};
use crate::isa::avr::{C, SP, SPH_ADDRESS, SPL_ADDRESS, SREG_ADDRESS};
use crate::state::State;
use crate::term::Term;
use crate::value::Value;

/// A pointer whose range ends below this can only be meant for the I/O registers.
const IO_END: i128 = 0x100;

impl Run<'_> {
    pub(super) fn load_core_register(&mut self, state: &State, address: &Value) -> Option<Term> {
        let terms = self.terms;
        match u16::try_from(address.as_constant()?).ok()? {
            SREG_ADDRESS => {
                let flags = (1..7).fold(state.get(C).clone(), |low, position: Register| {
                    terms.concat(state.get(C + position), &low)
                });
                Some(terms.concat(&self.read_control(state, Control::Enabled, 1), &flags))
            }
            address @ (SPL_ADDRESS | SPH_ADDRESS) => {
                Some(terms.extract(state.get(SP), 8 * (address - SPL_ADDRESS) as u8, 8))
            }
            _ => None,
        }
    }

    pub(super) fn store_core_register(&mut self, state: &mut State, address: &Value, value: &Term) {
        let terms = self.terms;
        let half = |low| terms.extract(state.get(SP), low, 8);
        match address.as_constant().map(|address| address as u16) {
            Some(SPL_ADDRESS) => return state.set(SP, terms.concat(&half(8), value)),
            Some(SPH_ADDRESS) => return state.set(SP, terms.concat(value, &half(0))),
            _ => {}
        }
        let may_be_status = match address.likely() {
            Some(places) => places.contains(&SREG_ADDRESS.into()),
            None => address.bounds().1 < IO_END && address.int.contains(SREG_ADDRESS.into()),
        };
        if !may_be_status {
            return;
        }
        let is_written = if address.int.is_constant() { terms.constant(1, 1) } else { terms.unknown(1) };
        let bit = |position, old: &Term| terms.select(&is_written, &terms.extract(value, position, 1), old);
        (0..7).for_each(|position| state.set(C + position, bit(position, state.get(C + position))));
        let enabled = bit(7, &self.read_control(state, Control::Enabled, 1));
        self.write_control(state, Control::Enabled, &enabled);
    }
}
