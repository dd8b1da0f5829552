//! How far a block is initialised, and where its strings end: what writes do to its marks, and what reads take
//! from them.

use std::ops::Range;

use bitan_domains::{Comparison, Int, IntOp};
use smallvec::SmallVec;

use super::{Aspect, State};
use crate::context::Location;
use crate::env::{Env, Sentinels, Truth};
use crate::store::{Block, BlockId, Cell, CellType, Claim, Mark, MarkName, Reading};
use crate::value::Value;

/// How many cells past a read are searched for the zero that would end a scan.
const CELLS_TO_A_SENTINEL: usize = 8;

type MarkList = SmallVec<[Mark; 2]>;

/// Changes some bits of a block, and drops the marks that this may make false.
pub(super) fn change_marked<R>(
    block: &mut Block,
    env: &Env,
    bits: Range<u64>,
    change: impl FnOnce(&mut Block, &Env) -> R,
) -> R {
    let mut marks = block.marks.clone();
    let result = change(block, env);
    // A block forgets how far it is filled when it is told of a value that may be uninitialised.
    let is_still_filled = block.marks.of(Claim::Filled).next().is_some();
    marks.retain(|mark| {
        (mark.name.claim == Claim::Filled && is_still_filled) || !is_touched(mark, &bits, env)
    });
    marks.set_modes(marks.modes().and_then(|modes| modes.without(&bits)));
    block.marks = marks;
    result
}

fn is_touched(mark: &Mark, bits: &Range<u64>, env: &Env) -> bool {
    let (low, high) = mark.span(env);
    let bytes = match mark.name.claim {
        Claim::Filled => mark.name.start..high,
        Claim::Zero => low..high + 1,
    };
    bytes.start * 8 < bits.end && bits.start < bytes.end * 8
}

/// Takes the doubt off the cells of some bytes, which are known to be initialised.
fn confirm_initialized(block: &mut Block, env: &Env, bytes: Range<u64>) {
    let bits = bytes.start * 8..block.extent().min(bytes.end * 8);
    let whole_elements = |cell: &Cell| {
        let (Value::MaybeUninit(value), size) = (&cell.value, cell.ty.bits()) else { return None };
        let start = cell.start + bits.start.saturating_sub(cell.start).next_multiple_of(size);
        let count = bits.end.min(cell.end()).checked_sub(start)? / size;
        (count > 0).then(|| Cell { start, count, ty: cell.ty, value: Value::clone(value) })
    };
    let cells = block.cells_from(bits.start).take_while(|cell| cell.start < bits.end);
    let edits: Vec<Cell> = cells.filter_map(whole_elements).collect();
    crate::store::apply(block, env, edits);
}

impl State {
    pub(super) fn proves(&mut self, left: &Value, comparison: Comparison, right: &Value) -> bool {
        self.env.prove(comparison, left, right) == Truth::Always
    }

    /// The one object that a pointer leads into, with the offsets that are not past every object.
    fn object_of(&self, pointer: &Value) -> Option<(BlockId, Int)> {
        pointer.loose_set()?;
        let largest = self.env.context.machine.largest_object();
        let (id, offsets) = self.env.set(pointer).single_target()?;
        let offsets = self.env.z().clamp(&offsets, i128::MIN, largest);
        (id.is_single() && self.peek(id).is_some() && !offsets.is_empty()).then_some((id, offsets))
    }

    /// The offset of a mark as an operand, or one that could stand for it.
    pub(super) fn mark_at(&mut self, id: BlockId, name: MarkName) -> Option<Value> {
        let mark = match self.peek(id)?.reading(name, &self.env)? {
            Reading::Offset(offset) => return Some(Value::int(offset.into())),
            Reading::Mark(mark) if !self.env.is_anonymous(&mark.at) => {
                return Some(self.env.simplest(&mark.at));
            }
            Reading::Mark(mark) => mark.clone(),
        };
        let at = self.env.named(&mark.at, Some(Location::Cell { block: id, start: mark.name.location() }));
        self.redescribe(id, |block, _| block.marks.set(Mark { at: at.clone(), ..mark }));
        Some(at)
    }

    /// The marks of a block that make this claim, with operands for their offsets.
    fn marks(&mut self, id: BlockId, claim: Claim) -> MarkList {
        let names: SmallVec<[MarkName; 2]> =
            self.peek(id).into_iter().flat_map(|block| block.marks.of(claim)).map(|mark| mark.name).collect();
        if !names.is_empty() {
            self.note_use(id, false);
        }
        names.into_iter().filter_map(|name| Some(Mark { name, at: self.mark_at(id, name)? })).collect()
    }

    /// Tells relations that the zeros of a block are within its size, which a merge may have forgotten.
    pub(super) fn bound_zeros(&mut self, id: BlockId, size: &Value) {
        for mark in self.marks(id, Claim::Zero) {
            // If nothing is left there is no execution, and any state covers that.
            let _ = self.env.assume(Comparison::Lt, true, &mark.at, size);
        }
    }

    /// The marks up to which the bytes from any of these offsets may be initialised.
    fn filled_marks(&mut self, id: BlockId, offsets: &Int) -> MarkList {
        let mut marks = self.marks(id, Claim::Filled);
        let (Some(block), Some((first @ 0.., _))) = (self.peek(id), offsets.bounds()) else {
            return MarkList::new();
        };
        let reach = if marks.is_empty() { 0 } else { block.initialized_from(first as u64) };
        marks.retain(|mark| mark.name.start <= reach && first as u64 <= mark.span(&self.env).1);
        marks
    }

    /// Whether a mark shows that `bytes` bytes from a pointer, and all from its least offset, are initialised.
    pub(super) fn is_marked_filled(&mut self, pointer: &Value, bytes: &Value) -> bool {
        if self.ends_by(pointer, bytes, Aspect::Filled) {
            return true;
        }
        let Some((id, offsets)) = self.object_of(pointer) else { return false };
        self.filled_marks(id, &offsets).iter().any(|mark| {
            let end = self.env.binary(IntOp::Add, &self.env.offset_of(pointer), bytes);
            self.env.note_limit(&end, &mark.at);
            self.proves(&end, Comparison::Le, &mark.at)
        })
    }

    /// The marks that initialising `bytes` bytes from a pointer moves.
    fn marks_after_filling(&mut self, id: BlockId, pointer: &Value, bytes: &Value) -> MarkList {
        let mut moved = MarkList::new();
        for mark in self.marks(id, Claim::Filled) {
            let offset = self.env.offset_of(pointer);
            let end = self.env.binary(IntOp::Add, &offset, bytes);
            let is_beyond = self.env.int(&end).max() > i128::from(mark.name.start).into();
            if is_beyond && self.proves(&offset, Comparison::Le, &mark.at) {
                moved.extend(self.greater(&mark.at, &end).map(|at| Mark { at, ..mark }));
            }
        }
        moved
    }

    /// The greater of two offsets; `None` if that is the first.
    pub(super) fn greater(&mut self, old: &Value, new: &Value) -> Option<Value> {
        if self.proves(old, Comparison::Le, new) {
            return Some(new.clone());
        }
        if self.proves(new, Comparison::Le, old) {
            return None;
        }
        let (a, b) = (self.env.int(old), self.env.int(new));
        let greater = self.env.fresh_int(Int::between(a.min().max(b.min()), a.max().max(b.max())));
        [old, new].iter().all(|at| self.env.assume(Comparison::Le, true, at, &greater)).then_some(greater)
    }

    /// Runs `write`, which initialises `bytes` bytes from a pointer and changes no others, and moves the marks.
    pub(super) fn write_with_marks(
        &mut self,
        pointer: &Value,
        bytes: u64,
        writes_zeros: bool,
        write: impl FnOnce(&mut State),
    ) {
        let bytes = Value::int(bytes.into());
        let pointees = self.pointees_after_write(pointer, &bytes, writes_zeros);
        let is_marked =
            |(id, _): &(BlockId, Int)| self.peek(*id).is_some_and(|block| !block.marks.is_empty());
        let marks = self.object_of(pointer).filter(is_marked).map(|(id, _)| {
            let offset = self.env.offset_of(pointer);
            let (end, mut kept) = (self.env.binary(IntOp::Add, &offset, &bytes), self.marks(id, Claim::Zero));
            kept.retain(|zero| {
                writes_zeros
                    || self.proves(&end, Comparison::Le, &zero.at)
                    || self.proves(&zero.at, Comparison::Lt, &offset)
            });
            kept.extend(self.marks_after_filling(id, pointer, &bytes));
            (id, kept)
        });
        write(self);
        self.pointees = pointees;
        if let Some((id, kept)) = marks {
            self.redescribe(id, |block, _| kept.into_iter().for_each(|mark| block.marks.set(mark)));
        }
    }

    /// Records that `bytes` bytes from a pointer are initialised. Returns whether marks can say that.
    pub(super) fn mark_filled(&mut self, pointer: &Value, bytes: &Value) -> bool {
        let Some((id, offsets)) = self.object_of(pointer) else { return false };
        let mut moved = self.marks_after_filling(id, pointer, bytes);
        if moved.is_empty() {
            let Some((first @ 0.., last)) = offsets.bounds() else { return false };
            let block = self.block(id).expect("the block exists");
            let start = block.initialized_from(first as u64);
            if start * 8 >= block.extent() {
                return true;
            }
            if start < last as u64 || block.marks.get(MarkName { claim: Claim::Filled, start }).is_some() {
                return false;
            }
            let at = self.env.binary(IntOp::Add, &self.env.offset_of(pointer), bytes);
            moved.push(Mark { name: MarkName { claim: Claim::Filled, start }, at });
        }
        self.redescribe(id, |block, _| moved.into_iter().for_each(|mark| block.marks.set(mark)));
        self.settle_marks_of(id);
        true
    }

    /// Writes into the cells of a block what its marks are sure to cover.
    pub(super) fn settle_marks_of(&mut self, id: BlockId) {
        for mark in self.marks(id, Claim::Filled) {
            let size = self.size_of(id);
            let is_full = self.proves(&size, Comparison::Le, &mark.at);
            let (least, most) = if self.env.tighten(&mark.at) { mark.span(&self.env) } else { continue };
            self.redescribe(id, |block, env| {
                confirm_initialized(
                    block,
                    env,
                    mark.name.start..if is_full { block.extent() / 8 } else { least },
                );
                if is_full || block.initialized_from(mark.name.start) >= most {
                    block.marks.retain(|known| known.name != mark.name);
                }
            });
        }
    }

    /// Records that the byte at a pointer is zero.
    pub fn mark_zero(&mut self, pointer: &Value) {
        let Some((id, offsets)) = self.object_of(pointer).filter(|_| !pointer.is_constant()) else { return };
        let (Some((first @ 0.., _)), at) = (offsets.bounds(), self.env.offset_of(pointer)) else { return };
        // Cutting a string leaves its old end as that of the rest.
        let mut name = MarkName { claim: Claim::Zero, start: first as u64 };
        for older in self.marks(id, Claim::Zero) {
            if self.proves(&at, Comparison::Eq, &older.at) {
                return;
            }
            name.start += u64::from(older.name == name);
        }
        self.redescribe(id, |block, _| block.marks.set(Mark { name, at }));
    }

    /// The offsets of the zeros that are marked in the object behind a pointer.
    fn zeros_behind(&mut self, pointer: &Value) -> SmallVec<[Value; 2]> {
        let marks = self.object_of(pointer).map_or(MarkList::new(), |(id, _)| self.marks(id, Claim::Zero));
        marks.into_iter().map(|mark| mark.at).chain(self.recorded_aspect(pointer, Aspect::Zero)).collect()
    }

    /// How many bytes lie between a pointer and a zero that is known to follow, and whether all are initialised.
    pub fn marked_string(&mut self, pointer: &Value) -> Option<(Value, bool)> {
        let mut found = None;
        for zero in self.zeros_behind(pointer) {
            let offset = self.env.offset_of(pointer);
            self.env.note_limit(&offset, &zero);
            if self.proves(&offset, Comparison::Le, &zero) {
                let bytes = self.env.binary(IntOp::Sub, &zero, &offset);
                if self.is_marked_filled(pointer, &bytes) {
                    return Some((bytes, true));
                }
                found.get_or_insert((bytes, false));
            }
        }
        found
    }

    /// A value that has been read through a pointer, without a doubt that marks rule out.
    pub(super) fn confirmed(&mut self, value: Value, pointer: &Value, bytes: u64) -> Value {
        match &value {
            Value::MaybeUninit(known) if self.is_marked_filled(pointer, &Value::int(bytes.into())) => {
                Value::clone(known)
            }
            _ => value,
        }
    }

    /// Names an anonymous value that has been read through a pointer.
    pub(super) fn named_read(
        &mut self,
        value: &Value,
        pointer: &Value,
        ty: CellType,
        origin: Option<Location>,
    ) -> Value {
        let has_bytes = ty.bits().is_multiple_of(8) && !matches!(ty, CellType::Float(_));
        let zeros = match has_bytes && value.wrapped().is_none() && self.env.context.domains.symbolic {
            true => self.sentinels(pointer, ty.bits() / 8),
            false => SmallVec::new(),
        };
        if zeros.is_empty() {
            return value.map(|value| self.env.named(value, origin));
        }
        let sentinels = Sentinels { offset: self.env.offset_of(pointer), zeros };
        value.map(|value| self.env.named_read(value, origin, sentinels))
    }

    /// The offsets at which a read of `bytes` bytes through the pointer would find a zero that could end a scan.
    fn sentinels(&mut self, pointer: &Value, bytes: u64) -> SmallVec<[Value; 2]> {
        let mut zeros = if bytes == 1 { self.zeros_behind(pointer) } else { SmallVec::new() };
        zeros.extend(self.zero_ahead(pointer, bytes).map(|at| Value::int(at.into())));
        zeros
    }

    /// A zero that the cells show at the last offset of a pointer or, in a string, soon after.
    fn zero_ahead(&self, pointer: &Value, bytes: u64) -> Option<u64> {
        let (id, offsets) = self.object_of(pointer)?;
        let last = u64::try_from(offsets.bounds().filter(|(first, last)| first < last)?.1).ok()?;
        let block = self.peek(id)?;
        let at = match bytes {
            1 => block.zero_from(last, CELLS_TO_A_SENTINEL, &self.env)?,
            _ => {
                let cell = block.cells_from(last * 8).next()?;
                (cell.value.as_i128() == Some(0) && (last + bytes) * 8 <= cell.end()).then_some(last)?
            }
        };
        self.note_part(id, at * 8..(at + bytes) * 8, false);
        Some(at)
    }

    /// Gives a new block, to which `realloc` has moved the bytes of an old one, the marks that still hold.
    pub fn inherit_marks(&mut self, new: &Value, old: &Value) {
        let Some((to, _)) = self.object_of(new) else { return };
        if let Some(at) = self.aspect(old, Aspect::Filled) {
            self.redescribe(to, |block, _| {
                block.marks.set(Mark { name: MarkName { claim: Claim::Filled, start: 0 }, at })
            });
            self.settle_marks_of(to);
        }
        let (size, is_null) = (self.size_of(to), !self.env.set(old).to_pointer().number.is_empty());
        if let Some(at) =
            self.aspect(old, Aspect::Zero).filter(|at| !is_null && self.proves(at, Comparison::Lt, &size))
        {
            self.redescribe(to, |block, _| {
                block.marks.set(Mark { name: MarkName { claim: Claim::Zero, start: 0 }, at })
            });
        }
    }

    pub(super) fn lesser(&mut self, a: &Value, b: &Value) -> Option<Value> {
        [(a, b), (b, a)].into_iter().find(|(a, b)| self.proves(a, Comparison::Le, b)).map(|(a, _)| a.clone())
    }
}
