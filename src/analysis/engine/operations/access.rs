//! Loads, stores and the regions of aggregates.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Access, Expr, GlobalId, Region, ScalarType, SiteId};
use bitan_memory::{BlockId, CellType, Life, Place, Pointer, Scalar, Space, State, Truth, Value, View};

use super::place::extent_terms;
use crate::analysis::convert::{cell_type, unknown};
use crate::analysis::engine::{Engine, Reserved};
use crate::analysis::inputs::Source;
use crate::analysis::{Volatile, Watch};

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

impl Engine<'_> {
    #[inline]
    pub fn load(&mut self, state: &mut State, access: &Access) -> Option<Value> {
        self.checked_load(state, access).or_else(|| self.after_fault(state, access.ty, access.site))
    }

    #[inline]
    fn checked_load(&mut self, state: &mut State, access: &Access) -> Option<Value> {
        let (ty, bit) = (
            cell_type(access.ty, &self.subject.program.target),
            access.bit_field.map_or(0, |field| field.offset),
        );
        let pointer = self.address_of(state, access)?;
        let bytes = (ty.bits() + u64::from(bit)).div_ceil(8);
        if self.world.is_some() {
            self.before_shared_access(state, &pointer, bytes, Mode::Read);
        }
        let is_transferred = self.is_written_by_device(state, &pointer, bytes);
        let is_vouched_for = access.ty == ScalarType::Bool && holds_outside_contents(state, &pointer);
        let mut value = match plain_address(state, &pointer, bytes, access.align, Mode::Read) {
            Some((block, offset)) if !access.is_volatile && !is_transferred => {
                state.load_at(block, offset * 8 + u64::from(bit), ty)
            }
            _ => {
                let place = self.checked_place(state, &pointer, &need(access, bytes, Mode::Read))?;
                let is_raw =
                    access.ty == ScalarType::Pointer && self.fixed_addresses(state, &place).is_some();
                if is_transferred || is_raw || access.is_volatile && self.is_input(state, &place, bytes) {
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
        let value = if is_vouched_for { self.valid_bool(state, value)? } else { value };
        if self.subject.settings.watch == Watch::Accesses {
            self.watch_access(state, access, &value);
        }
        Some(value)
    }

    /// Terms from `since` on were made by the running statement.
    #[inline]
    pub fn store(&mut self, state: &mut State, access: &Access, mut value: Value, since: u64) -> Option<()> {
        let (ty, bit) = (
            cell_type(access.ty, &self.subject.program.target),
            access.bit_field.map_or(0, |field| field.offset),
        );
        let pointer = self.address_of(state, access)?;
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
            if value.may_point() && self.is_bare_metal() {
                self.publish(state, &Place::at(block, offset), access.is_volatile, addresses(state, &value));
            }
            let start = offset * 8 + u64::from(bit);
            match self.context.relational.get() && bit == 0 {
                true => state.store_in_segment(&pointer, ty, &value.clone(), |state| {
                    state.store_at(block, start, ty, value)
                }),
                false => state.store_at(block, start, ty, value),
            }
        } else {
            let place = self.checked_place(state, &pointer, &need(access, bytes, Mode::Write))?;
            if value.may_point() {
                self.publish(state, &place, access.is_volatile, addresses(state, &value));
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

    /// Code outside the program is trusted to store only 0 or 1 in a `_Bool`.
    fn valid_bool(&mut self, state: &mut State, value: Value) -> Option<Value> {
        if let Some(known) = value.initialized().filter(|known| known.as_term().is_some()) {
            self.assume("bool", 0, || {
                "a `_Bool` that code outside the program has written holds 0 or 1".into()
            });
            state.env.restrict_int(known, Int::range(0, 1)).then_some(())?;
        }
        Some(value)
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

    pub fn region(&mut self, state: &mut State, region: &Region, mode: Mode) -> Option<Place> {
        let pointer = self.address(state, &region.address, region.site)?;
        let Region { size, align, is_volatile, site, .. } = *region;
        let place = self.place(
            state,
            &pointer,
            &Need { bytes: Value::int(size.into()), align, mode, is_volatile, site },
        )?;
        if mode == Mode::Read && is_volatile && self.is_input(state, &place, size) {
            self.counters.inputs += 1;
            // It may hold what was stored, or any bytes.
            let any = Scalar::Int(Int::any(self.context.machine.address()));
            let pointer = state.env.fresh(state.env.set(&place.pointer).join(&any, &self.context));
            let is_written =
                |(block, _): &(BlockId, Int)| !super::devices::pointers_in(state, *block).is_empty();
            let targets = place.targets.into_iter().filter(is_written).collect();
            return Some(Place { pointer, targets, may_be_elsewhere: true });
        }
        Some(place)
    }

    #[inline]
    fn address_of(&mut self, state: &mut State, access: &Access) -> Option<Value> {
        let pointer = self.address(state, &access.address, access.site)?;
        if let Some(whole) = access.enclosing {
            self.check_enclosing(state, &pointer, whole, access.site);
        }
        Some(pointer)
    }

    /// Evaluates the address of an access. A member or an element of a null pointer is a fault here,
    /// however far from zero it would be.
    #[inline]
    fn address(&mut self, state: &mut State, address: &Expr, site: SiteId) -> Option<Value> {
        let Expr::Offset(operands) = address else { return self.eval(state, address) };
        let mut base = self.address(state, &operands[0], site)?;
        let bytes = self.eval(state, &operands[1])?;
        self.require_no_wrap(state, &base, &bytes, || Some(site))?;
        if !matches!(base, Value::Set(Scalar::Address(..))) && !self.is_mapped(&Int::constant(0), 1) {
            self.require_not_null(state, &base, site)?;
            base = state.env.simplest(&base);
        }
        Some(state.env.offset(&base, &bytes))
    }

    /// Whether a volatile read at the place gives a value from outside the program.
    fn is_input(&mut self, state: &State, place: &Place, bytes: u64) -> bool {
        if self.subject.settings.volatile == Volatile::Auto {
            return !crate::concurrency::holds_what_was_stored(self, state, place, bytes);
        }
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
        self.note_input(Some(crate::analysis::engine::observers::origins::Input::Volatile));
        let source = match state.env.set(&place.pointer) {
            Scalar::Int(address) => address.as_i128().map(|address| Source::Address(address as u64)),
            set => set
                .single_target()
                .filter(|(block, _)| block.space() == Space::Static)
                .map(|(block, _)| Source::Variable(GlobalId(block.index()))),
        };
        let (machine, cell) = (self.context.machine, cell_type(access.ty, &self.subject.program.target));
        let is_from_a_device = place.may_be_elsewhere && self.fixed_addresses(state, place).is_some();
        let any = match (access.ty, source) {
            (ScalarType::Pointer, _) => Scalar::Int(Int::any(machine.address())),
            (ScalarType::Bool, _) if is_from_a_device => Scalar::Int(Int::any(cell.width())),
            (ty, Some(source)) => self.subject.inputs.values(source, ty),
            (ty, None) => unknown(ty),
        };
        // Among the numbers that it may give is the address that has been stored there.
        match any {
            Scalar::Int(numbers)
                if cell.bits() >= u64::from(machine.pointer_bits) && !place.targets.is_empty() =>
            {
                let stored = state.summarize(place, access.bit_field.map_or(0, |field| field.offset), cell);
                let stored = stored.loose_set().unwrap_or(&Scalar::EMPTY);
                state.env.fresh(Pointer::garbled(numbers, &[stored], &self.context))
            }
            any => state.env.fresh(any),
        }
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

fn addresses(state: &State, value: &Value) -> Vec<Scalar> {
    value.initialized().map(|value| state.env.set(value).clone()).into_iter().collect()
}

/// Whether the byte at a pointer is unknown only because code outside the program has written it.
fn holds_outside_contents(state: &State, pointer: &Value) -> bool {
    let (set, place) = (state.env.set(pointer).to_pointer(), state.place_of(pointer, 1));
    let is_unknown = |byte: &Value| matches!(byte.loose_set(), Some(Scalar::Int(set)) if Int::range(0, 255).is_subset(set));
    if set.targets.is_empty()
        || set.view == View::Garbled
        || !is_unknown(&state.summarize(&place, 0, CellType::BYTE))
    {
        return false;
    }
    place.targets.iter().all(|(block, offsets)| {
        let (first, last) = offsets.bounds().unwrap_or((0, 0));
        let cells = state.block(*block).into_iter().flat_map(|block| block.cells_from(8 * first as u64));
        let mut cells = cells.take_while(|cell| cell.start <= 8 * last as u64);
        cells.all(|cell| {
            cell.ty == CellType::Fill || first < last && (cell.ty.bits() != 8 || !is_unknown(&cell.value))
        })
    })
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
    let (block, offset) = (state.header(id)?, u64::try_from(offset).ok()?);
    let is_valid = i128::from(offset + bytes) <= block.size.as_i128()?
        && block.life == Life::Live
        && (offset | u64::from(id.align())) & u64::from(align - 1) == 0
        && !(block.is_read_only && mode == Mode::Write);
    is_valid.then_some((id, offset))
}
