//! What each read of a register or of memory sees, over all executions. The exact decision starts from this.

use bitan_frontend::ir::{RegisterId, ScalarType};

use super::{Claim, Snapshot};
use crate::analysis::{Outcome, Site};

/// The operations at one site that read the same kind of thing count as one.
#[derive(Clone, Copy, Debug)]
pub enum Read {
    Register(Site, RegisterId),
    Memory(Site, ScalarType),
}

#[derive(Clone, Debug)]
pub struct Seen {
    /// Of the values that are initialised. For a pointer there is one set of offsets, whatever the object.
    pub values: Claim,
    pub is_initialized: bool,
}

impl Read {
    /// The number of its snapshot. A read in a function of millions of operations has none.
    pub(crate) fn number(self) -> Option<usize> {
        const FIELD: u32 = 22;
        const FIRST_REGISTER: u64 = 8;
        let (site, slot) = match self {
            Read::Register(site, register) => (site, FIRST_REGISTER + u64::from(register.0)),
            Read::Memory(site, ScalarType::Float(format)) => (site, 1 + format as u64),
            Read::Memory(site, _) => (site, 0),
        };
        let append = |high: u64, field: u64| {
            high.checked_mul(1 << FIELD).filter(|_| field < 1 << FIELD).map(|high| high + field)
        };
        append(append(site.function.0.into(), site.id.0.into())?, slot)?.try_into().ok()
    }

    /// `outcome` is that of an analysis under `Settings::records_reads`.
    pub fn seen_in(self, outcome: &Outcome) -> Option<Seen> {
        let [values, initialized] = &outcome.snapshots.get(&self.number()?)?.values[..] else { return None };
        Some(Seen { values: values.clone(), is_initialized: !matches!(initialized, Claim::Nothing) })
    }
}

/// As a snapshot of the value, and of a constant about which nothing is claimed once a read was uninitialised.
impl From<Seen> for Snapshot {
    fn from(Seen { values, is_initialized }: Seen) -> Snapshot {
        let initialized =
            if is_initialized { Claim::Int(bitan_domains::Int::constant(1)) } else { Claim::Nothing };
        Snapshot { values: vec![values, initialized], differences: Vec::new() }
    }
}
