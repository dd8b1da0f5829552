//! Narrow literals of Latin-1 and Shift-JIS files keep the bytes that were saved, as compilers do.
//!
//! While macros are expanded, each such byte is a private-use character, which `#` leaves alone.
//! It becomes an octal escape on the way out.

use super::splice::Offsets;
use crate::source::LegacyCharacter;

const FIRST_STAND_IN: u32 = 0x10_ff00;

/// The literal `text`, which starts at `start` in joined text, with stand-ins for its saved bytes.
pub(super) fn protect(
    text: &str,
    start: usize,
    mut offsets: Offsets<'_>,
    saved: &[LegacyCharacter],
) -> String {
    let mut spelling = String::new();
    for (at, character) in text.char_indices() {
        let offset = offsets.start(start + at);
        match saved.binary_search_by_key(&offset, |entry| entry.offset) {
            Ok(index) => {
                spelling.extend(
                    saved[index].bytes().filter_map(|byte| char::from_u32(FIRST_STAND_IN + u32::from(byte))),
                );
            }
            Err(_) => spelling.push(character),
        }
    }
    spelling
}

/// `text` with octal escapes in place of stand-ins.
pub(in crate::preprocess) fn escape_saved_bytes(text: &str) -> String {
    let mut spelling = String::new();
    let mut in_escape = false;
    for character in text.chars() {
        match u32::from(character).checked_sub(FIRST_STAND_IN) {
            Some(byte) if in_escape => spelling.push_str(&format!("{byte:03o}")),
            Some(byte) => spelling.push_str(&format!("\\{byte:03o}")),
            None => spelling.push(character),
        }
        in_escape = character == '\\' && !in_escape;
    }
    spelling
}
