//! 32-bit RISC-V: the macros of the RISC-V C API for an ISA string and an ABI.

use bitan_frontend::target::{CInt, Rank, Target};

use super::{Family, Macros, Platform};
use crate::project::CompilerFlags;

pub fn adapt(target: &mut Target, platform: &Platform, flags: &CompilerFlags) -> Result<(), String> {
    if platform.family == Some(Family::Gcc)
        && platform.is_linux == Some(false)
        && !platform.triple.contains("zephyr")
    {
        target.types.int32_t = CInt::signed(Rank::Long);
    }
    let Some(isa) = flags.other("-march=rv32").map(str::to_lowercase) else { return Ok(()) };
    let extensions = extensions(&isa);
    let has = |name: &str| extensions.iter().any(|known| known == name);
    let float_bits = if has("d") { 64 } else { 32 * u32::from(has("f")) };
    let default_abi = match (has("e"), has("d")) {
        (true, _) => "ilp32e",
        (_, true) => "ilp32d",
        _ => "ilp32",
    };
    let abi = flags.other("-mabi=").unwrap_or(default_abi);
    let mut macros = Macros(&mut target.macros);
    macros.remove_all("__riscv_float_abi");
    for extension in &extensions {
        macros.set(format!("__riscv_{extension}"), 2_000_000);
    }
    macros.flag("__riscv_arch_test", true);
    macros.flag("__riscv_32e", has("e"));
    macros.flag("__riscv_abi_rve", abi == "ilp32e");
    macros.flag("__riscv_mul", has("m") || has("zmmul"));
    macros.flag("__riscv_div __riscv_muldiv", has("m"));
    macros.flag("__riscv_atomic", has("a"));
    macros.flag("__riscv_compressed", has("c"));
    macros.flag("__riscv_fdiv __riscv_fsqrt", has("f"));
    macros.number("__riscv_flen", float_bits);
    let passing = match abi {
        "ilp32d" => "double",
        "ilp32f" => "single",
        _ => "soft",
    };
    macros.flag(&format!("__riscv_float_abi_{passing}"), true);
    macros.flag(&format!("__riscv_cmodel_{}", flags.other("-mcmodel=").unwrap_or("medlow")), true);
    macros.compare_and_swap(if has("a") { 4 } else { 0 });
    Ok(())
}

/// The names in what follows `rv32`, without their versions.
fn extensions(isa: &str) -> Vec<String> {
    let mut names = Vec::new();
    for part in isa.split('_') {
        let (letters, long) = part.split_at(part.find(['z', 's', 'x']).unwrap_or(part.len()));
        let mut after_digit = false;
        for letter in letters.chars() {
            match letter {
                'g' => names.extend("imafd".chars().map(String::from)),
                'p' if after_digit => {}
                'a'..='z' => names.push(letter.into()),
                _ => {}
            }
            after_digit = letter.is_ascii_digit();
        }
        let unversioned = long.trim_end_matches(|c: char| c.is_ascii_digit());
        let name = match unversioned.strip_suffix('p') {
            Some(rest) if rest.ends_with(|c: char| c.is_ascii_digit()) => {
                rest.trim_end_matches(|c: char| c.is_ascii_digit())
            }
            _ => unversioned,
        };
        names.extend((!name.is_empty() && name.chars().all(char::is_alphanumeric)).then(|| name.to_owned()));
    }
    names
}
