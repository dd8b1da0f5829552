//! The graph of gates. Constants are folded and equal gates are shared, so code on constants makes no gate.

use std::cell::RefCell;
use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::deferred::Definitions;

/// Products with more pairs of bits than this are deferred.
const LARGEST_EAGER_PRODUCT: usize = 200;

/// The output of a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    pub const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    pub fn as_constant(self) -> Option<bool> {
        (self.gate() == 0).then_some(self.is_negated())
    }

    pub(crate) fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    fn negated_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }

    fn plain(self) -> Bit {
        Bit(self.0 & !1)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Bit {
        Bit(value.into())
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self.negated_if(true)
    }
}

/// Its inputs come before it in the circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    False,
    Free,
    /// A bit of the result of the deferred operation with this number.
    Deferred(u32),
    And([Bit; 2]),
    Xor([Bit; 2]),
    /// The second if the first is true, and otherwise the third.
    Select([Bit; 3]),
    Majority([Bit; 3]),
}

impl Gate {
    pub fn inputs(&self) -> &[Bit] {
        match self {
            Gate::False | Gate::Free | Gate::Deferred(_) => &[],
            Gate::And(inputs) | Gate::Xor(inputs) => inputs,
            Gate::Select(inputs) | Gate::Majority(inputs) => inputs,
        }
    }
}

/// It only grows, so a bit keeps its meaning.
pub struct Circuit {
    pub(crate) gates: RefCell<Vec<Gate>>,
    shared: RefCell<FxHashMap<Gate, Bit>>,
    pub(crate) definitions: RefCell<Definitions>,
    pub(crate) largest_eager_product: usize,
}

impl Default for Circuit {
    fn default() -> Circuit {
        Circuit::deferring_above(LARGEST_EAGER_PRODUCT)
    }
}

impl Circuit {
    /// A circuit that defers the products of more than `pairs` pairs of bits.
    pub fn deferring_above(pairs: usize) -> Circuit {
        Circuit {
            gates: RefCell::new(vec![Gate::False]),
            shared: RefCell::default(),
            definitions: RefCell::default(),
            largest_eager_product: pairs,
        }
    }

    /// The number of gates.
    pub fn size(&self) -> usize {
        self.gates.borrow().len()
    }

    pub(crate) fn push(&self, gate: Gate) -> Bit {
        let mut gates = self.gates.borrow_mut();
        gates.push(gate);
        Bit(u32::try_from(2 * (gates.len() - 1)).expect("budgets keep a circuit small"))
    }

    fn share(&self, gate: Gate) -> Bit {
        *self.shared.borrow_mut().entry(gate).or_insert_with(|| self.push(gate))
    }

    /// A new bit that may be anything.
    pub fn free(&self) -> Bit {
        self.push(Gate::Free)
    }

    pub fn and(&self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::FALSE, _) => Bit::FALSE,
            (Bit::TRUE, b) => b,
            (a, b) if a == b => a,
            (a, b) if a == !b => Bit::FALSE,
            (a, b) => self.share(Gate::And([a, b])),
        }
    }

    pub fn or(&self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    /// `a || b`, for two ways that may come from one test: `x && c` and `x && !c` give `x` again.
    pub fn rejoin(&self, a: Bit, b: Bit) -> Bit {
        let factors = |bit: Bit| match self.gates.borrow()[bit.gate()] {
            Gate::And([x, y]) if !bit.is_negated() => vec![(x, y), (y, x)],
            _ => Vec::new(),
        };
        let others = factors(b);
        let common = factors(a).into_iter().find(|&(x, c)| others.contains(&(x, !c)));
        common.map_or_else(|| self.or(a, b), |(x, _)| x)
    }

    pub fn implies(&self, a: Bit, b: Bit) -> Bit {
        self.or(!a, b)
    }

    pub fn all(&self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    pub fn any(&self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Not::not))
    }

    pub fn xor(&self, a: Bit, b: Bit) -> Bit {
        let plain = match (a.min(b).plain(), a.max(b).plain()) {
            (Bit::FALSE, b) => b,
            (a, b) if a == b => Bit::FALSE,
            (a, b) => self.share(Gate::Xor([a, b])),
        };
        plain.negated_if(a.is_negated() != b.is_negated())
    }

    pub fn select_bit(&self, test: Bit, if_true: Bit, if_false: Bit) -> Bit {
        match (test, if_true, if_false) {
            _ if test.is_negated() => self.select_bit(!test, if_false, if_true),
            _ if test == Bit::FALSE || if_true == if_false => if_false,
            _ if if_true == Bit::TRUE || if_true == test => self.or(test, if_false),
            _ if if_true == Bit::FALSE || if_true == !test => self.and(!test, if_false),
            _ if if_false == Bit::FALSE || if_false == test => self.and(test, if_true),
            _ if if_false == Bit::TRUE || if_false == !test => self.or(!test, if_true),
            _ if if_true == !if_false => self.xor(test, if_false),
            _ if if_true.is_negated() => !self.share(Gate::Select([test, !if_true, !if_false])),
            _ => self.share(Gate::Select([test, if_true, if_false])),
        }
    }

    /// Whether at least two are true: the carry of their sum.
    pub(crate) fn majority(&self, mut bits: [Bit; 3]) -> Bit {
        bits.sort_unstable();
        match bits {
            [Bit::FALSE, b, c] => self.and(b, c),
            [Bit::TRUE, b, c] => self.or(b, c),
            [a, b, c] if a == b || b == !c => a,
            [a, b, c] if b == c || a == !b => c,
            [a, ..] if a.is_negated() => !self.share(Gate::Majority(bits.map(Not::not))),
            _ => self.share(Gate::Majority(bits)),
        }
    }
}
