//! A loop is unrolled if the solver shows that it ends soon. Any other is covered by induction: its first rounds, and
//! then any later round together with those just before it.

use std::collections::BTreeMap;

use bitan_circuits::Answer;
use bitan_frontend::ir::{Destination, Expr, RegisterId, ScalarType, StatementKind};

use super::access::Place;
use super::flow::Edge;
use super::path::{Path, Value};
use super::{Refusal, Translated, Translator};
use crate::decide::inquiry::Inquiry;

/// After so many rounds the solver is asked whether there can be another. A loop over bits or digits ends by the last.
const QUESTIONS: [u32; 9] = [1, 2, 4, 7, 11, 18, 34, 56, 67];
/// A slice for inputs leaves a loop after this many rounds that might have been its last.
const ROUNDS_FOR_INPUTS: u32 = 3;

/// The state of a loop between two rounds.
#[derive(Clone)]
struct Progress {
    head: u32,
    /// `None` when no execution starts another round.
    next: Option<Path>,
    exits: Vec<Edge>,
}

impl Translator<'_> {
    /// Returns the edges that leave the loop.
    pub(super) fn run_loop(&mut self, head: u32, entries: Vec<Edge>) -> Translated<Vec<Edge>> {
        let mut progress = Progress { head, next: None, exits: Vec::new() };
        if entries.iter().all(|edge| edge.to == head) {
            progress.next = self.merge_at(head, entries);
        } else {
            self.run_round_from(&mut progress, entries)?;
        }
        if let Some(exits) = self.try_unrolling(&progress)? {
            return Ok(exits);
        }
        let depth = if self.means.is_for_inputs { ROUNDS_FOR_INPUTS } else { self.means.induction };
        (0..depth).try_for_each(|_| self.run_round(&mut progress))?;
        if self.means.is_for_inputs && !progress.exits.is_empty() {
            return Ok(progress.exits);
        }
        progress.next.iter_mut().for_each(|path| self.skip_rounds(path, head));
        let (exits, was_in_hypothesis) =
            (progress.exits.len(), std::mem::replace(&mut self.is_in_hypothesis, true));
        let result = (0..self.means.induction).try_for_each(|_| self.run_round(&mut progress));
        self.is_in_hypothesis = was_in_hypothesis;
        progress.exits.truncate(exits);
        result.and_then(|()| self.run_round(&mut progress))?;
        Ok(progress.exits)
    }

    fn run_round(&mut self, progress: &mut Progress) -> Translated {
        let entry = progress.next.take().map(|path| Edge { to: progress.head, path });
        self.run_round_from(progress, entry.into_iter().collect())
    }

    fn run_round_from(&mut self, progress: &mut Progress, entries: Vec<Edge>) -> Translated {
        let range =
            progress.head..self.ground.subject.graph(self.frame().function).loop_end[progress.head as usize];
        let (back, exits): (Vec<_>, _) =
            self.run_region(range, entries)?.into_iter().partition(|edge| edge.to == progress.head);
        progress.next = self.merge_at(progress.head, back);
        progress.exits.extend(exits);
        Ok(())
    }

    /// The exits of all rounds, if they are few. Otherwise nothing is left of the attempt but its cost.
    fn try_unrolling(&mut self, start: &Progress) -> Translated<Option<Vec<Edge>>> {
        let name = (self.frame().function, start.head);
        if self.endless.contains(&name) || !self.has_exit(start.head) {
            return Ok(None);
        }
        let slice = &self.slice;
        let before = (slice.facts.len(), slice.instances.len(), slice.inputs.len(), self.has_failed.clone());
        let (limit, mut progress) = (self.limit, start.clone());
        self.limit = limit.min(self.work() + self.means.unrolling);
        let result = self.unroll(&mut progress);
        self.limit = limit;
        match result {
            Ok(true) => return Ok(Some(progress.exits)),
            Ok(false) | Err(Refusal::OverBudget) => {}
            Err(refusal) => return Err(refusal),
        }
        self.slice.facts.truncate(before.0);
        self.slice.instances.truncate(before.1);
        self.slice.inputs.truncate(before.2);
        self.has_failed = before.3;
        self.endless.insert(name);
        Ok(None)
    }

    fn has_exit(&self, head: u32) -> bool {
        let graph = self.ground.subject.graph(self.frame().function);
        let range = head..graph.loop_end[head as usize];
        let mut targets = range.clone().flat_map(|position| self.node_at(position).exit.successors());
        targets.any(|node| !range.contains(&graph.position[node.index()]))
    }

    /// Returns whether the loop has ended. Rounds that no execution leaves from do not count towards the questions.
    fn unroll(&mut self, progress: &mut Progress) -> Translated<bool> {
        let mut inquiry = Inquiry::new(self.circuit, &self.ground.subject.monitor.cancel);
        let mut rounds = 0;
        while progress.next.is_some() {
            let exits = progress.exits.len();
            self.run_round(progress)?;
            let Some(path) = progress.next.as_ref().filter(|_| progress.exits.len() > exits) else {
                continue;
            };
            rounds += 1;
            if QUESTIONS.contains(&rounds) {
                let before = inquiry.work();
                let answer =
                    inquiry.ask(&self.slice.facts, path.guard, self.limit.saturating_sub(self.work()));
                self.work += inquiry.work() - before;
                match answer {
                    Answer::Impossible => return Ok(true),
                    Answer::Possible(_) if QUESTIONS.last() != Some(&rounds) => {}
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    /// Makes the path stand for itself after any number of further rounds.
    fn skip_rounds(&mut self, path: &mut Path, head: u32) {
        let nodes = (head..self.ground.subject.graph(self.frame().function).loop_end[head as usize])
            .map(|position| self.node_at(position));
        let nodes: Vec<_> = nodes.collect();
        let writes = self.ground.survey.writes_of(nodes.iter().copied());
        self.forget(path, &self.ground.survey.effects_of(&writes));
        writes.locals.iter().for_each(|&local| self.forget_destination(path, Destination::Local(local)));
        let sources =
            sources(nodes.iter().flat_map(|node| &node.statements).map(|statement| &statement.kind));
        for &register in sources.keys() {
            let Some(old) = path.registers.remove(&register) else { continue };
            let registers = &self.frame().body.registers;
            let is_copy = |temporary: RegisterId| {
                registers[temporary.index()].name.is_none()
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
    }
}

/// The registers that some statements write. For each write: the register that it copies or takes an offset from, if any.
fn sources<'s>(
    statements: impl Iterator<Item = &'s StatementKind>,
) -> BTreeMap<RegisterId, Vec<Option<RegisterId>>> {
    let mut sources = BTreeMap::<_, Vec<_>>::new();
    for statement in statements {
        let source = if let StatementKind::Assign { value, .. } = statement { moved(value) } else { None };
        crate::analysis::Liveness::for_each_written(statement, |register| {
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
