//! A counter that is stepped before its old value is tested, as in `while (n--)`: what the test teaches carries over to
//! the new value.

use std::rc::Rc;

use super::Env;
use crate::value::{Term, Value};

/// A sum, and the wraps of the arithmetic and of the assignment.
const LONGEST_STEP: u32 = 3;

fn operand_of(term: &Term) -> Option<&Rc<Term>> {
    term.def.operands().find_map(Value::as_term)
}

impl Env {
    /// Takes note of the sum of a term and a constant.
    pub(super) fn note_step(&self, sum: Value) -> Value {
        if let Value::Term(term) = &sum {
            self.latest_step.replace(Rc::downgrade(term));
        }
        sum
    }

    /// Takes note of a wrap, if it is that of the latest step.
    pub(super) fn note_wrap(&self, wrapped: Value) -> Value {
        let latest = self.latest_step.borrow().as_ptr();
        let is_step =
            wrapped.as_term().and_then(|term| operand_of(term)).is_some_and(|sum| Rc::as_ptr(sum) == latest);
        if is_step { self.note_step(wrapped) } else { wrapped }
    }

    /// Evaluates the latest step again if it starts from `tested`. Returns whether any execution is left.
    pub(super) fn retake_step(&mut self, tested: &Value) -> bool {
        let (Some(step), Some(tested)) = (self.latest_step.borrow().upgrade(), tested.as_term()) else {
            return true;
        };
        let sources = std::iter::successors(operand_of(&step), |term| operand_of(term));
        let is_from_tested = sources.take(LONGEST_STEP as usize).any(|source| Rc::ptr_eq(source, tested));
        !is_from_tested || self.refresh(&Value::Term(step), &mut { LONGEST_STEP })
    }
}
