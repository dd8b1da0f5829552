//! Wrapped values as pairs of operands: the machine value and its shadow. Both are terms like any other, so
//! a test on what a wrapped value was computed from refines its true value too.

use std::cell::Cell;
use std::rc::Rc;

use bitan_domains::Width;

use super::Env;
use crate::context::Location;
use crate::value::{Def, Scalar, Sites, Term, Value, Wrapped, must_be_equal};

/// How a machine value relates to what unbounded integers would have given; see [`Wrapped`].
#[derive(Clone, Debug)]
pub struct Shadow {
    /// An integer operand; `None` when it has no known bound.
    pub truth: Option<Value>,
    pub right_bits: u32,
    pub sites: Sites,
}

impl Env {
    /// A value to store or to copy, from an integer operand and its shadow.
    pub fn with_shadow(&self, machine: Value, shadow: Shadow) -> Value {
        // At depth 0 nothing looks into the definition.
        Value::Term(Rc::new(Term {
            sentinels: None,
            reads: 0,
            place: self.context.place.get(),
            fault: Cell::new(None),
            id: self.context.tick(),
            set: self.wrapped_set(&machine, &shadow),
            def: Def::Wrapped(machine, shadow.truth),
            depth: 0,
            reads_float_bits: false,
            is_refined: Cell::new(false),
            is_watched: Cell::new(false),
            is_remembered_operand: Cell::new(false),
        }))
    }

    /// The machine value and the shadow, if the value is wrapped where it is initialised.
    pub fn split(&self, value: &Value) -> Option<(Value, Shadow)> {
        self.split_at(value, None)
    }

    /// Parts that have no name get one, as found at `origin`.
    pub(super) fn split_at(&self, value: &Value, origin: Option<Location>) -> Option<(Value, Shadow)> {
        let wrapped = value.wrapped()?;
        let name = |set: &bitan_domains::Int| self.define(Scalar::Int(set.clone()), Def::Atom(origin));
        let (machine, truth) = match value.initialized()?.as_term().map(|term| &term.def) {
            Some(Def::Wrapped(machine, truth)) => {
                (self.named(machine, origin), truth.as_ref().map(|truth| self.named(truth, origin)))
            }
            _ => (name(&wrapped.machine), wrapped.truth.as_ref().map(name)),
        };
        Some((machine, Shadow { truth, right_bits: wrapped.right_bits, sites: wrapped.sites.clone() }))
    }

    /// Whether the machine value is the true one in every execution.
    pub fn is_true_value(&self, machine: &Value, shadow: &Shadow) -> bool {
        shadow
            .truth
            .as_ref()
            .is_some_and(|truth| must_be_equal(&self.int(machine), &self.int(truth), shadow.right_bits))
    }

    /// The values of a wrapped term, given all that has been learnt of its parts since it was made.
    pub(super) fn current_wrapped_set(&self, term: &Term) -> Scalar {
        let (Scalar::Wrapped(wrapped), Def::Wrapped(machine, truth)) = (&term.set, &term.def) else {
            return term.set.clone();
        };
        let mut env = self.clone();
        if !truth.iter().chain([machine]).all(|part| env.refresh(part, &mut { super::tighten::FUEL })) {
            return term.set.clone();
        }
        let shadow =
            Shadow { truth: truth.clone(), right_bits: wrapped.right_bits, sites: wrapped.sites.clone() };
        let common = truth
            .as_ref()
            .filter(|_| env.is_true_value(machine, &shadow))
            .map(|truth| env.z().meet(&env.int(machine), &env.int(truth)));
        match common.filter(|common| !common.is_empty()) {
            Some(common) => Scalar::Int(common),
            None => env.wrapped_set(machine, &shadow),
        }
    }

    /// The same bits as another integer type.
    pub(super) fn wrap_wrapped(&self, value: Value, width: Width) -> Value {
        match self.split(&value) {
            Some((machine, shadow)) if !self.int(&machine).fits(width) => {
                let right_bits = shadow.right_bits.min(width.bits.into());
                self.with_shadow(self.wrap(machine, width), Shadow { right_bits, ..shadow })
            }
            _ => value,
        }
    }

    /// An operand whose bits below `end` are about to become part of a value of another type.
    pub(crate) fn bits_of(&self, value: Value, end: u32) -> Value {
        let Some((machine, _)) = self.split(&value) else { return value };
        value.wrapped().into_iter().for_each(|wrapped| wrapped.read_bits(end));
        machine
    }

    fn wrapped_set(&self, machine: &Value, shadow: &Shadow) -> Scalar {
        Scalar::Wrapped(Rc::new(Wrapped {
            machine: self.int(machine),
            truth: shadow.truth.as_ref().map(|truth| self.int(truth)),
            right_bits: shadow.right_bits,
            sites: shadow.sites.clone(),
            ledger: self.context.ledger.clone(),
        }))
    }
}
