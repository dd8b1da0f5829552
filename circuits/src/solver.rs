//! Asks a SAT solver about a circuit. It is given only the gates that a question depends on.
//!
//! Budgets count conflicts, propagations and gates, never time, so an answer is the same on every machine.

use std::sync::atomic::{AtomicBool, Ordering};

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, lbool};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::gates::Gate;
use crate::{Bit, Circuit, Valuation, Word};

/// In units of work, which are propagations.
const WORK_PER_CONFLICT: u64 = 60;
const WORK_PER_GATE: u64 = 8;
const GATES_RUN_PER_WORK: u64 = 8;
/// The budget is looked at after this many conflicts, and then after a quarter of all so far.
const FIRST_CONFLICTS: u64 = 50;
/// How many deferred operations are made exact at a time.
const MOST_REFINED: usize = 2;

#[derive(Debug)]
pub enum Answer {
    Impossible,
    /// It reaches the goal and satisfies all that was asserted.
    Possible(Valuation),
    /// The budget has run out, or the question was cancelled.
    Unknown,
}

struct Limit<'a> {
    conflicts_left: u64,
    cancel: &'a AtomicBool,
}

impl Callbacks for Limit<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts_left = self.conflicts_left.saturating_sub(u64::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0 || self.cancel.load(Ordering::Relaxed)
    }
}

pub struct Solver<'a> {
    circuit: &'a Circuit,
    sat: batsat::Solver<Limit<'a>>,
    /// By gate.
    literals: FxHashMap<usize, Lit>,
    asserted: Vec<Bit>,
    /// The deferred operations that have been met, and those of them that are known only in outline.
    met: FxHashSet<u32>,
    outlined: Vec<u32>,
    gates_run: u64,
}

impl<'a> Solver<'a> {
    pub fn new(circuit: &'a Circuit, cancel: &'a AtomicBool) -> Solver<'a> {
        let sat = batsat::Solver::new(batsat::SolverOpts::default(), Limit { conflicts_left: 0, cancel });
        let (literals, asserted, met, outlined, gates_run) = Default::default();
        Solver { circuit, sat, literals, asserted, met, outlined, gates_run }
    }

    pub fn conflicts(&self) -> u64 {
        self.sat.num_conflicts()
    }

    /// All that it has done so far.
    pub fn work(&self) -> u64 {
        self.sat.num_propagations()
            + WORK_PER_CONFLICT * self.conflicts()
            + WORK_PER_GATE * self.literals.len() as u64
            + self.gates_run / GATES_RUN_PER_WORK
    }

    /// Whether anything that it has been given depends on the word.
    pub fn depends_on(&self, word: &Word) -> bool {
        word.bits().iter().any(|bit| bit.as_constant().is_none() && self.literals.contains_key(&bit.gate()))
    }

    /// Gives it the gates of a later goal.
    pub fn introduce(&mut self, bit: Bit) {
        self.literal(bit);
    }

    /// Takes the bit to be true from now on.
    pub fn assert(&mut self, bit: Bit) {
        self.asserted.push(bit);
        self.require(bit);
    }

    /// Whether `goal` can be true. It gives up soon after [`Solver::work`] has reached `limit`.
    pub fn solve(&mut self, goal: Bit, limit: u64) -> Answer {
        let (assumption, conflicts_before) = (self.literal(goal), self.conflicts());
        while self.work() < limit && !self.sat.cb().cancel.load(Ordering::Relaxed) {
            self.sat.cb_mut().conflicts_left = FIRST_CONFLICTS + (self.conflicts() - conflicts_before) / 4;
            let result = self.sat.solve_limited(&[assumption]);
            if result == lbool::FALSE {
                return Answer::Impossible;
            }
            if result == lbool::TRUE {
                let values = self.circuit.evaluate(|gate| self.is_set(gate));
                self.gates_run += self.circuit.size() as u64;
                if self.asserted.iter().chain([&goal]).all(|&bit| values.holds(bit)) {
                    return Answer::Possible(values);
                }
                self.refine();
            }
        }
        Answer::Unknown
    }

    /// In the latest model.
    fn is_set(&self, gate: usize) -> bool {
        self.literals.get(&gate).is_some_and(|&literal| self.sat.value_lit(literal) == lbool::TRUE)
    }

    /// Makes exact the latest of the operations that the model has got wrong, which are the nearest to the goal.
    fn refine(&mut self) {
        let definition = |number: u32| self.circuit.definitions.borrow().all[number as usize].clone();
        let value = |word: &Word| word.value(|bit| self.is_set(bit.gate()) != bit.is_negated());
        let mut wrong = self.outlined.clone();
        wrong.retain(|&number| {
            let it = definition(number);
            it.operation.apply(it.operands.each_ref().map(value)) != it.results.each_ref().map(value)
        });
        assert!(!wrong.is_empty(), "a model that is right about every operation is a run of the circuit");
        wrong.sort_unstable();
        let chosen = &wrong[wrong.len().saturating_sub(MOST_REFINED)..];
        self.outlined.retain(|number| !chosen.contains(number));
        let exact = self.circuit.all(chosen.iter().map(|&number| self.circuit.exactly(&definition(number))));
        self.require(exact);
    }

    fn require(&mut self, bit: Bit) {
        let literal = self.literal(bit);
        self.clause(&[literal]);
    }

    fn clause(&mut self, literals: &[Lit]) {
        self.sat.add_clause_reuse(&mut literals.to_vec());
    }

    /// The literal of a bit, with the clauses of all that it depends on.
    fn literal(&mut self, bit: Bit) -> Lit {
        let (mut pending, mut constraints) = (Vec::new(), Vec::new());
        let literal = self.name(bit, &mut pending);
        while let Some(index) = pending.pop() {
            let gate = self.circuit.gates.borrow()[index];
            let out = self.literals[&index];
            let inputs: Vec<Lit> =
                gate.inputs().iter().map(|&input| self.name(input, &mut pending)).collect();
            self.encode(gate, out, &inputs);
            if let Gate::Deferred(number) = gate
                && self.met.insert(number)
            {
                let constraint = self.meet(number, &mut pending);
                constraints.push(self.name(constraint, &mut pending));
            }
        }
        constraints.into_iter().for_each(|constraint| self.clause(&[constraint]));
        literal
    }

    /// A gate that gets its name here is `pending` until it has its clauses.
    fn name(&mut self, bit: Bit, pending: &mut Vec<usize>) -> Lit {
        let literal = *self.literals.entry(bit.gate()).or_insert_with(|| {
            pending.push(bit.gate());
            Lit::new(self.sat.new_var_default(), true)
        });
        if bit.is_negated() { !literal } else { literal }
    }

    /// What is first said of a deferred operation.
    fn meet(&mut self, number: u32, pending: &mut Vec<usize>) -> Bit {
        let definition = self.circuit.definitions.borrow().all[number as usize].clone();
        for &bit in definition.operands.iter().chain(&definition.results).flat_map(Word::bits) {
            self.name(bit, pending);
        }
        let outline = self.circuit.outline(&definition);
        if self.circuit.is_light(&definition) {
            return self.circuit.and(outline, self.circuit.exactly(&definition));
        }
        self.outlined.push(number);
        outline
    }

    fn encode(&mut self, gate: Gate, out: Lit, inputs: &[Lit]) {
        let clauses: &[&[Lit]] = match (gate, inputs) {
            (Gate::False, _) => &[&[!out]],
            (Gate::And(_), &[a, b]) => &[&[!out, a], &[!out, b], &[out, !a, !b]],
            (Gate::Xor(_), &[a, b]) => &[&[!out, a, b], &[!out, !a, !b], &[out, !a, b], &[out, a, !b]],
            (Gate::Select(_), &[test, a, b]) => &[
                &[!test, !a, out],
                &[!test, a, !out],
                &[test, !b, out],
                &[test, b, !out],
                &[!a, !b, out],
                &[a, b, !out],
            ],
            (Gate::Majority(_), &[a, b, c]) => {
                &[&[!a, !b, out], &[!a, !c, out], &[!b, !c, out], &[a, b, !out], &[a, c, !out], &[b, c, !out]]
            }
            _ => &[],
        };
        clauses.iter().for_each(|clause| self.clause(clause));
    }
}
