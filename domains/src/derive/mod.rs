//! The best abstract operator of a function on bytes, from nothing but its truth table.
//!
//! As in Hoist (ASPLOS 2004), the operator is held as binary decision diagrams, one for each bit
//! of the result. Unlike there, abstract arguments are never enumerated: the diagrams of the
//! concrete function are lifted one input bit at a time.

mod emit;
mod forest;
mod lift;
#[cfg(test)]
mod tests;
mod text;

use forest::{Forest, Input, Link};

/// The results of a function of one or two bytes on every input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    arity: usize,
    results: Vec<u8>,
}

impl Table {
    /// `f(a)` is at index `a` of `results`, and `f(a, b)` at index `256 * a + b`.
    pub fn new(arity: usize, results: Vec<u8>) -> Result<Table, String> {
        if !(1..=2).contains(&arity) {
            return Err(format!("an operator takes one or two arguments, not {arity}"));
        }
        let expected = 1 << (8 * arity);
        if results.len() != expected {
            return Err(format!("the table has {} results, but needs {expected}", results.len()));
        }
        Ok(Table { arity, results })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// Each bit is 0, 1 or unknown. As a pair: the bits known to be 1, and the unknown bits.
    Bitfield,
    /// Unsigned bounds. As a pair: the least and the greatest value.
    Interval,
}

/// An abstract operator whose result is the least abstract value that holds every concrete one.
pub struct Operator {
    domain: Domain,
    arity: usize,
    forest: Forest,
    /// The bits of a lower bound of the results, then of an upper bound, least significant first.
    /// The bounds are bit by bit for bitfields, and numeric for intervals.
    roots: Vec<Link>,
}

pub fn derive(table: &Table, domain: Domain) -> Operator {
    let (forest, roots) = lift::lift(table, domain);
    Operator { domain, arity: table.arity, forest, roots }
}

impl Operator {
    /// Applies the operator to arguments written as `01??10?0` or `3..17`.
    pub fn apply(&self, arguments: &[&str]) -> Result<String, String> {
        if arguments.len() != self.arity {
            let expected = if self.arity == 1 { "one argument" } else { "two arguments" };
            return Err(format!("the operator takes {expected}, not {}", arguments.len()));
        }
        let values: Result<Vec<_>, _> = arguments.iter().map(|text| self.domain.parse(text)).collect();
        Ok(self.domain.print(self.evaluate(&values?)))
    }

    /// The number of decision nodes in all the diagrams together.
    pub fn size(&self) -> usize {
        self.forest.decisions().len()
    }

    fn evaluate(&self, arguments: &[(u8, u8)]) -> (u8, u8) {
        match self.domain {
            Domain::Bitfield => {
                let input =
                    arguments.iter().fold(Input::default(), |input, &pattern| input.followed_by(pattern));
                let (always, sometimes) = self.bounds(input);
                (always, sometimes & !always)
            }
            Domain::Interval => {
                let inputs = arguments.iter().fold(vec![Input::default()], |inputs, &interval| {
                    blocks(interval)
                        .flat_map(|block| inputs.iter().map(move |input| input.followed_by(block)))
                        .collect()
                });
                let bounds = inputs.into_iter().map(|input| self.bounds(input));
                bounds
                    .fold((u8::MAX, u8::MIN), |(lo, hi), (least, greatest)| (lo.min(least), hi.max(greatest)))
            }
        }
    }

    fn bounds(&self, input: Input) -> (u8, u8) {
        let bits = self.roots.iter().rev().map(|&root| self.forest.evaluate(root, input));
        bits.fold(0, |word: u16, bit| word << 1 | u16::from(bit)).to_le_bytes().into()
    }
}

/// Cuts an interval into at most 14 bitfields whose unknown bits are the lowest ones.
fn blocks((lo, hi): (u8, u8)) -> impl Iterator<Item = (u8, u8)> {
    let (mut start, end) = (u32::from(lo), u32::from(hi) + 1);
    std::iter::from_fn(move || {
        let size = 1 << (end - start).checked_ilog2()?.min(start.trailing_zeros());
        start += size;
        Some(((start - size) as u8, (size - 1) as u8))
    })
}
