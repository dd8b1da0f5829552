//! The classic AVR cores, after Microchip's "AVR Instruction Set Manual".

use super::{Isa, ReturnAddress};
use crate::image::{Device, Processor};
use crate::ir::{
    Binary, Builder, Chained, Control, Flow, Instruction, Op, Pc, Register, Space, Target, Temp, signed,
};

/// The flags follow each other as in `SREG`.
pub const C: Register = 32;
const Z: Register = 33;
const N: Register = 34;
const V: Register = 35;
const S: Register = 36;
const H: Register = 37;
const T: Register = 38;
pub const SP: Register = 39;
const RAMPZ: Register = 40;
const EIND: Register = 41;

/// Addresses in the data space.
pub const SREG_ADDRESS: u16 = 0x5f;
pub const SPH_ADDRESS: u16 = 0x5e;
pub const SPL_ADDRESS: u16 = 0x5d;
const EIND_ADDRESS: u16 = 0x5c;
const RAMPZ_ADDRESS: u16 = 0x5b;

#[rustfmt::skip]
const REGISTERS: &[(&str, u8)] = &[
    ("r0", 8), ("r1", 8), ("r2", 8), ("r3", 8), ("r4", 8), ("r5", 8), ("r6", 8), ("r7", 8),
    ("r8", 8), ("r9", 8), ("r10", 8), ("r11", 8), ("r12", 8), ("r13", 8), ("r14", 8), ("r15", 8),
    ("r16", 8), ("r17", 8), ("r18", 8), ("r19", 8), ("r20", 8), ("r21", 8), ("r22", 8), ("r23", 8),
    ("r24", 8), ("r25", 8), ("r26", 8), ("r27", 8), ("r28", 8), ("r29", 8), ("r30", 8), ("r31", 8),
    ("c", 1), ("z", 1), ("n", 1), ("v", 1), ("s", 1), ("h", 1), ("t", 1), ("sp", 16), ("rampz", 8), ("eind", 8),
];

pub fn isa(long_pc: bool) -> Isa {
    Isa {
        processor: Processor::Avr { long_pc },
        registers: REGISTERS,
        stack_pointer: SP,
        pointer_bits: 16,
        return_address: ReturnAddress::OnStack {
            offset: 1,
            bytes: 2 + u8::from(long_pc),
            is_big_endian: true,
        },
        arguments: 0x03ff_ff02,
        results: 0x03fc_0002,
        preserved: 0x3003_fffe,
        changed_by_trap: 0,
        always_live: 1 << 1,
        paired: 32,
        red_zone: 0,
    }
}

pub fn decode(bytes: &[u8], pc: Pc, long_pc: bool, device: Option<&Device>) -> Option<Instruction> {
    let word = |index: usize| Some(u16::from_le_bytes(bytes.get(2 * index..)?.get(..2)?.try_into().ok()?));
    let length = |word: u16| if word & 0xfc0f == 0x9000 || word & 0xfe0c == 0x940c { 4 } else { 2 };
    let first = word(0)?;
    let next = Pc::at(pc.address + length(first));
    let flash = device.map(|device| device.flash_size).filter(|size| size.is_power_of_two());
    let mut lifter = Lifter {
        b: Builder::default(),
        next,
        long_pc,
        has_rampz: long_pc || flash.is_none_or(|size| size > 0x1_0000),
        wrap: flash.map_or(u64::MAX >> 1, |size| size - 1),
        after_next: word(1).map(|following| Pc::at(next.address + length(following))),
    };
    let second = if length(first) == 4 { word(1)? } else { 0 };
    let (mnemonic, flow) = lifter.lift(first, second)?;
    Some(lifter.b.finish(pc, next, mnemonic, flow))
}

struct Lifter {
    b: Builder,
    next: Pc,
    long_pc: bool,
    has_rampz: bool,
    /// Relative jumps wrap around the end of flash.
    wrap: u64,
    /// Where a skip goes.
    after_next: Option<Pc>,
}

type Lifted = Option<(&'static str, Flow)>;

impl Lifter {
    fn lift(&mut self, word: u16, second: u16) -> Lifted {
        let d = (word >> 4 & 31) as Register;
        let r = (word & 15 | word >> 5 & 16) as Register;
        let mnemonic = match word >> 10 {
            0 => return self.multiply_or_move(word),
            1..=11 => return self.two_registers(word >> 10, d, r),
            12..=31 | 56..=59 => self.immediate(word),
            32..=35 | 40..=43 => {
                let base = self.pair(if word & 8 == 0 { 30 } else { 28 });
                let address = self.b.offset(base, (word & 7 | word >> 7 & 0x18 | word >> 8 & 0x20).into());
                self.transfer(word, d, address, ["ldd", "std"])
            }
            36 => return self.load_or_store(word, d, second),
            37 if word & 0x200 == 0 => return self.one_operand(word, d, second),
            37 => self.word_immediate(word),
            38 => return self.io_bit(word),
            39 => self.multiply(d, r, [false, false], false, "mul"),
            44..=47 => {
                let address = 0x20 + (word & 15 | word >> 5 & 0x30);
                self.direct(address, d, word & 0x800 != 0, ["in", "out"])
            }
            48..=55 => {
                let target = self.relative(word.into(), 12);
                if word & 0x1000 == 0 {
                    return Some(("rjmp", Flow::Jump(target)));
                }
                self.push_return_address();
                // `rcall .` only makes room.
                return Some(("rcall", if word & 0xfff == 0 { Flow::Next } else { Flow::Call(target) }));
            }
            60 | 61 => {
                const NAMES: [[&str; 8]; 2] = [
                    ["brcs", "breq", "brmi", "brvs", "brlt", "brhs", "brts", "brie"],
                    ["brcc", "brne", "brpl", "brvc", "brge", "brhc", "brtc", "brid"],
                ];
                let (position, if_clear) = (word & 7, word & 0x400 != 0);
                let flag = self.status_bit(position as u8);
                self.b.guard = Some(if if_clear { self.b.not(flag) } else { flag });
                let target = self.relative((word >> 3).into(), 7);
                return Some((NAMES[usize::from(if_clear)][usize::from(position)], Flow::Jump(target)));
            }
            _ if word & 8 != 0 => return None,
            _ => return self.register_bit(word, d),
        };
        Some((mnemonic, Flow::Next))
    }

    fn get(&mut self, register: Register) -> Temp {
        self.b.get(register, 8)
    }

    fn pair(&mut self, low: Register) -> Temp {
        let (high, low) = (self.get(low + 1), self.get(low));
        self.b.concat(high, low)
    }

    fn set_pair(&mut self, low: Register, value: Temp) {
        for index in 0..2 {
            let byte = self.b.extract(value, 8 * index, 8);
            self.b.set(low + index, byte);
        }
    }

    fn relative(&self, field: u64, bits: u8) -> Target {
        Target::Direct(Pc::at(self.next.address.wrapping_add_signed(2 * signed(field, bits)) & self.wrap))
    }

    fn skip_if(&mut self, condition: Temp, mnemonic: &'static str) -> Lifted {
        self.b.guard = Some(condition);
        Some((mnemonic, Flow::Jump(Target::Direct(self.after_next?))))
    }

    fn status_bit(&mut self, position: u8) -> Temp {
        if position == 7 {
            self.b.push(Op::ReadControl(Control::Enabled), 1)
        } else {
            self.b.flag(C + position)
        }
    }

    fn set_status_bit(&mut self, position: u8, value: Temp) {
        if position == 7 {
            self.b.write_control(Control::Enabled, value)
        } else {
            self.b.set(C + position, value)
        }
    }

    fn multiply_or_move(&mut self, word: u16) -> Lifted {
        let (d, r) = ((word >> 4 & 15) as Register, (word & 15) as Register);
        let mnemonic = match word >> 8 {
            0 if word == 0 => "nop",
            0 => return None,
            1 => {
                let bytes = [self.get(2 * r), self.get(2 * r + 1)];
                self.b.set(2 * d, bytes[0]);
                self.b.set(2 * d + 1, bytes[1]);
                "movw"
            }
            2 => self.multiply(16 + d, 16 + r, [true, true], false, "muls"),
            _ => {
                let (signs, mnemonic) = match (d >> 3, r >> 3) {
                    (0, 0) => ([true, false], "mulsu"),
                    (0, _) => ([false, false], "fmul"),
                    (_, 0) => ([true, true], "fmuls"),
                    _ => ([true, false], "fmulsu"),
                };
                self.multiply(16 + (d & 7), 16 + (r & 7), signs, word & 0x88 != 0, mnemonic)
            }
        };
        Some((mnemonic, Flow::Next))
    }

    fn multiply(
        &mut self,
        d: Register,
        r: Register,
        signs: [bool; 2],
        doubles: bool,
        mnemonic: &'static str,
    ) -> &'static str {
        let (a, b) = (self.get(d), self.get(r));
        let (a, b) = (self.b.extend(a, 16, signs[0]), self.b.extend(b, 16, signs[1]));
        let product = self.b.mul(a, b);
        let result = if doubles { self.b.with(Binary::Shl, product, 1) } else { product };
        let (carry, zero) = (self.b.sign(product), self.b.is_zero(result));
        self.b.set(C, carry);
        self.b.set(Z, zero);
        self.set_pair(0, result);
        mnemonic
    }

    fn two_registers(&mut self, opcode: u16, d: Register, r: Register) -> Lifted {
        let (a, b) = (self.get(d), self.get(r));
        let (mnemonic, result) = match opcode {
            1 => ("cpc", self.subtract(a, b, true)),
            2 => ("sbc", self.subtract(a, b, true)),
            3 => ("add", self.add(a, b, false)),
            4 => {
                let equal = self.b.binary(Binary::Equal, a, b);
                return self.skip_if(equal, "cpse");
            }
            5 => ("cp", self.subtract(a, b, false)),
            6 => ("sub", self.subtract(a, b, false)),
            7 => ("adc", self.add(a, b, true)),
            8 => ("and", self.logic(Binary::And, a, b)),
            9 => ("eor", self.logic(Binary::Xor, a, b)),
            10 => ("or", self.logic(Binary::Or, a, b)),
            _ => ("mov", b),
        };
        if !matches!(opcode, 1 | 5) {
            self.b.set(d, result);
        }
        Some((mnemonic, Flow::Next))
    }

    fn immediate(&mut self, word: u16) -> &'static str {
        let d = 16 + (word >> 4 & 15) as Register;
        let k = self.b.constant((word & 15 | word >> 4 & 0xf0).into(), 8);
        if word >> 12 == 14 {
            self.b.set(d, k);
            return "ldi";
        }
        let a = self.get(d);
        let (mnemonic, result) = match word >> 12 {
            3 => {
                self.subtract(a, k, false);
                return "cpi";
            }
            4 => ("sbci", self.subtract(a, k, true)),
            5 => ("subi", self.subtract(a, k, false)),
            6 => ("ori", self.logic(Binary::Or, a, k)),
            _ => ("andi", self.logic(Binary::And, a, k)),
        };
        self.b.set(d, result);
        mnemonic
    }

    fn word_immediate(&mut self, word: u16) -> &'static str {
        let d = 24 + 2 * (word >> 4 & 3) as Register;
        let (a, k) = (self.pair(d), self.b.constant((word & 15 | word >> 2 & 0x30).into(), 16));
        let subtracts = word & 0x100 != 0;
        let result = if subtracts { self.subtract(a, k, false) } else { self.add(a, k, false) };
        self.set_pair(d, result);
        if subtracts { "sbiw" } else { "adiw" }
    }

    fn carry_in(&mut self, uses_carry: bool) -> Temp {
        if uses_carry { self.b.flag(C) } else { self.b.constant(0, 1) }
    }

    /// Sets `N`, `V` and `S`, given the sign of the exact result.
    fn set_signs(&mut self, result: Temp, is_negative: Temp) {
        let top = self.b.sign(result);
        let overflow = self.b.xor(top, is_negative);
        self.b.set(N, top);
        self.b.set(V, overflow);
        self.b.set(S, is_negative);
    }

    fn set_zero(&mut self, result: Temp) {
        let zero = self.b.is_zero(result);
        self.b.set(Z, zero);
    }

    fn set_carries(&mut self, op: Chained, a: Temp, b: Temp, carry: Temp) {
        if self.b.bits(a) == 8 {
            let (a, b) = (self.b.extract(a, 0, 4), self.b.extract(b, 0, 4));
            let half = self.b.chained(op, a, b, carry);
            self.b.set(H, half);
        }
        let out = self.b.chained(op, a, b, carry);
        self.b.set(C, out);
    }

    fn add(&mut self, a: Temp, b: Temp, uses_carry: bool) -> Temp {
        let carry = self.carry_in(uses_carry);
        let result = self.b.chained(Chained::Sum, a, b, carry);
        let is_negative = self.b.is_sum_negative(a, b, carry);
        self.set_carries(Chained::Carry, a, b, carry);
        self.set_signs(result, is_negative);
        self.set_zero(result);
        result
    }

    fn subtract(&mut self, a: Temp, b: Temp, uses_carry: bool) -> Temp {
        let borrow = self.carry_in(uses_carry);
        let result = self.b.chained(Chained::Difference, a, b, borrow);
        let is_negative = self.b.chained(Chained::Less, a, b, borrow);
        self.set_carries(Chained::Borrow, a, b, borrow);
        self.set_signs(result, is_negative);
        let mut zero = self.b.is_zero(result);
        if uses_carry {
            let so_far = self.b.flag(Z);
            zero = self.b.and(zero, so_far);
        }
        self.b.set(Z, zero);
        result
    }

    fn logic(&mut self, op: Binary, a: Temp, b: Temp) -> Temp {
        let result = self.b.binary(op, a, b);
        let top = self.b.sign(result);
        self.set_signs(result, top);
        self.set_zero(result);
        result
    }

    fn shift_right(&mut self, a: Temp, top: Temp) -> Temp {
        let (rest, out) = (self.b.extract(a, 1, 7), self.b.bit(a, 0));
        let result = self.b.concat(top, rest);
        self.b.set(C, out);
        self.set_signs(result, out);
        self.set_zero(result);
        result
    }

    fn one_operand(&mut self, word: u16, d: Register, second: u16) -> Lifted {
        if matches!(word & 15, 8 | 9 | 12..) {
            return self.control(word, second);
        }
        let a = self.get(d);
        let (mnemonic, result) = match word & 15 {
            0 => {
                let ones = self.b.constant(0xff, 8);
                self.b.set_flag(C, true);
                ("com", self.logic(Binary::Xor, a, ones))
            }
            1 => {
                let zero = self.b.constant(0, 8);
                ("neg", self.subtract(zero, a, false))
            }
            2 => {
                let (low, high) = (self.b.extract(a, 0, 4), self.b.extract(a, 4, 4));
                ("swap", self.b.concat(low, high))
            }
            3 | 10 => {
                let (mnemonic, step, limit) = if word & 15 == 3 { ("inc", 1, 0xff) } else { ("dec", -1, 1) };
                let (result, is_negative) = (self.b.offset(a, step), self.b.with(Binary::Less, a, limit));
                self.set_signs(result, is_negative);
                self.set_zero(result);
                (mnemonic, result)
            }
            kind @ 5..=7 => {
                let (mnemonic, top) = match kind {
                    5 => ("asr", self.b.sign(a)),
                    6 => ("lsr", self.b.constant(0, 1)),
                    _ => ("ror", self.b.flag(C)),
                };
                (mnemonic, self.shift_right(a, top))
            }
            _ => return None,
        };
        self.b.set(d, result);
        Some((mnemonic, Flow::Next))
    }

    fn control(&mut self, word: u16, second: u16) -> Lifted {
        if word & 0xff0f == 0x9408 {
            const NAMES: [&str; 16] = [
                "sec", "sez", "sen", "sev", "ses", "seh", "set", "sei", "clc", "clz", "cln", "clv", "cls",
                "clh", "clt", "cli",
            ];
            let value = self.b.constant((word & 0x80 == 0).into(), 1);
            self.set_status_bit((word >> 4 & 7) as u8, value);
            return Some((NAMES[usize::from(word >> 4 & 15)], Flow::Next));
        }
        if word & 12 == 12 {
            let high = u64::from(word & 1 | word >> 3 & 0x3e);
            let target = Target::Direct(Pc::at(2 * (high << 16 | u64::from(second))));
            return self.jump_or_call(word & 2 != 0, target, ["jmp", "call"]);
        }
        let mnemonic = match word {
            0x9508 | 0x9518 => {
                let mut target = self.pop();
                for _ in 0..1 + u8::from(self.long_pc) {
                    let low = self.pop();
                    target = self.b.concat(target, low);
                }
                if word == 0x9518 {
                    let one = self.b.constant(1, 1);
                    self.set_status_bit(7, one);
                }
                return Some((
                    if word == 0x9508 { "ret" } else { "reti" },
                    Flow::Jump(Target::Computed(target)),
                ));
            }
            // `EIND` is taken to be 0: compilers set it once, and put trampolines in the first 128 KiB.
            0x9409 | 0x9509 | 0x9419 | 0x9519 => {
                let target = Target::Computed(self.pair(30));
                let names = if word & 0x10 == 0 { ["ijmp", "icall"] } else { ["eijmp", "eicall"] };
                return self.jump_or_call(word & 0x100 != 0, target, names);
            }
            0x9588 => "sleep",
            0x9598 => "break",
            0x95a8 => "wdr",
            0x95e8 => "spm",
            0x95c8 | 0x95d8 => self.load_program(0, word == 0x95d8, false),
            _ => return None,
        };
        Some((mnemonic, Flow::Next))
    }

    fn jump_or_call(&mut self, is_call: bool, target: Target, names: [&'static str; 2]) -> Lifted {
        if !is_call {
            return Some((names[0], Flow::Jump(target)));
        }
        self.push_return_address();
        Some((names[1], Flow::Call(target)))
    }

    fn push(&mut self, value: Temp) {
        let top = self.b.get(SP, 16);
        let below = self.b.offset(top, -1);
        self.b.set(SP, below);
        self.b.store_pushed(top, value);
    }

    fn pop(&mut self) -> Temp {
        let top = self.b.get(SP, 16);
        let above = self.b.offset(top, 1);
        let value = self.b.load(above, 8);
        self.b.set(SP, above);
        value
    }

    fn push_return_address(&mut self) {
        for index in 0..2 + u8::from(self.long_pc) {
            let byte = self.b.constant((self.next.address / 2) >> (8 * index), 8);
            self.push(byte);
        }
    }

    fn load_program(&mut self, d: Register, is_extended: bool, increments: bool) -> &'static str {
        let mut address = self.pair(30);
        if is_extended {
            let page = self.get(RAMPZ);
            address = self.b.concat(page, address);
        }
        let value = self.b.push(Op::Load(Space::Program, address), 8);
        if increments {
            let after = self.b.offset(address, 1);
            let low = self.b.extract(after, 0, 16);
            self.set_pair(30, low);
            if is_extended {
                let page = self.b.extract(after, 16, 8);
                self.b.set(RAMPZ, page);
            }
        }
        self.b.set(d, value);
        if is_extended { "elpm" } else { "lpm" }
    }

    fn load_or_store(&mut self, word: u16, d: Register, second: u16) -> Lifted {
        let is_store = word & 0x200 != 0;
        let mnemonic = match word & 15 {
            0 => self.direct(second, d, is_store, ["lds", "sts"]),
            kind @ 4..=7 if !is_store => self.load_program(d, kind >= 6, kind & 1 == 1),
            15 if is_store => {
                let value = self.get(d);
                self.push(value);
                "push"
            }
            15 => {
                let value = self.pop();
                self.b.set(d, value);
                "pop"
            }
            kind @ (1 | 2 | 9 | 10 | 12..=14) => {
                let pointer = [30, 30, 28, 26][usize::from(kind >> 2)];
                let before = self.pair(pointer);
                let after = self.b.offset(before, [0, 1, -1][usize::from(kind & 3)]);
                let mnemonic =
                    self.transfer(word, d, if kind & 3 == 2 { after } else { before }, ["ld", "st"]);
                if kind & 3 != 0 {
                    self.set_pair(pointer, after);
                }
                mnemonic
            }
            _ => return None,
        };
        Some((mnemonic, Flow::Next))
    }

    fn transfer(&mut self, word: u16, d: Register, address: Temp, names: [&'static str; 2]) -> &'static str {
        if word & 0x200 == 0 {
            let value = self.b.load(address, 8);
            self.b.set(d, value);
            return names[0];
        }
        let value = self.get(d);
        self.b.store(address, value);
        names[1]
    }

    fn direct(
        &mut self,
        address: u16,
        d: Register,
        is_store: bool,
        names: [&'static str; 2],
    ) -> &'static str {
        if is_store {
            let value = self.get(d);
            self.write(address, value);
        } else {
            let value = self.read(address);
            self.b.set(d, value);
        }
        names[usize::from(is_store)]
    }

    /// The byte-wide register of the core that is mapped at this address.
    fn mapped(&self, address: u16) -> Option<Register> {
        match address {
            0..32 => Some(address as Register),
            RAMPZ_ADDRESS if self.has_rampz => Some(RAMPZ),
            EIND_ADDRESS if self.long_pc => Some(EIND),
            _ => None,
        }
    }

    fn read(&mut self, address: u16) -> Temp {
        match (address, self.mapped(address)) {
            (_, Some(register)) => self.get(register),
            (SREG_ADDRESS, _) => {
                let lowest = self.status_bit(0);
                (1..8).fold(lowest, |low, position| {
                    let bit = self.status_bit(position);
                    self.b.concat(bit, low)
                })
            }
            (SPL_ADDRESS | SPH_ADDRESS, _) => {
                let pointer = self.b.get(SP, 16);
                self.b.extract(pointer, 8 * (address - SPL_ADDRESS) as u8, 8)
            }
            _ => {
                let address = self.b.constant(address.into(), 16);
                self.b.load(address, 8)
            }
        }
    }

    fn write(&mut self, address: u16, value: Temp) {
        match (address, self.mapped(address)) {
            (_, Some(register)) => self.b.set(register, value),
            (SREG_ADDRESS, _) => (0..8).for_each(|position| {
                let bit = self.b.bit(value, position);
                self.set_status_bit(position, bit);
            }),
            (SPL_ADDRESS | SPH_ADDRESS, _) => {
                let other = self.read(SPL_ADDRESS + SPH_ADDRESS - address);
                let (high, low) = if address == SPH_ADDRESS { (value, other) } else { (other, value) };
                let pointer = self.b.concat(high, low);
                self.b.set(SP, pointer);
            }
            _ => {
                let address = self.b.constant(address.into(), 16);
                self.b.store(address, value);
            }
        }
    }

    fn io_bit(&mut self, word: u16) -> Lifted {
        let (address, position, is_set) = (0x20 + (word >> 3 & 31), (word & 7) as u8, word & 0x200 != 0);
        let value = self.read(address);
        if word & 0x100 != 0 {
            return self.skip_on_bit(value, position, is_set, if is_set { "sbis" } else { "sbic" });
        }
        let (op, operand) =
            if is_set { (Binary::Or, 1 << position) } else { (Binary::And, !(1 << position)) };
        let value = self.b.with(op, value, operand);
        self.write(address, value);
        Some((if is_set { "sbi" } else { "cbi" }, Flow::Next))
    }

    fn skip_on_bit(&mut self, value: Temp, position: u8, is_set: bool, mnemonic: &'static str) -> Lifted {
        let bit = self.b.bit(value, position);
        let condition = if is_set { bit } else { self.b.not(bit) };
        self.skip_if(condition, mnemonic)
    }

    fn register_bit(&mut self, word: u16, d: Register) -> Lifted {
        let (value, position) = (self.get(d), (word & 7) as u8);
        match word >> 9 & 3 {
            0 => {
                let (kept, bit) = (self.b.with(Binary::And, value, !(1 << position)), self.b.flag(T));
                let bit = self.b.extend(bit, 8, false);
                let bit = self.b.with(Binary::Shl, bit, position.into());
                let result = self.b.or(kept, bit);
                self.b.set(d, result);
                Some(("bld", Flow::Next))
            }
            1 => {
                let bit = self.b.bit(value, position);
                self.b.set(T, bit);
                Some(("bst", Flow::Next))
            }
            kind => self.skip_on_bit(value, position, kind == 3, if kind == 3 { "sbrs" } else { "sbrc" }),
        }
    }
}
