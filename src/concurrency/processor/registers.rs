//! Loads and stores at the addresses of the processor's own registers.

use bitan_domains::{Int, IntOp, Integers};
use bitan_frontend::ir::{Access, ScalarType};
use bitan_memory::{Scalar, Value};

use super::super::chip::{AVR_SREG, status_address};
use super::super::guard::Slot;
use super::super::locks::Masking;
use super::super::nvic::{self, Meaning, Setting};
use super::{BYTE, Processor, numbers};
use crate::analysis::convert::unknown;

impl Processor<'_, '_> {
    /// The addresses outside every object that a pointer may be.
    pub(super) fn addresses(&self, pointer: &Value) -> Option<Int> {
        let set = self.state.env.set(pointer);
        (!matches!(set, Scalar::Address(..)))
            .then(|| set.to_pointer().number.clone())
            .filter(|all| !all.is_empty())
    }

    pub(super) fn load(&mut self, pointer: &Value, access: &Access, value: Value) -> Value {
        let (Some(address), ScalarType::Int(ty), None) = (pointer.as_i128(), access.ty, access.bit_field)
        else {
            return value;
        };
        let (subject, z) = (self.engine.subject, Integers::ALL);
        if ty.bits == 8 && Some(address) == status_address(&subject.program.target) {
            return self.status(AVR_SREG, unknown(access.ty).numbers(&self.engine.context));
        }
        let bytes = (0..i128::from(ty.bits / 8)).map(|index| Setting::at(address + index));
        if !subject.concurrency.chip.has_nvic() || ty.signed || bytes.clone().all(|byte| byte.is_none()) {
            return value;
        }
        let read = bytes.rev().fold(Int::constant(0), |word, setting| {
            let byte = setting.map_or(Int::any(BYTE), |setting| {
                let kept = z.binary(IntOp::Or, &Int::any(BYTE), &Int::constant(setting.kept_bits()));
                let others = Int::constant(if setting == Setting::Grouping { 0xf8 } else { 0 });
                let unknown = z.binary(IntOp::And, &Int::any(BYTE), &others);
                z.binary(IntOp::Or, &z.binary(IntOp::And, &self.setting(setting), &kept), &unknown)
            });
            z.binary(IntOp::Or, &z.binary(IntOp::Mul, &word, &Int::constant(256)), &byte)
        });
        self.state.env.fresh_int(read)
    }

    pub(super) fn store(&mut self, pointer: &Value, access: &Access, value: &Value) {
        if value.may_point() {
            self.install(pointer, value);
        }
        let Some(addresses) = self.addresses(pointer) else { return };
        let (subject, length) = (self.engine.subject, self.engine.layout_of(access).length());
        let (is_sure, whole) = (pointer.as_i128().is_some(), Int::range(0, u64::MAX.into()));
        let written = numbers(self.state, value).filter(|_| access.bit_field.is_none()).unwrap_or(whole);
        let byte_at = |address| nvic::byte_written(&addresses, length, &written, address);
        // An address of which nothing is known has had its alarm.
        let is_bounded = addresses.bounds().is_some_and(|(low, high)| high - low < 1 << 12);
        if let Some(byte) = status_address(&subject.program.target).and_then(byte_at).filter(|_| is_bounded) {
            let masking = Masking::of_bit(&byte, AVR_SREG.bit, AVR_SREG.when_masked);
            self.mask(if is_sure { masking } else { Masking::Unknown });
        }
        let is_meant = is_bounded || (access.is_volatile && !pointer.may_point());
        if !subject.concurrency.chip.has_nvic() || !is_meant || !nvic::may_concern(&addresses) {
            return;
        }
        let lines = self.lines();
        let priorities = lines.iter().filter(|line| line.is_maskable()).map(|&line| Setting::Priority(line));
        for setting in priorities.chain([Setting::Grouping]) {
            if let Some(byte) = byte_at(setting.address()) {
                let old = if is_sure { Int::EMPTY } else { self.slot(Slot::Setting(setting)) };
                self.write_setting(setting, Integers::ALL.join(&old, &byte));
            }
        }
        for (line, field) in
            lines.into_iter().flat_map(|line| line.fields().into_iter().map(move |field| (line, field)))
        {
            let Some(bit) = byte_at(field.address).map(|byte| Integers::ALL.extract(&byte, field.bit, 1))
            else {
                continue;
            };
            let is_set = is_sure && !bit.contains(0);
            match field.meaning {
                Meaning::Enable if bit.contains(1) => self.set_enable_bit(line, is_set),
                Meaning::Disable if is_set => self.disable(line),
                _ => {}
            }
        }
    }
}
