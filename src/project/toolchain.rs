//! What a compiler's name and flags say about the machine that it compiles for.

use std::collections::BTreeSet;

use bitan_frontend::options::MacroFlag;

use super::database::Entry;
use super::{CompilerFlags, ProjectError, TargetChoice};

const DEFAULT_TARGET: &str = "x86_64";

/// Programs that stand before the compiler in a command.
const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "icecc", "buildcache", "env"];

/// Prefixes of flags that change layouts or arithmetic in ways that no target here follows.
const UNFOLLOWED: &[&str] = &[
    "-fpack-struct",
    "-fshort-wchar",
    "-fshort-double",
    "-fsingle-precision-constant",
    "-funsigned-bitfields",
    "-ffast-math",
    "-Ofast",
    "-mint8",
    "-mms-bitfields",
    "-malign-double",
    "-mdouble=",
    "-mlong-double",
    "-mlarge",
];

/// The name of the compiler in a command, without its folder, and the arguments after it.
pub fn split_compiler(command: &[String]) -> Option<(String, &[String])> {
    command.iter().enumerate().find_map(|(at, word)| {
        let name = word.rsplit(['/', '\\']).next()?.to_lowercase();
        let name = name.trim_end_matches(".exe");
        (!LAUNCHERS.contains(&name) && !word.contains('=')).then(|| (name.to_owned(), &command[at + 1..]))
    })
}

/// Adds what the compiler does without being told.
pub fn add_defaults(compiler: &str, flags: &mut CompilerFlags) {
    if compiler.starts_with("arm-none-eabi") {
        flags.short_enums.get_or_insert(true);
    }
    if let Some(device) = flags.other("-mmcu=") {
        flags.macros.insert(0, MacroFlag::Define(device_macro(device)));
    }
}

/// The macro by which vendors' headers choose a device's registers.
fn device_macro(device: &str) -> String {
    let upper = device.to_uppercase();
    if upper.starts_with("MSP430") {
        return format!("__{upper}__");
    }
    let family =
        ["ATxmega", "ATmega", "ATtiny"].into_iter().find(|family| upper.starts_with(&family.to_uppercase()));
    family.map_or_else(
        || format!("__AVR_{upper}__"),
        |family| format!("__AVR_{family}{}__", &upper[family.len()..]),
    )
}

/// The built-in target that a compiler produces code for, or else a name for its machine.
fn infer(compiler: &str, flags: &CompilerFlags) -> Result<&'static str, String> {
    if let Some(device) = flags.other("-mmcu=") {
        return Ok(if device.starts_with("msp430") { "msp430" } else { "avr" });
    }
    let triple = flags.other("--target=").unwrap_or(compiler);
    let machine = triple.split('-').next().unwrap_or(triple);
    let has = |flag: &str| flags.others.iter().any(|other| other == flag);
    let width =
        flags.others.iter().rev().find(|flag| matches!(flag.as_str(), "-m32" | "-m64" | "-mx32" | "-m16"));
    let x86 = |default| match width.map(String::as_str) {
        None => Ok(default),
        Some("-m32") => Ok("i386"),
        Some("-m64") => Ok("x86_64"),
        Some(other) => Err(format!("{triple} {other}")),
    };
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| machine.starts_with(prefix));
    let is_big_endian = has("-mbig-endian") || machine.ends_with("eb") || machine.ends_with("_be");
    let is_windows =
        ["mingw", "windows", "clang-cl"].iter().any(|word| triple.contains(word)) || triple == "cl";
    let riscv_isa = flags.other("-march=rv");
    match machine {
        _ if is_windows => Err(triple.to_owned()),
        _ if is_big_endian && starts(&["arm", "thumb", "aarch64"]) => Err(format!("big-endian {triple}")),
        "aarch64" | "arm64" => Ok("aarch64"),
        "avr" | "iccavr" => Ok("avr"),
        "msp430" | "cl430" | "icc430" => Ok("msp430"),
        "i386" | "i486" | "i586" | "i686" => x86("i386"),
        "x86_64" | "amd64" => x86("x86_64"),
        "powerpc" | "ppc" | "ppc32" if !has("-m64") && !has("-mlittle-endian") => Ok("powerpc32"),
        _ if starts(&["arm", "thumb", "iccarm", "tiarm"]) || has("-mthumb") => Ok("arm32"),
        _ if riscv_isa.map_or(machine == "riscv32", |isa| isa.starts_with("32")) => Ok("riscv32"),
        _ if flags.other("--target=").is_some() || is_cross_compiler(compiler) => Err(triple.to_owned()),
        _ => x86(DEFAULT_TARGET),
    }
}

fn is_cross_compiler(compiler: &str) -> bool {
    let vendors = ["sdcc", "xc8", "xc16", "xc32", "cl2000", "cl6x", "emcc"];
    vendors.iter().any(|vendor| compiler.starts_with(vendor))
        || ["-elf-", "-linux-", "-none-", "-unknown-", "-eabi-"].iter().any(|part| compiler.contains(part))
}

/// The one target that all the entries are compiled for.
pub fn common_target(entries: &[&Entry]) -> Result<TargetChoice, ProjectError> {
    let mut chosen: Option<(&str, &Entry)> = None;
    for &entry in entries {
        let target = infer(&entry.compiler, &entry.flags).map_err(|machine| {
            ProjectError::in_file(
                &entry.file,
                format!("is compiled for `{machine}`, which is not a built-in target"),
            )
            .with_help("give `--target` a built-in target with the same data model, or a TOML file")
        })?;
        let (first_target, first) = *chosen.get_or_insert((target, entry));
        if first_target != target {
            let message =
                format!("is compiled for {target}, but {} for {first_target}", first.file.display());
            return Err(ProjectError::in_file(&entry.file, message)
                .with_help("leave one side out with `--exclude`, or choose with `--target`"));
        }
    }
    Ok(TargetChoice::Builtin(chosen.map_or(DEFAULT_TARGET, |(target, _)| target).to_owned()))
}

/// An assumption for each flag that was ignored although it matters.
pub fn ignored_flags<'a>(layers: impl Iterator<Item = &'a CompilerFlags>) -> Vec<String> {
    let matters = |flag: &&String| UNFOLLOWED.iter().any(|prefix| flag.starts_with(prefix));
    let flags: BTreeSet<_> = layers.flat_map(|layer| &layer.others).filter(matters).collect();
    flags
        .iter()
        .map(|flag| format!("the build's `{flag}` is not followed; the program means the same without it"))
        .collect()
}
