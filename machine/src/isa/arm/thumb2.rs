//! The 32-bit encodings of Thumb. The first halfword is the upper half of the field.

use super::{Alu, Field, Indexing, Lifter, Mnemonic, OFFSET, OTHER_STACK, Operand, PC, SP, Transfer};
use crate::ir::{Binary, Control, Flow, Op, Register, Target, Temp, mask};

impl Lifter {
    pub(super) fn thumb2(&mut self, code: Field) -> Mnemonic {
        match code.bits(28, 25) {
            _ if !self.is_cortex && (code.bits(28, 27) != 2 || code.bits(15, 14) != 3) => None,
            4 if code.bit(22) => self.dual_or_exclusive(code),
            4 if code.bit(23) != code.bit(24) => {
                let indexing =
                    Indexing { is_before: code.bit(24), adds: code.bit(23), writes_back: code.bit(21) };
                self.transfer_multiple(code.bit(20), code.register(16), code.bits(15, 0), indexing)
            }
            5 if code.bits(24, 21) == 6 => self.forget(code.register(8), "pkh"),
            5 => {
                let operand =
                    self.shifted(code.register(0), code.bits(5, 4), code.bits(14, 12) << 2 | code.bits(7, 6));
                self.process(code, operand)
            }
            6 | 7 | 14 | 15 => self.float(code),
            8..12 if code.bit(15) => self.branch_or_control(code),
            8 | 10 => {
                let (byte, pattern) =
                    (code.bits(7, 0), code.bits(26, 26) << 4 | code.bits(14, 12) << 1 | code.bits(7, 7));
                let value = match pattern >> 1 {
                    kind @ 0..4 => byte * [1, 0x0001_0001, 0x0100_0100, 0x0101_0101][kind as usize],
                    _ => (byte | 0x80).rotate_right(pattern),
                };
                let operand = self.immediate(value, pattern >= 8);
                self.process(code, operand)
            }
            9 | 11 => self.plain_immediate(code),
            12 => self.single_transfer(code),
            13 if !code.bit(24) => self.process_registers(code),
            13 if !code.bit(23) => self.short_multiply(code),
            13 => self.long_multiply(code),
            _ => None,
        }
    }

    fn process(&mut self, code: Field, operand: Operand) -> Mnemonic {
        let (d, n, sets_flags) = (code.register(8), code.register(16), code.bit(20));
        let only_tests = d == PC && sets_flags;
        let op = match code.bits(24, 21) {
            0 if only_tests => Alu::Tst,
            0 => Alu::And,
            1 => Alu::Bic,
            2 if n == PC => Alu::Mov,
            2 => Alu::Orr,
            3 if n == PC => Alu::Mvn,
            3 => Alu::Orn,
            4 if only_tests => Alu::Teq,
            4 => Alu::Eor,
            8 if only_tests => Alu::Cmn,
            8 => Alu::Add,
            10 => Alu::Adc,
            11 => Alu::Sbc,
            13 if only_tests => Alu::Cmp,
            13 => Alu::Sub,
            14 => Alu::Rsb,
            _ => return None,
        };
        self.alu(op, d, n, operand, sets_flags)
    }

    fn plain_immediate(&mut self, code: Field) -> Mnemonic {
        let (d, n) = (code.register(8), code.register(16));
        let twelve = code.bits(26, 26) << 11 | code.bits(14, 12) << 8 | code.bits(7, 0);
        let (sixteen, low, field) = (
            code.bits(19, 16) << 12 | twelve,
            (code.bits(14, 12) << 2 | code.bits(7, 6)) as u8,
            code.bits(4, 0) as u8,
        );
        let (mnemonic, result) = match code.bits(24, 20) {
            0 => return self.add_constant(d, n, twelve.into()),
            10 => return self.add_constant(d, n, -i64::from(twelve)),
            4 => ("movw", self.constant(sixteen)),
            12 => {
                let old = self.get(d);
                let low = self.b.with(Binary::And, old, 0xffff);
                ("movt", self.b.with(Binary::Or, low, (sixteen << 16).into()))
            }
            16 | 18 => return self.forget(d, "ssat"),
            24 if !code.bit(5) => {
                let saturated = self.b.unknown(32);
                ("usat", self.b.with(Binary::And, saturated, mask(field)))
            }
            24 | 26 => return self.forget(d, "usat"),
            kind @ (20 | 28) if low + field < 32 => {
                let value = self.get(n);
                let value = self.b.with(Binary::Shr, value, low.into());
                (if kind == 20 { "sbfx" } else { "ubfx" }, self.narrow(value, field + 1, kind == 20))
            }
            22 if field >= low => {
                let (bits, old) = (mask(field + 1) & !mask(low), self.get(d));
                let source = if n == PC { self.constant(0) } else { self.get(n) };
                let source = self.b.with(Binary::Shl, source, low.into());
                let (kept, new) =
                    (self.b.with(Binary::And, old, !bits), self.b.with(Binary::And, source, bits));
                (if n == PC { "bfc" } else { "bfi" }, self.b.or(kept, new))
            }
            _ => return None,
        };
        self.set(d, result);
        Some(mnemonic)
    }

    fn branch_or_control(&mut self, code: Field) -> Mnemonic {
        let (sign, j1, j2) = (code.bits(26, 26), code.bits(13, 13), code.bits(11, 11));
        let far = sign << 24
            | (1 ^ j1 ^ sign) << 23
            | (1 ^ j2 ^ sign) << 22
            | code.bits(25, 16) << 12
            | code.bits(10, 0) << 1;
        match (code.bit(14), code.bit(12)) {
            (false, true) => self.branch(far, 25),
            (true, true) => {
                self.call(Target::Direct(self.relative(far, 25)));
                Some("bl")
            }
            (true, false) if self.is_cortex => None,
            (true, false) => {
                self.call(Target::Direct(crate::ir::Pc::at(self.relative(far, 25).address & !3)));
                Some("blx")
            }
            _ if code.bits(25, 23) != 7 => {
                if self.pc.it != 0 {
                    return None;
                }
                self.guard(code.bits(25, 22));
                self.branch(
                    sign << 20 | j2 << 19 | j1 << 18 | code.bits(21, 16) << 12 | code.bits(10, 0) << 1,
                    21,
                )
            }
            _ => match code.bits(26, 20) {
                0x38 => self.write_special(code),
                0x3a => Some("nop"),
                0x3b => {
                    Some(["clrex", "", "dsb", "dmb", "isb"].get((code.bits(7, 4) as usize).checked_sub(2)?)?)
                        .copied()
                        .filter(|name| !name.is_empty())
                }
                0x3e => self.read_special(code.register(8), code.bits(7, 0)),
                0x7f => self.ending(Flow::Stop, "udf"),
                _ => None,
            },
        }
    }

    fn control(&mut self, control: Control, bits: u8) -> Temp {
        self.b.push(Op::ReadControl(control), bits)
    }

    /// Whether `MSP`, or else `PSP`, is the stack pointer in use.
    fn is_in_use(&mut self, is_main: bool) -> Temp {
        let is_process = self.control(Control::Mode, 1);
        if is_main { self.b.not(is_process) } else { is_process }
    }

    fn read_special(&mut self, d: Register, special: u32) -> Mnemonic {
        let value = match special {
            0..=3 => self.status(),
            8 | 9 => {
                let (is_in_use, own, other) =
                    (self.is_in_use(special == 8), self.get(SP), self.b.get(OTHER_STACK, 32));
                self.b.select(is_in_use, own, other)
            }
            16 | 19 => {
                let enabled =
                    self.control(if special == 16 { Control::Enabled } else { Control::FastEnabled }, 1);
                self.b.not(enabled)
            }
            17 | 18 => self.control(Control::BasePriority, 8),
            20 => {
                let (floats, stack, privilege) =
                    (self.b.unknown(1), self.control(Control::Mode, 1), self.b.unknown(1));
                let high = self.b.concat(floats, stack);
                self.b.concat(high, privilege)
            }
            _ => return self.forget(d, "mrs"),
        };
        let value = self.b.extend(value, 32, false);
        self.set(d, value);
        Some("mrs")
    }

    fn write_special(&mut self, code: Field) -> Mnemonic {
        let value = self.get(code.register(16));
        match code.bits(7, 0) {
            0..=3 if code.bit(11) => self.set_status(value),
            special @ (8 | 9) => {
                let (is_in_use, own, other) =
                    (self.is_in_use(special == 8), self.get(SP), self.b.get(OTHER_STACK, 32));
                let (own, other) =
                    (self.b.select(is_in_use, value, own), self.b.select(is_in_use, other, value));
                self.b.set(SP, own);
                self.b.set(OTHER_STACK, other);
            }
            special @ (16 | 19) => {
                let masked = self.b.bit(value, 0);
                let enabled = self.b.not(masked);
                self.b.write_control(
                    if special == 16 { Control::Enabled } else { Control::FastEnabled },
                    enabled,
                );
            }
            special @ (17 | 18) => {
                let mut new = self.b.extract(value, 0, 8);
                // `BASEPRI_MAX` only ever masks more, and 0 masks nothing.
                if special == 18 {
                    let old = self.control(Control::BasePriority, 8);
                    let (new_rank, old_rank) = (self.b.offset(new, -1), self.b.offset(old, -1));
                    let masks_more = self.b.binary(Binary::Below, new_rank, old_rank);
                    new = self.b.select(masks_more, new, old);
                }
                self.b.write_control(Control::BasePriority, new);
            }
            20 => {
                let stack = self.b.bit(value, 1);
                self.b.write_control(Control::Mode, stack);
            }
            _ => {}
        }
        Some("msr")
    }

    fn dual_or_exclusive(&mut self, code: Field) -> Mnemonic {
        let (t, n, is_load) = (code.register(12), code.register(16), code.bit(20));
        if code.bit(24) || code.bit(21) {
            let (offset, indexing) = (
                self.constant(4 * code.bits(7, 0)),
                Indexing { is_before: code.bit(24), adds: code.bit(23), writes_back: code.bit(21) },
            );
            return self.transfer(
                Transfer { is_load, bits: 64, is_signed: false },
                [t, code.register(8)],
                n,
                offset,
                indexing,
            );
        }
        let (bits, offset, status) = match (code.bit(23), code.bits(7, 4)) {
            (false, _) => (32, 4 * code.bits(7, 0), code.register(8)),
            (true, kind @ (0 | 1)) if is_load => {
                let (table, index) = (self.get(n), self.shifted(code.register(0), 0, kind).value);
                let address = self.b.add(table, index);
                let entry = self.b.load(address, 8 << kind);
                let entry = self.b.extend(entry, 32, false);
                let distance = self.b.with(Binary::Shl, entry, 1);
                let pointer = self.b.offset(distance, i64::from(self.here()) + 1);
                self.jump(pointer);
                return Some(if kind == 0 { "tbb" } else { "tbh" });
            }
            (true, kind @ (4 | 5)) => (8 << (kind - 4), 0, code.register(0)),
            _ => return None,
        };
        let offset = self.constant(offset);
        if is_load {
            self.transfer(Transfer { is_load, bits, is_signed: false }, [t, 0], n, offset, OFFSET);
            return Some("ldrex");
        }
        // The store may fail, and then leaves what was there.
        let (base, value, fails) = (self.get(n), self.get(t), self.b.unknown(1));
        let (address, value) = (self.b.add(base, offset), self.b.extract(value, 0, bits));
        let old = self.b.load(address, bits);
        let value = self.b.select(fails, old, value);
        self.b.store(address, value);
        let fails = self.b.extend(fails, 32, false);
        self.set(status, fails);
        Some("strex")
    }

    fn single_transfer(&mut self, code: Field) -> Mnemonic {
        let (t, n) = (code.register(12), code.register(16));
        let transfer =
            Transfer { is_load: code.bit(20), bits: 8 << code.bits(22, 21), is_signed: code.bit(24) };
        if transfer.bits == 64 || transfer.is_signed && (!transfer.is_load || transfer.bits == 32) {
            return None;
        }
        if t == PC && transfer.is_load && transfer.bits < 32 {
            return Some("pld").filter(|_| n == PC || code.bit(23) || matches!(code.bits(11, 8), 0 | 12));
        }
        let (offset, indexing) = if n == PC || code.bit(23) {
            (self.constant(code.bits(11, 0)), Indexing { adds: code.bit(23), ..OFFSET })
        } else if code.bit(11) && (code.bit(10) || code.bit(8)) {
            (
                self.constant(code.bits(7, 0)),
                Indexing { is_before: code.bit(10), adds: code.bit(9), writes_back: code.bit(8) },
            )
        } else if code.bits(11, 6) == 0 {
            (self.shifted(code.register(0), 0, code.bits(5, 4)).value, OFFSET)
        } else {
            return None;
        };
        self.transfer(transfer, [t, 0], n, offset, indexing)
    }

    fn process_registers(&mut self, code: Field) -> Mnemonic {
        let (d, n, m) = (code.register(8), code.register(16), code.register(0));
        match (code.bits(23, 20), code.bits(7, 4)) {
            _ if code.bits(15, 12) != 15 => None,
            (0..8, 0) => {
                let operand = self.shifted_by_register(n, code.bits(22, 21), m);
                self.alu(Alu::Mov, d, 0, operand, code.bit(20));
                Some(["lsl", "lsr", "asr", "ror"][code.bits(22, 21) as usize])
            }
            (kind @ (0 | 1 | 4 | 5), 8..) => {
                let value = self.get(m);
                let value = self.rotate(value, 8 * code.bits(5, 4) as u8);
                let mut value = self.narrow(value, if kind < 4 { 16 } else { 8 }, kind & 1 == 0);
                if n != PC {
                    let addend = self.get(n);
                    value = self.b.add(addend, value);
                }
                self.set(d, value);
                Some(
                    [["sxth", "uxth", "sxtb", "uxtb"], ["sxtah", "uxtah", "sxtab", "uxtab"]]
                        [usize::from(n != PC)][(kind >> 1 | kind & 1) as usize],
                )
            }
            (9, kind @ 8..12) => self.reverse(kind - 8, d, m),
            (11, 8) => {
                let value = self.get(m);
                let zeros = self.b.push(Op::LeadingZeros(value), 32);
                self.set(d, zeros);
                Some("clz")
            }
            (2 | 3, 8..) | (8.., ..8) | (8, 8..12) | (10, 8) => self.forget(d, "dsp"),
            _ => None,
        }
    }

    fn short_multiply(&mut self, code: Field) -> Mnemonic {
        let (d, accumulator, operands) =
            (code.register(8), code.register(12), [code.register(16), code.register(0)]);
        let (accumulator, mnemonic) = match (code.bits(22, 20), code.bits(7, 4)) {
            (0, 0) if accumulator == PC => (None, "mul"),
            (0, 0) => (Some((Binary::Add, accumulator)), "mla"),
            (0, 1) => (Some((Binary::Sub, accumulator)), "mls"),
            (1, halves @ 0..4) => {
                let [a, b] =
                    [(operands[0], halves >> 1), (operands[1], halves & 1)].map(|(register, half)| {
                        let value = self.shifted(register, 0, 0).value;
                        let half = self.b.extract(value, 16 * half as u8, 16);
                        self.b.extend(half, 32, true)
                    });
                let (product, addend) = (
                    self.b.mul(a, b),
                    if accumulator == PC { self.constant(0) } else { self.get(accumulator) },
                );
                let result = self.b.add(addend, product);
                self.set(d, result);
                return Some(if accumulator == PC { "smul" } else { "smla" });
            }
            (2.., 0..2) => return self.forget(d, "dsp"),
            _ => return None,
        };
        self.multiply(d, operands, accumulator, false);
        Some(mnemonic)
    }

    fn long_multiply(&mut self, code: Field) -> Mnemonic {
        let (results, operands) =
            ([code.register(12), code.register(8)], [code.register(16), code.register(0)]);
        match (code.bits(22, 20), code.bits(7, 4)) {
            (kind @ (0 | 2 | 4 | 6), 0) => {
                self.multiply_long(results, operands, kind & 2 == 0, kind >= 4);
                Some(["smull", "umull", "smlal", "umlal"][kind as usize / 2])
            }
            (kind @ (1 | 3), 15) => {
                let (a, b) = (self.get(operands[0]), self.get(operands[1]));
                let quotient =
                    self.b.binary(if kind == 1 { Binary::SignedDiv } else { Binary::UnsignedDiv }, a, b);
                self.set(results[1], quotient);
                Some(if kind == 1 { "sdiv" } else { "udiv" })
            }
            (4, 8..14) | (5, 12 | 13) | (6, 6) => {
                self.forget(results[0], "dsp").and(self.forget(results[1], "dsp"))
            }
            _ => None,
        }
    }
}
