//! Where one preprocessing token ends, and how it is spelt.

use super::Dialect;
use crate::token::TokenKind;

pub(in crate::preprocess) struct Scanned {
    pub kind: TokenKind,
    pub end: usize,
    pub form: Form,
}

/// What makes a token's spelling differ from its text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::preprocess) enum Form {
    Plain,
    Digraph,
    /// An identifier with a universal character name.
    Escaped,
    RawString,
}

pub(in crate::preprocess) const DIGRAPHS: [(&str, &str); 6] =
    [("<:", "["), (":>", "]"), ("<%", "{"), ("%>", "}"), ("%:", "#"), ("%:%:", "##")];

impl Scanned {
    fn plain(kind: TokenKind, end: usize) -> Self {
        Scanned { kind, end, form: Form::Plain }
    }

    /// The usual spelling of the token whose text is `text`, if that is another.
    pub fn respell(&self, text: &str) -> Option<String> {
        match self.form {
            Form::Plain => None,
            Form::Digraph => DIGRAPHS.iter().find(|pair| pair.0 == text).map(|pair| pair.1.to_owned()),
            Form::Escaped => Some(unescape_identifier(text)),
            Form::RawString => cook_raw_string(text),
        }
    }
}

/// The token that starts at `start`, which is neither blank nor a comment.
#[inline]
pub(in crate::preprocess) fn scan(text: &str, start: usize, dialect: Dialect) -> Scanned {
    let bytes = text.as_bytes();
    match bytes[start..] {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            Scanned::plain(TokenKind::Number, number(text, start, dialect))
        }
        [b'"' | b'\'', ..] => quoted(bytes, start),
        [first, ..] if is_word_byte(first) || extended_letter(&text[start..]).is_some() => {
            word(text, start, dialect)
        }
        _ => punctuator(text, start, dialect),
    }
}

fn is_word_byte(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte: u8 = 0;
        while byte < 128 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
            byte += 1;
        }
        table
    };
    TABLE[byte as usize]
}

/// A letter outside ASCII, written directly or as a universal character name, and its length in bytes.
#[inline]
fn extended_letter(text: &str) -> Option<(char, usize)> {
    let named = |length: usize| {
        let digits =
            text.get(2..length).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, length))
    };
    let (letter, length) = match text.as_bytes() {
        [b'\\', b'u', ..] => named(6)?,
        [b'\\', b'U', ..] => named(10)?,
        [0x80..=0xff, ..] => text.chars().next().map(|letter| (letter, letter.len_utf8()))?,
        _ => return None,
    };
    let is_punctuation = matches!(letter, '\0'..='\u{a7}' | '×' | '÷' | '\u{2000}'..='\u{206f}' | '\u{feff}');
    (!is_punctuation && !letter.is_whitespace()).then_some((letter, length))
}

fn word(text: &str, start: usize, dialect: Dialect) -> Scanned {
    let bytes = text.as_bytes();
    let (mut end, mut form) = (start, Form::Plain);
    loop {
        end += bytes[end..].iter().take_while(|&&byte| is_word_byte(byte)).count();
        let Some((_, length)) = extended_letter(&text[end..]) else { break };
        if bytes[end] == b'\\' {
            form = Form::Escaped;
        }
        end += length;
    }
    let literal = match (bytes.get(end), &bytes[start..end]) {
        (Some(b'"' | b'\''), b"L") => Some(quoted(bytes, end)),
        (Some(b'"' | b'\''), b"u" | b"U") | (Some(b'"'), b"u8") if dialect.unicode_literals => {
            Some(quoted(bytes, end))
        }
        (Some(b'\''), b"u8") if dialect.c23 => Some(quoted(bytes, end)),
        (Some(b'"'), b"R" | b"LR" | b"uR" | b"UR" | b"u8R") if dialect.raw_strings => raw_string(text, end),
        _ => None,
    };
    literal.unwrap_or(Scanned { kind: TokenKind::Identifier, end, form })
}

fn number(text: &str, start: usize, dialect: Dialect) -> usize {
    let mut end = start + 1;
    loop {
        end += match text.as_bytes()[end..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] => 2,
            [b'\'', next, ..] if dialect.c23 && is_word_byte(next) => 2,
            [byte, ..] if byte == b'.' || is_word_byte(byte) => 1,
            _ => match extended_letter(&text[end..]) {
                Some((_, length)) => length,
                None => return end,
            },
        };
    }
}

/// A quote that is not closed takes the rest of its line, as in GCC, and is an error only if it is used.
fn quoted(bytes: &[u8], open: usize) -> Scanned {
    let kind = if bytes[open] == b'"' { TokenKind::String } else { TokenKind::Character };
    let mut end = open + 1;
    loop {
        end += match bytes[end..] {
            [] | [b'\n', ..] => return Scanned::plain(TokenKind::Other, end),
            [b'\\', next, ..] if next != b'\n' => 2,
            [byte, ..] if byte == bytes[open] => return Scanned::plain(kind, end + 1),
            _ => 1,
        };
    }
}

fn raw_string(text: &str, open: usize) -> Option<Scanned> {
    const LONGEST_DELIMITER: usize = 16;
    let rest = &text[open + 1..];
    let delimiter = &rest[..rest.bytes().take(LONGEST_DELIMITER + 1).position(|byte| byte == b'(')?];
    if delimiter.contains([' ', '\t', '\n', ')', '\\', '"']) {
        return None;
    }
    let close = format!("){delimiter}\"");
    Some(match rest.find(&close) {
        Some(at) => {
            Scanned { kind: TokenKind::String, end: open + 1 + at + close.len(), form: Form::RawString }
        }
        None => Scanned::plain(TokenKind::Other, text.len()),
    })
}

fn cook_raw_string(text: &str) -> Option<String> {
    let (prefix, rest) = text.split_once("R\"")?;
    let (delimiter, rest) = rest.split_once('(')?;
    let body = &rest[..rest.len() - delimiter.len() - 2];
    Some(format!("{prefix}\"{}\"", body.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")))
}

fn unescape_identifier(mut text: &str) -> String {
    let mut name = String::new();
    while let Some(first) = text.chars().next() {
        let (letter, length) = extended_letter(text).unwrap_or((first, first.len_utf8()));
        name.push(letter);
        text = &text[length..];
    }
    name
}

#[inline]
fn punctuator(text: &str, start: usize, dialect: Dialect) -> Scanned {
    let (length, form) = match text.as_bytes()[start..] {
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b'?' | b'~', ..] => (1, Form::Plain),
        [b'%', b':', b'%', b':', ..] => (4, Form::Digraph),
        [b'<', b':' | b'%', ..] | [b':' | b'%', b'>', ..] | [b'%', b':', ..] => (2, Form::Digraph),
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (3, Form::Plain),
        [b'-', b'>', ..]
        | [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'<' | b'>' | b'=' | b'!', b'=', ..] => {
            (2, Form::Plain)
        }
        [first @ (b'+' | b'-' | b'&' | b'|' | b'<' | b'>' | b'#'), second, ..] if first == second => {
            (2, Form::Plain)
        }
        [b':', b':', ..] if dialect.c23 => (2, Form::Plain),
        [
            b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'<' | b'>' | b'=' | b'!' | b'.' | b':'
            | b'#',
            ..,
        ] => (1, Form::Plain),
        _ => return Scanned::plain(TokenKind::Other, text.ceil_char_boundary(start + 1)),
    };
    Scanned { kind: TokenKind::Punctuator, end: start + length, form }
}

/// The end of the `<name>` or `"name"` at `start`, in which backslashes and comments mean nothing.
pub(super) fn header_name(text: &str, start: usize) -> Option<Scanned> {
    const LONGEST_PATH: usize = 4096;
    let close = match text.as_bytes()[start] {
        b'<' => b'>',
        b'"' => b'"',
        _ => return None,
    };
    let mut line = text.as_bytes()[start + 1..].iter().take(LONGEST_PATH).take_while(|&&byte| byte != b'\n');
    let length = line.position(|&byte| byte == close)?;
    Some(Scanned::plain(TokenKind::String, start + length + 2))
}
