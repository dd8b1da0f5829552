//! Integers that may differ from what unbounded arithmetic would have given. Only an audit makes them.
//!
//! Soundness contract: in every execution the machine value is in `machine`, the true value is in `truth`,
//! the two are congruent modulo `2^right_bits`, and if they differ then only because of wraps at `sites`.
//! Code that takes one for a plain number goes through [`Wrapped::lose`], which makes those sites escape.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use bitan_domains::{Int, Integers, Num};

use super::Scalar;

/// The numbers of some wrap sites, sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sites(Rc<[u32]>);

impl Sites {
    pub fn one(site: u32) -> Sites {
        Sites(Rc::new([site]))
    }

    pub fn as_slice(&self) -> &[u32] {
        &self.0
    }

    pub fn is_subset(&self, other: &Sites) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.0.iter().all(|site| other.0.binary_search(site).is_ok())
    }

    pub fn union(&self, other: &Sites) -> Sites {
        if other.is_subset(self) {
            return self.clone();
        }
        let mut all = [&self.0[..], &other.0[..]].concat();
        all.sort();
        all.dedup();
        Sites(all.into())
    }
}

/// What became of the wrapped values that memory could not keep as such. It is never rolled back.
#[derive(Debug, Default)]
pub struct Ledger {
    lost: RefCell<BTreeSet<u32>>,
    /// Set while the program itself reads memory, as opposed to a merge that changes a layout.
    is_program_read: Cell<bool>,
    read_as_bits: RefCell<Vec<Rc<Wrapped>>>,
}

impl Ledger {
    pub fn lost_sites(&self) -> Vec<u32> {
        self.lost.borrow().iter().copied().collect()
    }

    /// Returns whether the program was reading before.
    pub fn set_program_read(&self, is_reading: bool) -> bool {
        self.is_program_read.replace(is_reading)
    }

    /// The values of which the program has read right bits as another type, since the last call.
    pub fn take_read_as_bits(&self) -> Vec<Rc<Wrapped>> {
        self.read_as_bits.take()
    }
}

#[derive(Clone, Debug)]
pub struct Wrapped {
    pub machine: Int,
    /// `None` when it has no known bound.
    pub truth: Option<Int>,
    pub right_bits: u32,
    pub sites: Sites,
    pub(crate) ledger: Rc<Ledger>,
}

impl PartialEq for Wrapped {
    fn eq(&self, other: &Wrapped) -> bool {
        (&self.machine, &self.truth, self.right_bits, &self.sites)
            == (&other.machine, &other.truth, other.right_bits, &other.sites)
    }
}

impl Eq for Wrapped {}

/// Whether members of the two sets that are congruent modulo `2^bits` must be equal.
pub(crate) fn must_be_equal(left: &Int, right: &Int, bits: u32) -> bool {
    left.is_empty()
        || right.is_empty()
        || (&left.max() - &right.min()).max(&right.max() - &left.min()) < Num::pow2(bits)
}

impl Wrapped {
    /// The machine values, for code that will not follow them.
    pub fn lose(&self) -> &Int {
        self.ledger.lost.borrow_mut().extend(self.sites.as_slice());
        &self.machine
    }

    /// Notes that the bits below `end` are read as part of another type.
    pub(crate) fn read_bits(self: &Rc<Self>, end: u32) {
        if self.ledger.is_program_read.get() && end <= self.right_bits {
            self.ledger.read_as_bits.borrow_mut().push(self.clone());
        } else {
            self.lose();
        }
    }

    /// Merges two sets of integers, of which at least one is wrapped, part by part. The true values of the
    /// result are `truth` of theirs.
    pub(crate) fn combine(
        left: &Scalar,
        right: &Scalar,
        machine: impl FnOnce(&Int, &Int) -> Int,
        truth: impl FnOnce(&Int, &Int) -> Option<Int>,
    ) -> Option<Scalar> {
        let shadow = match (left, right) {
            (Scalar::Wrapped(a), Scalar::Wrapped(b)) => Wrapped {
                right_bits: a.right_bits.min(b.right_bits),
                sites: a.sites.union(&b.sites),
                ..Wrapped::clone(a)
            },
            (Scalar::Wrapped(only), _) | (_, Scalar::Wrapped(only)) => Wrapped::clone(only),
            _ => return None,
        };
        let (left, right) = (parts(left)?, parts(right)?);
        let truth = left.1.zip(right.1).and_then(|(a, b)| truth(a, b));
        Some(Scalar::Wrapped(Rc::new(Wrapped { machine: machine(left.0, right.0), truth, ..shadow })))
    }

    pub(crate) fn join(left: &Scalar, right: &Scalar, z: Integers) -> Option<Scalar> {
        Wrapped::combine(left, right, |a, b| z.join(a, b), |a, b| Some(z.join(a, b)))
    }

    pub(crate) fn covers(&self, inner: &Scalar) -> bool {
        let Some((machine, truth)) = parts(inner) else { return false };
        let is_shadow_covered = match inner {
            Scalar::Wrapped(inner) => {
                self.right_bits <= inner.right_bits && inner.sites.is_subset(&self.sites)
            }
            _ => true,
        };
        is_shadow_covered
            && machine.is_subset(&self.machine)
            && self.truth.as_ref().is_none_or(|all| truth.is_some_and(|truth| truth.is_subset(all)))
    }
}

/// The machine values and the true values of a set of integers.
fn parts(set: &Scalar) -> Option<(&Int, Option<&Int>)> {
    match set {
        Scalar::Int(int) => Some((int, Some(int))),
        Scalar::Wrapped(wrapped) => Some((&wrapped.machine, wrapped.truth.as_ref())),
        _ => None,
    }
}
