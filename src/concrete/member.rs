//! The bounds of member arrays, which an address carries along with its block.

use bitan_frontend::ir::{Extent, SiteId};

use super::memory::{BlockId, Role};
use super::value::{Kind, Value};
use super::{Machine, Step, Stop};
use crate::analysis::AlarmKind;

impl Machine<'_, '_> {
    /// The same address, with the bounds of a member array that starts there, or with those of its block.
    pub(super) fn bounded(&self, pointer: Value, extent: Extent) -> Value {
        let Kind::Address(id) = pointer.kind else { return pointer };
        let memory = &self.state.memory;
        let length = match extent {
            Extent::Trailing(_) if memory.block(id).is_none_or(|block| block.role == Role::Heap) => 0,
            Extent::Array(length) | Extent::Trailing(length) => length,
            Extent::Object => 0,
        };
        let member = u32::try_from(memory.offset_of(pointer)).map_or((0, 0), |start| (start, length));
        Value { kind: Kind::Address(BlockId { member, ..id }), ..pointer }
    }

    /// Checks that an access stays in its member. The analysis may have dropped the bounds, as it does where low
    /// bits are masked, so leaving them only confirms an alarm and contradicts no proof.
    #[inline]
    pub(super) fn require_in_member(&mut self, id: BlockId, offset: i128, size: u64, site: SiteId) -> Step {
        let (start, length @ 1..) = id.member else { return Ok(()) };
        let depth = offset - i128::from(start);
        let (spare, mut has_alarm) = (i128::from(length) - depth - i128::from(size), false);
        self.approach(site, || {
            has_alarm = true;
            [depth as f64 + 1.0, spare as f64 + 1.0]
        });
        match (depth >= 0 && spare >= 0, has_alarm) {
            (true, _) => Ok(()),
            (false, true) => Err(self.fault(site, AlarmKind::OutOfBounds)),
            (false, false) => Err(Stop::Inconclusive("an access leaves its member array")),
        }
    }
}
