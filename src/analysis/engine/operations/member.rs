//! The check that an access through a pointer into a member array stays in that array.

use bitan_frontend::ir;
use bitan_memory::{Extent, State, Truth, Value};

use crate::analysis::AlarmKind;
use crate::analysis::engine::{Engine, Need};

pub fn extent(extent: ir::Extent) -> Extent {
    match extent {
        ir::Extent::Object => Extent::Object,
        ir::Extent::Array(bytes) => Extent::Array(bytes),
        ir::Extent::Trailing(bytes) => Extent::Trailing(bytes),
    }
}

impl Engine<'_> {
    /// Goes on with the executions that stay inside. If there are none, the access takes effect as it would on
    /// the machine: the result is then the same address with the bounds of its whole object.
    #[inline]
    pub fn within_member(&mut self, state: &mut State, pointer: &Value, need: &Need) -> Option<Value> {
        let is_certain = match state.stays_in_member(pointer, &need.bytes) {
            Truth::Always => return Some(pointer.clone()),
            Truth::Unreachable => return None,
            truth => truth == Truth::Never,
        };
        self.report_leaving_member(state, pointer, need, is_certain);
        match is_certain {
            true => Some(state.env.bounded(pointer, Extent::Object)),
            false => state.keep_in_member(pointer, &need.bytes).then(|| pointer.clone()),
        }
    }

    #[cold]
    fn report_leaving_member(&mut self, state: &State, pointer: &Value, need: &Need, is_certain: bool) {
        let Some(member) = state.member_at_risk(pointer, &need.bytes) else { return };
        self.suspect(&[pointer, &need.bytes]);
        self.alarm(need.site, AlarmKind::OutOfBounds, is_certain, |this| {
            let detail = format!(
                "{} bytes at offset {} of a member array of {}, which has {} bytes",
                state.env.int(&need.bytes),
                member.depths,
                this.block_name(member.block),
                member.length.unwrap_or(0),
            );
            ("the access may be out of bounds", detail)
        });
    }
}
