//! Linear filters.
//!
//! A first-order filter `y = a y + u` needs only the right threshold, `u / (1 - a)`; that is a hint,
//! which iteration then verifies. A second-order one, `z = a x + b y + u` with complex poles, needs a
//! relation: a bound on the radius `sqrt(x^2 - a x y - b y^2)`. The radius of `(z, x)` is at most
//! `sqrt(-b)` times that of `(x, y)`, plus `|u|`.
//!
//! Soundness contract: the radius of the two values of an [`Ellipse`] is at most its bound.

use std::rc::Rc;

use bitan_domains::Float;

use super::real::{Reading, Real, magnitude};
use crate::context::Location;
use crate::env::Env;
use crate::state::State;
use crate::store::CellType;
use crate::value::{Def, Scalar, Value};

const MOST_ELLIPSES: usize = 12;
const LONGEST_DEFINITION: u8 = 7;
/// Covers the rounding of the few operations that compute a radius.
const ROUNDING: f64 = 1.0 + 1e-9;
/// How far a guessed fixpoint is overshot, to leave room for errors that grow with the value.
const SLACK: f64 = 1e-3;

/// The coefficients of a filter with complex, stable poles.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Poles {
    a: f64,
    b: f64,
}

impl Poles {
    /// The margins keep the subtractions below from cancelling more digits than `ROUNDING` covers.
    fn new(a: f64, b: f64) -> Option<Poles> {
        (-0.999_99 < b && b < -1e-3 && a * a < -4.0 * b * (1.0 - 1e-5)).then_some(Poles { a, b })
    }

    /// The greatest first coordinate within a radius.
    fn reach(self, radius: f64) -> f64 {
        radius * (4.0 * self.b / (self.a * self.a + 4.0 * self.b)).sqrt() * ROUNDING
    }
}

#[derive(Debug)]
pub(super) struct Ellipse {
    pair: [Value; 2],
    poles: Poles,
    radius: f64,
    /// The radius at which the filter would settle.
    steady: f64,
}

/// An ellipse over two locations, as a merge carries it.
#[derive(Clone, Debug)]
pub(crate) struct Orbit {
    pair: [(Location, CellType); 2],
    poles: Poles,
    radius: f64,
    steady: f64,
    growths: u32,
}

impl Env {
    fn ellipses_of<'a>(
        &'a self,
        pair: [&'a Value; 2],
        poles: Poles,
    ) -> impl Iterator<Item = &'a Rc<Ellipse>> {
        self.relations.ellipses().iter().filter(move |known| {
            known.poles == poles && known.pair[0].is_same_as(pair[0]) && known.pair[1].is_same_as(pair[1])
        })
    }

    /// A bound on the radius of a pair, and where the filter that made the pair would settle.
    fn radius(&self, pair: [&Value; 2], poles: Poles) -> Option<(f64, f64)> {
        let [x, y] = pair.map(|value| self.real_range(self.set(value)).map(magnitude));
        let boxed = x.zip(y).map(|(x, y)| {
            ((x * x + poles.a.abs() * x * y - poles.b * y * y).sqrt() * ROUNDING + 1e-150, 0.0)
        });
        let known = self.ellipses_of(pair, poles).map(|known| (known.radius, known.steady));
        known
            .chain(boxed)
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .filter(|(radius, _)| radius.is_finite())
    }

    fn add_ellipse(&mut self, ellipse: Ellipse) {
        let reach = ellipse.poles.reach(ellipse.radius);
        for (value, reach) in ellipse.pair.iter().zip([reach, reach / (-ellipse.poles.b).sqrt() * ROUNDING]) {
            if let Scalar::Float(float) = self.set(value) {
                let _ = self.restrict(value, &Scalar::Float(Float::between(float.format(), -reach, reach)));
            }
        }
        self.relations.push_ellipse(ellipse, MOST_ELLIPSES);
    }

    /// Looks at a value that a statement which began at time `since` is about to write to `target`, as one
    /// step of a filter. Returns the value to write, or `None` when no execution is left.
    pub fn step_filter(&mut self, value: Value, target: Option<Location>, since: u64) -> Option<Value> {
        if value.as_term().is_none_or(|term| term.depth == 0)
            || !self.is_relational()
            || !self.context.domains.filter
        {
            return Some(value);
        }
        self.tighten_real(&value).then_some(())?;
        // Were a long definition cut within the next step, that step would no longer look like a filter.
        let is_long = value.as_term().is_some_and(|term| term.depth > LONGEST_DEFINITION);
        let written = if is_long && matches!(self.set(&value), Scalar::Float(_)) {
            self.fresh(self.set(&value).clone())
        } else {
            value.clone()
        };
        let is_copy = value.as_term().is_some_and(|term| term.id < since);
        // Earlier outputs must stay whole, unless the sum is spread over several statements.
        for since in [since, 0] {
            let Some(form) = Reading::new(self, since).form(&value) else { continue };
            if let Some(target) = target {
                self.guess_first_order(&form, target);
            }
            if !is_copy
                && matches!(self.set(&value), Scalar::Float(_))
                && self.step_second_order(&written, &form)
            {
                break;
            }
        }
        Some(written)
    }

    fn guess_first_order(&self, form: &Real, target: Location) {
        let is_own = |(atom, _): &(Rc<crate::value::Term>, f64)| matches!(atom.def, Def::Atom(Some(origin)) if origin == target);
        let Some(index) = form.terms.iter().position(is_own) else { return };
        let mut input = form.clone();
        let gain = input.terms.remove(index).1;
        let Some((low, high)) = self.real_box(&input).filter(|_| gain.abs() < 1.0) else { return };
        let (middle, half) = ((low + high) / 2.0 / (1.0 - gain), (high - low) / 2.0 / (1.0 - gain.abs()));
        let slack = (middle.abs() + half) * SLACK;
        self.context.thresholds.borrow_mut().suggest(target, middle - half - slack, middle + half + slack);
    }

    /// Returns whether the form is that of a second-order filter.
    fn step_second_order(&mut self, value: &Value, form: &Real) -> bool {
        let mut found = Vec::new();
        let floats =
            || form.terms.iter().enumerate().filter(|(_, (atom, _))| matches!(atom.set, Scalar::Float(_)));
        for ((first, (x, a)), (second, (y, b))) in
            floats().flat_map(|x| floats().map(move |y| (x, y))).filter(|(x, y)| x.0 != y.0)
        {
            let Some(poles) = Poles::new(*a, *b) else { continue };
            let (x, y, mut input) = (Value::Term(x.clone()), Value::Term(y.clone()), form.clone());
            [first.max(second), first.min(second)]
                .into_iter()
                .for_each(|index| drop(input.terms.remove(index)));
            let (Some((radius, _)), Some(input)) =
                (self.radius([&x, &y], poles), self.real_box(&input).map(magnitude))
            else {
                continue;
            };
            let (decay, is_known) = ((-poles.b).sqrt(), self.ellipses_of([&x, &y], poles).next().is_some());
            let ellipse = Ellipse {
                pair: [value.clone(), x],
                poles,
                radius: (decay * radius + input) * ROUNDING,
                steady: input / (1.0 - decay) * (1.0 + SLACK),
            };
            found.push((is_known, ellipse));
        }
        // Feed-forward terms can look like feedback too. The true pair leaves the least to count as input.
        found.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.steady.total_cmp(&b.1.steady)));
        let is_filter = !found.is_empty();
        found.into_iter().take(3).for_each(|(_, ellipse)| self.add_ellipse(ellipse));
        is_filter
    }
}

impl Orbit {
    /// The ellipses of either state whose two values stand at differing locations, with radii for both.
    pub fn infer(mut states: [&mut State; 2], differing: &[(Location, CellType)]) -> Vec<Orbit> {
        let mut orbits: Vec<Orbit> = Vec::new();
        for state in states.iter_mut().filter(|state| !state.env.relations.ellipses().is_empty()) {
            let floats = differing.iter().filter(|(_, ty)| matches!(ty, CellType::Float(_))).take(64);
            let held: Vec<_> = floats
                .filter_map(|&(location, ty)| Some(((location, ty), state.value_at(location, ty)?)))
                .collect();
            for ellipse in state.env.relations.ellipses() {
                let holders = |index: usize| {
                    held.iter()
                        .filter(move |(_, value)| value.is_same_as(&ellipse.pair[index]))
                        .map(|(place, _)| *place)
                };
                for pair in holders(0).flat_map(|x| holders(1).map(move |y| [x, y])) {
                    let orbit = Orbit { pair, poles: ellipse.poles, radius: 0.0, steady: 0.0, growths: 0 };
                    if !orbits.iter().any(|known| known.is_like(&orbit)) {
                        orbits.push(orbit);
                    }
                }
            }
        }
        orbits.retain_mut(|orbit| states.iter_mut().all(|state| orbit.cover(state).is_some()));
        orbits
    }

    pub fn is_like(&self, other: &Orbit) -> bool {
        (self.pair, self.poles) == (other.pair, other.poles)
    }

    fn values(&self, state: &mut State) -> Option<[Value; 2]> {
        let [x, y] = self.pair.map(|(location, ty)| state.value_at(location, ty));
        Some([x?, y?])
    }

    /// Returns whether it grew, or `None` when the state has no bound for it.
    fn cover(&mut self, state: &mut State) -> Option<bool> {
        let [x, y] = self.values(state)?;
        let (radius, steady) = state.env.radius([&x, &y], self.poles)?;
        self.steady = self.steady.max(steady);
        let has_grown = radius > self.radius;
        self.radius = self.radius.max(radius);
        Some(has_grown)
    }

    pub fn widen(&mut self, next: &mut State) -> Option<bool> {
        let has_grown = self.cover(next)?;
        if has_grown {
            self.growths += 1;
            self.radius = if self.radius < self.steady { self.steady } else { self.radius * 2.0 };
        }
        (self.growths <= 8).then_some(has_grown)
    }

    pub fn impose(&self, state: &mut State) {
        if let Some(pair) = self.values(state) {
            state.env.add_ellipse(Ellipse {
                pair,
                poles: self.poles,
                radius: self.radius,
                steady: self.steady,
            });
        }
    }
}
