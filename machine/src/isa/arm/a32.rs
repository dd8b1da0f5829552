//! The ARM encodings of ARMv4T, and the few that ARMv5TE's compilers add.

use super::{Alu, Field, Indexing, Lifter, Mnemonic, PC, Transfer};
use crate::ir::{Control, Flow, Op, Pc, Target, Temp};

#[rustfmt::skip]
pub const OPERATIONS: [Alu; 16] = [
    Alu::And, Alu::Eor, Alu::Sub, Alu::Rsb, Alu::Add, Alu::Adc, Alu::Sbc, Alu::Rsc,
    Alu::Tst, Alu::Teq, Alu::Cmp, Alu::Cmn, Alu::Orr, Alu::Mov, Alu::Bic, Alu::Mvn,
];

impl Lifter {
    pub(super) fn a32(&mut self, code: Field) -> Mnemonic {
        if code.bits(31, 25) == 0x7d {
            let target = self.relative(code.bits(23, 0) << 2 | code.bits(24, 24) << 1, 26);
            self.call(Target::Direct(Pc { is_thumb: true, ..target }));
            return Some("blx");
        }
        if code.bits(31, 28) == 15 {
            return None;
        }
        self.guard(code.bits(31, 28));
        let (d, n, m, is_load) = (code.register(12), code.register(16), code.register(0), code.bit(20));
        let indexing = Indexing {
            is_before: code.bit(24),
            adds: code.bit(23),
            writes_back: code.bit(21) || !code.bit(24),
        };
        match code.bits(27, 25) {
            0 if code.bits(7, 4) == 9 => self.multiply_or_swap(code),
            0 if code.bit(7) && code.bit(4) => {
                let transfer = match (is_load, code.bits(6, 5)) {
                    (_, 1) => Transfer { is_load, bits: 16, is_signed: false },
                    (true, kind) => Transfer { is_load, bits: 8 << (kind - 2), is_signed: true },
                    (false, _) if d % 2 == 1 => return None,
                    (false, kind) => Transfer { is_load: kind == 2, bits: 64, is_signed: false },
                };
                let offset = if code.bit(22) {
                    self.constant(code.bits(11, 8) << 4 | code.bits(3, 0))
                } else {
                    self.get(m)
                };
                self.transfer(transfer, [d, d + 1], n, offset, indexing)
            }
            kind @ (0 | 1) => {
                let operand = match (kind, code.bit(4)) {
                    (1, _) => self
                        .immediate(code.bits(7, 0).rotate_right(2 * code.bits(11, 8)), code.bits(11, 8) != 0),
                    _ if code.bits(24, 23) == 2 && !code.bit(20) => return self.status_or_exchange(code),
                    (_, true) => self.shifted_by_register(m, code.bits(6, 5), code.register(8)),
                    (_, false) => self.shifted(m, code.bits(6, 5), code.bits(11, 7)),
                };
                if code.bits(24, 23) == 2 && !code.bit(20) {
                    return self.write_status(code, operand.value).filter(|_| code.bit(21));
                }
                if d == PC && code.bit(20) {
                    self.restore_status();
                }
                self.alu(OPERATIONS[code.bits(24, 21) as usize], d, n, operand, code.bit(20) && d != PC)
            }
            3 if code.bit(4) => {
                self.ending(Flow::Stop, "udf").filter(|_| code.bits(24, 20) == 31 && code.bits(7, 4) == 15)
            }
            kind @ (2 | 3) => {
                let offset = if kind == 2 {
                    self.constant(code.bits(11, 0))
                } else {
                    self.shifted(m, code.bits(6, 5), code.bits(11, 7)).value
                };
                self.transfer(
                    Transfer { is_load, bits: if code.bit(22) { 8 } else { 32 }, is_signed: false },
                    [d, 0],
                    n,
                    offset,
                    indexing,
                )
            }
            // With bit 22 and without `pc`, it moves the registers of another mode.
            4 if code.bit(22) && !(is_load && code.bit(15)) => None,
            4 => {
                if code.bit(22) {
                    self.restore_status();
                }
                self.transfer_multiple(
                    is_load,
                    n,
                    code.bits(15, 0),
                    Indexing { writes_back: code.bit(21), ..indexing },
                )
            }
            5 if code.bit(24) => {
                self.call(Target::Direct(self.relative(code.bits(23, 0) << 2, 26)));
                Some("bl")
            }
            5 => self.branch(code.bits(23, 0) << 2, 26),
            7 if code.bit(24) => self.ending(Flow::Trap, "svc"),
            // The system control coprocessor.
            7 if code.bit(4) && code.bits(11, 8) == 15 && d != PC => {
                if is_load {
                    self.forget(d, "mrc")
                } else {
                    Some("mcr")
                }
            }
            _ => None,
        }
    }

    /// A return from an exception takes the flags and masks from `SPSR`, which is not followed.
    fn restore_status(&mut self) {
        let flags = self.b.unknown(32);
        self.set_status(flags);
        for control in [Control::Enabled, Control::FastEnabled] {
            let enabled = self.b.unknown(1);
            self.b.write_control(control, enabled);
        }
    }

    fn multiply_or_swap(&mut self, code: Field) -> Mnemonic {
        let (high, low, operands) =
            (code.register(16), code.register(12), [code.register(0), code.register(8)]);
        match code.bits(24, 21) {
            kind @ (0 | 1) => {
                self.multiply(
                    high,
                    operands,
                    (kind == 1).then_some((crate::ir::Binary::Add, low)),
                    code.bit(20),
                );
                Some(if kind == 0 { "mul" } else { "mla" })
            }
            kind @ 4..8 => {
                let result = self.multiply_long([low, high], operands, code.bit(22), code.bit(21));
                if code.bit(20) {
                    self.b.forget_flag(super::V);
                    self.set_product_flags(result);
                }
                Some(["umull", "umlal", "smull", "smlal"][kind as usize - 4])
            }
            8 | 10 if !code.bit(20) => {
                let (bits, address, value) =
                    (if code.bit(22) { 8 } else { 32 }, self.get(high), self.get(operands[0]));
                let (old, new) = (self.b.load(address, bits), self.b.extract(value, 0, bits));
                self.b.store(address, new);
                let old = self.b.extend(old, 32, false);
                self.set(low, old);
                Some("swp")
            }
            _ => None,
        }
    }

    fn status_or_exchange(&mut self, code: Field) -> Mnemonic {
        let (d, value) = (code.register(12), self.get(code.register(0)));
        match (code.bits(22, 21), code.bits(7, 4)) {
            (0, 0) => {
                let mode = self.b.push(Op::ReadControl(Control::Mode), 5);
                let mut low = self.b.extend(mode, 6, false);
                for control in [Control::FastEnabled, Control::Enabled] {
                    let enabled = self.b.push(Op::ReadControl(control), 1);
                    let masked = self.b.not(enabled);
                    low = self.b.concat(masked, low);
                }
                let status = self.status();
                let high = self.b.extract(status, 8, 24);
                let status = self.b.concat(high, low);
                self.set(d, status);
                Some("mrs")
            }
            (2, 0) => self.forget(d, "mrs"),
            (1 | 3, 0) => self.write_status(code, value),
            (1, 1) => {
                self.jump(value);
                Some("bx")
            }
            (1, 3) => {
                self.call(Target::Computed(value));
                Some("blx")
            }
            (3, 1) => {
                let zeros = self.b.push(Op::LeadingZeros(value), 32);
                self.set(d, zeros);
                Some("clz")
            }
            (0 | 1 | 3, 8 | 10 | 12 | 14) => self.forget(code.register(16), "dsp"),
            _ => None,
        }
    }

    fn write_status(&mut self, code: Field, value: Temp) -> Mnemonic {
        let is_current = !code.bit(22);
        if is_current && code.bit(19) {
            self.set_status(value);
        }
        if is_current && code.bit(16) {
            for (position, control) in [(7, Control::Enabled), (6, Control::FastEnabled)] {
                let masked = self.b.bit(value, position);
                let enabled = self.b.not(masked);
                self.b.write_control(control, enabled);
            }
            let mode = self.b.extract(value, 0, 5);
            self.b.write_control(Control::Mode, mode);
        }
        Some("msr")
    }
}
