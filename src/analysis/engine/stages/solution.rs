//! The last run of a stage, and the states for which it can stand.

use std::sync::Arc;

use bitan_memory::{BlockId, Env, Hints, Parcel, State};

use super::job::{Batch, Blocks, Job, Role};
use super::record::Record;
use super::renumbering::Renumbering;

#[derive(Debug)]
pub struct Solution {
    /// The blocks that it started from.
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
            (None, None) => {
                self.outputs[slot].as_ref().is_some_and(|output| output.id() == job.slots[slot].block)
            }
            _ => false,
        };
        self.roles.iter().eq(job.slots.iter().map(|slot| &slot.role))
            && self.escaped == batch.escaped
            && inputs.iter().enumerate().all(is_served)
    }

    /// As `serves`, as far as that can be seen at a glance.
    pub fn plainly_serves(&self, state: &State) -> bool {
        let is_left = |slot: usize| self.outputs[slot].as_ref().is_some_and(|output| state.holds(output));
        *self.escaped == *state.escaped.as_slice()
            && self.variable_inputs().all(|(slot, start)| {
                self.is_stable && self.has_widened(slot) && is_left(slot) || state.holds(start)
            })
    }

    fn variable_inputs(&self) -> impl Iterator<Item = (usize, &Parcel)> {
        let given = self.start.iter().enumerate().filter(|(slot, _)| self.roles[*slot] != Role::Constant);
        given.filter_map(|(slot, start)| Some((slot, start.as_deref()?)))
    }

    /// Does to a state that it serves what the call does.
    pub fn apply(&self, state: &mut State) {
        state.note_reads(self.variable_inputs().map(|(_, start)| start.id()));
        let written = self.outputs.iter().zip(&self.is_written).filter(|(_, is_written)| **is_written);
        written.filter_map(|(output, _)| output.as_ref()).for_each(|output| state.unpack(output));
        state.forget_outside_strings();
        state.env.context.take_hints(&self.hints);
        state.env.context.charge(self.roles.len() as u64 / 2);
    }

    pub fn renumbered(&self, map: &Renumbering, batch: &Batch) -> Option<Solution> {
        Some(Solution {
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
