//! Checked accesses to memory.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_frontend::ir::{Access, Expr, GlobalId, Region, ScalarType, SiteId};
use bitan_memory::{BlockId, Life, Place, Pointer, Scalar, Space, State, Truth, Value, View};

use super::describe::is_in;
use super::{Engine, Reserved};
use crate::analysis::convert::{cell_type, unknown};
use crate::analysis::inputs::Source;
use crate::analysis::{AlarmKind, Volatile, Watch};

/// An integer address this close to zero is a member or an element of a null pointer.
const NULL_PAGE: i128 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Read,
    Write,
}

/// What an access needs of its address.
#[derive(Clone, Debug)]
pub struct Need {
    pub bytes: Value,
    pub align: u32,
    pub mode: Mode,
    pub is_volatile: bool,
    pub site: SiteId,
}

/// The faults that an access may have, each with the block that shows it.
type Faults = smallvec::SmallVec<[(AlarmKind, Option<BlockId>); 2]>;

impl Engine<'_> {
    #[inline]
    pub(super) fn load(&mut self, state: &mut State, access: &Access) -> Option<Value> {
        let (ty, bit) = (
            cell_type(access.ty, &self.subject.program.target),
            access.bit_field.map_or(0, |field| field.offset),
        );
        let pointer = self.address(state, &access.address, access.site)?;
        let bytes = (ty.bits() + u64::from(bit)).div_ceil(8);
        if self.world.is_some() {
            self.before_shared_access(state, &pointer, bytes, Mode::Read);
        }
        let mut value = match plain_address(state, &pointer, bytes, access.align, Mode::Read) {
            Some((block, offset)) if !access.is_volatile => {
                state.load_at(block, offset * 8 + u64::from(bit), ty)
            }
            _ => {
                let place = self.checked_place(state, &pointer, &need(access, bytes, Mode::Read))?;
                if access.is_volatile && self.is_input(&place) {
                    self.volatile_input(state, &place, access)
                } else {
                    let value = state.load(&place, bit, ty);
                    let value = if bit == 0 { state.read_in_segment(&pointer, ty, value) } else { value };
                    self.end_argument_vector(state, &place, access, value)
                }
            }
        };
        if self.world.is_some() {
            value = self.loaded_status(state, &pointer, access, value);
            self.after_shared_load(state, &pointer, access, &value);
        }
        let value = if access.ty == ScalarType::Bool { self.valid_bool(state, value) } else { value };
        if self.subject.settings.watch == Watch::Accesses {
            self.watch_access(state, access, &value);
        }
        Some(value)
    }

    /// Terms from `since` on were made by the running statement.
    #[inline]
    pub(super) fn store(
        &mut self,
        state: &mut State,
        access: &Access,
        mut value: Value,
        since: u64,
    ) -> Option<()> {
        let (ty, bit) = (
            cell_type(access.ty, &self.subject.program.target),
            access.bit_field.map_or(0, |field| field.offset),
        );
        let pointer = self.address(state, &access.address, access.site)?;
        let bytes = (ty.bits() + u64::from(bit)).div_ceil(8);
        if self.subject.settings.watch == Watch::Accesses {
            self.watch_access(state, access, &value);
        }
        let shared =
            self.world.is_some().then(|| (self.before_shared_store(state, &pointer, access), value.clone()));
        let plain = plain_address(state, &pointer, bytes, access.align, Mode::Write);
        if self.context.relational.get() {
            let target =
                plain.map(|(block, offset)| bitan_memory::Location::Cell { block, start: offset * 8 });
            value = state.env.step_filter(value, target, since)?;
        }
        if let Some((block, offset)) = plain {
            let start = offset * 8 + u64::from(bit);
            match self.context.relational.get() && bit == 0 {
                true => state.store_in_segment(&pointer, ty, &value.clone(), |state| {
                    state.store_at(block, start, ty, value)
                }),
                false => state.store_at(block, start, ty, value),
            }
        } else {
            let place = self.checked_place(state, &pointer, &need(access, bytes, Mode::Write))?;
            if place.may_be_elsewhere && value.may_point() {
                self.escape(state, value.loose_set().into_iter().flat_map(Scalar::blocks).collect());
            }
            match self.context.relational.get() && bit == 0 {
                true => state.store_in_segment(&pointer, ty, &value.clone(), |state| {
                    state.store(&place, bit, ty, value)
                }),
                false => state.store(&place, bit, ty, value),
            }
        }
        if let Some((replaced, value)) = shared {
            self.store_status(state, &pointer, access, &value);
            self.after_shared_store(state, &pointer, access, &value);
            self.follow_spin_lock(state, &pointer, access, replaced, &value);
        }
        Some(())
    }

    /// A byte of which nothing is known, such as one from outside the program, is taken to be a valid `_Bool`.
    fn valid_bool(&mut self, state: &State, value: Value) -> Value {
        let is_unknown =
            |value: &Value| value.as_term().is_some() && Int::range(0, 255).is_subset(&state.env.int(value));
        if !value.initialized().is_some_and(is_unknown) {
            return value;
        }
        self.assume("bool", 0, || "a `_Bool` whose byte is unknown holds 0 or 1".into());
        value.map(|_| state.env.fresh_int(Int::range(0, 1)))
    }

    /// Gives one value to a variable whose uninitialised use has been reported.
    pub(super) fn settle_uninitialized(&mut self, state: &mut State, access: &Access, value: &Value) {
        let (base, offset) = match &access.address {
            Expr::Offset(operands) => (&operands[0], &operands[1]),
            base => (base, &Expr::Int(0)),
        };
        if let (Expr::Local(local), Expr::Int(offset)) = (base, offset) {
            let start = *offset as u64 * 8 + access.bit_field.map_or(0, |field| u64::from(field.offset));
            state.store_at(
                self.local_block(*local),
                start,
                cell_type(access.ty, &self.subject.program.target),
                value.clone(),
            );
        }
    }

    pub(super) fn region(&mut self, state: &mut State, region: &Region, mode: Mode) -> Option<Place> {
        let pointer = self.address(state, &region.address, region.site)?;
        let Region { size, align, is_volatile, site, .. } = *region;
        let place = self.place(
            state,
            &pointer,
            &Need { bytes: Value::int(size.into()), align, mode, is_volatile, site },
        )?;
        if mode == Mode::Read && is_volatile && self.is_input(&place) {
            self.counters.inputs += 1;
            let pointer = state.env.fresh(Scalar::Address(BlockId::UNKNOWN, 0));
            return Some(Place { pointer, targets: Default::default(), may_be_elsewhere: true });
        }
        Some(place)
    }

    /// Evaluates the address of an access. A member or an element of a null pointer is a fault here,
    /// however far from zero it would be.
    #[inline]
    fn address(&mut self, state: &mut State, address: &Expr, site: SiteId) -> Option<Value> {
        let Expr::Offset(operands) = address else { return self.eval(state, address) };
        let mut base = self.address(state, &operands[0], site)?;
        let bytes = self.eval(state, &operands[1])?;
        if !matches!(base, Value::Set(Scalar::Address(..))) && !self.is_mapped(&Int::constant(0), 1) {
            self.require_not_null(state, &base, site)?;
            base = state.env.simplest(&base);
        }
        Some(state.env.offset(&base, &bytes))
    }

    pub fn require_not_null(&mut self, state: &mut State, pointer: &Value, site: SiteId) -> Option<()> {
        if !state.env.set(pointer).to_pointer().number.contains(0) {
            return Some(());
        }
        self.require(
            state,
            (pointer, Comparison::Ne, &Value::int(0)),
            site,
            AlarmKind::NullDereference,
            |this, state| {
                ("the pointer may be null", format!("it is {}", this.describe_pointer(state, pointer)))
            },
        )
    }

    /// Whether `--memory` covers `bytes` bytes from each address.
    fn is_mapped(&self, addresses: &Int, bytes: i128) -> bool {
        let memory = &self.subject.settings.memory;
        let is_covered = |low: i128, high: i128| {
            memory.iter().any(|range| {
                i128::from(*range.start()) <= low && high + bytes - 1 <= i128::from(*range.end())
            })
        };
        !memory.is_empty()
            && addresses.pieces().iter().all(|(low, high)| {
                low.to_i128().zip(high.to_i128()).is_some_and(|(low, high)| is_covered(low, high))
            })
    }

    /// Checks an access, and goes on with the executions in which it is valid.
    pub fn place(&mut self, state: &mut State, pointer: &Value, need: &Need) -> Option<Place> {
        if self.world.is_none() {
            return self.checked_place(state, pointer, need);
        }
        self.before_shared_range(state, pointer, need);
        let place = self.checked_place(state, pointer, need)?;
        self.after_shared_range(state, pointer, need);
        Some(place)
    }

    /// As `place`, for a caller that tells the other tasks itself.
    pub fn checked_place(&mut self, state: &mut State, pointer: &Value, need: &Need) -> Option<Place> {
        let (mut place, mut faults) = self.classify(state, pointer, need);
        if !faults.is_empty() {
            (state.env.tighten(pointer) && state.env.tighten(&need.bytes)).then_some(())?;
            (place, faults) = self.classify(state, pointer, need);
        }
        if faults.iter().any(|(kind, _)| *kind == AlarmKind::OutOfBounds)
            && self.is_within_size(state, pointer, &need.bytes)?
        {
            faults.retain(|(kind, _)| *kind != AlarmKind::OutOfBounds);
        }
        let is_valid = !place.targets.is_empty() || place.may_be_elsewhere;
        for &(kind, block) in &faults {
            let is_certain = faults.len() == 1
                && if kind == AlarmKind::Misaligned {
                    pointer.is_constant() && block.is_none_or(|block| block.align() >= need.align)
                } else {
                    !is_valid
                };
            self.suspect(&[pointer, &need.bytes]);
            self.alarm(need.site, kind, is_certain, |this| {
                this.explain_access(state, pointer, need, kind, block)
            });
        }
        is_valid.then_some(())?;
        if !faults.is_empty() {
            self.keep_valid(state, &place, need)?;
        }
        let set = state.env.set(pointer);
        if need.mode == Mode::Write && set.blocks().any(|block| block == BlockId::UNKNOWN) {
            // What has been stored into escaped memory since it escaped is within reach too.
            self.escape(state, state.escaped.as_slice().to_vec());
            state.scramble_escaped();
        }
        Some(place)
    }

    /// The valid part of an access, and its faults, as far as sets tell.
    fn classify(&mut self, state: &State, pointer: &Value, need: &Need) -> (Place, Faults) {
        let (z, set) = (state.env.z(), state.env.set(pointer).to_pointer());
        let (least, most) = state.env.int(&need.bytes).bounds().unwrap_or((0, i128::MAX));
        let mut place =
            Place { pointer: pointer.clone(), targets: Default::default(), may_be_elsewhere: false };
        let mut faults = Faults::new();
        let mut fault = |kind: AlarmKind, block: Option<BlockId>| {
            let kind = if set.view == View::Garbled { AlarmKind::InvalidPointer } else { kind };
            if !faults.iter().any(|(known, _)| *known == kind) {
                faults.push((kind, block));
            }
        };
        let is_aligned = |offsets: &Int| {
            z.extract(offsets, 0, need.align.trailing_zeros().max(1) as u8).as_i128() == Some(0)
        };
        if !set.number.is_empty() {
            place.may_be_elsewhere = self.classify_number(&set, need, most, &mut fault);
            if place.may_be_elsewhere
                && need.align > 1
                && !is_aligned(&set.number)
                && set.number.as_i128().is_some()
            {
                fault(AlarmKind::Misaligned, None);
            }
        }
        for (id, offsets) in &set.targets {
            let block = match (id.space(), state.block(*id)) {
                _ if *id == BlockId::UNKNOWN => {
                    place.may_be_elsewhere = true;
                    continue;
                }
                (Space::Function, _) => Err(AlarmKind::InvalidPointer),
                (_, Some(block)) if block.is_read_only && need.mode == Mode::Write => {
                    Err(AlarmKind::ReadOnlyWrite)
                }
                (_, Some(block)) if block.life != Life::Freed => Ok(block),
                _ => Err(AlarmKind::UseAfterFree),
            };
            let Ok(block) = block.map_err(|kind| fault(kind, Some(*id))) else { continue };
            if block.life == Life::Either {
                fault(AlarmKind::UseAfterFree, Some(*id));
            }
            let (smallest, largest) = state.env.int(&block.size).bounds().unwrap_or((0, 0));
            if !offsets.bounds().is_some_and(|(low, high)| low >= 0 && high.saturating_add(most) <= smallest)
            {
                fault(AlarmKind::OutOfBounds, Some(*id));
            }
            let inside = z.meet(offsets, &Int::range(0, largest.min(i128::from(block.extent() / 8)) - least));
            if !inside.is_empty() {
                if need.align > 1 && (id.align() < need.align || !is_aligned(&inside)) {
                    fault(AlarmKind::Misaligned, Some(*id));
                }
                place.targets.push((*id, inside));
            }
        }
        (place, faults)
    }

    /// Judges the integer part of a pointer. Returns whether some execution may access it and go on.
    fn classify_number(
        &mut self,
        set: &Pointer,
        need: &Need,
        bytes: i128,
        fault: &mut impl FnMut(AlarmKind, Option<BlockId>),
    ) -> bool {
        let z = self.context.domains.integers;
        if self.is_mapped(&set.number, bytes.min(u64::MAX.into())) {
            return true;
        }
        let addresses = z.assume(Comparison::Ne, &set.number, &Int::constant(0)).0;
        if set.number.contains(0) {
            fault(AlarmKind::NullDereference, None);
        }
        let Some((low, high)) = addresses.bounds() else { return false };
        let is_chosen =
            set.view != View::Garbled && high - low < 1 << (self.context.machine.pointer_bits - 2);
        if need.is_volatile && is_chosen {
            self.assume("device", low as u64, || match low == high {
                true => format!("{low:#x} is a device register: it can be accessed, and reads as any value"),
                false => format!("the addresses used from {low:#x} to {high:#x} are device registers"),
            });
            return true;
        }
        if self.is_mapped(&addresses, bytes.min(u64::MAX.into())) {
            return true;
        }
        fault(
            if high < NULL_PAGE && self.context.machine.pointer_bits > 16 {
                AlarmKind::NullDereference
            } else {
                AlarmKind::InvalidPointer
            },
            None,
        );
        // An arbitrary number may happen to be a valid address.
        let is_partly_mapped = |range: &std::ops::RangeInclusive<u64>| {
            i128::from(*range.start()) <= high && low <= i128::from(*range.end())
        };
        !is_chosen || self.subject.settings.memory.iter().any(is_partly_mapped)
    }

    /// Whether relations between the offset and a size that is not constant, or the end of a string, keep the access inside.
    fn is_within_size(&mut self, state: &mut State, pointer: &Value, bytes: &Value) -> Option<bool> {
        if let Some(length) = state.known_length(pointer)
            && state.env.prove(Comparison::Le, bytes, &state.env.binary(IntOp::Add, &length, &Value::int(1)))
                == Truth::Always
        {
            return Some(true);
        }
        let Some((start, end, size)) = extent_terms(state, pointer, bytes) else { return Some(false) };
        match [
            state.env.prove(Comparison::Ge, &start, &Value::int(0)),
            state.env.prove(Comparison::Le, &end, &size),
        ] {
            [Truth::Unreachable, _] | [_, Truth::Unreachable] => None,
            truths => Some(truths == [Truth::Always; 2]),
        }
    }

    /// Removes the executions in which the access faults.
    fn keep_valid(&mut self, state: &mut State, place: &Place, need: &Need) -> Option<()> {
        let set = state.env.set(&place.pointer).to_pointer().into_owned();
        if set.view == View::Garbled {
            return Some(());
        }
        let z = state.env.z();
        let number = match place.may_be_elsewhere {
            true if self.is_mapped(&Int::constant(0), 1) => set.number.clone(),
            true => z.assume(Comparison::Ne, &set.number, &Int::constant(0)).0,
            false => Int::EMPTY,
        };
        let valid = set.map_offsets(number, |block, offsets| {
            match place.targets.iter().find(|(id, _)| *id == block) {
                Some((_, inside)) => inside.clone(),
                None if block == BlockId::UNKNOWN => offsets.clone(),
                None => Int::EMPTY,
            }
        });
        state.env.restrict(&place.pointer, &valid.into()).then_some(())?;
        if let Some((_, end, size)) = extent_terms(state, &place.pointer, &need.bytes) {
            state.env.assume(Comparison::Le, true, &end, &size).then_some(())?;
            state.assume_live(place.targets[0].0);
        }
        Some(())
    }

    fn explain_access(
        &self,
        state: &State,
        pointer: &Value,
        need: &Need,
        kind: AlarmKind,
        block: Option<BlockId>,
    ) -> (&'static str, String) {
        let whole = || format!("it is {}", self.describe_pointer(state, pointer));
        let name = || block.map_or(String::new(), |block| self.block_name(block));
        let offsets = block.and_then(|block| state.env.set(pointer).to_pointer().offsets_in(block).cloned());
        match (kind, offsets) {
            (AlarmKind::OutOfBounds, Some(offsets)) => {
                let size = block
                    .and_then(|block| state.block(block))
                    .map_or(Int::EMPTY, |block| state.env.int(&block.size));
                let bytes = state.env.int(&need.bytes);
                (
                    "the access may be out of bounds",
                    format!("{bytes} bytes at offset {offsets}, {} has {size} bytes", name()),
                )
            }
            (AlarmKind::Misaligned, Some(offsets)) => {
                let align = block.map_or(1, BlockId::align);
                let detail = format!(
                    "it needs a multiple of {}; {} is aligned to {align} and the offset {}",
                    need.align,
                    name(),
                    is_in(&offsets)
                );
                ("the address may be misaligned", detail)
            }
            (AlarmKind::Misaligned, None) => ("the address may be misaligned", whole()),
            (AlarmKind::NullDereference, _) => ("the pointer may be null", whole()),
            (AlarmKind::UseAfterFree, _) => ("the object may no longer exist", whole()),
            (AlarmKind::ReadOnlyWrite, _) => {
                ("the write may be to read-only memory", format!("{} is read-only", name()))
            }
            _ => ("the pointer may not point to an object", whole()),
        }
    }

    /// Whether a volatile read at the place gives a value from outside the program.
    fn is_input(&self, place: &Place) -> bool {
        let is_undefined = |block: BlockId| {
            block.space() == Space::Static
                && self
                    .subject
                    .program
                    .globals
                    .get(block.index() as usize)
                    .is_some_and(|global| global.initializer.is_none())
        };
        self.subject.settings.volatile == Volatile::Any
            || place.may_be_elsewhere
            || place.targets.iter().any(|(block, _)| is_undefined(*block))
    }

    fn volatile_input(&mut self, state: &mut State, place: &Place, access: &Access) -> Value {
        self.counters.inputs += 1;
        self.note_input(Some(super::origins::Input::Volatile));
        if access.ty == ScalarType::Pointer {
            let machine = self.context.machine;
            let stored = state.summarize(place, 0, machine.pointer_cell());
            let any = Int::any(machine.address());
            return state.env.fresh(Pointer::garbled(
                any,
                &[stored.loose_set().unwrap_or(&Scalar::EMPTY)],
                &self.context,
            ));
        }
        let source = match state.env.set(&place.pointer) {
            Scalar::Int(address) => address.as_i128().map(|address| Source::Address(address as u64)),
            set => set
                .single_target()
                .filter(|(block, _)| block.space() == Space::Static)
                .map(|(block, _)| Source::Variable(GlobalId(block.index()))),
        };
        state.env.fresh(
            source.map_or_else(|| unknown(access.ty), |source| self.subject.inputs.values(source, access.ty)),
        )
    }

    /// The cells of `argv` hold strings; its last element, whose place is not constant, is null.
    fn end_argument_vector(
        &mut self,
        state: &mut State,
        place: &Place,
        access: &Access,
        value: Value,
    ) -> Value {
        let vector = self.reserved(Reserved::Arguments);
        if access.ty != ScalarType::Pointer || !place.targets.iter().any(|(block, _)| *block == vector) {
            return value;
        }
        let bytes = Value::int((self.context.machine.pointer_bits / 8).into());
        let is_before_end = extent_terms(state, &place.pointer, &bytes)
            .map(|(_, end, size)| state.env.prove(Comparison::Lt, &end, &size));
        match is_before_end {
            Some(Truth::Always) => value,
            _ => value.map(|value| {
                state.env.fresh(state.env.set(value).join(&Scalar::Int(Int::constant(0)), &self.context))
            }),
        }
    }
}

fn need(access: &Access, bytes: u64, mode: Mode) -> Need {
    Need {
        bytes: Value::int(bytes.into()),
        align: access.align,
        mode,
        is_volatile: access.is_volatile,
        site: access.site,
    }
}

/// The block and the offset of an access that is plainly valid, as most are.
#[inline]
fn plain_address(
    state: &State,
    pointer: &Value,
    bytes: u64,
    align: u32,
    mode: Mode,
) -> Option<(BlockId, u64)> {
    let &Value::Set(Scalar::Address(id, offset)) = pointer else { return None };
    let (block, offset) = (state.block(id)?, u64::try_from(offset).ok()?);
    let is_valid = i128::from(offset + bytes) <= block.size.as_i128()?
        && block.life == Life::Live
        && (offset | u64::from(id.align())) & u64::from(align - 1) == 0
        && !(block.is_read_only && mode == Mode::Write);
    is_valid.then_some((id, offset))
}

/// The first offset, the offset after the last, and the size, of an access to one live object.
fn extent_terms(state: &mut State, pointer: &Value, bytes: &Value) -> Option<(Value, Value, Value)> {
    let (block, _) = state.env.set(pointer).single_target()?;
    state.block(block).filter(|block| block.id.is_single() && block.life != Life::Freed)?;
    let start = state.env.offset_of(pointer);
    let end = state.env.binary(IntOp::Add, &start, bytes);
    Some((start, end, state.size_of(block)))
}
