//! Running a circuit on given free bits.

use rug::Integer;
use rustc_hash::FxHashSet;

use crate::gates::Gate;
use crate::{Bit, Circuit, Word};

/// The value of every gate that a circuit had when it was run. Deferred operations have their true results.
#[derive(Clone, Debug, Default)]
pub struct Valuation(Vec<bool>);

impl Valuation {
    pub fn holds(&self, bit: Bit) -> bool {
        self.0[bit.gate()] != bit.is_negated()
    }

    pub fn value(&self, word: &Word) -> Integer {
        word.value(|bit| self.holds(bit))
    }
}

impl Circuit {
    /// Runs the circuit with these values in words from [`Circuit::free_word`]. Other free bits are 0.
    pub fn evaluate_at(&self, inputs: &[(&Word, i128)]) -> Valuation {
        let mut ones = FxHashSet::default();
        for (word, value) in inputs {
            let set = word.bits().iter().enumerate().filter(|(at, _)| value >> at.min(&127) & 1 == 1);
            ones.extend(set.map(|(_, bit)| bit.gate()));
        }
        self.evaluate(|gate| ones.contains(&gate))
    }

    pub(crate) fn evaluate(&self, free: impl Fn(usize) -> bool) -> Valuation {
        let (gates, definitions) = (self.gates.borrow(), self.definitions.borrow());
        let mut values = Valuation(Vec::with_capacity(gates.len()));
        while let Some(gate) = gates.get(values.0.len()) {
            let holds = |bit| values.holds(bit);
            let value = match *gate {
                Gate::False => false,
                Gate::Free => free(values.0.len()),
                Gate::And([a, b]) => holds(a) && holds(b),
                Gate::Xor([a, b]) => holds(a) != holds(b),
                Gate::Select([test, a, b]) => holds(if holds(test) { a } else { b }),
                Gate::Majority([a, b, c]) => holds(if holds(a) == holds(b) { a } else { c }),
                Gate::Deferred(number) => {
                    let definition = &definitions.all[number as usize];
                    let operands = definition.operands.each_ref().map(|operand| values.value(operand));
                    for (word, value) in definition.results.iter().zip(definition.operation.apply(operands)) {
                        values.0.extend((0..word.width() as u32 - 1).map(|at| value.get_bit(at)));
                    }
                    continue;
                }
            };
            values.0.push(value);
        }
        values
    }
}
