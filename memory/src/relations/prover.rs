//! Answering questions with the relations of a state.

use std::rc::Rc;

use bitan_domains::{Comparison, FloatOp, Int};
use smallvec::SmallVec;

use super::Bounds;
use super::linear::{Linear, gcd, octave};
use super::simplex::Tableau;
use crate::env::{Env, Truth};
use crate::value::{Binary, Def, Scalar, Term, Unary, Value};

const MOST_ATOMS: usize = 18;
const MOST_CONSTRAINTS: usize = 48;
const UNBOUNDED: Bounds = (i128::MIN, i128::MAX);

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
        self.context.charge(1);
        let Some(boxed) = self.box_bound(form) else { return Some(UNBOUNDED) };
        let (atoms, constraints) = self.neighbourhood(form);
        if constraints.is_empty() {
            return Some(boxed);
        }
        let dense = |form: &Linear| atoms.iter().map(|atom| form.coefficient(atom)).collect();
        let Some(columns) = atoms.iter().map(|atom| self.numeric_bounds(self.term_set(atom))).collect()
        else {
            return Some(boxed);
        };
        let mut tableau = Tableau::new(columns, dense(form));
        for (form, (low, high)) in &constraints {
            let Some((least, most)) = self.box_bound(form) else { continue };
            let (low, high) = (least.max(*low), most.min(*high));
            (low <= high).then_some(())?;
            if let (Some(from), Some(to)) = (low.checked_sub(form.constant), high.checked_sub(form.constant))
                && (low, high) != (least, most)
            {
                tableau.constrain(dense(form), (from, to));
            }
        }
        let solved = tableau.solve();
        self.context.charge(
            constraints.len() as u64 + tableau.pivots * (1 + (atoms.len() * constraints.len()) as u64 / 16),
        );
        let (low, high) = solved?;
        let shift = |bound: i128, otherwise| {
            bound
                .checked_add(form.constant)
                .filter(|_| bound != i128::MIN && bound != i128::MAX)
                .unwrap_or(otherwise)
        };
        let (low, high) =
            self.align(form, (shift(low, boxed.0).max(boxed.0), shift(high, boxed.1).min(boxed.1)));
        (low <= high).then_some((low, high))
    }

    /// The constraints nearest to a form, and all their atoms.
    fn neighbourhood(&self, form: &Linear) -> (Atoms, Vec<(Linear, Bounds)>) {
        let mut atoms: Atoms = form.terms.iter().map(|(atom, _)| atom.clone()).collect();
        let (mut constraints, mut used, mut next) = (Vec::new(), 0u128, 0);
        while let Some(atom) = atoms.get(next).cloned() {
            next += 1;
            let related = self.relations.all().iter().enumerate().rev().filter(|(index, relation)| {
                let is_new = used >> index & 1 == 0
                    && relation.modulus.is_none()
                    && relation.form.coefficient(&atom) != 0;
                used |= u128::from(is_new) << index;
                is_new
            });
            for (form, bounds) in
                self.implied_by(&atom)
                    .into_iter()
                    .chain(atoms[..next].iter().find_map(|other| {
                        self.division(&atom, other).or_else(|| self.division(other, &atom))
                    }))
                    .collect::<SmallVec<[_; 3]>>()
                    .into_iter()
                    .chain(related.map(|(_, relation)| (relation.form.clone(), relation.bounds)))
            {
                let new = || {
                    form.terms
                        .iter()
                        .map(|(atom, _)| atom)
                        .filter(|atom| !atoms.iter().any(|known| known.id == atom.id))
                };
                if constraints.len() < MOST_CONSTRAINTS
                    && atoms.len() + new().count() <= MOST_ATOMS
                    && self.box_bound(&form).is_some()
                {
                    let new: SmallVec<[Rc<Term>; 4]> = new().cloned().collect();
                    atoms.extend(new);
                    constraints.push((form, bounds));
                }
            }
        }
        (atoms, constraints)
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
        let Some(bounds) = self.bound(&form) else { return Truth::Unreachable };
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
