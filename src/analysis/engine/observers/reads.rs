//! Recording what each read sees, for the exact decision.

use bitan_domains::{Float, Int};
use bitan_frontend::ir::ScalarType;
use bitan_memory::{BlockId, Scalar, State, Value, View};

use crate::analysis::engine::Engine;
use crate::analysis::{Claim, Read, Seen, convert};

impl Engine<'_> {
    pub fn record_read(&mut self, state: &State, read: Read, ty: ScalarType, value: &Value) {
        let values = match value.initialized() {
            None => claim(state, ty, &Scalar::EMPTY),
            Some(operand @ (Value::Set(_) | Value::Term(_))) => claim(state, ty, state.env.set(operand)),
            Some(_) => Claim::Nothing,
        };
        if let Some(number) = read.number() {
            self.journal.snapshot(number, Seen { values, is_initialized: !value.may_be_uninit() }.into());
        }
    }
}

fn claim(state: &State, ty: ScalarType, set: &Scalar) -> Claim {
    match (ty, set) {
        (ScalarType::Float(format), _) if set.is_empty() => {
            Claim::Float(Float::empty(convert::format(format)))
        }
        (ScalarType::Float(_), Scalar::Float(floats)) => Claim::Float(floats.clone()),
        (ScalarType::Bool | ScalarType::Int(_), Scalar::Int(ints)) => Claim::Int(ints.clone()),
        (ScalarType::Pointer, Scalar::Int(_) | Scalar::Address(..) | Scalar::Pointer(_)) => {
            let pointer = set.to_pointer();
            let is_plain = pointer.view == View::Unsigned
                && pointer.number.is_subset(&Int::constant(0))
                && set.blocks().all(|block| block != BlockId::UNKNOWN && block != BlockId::DANGLING);
            let offsets = pointer
                .targets
                .iter()
                .fold(Int::EMPTY, |all, (_, offsets)| state.env.z().join(&all, offsets));
            match is_plain {
                true => Claim::Pointer { may_be_null: !pointer.number.is_empty(), offsets: vec![offsets] },
                false => Claim::Nothing,
            }
        }
        _ => Claim::Nothing,
    }
}
