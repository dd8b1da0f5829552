//! What a test teaches about the terms that it was computed from, and about those computed from them.

use super::{Node, Term, Terms};
use crate::ir::Binary;
use crate::value::Value;

/// How many operations a test is followed back through, and its consequences forward.
const BACKWARD_DEPTH: u8 = 7;
const FORWARD_DEPTH: u8 = 4;

#[derive(Default)]
pub struct Facts {
    /// Narrower forms of terms; later ones know more.
    terms: Vec<Term>,
    names: u64,
}

impl Facts {
    fn about(&self, term: &Term) -> Option<&Term> {
        self.terms.iter().rev().find(|fact| fact.name == term.name)
    }

    fn add(&mut self, fact: Term) {
        self.names |= 1 << (fact.name % 64);
        self.terms.push(fact);
    }
}

impl Terms<'_> {
    /// What follows if a condition is so; `None` if it cannot be.
    pub fn assume(&self, condition: &Term, holds: bool) -> Option<Facts> {
        let mut facts = Facts::default();
        self.narrow(condition, Value::constant(holds.into(), 1), BACKWARD_DEPTH, &mut facts)?;
        Some(facts)
    }

    /// The numbers that a condition compares with.
    pub fn limits(&self, condition: &Term, limits: &mut Vec<i128>) {
        match &condition.node {
            Node::Binary(op, a, b) if op.is_test() => {
                // The side that a loop changes would only lead the widening on, a step at a time.
                let is_fixed = |term: &Term| term.peek().is_some_and(|value| value.int.is_constant());
                let sides = [(a, b), (b, a)]
                    .into_iter()
                    .filter(|(own, other)| is_fixed(own) || !is_fixed(other) && own.name < other.name);
                for value in sides
                    .filter_map(|(own, _)| own.peek())
                    .filter(|value| !value.is_number() || !self.algebra.is_any(value))
                {
                    limits.extend(<[i128; 2]>::from(value.bounds()));
                }
            }
            Node::Binary(_, a, b) if a.bits == 1 => {
                [a, b].into_iter().for_each(|part| self.limits(part, limits))
            }
            _ => {}
        }
    }

    /// Records that `term` is in `allowed`, and returns its narrower form.
    fn narrow(&self, term: &Term, allowed: Value, depth: u8, facts: &mut Facts) -> Option<Term> {
        let algebra = self.algebra;
        let term = facts.about(term).unwrap_or(term).clone();
        let old = self.value(&term);
        if *old == allowed || old.base != allowed.base {
            return Some(term);
        }
        let value =
            if allowed.int.is_subset(&old.int) { allowed } else { algebra.meet(old, &allowed.int)? };
        let mut narrow = |operand: &Term, value| self.narrow(operand, value, depth - 1, facts);
        let node = match &term.node {
            _ if depth == 0 => term.node.clone(),
            Node::Binary(op, a, b) => {
                let (x, y) = algebra.operands(*op, &value, self.value(a), self.value(b))?;
                let (a, b) = (narrow(a, x)?, narrow(b, y)?);
                if *op == Binary::Concat && algebra.isa.paired > 0 && a.bits == 8 {
                    self.make_pieces(&term.with_value(value.clone()), &a, &b, facts);
                }
                Node::Binary(*op, a, b)
            }
            Node::Input(super::Input::Pair(_) | super::Input::Stack { size: 2, .. })
                if !term.is_refined && algebra.isa.paired > 0 =>
            {
                let mut byte = |low| {
                    let byte = self.extract(&term, low, 8);
                    let value = algebra.meet(self.value(&byte), &algebra.extract(&value, low, 8).int)?;
                    narrow(&byte, value)
                };
                let (high, low) = (byte(8)?, byte(0)?);
                self.make_pieces(&term.with_value(value.clone()), &high, &low, facts);
                Node::Leaf
            }
            Node::Extract(whole, low) => {
                Node::Extract(narrow(whole, algebra.whole(&value, *low, self.value(whole))?)?, *low)
            }
            Node::SignExtend(a) => Node::SignExtend(narrow(
                a,
                algebra.meet(self.value(a), &algebra.extract(&value, 0, a.bits).int)?,
            )?),
            Node::Select(condition, a, b) => match self.value(condition).as_constant() {
                Some(holds) => {
                    let chosen = if holds == 1 { a } else { b };
                    if self.value(chosen).base == value.base {
                        narrow(chosen, algebra.meet(self.value(chosen), &value.int)?)?;
                    }
                    term.node.clone()
                }
                None => term.node.clone(),
            },
            node => node.clone(),
        };
        let fact = Term::new(term.name, term.bits, node, Some(value), true);
        facts.add(fact.clone());
        Some(fact)
    }

    /// Lets two bytes remember what is known of them together.
    fn make_pieces(&self, whole: &Term, high: &Term, low: &Term, facts: &mut Facts) {
        if low.bits == 8 && high.name != low.name {
            facts.add(high.as_piece(whole, 8));
            facts.add(low.as_piece(whole, 0));
        }
    }

    /// `term` with what the facts say of it; `None` if that is nothing.
    pub fn refined(&self, term: &Term, facts: &Facts) -> Option<Term> {
        self.refined_within(term, facts, FORWARD_DEPTH)
    }

    fn refined_within(&self, term: &Term, facts: &Facts, depth: u8) -> Option<Term> {
        if term.names & facts.names == 0 {
            return None;
        }
        if let Some(fact) = facts.about(term) {
            return Some(fact.clone());
        }
        if depth == 0 || term.constant().is_some() {
            return None;
        }
        let refined = |operand: &Term| self.refined_within(operand, facts, depth - 1);
        let node = match &term.node {
            Node::Binary(op, a, b) => match (refined(a), refined(b)) {
                (None, None) => return None,
                (x, y) => Node::Binary(*op, x.unwrap_or_else(|| a.clone()), y.unwrap_or_else(|| b.clone())),
            },
            Node::Extract(a, low) => Node::Extract(refined(a)?, *low),
            Node::SignExtend(a) => Node::SignExtend(refined(a)?),
            Node::Select(condition, a, b) => Node::Select(refined(condition)?, a.clone(), b.clone()),
            _ => return None,
        };
        let value = term.peek().map(|old| {
            let new = self.evaluate(&node, term.bits, &|operand| self.value(operand).clone());
            let both = if new.base == old.base { self.algebra.meet(old, &new.int) } else { None };
            both.unwrap_or_else(|| old.clone())
        });
        let refined = Term::new(term.name, term.bits, node, value, true);
        (refined.depth <= 2 * super::MOST_DEPTH).then_some(refined)
    }
}
