//! The table of unknowns and their budgets. It knows nothing of C, nor of what an unknown holds.
//!
//! An unknown is solved when it is asked for and its inputs have grown. Unknowns that depend on each other form a
//! *cycle*, which is solved in rounds from its outermost member. Within a round each member runs at most once and
//! may be answered by a guess, so a round costs no more than the members do. The guesses are right, and all the
//! members stable, once a round has changed nothing.

mod ledger;

use std::hash::Hash;

pub use ledger::{Account, Costs, Grade, Ledger};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    /// Its result may not cover its inputs.
    Stale,
    /// Being solved, with so many others around it.
    Running(usize),
    /// Solved in this round, on guesses.
    Provisional(u64),
    Stable,
}

#[derive(Debug)]
struct Slot<U> {
    unknown: U,
    status: Status,
    /// Whether its result has ever been used while it ran. It must then only grow.
    is_guessed: bool,
}

#[derive(Debug)]
struct Cycle {
    /// The depth of its outermost member.
    head: usize,
    has_changed: bool,
    members: Vec<Id>,
}

/// A run in progress.
#[derive(Debug)]
#[must_use]
pub struct Run {
    id: Id,
    guesses: u64,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The result can be used.
    Solved,
    /// It heads a cycle that needs another round.
    Again,
    /// It heads a cycle of these unknowns, which is now stable.
    Closed(Vec<Id>),
}

#[derive(Debug)]
pub struct Solver<K, U> {
    ids: FxHashMap<K, Id>,
    slots: Vec<Slot<U>>,
    depth: usize,
    cycle: Option<Cycle>,
    round: u64,
    guesses: u64,
}

impl<K, U> Default for Solver<K, U> {
    fn default() -> Self {
        Solver { ids: FxHashMap::default(), slots: Vec::new(), depth: 0, cycle: None, round: 0, guesses: 0 }
    }
}

impl<K: Eq + Hash, U> Solver<K, U> {
    pub fn find(&self, key: &K) -> Option<Id> {
        self.ids.get(key).copied()
    }

    pub fn add(&mut self, key: K, unknown: U) -> Id {
        let id = Id(self.slots.len() as u32);
        self.slots.push(Slot { unknown, status: Status::Stale, is_guessed: false });
        self.ids.insert(key, id);
        id
    }

    /// Keeps the unknowns, but trusts none of their results. None of them is running.
    pub fn invalidate(&mut self, mut reset: impl FnMut(&mut U)) {
        for slot in &mut self.slots {
            (slot.status, slot.is_guessed) = (Status::Stale, false);
            reset(&mut slot.unknown);
        }
    }

    pub fn is_in_cycle(&self) -> bool {
        self.cycle.is_some()
    }

    pub fn is_running(&self, id: Id) -> bool {
        matches!(self.slots[id.0 as usize].status, Status::Running(_))
    }

    pub fn is_guessed(&self, id: Id) -> bool {
        self.slots[id.0 as usize].is_guessed
    }

    /// Asks for the result of an unknown. Returns whether it must run first.
    pub fn must_run(&mut self, id: Id, has_new_inputs: bool) -> bool {
        let slot = &mut self.slots[id.0 as usize];
        let head = match slot.status {
            Status::Stable if !has_new_inputs => return false,
            Status::Running(depth) => {
                slot.is_guessed = true;
                depth
            }
            Status::Provisional(round) if round == self.round => usize::MAX,
            _ => return true,
        };
        let cycle = self.cycle.get_or_insert(Cycle { head, has_changed: false, members: Vec::new() });
        cycle.head = cycle.head.min(head);
        cycle.has_changed |= has_new_inputs;
        self.guesses += 1;
        false
    }

    pub fn begin(&mut self, id: Id) -> Run {
        self.slots[id.0 as usize].status = Status::Running(self.depth);
        self.depth += 1;
        Run { id, guesses: self.guesses }
    }

    pub fn end(&mut self, Run { id, guesses }: Run, has_new_result: bool) -> Verdict {
        self.depth -= 1;
        let slot = &mut self.slots[id.0 as usize];
        let Some(cycle) = self.cycle.as_mut().filter(|_| guesses != self.guesses) else {
            slot.status = Status::Stable;
            return Verdict::Solved;
        };
        slot.status = Status::Provisional(self.round);
        cycle.has_changed |= slot.is_guessed && has_new_result;
        cycle.members.push(id);
        if cycle.head < self.depth {
            return Verdict::Solved;
        }
        self.round += 1;
        let members = std::mem::take(&mut cycle.members);
        if std::mem::take(&mut cycle.has_changed) {
            return Verdict::Again;
        }
        members.iter().for_each(|member| self.slots[member.0 as usize].status = Status::Stable);
        (self.cycle, self.guesses) = (None, guesses);
        Verdict::Closed(members)
    }

    /// Ends a run whose result must not be used again.
    pub fn abandon(&mut self, Run { id, .. }: Run) {
        self.depth -= 1;
        self.slots[id.0 as usize].status = Status::Stale;
        if self.cycle.take_if(|cycle| cycle.head >= self.depth).is_some() {
            self.round += 1;
        }
    }
}

impl<K, U> std::ops::Index<Id> for Solver<K, U> {
    type Output = U;

    fn index(&self, id: Id) -> &U {
        &self.slots[id.0 as usize].unknown
    }
}

impl<K, U> std::ops::IndexMut<Id> for Solver<K, U> {
    fn index_mut(&mut self, id: Id) -> &mut U {
        &mut self.slots[id.0 as usize].unknown
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each node's value is its own bit and its input, with the values of its successors; it passes on all that it has.
    struct System {
        edges: Vec<Vec<usize>>,
        solver: Solver<usize, (u32, u32)>,
    }

    impl System {
        fn ask(&mut self, node: usize, input: u32) -> u32 {
            let id = self.solver.find(&node).unwrap_or_else(|| self.solver.add(node, (0, 0)));
            let has_new_inputs = input & !self.solver[id].0 != 0;
            self.solver[id].0 |= input;
            let mut must_run = self.solver.must_run(id, has_new_inputs);
            while must_run {
                let (run, start) = (self.solver.begin(id), self.solver[id].0 | 1 << node);
                let value =
                    self.edges[node].clone().into_iter().fold(start, |all, next| all | self.ask(next, start));
                let has_new_result = value & !self.solver[id].1 != 0;
                self.solver[id].1 |= value;
                must_run = self.solver.end(run, has_new_result) == Verdict::Again;
            }
            self.solver[id].1
        }
    }

    #[test]
    fn what_is_stable_solves_its_equation() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let count = random.usize(1..12);
            let edges = (0..count).map(|_| (0..random.usize(..3)).map(|_| random.usize(..count)).collect());
            let mut system = System { edges: edges.collect(), solver: Solver::default() };
            for _ in 0..3 {
                let (root, input) = (random.usize(..count), 1 << random.u32(16..20));
                let (value, mut reached) = (system.ask(root, input), vec![root]);
                for index in 0.. {
                    let Some(&node) = reached.get(index) else { break };
                    let new: Vec<_> =
                        system.edges[node].iter().filter(|next| !reached.contains(next)).copied().collect();
                    reached.extend(new);
                    let id = system.solver.find(&node).unwrap();
                    assert_eq!(system.solver.slots[id.0 as usize].status, Status::Stable);
                    assert!(value >> node & 1 == 1 && system.solver[id].0 & input != 0);
                }
                assert!(!system.solver.is_in_cycle());
            }
        }
    }
}
