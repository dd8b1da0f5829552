//! Lengths of strings and of copies, as terms. Cells cannot say that a range of bytes ends at a term, so this
//! is kept among the recent accesses, until a write may change it.

use bitan_domains::{Comparison, IntOp};
use smallvec::SmallVec;

use super::recent::{Known, RecentAccess};
use super::{PointerPair, State};
use crate::env::Truth;
use crate::store::BlockId;
use crate::value::{Binary, Def, Scalar, Value};

impl State {
    /// Records that a pointer leads to a valid string of this length.
    pub fn remember_length(&mut self, pointer: &Value, length: &Value) {
        self.remember_range(pointer, Known::Length, length);
        self.mark_filled(pointer, &self.env.binary(IntOp::Add, length, &Value::int(1)));
        if self.env.is_relational() {
            self.mark_zero(&self.env.offset(pointer, length));
        }
    }

    /// Records that `count` bytes from a pointer are initialised.
    pub fn remember_filled(&mut self, pointer: &Value, count: &Value) {
        if !self.mark_filled(pointer, count) {
            self.remember_range(pointer, Known::Filled, count);
        }
    }

    /// The length of the string at a pointer, if it lies within one whose length is remembered.
    pub fn known_length(&mut self, pointer: &Value) -> Option<Value> {
        self.rest_of_range(pointer, Known::Length)
    }

    /// Whether `count` bytes from a pointer are known to be initialised, whatever their cells say.
    pub fn is_filled(&mut self, pointer: &Value, count: &Value) -> bool {
        let string =
            self.known_length(pointer).map(|length| self.env.binary(IntOp::Add, &length, &Value::int(1)));
        let known = string.into_iter().chain(self.rest_of_range(pointer, Known::Filled));
        known.into_iter().any(|bytes| self.env.prove(Comparison::Le, count, &bytes) == Truth::Always)
            || self.is_marked_filled(pointer, count)
    }

    /// Whether the bytes from the least offset of a pointer up to the pointer itself are initialised.
    pub(super) fn follows_filled_bytes(&mut self, pointer: &Value) -> bool {
        let Some((block, offsets)) = self.env.set(pointer).single_target() else { return false };
        let starts_later = |start: &Value| {
            self.env
                .set(start)
                .to_pointer()
                .offsets_in(block)
                .is_some_and(|starts| starts.max() > offsets.min())
        };
        let is_remembered = !self
            .recent
            .entries()
            .iter()
            .any(|entry| entry.what == Known::Filled && starts_later(&entry.pointer))
            && self.rest_of_range(pointer, Known::Filled).is_some();
        is_remembered || self.is_marked_filled(pointer, &Value::int(0))
    }

    /// The sum of the offsets of the registers that hold one address in a read-only block.
    pub fn cursors_in_constants(&self) -> u64 {
        let mut sum = 0u64;
        self.registers.values.for_each(|_, value| {
            if let &Value::Set(Scalar::Address(id, offset)) = value
                && self.peek(id).is_some_and(|block| block.is_read_only)
            {
                sum = sum.wrapping_add_signed(offset);
            }
        });
        sum
    }

    /// Records that each object of a summary holds a string.
    pub fn end_strings(&mut self, id: BlockId) {
        self.note_use(id, true);
        self.redescribe(id, |block, _| block.terminator = Some(block.any_terminator()));
    }

    /// Called when memory outside the program may have changed.
    pub fn forget_outside_strings(&mut self) {
        self.recent.forget(BlockId::UNKNOWN);
    }

    fn remember_range(&mut self, pointer: &Value, what: Known, bytes: &Value) {
        let is_named = pointer.as_term().is_some() || pointer.is_constant();
        if is_named
            && self.env.context.domains.symbolic
            && self.env.set(pointer).to_pointer().number.is_empty()
        {
            self.recent.retain(|entry| entry.what != what || !entry.pointer.is_same_as(pointer));
            self.recent.push(RecentAccess { pointer: pointer.clone(), what, value: bytes.clone() });
        }
    }

    fn rest_of_range(&mut self, pointer: &Value, what: Known) -> Option<Value> {
        let ranges: SmallVec<[_; 4]> =
            self.recent.entries().iter().rev().filter(|entry| entry.what == what).cloned().collect();
        if let Some(entry) = ranges.iter().find(|entry| self.env.are_same_address(&entry.pointer, pointer)) {
            return Some(self.env.simplest(&entry.value));
        }
        ranges.iter().find_map(|entry| {
            let distance = match (pointer.as_term().map(|term| &term.def), self.pair(pointer, &entry.pointer))
            {
                (Some(Def::Binary(Binary::Advance, base, bytes)), _) if base.is_same_as(&entry.pointer) => {
                    bytes.clone()
                }
                (_, PointerPair::Offsets(to, from)) => self.env.binary(IntOp::Sub, &to, &from),
                _ => return None,
            };
            let is_within = self.env.prove(Comparison::Ge, &distance, &Value::int(0)) == Truth::Always
                && self.env.prove(Comparison::Le, &distance, &entry.value) == Truth::Always;
            let rest = self.env.binary(IntOp::Sub, &entry.value, &distance);
            (is_within && self.env.assume(Comparison::Ge, true, &rest, &Value::int(0))).then_some(rest)
        })
    }
}
