//! Loads, stores and the regions of aggregates.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Access, Expr, GlobalId, Region, ScalarType, SiteId};
use bitan_memory::{BlockId, Life, Place, Pointer, Scalar, Space, State, Truth, Value};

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
                if access.is_volatile && self.is_input(state, &place, bytes) {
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
    pub fn store(&mut self, state: &mut State, access: &Access, mut value: Value, since: u64) -> Option<()> {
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
    let (block, offset) = (state.header(id)?, u64::try_from(offset).ok()?);
    let is_valid = i128::from(offset + bytes) <= block.size.as_i128()?
        && block.life == Life::Live
        && (offset | u64::from(id.align())) & u64::from(align - 1) == 0
        && !(block.is_read_only && mode == Mode::Write);
    is_valid.then_some((id, offset))
}
