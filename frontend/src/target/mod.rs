//! A target is data: sizes, alignments, byte order and how floats are evaluated.
//! The built-in ones are the TOML files in `targets/`, in the format that users write too.

mod arithmetic;
mod c_int;
mod file;
mod validate;

use std::collections::BTreeMap;

use serde::Deserialize;

pub use self::arithmetic::{Arithmetic, Floats, Shifts};
pub use self::c_int::{CInt, Rank};
use crate::ir::{FloatFormat, IntType};

/// In bytes. `align` is the alignment of a member, which is what an access needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    pub size: u32,
    pub align: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Target {
    pub name: String,
    /// Programs run under Linux, rather than on the bare machine.
    pub linux: bool,
    pub big_endian: bool,
    pub char_is_signed: bool,
    /// An enum is the narrowest type that holds its values even without `-fshort-enums`.
    pub short_enums: bool,
    pub short: Layout,
    pub int: Layout,
    pub long: Layout,
    pub long_long: Layout,
    pub int128: Option<Layout>,
    pub pointer: Layout,
    /// At least as large as a pointer.
    pub va_list: Layout,
    /// `va_list` is an array of one struct, so that passing it passes its address.
    pub va_list_is_array: bool,
    pub float: Layout,
    pub double: Layout,
    pub long_double: Layout,
    #[serde(deserialize_with = "file::float_format")]
    pub double_format: FloatFormat,
    #[serde(deserialize_with = "file::float_format")]
    pub long_double_format: FloatFormat,
    /// `float` and `double` expressions are computed as `long double`, as on x87.
    pub excess_precision: bool,
    /// The compiler may compute `a * b + c` with one rounding.
    pub fused_multiply_add: bool,
    /// The alignment of `max_align_t` and of what `malloc` returns.
    pub max_align: u32,
    /// What `__attribute__((aligned))` asks for without an argument.
    pub biggest_align: u32,
    /// An array variable of at least this many bytes is aligned to that many.
    pub large_array_align: u32,
    /// Outside a struct, a scalar is aligned to its size. See [`Target::preferred_align`].
    pub prefers_natural_align: bool,
    /// The widest access, in bytes, that an interrupt cannot split.
    pub atomic_size: u32,
    /// A bit-field must fit in one aligned object of its declared type, and a named one aligns its
    /// struct as that type would. Otherwise bit-fields follow each other with no gap, and a
    /// zero-width one moves to the next byte.
    pub bit_field_type_matters: bool,
    /// Unnamed bit-fields, zero-width ones too, align their struct as named ones do.
    pub unnamed_bit_fields_align: bool,
    pub types: LibraryTypes,
    /// The architecture's own predefined macros, with their bodies.
    pub macros: BTreeMap<String, String>,
    /// From the user's options; no target file has it.
    #[serde(skip)]
    pub arithmetic: Arithmetic,
}

/// Which type stands behind each standard name. `intptr_t` is `ptrdiff_t`, and `intmax_t` is `int64_t`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LibraryTypes {
    pub size_t: CInt,
    pub ptrdiff_t: CInt,
    pub wchar_t: CInt,
    pub wint_t: CInt,
    pub sig_atomic_t: CInt,
    /// `char16_t` is its unsigned form.
    pub int16_t: CInt,
    /// `char32_t` is its unsigned form.
    pub int32_t: CInt,
    pub int64_t: CInt,
    pub int_fast8_t: CInt,
    pub int_fast16_t: CInt,
    pub int_fast32_t: CInt,
}

impl Target {
    pub fn int_type(&self) -> IntType {
        IntType { bits: self.int.size as u8 * 8, signed: true }
    }

    /// `size_t`, and the type of a pointer seen as a number.
    pub fn size_type(&self) -> IntType {
        IntType { bits: self.pointer.size as u8 * 8, signed: false }
    }

    pub fn layout_of(&self, rank: Rank) -> Layout {
        match rank {
            Rank::Char => Layout { size: 1, align: 1 },
            Rank::Short => self.short,
            Rank::Int => self.int,
            Rank::Long => self.long,
            Rank::LongLong => self.long_long,
        }
    }

    pub fn int_type_of(&self, ty: CInt) -> IntType {
        IntType { bits: self.layout_of(ty.rank).size as u8 * 8, signed: ty.signed }
    }

    /// The alignment of a variable whose type and attributes ask for `declared`.
    pub fn variable_align(&self, shape: &crate::ir::Shape, size: Option<u64>, declared: u32) -> u32 {
        let is_large_array = matches!(shape, crate::ir::Shape::Array { .. })
            && size.is_some_and(|size| size >= u64::from(self.large_array_align));
        if is_large_array { declared.max(self.large_array_align) } else { declared }
    }

    /// What `__alignof__` gives for a scalar, and what a variable of that type gets. On i386 it is 8
    /// for `double` and `long long`, although `_Alignof` and members have 4.
    pub fn preferred_align(&self, scalar: Layout) -> u32 {
        if self.prefers_natural_align && scalar.size.is_power_of_two() { scalar.size } else { scalar.align }
    }
}
