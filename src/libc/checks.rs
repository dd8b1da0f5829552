//! The checks and the accesses that models share.

use bitan_domains::Comparison;
use bitan_frontend::ir::{IntType, ScalarType};
use bitan_memory::{CellType, Place, Scalar, Value};

use super::LibraryCall;
use crate::analysis::AlarmKind;
use crate::analysis::engine::{Mode, Need};

impl LibraryCall<'_, '_> {
    /// Raises an alarm about one of the values that the function is given.
    pub fn fault(&mut self, kind: AlarmKind, is_certain: bool, message: &'static str, given: &Value) {
        let (name, state) = (self.name, &self.path.state);
        self.engine.alarm(self.site, kind, is_certain, |engine| {
            (message, format!("`{name}` is given {}", engine.describe(state, given)))
        });
    }

    /// Lists an assumption about this call.
    pub fn assume_here(&mut self, message: &'static str) {
        let here = self.engine.here();
        self.engine
            .assume(message, u64::from(here.function.0) << 32 | u64::from(here.id.0), || message.into());
    }

    /// Whether a pointer leads to no object of the program's, so that an assumption is all there can be.
    pub fn leads_outside(&self, pointer: &Value) -> bool {
        let mut blocks = self.path.state.env.set(pointer).blocks();
        blocks.all(|block| block == bitan_memory::BlockId::UNKNOWN || self.engine.is_from_outside(block))
    }

    /// Lists `assumption` about an object from outside the program. Of the program's own, raises an alarm instead.
    pub fn trust_outside(&mut self, pointer: &Value, assumption: &'static str, doubt: &'static str) {
        if self.leads_outside(pointer) {
            self.assume_here(assumption);
        } else {
            self.fault(AlarmKind::InvalidArgument, false, doubt, pointer);
        }
    }

    /// Checks a precondition, and goes on where it holds.
    pub fn require(
        &mut self,
        left: &Value,
        comparison: Comparison,
        right: &Value,
        message: &'static str,
    ) -> Option<()> {
        let name = self.name;
        self.engine.require(
            &mut self.path.state,
            (left, comparison, right),
            self.site,
            AlarmKind::InvalidArgument,
            |engine, state| (message, format!("`{name}` is given {}", engine.describe(state, left))),
        )
    }

    /// Checks that `bytes` bytes from a pointer may be accessed.
    pub fn access(&mut self, pointer: &Value, bytes: &Value, mode: Mode) -> Option<Place> {
        let need = Need { bytes: bytes.clone(), align: 1, mode, is_volatile: false, site: self.site };
        self.engine.place(&mut self.path.state, pointer, &need)
    }

    pub fn access_cell(&mut self, pointer: &Value, ty: CellType, mode: Mode) -> Option<Place> {
        self.access(pointer, &Value::int(ty.bits().div_ceil(8).into()), mode)
    }

    /// Checks the object that the parameter at `index` is declared to point to.
    pub fn access_pointee(&mut self, index: usize, mode: Mode) -> Option<Place> {
        self.access(self.value(index), &Value::int(self.pointee_size(index).unwrap_or(1).into()), mode)
    }

    /// Reads an integer or a pointer, which must be initialised.
    pub fn load(&mut self, place: &Place, ty: CellType) -> Value {
        let value = self.state().load(place, 0, ty);
        let ty = match ty {
            CellType::Int(width) => ScalarType::Int(IntType { bits: width.bits, signed: width.signed }),
            _ => ScalarType::Pointer,
        };
        self.engine.initialized(&self.path.state, &value, ty, self.site)
    }

    pub fn store(&mut self, place: &Place, ty: CellType, value: Value) {
        if place.may_be_elsewhere && value.may_point() {
            let blocks = value.loose_set().into_iter().flat_map(Scalar::blocks).collect();
            self.engine.escape(&mut self.path.state, blocks);
        }
        self.state().store(place, 0, ty, value);
    }

    /// Checks and fills `bytes` bytes with values that the library makes, so a pointer among them is null or valid.
    pub fn fill_unknown(&mut self, pointer: &Value, bytes: &Value) -> Option<()> {
        self.fill_input(pointer, bytes, &Value::Unknown)
    }

    /// Checks and fills `bytes` bytes with any bytes at all.
    pub fn fill_raw(&mut self, pointer: &Value, bytes: &Value) -> Option<()> {
        self.fill_input(pointer, bytes, &super::bytes::any_byte().into())
    }

    fn fill_input(&mut self, pointer: &Value, bytes: &Value, byte: &Value) -> Option<()> {
        let place = self.access(pointer, bytes, Mode::Write)?;
        self.receive(&place, bytes, byte);
        Some(())
    }

    /// Checks `bytes` bytes, and lets each change or stay as it is.
    pub fn may_overwrite(&mut self, pointer: &Value, bytes: &Value) -> Option<()> {
        let place = self.access(pointer, bytes, Mode::Write)?;
        let most = super::bytes::span(&self.size(bytes)).1;
        self.state().fill(&place, &Value::Unknown, &super::bytes::between(0, most));
        Some(())
    }

    /// Reads the member at `offset` of an object, which must be initialised.
    pub fn load_member(&mut self, object: &Value, offset: u64, ty: CellType) -> Option<Value> {
        let member = self.path.state.env.offset(object, &Value::int(offset.into()));
        let place = self.access_cell(&member, ty, Mode::Read)?;
        Some(self.load(&place, ty))
    }

    /// Writes the member at `offset` of an object that has been checked.
    pub fn set_member(&mut self, object: &Value, offset: u64, ty: CellType, value: Value) {
        let state = self.state();
        let place = state.place_of(&state.env.offset(object, &Value::int(offset.into())), ty.bits() / 8);
        state.store(&place, 0, ty, value);
    }
}
