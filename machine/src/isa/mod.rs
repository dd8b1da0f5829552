//! The instruction sets: what their registers are, and what each instruction does.

pub mod arm;
pub mod avr;
pub mod x86;

use crate::image::{AVR_DATA, Image, Processor};
use crate::ir::{Instruction, Pc, Register, Space};

/// A set of registers.
pub type Registers = u64;

pub struct Isa {
    pub processor: Processor,
    /// Names and widths.
    pub registers: &'static [(&'static str, u8)],
    pub stack_pointer: Register,
    pub pointer_bits: u8,
    pub return_address: ReturnAddress,
    /// The calling convention. It steers precision and what is assumed of unknown code, and is not
    /// relied on for code in the file.
    pub arguments: Registers,
    pub results: Registers,
    pub preserved: Registers,
    /// What a supervisor or system call may change.
    pub changed_by_trap: Registers,
    /// Registers that code relies on without naming them.
    pub always_live: Registers,
    /// This many registers, from 0, are bytes that work in pairs.
    pub paired: Register,
    /// How far below the stack pointer memory is kept.
    pub red_zone: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReturnAddress {
    InRegister(Register),
    /// `bytes` of them, from `offset` above the stack pointer.
    OnStack {
        offset: i64,
        bytes: u8,
        is_big_endian: bool,
    },
}

impl Isa {
    pub fn of(processor: Processor) -> Isa {
        match processor {
            Processor::Avr { long_pc } => avr::isa(long_pc),
            Processor::CortexM | Processor::Arm7 => arm::isa(processor),
            Processor::X86 { bits } => x86::isa(bits),
        }
    }

    /// `None` where there is no code, or no instruction that is known.
    pub fn decode(&self, image: &Image, pc: Pc) -> Option<Instruction> {
        let bytes = image.code(pc.address)?;
        match self.processor {
            Processor::Avr { long_pc } => avr::decode(bytes, pc, long_pc, image.device.as_ref()),
            Processor::CortexM | Processor::Arm7 => arm::decode(bytes, pc, self.processor),
            Processor::X86 { bits } => x86::decode(bytes, pc, bits),
        }
    }

    pub fn is_avr(&self) -> bool {
        matches!(self.processor, Processor::Avr { .. })
    }

    pub fn bits(&self, register: Register) -> u8 {
        self.registers[usize::from(register)].1
    }

    pub fn name(&self, register: Register) -> &'static str {
        self.registers[usize::from(register)].0
    }

    pub fn all(&self) -> std::ops::Range<Register> {
        0..self.registers.len() as Register
    }

    /// Where a jump to this code pointer goes.
    pub fn destination(&self, pointer: u64) -> Pc {
        match self.processor {
            Processor::Avr { .. } => Pc::at(2 * pointer),
            Processor::X86 { .. } => Pc::at(pointer),
            _ if pointer & 1 == 1 => Pc { is_thumb: true, ..Pc::at(pointer - 1) },
            _ => Pc::at(pointer & !3),
        }
    }

    pub fn code_pointer(&self, pc: Pc) -> u64 {
        if self.is_avr() { pc.address / 2 } else { pc.address | u64::from(pc.is_thumb) }
    }

    /// The address in the file of address 0 of a space.
    pub fn base(&self, space: Space) -> u64 {
        if self.is_avr() && space == Space::Data { AVR_DATA } else { 0 }
    }

    /// The registers that matter to a function that is jumped to.
    pub fn passed(&self) -> Registers {
        let link = if let ReturnAddress::InRegister(link) = self.return_address { 1 << link } else { 0 };
        self.arguments | self.preserved | link
    }

    /// The bytes that a call pushes.
    pub fn call_bytes(&self) -> i64 {
        match self.return_address {
            ReturnAddress::InRegister(_) => 0,
            ReturnAddress::OnStack { bytes, .. } => bytes.into(),
        }
    }

    /// The offset from the stack pointer at entry where the caller's frame starts.
    pub fn frame_end(&self) -> i64 {
        self.call_bytes() + i64::from(self.is_avr())
    }

    pub fn return_bits(&self) -> u8 {
        match self.return_address {
            ReturnAddress::InRegister(register) => self.bits(register),
            ReturnAddress::OnStack { bytes, .. } => 8 * bytes,
        }
    }
}

pub fn has(registers: Registers, register: Register) -> bool {
    registers >> register & 1 == 1
}
