//! What to compile, and with which flags.

use std::path::PathBuf;

/// One translation unit.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Unit {
    pub path: PathBuf,
    pub flags: Flags,
    /// Its external functions replace those of the same name in other units.
    pub is_stub: bool,
}

/// The compiler flags that change what a file means. Paths are ready to open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub quote_folders: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    pub system_folders: Vec<PathBuf>,
    /// Searched after the bundled headers.
    pub last_folders: Vec<PathBuf>,
    pub no_bundled_headers: bool,
    pub forced_includes: Vec<PathBuf>,
    /// In command-line order.
    pub macros: Vec<MacroFlag>,
    pub standard: Standard,
    /// `-std=c..` rather than `-std=gnu..`.
    pub strict: bool,
    /// Overrides the target's signedness of plain `char`.
    pub char_is_signed: Option<bool>,
    pub short_enums: bool,
    /// `-fwrapv`: signed arithmetic wraps without a fault.
    pub signed_wraps: bool,
    /// `None` covers both where they differ.
    pub family: Option<CompilerFamily>,
    pub packing: Packing,
    /// A bit-field whose type is written without `signed` is unsigned.
    pub unsigned_bit_fields: bool,
    /// A floating constant without a suffix is a `float`.
    pub single_precision_constants: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompilerFamily {
    Gcc,
    Clang,
}

/// `-fpack-struct`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Packing {
    /// Every struct and union is as if declared `packed`.
    pub packs_all: bool,
    /// What holds where no `#pragma pack` does.
    pub max_member_align: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MacroFlag {
    /// The text after `-D`: `NAME`, `NAME=body` or `NAME(a)=body`.
    Define(String),
    Undefine(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Standard {
    C89,
    C99,
    C11,
    #[default]
    C17,
    C23,
}
