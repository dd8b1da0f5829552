//! The instructions and registers by which processors mask interrupts.

use bitan_domains::Int;
use bitan_frontend::ir::{Access, Assembly, Destination, ScalarType};
use bitan_memory::{State, Value};

use super::guard::Lock;
use super::locks::Masking;
use crate::analysis::convert::unknown;
use crate::analysis::engine::Engine;

/// A register with a bit that masks interrupts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    pub(super) bit: u32,
    pub(super) when_masked: i128,
}

pub(super) const PRIMASK: Status = Status { bit: 0, when_masked: 1 };
pub(super) const MSP430_SR: Status = Status { bit: 3, when_masked: 0 };
const AVR_SREG: Status = Status { bit: 7, when_masked: 0 };
const ARM_CPSR: Status = Status { bit: 7, when_masked: 1 };
const RISCV_MSTATUS: Status = Status { bit: 3, when_masked: 0 };
const X86_FLAGS: Status = Status { bit: 9, when_masked: 0 };
const POWERPC_MSR: Status = Status { bit: 15, when_masked: 0 };
/// Among the input and output registers, which start at `__AVR_SFR_OFFSET__`.
const AVR_SREG_ADDRESS: i128 = 0x3f;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Mask(Masking),
    /// Operands are numbered as in the text: the outputs, then the inputs.
    Save(Status, usize),
    Restore(Status, usize),
    /// Sets the bits of the register that are set in an operand.
    SetBits(Status, usize),
}

fn status_named(name: &str) -> Option<Status> {
    match name {
        "primask" => Some(PRIMASK),
        "cpsr" | "cpsr_c" | "cpsr_cxsf" | "cpsr_fsxc" | "daif" => Some(ARM_CPSR),
        "__sreg__" | "sreg" | "0x3f" | "63" => Some(AVR_SREG),
        "mstatus" | "sstatus" => Some(RISCV_MSTATUS),
        "sr" => Some(MSP430_SR),
        _ => None,
    }
}

/// The number of the operand that `%0` or `%w0` names.
fn operand(text: &str) -> Option<usize> {
    text.strip_prefix('%')?.trim_start_matches(|letter: char| letter.is_ascii_alphabetic()).parse().ok()
}

/// Whether a constant has a bit set; `None` if it is no plain number.
fn has_bit(text: &str, bit: u32) -> Option<bool> {
    let digits = text.trim_start_matches(['#', '$']);
    let number = digits.strip_prefix("0x").map_or(digits.parse(), |hex| u64::from_str_radix(hex, 16));
    Some(number.ok()? >> bit & 1 == 1)
}

fn steps_of(words: &[&str]) -> Vec<Step> {
    let (disable, enable) = (Step::Mask(Masking::Disable), Step::Mask(Masking::Enable));
    let doubt = Step::Mask(Masking::Unknown);
    let save = |status: Option<Status>, to: &str| Some(Step::Save(status?, operand(to)?));
    let restore = |status: Option<Status>, from: &str| {
        status.map(|status| operand(from).map_or(doubt, |from| Step::Restore(status, from)))
    };
    // For instructions that clear or set some bits of a register whose bit enables interrupts.
    let clear = |name: &str, bits: &str| has_bit(bits, status_named(name)?.bit)?.then_some(disable);
    let set = |name: &str, bits: &str| {
        let status = status_named(name)?;
        match (has_bit(bits, status.bit), operand(bits)) {
            (Some(is_set), _) => is_set.then_some(enable),
            (None, from) => Some(from.map_or(doubt, |from| Step::SetBits(status, from))),
        }
    };
    let steps = match *words {
        ["cli" | "dint"] | ["wrteei", "0"] => [Some(disable), None],
        ["sei" | "sti" | "eint"] | ["wrteei", _] => [Some(enable), None],
        ["cpsid", flags] => [flags.contains('i').then_some(disable), None],
        ["cpsie", flags] => [flags.contains('i').then_some(enable), None],
        ["msr", "daifset", bits] => [(has_bit(bits, 1) == Some(true)).then_some(disable), None],
        ["msr", "daifclr", bits] => [(has_bit(bits, 1) != Some(false)).then_some(enable), None],
        ["mrs" | "in" | "csrr", to, name] => [save(status_named(name), to), None],
        ["msr" | "out" | "csrw", name, from] => [restore(status_named(name), from), None],
        ["mfmsr", to] => [save(Some(POWERPC_MSR), to), None],
        ["mtmsr" | "wrtee", from] => [restore(Some(POWERPC_MSR), from), None],
        ["csrc" | "csrci", name, bits] => [clear(name, bits), None],
        ["csrs" | "csrsi", name, bits] => [set(name, bits), None],
        ["csrrc" | "csrrci", to, name, bits] => [save(status_named(name), to), clear(name, bits)],
        ["csrrs" | "csrrsi", to, name, bits] => [save(status_named(name), to), set(name, bits)],
        ["csrrw" | "csrrwi" | "csrwi", .., name, _] => [status_named(name).map(|_| doubt), None],
        ["bic" | "bic.w", bits, "sr" | "r2"] => [clear("sr", bits), None],
        ["bis" | "bis.w", bits, "sr" | "r2"] => [set("sr", bits), None],
        ["mov" | "mov.w", "sr" | "r2", to] => [save(Some(MSP430_SR), to), None],
        ["mov" | "mov.w", from, "sr"] => [restore(Some(MSP430_SR), from), None],
        ["reti"] => [Some(enable), None],
        _ => [None, None],
    };
    steps.into_iter().flatten().collect()
}

fn steps(text: &str) -> Vec<Step> {
    let text = text.to_ascii_lowercase();
    let lines = text
        .split(['\n', ';', '{'])
        .map(|line| line.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect::<Vec<_>>());
    let lines: Vec<Vec<&str>> = lines.filter(|words| !words.is_empty()).collect();
    let mut all = Vec::new();
    for (index, words) in lines.iter().enumerate() {
        // On x86 the flags go through the stack.
        let before = index.checked_sub(1).map_or(&[][..], |index| &lines[index]);
        match (before, &words[..]) {
            ([push], [pop, to]) if push.starts_with("pushf") && pop.starts_with("pop") => {
                all.extend(operand(to).map(|to| Step::Save(X86_FLAGS, to)))
            }
            (_, [pop]) if pop.starts_with("popf") => {
                let from = if let [_, from] = before { operand(from) } else { None };
                all.push(from.map_or(Step::Mask(Masking::Unknown), |from| Step::Restore(X86_FLAGS, from)));
            }
            _ => all.extend(steps_of(words)),
        }
    }
    all
}

pub(super) fn only_masks(text: &str) -> bool {
    steps(text) == [Step::Mask(Masking::Disable)]
}

impl Engine<'_> {
    /// Follows inline assembly whose outputs have just been given unknown values.
    pub fn mask_by_assembly(&mut self, state: &mut State, assembly: &Assembly, inputs: &[Value]) {
        let body = self.subject.body(self.here().function);
        for step in steps(&assembly.text) {
            let given = |index: usize| {
                let value = inputs.get(index.checked_sub(assembly.outputs.len())?)?.initialized()?;
                value.loose_set().filter(|set| matches!(set, bitan_memory::Scalar::Int(_)))?;
                Some(state.env.int(value))
            };
            let written = |status: Status, from| {
                given(from)
                    .map_or(Masking::Unknown, |value| Masking::of_bit(&value, status.bit, status.when_masked))
            };
            let masking = match step {
                Step::Mask(masking) => masking,
                Step::Restore(status, from) => written(status, from),
                Step::SetBits(status, from) if written(status, from) == Masking::Disable => continue,
                Step::SetBits(..) => Masking::Unknown,
                Step::Save(status, to) => {
                    if let Some(&Destination::Register(register)) = assembly.outputs.get(to)
                        && let ty @ ScalarType::Int(_) = body.registers[register.index()].ty
                    {
                        let value = self.status_value(state, status, ty);
                        state.set_register(register.0, value);
                    }
                    continue;
                }
            };
            self.mask(state, Lock::Interrupts, masking);
        }
    }

    pub(super) fn status_value(&mut self, state: &State, status: Status, ty: ScalarType) -> Value {
        let all = if status == PRIMASK { Int::range(0, 1) } else { unknown(ty).numbers(&self.context) };
        match all.contains(1 << status.bit) {
            true => self.mask_register(state, &all, status.bit, status.when_masked),
            false => state.env.fresh_int(all),
        }
    }

    /// Whether an access is to the status register of an AVR, which lies in memory.
    fn is_status_access(&self, pointer: &Value, access: &Access) -> bool {
        let macros = &self.subject.program.target.macros;
        let offset = macros.get("__AVR_SFR_OFFSET__").map(|offset| if offset == "0x20" { 0x20 } else { 0 });
        matches!(access.ty, ScalarType::Int(ty) if ty.bits == 8)
            && offset.is_some_and(|offset| pointer.as_i128() == Some(offset + AVR_SREG_ADDRESS))
    }

    /// What a load gives, which is `value` unless it is of the status register.
    pub fn loaded_status(&mut self, state: &State, pointer: &Value, access: &Access, value: Value) -> Value {
        if self.is_status_access(pointer, access) {
            self.status_value(state, AVR_SREG, access.ty)
        } else {
            value
        }
    }

    pub fn store_status(&mut self, state: &mut State, pointer: &Value, access: &Access, value: &Value) {
        if self.is_status_access(pointer, access) {
            let written = value.initialized().map(|value| state.env.int(value));
            let masking = written.map(|value| Masking::of_bit(&value, AVR_SREG.bit, AVR_SREG.when_masked));
            self.mask(state, Lock::Interrupts, masking.unwrap_or(Masking::Unknown));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instructions_are_read_in_order() {
        let disable = Step::Mask(Masking::Disable);
        assert_eq!(steps("MRS %0, PRIMASK\n\tcpsid i"), [Step::Save(PRIMASK, 0), disable]);
        assert_eq!(steps("pushfq; pop %0; cli"), [Step::Save(X86_FLAGS, 0), disable]);
        assert_eq!(steps("csrrci %0, mstatus, 8"), [Step::Save(RISCV_MSTATUS, 0), disable]);
        assert_eq!(steps("msr primask, r1"), [Step::Mask(Masking::Unknown)]);
        assert_eq!(steps("cpsid f; csrci mstatus, 2; mov r0, r2; nop"), []);
    }
}
