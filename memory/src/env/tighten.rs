//! Second looks at a term, for when its first set was not good enough: evaluating its definition
//! again with what has been learnt since, and case by case on the sign of a float whose bits it reads.

use bitan_domains::{Comparison, Float};

use super::Env;
use crate::value::{Def, Scalar, Unary, Value};

/// How many terms one evaluation may visit.
pub(super) const FUEL: u32 = 32;

/// In which executions something holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    Always,
    Never,
    Sometimes,
    /// There is no execution.
    Unreachable,
}

impl From<Option<bool>> for Truth {
    fn from(outcome: Option<bool>) -> Truth {
        outcome.map_or(Truth::Sometimes, |holds| if holds { Truth::Always } else { Truth::Never })
    }
}

impl Env {
    /// Decides a comparison by every means.
    #[inline]
    pub fn prove(&mut self, comparison: Comparison, left: &Value, right: &Value) -> Truth {
        match self.decide(comparison, left, right).into() {
            Truth::Sometimes => self.prove_slowly(comparison, left, right),
            truth => truth,
        }
    }

    fn prove_slowly(&mut self, comparison: Comparison, left: &Value, right: &Value) -> Truth {
        if !(self.tighten(left) && self.tighten(right)) {
            return Truth::Unreachable;
        }
        match self.decide(comparison, left, right).into() {
            Truth::Sometimes if left.as_term().is_some() && right.as_term().is_some() => {
                self.prove_linear(comparison, left, right)
            }
            truth => truth,
        }
    }

    /// Decides a comparison by the means that the pass can afford at every branch.
    #[inline]
    pub fn prove_cheaply(&mut self, comparison: Comparison, left: &Value, right: &Value) -> Truth {
        if self.context.relational.get() {
            self.prove(comparison, left, right)
        } else {
            self.decide(comparison, left, right).into()
        }
    }

    /// Shrinks `value` as far as can be proved. Returns whether any execution is left.
    #[must_use]
    pub fn tighten(&mut self, value: &Value) -> bool {
        value.as_term().is_none() || (self.refresh(value, &mut { FUEL }) && self.tighten_linear(value))
    }

    /// Evaluates the definition again, operands first.
    pub(super) fn refresh(&mut self, value: &Value, fuel: &mut u32) -> bool {
        let Value::Term(term) = value else { return true };
        if *fuel == 0 || term.depth == 0 {
            return true;
        }
        *fuel -= 1;
        if !term.def.operands().all(|operand| self.refresh(operand, fuel)) {
            return false;
        }
        if !term.def.operands().filter_map(Value::as_term).any(|operand| operand.is_refined.get()) {
            return true;
        }
        self.context.charge(1);
        let again = match &term.def {
            Def::Atom(_) | Def::Wrapped(..) => return true,
            Def::Unary(op, operand) => self.unary_set(*op, self.set(operand)),
            Def::Binary(op, left, right) => {
                self.binary_set(*op, self.set(left), self.set(right), left.is_same_as(right))
            }
        };
        // An address that was cut down to a number is described in a way that cannot be met with this.
        again.is_pointer() != self.set(value).is_pointer() || self.shrink(value, &again, &mut 0)
    }

    /// The environments in which the float whose bits `value` reads is negative, positive and NaN.
    /// Within each, its encoding is one range, on which masks and shifts lose nothing.
    fn sign_cases(&self, value: &Value) -> Option<(Value, Vec<Env>)> {
        let source = float_source(value)?;
        let float = self.float(source);
        let [negative, positive] = float.by_sign();
        let nan = float.assume_same(Comparison::Eq, false);
        let parts: Vec<Float> =
            [negative, positive, nan].into_iter().filter(|part| !part.is_empty()).collect();
        let case = |part: Float| {
            let mut env = self.clone();
            (env.shrink(source, &Scalar::Float(part), &mut 0) && env.refresh(value, &mut { FUEL }))
                .then_some(env)
        };
        (parts.len() > 1).then(|| (source.clone(), parts.into_iter().filter_map(case).collect()))
    }

    /// The join of `evaluate` over the sign cases of `value`.
    pub(super) fn by_sign_cases(&self, value: &Value, evaluate: impl Fn(&Env) -> Scalar) -> Scalar {
        let cases = self.sign_cases(value).map_or(Vec::new(), |(_, cases)| cases);
        cases
            .iter()
            .map(&evaluate)
            .reduce(|all, case| all.join(&case, &self.context))
            .unwrap_or_else(|| evaluate(self))
    }

    /// Shrinks the float whose bits `value` reads, given that `value` is in `wanted`.
    pub(super) fn restrict_by_sign_cases(&mut self, value: &Value, wanted: &Scalar) -> bool {
        let Some((source, cases)) = self.sign_cases(value) else { return true };
        let mut kept = Float::empty(self.float(&source).format());
        for mut env in cases {
            if env.shrink(value, wanted, &mut { FUEL }) {
                kept = kept.join(env.float(&source));
            }
        }
        self.shrink(&source, &Scalar::Float(kept), &mut { FUEL })
    }
}

fn float_source(value: &Value) -> Option<&Value> {
    match &value.as_term().filter(|term| term.reads_float_bits)?.def {
        Def::Unary(Unary::BitsOfFloat, float) => Some(float),
        def => def.operands().find_map(float_source),
    }
}
