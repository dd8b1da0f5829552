//! What a result says about the operands. Each operator keeps every operand that can give the result,
//! and returns `None` if there is none.

use bitan_domains::{Comparison, Int, IntOp, Width};

use super::{Algebra, Shape, Value};
use crate::ir::{Binary, mask};

impl Algebra<'_> {
    pub fn assume(&self, op: Binary, holds: bool, a: &Value, b: &Value) -> Option<(Value, Value)> {
        if self.test(op, a, b) == Some(!holds) {
            return None;
        }
        let Some((comparison, x, y)) = self.comparison(op, a, b) else { return Some((a.clone(), b.clone())) };
        let comparison = if holds { comparison } else { comparison.negated() };
        let (x, y) = self.integers.assume(comparison, &x, &y);
        let narrow = |value: &Value, int: Int, other: &Value| {
            let int =
                if value.is_number() { self.integers.wrap(&int, Width::unsigned(value.bits)) } else { int };
            let value = self.meet(value, &int)?;
            match other.as_constant() {
                Some(excluded) if comparison == Comparison::Ne => self.without(value, excluded),
                _ => Some(value),
            }
        };
        let y = if op == Binary::Carry {
            self.integers.binary(IntOp::Sub, &Int::constant(mask(b.bits).into()), &y)
        } else {
            y
        };
        Some((narrow(a, x, b)?, narrow(b, y, a)?))
    }

    fn without(&self, value: Value, excluded: u64) -> Option<Value> {
        let rest = |members: &[u64]| {
            members.iter().copied().filter(|&member| member != excluded).collect::<Vec<_>>()
        };
        Some(match &value.shape {
            Shape::Exact(members) => self.one_of(rest(members), value.bits).with_frames(value.frames),
            Shape::Likely(members) => Value { shape: Shape::Likely(rest(members).into()), ..value },
            _ => value,
        })
    }

    /// Narrows `a` and `b`, given that `a op b` is in `result`.
    pub fn operands(&self, op: Binary, result: &Value, a: &Value, b: &Value) -> Option<(Value, Value)> {
        let integers = self.integers;
        if op.is_test() {
            return result
                .as_constant()
                .map_or(Some((a.clone(), b.clone())), |holds| self.assume(op, holds == 1, a, b));
        }
        let solve = |operand: &Value, op, x: &Value, y: &Value| {
            let solution = self.binary(op, x, y);
            if solution.base == operand.base && solution.base != super::Base::LikelyStack {
                self.meet(operand, &solution.int)
            } else {
                Some(operand.clone())
            }
        };
        let by_domains = |op| {
            let exact = integers.backward_wrap(
                &result.int,
                &integers.binary(op, &a.int, &b.int),
                Width::unsigned(a.bits),
            );
            let (x, y) = integers.backward(op, &exact, &a.int, &b.int);
            Some((self.meet(a, &x)?, self.meet(b, &y)?))
        };
        let is_by_constant = b.as_constant().is_some_and(|count| count < u64::from(a.bits));
        match op {
            Binary::Add => Some((solve(a, Binary::Sub, result, b)?, solve(b, Binary::Sub, result, a)?)),
            Binary::Sub => Some((solve(a, Binary::Add, result, b)?, solve(b, Binary::Sub, a, result)?)),
            _ if !(a.is_number() && b.is_number() && result.is_number()) => Some((a.clone(), b.clone())),
            Binary::Xor => Some((solve(a, op, result, b)?, solve(b, op, result, a)?)),
            Binary::And => by_domains(IntOp::And),
            Binary::Or => by_domains(IntOp::Or),
            Binary::Shl if is_by_constant => by_domains(IntOp::Shl),
            Binary::Shr if is_by_constant => by_domains(IntOp::Shr),
            Binary::Concat => {
                let (high, low) = (self.extract(result, b.bits, a.bits), self.extract(result, 0, b.bits));
                Some((self.meet(a, &high.int)?, self.meet(b, &low.int)?))
            }
            _ => Some((a.clone(), b.clone())),
        }
    }

    /// Narrows `whole`, given that its bits from `low` up are in `part`.
    pub fn whole(&self, part: &Value, low: u8, whole: &Value) -> Option<Value> {
        if !whole.is_number() || !part.is_number() {
            return Some(whole.clone());
        }
        if let Shape::Exact(members) = &whole.shape {
            let fits = |member: &u64| part.int.contains((member >> low & mask(part.bits)).into());
            let members: Vec<u64> = members.iter().copied().filter(fits).collect();
            return (!members.is_empty()).then(|| self.one_of(members, whole.bits).with_frames(whole.frames));
        }
        let (integers, count) = (self.integers, Int::constant(low.into()));
        let shifted = integers.backward_wrap(
            &part.int,
            &integers.binary(IntOp::Shr, &whole.int, &count),
            Width::unsigned(part.bits),
        );
        let int =
            if low == 0 { shifted } else { integers.backward(IntOp::Shr, &shifted, &whole.int, &count).0 };
        let (known, ones) = part.int.known_bits(part.bits);
        self.meet(whole, &integers.with_bits(&int, known << low, ones << low))
    }
}
