//! The steps of solvers, kept from one analysis for the next.
//!
//! Soundness contract: steps are used again only for a job with the same digest, and only as far as its inputs are
//! the same. A solver would then repeat them, so the memo changes nothing but time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bitan_frontend::ir::Body;
use rustc_hash::FxHashMap;

use super::functions::Facts;
use super::job::{Batch, Blocks, Job};
use super::pipeline::Solved;
use super::renumbering::{Names, Renumbering};
use super::solution::Solution;
use super::solver::{Solver, Workshop};
use crate::analysis::engine::Counters;

#[derive(Debug)]
struct Step {
    inputs: Blocks,
    outputs: Blocks,
    is_settled: bool,
}

/// All that one solver has done.
#[derive(Debug)]
struct Course {
    names: Names,
    steps: Vec<Step>,
    solution: Arc<Solution>,
    counters: Counters,
}

impl Course {
    /// Whether the step with this number has these inputs, given that the one before had those of `last`.
    fn takes(&self, number: usize, inputs: &Blocks, last: Option<&Step>) -> bool {
        let Some(step) = self.steps.get(number) else { return false };
        let is_kept = |now: &Blocks, before: &Step, slot: usize| {
            now[slot].as_ref().map(Arc::as_ptr) == before.inputs[slot].as_ref().map(Arc::as_ptr)
        };
        let was_compared = |slot| {
            last.is_some_and(|last| {
                is_kept(inputs, last, slot) && is_kept(&step.inputs, &self.steps[number - 1], slot)
            })
        };
        (0..inputs.len()).all(|slot| was_compared(slot) || inputs[slot] == step.inputs[slot])
    }

    /// For a job with the same digest.
    fn renumbered(self: Arc<Course>, batch: &Batch, job: &Job) -> Option<Arc<Course>> {
        let names = Names::of(job);
        if names == self.names && self.solution.escaped == batch.escaped {
            return Some(self);
        }
        let map = Renumbering::new(&self.names, &names);
        let step = |step: &Step| {
            Some(Step { inputs: map.blocks(&step.inputs)?, outputs: map.blocks(&step.outputs)?, ..*step })
        };
        let steps = self.steps.iter().map(step).collect::<Option<_>>()?;
        let solution = Arc::new(self.solution.renumbered(&map, batch)?);
        drop(map);
        Some(Arc::new(Course { names, steps, solution, counters: self.counters }))
    }
}

/// Lets an analysis of an edited program skip the stages that the edit has not affected.
#[derive(Default)]
pub struct StageMemo(Mutex<Contents>);

/// Each entry has a flag for whether the running pass has used it.
#[derive(Default)]
struct Contents {
    /// By digest.
    courses: FxHashMap<u64, Vec<(Arc<Course>, bool)>>,
    /// By the address of the body, which the entry keeps in place.
    facts: FxHashMap<usize, (Arc<Body>, Arc<Facts>, bool)>,
    solved: u64,
}

impl std::fmt::Debug for StageMemo {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("StageMemo")
    }
}

impl StageMemo {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many stages it has not been able to spare a solver.
    pub fn solved(&self) -> u64 {
        self.contents().solved
    }

    pub(super) fn facts(&self, body: &Arc<Body>) -> Arc<Facts> {
        let address = Arc::as_ptr(body).addr();
        if let Some((_, facts, is_used)) = self.contents().facts.get_mut(&address) {
            *is_used = true;
            return facts.clone();
        }
        let facts = Arc::new(Facts::new(body));
        self.contents().facts.insert(address, (body.clone(), facts.clone(), true));
        facts
    }

    /// Forgets what no pass has used since the last call.
    pub(crate) fn drop_unused(&self) {
        let contents = &mut *self.contents();
        contents.facts.retain(|_, (.., is_used)| std::mem::take(is_used));
        contents.courses.retain(|_, courses| {
            courses.retain_mut(|(_, is_used)| std::mem::take(is_used));
            !courses.is_empty()
        });
    }
}

/// A solver that is started only once the memo does not know its next step.
pub struct Recall<'a> {
    batch: &'a Batch<'a>,
    job: &'a Job<'a>,
    digest: u64,
    steps: Vec<Step>,
    /// Those that begin with `steps`.
    courses: Vec<Arc<Course>>,
    solver: Option<Solver<'a>>,
}

impl<'a> Recall<'a> {
    pub fn new(batch: &'a Batch<'a>, job: &'a Job<'a>) -> Recall<'a> {
        let mut recall =
            Recall { batch, job, digest: 0, steps: Vec::new(), courses: Vec::new(), solver: None };
        if let Some(memo) = &batch.subject.settings.memo {
            recall.digest = super::digest::of_job(batch, job);
            let known = memo.contents().courses.get(&recall.digest).cloned().unwrap_or_default();
            recall.courses.extend(known.into_iter().filter_map(|(course, _)| course.renumbered(batch, job)));
        }
        recall
    }

    /// As [`Solver::step`].
    pub fn step(&mut self, workshop: &mut Workshop<'a>, inputs: Blocks) -> (Blocks, bool) {
        if let Some(last) = self.steps.last().filter(|last| last.is_settled && last.inputs == inputs) {
            return (last.outputs.clone(), true);
        }
        let (number, last) = (self.steps.len(), self.steps.last());
        self.courses.retain(|course| course.takes(number, &inputs, last));
        let (outputs, is_settled) = match self.courses.first().map(|course| &course.steps[number]) {
            Some(known) => (known.outputs.clone(), known.is_settled),
            None => self.solver(workshop, &inputs).step(workshop, &inputs),
        };
        self.steps.push(Step { inputs, outputs: outputs.clone(), is_settled });
        (outputs, is_settled)
    }

    /// A solver that has taken the steps so far. `next` are the inputs of the first if there are none.
    fn solver(&mut self, workshop: &mut Workshop<'a>, next: &Blocks) -> &mut Solver<'a> {
        self.solver.get_or_insert_with(|| {
            let mut solver =
                Solver::new(workshop, self.job, self.steps.first().map_or(next, |step| &step.inputs));
            self.steps.iter().for_each(|step| drop(solver.step(workshop, &step.inputs)));
            solver
        })
    }

    /// As [`Solver::finish`].
    pub fn finish(mut self, workshop: &mut Workshop<'a>) -> Option<Solved> {
        let known = self.courses.iter().find(|course| course.steps.len() == self.steps.len()).cloned();
        let is_new = known.is_none();
        let course = match known {
            Some(course) => course,
            None => {
                self.solver(workshop, &self.steps.last()?.inputs.clone());
                let (solution, counters) = self.solver?.finish(self.batch)?;
                Arc::new(Course { names: Names::of(self.job), steps: self.steps, solution, counters })
            }
        };
        if let Some(memo) = &self.batch.subject.settings.memo {
            let contents = &mut *memo.contents();
            contents.solved += u64::from(is_new);
            let courses = contents.courses.entry(self.digest).or_default();
            courses.retain(|(other, _)| !Arc::ptr_eq(other, &course));
            courses.push((course.clone(), true));
        }
        Some((course.solution.clone(), course.counters))
    }
}
