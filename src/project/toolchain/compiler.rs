//! Which compiler a command runs, and for which machine.

use crate::project::CompilerFlags;

/// Programs that stand before the compiler in a command.
const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "icecc", "buildcache", "env"];

/// The last word in the name of a driver that takes GCC's flags, and may have a target triple before it.
const DRIVERS: &[&str] = &["gcc", "g++", "cc", "c++", "clang", "clang++"];

/// Other compilers for the machine that they run on.
const NATIVE: &[&str] = &[
    "c89",
    "c99",
    "tcc",
    "icc",
    "icx",
    "mpicc",
    "gclang",
    "wllvm",
    "musl-gcc",
    "musl-clang",
    "llvm-gcc",
    "c89-gcc",
    "c99-gcc",
    "afl-cc",
    "afl-gcc",
    "afl-clang",
    "afl-clang-fast",
];

/// Compilers with one machine, which their names do not give as a triple.
const SINGLE_MACHINE: &[(&str, Family, &str)] = &[
    ("armclang", Family::Clang, "arm-none-eabi"),
    ("tiarmclang", Family::Clang, "arm-none-eabi"),
    ("armcc", Family::Keil, "arm-none-eabi"),
    ("armcl", Family::Ti, "arm-none-eabi"),
    ("cl430", Family::Ti, "msp430-elf"),
    ("iccarm", Family::Iar, "arm-none-eabi"),
    ("iccavr", Family::Iar, "avr"),
    ("icc430", Family::Iar, "msp430-elf"),
    ("iccriscv", Family::Iar, "riscv32-elf"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Gcc,
    Clang,
    Iar,
    Keil,
    Ti,
}

impl Family {
    /// Whether its flags are not GCC's.
    pub fn is_vendor(self) -> bool {
        !matches!(self, Family::Gcc | Family::Clang)
    }
}

/// The program that a command runs. The default stands for flags that come without one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Compiler {
    /// As written, with `/` between folders.
    pub command: String,
    /// In lower case, without folder, version and `.exe`.
    name: String,
}

/// What a compiler builds for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Platform {
    /// A built-in target.
    pub target: &'static str,
    /// `None` if neither a name nor a flag tells.
    pub family: Option<Family>,
    /// Empty if the compiler builds for its own machine, or nothing tells.
    pub triple: String,
    /// `None` leaves it to the target.
    pub is_linux: Option<bool>,
}

impl Compiler {
    pub fn new(command: &str) -> Compiler {
        let command = command.replace('\\', "/");
        let file = command.rsplit('/').next().unwrap_or_default().to_lowercase();
        let name = file.trim_end_matches(".exe");
        let is_version = |text: &str| text.chars().all(|c| c.is_ascii_digit() || c == '.');
        let name = name.rsplit_once('-').filter(|(_, last)| is_version(last)).map_or(name, |(name, _)| name);
        Compiler { name: name.to_owned(), command }
    }

    /// The compiler in a command, and the arguments after it.
    pub fn of_command(command: &[String]) -> Option<(Compiler, &[String])> {
        command.iter().enumerate().find_map(|(at, word)| {
            let compiler = Compiler::new(word);
            (!LAUNCHERS.contains(&&*compiler.name) && !word.contains('='))
                .then(|| (compiler, &command[at + 1..]))
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_linker(&self) -> bool {
        self.name.rsplit('-').next().is_some_and(|last| last == "ld" || last.starts_with("ld."))
    }

    /// Whether it is a compiler, or the assembler or linker of a cross toolchain.
    pub fn is_build_tool(&self) -> bool {
        let is_cross = self.name.contains('-') && (self.is_linker() || self.name.ends_with("-as"));
        is_cross || !self.name.is_empty() && self.triple().is_some()
    }

    pub fn family(&self) -> Option<Family> {
        match SINGLE_MACHINE.iter().find(|(name, ..)| *name == self.name) {
            Some(&(_, family, _)) => Some(family),
            None if self.name.contains("clang") => Some(Family::Clang),
            None if self.name.ends_with("gcc") || self.name.ends_with("g++") => Some(Family::Gcc),
            None => None,
        }
    }

    /// The triple that the name gives: empty for a native compiler, and `None` for one that is not known.
    fn triple(&self) -> Option<&str> {
        let name = self.name.as_str();
        if name.is_empty() || DRIVERS.contains(&name) || NATIVE.contains(&name) {
            return Some("");
        }
        let single = SINGLE_MACHINE.iter().find(|(known, ..)| *known == name).map(|&(.., triple)| triple);
        single.or(name.rsplit_once('-').filter(|(_, last)| DRIVERS.contains(last)).map(|(triple, _)| triple))
    }

    /// `chosen` is the built-in target that the user has named. The error is a name for the machine.
    pub fn platform(&self, flags: &CompilerFlags, chosen: Option<&str>) -> Result<Platform, String> {
        let given = flags.other("--target=");
        let triple = given.or(self.triple()).ok_or_else(|| self.name.clone())?;
        let triple = if triple.is_empty() { implied_triple(flags, chosen)? } else { triple };
        let family = match (self.family(), given) {
            (None, Some(_)) => Some(Family::Clang),
            (None, None) if !triple.is_empty() => Some(Family::Gcc),
            (family, _) => family,
        };
        let target = match chosen.and_then(builtin) {
            Some(chosen) if triple.is_empty() => chosen,
            _ if triple.is_empty() && !self.name.is_empty() && cfg!(target_arch = "aarch64") => "aarch64",
            _ => target_of(triple, flags)?,
        };
        let is_hosted = ["linux", "darwin", "apple", "bsd"].iter().any(|word| triple.contains(word));
        let is_linux = triple.contains('-').then_some(is_hosted);
        Ok(Platform { target, family, triple: triple.to_owned(), is_linux })
    }
}

fn builtin(name: &str) -> Option<&'static str> {
    bitan_frontend::target::Target::NAMES.iter().copied().find(|known| *known == name)
}

/// The toolchain that machine flags are for, when the compiler's name does not tell.
fn implied_triple(flags: &CompilerFlags, chosen: Option<&str>) -> Result<&'static str, String> {
    if let Some(device) = flags.other("-mmcu=") {
        let name = device.to_lowercase();
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        return match chosen {
            _ if starts(&["msp430", "cc430", "rf430", "xms430"]) => Ok("msp430-elf"),
            _ if starts(&["at", "avr"]) || super::avr::knows(&name) => Ok("avr"),
            Some("msp430") => Ok("msp430-elf"),
            Some("avr") => Ok("avr"),
            _ => Err(format!("-mmcu={device}")),
        };
    }
    let names = || ["-mcpu=", "-march="].into_iter().filter_map(|flag| flags.other(flag));
    let starts = |prefixes: &[&str]| names().any(|name| prefixes.iter().any(|start| name.starts_with(start)));
    let is_32_bit_arm = flags.has("-mthumb") || flags.has("-marm") || flags.other("-mfloat-abi=").is_some();
    let may_be_64_bit = names().any(super::arm::has_64_bit_state);
    Ok(match chosen {
        _ if may_be_64_bit && !is_32_bit_arm && chosen != Some("arm32") => "aarch64",
        _ if is_32_bit_arm || may_be_64_bit || starts(&["cortex-", "arm"]) => "arm-none-eabi",
        _ if starts(&["rv32"]) => "riscv32-unknown-elf",
        _ if starts(&["msp430"]) => "msp430-elf",
        None | Some("x86_64" | "i386") if !names().all(super::others::is_x86_processor) => {
            return Err(names().collect::<Vec<_>>().join(" "));
        }
        _ => "",
    })
}

fn target_of(triple: &str, flags: &CompilerFlags) -> Result<&'static str, String> {
    let machine = triple.split('-').next().unwrap_or(triple);
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| machine.starts_with(prefix));
    let width = flags.last_of(&["-m32", "-m64", "-mx32", "-m16"]);
    let x86 = |default| match width {
        None => Ok(default),
        Some("-m32") => Ok("i386"),
        Some("-m64") => Ok("x86_64"),
        Some(other) => Err(format!("{triple} {other}").trim().to_owned()),
    };
    let is_32_bit_riscv = flags.other("-march=rv").map_or(machine != "riscv64", |isa| isa.starts_with("32"));
    match machine {
        _ if ["mingw", "windows", "cygwin"].iter().any(|word| triple.contains(word)) => {
            Err(triple.to_owned())
        }
        "aarch64" | "aarch64_be" | "arm64" if flags.other("-mabi=") != Some("ilp32") => Ok("aarch64"),
        "avr" => Ok("avr"),
        "msp430" => Ok("msp430"),
        "i386" | "i486" | "i586" | "i686" => x86("i386"),
        "" | "x86_64" | "amd64" => x86("x86_64"),
        "powerpc" | "ppc" | "ppc32" if width != Some("-m64") && !flags.has("-mlittle-endian") => {
            Ok("powerpc32")
        }
        _ if starts(&["arm", "thumb"]) && !starts(&["arm64"]) => Ok("arm32"),
        "riscv" | "riscv32" | "riscv64" if is_32_bit_riscv => Ok("riscv32"),
        _ => Err(triple.to_owned()),
    }
}
