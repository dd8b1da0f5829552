//! Numbers, characters and strings, decoded as far as is possible without knowing the target.

use super::ast::FloatKind;
use crate::token::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntegerLiteral {
    /// Split so that expressions need no 16-byte alignment.
    pub(super) halves: [u64; 2],
    /// 2, 8, 10 or 16.
    pub radix: u8,
    pub is_unsigned: bool,
    pub size: IntegerSize,
    pub is_imaginary: bool,
}

impl IntegerLiteral {
    pub fn value(&self) -> u128 {
        u128::from(self.halves[1]) << 64 | u128::from(self.halves[0])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntegerSize {
    Plain,
    Long,
    LongLong,
    /// `wb`.
    BitInt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatLiteral {
    /// With its exponent but no `0x`, separators or suffix: `1.5e-3`, or `1.8p3` when hexadecimal.
    pub text: Symbol,
    pub is_hexadecimal: bool,
    pub suffix: FloatSuffix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatSuffix {
    pub kind: FloatKind,
    pub is_imaginary: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Plain,
    /// `u8`.
    Utf8,
    /// `u`.
    Utf16,
    /// `U`.
    Utf32,
    /// `L`.
    Wide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextUnit {
    /// A character, which may take several code units.
    Character(char),
    /// An octal or hexadecimal escape: one code unit, whatever the encoding.
    Code(u32),
}

/// A character constant, or adjacent string literals joined. There is no final zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextLiteral {
    pub encoding: Encoding,
    pub units: Box<[TextUnit]>,
}

impl TextLiteral {
    pub(super) fn plain(text: &str) -> Self {
        TextLiteral { encoding: Encoding::Plain, units: text.chars().map(TextUnit::Character).collect() }
    }

    /// The code units in UTF-8, UTF-16 or UTF-32, for elements of 1, 2 or 4 bytes. An escape that is
    /// too large keeps its low bits, as in gcc.
    pub fn encode(&self, element_bytes: u32) -> Vec<u32> {
        let mut codes = Vec::with_capacity(self.units.len());
        for &unit in &self.units {
            match (unit, element_bytes) {
                (TextUnit::Code(code), 1) => codes.push(code & 0xff),
                (TextUnit::Code(code), 2) => codes.push(code & 0xffff),
                (TextUnit::Code(code), _) => codes.push(code),
                (TextUnit::Character(c), 1) => {
                    codes.extend(c.encode_utf8(&mut [0; 4]).bytes().map(u32::from))
                }
                (TextUnit::Character(c), 2) => {
                    codes.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&code| u32::from(code)))
                }
                (TextUnit::Character(c), _) => codes.push(c.into()),
            }
        }
        codes
    }

    /// The text, for messages and for the names of symbols and sections.
    pub fn to_text(&self) -> String {
        let bytes: Vec<u8> = self.encode(1).into_iter().map(|code| code as u8).collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
