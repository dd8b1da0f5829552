//! What a path has taught about terms.
//!
//! Soundness contract: every fact holds in every execution of the state. Terms never change, so a
//! fact stays true along the path, and forgetting one is always sound.

mod backward;
mod display;
mod forward;
mod lineage;
mod merges;
mod mixed;
mod origins;
mod sentinels;
mod shadow;
mod steps;
mod tighten;

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use bitan_domains::{Comparison, Float, Int, Integers};
pub use origins::{Cause, Root};
pub(crate) use sentinels::Sentinels;
pub use shadow::Shadow;
use smallvec::SmallVec;
pub use tighten::Truth;

use crate::context::{Context, Location};
use crate::id_map::IdMap;
use crate::relations::Relations;
use crate::value::{Def, Scalar, Term, Unary, Value};

/// Deeper definitions are cut off, which bounds both memory and the cost of walking them.
const DEEPEST_TERM: u8 = 14;
const REMEMBERED_TERMS: usize = 16;
const FIRST_SWEEP: usize = 256;

#[derive(Clone, Debug)]
struct Fact {
    term: Weak<Term>,
    set: Scalar,
}

#[derive(Clone, Debug)]
pub struct Env {
    pub context: Rc<Context>,
    facts: IdMap<Fact>,
    /// The number of facts at which those about dead terms are dropped.
    next_sweep: usize,
    /// Computed terms that were tested lately. Computing one again finds it, and so its facts.
    remembered: Rc<SmallVec<[Rc<Term>; REMEMBERED_TERMS]>>,
    /// The latest sum of a term and a constant, wrapped or not. In `n-- > 0`, a test of the term comes after it.
    latest_step: RefCell<Weak<Term>>,
    lineage: lineage::Lineage,
    merges: merges::Merges,
    pub(crate) relations: Relations,
}

impl Env {
    pub fn new(context: Rc<Context>) -> Env {
        Env {
            context,
            facts: IdMap::default(),
            next_sweep: FIRST_SWEEP,
            remembered: Rc::default(),
            latest_step: RefCell::default(),
            lineage: Default::default(),
            merges: Default::default(),
            relations: Relations::default(),
        }
    }

    #[inline]
    pub fn z(&self) -> Integers {
        self.context.domains.integers
    }

    #[inline]
    pub fn term_set<'a>(&'a self, term: &'a Term) -> &'a Scalar {
        if term.is_refined.get()
            && let Some(fact) = self.facts.get(term.id)
        {
            return &fact.set;
        }
        &term.set
    }

    /// The values of an operand.
    #[inline]
    pub fn set<'a>(&'a self, value: &'a Value) -> &'a Scalar {
        match value {
            Value::Set(set) => set,
            Value::Term(term) => self.term_set(term),
            _ => unreachable!("a stored value is used as an operand"),
        }
    }

    #[inline]
    pub fn int(&self, value: &Value) -> Int {
        self.set(value).numbers(&self.context)
    }

    pub fn float<'a>(&'a self, value: &'a Value) -> &'a Float {
        self.set(value).float()
    }

    /// An operand about which only `set` is known.
    pub fn fresh(&self, set: Scalar) -> Value {
        match set {
            Scalar::Wrapped(_) => self.named(&Value::Set(set), None),
            _ => self.define(set, Def::Atom(None)),
        }
    }

    pub fn fresh_int(&self, set: Int) -> Value {
        self.fresh(Scalar::Int(set))
    }

    /// Whether a stored value must get a name before it can be an operand.
    #[inline]
    pub(crate) fn is_anonymous(&self, value: &Value) -> bool {
        match value {
            Value::Set(set) => !set.is_constant(),
            Value::Term(term) => term.id < self.context.barrier.get(),
            _ => false,
        }
    }

    pub(crate) fn named(&self, value: &Value, origin: Option<Location>) -> Value {
        if !self.is_anonymous(value) {
            return value.clone();
        }
        match value.wrapped().and_then(|_| self.split_at(value, origin)) {
            Some((machine, shadow)) => self.with_shadow(machine, shadow),
            None => self.define(self.set(value).clone(), Def::Atom(origin)),
        }
    }

    /// The same values without a name.
    pub fn anonymous(&self, value: &Value) -> Value {
        match value {
            Value::Term(term) if matches!(term.def, Def::Wrapped(..)) => {
                Value::Set(self.current_wrapped_set(term))
            }
            Value::Term(term) => Value::Set(self.term_set(term).clone()),
            Value::MaybeUninit(inner) if inner.as_term().is_some() => {
                self.anonymous(inner).or_uninit(self.may_be_uninit(value))
            }
            _ => value.clone(),
        }
    }

    /// A copy of a stored value that needs no name: the constant, if tests have left only one.
    #[inline]
    pub fn simplest(&self, value: &Value) -> Value {
        match value {
            Value::Term(term) if term.is_refined.get() && self.term_set(term).is_constant() => {
                self.anonymous(value)
            }
            Value::MaybeUninit(inner) if !self.may_be_uninit(value) => self.simplest(inner),
            _ => value.clone(),
        }
    }

    /// The operand that `def` computes, whose values are in `set`.
    pub(crate) fn define(&self, set: Scalar, mut def: Def) -> Value {
        if set.is_constant() {
            return Value::Set(set);
        }
        let (mut depth, mut reads, mut may_be_remembered, mut fault) = (0, 0, false, None);
        let mut reads_float_bits = matches!(def, Def::Unary(Unary::BitsOfFloat, _));
        let is_physical = reads_float_bits || matches!(def, Def::Unary(Unary::Slice { .. }, _));
        for operand in def.operands().filter_map(Value::as_term) {
            (depth, reads) = (depth.max(operand.depth + 1), reads.max(operand.reads));
            may_be_remembered |= operand.is_remembered_operand.get();
            reads_float_bits |= operand.reads_float_bits;
            fault = fault.or(operand.fault.get());
        }
        if may_be_remembered
            && let Some(known) = self.remembered.iter().find(|known| known.def.is_same_as(&def))
            && self.term_set(known).is_subset(&set, &self.context)
        {
            return self.simplest(&Value::Term(known.clone()));
        }
        let deepest = if is_physical { 2 * DEEPEST_TERM } else { DEEPEST_TERM };
        if depth > deepest || (depth > 0 && !self.context.domains.symbolic) {
            (def, depth, reads, reads_float_bits) = (Def::Atom(None), 0, 0, false);
        }
        let (is_refined, is_remembered_operand) = (Cell::new(false), Cell::new(false));
        let (id, place, fault) = (self.context.tick(), self.context.place.get(), Cell::new(fault));
        Value::Term(Rc::new(Term {
            id,
            set,
            def,
            place,
            fault,
            depth,
            sentinels: None,
            reads,
            reads_float_bits,
            is_refined,
            is_watched: Cell::new(false),
            is_remembered_operand,
        }))
    }

    fn record(&mut self, term: &Rc<Term>, set: Scalar) {
        self.context.charge(1);
        term.is_refined.set(true);
        self.merges.has_news |= term.is_watched.get();
        self.facts.insert(term.id, Fact { term: Rc::downgrade(term), set });
        if self.facts.len() >= self.next_sweep {
            self.facts.retain(|fact| fact.term.strong_count() > 0);
            self.next_sweep = FIRST_SWEEP.max(2 * self.facts.len());
        }
    }

    /// Makes `term`, and what it was computed from, the result of computing them again.
    fn remember(&mut self, term: &Rc<Term>, depth: u8) {
        if depth == 0 || term.depth == 0 || self.remembered.iter().any(|known| Rc::ptr_eq(known, term)) {
            return;
        }
        for operand in term.def.operands().filter_map(Value::as_term) {
            operand.is_remembered_operand.set(true);
            self.remember(operand, depth - 1);
        }
        let remembered = Rc::make_mut(&mut self.remembered);
        if remembered.len() == REMEMBERED_TERMS {
            remembered.remove(0);
        }
        remembered.push(term.clone());
    }

    /// Notes that a copy is about to go another way.
    pub(crate) fn mark_fork(&mut self) {
        self.lineage.extend(self.context.now());
    }

    /// Terms from before this time that either side can reach have a meaning on both.
    pub(crate) fn parting_time(&self, other: &Env) -> u64 {
        self.lineage.common(&other.lineage).time()
    }

    pub(crate) fn forget_everything_but_facts(&mut self) {
        (self.remembered, self.relations, self.merges) = Default::default();
    }

    /// Whether two pointers are one, or were computed alike.
    pub(crate) fn are_same_address(&self, left: &Value, right: &Value) -> bool {
        let is_same_offset = || {
            // A place that no pointer of the program leads to has no address to compare.
            left.loose_set().and(right.loose_set())?;
            let (a, b) = (self.set(left).single_target()?, self.set(right).single_target()?);
            (a.0 == b.0 && a.0.is_single())
                .then(|| self.prove_linear(Comparison::Eq, &self.offset_of(left), &self.offset_of(right)))
        };
        are_computed_alike(left, right, 5)
            || (self.is_relational() && is_same_offset() == Some(Truth::Always))
    }

    /// What holds on both paths.
    pub(crate) fn join(&self, other: &Env) -> Env {
        let lineage = self.lineage.common(&other.lineage);
        let relations = self.relations.shared_with(&other.relations, lineage.time());
        let facts = self.facts.intersection(&other.facts, |left, right| {
            self.context.charge(1);
            let term = left.term.upgrade()?;
            if left.set == right.set {
                return Some(left.clone());
            }
            let set = left.set.join(&right.set, &self.context).meet(&term.set, &self.context);
            (set != term.set).then(|| Fact { term: left.term.clone(), set })
        });
        let mut joined =
            Env { lineage, relations, facts, merges: self.merges.shared_with(&other.merges), ..self.clone() };
        // The set of a step that one side has taken says nothing of the other.
        joined.latest_step = RefCell::default();
        if !Rc::ptr_eq(&self.remembered, &other.remembered) {
            let is_common = |term: &&Rc<Term>| other.remembered.iter().any(|known| Rc::ptr_eq(known, term));
            joined.remembered = Rc::new(self.remembered.iter().filter(is_common).cloned().collect());
        }
        joined
    }
}

fn are_computed_alike(left: &Value, right: &Value, depth: u8) -> bool {
    if left.is_same_as(right) {
        return true;
    }
    let (Some(left), Some(right), Some(depth)) = (left.as_term(), right.as_term(), depth.checked_sub(1))
    else {
        return false;
    };
    match (&left.def, &right.def) {
        (Def::Unary(f, a), Def::Unary(g, b)) => f == g && are_computed_alike(a, b, depth),
        (Def::Binary(f, a, b), Def::Binary(g, c, d)) => {
            f == g && are_computed_alike(a, c, depth) && are_computed_alike(b, d, depth)
        }
        _ => false,
    }
}
