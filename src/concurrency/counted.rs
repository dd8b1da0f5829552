//! Objects that are written only so many times, such as a counter to which each of two threads adds one.
//! Widening what is written to them would take it to the limit of its type.
//!
//! Soundness contract: new values of these objects are held back until all else is stable, and are then let in
//! together. After that has happened `n` times, the values cover the first `n` of these writes in every
//! execution. So once `n` is the number of writes that there can be, whatever is still held back cannot occur.

use std::collections::{BTreeMap, BTreeSet};

use bitan_memory::BlockId;

use super::task::TaskId;

/// Each costs a round of all the tasks.
const MOST_WRITES: u64 = 48;

#[derive(Debug, Default)]
pub(super) struct Counted {
    /// How often each task's latest run has written each object.
    writes: BTreeMap<(BlockId, TaskId), u64>,
    /// Objects that are widened like any other.
    uncounted: BTreeSet<BlockId>,
    /// Those of which something has been held back.
    held: BTreeSet<BlockId>,
    releases: u64,
}

impl Counted {
    pub fn begin_run(&mut self, task: TaskId) {
        self.writes.retain(|(_, writer), _| *writer != task);
    }

    /// Unless `is_once`, the write stands for any number of them.
    pub fn note_write(&mut self, object: BlockId, task: TaskId, is_once: bool) {
        if is_once {
            *self.writes.entry((object, task)).or_default() += 1;
        } else {
            self.uncounted.insert(object);
        }
    }

    pub fn forget_releases(&mut self) {
        self.releases = 0;
    }

    fn writes_to(&self, object: BlockId) -> impl Iterator<Item = (TaskId, u64)> + '_ {
        self.writes
            .range((object, TaskId::MAIN)..=(object, TaskId(u16::MAX)))
            .map(|((_, task), count)| (*task, *count))
    }

    /// Whether what is new of an object is to be held back.
    pub fn holds_back(&mut self, object: BlockId) -> bool {
        let is_counted = !self.uncounted.contains(&object) && self.writes_to(object).count() > 1;
        if is_counted {
            self.held.insert(object);
        }
        is_counted
    }

    /// Once all else is stable: the objects whose new values are to be let in, by a plain join.
    pub fn release(&mut self, is_plural: impl Fn(TaskId) -> bool) -> BTreeSet<BlockId> {
        let writes = || self.held.iter().flat_map(|&object| self.writes_to(object));
        let total: u64 = writes().map(|(_, count)| count).sum();
        if total > MOST_WRITES || writes().any(|(task, _)| is_plural(task)) {
            self.uncounted.extend(&self.held);
            return std::mem::take(&mut self.held);
        }
        self.releases += 1;
        let is_due = |object: &&BlockId| self.releases <= total || self.uncounted.contains(object);
        self.held.iter().filter(is_due).copied().collect()
    }
}
