//! Order through flags: one thread prepares data and then sets a variable, and another uses the data once
//! it has seen that.
//!
//! Soundness contract: if a flag has one writer, and a task's view of it holds none of the values that it
//! had when the two started, then all that the writer did before its first write to the flag is over.

use bitan_domains::Int;
use bitan_memory::{BlockId, Cell, CellType, Place, Scalar, State, Value};

use super::access::Target;
use super::effect::{Bytes, Handover, Layout};
use super::guard::{Guard, Slot};
use super::interference::Write;
use super::task::TaskId;
use crate::analysis::engine::Engine;

const MOST_FLAGS: usize = 16;

/// A scalar to which a thread has stored a constant, atomically or under a lock.
#[derive(Debug)]
struct Candidate {
    bytes: Bytes,
    layout: Layout,
    /// Its only writer and its values before that writes, if the running task can rely on them.
    origin: Option<(TaskId, Int)>,
}

#[derive(Debug, Default)]
pub(super) struct Flags(Vec<Candidate>);

impl Flags {
    pub fn exist(&self) -> bool {
        !self.0.is_empty()
    }

    /// A bit for each flag that lies in one of these objects.
    pub fn within(&self, is_chosen: impl Fn(BlockId) -> bool) -> u32 {
        (0..).zip(&self.0).filter(|(_, flag)| is_chosen(flag.bytes.object)).map(|(index, _)| 1 << index).sum()
    }
}

impl Candidate {
    fn value_in(&self, state: &State) -> Option<Int> {
        let (object, bytes) = (self.bytes.object, self.bytes.span());
        state.block(object).filter(|block| block.id == object && bytes.end * 8 <= block.extent())?;
        match state.summarize(&Place::at(object, bytes.start), self.layout.bit, self.layout.ty) {
            Value::Set(Scalar::Int(values)) => Some(values),
            _ => None,
        }
    }
}

impl Engine<'_> {
    /// The only task that writes a flag.
    fn writer_of(&self, flag: &Candidate) -> Option<TaskId> {
        let world = self.world();
        let writes = world.interference.writes_to(flag.bytes.object);
        let mut writes =
            writes.filter(|write| write.key.layout.is_some() && write.bytes.overlap(&flag.bytes));
        let writer = writes.next()?.key.guard.task;
        (!world.tasks.is_plural(writer) && writes.all(|write| write.key.guard.task == writer))
            .then_some(writer)
    }

    /// Decides which flags the task that is about to run can rely on.
    pub(super) fn review_flags(&mut self) {
        let world = self.world();
        let origin = |flag: &Candidate| {
            let writer = self.writer_of(flag).filter(|&writer| writer != world.current)?;
            let mut tasks = [writer, world.current].into_iter().filter(|&id| id != TaskId::MAIN);
            let before = tasks.try_fold(Int::EMPTY, |all, id| {
                Some(
                    self.context
                        .domains
                        .integers
                        .join(&all, &flag.value_in(world.tasks[id].start.known.as_ref()?)?),
                )
            });
            Some((writer, before?))
        };
        let origins: Vec<_> = world.flags.0.iter().map(origin).collect();
        self.world_mut().flags.0.iter_mut().zip(origins).for_each(|(flag, origin)| flag.origin = origin);
    }

    /// A bit for each flag that the running task has found raised.
    pub(super) fn seen_flags(&self, state: &State) -> u32 {
        let is_seen = |flag: &Candidate| {
            let Some((_, before)) = &flag.origin else { return false };
            flag.value_in(state).is_some_and(|now| state.env.z().meet(&now, before).is_empty())
        };
        (0..).zip(&self.world().flags.0).filter(|(_, flag)| is_seen(flag)).map(|(index, _)| 1 << index).sum()
    }

    /// The flags among `seen` that were raised only after a point with this guard.
    pub(super) fn flags_after(&self, guard: &Guard, seen: u32) -> impl Iterator<Item = u8> {
        let flags = (0u8..).zip(&self.world().flags.0);
        flags
            .filter(move |(index, flag)| {
                (seen & !guard.raised) >> index & 1 == 1 && self.writer_of(flag) == Some(guard.task)
            })
            .map(|(index, _)| index)
    }

    /// Follows a write. With `may_signal`, its place becomes a flag.
    pub(super) fn raise_flags(
        &mut self,
        state: &mut State,
        target: &Target,
        layout: Layout,
        may_signal: bool,
    ) {
        let (world, bytes) = (self.world_mut(), &target.bytes);
        let is_scalar = bytes.offsets.as_i128().is_some()
            && bytes.object.is_single()
            && matches!(layout.ty, CellType::Int(_));
        let is_new = !world.flags.0.iter().any(|flag| flag.bytes.overlap(bytes));
        let is_thread = !world.tasks.is_plural(world.current);
        if may_signal
            && is_scalar
            && is_new
            && is_thread
            && world.flags.0.len() < MOST_FLAGS
            && self.subject.concurrency.has_threads
        {
            let world = self.world_mut();
            world.flags.0.push(Candidate { bytes: bytes.clone(), layout, origin: None });
            world.notify_all();
        }
        let flags = (0u8..).zip(&self.world().flags.0).filter(|(_, flag)| flag.bytes.overlap(bytes));
        for index in flags.map(|(index, _)| index).collect::<Vec<_>>() {
            if self.slot(state, Slot::Raised(index)).contains(0) {
                self.hand_over(state, Handover::Flag(index), |guard| guard.raised >> index & 1 == 0);
            }
            let is_sure = bytes.offsets.as_i128().is_some() && target.is_only;
            let raised = if is_sure { Int::constant(1) } else { Int::range(0, 1) };
            self.set_slot(state, Slot::Raised(index), raised.into());
        }
    }

    /// What some scalars hold for good, if all `writes` to them came before a flag that has been seen.
    pub(super) fn published<'w>(
        &self,
        reader: &Guard,
        seen: u32,
        writes: impl Iterator<Item = &'w Write>,
    ) -> Option<Vec<Cell>> {
        (seen != 0).then_some(())?;
        let world = self.world();
        let cell = |write: &Write| {
            let (Layout { bit, ty, .. }, offset) = (write.key.layout?, write.bytes.offsets.as_i128()?);
            let flag = self.flags_after(&write.key.guard, seen).next()?;
            let is_only_writer = world.interference.writes_to(write.key.object).all(|other| {
                !other.bytes.overlap(&write.bytes)
                    || (other.key.guard.task == write.key.guard.task
                        && other.key.guard.raised >> flag & 1 == 0)
            });
            let is_current =
                world.tasks.are_parallel(reader, &write.key.guard) && write.key.object.is_single();
            let value = write.left_at(Handover::Flag(flag)).filter(|_| is_only_writer && is_current)?;
            Some(Cell::single(offset as u64 * 8 + u64::from(bit), ty, value.clone()))
        };
        writes.map(cell).collect()
    }
}
