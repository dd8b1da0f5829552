//! Accesses to shared memory: a read lets in what others may have written, and both reads and writes
//! are recorded for them.

use std::ops::Range;
use std::rc::Rc;

use bitan_domains::Int;
use bitan_frontend::ir::{self, AtomicOrder, FunctionId, SiteId};
use bitan_memory::{BlockId, Place, Scalar, Space, State, Upheaval, Value};
use smallvec::SmallVec;

use super::effect::{Access, AccessKey, Bytes, Effect, EffectKey, Handover, Layout, Use, WriteKey};
use super::guard::Guard;
use super::interference::Write;
use super::simulation::Interrupter;
use super::task::TaskId;
use crate::analysis::engine::{Argument, Engine, Mode, Need};
use crate::analysis::{AlarmKind, Site};

/// The part of an access that goes to one shared block.
pub(super) struct Target {
    pub block: BlockId,
    pub bytes: Bytes,
    /// Of the block.
    size: u64,
    /// Whether the access can go nowhere else.
    pub is_only: bool,
    pointer: Value,
}

type Targets = SmallVec<[Target; 1]>;

impl Engine<'_> {
    /// Where an access through a pointer that has not been checked yet may meet other tasks.
    fn targets(&mut self, state: &State, pointer: &Value, length: u64) -> Targets {
        let mut targets = Targets::new();
        let mut add = |block: BlockId, offsets: &Int, is_only: bool| {
            let Some(object) = self.object_of(state, block) else { return };
            self.world_mut().keep_shared(block);
            if !self.world_mut().touch(object) {
                return;
            }
            let size = state.header(block).map_or(0, |block| block.extent() / 8);
            let offsets = match offsets.as_i128() {
                Some(offset) if (0..i128::from(size)).contains(&offset) => offsets.clone(),
                _ => state.env.z().meet(offsets, &Int::range(0, i128::from(size) - 1)),
            };
            if !offsets.is_empty() {
                targets.push(Target {
                    block,
                    bytes: Bytes { object, offsets, length },
                    size,
                    is_only,
                    pointer: pointer.clone(),
                });
            }
        };
        match state.env.set(pointer) {
            Scalar::Address(block, offset) => add(*block, &Int::constant((*offset).into()), true),
            set => {
                let is_only = set.single_target().is_some();
                set.to_pointer().targets.iter().for_each(|(block, offsets)| add(*block, offsets, is_only));
            }
        }
        targets
    }

    /// As `targets`, with the guard; `None` when no other task is concerned.
    fn contested(&mut self, state: &State, pointer: &Value, length: u64) -> Option<(Targets, Rc<Guard>)> {
        self.world().simulation.is_none().then_some(())?;
        let targets = Some(self.targets(state, pointer, length)).filter(|targets| !targets.is_empty())?;
        Some((targets, Some(self.guard(state)).filter(|guard| !guard.is_alone())?))
    }

    fn note_access(
        &mut self,
        state: &State,
        target: &Target,
        site: SiteId,
        usage: Use,
        order: Option<AtomicOrder>,
    ) {
        let distances = match self.world().has_element_locks {
            true => {
                let guard = self.guard(state);
                self.thread_data(&mut state.clone()).distances_to_locks(&guard, &target.pointer)
            }
            false => Vec::new(),
        };
        let key = AccessKey {
            distances,
            site: self.user_site(site).1,
            guard: self.guard(state),
            object: target.bytes.object,
            part: target.bytes.part(target.size),
            seen: self.seen_flags(state),
            usage,
            order,
        };
        let number = self.world_mut().number_of(EffectKey::Access(key.clone()));
        if let Some(Effect::Access(known)) = self.journal.open_effect(number) {
            return known.absorb(&target.bytes);
        }
        let name = (target.block.space() != Space::Static).then(|| self.block_name(target.block));
        let alarm = self.alarm_at(site, AlarmKind::DataRace, "", String::new());
        let access =
            Access { key, bytes: target.bytes.clone(), span: alarm.span, call_stack: alarm.call_stack, name };
        self.journal.effect(Some(number), Effect::Access(access));
    }

    fn note_write(&mut self, state: &mut State, target: &Target, layout: Option<Layout>, value: &Value) {
        let Bytes { object, offsets, .. } = target.bytes.clone();
        let is_run = layout.is_some_and(|layout| layout.count > 1);
        let part = if is_run { offsets.as_i128() } else { target.bytes.part(target.size) };
        // A routine in assembly has no statements.
        let site =
            if self.is_running() { self.here() } else { Site { function: FunctionId(0), id: SiteId(0) } };
        let key = WriteKey { site, guard: self.guard(state), object, part, layout };
        let value = self.export(state, value);
        self.check_spin_release(state, target, &value);
        let (is_once, world) = (!self.is_in_fixpoint(), self.world_mut());
        world.counted.note_write(object, world.current, is_once && !world.tasks.is_plural(world.current));
        self.record(Effect::Write(key, offsets, value));
    }

    /// Comes before a scalar is read, or written, through a pointer.
    pub fn before_shared_access(&mut self, state: &mut State, pointer: &Value, length: u64, mode: Mode) {
        if self.world().simulation.is_some() {
            return Interrupter(self).before_access(state, pointer, length, mode);
        }
        let Some((targets, guard)) = self.contested(state, pointer, length) else { return };
        targets.iter().for_each(|target| self.admit_live(state, &guard, target, mode));
    }

    /// Comes before a scalar is written. Returns what an exchange is about to replace.
    pub fn before_shared_store(
        &mut self,
        state: &mut State,
        pointer: &Value,
        access: &ir::Access,
    ) -> Option<Value> {
        let layout = self.layout_of(access);
        self.finish_shared_writes([&mut *state]);
        // All that a store must know of the others is whether they have ended the object's life.
        if self.world().simulation.is_some()
            || !matches!(pointer, Value::Set(Scalar::Address(block, _)) if block.space() == Space::Static)
        {
            self.before_shared_access(state, pointer, layout.length(), Mode::Write);
        }
        let (block, offset) = (access.order == AtomicOrder::Exchange)
            .then(|| state.place_of(pointer, layout.length()).exact())??;
        Some(state.load_at(block, offset * 8, layout.ty))
    }

    pub fn after_shared_load(&mut self, state: &State, pointer: &Value, access: &ir::Access, value: &Value) {
        self.note_simulated(access.site, false);
        let Some((targets, _)) = self.contested(state, pointer, self.layout_of(access).length()) else {
            return;
        };
        for target in &targets {
            self.note_access(state, target, access.site, Use::Read, access.is_atomic.then_some(access.order));
            self.note_read(access.site, &target.bytes, value);
        }
    }

    pub fn after_shared_store(
        &mut self,
        state: &mut State,
        pointer: &Value,
        access: &ir::Access,
        value: &Value,
    ) {
        if let Some(upheavals) = &mut *self.context.upheavals.borrow_mut() {
            upheavals.retain(|(_, upheaval)| !matches!(upheaval, Upheaval::Written(_)));
        }
        self.note_simulated(access.site, true);
        self.finish_shared_writes([&mut *state]);
        if self.world().simulation.is_some() {
            let written: Vec<BlockId> = state.env.set(pointer).blocks().collect();
            return Interrupter(self).check(state, Some(&written));
        }
        let layout = self.layout_of(access);
        if access.is_volatile {
            self.note_volatile_write(state, pointer, layout.length());
        }
        let Some((targets, guard)) = self.contested(state, pointer, layout.length()) else { return };
        for target in &targets {
            let usage = self.usage_of_store(state, access, &target.bytes, value);
            self.note_access(state, target, access.site, usage, access.is_atomic.then_some(access.order));
            self.note_write(state, target, Some(layout), value);
        }
        for target in &targets {
            let may_signal = access.is_atomic || guard.holds.iter().any(|hold| hold.lock.excludes_threads());
            self.raise_flags(state, target, layout, may_signal && value.as_i128().is_some());
        }
    }

    fn note_simulated(&mut self, site: SiteId, is_store: bool) {
        if self.world().simulation.is_some() {
            let site = self.user_site(site).1;
            self.world_mut()
                .simulation
                .iter_mut()
                .for_each(|simulation| simulation.attribute(site, is_store));
        }
    }

    fn note_volatile_write(&mut self, state: &State, pointer: &Value, length: u64) {
        let world = self.world_mut();
        for (object, offsets) in state.place_of(pointer, length).targets {
            if object.space() == Space::Static {
                world.volatiles.note(world.current, &Bytes { object, offsets, length }, true);
            }
        }
    }

    pub(super) fn layout_of(&self, access: &ir::Access) -> Layout {
        let ty = crate::analysis::convert::cell_type(access.ty, &self.subject.program.target);
        Layout::scalar(access.bit_field.map_or(0, |field| field.offset), ty)
    }

    /// Comes before the checks of an access to a range of bytes.
    pub fn before_shared_range(&mut self, state: &mut State, pointer: &Value, need: &Need) {
        self.before_shared_access(state, pointer, longest(state, &need.bytes), need.mode);
    }

    /// Comes after them. What is written is known only once the statement has ended.
    pub fn after_shared_range(&mut self, state: &State, pointer: &Value, need: &Need) {
        let length = longest(state, &need.bytes);
        self.note_simulated(need.site, false);
        if need.mode == Mode::Write && need.is_volatile {
            self.note_volatile_write(state, pointer, length);
        }
        let Some((targets, _)) = self.contested(state, pointer, length).filter(|_| length > 0) else {
            return;
        };
        let usage = if need.mode == Mode::Read { Use::Read } else { Use::Write };
        targets.iter().for_each(|target| self.note_access(state, target, need.site, usage, None));
    }

    /// Comes before a call of a function without a body, which may look at what it is given in any way.
    pub fn before_outside_call(&mut self, state: &mut State, arguments: &[Argument]) {
        self.finish_shared_writes([&mut *state]);
        // It may also write whatever has escaped.
        if self.world().simulation.is_some() && !state.escaped.as_slice().is_empty() {
            Interrupter(self).before_masking(state);
        }
        for argument in arguments.iter().filter(|argument| argument.value.may_point()) {
            self.before_shared_access(state, &argument.value, u64::MAX, Mode::Read);
        }
    }

    /// Records what has been written other than by a store, given each state that this has led to.
    pub fn finish_shared_writes<'s>(&mut self, states: impl IntoIterator<Item = &'s mut State>) {
        let mut upheavals = self.context.upheavals.replace(Some(Vec::new())).unwrap_or_default();
        upheavals.dedup();
        for state in states {
            if self.world().simulation.is_some() {
                let written: Vec<BlockId> = upheavals.iter().map(|(block, _)| *block).collect();
                Interrupter(self).check(state, Some(&written));
                continue;
            }
            for (block, upheaval) in &upheavals {
                match upheaval {
                    Upheaval::Written(bytes) => self.note_contents(state, *block, bytes.clone()),
                    Upheaval::Scrambled => self.note_contents(state, *block, 0..u64::MAX),
                    Upheaval::Freed => self.note_end_of_life(state, *block),
                }
            }
        }
    }

    /// Records what some bytes hold now as written.
    fn note_contents(&mut self, state: &mut State, block: BlockId, bytes: Range<u64>) {
        if self.contested(state, &Value::address(block, 0), 1).is_none() {
            return;
        }
        for cell in state.cells_in(block, bytes) {
            let layout = Layout::of(&cell);
            for target in self.targets(state, &Value::address(block, cell.start as i64 / 8), layout.length())
            {
                self.note_write(state, &target, Some(layout), &cell.value);
                self.raise_flags(state, &Target { is_only: false, ..target }, layout, false);
            }
        }
    }

    pub(super) fn note_end_of_life(&mut self, state: &mut State, block: BlockId) {
        let Some(object) = self.object_of(state, block) else { return };
        self.world_mut().keep_shared(block);
        if self.world_mut().touch(object) && !self.guard(state).is_alone() {
            let target = Target {
                block,
                bytes: Bytes::whole(object),
                size: 0,
                is_only: false,
                pointer: Value::address(block, 0),
            };
            self.note_write(state, &target, None, &Value::Uninit);
            if matches!(block.space(), Space::Heap | Space::Summary) {
                self.note_access(state, &target, self.here().id, Use::Free, None);
            }
        }
    }

    /// Comes before locals end their lives. When the entry returns, every task ends with it.
    pub fn before_release(&mut self, state: &mut State, indices: Range<u32>, ends_task: bool) {
        let current = self.world().current;
        if indices.end > current.stack().end {
            self.give_up("a thread or a handler has more locals at once than can be analysed");
        }
        if !(ends_task && current == TaskId::MAIN) {
            state.shared_locals(indices).into_iter().for_each(|block| self.note_end_of_life(state, block));
        }
    }

    /// Records what the places of the running task's writes hold now, for those that `is_handed` accepts.
    pub(super) fn hand_over(
        &mut self,
        state: &State,
        handover: Handover,
        is_handed: impl Fn(&Guard) -> bool,
    ) {
        let world = self.world();
        let own = world.interference.writes.iter().enumerate().filter(|(_, write)| {
            write.key.guard.task == world.current && write.is_read_back() && is_handed(&write.key.guard)
        });
        let settled = own.filter_map(|(index, write)| {
            let value = self.read_back(state, write).or_else(|| write.written.known.clone())?;
            Some(Effect::Settled(index, handover, value))
        });
        settled.collect::<Vec<_>>().into_iter().for_each(|effect| self.record(effect));
    }

    /// What the place of a write holds; `None` when this state does not say.
    fn read_back(&self, state: &State, write: &Write) -> Option<Value> {
        self.context.charge(1);
        let (object, Layout { bit, ty, .. }) = (write.key.object, write.key.layout?);
        let size =
            state.header(object).filter(|block| block.id == object && object.is_single())?.extent() / 8;
        let inside = Int::range(0, i128::from(size) - i128::from(write.bytes.length));
        let offsets =
            Some(state.env.z().meet(&write.bytes.offsets, &inside)).filter(|set| !set.is_empty())?;
        let place = Place { targets: smallvec::smallvec![(object, offsets)], ..Place::at(object, 0) };
        Some(self.as_others_see(&state.summarize(&place, bit, ty)))
    }

    /// An access by a model to the word that it keeps in a semaphore or the like.
    pub(super) fn atomic_access(&self) -> ir::Access {
        ir::Access {
            address: ir::Expr::Int(0),
            ty: ir::ScalarType::Bool,
            bit_field: None,
            align: 1,
            enclosing: None,
            is_volatile: false,
            is_atomic: true,
            order: AtomicOrder::Ordered,
            site: self.here().id,
        }
    }
}

fn longest(state: &State, bytes: &Value) -> u64 {
    state.env.int(bytes).bounds().map_or(u64::MAX, |(_, most)| most.clamp(0, u64::MAX.into()) as u64)
}
