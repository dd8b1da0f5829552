//! What a compiler and its flags say about the machine: the target, its macros, and where its headers are.

mod arm;
mod avr;
mod compiler;
mod coverage;
mod installed;
mod options;
mod others;
mod riscv;
pub mod vendors;

use std::collections::BTreeMap;

use bitan_frontend::options::{CompilerFamily, MacroFlag};
use bitan_frontend::target::{CInt, Rank, Target};

pub use compiler::{Compiler, Family, Platform};
pub use coverage::unfollowed;
pub use installed::Installed;

use super::CompilerFlags;

/// Changes `target` to what `platform` makes of `flags`, and adds to `flags` what the compiler does without being
/// told. What could not be followed goes to `assumptions`.
pub fn adapt(
    target: &mut Target,
    platform: &Platform,
    flags: &mut CompilerFlags,
    assumptions: &mut Vec<String>,
) {
    if let Some(is_linux) = platform.is_linux {
        target.linux = is_linux;
    }
    match platform.family {
        Some(Family::Gcc) => flags.family = Some(CompilerFamily::Gcc),
        Some(Family::Clang) => {
            flags.family = Some(CompilerFamily::Clang);
            identify_as_clang(target);
        }
        Some(_) => assumptions.push(
            "the compiler's own macros and headers are missing; the program means the same when it is read as by GCC".into(),
        ),
        None => {}
    }
    let adapted = match platform.target {
        "arm32" => arm::adapt(target, platform, flags),
        "avr" => avr::adapt(target, flags),
        "riscv32" => riscv::adapt(target, platform, flags),
        "msp430" => others::msp430(target, flags),
        "aarch64" => others::aarch64(target, platform, flags),
        "powerpc32" => others::powerpc(target, platform),
        _ => others::x86(target, flags),
    };
    assumptions.extend(adapted.err());
}

fn identify_as_clang(target: &mut Target) {
    let mut macros = Macros(&mut target.macros);
    macros.flag("__clang__ __llvm__", true);
    for (name, body) in
        [("major", "14"), ("minor", "0"), ("patchlevel", "0"), ("version", "\"14.0.0 (bitan)\"")]
    {
        macros.set(format!("__clang_{name}__"), body);
    }
    // Under Linux the C library chooses these.
    if !target.linux {
        let types = &mut target.types;
        (types.int_fast8_t, types.int_fast16_t, types.int_fast32_t) =
            (CInt::signed(Rank::Char), types.int16_t, types.int32_t);
    }
}

/// The flags that mean the same on every machine.
pub fn adapt_any(target: &mut Target, flags: &CompilerFlags) {
    if flags.switched("-fshort-wchar", "-fno-short-wchar") == Some(true) {
        target.types.wchar_t = CInt::signed(Rank::Short).to_unsigned();
    }
    if flags.has("-fshort-double") {
        (target.double, target.double_format) = (target.float, bitan_frontend::ir::FloatFormat::Binary32);
    }
    if flags.other("-ffp-contract=") == Some("off") {
        target.fused_multiply_add = false;
    }
}

/// The macros of a unit that is built for `own` in a program that is analysed for `common`.
pub fn unit_macros(common: &Target, own: &Target, flags: &CompilerFlags) -> Vec<MacroFlag> {
    let mut changes = options::macros(flags);
    let dropped = common.macros.keys().filter(|name| !own.macros.contains_key(*name));
    changes.extend(dropped.map(|name| (name.as_str(), None)));
    let added = own.macros.iter().filter(|(name, body)| common.macros.get(*name) != Some(body));
    changes.extend(added.map(|(name, body)| (name.as_str(), Some(body.as_str()))));
    let change = |(name, body): (&str, Option<&str>)| {
        let defined = body.map(|body| MacroFlag::Define(format!("{name}={body}")));
        [MacroFlag::Undefine(name.to_owned())].into_iter().chain(defined)
    };
    changes.into_iter().flat_map(change).collect()
}

/// A target's macros, while they are being worked out.
struct Macros<'a>(&'a mut BTreeMap<String, String>);

impl Macros<'_> {
    fn set(&mut self, name: impl Into<String>, body: impl ToString) {
        self.0.insert(name.into(), body.to_string());
    }

    /// Defines each of the space-separated `names` as 1, or else removes them.
    fn flag(&mut self, names: &str, holds: bool) {
        names.split(' ').for_each(|name| self.number(name, holds.into()));
    }

    /// Zero removes the macro.
    fn number(&mut self, name: &str, value: u32) {
        if value == 0 { _ = self.0.remove(name) } else { self.set(name, value) }
    }

    fn remove_all(&mut self, prefix: &str) {
        self.0.retain(|name, _| !name.starts_with(prefix));
    }

    /// Says that compare-and-swap is an instruction for objects of up to `widest` bytes.
    fn compare_and_swap(&mut self, widest: u32) {
        for size in [1, 2, 4, 8] {
            self.flag(&format!("__GCC_HAVE_SYNC_COMPARE_AND_SWAP_{size}"), size <= widest);
        }
    }
}
