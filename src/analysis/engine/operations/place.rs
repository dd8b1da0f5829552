//! Checking the address of an access: its faults, and the part of it that is valid.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_frontend::ir::{Enclosing, SiteId};
use bitan_memory::{BlockId, Life, Place, Space, State, Truth, Value, View};

use crate::analysis::AlarmKind;
use crate::analysis::engine::observers::describe::is_in;
use crate::analysis::engine::{Engine, Mode, Need};

/// The faults that an access may have, each with the block that shows it.
type Faults = smallvec::SmallVec<[(AlarmKind, Option<BlockId>); 2]>;

impl Engine<'_> {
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

    /// Checks an access, and goes on with the executions in which it is valid.
    pub fn place(&mut self, state: &mut State, pointer: &Value, need: &Need) -> Option<Place> {
        if need.mode == Mode::Read {
            self.let_devices_write(state, pointer, &need.bytes);
        }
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
        let pointer = &self.within_member(state, pointer, need)?;
        let (mut place, mut faults) = self.classify(state, pointer, need);
        if !faults.is_empty() {
            (state.env.tighten(pointer) && state.env.tighten(&need.bytes)).then_some(())?;
            (place, faults) = self.classify(state, pointer, need);
        }
        if faults.iter().any(|(kind, _)| *kind == AlarmKind::UseAfterFree) && state.is_known_alive(pointer) {
            faults.retain(|(kind, _)| *kind != AlarmKind::UseAfterFree);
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
            let block = match (id.space(), state.header(*id)) {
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
            let smallest = if self.is_large_enough(block) { i128::MAX } else { smallest };
            if !offsets.bounds().is_some_and(|(low, high)| low >= 0 && high.saturating_add(most) <= smallest)
            {
                match need.is_volatile && self.is_register_symbol(*id) {
                    true => place.may_be_elsewhere = true,
                    false => fault(AlarmKind::OutOfBounds, Some(*id)),
                }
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

    /// Checks that the struct around an access is aligned as its type asks. Executions go on either way.
    pub(super) fn check_enclosing(
        &mut self,
        state: &mut State,
        pointer: &Value,
        whole: Enclosing,
        site: SiteId,
    ) {
        let misaligned = |state: &State| {
            let (z, set) = (state.env.z(), state.env.set(pointer).to_pointer());
            let is_aligned = |(block, offsets): &&(BlockId, Int)| {
                let phase = z.extract(offsets, 0, whole.align.trailing_zeros() as u8).as_i128();
                matches!(block.space(), Space::Special | Space::Function)
                    || block.align() >= whole.align && phase == Some(whole.offset.into())
            };
            set.targets
                .iter()
                .find(|target| !is_aligned(target))
                .filter(|_| set.view != View::Garbled)
                .cloned()
        };
        let Some((block, offsets)) =
            misaligned(state).filter(|_| state.env.tighten(pointer)).and_then(|_| misaligned(state))
        else {
            return;
        };
        self.suspect(&[pointer]);
        self.alarm(site, AlarmKind::Misaligned, false, |this| {
            let (name, align, offset) = (this.block_name(block), block.align(), is_in(&offsets));
            let detail = format!("its struct needs a multiple of {}; {name} is aligned to {align} and the member's offset {offset}", whole.align);
            ("the address may be misaligned", detail)
        });
    }

    /// Whether relations between the offset and a size that is not constant, or the end of a string, keep the access inside.
    fn is_within_size(&mut self, state: &mut State, pointer: &Value, bytes: &Value) -> Option<bool> {
        if let Some(length) = state.known_length(pointer)
            && state.env.prove(Comparison::Le, bytes, &state.env.binary(IntOp::Add, &length, &Value::int(1)))
                == Truth::Always
        {
            return Some(true);
        }
        if state.is_within_pointee(pointer, bytes) {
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
}

/// The first offset, the offset after the last, and the size, of an access to one live object.
pub(super) fn extent_terms(
    state: &mut State,
    pointer: &Value,
    bytes: &Value,
) -> Option<(Value, Value, Value)> {
    let (block, _) = state.env.set(pointer).single_target()?;
    state.header(block).filter(|block| block.id.is_single() && block.life != Life::Freed)?;
    let start = state.env.offset_of(pointer);
    let end = state.env.binary(IntOp::Add, &start, bytes);
    Some((start, end, state.size_of(block)))
}
