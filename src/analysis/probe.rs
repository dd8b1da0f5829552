//! Probes: places in the text at which `bitan instrument` asks what holds in every execution.

mod reads;

use bitan_domains::{Float, Int, Integers, Width};
use bitan_frontend::ir::{Assembly, GlobalId, LocalId, RegisterId, ScalarType};
pub use reads::{Read, Seen};

/// A probe is an assembly statement of this text and its number. It needs no declaration, and the front
/// end neither moves nor drops it.
pub const PROBE: &str = "bitan probe ";
/// Only this many of a probe's integer variables are related in pairs.
const MOST_RELATED: usize = 5;

pub fn probe_number(assembly: &Assembly) -> Option<usize> {
    assembly.text.strip_prefix(PROBE)?.parse().ok()
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Probe {
    pub parts: Vec<Part>,
    /// What a pointer can be said to lead to, by name.
    pub objects: Vec<(String, Object)>,
}

/// One scalar of a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// The C expression that reads it.
    pub text: String,
    pub ty: ScalarType,
    pub holder: Holder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Register(RegisterId),
    /// `start` is in bits.
    Memory {
        object: Object,
        start: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Local(LocalId),
    Global(GlobalId),
}

/// One part less another, by their indices.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    pub left: usize,
    pub right: usize,
    pub modulo: Option<Width>,
}

impl Probe {
    /// The differences that a `long long` holds, and those that wrap as unsigned counters do.
    pub fn differences(&self) -> impl Iterator<Item = Difference> + '_ {
        let variables = self.parts.iter().enumerate().filter_map(|(index, part)| match part.ty {
            ScalarType::Int(ty) if ty.bits <= 64 && !part.text.contains(['.', '[']) => Some((index, ty)),
            _ => None,
        });
        let variables = variables.take(MOST_RELATED);
        variables.clone().flat_map(move |(right, b)| {
            variables.clone().take_while(move |(left, _)| *left < right).flat_map(move |(left, a)| {
                let exact = (a.bits.max(b.bits) < 63).then_some(None);
                let wrapped = (a == b && !a.signed).then_some(Some(super::convert::width(a)));
                exact.into_iter().chain(wrapped).map(move |modulo| Difference { left, right, modulo })
            })
        })
    }
}

/// What is known of a part.
#[derive(Clone, Debug)]
pub enum Claim {
    /// It may be uninitialised, so it must not even be read.
    Nothing,
    Int(Int),
    Float(Float),
    /// Null, or an offset into one of the probe's objects.
    Pointer {
        may_be_null: bool,
        offsets: Vec<Int>,
    },
    NotNull,
}

impl Claim {
    fn join(&self, other: &Claim) -> Claim {
        let is_not_null =
            |claim: &Claim| matches!(claim, Claim::NotNull | Claim::Pointer { may_be_null: false, .. });
        match (self, other) {
            (Claim::Int(a), Claim::Int(b)) => Claim::Int(Integers::ALL.join(a, b)),
            (Claim::Float(a), Claim::Float(b)) => Claim::Float(a.join(b)),
            (
                Claim::Pointer { may_be_null: a, offsets },
                Claim::Pointer { may_be_null: b, offsets: others },
            ) => {
                let offsets = offsets.iter().zip(others).map(|(a, b)| Integers::ALL.join(a, b)).collect();
                Claim::Pointer { may_be_null: a | b, offsets }
            }
            _ if is_not_null(self) && is_not_null(other) => Claim::NotNull,
            _ => Claim::Nothing,
        }
    }

    fn meet(&self, other: &Claim) -> Claim {
        match (self, other) {
            (Claim::Int(a), Claim::Int(b)) => Claim::Int(Integers::ALL.meet(a, b)),
            (Claim::Float(a), Claim::Float(b)) => Claim::Float(a.meet(b)),
            (Claim::Nothing | Claim::NotNull, known) if !matches!(known, Claim::Nothing) => known.clone(),
            _ => self.clone(),
        }
    }
}

/// What holds at a probe.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// One for each part.
    pub values: Vec<Claim>,
    /// One for each of [`Probe::differences`].
    pub differences: Vec<Option<Int>>,
}

impl Snapshot {
    /// Covers another visit too.
    pub(super) fn absorb(&mut self, other: &Snapshot) {
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own = own.join(other));
        for (own, other) in self.differences.iter_mut().zip(&other.differences) {
            *own = own.as_ref().zip(other.as_ref()).map(|(a, b)| Integers::ALL.join(a, b));
        }
    }

    /// Adds what another pass has proved.
    pub(super) fn refine(&mut self, other: &Snapshot) {
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own = own.meet(other));
        for (own, other) in self.differences.iter_mut().zip(&other.differences) {
            *own = own.iter().chain(other).cloned().reduce(|a, b| Integers::ALL.meet(&a, &b));
        }
    }
}
