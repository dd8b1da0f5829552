//! The steps of solvers, kept from one analysis for the next.
//!
//! Soundness contract: steps are used again only for a job with the same digest, and only as far as its inputs are
//! the same. A solver would then repeat them, so the memo changes nothing but time.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bitan_frontend::ir::{Global, GlobalId};
use rustc_hash::FxHashMap;

use super::projection::{Batch, Job};
use super::solver::{Blocks, Solution, Solver, Workshop};
use crate::analysis::Settings;
use crate::analysis::engine::Counters;
use crate::analysis::subject::Subject;

#[derive(Clone, Debug)]
struct Step {
    inputs: Blocks,
    outputs: Blocks,
    is_settled: bool,
}

#[derive(Debug)]
struct Course {
    steps: Vec<Step>,
    result: (Arc<Solution>, Counters),
}

/// Lets an analysis of an edited program skip the stages that the edit has not affected.
#[derive(Default)]
pub struct StageMemo(Mutex<Courses>);

#[derive(Default)]
struct Courses {
    /// By digest, each with whether the running pass has used it.
    known: FxHashMap<u64, Vec<(Arc<Course>, bool)>>,
    solved: u64,
}

impl std::fmt::Debug for StageMemo {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("StageMemo")
    }
}

impl StageMemo {
    fn courses(&self) -> MutexGuard<'_, Courses> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many stages it has not been able to spare a solver.
    pub fn solved(&self) -> u64 {
        self.courses().solved
    }

    /// Forgets what no pass has used since the last call.
    pub(crate) fn drop_unused(&self) {
        self.courses().known.retain(|_, courses| {
            courses.retain_mut(|(_, is_used)| std::mem::take(is_used));
            !courses.is_empty()
        });
    }
}

/// A solver that is started only once the memo does not know its next step.
pub struct Recall<'a> {
    batch: &'a Batch<'a>,
    job: &'a Job<'a>,
    steps: Vec<Step>,
    /// Those that begin with `steps`.
    courses: Vec<Arc<Course>>,
    solver: Option<Solver<'a>>,
}

impl<'a> Recall<'a> {
    pub fn new(batch: &'a Batch<'a>, job: &'a Job<'a>) -> Recall<'a> {
        let known = |memo: &Arc<StageMemo>| {
            Some(memo.courses().known.get(&job.digest)?.iter().map(|(course, _)| course.clone()).collect())
        };
        let courses = batch.subject.settings.memo.as_ref().and_then(known).unwrap_or_default();
        Recall { batch, job, steps: Vec::new(), courses, solver: None }
    }

    /// As [`Solver::step`].
    pub fn step(&mut self, workshop: &mut Workshop<'a>, inputs: Blocks) -> (Blocks, bool) {
        if let Some(last) = self.steps.last().filter(|last| last.is_settled && last.inputs == inputs) {
            return (last.outputs.clone(), true);
        }
        let number = self.steps.len();
        self.courses.retain(|course| course.steps.get(number).is_some_and(|step| step.inputs == inputs));
        let (outputs, is_settled) = match self.courses.first().map(|course| &course.steps[number]) {
            Some(known) => (known.outputs.clone(), known.is_settled),
            None => self.solver(workshop, &inputs).step(workshop, &inputs),
        };
        self.steps.push(Step { inputs, outputs: outputs.clone(), is_settled });
        (outputs, is_settled)
    }

    fn solver(&mut self, workshop: &mut Workshop<'a>, next: &Blocks) -> &mut Solver<'a> {
        self.solver.get_or_insert_with(|| {
            let mut solver =
                Solver::new(workshop, self.job, self.steps.first().map_or(next, |step| &step.inputs));
            self.steps.iter().for_each(|step| drop(solver.step(workshop, &step.inputs)));
            solver
        })
    }

    /// As [`Solver::finish`].
    pub fn finish(&mut self, workshop: &mut Workshop<'a>) -> Option<(Arc<Solution>, Counters)> {
        let known = self.courses.iter().find(|course| course.steps.len() == self.steps.len()).cloned();
        let result = match &known {
            Some(course) => course.result.clone(),
            None => {
                self.solver(workshop, &self.steps.last()?.inputs.clone());
                self.solver.take()?.finish(self.batch)?
            }
        };
        if let Some(memo) = &self.batch.subject.settings.memo {
            let all = &mut *memo.courses();
            all.solved += u64::from(known.is_none());
            let courses = all.known.entry(self.job.digest).or_default();
            let course = known.unwrap_or_else(|| {
                Arc::new(Course { steps: std::mem::take(&mut self.steps), result: result.clone() })
            });
            courses.retain(|(other, _)| !Arc::ptr_eq(other, &course));
            courses.push((course, true));
        }
        Some(result)
    }
}

/// The patterns here name every field, so that a new one cannot be forgotten.
pub fn hash_settings(subject: &Subject, hasher: &mut impl Hasher) {
    let Settings {
        entries,
        interrupts,
        conventions,
        checks,
        disabled_domains,
        volatile,
        memory,
        allocation_may_fail,
        ranges,
        watch,
        is_audit,
        // Stages are for the first pass, which is the same at every effort.
        effort: _,
        deadline: _,
        memo: _,
        lists_checks: _,
    } = subject.settings;
    let rules = (entries, interrupts, conventions, checks, disabled_domains, volatile, memory);
    format!("{:?}", (rules, allocation_may_fail, ranges, watch, is_audit, &subject.program.target))
        .hash(hasher);
}

/// All but its contents, which are inputs. The library's blocks have no global.
pub fn hash_global(subject: &Subject, id: GlobalId, hasher: &mut impl Hasher) {
    let Some(global) = subject.program.globals.get(id.index()) else { return };
    let Global {
        name,
        span,
        shape,
        size,
        align,
        is_external,
        is_system,
        is_read_only,
        is_thread_local,
        is_weak,
        initializer,
    } = global;
    let flags = [is_external, is_system, is_read_only, is_thread_local, is_weak].map(|&flag| u8::from(flag));
    // Only the assumption about a global that no file defines shows where it is declared.
    (
        id,
        name.as_ref().map(|name| &name.text),
        initializer.is_none().then_some(span),
        shape,
        size,
        align,
        flags,
    )
        .hash(hasher);
}
