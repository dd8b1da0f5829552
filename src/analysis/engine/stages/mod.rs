//! Large main loops, solved stage by stage.
//!
//! A *stage* is a call in such a loop that needs nothing of its caller's frame, as the tasks of a cyclic
//! executive do. It is analysed by an engine of its own, on the static blocks that it can reach, and repeated
//! there until the blocks that no other code of the loop writes are stable. So values pass along a whole chain of
//! stages in one round of the loop, neighbouring stages run on different threads, and a result outlasts an edit
//! elsewhere.
//!
//! Soundness contract: a result is used only if its run started from blocks that cover those of the state, and
//! touched no others. The repetition is a mere guess at an invariant, which the loop's own fixpoint then checks.

mod digest;
mod functions;
mod job;
mod memo;
mod overwritten;
mod pipeline;
mod projection;
mod record;
mod renumbering;
mod repetition;
mod schedule;
mod series;
mod solution;
mod solver;
mod usage;

use std::rc::Rc;
use std::sync::Arc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::Frame;
pub use memo::StageMemo;
use rustc_hash::FxHashMap;

use self::functions::Functions;
use self::projection::Parcels;
use self::repetition::Repetition;
use self::schedule::{LARGE_LOOP, Schedule};
use self::solution::Solution;
use super::control::partition::Paths;
use super::{Counters, Engine};

/// Looking for stages takes time in proportion to all that a loop calls.
const MOST_FRUITLESS_SURVEYS: u32 = 16;

#[derive(Default)]
pub(super) struct Stages<'a> {
    /// What their engines have done.
    pub counters: Counters,
    /// That of the loop that is running.
    active: Option<Rc<Schedule<'a>>>,
    /// By the function and the head of a loop.
    schedules: FxHashMap<(FunctionId, u32), Option<Rc<Schedule<'a>>>>,
    fruitless_surveys: u32,
    catalog: Option<Arc<Functions<'a>>>,
    /// By the number of the calling statement.
    failures: FxHashMap<u32, u8>,
    solutions: Solutions,
    /// How many stages share the budget of a refining pass.
    shares: u64,
    constants: Parcels,
    /// Of long series, by the number of their first statement.
    repetitions: FxHashMap<u32, Rc<Repetition>>,
}

/// The latest of each stage, by the number of the calling statement. They hold in every pass over one program.
#[derive(Clone, Default)]
pub struct Solutions(FxHashMap<u32, Arc<Solution>>);

impl<'a> Engine<'a> {
    /// Lets the loop at `head` run in stages, if it has enough of them. Returns whether `end_stages` must follow.
    #[inline]
    pub(super) fn begin_stages(&mut self, head: u32) -> bool {
        self.plan.has_stages
            && !self.is_in_fixpoint()
            && self.stages.active.is_none()
            && self.subject.size() >= u64::from(LARGE_LOOP)
            && self.find_schedule(head)
    }

    fn find_schedule(&mut self, head: u32) -> bool {
        let (catalog, function) = (self.catalog(), self.here().function);
        let Stages { active, schedules, fruitless_surveys, .. } = &mut self.stages;
        let survey = || {
            if *fruitless_surveys >= MOST_FRUITLESS_SURVEYS {
                return None;
            }
            let (schedule, surveyed) = Schedule::of_loop(&catalog, function, head);
            *fruitless_surveys += u32::from(schedule.is_none() && surveyed >= LARGE_LOOP);
            schedule.map(Rc::new)
        };
        *active = schedules.entry((function, head)).or_insert_with(survey).clone();
        active.is_some()
    }

    fn catalog(&mut self) -> Arc<Functions<'a>> {
        self.stages.catalog.get_or_insert_with(|| Arc::new(Functions::new(self.subject))).clone()
    }

    /// Before the pass, with those of the first pass.
    pub fn start_from(&mut self, solutions: Solutions) {
        self.stages.shares =
            solutions.0.values().filter(|solution| solution.has_doubtful_alarms).count() as u64;
        self.stages.solutions = solutions;
    }

    pub fn take_solutions(&mut self) -> Solutions {
        std::mem::take(&mut self.stages.solutions)
    }

    pub(super) fn end_stages(&mut self) {
        self.stages.active = None;
    }

    /// Runs the stages that follow one another from the statement at `point`, and returns their number.
    #[inline]
    pub(super) fn run_stages(&mut self, paths: &mut Paths, point: u32, frame: Frame) -> u32 {
        match &self.stages.active {
            Some(schedule) if !schedule.series_from(point).is_empty() && self.is_self_contained() => {
                self.run_series(&schedule.clone(), paths, point, frame)
            }
            _ => 0,
        }
    }

    /// Whether a call from here does what it would do in an engine that knows nothing of its callers.
    fn is_self_contained(&self) -> bool {
        !self.is_exiting && !self.is_in_callback && !self.has_live_setjmp()
    }
}
