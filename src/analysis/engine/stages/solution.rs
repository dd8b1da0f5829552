//! The last run of a stage, and the states for which it can stand.

use std::sync::Arc;

use bitan_memory::{BlockId, Env, Hints, Parcel, State};

use super::job::{Batch, Blocks, Job, Role};
use super::record::Record;
use super::renumbering::Renumbering;

#[derive(Debug)]
pub struct Solution {
    /// The slots of its job, and what they held at the start.
    pub blocks: Vec<BlockId>,
    pub start: Blocks,
    pub roles: Vec<Role>,
    pub escaped: Arc<[BlockId]>,
    pub outputs: Blocks,
    pub is_written: Vec<bool>,
    /// Whether its own blocks have ended within what they started from.
    pub is_stable: bool,
    pub is_refined: bool,
    pub has_doubtful_alarms: bool,
    pub record: Record,
    pub hints: Hints,
}

impl Solution {
    /// What the run has not written, it passes on as it was given, so only a written block may be merely covered.
    fn has_widened(&self, slot: usize) -> bool {
        self.roles[slot] == Role::Own && self.is_written[slot]
    }

    /// Whether it holds for a job with these inputs, and a new solution would gain nothing.
    pub fn serves(&self, batch: &Batch, job: &Job, inputs: &Blocks, env: &Env) -> bool {
        let is_served = |(slot, input): (usize, &Option<Arc<Parcel>>)| match (&self.start[slot], input) {
            (Some(start), Some(input)) => {
                start == input || self.has_widened(slot) && start.covers(input, env)
            }
            (None, None) => self.blocks[slot] == job.slots[slot].block,
            _ => false,
        };
        self.roles.iter().eq(job.slots.iter().map(|slot| &slot.role))
            && self.escaped == batch.escaped
            && inputs.iter().enumerate().all(is_served)
    }

    /// As `serves`, as far as that can be seen at a glance.
    pub fn plainly_serves(&self, state: &State) -> bool {
        *self.escaped == *state.escaped.as_slice() && self.is_served_by(|_, parcel| state.holds(parcel))
    }

    /// Whether each block that it reads `holds` what it started from, or what it has left there if that is stable.
    pub fn is_served_by(&self, holds: impl Fn(BlockId, &Arc<Parcel>) -> bool) -> bool {
        self.variable_inputs().all(|(slot, start)| {
            let left = self.outputs[slot].as_ref().filter(|_| self.is_stable && self.has_widened(slot));
            left.is_some_and(|left| holds(self.blocks[slot], left)) || holds(self.blocks[slot], start)
        })
    }

    fn variable_inputs(&self) -> impl Iterator<Item = (usize, &Arc<Parcel>)> {
        let given = self.start.iter().enumerate().filter(|(slot, _)| self.roles[*slot] != Role::Constant);
        given.filter_map(|(slot, start)| Some((slot, start.as_ref()?)))
    }

    pub fn written(&self) -> impl Iterator<Item = (BlockId, &Arc<Parcel>)> {
        let slots = (0..self.blocks.len()).filter(|&slot| self.is_written[slot]);
        slots.filter_map(|slot| Some((self.blocks[slot], self.outputs[slot].as_ref()?)))
    }

    /// Does to a state that it serves what the call does.
    pub fn apply(&self, state: &mut State) {
        state.note_reads(self.variable_inputs().map(|(slot, _)| self.blocks[slot]));
        self.written().for_each(|(_, output)| state.unpack(output));
        state.forget_outside_strings();
        state.env.context.take_hints(&self.hints);
    }

    pub fn renumbered(&self, map: &Renumbering, batch: &Batch) -> Option<Solution> {
        Some(Solution {
            blocks: self.blocks.iter().map(|&block| map.block(block)).collect::<Option<_>>()?,
            start: map.blocks(&self.start)?,
            roles: self.roles.clone(),
            escaped: batch.escaped.clone(),
            outputs: map.blocks(&self.outputs)?,
            is_written: self.is_written.clone(),
            record: self.record.renumbered(map)?,
            hints: self.hints.renamed(|block| map.block(block))?,
            ..*self
        })
    }
}
