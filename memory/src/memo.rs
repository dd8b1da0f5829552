//! The results of recent operations on sets of numbers. Fixpoint rounds ask the same questions again and
//! again, and an answer that is shared is also compared by its address.
//!
//! Soundness contract: only pure functions of the operation and its operands are kept, and they charge no
//! work, so a hit differs from a miss in nothing but time.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};

use bitan_domains::{Comparison, Faults, Format};
use rustc_hash::FxBuildHasher;

use crate::value::{Binary, Scalar, Unary};

/// The table starts small, since most runs are short.
const FEWEST_SLOTS: usize = 1 << 6;
/// With the sets that it keeps alive, a larger table would not stay in the processor's cache.
const MOST_SLOTS: usize = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Unary(Unary),
    Binary {
        op: Binary,
        is_same: bool,
    },
    /// To a format, with its faults.
    Conversion(Format),
    UnaryPreimage(Unary),
    BinaryPreimage(Binary),
    Assume(Comparison, bool),
    Join,
}

#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub first: Scalar,
    pub second: Scalar,
    pub faults: Faults,
}

impl From<Scalar> for Answer {
    fn from(first: Scalar) -> Answer {
        (first, Scalar::EMPTY).into()
    }
}

impl From<(Scalar, Scalar)> for Answer {
    fn from((first, second): (Scalar, Scalar)) -> Answer {
        Answer { first, second, faults: Faults::default() }
    }
}

#[derive(Debug)]
struct Entry {
    digest: u64,
    operation: Operation,
    operands: [Scalar; 3],
    answer: Answer,
}

#[derive(Debug, Default)]
pub(crate) struct Memo(RefCell<Slots>);

/// Each question has one slot, and takes it from any other.
#[derive(Debug, Default)]
struct Slots {
    entries: Vec<Option<Entry>>,
    misses: usize,
}

impl Memo {
    #[inline]
    pub fn recall<const N: usize>(
        &self,
        operation: Operation,
        operands: [&Scalar; N],
        compute: impl FnOnce() -> Answer,
    ) -> Answer {
        let Some(digest) = digest(operation, &operands) else { return compute() };
        if let Some(answer) = self.0.borrow().find(digest, operation, &operands) {
            return answer;
        }
        let answer = compute();
        let operands =
            std::array::from_fn(|index| operands.get(index).map_or(Scalar::EMPTY, |&set| set.clone()));
        self.0.borrow_mut().insert(Entry { digest, operation, operands, answer: answer.clone() });
        answer
    }
}

/// `None` unless all the operands are numbers, and some are sets: constants are quicker to compute with.
#[inline]
fn digest(operation: Operation, operands: &[&Scalar]) -> Option<u64> {
    if operands.iter().all(|operand| operand.is_constant()) {
        return None;
    }
    operands.iter().try_fold(FxBuildHasher.hash_one(operation), |all, operand| match operand {
        Scalar::Int(int) => Some(FxBuildHasher.hash_one((all, int))),
        Scalar::Float(float) => Some(FxBuildHasher.hash_one((all, float))),
        _ => None,
    })
}

impl Slots {
    fn index(&self, digest: u64) -> usize {
        digest as usize & self.entries.len().saturating_sub(1)
    }

    fn find(&self, digest: u64, operation: Operation, operands: &[&Scalar]) -> Option<Answer> {
        let entry = self.entries.get(self.index(digest))?.as_ref()?;
        let is_hit = (entry.digest, entry.operation) == (digest, operation)
            && operands.iter().zip(&entry.operands).all(|(&given, known)| given == known);
        is_hit.then(|| entry.answer.clone())
    }

    fn insert(&mut self, entry: Entry) {
        self.misses += 1;
        if 2 * self.misses > self.entries.len() && self.entries.len() < MOST_SLOTS {
            let slots = FEWEST_SLOTS.max(4 * self.entries.len());
            let old =
                std::mem::replace(&mut self.entries, std::iter::repeat_with(|| None).take(slots).collect());
            old.into_iter().flatten().for_each(|entry| self.place(entry));
        }
        self.place(entry);
    }

    fn place(&mut self, entry: Entry) {
        let index = self.index(entry.digest);
        self.entries[index] = Some(entry);
    }
}

#[cfg(test)]
mod tests {
    use bitan_domains::{Int, Integers};

    use super::*;

    #[test]
    fn only_an_equal_question_is_a_hit() {
        let (memo, mut computed) = (Memo::default(), 0);
        for step in (1..2000).flat_map(|step| [step, step]) {
            let set = Scalar::Int(Integers::ALL.progression(0, 1000 * step, step));
            let answer = memo.recall(Operation::Join, [&set, &Scalar::EMPTY], || {
                computed += 1;
                Scalar::Int(Int::constant(step)).into()
            });
            assert_eq!(answer.first, Scalar::Int(Int::constant(step)));
        }
        assert_eq!(computed, 1999);
    }
}
