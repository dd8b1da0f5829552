//! Operators on operands. Each computes a set with the numeric domains and records its definition.
//! None checks for faults: the caller has removed the executions that fault.

mod carries;

use bitan_domains::{Comparison, Faults, Float, FloatOp, Format, Int, IntOp, Num, Width};

use super::{DEEPEST_TERM, Env, are_computed_alike};
use crate::memo::{Answer, Operation};
use crate::value::{Binary, Def, Scalar, Unary, Value};

impl Env {
    #[inline]
    pub fn binary(&self, op: IntOp, left: &Value, right: &Value) -> Value {
        if let (Value::Set(Scalar::Int(a)), Value::Set(Scalar::Int(b))) = (left, right) {
            let result = self.z().binary(op, a, b);
            return if result.as_i128().is_some() { result.into() } else { self.fresh_int(result) };
        }
        self.symbolic_binary(op, left, right)
    }

    fn symbolic_binary(&self, op: IntOp, left: &Value, right: &Value) -> Value {
        use IntOp::*;
        match (op, left.as_i128(), right.as_i128()) {
            (Add | Sub | Or | Xor | Shl | Shr, _, Some(0)) | (Mul | Div, _, Some(1)) => return left.clone(),
            (Add | Or | Xor, Some(0), _) | (Mul, Some(1), _) => return right.clone(),
            _ => {}
        }
        if self.set(left).is_pointer() || self.set(right).is_pointer() {
            return self.mixed_binary(op, left, right);
        }
        match op {
            Add | Sub if left.as_term().is_some() && right.as_term().is_some() => {
                self.add_terms(op, left, right)
            }
            Add | Sub => self.note_step(self.apply_binary(Binary::Int(op), left, right)),
            Mul => self.apply_binary(Binary::Int(op), left, as_square(left, right)),
            _ => self.apply_binary(Binary::Int(op), left, right),
        }
    }

    /// The sum or the difference of two terms. A long one is cut off early, so that its carry can still be defined by it.
    fn add_terms(&self, op: IntOp, left: &Value, right: &Value) -> Value {
        let mut set =
            self.binary_set(Binary::Int(op), self.set(left), self.set(right), left.is_same_as(right));
        let is_natural = |value: &Value| self.int(value).bounds().is_some_and(|(least, _)| least >= 0);
        if let Some(rest) = (op == IntOp::Sub).then(|| carries::remainder(left, right, is_natural)).flatten()
        {
            set = set.meet(&Scalar::Int(rest), &self.context);
        }
        let is_long = |value: &Value| {
            value
                .as_term()
                .is_some_and(|term| !term.reads_float_bits && term.depth + carries::STEPS >= DEEPEST_TERM)
        };
        let is_cut = is_long(left) || is_long(right);
        self.define_with(set, || {
            if is_cut { Def::Atom(None) } else { Def::Binary(Binary::Int(op), left.clone(), right.clone()) }
        })
    }

    /// The value of `width` that is congruent to `value`.
    #[inline]
    pub fn wrap(&self, value: Value, width: Width) -> Value {
        match self.set(&value) {
            Scalar::Int(int) if int.fits(width) => value,
            Scalar::Int(_) => self.note_wrap(self.apply_unary(Unary::Wrap(width), &value)),
            Scalar::Wrapped(_) => self.wrap_wrapped(value, width),
            _ => self.mixed_wrap(value, width),
        }
    }

    /// 1 or 0, for two integers, two floats, or a pointer and an integer.
    pub fn compare(&self, comparison: Comparison, left: &Value, right: &Value) -> Value {
        self.apply_binary(Binary::Compare(comparison), left, right)
    }

    pub fn float_binary(&self, op: FloatOp, left: &Value, right: &Value) -> (Value, Faults) {
        let right = if op == FloatOp::Mul { as_square(left, right) } else { right };
        let Answer { first: set, faults, .. } =
            self.float_answer(op, self.set(left), self.set(right), left.is_same_as(right));
        (self.define_with(set, || Def::Binary(Binary::Float(op), left.clone(), right.clone())), faults)
    }

    pub fn float_to_float(&self, value: &Value, format: Format) -> (Value, Faults) {
        let Answer { first: set, faults, .. } = self.converted(self.set(value), format);
        (self.define_with(set, || Def::Unary(Unary::FloatToFloat(format), value.clone())), faults)
    }

    pub fn int_to_float(&self, value: &Value, format: Format) -> (Value, Faults) {
        if self.set(value).is_pointer() {
            return self.int_to_float(&self.fresh_int(self.int(value)), format);
        }
        let Answer { first: set, faults, .. } = self.converted(self.set(value), format);
        (self.define_with(set, || Def::Unary(Unary::IntToFloat(format), value.clone())), faults)
    }

    /// `None` when the value may not fit.
    pub fn float_to_int(&self, value: &Value, width: Width) -> Option<Value> {
        let (set, may_fail) = self.float(value).to_int(width);
        (!may_fail)
            .then(|| self.define(Scalar::Int(set), Def::Unary(Unary::FloatToInt(width), value.clone())))
    }

    #[inline]
    fn define_with(&self, set: Scalar, def: impl FnOnce() -> Def) -> Value {
        if set.is_constant() { Value::Set(set) } else { self.define(set, def()) }
    }

    pub fn apply_unary(&self, op: Unary, operand: &Value) -> Value {
        self.define_with(self.unary_set(op, self.set(operand)), || Def::Unary(op, operand.clone()))
    }

    pub(crate) fn apply_binary(&self, op: Binary, left: &Value, right: &Value) -> Value {
        let set = self.binary_set(op, self.set(left), self.set(right), left.is_same_as(right));
        self.define_with(set, || Def::Binary(op, left.clone(), right.clone()))
    }

    fn float_answer(&self, op: FloatOp, left: &Scalar, right: &Scalar, is_same: bool) -> Answer {
        self.context.memo.recall(Operation::Binary { op: Binary::Float(op), is_same }, [left, right], || {
            with_faults(if is_same {
                Float::same(op, left.float())
            } else {
                Float::binary(op, left.float(), right.float())
            })
        })
    }

    fn converted(&self, operand: &Scalar, format: Format) -> Answer {
        self.context.memo.recall(Operation::Conversion(format), [operand], || {
            with_faults(match operand {
                Scalar::Float(float) => float.convert(format),
                _ => Float::from_int(format, &operand.numbers(&self.context)),
            })
        })
    }

    pub(super) fn unary_set(&self, op: Unary, operand: &Scalar) -> Scalar {
        self.context
            .memo
            .recall(Operation::Unary(op), [operand], || self.unary_image(op, operand).into())
            .first
    }

    fn unary_image(&self, op: Unary, operand: &Scalar) -> Scalar {
        let (z, context) = (self.z(), &*self.context);
        match op {
            Unary::Wrap(width) => self.wrap_set(operand, width),
            Unary::Slice { low, bits } => self.slice_set(operand, low, bits),
            Unary::OffsetOf => {
                let pointer = operand.to_pointer();
                Scalar::Int(
                    pointer.targets.iter().fold(Int::EMPTY, |all, (_, offsets)| z.join(&all, offsets)),
                )
            }
            Unary::Member(extent) => self.bounded_set(operand, extent),
            Unary::FloatNegate => Scalar::Float(operand.float().neg()),
            Unary::FloatAbs => Scalar::Float(operand.float().abs()),
            Unary::FloatToFloat(format) => Scalar::Float(operand.float().convert(format).0),
            Unary::IntToFloat(format) => Scalar::Float(Float::from_int(format, &operand.numbers(context)).0),
            Unary::FloatToInt(width) => Scalar::Int(operand.float().to_int(width).0),
            Unary::BitsOfFloat => Scalar::Int(operand.float().to_bits(z)),
            Unary::FloatOfBits(format) => Scalar::Float(Float::from_bits(format, &operand.numbers(context))),
        }
    }

    pub(super) fn binary_set(&self, op: Binary, left: &Scalar, right: &Scalar, is_same: bool) -> Scalar {
        let compute = || self.binary_image(op, left, right, is_same);
        match op {
            Binary::Int(_) | Binary::Concat { .. } => {
                self.context
                    .memo
                    .recall(Operation::Binary { op, is_same }, [left, right], || compute().into())
                    .first
            }
            _ => compute(),
        }
    }

    fn binary_image(&self, op: Binary, left: &Scalar, right: &Scalar, is_same: bool) -> Scalar {
        let (z, context) = (self.z(), &*self.context);
        match op {
            Binary::Int(op) if is_same => Scalar::Int(z.same(op, &left.numbers(context))),
            Binary::Int(op) => match (left, right) {
                (Scalar::Int(a), Scalar::Int(b)) => Scalar::Int(z.binary(op, a, b)),
                _ => unreachable!("arithmetic on addresses has no definition"),
            },
            Binary::Advance => self.advance_set(left, &right.numbers(context)),
            Binary::Compare(comparison) => {
                Scalar::Int(match self.decide_sets(comparison, left, right, is_same) {
                    Some(holds) => Int::constant(holds.into()),
                    None => Int::range(0, 1),
                })
            }
            Binary::Concat { low_bits } => {
                Scalar::Int(z.concat(&left.numbers(context), &right.numbers(context), low_bits))
            }
            Binary::Float(op) => self.float_answer(op, left, right, is_same).first,
        }
    }

    /// The outcome of a comparison, when the sets alone decide it.
    #[inline]
    pub fn decide(&self, comparison: Comparison, left: &Value, right: &Value) -> Option<bool> {
        self.decide_sets(
            comparison,
            self.set(left),
            self.set(right),
            left.as_term().is_some() && are_computed_alike(left, right, 1),
        )
    }

    #[inline]
    fn decide_sets(
        &self,
        comparison: Comparison,
        left: &Scalar,
        right: &Scalar,
        is_same: bool,
    ) -> Option<bool> {
        use Comparison::*;
        match (left, right) {
            (Scalar::Float(a), _) if is_same => {
                [true, false].into_iter().find(|&holds| a.assume_same(comparison, !holds).is_empty())
            }
            (Scalar::Float(a), Scalar::Float(b)) => a.compare(comparison, b),
            _ if is_same => Some(matches!(comparison, Eq | Le | Ge)),
            (Scalar::Int(a), Scalar::Int(b)) => self.z().compare(comparison, a, b),
            _ => [true, false].into_iter().find(|&holds| {
                let opposite = if holds { comparison.negated() } else { comparison };
                let (a, b) = self.assume_mixed(opposite, left, right);
                a.is_empty() || b.is_empty()
            }),
        }
    }

    /// `bits` bits of an integer or a pointer, from bit `low` up.
    pub(crate) fn slice(&self, value: &Value, low: u32, bits: u8) -> Value {
        match value.as_term().map(|term| &term.def) {
            Some(Def::Unary(Unary::Slice { low: inner, bits: all }, whole))
                if low + bits as u32 <= *all as u32 =>
            {
                self.slice(whole, inner + low, bits)
            }
            Some(Def::Binary(Binary::Concat { low_bits }, high, _)) if low >= *low_bits as u32 => {
                self.slice(high, low - *low_bits as u32, bits)
            }
            Some(Def::Binary(Binary::Concat { low_bits }, _, rest))
                if low + bits as u32 <= *low_bits as u32 =>
            {
                self.slice(rest, low, bits)
            }
            _ if low == 0
                && matches!(self.set(value), Scalar::Int(int) if int.fits(Width { bits, signed: false })) =>
            {
                value.clone()
            }
            _ => self.apply_unary(Unary::Slice { low, bits }, value),
        }
    }

    pub(crate) fn bits_of_float(&self, value: &Value, format: Format) -> Value {
        let float = self.float(value);
        match value.as_term().map(|term| &term.def) {
            None if float.encoding().is_some() => float.to_bits(self.z()).into(),
            _ if !self.context.domains.float_predicate => {
                self.fresh_int(Int::any(Width { bits: format.bits() as u8, signed: false }))
            }
            Some(Def::Unary(Unary::FloatOfBits(_), bits)) => bits.clone(),
            _ => self.apply_unary(Unary::BitsOfFloat, value),
        }
    }

    /// `bits` is unsigned.
    pub(crate) fn float_of_bits(&self, bits: &Value, format: Format) -> Value {
        match bits.as_term().map(|term| &term.def) {
            Some(Def::Unary(Unary::BitsOfFloat, float)) if self.float(float).format() == format => {
                float.clone()
            }
            Some(_) if !self.context.domains.float_predicate || self.set(bits).is_pointer() => {
                self.fresh(Scalar::Float(Float::any(format)))
            }
            _ => {
                let op = Unary::FloatOfBits(format);
                let set = self.by_sign_cases(bits, |env| env.unary_set(op, env.set(bits)));
                self.define(set, Def::Unary(op, bits.clone()))
            }
        }
    }
}

/// The second factor of a product: the first once more, if the two were computed alike.
fn as_square<'a>(left: &'a Value, right: &'a Value) -> &'a Value {
    const DEPTH: u8 = 3;
    if are_computed_alike(left, right, DEPTH) { left } else { right }
}

fn with_faults((set, faults): (Float, Faults)) -> Answer {
    Answer { faults, ..Scalar::Float(set).into() }
}

pub(super) fn power_of_two(exponent: u32) -> Int {
    Int::from_num(Num::pow2(exponent))
}
