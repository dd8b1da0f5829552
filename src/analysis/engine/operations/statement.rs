//! Running the statements that are not calls.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_frontend::ir::{Expr, LocalId, Region, SiteId, Statement, StatementKind};
use bitan_memory::{Block, BlockId, CellType, Place, PointerPair, Space, State, Truth, Value};

use super::devices::{pointers_in, raw_byte};
use crate::analysis::engine::observers::describe::is_in;
use crate::analysis::engine::{Engine, Mode, Reserved};
use crate::analysis::{AlarmKind, Watch};

impl Engine<'_> {
    #[inline]
    pub fn local_block(&self, local: LocalId) -> BlockId {
        let activation = self.activation();
        let align = self.subject.body(activation.function).locals[local.index()].align;
        BlockId::new(Space::Stack, activation.stack.start + local.0, align)
    }

    pub(super) fn local_size(&self, local: LocalId) -> u64 {
        self.subject.body(self.activation().function).locals[local.index()].size.unwrap_or(0)
    }

    pub fn enter(&self, state: &mut State, local: LocalId, fill: Value) {
        state.insert(Block::new(
            self.local_block(local),
            Value::int(self.local_size(local).into()),
            fill,
            &state.env,
        ));
    }

    #[inline]
    pub fn statement(&mut self, state: &mut State, statement: &Statement) -> Option<()> {
        let (site, since) = (statement.site, self.context.now());
        if self.is_audit {
            self.audit_statement(state, &statement.kind)?;
        }
        match &statement.kind {
            StatementKind::Assign { register, value } => {
                let mut value = self.copy_of(state, value)?;
                if self.context.relational.get() {
                    value =
                        state.env.step_filter(value, Some(state.registers.location(register.0)), since)?;
                }
                if self.subject.settings.watch == Watch::Accesses {
                    self.watch_register(state, *register, site, &value);
                }
                state.set_register(register.0, value);
            }
            StatementKind::Store { access, value } => {
                let mut value = self.copy_of(state, value)?;
                if self.is_audit && value.wrapped().is_some() {
                    value = self.audit_store(state, access, value)?;
                }
                self.store(state, access, value, since).or_else(|| self.resumes().then_some(()))?;
            }
            StatementKind::Copy { to, from } => {
                self.assign_aggregate(state, to, from, site).or_else(|| self.resumes().then_some(()))?
            }
            StatementKind::Discard(value) => drop(self.copy_of(state, value)?),
            StatementKind::Unset(register) => state.set_register(register.0, Value::Uninit),
            StatementKind::Zero(local) => self.enter(state, *local, Value::int(0)),
            StatementKind::Enter(local) => self.enter(state, *local, Value::Uninit),
            StatementKind::EnterSized { local, size } => self.enter_sized(state, *local, size, site)?,
            StatementKind::Leave(local) => {
                let index = self.local_block(*local).index();
                if self.world.is_some() {
                    self.before_release(state, index..index + 1, false);
                }
                state.release_stack(index..index + 1);
            }
            StatementKind::Assert { holds: true } => {}
            StatementKind::Assert { holds: false } => {
                if let Some([left, right]) = self.last_asserted.take() {
                    self.suspect(&[&left, &right]);
                }
                self.alarm(site, AlarmKind::Assertion, true, |_| ("the assertion may fail", String::new()));
                self.is_ending = true;
                return None;
            }
            StatementKind::VaStart { list } => self.start_arguments(state, list, site)?,
            StatementKind::VaArg { list, to } => self.next_argument(state, list, *to, site)?,
            StatementKind::Assembly(assembly) if self.visit_probe(state, assembly) => {}
            StatementKind::Assembly(assembly) => self.assembly(state, assembly)?,
            StatementKind::Choose(choice) => {
                state.set_register(choice.register.0, state.env.fresh_int(Int::range(0, 1)))
            }
            StatementKind::Fault(fault) => self.undefined(*fault, site),
            StatementKind::Seal(local) => state.seal(self.local_block(*local)),
            StatementKind::Unsupported(reason) => {
                self.give_up(reason);
                return None;
            }
            StatementKind::Call(_) => unreachable!("a call may split a path, so `run_node` handles it"),
        }
        Some(())
    }

    fn assign_aggregate(
        &mut self,
        state: &mut State,
        to: &Region,
        from: &Region,
        site: SiteId,
    ) -> Option<()> {
        let (source, target) = (self.region(state, from, Mode::Read)?, self.region(state, to, Mode::Write)?);
        let size = Value::int(to.size.into());
        // Two elements of one array are the same object or are apart.
        let is_element_apart = match state.pair(&target.pointer, &source.pointer) {
            PointerPair::Offsets(a, b) => {
                state
                    .env
                    .z()
                    .binary(
                        IntOp::Rem,
                        &state.env.int(&state.env.binary(IntOp::Sub, &a, &b)),
                        &state.env.int(&size),
                    )
                    .as_i128()
                    == Some(0)
            }
            _ => target.targets.iter().all(|(block, offsets)| {
                let others = source.targets.iter().filter(|(other, _)| other == block);
                others.map(|(_, other)| state.env.z().binary(IntOp::Sub, offsets, other)).all(|gap| {
                    state.env.z().binary(IntOp::Rem, &gap, &state.env.int(&size)).as_i128() == Some(0)
                })
            }),
        };
        if !is_element_apart && to.size > 0 {
            self.require_apart(state, &target, &source, &size, site)?;
        }
        self.copy(state, &target, &source, &Value::int(to.size.into()));
        if self.world.is_some() {
            self.finish_shared_writes([state]);
        }
        Some(())
    }

    /// Copies between checked places. Pointers that are copied to memory outside the program escape.
    pub fn copy(&mut self, state: &mut State, to: &Place, from: &Place, count: &Value) {
        if to.may_be_elsewhere || self.is_written_by_device(state, &to.pointer, u64::MAX) {
            let held = from.targets.iter().flat_map(|(block, _)| pointers_in(state, *block)).collect();
            self.publish(state, to, false, held);
        }
        // Only a load knows that the last element of `argv` is null, so a copy needs it written down.
        for (vector, _) in
            from.targets.iter().filter(|(block, _)| *block == self.reserved(Reserved::Arguments))
        {
            let size = state.block(*vector).map_or(0, |block| block.extent() / 8);
            let word = self.context.machine.pointer_cell();
            let sizes = state.env.z().progression(0, size.into(), (word.bits() / 8).into());
            state.fill_with(&Place::at(*vector, 0), word, Value::int(0), &sizes);
        }
        state.copy_counted(to, from, count);
        if self.fixed_addresses(state, from).is_some() {
            state.fill_with(
                &Place { may_be_elsewhere: true, ..to.clone() },
                CellType::BYTE,
                raw_byte(),
                &state.env.z().clamp(&state.env.int(count), 0, self.context.machine.largest_object()),
            );
        }
    }

    /// Checks that `bytes` bytes from two places do not overlap.
    pub fn require_apart(
        &mut self,
        state: &mut State,
        left: &Place,
        right: &Place,
        bytes: &Value,
        site: SiteId,
    ) -> Option<()> {
        let (z, most) = (state.env.z(), state.env.int(bytes).max());
        let near = Int::between(&bitan_domains::Num::from(1) - &most, &most - &1.into());
        let may_overlap = left.targets.iter().any(|(block, offsets)| {
            let others = right.targets.iter().filter(|(other, _)| other == block);
            others
                .map(|(_, other)| z.binary(IntOp::Sub, offsets, other))
                .any(|gap| !z.meet(&gap, &near).is_empty())
        });
        if !may_overlap {
            return Some(());
        }
        let mut is_certain = false;
        if let PointerPair::Offsets(a, b) = state.pair(&left.pointer, &right.pointer) {
            let mut is_before = |first: &Value, second: &Value| {
                let end = state.env.binary(IntOp::Add, first, bytes);
                state.env.prove(Comparison::Le, &end, second)
            };
            match [is_before(&a, &b), is_before(&b, &a)] {
                [Truth::Always, _] | [_, Truth::Always] => return Some(()),
                truths => is_certain = truths == [Truth::Never; 2],
            }
        }
        self.alarm(site, AlarmKind::Overlap, is_certain, |this| {
            let (to, from) = (this.describe(state, &left.pointer), this.describe(state, &right.pointer));
            (
                "the source and the destination may overlap",
                format!("{} bytes from {from} to {to}", state.env.int(bytes)),
            )
        });
        // The copy then acts as `memmove` does.
        Some(())
    }

    fn enter_sized(&mut self, state: &mut State, local: LocalId, size: &Expr, site: SiteId) -> Option<()> {
        let size = self.eval(state, size)?;
        let explain = |_: &Self, state: &State| {
            (
                "the size of the array may not be valid",
                format!("the size in bytes {}", is_in(&state.env.int(&size))),
            )
        };
        let largest = Value::int(self.context.machine.largest_object());
        self.require(
            state,
            (&size, Comparison::Gt, &Value::int(0)),
            site,
            AlarmKind::InvalidArgument,
            explain,
        )?;
        self.require(state, (&size, Comparison::Le, &largest), site, AlarmKind::InvalidArgument, explain)?;
        state.insert(Block::new(self.local_block(local), size, Value::Uninit, &state.env));
        Some(())
    }
}
