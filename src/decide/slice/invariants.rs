//! Invariants of a loop that no domain may have found: signs, directions, and counters that move in step.
//!
//! Candidates are dropped until one round keeps all that are left (Flanagan and Leino's Houdini).

use bitan_circuits::{Answer, Bit, Circuit, Word};
use bitan_frontend::ir::{IntType, RegisterId, ScalarType};

use super::access::{Object, Place};
use super::path::{Path, Value};
use super::{Means, Translator, wrapped};
use crate::decide::inquiry::Inquiry;

const MOST_VARIABLES: usize = 10;

/// A register that the loop writes: an integer, or the offset of a pointer that stays in its object.
struct Variable {
    register: RegisterId,
    ty: IntType,
    object: Option<Object>,
    /// Before the rounds that are skipped, and after them.
    first: Word,
    later: Word,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Law {
    AtLeast(Word),
    AtMost(Word),
    /// Each round adds this.
    Step(Word),
    /// Each round adds this, and the sum may wrap.
    WrappingStep(Word),
}

/// A law for the variable with this index.
type Candidate = (usize, Law);

impl Law {
    /// Whether a value is within the bound, if the law is one.
    fn admits(&self, circuit: &Circuit, value: &Word) -> Bit {
        match self {
            Law::AtLeast(least) => !circuit.less(value, least),
            Law::AtMost(most) => !circuit.less(most, value),
            Law::Step(_) | Law::WrappingStep(_) => Bit::TRUE,
        }
    }

    /// Whether a round that leads to `next` keeps it.
    fn is_kept(&self, circuit: &Circuit, variable: &Variable, next: &Word) -> Bit {
        match self {
            Law::Step(step) => circuit.equal(next, &circuit.add(&variable.later, step)),
            Law::WrappingStep(step) => {
                circuit.equal(next, &wrapped(&circuit.add(&variable.later, step), variable.ty))
            }
            bound => bound.admits(circuit, next),
        }
    }
}

impl Translator<'_> {
    /// `later` stands for `first` after any number of rounds, which write `registers`. Adds what is invariant to it.
    pub(super) fn add_invariants(
        &mut self,
        head: u32,
        first: &Path,
        later: &mut Path,
        registers: &[RegisterId],
    ) {
        let variables = registers.iter().filter_map(|&register| self.variable(register, first, later));
        let variables: Vec<Variable> = variables.take(MOST_VARIABLES).collect();
        if variables.is_empty() {
            return;
        }
        let (mark, means, was_in_hypothesis) = (self.mark(), self.means, self.is_in_hypothesis);
        (self.means, self.is_in_hypothesis) = (Means { induction: 0, ..means }, true);
        let laws = self.within_allowance(|this| this.find_laws(head, later, &variables));
        (self.means, self.is_in_hypothesis) = (means, was_in_hypothesis);
        self.go_back(mark);
        self.apply_laws(later, variables, &laws.unwrap_or_default());
    }

    fn variable(&mut self, register: RegisterId, first: &Path, later: &mut Path) -> Option<Variable> {
        let first = &first.registers.get(&register)?.word;
        match self.frame().body.registers[register.index()].ty {
            ScalarType::Int(ty) if ty.bits <= 64 => {
                let later =
                    later.registers.entry(register).or_insert_with(|| self.doubtful(ScalarType::Int(ty)));
                Some(Variable { register, ty, object: None, first: first.clone(), later: later.word.clone() })
            }
            ScalarType::Pointer => {
                let (first, later) =
                    (self.place_of(first), self.place_of(&later.registers.get(&register)?.word));
                let (ty, object) = (self.offset_type(), Some(first.object));
                (first.object == later.object).then_some(Variable {
                    register,
                    ty,
                    object,
                    first: first.offset,
                    later: later.offset,
                })
            }
            _ => None,
        }
    }

    /// The value of a variable in a path.
    fn value_in(&mut self, path: &Path, variable: &Variable) -> Word {
        let word = path.registers.get(&variable.register).map(|value| value.word.clone());
        let value = match variable.object {
            Some(object) => {
                word.map(|word| self.place_of(&word)).filter(|it| it.object == object).map(|it| it.offset)
            }
            None => word,
        };
        value.unwrap_or_else(|| self.any(ScalarType::Int(variable.ty)))
    }

    fn find_laws(&mut self, head: u32, later: &Path, variables: &[Variable]) -> Option<Vec<Candidate>> {
        let circuit = self.circuit;
        let mut inquiry = Inquiry::new(circuit, &self.ground.subject.monitor.cancel);
        let bounds = variables.iter().enumerate().flat_map(|(index, Variable { first, .. })| {
            let laws = [Word::int(0), Word::int(1), first.clone()].map(Law::AtLeast);
            laws.into_iter().chain([Law::AtMost(first.clone())]).map(move |law| (index, law))
        });
        let at_first = |(index, law): &Candidate| law.admits(circuit, &variables[*index].first);
        let mut laws = self.survivors(&mut inquiry, bounds.collect(), |_| later.guard, at_first)?;
        let next = self.next_round(head, later.clone())?;
        let values: Vec<Word> = variables.iter().map(|variable| self.value_in(&next, variable)).collect();
        let premise = |laws: &[Candidate]| {
            let held = laws.iter().map(|(index, law)| law.admits(circuit, &variables[*index].later));
            circuit.and(next.guard, circuit.all(held))
        };
        let steps: Vec<Word> = (variables.iter().zip(&values))
            .map(|(variable, next)| {
                circuit.subtract(next, &variable.later).wrapped(variable.ty.bits.into(), true)
            })
            .collect();
        if let Answer::Possible(round) = self.inquire(&mut inquiry, premise(&laws)) {
            for (index, step) in steps.iter().map(|step| Word::integer(&round.value(step))).enumerate() {
                laws.extend([(index, Law::Step(step.clone())), (index, Law::WrappingStep(step))]);
            }
        }
        self.survivors(&mut inquiry, laws, premise, |(index, law)| {
            law.is_kept(circuit, &variables[*index], &values[*index])
        })
    }

    /// The most candidates that all hold under their own premise.
    fn survivors(
        &mut self,
        inquiry: &mut Inquiry,
        mut laws: Vec<Candidate>,
        premise: impl Fn(&[Candidate]) -> Bit,
        holds: impl Fn(&Candidate) -> Bit,
    ) -> Option<Vec<Candidate>> {
        loop {
            let claims: Vec<Bit> = laws.iter().map(&holds).collect();
            let breach = self.circuit.and(premise(&laws), !self.circuit.all(claims.iter().copied()));
            match self.inquire(inquiry, breach) {
                Answer::Impossible => return Some(laws),
                Answer::Possible(run) => {
                    laws = laws
                        .into_iter()
                        .zip(claims)
                        .filter(|&(_, claim)| run.holds(claim))
                        .map(|it| it.0)
                        .collect();
                }
                Answer::Unknown => return None,
            }
        }
    }

    /// A variable with a step becomes its first value plus that many times the number of rounds, which is the same for all.
    fn apply_laws(&mut self, path: &mut Path, variables: Vec<Variable>, laws: &[Candidate]) {
        let (circuit, zero) = (self.circuit, Word::int(0));
        let counters = laws.iter().filter(|(_, law)| matches!(law, Law::Step(step) if *step != zero));
        let bits = counters.map(|(index, _)| variables[*index].ty.bits).min().unwrap_or(64);
        let rounds = circuit.free_word(bits.into(), false);
        for (index, Variable { register, ty, object, first, mut later }) in variables.into_iter().enumerate()
        {
            let own = laws.iter().filter(|(variable, _)| *variable == index).map(|(_, law)| law);
            let mut holds = Bit::TRUE;
            if let Some(law @ (Law::Step(step) | Law::WrappingStep(step))) =
                own.clone().find(|law| matches!(law, Law::Step(_) | Law::WrappingStep(_)))
            {
                let sum = circuit.add(&first, &circuit.multiply(&rounds, step));
                later = wrapped(&sum, ty);
                holds = circuit.implies(matches!(law, Law::Step(_)).into(), circuit.equal(&later, &sum));
            }
            self.assume(
                path,
                &later,
                circuit.and(holds, circuit.all(own.map(|law| law.admits(circuit, &later)))),
            );
            let word =
                object.map_or(later.clone(), |object| self.pointer_to(Place { object, offset: later }));
            path.registers.insert(register, Value { word, is_initialized: Bit::FALSE });
        }
    }
}
