//! The members of a block, told apart by one of them that has few values: the mode of a resumable decoder, the tag of
//! a variant, or a flag that says whether the others are set.
//!
//! Soundness contract: the tag has the value of one of the cases, and the scalars of that case are then initialised
//! as, and within, what it says. They are anonymous, so the cases hold across loop heads and calls.

use std::ops::Range;

use bitan_domains::Int;

use super::{Block, Cell, CellType, Merger};
use crate::context::Location;
use crate::env::Env;
use crate::value::{Scalar, Value};

const MOST_CASES: usize = 32;
/// The first so many scalars of a block may depend on its tag.
const MOST_SCALARS: usize = 24;
/// A longer run of equal cells is an array.
const LONGEST_RUN: u64 = 4;

/// The position in bits and the type of a scalar.
type Slot = (u64, CellType);

#[derive(Clone, Debug)]
pub(crate) struct Modes {
    pub tag: Slot,
    /// Sorted by the value of the tag. Each has the same scalars, in the same order.
    pub cases: Vec<(i128, Vec<Cell>)>,
}

impl Modes {
    /// What is left once some bits have changed.
    pub fn without(&self, bits: &Range<u64>) -> Option<Modes> {
        let is_apart = |(start, ty): Slot| start + ty.bits() <= bits.start || bits.end <= start;
        let rest =
            |cells: &[Cell]| cells.iter().filter(|cell| is_apart((cell.start, cell.ty))).cloned().collect();
        let cases = self.cases.iter().map(|(mode, cells)| (*mode, rest(cells))).collect();
        is_apart(self.tag).then_some(Modes { cases, ..*self })
    }

    /// Replaces each value for which `change` has a new one; `None` when there is none.
    pub fn with_values(&self, change: &mut impl FnMut(&Value) -> Option<Value>) -> Option<Modes> {
        let mut changed: Option<Modes> = None;
        for (case, (_, cells)) in self.cases.iter().enumerate() {
            for (index, value) in
                cells.iter().enumerate().filter_map(|(index, cell)| Some((index, change(&cell.value)?)))
            {
                changed.get_or_insert_with(|| self.clone()).cases[case].1[index].value = value;
            }
        }
        changed
    }

    fn case(&self, mode: i128) -> Option<&[Cell]> {
        self.cases.iter().find(|(own, _)| *own == mode).map(|(_, cells)| &cells[..])
    }
}

/// What two anonymous descriptions of one scalar allow; `None` when that is nothing.
pub(crate) fn common_value(own: &Value, other: &Value, env: &Env) -> Option<Value> {
    let may_be_uninit = own.may_be_uninit() && other.may_be_uninit();
    let set = own.loose_set().zip(other.loose_set()).map(|(own, other)| own.meet(other, &env.context));
    match set.filter(|set| !set.is_empty()) {
        Some(set) => Some(Value::Set(set).or_uninit(may_be_uninit)),
        None => may_be_uninit.then_some(Value::Uninit),
    }
}

impl Block {
    /// What a slot holds, if that is a plain scalar of its type.
    pub(crate) fn scalar(&self, (start, ty): Slot) -> Option<&Value> {
        let cell = self.cells_from(start).next().filter(|cell| start + ty.bits() <= cell.end())?;
        let is_plain =
            cell.value.wrapped().is_none() && !matches!(cell.value.initialized(), Some(Value::Unknown));
        let is_own = cell.ty == ty && cell.has_element_at(start);
        (is_plain && (is_own || cell.ty == CellType::Fill || matches!(cell.value, Value::Uninit)))
            .then_some(&cell.value)
    }

    fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        let is_member = |cell: &&Cell| {
            cell.count <= LONGEST_RUN && matches!(cell.ty, CellType::Int(_) | CellType::Pointer { .. })
        };
        let cells = self.cells().take(2 * MOST_SCALARS).filter(is_member);
        cells.flat_map(|cell| (0..cell.count).map(|index| (cell.start + index * cell.ty.bits(), cell.ty)))
    }

    /// The values that a slot may have, if they are few.
    pub(crate) fn modes_at(&self, tag: Slot, env: &Env) -> Option<Vec<i128>> {
        let value = self.scalar(tag).filter(|value| !value.may_be_uninit())?;
        let Scalar::Int(set) = env.set(value) else { return None };
        match self.marks.modes().filter(|modes| modes.tag == tag) {
            Some(modes) => {
                Some(modes.cases.iter().map(|(mode, _)| *mode).filter(|&mode| set.contains(mode)).collect())
            }
            None => set.values(MOST_CASES),
        }
    }

    /// What the slots hold in each mode that is possible.
    fn by_mode(&self, tag: Slot, slots: &[Slot], env: &Env) -> Option<Vec<(i128, Vec<Value>)>> {
        let (modes, value) = (self.modes_at(tag, env)?, self.scalar(tag)?);
        let known = self.marks.modes().filter(|modes| modes.tag == tag);
        env.context.charge((modes.len() * slots.len()) as u64 / 2);
        let case = |&mode: &i128| {
            // A tag that was chosen at a merge brings back what was known where it got that value.
            let mut own = (modes.len() > 1 && value.as_term().is_some()).then(|| env.clone());
            own.as_mut().is_none_or(|own| own.restrict_int(value, Int::constant(mode))).then_some(())?;
            let (env, cells) =
                (own.as_ref().unwrap_or(env), known.and_then(|known| known.case(mode)).unwrap_or_default());
            let held = |&slot: &Slot| {
                let value = env.anonymous(self.scalar(slot).expect("the slots are scalars on both sides"));
                let narrower = cells.iter().find(|cell| (cell.start, cell.ty) == slot);
                narrower.map_or(Some(value.clone()), |cell| common_value(&value, &cell.value, env))
            };
            Some((mode, slots.iter().map(held).collect::<Option<_>>()?))
        };
        Some(modes.iter().filter_map(case).collect())
    }
}

impl Merger<'_> {
    /// The modes of the join of two blocks.
    pub(super) fn modes(&mut self, left: &Block, right: &Block) -> Option<Modes> {
        let known = left.marks.modes();
        let merged = self.tag(left, right).and_then(|tag| self.modes_by(tag, left, right));
        self.has_grown |= known.is_some() && merged.is_none();
        merged
    }

    /// A tag that either side has already, or else the first scalar that tells the two apart.
    fn tag(&self, left: &Block, right: &Block) -> Option<Slot> {
        if let Some(modes) = left.marks.modes() {
            return Some(modes.tag);
        }
        (self.left.is_relational() && !self.is_probe).then_some(())?;
        let tells_apart = |&slot: &Slot| {
            let differs = left.scalar(slot).zip(right.scalar(slot)).is_some_and(|(a, b)| !a.is_identical(b));
            let sides = differs
                .then(|| left.modes_at(slot, self.left).zip(right.modes_at(slot, self.right)))
                .flatten();
            sides.is_some_and(|(own, other)| own.len() <= 2 && other.iter().any(|mode| !own.contains(mode)))
        };
        let inherited = right.marks.modes().map(|modes| modes.tag).filter(|_| self.widening.is_none());
        inherited
            .or_else(|| left.slots().chain(right.slots()).filter(tells_apart).min_by_key(|(start, _)| *start))
    }

    fn modes_by(&mut self, tag: Slot, left: &Block, right: &Block) -> Option<Modes> {
        let known =
            left.marks.modes().and_then(|modes| modes.cases.first()).map_or(&[][..], |(_, cells)| cells);
        let mut slots: Vec<Slot> = Vec::new();
        for slot in known.iter().map(|cell| (cell.start, cell.ty)).chain(left.slots()).chain(right.slots()) {
            let is_new = slot.0 != tag.0 && slots.iter().all(|(start, _)| *start != slot.0);
            slots.extend(
                (is_new && slots.len() < MOST_SCALARS && left.scalar(slot).and(right.scalar(slot)).is_some())
                    .then_some(slot),
            );
        }
        let (mut cases, arrivals) =
            (left.by_mode(tag, &slots, self.left)?, right.by_mode(tag, &slots, self.right)?);
        let was_kept = |slot: &Slot| known.iter().any(|cell| (cell.start, cell.ty) == *slot);
        self.has_grown |= slots.iter().filter(|slot| was_kept(slot)).count() < known.len();
        for (mode, values) in arrivals {
            match cases.binary_search_by_key(&mode, |(own, _)| *own) {
                Ok(index) => {
                    for ((own, new), &(start, ty)) in cases[index].1.iter_mut().zip(&values).zip(&slots) {
                        // Each case widens at its own pace.
                        let location = Location::Cell {
                            block: left.id,
                            start: start + 1 + mode.rem_euclid(ty.bits().max(2) as i128 - 1) as u64,
                        };
                        *own = self.value(own, new, ty, location).unwrap_or_else(|| own.clone());
                    }
                }
                Err(index) => {
                    cases.insert(index, (mode, values));
                    self.has_grown |= left.marks.modes().is_some();
                }
            }
        }
        let depends = |&index: &usize| {
            was_kept(&slots[index])
                || cases.iter().any(|(_, values)| !values[index].is_identical(&cases[0].1[index]))
        };
        let kept: Vec<usize> = (0..slots.len()).filter(depends).collect();
        let cells = |values: &[Value]| {
            kept.iter()
                .map(|&index| Cell::single(slots[index].0, slots[index].1, values[index].clone()))
                .collect()
        };
        let is_useful = cases.len() <= MOST_CASES && !(kept.is_empty() && left.marks.modes().is_none());
        is_useful.then(|| Modes {
            tag,
            cases: cases.iter().map(|(mode, values)| (*mode, cells(values))).collect(),
        })
    }
}
