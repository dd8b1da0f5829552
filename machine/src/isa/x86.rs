//! i386 and x86-64, decoded by `iced-x86`.
//!
//! The integer instructions that compilers use are lifted exactly. Of any other, the decoder's tables
//! say which registers, flags and memory it writes, and those become unknown.

use iced_x86::{
    ConditionCode, Decoder, DecoderOptions, FlowControl, InstructionInfoFactory, Mnemonic as M, OpAccess,
    OpKind, Register as R, RflagsBits,
};

use super::{Isa, ReturnAddress};
use crate::image::Processor;
use crate::ir::{Binary, Builder, Chained, Flow, Instruction, Op, Pc, Register, Target, Temp};

const AX: Register = 0;
const CX: Register = 1;
const DX: Register = 2;
const SP: Register = 4;
const BP: Register = 5;
/// The flags come after the general registers, in this order. The last is `SF != OF`.
const CF: Register = 0;
const ZF: Register = 1;
const SF: Register = 2;
const OF: Register = 3;
const LESS: Register = 4;

#[rustfmt::skip]
const REGISTERS_32: &[(&str, u8)] = &[
    ("eax", 32), ("ecx", 32), ("edx", 32), ("ebx", 32), ("esp", 32), ("ebp", 32), ("esi", 32), ("edi", 32),
    ("cf", 1), ("zf", 1), ("sf", 1), ("of", 1), ("lt", 1),
];
#[rustfmt::skip]
const REGISTERS_64: &[(&str, u8)] = &[
    ("rax", 64), ("rcx", 64), ("rdx", 64), ("rbx", 64), ("rsp", 64), ("rbp", 64), ("rsi", 64), ("rdi", 64),
    ("r8", 64), ("r9", 64), ("r10", 64), ("r11", 64), ("r12", 64), ("r13", 64), ("r14", 64), ("r15", 64),
    ("cf", 1), ("zf", 1), ("sf", 1), ("of", 1), ("lt", 1),
];

/// The conventions are those of System V.
pub fn isa(bits: u8) -> Isa {
    let is_64 = bits == 64;
    Isa {
        processor: Processor::X86 { bits },
        registers: if is_64 { REGISTERS_64 } else { REGISTERS_32 },
        stack_pointer: SP,
        pointer_bits: bits,
        return_address: ReturnAddress::OnStack { offset: 0, bytes: bits / 8, is_big_endian: false },
        arguments: if is_64 { 0x3c6 } else { 0x7 },
        results: 0x5,
        preserved: if is_64 { 0xf028 } else { 0xe8 },
        changed_by_trap: if is_64 { 0x1f_0803 } else { 0x1f01 },
        always_live: 0,
        paired: 0,
        red_zone: if is_64 { 128 } else { 0 },
    }
}

pub fn decode(bytes: &[u8], pc: Pc, bits: u8) -> Option<Instruction> {
    let code = Decoder::try_with_ip(bits.into(), bytes, pc.address, DecoderOptions::NONE).ok()?.decode();
    // Processors differ in what a prefix for 16 bits does to a jump.
    let prefixes = bytes.iter().take_while(|byte| {
        matches!(byte, 0x26 | 0x2e | 0x36 | 0x3e | 0x64..=0x67 | 0xf0 | 0xf2 | 0xf3)
            || bits == 64 && **byte >> 4 == 4
    });
    if code.is_invalid()
        || code.flow_control() != FlowControl::Next && prefixes.into_iter().any(|&byte| byte == 0x66)
    {
        return None;
    }
    let mut lifter = Lifter { b: Builder::default(), code, bits, flow: Flow::Next };
    let is_integer = (0..code.op_count())
        .all(|index| code.op_kind(index) != OpKind::Register || code.op_register(index).is_gpr());
    let mnemonic = match if is_integer && !code.is_string_instruction() { lifter.exact() } else { None } {
        Some(mnemonic) => mnemonic,
        None => {
            lifter.b = Builder::default();
            lifter.by_tables()?
        }
    };
    Some(lifter.b.finish(pc, Pc::at(code.next_ip()), mnemonic, lifter.flow))
}

struct Lifter {
    b: Builder,
    code: iced_x86::Instruction,
    bits: u8,
    flow: Flow,
}

type Mnemonic = Option<&'static str>;

impl Lifter {
    fn flag_register(&self, flag: Register) -> Register {
        flag + self.bits / 4
    }

    fn flag(&mut self, flag: Register) -> Temp {
        self.b.flag(self.flag_register(flag))
    }

    fn set_flag(&mut self, flag: Register, value: Temp) {
        self.b.set(self.flag_register(flag), value);
    }

    fn part(&mut self, number: Register, low: u8, bits: u8) -> Temp {
        let whole = self.b.get(number, self.bits);
        self.b.extract(whole, low, bits)
    }

    /// A write of 32 bits clears the rest; a narrower one keeps it.
    fn set_part(&mut self, number: Register, low: u8, mut value: Temp) {
        let end = low + self.b.bits(value);
        if low > 0 {
            let below = self.part(number, 0, low);
            value = self.b.concat(value, below);
        }
        if end < 32 {
            let above = self.part(number, end, self.bits - end);
            value = self.b.concat(above, value);
        }
        let value = self.b.extend(value, self.bits, false);
        self.b.set(number, value);
    }

    fn place(register: R) -> (Register, u8, u8) {
        let is_high = matches!(register, R::AH | R::CH | R::DH | R::BH);
        (register.full_register().number() as Register, 8 * u8::from(is_high), 8 * register.size() as u8)
    }

    fn register(&mut self, register: R) -> Temp {
        let (number, low, bits) = Lifter::place(register);
        self.part(number, low, bits)
    }

    /// `None` for addressing that is not followed.
    fn sum(&mut self, base: R, index: R, scale: u32, displacement: u64) -> Option<Temp> {
        let is_usual = |register: R| {
            register == R::None || register.is_gpr() && 8 * register.size() == usize::from(self.bits)
        };
        if !is_usual(base) || !is_usual(index) {
            return None;
        }
        let mut sum = (base != R::None).then(|| self.register(base));
        if index != R::None {
            let index = self.register(index);
            let scaled = self.b.with(Binary::Shl, index, scale.ilog2().into());
            sum = Some(sum.map_or(scaled, |base| self.b.add(base, scaled)));
        }
        Some(match sum {
            Some(sum) => self.b.offset(sum, displacement as i64),
            None => self.b.constant(displacement, self.bits),
        })
    }

    fn address(&mut self) -> Option<Temp> {
        let code = self.code;
        let base = if code.is_ip_rel_memory_operand() { R::None } else { code.memory_base() };
        let address =
            self.sum(base, code.memory_index(), code.memory_index_scale(), code.memory_displacement64())?;
        (!matches!(code.memory_segment(), R::FS | R::GS)).then_some(address)
    }

    fn width(&self, operand: u32) -> Option<u8> {
        let size = match self.code.op_kind(operand) {
            OpKind::Register => self.code.op_register(operand).size(),
            OpKind::Memory => self.code.memory_size().size(),
            _ => (self.bits / 8).into(),
        };
        [1, 2, 4, 8].contains(&size).then(|| 8 * size as u8).filter(|&bits| bits <= self.bits)
    }

    /// A constant takes the width of the first operand.
    fn read(&mut self, operand: u32) -> Option<Temp> {
        Some(match self.code.op_kind(operand) {
            OpKind::Register => self.register(self.code.op_register(operand)),
            OpKind::Memory => {
                let address = self.address()?;
                self.b.load(address, self.width(operand)?)
            }
            _ => self.b.constant(self.code.try_immediate(operand).ok()?, self.width(0)?),
        })
    }

    fn write(&mut self, operand: u32, value: Temp) -> Option<()> {
        if self.code.op_kind(operand) == OpKind::Register {
            let (number, low, _) = Lifter::place(self.code.op_register(operand));
            self.set_part(number, low, value);
        } else {
            let address = self.address()?;
            self.b.store(address, value);
        }
        Some(())
    }

    fn push(&mut self, value: Temp) {
        let top = self.b.get(SP, self.bits);
        let below = self.b.offset(top, -i64::from(self.b.bits(value) / 8));
        self.b.set(SP, below);
        self.b.store_pushed(below, value);
    }

    fn pop(&mut self, from: Register, bytes: i64) -> Temp {
        let top = self.b.get(from, self.bits);
        let (value, above) = (self.b.load(top, self.bits), self.b.offset(top, bytes));
        self.b.set(SP, above);
        value
    }

    fn condition(&mut self) -> Temp {
        use ConditionCode as C;
        let code = self.code.condition_code();
        let holds = match code {
            C::o | C::no => self.flag(OF),
            C::b | C::ae => self.flag(CF),
            C::e | C::ne => self.flag(ZF),
            C::s | C::ns => self.flag(SF),
            C::l | C::ge => self.flag(LESS),
            C::be | C::a | C::le | C::g => {
                let (less, zero) =
                    (self.flag(if matches!(code, C::be | C::a) { CF } else { LESS }), self.flag(ZF));
                self.b.or(less, zero)
            }
            _ => self.b.unknown(1),
        };
        if matches!(code, C::no | C::ae | C::ne | C::ns | C::ge | C::a | C::g) {
            self.b.not(holds)
        } else {
            holds
        }
    }

    /// Sets all flags but the carry, given the sign of the exact result.
    fn set_result_flags(&mut self, result: Temp, is_negative: Temp) {
        let (zero, sign) = (self.b.is_zero(result), self.b.sign(result));
        let overflow = self.b.xor(sign, is_negative);
        [(ZF, zero), (SF, sign), (OF, overflow), (LESS, is_negative)]
            .into_iter()
            .for_each(|(flag, value)| self.set_flag(flag, value));
    }

    fn arithmetic(&mut self, a: Temp, b: Temp, subtracts: bool, uses_carry: bool, sets_carry: bool) -> Temp {
        let carry = if uses_carry { self.flag(CF) } else { self.b.constant(0, 1) };
        let result = self.b.chained(if subtracts { Chained::Difference } else { Chained::Sum }, a, b, carry);
        let is_negative = if subtracts {
            self.b.chained(Chained::Less, a, b, carry)
        } else {
            self.b.is_sum_negative(a, b, carry)
        };
        if sets_carry {
            let out = self.b.chained(if subtracts { Chained::Borrow } else { Chained::Carry }, a, b, carry);
            self.set_flag(CF, out);
        }
        self.set_result_flags(result, is_negative);
        result
    }

    fn exact(&mut self) -> Mnemonic {
        let (code, word) = (self.code, i64::from(self.bits / 8));
        let direct = Target::Direct(Pc::at(code.near_branch_target()));
        let (mnemonic, flow) = match code.mnemonic() {
            _ if code.is_jcc_short_or_near() => {
                self.b.guard = Some(self.condition());
                ("jcc", Flow::Jump(direct))
            }
            _ if code.is_jmp_short_or_near() => ("jmp", Flow::Jump(direct)),
            _ if code.is_jmp_near_indirect() => (
                "jmp",
                Flow::Jump(Target::Computed(
                    self.read(0).filter(|&target| self.b.bits(target) == self.bits)?,
                )),
            ),
            M::Call if code.stack_pointer_increment() == -word as i32 => {
                let target = if code.is_call_near() { direct } else { Target::Computed(self.read(0)?) };
                let next = self.b.constant(code.next_ip(), self.bits);
                self.push(next);
                (
                    "call",
                    if target == Target::Direct(Pc::at(code.next_ip())) {
                        Flow::Next
                    } else {
                        Flow::Call(target)
                    },
                )
            }
            M::Ret if i64::from(code.stack_pointer_increment()) >= word => {
                ("ret", Flow::Jump(Target::Computed(self.pop(SP, code.stack_pointer_increment().into()))))
            }
            M::Syscall | M::Int => ("syscall", Flow::Trap),
            M::Hlt | M::Ud2 | M::Int3 => ("hlt", Flow::Stop),
            M::Nop | M::Endbr32 | M::Endbr64 => ("nop", Flow::Next),
            _ => (self.moves().or_else(|| self.computes())?, Flow::Next),
        };
        self.flow = flow;
        Some(mnemonic)
    }

    fn moves(&mut self) -> Mnemonic {
        let (code, word) = (self.code, i64::from(self.bits / 8));
        let (mnemonic, value) = match code.mnemonic() {
            M::Mov => ("mov", self.read(1)?),
            mnemonic @ (M::Movzx | M::Movsx | M::Movsxd) => {
                let (value, bits) = (self.read(1)?, self.width(0)?);
                (
                    if mnemonic == M::Movzx { "movzx" } else { "movsx" },
                    self.b.extend(value, bits, mnemonic != M::Movzx),
                )
            }
            M::Lea => {
                let address = self.address()?;
                ("lea", self.b.extract(address, 0, self.width(0)?))
            }
            M::Xchg => {
                let (a, b) = (self.read(0)?, self.read(1)?);
                self.write(0, b)?;
                self.write(1, a)?;
                return Some("xchg");
            }
            M::Push if code.stack_pointer_increment() == -word as i32 => {
                let value = self.read(0)?;
                self.push(value);
                return Some("push");
            }
            M::Pop if code.stack_pointer_increment() == word as i32 => ("pop", self.pop(SP, word)),
            M::Leave if code.code() != iced_x86::Code::Leavew => {
                let frame = self.pop(BP, word);
                self.b.set(BP, frame);
                return Some("leave");
            }
            mnemonic @ (M::Cwde | M::Cdqe | M::Cdq | M::Cqo) => {
                let bits = if matches!(mnemonic, M::Cwde | M::Cdq) { 32 } else { 64 };
                let widens = matches!(mnemonic, M::Cwde | M::Cdqe);
                let value = self.part(AX, 0, if widens { bits / 2 } else { bits });
                let value = if widens {
                    self.b.extend(value, bits, true)
                } else {
                    self.b.with(Binary::Sar, value, 63)
                };
                self.set_part(if widens { AX } else { DX }, 0, value);
                return Some("convert");
            }
            _ if code.condition_code() == ConditionCode::None || code.flow_control() != FlowControl::Next => {
                return None;
            }
            _ if code.op_count() == 1 => {
                let holds = self.condition();
                ("setcc", self.b.extend(holds, 8, false))
            }
            // As a conditional instruction it splits the paths, so that each knows the outcome of the test.
            _ if code.op_count() == 2 => {
                let (old, new) = (self.read(0)?, self.read(1)?);
                self.write(0, old)?;
                self.b.guard = Some(self.condition());
                ("cmovcc", new)
            }
            _ => return None,
        };
        self.write(0, value)?;
        Some(mnemonic)
    }

    fn computes(&mut self) -> Mnemonic {
        let (mnemonic, count) = (self.code.mnemonic(), self.code.op_count());
        let a = self.read(0).filter(|_| count > 0)?;
        let bits = self.b.bits(a);
        let is_same_register = count == 2
            && self.code.op1_kind() == OpKind::Register
            && self.code.op0_register() == self.code.op1_register();
        let second = |lifter: &mut Lifter| if is_same_register { Some(a) } else { lifter.read(1) };
        let (name, result) = match mnemonic {
            M::Add | M::Adc | M::Sub | M::Sbb | M::Cmp => {
                let (b, subtracts, uses_carry) = (
                    second(self)?,
                    !matches!(mnemonic, M::Add | M::Adc),
                    matches!(mnemonic, M::Adc | M::Sbb),
                );
                let names = [["add", "adc"], ["sub", "sbb"]];
                (
                    names[usize::from(subtracts)][usize::from(uses_carry)],
                    self.arithmetic(a, b, subtracts, uses_carry, true),
                )
            }
            M::Inc | M::Dec => {
                let one = self.b.constant(1, bits);
                (
                    if mnemonic == M::Inc { "inc" } else { "dec" },
                    self.arithmetic(a, one, mnemonic == M::Dec, false, false),
                )
            }
            M::Neg => {
                let zero = self.b.constant(0, bits);
                ("neg", self.arithmetic(zero, a, true, false, true))
            }
            M::Not => ("not", self.b.not(a)),
            M::And | M::Test | M::Or | M::Xor => {
                let (op, name) = match mnemonic {
                    M::Or => (Binary::Or, "or"),
                    M::Xor => (Binary::Xor, "xor"),
                    _ => (Binary::And, "and"),
                };
                let b = second(self)?;
                let result = self.b.binary(op, a, b);
                let is_negative = self.b.with(Binary::Less, result, 0);
                self.set_result_flags(result, is_negative);
                [CF, OF].into_iter().for_each(|flag| self.b.set_flag(self.flag_register(flag), false));
                (name, result)
            }
            M::Shl | M::Sal | M::Shr | M::Sar => self.shift(a)?,
            M::Imul if count > 1 => {
                let (x, y) = (if count == 3 { self.read(2)? } else { a }, self.read(1)?);
                self.forget_flags(u32::MAX);
                ("imul", self.b.mul(x, y))
            }
            M::Mul | M::Imul if bits == 32 => {
                let factor = self.part(AX, 0, 32);
                let [x, y] = [factor, a].map(|factor| self.b.extend(factor, 64, mnemonic == M::Imul));
                let product = self.b.mul(x, y);
                for (register, low) in [(AX, 0), (DX, 32)] {
                    let half = self.b.extract(product, low, 32);
                    self.set_part(register, 0, half);
                }
                self.forget_flags(u32::MAX);
                return Some("mul");
            }
            M::Div if bits == 64 => {
                let (high, low, unknown) = (self.part(DX, 0, 64), self.part(AX, 0, 64), self.b.unknown(64));
                let (is_narrow, quotient) =
                    (self.b.is_zero(high), self.b.binary(Binary::UnsignedDiv, low, a));
                let (quotient, rest) = (self.b.select(is_narrow, quotient, unknown), self.b.unknown(64));
                self.b.set(AX, quotient);
                self.b.set(DX, rest);
                self.forget_flags(u32::MAX);
                return Some("div");
            }
            M::Div if bits == 32 => {
                let (high, low) = (self.part(DX, 0, 32), self.part(AX, 0, 32));
                let (dividend, divisor) = (self.b.concat(high, low), self.b.extend(a, 64, false));
                let quotient = self.b.binary(Binary::UnsignedDiv, dividend, divisor);
                let quotient = self.b.extract(quotient, 0, 32);
                // The remainder is below the divisor, which the subtraction alone does not show.
                let (multiple, most) = (self.b.mul(quotient, a), self.b.offset(a, -1));
                let rest = self.b.sub(low, multiple);
                let fits = self.b.binary(Binary::BelowOrEqual, rest, most);
                let rest = self.b.select(fits, rest, most);
                self.set_part(AX, 0, quotient);
                self.set_part(DX, 0, rest);
                self.forget_flags(u32::MAX);
                return Some("div");
            }
            _ => return None,
        };
        match mnemonic {
            M::Cmp => Some("cmp"),
            M::Test => Some("test"),
            _ => self.write(0, result).map(|()| name),
        }
    }

    fn shift(&mut self, a: Temp) -> Option<(&'static str, Temp)> {
        let (bits, is_left) = (self.b.bits(a), matches!(self.code.mnemonic(), M::Shl | M::Sal));
        let (op, name) = match self.code.mnemonic() {
            M::Shr => (Binary::Shr, "shr"),
            M::Sar => (Binary::Sar, "sar"),
            _ => (Binary::Shl, "shl"),
        };
        let most = bits.max(32) - 1;
        if self.code.op1_kind() == OpKind::Register {
            let count = self.part(CX, 0, bits);
            let count = self.b.with(Binary::And, count, most.into());
            self.forget_flags(u32::MAX);
            return Some((name, self.b.binary(op, a, count)));
        }
        let count = Some(self.code.immediate8() & most).filter(|count| (1..bits).contains(count))?;
        let (result, out) =
            (self.b.with(op, a, count.into()), self.b.bit(a, if is_left { bits - count } else { count - 1 }));
        let is_negative = self.b.unknown(1);
        self.set_result_flags(result, is_negative);
        self.set_flag(CF, out);
        Some((name, result))
    }

    fn forget_flags(&mut self, changed: u32) {
        let flags = [
            (CF, RflagsBits::CF),
            (ZF, RflagsBits::ZF),
            (SF, RflagsBits::SF),
            (OF, RflagsBits::OF),
            (LESS, RflagsBits::SF | RflagsBits::OF),
        ];
        flags
            .into_iter()
            .filter(|(_, bits)| changed & bits != 0)
            .for_each(|(flag, _)| self.b.forget_flag(self.flag_register(flag)));
    }

    fn by_tables(&mut self) -> Mnemonic {
        let code = self.code;
        if code.flow_control() != FlowControl::Next || matches!(code.mnemonic(), M::Xabort | M::Enter) {
            return None;
        }
        let mut factory = InstructionInfoFactory::new();
        let info = factory.info(&code);
        let writes = |access| {
            matches!(
                access,
                OpAccess::Write | OpAccess::CondWrite | OpAccess::ReadWrite | OpAccess::ReadCondWrite
            )
        };
        for memory in info.used_memory() {
            let size = memory.memory_size().size() as i64;
            // Thread-local storage lies apart from the stack and from the data that is followed.
            if matches!(memory.segment(), R::FS | R::GS) {
                continue;
            }
            let address = self
                .sum(memory.base(), memory.index(), memory.scale(), memory.displacement())
                .unwrap_or_else(|| self.b.unknown(self.bits));
            // The number of a bit can lead beyond the operand.
            let is_bit_string =
                matches!(code.mnemonic(), M::Bts | M::Btr | M::Btc) && code.op1_kind() == OpKind::Register;
            if size == 0 || size > 64 || is_bit_string {
                let anywhere = self.b.unknown(self.bits);
                let anywhere = self.b.add(address, anywhere);
                let value = self.b.load(anywhere, 8);
                self.b.lose(value);
                if writes(memory.access()) {
                    self.b.push(Op::Overwrite(address), 0);
                }
                continue;
            }
            let step = if size % i64::from(self.bits / 8) == 0 {
                self.bits
            } else {
                8 << size.trailing_zeros().min(2)
            };
            for offset in (0..size).step_by(usize::from(step / 8)) {
                let address = self.b.offset(address, offset);
                if memory.access() != OpAccess::Write {
                    let value = self.b.load(address, step);
                    self.b.lose(value);
                }
                if writes(memory.access()) {
                    let value = self.b.unknown(step);
                    self.b.store(address, value);
                }
            }
        }
        let operands: Vec<R> =
            (0..code.op_count()).map(|index| code.op_register(index).full_register()).collect();
        for used in info.used_registers().iter().filter(|used| used.register().is_gpr()) {
            let (number, low, bits) = Lifter::place(used.register());
            let old = self.b.get(number, self.bits);
            if used.access() != OpAccess::Write
                && (operands.contains(&used.register().full_register()) || writes(used.access()))
                && number != SP
            {
                self.b.lose(old);
            }
            if number == SP && code.stack_pointer_increment() != 0 && !operands.contains(&R::RSP) {
                if writes(used.access()) {
                    let moved = self.b.offset(old, code.stack_pointer_increment().into());
                    self.b.set(SP, moved);
                }
            } else if writes(used.access()) {
                let is_certain = matches!(used.access(), OpAccess::Write | OpAccess::ReadWrite)
                    && !matches!(code.mnemonic(), M::Bsf | M::Bsr);
                let value = self.b.unknown(if is_certain { bits.min(self.bits) } else { self.bits });
                self.set_part(number, if is_certain { low } else { 0 }, value);
            }
        }
        self.forget_flags(code.rflags_modified());
        Some("other")
    }
}
