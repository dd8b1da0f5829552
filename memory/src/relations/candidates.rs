//! The relations that a merge looks for, between the locations at which its two sides differ.

use std::rc::Rc;

use smallvec::SmallVec;

use super::Bounds;
use super::linear::{Linear, gcd, octave};
use super::prover::{EXACT, is_informative};
use crate::context::Location;
use crate::env::Env;
use crate::state::{Aspect, State};
use crate::store::{BlockId, CellType, SIZE};
use crate::value::{Scalar, Term, Value};

/// The size of a pack: locations beyond it are merged by their sets alone.
const MOST_LOCATIONS: usize = 10;
const MOST_ANCHORS: usize = 8;
const MOST_CANDIDATES: usize = 112;
const MOST_ROWS: usize = 40;
/// A counter moves by a constant, or by no more than this in one round; data does.
const SMALL_STEP: i128 = 16;
/// Two locations that move in a greater proportion do so by chance.
const GREATEST_RATIO: u128 = 1 << 16;

/// A sum over locations, plus a form over terms that have a meaning on both sides, with its bounds.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    locations: SmallVec<[(Location, CellType, i128); 2]>,
    anchor: Linear,
    modulus: Option<u8>,
    bounds: Bounds,
    /// How often each bound has moved.
    growths: [u32; 2],
}

/// One location of a pack, as a form on each side.
struct Member {
    location: Location,
    ty: CellType,
    /// The one block that it points into.
    block: Option<BlockId>,
    /// Whether it is a pointer whose objects differ, and its offset does not.
    is_still: bool,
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

/// The bound of the negated form.
fn mirrored(bound: i128) -> i128 {
    if bound == i128::MAX { i128::MIN } else { bound.saturating_neg() }
}

fn is_float(term: &Term) -> bool {
    matches!(term.set, Scalar::Float(_))
}

impl Member {
    /// What the right side has more than the left.
    fn change(&self) -> Option<Linear> {
        self.forms[1].clone().plus(-1, &self.forms[0])
    }

    fn is_aspect_of(&self, pointer: &Member) -> bool {
        Aspect::at(self.location).is_some_and(|(_, location)| location == pointer.location)
    }

    /// Whether its sides differ by a constant, or by no more than `most`.
    fn moves_within(&self, env: &Env, most: i128) -> bool {
        self.change().is_some_and(|change| {
            change.terms.is_empty()
                || env.box_bound(&change).is_some_and(|(low, high)| -most <= low && high <= most)
        })
    }
}

impl Row {
    /// A sum of locations, with the bounds that `choose` makes of those in a state and of those that its sets give.
    pub(super) fn measured(
        sum: &[((Location, CellType), i128)],
        state: &mut State,
        choose: impl FnOnce(Bounds, Bounds) -> Option<Bounds>,
    ) -> Option<Row> {
        let locations =
            sum.iter().map(|&((location, ty), coefficient)| (location, ty, coefficient)).collect();
        let row = Row {
            locations,
            anchor: Linear::default(),
            modulus: None,
            bounds: (0, 0),
            growths: Default::default(),
        };
        let mut boxed = (0i128, 0i128);
        for &(location, ty, coefficient) in &row.locations {
            let value = state.value_at(location, ty)?;
            let (low, high) = state.env.numeric_bounds(state.env.set(&value))?;
            let (a, b) = (low.checked_mul(coefficient)?, high.checked_mul(coefficient)?);
            boxed = (boxed.0.checked_add(a.min(b))?, boxed.1.checked_add(a.max(b))?);
        }
        Some(Row { bounds: choose(row.measure(state)?, boxed)?, ..row })
    }

    pub(super) fn relocated(
        &self,
        move_to: impl Fn((Location, CellType)) -> Option<(Location, CellType)>,
    ) -> Option<Row> {
        let moved = |&(location, ty, coefficient)| {
            move_to((location, ty)).map(|(location, ty)| (location, ty, coefficient))
        };
        Some(Row { locations: self.locations.iter().map(moved).collect::<Option<_>>()?, ..self.clone() })
    }

    pub(super) fn take_bounds(&mut self, other: &Row) {
        (self.bounds, self.growths) = (other.bounds, other.growths);
    }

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
        self.measure_until(state, EXACT)
    }

    /// As `measure`, but no side is improved beyond `enough`.
    fn measure_until(&self, state: &mut State, enough: Bounds) -> Option<Bounds> {
        let form = self.form(state)?;
        match self.modulus {
            Some(bits) => state.env.modular_bound(&form, bits),
            None => state.env.bound_until(&form, enough),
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
        let measured = self.measure_until(next, self.bounds)?;
        let (low, high) = self.hull(self.bounds, measured)?;
        if (low, high) == self.bounds {
            return Some(false);
        }
        let unit = self.locations.iter().find_map(|(_, ty, _)| {
            if let CellType::Float(format) = ty {
                Some(octave(&bitan_domains::Float::any(*format)))
            } else {
                None
            }
        });
        let boxed = self.form(next).and_then(|form| next.env.box_bound(&form));
        let is_view = self.modulus.is_some();
        // Each side is widened as an upper bound.
        let widen = |growths: &mut u32, old: i128, new: i128, boxed: Option<i128>| {
            *growths += u32::from(new > old);
            // A bound that the sets do not give comes from a test, and is likely to stay.
            if new == old || (!is_view && *growths <= 2 && boxed.is_some_and(|boxed| new < boxed)) {
                return new;
            }
            let near = [-1, 0, 1].map(|limit| limit * unit.unwrap_or(1));
            let far = thresholds
                .iter()
                .filter(|_| is_view)
                .flat_map(|&limit| [i128::from(limit), -i128::from(limit)]);
            let limits = near.into_iter().chain(far).filter(|_| *growths <= if is_view { 6 } else { 4 });
            limits.filter(|&limit| limit >= new).min().unwrap_or(i128::MAX)
        };
        let [down, up] = &mut self.growths;
        self.bounds = (
            mirrored(widen(
                down,
                mirrored(self.bounds.0),
                mirrored(low),
                boxed.map(|boxed| mirrored(boxed.0)),
            )),
            widen(up, self.bounds.1, high, boxed.map(|boxed| boxed.1)),
        );
        self.modulus
            .map_or(self.bounds != (i128::MIN, i128::MAX), |bits| is_informative(self.bounds, bits))
            .then_some(true)
    }

    /// Takes back what widening gave beyond the bounds in two states, which between them cover every execution.
    /// Returns whether that is more than the sets say.
    pub fn narrow(&mut self, first: &mut State, next: &mut State) -> bool {
        if self.modulus.is_some() || self.growths == [0, 0] {
            return false;
        }
        let Some(a) = self.measure(first) else { return false };
        let Some(b) = self.measure_until(next, a) else { return false };
        let boxed = self.form(next).and_then(|form| next.env.box_bound(&form)).unwrap_or(b);
        let (old, low, high) = (self.bounds, a.0.min(b.0), a.1.max(b.1));
        self.bounds = (old.0.max(low), old.1.min(high));
        low > old.0.max(boxed.0) || high < old.1.min(boxed.1)
    }

    /// Adds the rows to a state that they hold in, unless its sets imply them.
    pub fn impose(rows: &[Row], state: &mut State, shrinks_sets: bool) {
        let mut provided = Vec::new();
        for &(location, ..) in rows.iter().flat_map(|row| &row.locations) {
            if Aspect::at(location).is_some() && !provided.iter().any(|&(known, _)| known == location) {
                provided.push((location, state.provide_aspect(location).is_some()));
            }
        }
        for row in rows {
            if row.locations.iter().any(|(location, ..)| {
                state.has_lost_segment(*location) || provided.contains(&(*location, false))
            }) {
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
    /// Rows that hold on both sides, but for those that a loop has already, or has `lost`.
    pub fn infer(&mut self, differing: &[(Location, CellType)], known: &[Row], lost: &[Row]) -> Vec<Row> {
        let pack = self.pack(differing);
        let mut candidates = Candidates { rows: Vec::new(), common: self.common };
        let domains = self.states[0].env.context.domains;
        for pointer in pack.iter().filter(|_| domains.octagon) {
            candidates.add(&[(pointer, 1)], self.size_behind(pointer).and_then(|size| size.times(-1)), None);
        }
        let is_refuted = |row: &Row| {
            lost.iter()
                .chain(known.iter().filter(|known| known.bounds.0 < known.bounds.1))
                .any(|old| old.has_same_sum(row))
        };
        // What an equation gives needs no guesses of its own.
        let mut is_given = vec![false; pack.len()];
        for (index, first) in pack.iter().enumerate() {
            if first.is_still {
                continue;
            }
            candidates.sum(&[(first, 1)], None, false);
            for side in (0..2).filter(|&side| !self.is_loop && !self.is_common(&first.forms[side])) {
                let older = self.states[side].env.in_older_terms(&first.forms[side], self.common);
                candidates.add(&[(first, 1)], older.and_then(|form| form.times(-1)), None);
            }
            for (other, second) in
                pack.iter().enumerate().skip(index + 1).filter(|_| domains.affine || domains.exponent)
            {
                let equation = candidates.in_step(first, second, self.may_be_ordered(first, second));
                is_given[other] |= equation.is_some_and(|row| !is_refuted(&row)) && second.block.is_none();
            }
        }
        for side in 0..2 {
            self.carry(side, &pack, &mut candidates);
        }
        if domains.octagon || domains.exponent {
            self.orders(&pack, &is_given, &mut candidates);
        }
        if self.is_loop && domains.octagon {
            self.accumulators(&pack, &mut candidates);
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
            .filter(|row| !known.iter().chain(lost).any(|old| old.has_same_sum(row)))
            .take(MOST_CANDIDATES)
            .filter_map(|row| self.measure(row))
            .filter(is_enabled)
            .take(MOST_ROWS)
            .collect()
    }

    /// Proposes bounds on the distances between locations, and to what they are likely to be bounded by.
    fn orders(&self, pack: &[Member], is_given: &[bool], candidates: &mut Candidates) {
        let anchors = self.anchors(pack);
        for (index, first) in pack.iter().enumerate() {
            let is_alike = |is_float: bool| is_float == matches!(first.ty, CellType::Float(_));
            let step = first
                .change()
                .filter(|change| change.terms.is_empty() && !is_given[index])
                .map(|change| change.constant);
            for (anchor, is_tested) in
                anchors.iter().filter(|(form, _)| form.terms.iter().all(|(atom, _)| is_alike(is_float(atom))))
            {
                if !first.is_still
                    && ((*is_tested && (step.is_some() || !self.is_loop))
                        || self.are_near(first, [anchor; 2]))
                {
                    candidates.add(&[(first, 1)], anchor.times(-1), None);
                }
                // The ways out of an unrolled loop each have one value of its limit.
                let values = self
                    .states
                    .each_ref()
                    .map(|state| state.env.box_bound(anchor).filter(|(low, high)| low == high));
                if let (Some(step @ (..=-1 | 1..)), [Some((left, _)), Some((right, _))]) = (step, values)
                    && let Some(rise @ (..=-1 | 1..)) = right.checked_sub(left)
                {
                    let divisor = gcd(step, rise);
                    candidates.add(&[(first, rise / divisor)], anchor.times(-step / divisor), None);
                }
            }
            for (other, second) in pack.iter().enumerate().skip(index + 1) {
                let is_likely = match is_given[index] || is_given[other] {
                    _ if first.is_still || second.is_still => second.is_aspect_of(first),
                    true => {
                        first.is_aspect_of(second)
                            || second.is_aspect_of(first)
                            || (self.may_be_ordered(first, second)
                                && self.are_near(first, second.forms.each_ref()))
                    }
                    false => self.may_be_ordered(first, second),
                };
                if is_alike(matches!(second.ty, CellType::Float(_))) && is_likely {
                    candidates.sum(&[(first, 1), (second, -1)], None, true);
                }
            }
        }
    }

    fn measure(&mut self, row: Row) -> Option<Row> {
        // No set of the join says what an aspect was on its sides.
        let has_aspect = row.locations.iter().any(|(location, ..)| Aspect::at(*location).is_some());
        let boxed =
            (!self.is_loop && row.modulus.is_none() && !has_aspect).then(|| self.joined_box(&row)).flatten();
        let left = row.measure(self.states[0])?;
        let bounds = row.hull(left, row.measure_until(self.states[1], left)?)?;
        boxed.is_none_or(|(low, high)| low < bounds.0 || bounds.1 < high).then_some(Row { bounds, ..row })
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
        let plain = differing.iter().take(8 * MOST_LOCATIONS).copied();
        let mut chosen: Vec<_> =
            plain.filter(|&(location, ty)| !self.states[0].is_data(location, ty)).collect();
        if chosen.len() > MOST_LOCATIONS {
            chosen.sort_by_cached_key(|&(location, ty)| std::cmp::Reverse(self.relevance(location, ty)));
        }
        for (location, ty) in chosen {
            if pack.len() >= MOST_LOCATIONS {
                break;
            }
            let Some((member, values)) = self.member(location, ty) else { continue };
            pack.push(member);
            for aspect in Aspect::ALL.into_iter().filter(|_| matches!(ty, CellType::Pointer { .. })) {
                if State::needs_aspect(
                    [0, 1].map(|side| (&*self.states[side], &values[side])),
                    aspect,
                    matches!(location, Location::Cell { .. }),
                ) {
                    let ty = CellType::Int(self.states[0].env.context.machine.offset());
                    pack.extend(self.member(aspect.behind(location), ty).map(|(member, _)| member));
                }
            }
        }
        pack
    }

    fn member(&mut self, location: Location, ty: CellType) -> Option<(Member, [Value; 2])> {
        let [Some(left), Some(right)] = self.states.each_mut().map(|state| state.value_at(location, ty))
        else {
            return None;
        };
        let forms = |modulus| {
            form_of(&self.states[0].env, &left, modulus)
                .zip(form_of(&self.states[1].env, &right, modulus))
                .map(<[Linear; 2]>::from)
        };
        let block = self.states[1].env.set(&right).single_target().map(|(block, _)| block);
        let may_wrap = matches!(ty, CellType::Int(width) if !width.signed);
        let residues = may_wrap.then(|| forms(Some(ty.width().bits))).flatten();
        let [a, b] = [(0, &left), (1, &right)].map(|(side, value)| {
            self.states[side]
                .env
                .numeric_bounds(self.states[side].env.set(value))
                .filter(|(low, high)| low == high)
        });
        let is_still = matches!(ty, CellType::Pointer { .. }) && a.is_some() && a == b;
        Some((Member { location, ty, block, is_still, forms: forms(None)?, residues }, [left, right]))
    }

    fn are_near(&self, member: &Member, other: [&Linear; 2]) -> bool {
        (0..2).any(|side| self.states[side].env.are_near(&member.forms[side], other[side]))
    }

    /// Whether a bound on the difference of two locations is likely to say more than their sets.
    fn may_be_ordered(&self, first: &Member, second: &Member) -> bool {
        let moves_little = |member: &Member| {
            member.moves_within(&self.states[1].env, if self.is_loop { SMALL_STEP } else { 0 })
        };
        match first.block.zip(second.block) {
            Some((a, b)) => a == b,
            None => {
                let is_object = |member: &Member| Aspect::at(member.location).is_some();
                is_object(first)
                    || is_object(second)
                    || (moves_little(first) && moves_little(second))
                    || self.are_near(first, second.forms.each_ref())
            }
        }
    }

    /// How likely a location is to matter to a check.
    fn relevance(&mut self, location: Location, ty: CellType) -> u32 {
        let [Some(left), Some(right)] = self.states.each_mut().map(|state| state.value_at(location, ty))
        else {
            return 0;
        };
        let sides = [(&self.states[0].env, &left), (&self.states[1].env, &right)];
        let is_related = |(env, value): &(&Env, &Value)| {
            let atoms = env.linear(value).unwrap_or_default().terms;
            atoms.len() > 1
                || atoms.iter().any(|(atom, _)| {
                    env.relations.all().iter().any(|known| known.form.coefficient(atom) != 0)
                })
        };
        let moves = |(env, value): &(&Env, &Value)| env.numeric_bounds(env.set(value)) != Some((0, 0));
        let is_cursor = left.may_point() && sides.iter().any(moves);
        let is_ghost = matches!(location, Location::Cell { start, .. } if start >> 63 == 1);
        let is_compared = self.states[0].env.context.thresholds.borrow().is_compared(location);
        1 + 2 * u32::from(is_cursor || is_ghost)
            + 2 * u32::from(sides.iter().any(is_related))
            + u32::from(is_compared)
    }

    /// The size of the one block that a pointer leads into on both sides.
    fn size_behind(&mut self, pointer: &Member) -> Option<Linear> {
        let state = &mut *self.states[1];
        let size = state.value_at(Location::Cell { block: pointer.block?, start: SIZE }, pointer.ty)?;
        state.env.linear(&size)
    }

    /// Proposes that a location which grows by bounded amounts stays within reach of one that counts the rounds.
    fn accumulators(&self, pack: &[Member], candidates: &mut Candidates) {
        let change = Member::change;
        let integers = || pack.iter().filter(|member| !matches!(member.ty, CellType::Float(_)));
        let step = |member| Some((member, change(member).filter(|change| change.terms.is_empty())?.constant));
        for (counter, step) in integers().filter_map(step).filter(|(_, step)| *step != 0).take(2) {
            for sum in integers() {
                // Only what is added to its old value accumulates.
                let is_added = |change: &Linear| {
                    !change.terms.is_empty() && change.terms.iter().all(|(atom, _)| atom.id >= self.common)
                };
                let amounts =
                    change(sum).filter(is_added).and_then(|change| self.states[1].env.box_bound(&change));
                let Some((low, high)) = amounts.filter(|_| !sum.forms[0].terms.is_empty()) else { continue };
                for most in [low, high].into_iter().filter(|most| (1..1 << 32).contains(&most.abs())) {
                    candidates.sum(&[(sum, step), (counter, -most)], None, false);
                }
            }
        }
    }

    fn is_common(&self, form: &Linear) -> bool {
        !form.terms.is_empty() && form.terms.iter().all(|(atom, _)| atom.id < self.common)
    }

    /// Forms that the locations are likely to be bounded by, and whether each was tested since the sides parted.
    fn anchors(&self, pack: &[Member]) -> Vec<(Linear, bool)> {
        let own = pack.iter().flat_map(|member| member.forms.iter().map(|form| (form.clone(), false)));
        let compared = self.states.iter().rev().flat_map(|state| {
            let older = state.env.relations.compared().iter().rev().filter(|(term, _)| term.id < self.common);
            older.filter_map(|(term, time)| {
                Some((state.env.linear(&Value::Term(term.clone()))?, *time >= self.common))
            })
        });
        let mut all: Vec<_> = compared.chain(own).filter(|(form, _)| self.is_common(form)).collect();
        all.sort_by_key(|(_, is_tested)| !is_tested);
        let mut anchors: Vec<(Linear, bool)> = Vec::new();
        for (mut form, is_tested) in all {
            form.constant = 0;
            if anchors.len() < MOST_ANCHORS && !anchors.iter().any(|(known, _)| *known == form) {
                anchors.push((form, is_tested));
            }
        }
        anchors
    }

    /// Proposes the relations of one side, with locations in place of the terms that they hold.
    fn carry(&self, side: usize, pack: &[Member], candidates: &mut Candidates) {
        let (own, other) = (self.states[side].env.relations.all(), self.states[1 - side].env.relations.all());
        for relation in own.iter().rev() {
            let (mut rest, mut locations) = (relation.form.clone(), SmallVec::<[(&Member, i128); 4]>::new());
            for member in pack.iter().filter(|member| !member.is_still) {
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
        let row = Row { locations, anchor, modulus, bounds: (0, 0), growths: [0, 0] };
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

    /// Proposes the equality of two locations that have moved in proportion, as in Karr's domain. Returns it
    /// if their forms show it.
    fn in_step(&mut self, first: &Member, second: &Member, may_be_ordered: bool) -> Option<Row> {
        if may_be_ordered && first.ty == second.ty && first.residues.is_some() && second.residues.is_some() {
            self.sum(&[(first, 1), (second, -1)], Some(first.ty.width().bits), true);
        }
        let lead =
            |change: &Linear| change.terms.first().map_or(change.constant, |(_, coefficient)| *coefficient);
        let changes = [first.change()?, second.change()?];
        let [a @ (..=-1 | 1..), b @ (..=-1 | 1..)] = changes.each_ref().map(lead) else { return None };
        let (a, b) = (a / gcd(a, b), b / gcd(a, b));
        let is_equation = changes[0].times(b)? == changes[1].times(a)?;
        let is_plausible = a.unsigned_abs().max(b.unsigned_abs()) <= GREATEST_RATIO
            || [first, second].iter().any(|member| matches!(member.ty, CellType::Float(_)));
        let before = self.rows.len();
        if is_plausible && (is_equation || may_be_ordered) {
            self.sum(&[(first, b), (second, -a)], None, false);
        }
        self.rows.get(before).filter(|_| is_equation).cloned()
    }
}
