//! A target is data: sizes, alignments, byte order and how floats are evaluated.

use crate::ir::{FloatFormat, IntType};

/// In bytes. `align` is the alignment of a member, which is what an access needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub size: u32,
    pub align: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub name: String,
    pub big_endian: bool,
    pub char_is_signed: bool,
    pub short: Layout,
    pub int: Layout,
    pub long: Layout,
    pub long_long: Layout,
    pub int128: Option<Layout>,
    pub pointer: Layout,
    pub float: Layout,
    pub double: Layout,
    pub long_double: Layout,
    pub double_format: FloatFormat,
    pub long_double_format: FloatFormat,
    /// `float` and `double` expressions are computed as `long double`, as on x87.
    pub excess_precision: bool,
    /// The alignment of `max_align_t` and of what `malloc` returns.
    pub max_align: u32,
    /// The widest access, in bytes, that an interrupt cannot split.
    pub atomic_size: u32,
}

impl Target {
    pub fn int_type(&self) -> IntType {
        IntType { bits: self.int.size as u8 * 8, signed: true }
    }

    /// `size_t`, and the type of a pointer seen as a number.
    pub fn size_type(&self) -> IntType {
        IntType { bits: self.pointer.size as u8 * 8, signed: false }
    }
}
