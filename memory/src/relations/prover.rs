//! Answering questions with the relations of a state.

use std::rc::Rc;

use bitan_domains::{Comparison, FloatOp, Int};
use smallvec::SmallVec;

use super::Bounds;
use super::linear::{Linear, gcd, octave};
use super::simplex::Problem;
use crate::env::{Env, Truth};
use crate::value::{Binary, Def, Scalar, Term, Unary, Value};

const MOST_ATOMS: usize = 20;
const MOST_CONSTRAINTS: usize = 48;
const PRODUCTS_PER_WORK: u64 = 32;
const UNBOUNDED: Bounds = (i128::MIN, i128::MAX);
/// No bound is good enough to stop at.
pub(super) const EXACT: Bounds = (i128::MAX, i128::MIN);

type Atoms = SmallVec<[Rc<Term>; 8]>;

/// Whether bounds leave out some residue modulo `2^bits`.
pub(super) fn is_informative((low, high): Bounds, bits: u8) -> bool {
    bits < 127 && high.checked_sub(low).is_some_and(|span| span < (1 << bits) - 1)
}

fn range((low, high): Bounds) -> Int {
    Int::range(low, high)
}

impl Env {
    /// Bounds from the sets of the atoms alone; `None` when they have none.
    pub(super) fn box_bound(&self, form: &Linear) -> Option<Bounds> {
        form.terms.iter().try_fold((form.constant, form.constant), |(low, high), (atom, coefficient)| {
            let (least, most) = self.numeric_bounds(self.term_set(atom))?;
            let (a, b) = (least.checked_mul(*coefficient)?, most.checked_mul(*coefficient)?);
            Some((low.checked_add(a.min(b))?, high.checked_add(a.max(b))?))
        })
    }

    /// Moves bounds inward to values that the strides of the atoms allow.
    pub(super) fn align(&self, form: &Linear, (low, high): Bounds) -> Bounds {
        let congruence =
            form.terms.iter().try_fold((0, form.constant), |(step, rest), (atom, coefficient)| {
                let (modulus, remainder) = match self.term_set(atom) {
                    Scalar::Int(int) => int.congruence(),
                    set => set.single_target()?.1.congruence(),
                };
                let step = gcd(step, modulus.to_i128()?.checked_mul(*coefficient)?);
                (step != 1)
                    .then_some((step, rest.checked_add(remainder.to_i128()?.checked_mul(*coefficient)?)?))
            });
        let Some((step @ 2.., rest)) = congruence else { return (low, high) };
        let gap = |from: i128, to: i128| to.checked_sub(from).map_or(0, |distance| distance.rem_euclid(step));
        let low = if low == i128::MIN { low } else { low.saturating_add(gap(low, rest)) };
        (low, if high == i128::MAX { high } else { high.saturating_sub(gap(rest, high)) })
    }

    /// Bounds on a form; `None` when the state has no execution.
    pub(super) fn bound(&self, form: &Linear) -> Option<Bounds> {
        self.bound_until(form, EXACT)
    }

    /// As `bound`, but no side is improved beyond `enough`. If that is empty, one side that reaches it will do.
    pub(super) fn bound_until(&self, form: &Linear, enough: Bounds) -> Option<Bounds> {
        self.context.charge(1);
        let Some((mut low, mut high)) = self.box_bound(form) else { return Some(UNBOUNDED) };
        let is_done = |low, high| match enough.0 > enough.1 {
            true => low >= enough.0 || high <= enough.1,
            false => low >= enough.0 && high <= enough.1,
        };
        if is_done(low, high) {
            return Some((low, high));
        }
        let Some(mut problem) = self.neighbourhood(form)? else { return Some((low, high)) };
        let mut maximum = |sign: i128, known: i128, enough: i128| {
            let objective =
                (0..).zip(&form.terms).map(|(index, (_, by))| (index, by.saturating_mul(sign))).collect();
            let constant = form.constant.saturating_mul(sign);
            let found = problem.maximum(&objective, enough.saturating_sub(constant))?;
            Some(
                found
                    .checked_add(constant)
                    .filter(|_| found != i128::MAX)
                    .map_or(known, |found| found.min(known)),
            )
        };
        if high > enough.1 {
            high = maximum(1, high, enough.1)?;
        }
        if low < enough.0 && !is_done(low, high) {
            low = maximum(-1, low.saturating_neg(), enough.0.saturating_neg())?.saturating_neg();
        }
        self.context.charge(problem.work / PRODUCTS_PER_WORK);
        let (low, high) = self.align(form, (low, high));
        (low <= high).then_some((low, high))
    }

    /// The constraints nearest to a form, whose atoms are the first variables, if there are any. `None` when
    /// one has no solution.
    fn neighbourhood(&self, form: &Linear) -> Option<Option<Problem>> {
        let mut atoms: Atoms = form.terms.iter().map(|(atom, _)| atom.clone()).collect();
        let (mut constraints, mut used, mut next) = (Vec::new(), 0u128, 0);
        while let Some(atom) = atoms.get(next).cloned().filter(|_| constraints.len() < MOST_CONSTRAINTS) {
            next += 1;
            let related = self.relations.all().iter().enumerate().rev().filter(|(index, relation)| {
                let is_new = used >> index & 1 == 0
                    && relation.modulus.is_none()
                    && relation.form.coefficient(&atom) != 0;
                used |= u128::from(is_new) << index;
                is_new
            });
            let implied = self.implied_by(&atom);
            let implied = implied.iter().map(|(form, bounds)| (form, *bounds));
            for (form, (low, high)) in
                implied.chain(related.map(|(_, relation)| (&relation.form, relation.bounds)))
            {
                let index_of =
                    |atoms: &Atoms, atom: &Term| atoms.iter().position(|known| known.id == atom.id);
                let new = form.terms.iter().filter(|(atom, _)| index_of(&atoms, atom).is_none()).count();
                let boxed = (atoms.len() + new <= MOST_ATOMS).then(|| self.box_bound(form)).flatten();
                let Some((least, most)) = boxed.filter(|&(least, most)| least < low || high < most) else {
                    continue;
                };
                let (low, high) = (least.max(low), most.min(high));
                (low <= high).then_some(())?;
                let Some(bounds) = low.checked_sub(form.constant).zip(high.checked_sub(form.constant)) else {
                    continue;
                };
                let mut variable = |atom: &Rc<Term>| {
                    index_of(&atoms, atom).unwrap_or_else(|| {
                        atoms.push(atom.clone());
                        atoms.len() - 1
                    })
                };
                constraints
                    .push((form.terms.iter().map(|(atom, by)| (variable(atom), *by)).collect(), bounds));
            }
        }
        self.context.charge(constraints.len() as u64 / 2);
        let variables =
            atoms.iter().map(|atom| self.numeric_bounds(self.term_set(atom))).collect::<Option<_>>();
        Some(variables.filter(|_| !constraints.is_empty()).map(|variables| {
            let mut problem = Problem::new(variables);
            constraints.into_iter().for_each(|(sum, bounds)| problem.constrain(sum, bounds));
            problem
        }))
    }

    /// Whether two forms share an atom, or one relation has an atom of each.
    pub(super) fn are_near(&self, left: &Linear, right: &Linear) -> bool {
        let touches =
            |form: &Linear, other: &Linear| other.terms.iter().any(|(atom, _)| form.coefficient(atom) != 0);
        let is_link = |link: &Linear| touches(link, left) && touches(link, right);
        let mut atoms = left.terms.iter().chain(&right.terms);
        touches(left, right)
            || self.relations.all().iter().any(|relation| is_link(&relation.form))
            || atoms.any(|(atom, _)| self.implied_by(atom).iter().any(|(link, _)| is_link(link)))
    }

    /// The narrowest known range that holds a value congruent to the form; `None` when it says nothing.
    pub(super) fn modular_bound(&self, form: &Linear, bits: u8) -> Option<Bounds> {
        let views = self
            .relations
            .all()
            .iter()
            .filter(|relation| relation.modulus.is_some_and(|modulus| modulus >= bits));
        let through_views = views.flat_map(|view| [(1, view), (-1, view)]).filter_map(|(sign, view)| {
            let rest = form.clone().plus(-sign, &view.form)?.modulo(bits);
            let (low, high) = (rest.terms.len() < form.terms.len()).then(|| self.box_bound(&rest))??;
            let (least, most) = if sign > 0 { view.bounds } else { (-view.bounds.1, -view.bounds.0) };
            Some((low.checked_add(least)?, high.checked_add(most)?))
        });
        let all =
            self.bound(form).into_iter().chain(through_views).filter(|&bounds| is_informative(bounds, bits));
        let (low, high) = all.min_by_key(|(low, high)| high - low)?;
        let turns = low.checked_add(1 << (bits - 1))? >> bits << bits;
        Some((low - turns, high - turns))
    }

    /// Shrinks a value to bounds on the number that it stands for.
    pub(super) fn confine(&mut self, value: &Value, bounds: Bounds) -> bool {
        let set = self.set(value);
        if self.numeric_bounds(set).is_none_or(|(low, high)| bounds.0 <= low && high <= bounds.1) {
            return true;
        }
        let wanted = match set {
            Scalar::Float(float) => {
                Scalar::Float(float.with_rank(bounds.0.max(-1 << 100), bounds.1.min(1 << 100)))
            }
            _ => {
                let (z, pointer) = (self.z(), set.to_pointer());
                pointer
                    .map_offsets(z.meet(&pointer.number, &range(bounds)), |_, offsets| {
                        z.meet(offsets, &range(bounds))
                    })
                    .into()
            }
        };
        self.restrict(value, &wanted)
    }

    /// Shrinks a value with what relations say of it. Returns whether any execution is left.
    pub(crate) fn tighten_linear(&mut self, value: &Value) -> bool {
        let Some(term) = value.as_term() else { return true };
        let domains = self.context.domains;
        if !self.tighten_real(value) {
            return false;
        }
        match &term.def {
            Def::Unary(Unary::Wrap(width), exact) if domains.affine => {
                if let Some(bounds) =
                    self.modular(exact, width.bits).and_then(|form| self.modular_bound(&form, width.bits))
                    && !self.restrict(value, &Scalar::Int(self.z().wrap(&range(bounds), *width)))
                {
                    return false;
                }
            }
            Def::Binary(Binary::Float(FloatOp::Div), dividend, divisor) => {
                if let Some((low, high)) = self
                    .difference(dividend, divisor)
                    .and_then(|form| self.bound(&form))
                    .filter(|bounds| *bounds != UNBOUNDED)
                {
                    let (quotient, unit) = (self.float(value), octave(self.float(value)));
                    let (low, high) = (low.div_euclid(unit), -(-high).div_euclid(unit));
                    // The ratio lies between two powers of two, and rounding cannot cross one.
                    if low >= i128::from(quotient.format().min_exponent())
                        && high <= i128::from(quotient.format().max_exponent())
                    {
                        return self
                            .restrict(value, &Scalar::Float(quotient.with_rank(low * unit, high * unit)));
                    }
                }
            }
            _ => {}
        }
        if !(domains.affine || domains.octagon || matches!(term.set, Scalar::Float(_))) {
            return true;
        }
        let Some(form) = self.linear(value) else { return true };
        self.bound(&form).is_some_and(|bounds| self.confine(value, bounds))
    }

    /// What relations say of a comparison of two numbers.
    pub(crate) fn prove_linear(&self, comparison: Comparison, left: &Value, right: &Value) -> Truth {
        let domains = self.context.domains;
        if let (Scalar::Float(a), Scalar::Float(b)) = (self.set(left), self.set(right)) {
            let is_at_most =
                |lesser, greater| !a.may_be_nan() && !b.may_be_nan() && self.is_at_most(lesser, greater);
            return match comparison {
                Comparison::Le | Comparison::Gt if is_at_most(left, right) => {
                    Some(comparison == Comparison::Le).into()
                }
                Comparison::Ge | Comparison::Lt if is_at_most(right, left) => {
                    Some(comparison == Comparison::Ge).into()
                }
                _ => Truth::Sometimes,
            };
        }
        let are_integers = matches!((self.set(left), self.set(right)), (Scalar::Int(_), Scalar::Int(_)));
        let Some(form) =
            self.difference(left, right).filter(|_| are_integers && (domains.affine || domains.octagon))
        else {
            return Truth::Sometimes;
        };
        let decisive = match comparison {
            Comparison::Le | Comparison::Gt => (1, 0),
            Comparison::Lt | Comparison::Ge => (0, -1),
            Comparison::Eq | Comparison::Ne => (1, -1),
        };
        let Some(bounds) = self.bound_until(&form, decisive) else { return Truth::Unreachable };
        let (z, mut difference) = (self.z(), range(bounds));
        let wrapped = [left, right].into_iter().find_map(|operand| match operand.as_term()?.def {
            Def::Unary(Unary::Wrap(width), _) => Some(width),
            _ => None,
        });
        if let Some(width) = wrapped.filter(|_| domains.affine && bounds != UNBOUNDED)
            && let Some(residues) = self
                .modular_difference(left, right, width.bits)
                .and_then(|form| self.modular_bound(&form, width.bits))
        {
            difference = z.backward_wrap(&z.wrap(&range(residues), width), &difference, width);
        }
        if difference.is_empty() {
            Truth::Unreachable
        } else {
            z.compare(comparison, &difference, &Int::constant(0)).into()
        }
    }
}
