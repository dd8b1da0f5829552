//! Inline assembly. But for the idioms that read flash, its instructions are not followed.

use bitan_domains::Int;
use bitan_frontend::ir::{Assembly, Destination, Operand, ScalarType};
use bitan_memory::{BlockId, Pointer, Scalar, State, Value};

use super::devices::pointers_in;
use super::flash::Idiom;
use crate::analysis::convert::{cell_type, unknown};
use crate::analysis::engine::{Engine, Mode};

impl Engine<'_> {
    pub(super) fn assembly(&mut self, state: &mut State, assembly: &Assembly) -> Option<()> {
        let mut inputs = Vec::new();
        for input in &assembly.inputs {
            inputs.push(match input {
                Operand::Scalar(_, value) => self.copy_of(state, value)?,
                Operand::Aggregate(region) => {
                    self.region(state, region, Mode::Read).map(|_| Value::Unknown)?
                }
            });
        }
        let idiom = self.flash_idiom(assembly);
        let (given, blocks) =
            if idiom.is_some() { Default::default() } else { Self::reachable_by_assembly(state, &inputs) };
        let is_empty = assembly.text.trim().is_empty();
        if assembly.clobbers_memory && !is_empty {
            let is_given = |block| {
                inputs.iter().filter_map(Value::loose_set).any(|set| set.blocks().any(|own| own == block))
            };
            blocks.iter().for_each(|&block| state.scramble(block, is_given(block)));
        }
        for output in &assembly.outputs {
            self.counters.inputs += 1;
            match *output {
                Destination::Local(local) => self.enter(state, local, Value::Unknown),
                Destination::Register(register) => {
                    let ty = self.subject.body(self.here().function).registers[register.index()].ty;
                    state.set_register(register.0, state.env.fresh(self.assembly_output(ty, &given)));
                }
            }
        }
        if let (Some((ty, idiom)), Some(&result)) = (idiom, assembly.outputs.first()) {
            let (site, address) = (self.here().id, &inputs[0]);
            let address = self.initialized(state, address, ScalarType::Pointer, site);
            let value = match idiom {
                Idiom::Read(_) => {
                    self.read_flash(state, &address, ty).or_else(|| self.after_fault(state, ty, site))?
                }
                Idiom::FarAddress => address,
            };
            self.assign(state, result, ty, &value);
            return Some(());
        }
        if self.world.is_some() {
            self.finish_shared_writes([&mut *state]);
            self.mask_by_assembly(state, assembly, &inputs);
        }
        if !is_empty {
            let site = self.here();
            self.assume("assembly", u64::from(site.function.0) << 32 | u64::from(site.id.0), || {
                let memory =
                    if assembly.clobbers_memory { " and the objects that its operands lead to" } else { "" };
                format!("this inline assembly has no fault, and changes only its outputs{memory}")
            });
        }
        Some(())
    }

    /// Any value. Where it can hold an address, that may be computed from those that the instructions have.
    fn assembly_output(&self, ty: ScalarType, given: &[Scalar]) -> Scalar {
        let cell = cell_type(ty, &self.subject.program.target);
        let can_hold_an_address = !matches!(ty, ScalarType::Float(_))
            && cell.bits() >= u64::from(self.context.machine.pointer_bits);
        match can_hold_an_address && !given.is_empty() {
            true => {
                Pointer::garbled(Int::any(cell.width()), &given.iter().collect::<Vec<_>>(), &self.context)
            }
            false => unknown(ty),
        }
    }

    /// The addresses among the inputs, and all that the memory behind them holds.
    fn reachable_by_assembly(state: &State, inputs: &[Value]) -> (Vec<Scalar>, Vec<BlockId>) {
        let mut pending: Vec<Scalar> =
            inputs.iter().filter_map(Value::loose_set).filter(|set| set.is_pointer()).cloned().collect();
        let (mut addresses, mut blocks) = (Vec::new(), Vec::new());
        while let Some(address) = pending.pop() {
            for block in address.blocks() {
                if !blocks.contains(&block) {
                    blocks.push(block);
                    pending.extend(pointers_in(state, block));
                }
            }
            addresses.push(address);
        }
        (addresses, blocks)
    }
}
