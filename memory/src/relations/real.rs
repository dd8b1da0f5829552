//! Floats as linear forms over the reals, with their rounding errors.
//!
//! Soundness contract: the value of a term is exactly the sum of its form for some choice within
//! `rest`. Every bound is rounded outward, and a form exists only where all is finite.

use std::rc::Rc;

use bitan_domains::{Comparison, Float, FloatOp, IntOp};
use smallvec::{SmallVec, smallvec};

use crate::env::Env;
use crate::value::{Binary, Def, Scalar, Term, Unary, Value};

const FUEL: u32 = 32;
const MOST_ORDERS: usize = 12;

pub(super) type Range = (f64, f64);

fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let (big, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    if sum - big >= small { sum } else { sum.next_up() }
}

fn mul_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    let is_exact = a == 0.0 || b == 0.0 || (product.abs() > 1e-290 && a.mul_add(b, -product) <= 0.0);
    if is_exact { product } else { product.next_up() }
}

pub(super) fn add(a: Range, b: Range) -> Range {
    (-add_up(-a.0, -b.0), add_up(a.1, b.1))
}

fn mul(a: Range, b: Range) -> Range {
    let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
    corners.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), (x, y)| {
        (low.min(-mul_up(-x, y)), high.max(mul_up(x, y)))
    })
}

pub(super) fn magnitude(range: Range) -> f64 {
    range.0.abs().max(range.1.abs())
}

fn finite(range: Range) -> Option<Range> {
    (range.0.is_finite() && range.1.is_finite()).then_some(range)
}

#[derive(Clone, Debug)]
pub(super) struct Real {
    pub terms: SmallVec<[(Rc<Term>, f64); 3]>,
    pub rest: Range,
    /// Whether the pinned term of the reading has gone into it.
    is_pinned: bool,
}

/// That one float is at most another.
#[derive(Debug)]
pub(super) struct Order {
    lesser: Value,
    greater: Value,
}

/// One reading of definitions as forms.
pub(super) struct Reading<'a> {
    env: &'a Env,
    fuel: u32,
    /// Terms from before this time are not opened.
    since: u64,
    /// A term that is read as one number. A form that is linear in it takes its extremes at its ends.
    pinned: Option<(&'a Term, f64)>,
    /// A factor of some product that was not linear.
    factor: Option<Rc<Term>>,
}

impl<'a> Reading<'a> {
    pub fn new(env: &'a Env, since: u64) -> Reading<'a> {
        Reading { env, fuel: FUEL, since, pinned: None, factor: None }
    }

    pub fn form(&mut self, value: &Value) -> Option<Real> {
        let range = self.env.real_range(self.env.set(value))?;
        let constant = |rest, is_pinned| Some(Real { terms: SmallVec::new(), rest, is_pinned });
        match (value.as_term(), self.pinned) {
            (None, _) => constant(range, false),
            (Some(term), Some((pinned, at))) if term.id == pinned.id => constant((at, at), true),
            (Some(term), _) => {
                let opened = self.exact(term).and_then(|exact| self.rounded(term, exact, range));
                opened.or_else(|| {
                    Some(Real { terms: smallvec![(term.clone(), 1.0)], rest: (0.0, 0.0), is_pinned: false })
                })
            }
        }
    }

    fn rounded(&self, term: &Term, exact: Real, range: Range) -> Option<Real> {
        let error = match (&term.def, &term.set) {
            (Def::Unary(Unary::FloatNegate, _), _) => (0.0, 0.0),
            (Def::Binary(Binary::Int(IntOp::Div), dividend, divisor), _)
                if self.env.real_range(self.env.set(dividend))?.0 >= 0.0
                    && self.env.real_range(self.env.set(divisor))?.0 > 0.0 =>
            {
                (-1.0, 0.0)
            }
            (Def::Binary(Binary::Int(IntOp::Shr), ..), _) => (-1.0, 0.0),
            (Def::Binary(Binary::Int(IntOp::Div), ..) | Def::Unary(Unary::FloatToInt(_), _), _) => {
                (-1.0, 1.0)
            }
            (_, Scalar::Float(float)) => {
                // Half a unit in the last place; the double-double format is allowed more.
                let (precision, least) =
                    (float.format().precision().min(96) as i32, float.format().min_exponent().max(-1000));
                let error = mul_up(magnitude(range).max(2f64.powi(least)), 2f64.powi(-precision));
                (-error, error)
            }
            _ => (0.0, 0.0),
        };
        Some(Real { rest: finite(add(exact.rest, error))?, ..exact })
    }

    /// The result of the operation before it is rounded.
    fn exact(&mut self, term: &Term) -> Option<Real> {
        self.fuel = self.fuel.checked_sub(1).filter(|_| term.id >= self.since)?;
        let env = self.env;
        match &term.def {
            Def::Unary(Unary::FloatNegate, operand) => env.scaled(self.form(operand)?, (-1.0, -1.0)),
            Def::Unary(Unary::FloatToFloat(_) | Unary::IntToFloat(_) | Unary::FloatToInt(_), operand) => {
                self.form(operand)
            }
            Def::Binary(Binary::Float(FloatOp::Add) | Binary::Int(IntOp::Add), a, b) => {
                env.sum(self.form(a)?, 1.0, self.form(b)?)
            }
            Def::Binary(Binary::Float(FloatOp::Sub) | Binary::Int(IntOp::Sub), a, b) => {
                env.sum(self.form(a)?, -1.0, self.form(b)?)
            }
            Def::Binary(Binary::Float(FloatOp::Mul) | Binary::Int(IntOp::Mul), a, b) => {
                let (left, right) = (self.form(a)?, self.form(b)?);
                let (number, form) = if left.terms.is_empty() { (left, right) } else { (right, left) };
                if !number.terms.is_empty() {
                    let span =
                        |form: &Real| env.real_box(form).map_or(f64::INFINITY, |(low, high)| high - low);
                    let single = [&number, &form].into_iter().filter(|form| form.terms.len() == 1);
                    let narrowest = single.min_by(|a, b| span(a).total_cmp(&span(b)));
                    self.factor = self.factor.take().or(narrowest.map(|form| form.terms[0].0.clone()));
                    return None;
                }
                let is_pinned =
                    (!(number.is_pinned && form.is_pinned)).then_some(number.is_pinned || form.is_pinned)?;
                Some(Real { is_pinned, ..env.scaled(form, number.rest)? })
            }
            Def::Binary(op @ (Binary::Float(FloatOp::Div) | Binary::Int(IntOp::Div | IntOp::Shr)), a, b)
                if b.is_constant() =>
            {
                let (low, high) = env.real_range(env.set(b))?;
                let divisor = if *op == Binary::Int(IntOp::Shr) { 2f64.powi(low as i32) } else { low };
                let inverse = (low == high).then_some(1.0 / divisor).filter(|inverse| inverse.is_normal())?;
                let is_exact = inverse.mul_add(divisor, -1.0) == 0.0;
                env.scaled(
                    self.form(a)?,
                    if is_exact { (inverse, inverse) } else { (inverse.next_down(), inverse.next_up()) },
                )
            }
            _ => None,
        }
    }
}

impl Env {
    pub(super) fn real_range(&self, set: &Scalar) -> Option<Range> {
        match set {
            Scalar::Float(float) => finite(float.bounds().filter(|_| !float.may_be_nan())?),
            Scalar::Int(int) => int
                .bounds()
                .filter(|(low, high)| low.unsigned_abs().max(high.unsigned_abs()) <= 1 << 53)
                .map(|(low, high)| (low as f64, high as f64)),
            _ => None,
        }
    }

    pub(super) fn real_box(&self, form: &Real) -> Option<Range> {
        let product = |(atom, coefficient): &(Rc<Term>, f64)| {
            finite(mul(self.real_range(self.term_set(atom))?, (*coefficient, *coefficient)))
        };
        form.terms.iter().try_fold(form.rest, |sum, term| finite(add(sum, product(term)?)))
    }

    /// Gives each atom one coefficient from its range, and moves the difference into the rest.
    fn with_coefficients(
        &self,
        ranges: impl Iterator<Item = (Rc<Term>, Range)>,
        mut rest: Range,
        is_pinned: bool,
    ) -> Option<Real> {
        let mut terms = SmallVec::new();
        for (atom, range) in ranges {
            let chosen = finite(range)?.0;
            rest = finite(add(
                finite(rest)?,
                finite(mul(add(range, (-chosen, -chosen)), self.real_range(self.term_set(&atom))?))?,
            ))?;
            terms.extend((chosen != 0.0).then_some((atom, chosen)));
        }
        Some(Real { terms, rest: finite(rest)?, is_pinned })
    }

    fn scaled(&self, form: Real, factor: Range) -> Option<Real> {
        let ranges =
            form.terms.into_iter().map(|(atom, coefficient)| (atom, mul((coefficient, coefficient), factor)));
        self.with_coefficients(ranges, mul(form.rest, factor), form.is_pinned)
    }

    /// `left + factor * right`.
    fn sum(&self, left: Real, factor: f64, right: Real) -> Option<Real> {
        let right = self.scaled(right, (factor, factor))?;
        let mut ranges: SmallVec<[(Rc<Term>, Range); 4]> = SmallVec::new();
        for (atom, coefficient) in left.terms.into_iter().chain(right.terms) {
            match ranges.iter_mut().find(|(known, _)| known.id == atom.id) {
                Some((_, range)) => *range = add(*range, (coefficient, coefficient)),
                None => ranges.push((atom, (coefficient, coefficient))),
            }
        }
        self.with_coefficients(
            ranges.into_iter(),
            add(left.rest, right.rest),
            left.is_pinned || right.is_pinned,
        )
    }

    /// Bounds on a form, with one tested order at a time to cancel one of its terms.
    fn real_bound(&self, form: &Real) -> Option<Range> {
        let (mut low, mut high) = self.real_box(form)?;
        for order in self.relations.orders().iter().filter(|_| form.terms.len() > 1) {
            let mut reading = Reading::new(self, 0);
            let Some(gap) = reading
                .form(&order.greater)
                .zip(reading.form(&order.lesser))
                .and_then(|(a, b)| self.sum(a, -1.0, b))
            else {
                continue;
            };
            self.context.charge(4);
            for (atom, coefficient) in &gap.terms {
                let Some(factor) = form
                    .terms
                    .iter()
                    .find(|(own, _)| own.id == atom.id)
                    .map(|(_, own)| own / coefficient)
                    .filter(|factor| factor.is_finite())
                else {
                    continue;
                };
                // The gap is not negative, so taking some of it off moves the form one way only.
                match self.sum(form.clone(), -factor, gap.clone()).and_then(|rest| self.real_box(&rest)) {
                    Some(rest) if factor > 0.0 => low = low.max(rest.0),
                    Some(rest) => high = high.min(rest.1),
                    None => {}
                }
            }
        }
        Some((low, high))
    }

    /// Records a comparison of floats that are not NaN.
    pub(super) fn relate_reals(&mut self, comparison: Comparison, left: &Value, right: &Value) {
        let pairs =
            [(left, right, Comparison::Lt, Comparison::Le), (right, left, Comparison::Gt, Comparison::Ge)];
        for (lesser, greater, strict, loose) in
            pairs.into_iter().filter(|_| left.as_term().is_some() && right.as_term().is_some())
        {
            if [strict, loose, Comparison::Eq].contains(&comparison) {
                self.relations
                    .push_order(Order { lesser: lesser.clone(), greater: greater.clone() }, MOST_ORDERS);
            }
        }
    }

    /// Whether a recorded order, or the forms of the two, say that `lesser <= greater`.
    pub(super) fn is_at_most(&self, lesser: &Value, greater: &Value) -> bool {
        let is_recorded =
            |order: &Rc<Order>| order.lesser.is_same_as(lesser) && order.greater.is_same_as(greater);
        let mut reading = Reading::new(self, 0);
        let mut gap = || self.real_bound(&self.sum(reading.form(greater)?, -1.0, reading.form(lesser)?)?);
        self.relations.orders().iter().any(is_recorded) || gap().is_some_and(|(low, _)| low >= 0.0)
    }

    /// Shrinks a float with its linear form. Returns whether any execution is left.
    pub(super) fn tighten_real(&mut self, value: &Value) -> bool {
        let Some(term) = value.as_term().filter(|term| term.depth > 0) else { return true };
        let Scalar::Float(float) = self.set(value) else { return true };
        self.context.charge(4);
        let mut reading = Reading::new(self, 0);
        let mut range = reading.exact(term).and_then(|form| self.real_bound(&form));
        if let Some(factor) = reading.factor.take() {
            let at_end = |end: f64| {
                self.real_bound(
                    &Reading { pinned: Some((&factor, end)), ..Reading::new(self, 0) }.exact(term)?,
                )
            };
            let ends =
                self.real_range(self.term_set(&factor)).and_then(|(low, high)| at_end(low).zip(at_end(high)));
            let hull = ends.map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
            range = range.into_iter().chain(hull).reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
        }
        // Rounding is monotone, so the last operation adds no error beyond that of these bounds.
        let is_rounded_correctly = float.format() != bitan_domains::Format::DoubleDouble;
        match range.filter(|(low, high)| is_rounded_correctly && low <= high) {
            Some((low, high)) => {
                let signed = |bound: f64, zero: f64| if bound == 0.0 { zero } else { bound };
                let wanted = Float::between(float.format(), signed(low, -0.0), signed(high, 0.0));
                self.restrict(value, &Scalar::Float(wanted))
            }
            None => true,
        }
    }
}
