//! Statements, and the way through a function's graph. Each node is translated once in each round of its loops.

use std::collections::BTreeMap;
use std::ops::Range;

use bitan_circuits::{Bit, Word};
use bitan_frontend::ir::{Destination, Exit, Expr, Node, NodeId, RegisterId, Statement, StatementKind};

use super::path::Path;
use super::{Refusal, Translated, Translator, WORK_PER_OPERATION};
use crate::analysis::AlarmKind;
use crate::decide::survey::Effects;

/// The position after every node.
pub const RETURN: u32 = u32::MAX;

/// A path on its way to the node at a position.
#[derive(Clone, Debug)]
pub struct Edge {
    pub to: u32,
    pub path: Path,
}

impl Translator<'_> {
    /// Runs the positions in `range` once: a whole function, or one round of a loop. Returns the edges that leave the
    /// range or go back to its start.
    pub(super) fn run_region(&mut self, range: Range<u32>, entries: Vec<Edge>) -> Translated<Vec<Edge>> {
        let (graph, mut out) = (self.ground.subject.graph(self.frame().function), Vec::new());
        let mut waiting = BTreeMap::<u32, Vec<Edge>>::new();
        entries.into_iter().for_each(|edge| waiting.entry(edge.to).or_default().push(edge));
        while let Some(&first) = waiting.keys().next() {
            let heads = std::iter::successors(Some(graph.enclosing[first as usize]), |&head| {
                Some(graph.outer[head as usize])
            });
            let head = heads.take_while(|&head| head > range.start).last();
            let later = waiting.split_off(&head.map_or(first + 1, |head| graph.loop_end[head as usize]));
            let arrived = std::mem::replace(&mut waiting, later).into_values().flatten().collect();
            let edges = match head {
                _ if self.relevant_steps(first) == 0 => Vec::new(),
                Some(head) => self.run_loop(head, arrived)?,
                None => match self.merge_at(first, arrived) {
                    Some(path) => self.run_node(first, path)?,
                    None => Vec::new(),
                },
            };
            for edge in edges.into_iter().filter(|edge| edge.path.guard != Bit::FALSE) {
                let is_inside = range.start < edge.to && edge.to < range.end;
                if is_inside { waiting.entry(edge.to).or_default().push(edge) } else { out.push(edge) }
            }
        }
        Ok(out)
    }

    /// How many steps of the node at a position can lead to a goal.
    fn relevant_steps(&self, position: u32) -> usize {
        let frame = self.frame();
        let node = self.ground.subject.graph(frame.function).order[position as usize];
        frame
            .link
            .filter(|_| frame.is_last)
            .map_or(usize::MAX, |link| self.relevance[link].steps[node.index()])
    }

    pub(super) fn merge_at(&mut self, position: u32, edges: Vec<Edge>) -> Option<Path> {
        let frame = self.frame();
        let live = self.ground.subject.graph(frame.function).frame_at(position).live;
        let is_live = |RegisterId(index): RegisterId| {
            live.is_none_or(|words| {
                words.iter().any(|&(word, bits)| word == index / 64 && bits >> (index % 64) & 1 == 1)
            })
        };
        let paths = edges.into_iter().map(|edge| edge.path).collect();
        self.merge(paths, |register| is_live(register).then(|| frame.body.registers[register.index()].ty))
    }

    fn run_node(&mut self, position: u32, mut path: Path) -> Translated<Vec<Edge>> {
        let (node, steps) = (self.node_at(position), self.relevant_steps(position));
        for statement in node.statements.iter().take(steps) {
            self.afford()?;
            self.statement(&mut path, statement)?;
            if path.guard == Bit::FALSE {
                return Ok(Vec::new());
            }
        }
        if steps <= node.statements.len() {
            return Ok(Vec::new());
        }
        self.afford()?;
        let (circuit, graph) = (self.circuit, self.ground.subject.graph(self.frame().function));
        let ways: Vec<(NodeId, Bit)> = match &node.exit {
            Exit::Goto(target) => return Ok(vec![Edge { to: graph.position[target.index()], path }]),
            Exit::Return(result) => {
                self.give_result(&mut path, result.as_ref());
                return Ok(vec![Edge { to: RETURN, path }]);
            }
            Exit::Branch { condition, if_true, if_false } => {
                let holds = !circuit.is_zero(&self.eval(&mut path, condition));
                vec![(*if_true, holds), (*if_false, !holds)]
            }
            Exit::Switch { value, cases, default } => {
                let value = self.eval(&mut path, value);
                let is_in = |low, high| circuit.is_between(&value, &Word::int(low), &Word::int(high));
                let mut ways: Vec<_> =
                    cases.iter().map(|case| (case.target, is_in(case.low, case.high))).collect();
                ways.push((*default, !circuit.any(ways.iter().map(|way| way.1))));
                ways
            }
        };
        let ways = ways.into_iter().filter(|&(_, is_taken)| is_taken != Bit::FALSE);
        Ok(ways
            .map(|(node, is_taken)| Edge {
                to: graph.position[node.index()],
                path: self.fork(&path, is_taken),
            })
            .collect())
    }

    fn afford(&mut self) -> Translated {
        self.work += WORK_PER_OPERATION;
        if self.work() > self.limit || self.ground.subject.is_cancelled() { Err(Refusal) } else { Ok(()) }
    }

    fn statement(&mut self, path: &mut Path, statement: &Statement) -> Translated {
        match &statement.kind {
            StatementKind::Assign { register, value } => {
                let value = self.copy(path, value);
                path.registers.insert(*register, value);
            }
            StatementKind::Store { access, value } => {
                let value = self.copy(path, value);
                self.store(path, access, value);
            }
            StatementKind::Copy { to, from } => {
                let (source, place) = (self.region(path, from), self.place(path, &to.address));
                self.write(path, &place, Word::int(to.size.into()), source);
            }
            StatementKind::Discard(value) => drop(self.copy(path, value)),
            StatementKind::Call(call) => self.call(path, call, statement.site)?,
            StatementKind::Unset(register) => self.forget_destination(path, Destination::Register(*register)),
            StatementKind::Zero(local) => {
                self.forget_destination(path, Destination::Local(*local));
                path.memory.insert(self.local(*local).object, self.layers.filled(Word::int(0)));
            }
            StatementKind::Enter(local) | StatementKind::Leave(local) => {
                self.forget_destination(path, Destination::Local(*local));
            }
            StatementKind::Choose(choice) => {
                self.forget_destination(path, Destination::Register(choice.register))
            }
            StatementKind::Assert { holds: true } | StatementKind::Fault(_) | StatementKind::Seal(_) => {}
            StatementKind::Assert { holds: false } => {
                self.check(path, statement.site, AlarmKind::Assertion, Bit::TRUE);
                // The analysis may go on past an assertion that always fails.
                if !self.ground.is_certain(self.frame().site(statement.site), AlarmKind::Assertion) {
                    path.guard = Bit::FALSE;
                }
            }
            StatementKind::EnterSized { local, .. } => {
                self.skip(path, statement, &[Destination::Local(*local)], Effects::default())
            }
            StatementKind::VaStart { .. } => self.skip(path, statement, &[], Effects::THROUGH_POINTERS),
            StatementKind::VaArg { to, .. } => self.skip(path, statement, &[*to], Effects::THROUGH_POINTERS),
            StatementKind::Assembly(assembly) => {
                self.skip(
                    path,
                    statement,
                    &assembly.outputs,
                    Effects { has_assembly: true, ..Effects::default() },
                );
            }
            StatementKind::Unsupported(_) => return Err(Refusal),
        }
        Ok(())
    }

    /// Checks the operands of a statement that is not translated, and forgets what it may change.
    fn skip(&mut self, path: &mut Path, statement: &Statement, outputs: &[Destination], effects: Effects) {
        statement.kind.for_each_expr(&mut |expr: &Expr| drop(self.copy(path, expr)));
        self.forget(path, &effects);
        outputs.iter().for_each(|&output| self.forget_destination(path, output));
    }

    pub(super) fn forget_destination(&self, path: &mut Path, destination: Destination) {
        match destination {
            Destination::Register(register) => drop(path.registers.remove(&register)),
            Destination::Local(local) => self.forget_object(path, self.local(local).object),
        }
    }
}

impl<'a> Translator<'a> {
    pub(super) fn node_at(&self, position: u32) -> &'a Node {
        let frame = self.frame();
        &frame.body.nodes[self.ground.subject.graph(frame.function).order[position as usize].index()]
    }
}
