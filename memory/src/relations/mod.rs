//! Linear relations between terms: inequalities, equalities, and both modulo a power of two.
//!
//! A test adds the relation that it tested, whatever its shape. A merge keeps what it can prove on both
//! sides out of a few candidates: octagonal ones, affine ones, and those that either side has already.
//! Nothing is closed in advance; each question is answered by a small linear program.
//!
//! Soundness contract: a relation holds in every execution of its state. A pointer stands for its
//! offset, or for its address where it is a plain number. A float stands for its rank (`Float::rank`),
//! so a bound on a difference of floats is a bound on their ratio.

mod candidates;
mod filters;
mod linear;
mod links;
mod prover;
mod real;
mod simplex;

use std::rc::Rc;

use bitan_domains::{Comparison, IntOp};
pub(crate) use candidates::{Row, Sides};
use filters::Ellipse;
pub(crate) use filters::Orbit;
use linear::Linear;
pub use links::{Links, Port, renamed_port};
use real::Order;
use smallvec::SmallVec;

use crate::env::Env;
use crate::value::{Binary, Def, Scalar, Term, Unary, Value};

const MOST_RELATIONS: usize = 96;
const COMPARED_TERMS: usize = 12;

/// Bounds, both included. A missing one is the least or the greatest `i128`.
type Bounds = (i128, i128);

#[derive(Debug)]
pub(crate) struct Relation {
    /// Has no constant.
    form: Linear,
    bounds: Bounds,
    /// When set, `form` is only congruent to a value within `bounds`, modulo 2 to this power. This is a
    /// view variable of the view product.
    modulus: Option<u8>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Relations(Option<Rc<Known>>);

#[derive(Clone, Debug, Default)]
struct Known {
    relations: Vec<Rc<Relation>>,
    orders: Vec<Rc<Order>>,
    ellipses: Vec<Rc<Ellipse>>,
    /// What was compared lately, and when. Loop counters are likely to be bounded by these.
    compared: SmallVec<[(Rc<Term>, u64); COMPARED_TERMS]>,
}

impl Relations {
    fn all(&self) -> &[Rc<Relation>] {
        self.0.as_ref().map_or(&[], |known| &known.relations)
    }

    fn compared(&self) -> &[(Rc<Term>, u64)] {
        self.0.as_ref().map_or(&[], |known| &known.compared)
    }

    fn orders(&self) -> &[Rc<Order>] {
        self.0.as_ref().map_or(&[], |known| &known.orders)
    }

    fn ellipses(&self) -> &[Rc<Ellipse>] {
        self.0.as_ref().map_or(&[], |known| &known.ellipses)
    }

    fn push_order(&mut self, order: Order, most: usize) {
        push_bounded(&mut self.edit().orders, order, most);
    }

    fn push_ellipse(&mut self, ellipse: Ellipse, most: usize) {
        push_bounded(&mut self.edit().ellipses, ellipse, most);
    }

    fn edit(&mut self) -> &mut Known {
        Rc::make_mut(self.0.get_or_insert_default())
    }

    pub fn note_compared(&mut self, term: &Rc<Term>, time: u64) {
        let compared = &mut self.edit().compared;
        let known = compared.iter().position(|(known, _)| Rc::ptr_eq(known, term));
        let dropped =
            known.or((compared.len() == COMPARED_TERMS).then_some(0)).map(|index| compared.remove(index));
        compared.push((term.clone(), dropped.map_or(time, |(_, earlier)| earlier.max(time))));
    }

    pub fn missing_in(&self, other: &Relations) -> Vec<Rc<Relation>> {
        let is_missing =
            |relation: &&Rc<Relation>| !other.all().iter().any(|known| Rc::ptr_eq(known, relation));
        self.all().iter().filter(is_missing).cloned().collect()
    }

    /// Adds a relation that is known to hold.
    pub fn restore(&mut self, relation: &Rc<Relation>) {
        if !self.all().iter().any(|known| Rc::ptr_eq(known, relation)) {
            self.push(relation.clone());
        }
    }

    fn push(&mut self, relation: Rc<Relation>) {
        let known = &mut self.edit().relations;
        if known.len() == MOST_RELATIONS {
            let is_stale = |relation: &Rc<Relation>| {
                relation.form.terms.iter().any(|(atom, _)| Rc::strong_count(atom) <= 2)
            };
            known.remove(known.iter().position(is_stale).unwrap_or(0));
        }
        known.push(relation);
    }

    /// The relations that both have. Terms from before `common` have a meaning on both sides.
    pub fn shared_with(&self, other: &Relations, common: u64) -> Relations {
        let (Some(left), Some(right)) = (&self.0, &other.0) else { return Relations::default() };
        if Rc::ptr_eq(left, right) {
            return self.clone();
        }
        let mut shared = Relations(Some(Rc::new(Known {
            relations: in_both(&left.relations, &right.relations),
            orders: in_both(&left.orders, &right.orders),
            ellipses: in_both(&left.ellipses, &right.ellipses),
            compared: SmallVec::new(),
        })));
        left.compared
            .iter()
            .chain(&right.compared)
            .filter(|(term, _)| term.id < common)
            .for_each(|(term, time)| shared.note_compared(term, *time));
        shared
    }
}

fn in_both<T>(left: &[Rc<T>], right: &[Rc<T>]) -> Vec<Rc<T>> {
    left.iter().filter(|item| right.iter().any(|other| Rc::ptr_eq(other, item))).cloned().collect()
}

fn push_bounded<T>(items: &mut Vec<Rc<T>>, item: T, most: usize) {
    if items.len() == most {
        items.remove(0);
    }
    items.push(Rc::new(item));
}

impl Env {
    pub(crate) fn is_relational(&self) -> bool {
        let domains = self.context.domains;
        self.context.relational.get()
            && domains.symbolic
            && (domains.octagon || domains.affine || domains.exponent || domains.filter)
    }

    /// Records that `form` is within `bounds`. Returns whether any execution is left.
    fn relate(&mut self, mut form: Linear, bounds: Bounds, modulus: Option<u8>) -> bool {
        let shift = |bound: i128| {
            if bound == i128::MIN || bound == i128::MAX {
                Some(bound)
            } else {
                bound.checked_sub(form.constant)
            }
        };
        let (Some(low), Some(high)) = (shift(bounds.0), shift(bounds.1)) else { return true };
        form.constant = 0;
        let mut bounds = (low, high);
        if modulus.is_none() {
            bounds = self.align(&form, bounds);
            (form, bounds) = form.normalized(bounds);
            match &form.terms[..] {
                _ if bounds.0 > bounds.1 => return false,
                [] => return bounds.0 <= 0 && 0 <= bounds.1,
                [(atom, _)] => return self.confine(&Value::Term(atom.clone()), bounds),
                _ => {}
            }
        }
        let known = self.relations.all();
        // The older relation stays, so that a merge finds it on both sides.
        if let Some(same) = known
            .iter()
            .rev()
            .find(|known| known.modulus.is_none() && modulus.is_none() && known.form == form)
        {
            bounds = (bounds.0.max(same.bounds.0), bounds.1.min(same.bounds.1));
            if bounds == same.bounds || bounds.0 > bounds.1 {
                return bounds.0 <= bounds.1;
            }
        }
        self.relations.push(Rc::new(Relation { form, bounds, modulus }));
        true
    }

    /// Records that two integers, or two pointers, are one value. Returns whether any execution is left.
    pub(crate) fn relate_equal(&mut self, left: &Value, right: &Value) -> bool {
        self.difference(left, right).is_none_or(|form| self.relate(form, (0, 0), None))
    }

    /// Records a comparison that holds. Returns whether any execution is left.
    pub(crate) fn relate_compared(&mut self, comparison: Comparison, left: &Value, right: &Value) -> bool {
        if self.context.domains.affine {
            [left, right].into_iter().for_each(|operand| self.relate_wrapped(operand));
            [left, right].into_iter().filter_map(Value::as_term).for_each(|term| self.relate_division(term));
            if comparison == Comparison::Ne {
                self.separate_views(left, right);
            }
        }
        if self.context.domains.octagon && matches!(self.set(left), Scalar::Float(_)) {
            self.relate_reals(comparison, left, right);
        }
        let (comparison, is_enabled) = match (self.set(left), self.set(right)) {
            (Scalar::Float(a), Scalar::Float(b)) => {
                let signs = |side: usize| a.by_sign()[side].is_empty() && b.by_sign()[side].is_empty();
                (
                    if signs(0) { comparison } else { comparison.swapped() },
                    self.context.domains.exponent && (signs(0) || signs(1)),
                )
            }
            (Scalar::Int(_), Scalar::Int(_)) => {
                (comparison, self.context.domains.octagon || comparison == Comparison::Eq)
            }
            _ => return true,
        };
        let Some(form) = self.difference(left, right).filter(|_| is_enabled) else { return true };
        let bounds = match comparison {
            Comparison::Eq => (0, 0),
            Comparison::Lt => (i128::MIN, -1),
            Comparison::Le => (i128::MIN, 0),
            Comparison::Gt => (1, i128::MAX),
            Comparison::Ge => (0, i128::MAX),
            Comparison::Ne => match self.bound(&form) {
                Some((0, _)) => (1, i128::MAX),
                Some((_, 0)) => (i128::MIN, -1),
                found => return found.is_some(),
            },
        };
        self.relate(form, bounds, None)
    }

    /// The same number in terms from before `common`, as far as equations allow that.
    fn in_older_terms(&self, form: &Linear, common: u64) -> Option<Linear> {
        let (mut form, mut used) = (form.clone(), SmallVec::<[usize; 4]>::new());
        while let Some((young, coefficient)) =
            form.terms.last().filter(|(atom, _)| atom.id >= common).cloned()
        {
            let young_atoms = |relation: &Relation| {
                relation.form.terms.iter().filter(|(atom, _)| atom.id >= common).count()
            };
            let equations = self.relations.all().iter().enumerate().filter(|(index, relation)| {
                let unit = relation.form.coefficient(&young);
                relation.modulus.is_none()
                    && relation.bounds.0 == relation.bounds.1
                    && unit != 0
                    && coefficient % unit == 0
                    && !used.contains(index)
            });
            let (index, equation) =
                equations.min_by_key(|(_, relation)| young_atoms(relation)).filter(|_| used.len() < 4)?;
            let factor = coefficient / equation.form.coefficient(&young);
            form = form.plus(-factor, &equation.form)?.plus(factor, &Linear::constant(equation.bounds.0))?;
            used.push(index);
        }
        Some(form)
    }

    /// Records how a quotient or a remainder and its counterpart make up their dividend.
    fn relate_division(&mut self, term: &Rc<Term>) {
        if matches!(term.def, Def::Binary(Binary::Int(IntOp::Div | IntOp::Shr | IntOp::Rem | IntOp::And), ..))
        {
            let related =
                self.relations.all().iter().flat_map(|relation| &relation.form.terms).map(|(atom, _)| atom);
            let mut others = related.chain(self.relations.compared().iter().map(|(term, _)| term));
            if let Some((form, bounds)) =
                others.find_map(|other| self.division(term, other).or_else(|| self.division(other, term)))
            {
                let _ = self.relate(form, bounds, None);
            }
        }
    }

    /// Records the range of a wrapped sum, which bounds none of its terms.
    fn relate_wrapped(&mut self, value: &Value) {
        if let Some(Def::Unary(Unary::Wrap(width), exact)) = value.as_term().map(|term| &term.def)
            && let (Some(form), Scalar::Int(set)) = (self.modular(exact, width.bits), self.set(value))
            && let Some(bounds) = set.bounds().filter(|&bounds| prover::is_informative(bounds, width.bits))
            && form.terms.len() > 1
        {
            let _ = self.relate(form, bounds, Some(width.bits));
        }
    }

    /// Takes zero off the end of the views on the difference of two values that differ.
    fn separate_views(&mut self, left: &Value, right: &Value) {
        let moduli: SmallVec<[u8; 2]> =
            self.relations.all().iter().rev().filter_map(|relation| relation.modulus).take(2).collect();
        let Some((low, high)) = self.difference(left, right).and_then(|form| self.box_bound(&form)) else {
            return;
        };
        for bits in moduli.into_iter().filter(|&bits| -(1i128 << bits) < low && high < 1 << bits) {
            let Some(form) = self.modular_difference(left, right, bits) else { continue };
            let bounds = match self.modular_bound(&form, bits) {
                Some((0, high @ 1..)) => (1, high),
                Some((low @ ..0, 0)) => (low, -1),
                _ => continue,
            };
            let _ = self.relate(form, bounds, Some(bits));
        }
    }
}
