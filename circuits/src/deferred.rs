//! Wide products, quotients and roots, whose gates would swamp the solver.
//!
//! The result of one is new bits. The solver is first told only an *outline*: its length and its leading digits, which
//! is all that most proofs need. It gets the exact circuit once it has gone wrong for lack of it.
//!
//! Soundness contract: the true result satisfies the outline, and nothing else satisfies the exact constraint.

use rug::Integer;
use rustc_hash::FxHashMap;

use crate::gates::Gate;
use crate::{Bit, Circuit, Word};

/// How many leading digits of each factor an outline multiplies.
const LEADING_DIGITS: usize = 6;

/// No operand is negative. Each has a result and a remainder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Product,
    /// The divisor is not 0.
    Quotient,
    /// Of the first operand.
    Root,
}

impl Operation {
    pub fn apply(self, [a, b]: [Integer; 2]) -> [Integer; 2] {
        match self {
            Operation::Product => [a * b, Integer::ZERO],
            Operation::Quotient => a.div_rem(b).into(),
            Operation::Root => a.sqrt_rem(Integer::new()).into(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub operation: Operation,
    pub operands: [Word; 2],
    pub results: [Word; 2],
}

#[derive(Default)]
pub(crate) struct Definitions {
    pub all: Vec<Definition>,
    numbers: FxHashMap<(Operation, [Word; 2]), usize>,
}

impl Circuit {
    pub(crate) fn defer(&self, operation: Operation, operands: [Word; 2]) -> [Word; 2] {
        if let [Some(a), Some(b)] = operands.each_ref().map(Word::as_integer) {
            return operation.apply([a, b]).each_ref().map(Word::integer);
        }
        let Definitions { all, numbers } = &mut *self.definitions.borrow_mut();
        let number = *numbers.entry((operation, operands.clone())).or_insert_with(|| {
            let [a, b] = operands.each_ref().map(|operand| operand.width() - 1);
            let surely_long = operands[1].bits().iter().rposition(|&bit| bit == Bit::TRUE).unwrap_or(0);
            let lengths = match operation {
                Operation::Product => [a + b, 0],
                Operation::Quotient => [a.saturating_sub(surely_long), a.min(b)],
                Operation::Root => [a.div_ceil(2), a.div_ceil(2) + 1],
            };
            let word =
                |length| Word::unsigned((0..length).map(|_| self.push(Gate::Deferred(all.len() as u32))));
            all.push(Definition { operation, results: lengths.map(word), operands });
            all.len() - 1
        });
        all[number].results.clone()
    }

    /// Whether its exact circuit is small enough to be given at once.
    pub(crate) fn is_light(
        &self,
        Definition { operation, operands: [a, b], results: [result, _] }: &Definition,
    ) -> bool {
        let pairs = match operation {
            Operation::Product => a.weight() * b.weight(),
            Operation::Quotient => result.weight() * b.weight(),
            Operation::Root => result.weight() * result.weight(),
        };
        pairs <= self.largest_eager_product
    }

    pub(crate) fn exactly(&self, definition: &Definition) -> Bit {
        let Definition { operation, operands: [a, b], results: [result, remainder] } = definition;
        let leaves_remainder =
            |factor| self.equal(a, &self.add(&self.long_product(result, factor), remainder));
        match operation {
            Operation::Product => self.equal(result, &self.long_product(a, b)),
            Operation::Quotient => self.and(leaves_remainder(b), self.less(remainder, b)),
            Operation::Root => self.and(leaves_remainder(result), !self.less(&result.raised(1), remainder)),
        }
    }

    pub(crate) fn outline(&self, definition: &Definition) -> Bit {
        let Definition { operation, operands: [a, b], results: [result, remainder] } = definition;
        match operation {
            Operation::Product => {
                let is_zero = self.or(self.is_zero(a), self.is_zero(b));
                self.select_bit(is_zero, self.is_zero(result), self.is_near_product(result, a, b))
            }
            Operation::Quotient => {
                let is_left_whole = self.and(self.is_zero(result), self.equal(remainder, a));
                let is_divided = self.and(!self.is_zero(result), self.is_near_product(a, result, b));
                let is_bounded = self.and(self.less(remainder, b), !self.less(a, result));
                self.and(is_bounded, self.select_bit(self.less(a, b), is_left_whole, is_divided))
            }
            Operation::Root => self.select_bit(
                self.is_zero(a),
                self.is_zero(result),
                self.is_near_product(a, result, result),
            ),
        }
    }

    /// Holds at least of `x * y`, and of all above it that is below `(x + 1) * y` or, for a square, `(x + 1)^2`.
    /// Neither factor is 0.
    fn is_near_product(&self, value: &Word, x: &Word, y: &Word) -> Bit {
        let longest = self.add(&self.length(x), &self.length(y));
        let has_length = self.is_between(&self.length(value), &self.add(&longest, &Word::int(-1)), &longest);
        let [x_cut, y_cut] = [x, y].map(|factor| (factor.width() - 1).saturating_sub(LEADING_DIGITS));
        let (x, y, value) = (x.lowered(x_cut), y.lowered(y_cut), value.lowered(x_cut + y_cut));
        let least = self.long_product(&x, &y);
        self.and(has_length, self.is_between(&value, &least, &self.add(&least, &self.add(&x, &y))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn true_results_satisfy_both_constraints() {
        for operation in [Operation::Product, Operation::Quotient, Operation::Root] {
            let circuit = Circuit::default();
            let (a, b) = (circuit.free_word(9, false), circuit.free_word(7, false));
            let divisor = circuit.bitwise(&b, &circuit.is_zero(&b).into(), Circuit::or);
            circuit.defer(
                operation,
                [a.clone(), if operation == Operation::Quotient { divisor } else { b.clone() }],
            );
            let definition = circuit.definitions.borrow().all[0].clone();
            let both = circuit.and(circuit.outline(&definition), circuit.exactly(&definition));
            for (x, y) in (0..512).flat_map(|x| (x % 3..128).step_by(3).map(move |y| (x, y))) {
                assert!(circuit.evaluate_at(&[(&a, x), (&b, y)]).holds(both), "{operation:?} of {x} and {y}");
            }
        }
    }
}
