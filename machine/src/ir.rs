//! The bit-vector language that every instruction set is lifted to.
//!
//! An instruction is a list of steps that run in order. Each step has a width, and later steps name
//! its result by its position. Flags are registers of one bit.

use std::fmt::Write;

pub type Register = u8;

/// The result of an earlier step of the same instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Temp(pub u16);

/// Where execution is: an address, and what else decoding depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pc {
    pub address: u64,
    pub is_thumb: bool,
    /// Arm's `ITSTATE`.
    pub it: u8,
}

impl Pc {
    pub fn at(address: u64) -> Pc {
        Pc { address, is_thumb: false, it: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// Division by zero gives zero.
    UnsignedDiv,
    SignedDiv,
    And,
    Or,
    Xor,
    /// Shifts take any count; from the width on, every bit is shifted out.
    Shl,
    Shr,
    Sar,
    Equal,
    Below,
    BelowOrEqual,
    Less,
    LessOrEqual,
    /// Whether the unsigned sum does not fit.
    Carry,
    /// The left operand becomes the high bits.
    Concat,
}

/// The operations of an adder with a carry or borrow coming in. They are kept whole, so that a chain
/// of them can be seen as one wide operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chained {
    Sum,
    Carry,
    Difference,
    Borrow,
    /// Whether the exact signed difference is negative.
    Less,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Data,
    /// AVR's flash.
    Program,
}

/// A part of the processor that decides which interrupts can come, and on which stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// One bit: interrupts are enabled. AVR's `I`; the complement of `PRIMASK`, or of ARM7's `I`.
    Enabled,
    /// The complement of `FAULTMASK`, or of ARM7's `F`.
    FastEnabled,
    BasePriority,
    /// Cortex-M's `CONTROL.FPCA`: an exception saves the floating-point registers too.
    UsesFloats,
    /// ARM7's mode, or Cortex-M's `CONTROL.SPSEL`: which stack pointer is in use.
    Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Constant(u64),
    Unknown,
    Get(Register),
    Binary(Binary, Temp, Temp),
    Chained(Chained, Temp, Temp, Temp),
    /// The bits from this one up.
    Extract(Temp, u8),
    SignExtend(Temp),
    Select(Temp, Temp, Temp),
    LeadingZeros(Temp),
    Load(Space, Temp),
    ReadControl(Control),
    Set(Register, Temp),
    Store {
        address: Temp,
        value: Temp,
        is_push: bool,
    },
    /// Unknown bytes, and an unknown number of them, go to memory on either side of this address.
    Overwrite(Temp),
    WriteControl(Control, Temp),
    /// The value goes where it is not followed, such as a floating-point register.
    Lose(Temp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub op: Op,
    pub bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Direct(Pc),
    /// A code pointer, in the form that the processor's registers hold one.
    Computed(Temp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    Jump(Target),
    /// The steps have saved the return address.
    Call(Target),
    /// A supervisor or system call.
    Trap,
    /// A fault or a halt, from which execution does not go on.
    Stop,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub pc: Pc,
    pub next: Pc,
    pub mnemonic: &'static str,
    pub steps: Vec<Step>,
    /// If this is 0, the steps after it are skipped and control goes to `next`.
    pub guard: Option<Temp>,
    pub flow: Flow,
}

/// Builds the steps of one instruction.
#[derive(Default)]
pub struct Builder {
    pub steps: Vec<Step>,
    pub guard: Option<Temp>,
}

macro_rules! binary_operators {
    ($($name:ident: $op:ident),*) => {$(
        pub fn $name(&mut self, a: Temp, b: Temp) -> Temp {
            self.binary(Binary::$op, a, b)
        }
    )*};
}

impl Builder {
    pub fn push(&mut self, op: Op, bits: u8) -> Temp {
        self.steps.push(Step { op, bits });
        Temp(self.steps.len() as u16 - 1)
    }

    pub fn finish(self, pc: Pc, next: Pc, mnemonic: &'static str, flow: Flow) -> Instruction {
        Instruction { pc, next, mnemonic, steps: self.steps, guard: self.guard, flow }
    }

    pub fn bits(&self, temp: Temp) -> u8 {
        self.steps[usize::from(temp.0)].bits
    }

    pub fn constant(&mut self, value: u64, bits: u8) -> Temp {
        self.push(Op::Constant(value & mask(bits)), bits)
    }

    pub fn unknown(&mut self, bits: u8) -> Temp {
        self.push(Op::Unknown, bits)
    }

    pub fn get(&mut self, register: Register, bits: u8) -> Temp {
        self.push(Op::Get(register), bits)
    }

    pub fn flag(&mut self, register: Register) -> Temp {
        self.get(register, 1)
    }

    pub fn set(&mut self, register: Register, value: Temp) {
        self.push(Op::Set(register, value), 0);
    }

    pub fn set_flag(&mut self, register: Register, value: bool) {
        let value = self.constant(value.into(), 1);
        self.set(register, value);
    }

    pub fn forget_flag(&mut self, register: Register) {
        let value = self.unknown(1);
        self.set(register, value);
    }

    pub fn binary(&mut self, op: Binary, a: Temp, b: Temp) -> Temp {
        self.push(Op::Binary(op, a, b), op.result_bits(self.bits(a), self.bits(b)))
    }

    binary_operators!(add: Add, sub: Sub, mul: Mul, and: And, or: Or, xor: Xor, concat: Concat);

    /// `a op value`.
    pub fn with(&mut self, op: Binary, a: Temp, value: u64) -> Temp {
        let b = self.constant(value, self.bits(a));
        self.binary(op, a, b)
    }

    pub fn offset(&mut self, a: Temp, offset: i64) -> Temp {
        if offset == 0 { a } else { self.with(Binary::Add, a, offset as u64) }
    }

    pub fn not(&mut self, a: Temp) -> Temp {
        self.with(Binary::Xor, a, u64::MAX)
    }

    pub fn is_zero(&mut self, a: Temp) -> Temp {
        self.with(Binary::Equal, a, 0)
    }

    pub fn chained(&mut self, op: Chained, a: Temp, b: Temp, carry: Temp) -> Temp {
        let bits = if matches!(op, Chained::Sum | Chained::Difference) { self.bits(a) } else { 1 };
        self.push(Op::Chained(op, a, b, carry), bits)
    }

    /// Whether the exact signed sum of `a`, `b` and `carry` is negative.
    pub fn is_sum_negative(&mut self, a: Temp, b: Temp, carry: Temp) -> Temp {
        let (b, borrow) = (self.not(b), self.not(carry));
        self.chained(Chained::Less, a, b, borrow)
    }

    pub fn extract(&mut self, a: Temp, low: u8, bits: u8) -> Temp {
        if bits == self.bits(a) { a } else { self.push(Op::Extract(a, low), bits) }
    }

    pub fn bit(&mut self, a: Temp, position: u8) -> Temp {
        self.extract(a, position, 1)
    }

    pub fn sign(&mut self, a: Temp) -> Temp {
        self.bit(a, self.bits(a) - 1)
    }

    pub fn extend(&mut self, a: Temp, bits: u8, is_signed: bool) -> Temp {
        match bits - self.bits(a) {
            0 => a,
            _ if is_signed => self.push(Op::SignExtend(a), bits),
            more => {
                let zeros = self.constant(0, more);
                self.concat(zeros, a)
            }
        }
    }

    pub fn select(&mut self, condition: Temp, then: Temp, otherwise: Temp) -> Temp {
        self.push(Op::Select(condition, then, otherwise), self.bits(then))
    }

    pub fn load(&mut self, address: Temp, bits: u8) -> Temp {
        self.push(Op::Load(Space::Data, address), bits)
    }

    pub fn store(&mut self, address: Temp, value: Temp) {
        self.push(Op::Store { address, value, is_push: false }, 0);
    }

    pub fn store_pushed(&mut self, address: Temp, value: Temp) {
        self.push(Op::Store { address, value, is_push: true }, 0);
    }

    pub fn write_control(&mut self, control: Control, value: Temp) {
        self.push(Op::WriteControl(control, value), 0);
    }

    pub fn lose(&mut self, value: Temp) {
        self.push(Op::Lose(value), 0);
    }
}

pub fn mask(bits: u8) -> u64 {
    u64::MAX.unbounded_shr(64 - u32::from(bits))
}

pub fn signed(value: u64, bits: u8) -> i64 {
    (value << (64 - bits)) as i64 >> (64 - bits)
}

impl Binary {
    pub fn is_test(self) -> bool {
        use Binary::*;
        matches!(self, Equal | Below | BelowOrEqual | Less | LessOrEqual | Carry)
    }

    pub fn result_bits(self, a: u8, b: u8) -> u8 {
        match self {
            Binary::Concat => a + b,
            _ if self.is_test() => 1,
            _ => a,
        }
    }

    /// The concrete meaning. `bits` and `b_bits` are the widths of the operands.
    pub fn apply(self, a: u64, b: u64, bits: u8, b_bits: u8) -> u64 {
        let (x, y) = (signed(a, bits), signed(b, b_bits));
        let count = b.min(64) as u32;
        let result = match self {
            Binary::Add => a.wrapping_add(b),
            Binary::Sub => a.wrapping_sub(b),
            Binary::Mul => a.wrapping_mul(b),
            Binary::UnsignedDiv => a.checked_div(b).unwrap_or(0),
            Binary::SignedDiv if b == 0 => 0,
            Binary::SignedDiv => x.wrapping_div(y) as u64,
            Binary::And => a & b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::Shl => a.unbounded_shl(count),
            Binary::Shr => a.unbounded_shr(count),
            Binary::Sar => x.unbounded_shr(count) as u64,
            Binary::Equal => (a == b).into(),
            Binary::Below => (a < b).into(),
            Binary::BelowOrEqual => (a <= b).into(),
            Binary::Less => (x < y).into(),
            Binary::LessOrEqual => (x <= y).into(),
            Binary::Carry => (a > !b & mask(bits)).into(),
            Binary::Concat => a << b_bits | b,
        };
        result & mask(self.result_bits(bits, b_bits))
    }

    fn symbol(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Sub => "-",
            Binary::Mul => "*",
            Binary::UnsignedDiv => "/",
            Binary::SignedDiv => "/s",
            Binary::And => "&",
            Binary::Or => "|",
            Binary::Xor => "^",
            Binary::Shl => "<<",
            Binary::Shr => ">>",
            Binary::Sar => ">>s",
            Binary::Equal => "==",
            Binary::Below => "<",
            Binary::BelowOrEqual => "<=",
            Binary::Less => "<s",
            Binary::LessOrEqual => "<=s",
            Binary::Carry => "carries",
            Binary::Concat => ":",
        }
    }
}

impl Instruction {
    /// Whether it is an instruction that is made for returning.
    pub fn is_return(&self) -> bool {
        matches!(self.mnemonic, "ret" | "reti" | "pop")
    }

    /// What the instruction does to registers and memory, as assignments; flags only if that is all.
    pub fn effect(&self, name: &dyn Fn(Register) -> &'static str) -> String {
        let show = |temp: Temp| self.expression(temp, name, false);
        let mut parts: Vec<String> = Vec::new();
        let mut tests = Vec::new();
        for step in &self.steps {
            match step.op {
                Op::Set(register, value) if self.steps[usize::from(value.0)].bits > 1 => {
                    parts.push(format!("{} = {}", name(register), show(value)));
                }
                Op::Store { address, value, .. } => {
                    parts.push(format!("[{}] = {}", show(address), show(value)))
                }
                Op::Binary(Binary::Sub | Binary::Add | Binary::And, a, b) | Op::Chained(_, a, b, _) => {
                    tests.push((a, b));
                }
                _ => {}
            }
        }
        if self.flow != Flow::Next {
            parts.clear();
        } else if let (true, Some(&(a, b))) = (parts.is_empty(), tests.first()) {
            parts.push(format!("{}, {}", show(a), show(b)));
        }
        let mut text = parts.join("; ");
        if let Flow::Jump(Target::Computed(target)) | Flow::Call(Target::Computed(target)) = self.flow {
            text = show(target);
        }
        if let Some(guard) = self.guard {
            write!(text, "{}if {}", if text.is_empty() { "" } else { " " }, show(guard))
                .expect("it is a string");
        }
        text
    }

    fn expression(&self, temp: Temp, name: &dyn Fn(Register) -> &'static str, is_nested: bool) -> String {
        let Step { op, bits } = self.steps[usize::from(temp.0)];
        let show = |temp: Temp| self.expression(temp, name, true);
        let constant = |temp: Temp| match self.steps[usize::from(temp.0)].op {
            Op::Constant(value) => Some(value),
            _ => None,
        };
        let compound = match op {
            Op::Constant(value @ ..10) => return value.to_string(),
            Op::Constant(value) => return format!("{value:#x}"),
            Op::Get(register) => return name(register).into(),
            Op::Load(_, address) => return format!("[{}]", self.expression(address, name, false)),
            Op::Extract(a, low) if bits == 1 => return format!("{}.{low}", show(a)),
            Op::Extract(a, low) => return format!("{}.{low}-{}", show(a), low + bits - 1),
            Op::SignExtend(a) => return format!("signed({})", show(a)),
            Op::LeadingZeros(a) => return format!("clz({})", show(a)),
            Op::Binary(Binary::Concat, a, b) if constant(a) == Some(0) => {
                return self.expression(b, name, is_nested);
            }
            Op::Binary(Binary::Concat, a, b) => return format!("{}:{}", show(a), show(b)),
            Op::Binary(Binary::Xor, a, b) if constant(b) == Some(mask(bits)) => {
                return format!("~{}", show(a));
            }
            Op::Binary(Binary::Add, a, b)
                if constant(b).is_some_and(|b| (-4096..0).contains(&signed(b, bits))) =>
            {
                format!("{} - {}", show(a), -signed(constant(b).unwrap_or(0), bits))
            }
            Op::Binary(op, a, b) => format!("{} {} {}", show(a), op.symbol(), show(b)),
            Op::Chained(op, a, b, carry) => {
                let sign = if op == Chained::Sum { '+' } else { '-' };
                let carry = if constant(carry) == Some(0) {
                    String::new()
                } else {
                    format!(" {sign} {}", show(carry))
                };
                format!("{} {sign} {}{carry}", show(a), show(b))
            }
            Op::Select(condition, a, b) => format!("{} ? {} : {}", show(condition), show(a), show(b)),
            _ => return "?".into(),
        };
        if is_nested { format!("({compound})") } else { compound }
    }
}
