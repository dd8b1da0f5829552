//! Running a series of stages on a state.

use std::rc::Rc;
use std::sync::Arc;

use bitan_memory::{BlockId, Frame, State};

use super::job::{Batch, Job};
use super::pipeline::{Finally, Pipeline, Solved};
use super::projection::Projector;
use super::repetition::Repetition;
use super::schedule::{Schedule, Stage};
use super::solution::Solution;
use super::solver::Workshop;
use crate::analysis::engine::control::partition::Paths;
use crate::analysis::engine::{Counters, Engine, Path, Reserved};
use crate::analysis::plan::Plan;

/// The stages of the first batch. Each further one is longer, so a failure wastes no more than a share of the work.
const FIRST_BATCH: usize = 64;
const BATCH_GROWTH: usize = 8;
/// How many jobs are kept ready for the other threads.
const JOBS_AHEAD: usize = 16;
/// A stage that has failed this often is an ordinary call from then on.
const MOST_FAILURES: u8 = 3;

impl<'a> Engine<'a> {
    /// Returns how many stages have run before the first that must be an ordinary call.
    pub(super) fn run_series(
        &mut self,
        schedule: &Schedule<'a>,
        paths: &mut Paths,
        point: u32,
        frame: Frame,
    ) -> u32 {
        let (series, mut done, mut length) = (schedule.series_from(point), 0, FIRST_BATCH);
        if !series.first().is_some_and(|stage| self.is_worth_trying(stage)) {
            return 0;
        }
        let Some(mut path) = self.join_all(paths.drain(..), frame) else { return 0 };
        if let Some(known) =
            self.stages.repetitions.get(&point).cloned().filter(|known| known.apply(&mut path.state))
        {
            series
                .iter()
                .zip(&known.solutions)
                .for_each(|(stage, solution)| self.observe(stage, solution, &Counters::hit(), &mut path));
            done = series.len();
        }
        while let Some(stage) =
            series.get(done).filter(|stage| self.stop.is_none() && self.is_worth_trying(stage))
        {
            let (earlier, _) = self.earlier_solution(stage);
            if let Some(earlier) = earlier.filter(|earlier| earlier.plainly_serves(&path.state)) {
                self.take_result(stage, &(earlier, Counters::hit()), &mut path);
                done += 1;
                continue;
            }
            let count =
                series[done..].iter().take(length).take_while(|stage| self.is_worth_trying(stage)).count();
            let solved = self.run_batch(schedule, &series[done..done + count], &mut path);
            (done, length) = (done + solved, length.saturating_mul(BATCH_GROWTH));
            self.poll();
            if solved < count {
                *self.stages.failures.entry(series[done].point).or_default() += 1;
                break;
            }
        }
        if done == series.len() && schedule.is_long(series) {
            let solutions =
                series.iter().map(|stage| self.stages.solutions.0[&stage.point].clone()).collect();
            self.stages.repetitions.insert(point, Rc::new(Repetition::new(solutions, path.state.clone())));
        }
        paths.push(path);
        done as u32
    }

    fn is_worth_trying(&self, stage: &Stage) -> bool {
        self.stages.failures.get(&stage.point).is_none_or(|&count| count < MOST_FAILURES)
    }

    /// The latest solution, unless this pass wants a better one, and the plan for a better one.
    fn earlier_solution(&self, stage: &Stage) -> (Option<Arc<Solution>>, Option<Plan>) {
        let earlier = self.stages.solutions.0.get(&stage.point);
        let is_wanted = earlier.is_some_and(|earlier| earlier.is_refined || earlier.has_doubtful_alarms)
            && self
                .plan
                .focus
                .as_ref()
                .is_some_and(|focus| stage.functions.iter().any(|function| focus[function.index()]));
        let plan = is_wanted.then(|| self.plan.refined_stage(stage.size.into(), self.stages.shares.max(1)));
        (earlier.filter(|earlier| earlier.is_refined || !is_wanted).cloned(), plan)
    }

    /// Returns how many stages were solved before the first that could not be. This thread has the state, so
    /// between jobs of its own it prepares those of the others and takes in their results.
    fn run_batch(&mut self, schedule: &Schedule<'a>, stages: &[Stage<'a>], path: &mut Path) -> usize {
        let batch = self.batch(&path.state);
        let (outside, constants) =
            (self.outside_blocks(&path.state), std::mem::take(&mut self.stages.constants));
        let mut projector = Projector::new(&batch, schedule, path.state.clone(), outside, constants);
        let (pipeline, mut added, mut done) = (Pipeline::new(&batch, stages.len()), 0, 0);
        let mut take_results = |this: &mut Self| {
            while let Some(result) = pipeline.result(done) {
                this.take_result(&stages[done], result, path);
                done += 1;
            }
        };
        rayon::in_place_scope(|scope| {
            let threads = rayon::current_num_threads().min(stages.len());
            let (_close, mut workshop) = (Finally(|| pipeline.close()), Workshop::new(&batch));
            (1..threads).for_each(|_| scope.spawn(|_| pipeline.work()));
            let mut add_jobs = |this: &Self, until: usize| {
                while added < until.min(stages.len()) {
                    let stage = &stages[added];
                    let (earlier, refined_plan) = this.earlier_solution(stage);
                    // Refinement keeps apart the first iteration, in which many tasks initialise themselves.
                    let is_repeated = refined_plan.is_none() || this.is_in_fixpoint();
                    let Some((slots, functions)) = projector.project(stage, is_repeated) else {
                        added = stages.len();
                        return pipeline.close();
                    };
                    pipeline.add(added, Job { stage, slots, functions, refined_plan, earlier });
                    added += 1;
                }
            };
            while let Some(index) = pipeline.take() {
                let _end = Finally(|| pipeline.give_up(index));
                add_jobs(self, index + 1);
                pipeline.run(index, &mut workshop);
                add_jobs(self, index + JOBS_AHEAD * threads);
                take_results(self);
            }
            add_jobs(self, pipeline.taken());
        });
        take_results(self);
        self.stages.constants = projector.constants;
        done
    }

    fn batch(&mut self, state: &State) -> Batch<'a> {
        let subject = self.subject;
        Batch {
            subject,
            functions: self.catalog(),
            settings_digest: subject
                .settings
                .memo
                .as_ref()
                .map_or(0, |_| super::digest::of_settings(subject)),
            library: self.library.for_stage(),
            escaped: state.escaped.as_slice().into(),
        }
    }

    fn outside_blocks(&self, state: &State) -> Vec<BlockId> {
        let reserved = Reserved::ALL.into_iter().filter(|which| *which != Reserved::Arguments);
        let library =
            reserved.map(|which| self.reserved(which)).filter(|&block| state.block(block).is_some());
        let variables = self.library.variables().map(|global| self.global_block(global));
        state.escaped.as_slice().iter().copied().chain(variables).chain(library).collect()
    }

    fn take_result(&mut self, stage: &Stage, (solution, counters): &Solved, path: &mut Path) {
        solution.apply(&mut path.state);
        self.observe(stage, solution, counters, path);
    }

    /// Records a stage whose effect the state already has.
    fn observe(&mut self, stage: &Stage, solution: &Arc<Solution>, counters: &Counters, path: &mut Path) {
        self.begin(path, stage.caller.id, stage.point);
        self.context.charge(solution.blocks.len() as u64 / 2);
        self.replay_record(&solution.record);
        self.end(stage.point, true);
        self.stages.counters.add(counters);
        self.stages.solutions.0.insert(stage.point, solution.clone());
    }
}
