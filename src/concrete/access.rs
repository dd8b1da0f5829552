//! Checks addresses, and reads and writes through them.

use bitan_frontend::ir::{Access, Expr, Region, ScalarType, SiteId};

use super::memory::{Contents, Place, Role};
use super::value::{ADDRESS_MATTERS, Kind, Value};
use super::{Machine, Number, Source, Step, Stop};
use crate::analysis::{AlarmKind, Volatile};

const ABSOLUTE: Stop = Stop::Inconclusive("memory at a constant address is used");
const UNKNOWN_CONTENTS: Stop = Stop::Inconclusive("an object that no file defines is used");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Read,
    Write,
}

pub(super) fn overlap(first: Place, first_size: usize, second: Place, second_size: usize) -> bool {
    first.block == second.block
        && first.offset.max(second.offset) < (first.offset + first_size).min(second.offset + second_size)
}

impl Machine<'_, '_> {
    /// An address, and whether it was computed from a null pointer.
    #[inline]
    fn address(&mut self, expr: &Expr) -> Step<(Value, bool)> {
        match expr {
            Expr::Offset(operands) => self.offset_address(operands),
            _ => self.eval(expr).map(|pointer| (pointer, pointer.is_null())),
        }
    }

    fn offset_address(&mut self, operands: &[Expr; 2]) -> Step<(Value, bool)> {
        let (pointer, from_null) = self.address(&operands[0])?;
        let bytes = self.eval(&operands[1])?;
        Ok((self.offset(pointer, bytes)?, from_null))
    }

    /// Checks that `size` bytes at an address can be used.
    #[inline]
    pub(super) fn locate(&mut self, address: Value, size: u64, need: Need, site: SiteId) -> Step<Place> {
        let Kind::Address(id) = address.kind else { return Err(self.stray(address, false, size, site)) };
        let Some(block) = self.state.memory.block(id) else {
            return Err(self.fault(site, AlarmKind::UseAfterFree));
        };
        let (role, is_read_only) = (block.role, block.is_read_only);
        let offset = self.state.memory.offset_of(address);
        let spare = block.contents.bytes.len() as i128 - i128::from(size) - offset;
        self.approach(site, || [offset as f64 + 1.0, spare as f64 + 1.0]);
        if offset < 0 || spare < 0 {
            return Err(match role {
                Role::Function(_) => self.fault(site, AlarmKind::InvalidPointer),
                Role::Extern(_) | Role::Other => UNKNOWN_CONTENTS,
                _ => self.fault(site, AlarmKind::OutOfBounds),
            });
        }
        self.require_in_member(id, offset, size, site)?;
        if is_read_only && need == Need::Write {
            return Err(self.fault(site, AlarmKind::ReadOnlyWrite));
        }
        Ok(Place { block: id, offset: offset as usize })
    }

    /// What comes of using an address that is in no block.
    #[cold]
    fn stray(&self, address: Value, from_null: bool, size: u64, site: SiteId) -> Stop {
        if address.kind != Kind::Int {
            ADDRESS_MATTERS
        } else if self.is_declared_memory(address, size)
            || !from_null
                && crate::analysis::convert::may_be_fixed_address(&self.state.program.target, address.bits)
        {
            ABSOLUTE
        } else if from_null || self.state.memory.is_near_null(address.bits) {
            self.fault(site, AlarmKind::NullDereference)
        } else {
            self.fault(site, AlarmKind::InvalidPointer)
        }
    }

    fn is_declared_memory(&self, address: Value, size: u64) -> bool {
        let covered = |byte: u64| self.state.settings.memory.iter().any(|range| range.contains(&byte));
        covered(address.bits as u64) && covered((address.bits as u64).saturating_add(size.saturating_sub(1)))
    }

    #[inline]
    fn require_aligned(&self, place: Place, align: u32, site: SiteId) -> Step<Place> {
        if place.offset & (align.max(1) as usize - 1) != 0 {
            self.mild_fault(site, AlarmKind::Misaligned)?;
        }
        Ok(place)
    }

    pub(super) fn locate_region(&mut self, region: &Region, need: Need) -> Step<Place> {
        let (address, from_null) = self.address(&region.address)?;
        if address.kind == Kind::Int {
            let is_device = region.is_volatile && !from_null;
            return Err(if is_device {
                ABSOLUTE
            } else {
                self.stray(address, from_null, region.size, region.site)
            });
        }
        let place = self.locate(address, region.size, need, region.site)?;
        self.require_aligned(place, region.align, region.site)
    }

    /// The place of an access, or else its address outside every block.
    #[inline]
    fn locate_access(&mut self, access: &Access, need: Need) -> Step<Result<Place, u64>> {
        let (address, from_null) = self.address(&access.address)?;
        let size = self.state.memory.size_of(access.ty, access.bit_field) as u64;
        if address.kind == Kind::Int {
            if access.is_volatile && !from_null || self.is_declared_memory(address, size) {
                return Ok(Err(address.bits as u64));
            }
            return Err(self.stray(address, from_null, size, access.site));
        }
        let place = self.locate(address, size, need, access.site)?;
        self.require_aligned(place, access.align, access.site).map(Ok)
    }

    /// The value may be uninitialised.
    pub(super) fn load(&mut self, access: &Access) -> Step<Value> {
        let place = match self.locate_access(access, Need::Read)? {
            Ok(place) => place,
            Err(address) if access.is_volatile => {
                return self.input(Source::Device(address), access.ty, access.site, None, Number::Int(0));
            }
            Err(_) => return Err(ABSOLUTE),
        };
        let value = self.state.memory.load(place, access.ty, access.bit_field)?;
        if access.is_volatile || value.kind == Kind::Undefined {
            return self.load_unknown(access, place, value);
        }
        Ok(value)
    }

    /// Replaces what is stored by an input, where the program cannot know it.
    #[inline(never)]
    fn load_unknown(&mut self, access: &Access, place: Place, stored: Value) -> Step<Value> {
        let role = self.state.memory.role(place.block);
        let is_extern = matches!(role, Role::Extern(_));
        let is_input = match self.state.settings.volatile {
            Volatile::Auto => !matches!(role, Role::Local(..)) || stored.kind == Kind::Undefined,
            mode => mode == Volatile::Any,
        };
        let changes = access.is_volatile && (is_extern || is_input);
        let source = match role {
            Role::Global(global) | Role::Extern(global) => Source::Global(global),
            Role::Local(function, local) => Source::Local(function, local),
            _ => Source::Object,
        };
        let zero = Number::Int(0);
        match stored.kind {
            Kind::Undefined if changes => self.input(source, access.ty, access.site, None, zero),
            Kind::Undefined if is_extern && stored.bits != 0 => Err(UNKNOWN_CONTENTS),
            Kind::Undefined if is_extern => {
                let value = self.input(source, access.ty, access.site, None, zero)?;
                self.state.memory.store(place, access.ty, access.bit_field, value)?;
                Ok(value)
            }
            // No other address can be named, and the stored one is among those that may be read.
            Kind::Address(_) | Kind::Fragment(_) => Ok(stored),
            _ if changes && access.ty != ScalarType::Pointer => {
                self.input(source, access.ty, access.site, None, stored.to_number())
            }
            _ => Ok(stored),
        }
    }

    pub(super) fn store(&mut self, access: &Access, value: Value) -> Step {
        match self.locate_access(access, Need::Write)? {
            Ok(place) => self.state.memory.store(place, access.ty, access.bit_field, value),
            Err(_) if self.may_start_a_transfer(value) => {
                Err(Stop::Inconclusive("an object is given to a device"))
            }
            // No read of the address depends on it: it is an input, or ends the run.
            Err(_) => Ok(()),
        }
    }

    fn may_start_a_transfer(&self, value: Value) -> bool {
        let Kind::Address(id) = value.kind else { return matches!(value.kind, Kind::Fragment(_)) };
        self.state
            .memory
            .block(id)
            .is_some_and(|block| !block.is_read_only && !matches!(block.role, Role::Function(_)))
    }

    /// A copy of some bytes.
    pub(super) fn take(&self, place: Place, size: usize) -> Step<Contents> {
        let piece = self.state.memory.contents(place.block).slice(place.offset..place.offset + size);
        if matches!(self.state.memory.role(place.block), Role::Extern(_)) && !piece.is_defined(0..size) {
            return Err(UNKNOWN_CONTENTS);
        }
        Ok(piece)
    }

    /// A scalar that the library reads and uses.
    pub(super) fn read_at(&mut self, address: Value, ty: ScalarType, site: SiteId) -> Step<Value> {
        let place = self.locate(address, self.state.memory.size_of(ty, None) as u64, Need::Read, site)?;
        let value = self.state.memory.load(place, ty, None)?;
        match (value.kind, self.state.memory.role(place.block)) {
            (Kind::Undefined, Role::Extern(_)) => Err(UNKNOWN_CONTENTS),
            (Kind::Undefined, _) => Err(self.fault(site, AlarmKind::Uninitialized)),
            _ => Ok(value),
        }
    }

    pub(super) fn write_at(&mut self, address: Value, ty: ScalarType, value: Value, site: SiteId) -> Step {
        let place = self.locate(address, self.state.memory.size_of(ty, None) as u64, Need::Write, site)?;
        self.state.memory.store(place, ty, None, value)
    }
}
