//! Runs single instructions on known values, so that tests can compare the lifters with simulators.

use std::collections::BTreeMap;

use bitan_domains::Integers;

use crate::image::{Image, Processor};
use crate::ir::{Binary, Control, Flow, Op, Pc, Space, Target};
use crate::isa::Isa;
use crate::term::{Input, Outside, Term, Terms};
use crate::value::{Algebra, Value};

/// A register, a flag or a byte: the bits that are 1, and those that are not known.
pub type Bits = (u64, u64);

pub struct Probe {
    image: Image,
    isa: Isa,
    is_thumb: bool,
}

pub struct Outcome {
    pub mnemonic: &'static str,
    /// In the order of [`Probe::registers`], followed by whether interrupts are enabled.
    pub registers: Vec<Bits>,
    pub stored: BTreeMap<u64, Bits>,
    /// `None` if it is not known, or the instruction traps.
    pub next: Option<u64>,
}

/// Inputs that are evaluated only when asked for, as they are in an analysis.
struct Given<'a>(&'a [Value], &'a Algebra<'a>);

impl Outside for Given<'_> {
    fn input(&self, input: Input) -> Value {
        match input {
            Input::Register(register) => self.0[usize::from(register)].clone(),
            Input::Pair(low) => {
                self.1.binary(Binary::Concat, &self.0[usize::from(low) + 1], &self.0[usize::from(low)])
            }
            _ => unreachable!("a probe has no stack of its own"),
        }
    }

    fn word(&self, _: Space, _: &Value, bytes: Value) -> Value {
        bytes
    }
}

impl Probe {
    /// The set is `avr`, `cortex-m`, `arm`, `thumb`, `i386` or `x86-64`.
    pub fn new(set: &str, address: u64, code: Vec<u8>) -> Option<Probe> {
        let processor = match set {
            "avr" => Processor::Avr { long_pc: false },
            "cortex-m" => Processor::CortexM,
            "arm" | "thumb" => Processor::Arm7,
            "i386" => Processor::X86 { bits: 32 },
            "x86-64" => Processor::X86 { bits: 64 },
            _ => return None,
        };
        let is_thumb = matches!(set, "cortex-m" | "thumb");
        Some(Probe { image: Image::of_code(processor, address, code), isa: Isa::of(processor), is_thumb })
    }

    pub fn registers(&self) -> &'static [(&'static str, u8)] {
        self.isa.registers
    }

    /// Runs `count` instructions from each of `states`, which are laid out as an outcome's registers are.
    /// It stops at one that it does not know. `is_plain` does without the best operators.
    pub fn run(
        &self,
        count: usize,
        is_plain: bool,
        states: impl Iterator<Item = Vec<Bits>>,
        memory: &dyn Fn(bool, u64) -> u8,
        mut outcome: impl FnMut(&[Bits], Option<Outcome>),
    ) {
        let algebra = Algebra::new(&self.image, &self.isa, Integers::ALL, is_plain);
        for state in states {
            let widths = self.registers().iter().map(|(_, bits)| *bits).chain([1]);
            let given: Vec<Value> = state
                .iter()
                .zip(widths)
                .map(|(&(ones, unknown), bits)| algebra.with_bits(ones, unknown, bits))
                .collect();
            outcome(
                &state,
                self.run_from(&Terms::new(&algebra, &Given(&given, &algebra)), &given, count, memory),
            );
        }
    }

    fn run_from(
        &self,
        terms: &Terms,
        given: &[Value],
        count: usize,
        memory: &dyn Fn(bool, u64) -> u8,
    ) -> Option<Outcome> {
        let (algebra, enabled) = (terms.algebra, given.len() - 1);
        let mut registers: Vec<Term> = (0..)
            .zip(given)
            .map(|(register, value)| Term::input(Input::Register(register), value.bits))
            .collect();
        let (mut stored, mut mnemonic) = (BTreeMap::new(), "");
        let mut next = Some(Pc { is_thumb: self.is_thumb, ..Pc::at(self.image.entry) });
        for _ in 0..count {
            let instruction = self.isa.decode(&self.image, next?)?;
            let (mut temps, mut is_skipped): (Vec<Term>, bool) = (Vec::new(), false);
            for (index, step) in instruction.steps.iter().enumerate() {
                let temp = |temp: crate::ir::Temp| &temps[usize::from(temp.0)];
                let mut result = terms.unknown(step.bits.max(1));
                match step.op {
                    Op::Get(register) => result = registers[usize::from(register)].clone(),
                    Op::Set(register, value) => registers[usize::from(register)] = temp(value).clone(),
                    Op::ReadControl(Control::Enabled) => result = registers[enabled].clone(),
                    Op::WriteControl(Control::Enabled, value) => registers[enabled] = temp(value).clone(),
                    Op::Load(space, from) => {
                        let address = terms.value(temp(from)).as_constant()?;
                        let byte = |offset| {
                            let address = address.wrapping_add(offset);
                            let (ones, unknown) = stored
                                .get(&address)
                                .copied()
                                .unwrap_or((memory(space == Space::Program, address).into(), 0));
                            terms.leaf(algebra.with_bits(ones, unknown, 8))
                        };
                        result = (0..u64::from(step.bits / 8))
                            .map(byte)
                            .reduce(|low, high| terms.concat(&high, &low))?;
                    }
                    Op::Store { address, value, .. } => {
                        let (address, (ones, unknown)) = (
                            terms.value(temp(address)).as_constant()?,
                            algebra.bits_of(terms.value(temp(value))),
                        );
                        for offset in 0..u64::from(temp(value).bits / 8) {
                            stored.insert(
                                address.wrapping_add(offset),
                                (ones >> (8 * offset) & 0xff, unknown >> (8 * offset) & 0xff),
                            );
                        }
                    }
                    Op::Overwrite(_) => return None,
                    Op::WriteControl(..) | Op::Lose(_) => {}
                    op => result = terms.compute(op, step.bits, temp),
                }
                is_skipped = instruction.guard.is_some_and(|guard| usize::from(guard.0) == index)
                    && terms.value(&result).as_constant()? == 0;
                temps.push(result);
                if is_skipped {
                    break;
                }
            }
            mnemonic = instruction.mnemonic;
            next = match instruction.flow {
                _ if is_skipped => Some(instruction.next),
                Flow::Next => Some(instruction.next),
                Flow::Jump(Target::Direct(pc)) | Flow::Call(Target::Direct(pc)) => Some(pc),
                Flow::Jump(Target::Computed(pointer)) | Flow::Call(Target::Computed(pointer)) => terms
                    .value(&temps[usize::from(pointer.0)])
                    .as_constant()
                    .map(|pointer| self.isa.destination(pointer)),
                Flow::Trap | Flow::Stop => None,
            };
        }
        let registers = registers.iter().map(|term| algebra.bits_of(terms.value(term))).collect();
        Some(Outcome { mnemonic, registers, stored, next: next.map(|pc| pc.address) })
    }
}
