//! Solving the stages of a batch on several threads.
//!
//! A stage takes a few steps to settle, and publishes a version of its blocks at each. The next stage need not wait
//! for the last: its first steps read early versions, which are mostly right. Which version a step reads depends
//! only on its number and on the distance between the two stages, so timing never changes a result.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use super::memo::Recall;
use super::projection::{Batch, Job, Source};
use super::solver::{Blocks, Solution, Workshop};
use crate::analysis::engine::Counters;

/// The steps of a stage that may read versions that are not the last.
const EARLY_STEPS: usize = 3;

#[derive(Default)]
struct Versions {
    all: Vec<Blocks>,
    is_complete: bool,
}

#[derive(Default)]
struct Post {
    versions: Mutex<Versions>,
    has_news: Condvar,
    result: OnceLock<(Arc<Solution>, Counters)>,
}

impl Post {
    fn change(&self, change: impl FnOnce(&mut Versions)) {
        change(&mut self.versions.lock().unwrap_or_else(PoisonError::into_inner));
        self.has_news.notify_all();
    }

    /// The version with this number, or the last, and whether it is the last. `None` if the stage has given up.
    fn wait_for(&self, number: usize) -> Option<(Blocks, bool)> {
        let versions = self.versions.lock().unwrap_or_else(PoisonError::into_inner);
        let versions = self
            .has_news
            .wait_while(versions, |versions| !versions.is_complete && versions.all.len() <= number)
            .unwrap_or_else(PoisonError::into_inner);
        let last = versions.all.len().checked_sub(1)?;
        Some((versions.all[number.min(last)].clone(), versions.is_complete && number >= last))
    }
}

/// Releases those who wait for a stage that ends without a result, also by a panic.
struct Duty<'p>(&'p Post);

impl Drop for Duty<'_> {
    fn drop(&mut self) {
        if self.0.result.get().is_none() {
            self.0.change(|versions| *versions = Versions { all: Vec::new(), is_complete: true });
        }
    }
}

/// The solutions of the jobs before the first that fails, each with what it has cost.
pub fn solve(batch: &Batch) -> Vec<(Arc<Solution>, Counters)> {
    let posts: Vec<Post> = batch.jobs.iter().map(|_| Post::default()).collect();
    let (next, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
    // Jobs are taken in order and never put aside, so whatever one waits for is already under way.
    let work = || {
        let mut workshop = Workshop::new(batch);
        while !has_failed.load(Relaxed) {
            let index = next.fetch_add(1, Relaxed);
            let Some(post) = posts.get(index) else { return };
            let _duty = Duty(post);
            match run_job(&mut workshop, &batch.jobs[index], &posts[..index], post) {
                Some(result) => _ = post.result.set(result),
                None => has_failed.store(true, Relaxed),
            }
        }
    };
    rayon::in_place_scope(|scope| {
        (1..rayon::current_num_threads().min(posts.len())).for_each(|_| scope.spawn(|_| work()));
        work();
    });
    posts.into_iter().map_while(|post| post.result.into_inner()).collect()
}

fn run_job<'a>(
    workshop: &mut Workshop<'a>,
    job: &'a Job<'a>,
    before: &[Post],
    post: &Post,
) -> Option<(Arc<Solution>, Counters)> {
    let (batch, mut recall) = (workshop.batch, None);
    for step in 0.. {
        let (inputs, are_final) = gather(job, before, step)?;
        let earlier = job.earlier.as_ref().filter(|earlier| workshop.serves(earlier, job, &inputs));
        let (outputs, is_settled) = match earlier {
            Some(earlier) => (earlier.outputs.clone(), true),
            None => recall.get_or_insert_with(|| Recall::new(batch, job)).step(workshop, inputs),
        };
        let result = match earlier {
            _ if !(are_final && is_settled) => None,
            Some(earlier) => Some((earlier.clone(), Counters { cache_hits: 1, ..Counters::default() })),
            None => Some(recall.take()?.finish(workshop)?),
        };
        post.change(|versions| {
            versions.all.push(outputs);
            versions.is_complete = result.is_some();
        });
        if result.is_some() {
            return result;
        }
    }
    None
}

/// The blocks for a step, and whether they can no longer change.
fn gather(job: &Job, before: &[Post], step: usize) -> Option<(Blocks, bool)> {
    let (mut inputs, mut are_final) = (Vec::with_capacity(job.slots.len()), true);
    // Neighbouring slots mostly have one source.
    let mut latest: Option<(usize, Blocks)> = None;
    for slot in &job.slots {
        inputs.push(match slot.source {
            Source::Nothing => None,
            Source::Given(ref parcel) => Some(parcel.clone()),
            Source::Job { index, slot } => {
                if latest.as_ref().is_none_or(|(source, _)| *source != index) {
                    let number = if step < EARLY_STEPS { step + before.len() - index } else { usize::MAX };
                    let (version, is_last) = before[index].wait_for(number)?;
                    (latest, are_final) = (Some((index, version)), are_final && is_last);
                }
                latest.as_ref()?.1[slot].clone()
            }
        });
    }
    Some((inputs.into(), are_final))
}
