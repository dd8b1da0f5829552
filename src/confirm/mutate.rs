//! Makes a new plan from the run that came nearest to a goal.

use super::channel::{Choice, Mood, Read};
use super::goals::Approach;
use super::runner::{Plan, Runner};
use crate::concrete::Number;

/// The longest stretch of reads that is repeated, and the most copies made of it.
const LONGEST_STRETCH: usize = 64;
const MOST_COPIES: usize = 16;

impl Runner<'_> {
    /// Also gives the position of the read that changed, when it is the only one.
    pub fn mutate(&mut self, parent: &[Read], nearest: Approach) -> (Plan, Option<usize>) {
        let kept = if self.rng.bool() { nearest.reads } else { parent.len().min(2 * nearest.reads + 16) };
        let mood = [Mood::Usual, Mood::Mixed][self.rng.usize(..2)];
        let mut plan =
            Plan { reads: parent[..kept].to_vec(), mood, least_work: nearest.work, is_survey: false };
        let (reads, count) = (&mut plan.reads, nearest.reads);
        let position = self.position(&reads[..count]);
        let read = reads[position];
        match self.rng.u8(..20) {
            0..=2 if self.substitute(&mut reads[..count], nearest) => {}
            0..=10 => {
                reads[position] = self.changed(read);
                return (plan, Some(position));
            }
            11..=13 => {
                let (new, from) = (self.changed(read), if self.rng.bool() { 0 } else { position });
                reads[from..]
                    .iter_mut()
                    .filter(|other| other.channel == read.channel)
                    .for_each(|other| *other = new);
            }
            14 | 15 => {
                for _ in 0..self.rng.u8(2..6) {
                    let position = self.position(&reads[..count]);
                    reads[position] = self.changed(reads[position]);
                }
            }
            16 => {
                reads.retain(|other| other.channel != read.channel);
                plan.mood = Mood::Mixed;
            }
            17 => {
                reads.truncate(position);
                plan.mood = Mood::Mixed;
            }
            _ => {
                // From one read of a channel to a later one is some turns of a loop.
                let earlier = (position.saturating_sub(LONGEST_STRETCH)..position).rev();
                let start = earlier.clone().find(|&start| reads[start].channel == read.channel);
                let Some(start) = start else {
                    reads[position] = self.changed(read);
                    return (plan, Some(position));
                };
                let copies = reads[start..position].repeat(self.rng.usize(0..=MOST_COPIES));
                plan.least_work += nearest.work * copies.len() as u64 / count as u64;
                reads.splice(start..position, copies);
            }
        }
        (plan, None)
    }

    /// Prefers the latest and the first reads, and gives a channel that is read once as much as one read often.
    fn position(&mut self, reads: &[Read]) -> usize {
        let (anywhere, channel) = (self.rng.usize(..reads.len()), self.rng.usize(..self.channels.len()));
        match self.rng.u8(..5) {
            0 => anywhere,
            4 => self.rng.usize(..reads.len().min(8)),
            1 => reads.iter().rposition(|read| read.channel == channel).unwrap_or(anywhere),
            2 => reads.len() - 1 - self.rng.usize(..reads.len().min(2)),
            _ => reads.len() - 1 - self.rng.usize(..reads.len().min(8)),
        }
    }

    fn changed(&mut self, read: Read) -> Read {
        const ATTEMPTS: usize = 4;
        let channel = &self.channels[read.channel];
        if channel.accepted != [None; 2] && self.rng.u8(..32) == 0 {
            let beyond = channel.beside(channel.pick(&self.constants, &mut self.rng), self.rng.i128(-1..=1));
            return Read { value: beyond, choice: Choice::Exact, ..read };
        }
        let mut candidates = (0..ATTEMPTS).map(|_| match self.rng.u8(..3) {
            0 => channel.fit(channel.nudge(read.value, &mut self.rng)),
            _ => channel.pick(&self.constants, &mut self.rng),
        });
        let value = candidates.find(|&value| value != read.value).unwrap_or(read.value);
        Read { value, choice: Choice::Bounded, ..read }
    }

    /// Where a read equals one operand of the goal's test, gives it the other, or its neighbour
    /// (Aschermann et al., "REDQUEEN: Fuzzing with Input-to-State Correspondence", NDSS 2019).
    fn substitute(&mut self, reads: &mut [Read], nearest: Approach) -> bool {
        let Some(mut operands) = nearest.operands else { return false };
        if self.rng.u8(..4) == 0 {
            operands.reverse();
        }
        let [seen, wanted]: [Number; 2] = operands;
        let matches: Vec<_> = (0..reads.len()).filter(|&position| reads[position].value == seen).collect();
        let position = if self.rng.bool() { matches.last().copied() } else { self.rng.choice(matches) };
        let Some(read) = position.map(|position| &mut reads[position]) else { return false };
        let steps = [0, 0, 1, -1][self.rng.usize(..4)];
        (read.value, read.choice) = (self.channels[read.channel].beside(wanted, steps), Choice::Bounded);
        true
    }
}
