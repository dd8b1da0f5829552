//! Marks: places in a block that move with the program, and so are values like any other. Relations tie them to
//! counters, to cursors and to the size of the block.
//!
//! Soundness contract: in every execution there is an offset in the mark's value of which its claim is true. It need
//! not be the only one. Only a block that stands for one object has marks.

use std::rc::Rc;

use super::{Block, Cell, CellType, Merger, Modes};
use crate::context::Location;
use crate::env::Env;
use crate::value::Value;

/// Of each claim, in one block.
const MOST_MARKS: usize = 3;
/// How many cells are searched for what a side without a mark can claim.
const MOST_SEARCHED_CELLS: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    /// The bytes of the object from `start` up to the mark are initialised.
    Filled,
    /// The byte at the mark is within the object, and is zero. `start` only tells such marks apart.
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MarkName {
    pub claim: Claim,
    pub start: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub name: MarkName,
    /// In bytes.
    pub at: Value,
}

/// The marks of a block and its modes. Most blocks have neither.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks(Option<Rc<Notes>>);

#[derive(Clone, Debug, Default)]
struct Notes {
    marks: Vec<Mark>,
    modes: Option<Rc<Modes>>,
}

/// What stands for a mark in a block that may lack it.
pub(crate) enum Reading<'a> {
    Mark(&'a Mark),
    Offset(u64),
}

impl MarkName {
    const FIRST_LOCATION: u64 = 3 << 62;

    /// Stands for a bit position in the [`Location`] of the mark.
    pub fn location(self) -> u64 {
        Self::FIRST_LOCATION + 2 * self.start + u64::from(self.claim == Claim::Zero)
    }

    pub fn at_location(location: u64) -> Option<MarkName> {
        let code = location.checked_sub(Self::FIRST_LOCATION).filter(|_| location != super::SIZE)?;
        Some(MarkName { claim: if code % 2 == 0 { Claim::Filled } else { Claim::Zero }, start: code / 2 })
    }
}

impl Reading<'_> {
    fn value(&self) -> Value {
        match self {
            Reading::Mark(mark) => mark.at.clone(),
            Reading::Offset(offset) => Value::int((*offset).into()),
        }
    }
}

impl Marks {
    fn new(marks: Vec<Mark>, modes: Option<Rc<Modes>>) -> Marks {
        Marks((!marks.is_empty() || modes.is_some()).then(|| Rc::new(Notes { marks, modes })))
    }

    #[inline]
    pub fn modes(&self) -> Option<&Modes> {
        self.0.as_ref()?.modes.as_deref()
    }

    pub fn set_modes(&mut self, modes: Option<Modes>) {
        if modes.is_some() || self.modes().is_some() {
            *self = Marks::new(self.as_slice().to_vec(), modes.map(Rc::new));
        }
    }

    pub fn as_slice(&self) -> &[Mark] {
        self.0.as_deref().map_or(&[], |notes| &notes.marks)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn of(&self, claim: Claim) -> impl Iterator<Item = &Mark> {
        self.as_slice().iter().filter(move |mark| mark.name.claim == claim)
    }

    pub fn get(&self, name: MarkName) -> Option<&Mark> {
        self.as_slice().iter().find(|mark| mark.name == name)
    }

    /// Adds or moves a mark. It may take the place of the oldest.
    pub fn set(&mut self, mark: Mark) {
        let is_full = self.of(mark.name.claim).count() == MOST_MARKS;
        let marks = &mut Rc::make_mut(self.0.get_or_insert_default()).marks;
        if let Some(same) = marks.iter_mut().find(|known| known.name == mark.name) {
            return *same = mark;
        }
        if let Some(oldest) = marks.iter().position(|known| is_full && known.name.claim == mark.name.claim) {
            marks.remove(oldest);
        }
        marks.push(mark);
    }

    #[inline]
    pub fn retain(&mut self, keep: impl Fn(&Mark) -> bool) {
        if !self.as_slice().iter().all(&keep) {
            let kept: Vec<Mark> = self.as_slice().iter().filter(|mark| keep(mark)).cloned().collect();
            *self = Marks::new(kept, self.0.as_ref().and_then(|notes| notes.modes.clone()));
        }
    }

    /// Replaces each value for which `change` has a new one; `None` when there is none.
    pub fn with_values(&self, change: &mut impl FnMut(&Value) -> Option<Value>) -> Option<Marks> {
        let mut changed: Option<Marks> = None;
        for mark in self.as_slice() {
            if let Some(at) = change(&mark.at) {
                changed.get_or_insert_with(|| self.clone()).set(Mark { at, ..*mark });
            }
        }
        if let Some(modes) = self.modes().and_then(|modes| modes.with_values(change)) {
            changed.get_or_insert_with(|| self.clone()).set_modes(Some(modes));
        }
        changed
    }
}

impl Mark {
    /// Its least and its greatest offset.
    pub fn span(&self, env: &Env) -> (u64, u64) {
        let fit = |bound: i128| bound.clamp(0, (u64::MAX / 16).into()) as u64;
        env.int(&self.at).bounds().map_or((0, fit(i128::MAX)), |(low, high)| (fit(low), fit(high)))
    }
}

impl Block {
    /// How far the cells show the bytes from `start` on to be initialised.
    pub(crate) fn initialized_from(&self, start: u64) -> u64 {
        let cells = self.cells_from(start.saturating_mul(8)).take(MOST_SEARCHED_CELLS);
        cells
            .take_while(|cell| !cell.value.may_be_uninit())
            .last()
            .map_or(start, |cell| cell.end() / 8)
            .max(start)
    }

    /// The first zero from `start` on that the cells show within the least size.
    pub(crate) fn zero_from(&self, start: u64, most_cells: usize, env: &Env) -> Option<u64> {
        let size = env.int(&self.size).bounds().map_or(0, |(least, _)| least as u64);
        let first_byte = |cell: &Cell| {
            let at = cell.start.div_ceil(8).max(start);
            (cell.value.as_i128() == Some(0) && at < size.min(cell.end() / 8)).then_some(at)
        };
        self.cells_from(start.saturating_mul(8)).take(most_cells).find_map(first_byte)
    }

    /// An offset of which the claim of a mark with this name is true.
    pub(crate) fn reading(&self, name: MarkName, env: &Env) -> Option<Reading<'_>> {
        if let Some(mark) = self.marks.get(name) {
            return Some(Reading::Mark(mark));
        }
        let mut others = self.marks.of(name.claim);
        match name.claim {
            Claim::Filled => {
                let end = self.initialized_from(name.start);
                let next = others.find(|mark| mark.name.start <= end && end < mark.span(env).1);
                Some(next.map_or(Reading::Offset(end), Reading::Mark))
            }
            Claim::Zero => {
                let marked =
                    others.filter(|mark| mark.span(env).1 >= name.start).min_by_key(|mark| mark.span(env));
                marked
                    .map(Reading::Mark)
                    .or_else(|| self.zero_from(name.start, MOST_SEARCHED_CELLS, env).map(Reading::Offset))
            }
        }
    }
}

impl Merger<'_> {
    /// The marks of the join of two blocks; `None` when those of the left one will do. At the offsets in
    /// `doubtful`, only one side is initialised.
    pub(super) fn marks(&mut self, left: &Block, right: &Block, doubtful: &[u64]) -> Option<Marks> {
        if !left.id.is_single() {
            return None;
        }
        let had_grown = std::mem::take(&mut self.has_grown);
        let modes = self.modes(left, right);
        let has_new_modes =
            (modes.is_some() || left.marks.modes().is_some()) && (had_grown || self.has_grown);
        self.has_grown |= had_grown;
        let own = left.marks.as_slice().iter().map(|mark| mark.name);
        // A zero that a loop has lost must not come back.
        let (is_probe, must_settle) = (self.is_probe, self.widening.is_some());
        let new = (right.marks.as_slice().iter().map(|mark| mark.name))
            .chain(doubtful.iter().map(|&start| MarkName { claim: Claim::Filled, start }))
            .filter(|name| !(is_probe || (must_settle && name.claim == Claim::Zero)));
        let (mut merged, mut is_changed) = (Marks::default(), has_new_modes);
        for (name, is_own) in own.map(|name| (name, true)).chain(new.map(|name| (name, false))) {
            let is_covered = |mark: &Mark| {
                mark.name == name || (mark.name.start..=mark.span(self.left).1).contains(&name.start)
            };
            let is_needless =
                || merged.of(name.claim).count() == MOST_MARKS || merged.of(name.claim).any(is_covered);
            if !is_own && is_needless() {
                continue;
            }
            let (Some(a), Some(b)) = (left.reading(name, self.left), right.reading(name, self.right)) else {
                (is_changed, self.has_grown) = (is_changed || is_own, self.has_grown || is_own);
                continue;
            };
            let (a, b) = (a.value(), b.value());
            if is_own || !a.is_identical(&b) {
                let location = Location::Cell { block: left.id, start: name.location() };
                let at = self.single(&a, &b, CellType::Int(self.left.context.machine.address()), location);
                is_changed |= at.is_some() || !is_own;
                merged.set(Mark { name, at: at.unwrap_or(a) });
            }
        }
        merged.set_modes(modes);
        is_changed.then_some(merged)
    }
}
