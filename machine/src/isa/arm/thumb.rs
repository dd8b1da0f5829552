//! The 16-bit encodings of Thumb.

use super::{Alu, Field, Indexing, LR, Lifter, Mnemonic, OFFSET, PC, SP, Transfer};
use crate::ir::{Control, Flow, Register, Target};

impl Lifter {
    pub(super) fn thumb(&mut self, code: Field) -> Mnemonic {
        let (d, n, m, high) =
            (code.low_register(0), code.low_register(3), code.low_register(6), code.low_register(8));
        let (sets_flags, byte, is_load) = (self.pc.it == 0, code.bits(7, 0), code.bit(11));
        match code.bits(15, 11) {
            kind @ 0..3 => {
                let operand = self.shifted(n, kind, code.bits(10, 6));
                self.alu(Alu::Mov, d, 0, operand, sets_flags);
                Some(if code.bits(15, 6) == 0 { "mov" } else { ["lsl", "lsr", "asr"][kind as usize] })
            }
            3 => {
                let operand = if code.bit(10) { self.immediate(m.into(), false) } else { self.plain(m) };
                self.alu(if code.bit(9) { Alu::Sub } else { Alu::Add }, d, n, operand, sets_flags)
            }
            kind @ 4..8 => {
                let (op, operand) = (
                    [Alu::Mov, Alu::Cmp, Alu::Add, Alu::Sub][kind as usize - 4],
                    self.immediate(byte, false),
                );
                self.alu(op, high, high, operand, sets_flags || op == Alu::Cmp)
            }
            8 if code.bit(10) => self.high_registers(code),
            8 => self.low_registers(code.bits(9, 6), d, n, sets_flags),
            9 => self.transfer_at(true, 32, high, PC, 4 * byte),
            10 | 11 => {
                let kind = code.bits(11, 9);
                let transfer = Transfer {
                    is_load: kind >= 3,
                    bits: [32, 16, 8, 8, 32, 16, 8, 16][kind as usize],
                    is_signed: kind & 3 == 3,
                };
                let offset = self.get(m);
                self.transfer(transfer, [d, 0], n, offset, OFFSET)
            }
            12 | 13 => self.transfer_at(is_load, 32, d, n, 4 * code.bits(10, 6)),
            14 | 15 => self.transfer_at(is_load, 8, d, n, code.bits(10, 6)),
            16 | 17 => self.transfer_at(is_load, 16, d, n, 2 * code.bits(10, 6)),
            18 | 19 => self.transfer_at(is_load, 32, high, SP, 4 * byte),
            kind @ (20 | 21) => self.add_constant(high, if kind == 20 { PC } else { SP }, (4 * byte).into()),
            22 | 23 => self.miscellaneous(code, d, n),
            24 | 25 => {
                let writes_back = !is_load || byte >> high & 1 == 0;
                self.transfer_multiple(
                    is_load,
                    high,
                    byte,
                    Indexing { is_before: false, adds: true, writes_back },
                )
            }
            26 | 27 => match code.bits(11, 8) {
                14 => self.ending(Flow::Stop, "udf"),
                15 => self.ending(Flow::Trap, "svc"),
                _ if self.pc.it != 0 => None,
                condition => {
                    self.guard(condition);
                    self.branch(byte << 1, 9)
                }
            },
            _ => self.branch(code.bits(10, 0) << 1, 12),
        }
    }

    pub(super) fn add_constant(&mut self, d: Register, n: Register, offset: i64) -> Mnemonic {
        let base = self.base(n);
        let sum = self.b.offset(base, offset);
        self.set(d, sum);
        Some(if offset < 0 { "sub" } else { "add" })
    }

    fn transfer_at(&mut self, is_load: bool, bits: u8, t: Register, n: Register, offset: u32) -> Mnemonic {
        let offset = self.constant(offset);
        self.transfer(Transfer { is_load, bits, is_signed: false }, [t, 0], n, offset, OFFSET)
    }

    fn low_registers(&mut self, opcode: u32, d: Register, m: Register, sets_flags: bool) -> Mnemonic {
        let op = match opcode {
            2..=4 | 7 => {
                let kind = (opcode - 2).min(3);
                let operand = self.shifted_by_register(d, kind, m);
                self.alu(Alu::Mov, d, 0, operand, sets_flags);
                return Some(["lsl", "lsr", "asr", "ror"][kind as usize]);
            }
            9 => {
                let zero = self.immediate(0, false);
                return self.alu(Alu::Rsb, d, m, zero, sets_flags);
            }
            13 => {
                self.multiply(d, [d, m], None, sets_flags);
                return Some("mul");
            }
            _ => super::a32::OPERATIONS[opcode as usize],
        };
        let operand = self.plain(m);
        self.alu(op, d, d, operand, sets_flags || matches!(op, Alu::Tst | Alu::Cmp | Alu::Cmn))
    }

    fn high_registers(&mut self, code: Field) -> Mnemonic {
        let (d, operand) = (code.low_register(0) | (8 * u8::from(code.bit(7))), self.plain(code.register(3)));
        match code.bits(9, 8) {
            0 => self.alu(Alu::Add, d, d, operand, false),
            1 => self.alu(Alu::Cmp, d, d, operand, true),
            2 => self.alu(Alu::Mov, d, d, operand, false),
            _ if code.bits(2, 0) != 0 => None,
            _ if code.bit(7) => {
                self.call(Target::Computed(operand.value));
                Some("blx")
            }
            _ => {
                self.jump(operand.value);
                Some("bx")
            }
        }
    }

    fn miscellaneous(&mut self, code: Field, d: Register, m: Register) -> Mnemonic {
        let list = |extra: Register| code.bits(7, 0) | code.bits(8, 8) << extra;
        match code.bits(11, 8) {
            0 => self.add_constant(SP, SP, i64::from(code.bits(6, 0)) * if code.bit(7) { -4 } else { 4 }),
            1 | 3 | 9 | 11 if self.pc.it == 0 && self.is_cortex => {
                let value = self.get(d);
                let zero = self.b.is_zero(value);
                self.b.guard = Some(if code.bit(11) { self.b.not(zero) } else { zero });
                self.branch(code.bits(9, 9) << 6 | code.bits(7, 3) << 1, 8);
                Some(if code.bit(11) { "cbnz" } else { "cbz" })
            }
            2 => {
                let value = self.get(m);
                let value = self.narrow(value, if code.bit(6) { 8 } else { 16 }, !code.bit(7));
                self.set(d, value);
                Some(["sxth", "sxtb", "uxth", "uxtb"][code.bits(7, 6) as usize])
            }
            4 | 5 => self.transfer_multiple(
                false,
                SP,
                list(LR),
                Indexing { is_before: true, adds: false, writes_back: true },
            ),
            12 | 13 => self.transfer_multiple(
                true,
                SP,
                list(PC),
                Indexing { is_before: false, adds: true, writes_back: true },
            ),
            6 if code.bits(7, 5) == 3 => {
                let enabled = self.b.constant((!code.bit(4)).into(), 1);
                for (position, control) in [(1, Control::Enabled), (0, Control::FastEnabled)] {
                    if code.bit(position) {
                        self.b.write_control(control, enabled);
                    }
                }
                Some(if code.bit(4) { "cpsid" } else { "cpsie" })
            }
            10 if code.bits(7, 6) != 2 => self.reverse(code.bits(7, 6), d, m),
            // A debugger goes on after it, with the result of a request for its services.
            14 => self.forget(0, "bkpt"),
            15 if code.bits(3, 0) == 0 => {
                Some(["nop", "yield", "wfe", "wfi", "sev"].get(code.bits(7, 4) as usize).unwrap_or(&"nop"))
            }
            15 if self.pc.it == 0 && self.is_cortex => {
                self.next.it = code.bits(7, 0) as u8;
                Some("it")
            }
            _ => None,
        }
    }
}
