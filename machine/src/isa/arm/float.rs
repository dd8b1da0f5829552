//! The floating-point unit, as far as it touches memory, core registers and flags.

use super::{Field, Lifter, Mnemonic, PC, SP};
use crate::ir::{Control, Register};

impl Lifter {
    pub(super) fn float(&mut self, code: Field) -> Mnemonic {
        if code.bits(11, 9) != 5 || code.bits(25, 24) == 3 {
            return None;
        }
        let one = self.b.constant(1, 1);
        self.b.write_control(Control::UsesFloats, one);
        let (t, to_core) = (code.register(12), code.bit(20));
        match (code.bit(25), code.bit(4)) {
            (true, false) => Some("vfp"),
            _ if code.bit(28) => None,
            (true, true) if t == PC && to_core => {
                let flags = self.b.unknown(32);
                self.set_status(flags);
                Some("vmrs")
            }
            (true, true) => self.exchange(&[t], to_core),
            _ if code.bits(24, 21) == 2 => self.exchange(&[t, code.register(16)], to_core),
            _ => self.float_transfer(code),
        }
    }

    fn exchange(&mut self, registers: &[Register], to_core: bool) -> Mnemonic {
        for &register in registers {
            if to_core {
                self.forget(register, "vmov");
            } else {
                let value = self.get(register);
                self.b.lose(value);
            }
        }
        Some("vmov")
    }

    fn float_transfer(&mut self, code: Field) -> Mnemonic {
        let (n, is_load, adds, writes_back) = (code.register(16), code.bit(20), code.bit(23), code.bit(21));
        let (base, bytes) = (self.base(n), 4 * i64::from(code.bits(7, 0)));
        let moved = self.b.offset(base, if adds { bytes } else { -bytes });
        let is_single = code.bit(24) && !writes_back;
        if !is_single && (code.bit(24) == adds || bytes > 132) {
            return None;
        }
        let start = if code.bit(24) { moved } else { base };
        for index in 0..if is_single { 1 + i64::from(code.bit(8)) } else { bytes / 4 } {
            let address = self.b.offset(start, 4 * index);
            if is_load {
                // Compilers copy pointers through these registers too.
                let value = self.b.load(address, 32);
                self.b.lose(value);
            } else {
                let value = self.b.unknown(32);
                self.b.store(address, value);
            }
        }
        if writes_back {
            self.set(n, moved);
        }
        let names = if is_single {
            ["vstr", "vldr"]
        } else if n == SP && writes_back {
            ["vpush", "vpop"]
        } else {
            ["vstm", "vldm"]
        };
        Some(names[usize::from(is_load)])
    }
}
