//! Reading strings: where they end, and what is in them.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{BlockId, Place, Pointer, Scalar, State, Value};

use super::LibraryCall;
use super::bytes::{any_byte, between, known_bytes, runs, span, without_zero};
use crate::analysis::AlarmKind;
use crate::analysis::engine::{Mode, Need};

/// A string that has been checked, or its first bytes up to a limit.
#[derive(Clone)]
pub struct Text {
    pub place: Place,
    /// Without the zero.
    pub length: Value,
    /// Covers each byte before the end.
    pub chars: Int,
}

/// What a walk to the end of a string finds.
struct Scan {
    lengths: Int,
    chars: Int,
    may_be_uninit: bool,
    may_overrun: bool,
}

/// Reads from any of `offsets` until a zero or until a limit that is from `least` to `most`.
fn scan(state: &State, id: BlockId, offsets: &Int, (least, most): (u64, u64)) -> Scan {
    let block = state.block(id).expect("a checked place has contents");
    let ((first, last), smallest) = (span(offsets), span(&state.env.int(&block.size)).0);
    let terminator = block.terminator.filter(|terminator| last <= terminator.low);
    let stop = last.saturating_add(most).min(terminator.map_or(u64::MAX, |terminator| terminator.high + 1));
    let (mut chars, mut may_be_uninit, mut earliest, mut latest) = (Int::EMPTY, false, None, None);
    for run in runs(state, id, first).take_while(|run| run.start < stop) {
        let is_filled =
            terminator.is_some_and(|terminator| terminator.is_filled && terminator.low <= run.start);
        let values = if is_filled { run.values.clone() } else { run.readings() };
        may_be_uninit |= run.may_be_uninit && !is_filled;
        if values.contains(0) {
            earliest.get_or_insert(run.start);
        }
        if values.as_i128() == Some(0) && last < run.end {
            latest = Some(run.start.max(last));
            break;
        }
        chars = state.env.z().join(&chars, &without_zero(state, &values));
    }
    let room = block.extent() / 8 - first;
    let end = latest.or(terminator.map(|terminator| terminator.high));
    let longest = end.map_or(u64::MAX, |end| end - first).min(most);
    let longest = longest.min(if least > room { room.saturating_sub(1) } else { room });
    Scan {
        lengths: between(earliest.map_or(least, |at| at.saturating_sub(last).min(least)), longest),
        chars,
        may_be_uninit,
        may_overrun: terminator.is_none() && latest.map_or(stop, |at| at + 1) > smallest,
    }
}

impl Text {
    pub fn pointer(&self) -> &Value {
        &self.place.pointer
    }

    pub fn lengths(&self, call: &LibraryCall) -> (u64, u64) {
        span(&call.size(&self.length))
    }

    /// The bytes with which it surely starts.
    pub fn prefix(&self, call: &LibraryCall) -> Vec<u8> {
        known_bytes(&call.path.state, &self.place, self.lengths(call).0)
    }

    pub fn constant(&self, call: &LibraryCall) -> Option<Vec<u8>> {
        let (least, most) = self.lengths(call);
        (least == most).then(|| self.prefix(call)).filter(|bytes| bytes.len() as u64 == most)
    }

    /// The constant strings of which it is one.
    pub fn choices(&self, call: &LibraryCall) -> Option<Vec<Vec<u8>>> {
        const MOST_OFFSETS: usize = 16;
        let mut all = Vec::new();
        for (id, offsets) in &self.place.targets {
            for offset in offsets.values(MOST_OFFSETS)? {
                all.push(call.path.state.constant_string(&Value::address(*id, offset as i64))?);
            }
        }
        (!self.place.may_be_elsewhere).then_some(all)
    }
}

impl LibraryCall<'_, '_> {
    /// Checks that an argument is a string.
    pub fn text(&mut self, index: usize) -> Option<Text> {
        self.read_text(self.value(index), None)
    }

    /// Checks that an argument is null or a string.
    pub fn optional_text(&mut self, index: usize) -> Option<()> {
        self.unless_null(self.value(index), |call, pointer| call.read_text(pointer, None).map(drop))
    }

    /// The length of a string that is known to be valid, from an earlier call.
    pub fn string_length(&mut self, pointer: &Value) -> Option<Value> {
        self.state().known_length(pointer)
    }

    /// Checks that a pointer leads to a string or to `limit` bytes.
    pub fn read_text(&mut self, pointer: &Value, limit: Option<&Value>) -> Option<Text> {
        let known = self.string_length(pointer);
        let limits = limit.map_or((u64::MAX, u64::MAX), |limit| span(&self.path.state.env.int(limit)));
        let place = match known {
            Some(_) => self.path.state.place_of(pointer, 1),
            None => self.access(pointer, &Value::int(limits.0.min(1).into()), Mode::Read)?,
        };
        let Scan { lengths, chars, mut may_be_uninit, mut may_overrun } = self.scan(&place, limits);
        let marked = self.state().marked_string(pointer);
        if let Some((_, is_filled)) = marked {
            (may_be_uninit, may_overrun) = (may_be_uninit && !is_filled, false);
        }
        may_be_uninit = may_be_uninit && !limit.is_some_and(|limit| self.state().is_filled(pointer, limit));
        if known.is_none() && may_be_uninit {
            self.fault(AlarmKind::Uninitialized, false, "the string may have uninitialised bytes", pointer);
        }
        if known.is_none() && may_overrun {
            self.report_overrun(pointer, limit, lengths.is_empty());
        }
        (!lengths.is_empty()).then_some(())?;
        let length = match (known, limit) {
            (Some(known), None) => self.restrict(&known, lengths).map(|()| known)?,
            (Some(known), Some(limit)) => self.minimum(&known, limit)?,
            (None, Some(limit)) => self.at_most(lengths, limit)?,
            (None, None) => {
                let length = match &marked {
                    Some((longest, _)) => self.at_most(lengths, longest)?,
                    None => self.fresh(lengths)?,
                };
                self.note_string(pointer, &length)?;
                length
            }
        };
        if let (Some((longest, _)), Some(_)) = (&marked, limit) {
            self.assume(&length, Comparison::Le, longest)?;
        }
        self.require_end_in_member(pointer, &length, limit)?;
        if self.engine.world.is_some() {
            let bytes = if limit.is_some() { length.clone() } else { self.next(&length) };
            let need = Need { bytes, align: 1, mode: Mode::Read, is_volatile: false, site: self.site };
            self.engine.after_shared_range(&self.path.state, pointer, &need);
        }
        Some(Text { place, length, chars })
    }

    /// Checks that what is read of a string of this length lies in the member array that it starts in, if any.
    fn require_end_in_member(
        &mut self,
        pointer: &Value,
        length: &Value,
        limit: Option<&Value>,
    ) -> Option<()> {
        let all = self.next(length);
        if self.path.state.member_at_risk(pointer, &all).is_none() {
            return Some(());
        }
        let bytes = limit.map_or(Some(all.clone()), |limit| self.minimum(&all, limit))?;
        let need = Need { bytes, align: 1, mode: Mode::Read, is_volatile: false, site: self.site };
        self.engine.within_member(&mut self.path.state, pointer, &need).map(drop)
    }

    /// Reads a string that the library has seen before and that is trusted to have kept its end.
    pub fn resume_text(&mut self, pointer: &Value) -> Option<Text> {
        self.access(&self.start_of_object(pointer), &Value::int(0), Mode::Read)?;
        let place = self.path.state.place_of(pointer, 1);
        let Scan { lengths, chars, may_be_uninit, may_overrun } = self.scan(&place, (u64::MAX, u64::MAX));
        if may_be_uninit || may_overrun {
            self.assume_here("the rest of the string that is being split has not been overwritten");
        }
        Some(Text { place, length: self.fresh(lengths)?, chars })
    }

    /// A pointer to the same objects, for checks of all but the bounds.
    pub fn start_of_object(&self, pointer: &Value) -> Value {
        let set = self.path.state.env.set(pointer).to_pointer();
        self.path.state.env.fresh(set.map_offsets(set.number.clone(), |_, _| Int::constant(0)).into())
    }

    fn scan(&mut self, place: &Place, limits: (u64, u64)) -> Scan {
        let (arguments, state) = (self.engine.argument_strings(), &self.path.state);
        let longest = limits.1.min(state.env.context.machine.largest_object() as u64 - 1);
        let any = || Scan {
            lengths: between(0, longest),
            chars: without_zero(state, &any_byte()),
            may_be_uninit: false,
            may_overrun: false,
        };
        let each = place
            .targets
            .iter()
            .map(|(id, offsets)| if *id == arguments { any() } else { scan(state, *id, offsets, limits) });
        let all = each.chain(place.may_be_elsewhere.then(any)).reduce(|a, b| Scan {
            lengths: state.env.z().join(&a.lengths, &b.lengths),
            chars: state.env.z().join(&a.chars, &b.chars),
            may_be_uninit: a.may_be_uninit || b.may_be_uninit,
            may_overrun: a.may_overrun || b.may_overrun,
        });
        all.expect("a place has a target")
    }

    fn report_overrun(&mut self, pointer: &Value, limit: Option<&Value>, is_certain: bool) {
        let end = limit
            .zip(self.offset_and_size(pointer))
            .map(|(limit, (offset, size))| (self.add(&offset, limit), size));
        if !end.is_some_and(|(end, size)| self.proves(&end, Comparison::Le, &size)) {
            self.fault(
                AlarmKind::OutOfBounds,
                is_certain,
                "the string may not end within its object",
                pointer,
            );
        }
    }

    /// Of a pointer into one object.
    fn offset_and_size(&mut self, pointer: &Value) -> Option<(Value, Value)> {
        let state = self.state();
        let (id, _) = state.env.set(pointer).single_target()?;
        (id.is_single() && state.block(id).is_some())
            .then(|| (state.env.offset_of(pointer), state.size_of(id)))
    }

    /// Records that a valid string has this length, until its object is written to.
    pub fn note_string(&mut self, pointer: &Value, length: &Value) -> Option<()> {
        if length.is_constant() && pointer.is_constant() {
            return Some(());
        }
        if let Some((offset, size)) = self.offset_and_size(pointer) {
            self.assume(&self.add(&offset, length), Comparison::Lt, &size)?;
        }
        self.state().remember_length(pointer, length);
        Some(())
    }

    /// A pointer to a byte that is known to be within its object.
    pub fn advance(&mut self, pointer: &Value, bytes: &Value) -> Option<Value> {
        let state = self.state();
        let moved = state.env.offset(pointer, bytes);
        let set = state.env.set(&moved).to_pointer();
        let inside: Pointer = set.map_offsets(set.number.clone(), |id, offsets| match state.block(id) {
            Some(block) => state.env.z().clamp(offsets, 0, i128::from(block.extent() / 8) - 1),
            None => offsets.clone(),
        });
        state.env.restrict(&moved, &Scalar::from(inside)).then(|| state.env.simplest(&moved))
    }

    /// The end of a string, from `index` on.
    pub fn suffix(&mut self, text: &Text, index: &Value, least_length: i128) -> Option<Text> {
        self.assume(&self.add(index, &Value::int(least_length)), Comparison::Le, &text.length)?;
        let pointer = self.advance(text.pointer(), index)?;
        let length = self.path.state.env.binary(IntOp::Sub, &text.length, index);
        self.assume(&length, Comparison::Ge, &Value::int(least_length))?;
        self.note_string(&pointer, &length)?;
        Some(Text { place: self.path.state.place_of(&pointer, 1), length, chars: text.chars.clone() })
    }
}
