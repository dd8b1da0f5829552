//! Learning from a test: the tested terms shrink, and so does what they were computed from.
//! Every function returns whether any execution is left.

use std::rc::Rc;

use bitan_domains::{Comparison, Float, Int, IntOp, Width};

use super::Env;
use super::forward::power_of_two;
use super::sentinels::{Sentinels, may_be_zero};
use crate::memo::{Answer, Operation};
use crate::value::{Binary, Def, Extent, Scalar, Term, Unary, Value, View};

/// How many terms one test may shrink. Definitions share operands, so depth alone is no bound.
const FUEL: u32 = 24;

impl Env {
    /// Keeps the executions in which the comparison has the outcome `holds`.
    #[must_use]
    pub fn assume(&mut self, comparison: Comparison, holds: bool, left: &Value, right: &Value) -> bool {
        self.assume_within(comparison, holds, left, right, &mut { FUEL })
            && self.retake_step(left)
            && self.decide_merges()
    }

    /// Keeps the executions in which `value` is in `wanted`.
    #[must_use]
    pub fn restrict(&mut self, value: &Value, wanted: &Scalar) -> bool {
        self.learn(value, wanted, &mut { FUEL }) && self.decide_merges()
    }

    /// Keeps the executions in which `value`, seen as a number, is in `wanted`.
    #[must_use]
    pub fn restrict_int(&mut self, value: &Value, wanted: Int) -> bool {
        match self.set(value) {
            Scalar::Int(_) => self.restrict(value, &Scalar::Int(wanted)),
            pointer => {
                let kept = self.assume_mixed(Comparison::Eq, pointer, &Scalar::Int(wanted)).0;
                self.restrict(value, &kept)
            }
        }
    }

    fn assume_within(
        &mut self,
        comparison: Comparison,
        holds: bool,
        left: &Value,
        right: &Value,
        fuel: &mut u32,
    ) -> bool {
        let exact = if holds { comparison } else { comparison.negated() };
        let (a, b) = match (self.set(left), self.set(right)) {
            (Scalar::Float(a), _) if left.is_same_as(right) => {
                let kept = Scalar::Float(a.assume_same(comparison, holds));
                (kept.clone(), kept)
            }
            (x @ Scalar::Float(a), y @ Scalar::Float(b)) => {
                let Answer { first, second, .. } =
                    self.context.memo.recall(Operation::Assume(comparison, holds), [x, y], || {
                        let (a, b) = a.assume(comparison, holds, b);
                        (Scalar::Float(a), Scalar::Float(b)).into()
                    });
                (first, second)
            }
            _ if left.is_same_as(right) => {
                return matches!(exact, Comparison::Eq | Comparison::Le | Comparison::Ge);
            }
            (Scalar::Int(a), Scalar::Int(b)) => {
                let (a, b) = self.z().assume(exact, a, b);
                (Scalar::Int(a), Scalar::Int(b))
            }
            (a, b) => self.assume_mixed(exact, a, b),
        };
        // That a comparison of floats is false says nothing of their order if one may be NaN.
        let is_ordered = |set: &Scalar| !matches!(set, Scalar::Float(float) if float.may_be_nan());
        let is_relation = self.is_relational() && is_ordered(&a) && is_ordered(&b);
        self.learn(left, &a, fuel)
            && self.learn(right, &b, fuel)
            && (!is_relation || self.relate_compared(exact, left, right))
    }

    fn learn(&mut self, value: &Value, wanted: &Scalar, fuel: &mut u32) -> bool {
        if let Value::Term(term) = value
            && !wanted.is_empty()
        {
            self.remember(term, 4);
            if term.reads_float_bits && !self.restrict_by_sign_cases(value, wanted) {
                return false;
            }
        }
        self.shrink(value, wanted, fuel)
    }

    pub(super) fn shrink(&mut self, value: &Value, wanted: &Scalar, fuel: &mut u32) -> bool {
        let old = self.set(value);
        let new = old.meet(wanted, &self.context);
        if new.is_empty() {
            return false;
        }
        let Value::Term(term) = value else { return true };
        if new == *old {
            return true;
        }
        self.record(term, new.clone());
        if *fuel == 0 {
            return true;
        }
        *fuel -= 1;
        self.shrink_operands(term, &new, fuel)
    }

    fn shrink_operands(&mut self, term: &Rc<Term>, result: &Scalar, fuel: &mut u32) -> bool {
        match &term.def {
            Def::Atom(_) | Def::Wrapped(..) => {
                term.sentinels.as_deref().filter(|_| !may_be_zero(result)).is_none_or(
                    |Sentinels { offset, zeros }| {
                        zeros.iter().all(|zero| self.assume_within(Comparison::Ne, true, offset, zero, fuel))
                    },
                )
            }
            Def::Unary(op, operand) => {
                let set = self.set(operand);
                let preimage = || self.unary_preimage(*op, result, set).unwrap_or_else(|| set.clone()).into();
                let wanted =
                    self.context.memo.recall(Operation::UnaryPreimage(*op), [result, set], preimage).first;
                wanted == *set || self.shrink(operand, &wanted, fuel)
            }
            Def::Binary(Binary::Compare(comparison), left, right) => {
                match result.numbers(&self.context).as_i128() {
                    Some(outcome) => self.assume_within(*comparison, outcome != 0, left, right, fuel),
                    None => true,
                }
            }
            Def::Binary(op, left, right) => {
                let sets @ [_, a, b] = [result, self.set(left), self.set(right)];
                let preimage = || self.binary_preimage(*op, result, a, b).into();
                let Answer { first: a, second: b, .. } =
                    self.context.memo.recall(Operation::BinaryPreimage(*op), sets, preimage);
                self.shrink(left, &a, fuel) && self.shrink(right, &b, fuel)
            }
        }
    }

    fn unary_preimage(&self, op: Unary, result: &Scalar, operand: &Scalar) -> Option<Scalar> {
        let z = self.z();
        let numbers = || result.numbers(&self.context);
        Some(match (op, operand) {
            (Unary::Wrap(width), Scalar::Int(int)) => Scalar::Int(z.backward_wrap(&numbers(), int, width)),
            (Unary::Wrap(width), _) => {
                let (result, operand) = (result.to_pointer(), operand.to_pointer());
                if result.view == View::Garbled || width.bits != self.context.machine.pointer_bits {
                    return None;
                }
                let offset = self.context.machine.offset();
                let kept = operand.map_offsets(
                    z.backward_wrap(&result.number, &operand.number, width),
                    |block, all| {
                        result
                            .offsets_in(block)
                            .map_or(Int::EMPTY, |wanted| z.backward_wrap(wanted, all, offset))
                    },
                );
                kept.into()
            }
            (Unary::Slice { low, bits }, Scalar::Int(int)) => {
                Scalar::Int(self.slice_preimage(&numbers(), int, low, bits))
            }
            (Unary::OffsetOf, _) => {
                let (pointer, wanted) = (operand.to_pointer(), numbers());
                pointer.map_offsets(pointer.number.clone(), |_, offsets| z.meet(offsets, &wanted)).into()
            }
            (Unary::Member(_), _) => self.bounded_set(result, Extent::Object),
            (Unary::FloatNegate, _) => Scalar::Float(result.float().neg()),
            (Unary::FloatAbs, _) => Scalar::Float(result.float().join(&result.float().neg())),
            (Unary::FloatToFloat(_), _) => {
                Scalar::Float(Float::backward_convert(result.float(), operand.float()))
            }
            (Unary::IntToFloat(_), Scalar::Int(int)) => {
                Scalar::Int(Float::backward_from_int(result.float(), int))
            }
            (Unary::FloatToInt(_), _) => Scalar::Float(Float::backward_to_int(&numbers(), operand.float())),
            (Unary::BitsOfFloat, _) => Scalar::Float(Float::from_bits(operand.float().format(), &numbers())),
            (Unary::FloatOfBits(_), Scalar::Int(_)) => Scalar::Int(result.float().to_bits(z)),
            _ => return None,
        })
    }

    /// The members of `whole` whose bits from `low` up, `bits` of them, are in `part`.
    fn slice_preimage(&self, part: &Int, whole: &Int, low: u32, bits: u8) -> Int {
        let z = self.z();
        let Ok(top @ ..=128) = u8::try_from(low + bits as u32) else { return whole.clone() };
        let below = z.binary(IntOp::Sub, &power_of_two(low), &Int::constant(1));
        let placed = z.binary(IntOp::Shl, part, &Int::constant(low.into()));
        let wanted = z.binary(IntOp::Add, &placed, &Int::between(0.into(), below.max()));
        z.backward_wrap(&wanted, whole, Width { bits: top, signed: false })
    }

    fn binary_preimage(
        &self,
        op: Binary,
        result: &Scalar,
        left: &Scalar,
        right: &Scalar,
    ) -> (Scalar, Scalar) {
        let (z, context) = (self.z(), &*self.context);
        match (op, result, left, right) {
            (Binary::Int(op), Scalar::Int(result), Scalar::Int(a), Scalar::Int(b)) => {
                let (mut a, b) = z.backward(op, result, a, b);
                // A mask of adjacent bits is a slice, whose range says more than its known bits.
                if let (IntOp::And, Some(mask @ 1..)) = (op, b.as_i128())
                    && let (low, field) = (mask.trailing_zeros(), mask >> mask.trailing_zeros())
                    && field & field.wrapping_add(1) == 0
                {
                    let part = z.binary(IntOp::Shr, result, &Int::constant(low.into()));
                    a = self.slice_preimage(&part, &a, low, field.count_ones() as u8);
                }
                (Scalar::Int(a), Scalar::Int(b))
            }
            (Binary::Advance, _, _, Scalar::Int(bytes)) => {
                let start = self.advance_set(result, &z.binary(IntOp::Sub, &Int::constant(0), bytes));
                let bytes = match (result.single_target(), left.single_target()) {
                    (Some((_, to)), Some((_, from))) => Scalar::Int(z.binary(IntOp::Sub, &to, &from)),
                    _ => right.clone(),
                };
                (start, bytes)
            }
            (Binary::Concat { low_bits }, Scalar::Int(whole), Scalar::Int(_), Scalar::Int(_)) => {
                let high = z.binary(IntOp::Shr, whole, &Int::constant(low_bits.into()));
                (Scalar::Int(high), Scalar::Int(z.extract(&result.numbers(context), 0, low_bits)))
            }
            (Binary::Float(op), ..) => {
                let (a, b) = Float::backward(op, result.float(), left.float(), right.float());
                (Scalar::Float(a), Scalar::Float(b))
            }
            _ => (left.clone(), right.clone()),
        }
    }
}
