//! Linear forms over terms, and the reading of a definition as one.

use std::rc::Rc;

use bitan_domains::{Float, FloatOp, IntOp};
use smallvec::{SmallVec, smallvec};

use super::Bounds;
use crate::env::Env;
use crate::value::{Binary, Def, Scalar, Term, Unary, Value, View};

/// How many definitions one reading may open.
const FUEL: u32 = 24;
/// Wider moduli would overflow the coefficients.
const WIDEST_MODULUS: u8 = 64;

/// Arithmetic on forms gives `None` on overflow.
#[derive(Clone, Debug, Default)]
pub(super) struct Linear {
    pub constant: i128,
    /// Sorted by id; no coefficient is zero.
    pub terms: SmallVec<[(Rc<Term>, i128); 3]>,
}

impl PartialEq for Linear {
    fn eq(&self, other: &Linear) -> bool {
        let key = |(atom, coefficient): &(Rc<Term>, i128)| (atom.id, *coefficient);
        self.constant == other.constant && self.terms.iter().map(key).eq(other.terms.iter().map(key))
    }
}

pub(super) fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
    while b > 1 {
        (a, b) = (b, a % b);
    }
    if b == 1 { 1 } else { a.min(i128::MAX as u128) as i128 }
}

impl Linear {
    pub fn constant(constant: i128) -> Linear {
        Linear { constant, terms: SmallVec::new() }
    }

    pub fn atom(term: &Rc<Term>) -> Linear {
        Linear { constant: 0, terms: smallvec![(term.clone(), 1)] }
    }

    pub fn coefficient(&self, atom: &Term) -> i128 {
        self.terms.iter().find(|(known, _)| known.id == atom.id).map_or(0, |(_, coefficient)| *coefficient)
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: i128, other: &Linear) -> Option<Linear> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        for (atom, coefficient) in &other.terms {
            let added = coefficient.checked_mul(factor)?;
            match self.terms.binary_search_by_key(&atom.id, |(known, _)| known.id) {
                Ok(index) => self.terms[index].1 = self.terms[index].1.checked_add(added)?,
                Err(index) => self.terms.insert(index, (atom.clone(), added)),
            }
        }
        self.terms.retain(|(_, coefficient)| *coefficient != 0);
        Some(self)
    }

    pub fn times(&self, factor: i128) -> Option<Linear> {
        Linear::default().plus(factor, self)
    }

    /// A congruent form whose numbers are as near to zero as can be.
    pub fn modulo(mut self, bits: u8) -> Linear {
        let reduce = |number: i128| number << (128 - bits) >> (128 - bits);
        self.constant = reduce(self.constant);
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient = reduce(*coefficient));
        self.terms.retain(|(_, coefficient)| *coefficient != 0);
        self
    }

    /// The same constraint on a form without a constant, with coprime coefficients, the first positive.
    pub fn normalized(mut self, (low, high): Bounds) -> (Linear, Bounds) {
        let divisor = self.terms.iter().fold(0, |divisor, (_, coefficient)| gcd(divisor, *coefficient));
        let Some(sign) = self.terms.first().map(|(_, coefficient)| coefficient.signum()) else {
            return (self, (low, high));
        };
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= sign * divisor);
        let low = (low != i128::MIN).then(|| -(-low).div_euclid(divisor));
        let high = (high != i128::MAX).then(|| high.div_euclid(divisor));
        let (low, high) = if sign > 0 { (low, high) } else { (high.map(|high| -high), low.map(|low| -low)) };
        (self, (low.unwrap_or(i128::MIN), high.unwrap_or(i128::MAX)))
    }
}

/// What doubling adds to the rank of a float.
pub(super) fn octave(float: &Float) -> i128 {
    1 << (float.format().precision() - 1).min(100)
}

impl Env {
    /// The bounds of the number that a set stands for in a relation.
    pub(super) fn numeric_bounds(&self, set: &Scalar) -> Option<Bounds> {
        match set {
            Scalar::Int(int) => int.bounds(),
            Scalar::Address(_, offset) => Some(((*offset).into(), (*offset).into())),
            Scalar::Float(float) => float.rank().filter(|_| self.context.domains.exponent),
            Scalar::Wrapped(_) => None,
            Scalar::Pointer(pointer) if pointer.view == View::Garbled => None,
            Scalar::Pointer(pointer) => {
                let parts = pointer
                    .targets
                    .iter()
                    .map(|(_, offsets)| offsets)
                    .chain([&pointer.number])
                    .filter(|part| !part.is_empty());
                parts
                    .map(|part| part.bounds())
                    .reduce(|a, b| a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))))?
            }
        }
    }

    pub(super) fn linear(&self, value: &Value) -> Option<Linear> {
        self.read_linear(value, None, &mut { FUEL })
    }

    /// A form that is congruent to `value` modulo `2^bits`.
    pub(super) fn modular(&self, value: &Value, bits: u8) -> Option<Linear> {
        let is_possible = bits <= WIDEST_MODULUS && matches!(self.set(value), Scalar::Int(_));
        is_possible.then(|| self.read_linear(value, Some(bits), &mut { FUEL }))?.map(|form| form.modulo(bits))
    }

    pub(super) fn difference(&self, left: &Value, right: &Value) -> Option<Linear> {
        self.linear(left)?.plus(-1, &self.linear(right)?)
    }

    pub(super) fn modular_difference(&self, left: &Value, right: &Value, bits: u8) -> Option<Linear> {
        Some(self.modular(left, bits)?.plus(-1, &self.modular(right, bits)?)?.modulo(bits))
    }

    fn read_linear(&self, value: &Value, modulus: Option<u8>, fuel: &mut u32) -> Option<Linear> {
        let (low, high) = self.numeric_bounds(self.set(value))?;
        let Some(term) = value.as_term() else { return (low == high).then(|| Linear::constant(low)) };
        if *fuel > 0 && term.depth > 0 {
            *fuel -= 1;
            if let Some(form) = self.read_definition(term, modulus, fuel) {
                return Some(form);
            }
        }
        Some(Linear::atom(term))
    }

    fn read_definition(&self, term: &Term, modulus: Option<u8>, fuel: &mut u32) -> Option<Linear> {
        let mut read = |operand: &Value| self.read_linear(operand, modulus, fuel);
        let constant =
            |operand: &Value| if let Scalar::Int(int) = self.set(operand) { int.as_i128() } else { None };
        match &term.def {
            Def::Binary(Binary::Int(IntOp::Add) | Binary::Advance, a, b) => read(a)?.plus(1, &read(b)?),
            Def::Binary(Binary::Int(IntOp::Sub), a, b) => read(a)?.plus(-1, &read(b)?),
            Def::Binary(Binary::Int(IntOp::Mul), a, b) => match (constant(a), constant(b)) {
                (_, Some(factor)) => read(a)?.times(factor),
                (factor, _) => read(b)?.times(factor?),
            },
            Def::Binary(Binary::Int(IntOp::Shl), a, b) => {
                read(a)?.times(1 << constant(b).filter(|count| (0..100).contains(count))?)
            }
            Def::Binary(Binary::Int(IntOp::And), a, b) => {
                let mask = (1 << modulus?) - 1;
                read(constant(b).filter(|kept| kept & mask == mask).map(|_| a)?)
            }
            Def::Unary(
                Unary::OffsetOf | Unary::Member(_) | Unary::FloatAbs | Unary::FloatNegate,
                operand,
            ) => read(operand),
            Def::Unary(Unary::Wrap(width), exact)
                if modulus.is_some_and(|bits| bits <= width.bits) && !exact.may_point() =>
            {
                read(exact)
            }
            Def::Unary(Unary::Wrap(width), exact) if !exact.may_point() && width.bits < 127 => {
                let (low, high) = self.numeric_bounds(self.set(exact))?;
                let period = |number: i128| Some(number.checked_sub(width.min().to_i128()?)? >> width.bits);
                let turns = period(low).filter(|&turns| Some(turns) == period(high))?;
                read(exact)?.plus(turns, &Linear::constant(-(1 << width.bits)))
            }
            Def::Binary(Binary::Float(op), a, b) => {
                // Scaling by a power of two is exact while the result is a normal number.
                let result = self.term_set(term).float();
                result
                    .rank()
                    .filter(|(low, _)| *low > i128::from(result.format().min_exponent()) * octave(result))?;
                let (operand, octaves) =
                    match (op, self.float(a).power_of_two(), self.float(b).power_of_two()) {
                        (FloatOp::Add, ..) if a.is_same_as(b) => (a, 1),
                        (FloatOp::Mul, _, Some(exponent)) => (a, exponent),
                        (FloatOp::Mul, Some(exponent), _) => (b, exponent),
                        (FloatOp::Div, _, Some(exponent)) => (a, -exponent),
                        _ => return None,
                    };
                read(operand)?.plus(octaves.into(), &Linear::constant(octave(result)))
            }
            _ => None,
        }
    }

    /// The equation between a number and two terms that are its quotient and its remainder by one constant.
    pub(super) fn division(&self, quotient: &Rc<Term>, remainder: &Rc<Term>) -> Option<(Linear, Bounds)> {
        let (Def::Binary(Binary::Int(first), whole, a), Def::Binary(Binary::Int(second), same, b)) =
            (&quotient.def, &remainder.def)
        else {
            return None;
        };
        let divisor = match (first, a.as_i128()?) {
            (IntOp::Div, divisor @ 1..) => divisor,
            (IntOp::Shr, count @ 0..64) => 1 << count,
            _ => return None,
        };
        let is_remainder = match (second, b.as_i128()?) {
            (IntOp::Rem, other) => other == divisor,
            (IntOp::And, mask) => divisor.count_ones() == 1 && mask == divisor - 1,
            _ => false,
        };
        let whole = self.linear(whole).filter(|_| is_remainder && self.int(whole).min() >= 0.into())?;
        (whole == self.linear(same)?).then_some(())?;
        Some((whole.plus(-divisor, &Linear::atom(quotient))?.plus(-1, &Linear::atom(remainder))?, (0, 0)))
    }

    /// What the definition of a term that is not linear still says, as forms with their bounds.
    pub(super) fn implied_by(&self, atom: &Rc<Term>) -> SmallVec<[(Linear, Bounds); 2]> {
        let mut implied = SmallVec::new();
        let Def::Binary(Binary::Int(op), left, right) = &atom.def else { return implied };
        let (Some((least, most)), Some((low, high))) = (self.int(left).bounds(), self.int(right).bounds())
        else {
            return implied;
        };
        let result = Linear::atom(atom);
        let mut add = |operand: &Value, factor: i128, bounds: Bounds| {
            implied.extend(
                self.linear(operand).and_then(|form| form.plus(-factor, &result)).map(|form| (form, bounds)),
            );
        };
        match op {
            IntOp::Div if low == high && low > 0 => {
                add(left, low, (if least < 0 { 1 - low } else { 0 }, if most > 0 { low - 1 } else { 0 }))
            }
            IntOp::Shr if low == high && (0..100).contains(&low) => add(left, 1 << low, (0, (1 << low) - 1)),
            IntOp::Div | IntOp::Shr | IntOp::Rem | IntOp::And => {
                if least >= 0 && (low >= 0 || *op != IntOp::Div) {
                    add(left, 1, (0, i128::MAX));
                }
                match op {
                    IntOp::Rem if low >= 0 => add(right, 1, (1, i128::MAX)),
                    IntOp::And if low >= 0 => add(right, 1, (0, i128::MAX)),
                    _ => {}
                }
            }
            _ => {}
        }
        implied.retain(|(form, _)| form.terms.len() > 1);
        implied
    }
}
