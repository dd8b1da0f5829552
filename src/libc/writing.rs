//! Writing strings, so that what is known of their bytes and of their end is kept.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_memory::{CellType, Place, PointerPair, Terminator, Truth, Value};

use super::LibraryCall;
use super::bytes::{any_byte, may_be_uninit, span, without_zero};
use super::text::Text;
use crate::analysis::AlarmKind;
use crate::analysis::engine::Mode;

/// A string to be written.
#[derive(Clone)]
pub struct Output {
    /// The bytes with which it starts, as far as it is that long.
    pub prefix: Vec<u8>,
    /// Covers each byte before the last zero.
    pub chars: Int,
    pub length: Value,
}

impl Output {
    pub fn of(text: &Text, call: &LibraryCall) -> Output {
        Output { prefix: text.prefix(call), chars: text.chars.clone(), length: text.length.clone() }
    }
}

impl LibraryCall<'_, '_> {
    /// Checks that a string and its zero fit, and returns their place.
    pub fn room_for(&mut self, pointer: &Value, length: &Value) -> Option<Place> {
        self.access(pointer, &self.next(length), Mode::Write)
    }

    /// Writes the bytes of a string, without its zero.
    pub fn put_chars(&mut self, place: &Place, output: &Output) {
        let lengths = self.size(&output.length);
        if !output.chars.is_empty() {
            self.fill(place, &output.chars.clone().into(), &output.length);
        }
        let (known, state) = ((output.prefix.len() as u64).min(span(&lengths).0), self.state());
        if let Some((id, start)) = place.exact() {
            for (at, &byte) in (start..start + known).zip(&output.prefix) {
                state.store_at(id, at * 8, CellType::BYTE, Value::int(byte.into()));
            }
        }
    }

    /// Writes a string and its zero at a place that has been checked.
    pub fn put_string(&mut self, place: &Place, output: &Output) -> Option<()> {
        let (least, most) = span(&self.size(&output.length));
        self.put_chars(place, output);
        let (end, zero) = (self.advance(&place.pointer, &output.length)?, Int::constant(0));
        let state = self.state();
        if let Some((id, start)) = place.exact().filter(|_| least < most) {
            let either = state.env.z().join(&output.chars, &zero);
            state.store_at(id, (start + least) * 8, CellType::BYTE, either.into());
        }
        state.store(&state.place_of(&end, 1), 0, CellType::BYTE, zero.into());
        self.end_string(place, &output.length, !output.chars.contains(0))
    }

    /// Records that `length` initialised bytes and a zero have just been written.
    pub fn end_string(&mut self, place: &Place, length: &Value, is_first_zero: bool) -> Option<()> {
        let (least, most) = span(&self.size(length));
        if let ([(id, offsets)], false) = (&place.targets[..], place.may_be_elsewhere) {
            let ((first, last), state) = (span(offsets), self.state());
            let is_filled = !may_be_uninit(state, &Place::at(*id, first), last - first);
            state.set_terminator(*id, Terminator { low: first + least, high: last + most, is_filled });
        }
        if is_first_zero { self.note_string(&place.pointer, length) } else { Some(()) }
    }

    /// Checks and writes a string from outside the program that has one of `lengths`.
    pub fn receive_string(&mut self, pointer: &Value, lengths: Int, may_hold_zeros: bool) -> Option<Value> {
        let length = self.fresh(lengths)?;
        let place = self.room_for(pointer, &length)?;
        self.put_input_string(&place, &length, may_hold_zeros).map(|()| length)
    }

    /// As [`LibraryCall::receive`], for a string.
    pub fn put_input_string(&mut self, place: &Place, length: &Value, may_hold_zeros: bool) -> Option<()> {
        self.engine.counters.inputs += 1;
        let chars = if may_hold_zeros { any_byte() } else { without_zero(&self.path.state, &any_byte()) };
        self.put_string(place, &Output { prefix: Vec::new(), chars, length: length.clone() })
    }

    /// Checks that the `written` bytes at one place and the `read` bytes at another do not overlap.
    pub fn require_apart(&mut self, (to, written): (&Place, &Value), (from, read): (&Place, &Value)) {
        let z = self.path.state.env.z();
        let near =
            Int::range(1 - i128::from(span(&self.size(written)).1), i128::from(span(&self.size(read)).1) - 1);
        let may_overlap = to.targets.iter().any(|(id, offsets)| {
            let mut others = from.targets.iter().filter(|(other, _)| other == id);
            others.any(|(_, other)| !z.meet(&z.binary(IntOp::Sub, offsets, other), &near).is_empty())
        });
        if !may_overlap {
            return;
        }
        let mut truths = [Truth::Sometimes; 2];
        if let PointerPair::Offsets(a, b) = self.path.state.pair(&to.pointer, &from.pointer) {
            truths = [(self.add(&a, written), &b), (self.add(&b, read), &a)]
                .map(|(end, start)| self.path.state.env.prove(Comparison::Le, &end, start));
        }
        if !truths.contains(&Truth::Always) {
            let message = "the source and the destination may overlap";
            self.fault(AlarmKind::Overlap, truths == [Truth::Never; 2], message, &to.pointer);
        }
    }
}
