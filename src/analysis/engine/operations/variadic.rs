//! Variable arguments. The first word of a `va_list` is a cursor into the block that holds them; it is null once
//! the list has ended.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Destination, Expr, ScalarType, SiteId, ValueType};
use bitan_memory::{BlockId, CellType, Place, Scalar, Space, State, Value};

use crate::analysis::AlarmKind;
use crate::analysis::convert::{cell_type, unknown};
use crate::analysis::engine::calls::frame::{VARIADIC_SLOT, slot_size};
use crate::analysis::engine::{Argument, Engine, Mode, Need};

/// As the only variable argument, one byte from outside the program stands for any number of any arguments.
pub fn any_further_arguments(state: &State) -> Argument {
    let value = state.env.fresh(Scalar::Address(BlockId::UNKNOWN, 0));
    Argument { ty: ValueType::Aggregate { size: 1 }, value, site: None }
}

fn holds_any_arguments(state: &State, id: BlockId) -> bool {
    let block = state.block(id).filter(|block| block.extent() == 8 * VARIADIC_SLOT);
    let first = block.and_then(|block| block.cells().next());
    first.is_some_and(|cell| matches!(cell.value, Value::Unknown) && cell.end() == 8)
}

impl Engine<'_> {
    fn cursor_place(&mut self, state: &mut State, list: &Value, site: SiteId) -> Option<Place> {
        let bytes = Value::int((self.context.machine.pointer_bits / 8).into());
        self.place(state, list, &Need { bytes, align: 1, mode: Mode::Write, is_volatile: false, site })
    }

    pub(super) fn start_arguments(&mut self, state: &mut State, list: &Expr, site: SiteId) -> Option<()> {
        let list = self.eval(state, list)?;
        let place = self.cursor_place(state, &list, site)?;
        let arguments = BlockId::new(Space::Stack, self.activation().stack.end - 1, VARIADIC_SLOT as u32);
        let cursor = if holds_any_arguments(state, arguments) {
            self.assume("variable arguments", 0, || {
                "a caller from outside passes the variable arguments that its callee reads".into()
            });
            state.env.fresh(Scalar::Address(BlockId::UNKNOWN, 0))
        } else {
            Value::address(arguments, 0)
        };
        state.store(&place, 0, self.context.machine.pointer_cell(), cursor);
        Some(())
    }

    /// Checks that a list may be used, and returns its cursor.
    fn cursor(&mut self, state: &mut State, place: &Place, site: SiteId) -> Option<Value> {
        let cursor = state.load(place, 0, self.context.machine.pointer_cell());
        let cursor = self.initialized(state, &cursor, ScalarType::Pointer, site);
        if state.env.set(&cursor).blocks().any(|block| block == BlockId::UNKNOWN) {
            // A list from outside the program is valid.
            return Some(state.env.fresh(Scalar::Address(BlockId::UNKNOWN, 0)));
        }
        self.require(
            state,
            (&cursor, Comparison::Ne, &Value::int(0)),
            site,
            AlarmKind::InvalidArgument,
            |_, _| {
                (
                    "the `va_list` may not be usable",
                    "it has not been started, has been ended, or has been used by a call".into(),
                )
            },
        )?;
        Some(cursor)
    }

    /// The cursor of a list that the library reads to its end. Its caller may then only end it.
    pub fn use_up_arguments(&mut self, state: &mut State, list: &Value, site: SiteId) -> Option<Value> {
        let word = self.context.machine.pointer_cell();
        let bytes = Value::int((word.bits() / 8).into());
        let place =
            self.place(state, list, &Need { bytes, align: 1, mode: Mode::Read, is_volatile: false, site })?;
        let cursor = self.cursor(state, &place, site)?;
        // Where a list is passed by value, the caller's own stays as it is.
        if self.subject.program.target.va_list_is_array {
            state.store(&place, 0, word, Value::int(0));
        }
        Some(cursor)
    }

    pub(super) fn next_argument(
        &mut self,
        state: &mut State,
        list: &Expr,
        to: Destination,
        site: SiteId,
    ) -> Option<()> {
        let list = self.eval(state, list)?;
        let cursor = self.cursor_place(state, &list, site)?;
        let pointer = self.cursor(state, &cursor, site)?;
        let need = |bytes: u64| Need {
            bytes: Value::int(bytes.into()),
            align: 1,
            mode: Mode::Read,
            is_volatile: false,
            site,
        };
        let size = match to {
            Destination::Register(register) => {
                let ty = self.subject.body(self.here().function).registers[register.index()].ty;
                let cell = cell_type(ty, &self.subject.program.target);
                let place = self.place(state, &pointer, &need(cell.bits().div_ceil(8)))?;
                let value = match self.check_argument_type(state, &place, cell, site) {
                    true => state.load(&place, 0, cell),
                    false => state.env.fresh(unknown(ty)),
                };
                state.set_register(register.0, value);
                VARIADIC_SLOT
            }
            Destination::Local(local) => {
                let size = self.local_size(local);
                let place = self.place(state, &pointer, &need(size))?;
                state.copy(&Place::at(self.local_block(local), 0), &place, &Int::constant(size.into()));
                slot_size(size)
            }
        };
        let next = state.env.offset(&pointer, &Value::int(size.into()));
        state.store(&cursor, 0, self.context.machine.pointer_cell(), next);
        Some(())
    }

    /// Returns whether the argument may be of the wanted type. No argument has a type that is promoted. Floats, and
    /// integers wider than a pointer, are not passed where other arguments are.
    fn check_argument_type(&mut self, state: &State, place: &Place, wanted: CellType, site: SiteId) -> bool {
        let target = &self.subject.program.target;
        let least =
            if let CellType::Float(_) = wanted { target.double_format.bits() } else { 8 * target.int.size };
        if wanted.bits() < u64::from(least) && !matches!(wanted, CellType::Pointer { .. }) {
            self.alarm(site, AlarmKind::InvalidArgument, true, |_| {
                ("no argument is passed as this type", "it is promoted to `int` or `double`".into())
            });
            return false;
        }
        let word = u64::from(self.context.machine.pointer_bits);
        let class = |ty: CellType| (matches!(ty, CellType::Float(_)), ty.bits().max(word));
        let is_mismatch = |(block, offsets): &(BlockId, Int)| {
            let Some(block) = state.block(*block) else { return false };
            let mut slots = (0..block.extent() / 8).step_by(VARIADIC_SLOT as usize);
            slots.any(|slot| {
                let given = block.cells_from(8 * slot).next().filter(|_| offsets.contains(slot.into()));
                given.is_some_and(|cell| cell.ty != CellType::Fill && class(cell.ty) != class(wanted))
            })
        };
        if !place.targets.iter().any(is_mismatch) {
            return true;
        }
        let is_certain = place.exact().is_some();
        self.alarm(site, AlarmKind::InvalidArgument, is_certain, |_| {
            ("the argument may have been passed as another type", String::new())
        });
        !is_certain
    }
}
