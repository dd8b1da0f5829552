//! A loop is unrolled if the solver shows that it ends soon. Any other is covered by induction: its first rounds, and
//! then any later round together with those just before it.

use std::collections::BTreeMap;

use bitan_circuits::Answer;
use bitan_frontend::ir::{Destination, Exit, Expr, Node, RegisterId, ScalarType, StatementKind};

use super::access::Place;
use super::flow::Edge;
use super::path::{Path, Value};
use super::{Translated, Translator};
use crate::analysis::Liveness;
use crate::decide::inquiry::Inquiry;

/// After so many rounds the solver is asked whether there can be another. A loop over bits or digits ends by the last.
const QUESTIONS: [u32; 10] = [1, 2, 4, 7, 11, 17, 23, 33, 54, 65];

/// The state of a loop between two rounds.
#[derive(Clone)]
struct Progress {
    head: u32,
    /// `None` when no execution starts another round.
    next: Option<Path>,
    exits: Vec<Edge>,
}

impl<'a> Translator<'a> {
    /// Returns the edges that leave the loop.
    pub(super) fn run_loop(&mut self, head: u32, entries: Vec<Edge>) -> Translated<Vec<Edge>> {
        let mut progress = Progress { head, next: None, exits: Vec::new() };
        if entries.iter().all(|edge| edge.to == head) {
            progress.next = self.merge_at(head, entries);
        } else {
            self.run_round_from(&mut progress, entries)?;
        }
        if let Some(exits) = self.try_unrolling(&progress) {
            return Ok(exits);
        }
        let (depth, first) = (self.means.induction, progress.next.clone());
        let first_rounds = if self.means.is_for_inputs { 2 + 2 * depth } else { depth };
        (0..first_rounds).try_for_each(|_| self.run_round(&mut progress))?;
        if self.means.is_for_inputs && !progress.exits.is_empty() {
            return Ok(progress.exits);
        }
        // The earliest round of a hypothesis is the loop's first.
        progress.next.iter_mut().zip(first).for_each(|(path, first)| self.skip_rounds(head, &first, path));
        let (exits, was_in_hypothesis) =
            (progress.exits.len(), std::mem::replace(&mut self.is_in_hypothesis, true));
        let result = (0..depth).try_for_each(|_| self.run_round(&mut progress));
        self.is_in_hypothesis = was_in_hypothesis;
        progress.exits.truncate(exits);
        result.and_then(|()| self.run_round(&mut progress))?;
        Ok(progress.exits)
    }

    /// `None` if there is none, or the budget has run out.
    pub(super) fn next_round(&mut self, head: u32, path: Path) -> Option<Path> {
        let mut progress = Progress { head, next: Some(path), exits: Vec::new() };
        self.run_round(&mut progress).ok().and(progress.next)
    }

    fn run_round(&mut self, progress: &mut Progress) -> Translated {
        let entry = progress.next.take().map(|path| Edge { to: progress.head, path });
        self.run_round_from(progress, entry.into_iter().collect())
    }

    fn run_round_from(&mut self, progress: &mut Progress, entries: Vec<Edge>) -> Translated {
        let edges = self.run_region(self.extent(progress.head), entries)?;
        let (back, exits): (Vec<_>, _) = edges.into_iter().partition(|edge| edge.to == progress.head);
        progress.next = self.merge_at(progress.head, back);
        progress.exits.extend(exits);
        Ok(())
    }

    /// The positions of a loop.
    fn extent(&self, head: u32) -> std::ops::Range<u32> {
        head..self.ground.subject.graph(self.frame().function).loop_end[head as usize]
    }

    fn nodes_of(&self, head: u32) -> Vec<&'a Node> {
        self.extent(head).map(|position| self.node_at(position)).collect()
    }

    /// The exits of all rounds, if they are few. Otherwise nothing is left of the attempt but its cost.
    fn try_unrolling(&mut self, start: &Progress) -> Option<Vec<Edge>> {
        let name = (self.frame().function, start.head);
        if self.endless.contains(&name) || !self.may_end_by_itself(start.head) {
            return None;
        }
        let mark = self.mark();
        let exits = self.within_allowance(|this| this.unroll(start.clone()));
        if exits.is_none() {
            self.go_back(mark);
            self.endless.insert(name);
        }
        exits
    }

    /// Whether some way out depends on more than an input.
    fn may_end_by_itself(&self, head: u32) -> bool {
        let (graph, extent) = (self.ground.subject.graph(self.frame().function), self.extent(head));
        let leaves =
            |node: &Node| node.exit.successors().any(|next| !extent.contains(&graph.position[next.index()]));
        self.nodes_of(head).into_iter().any(|node| leaves(node) && !self.tests_an_input(node))
    }

    fn tests_an_input(&self, node: &Node) -> bool {
        let Exit::Branch { condition, .. } = &node.exit else { return false };
        let input = match node.statements.last().map(|statement| &statement.kind) {
            Some(StatementKind::Call(call)) if self.ground.survey.callee(call).is_none() => call.result,
            _ => None,
        };
        let mut is_found = false;
        condition.walk(&mut |part| match part {
            Expr::Read { register, .. } => is_found |= input == Some(Destination::Register(*register)),
            Expr::Load(access) => is_found |= access.is_volatile,
            _ => {}
        });
        is_found
    }

    /// The rounds before the first exit do not count towards the questions.
    fn unroll(&mut self, mut progress: Progress) -> Option<Vec<Edge>> {
        let mut inquiry = Inquiry::new(self.circuit, &self.ground.subject.monitor.cancel);
        let mut rounds = 0;
        while progress.next.is_some() {
            self.run_round(&mut progress).ok()?;
            rounds += u32::from(!progress.exits.is_empty());
            if let Some(path) = progress.next.as_ref().filter(|_| QUESTIONS.contains(&rounds)) {
                match self.inquire(&mut inquiry, path.guard) {
                    Answer::Impossible => break,
                    Answer::Possible(_) if QUESTIONS.last() != Some(&rounds) => {}
                    _ => return None,
                }
            }
        }
        Some(progress.exits)
    }

    /// Makes a path that has come from `first` stand for that after any number of rounds.
    fn skip_rounds(&mut self, head: u32, first: &Path, path: &mut Path) {
        let nodes = self.nodes_of(head);
        let writes = self.ground.survey.writes_of(nodes.iter().copied());
        self.forget(path, &self.ground.survey.effects_of(&writes));
        writes.locals.iter().for_each(|&local| self.forget_destination(path, Destination::Local(local)));
        let (sources, registers) = (sources(&nodes), &self.frame().body.registers);
        for &register in sources.keys() {
            let Some(old) = path.registers.remove(&register) else { continue };
            // A temporary that is not live at the head is written before it is read.
            let is_copy = |temporary: RegisterId| {
                !first.registers.contains_key(&temporary)
                    && registers[temporary.index()].name.is_none()
                    && sources
                        .get(&temporary)
                        .is_some_and(|all| all.iter().all(|&source| source == Some(register)))
            };
            let only_moves = sources[&register]
                .iter()
                .all(|source| source.is_some_and(|it| it == register || is_copy(it)));
            if only_moves && registers[register.index()].ty == ScalarType::Pointer {
                let place = Place {
                    offset: self.any(ScalarType::Int(self.offset_type())),
                    ..self.place_of(&old.word)
                };
                path.registers.insert(register, Value { word: self.pointer_to(place), ..old });
            }
        }
        if self.means.induction > 0 && !self.means.is_for_inputs {
            self.add_invariants(head, first, path, &Vec::from_iter(sources.into_keys()));
        }
    }
}

/// The registers that some nodes write. For each write: the register that it copies or takes an offset from, if any.
fn sources(nodes: &[&Node]) -> BTreeMap<RegisterId, Vec<Option<RegisterId>>> {
    let mut sources = BTreeMap::<_, Vec<_>>::new();
    for statement in nodes.iter().flat_map(|node| &node.statements) {
        let source =
            if let StatementKind::Assign { value, .. } = &statement.kind { moved(value) } else { None };
        Liveness::for_each_written(&statement.kind, |register| {
            sources.entry(register).or_default().push(source)
        });
    }
    sources
}

fn moved(value: &Expr) -> Option<RegisterId> {
    match value {
        Expr::Read { register, .. } => Some(*register),
        Expr::Offset(operands) => moved(&operands[0]),
        _ => None,
    }
}
