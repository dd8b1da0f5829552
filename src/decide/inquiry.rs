//! A series of questions about one slice, in the order of its code. The solver keeps what it has learnt, and is told
//! only the facts about values that a question depends on.

use std::sync::atomic::AtomicBool;

use bitan_circuits::{Answer, Bit, Circuit, Solver, Word};

/// Something that holds in every execution that gets past a place, and trivially in those that do not come there.
#[derive(Clone, Debug)]
pub struct Fact {
    pub about: Word,
    pub holds: Bit,
}

pub struct Inquiry<'c> {
    solver: Solver<'c>,
    /// How many facts have come before the latest question, and those of them that the solver has not been told.
    known: usize,
    untold: Vec<usize>,
    facts_weighed: u64,
}

impl<'c> Inquiry<'c> {
    pub fn new(circuit: &'c Circuit, cancel: &'c AtomicBool) -> Inquiry<'c> {
        Inquiry { solver: Solver::new(circuit, cancel), known: 0, untold: Vec::new(), facts_weighed: 0 }
    }

    pub fn work(&self) -> u64 {
        self.solver.work() + self.facts_weighed
    }

    pub fn conflicts(&self) -> u64 {
        self.solver.conflicts()
    }

    /// Whether `goal` can be true, given the `facts` that come before it. A later fact must not be used, since an
    /// execution that reaches the goal need not go on.
    pub fn ask(&mut self, facts: &[Fact], goal: Bit, budget: u64) -> Answer {
        let limit = self.solver.work() + budget;
        self.untold.extend(std::mem::replace(&mut self.known, facts.len())..facts.len());
        self.solver.introduce(goal);
        loop {
            let count = self.untold.len();
            self.facts_weighed += count as u64;
            // What a fact brings in comes before it, so one sweep from the end finds nearly all.
            self.untold.reverse();
            self.untold.retain(|&index| {
                let matters = self.solver.depends_on(&facts[index].about);
                if matters {
                    self.solver.assert(facts[index].holds);
                }
                !matters
            });
            self.untold.reverse();
            if self.untold.len() == count {
                break;
            }
        }
        let answer = self.solver.solve(goal, limit);
        if let Answer::Impossible = answer {
            self.solver.assert(!goal);
        }
        answer
    }
}
