//! Loops: unrolled while their course is decided and the budget lasts, then solved by widening.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use bitan_memory::{Scalar, State};
use smallvec::smallvec;

use super::flow::{Code, Edge, Edges};
use super::partition::{Paths, Trace};
use crate::analysis::engine::Engine;
use crate::analysis::engine::observers::leaks::Moment;
use crate::analysis::engine::operations::condition::Test;
use crate::analysis::tuning::{MOST_JOINED_IN_A_ROW, SMALL_LOOP};

/// The tests by which the running iteration of the innermost loop has decided to stay in it.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    positions: Range<u32>,
    /// A digest of their operands. While it changes, the loop is on its way to an end.
    digest: Option<u64>,
}

impl Progress {
    pub fn suspend(&mut self) -> Progress {
        std::mem::take(self)
    }

    #[inline]
    pub fn note_decided(&mut self, avoided: u32, test: &Test, state: &State) {
        if self.positions.is_empty() || self.positions.contains(&avoided) {
            return;
        }
        let mut hasher = rustc_hash::FxHasher::default();
        self.digest.hash(&mut hasher);
        if let Test::Numbers(_, left, right) | Test::Pointers(_, left, right) = test {
            for operand in [left, right] {
                match state.env.set(operand) {
                    Scalar::Int(int) => int.bounds().hash(&mut hasher),
                    Scalar::Float(float) => float.encoding().hash(&mut hasher),
                    Scalar::Address(block, offset) => (block, offset).hash(&mut hasher),
                    Scalar::Pointer(pointer) => pointer.targets[0].0.hash(&mut hasher),
                    Scalar::Wrapped(_) => unreachable!("a wrapped value is no operand"),
                }
            }
        }
        self.digest = Some(hasher.finish());
    }
}

impl<'a> Engine<'a> {
    /// Runs the loop at `head` on the edges that enter it, at its head or by a jump into its body.
    pub(super) fn run_loop(&mut self, code: Code<'a>, head: u32, entries: Edges, out: &mut Edges) {
        let has_stages = self.begin_stages(head);
        self.enter_loop(code, head, entries, out);
        if has_stages {
            self.end_stages();
        }
    }

    fn enter_loop(&mut self, code: Code<'a>, head: u32, mut entries: Edges, out: &mut Edges) {
        let (frame, key) = (code.graph.frame_at(head), (self.here().function, head));
        // A first iteration by itself doubles the cost at each level of a nest.
        let is_deep = self.loops.nest.depth >= self.plan.deep_nest && self.is_frugal();
        if self.is_hasty()
            && (self.loops.undecided.contains(&key) || is_deep && self.loops.exhausted.contains(&key))
            && entries.iter().all(|edge| edge.to == head)
        {
            return self.solve_loop(code, head, entries.into_iter().map(|edge| edge.path).collect(), out);
        }
        if entries.len() > 1 && entries.iter().all(|edge| edge.to == head) {
            let mut paths: Paths = entries.into_iter().map(|edge| edge.path).collect();
            self.settle(&mut paths, frame);
            entries = paths.into_iter().map(|path| Edge { to: head, path }).collect();
        }
        // A state machine is solved by mode from where it enters the loop, before any of its states merge.
        let may_split =
            self.plan.splits_values && self.loops.nest.depth == 0 && self.context.relational.get();
        let start = if let ([Edge { to, path }], true) = (&entries[..], may_split) {
            (*to == head).then(|| path.state.clone())
        } else {
            None
        };
        let Some(start) = start else { return self.unroll(code, head, entries, out) };
        let (mark, jumps, mut exits) = (self.journal.mark(), self.jumps.len(), Edges::new());
        self.loops.nest.selectors.clear();
        self.unroll(code, head, entries, &mut exits);
        match self
            .take_selector(&start, frame)
            .filter(|_| self.journal.has_alarms_since(mark) && self.jumps.len() == jumps)
        {
            Some(selector) => {
                self.journal.roll_back(mark);
                out.extend(self.solve_by_mode(code, head, start, selector));
            }
            None => {
                self.journal.commit(mark);
                out.extend(exits);
            }
        }
    }

    fn unroll(&mut self, code: Code<'a>, head: u32, mut entries: Edges, out: &mut Edges) {
        let (frame, key) = (code.graph.frame_at(head), (self.here().function, head));
        let (started, mut previous_digest, mut stalled_since) = (self.work(), None, self.work());
        let mut earlier: Option<State> = None;
        for iteration in 1u32.. {
            let forks = self.counters.forks + self.stages.counters.forks;
            let (mut back, digest) = self.iterate(code, head, entries, out);
            if out.len() > MOST_JOINED_IN_A_ROW.max(2 * self.plan.partitions) && iteration.is_multiple_of(8) {
                self.merge_edges(code, out);
            }
            if back.is_empty() {
                return;
            }
            self.settle(&mut back, frame);
            let (work, is_deterministic) =
                (self.work(), self.counters.forks + self.stages.counters.forks == forks);
            // A cursor that walks a constant string is on its way too, although its letters may repeat.
            let cursors = digest.filter(|_| !is_deterministic).map(|_| back[0].state.cursors_in_constants());
            let digest = digest.map(|digest| digest.wrapping_add(cursors.unwrap_or(0)));
            if digest != previous_digest {
                (previous_digest, stalled_since) = (digest, work);
            }
            // The loops of a concurrent program often wait for another task, and so never end by themselves.
            let mut is_promising = (is_deterministic && self.world.is_none())
                || (digest.is_some() && work - stalled_since < SMALL_LOOP)
                || (iteration < self.plan.undecided_iterations && self.context.relational.get());
            // A loop that has come back to where it was will not end, however long it is run.
            if is_promising && work > stalled_since && iteration.is_power_of_two() {
                is_promising = !earlier.is_some_and(|earlier| earlier.covers_loosely(&back[0].state, frame));
                earlier = Some(back[0].state.clone());
            }
            let spent = work - started;
            let is_affordable = spent < SMALL_LOOP
                || (spent < self.plan.unrolling && !self.is_frugal() && !self.loops.exhausted.contains(&key));
            if !is_promising || !is_affordable {
                if is_promising {
                    self.counters.cut_short += 1;
                    self.loops.exhausted.insert(key);
                } else if iteration == 1 {
                    self.loops.undecided.insert(key);
                }
                return self.solve_loop(code, head, back, out);
            }
            entries = back.into_iter().map(|path| Edge { to: head, path }).collect();
        }
    }

    /// One iteration. Returns the paths that go back to the head, and how they decided to.
    pub(super) fn iterate(
        &mut self,
        code: Code<'a>,
        head: u32,
        entries: Edges,
        out: &mut Edges,
    ) -> (Paths, Option<u64>) {
        let positions = head..code.graph.loop_end[head as usize];
        let outer = std::mem::replace(
            &mut self.loops.progress,
            Progress { positions: positions.clone(), digest: None },
        );
        let (mut edges, mut back) = (Edges::new(), Paths::new());
        self.run_region(code, positions, entries, &mut edges);
        for edge in edges {
            if edge.to == head { back.push(edge.path) } else { out.push(edge) }
        }
        (back, std::mem::replace(&mut self.loops.progress, outer).digest)
    }

    fn solve_loop(&mut self, code: Code<'a>, head: u32, paths: Paths, out: &mut Edges) {
        let frame = code.graph.frame_at(head);
        self.move_to(code, head);
        let Some(entry) = self.join_all(paths, frame) else { return };
        let base = self.context.relational.get().then(|| entry.state.clone());
        let step = |this: &mut Self, state: State| {
            let mut exits = Edges::new();
            let start = this.looks_for_leaks().then(|| state.clone());
            let (back, _) =
                this.iterate(code, head, smallvec![Edge { to: head, path: Trace::start(state) }], &mut exits);
            if let Some(start) = start.filter(|_| exits.is_empty() && !back.is_empty()) {
                this.report_leaks(&start, Moment::EndlessLoop);
            }
            (this.join_all(back, frame).map(|path| path.state), exits)
        };
        let mut exits = self.fixpoint_until(entry.state, frame, step, Edges::is_empty);
        base.inspect(|base| exits.iter_mut().for_each(|edge| edge.path.state.settle_segments(base)));
        out.extend(exits);
    }

    fn merge_edges(&mut self, code: Code<'a>, edges: &mut Edges) {
        edges.sort_by_key(|edge| edge.to);
        let mut all = std::mem::take(edges).into_iter().peekable();
        while let Some(Edge { to, path }) = all.next() {
            let mut paths: Paths = smallvec![path];
            while let Some(edge) = all.next_if(|edge| edge.to == to) {
                paths.push(edge.path);
            }
            self.merge(&mut paths, code.graph.frame_at(to));
            edges.extend(paths.into_iter().map(|path| Edge { to, path }));
        }
    }
}
