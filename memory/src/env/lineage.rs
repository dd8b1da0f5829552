//! The forks that a state has come through, which tell when two states parted.

use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub(super) struct Lineage(Option<Rc<Fork>>);

#[derive(Debug)]
struct Fork {
    time: u64,
    depth: u32,
    parent: Lineage,
}

/// A longer chain starts afresh, which only makes states seem to have parted earlier.
const LONGEST_CHAIN: u32 = 512;

impl Lineage {
    pub fn time(&self) -> u64 {
        self.0.as_ref().map_or(0, |fork| fork.time)
    }

    fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |fork| fork.depth)
    }

    pub fn extend(&mut self, time: u64) {
        // A fork whose other side has ended, or has been joined, tells nothing any more.
        if let Some(fork) = self.0.as_mut().and_then(Rc::get_mut) {
            fork.time = time;
            return;
        }
        let parent = if self.depth() < LONGEST_CHAIN { std::mem::take(self) } else { Lineage::default() };
        self.0 = Some(Rc::new(Fork { time, depth: parent.depth() + 1, parent }));
    }

    /// The last fork that both have come through.
    pub fn common(&self, other: &Lineage) -> Lineage {
        let (mut left, mut right) = (self, other);
        while let (Some(a), Some(b)) = (&left.0, &right.0) {
            if Rc::ptr_eq(a, b) {
                return left.clone();
            }
            if a.depth >= b.depth {
                left = &a.parent;
            } else {
                right = &b.parent;
            }
        }
        Lineage::default()
    }
}
