//! Translates a function, with some of those that it calls, into one circuit.
//!
//! Soundness contract: take any execution of the root, up to the first failure of a goal. Some assignment of the free bits
//! satisfies all earlier facts and makes an instance of that goal fail. Whatever is not followed is free bits, bounded only by
//! what the analysis has seen at the places that read it. A slice that is made for [`Means::is_for_inputs`] keeps no such promise.

mod access;
mod calls;
mod contents;
mod expr;
mod floats;
mod flow;
mod invariants;
mod known;
mod library;
mod loops;
mod path;
mod relevance;

use bitan_circuits::{Answer, Bit, Circuit, Word};
use bitan_frontend::ir::{Body, FunctionId, IntType, ScalarType, SiteId};
use rustc_hash::{FxHashMap, FxHashSet};

use self::access::Addresses;
use self::contents::Layers;
use self::relevance::{Aim, Relevance};
use super::Ground;
use super::goals::Goal;
use super::inquiry::{Fact, Inquiry};
use crate::analysis::Site;
use crate::confirm::Tap;

/// What translating one operation costs, in the solver's units.
const WORK_PER_OPERATION: u64 = 10;

/// How much of a program a slice may take in.
#[derive(Clone, Copy, Debug)]
pub struct Means {
    /// In statements.
    pub largest_callee: u32,
    /// What unrolling one loop may cost, and so may the search for its invariants.
    pub unrolling: u64,
    /// How many rounds before the one that is checked an induction looks at.
    pub induction: u32,
    /// Whether to leave out long executions, so that those which remain can be replayed.
    pub is_for_inputs: bool,
}

/// One place in the circuit at which a goal is checked.
#[derive(Clone, Copy, Debug)]
pub struct Instance {
    /// An index into the goals.
    pub goal: usize,
    pub fails: Bit,
    /// In a slice for inputs: it fails, and no check with an alarm has failed before.
    pub fails_first: Bit,
    /// How many facts come before it.
    pub facts: usize,
}

/// An unknown value that a run asks for, if `is_read` holds.
#[derive(Clone, Debug)]
pub struct Input {
    pub tap: Tap,
    pub ty: ScalarType,
    pub word: Word,
    pub is_read: Bit,
}

/// Everything in it is in the order of execution.
#[derive(Debug, Default)]
pub struct Slice {
    pub facts: Vec<Fact>,
    pub instances: Vec<Instance>,
    pub inputs: Vec<Input>,
}

/// The budget has run out, or the code is of a kind that is never translated, such as `setjmp`.
#[derive(Clone, Copy, Debug)]
struct Refusal;

type Translated<T = ()> = Result<T, Refusal>;

/// Which checks have failed so far.
#[derive(Clone, Debug)]
struct Failures {
    /// By goal, in the earlier rounds of an induction.
    in_hypotheses: FxHashMap<usize, Bit>,
    /// In a slice for inputs: any that has an alarm.
    any: Bit,
}

/// How far a translation had come before an attempt that may be undone.
struct Mark {
    lengths: [usize; 3],
    failures: Failures,
}

/// A call that is being translated.
#[derive(Clone, Copy)]
struct Frame<'a> {
    function: FunctionId,
    body: &'a Body,
    /// Tells its locals from those of other calls.
    serial: u32,
    /// Its place in the chain, if it has been called along it.
    link: Option<usize>,
    /// Whether nothing that follows its return matters.
    is_last: bool,
}

impl Frame<'_> {
    fn site(&self, id: SiteId) -> Site {
        Site { function: self.function, id }
    }
}

pub struct Translator<'a> {
    ground: &'a Ground<'a>,
    circuit: &'a Circuit,
    means: Means,
    /// The function with the goals, its caller, and so on up to the root.
    chain: &'a [FunctionId],
    goals: &'a [Goal],
    /// For each function in the chain.
    relevance: Vec<Relevance>,
    slice: Slice,
    layers: Layers<'a>,
    addresses: Addresses,
    /// The calls in progress.
    frames: Vec<Frame<'a>>,
    calls: u32,
    /// Within the earlier rounds of an induction, a goal is not checked but taken to hold.
    is_in_hypothesis: bool,
    failures: Failures,
    /// Loops, by function and position, that unrolling has once failed to finish.
    endless: FxHashSet<(FunctionId, u32)>,
    /// Apart from the gates and the layers.
    work: u64,
    limit: u64,
}

impl<'a> Translator<'a> {
    pub fn new(
        ground: &'a Ground<'a>,
        circuit: &'a Circuit,
        means: Means,
        chain: &'a [FunctionId],
        goals: &'a [Goal],
        limit: u64,
    ) -> Translator<'a> {
        let sites: Vec<SiteId> = goals.iter().map(|goal| goal.site).collect();
        let aims = std::iter::once(Aim::Checks(&sites)).chain(chain.iter().copied().map(Aim::CallsOf));
        Translator {
            relevance: chain
                .iter()
                .zip(aims)
                .map(|(&id, aim)| Relevance::new(ground.subject.body(id), aim))
                .collect(),
            slice: Slice::default(),
            layers: Layers::new(circuit, ground.subject.program),
            addresses: Addresses::default(),
            frames: Vec::new(),
            calls: 0,
            is_in_hypothesis: false,
            failures: Failures { in_hypotheses: FxHashMap::default(), any: Bit::FALSE },
            endless: FxHashSet::default(),
            work: 0,
            ground,
            circuit,
            means,
            chain,
            goals,
            limit,
        }
    }

    /// The slice, and the work that it took.
    pub fn translate(mut self) -> (Option<Slice>, u64) {
        let (result, work) = (self.run_root(), self.work());
        (result.ok().map(|()| self.slice), work)
    }

    fn mark(&self) -> Mark {
        let Slice { facts, instances, inputs } = &self.slice;
        Mark { lengths: [facts.len(), instances.len(), inputs.len()], failures: self.failures.clone() }
    }

    fn go_back(&mut self, Mark { lengths: [facts, instances, inputs], failures }: Mark) {
        self.slice.facts.truncate(facts);
        self.slice.instances.truncate(instances);
        self.slice.inputs.truncate(inputs);
        self.failures = failures;
    }

    /// Makes an attempt on a loop, with a part of the budget.
    fn within_allowance<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let limit = self.limit;
        self.limit = self.work() + self.means.unrolling.min(limit.saturating_sub(self.work()) / 3);
        let result = attempt(self);
        self.limit = limit;
        result
    }

    /// Whether `goal` can be true, given all facts so far.
    fn inquire(&mut self, inquiry: &mut Inquiry, goal: Bit) -> Answer {
        let before = inquiry.work();
        let answer = inquiry.ask(&self.slice.facts, goal, self.limit.saturating_sub(self.work()));
        self.work += inquiry.work() - before;
        answer
    }

    fn work(&self) -> u64 {
        self.work + self.layers.work + self.circuit.size() as u64
    }

    fn frame(&self) -> Frame<'a> {
        *self.frames.last().expect("a function is being translated")
    }

    /// The integer type of a type's values, or of their encodings.
    fn int_type(&self, ty: ScalarType) -> IntType {
        match ty {
            ScalarType::Bool => IntType { bits: 8, signed: false },
            ScalarType::Int(ty) => ty,
            ScalarType::Float(format) => IntType { bits: format.bits() as u8, signed: false },
            ScalarType::Pointer => self.ground.subject.program.target.size_type(),
        }
    }

    fn any(&self, ty: ScalarType) -> Word {
        let IntType { bits, signed } = self.int_type(ty);
        self.circuit.free_word(bits.into(), signed)
    }

    fn note_input(&mut self, tap: Tap, ty: ScalarType, word: &Word, is_read: Bit) {
        self.slice.inputs.push(Input { tap, ty, word: word.clone(), is_read });
    }
}

fn wrapped(word: &Word, ty: IntType) -> Word {
    word.wrapped(ty.bits.into(), ty.signed)
}
