//! Moving states through a function's graph, in weak topological order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use bitan_frontend::ir::{Body, Exit, Node, NodeId, SiteId, StatementKind};
use bitan_memory::Truth;
use smallvec::{SmallVec, smallvec};

use super::partition::Paths;
use crate::analysis::engine::observers::origins::place_of;
use crate::analysis::engine::operations::condition::Test;
use crate::analysis::engine::{Engine, POLL_PERIOD, Path};
use crate::analysis::graph::{Graph, RETURN};
use crate::analysis::{Site, Watch};

/// A path on its way to the node at a position.
#[derive(Debug)]
pub struct Edge {
    pub to: u32,
    pub path: Path,
}

pub type Edges = SmallVec<[Edge; 2]>;

/// The running function.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub body: &'a Body,
    pub graph: &'a Graph,
    /// The number of its first statement in the program.
    pub first_point: u32,
}

/// Edges by position, and first come first served.
#[derive(Default)]
struct Queue {
    order: BinaryHeap<Reverse<(u32, u32)>>,
    paths: Vec<Option<Path>>,
}

impl Queue {
    fn push(&mut self, edge: Edge) {
        if self.order.is_empty() {
            self.paths.clear();
        }
        self.order.push(Reverse((edge.to, self.paths.len() as u32)));
        self.paths.push(Some(edge.path));
    }

    fn first(&self) -> Option<u32> {
        self.order.peek().map(|Reverse((position, _))| *position)
    }

    fn pop_before(&mut self, end: u32) -> Option<Edge> {
        self.first().filter(|&position| position < end)?;
        let Reverse((to, index)) = self.order.pop()?;
        Some(Edge { to, path: self.paths[index as usize].take()? })
    }
}

impl<'a> Engine<'a> {
    /// Runs the positions in `range` once: a whole function, or one iteration of a loop. Edges that leave
    /// the range, or go back to its start, end in `out`.
    pub(super) fn run_region(&mut self, code: Code<'a>, range: Range<u32>, inputs: Edges, out: &mut Edges) {
        let mut queue = Queue::default();
        let mut arrived = inputs;
        while self.stop.is_none() {
            // Most of the time one path goes straight on, and needs no queue.
            let is_alone = arrived.len() == 1 && queue.first().is_none_or(|first| first > arrived[0].to);
            if !is_alone {
                arrived.drain(..).for_each(|edge| queue.push(edge));
            }
            let Some(first) = arrived.first().map(|edge| edge.to).or(queue.first()) else { return };
            let head = self.outermost_loop(code, range.start, first);
            let end = head.map_or(first + 1, |head| code.graph.loop_end[head as usize]);
            while let Some(edge) = queue.pop_before(end) {
                arrived.push(edge);
            }
            let mut next = Edges::new();
            match head {
                Some(head) => self.run_loop(code, head, std::mem::take(&mut arrived), &mut next),
                None => {
                    let mut paths: Paths = arrived.drain(..).map(|edge| edge.path).collect();
                    if paths.len() > 1 {
                        self.move_to(code, first);
                        self.merge(&mut paths, code.graph.frame_at(first));
                    }
                    self.run_node(code, code.graph.order[first as usize], paths, &mut next);
                }
            }
            for edge in next {
                if range.start < edge.to && edge.to < range.end { arrived.push(edge) } else { out.push(edge) }
            }
        }
    }

    /// Makes the node at a position the place that merges are ascribed to.
    pub(super) fn move_to(&self, code: Code, position: u32) {
        let node = &code.body.nodes[code.graph.order[position as usize].index()];
        let id = node.statements.first().map_or(node.exit_site, |statement| statement.site);
        self.context.place.set(place_of(Site { function: self.here().function, id }));
    }

    /// The head of the outermost loop after `start` that holds `position`.
    #[inline]
    fn outermost_loop(&self, code: Code, start: u32, position: u32) -> Option<u32> {
        let (mut found, mut at) = (None, code.graph.enclosing[position as usize]);
        while at > start {
            (found, at) = (Some(at), code.graph.outer[at as usize]);
        }
        found
    }

    fn run_node(&mut self, code: Code<'a>, id: NodeId, mut paths: Paths, out: &mut Edges) {
        let node = &code.body.nodes[id.index()];
        let mut point = code.first_point + code.graph.first_point[id.index()];
        // The statement after the latest series of stages. It is no stage, or one that has failed.
        let mut after_stages = None;
        for statement in &node.statements {
            if let StatementKind::Call(call) = &statement.kind {
                if after_stages.is_none_or(|after| after < point) {
                    after_stages = Some(point + self.run_stages(&mut paths, point, code.graph.frame()));
                }
                if after_stages > Some(point) {
                    point += 1;
                    continue;
                }
                self.settle_before_call(&mut paths, call, code.graph.frame());
                let mut returned = Paths::new();
                for mut path in paths {
                    self.begin(&mut path, statement.site, point);
                    let before = returned.len();
                    self.call(path, call, &mut returned);
                    self.end(point, returned.len() > before);
                }
                paths = returned;
                if paths.len() > 1 {
                    self.merge(&mut paths, code.graph.frame());
                }
            } else {
                paths.retain(|path| {
                    self.begin(path, statement.site, point);
                    let goes_on = self.statement(&mut path.state, statement).is_some();
                    self.end(point, goes_on);
                    goes_on
                });
                if let (true, StatementKind::Assign { register, .. }) =
                    (self.plan.splits_values, &statement.kind)
                    && code.body.registers[register.index()].name.is_some()
                {
                    self.split_by_value(&mut paths, register.0);
                }
            }
            if paths.is_empty() {
                return;
            }
            point += 1;
        }
        for mut path in paths {
            self.begin(&mut path, node.exit_site, point);
            let before = out.len();
            self.leave_node(code, node, path, out);
            self.end(point, out.len() > before);
        }
    }

    #[inline]
    pub fn begin(&mut self, path: &mut Path, site: SiteId, point: u32) {
        let activation = self.activations.last_mut().expect("a function is running");
        activation.site = site;
        self.context.place.set(place_of(Site { function: activation.function, id: site }));
        self.counters.transfers += 1;
        if self.counters.transfers.is_multiple_of(POLL_PERIOD) {
            self.poll();
        }
        if let Watch::Before(line) = self.subject.settings.watch {
            self.watch_variables(&mut path.state, line, point);
        }
    }

    #[inline]
    pub fn end(&mut self, point: u32, goes_on: bool) {
        let is_ending = std::mem::take(&mut self.is_ending);
        match self.certain_failure.take() {
            None if goes_on => self.journal.passed(point),
            Some((site, kind)) => {
                self.journal.failed(point, site, kind);
                if !goes_on && !is_ending {
                    self.journal.died(point, self.subject.span(self.here()));
                }
            }
            None if is_ending => self.journal.ended(point),
            None => self.journal.died(point, self.subject.span(self.here())),
        }
    }

    #[inline]
    fn leave_node(&mut self, code: Code<'a>, node: &Node, mut path: Path, out: &mut Edges) -> Option<()> {
        let position = |node: NodeId| code.graph.position[node.index()];
        match &node.exit {
            Exit::Goto(target) => out.push(Edge { to: position(*target), path }),
            Exit::Branch { condition, if_true, if_false } => {
                let test = self.test(&mut path.state, condition)?;
                let (if_true, if_false) = (position(*if_true), position(*if_false));
                path.count_test();
                match test.truth(&mut path.state) {
                    Truth::Unreachable => self.is_ending = true,
                    Truth::Sometimes => {
                        let other = self.fork(&mut path);
                        for (outcome, to, mut path) in [(true, if_true, other), (false, if_false, path)] {
                            if test.assume(&mut path.state, outcome) {
                                out.push(Edge { to, path });
                            }
                        }
                        self.is_ending = true;
                        if let Test::Numbers(_, left, right) = &test
                            && let Some(StatementKind::Assert { .. }) = [if_true, if_false]
                                .iter()
                                .flat_map(|&to| {
                                    &code.body.nodes[code.graph.order[to as usize].index()].statements
                                })
                                .next()
                                .map(|statement| &statement.kind)
                        {
                            self.last_asserted = Some([left.clone(), right.clone()]);
                        }
                    }
                    truth => {
                        let (to, avoided) =
                            if truth == Truth::Always { (if_true, if_false) } else { (if_false, if_true) };
                        self.loops.progress.note_decided(avoided, &test, &path.state);
                        out.push(Edge { to, path });
                    }
                }
            }
            Exit::Switch { value, cases, default } => {
                let value = self.eval(&mut path.state, value)?;
                path.count_test();
                self.switch(path, &value, cases, *default, |node, path| {
                    out.push(Edge { to: position(node), path })
                });
            }
            Exit::Return(result) => {
                self.leave_function(&mut path, result.as_ref())?;
                out.push(Edge { to: RETURN, path });
            }
        }
        Some(())
    }

    /// Runs the current function from its entry to its returns.
    pub fn run_graph(&mut self, code: Code<'a>, path: Path) -> Paths {
        let mut out = Edges::new();
        let outer = self.loops.progress.suspend();
        self.run_region(code, 0..code.graph.order.len() as u32, smallvec![Edge { to: 0, path }], &mut out);
        self.loops.progress = outer;
        out.into_iter().map(|edge| edge.path).collect()
    }
}
