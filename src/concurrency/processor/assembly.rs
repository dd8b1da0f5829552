//! Running the steps that assembly has been read as.

use bitan_domains::{Int, Integers};
use bitan_frontend::ir::{Assembly, Destination, ScalarType};
use bitan_memory::{CellType, Value};

use super::super::chip::{AVR_SREG, AVR_SREG_PORT, status_address};
use super::super::instructions::{Register, Source, Step};
use super::super::locks::Masking;
use super::{BYTE, Processor, numbers};

impl Processor<'_, '_> {
    /// Follows some assembly, given what its operands hold. Returns what they hold in the end.
    pub(in crate::concurrency) fn follow(
        &mut self,
        steps: &[Step],
        mut held: Vec<(Source, Value)>,
    ) -> Vec<(Source, Value)> {
        let (mut is_straight, status_address) = (true, status_address(&self.engine.subject.program.target));
        for step in steps {
            let value_of = |source: &Source| match source {
                Source::Constant(constant) => Value::int(*constant),
                _ => held
                    .iter()
                    .find(|(known, _)| known == source)
                    .map_or(Value::Unknown, |(_, value)| value.clone()),
            };
            // `None` if it may or may not be the status register.
            let is_status = |register: &Register| match register {
                Register::Port(port) => value_of(port).as_i128().map(|port| port == AVR_SREG_PORT),
                Register::Memory(Source::Named(_)) => Some(false),
                Register::Memory(address) => {
                    value_of(address).as_i128().map(|address| Some(address) == status_address)
                }
                _ => Some(false),
            };
            let (mut to, mut result) = (None, None);
            match step {
                Step::Unknown => {
                    self.lose_control();
                    held.clear();
                }
                Step::Branch => is_straight = false,
                Step::Clobber(source) => to = Some(source),
                Step::Move { to: target, from } => (to, result) = (Some(target), Some(value_of(from))),
                Step::Read(register, target) => {
                    to = Some(target);
                    result = match register {
                        Register::Status(status) => {
                            Some(self.status(*status, Int::range(0, u64::MAX.into())))
                        }
                        Register::Base | Register::BaseMax => Some(self.base()),
                        _ => {
                            (is_status(register) == Some(true)).then(|| self.status(AVR_SREG, Int::any(BYTE)))
                        }
                    };
                }
                Step::Mask(masking) => self.mask(if is_straight { *masking } else { Masking::Unknown }),
                Step::Write(register, from) => {
                    let value = if is_straight { value_of(from) } else { Value::Unknown };
                    match (register, is_status(register)) {
                        (Register::Status(status), _) => self.set_status(*status, &value),
                        (Register::Base, _) => self.set_base(value),
                        (Register::BaseMax, _) => self.raise_base(&value),
                        (_, Some(true)) => self.set_status(AVR_SREG, &value),
                        (_, None) => self.mask(Masking::Unknown),
                        (_, Some(false)) => {}
                    }
                }
                Step::SetBits(status, from) => {
                    let bits = numbers(self.state, &value_of(from));
                    match bits.map(|bits| Masking::of_bit(&bits, status.bit, status.when_masked)) {
                        Some(Masking::Disable) => {}
                        Some(Masking::Enable) if is_straight => self.mask(Masking::Enable),
                        _ => self.mask(Masking::Unknown),
                    }
                }
            }
            held.retain(|(known, _)| Some(known) != to);
            held.extend(to.cloned().zip(result).filter(|_| is_straight));
        }
        held
    }

    pub(super) fn follow_statement(&mut self, assembly: &Assembly, inputs: &[Value]) {
        let subject = self.engine.subject;
        let steps = subject.concurrency.steps_of(&assembly.text);
        let given = (assembly.outputs.len()..).map(Source::Operand).zip(inputs.iter().cloned());
        let held = self.follow(steps, given.collect());
        let registers = &subject.body(self.engine.here().function).registers;
        for (source, value) in held {
            let is_read = |step: &Step| matches!(step, Step::Read(_, to) if *to == source);
            if let Source::Operand(index) = source
                && let Some(&Destination::Register(register)) = assembly.outputs.get(index)
                && let ty @ ScalarType::Int(_) = registers[register.index()].ty
                && let CellType::Int(width) = crate::analysis::convert::cell_type(ty, &subject.program.target)
                && steps.iter().any(is_read)
                && let Some(set) = numbers(self.state, &value)
            {
                let fits = set.is_subset(&Int::any(width));
                let value =
                    if fits { value } else { self.state.env.fresh_int(Integers::ALL.wrap(&set, width)) };
                self.state.set_register(register.0, value);
            }
        }
    }
}
