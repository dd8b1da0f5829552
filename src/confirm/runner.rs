//! The environment of the search's runs: it plays a plan of inputs, and watches what comes of them.

use bitan_frontend::ir::{Body, Exit, FunctionId, NodeId, Program, Statement, StatementKind};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::channel::{Channel, Mood, Read};
use super::countdowns::Countdowns;
use super::goals::{Approach, Goals, branch_gap};
use super::guards::Guards;
use crate::analysis::Site;
use crate::concrete::{Comparison, Environment, Number, Request, Source, Traced};

const SEED: u64 = 0x00b1_7a11;
const UNSEEN: usize = usize::MAX;

/// The inputs of a run. Each channel takes its own in turn, so a change of path shifts no others.
#[derive(Clone, Default)]
pub(super) struct Plan {
    pub reads: Vec<Read>,
    pub mood: Mood,
    /// The run is not cut short before it has done this much work.
    pub least_work: u64,
    /// The run is only to find out what there is, so coming nearer to a goal does not prolong it.
    pub is_survey: bool,
}

pub(super) struct Runner<'a> {
    program: &'a Program,
    watched: &'a [Vec<bool>],
    /// How many inputs were read before the runs start.
    earlier_reads: usize,
    pub rng: Rng,
    pub channels: Vec<Channel>,
    channel_ids: FxHashMap<(u64, Source), usize>,
    /// What the program compares with.
    pub constants: Vec<Number>,
    pub goals: Goals,
    pub guards: Guards,
    pub countdowns: Countdowns,
    /// By function and node: the first of a branch's two goals, which also names the branch.
    branch_goals: Vec<Vec<usize>>,
    /// The first of a site's two goals.
    site_goals: FxHashMap<Site, usize>,
    switch_goals: FxHashMap<(FunctionId, NodeId), usize>,
    switch_targets: FxHashSet<(FunctionId, NodeId)>,
    mood: Mood,
    /// Of the current run.
    pub reads: Vec<Read>,
    /// A bound on the work that the current run has done.
    pub work: u64,
    /// The work that it had done when it last came to code that no run had reached.
    pub discovery: u64,
}

impl<'a> Runner<'a> {
    pub fn new(program: &'a Program, watched: &'a [Vec<bool>], earlier_reads: usize) -> Self {
        Runner {
            program,
            watched,
            earlier_reads,
            rng: Rng::with_seed(SEED),
            channels: Vec::new(),
            channel_ids: FxHashMap::default(),
            constants: Vec::new(),
            goals: Goals::default(),
            guards: Guards::default(),
            countdowns: Countdowns::default(),
            branch_goals: vec![Vec::new(); program.functions.len()],
            site_goals: FxHashMap::default(),
            switch_goals: FxHashMap::default(),
            switch_targets: FxHashSet::default(),
            mood: Mood::Usual,
            reads: Vec::new(),
            work: 0,
            discovery: 0,
        }
    }

    pub fn start_run(&mut self, plan: &Plan) {
        self.channels.iter_mut().for_each(Channel::reset);
        plan.reads.iter().rev().for_each(|read| self.channels[read.channel].planned.push(*read));
        (self.mood, self.discovery) = (plan.mood, 0);
        self.reads.clear();
        self.goals.start_run();
        self.guards.start_run();
        self.countdowns.start_run();
    }

    fn body(&self, function: FunctionId) -> &'a Body {
        self.program.functions[function.index()].body.as_ref().expect("a function that runs has a body")
    }

    /// Makes the input an index into `reads`.
    fn own(&self, traced: Traced) -> Traced {
        Traced { input: traced.input.and_then(|input| input.checked_sub(self.earlier_reads)), ..traced }
    }

    fn approach(&mut self, goal: usize, gap: f64, operands: Option<[Number; 2]>) {
        self.goals.approach(goal, Approach { gap, reads: self.reads.len(), work: self.work, operands });
    }

    /// Makes the goals of a branch: for its false side, then for its true one.
    #[cold]
    fn add_branch(&mut self, function: FunctionId, node: NodeId, test: &Comparison) -> usize {
        let (body, first) = (self.body(function), self.goals.all.len());
        let Exit::Branch { if_true, if_false, .. } = body.nodes[node.index()].exit else {
            unreachable!("the machine tells of branches only")
        };
        for side in [if_false, if_true] {
            let end = forced_end(body, side);
            let is_watched = |id: usize| self.watched[function.index()].get(id) == Some(&true);
            let site = end.filter(|statement| is_watched(statement.site.index()));
            let goal = self.goals.add(site.map(|statement| Site { function, id: statement.site }));
            let is_proved = |statement: &Statement| statement.kind == StatementKind::Assert { holds: false };
            self.goals.all[goal].is_reached = site.is_none() && end.is_some_and(is_proved);
        }
        let row = &mut self.branch_goals[function.index()];
        row.resize(body.nodes.len(), UNSEEN);
        row[node.index()] = first;
        self.constants.push(test.right.number);
        self.discovery = self.work;
        first
    }
}

/// The failed assertion or the call that a side of a branch starts with.
fn forced_end(body: &Body, side: NodeId) -> Option<&Statement> {
    const MOST_JUMPS: usize = 4;
    let nodes = std::iter::successors(Some(&body.nodes[side.index()]), |node| match node.exit {
        Exit::Goto(next) => Some(&body.nodes[next.index()]),
        _ => None,
    });
    let first = nodes.take(MOST_JUMPS).find_map(|node| node.statements.first())?;
    matches!(first.kind, StatementKind::Assert { holds: false } | StatementKind::Call(_)).then_some(first)
}

impl Environment for Runner<'_> {
    fn input(&mut self, request: &Request) -> Option<Number> {
        self.guards.went_on();
        let channel = *self.channel_ids.entry((request.context, request.source)).or_insert_with(|| {
            self.channels.push(Channel::new(*request));
            self.channels.len() - 1
        });
        self.channels[channel].request = *request;
        let (value, choice) = self.channels[channel].next(self.mood, &self.constants, &mut self.rng);
        let value = request.fit(value);
        self.reads.push(Read { channel, value, choice });
        Some(value)
    }

    fn branched(&mut self, function: FunctionId, node: NodeId, test: &Comparison) {
        let test = &Comparison { left: self.own(test.left), right: self.own(test.right), ..*test };
        let first = match self.branch_goals[function.index()].get(node.index()) {
            None | Some(&UNSEEN) => self.add_branch(function, node, test),
            Some(&first) => first,
        };
        self.guards.branched(first, function, test, &self.reads, &mut self.channels);
        let (taken, other) = (first + usize::from(test.holds), first + usize::from(!test.holds));
        self.goals.progressed |= !std::mem::replace(&mut self.goals.all[taken].is_reached, true);
        let gap = branch_gap(test);
        self.countdowns.follow(first, gap.abs(), self.work);
        if !self.goals.all[other].is_reached {
            self.approach(other, gap, Some([test.left.number, test.right.number]));
        }
    }

    fn switched(&mut self, function: FunctionId, node: NodeId, value: Traced, target: NodeId) {
        self.guards.went_on();
        let Exit::Switch { cases, .. } = &self.body(function).nodes[node.index()].exit else { return };
        let is_new = self.switch_targets.insert((function, target));
        self.goals.progressed |= is_new;
        // A switch is one goal that is never reached, and that aims at another case each time.
        let goal = *self.switch_goals.entry((function, node)).or_insert_with(|| {
            self.constants.extend(cases.iter().map(|case| Number::Int(case.low)));
            self.goals.add(None)
        });
        let case = Number::Int(cases.get(self.rng.usize(..cases.len().max(1))).map_or(0, |case| case.low));
        if let Some(read) = self.own(value).input {
            self.channels[self.reads[read].channel].hint(case);
        }
        self.approach(goal, 1.0, Some([value.number, case]));
    }

    fn approached(&mut self, site: Site, margins: [f64; 2]) {
        self.guards.went_on();
        let first = *self.site_goals.entry(site).or_insert_with(|| {
            self.discovery = self.work;
            let first = self.goals.add(Some(site));
            self.goals.add(Some(site));
            first
        });
        for (goal, margin) in (first..).zip(margins) {
            // Where nothing can be measured, to get there is all.
            if margin.is_finite() || goal == first && !margins[1].is_finite() {
                self.approach(goal, if margin.is_finite() { margin } else { f64::MAX }, None);
            }
        }
    }
}
