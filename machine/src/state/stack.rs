//! Loads and stores on the stack.

use std::rc::Rc;

use super::{Slot, State};
use crate::term::{Input, Node, Term, Terms};
use crate::value::{Algebra, Base, Frames, Value};

/// An access to more places than this is not followed place by place.
const MOST_PLACES: usize = 32;
/// A range of offsets that is longer than this comes from a pointer that was not bounded.
const LONGEST_OBJECT: i128 = 1 << 13;
/// Offsets are cut to this, so that sums of them cannot overflow.
const FARTHEST: i128 = 1 << 38;

/// A store to somewhere in a range of offsets, and in one of some frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clobber {
    pub start: i64,
    pub end: i64,
    pub frames: Frames,
    /// If not, it is assumed to miss pointers.
    pub is_bounded: bool,
}

impl Clobber {
    /// A store of `size` bytes through `address`, which need not be known to be on the stack.
    pub fn of(address: &Value, size: u8) -> Clobber {
        let (least, greatest) =
            if address.base == Base::Stack { address.bounds() } else { (-FARTHEST, FARTHEST) };
        let offset = |offset: i128| offset.clamp(-FARTHEST, FARTHEST) as i64;
        let is_bounded = greatest - least < LONGEST_OBJECT;
        Clobber {
            start: offset(least),
            end: offset(greatest) + i64::from(size),
            frames: address.frames,
            is_bounded,
        }
    }

    /// The same store, seen from a caller whose stack pointer was `origin`.
    pub fn in_caller(self, origin: &Value) -> Clobber {
        let (least, greatest) = origin.bounds();
        let moved = |offset: i64, by: i128| (i128::from(offset) + by).clamp(-FARTHEST, FARTHEST) as i64;
        Clobber {
            start: moved(self.start, least),
            end: moved(self.end, greatest),
            frames: self.frames.in_caller(),
            ..self
        }
    }

    fn overlaps(&self, start: i64, end: i64) -> bool {
        self.start < end && start < self.end
    }

    fn apply(&self, algebra: &Algebra, value: &Value) -> Value {
        if self.is_bounded {
            algebra.any(value.bits).with_frames(value.frames)
        } else {
            algebra.blurred(value)
        }
    }
}

impl State {
    pub(super) fn overlapping(&self, start: i64, end: i64) -> std::ops::Range<usize> {
        let first = self.slots.partition_point(|slot| slot.end() <= start);
        first..first + self.slots[first..].partition_point(|slot| slot.offset < end)
    }

    /// What was last written at an offset.
    pub(super) fn held(&self, terms: &Terms, offset: i64, size: u8) -> Term {
        let (end, bits, frame_end) = (offset + i64::from(size), 8 * size, terms.algebra.isa.frame_end());
        match &self.slots[self.overlapping(offset, end)] {
            [slot] if slot.offset <= offset && end <= slot.end() => {
                terms.extract(&slot.term, 8 * (offset - slot.offset) as u8, bits)
            }
            [] if end <= frame_end => terms.unknown(bits),
            [] if offset >= frame_end => {
                let original = Term::input(Input::Stack { offset, size }, bits);
                let clobbers = self.clobbers.iter().filter(|clobber| clobber.overlaps(offset, end));
                clobbers.fold(original, |term, clobber| {
                    terms.leaf(clobber.apply(terms.algebra, terms.value(&term)))
                })
            }
            _ => (offset + 1..end).fold(self.held(terms, offset, 1), |low, offset| {
                terms.concat(&self.held(terms, offset, 1), &low)
            }),
        }
    }

    /// What is there now, read through a pointer into `frames`.
    fn read(&self, terms: &Terms, offset: i64, size: u8, frames: Frames) -> Term {
        let term = self.held(terms, offset, size);
        let slots = &self.slots[self.overlapping(offset, offset + i64::from(size))];
        // Compilers also push a register just to make room, and then its slot is not what it seems.
        if slots.iter().any(|slot| slot.is_saved) {
            return if term.is_from_return { term } else { terms.leaf(terms.algebra.junk(term.bits)) };
        }
        let is_exposed = if offset < terms.algebra.isa.frame_end() {
            self.exposed.has_own()
        } else {
            // An input has been blurred by the caller, if it had to be.
            let before = if slots.is_empty() { Frames::NONE } else { terms.ask(Input::Exposed).frames };
            (self.exposed | before).meets(frames.beyond_own())
        };
        if is_exposed { terms.leaf(terms.algebra.blurred(terms.value(&term))) } else { term }
    }

    /// The saved register at an address, for an instruction that restores it.
    pub fn saved(&self, address: &Value, size: u8) -> Option<&Term> {
        let offset = address.stack_offset()?;
        match &self.slots[self.overlapping(offset, offset.checked_add(size.into())?)] {
            [slot] if slot.is_saved && (slot.offset, slot.size()) == (offset, size) => Some(&slot.term),
            _ => None,
        }
    }

    pub fn overlaps_saved(&self, address: &Value, size: u8) -> bool {
        let slots = |offset: i64| &self.slots[self.overlapping(offset, offset.saturating_add(size.into()))];
        address.stack_offset().is_some_and(|offset| slots(offset).iter().any(|slot| slot.is_saved))
    }

    /// The offsets that an address on the stack may have, if they are few.
    pub fn places(address: &Value) -> Option<Vec<i64>> {
        let is_near = address.bounds().0 > -FARTHEST && address.bounds().1 < FARTHEST;
        Some(
            address
                .int
                .values(MOST_PLACES)
                .filter(|_| is_near)?
                .into_iter()
                .map(|offset| offset as i64)
                .collect(),
        )
    }

    pub fn load(&self, terms: &Terms, address: &Value, size: u8) -> Term {
        let algebra = terms.algebra;
        let read = |offset| self.read(terms, offset, size, address.frames);
        let value = match State::places(address).as_deref() {
            Some(&[offset]) if address.base == Base::Stack => return read(offset),
            Some(offsets) => {
                // A saved register is no element of an array.
                let is_saved = |offset: i64| {
                    self.slots[self.overlapping(offset, offset + 1)].iter().any(|slot| slot.is_saved)
                };
                let values = offsets.iter().map(|&offset| {
                    if is_saved(offset) { algebra.any(8 * size) } else { terms.value(&read(offset)).clone() }
                });
                values.reduce(|all, value| algebra.join(&all, &value)).expect("a value is never empty")
            }
            None => algebra.any(8 * size).with_frames(self.pointed_into(terms, Clobber::of(address, size))),
        };
        terms.leaf(if address.base == Base::Stack { value } else { algebra.blurred(&value) })
    }

    /// Keeps a slot for an input that has been read, so that tests can refine it.
    pub fn remember(&mut self, terms: &Terms, term: &Term) {
        if let Node::Input(Input::Stack { offset, size }) = term.node
            && self.overlapping(offset, offset + i64::from(size)).is_empty()
        {
            self.write(terms, offset, term.clone(), false);
        }
    }

    /// The frames that the pointers in a part of the stack may point into.
    pub fn pointed_into(&self, terms: &Terms, part: Clobber) -> Frames {
        let frame_end = terms.algebra.isa.frame_end();
        let reaches_callers = part.end > frame_end && (part.frames.has_callers() || part.start >= frame_end);
        let slots = self.slots[self.overlapping(part.start, part.end)].iter();
        let slots = slots.filter(|slot| {
            !slot.is_saved && if slot.offset < frame_end { part.frames.has_own() } else { reaches_callers }
        });
        let held = slots.fold(Frames::NONE, |frames, slot| frames | terms.frames(&slot.term));
        if reaches_callers {
            held | terms.ask(Input::Span { start: part.start.max(frame_end), end: part.end }).frames
        } else {
            held
        }
    }

    pub fn write(&mut self, terms: &Terms, offset: i64, term: Term, is_saved: bool) {
        let new = Slot { offset, term, is_saved };
        let range = self.overlapping(offset, new.end());
        let mut replacement = Vec::new();
        let mut keep = |old: &Slot, bytes: std::ops::Range<i64>| {
            let byte = |offset| Slot {
                offset,
                term: terms.extract(&old.term, 8 * (offset - old.offset) as u8, 8),
                is_saved: false,
            };
            replacement.extend(bytes.map(byte));
        };
        if let (Some(first), Some(last)) =
            (self.slots[range.clone()].first(), self.slots[range.clone()].last())
        {
            keep(first, first.offset..offset);
            keep(last, new.end()..last.end());
        }
        replacement.insert(replacement.partition_point(|slot| slot.offset < offset), new);
        Rc::make_mut(&mut self.slots).splice(range, replacement);
    }

    /// Returns whether the store had to be assumed to miss something.
    pub fn store(&mut self, terms: &Terms, address: &Value, term: &Term, is_saved: bool) -> bool {
        let (algebra, size) = (terms.algebra, term.bits / 8);
        let mut assumes = address.base != Base::Stack;
        match State::places(address).filter(|_| !address.is_number()).as_deref() {
            Some(&[offset]) if !assumes => self.write(terms, offset, term.clone(), is_saved),
            Some(offsets) => {
                for &offset in offsets {
                    if self.slots[self.overlapping(offset, offset + i64::from(size))]
                        .iter()
                        .any(|slot| slot.is_saved)
                    {
                        assumes = true;
                        continue;
                    }
                    let old = self.held(terms, offset, size);
                    self.write(
                        terms,
                        offset,
                        terms.leaf(algebra.join(terms.value(&old), terms.value(term))),
                        false,
                    );
                }
                if address.base != Base::Stack {
                    self.clobber(terms, Clobber::of(address, size));
                }
            }
            None => {
                self.exposed = self.exposed | terms.frames(term);
                assumes |= self.clobber(terms, Clobber::of(address, size));
            }
        }
        assumes
    }

    /// Returns whether the store had to be assumed to miss something.
    pub fn clobber(&mut self, terms: &Terms, mut clobber: Clobber) -> bool {
        let frame_end = terms.algebra.isa.frame_end();
        let range = self.overlapping(clobber.start, clobber.end);
        clobber.is_bounded &= !self.slots[range.clone()].iter().any(|slot| slot.is_saved);
        // A pointer into the function's own frame reaches its caller's only if it was made for an argument.
        let may_be_argument =
            clobber.start >= frame_end || clobber.is_bounded || !self.has_saved_slot_above(clobber.start);
        let reaches_callers = clobber.end > frame_end && (clobber.frames.has_callers() || may_be_argument);
        for index in range {
            let slot = &self.slots[index];
            if !slot.is_saved
                && if slot.offset < frame_end {
                    clobber.frames.has_own() || clobber.is_bounded
                } else {
                    reaches_callers
                }
            {
                let value = clobber.apply(terms.algebra, terms.value(&slot.term));
                Rc::make_mut(&mut self.slots)[index].term = terms.leaf(value);
            }
        }
        if reaches_callers {
            let frames = if may_be_argument {
                clobber.frames.beyond_own()
            } else {
                clobber.frames.in_caller().in_callee()
            };
            self.add_clobber(Clobber { start: clobber.start.max(frame_end), frames, ..clobber });
        }
        !clobber.is_bounded
    }

    fn has_saved_slot_above(&self, offset: i64) -> bool {
        self.slots.iter().any(|slot| slot.is_saved && slot.offset >= offset)
    }

    /// Returns whether it adds anything.
    pub fn add_clobber(&mut self, new: Clobber) -> bool {
        Clobber::add(&mut self.clobbers, new)
    }

    /// Drops what lies below the stack pointer, where a call or an interrupt writes.
    pub fn release_below(&mut self, offset: i64) {
        let released = self.slots.partition_point(|slot| slot.offset < offset);
        if released > 0 {
            Rc::make_mut(&mut self.slots).drain(..released);
        }
    }
}

impl Clobber {
    /// Keeps one range for each set of frames. Returns whether `new` adds anything.
    pub fn add(all: &mut Vec<Clobber>, new: Clobber) -> bool {
        let Some(old) =
            all.iter_mut().find(|old| (old.frames, old.is_bounded) == (new.frames, new.is_bounded))
        else {
            all.push(new);
            return true;
        };
        let before = *old;
        (old.start, old.end) = (old.start.min(new.start), old.end.max(new.end));
        *old != before
    }
}
