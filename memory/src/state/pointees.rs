//! What is known of the object behind one pointer, where no single block can say it: the pointer leads into one of
//! several blocks, or into a summary. The size of that object, how far it is filled and where its string ends are
//! then values that belong to the pointer, and relations carry them through merges like any location.
//!
//! Soundness contract: an entry holds of the object that its root points into. If it has a size, the object is alive;
//! it is filled no further than that size. Where the root is null, the size and the filled part are 0.

use std::rc::Rc;

use bitan_domains::{Comparison, Int, IntOp};
use smallvec::SmallVec;

use super::State;
use super::comparison::root;
use crate::context::Location;
use crate::env::Truth;
use crate::store::{BlockId, Claim, Life, MarkName, Space};
use crate::value::{Scalar, Term, Value, View};

const MOST_POINTEES: usize = 12;

/// One of the things that can be known of an object, as an offset in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aspect {
    Size,
    /// The bytes before it are initialised.
    Filled,
    /// The byte there is zero.
    Zero,
}

impl Aspect {
    pub const ALL: [Aspect; 3] = [Aspect::Size, Aspect::Filled, Aspect::Zero];
    /// No register has an index, and no cell a position, with bits from here up.
    const SHIFTS: (u32, u32) = (28, 60);

    /// Stands for this aspect of the object behind the pointer at a location.
    pub fn behind(self, pointer: Location) -> Location {
        let code = self as u32 + 1;
        match pointer {
            Location::Register { function, index } => {
                Location::Register { function, index: index | code << Self::SHIFTS.0 }
            }
            Location::Cell { block, start } => {
                Location::Cell { block, start: start | u64::from(code) << Self::SHIFTS.1 }
            }
            Location::Within(_) => pointer,
        }
    }

    /// The reverse of `behind`.
    pub fn at(location: Location) -> Option<(Aspect, Location)> {
        let (code, pointer) = match location {
            Location::Register { function, index } => (
                index >> Self::SHIFTS.0,
                Location::Register { function, index: index % (1 << Self::SHIFTS.0) },
            ),
            Location::Cell { block, start } => (
                (start >> Self::SHIFTS.1) as u32,
                Location::Cell { block, start: start % (1 << Self::SHIFTS.1) },
            ),
            Location::Within(_) => return None,
        };
        Some((*Aspect::ALL.get(code.checked_sub(1)? as usize)?, pointer))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Pointee {
    /// The pointer that the others into the object are computed from.
    root: Rc<Term>,
    blocks: SmallVec<[BlockId; 4]>,
    aspects: [Option<Value>; 3],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pointees(Option<Rc<Vec<Pointee>>>);

impl Pointees {
    fn entries(&self) -> &[Pointee] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn is_empty(&self) -> bool {
        self.entries().is_empty()
    }

    fn find(&self, pointer: &Value) -> Option<&Pointee> {
        let root = self.0.as_ref().and_then(|_| root(pointer).as_term())?;
        self.entries().iter().find(|entry| Rc::ptr_eq(&entry.root, root))
    }

    fn set(&mut self, new: Pointee) {
        let entries = Rc::make_mut(self.0.get_or_insert_default());
        entries.retain(|entry| !Rc::ptr_eq(&entry.root, &new.root));
        entries.drain(..entries.len().saturating_sub(MOST_POINTEES - 1));
        entries.push(new);
    }

    /// Keeps the aspects that `keep` accepts. Returns whether any is lost.
    fn retain(&mut self, keep: impl Fn(&Pointee, usize, &Value) -> bool) -> bool {
        let is_lost = |entry: &Pointee, index: usize| {
            entry.aspects[index].as_ref().is_some_and(|value| !keep(entry, index, value))
        };
        if !self.entries().iter().any(|entry| (0..3).any(|index| is_lost(entry, index))) {
            return false;
        }
        let rest = |entry: &Pointee| Pointee {
            aspects: std::array::from_fn(|index| {
                entry.aspects[index].clone().filter(|_| !is_lost(entry, index))
            }),
            ..entry.clone()
        };
        let kept: Vec<_> = self
            .entries()
            .iter()
            .map(rest)
            .filter(|entry| entry.aspects.iter().any(Option::is_some))
            .collect();
        self.0 = (!kept.is_empty()).then(|| Rc::new(kept));
        true
    }

    /// Called when the contents of a block change and, if `may_end`, perhaps its life.
    #[inline]
    pub fn forget(&mut self, block: BlockId, may_end: bool) {
        if self.0.is_some() {
            self.retain(|entry, index, _| {
                (index == Aspect::Size as usize && !may_end) || !entry.blocks.contains(&block)
            });
        }
    }

    pub fn forget_all(&mut self, has_ended: impl Fn(BlockId) -> bool) {
        self.retain(|entry, _, _| !entry.blocks.iter().any(|&id| has_ended(id)));
    }

    /// Returns whether any is lost.
    pub fn keep_common(&mut self, other: &Pointees) -> bool {
        self.retain(|entry, index, value| {
            let same = other.entries().iter().find(|known| Rc::ptr_eq(&known.root, &entry.root));
            same.is_some_and(|same| {
                same.blocks == entry.blocks
                    && same.aspects[index].as_ref().is_some_and(|other| other.is_same_as(value))
            })
        })
    }

    /// Keeps what is said in terms from before `since`.
    pub fn keep_older(&mut self, since: u64) {
        self.retain(|entry, _, value| {
            entry.root.id < since && value.as_term().is_none_or(|term| term.id < since)
        });
    }
}

impl State {
    /// An aspect of the object behind a pointer, from its entry or else from its one block.
    pub(super) fn aspect(&mut self, pointer: &Value, aspect: Aspect) -> Option<Value> {
        if let Some(value) = self.recorded_aspect(pointer, aspect) {
            return Some(value);
        }
        let set = pointer.loose_set().map(|_| self.env.set(pointer))?;
        if matches!(set, Scalar::Int(number) if number.as_i128() == Some(0)) {
            return Some(Value::int(if aspect == Aspect::Zero { -1 } else { 0 }));
        }
        let (id, _) = set.single_target().filter(|(id, _)| id.is_single())?;
        let block = self.header(id).filter(|block| block.life == Life::Live)?;
        match aspect {
            Aspect::Size => Some(self.size_of(id)),
            Aspect::Zero => {
                let name = block.marks.of(Claim::Zero).next()?.name;
                self.note_use(id, false);
                self.mark_at(id, name)
            }
            Aspect::Filled => {
                self.note_use(id, false);
                let (filled, size) =
                    (self.mark_at(id, MarkName { claim: Claim::Filled, start: 0 })?, self.size_of(id));
                self.lesser(&filled, &size)
            }
        }
    }

    /// An aspect that the entry of a pointer has.
    pub(super) fn recorded_aspect(&mut self, pointer: &Value, aspect: Aspect) -> Option<Value> {
        if self.pointees.find(pointer).is_none() {
            self.single_out_string(pointer);
        }
        Some(self.env.simplest(self.pointees.find(pointer)?.aspects[aspect as usize].as_ref()?))
    }

    /// Gives an entry to a pointer to the start of one of many strings.
    fn single_out_string(&mut self, pointer: &Value) -> Option<()> {
        let start = Value::Term(root(pointer).as_term().filter(|_| self.env.is_relational())?.clone());
        let set = self.env.set(&start).to_pointer().into_owned();
        let is_one = set.targets.len() == 1 && set.targets[0].0.is_single();
        (!is_one && !set.targets.is_empty() && set.number.is_empty() && set.view == View::Unsigned)
            .then_some(())?;
        let (z, mut ends, mut is_filled) = (self.env.z(), Int::EMPTY, true);
        for (id, offsets) in &set.targets {
            let block = self.peek(*id).filter(|block| block.life == Life::Live)?;
            let (low, high) = match block.terminator {
                Some(zero) => (zero.low, zero.high),
                None => block
                    .zero_from(offsets.bounds()?.1.try_into().ok()?, 64, &self.env)
                    .map(|at| (at, at))
                    .filter(|_| block.is_read_only)?,
            };
            (offsets.max() <= i128::from(low).into()).then_some(())?;
            is_filled &= block.is_initialized(0..low) && block.terminator.is_none_or(|zero| zero.is_filled);
            ends = z.join(&ends, &Int::range(low.into(), high.into()));
        }
        set.targets.iter().for_each(|(id, _)| self.note_use(*id, false));
        let (zero, size) = (self.env.fresh_int(ends), self.env.fresh_int(self.sizes_behind(&start)));
        let _ = self.env.assume(Comparison::Lt, true, &zero, &size)
            && self.env.assume(Comparison::Le, true, &self.env.offset_of(&start), &zero);
        let filled = is_filled.then(|| self.env.binary(IntOp::Add, &zero, &Value::int(1)));
        self.set_aspects(&start, [Some(size), filled, Some(zero)])
    }

    fn sizes_behind(&self, pointer: &Value) -> Int {
        let set = self.env.set(pointer).to_pointer();
        let none = if set.number.is_empty() { Int::EMPTY } else { Int::constant(0) };
        let sizes =
            set.targets.iter().filter_map(|(id, _)| self.header(*id)).map(|block| self.env.int(&block.size));
        let all = sizes.fold(none, |all, size| self.env.z().join(&all, &size));
        self.env.z().clamp(&all, 0, self.env.context.machine.largest_object())
    }

    fn set_aspects(&mut self, pointer: &Value, aspects: [Option<Value>; 3]) -> Option<()> {
        let root = root(pointer).as_term()?.clone();
        self.pointees.set(Pointee { blocks: self.env.term_set(&root).blocks().collect(), root, aspects });
        Some(())
    }

    /// Gives a new name to an aspect that the pointer had on every way to this merge.
    pub(crate) fn provide_aspect(&mut self, location: Location) -> Option<()> {
        let (aspect, at) = Aspect::at(location)?;
        let pointer = self.value_at(at, self.env.context.machine.pointer_cell())?;
        let mut aspects =
            self.pointees.find(&pointer).map_or(Default::default(), |entry| entry.aspects.clone());
        let sizes = self.sizes_behind(&pointer);
        let (_, largest) = sizes.bounds()?;
        let value = self.env.fresh_int(match aspect {
            Aspect::Size => sizes,
            Aspect::Filled => Int::range(0, largest),
            Aspect::Zero => {
                Int::range(-i128::from(!self.env.set(&pointer).to_pointer().number.is_empty()), largest - 1)
            }
        });
        aspects[aspect as usize] = Some(value);
        for (inner, comparison) in [(Aspect::Filled, Comparison::Le), (Aspect::Zero, Comparison::Lt)] {
            if let (Some(inner), Some(size)) = (&aspects[inner as usize], &aspects[Aspect::Size as usize]) {
                let _ = self.env.assume(comparison, true, inner, size);
            }
        }
        self.set_aspects(&pointer, aspects)
    }

    /// Whether a merge of two pointers would lose an aspect that the blocks do not keep.
    pub(crate) fn needs_aspect(sides: [(&State, &Value); 2], aspect: Aspect, is_stored: bool) -> bool {
        let targets = sides
            .iter()
            .flat_map(|(state, pointer)| state.env.set(pointer).blocks().map(move |id| (*state, id)));
        let blocks: SmallVec<[_; 4]> = targets.filter_map(|(state, id)| state.peek(id)).collect();
        let is_one = blocks.iter().all(|block| block.id == blocks[0].id && block.id.is_single())
            && sides.iter().all(|(state, pointer)| state.env.set(pointer).single_target().is_some());
        let is_recorded = |(state, pointer): &(&State, &Value)| {
            state.pointees.find(pointer).is_some_and(|entry| entry.aspects[aspect as usize].is_some())
        };
        let is_on_heap = blocks.iter().any(|block| block.id.space() == Space::Heap);
        // A buffer that grows starts as null, and its first size may be a constant.
        let may_grow =
            is_on_heap && is_stored && sides.iter().any(|(_, pointer)| pointer.as_i128() == Some(0));
        let has_sizes = may_grow
            || blocks
                .iter()
                .any(|block| !block.size.is_same_as(&blocks[0].size) || !block.size.is_constant());
        sides.iter().any(is_recorded)
            || !is_one
                && match aspect {
                    Aspect::Size => has_sizes,
                    Aspect::Filled => {
                        has_sizes
                            && (may_grow
                                || blocks.iter().any(|block| block.initialized_from(0) * 8 < block.extent()))
                    }
                    Aspect::Zero => blocks.iter().any(|block| block.marks.of(Claim::Zero).next().is_some()),
                }
    }

    /// Whether the object behind a pointer is known to be alive, whatever its blocks say. If so, the pointer loses
    /// the targets that are not.
    pub fn is_known_alive(&mut self, pointer: &Value) -> bool {
        self.recorded_aspect(pointer, Aspect::Size).is_some() && {
            let set = self.env.set(pointer).to_pointer();
            let is_alive = |id| self.header(id).is_some_and(|block| block.life != Life::Freed);
            let alive =
                set.map_offsets(
                    set.number.clone(),
                    |id, offsets| if is_alive(id) { offsets.clone() } else { Int::EMPTY },
                );
            self.env.restrict(pointer, &alive.into())
        }
    }

    /// Whether `bytes` bytes from a pointer end by an aspect of its entry.
    pub(super) fn ends_by(&mut self, pointer: &Value, bytes: &Value, aspect: Aspect) -> bool {
        self.recorded_aspect(pointer, aspect).is_some_and(|limit| {
            let offset = self.env.offset_of(pointer);
            let end = self.env.binary(IntOp::Add, &offset, bytes);
            self.env.note_limit(&end, &limit);
            [(&Value::int(0), &offset), (&end, &limit)]
                .iter()
                .all(|(a, b)| self.env.prove(Comparison::Le, a, b) == Truth::Always)
        })
    }

    /// Whether `bytes` bytes from a pointer are within its object, by what is known of that pointer alone.
    pub fn is_within_pointee(&mut self, pointer: &Value, bytes: &Value) -> bool {
        self.ends_by(pointer, bytes, Aspect::Size)
    }

    /// The entries as they are once `bytes` bytes from a pointer have been initialised.
    pub(super) fn pointees_after_write(
        &mut self,
        pointer: &Value,
        bytes: &Value,
        writes_zeros: bool,
    ) -> Pointees {
        let (mut after, zero) = (self.pointees.clone(), Aspect::Zero as usize);
        let Some(set) = pointer.loose_set().filter(|_| !after.is_empty()) else { return after };
        after.retain(|entry, index, _| {
            index != zero || writes_zeros || !set.blocks().any(|id| entry.blocks.contains(&id))
        });
        if let Some(mut own) = self
            .pointees
            .find(pointer)
            .cloned()
            .filter(|_| self.env.set(pointer).to_pointer().number.is_empty())
        {
            let offset = self.env.offset_of(pointer);
            let end = self.env.binary(IntOp::Add, &offset, bytes);
            own.aspects[zero].take_if(|zero| !(writes_zeros || self.proves(&end, Comparison::Le, zero)));
            if let Some(filled) = &mut own.aspects[Aspect::Filled as usize]
                && self.proves(&offset, Comparison::Le, filled)
                && let Some(further) = self.greater(filled, &end)
            {
                *filled = further;
                // The write has been checked against the size.
                let size = own.aspects[Aspect::Size as usize].as_ref();
                let _ = own.aspects[Aspect::Filled as usize]
                    .iter()
                    .zip(size)
                    .all(|(filled, size)| self.env.assume(Comparison::Le, true, filled, size));
            }
            after.set(own);
        }
        after
    }

    /// Runs `change`, which renames blocks in the registers and in `holders` as `rename` says. The pointers that it
    /// touches lose their names, but keep their offsets and their objects.
    pub(super) fn keeping_pointees(
        &mut self,
        holders: &[BlockId],
        rename: impl Fn(BlockId) -> Option<BlockId>,
        change: impl FnOnce(&mut State),
    ) {
        if !self.env.is_relational() {
            return change(self);
        }
        let is_touched = |value: &Value| {
            value.as_term().is_some_and(|term| term.set.blocks().any(|id| rename(id).is_some()))
        };
        let mut touched = Vec::new();
        self.registers.values.for_each(|index, value| {
            touched.extend(is_touched(value).then(|| (self.registers.location(index), value.clone())))
        });
        for block in holders.iter().filter_map(|&id| self.peek(id)).filter(|block| block.id.is_single()) {
            let (ty, name) = (self.env.context.machine.pointer_cell(), rename(block.id).unwrap_or(block.id));
            let cells = block.cells().filter(|cell| cell.ty == ty && is_touched(&cell.value));
            touched.extend(
                cells.map(|cell| (Location::Cell { block: name, start: cell.start }, cell.value.clone())),
            );
        }
        let mut before = self.pointees.clone();
        change(self);
        for (location, old) in touched.into_iter().take(MOST_POINTEES) {
            let Some(new) = self.value_at(location, self.env.context.machine.pointer_cell()) else {
                continue;
            };
            if !self.env.set(&new).blocks().any(|id| id == BlockId::DANGLING) {
                let _ = self.env.relate_equal(&new, &old);
            }
            before.find(&old).and_then(|entry| self.set_aspects(&new, entry.aspects.clone()));
        }
        before.retain(|entry, _, _| entry.blocks.iter().all(|&id| rename(id).is_none()));
        before.entries().iter().for_each(|entry| self.pointees.set(entry.clone()));
    }
}
