//! What a piece of assembly does to the masks, as a list of steps.
//!
//! Soundness contract: an instruction is a step, or is known to be harmless; any other is [`Step::Unknown`].

use super::chip::{
    ARM_CPSR, AVR_SREG, Chip, MSP430_SR, POWERPC_MSR, PRIMASK, RISCV_MSTATUS, Status, X86_FLAGS,
};
use super::locks::Masking;

/// An operand as the text has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Constant(i128),
    /// Numbered as in the text: the outputs, then the inputs.
    Operand(usize),
    /// A register, or something that is not understood.
    Named(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Register {
    Status(Status),
    /// A Cortex-M's BASEPRI.
    Base,
    /// BASEPRI, in a way that can only mask more.
    BaseMax,
    /// An AVR's register, by its number among the ports or by its address.
    Port(Source),
    Memory(Source),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Mask(Masking),
    Read(Register, Source),
    Write(Register, Source),
    /// Sets the bits of the register that are set in the source.
    SetBits(Status, Source),
    Move {
        to: Source,
        from: Source,
    },
    Clobber(Source),
    /// What follows may be skipped or repeated.
    Branch,
    /// It may unmask, enable and change priorities.
    Unknown,
}

/// Directives that put no instruction into the code.
const INERT_DIRECTIVES: [&str; 16] = [
    ".syntax", ".align", ".balign", ".p2align", ".option", ".thumb", ".arm", ".ltorg", ".global", ".globl",
    ".extern", ".set", ".equ", ".arch", ".fpu", ".type",
];

fn source(text: &str) -> Source {
    let operand = text.strip_prefix('%').map(|rest| rest.trim_start_matches(char::is_alphabetic));
    let digits = text.trim_start_matches(['#', '$']);
    let constant = digits.strip_prefix("0x").map_or(digits.parse(), |hex| i128::from_str_radix(hex, 16));
    match (operand.and_then(|number| number.parse().ok()), constant) {
        (Some(index), _) => Source::Operand(index),
        (_, Ok(constant)) => Source::Constant(constant),
        _ => Source::Named(text.into()),
    }
}

fn status_named(name: &str) -> Option<Status> {
    match name {
        "primask" => Some(PRIMASK),
        "daif" => Some(ARM_CPSR),
        _ if name.starts_with("cpsr") => Some(ARM_CPSR),
        "__sreg__" | "sreg" => Some(AVR_SREG),
        "mstatus" | "sstatus" | "0x300" | "0x800" => Some(RISCV_MSTATUS),
        "sr" | "r2" => Some(MSP430_SR),
        _ => None,
    }
}

fn register_named(name: &str) -> Option<Register> {
    match name {
        "basepri" => Some(Register::Base),
        "basepri_max" => Some(Register::BaseMax),
        _ => status_named(name).map(Register::Status),
    }
}

/// `None` if the instruction is none of those that concern masks.
fn mask_steps(chip: &Chip, words: &[&str]) -> Option<Vec<Step>> {
    let (disable, enable) = (Step::Mask(Masking::Disable), Step::Mask(Masking::Enable));
    let read = |register: Option<Register>, to| {
        Some(register.map_or(Step::Clobber(source(to)), |register| Step::Read(register, source(to))))
    };
    let write = |register: Option<Register>, from| Some(Step::Write(register?, source(from)));
    let port = |name| register_named(name).or(Some(Register::Port(source(name))));
    let has_bit = |text, bit: u32| {
        if let Source::Constant(bits) = source(text) { Some(bits >> bit & 1 == 1) } else { None }
    };
    // For instructions that clear or set some bits of a register whose bit enables interrupts.
    let clear = |name, bits| match has_bit(bits, status_named(name)?.bit) {
        Some(is_set) => is_set.then_some(Step::Mask(Masking::Disable)),
        None => None,
    };
    let set = |name, bits| Some(Step::SetBits(status_named(name)?, source(bits)));
    let (is_avr, is_msp430) = (chip.status == AVR_SREG, chip.status == MSP430_SR);
    let steps = match *words {
        ["cli" | "dint"] | ["wrteei", "0"] | ["bclr", "7"] => [Some(disable), None],
        ["sei" | "sti" | "eint" | "reti"] | ["wrteei", _] | ["bset", "7"] => [Some(enable), None],
        ["cpsid", flags] => [flags.contains('i').then_some(disable), None],
        ["cpsie", flags] => [flags.contains('i').then_some(enable), None],
        ["msr", "daifset", bits] => [(has_bit(bits, 1) == Some(true)).then_some(disable), None],
        ["msr", "daifclr", bits] => [(has_bit(bits, 1) != Some(false)).then_some(enable), None],
        ["mrs" | "csrr", to, name] => [read(register_named(name), to), None],
        ["msr" | "csrw" | "csrwi", name, from] => [write(register_named(name), from), None],
        ["in", to, name] if is_avr => [read(port(name), to), None],
        ["out", name, from] if is_avr => [write(port(name), from), None],
        ["lds", to, address] => [read(Some(Register::Memory(source(address))), to), None],
        ["sts", address, from] => [write(Some(Register::Memory(source(address))), from), None],
        ["mfmsr", to] => [read(Some(Register::Status(POWERPC_MSR)), to), None],
        ["mtmsr" | "wrtee", from] => [write(Some(Register::Status(POWERPC_MSR)), from), None],
        ["csrc" | "csrci", name, bits] => [clear(name, bits), None],
        ["csrs" | "csrsi", name, bits] => [set(name, bits), None],
        ["csrrc" | "csrrci", to, name, bits] => [read(register_named(name), to), clear(name, bits)],
        ["csrrs" | "csrrsi", to, name, bits] => [read(register_named(name), to), set(name, bits)],
        ["csrrw" | "csrrwi", to, name, _] => [read(None, to), write(register_named(name), "")],
        ["bic" | "bic.w", bits, "sr" | "r2"] if is_msp430 => [clear("sr", bits), None],
        ["bis" | "bis.w", bits, "sr" | "r2"] if is_msp430 => [set("sr", bits), None],
        ["mov" | "mov.w", "sr" | "r2", to] if is_msp430 => [read(register_named("sr"), to), None],
        ["mov" | "mov.w", from, "sr" | "r2"] if is_msp430 => [write(register_named("sr"), from), None],
        [operation, .., "sr" | "r2"] if is_msp430 && !operation.starts_with("push") => {
            [write(register_named("sr"), ""), None]
        }
        ["mov" | "movs" | "mov.w" | "ldi" | "li" | "mv", to, from] if !is_msp430 => {
            [Some(Step::Move { to: source(to), from: source(from) }), None]
        }
        _ => return None,
    };
    Some(steps.into_iter().flatten().collect())
}

/// `lines` have no labels or comments. `is_own` says whether a jump or a call to a label is accounted for.
pub(super) fn steps<'t>(
    chip: &Chip,
    lines: impl Iterator<Item = &'t str>,
    is_own: impl Fn(&str, &str) -> bool,
) -> Vec<Step> {
    let lines: Vec<String> = lines.map(str::to_ascii_lowercase).collect();
    let lines = lines.iter().map(|line| match line.split_once(' ') {
        Some((operation, operands)) => {
            [operation].into_iter().chain(operands.split(',').map(str::trim)).collect()
        }
        None => vec![line.as_str()],
    });
    let (lines, mut all): (Vec<Vec<&str>>, _) = (lines.collect(), Vec::new());
    for (index, words) in lines.iter().enumerate() {
        // On x86 the flags go through the stack.
        let before = index.checked_sub(1).map_or(&[][..], |index| &lines[index]);
        let (operation, last) = (words[0], words[words.len() - 1]);
        match (before, &words[..]) {
            ([push], [pop, to]) if push.starts_with("pushf") && pop.starts_with("pop") => {
                all.push(Step::Read(Register::Status(X86_FLAGS), source(to)))
            }
            (_, [pop]) if pop.starts_with("popf") => {
                let from = if let [_, from] = before { from } else { "" };
                all.push(Step::Write(Register::Status(X86_FLAGS), source(from)));
            }
            _ => match mask_steps(chip, words) {
                Some(steps) => all.extend(steps),
                None if INERT_DIRECTIVES.contains(&operation) => {}
                None if is_own(operation, last) => all.push(Step::Branch),
                None if chip.is_harmless(operation) && words.get(1) != Some(&"pc") => all.extend(
                    words[1..].iter().map(|word| Step::Clobber(source(word.trim_matches(['{', '}'])))),
                ),
                None => all.push(Step::Unknown),
            },
        }
    }
    all
}

/// The steps of an `asm` statement.
pub(super) fn of_inline(chip: &Chip, text: &str, target: &bitan_frontend::target::Target) -> Vec<Step> {
    let (lines, lower) = (bitan_frontend::assembly::instructions(text, target), text.to_ascii_lowercase());
    let is_local = |label: &str| {
        label.starts_with(|first: char| first.is_ascii_digit() || ".%".contains(first))
            || lower.contains(&format!("{label}:"))
    };
    let has_no_target = |operation: &str| ["it", "sb", "cpse"].iter().any(|stem| operation.starts_with(stem));
    let is_own = |operation: &str, label: &str| {
        chip.is_branch(operation) && (has_no_target(operation) || is_local(label))
    };
    steps(chip, lines.iter().map(String::as_str), is_own)
}

#[cfg(test)]
mod tests {
    use bitan_frontend::target::Target;

    use super::*;

    fn read(target: &str, text: &str) -> Vec<Step> {
        let target = Target::builtin(target).unwrap();
        let mut steps = of_inline(Chip::of(&target), text, &target);
        steps.retain(|step| !matches!(step, Step::Clobber(_)));
        steps
    }

    #[test]
    fn instructions_are_read_in_order() {
        let save =
            |status| [Step::Read(Register::Status(status), Source::Operand(0)), Step::Mask(Masking::Disable)];
        assert_eq!(read("arm32", "MRS %0, PRIMASK\n\tcpsid i"), save(PRIMASK));
        assert_eq!(read("x86_64", "pushfq; pop %0; cli"), save(X86_FLAGS));
        assert_eq!(read("riscv32", "csrrci %0, mstatus, 8"), save(RISCV_MSTATUS));
        assert_eq!(read("avr", "in %0, __SREG__ ; sei\ncli"), save(AVR_SREG));
        assert_eq!(read("arm32", "cpsid f; add r0, r2; nop /* cpsie i */"), []);
    }

    #[test]
    fn labels_and_comments_hide_nothing() {
        for text in ["cpsie i @ again", "1: cpsie i", "again:cpsie i // now", "/* a */ CPSIE I"] {
            assert_eq!(read("arm32", text), [Step::Mask(Masking::Enable)], "{text}");
        }
    }

    #[test]
    fn what_is_not_understood_may_do_anything() {
        for text in
            [".inst 0xb662", "bl elsewhere", "b elsewhere", "svc 0", "str r0, [r1]", "my_macro", "ldr pc, =f"]
        {
            assert_eq!(read("arm32", text), [Step::Unknown], "{text}");
        }
        assert_eq!(read("arm32", "1: subs %0, #1; bne 1b"), [Step::Branch]);
    }
}
