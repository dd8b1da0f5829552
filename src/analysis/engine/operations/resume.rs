//! Going on after a fault that is certain, as the machine most plausibly would.
//!
//! The alarm stands, so nothing here bears on a proof. It keeps the fault from hiding the code after it.

use bitan_frontend::ir::{ScalarType, SiteId};
use bitan_memory::{BlockId, Scalar, State, Value};

use crate::analysis::AlarmKind;
use crate::analysis::convert::unknown;
use crate::analysis::engine::Engine;

impl Engine<'_> {
    /// Whether the running statement has failed for certain, at a check after which the analysis goes on.
    pub fn resumes(&self) -> bool {
        let resumption = self.subject.settings.resumption.as_ref();
        resumption.zip(self.certain_failure).is_some_and(|(resumption, check)| resumption.covers(check))
    }

    /// What stands for the result of the operation at `site`, which no execution has got past.
    #[cold]
    pub fn after_fault(&mut self, state: &State, ty: ScalarType, site: SiteId) -> Option<Value> {
        let (_, kind) = self.certain_failure.filter(|_| self.resumes())?;
        Some(self.made_up(state, ty, site, kind))
    }

    /// Any value, in place of one that a fault has kept from being computed.
    pub fn made_up(&mut self, state: &State, ty: ScalarType, site: SiteId, kind: AlarmKind) -> Value {
        // A wild pointer is the fault's consequence, and gets no second alarm.
        let any = if ty == ScalarType::Pointer { Scalar::Address(BlockId::UNKNOWN, 0) } else { unknown(ty) };
        let any = state.env.fresh(any);
        self.blame(&state.env, &any, site, kind);
        any
    }
}
