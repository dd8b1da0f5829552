//! What the search strives for, and the run that has come nearest to each.
//!
//! A goal is a side of a branch that no run has taken, or one way for an alarm's check to fail. Each
//! is pursued on its own, as in Arcuri, "Many Independent Objective (MIO) Algorithm for Test Suite
//! Generation" (SSBSE 2017).

use std::rc::Rc;

use bitan_frontend::ir::CompareOp;
use fastrand::Rng;

use super::channel::Read;
use crate::analysis::Site;
use crate::concrete::{Comparison, Number};

/// How many goals are drawn to find one that has been tried little.
const TOURNAMENT: usize = 4;

/// How near one run came.
#[derive(Clone, Copy)]
pub(super) struct Approach {
    /// Zero at the goal. It has a sign where the goal lies between values that miss it.
    pub gap: f64,
    /// How many inputs had been read by then.
    pub reads: usize,
    /// About how much work had been done by then.
    pub work: u64,
    /// What a branch compared.
    pub operands: Option<[Number; 2]>,
}

pub(super) struct Goal {
    /// The alarm that reaching the goal triggers.
    pub site: Option<Site>,
    pub is_reached: bool,
    pub best: Option<(Approach, Rc<[Read]>)>,
    /// In the current or the latest run.
    pub latest: Option<Approach>,
    /// The least distance of any run, the current one too.
    record: f64,
    /// Since `best` last got nearer.
    pub tries: u32,
}

#[derive(Default)]
pub(super) struct Goals {
    pub all: Vec<Goal>,
    /// Those with a site, and the others.
    open: [Vec<usize>; 2],
    /// Those that the current run has approached.
    touched: Vec<usize>,
    /// Whether a record was broken since this was last cleared.
    pub progressed: bool,
}

impl Goals {
    pub fn add(&mut self, site: Option<Site>) -> usize {
        self.all.push(Goal {
            site,
            is_reached: false,
            best: None,
            latest: None,
            record: f64::INFINITY,
            tries: 0,
        });
        self.all.len() - 1
    }

    pub fn start_run(&mut self) {
        self.touched.drain(..).for_each(|goal| self.all[goal].latest = None);
    }

    #[inline]
    pub fn approach(&mut self, index: usize, approach: Approach) {
        let (goal, distance) = (&mut self.all[index], approach.gap.abs());
        match goal.latest {
            None => self.touched.push(index),
            Some(latest) if latest.gap.abs() <= distance => return,
            Some(_) => {}
        }
        goal.latest = Some(approach);
        if distance < goal.record {
            goal.record = distance;
            self.progressed = true;
        }
    }

    /// Makes a run the best for each goal that it came nearest to, or as near with no more inputs.
    pub fn finish_run(&mut self, reads: &[Read]) {
        let mut shared = None;
        for &index in &self.touched {
            let goal = &mut self.all[index];
            let Some(latest) = goal.latest.filter(|latest| latest.reads > 0 && !goal.is_reached) else {
                continue;
            };
            match &goal.best {
                None => self.open[usize::from(goal.site.is_none())].push(index),
                Some((best, _)) if latest.gap.abs() < best.gap.abs() => goal.tries /= 4,
                Some((best, _)) if latest.gap.abs() == best.gap.abs() && latest.reads <= best.reads => {}
                Some(_) => continue,
            }
            goal.best = Some((latest, Rc::clone(shared.get_or_insert_with(|| Rc::from(reads)))));
        }
    }

    /// A goal that is still worth pursuing, preferably that of an alarm and one tried little.
    pub fn choose(&mut self, is_open: impl Fn(Site) -> bool, rng: &mut Rng) -> Option<usize> {
        let first = usize::from(rng.u8(..5) < 2);
        let goal = [first, 1 - first].into_iter().find_map(|class| {
            let (open, mut drawn) = (&mut self.open[class], Vec::new());
            while drawn.len() < TOURNAMENT && !open.is_empty() {
                let position = rng.usize(..open.len());
                let goal = &self.all[open[position]];
                if goal.is_reached || goal.site.is_some_and(|site| !is_open(site)) {
                    open.swap_remove(position);
                } else {
                    drawn.push(open[position]);
                }
            }
            drawn.into_iter().min_by_key(|&goal| self.all[goal].tries)
        })?;
        self.all[goal].tries += 1;
        Some(goal)
    }
}

pub(super) fn negation(op: CompareOp) -> CompareOp {
    match op {
        CompareOp::Eq => CompareOp::Ne,
        CompareOp::Ne => CompareOp::Eq,
        CompareOp::Lt => CompareOp::Ge,
        CompareOp::Le => CompareOp::Gt,
        CompareOp::Gt => CompareOp::Le,
        CompareOp::Ge => CompareOp::Lt,
    }
}

/// How far a test is from its other outcome (Korel, "Automated Software Test Data Generation", 1990).
#[inline]
pub(super) fn branch_gap(test: &Comparison) -> f64 {
    let difference = test.left.number.minus(test.right.number);
    let unit = match test.right.number {
        Number::Int(_) => 1.0,
        Number::Float(float) => float.abs() * f64::from(f32::EPSILON) + f64::from(f32::MIN_POSITIVE),
    };
    let gap = match if test.holds { negation(test.op) } else { test.op } {
        CompareOp::Ne => 1.0,
        CompareOp::Eq | CompareOp::Le => difference,
        CompareOp::Lt => difference + unit,
        CompareOp::Ge => -difference,
        CompareOp::Gt => unit - difference,
    };
    if gap.is_finite() { gap } else { f64::MAX }
}
