//! The search from one entry: which runs are made, and for how long.

use std::hash::{Hash, Hasher};
use std::sync::atomic::Ordering;
use std::time::Instant;

use bitan_frontend::ir::FunctionId;
use rustc_hash::{FxHashSet, FxHasher};

use super::channel::{Choice, Mood};
use super::guards::Ending;
use super::runner::{Plan, Runner};
use super::verdict::Verdicts;
use crate::analysis::{Failure, Monitor, Site};
use crate::concrete::{Environment, Machine, Number, Request, State, Stop};

/// A run is looked at after each stretch of this much work.
const STRETCH: u64 = 128;
/// A run that breaks no record is cut short after this much work, plus what it took to get there.
const PATIENCE: u64 = 256;
/// What planning and recording a run costs, in steps.
const RUN_WORK: u64 = 24;
/// After so many runs in a row that were all made before, there are taken to be no others.
const MOST_REPEATS: u32 = 200;
/// What a confirmed alarm adds to the budget, and how many do.
const REWARD: u64 = 25_000;
const MOST_REWARDS: usize = 4;
const MOST_SECANT_STEPS: usize = 6;

/// A run so far, which every run of a search continues.
pub(super) struct Origin<'s, 'p> {
    pub state: State<'p>,
    pub entry: FunctionId,
    /// All that it has read.
    pub inputs: &'s [(Request, Number)],
}

pub(super) struct Search<'s, 'p> {
    /// The program shortly before the first input that is searched.
    start: State<'p>,
    earlier_inputs: &'s [(Request, Number)],
    /// The only alarm that the search is for.
    aim: Option<Site>,
    entry: FunctionId,
    watched: &'s [Vec<bool>],
    runner: Runner<'s>,
    verdicts: &'s mut Verdicts<'p>,
    monitor: &'s Monitor,
    budget: u64,
    /// What the next confirmed alarms add to the budget.
    rewards: std::iter::RepeatN<u64>,
    spent: u64,
    /// The work of the longest run that came to an end, or that the survey needed.
    longest: u64,
    /// The limit on one run.
    most_work: u64,
    seen: FxHashSet<u64>,
    repeats: u32,
}

/// Ends a run at its first input.
#[derive(Default)]
struct NoInputs {
    was_asked: bool,
}

impl Environment for NoInputs {
    fn input(&mut self, _: &Request) -> Option<Number> {
        self.was_asked = true;
        None
    }
}

impl<'s, 'p> Search<'s, 'p> {
    pub fn new(
        Origin { state, entry, inputs }: Origin<'s, 'p>,
        watched: &'s [Vec<bool>],
        verdicts: &'s mut Verdicts<'p>,
        budget: u64,
        monitor: &'s Monitor,
    ) -> Self {
        Search {
            start: state,
            earlier_inputs: inputs,
            aim: None,
            entry,
            watched,
            runner: Runner::new(verdicts.program, watched, inputs.len()),
            verdicts,
            monitor,
            budget,
            rewards: std::iter::repeat_n(REWARD, MOST_REWARDS),
            spent: 0,
            longest: 0,
            most_work: u64::MAX,
            seen: FxHashSet::default(),
            repeats: 0,
        }
    }

    /// Looks for every alarm, and gives the work that it took.
    pub fn run(mut self) -> Result<u64, Failure> {
        if self.advance_to_inputs()? {
            self.explore()?;
        }
        Ok(self.spent)
    }

    /// Looks for the alarms at a site that is about `distance` steps away, and gives the work that it took.
    pub fn aim_at(mut self, site: Site, distance: u64) -> Result<u64, Failure> {
        // A step that writes to a block of the snapshot is several units of work.
        let work = STRETCH.max(3 * distance);
        (self.aim, self.longest, self.most_work) = (Some(site), work, work);
        self.rewards = std::iter::repeat_n(0, 0);
        self.try_extremes()?;
        self.evolve(u64::MAX)?;
        Ok(self.spent)
    }

    fn is_over(&self) -> bool {
        self.spent >= self.budget
            || self.repeats >= MOST_REPEATS
            || self.verdicts.are_complete()
            || self.aim.is_some_and(|site| !self.verdicts.is_open(site))
            || self.monitor.cancel.load(Ordering::Relaxed)
            || self.verdicts.settings.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Runs once what no input affects. False when that is all there is, or all there is time for.
    fn advance_to_inputs(&mut self) -> Result<bool, Failure> {
        let mut environment = NoInputs::default();
        while !self.is_over() {
            let (before, cost) = (self.start.work(), self.start.snapshot_work());
            let mut machine = Machine::new(self.start.clone(), &mut environment);
            let stop = machine.run(before + (self.spent / 8).max(STRETCH).max(4 * cost));
            let state = machine.state;
            // A step that nobody watches takes about half as long.
            self.spent += cost + (state.work() - before) / 2;
            match stop {
                None => self.start = state,
                Some(_) if environment.was_asked => return Ok(true),
                Some(stop) => {
                    return self.verdicts.judge(stop, state.call_stack(), std::iter::empty()).map(|_| false);
                }
            }
        }
        Ok(false)
    }

    /// Most faults need few turns of any loop, so many short runs come before a few long ones.
    fn explore(&mut self) -> Result<(), Failure> {
        self.attempt(Plan { least_work: self.budget / 64, is_survey: true, ..Plan::default() })?;
        self.longest = self.longest.max(self.runner.discovery);
        let (left, usual) = (self.budget.saturating_sub(self.spent), self.longest + self.longest / 2);
        self.most_work = usual.max(left / 64);
        self.try_extremes()?;
        self.evolve(self.spent + left / 3)?;
        (self.most_work, self.repeats) = (u64::MAX, 0);
        self.try_extremes()?;
        self.most_work = usual.max(left / 16);
        self.evolve(u64::MAX)
    }

    fn try_extremes(&mut self) -> Result<(), Failure> {
        [Mood::High, Mood::Low].into_iter().try_for_each(|mood| self.start_afresh(mood))
    }

    fn start_afresh(&mut self, mood: Mood) -> Result<(), Failure> {
        self.attempt(Plan { mood, least_work: self.longest / 2, ..Plan::default() }).map(drop)
    }

    fn evolve(&mut self, until: u64) -> Result<(), Failure> {
        while !self.is_over() && self.spent < until {
            let (Runner { goals, rng, .. }, verdicts) = (&mut self.runner, &self.verdicts);
            match (rng.u8(..8) != 0).then(|| goals.choose(|site| verdicts.is_open(site), rng)).flatten() {
                Some(goal) => self.pursue(goal)?,
                None => self.start_afresh(Mood::Mixed)?,
            }
        }
        Ok(())
    }

    /// Changes the run that came nearest to a goal. If one read moves the gap, follows the slope.
    fn pursue(&mut self, goal: usize) -> Result<(), Failure> {
        let (nearest, parent) =
            self.runner.goals.all[goal].best.clone().expect("an open goal was approached");
        let (plan, changed) = self.runner.mutate(&parent, nearest);
        let mut plan = self.attempt(plan)?;
        let Some(position) = changed else { return Ok(()) };
        let mut previous = (parent[position].value, nearest.gap);
        for _ in 0..MOST_SECANT_STEPS {
            let goal = &self.runner.goals.all[goal];
            let Some(gap) = goal.latest.filter(|_| !goal.is_reached).map(|latest| latest.gap) else { break };
            let Some(read) = plan.reads.get_mut(position) else { break };
            let channel = &self.runner.channels[read.channel];
            let value = channel.fit(read.value);
            let step = -gap * value.minus(previous.0) / (gap - previous.1);
            let next = channel.fit(match value {
                Number::Int(int) => {
                    Number::Int(int.saturating_add(step.abs().round().max(1.0).copysign(step) as i128))
                }
                Number::Float(float) => Number::Float(float + step),
            });
            if !step.is_normal() || next == value || next == previous.0 {
                break;
            }
            (previous, read.value, read.choice) = ((value, gap), next, Choice::Bounded);
            plan = self.attempt(plan)?;
        }
        Ok(())
    }

    /// Runs a plan, and again for as long as a guard turns it away further on than before.
    fn attempt(&mut self, mut plan: Plan) -> Result<Plan, Failure> {
        let (mut reached, mut is_stuck) = (0, false);
        while !self.is_over() && self.run_once(&plan)? {
            // A read may have to be fitted to its lower bound and then to its upper one.
            let reads = &self.runner.reads;
            if std::mem::replace(&mut is_stuck, reads.len() <= reached) && is_stuck {
                break;
            }
            reached = reached.max(reads.len());
            if reads.len() >= plan.reads.len() {
                plan.reads.clone_from(reads);
            }
            plan.reads
                .iter_mut()
                .filter(|read| read.choice == Choice::Exact)
                .for_each(|read| read.choice = Choice::Bounded);
        }
        Ok(plan)
    }

    /// Says whether a guard turned the run away.
    fn run_once(&mut self, plan: &Plan) -> Result<bool, Failure> {
        self.runner.start_run(plan);
        let (state, stop) = self.execute(plan);
        let work = state.work() - self.start.work();
        let bookkeeping = (self.runner.channels.len() + plan.reads.len()) as u64 / 4;
        self.spent += RUN_WORK + work + bookkeeping + self.start.snapshot_work();
        self.count_repeats();
        let Runner { goals, guards, reads, channels, .. } = &mut self.runner;
        goals.finish_run(reads);
        let Some(stop) = stop else { return Ok(false) };
        self.longest = self.longest.max(work.min(self.budget / 8));
        let earlier = self.earlier_inputs.iter().map(|(request, value)| (request, *value));
        let inputs = earlier.chain(reads.iter().map(|read| (&channels[read.channel].request, read.value)));
        if self.verdicts.judge(stop, state.call_stack(), inputs)? {
            self.budget += self.rewards.next().unwrap_or(0);
        }
        let ending =
            if state.call_stack().next().is_some() { Ending::Call } else { Ending::Return(self.entry) };
        Ok(matches!(stop, Stop::Exited(_) | Stop::Aborted | Stop::Rejected)
            && guards.ended(ending, reads, channels))
    }

    /// Runs to the end, or until that seems not worth waiting for.
    fn execute(&mut self, plan: &Plan) -> (State<'p>, Option<Stop>) {
        let (mut state, origin) = (self.start.clone(), self.start.work());
        let (left, mut progress) =
            (self.budget.saturating_sub(self.spent).min(self.most_work), plan.least_work);
        loop {
            self.runner.work = state.work() - origin + STRETCH;
            let limit = origin + self.runner.work;
            let mut machine = Machine::new(state, &mut self.runner).watching(self.watched);
            let stop = machine.run(limit);
            state = machine.state;
            let work = state.work() - origin;
            let is_nearer = std::mem::take(&mut self.runner.goals.progressed) && !plan.is_survey;
            progress = progress.max(if is_nearer { work } else { self.runner.discovery });
            if self.runner.countdowns.take_work_left() < left.saturating_sub(work) as f64 {
                progress = progress.max(work / 2);
            }
            if stop.is_some() || work >= left.min(PATIENCE + 2 * progress) {
                return (state, stop);
            }
        }
    }

    fn count_repeats(&mut self) {
        let mut hasher = FxHasher::default();
        for read in &self.runner.reads {
            (read.value.to_int(), read.value.to_f64().to_bits()).hash(&mut hasher);
        }
        self.repeats = if self.seen.insert(hasher.finish()) { 0 } else { self.repeats + 1 };
    }
}
