//! What a run of one task tells the others. Effects go through the journal, so that those of unstable
//! iterations are rolled back and those of cached calls are replayed.

use std::ops::Range;
use std::rc::Rc;

use bitan_domains::{Int, IntOp, Integers};
use bitan_frontend::ir::{AtomicOrder, FunctionId};
use bitan_frontend::source::Span;
use bitan_memory::{Block, BlockId, Cell, CellType, Env, Location, State, Value};

use super::guard::{Guard, Lock};
use super::task::TaskId;
use crate::analysis::Site;

/// In an object up to this size, each constant offset is kept apart from the others.
const SMALL_OBJECT: u64 = 256;

/// Some bytes of an object: `length` of them from any of the offsets.
#[derive(Clone, Debug)]
pub(super) struct Bytes {
    pub object: BlockId,
    pub offsets: Int,
    pub length: u64,
}

impl Bytes {
    pub fn whole(object: BlockId) -> Bytes {
        Bytes { object, offsets: Int::constant(0), length: u64::MAX }
    }

    pub fn overlap(&self, other: &Bytes) -> bool {
        if let (Some(own), Some(theirs)) = (self.offsets.as_i128(), other.offsets.as_i128()) {
            return self.object == other.object
                && own < theirs + i128::from(other.length)
                && theirs < own + i128::from(self.length);
        }
        let z = Integers::ALL;
        let near = || Int::range(1 - i128::from(self.length), i128::from(other.length) - 1);
        self.object == other.object
            && !z.meet(&z.binary(IntOp::Sub, &self.offsets, &other.offsets), &near()).is_empty()
    }

    /// Whether the two have no byte in common unless they start at the same one.
    pub fn overlap_only_exactly(&self, other: &Bytes) -> bool {
        let gaps = Integers::ALL.binary(IntOp::Sub, &self.offsets, &other.offsets);
        let near = Int::range(1 - i128::from(self.length), i128::from(other.length) - 1);
        Integers::ALL.meet(&gaps, &near).is_subset(&Int::constant(0))
    }

    pub fn span(&self) -> Range<u64> {
        let (low, high) = self.offsets.bounds().unwrap_or_default();
        low as u64..(high as u64).saturating_add(self.length)
    }

    /// What keeps it apart from others at the same site, in an object of `size` bytes.
    pub fn part(&self, size: u64) -> Option<i128> {
        self.offsets.as_i128().filter(|_| size <= SMALL_OBJECT)
    }
}

/// How a write fills its bytes: with `count` elements from `bit` bits past an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub(super) bit: u8,
    pub(super) ty: CellType,
    /// More than 1 only at a constant offset.
    pub(super) count: u64,
}

impl Layout {
    pub(super) fn scalar(bit: u8, ty: CellType) -> Layout {
        Layout { bit, ty, count: 1 }
    }

    pub(super) fn of(cell: &Cell) -> Layout {
        Layout { bit: (cell.start % 8) as u8, ty: cell.ty, count: cell.count }
    }

    pub(super) fn length(self) -> u64 {
        (u64::from(self.bit) + self.count * self.ty.bits()).div_ceil(8)
    }
}

/// The writes of one statement to one part of an object, under one guard.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct WriteKey {
    pub(super) site: Site,
    pub(super) guard: Rc<Guard>,
    pub(super) object: BlockId,
    pub(super) part: Option<i128>,
    /// `None` when the object's life ends.
    pub(super) layout: Option<Layout>,
}

/// A moment at which others get to see what a task has left in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Handover {
    Release(Lock),
    Flag(u8),
    /// At the end of this phase.
    Barrier(Lock, u8),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Use {
    Read,
    Write,
    /// A write of what was computed from an earlier read of the same place. `unbroken` has a bit for each
    /// of the guard's holds that has lasted all the time since.
    Update {
        unbroken: u32,
    },
    Free,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AccessKey {
    pub(super) site: Site,
    pub(super) guard: Rc<Guard>,
    pub(super) object: BlockId,
    pub(super) part: Option<i128>,
    pub(super) usage: Use,
    /// `None` if it is not atomic.
    pub(super) order: Option<AtomicOrder>,
    /// A bit for each flag that the task has found raised.
    pub(super) seen: u32,
    /// How far from its address the locks lie that are surely held, if any lock is at an address that is not constant.
    pub(super) distances: Vec<i64>,
}

#[derive(Clone, Debug)]
pub struct Access {
    pub(super) key: AccessKey,
    pub(super) bytes: Bytes,
    pub(super) span: Span,
    pub(super) call_stack: Vec<(FunctionId, Span)>,
    /// Of the object, unless it is static and so can be named at any time.
    pub(super) name: Option<String>,
}

#[derive(Debug)]
pub enum Effect {
    Access(Access),
    Write(WriteKey, Int, Value),
    /// What the place of a known write holds at a handover.
    Settled(usize, Handover, Value),
    /// A block that others can reach from now on.
    Export(Block),
    /// An item for the queues of an allocation site.
    Message(u32, Block),
    Argument(TaskId, Value),
    Start(TaskId, State, Rc<Guard>),
    End(State, Value, Rc<Guard>),
}

/// Effects with the same key are merged.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum EffectKey {
    Access(AccessKey),
    Write(WriteKey),
    Settled(usize, Handover),
}

impl Effect {
    pub(super) fn key(&self) -> Option<EffectKey> {
        match self {
            Effect::Access(access) => Some(EffectKey::Access(access.key.clone())),
            Effect::Write(key, ..) => Some(EffectKey::Write(key.clone())),
            Effect::Settled(write, handover, _) => Some(EffectKey::Settled(*write, *handover)),
            _ => None,
        }
    }

    /// Makes it cover a later effect with the same key.
    pub(super) fn absorb(&mut self, later: &Effect, env: &Env) {
        match (self, later) {
            (Effect::Access(known), Effect::Access(later)) => known.absorb(&later.bytes),
            (Effect::Write(_, offsets, value), Effect::Write(_, more, other)) => {
                *offsets = env.z().join(offsets, more);
                *value = joined(env, value, other);
            }
            (Effect::Settled(.., value), Effect::Settled(.., other)) => *value = joined(env, value, other),
            _ => unreachable!("effects with one key are of one kind"),
        }
    }
}

impl Access {
    pub(super) fn absorb(&mut self, bytes: &Bytes) {
        self.bytes.offsets = Integers::ALL.join(&self.bytes.offsets, &bytes.offsets);
        self.bytes.length = self.bytes.length.max(bytes.length);
    }
}

/// For values that belong to no cell.
pub(super) const NOWHERE: Location = Location::Cell { block: BlockId::UNKNOWN, start: 0 };

/// Covers two anonymous values of one type.
pub(super) fn joined(env: &Env, left: &Value, right: &Value) -> Value {
    env.grown((left, right), CellType::Fill, NOWHERE, None).unwrap_or_else(|| left.clone())
}
