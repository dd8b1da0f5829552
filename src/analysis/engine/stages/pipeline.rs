//! Solving the stages of a batch on several threads.
//!
//! A stage takes a few steps to settle, and publishes a version of its blocks at each. The next stage need not wait
//! for the last: its first steps read early versions, which are mostly right. Which version a step reads depends
//! only on its number and on the distance between the two stages, so timing never changes a result.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::job::{Batch, Blocks, Job, Source};
use super::memo::Recall;
use super::solution::Solution;
use super::solver::Workshop;
use crate::analysis::engine::Counters;

/// The steps of a stage that may read versions that are not the last.
const EARLY_STEPS: usize = 3;
/// The versions of a stage that are kept beside its last.
const EARLY_VERSIONS: usize = 6;
/// How often a thread looks for news before it sleeps. Most waits are shorter than waking takes.
const LOOKS: u32 = 20_000;

/// A solution, and what it has cost.
pub type Solved = (Arc<Solution>, Counters);

/// Each part is set once, and to `None` if there will be no such thing.
#[derive(Default)]
struct Post<'a> {
    job: OnceLock<Option<Job<'a>>>,
    /// Set to `None` from the last version on.
    early: [OnceLock<Option<Blocks>>; EARLY_VERSIONS],
    result: OnceLock<Option<Solved>>,
}

fn wait_for<T>(news: &OnceLock<Option<T>>) -> Option<&T> {
    for _ in (0..LOOKS).take_while(|_| news.get().is_none()) {
        std::hint::spin_loop();
    }
    news.wait().as_ref()
}

impl Post<'_> {
    fn end(&self, result: Option<Solved>) {
        _ = self.result.set(result);
        self.early.iter().for_each(|version| _ = version.set(None));
    }

    /// The version with this number, or the last, and whether it is the last. `None` if the stage has failed.
    fn version(&self, number: usize) -> Option<(&Blocks, bool)> {
        match self.early.get(number).and_then(wait_for) {
            Some(early) => Some((early, false)),
            None => Some((&wait_for(&self.result)?.0.outputs, true)),
        }
    }
}

/// Calls a function when it goes out of scope, also by a panic, so that no thread is left waiting.
pub struct Finally<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

pub struct Pipeline<'a> {
    batch: &'a Batch<'a>,
    posts: Vec<Post<'a>>,
    taken: AtomicUsize,
    has_failed: AtomicBool,
}

impl<'a> Pipeline<'a> {
    pub fn new(batch: &'a Batch<'a>, jobs: usize) -> Pipeline<'a> {
        let (taken, has_failed) = Default::default();
        Pipeline { batch, posts: (0..jobs).map(|_| Post::default()).collect(), taken, has_failed }
    }

    pub fn add(&self, index: usize, job: Job<'a>) {
        _ = self.posts[index].job.set(Some(job));
    }

    /// Says that no more jobs will be added.
    pub fn close(&self) {
        self.posts.iter().for_each(|post| _ = post.job.set(None));
    }

    /// The index of a job that the caller must `run`. They are taken in order and never put aside, so whatever one
    /// waits for is already under way.
    pub fn take(&self) -> Option<usize> {
        (!self.has_failed.load(Relaxed) && !self.batch.subject.is_cancelled())
            .then(|| self.taken.fetch_add(1, Relaxed))
            .filter(|&index| index < self.posts.len())
    }

    /// Threads may be waiting for this many jobs to be added.
    pub fn taken(&self) -> usize {
        self.taken.load(Relaxed)
    }

    /// `None` while the job is under way, and if it has failed.
    pub fn result(&self, index: usize) -> Option<&Solved> {
        self.posts.get(index)?.result.get()?.as_ref()
    }

    pub fn work(&self) {
        let mut workshop = Workshop::new(self.batch);
        while let Some(index) = self.take() {
            self.run(index, &mut workshop);
        }
    }

    /// Ends a job that has no result yet, and with it the batch.
    pub fn give_up(&self, index: usize) {
        self.posts[index].end(None);
        if self.result(index).is_none() {
            self.has_failed.store(true, Relaxed);
        }
    }

    pub fn run<'w>(&'w self, index: usize, workshop: &mut Workshop<'w>) {
        let post = &self.posts[index];
        let _end = Finally(|| self.give_up(index));
        post.end(wait_for(&post.job).and_then(|job| self.solve(index, job, workshop)));
    }

    fn solve<'w>(&'w self, index: usize, job: &'w Job, workshop: &mut Workshop<'w>) -> Option<Solved> {
        let (mut recall, mut step) = (None, 0);
        loop {
            let (inputs, are_final) = self.gather(index, job, step)?;
            let is_enough =
                |earlier: &&Arc<Solution>| earlier.serves(self.batch, job, &inputs, workshop.env());
            let outputs = match job.earlier.as_ref().filter(is_enough) {
                Some(earlier) if are_final => return Some((earlier.clone(), Counters::hit())),
                Some(earlier) => earlier.outputs.clone(),
                None => {
                    match recall.get_or_insert_with(|| Recall::new(self.batch, job)).step(workshop, inputs) {
                        (_, true) if are_final => return recall?.finish(workshop),
                        (outputs, _) => outputs,
                    }
                }
            };
            self.posts[index].early.get(step).inspect(|version| _ = version.set(Some(outputs)));
            step += 1;
        }
    }

    /// The blocks for a step, and whether they can no longer change.
    fn gather(&self, index: usize, job: &Job, step: usize) -> Option<(Blocks, bool)> {
        let (mut inputs, mut are_final) = (Vec::with_capacity(job.slots.len()), true);
        for slot in &job.slots {
            inputs.push(match slot.source {
                Source::Nothing => None,
                Source::Given(ref parcel) => Some(parcel.clone()),
                Source::Job(writer, slot) => {
                    let number =
                        if step < EARLY_STEPS { step + index - writer as usize - 1 } else { usize::MAX };
                    let (version, is_last) = self.posts[writer as usize].version(number)?;
                    are_final &= is_last;
                    version[slot as usize].clone()
                }
            });
        }
        Some((inputs.into(), are_final))
    }
}
