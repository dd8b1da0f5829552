//! The search for a large program, where one run to an alarm is too dear to be repeated many times.
//!
//! One run on the usual inputs passes the alarms. It is made again, and stops shortly before each for a small search
//! that changes only the last inputs. Every run of that search continues a real one, and so is real.

use std::sync::atomic::Ordering;
use std::time::Instant;

use bitan_frontend::ir::{FunctionId, NodeId};
use rustc_hash::FxHashSet;

use super::search::{Origin, Search};
use super::turns::{Turns, turns};
use super::verdict::Verdicts;
use crate::analysis::{Failure, Monitor, Site};
use crate::concrete::{Comparison, Environment, Machine, Number, Request, State, Stop};

/// The survey notes what has happened after each stretch of this many steps.
const STRETCH: u64 = 32;
/// How many steps before an alarm its last input may be read.
const REACH: u64 = 1_024;
/// Inputs that are read this shortly before that one are changed too.
const LEAD: u64 = 64;
/// The most work for the search at one alarm.
const BUDGET_PER_ALARM: u64 = 20_000;
/// The clock and the monitor are looked at once in so many stretches.
const POLL_PERIOD: u64 = 1_024;

pub(super) struct Sweep<'s, 'p> {
    pub entry: FunctionId,
    pub watched: &'s [Vec<bool>],
    pub verdicts: &'s mut Verdicts<'p>,
    pub monitor: &'s Monitor,
    /// The survey takes no more steps than this, and the searches together no more work.
    pub budget: u64,
}

/// An alarm's site, with the steps at which its search starts and by which the usual run has passed it.
struct Station {
    site: Site,
    from: u64,
    until: u64,
}

/// Answers with the usual values.
#[derive(Default)]
struct Usual {
    inputs: Vec<(Request, Number)>,
    turns: Turns,
    /// The sites that the run has come to or turned away from.
    seen: FxHashSet<Site>,
    /// The sites that were first met in this stretch, each with the number of inputs before it.
    met: Vec<(Site, usize)>,
    /// By function.
    has_branched: Vec<bool>,
    has_new_code: bool,
}

impl Environment for Usual {
    fn input(&mut self, request: &Request) -> Option<Number> {
        self.inputs.push((*request, request.usual));
        Some(request.usual)
    }

    fn branched(&mut self, function: FunctionId, node: NodeId, test: &Comparison) {
        for site in self.turns.remove(&(function, node, test.holds)).into_iter().flatten() {
            self.approached(site, [f64::INFINITY; 2]);
        }
        self.has_new_code |= !std::mem::replace(&mut self.has_branched[function.index()], true);
    }

    fn approached(&mut self, site: Site, _: [f64; 2]) {
        if self.seen.insert(site) {
            self.met.push((site, self.inputs.len()));
            self.has_new_code = true;
        }
    }
}

impl<'p> Sweep<'_, 'p> {
    /// Gives the work that it took.
    pub fn run(mut self, start: &State<'p>) -> Result<u64, Failure> {
        let (mut stations, surveyed) = self.survey(start.clone())?;
        stations.sort_by_key(|station| station.from);
        let (mut state, mut usual, mut searched) = (start.clone(), Usual::default(), 0);
        for (index, station) in stations.iter().enumerate() {
            if searched >= self.budget || self.is_over() {
                break;
            }
            let mut machine = Machine::new(state, &mut usual);
            let stop = advance(&mut machine, station.from);
            state = machine.state;
            if stop.is_some() {
                break;
            }
            // What the searches before have left is shared out, but none gets too little to be of use.
            let share = (self.budget - searched) / (stations.len() - index) as u64;
            let origin = Origin { state: state.clone(), entry: self.entry, inputs: &usual.inputs };
            let budget = share.clamp(BUDGET_PER_ALARM / 8, BUDGET_PER_ALARM);
            searched += Search::new(origin, self.watched, self.verdicts, budget, self.monitor)
                .aim_at(station.site, station.until - station.from)?;
        }
        Ok(surveyed + state.steps() + searched)
    }

    fn is_over(&self) -> bool {
        self.verdicts.are_complete()
            || self.monitor.cancel.load(Ordering::Relaxed)
            || self.verdicts.settings.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Runs until it has passed every alarm, or has long met no new code. Also gives the steps that it took.
    fn survey(&mut self, mut state: State<'p>) -> Result<(Vec<Station>, u64), Failure> {
        let site_count = self.watched.iter().flatten().filter(|&&is_watched| is_watched).count();
        let turns = turns(self.verdicts.program, self.watched);
        let mut usual = Usual { turns, has_branched: vec![false; self.watched.len()], ..Usual::default() };
        // For each input, the start of the stretch that read it.
        let (mut stations, mut read_at, mut discovery) = (Vec::new(), Vec::new(), 0);
        let most_work = state.work() + self.budget;
        for stretch in 0.. {
            let before = state.steps();
            let is_done = usual.seen.len() == site_count || before > discovery + self.budget / 16;
            if is_done || state.work() >= most_work || stretch % POLL_PERIOD == 0 && self.is_over() {
                break;
            }
            let mut machine = Machine::new(state, &mut usual).watching(self.watched);
            let stop = advance(&mut machine, before + STRETCH);
            state = machine.state;
            read_at.resize(usual.inputs.len(), before);
            if std::mem::take(&mut usual.has_new_code) {
                discovery = before;
            }
            stations.extend(usual.met.drain(..).filter_map(|(site, count)| {
                let last = read_at[..count].last().filter(|&&last| last + REACH >= before)?;
                let from = read_at[read_at.partition_point(|&at| at + LEAD < *last)];
                Some(Station { site, from, until: state.steps() })
            }));
            if let Some(stop) = stop {
                let inputs = usual.inputs.iter().map(|(request, value)| (request, *value));
                self.verdicts.judge(stop, state.call_stack(), inputs)?;
                break;
            }
        }
        Ok((stations, state.steps()))
    }
}

/// Counts steps rather than work, so that both runs stop at the same places.
fn advance(machine: &mut Machine, until: u64) -> Option<Stop> {
    while machine.state.steps() < until {
        if let Err(stop) = machine.step() {
            return Some(stop);
        }
    }
    None
}
