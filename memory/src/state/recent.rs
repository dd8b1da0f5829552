//! What the latest accesses at addresses that are not constant have shown.

use std::rc::Rc;

use crate::store::{BlockId, CellType};
use crate::value::Value;

const RECENT_ACCESSES: usize = 12;

/// What was last read or written through some pointers that are not constant. Until a write may
/// change it, the same address gives the same term again.
#[derive(Clone, Debug, Default)]
pub(super) struct Recent(Option<Rc<Vec<Rc<RecentAccess>>>>);

#[derive(Debug)]
pub(super) struct RecentAccess {
    pub pointer: Value,
    pub what: Known,
    pub value: Value,
}

/// What the value of a recent access is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Known {
    /// The scalar of this type that starts so many bits on.
    Scalar(u8, CellType),
    /// The length of a valid string.
    Length,
    /// A number of bytes that are initialised.
    Filled,
}

impl Recent {
    pub fn entries(&self) -> &[Rc<RecentAccess>] {
        self.0.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn retain(&mut self, keep: impl Fn(&Rc<RecentAccess>) -> bool) {
        if !self.entries().iter().all(&keep) {
            let kept: Vec<_> = self.entries().iter().filter(|entry| keep(entry)).cloned().collect();
            self.0 = (!kept.is_empty()).then(|| Rc::new(kept));
        }
    }

    #[inline]
    pub fn forget(&mut self, block: BlockId) {
        if self.0.is_some() {
            self.retain(|entry| {
                !entry.pointer.loose_set().is_some_and(|set| set.blocks().any(|target| target == block))
            });
        }
    }

    pub fn keep_common(&mut self, other: &Recent) {
        self.retain(|entry| other.entries().iter().any(|known| Rc::ptr_eq(known, entry)));
    }

    pub fn push(&mut self, entry: RecentAccess) {
        let entries = Rc::make_mut(self.0.get_or_insert_default());
        if entries.len() == RECENT_ACCESSES {
            entries.remove(0);
        }
        entries.push(Rc::new(entry));
    }
}
