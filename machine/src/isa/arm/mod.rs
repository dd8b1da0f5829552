//! Arm: Thumb and Thumb-2 on Cortex-M, ARM and Thumb on ARM7, after the architecture reference manuals.
//!
//! This file has what the encodings share. Floating-point registers are not followed, and the results of
//! saturating and packed arithmetic are unknown.

mod a32;
mod float;
mod thumb;
mod thumb2;

use super::{Isa, ReturnAddress};
use crate::image::Processor;
use crate::ir::{Binary, Builder, Chained, Flow, Instruction, Pc, Register, Target, Temp};

const SP: Register = 13;
pub const LR: Register = 14;
const PC: Register = 15;
/// Cortex-M's stack pointer that is not in use. It takes the number of `pc`, which needs no register.
pub const OTHER_STACK: Register = 15;
const N: Register = 16;
const Z: Register = 17;
const C: Register = 18;
const V: Register = 19;
/// `N != V`, which is kept as a flag of its own so that it can be a signed comparison.
const LESS: Register = 20;
const FIRST_BANK: Register = 21;

pub const FAST_MODE: u8 = 0x11;
const ALWAYS: u32 = 14;

#[rustfmt::skip]
const REGISTERS: &[(&str, u8)] = &[
    ("r0", 32), ("r1", 32), ("r2", 32), ("r3", 32), ("r4", 32), ("r5", 32), ("r6", 32), ("r7", 32),
    ("r8", 32), ("r9", 32), ("r10", 32), ("r11", 32), ("r12", 32), ("sp", 32), ("lr", 32), ("other_sp", 32),
    ("n", 1), ("z", 1), ("c", 1), ("v", 1), ("lt", 1),
    ("sp_usr", 32), ("sp_fiq", 32), ("sp_irq", 32), ("sp_svc", 32), ("sp_abt", 32), ("sp_und", 32),
];

pub fn isa(processor: Processor) -> Isa {
    let is_cortex = processor == Processor::CortexM;
    Isa {
        processor,
        registers: if is_cortex { &REGISTERS[..FIRST_BANK as usize] } else { REGISTERS },
        stack_pointer: SP,
        pointer_bits: 32,
        return_address: ReturnAddress::InRegister(LR),
        arguments: 0xf,
        results: 0x3,
        preserved: 0x0ff0 | if is_cortex { 1 << OTHER_STACK } else { 0x3f << FIRST_BANK },
        changed_by_trap: 0x1f_100f,
        always_live: 0,
        paired: 0,
        red_zone: 0,
    }
}

/// Where ARM7 keeps the stack pointer of a mode while it is in another.
pub fn bank(mode: u8) -> Register {
    FIRST_BANK
        + match mode & 15 {
            mode @ 1..=3 => mode,
            7 => 4,
            11 => 5,
            _ => 0,
        }
}

pub fn decode(bytes: &[u8], pc: Pc, processor: Processor) -> Option<Instruction> {
    let half = |index: usize| {
        Some(u32::from(u16::from_le_bytes(bytes.get(2 * index..)?.get(..2)?.try_into().ok()?)))
    };
    let first = half(0)?;
    let is_long = !pc.is_thumb || first >= 0xe800;
    let it = if pc.it & 7 == 0 { 0 } else { pc.it & 0xe0 | pc.it << 1 & 0x1f };
    let next = Pc { address: pc.address + if is_long { 4 } else { 2 }, is_thumb: pc.is_thumb, it };
    let mut lifter = Lifter {
        b: Builder::default(),
        pc,
        next,
        flow: Flow::Next,
        is_cortex: processor == Processor::CortexM,
    };
    if pc.it != 0 {
        lifter.guard(u32::from(pc.it >> 4));
    }
    let mnemonic = match (pc.is_thumb, is_long) {
        (true, false) => lifter.thumb(Field(first))?,
        (true, true) => lifter.thumb2(Field(first << 16 | half(1)?))?,
        _ if lifter.is_cortex => return None,
        _ => lifter.a32(Field(half(1)? << 16 | first))?,
    };
    Some(lifter.b.finish(pc, lifter.next, mnemonic, lifter.flow))
}

/// An encoding.
#[derive(Clone, Copy)]
struct Field(u32);

impl Field {
    fn bits(self, high: u32, low: u32) -> u32 {
        self.0 >> low & u32::MAX >> (31 - (high - low))
    }

    fn bit(self, position: u32) -> bool {
        self.0 >> position & 1 == 1
    }

    fn register(self, low: u32) -> Register {
        self.bits(low + 3, low) as Register
    }

    fn low_register(self, low: u32) -> Register {
        self.bits(low + 2, low) as Register
    }
}

type Mnemonic = Option<&'static str>;

/// The operations of data processing, in the order of ARM's encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Alu {
    And,
    Eor,
    Sub,
    Rsb,
    Add,
    Adc,
    Sbc,
    Rsc,
    Tst,
    Teq,
    Cmp,
    Cmn,
    Orr,
    Mov,
    Bic,
    Mvn,
    Orn,
}

/// A second operand, and the carry out of its shift if there is one.
#[derive(Clone, Copy)]
struct Operand {
    value: Temp,
    carry: Option<Temp>,
}

/// How an access moves its base register.
#[derive(Clone, Copy)]
struct Indexing {
    is_before: bool,
    adds: bool,
    writes_back: bool,
}

const OFFSET: Indexing = Indexing { is_before: true, adds: true, writes_back: false };

#[derive(Clone, Copy)]
struct Transfer {
    is_load: bool,
    /// 64 stands for two registers.
    bits: u8,
    is_signed: bool,
}

struct Lifter {
    b: Builder,
    pc: Pc,
    next: Pc,
    flow: Flow,
    is_cortex: bool,
}

impl Lifter {
    fn constant(&mut self, value: u32) -> Temp {
        self.b.constant(value.into(), 32)
    }

    /// What `pc` reads as.
    fn here(&self) -> u32 {
        (self.pc.address as u32).wrapping_add(if self.pc.is_thumb { 4 } else { 8 })
    }

    fn get(&mut self, register: Register) -> Temp {
        if register == PC { self.constant(self.here()) } else { self.b.get(register, 32) }
    }

    /// A base of an address: `pc` is rounded down to a word.
    fn base(&mut self, register: Register) -> Temp {
        if register == PC { self.constant(self.here() & !3) } else { self.get(register) }
    }

    /// Writing `pc` stays in the same instruction set.
    fn set(&mut self, register: Register, value: Temp) {
        match register {
            PC if self.pc.is_thumb => {
                let pointer = self.b.with(Binary::Or, value, 1);
                self.jump(pointer);
            }
            PC => self.jump(value),
            _ => self.b.set(register, value),
        }
    }

    fn set_loaded(&mut self, register: Register, value: Temp) {
        if register == PC && self.is_cortex { self.jump(value) } else { self.set(register, value) }
    }

    fn forget(&mut self, register: Register, mnemonic: &'static str) -> Mnemonic {
        let value = self.b.unknown(32);
        self.set(register, value);
        Some(mnemonic)
    }

    fn jump(&mut self, pointer: Temp) {
        self.flow = Flow::Jump(Target::Computed(pointer));
    }

    fn relative(&self, offset: u32, bits: u8) -> Pc {
        let address = self.here().wrapping_add(crate::ir::signed(offset.into(), bits) as u32);
        Pc { address: address.into(), is_thumb: self.pc.is_thumb, it: 0 }
    }

    fn branch(&mut self, offset: u32, bits: u8) -> Mnemonic {
        self.flow = Flow::Jump(Target::Direct(self.relative(offset, bits)));
        Some("b")
    }

    fn call(&mut self, target: Target) {
        let link = self.constant(self.next.address as u32 | u32::from(self.pc.is_thumb));
        self.b.set(LR, link);
        self.flow = Flow::Call(target);
    }

    fn ending(&mut self, flow: Flow, mnemonic: &'static str) -> Mnemonic {
        self.flow = flow;
        Some(mnemonic)
    }

    fn guard(&mut self, condition: u32) {
        if condition >= ALWAYS {
            return;
        }
        // Each odd condition is the complement of the even one before it.
        let (test, is_odd) = match condition >> 1 {
            flag @ 0..=3 => (self.b.flag([Z, C, N, V][flag as usize]), false),
            5 => (self.b.flag(LESS), true),
            kind => {
                let flag = self.b.flag(if kind == 4 { C } else { LESS });
                let (less, zero) = (if kind == 4 { self.b.not(flag) } else { flag }, self.b.flag(Z));
                (self.b.or(less, zero), true)
            }
        };
        self.b.guard = Some(if is_odd == (condition & 1 == 1) { test } else { self.b.not(test) });
    }

    fn immediate(&mut self, value: u32, is_rotated: bool) -> Operand {
        Operand {
            value: self.constant(value),
            carry: is_rotated.then(|| self.b.constant((value >> 31).into(), 1)),
        }
    }

    fn plain(&mut self, register: Register) -> Operand {
        Operand { value: self.get(register), carry: None }
    }

    fn rotate(&mut self, value: Temp, count: u8) -> Temp {
        if count == 0 {
            return value;
        }
        let (low, high) = (self.b.extract(value, 0, count), self.b.extract(value, count, 32 - count));
        self.b.concat(low, high)
    }

    fn shifted(&mut self, register: Register, kind: u32, count: u32) -> Operand {
        let value = self.get(register);
        let count = if count == 0 && matches!(kind, 1 | 2) { 32 } else { count as u8 };
        let (result, out) = match (kind, count) {
            (0, 0) => return Operand { value, carry: None },
            (0, _) => (self.b.with(Binary::Shl, value, count.into()), 32 - count),
            (1, _) => (self.b.with(Binary::Shr, value, count.into()), count - 1),
            (2, _) => (self.b.with(Binary::Sar, value, count.into()), count - 1),
            (_, 0) => {
                let (carry, rest) = (self.b.flag(C), self.b.extract(value, 1, 31));
                (self.b.concat(carry, rest), 0)
            }
            _ => (self.rotate(value, count), count - 1),
        };
        Operand { value: result, carry: Some(self.b.bit(value, out)) }
    }

    fn shifted_by_register(&mut self, register: Register, kind: u32, by: Register) -> Operand {
        let (value, by) = (self.get(register), self.get(by));
        let count = self.b.with(Binary::And, by, 0xff);
        let (result, out) = if kind == 3 {
            let (right, width) = (self.b.with(Binary::And, by, 31), self.constant(32));
            let left = self.b.sub(width, right);
            let (low, high) =
                (self.b.binary(Binary::Shr, value, right), self.b.binary(Binary::Shl, value, left));
            let result = self.b.or(low, high);
            (result, self.b.sign(result))
        } else {
            let op = [Binary::Shl, Binary::Shr, Binary::Sar][kind as usize];
            let fewer = self.b.offset(count, -1);
            let almost = self.b.binary(op, value, fewer);
            (self.b.binary(op, value, count), self.b.bit(almost, if kind == 0 { 31 } else { 0 }))
        };
        let (stays, old) = (self.b.is_zero(count), self.b.flag(C));
        Operand { value: result, carry: Some(self.b.select(stays, old, out)) }
    }

    /// Sets `N` and `Z`, and leaves `V`.
    fn set_sign_and_zero(&mut self, result: Temp) {
        let (negative, zero, overflow) = (self.b.sign(result), self.b.is_zero(result), self.b.flag(V));
        let less = self.b.xor(negative, overflow);
        [(N, negative), (Z, zero), (LESS, less)]
            .into_iter()
            .for_each(|(flag, value)| self.b.set(flag, value));
    }

    /// The four flags at the top of a status register.
    fn status(&mut self) -> Temp {
        let rest = self.b.unknown(28);
        [V, C, Z, N].into_iter().fold(rest, |low, flag| {
            let flag = self.b.flag(flag);
            self.b.concat(flag, low)
        })
    }

    fn set_status(&mut self, value: Temp) {
        let flags = [31, 30, 29, 28].map(|position| self.b.bit(value, position));
        let less = self.b.xor(flags[0], flags[3]);
        [N, Z, C, V, LESS]
            .into_iter()
            .zip(flags.into_iter().chain([less]))
            .for_each(|(flag, value)| self.b.set(flag, value));
    }

    fn alu(&mut self, op: Alu, d: Register, n: Register, operand: Operand, sets_flags: bool) -> Mnemonic {
        use Alu::*;
        let b = operand.value;
        let a = if matches!(op, Mov | Mvn) { b } else { self.get(n) };
        let result = match op {
            Add | Adc | Cmn | Sub | Sbc | Cmp => {
                self.arithmetic(a, b, matches!(op, Sub | Sbc | Cmp), matches!(op, Adc | Sbc), sets_flags)
            }
            Rsb | Rsc => self.arithmetic(b, a, true, op == Rsc, sets_flags),
            _ => {
                let b = if matches!(op, Bic | Mvn | Orn) { self.b.not(b) } else { b };
                let result = match op {
                    And | Tst | Bic => self.b.and(a, b),
                    Eor | Teq => self.b.xor(a, b),
                    Orr | Orn => self.b.or(a, b),
                    _ => b,
                };
                if sets_flags {
                    self.set_sign_and_zero(result);
                    operand.carry.into_iter().for_each(|carry| self.b.set(C, carry));
                }
                result
            }
        };
        if !matches!(op, Tst | Teq | Cmp | Cmn) {
            self.set(d, result);
        }
        const NAMES: [&str; 17] = [
            "and", "eor", "sub", "rsb", "add", "adc", "sbc", "rsc", "tst", "teq", "cmp", "cmn", "orr", "mov",
            "bic", "mvn", "orn",
        ];
        Some(NAMES[op as usize])
    }

    fn arithmetic(&mut self, a: Temp, b: Temp, subtracts: bool, uses_carry: bool, sets_flags: bool) -> Temp {
        let carry = if uses_carry { self.b.flag(C) } else { self.b.constant(0, 1) };
        let carry = if uses_carry && subtracts { self.b.not(carry) } else { carry };
        let result = match (uses_carry, subtracts) {
            (false, _) => self.b.binary(if subtracts { Binary::Sub } else { Binary::Add }, a, b),
            (true, _) => {
                self.b.chained(if subtracts { Chained::Difference } else { Chained::Sum }, a, b, carry)
            }
        };
        if !sets_flags {
            return result;
        }
        let (out, less) = if subtracts {
            let borrow = self.b.chained(Chained::Borrow, a, b, carry);
            (self.b.not(borrow), self.b.chained(Chained::Less, a, b, carry))
        } else {
            (self.b.chained(Chained::Carry, a, b, carry), self.b.is_sum_negative(a, b, carry))
        };
        let (negative, zero) = (self.b.sign(result), self.b.is_zero(result));
        let overflow = self.b.xor(negative, less);
        [(N, negative), (Z, zero), (C, out), (V, overflow), (LESS, less)]
            .into_iter()
            .for_each(|(flag, value)| self.b.set(flag, value));
        result
    }

    /// `n * m`, which is added to an accumulator or subtracted from it.
    fn multiply(
        &mut self,
        d: Register,
        [n, m]: [Register; 2],
        accumulator: Option<(Binary, Register)>,
        sets_flags: bool,
    ) {
        let (a, b) = (self.get(n), self.get(m));
        let mut result = self.b.mul(a, b);
        if let Some((op, accumulator)) = accumulator {
            let accumulator = self.get(accumulator);
            result = self.b.binary(op, accumulator, result);
        }
        if sets_flags {
            self.set_product_flags(result);
        }
        self.set(d, result);
    }

    fn set_product_flags(&mut self, result: Temp) {
        if !self.is_cortex {
            self.b.forget_flag(C);
        }
        self.set_sign_and_zero(result);
    }

    fn multiply_long(
        &mut self,
        [low, high]: [Register; 2],
        [n, m]: [Register; 2],
        is_signed: bool,
        accumulates: bool,
    ) -> Temp {
        let (a, b) = (self.get(n), self.get(m));
        let (a, b) = (self.b.extend(a, 64, is_signed), self.b.extend(b, 64, is_signed));
        let mut result = self.b.mul(a, b);
        if accumulates {
            let (high, low) = (self.get(high), self.get(low));
            let old = self.b.concat(high, low);
            result = self.b.add(old, result);
        }
        for (register, start) in [(low, 0), (high, 32)] {
            let half = self.b.extract(result, start, 32);
            self.set(register, half);
        }
        result
    }

    /// The low bits of a value, extended to a word.
    fn narrow(&mut self, value: Temp, bits: u8, is_signed: bool) -> Temp {
        if !is_signed {
            return self.b.with(Binary::And, value, crate::ir::mask(bits));
        }
        let low = self.b.extract(value, 0, bits);
        self.b.extend(low, 32, true)
    }

    /// `rev`, `rev16`, `rbit` or `revsh`.
    fn reverse(&mut self, kind: u32, d: Register, m: Register) -> Mnemonic {
        let value = self.get(m);
        let (order, mnemonic): (&[u8], _) = match kind {
            0 => (&[0, 1, 2, 3], "rev"),
            1 => (&[2, 3, 0, 1], "rev16"),
            2 => return self.forget(d, "rbit"),
            _ => (&[0, 1], "revsh"),
        };
        let bytes: Vec<Temp> = order.iter().map(|index| self.b.extract(value, 8 * index, 8)).collect();
        let result = bytes.into_iter().reduce(|high, low| self.b.concat(high, low))?;
        let result = self.b.extend(result, 32, true);
        self.set(d, result);
        Some(mnemonic)
    }

    /// Loads or stores `registers[0]`, and for 64 bits `registers[1]` too.
    fn transfer(
        &mut self,
        transfer: Transfer,
        registers: [Register; 2],
        n: Register,
        offset: Temp,
        indexing: Indexing,
    ) -> Mnemonic {
        let base = self.base(n);
        let moved = self.b.binary(if indexing.adds { Binary::Add } else { Binary::Sub }, base, offset);
        let address = if indexing.is_before { moved } else { base };
        let registers = &registers[..if transfer.bits == 64 { 2 } else { 1 }];
        let is_undefined = n == PC && (indexing.writes_back || !transfer.is_load && self.pc.is_thumb)
            || indexing.writes_back && registers.contains(&n)
            || transfer.bits != 32 && registers.contains(&PC);
        if is_undefined {
            return None;
        }
        let is_push = n == SP && indexing.writes_back && !indexing.adds;
        self.move_registers(
            transfer,
            registers,
            address,
            indexing.writes_back.then_some((n, moved)),
            is_push,
        );
        Some(match (transfer.is_load, transfer.bits, transfer.is_signed) {
            (true, 8, false) => "ldrb",
            (true, 8, true) => "ldrsb",
            (true, 16, false) => "ldrh",
            (true, 16, true) => "ldrsh",
            (true, 32, _) => "ldr",
            (true, ..) => "ldrd",
            (false, 8, _) => "strb",
            (false, 16, _) => "strh",
            (false, 32, _) => "str",
            (false, ..) => "strd",
        })
    }

    fn transfer_multiple(&mut self, is_load: bool, n: Register, list: u32, indexing: Indexing) -> Mnemonic {
        let registers: Vec<Register> = (0..16).filter(|register| list >> register & 1 == 1).collect();
        let (base, bytes) = (self.get(n), 4 * registers.len() as i64);
        let moved = self.b.offset(base, if indexing.adds { bytes } else { -bytes });
        let address = match (indexing.adds, indexing.is_before) {
            (true, is_before) => self.b.offset(base, 4 * i64::from(is_before)),
            (false, is_before) => self.b.offset(moved, 4 * i64::from(!is_before)),
        };
        let is_on_stack = n == SP && indexing.writes_back && is_load == indexing.adds;
        let transfer = Transfer { is_load, bits: 32, is_signed: false };
        self.move_registers(
            transfer,
            &registers,
            address,
            indexing.writes_back.then_some((n, moved)),
            is_on_stack,
        );
        (list != 0)
            .then_some([["stm", "ldm"], ["push", "pop"]][usize::from(is_on_stack)][usize::from(is_load)])
    }

    fn move_registers(
        &mut self,
        transfer: Transfer,
        registers: &[Register],
        address: Temp,
        moved: Option<(Register, Temp)>,
        is_push: bool,
    ) {
        let bits = transfer.bits.min(32);
        let mut loaded = Vec::new();
        for (&register, index) in registers.iter().zip(0..) {
            let address = self.b.offset(address, 4 * index);
            if transfer.is_load {
                let value = self.b.load(address, bits);
                loaded.push((register, self.b.extend(value, 32, transfer.is_signed)));
                continue;
            }
            // Cores differ in what they store for `pc`.
            let value = if register == PC { self.b.unknown(32) } else { self.get(register) };
            let value = self.b.extract(value, 0, bits);
            if is_push { self.b.store_pushed(address, value) } else { self.b.store(address, value) }
        }
        moved.into_iter().for_each(|(register, value)| self.set(register, value));
        loaded.into_iter().for_each(|(register, value)| self.set_loaded(register, value));
    }
}
