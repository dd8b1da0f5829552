//! Makes terms, in the simplest form that is equal. This is where pieces become words again, a chain of
//! carries becomes one wide operation, and flags become comparisons.

use super::{Input, Node, Term, Terms};
use crate::ir::{Binary, Chained, Op, Temp, mask};

impl Terms<'_> {
    /// The result of a step that depends on nothing but earlier ones.
    pub fn compute<'t>(&self, op: Op, bits: u8, temp: impl Fn(Temp) -> &'t Term) -> Term {
        match op {
            Op::Constant(value) => self.constant(value, bits),
            Op::Binary(op, a, b) => self.binary(op, temp(a), temp(b)),
            Op::Chained(op, a, b, carry) => self.chained(op, temp(a), temp(b), temp(carry)),
            Op::Extract(a, low) => self.extract(temp(a), low, bits),
            Op::SignExtend(a) => self.sign_extend(temp(a), bits),
            Op::Select(condition, a, b) => self.select(temp(condition), temp(a), temp(b)),
            Op::LeadingZeros(a) => self.leading_zeros(temp(a)),
            _ => self.unknown(bits),
        }
    }

    pub fn binary(&self, op: Binary, a: &Term, b: &Term) -> Term {
        self.simplified(op, a, b).unwrap_or_else(|| {
            self.node(Node::Binary(op, a.clone(), b.clone()), op.result_bits(a.bits, b.bits))
        })
    }

    pub fn not(&self, a: &Term) -> Term {
        self.binary(Binary::Xor, a, &self.constant(u64::MAX, a.bits))
    }

    pub fn concat(&self, high: &Term, low: &Term) -> Term {
        self.binary(Binary::Concat, high, low)
    }

    fn simplified(&self, op: Binary, a: &Term, b: &Term) -> Option<Term> {
        use Binary::*;
        if op == Concat {
            return self.reunited(a, b);
        }
        let ones = mask(a.bits);
        if a.name == b.name {
            return match op {
                And | Or => Some(a.clone()),
                Add => Some(self.binary(Shl, a, &self.constant(1, a.bits))),
                Sub | Xor => Some(self.constant(0, a.bits)),
                Equal | BelowOrEqual | LessOrEqual => Some(self.constant(1, 1)),
                Below | Less => Some(self.constant(0, 1)),
                _ => None,
            };
        }
        match (op, a.constant(), b.constant()) {
            (_, Some(_), Some(_)) => None,
            (Add | And | Or | Xor | Equal, Some(_), None) => Some(self.binary(op, b, a)),
            // A byte keeps its addition, as the start of a chain.
            (Add | Sub, _, Some(0)) if a.bits > 8 => Some(a.clone()),
            (Or | Xor | Shl | Shr | Sar, _, Some(0)) => Some(a.clone()),
            // Unoptimised code aligns the stack by two shifts.
            (Shl, _, Some(count)) => match &a.node {
                Node::Binary(Shr, inner, back) if back.constant() == Some(count) && count < 16 => {
                    Some(self.binary(And, inner, &self.constant(u64::MAX << count, a.bits)))
                }
                _ => None,
            },
            (And, _, Some(0)) => Some(b.clone()),
            (And, _, Some(k)) if k == ones => Some(a.clone()),
            (Or, _, Some(k)) if k == ones => Some(b.clone()),
            (Xor, _, Some(k)) => match &a.node {
                Node::Binary(Xor, inner, key) if key.constant() == Some(k) => Some(inner.clone()),
                _ => None,
            },
            (Equal, _, Some(0)) => match &a.node {
                Node::Binary(Sub, x, y) => Some(self.binary(Equal, x, y)),
                Node::Select(carry, x, y) if a.bits == 8 => {
                    Some(self.select(carry, &self.binary(Equal, x, b), &self.binary(Equal, y, b)))
                }
                Node::Binary(Or, x, y) if a.bits == 8 => {
                    let word = self
                        .reunited(x, y)
                        .or_else(|| self.reunited(y, x))
                        .or_else(|| self.loaded_word(x, y))?;
                    Some(self.binary(Equal, &word, &self.constant(0, 16)))
                }
                _ => None,
            },
            (And, ..) if a.bits == 1 => self.wide_equality(a, b),
            (Or, ..) if a.bits == 1 => self.or_equal(a, b),
            (Sub, ..) if a.bits > 8 => a.distance_from(b).map(|distance| self.constant(distance, a.bits)),
            _ => None,
        }
    }

    /// `x < y || x == y`.
    fn or_equal(&self, less: &Term, equal: &Term) -> Option<Term> {
        let (Node::Binary(op, x, y), Node::Binary(Binary::Equal, p, q)) = (&less.node, &equal.node) else {
            return None;
        };
        let op = match op {
            Binary::Below => Binary::BelowOrEqual,
            Binary::Less => Binary::LessOrEqual,
            _ => return None,
        };
        (x.equals(p) && y.equals(q) || x.equals(q) && y.equals(p)).then(|| self.binary(op, x, y))
    }

    /// The top of a wide difference is zero, and the low parts of its operands are equal.
    fn wide_equality(&self, top_is_zero: &Term, lows_are_equal: &Term) -> Option<Term> {
        let Node::Binary(Binary::Equal, top, zero) = &top_is_zero.node else { return None };
        let Node::Extract(difference, low_bits) = &top.node else { return None };
        let (Node::Binary(Binary::Sub, a, b), Node::Binary(Binary::Equal, x, y)) =
            (&difference.node, &lows_are_equal.node)
        else {
            return None;
        };
        let is_top =
            zero.constant() == Some(0) && low_bits + top.bits == difference.bits && x.bits == *low_bits;
        let are_lows = |x, y| self.is_low_part(x, a) && self.is_low_part(y, b);
        (is_top && (are_lows(x, y) || are_lows(y, x))).then(|| self.binary(Binary::Equal, a, b))
    }

    fn is_low_part(&self, part: &Term, whole: &Term) -> bool {
        if part.bits >= whole.bits {
            return false;
        }
        match (&part.node, &whole.node) {
            (Node::Binary(op @ (Binary::Add | Binary::Sub), x, y), Node::Binary(whole_op, a, b))
                if op == whole_op
                    && (self.is_low_part(x, a) && self.is_low_part(y, b)
                        || *op == Binary::Add && self.is_low_part(x, b) && self.is_low_part(y, a)) =>
            {
                true
            }
            (Node::Binary(Binary::Shl, x, count), Node::Binary(Binary::Shl, a, whole_count))
                if count.constant().is_some()
                    && count.constant() == whole_count.constant()
                    && self.is_low_part(x, a) =>
            {
                true
            }
            (Node::Binary(Binary::Add | Binary::Sub, x, zero), _)
                if zero.constant() == Some(0) && self.is_low_part(x, whole) =>
            {
                true
            }
            (Node::Extract(source, 0), _) if source.equals(whole) => true,
            _ => part.equals(&self.extract(whole, 0, part.bits)),
        }
    }

    /// The word that `high` and `low` are known to be the pieces of.
    pub fn reunited(&self, high: &Term, low: &Term) -> Option<Term> {
        let bits = high.bits + low.bits;
        match (&high.node, &low.node) {
            (Node::Extract(a, start), Node::Extract(b, low_start))
                if *start == low_start + low.bits && a.equals(b) =>
            {
                Some(self.extract(if b.is_refined { b } else { a }, *low_start, bits))
            }
            (Node::Extract(whole, start), _) if *start == low.bits && self.is_low_part(low, whole) => {
                Some(self.extract(whole, 0, bits))
            }
            _ if high.is_refined || low.is_refined => None,
            (Node::Input(Input::Register(next)), Node::Input(Input::Register(first)))
                if bits == 16 && first % 2 == 0 && *next == first + 1 =>
            {
                Some(Term::input(Input::Pair(*first), 16))
            }
            (
                Node::Input(Input::Stack { offset: next, size: 1 }),
                Node::Input(Input::Stack { offset, size: 1 }),
            ) if *next == offset + 1 => Some(Term::input(Input::Stack { offset: *offset, size: 2 }, 16)),
            _ => None,
        }
    }

    /// The word that two bytes were loaded from, in either order.
    pub fn loaded_word(&self, a: &Term, b: &Term) -> Option<Term> {
        let (Node::Loaded(_, from_a), Node::Loaded(_, from_b)) = (&a.node, &b.node) else { return None };
        match from_a.distance_from(from_b)? {
            1 => Some(self.concat(a, b)),
            distance if distance == mask(from_a.bits) => Some(self.concat(b, a)),
            _ => None,
        }
    }

    pub fn extract(&self, a: &Term, low: u8, bits: u8) -> Term {
        let end = low + bits;
        match &a.node {
            _ if bits == a.bits => return a.clone(),
            _ if a.is_refined => {}
            Node::Binary(Binary::Concat, _, rest) if end <= rest.bits => {
                return self.extract(rest, low, bits);
            }
            Node::Binary(Binary::Concat, top, rest) if low >= rest.bits => {
                return self.extract(top, low - rest.bits, bits);
            }
            Node::SignExtend(narrow) if end <= narrow.bits => return self.extract(narrow, low, bits),
            Node::Input(Input::Pair(first)) if bits == 8 && low.is_multiple_of(8) => {
                return Term::input(Input::Register(first + low / 8), 8);
            }
            Node::Input(Input::Stack { offset, size: 2 }) if bits == 8 && low.is_multiple_of(8) => {
                return Term::input(Input::Stack { offset: offset + i64::from(low / 8), size: 1 }, 8);
            }
            _ => {}
        }
        self.node(Node::Extract(a.clone(), low), bits)
    }

    pub fn sign_extend(&self, a: &Term, bits: u8) -> Term {
        self.node(Node::SignExtend(a.clone()), bits)
    }

    pub fn leading_zeros(&self, a: &Term) -> Term {
        self.node(Node::LeadingZeros(a.clone()), a.bits)
    }

    pub fn select(&self, condition: &Term, then: &Term, otherwise: &Term) -> Term {
        match condition.constant() {
            Some(holds) => if holds == 1 { then } else { otherwise }.clone(),
            None => self.node(Node::Select(condition.clone(), then.clone(), otherwise.clone()), then.bits),
        }
    }

    pub fn chained(&self, op: Chained, a: &Term, b: &Term, carry: &Term) -> Term {
        use Binary::*;
        let (alone, source) = match op {
            Chained::Sum => (Add, Carry),
            Chained::Carry => (Carry, Carry),
            Chained::Difference => (Sub, Below),
            Chained::Borrow => (Below, Below),
            Chained::Less => (Less, Below),
        };
        match &carry.node {
            _ if carry.constant() == Some(0) => return self.binary(alone, a, b),
            // `sbc r, r` spreads a sign, and is no link of a chain.
            Node::Binary(test, x, y)
                if *test == source
                    && a.bits >= 8
                    && a.bits + x.bits <= 64
                    && (a.name != b.name || source == Carry) =>
            {
                let wide_a = self.concat(a, x);
                let wide_b =
                    if a.name == b.name && x.name == y.name { wide_a.clone() } else { self.concat(b, y) };
                let wide = self.binary(alone, &wide_a, &wide_b);
                return if alone.is_test() { wide } else { self.extract(&wide, x.bits, a.bits) };
            }
            _ => {}
        }
        let without = self.binary(alone, a, b);
        let with = match op {
            // One operation loses fewer bits than two, but an address must stay an offset from its base.
            Chained::Sum if a.bits == 8 => self.binary(Sub, a, &self.not(b)),
            Chained::Difference if a.bits == 8 => self.binary(Add, a, &self.not(b)),
            Chained::Sum | Chained::Difference => self.binary(alone, &without, &self.constant(1, a.bits)),
            Chained::Carry => self.binary(BelowOrEqual, &self.not(b), a),
            Chained::Borrow => self.binary(BelowOrEqual, a, b),
            Chained::Less => self.binary(LessOrEqual, a, b),
        };
        self.select(carry, &with, &without)
    }
}
