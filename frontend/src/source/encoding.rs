//! From the bytes that an editor saved to text.
//!
//! The result is UTF-8 with `\n` line ends, no byte-order mark and no trailing Ctrl-Z.

use std::fmt;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, WINDOWS_1252};

/// Why bytes are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    BrokenUtf16,
    /// A binary file, UTF-32, or UTF-16 without a mark.
    ZeroBytes,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            DecodeError::BrokenUtf16 => "it has a UTF-16 byte-order mark but is not valid UTF-16",
            DecodeError::ZeroBytes => {
                "it starts with zero bytes, so it is binary, UTF-32, or UTF-16 without a byte-order mark"
            }
        })
    }
}

impl std::error::Error for DecodeError {}

/// How a character outside ASCII was saved in a Latin-1 or Shift-JIS file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LegacyCharacter {
    /// In the decoded text.
    pub offset: u32,
    lead: u8,
    trail: Option<u8>,
}

impl LegacyCharacter {
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        std::iter::once(self.lead).chain(self.trail)
    }
}

#[derive(Debug, Default)]
pub(super) struct Decoded {
    pub text: String,
    /// In order of offset; empty for a Unicode file.
    pub legacy: Vec<LegacyCharacter>,
}

/// Decodes UTF-8, UTF-16 with a mark, Shift-JIS or Latin-1, and makes every line end `\n`.
pub fn decode(bytes: impl AsRef<[u8]>) -> Result<String, DecodeError> {
    decode_source(bytes.as_ref().to_vec()).map(|decoded| decoded.text)
}

pub(super) fn decode_source(mut bytes: Vec<u8>) -> Result<Decoded, DecodeError> {
    match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => drop(bytes.drain(..mark)),
        Some((encoding, mark)) => {
            let mut body = &bytes[mark..];
            if body.len() % 2 == 1 {
                body = body.strip_suffix(&[CTRL_Z]).unwrap_or(body);
            }
            let text = encoding.decode_without_bom_handling_and_without_replacement(body);
            bytes = text.ok_or(DecodeError::BrokenUtf16)?.into_owned().into_bytes();
        }
        None => {}
    }
    if bytes.iter().take(8).any(|&byte| byte == 0) {
        return Err(DecodeError::ZeroBytes);
    }
    // No trail byte of Shift-JIS is a control character, so these two steps are right for it too.
    unify_line_ends(&mut bytes);
    drop_end_of_file_mark(&mut bytes);
    Ok(match String::from_utf8(bytes) {
        Ok(text) => Decoded { text, legacy: Vec::new() },
        Err(error) if is_mostly_utf8(error.as_bytes()) => decode_mixed(error.as_bytes()),
        Err(error) => decode_legacy(error.as_bytes()),
    })
}

const CTRL_Z: u8 = 0x1a;

fn unify_line_ends(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let is_second_half = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        !is_second_half
    });
}

fn drop_end_of_file_mark(bytes: &mut Vec<u8>) {
    let is_padding = |byte: &&u8| **byte == CTRL_Z || **byte == 0 || byte.is_ascii_whitespace();
    let tail = bytes.len() - bytes.iter().rev().take_while(is_padding).count();
    if let Some(mark) = bytes[tail..].iter().position(|&byte| byte == CTRL_Z) {
        bytes.truncate(tail + mark);
    }
}

/// Text in a legacy encoding is valid UTF-8 only here and there, by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|byte| !byte.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    // A short text in Shift-JIS can be half valid by chance, so it takes more to rule that out.
    valid > 4 * invalid || (valid > invalid && decode_japanese(bytes).is_none())
}

/// UTF-8 into which an editor has put some Latin-1.
fn decode_mixed(bytes: &[u8]) -> Decoded {
    let mut decoded = Decoded::default();
    for chunk in bytes.utf8_chunks() {
        decoded.text.push_str(chunk.valid());
        for &lead in chunk.invalid() {
            decoded.legacy.push(LegacyCharacter { offset: decoded.text.len() as u32, lead, trail: None });
            decoded.text.push_str(&WINDOWS_1252.decode_without_bom_handling(&[lead]).0);
        }
    }
    decoded
}

fn decode_legacy(bytes: &[u8]) -> Decoded {
    let (text, is_japanese) = match decode_japanese(bytes) {
        Some(text) => (text, true),
        None => (WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), false),
    };
    let mut saved = bytes.iter().copied();
    let mut legacy = Vec::new();
    for (offset, _) in text.char_indices() {
        let Some(lead) = saved.next().filter(|lead| !lead.is_ascii()) else { continue };
        let trail = if is_japanese && starts_pair(lead) { saved.next() } else { None };
        legacy.push(LegacyCharacter { offset: offset as u32, lead, trail });
    }
    Decoded { text, legacy }
}

fn decode_japanese(bytes: &[u8]) -> Option<String> {
    let text = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes)?;
    reads_as_japanese(bytes).then(|| text.into_owned())
}

fn starts_pair(byte: u8) -> bool {
    matches!(byte, 0x81..=0x9f | 0xe0..=0xfc)
}

/// Much Latin-1 is valid Shift-JIS too: `é\` is one kanji. Kana and the common kanji start with bytes
/// below 0xA0, which Western text uses only for punctuation, while accented letters stand alone.
fn reads_as_japanese(bytes: &[u8]) -> bool {
    let (mut japanese, mut western) = (0, 0);
    let mut at = 0;
    while at < bytes.len() {
        let run = at;
        let (mut characters, mut common) = (0, 0);
        while let Some(&lead) = bytes.get(at).filter(|lead| !lead.is_ascii()) {
            characters += 1;
            common += usize::from(matches!(lead, 0x81..=0x9f));
            at += if starts_pair(lead) { 2 } else { 1 };
        }
        let is_apostrophe =
            characters == 1 && bytes[run] == 0x92 && run > 0 && bytes[run - 1].is_ascii_alphabetic();
        if common > 0 && !is_apostrophe {
            japanese += characters;
        } else if characters == 1 {
            western += 1;
        }
        at += 1;
    }
    japanese > 0 && japanese >= western
}
