//! The relations that a merge looks for, between the locations at which its two sides differ.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::Bounds;
use super::linear::{Linear, gcd, octave};
use super::prover::is_informative;
use crate::context::Location;
use crate::env::Env;
use crate::state::State;
use crate::store::CellType;
use crate::value::{Scalar, Term, Value};

/// The size of a pack: locations beyond it are merged by their sets alone.
const MOST_LOCATIONS: usize = 8;
const MOST_ANCHORS: usize = 6;
const MOST_CANDIDATES: usize = 72;
const MOST_ROWS: usize = 32;

/// A sum over locations, plus a form over terms that have a meaning on both sides, with its bounds.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    locations: SmallVec<[(Location, CellType, i128); 2]>,
    anchor: Linear,
    modulus: Option<u8>,
    bounds: Bounds,
    growths: u32,
}

/// One location of a pack, as a form on each side.
struct Member {
    location: Location,
    ty: CellType,
    forms: [Linear; 2],
    /// Forms modulo the size of its type, if it is one that may wrap.
    residues: Option<[Linear; 2]>,
}

/// The two sides of a merge. Terms from before `common` have a meaning on both.
pub(crate) struct Sides<'a> {
    pub states: [&'a mut State; 2],
    pub common: u64,
    /// At a loop head, what sets imply now may be lost later, when they are widened.
    pub is_loop: bool,
}

fn form_of(env: &Env, value: &Value, modulus: Option<u8>) -> Option<Linear> {
    modulus.map_or_else(|| env.linear(value), |bits| env.modular(value, bits))
}

fn is_float(term: &Term) -> bool {
    matches!(term.set, Scalar::Float(_))
}

impl Row {
    fn form(&self, state: &mut State) -> Option<Linear> {
        let form =
            self.locations.iter().try_fold(self.anchor.clone(), |sum, &(location, ty, coefficient)| {
                let value = state.value_at(location, ty)?;
                sum.plus(coefficient, &form_of(&state.env, &value, self.modulus)?)
            })?;
        Some(self.modulus.map_or(form.clone(), |bits| form.modulo(bits)))
    }

    /// The bounds that it has in a state; `None` when it has none there.
    fn measure(&self, state: &mut State) -> Option<Bounds> {
        let form = self.form(state)?;
        match self.modulus {
            Some(bits) => state.env.modular_bound(&form, bits),
            None => state.env.bound(&form),
        }
    }

    fn hull(&self, known: Bounds, (mut low, mut high): Bounds) -> Option<Bounds> {
        if let Some(bits) = self.modulus {
            let turns = (low - known.0 + (1 << (bits - 1))) >> bits << bits;
            (low, high) = (low - turns, high - turns);
        }
        let hull = (known.0.min(low), known.1.max(high));
        self.modulus.map_or(hull != (i128::MIN, i128::MAX), |bits| is_informative(hull, bits)).then_some(hull)
    }

    pub fn has_same_sum(&self, other: &Row) -> bool {
        self.locations == other.locations && self.anchor == other.anchor && self.modulus == other.modulus
    }

    /// Makes it cover `next`. Returns whether it grew, or `None` when nothing is left of it.
    pub fn widen(&mut self, next: &mut State, thresholds: &[i64]) -> Option<bool> {
        let measured = self.measure(next)?;
        let (low, high) = self.hull(self.bounds, measured)?;
        if (low, high) == self.bounds {
            return Some(false);
        }
        self.growths += 1;
        let unit = self.locations.iter().find_map(|(_, ty, _)| {
            if let CellType::Float(format) = ty {
                Some(octave(&bitan_domains::Float::any(*format)))
            } else {
                None
            }
        });
        let near = [-1, 0, 1].map(|limit| limit * unit.unwrap_or(1));
        let far = thresholds
            .iter()
            .flat_map(|&limit| [i128::from(limit), -i128::from(limit)])
            .filter(|_| self.modulus.is_some());
        let limits = near
            .into_iter()
            .chain(far)
            .filter(|_| self.growths <= if self.modulus.is_some() { 6 } else { 3 });
        let low = if low < self.bounds.0 {
            limits.clone().filter(|&limit| limit <= low).max().unwrap_or(i128::MIN)
        } else {
            low
        };
        let high = if high > self.bounds.1 {
            limits.filter(|&limit| limit >= high).min().unwrap_or(i128::MAX)
        } else {
            high
        };
        self.bounds = (low, high);
        self.modulus
            .map_or(self.bounds != (i128::MIN, i128::MAX), |bits| is_informative(self.bounds, bits))
            .then_some(true)
    }

    /// Adds the rows to a state that they hold in, unless its sets imply them.
    pub fn impose(rows: &[Row], state: &mut State, shrinks_sets: bool) {
        for row in rows {
            if row.locations.iter().any(|(location, ..)| state.has_lost_segment(*location)) {
                continue;
            }
            let Some(form) = row.form(state) else { continue };
            let is_implied = row.modulus.is_none()
                && state
                    .env
                    .box_bound(&form)
                    .is_some_and(|(low, high)| row.bounds.0 <= low && high <= row.bounds.1);
            if !is_implied {
                // If nothing is left, neither side had an execution, and any state covers that.
                let _ = state.env.relate(form, row.bounds, row.modulus);
            }
        }
        let mut seen = Vec::new();
        for &(location, ty, _) in rows.iter().filter(|_| shrinks_sets).flat_map(|row| &row.locations) {
            if !seen.contains(&location) {
                seen.push(location);
                let _ = state.value_at(location, ty).map(|value| state.env.tighten_linear(&value));
            }
        }
    }
}

impl Sides<'_> {
    /// Rows that hold on both sides.
    pub fn infer(&mut self, differing: &[(Location, CellType)]) -> Vec<Row> {
        let pack = self.pack(differing);
        let mut candidates = Candidates { rows: Vec::new(), common: self.common };
        let domains = self.states[0].env.context.domains;
        for (index, first) in pack.iter().enumerate() {
            candidates.sum(&[(first, 1)], None, false);
            for second in pack[index + 1..].iter().filter(|_| domains.affine || domains.exponent) {
                candidates.in_step(first, second);
            }
        }
        for side in 0..2 {
            self.carry(side, &pack, &mut candidates);
        }
        if domains.octagon || domains.exponent {
            let anchors = self.anchors(&pack);
            for (index, first) in pack.iter().enumerate() {
                let is_alike = |is_float: bool| is_float == matches!(first.ty, CellType::Float(_));
                for anchor in anchors
                    .iter()
                    .filter(|anchor| anchor.terms.iter().all(|(atom, _)| is_alike(is_float(atom))))
                {
                    candidates.add(&[(first, 1)], anchor.times(-1), None);
                }
                for second in pack[index + 1..]
                    .iter()
                    .filter(|second| is_alike(matches!(second.ty, CellType::Float(_))))
                {
                    candidates.sum(&[(first, 1), (second, -1)], None, true);
                }
            }
        }
        let is_enabled = |row: &Row| {
            let has_floats = row.locations.iter().any(|(_, ty, _)| matches!(ty, CellType::Float(_)));
            has_floats
                || if row.modulus.is_some() {
                    domains.affine
                } else {
                    domains.octagon || (domains.affine && row.bounds.0 == row.bounds.1)
                }
        };
        candidates
            .rows
            .into_iter()
            .take(MOST_CANDIDATES)
            .filter_map(|row| self.measure(row))
            .filter(is_enabled)
            .take(MOST_ROWS)
            .collect()
    }

    fn measure(&mut self, row: Row) -> Option<Row> {
        let (left, right) = (row.measure(self.states[0])?, row.measure(self.states[1])?);
        let bounds = row.hull(left, right)?;
        if !self.is_loop && row.modulus.is_none() && Some(bounds) == self.joined_box(&row) {
            return None;
        }
        Some(Row { bounds, ..row })
    }

    /// The bounds that the merged sets would give a row.
    fn joined_box(&mut self, row: &Row) -> Option<Bounds> {
        let hull = |[a, b]: [Option<Bounds>; 2]| a.zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
        let anchor = hull(self.states.each_ref().map(|state| state.env.box_bound(&row.anchor)))?;
        row.locations.iter().try_fold(anchor, |(low, high), &(location, ty, coefficient)| {
            let (least, most) = hull(self.states.each_mut().map(|state| {
                let value = state.value_at(location, ty)?;
                state.env.numeric_bounds(state.env.set(&value))
            }))?;
            let (a, b) = (least.checked_mul(coefficient)?, most.checked_mul(coefficient)?);
            Some((low.checked_add(a.min(b))?, high.checked_add(a.max(b))?))
        })
    }

    fn pack(&mut self, differing: &[(Location, CellType)]) -> Vec<Member> {
        let mut pack = Vec::new();
        // Bytes of a buffer are data, which rarely bounds anything.
        let is_buffer = |&(location, ty): &(Location, CellType)| match location {
            Location::Cell { block, .. } if ty.bits() == 8 => {
                self.states[0].block(block).is_some_and(|block| {
                    block.cells().take(32).all(|cell| cell.ty.bits() <= 8) && block.extent() >= 128
                })
            }
            _ => false,
        };
        let chosen: Vec<_> =
            differing.iter().take(8 * MOST_LOCATIONS).copied().filter(|place| !is_buffer(place)).collect();
        for (location, ty) in chosen {
            let [Some(left), Some(right)] = self.states.each_mut().map(|state| state.value_at(location, ty))
            else {
                continue;
            };
            let forms = |modulus| {
                form_of(&self.states[0].env, &left, modulus)
                    .zip(form_of(&self.states[1].env, &right, modulus))
                    .map(<[Linear; 2]>::from)
            };
            let may_wrap = matches!(ty, CellType::Int(width) if !width.signed);
            let residues = may_wrap.then(|| forms(Some(ty.width().bits))).flatten();
            pack.extend(forms(None).map(|forms| Member { location, ty, forms, residues }));
            if pack.len() == MOST_LOCATIONS {
                break;
            }
        }
        pack
    }

    fn is_common(&self, form: &Linear) -> bool {
        !form.terms.is_empty() && form.terms.iter().all(|(atom, _)| atom.id < self.common)
    }

    /// Forms that the locations are likely to be bounded by.
    fn anchors(&self, pack: &[Member]) -> Vec<Linear> {
        let own = pack.iter().flat_map(|member| member.forms.iter().cloned());
        let compared = self.states.iter().flat_map(|state| {
            state
                .env
                .relations
                .compared()
                .iter()
                .rev()
                .filter(|term| term.id < self.common)
                .filter_map(|term| state.env.linear(&Value::Term(term.clone())))
        });
        let mut anchors: Vec<Linear> = Vec::new();
        for mut form in compared.chain(own).filter(|form| self.is_common(form)) {
            form.constant = 0;
            if anchors.len() < MOST_ANCHORS && !anchors.contains(&form) {
                anchors.push(form);
            }
        }
        anchors
    }

    /// Proposes the relations of one side, with locations in place of the terms that they hold.
    fn carry(&self, side: usize, pack: &[Member], candidates: &mut Candidates) {
        let (own, other) = (self.states[side].env.relations.all(), self.states[1 - side].env.relations.all());
        for relation in own.iter().rev() {
            let (mut rest, mut locations) = (relation.form.clone(), SmallVec::<[(&Member, i128); 4]>::new());
            for member in pack {
                let form = relation
                    .modulus
                    .and(member.residues.as_ref())
                    .map_or(&member.forms[side], |residues| &residues[side]);
                let Some((newest, unit)) = form.terms.last() else { continue };
                let coefficient = rest.coefficient(newest);
                if coefficient != 0
                    && coefficient % unit == 0
                    && let Some(less) = rest.clone().plus(-coefficient / unit, form)
                {
                    locations.push((member, coefficient / unit));
                    rest = less;
                }
            }
            let is_kept = self.is_loop || other.iter().any(|known| Rc::ptr_eq(known, relation));
            if !locations.is_empty() {
                candidates.add(&locations, Some(rest), relation.modulus);
            }
            if !is_kept {
                candidates.add(&[], Some(relation.form.clone()), relation.modulus);
            }
        }
    }
}

struct Candidates {
    rows: Vec<Row>,
    common: u64,
}

impl Candidates {
    fn add(&mut self, sum: &[(&Member, i128)], anchor: Option<Linear>, modulus: Option<u8>) {
        let Some(mut anchor) =
            anchor.filter(|anchor| anchor.terms.iter().all(|(atom, _)| atom.id < self.common))
        else {
            return;
        };
        anchor.constant = 0;
        let sign = sum.first().map_or(1, |(_, coefficient)| coefficient.signum());
        let Some(anchor) = anchor.times(sign) else { return };
        let locations = sum
            .iter()
            .map(|(member, coefficient)| (member.location, member.ty, sign * coefficient))
            .collect();
        let row = Row { locations, anchor, modulus, bounds: (0, 0), growths: 0 };
        if sum.len() + row.anchor.terms.len() > 1 && !self.rows.iter().any(|known| known.has_same_sum(&row)) {
            self.rows.push(row);
        }
    }

    /// Proposes a sum less what its two sides have in common and, if `alone`, the sum by itself.
    fn sum(&mut self, sum: &[(&Member, i128)], modulus: Option<u8>, alone: bool) {
        let side = |side: usize| {
            let total = sum.iter().try_fold(Linear::default(), |total, (member, coefficient)| {
                total
                    .plus(*coefficient, &modulus.and(member.residues.as_ref()).unwrap_or(&member.forms)[side])
            })?;
            Some(modulus.map_or(total.clone(), |bits| total.modulo(bits)))
        };
        let (Some(mut shared), Some(right)) = (side(0), side(1)) else { return };
        let is_equality = shared == right;
        shared.terms.retain(|(atom, coefficient)| right.coefficient(atom) == *coefficient);
        if is_equality || !shared.terms.is_empty() {
            self.add(sum, shared.times(-1), modulus);
        }
        if alone {
            self.add(sum, Some(Linear::default()), modulus);
        }
    }

    /// Proposes the equality of two locations that have moved in proportion, as in Karr's domain.
    fn in_step(&mut self, first: &Member, second: &Member) {
        let change = |member: &Member| member.forms[1].clone().plus(-1, &member.forms[0]);
        let lead =
            |change: Linear| change.terms.first().map_or(change.constant, |(_, coefficient)| *coefficient);
        if let (Some(a @ (..=-1 | 1..)), Some(b @ (..=-1 | 1..))) =
            (change(first).map(lead), change(second).map(lead))
        {
            let divisor = gcd(a, b);
            self.sum(&[(first, b / divisor), (second, -a / divisor)], None, false);
        }
        if first.ty == second.ty && first.residues.is_some() && second.residues.is_some() {
            let pair: SmallVec<[(&Member, i128); 2]> = smallvec![(first, 1), (second, -1)];
            self.sum(&pair, Some(first.ty.width().bits), true);
        }
    }
}
