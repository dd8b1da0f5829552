//! The flags of a GCC-like compiler that change what a file means.

use std::path::{Path, PathBuf};

use bitan_frontend::options::{CompilerFamily, Flags, MacroFlag, Packing, Standard};
use bitan_frontend::source::FileSystem;

use super::{Linking, parse, paths};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    pub standard: Standard,
    pub strict: bool,
}

/// One layer of flags; `None` leaves the choice to the layer below.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CompilerFlags {
    pub quote_folders: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    pub system_folders: Vec<PathBuf>,
    /// Searched after the bundled headers.
    pub last_folders: Vec<PathBuf>,
    pub no_bundled_headers: bool,
    pub forced_includes: Vec<PathBuf>,
    pub macros: Vec<MacroFlag>,
    pub dialect: Option<Dialect>,
    pub char_is_signed: Option<bool>,
    pub short_enums: Option<bool>,
    pub signed_wraps: Option<bool>,
    pub family: Option<CompilerFamily>,
    pub linking: Linking,
    /// The remaining options, each with its value attached; the target is inferred from these.
    pub others: Vec<String>,
}

/// Options whose value is the next argument unless it is attached. No name starts with an earlier one.
pub const WITH_VALUE: &[&str] = &[
    "-include-pch",
    "-include",
    "--include=",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-isysroot",
    "-iprefix",
    "-target",
    "--target=",
    "-arch",
    "-MF",
    "-MT",
    "-MQ",
    "--sysroot",
    "--param",
    "-specs",
    "--specs",
    "-Xlinker",
    "-Xassembler",
    "-I",
    "-D",
    "-U",
    "-x",
    "-o",
    "-T",
    "-L",
];

impl CompilerFlags {
    /// Reads the arguments of a compiler that runs in `folder`.
    pub fn parse(arguments: &[String], folder: &Path, fs: &dyn FileSystem) -> Result<CompilerFlags, String> {
        let mut flags = CompilerFlags::default();
        let mut for_linker = Vec::new();
        let mut rest = arguments.iter().flat_map(|argument| unwrap_forwarded(argument));
        while let Some(argument) = rest.next() {
            let argument = if argument == "--include" { "-include" } else { argument };
            if let Some(list) = argument.strip_prefix("-Wl,") {
                for_linker.extend(list.split(','));
                continue;
            }
            let Some(&option) = WITH_VALUE.iter().find(|option| argument.starts_with(*option)) else {
                flags.switch(argument)?;
                continue;
            };
            let value = match &argument[option.len()..] {
                "" => rest.next().ok_or_else(|| format!("`{option}` lacks its value"))?,
                attached => attached,
            };
            let path = || paths::written_in(folder, value);
            match option {
                "-I" => flags.include_folders.push(path()),
                "-iquote" => flags.quote_folders.push(path()),
                "-isystem" => flags.system_folders.push(path()),
                "-idirafter" => flags.last_folders.push(path()),
                "-include" | "--include=" | "-imacros" => flags.force_include(value, folder, fs),
                "-D" => flags.macros.push(MacroFlag::Define(value.to_owned())),
                "-U" => flags.macros.push(MacroFlag::Undefine(value.to_owned())),
                "-target" | "--target=" | "-arch" => flags.others.push(format!("--target={value}")),
                "-x" => flags.others.push(format!("-x{value}")),
                "--sysroot" => {
                    let root = paths::written_in(folder, value.trim_start_matches('='));
                    flags.others.push(format!("--sysroot={}", root.display()));
                }
                "-specs" | "--specs" => {
                    flags.others.push(format!("-specs={}", value.trim_start_matches('=')))
                }
                "-Xlinker" => for_linker.push(value),
                "-T" | "-L" if argument == option => for_linker.extend([option, value]),
                "-T" | "-L" => for_linker.push(argument),
                _ => {}
            }
        }
        flags.linking = Linking::parse(&for_linker, folder, fs)?;
        Ok(flags)
    }

    fn switch(&mut self, argument: &str) -> Result<(), String> {
        match argument {
            "-nostdinc" => self.no_bundled_headers = true,
            "-ansi" => self.dialect = Some(Dialect { standard: Standard::C89, strict: true }),
            "-fsigned-char" | "-fno-unsigned-char" => self.char_is_signed = Some(true),
            "-funsigned-char" | "-fno-signed-char" => self.char_is_signed = Some(false),
            "-fshort-enums" | "-fno-short-enums" => self.short_enums = Some(argument == "-fshort-enums"),
            "-fwrapv" | "-fno-wrapv" => self.signed_wraps = Some(argument == "-fwrapv"),
            _ if argument
                .strip_prefix("-fpack-struct=")
                .is_some_and(|limit| !matches!(limit, "1" | "2" | "4" | "8" | "16")) =>
            {
                return Err(format!("the alignment in `{argument}` must be 1, 2, 4, 8 or 16"));
            }
            _ => match argument.strip_prefix("-std=").or(argument.strip_prefix("--std=")) {
                // Builds that share flags between C and C++ pass these, and compilers ignore them.
                Some(name) if name.contains("++") => {}
                Some(name) => self.dialect = Some(parse::dialect(name)?),
                None if argument.starts_with('-') => self.others.push(argument.to_owned()),
                None => {}
            },
        }
        Ok(())
    }

    /// A header that is not in `folder` is left for the search along the include folders.
    pub(super) fn force_include(&mut self, name: &str, folder: &Path, fs: &dyn FileSystem) {
        let path = paths::written_in(folder, name);
        self.forced_includes.push(if fs.read(&path).is_ok() { path } else { name.into() });
    }

    /// Lays `later` over `self`: its folders are searched first, and its macros and choices come last.
    pub fn then(mut self, later: CompilerFlags) -> CompilerFlags {
        self.linking.add(later.linking);
        CompilerFlags {
            quote_folders: [later.quote_folders, self.quote_folders].concat(),
            include_folders: [later.include_folders, self.include_folders].concat(),
            system_folders: [later.system_folders, self.system_folders].concat(),
            last_folders: [later.last_folders, self.last_folders].concat(),
            linking: self.linking,
            family: later.family.or(self.family),
            no_bundled_headers: self.no_bundled_headers || later.no_bundled_headers,
            forced_includes: [self.forced_includes, later.forced_includes].concat(),
            macros: [self.macros, later.macros].concat(),
            dialect: later.dialect.or(self.dialect),
            char_is_signed: later.char_is_signed.or(self.char_is_signed),
            short_enums: later.short_enums.or(self.short_enums),
            signed_wraps: later.signed_wraps.or(self.signed_wraps),
            others: [self.others, later.others].concat(),
        }
    }

    pub(super) fn finish(self, shorten: impl Fn(&Path) -> PathBuf) -> Flags {
        let shortened = |paths: Vec<PathBuf>| paths.iter().map(|path| shorten(path)).collect();
        let dialect = self.dialect.unwrap_or_default();
        let packing = Packing {
            packs_all: self.switched("-fpack-struct", "-fno-pack-struct") == Some(true),
            max_member_align: self.other("-fpack-struct=").and_then(|limit| limit.parse().ok()),
        };
        let unsigned_bit_fields = self.switched("-funsigned-bitfields", "-fsigned-bitfields") == Some(true);
        let single_precision_constants =
            self.switched("-fsingle-precision-constant", "-fno-single-precision-constant") == Some(true);
        Flags {
            family: self.family,
            packing,
            // Clang accepts the flag and ignores it.
            unsigned_bit_fields: unsigned_bit_fields && self.family != Some(CompilerFamily::Clang),
            single_precision_constants,
            quote_folders: shortened(self.quote_folders),
            include_folders: shortened(self.include_folders),
            system_folders: shortened(self.system_folders),
            last_folders: shortened(self.last_folders),
            no_bundled_headers: self.no_bundled_headers,
            forced_includes: shortened(self.forced_includes),
            macros: self.macros,
            standard: dialect.standard,
            strict: dialect.strict,
            char_is_signed: self.char_is_signed,
            short_enums: self.short_enums.unwrap_or(false),
            signed_wraps: self.signed_wraps.unwrap_or(false),
        }
    }

    /// The value of the last of `others` that starts with `prefix`.
    pub(super) fn other(&self, prefix: &str) -> Option<&str> {
        self.others.iter().rev().find_map(|flag| flag.strip_prefix(prefix))
    }

    pub(super) fn has(&self, flag: &str) -> bool {
        self.others.iter().any(|other| other == flag)
    }

    /// Which of `rivals` has the last word.
    pub(super) fn last_of(&self, rivals: &[&str]) -> Option<&str> {
        self.others.iter().rev().map(String::as_str).find(|flag| rivals.contains(flag))
    }

    /// Whether `on` rather than `off` has the last word.
    pub(super) fn switched(&self, on: &str, off: &str) -> Option<bool> {
        self.last_of(&[on, off]).map(|flag| flag == on)
    }
}

/// The arguments that the driver would hand on to the preprocessor for this one.
fn unwrap_forwarded(argument: &str) -> Vec<&str> {
    match argument.strip_prefix("-Wp,") {
        Some(list) => list.split(',').collect(),
        None if matches!(argument, "-Xclang" | "-Xpreprocessor") => Vec::new(),
        None => vec![argument],
    }
}
