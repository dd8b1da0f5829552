//! From a truth table to the diagrams of the abstract operator.
//!
//! Each input bit has two neighbouring variables: whether it is unknown, and its value. Lifting a
//! bit makes a diagram answer, where that bit is unknown, with the join over both of its values.

use biodivine_lib_bdd::{Bdd, BddNode, BddPointer, BddVariable, BddVariableSet};

use super::forest::{Decision, Forest, Input, Link};
use super::{Domain, Table};

/// The diagrams of the 16 bits of both bounds.
pub(super) fn lift(table: &Table, domain: Domain) -> (Forest, Vec<Link>) {
    let candidates = Layout::candidates(table.arity).into_iter().map(|layout| (layout.encode(table), layout));
    let (function, layout) = candidates
        .min_by_key(|(function, _)| function.iter().map(Bdd::size).sum::<usize>())
        .expect("there is always an order");
    let mut forest = Forest::default();
    let mut roots = Vec::new();
    for bound in [Bound::Lower, Bound::Upper] {
        let bits = match domain {
            Domain::Bitfield => function.iter().map(|bit| layout.lift_bitfield(bit, bound)).collect(),
            Domain::Interval => layout.lift_interval(&function, bound),
        };
        roots.extend(bits.iter().map(|bit| layout.export(bit, &mut forest)));
    }
    (forest, roots)
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Lower,
    Upper,
}

impl Bound {
    /// The lesser or the greater of two numbers, given from their least significant bit.
    fn select(self, a: &[Bdd], b: &[Bdd], never: Bdd) -> Vec<Bdd> {
        let less = a.iter().zip(b).fold(never, |less, (a, b)| Bdd::if_then_else(&a.xor(b), b, &less));
        let (if_less, otherwise) = if self == Bound::Lower { (a, b) } else { (b, a) };
        choose(&less, if_less, otherwise)
    }
}

fn choose(condition: &Bdd, then: &[Bdd], otherwise: &[Bdd]) -> Vec<Bdd> {
    then.iter()
        .zip(otherwise)
        .map(|(then, otherwise)| Bdd::if_then_else(condition, then, otherwise))
        .collect()
}

/// An order of the input bits. It decides the size of the diagrams.
struct Layout {
    /// The bits of the table's index, from the first one tested.
    order: Vec<u8>,
    variables: BddVariableSet,
}

impl Layout {
    /// Interleaved arguments suit arithmetic; one argument after the other suits shifts and selections.
    fn candidates(arity: usize) -> Vec<Layout> {
        let bits = 8 * arity as u8;
        let downward: Vec<u8> = (0..bits).rev().collect();
        let swapped = downward.iter().map(|bit| (bit + 8) % bits).collect();
        let interleaved: Vec<u8> = (0..8).flat_map(|bit| (bit..bits).step_by(8)).collect();
        let orders = [interleaved.iter().rev().copied().collect(), interleaved, downward, swapped];
        orders
            .map(|order| Layout { order, variables: BddVariableSet::new_anonymous(2 * u16::from(bits)) })
            .into()
    }

    fn level(&self, bit: u8) -> usize {
        self.order.iter().position(|&other| other == bit).expect("the order has every bit")
    }

    fn value(&self, bit: u8) -> BddVariable {
        BddVariable::from_index(2 * self.level(bit) + 1)
    }

    fn is_unknown(&self, bit: u8) -> Bdd {
        self.variables.mk_var(BddVariable::from_index(2 * self.level(bit)))
    }

    /// One diagram for each bit of the concrete result.
    fn encode(&self, table: &Table) -> Vec<Bdd> {
        let encode_bit = |bit: u8| {
            let mut forest = Forest::default();
            let root =
                expand(&mut forest, &self.order, 0, &|index: usize| table.results[index] >> bit & 1 == 1);
            self.import(&forest, root)
        };
        (0..8).map(encode_bit).collect()
    }

    /// `forest` holds this one diagram, so its root comes last.
    fn import(&self, forest: &Forest, root: Link) -> Bdd {
        if root == 0 {
            return self.variables.mk_false();
        }
        let mut nodes = self.variables.mk_true().to_nodes();
        nodes.extend(forest.decisions().iter().map(|&Decision { bit, branches }| {
            let [low, high] = branches.map(|link| BddPointer::from_index(link as usize));
            BddNode::mk_node(self.value(bit), low, high)
        }));
        Bdd::from_nodes(&nodes).expect("the decisions follow the order")
    }

    fn export(&self, diagram: &Bdd, forest: &mut Forest) -> Link {
        let mut links = vec![None; diagram.size()];
        self.export_node(diagram, diagram.root_pointer(), forest, &mut links)
    }

    fn export_node(
        &self,
        diagram: &Bdd,
        node: BddPointer,
        forest: &mut Forest,
        links: &mut [Option<Link>],
    ) -> Link {
        if let Some(link) = node.as_bool().map(Link::from).or(links[node.to_index()]) {
            return link;
        }
        let variable = diagram.var_of(node).to_index();
        let bit =
            self.order[variable / 2] + if variable.is_multiple_of(2) { Input::UNKNOWN_SHIFT } else { 0 };
        let branches = [diagram.low_link_of(node), diagram.high_link_of(node)]
            .map(|branch| self.export_node(diagram, branch, forest, links));
        *links[node.to_index()].insert(forest.decide(bit, branches))
    }

    /// Whether a bit of the result is set for all, or for some, of the inputs that a bitfield holds.
    fn lift_bitfield(&self, function: &Bdd, bound: Bound) -> Bdd {
        self.order.iter().fold(function.clone(), |function, &bit| {
            let joined = match bound {
                Bound::Lower => function.var_for_all(self.value(bit)),
                Bound::Upper => function.var_exists(self.value(bit)),
            };
            Bdd::if_then_else(&self.is_unknown(bit), &joined, &function)
        })
    }

    /// The least or greatest result over aligned blocks: bitfields whose unknown bits are the
    /// lowest ones. Every interval is a union of a few, and there are only 511 for an argument.
    fn lift_interval(&self, function: &[Bdd], bound: Bound) -> Vec<Bdd> {
        let mut lifted = function.to_vec();
        for first in (0..self.order.len() as u8).step_by(8) {
            let mut joined = lifted.clone();
            for bit in first..first + 8 {
                let [clear, set] = [false, true].map(|value| {
                    joined
                        .iter()
                        .map(|result| result.var_restrict(self.value(bit), value))
                        .collect::<Vec<_>>()
                });
                joined = bound.select(&clear, &set, self.variables.mk_false());
                lifted = choose(&self.is_unknown(bit), &joined, &lifted);
            }
        }
        lifted
    }
}

/// The diagram of `holds` on the indices that differ from `index` only in `bits`.
fn expand(forest: &mut Forest, bits: &[u8], index: usize, holds: &impl Fn(usize) -> bool) -> Link {
    let Some((&bit, rest)) = bits.split_first() else { return holds(index).into() };
    let branches = [index, index | 1 << bit].map(|index| expand(forest, rest, index, holds));
    forest.decide(bit, branches)
}
