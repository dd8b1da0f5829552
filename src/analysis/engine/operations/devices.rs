//! Memory that is no object of the program: device registers, fixed addresses, and what DMA writes.
//!
//! The bytes that devices may write are the targets of one pointer in a reserved block. All tasks share that block,
//! so a handler learns of a transfer that the main program has set up.

use std::ops::RangeInclusive;

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Global, ScalarType, Shape};
use bitan_memory::{BlockId, CellType, Place, Pointer, Scalar, Space, State, Value, View};
use rustc_hash::FxHashSet;

use crate::analysis::AlarmKind;
use crate::analysis::convert::{may_be_fixed_address, null_page};
use crate::analysis::engine::{Engine, Mode, Need, Reserved};

/// The registers of a Cortex-M's own core, such as `VTOR` and those of the MPU. None of them starts a transfer.
const ARM_CORE_REGISTERS: RangeInclusive<i128> = 0xe000_0000..=0xe00f_ffff;

/// Bytes from a file or a device. Unlike `Value::Unknown`, they are no valid pointer and no valid `_Bool`.
pub fn raw_byte() -> Value {
    Int::range(0, 255).into()
}

impl Engine<'_> {
    pub(super) fn is_bare_metal(&self) -> bool {
        !self.subject.program.target.linux
    }

    /// Whether `--memory` covers `bytes` bytes from each address.
    pub(super) fn is_mapped(&self, addresses: &Int, bytes: i128) -> bool {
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

    /// Judges the integer part of a pointer. Returns whether some execution may access it and go on.
    pub(super) fn classify_number(
        &mut self,
        set: &Pointer,
        need: &Need,
        bytes: i128,
        fault: &mut impl FnMut(AlarmKind, Option<BlockId>),
    ) -> bool {
        let (z, target) = (self.context.domains.integers, &self.subject.program.target);
        if self.is_mapped(&set.number, bytes.min(u64::MAX.into())) {
            return true;
        }
        let addresses = z.assume(Comparison::Ne, &set.number, &Int::constant(0)).0;
        if set.number.contains(0) {
            fault(AlarmKind::NullDereference, None);
        }
        let Some((low, high)) = addresses.bounds() else { return false };
        let bits = self.context.machine.pointer_bits;
        let is_chosen = set.view != View::Garbled && high - low < 1 << (bits - 2);
        // A null pointer has been moved together with the valid ones beside it.
        let is_from_null = is_chosen && set.targets.iter().any(|(_, offsets)| addresses.is_subset(offsets));
        if need.is_volatile && is_chosen && !is_from_null {
            self.assume("device", low as u64, || match low == high {
                true => format!("{low:#x} is a device register: it can be accessed, and reads as any value"),
                false => format!("the addresses used from {low:#x} to {high:#x} are device registers"),
            });
            return true;
        }
        if self.is_mapped(&addresses, bytes.min(u64::MAX.into())) {
            return true;
        }
        // The flash of a small chip fills most of its address space.
        let is_fixed = (is_chosen || bits <= 16 && set.view != View::Garbled)
            && [low, high].into_iter().all(|address| may_be_fixed_address(target, address));
        if is_fixed && !is_from_null {
            self.assume("fixed address", low as u64, || match low == high {
                true => format!("there is memory at the fixed address {low:#x}, which reads as any value"),
                false => format!("there is memory from {low:#x} to {high:#x}, which reads as any value"),
            });
            return true;
        }
        let is_near_null = high < null_page(target) && bits > 16;
        fault(
            if is_near_null || is_from_null { AlarmKind::NullDereference } else { AlarmKind::InvalidPointer },
            None,
        );
        // An arbitrary number may happen to be a valid address.
        let is_partly_mapped = |range: &RangeInclusive<u64>| {
            i128::from(*range.start()) <= high && low <= i128::from(*range.end())
        };
        !is_chosen || self.subject.settings.memory.iter().any(is_partly_mapped)
    }

    /// Checks a pointer that is moved so far that, from null, it would pass for a fixed address.
    pub(super) fn check_moved_null(&mut self, state: &State, pointer: &Value, bytes: &Value) {
        let is_far = |(least, _)| least >= null_page(&self.subject.program.target);
        if state.env.int(bytes).bounds().is_some_and(is_far) && !self.is_mapped(&Int::constant(0), 1) {
            // The arithmetic itself does no harm, so every execution goes on.
            self.require_not_null(&mut state.clone(), pointer, self.here().id);
        }
    }

    /// Whether a block is a device register that the linker places, with the next registers beside it.
    pub(super) fn is_register_symbol(&self, block: BlockId) -> bool {
        self.is_bare_metal()
            && self.undefined_global(block).is_some_and(|global| matches!(*global.shape, Shape::Scalar(_)))
    }

    fn undefined_global(&self, block: BlockId) -> Option<&Global> {
        let global = self.subject.program.globals.get(block.index() as usize);
        global.filter(|global| block.space() == Space::Static && global.initializer.is_none())
    }

    /// The fixed addresses at which a checked access may be.
    pub(super) fn fixed_addresses(&self, state: &State, place: &Place) -> Option<Int> {
        let set = place.may_be_elsewhere.then(|| state.env.set(&place.pointer).to_pointer())?;
        let addresses = state.env.z().assume(Comparison::Ne, &set.number, &Int::constant(0)).0;
        (set.view != View::Garbled && !addresses.is_empty()).then_some(addresses)
    }

    /// Follows the addresses in `written` to where a checked write puts them.
    pub(super) fn publish(
        &mut self,
        state: &mut State,
        place: &Place,
        is_volatile: bool,
        written: Vec<Scalar>,
    ) {
        let fixed = self.fixed_addresses(state, place);
        let is_core = |(low, high)| ARM_CORE_REGISTERS.contains(&low) && ARM_CORE_REGISTERS.contains(&high);
        if written.is_empty()
            || self.is_bare_metal() && fixed.as_ref().and_then(Int::bounds).is_some_and(is_core)
        {
            return;
        }
        if place.may_be_elsewhere {
            self.escape(state, written.iter().flat_map(Scalar::blocks).collect());
        }
        let is_foreign =
            |block: BlockId| self.is_from_outside(block) || self.undefined_global(block).is_some();
        let is_register = is_volatile
            && (place.may_be_elsewhere || place.targets.iter().any(|(block, _)| is_foreign(*block)));
        if self.is_bare_metal()
            && (fixed.is_some() || is_register || self.is_written_by_device(state, &place.pointer, 1))
        {
            self.give_to_device(state, written);
        }
    }

    /// Whether an access may touch bytes that a device writes by itself.
    #[inline]
    pub fn is_written_by_device(&mut self, state: &mut State, pointer: &Value, bytes: u64) -> bool {
        self.is_bare_metal() && !self.device_parts(state, pointer, bytes).is_empty()
    }

    /// Lets devices write what a read of a range of bytes is about to find.
    pub(super) fn let_devices_write(&mut self, state: &mut State, pointer: &Value, bytes: &Value) {
        if !self.is_bare_metal() {
            return;
        }
        let most =
            state.env.int(bytes).bounds().map_or(u64::MAX, |(_, most)| most.clamp(1, u64::MAX.into()) as u64);
        for (block, part) in self.device_parts(state, pointer, most) {
            let size = state.header(block).map_or(0, |block| i128::from(block.extent() / 8));
            let Some((first, last)) = state.env.z().meet(&part, &Int::range(0, size - 1)).bounds() else {
                continue;
            };
            self.counters.inputs += 1;
            if first == 0 && last == size - 1 {
                state.scramble(block, true);
            }
            // Pointers that the program has put there keep their targets.
            let may_point = !pointers_in(state, block).is_empty() && last - first + 1 == size;
            let place = Place { may_be_elsewhere: may_point, ..Place::at(block, first as u64) };
            state.fill_with(&place, CellType::BYTE, raw_byte(), &Int::constant(last - first + 1));
        }
    }

    /// For each object in which an access may meet a device, the bytes that the device writes.
    fn device_parts(&mut self, state: &mut State, pointer: &Value, bytes: u64) -> Vec<(BlockId, Int)> {
        let may_be_given = |block: BlockId| {
            let is_private = block.space() == Space::Static && !self.subject.is_addressed(block);
            !is_private && (self.world.is_some() || state.escaped.contains(block))
        };
        if !state.env.set(pointer).blocks().any(may_be_given) {
            return Vec::new();
        }
        let given = self.device_targets(state);
        let (given, accessed) = (given.to_pointer(), state.env.set(pointer).to_pointer());
        let overlap = |(block, offsets): &(BlockId, Int)| {
            let part = given.offsets_in(*block)?;
            let ((first, last), (low, high)) = (part.bounds()?, offsets.bounds()?);
            (low <= last && first < high.saturating_add(bytes.into()))
                .then(|| (*block, Int::range(first, last)))
        };
        accessed
            .targets
            .iter()
            .filter(|(block, _)| block.space() != Space::Special)
            .filter_map(overlap)
            .collect()
    }

    fn device_targets(&mut self, state: &mut State) -> Scalar {
        let (list, word) = (self.reserved(Reserved::DeviceAddresses), self.context.machine.pointer_cell());
        if self.world.is_some() {
            self.before_shared_access(state, &Value::address(list, 0), word.bits() / 8, Mode::Read);
        }
        state.summarize(&Place::at(list, 0), 0, word).loose_set().cloned().unwrap_or(Scalar::EMPTY)
    }

    /// From here on a device may write what the addresses lead to, and what the addresses stored there do.
    fn give_to_device(&mut self, state: &mut State, mut pending: Vec<Scalar>) {
        let known = self.device_targets(state);
        let (mut all, mut seen, mut blocks) = (known.clone(), FxHashSet::default(), Vec::new());
        while let Some(address) = pending.pop() {
            for (block, offsets) in &address.to_pointer().targets {
                let Some(header) = state.header(*block) else { continue };
                let (size, is_writable) = (header.extent() / 8, !header.is_read_only);
                let (part, is_member) = self.transferred_part(*block, offsets, size);
                if !is_member && seen.insert(*block) {
                    pending.extend(pointers_in(state, *block));
                }
                if is_writable && !part.is_empty() {
                    blocks.push(*block);
                    all = all.join(&Pointer::into_block(*block, part).into(), &self.context);
                }
            }
        }
        for &block in &blocks {
            let name = self.block_name(block);
            self.assume("dma", u64::from(block.index()) << 3 | block.space() as u64, || {
                format!(
                    "the address of {name} goes to a device, which may write it at any time from here on, \
                     and stays within the object or the member array that it is given"
                )
            });
        }
        self.escape(state, blocks);
        let (list, word) = (self.reserved(Reserved::DeviceAddresses), self.context.machine.pointer_cell());
        if all != known || self.world.is_some() {
            state.store(&Place::at(list, 0), 0, word, Value::Set(all));
        }
        if self.world.is_some() {
            self.finish_shared_writes([state]);
        }
    }

    /// The bytes that a transfer from some offsets may cover, and whether they are one array of numbers.
    fn transferred_part(&self, block: BlockId, offsets: &Int, size: u64) -> (Int, bool) {
        let whole = Int::range(0, i128::from(size) - 1);
        let global = self.subject.program.globals.get(block.index() as usize);
        let shape = global.filter(|_| block.space() == Space::Static).map(|global| &*global.shape);
        // The address of a first member is that of its struct too.
        let member = shape.zip(offsets.bounds().filter(|(low, _)| *low > 0));
        let member = member.and_then(|(shape, (low, high))| array_of_numbers(shape, 0, low, high));
        member.map_or((whole, false), |part| (part, true))
    }
}

/// The bytes of the array of numbers that holds the offsets from `low` to `high`, in an object at `start`.
fn array_of_numbers(shape: &Shape, start: i128, low: i128, high: i128) -> Option<Int> {
    match shape {
        Shape::Record { fields, is_union: false } => {
            let field = fields.iter().rfind(|field| start + i128::from(field.offset) <= low)?;
            let start = start + i128::from(field.offset);
            let is_ambiguous = start == low && matches!(*field.shape, Shape::Record { .. });
            array_of_numbers(&field.shape, start, low, high).filter(|_| !is_ambiguous)
        }
        Shape::Array { stride, length: Some(length), .. } if holds_numbers(shape) => {
            let last = start + i128::from(stride * length) - 1;
            (high <= last).then(|| Int::range(start, last))
        }
        _ => None,
    }
}

fn holds_numbers(shape: &Shape) -> bool {
    match shape {
        Shape::Array { element, .. } => holds_numbers(element),
        other => matches!(other, Shape::Scalar(ty) if *ty != ScalarType::Pointer),
    }
}

/// The addresses that are stored in a block.
pub(super) fn pointers_in(state: &State, block: BlockId) -> Vec<Scalar> {
    let cells = state.block(block).into_iter().flat_map(|block| block.cells());
    cells.filter_map(|cell| cell.value.loose_set()).filter(|set| set.is_pointer()).cloned().collect()
}
