//! Decodes character constants and string literals.

use std::iter::Peekable;
use std::str::Chars;

use super::ast::{Encoding, TextUnit};

/// Appends what stands between the quotes of a literal to `units`, and gives its encoding.
pub fn decode(written: &str, units: &mut Vec<TextUnit>) -> Result<Encoding, String> {
    let unterminated = || "the literal has no closing quote".to_owned();
    let (prefix, quoted) = written.split_at(written.find(['"', '\'']).ok_or_else(unterminated)?);
    let encoding = match prefix {
        "" => Encoding::Plain,
        "u8" => Encoding::Utf8,
        "u" => Encoding::Utf16,
        "U" => Encoding::Utf32,
        "L" => Encoding::Wide,
        _ => return Err(format!("unknown prefix `{prefix}` on a literal")),
    };
    let mut rest = quoted[1..].strip_suffix(&quoted[..1]).ok_or_else(unterminated)?.chars().peekable();
    while let Some(character) = rest.next() {
        units.push(if character == '\\' { escape(&mut rest)? } else { TextUnit::Character(character) });
    }
    Ok(encoding)
}

fn escape(rest: &mut Peekable<Chars>) -> Result<TextUnit, String> {
    if rest.peek().is_some_and(|c| c.is_digit(8)) {
        return Ok(TextUnit::Code(digits(rest, 8, 3).0));
    }
    Ok(TextUnit::Character(match rest.next().ok_or("the literal ends in a backslash")? {
        'a' => '\x07',
        'b' => '\x08',
        'e' | 'E' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\x0b',
        'x' => {
            return match digits(rest, 16, usize::MAX) {
                (_, 0) => Err("`\\x` needs hexadecimal digits".into()),
                (code, _) => Ok(TextUnit::Code(code)),
            };
        }
        mark @ ('u' | 'U') => {
            let wanted = if mark == 'u' { 4 } else { 8 };
            let (code, count) = digits(rest, 16, wanted);
            if count < wanted {
                return Err(format!("`\\{mark}` needs {wanted} hexadecimal digits"));
            }
            char::from_u32(code).ok_or_else(|| format!("U+{code:04X} is not a character"))?
        }
        // Compilers read an unknown escape as the character itself.
        other => other,
    }))
}

/// The low 32 bits of up to `most` digits, and how many there were.
fn digits(rest: &mut Peekable<Chars>, radix: u32, most: usize) -> (u32, usize) {
    let (mut value, mut count) = (0u32, 0);
    while count < most
        && let Some(digit) = rest.peek().and_then(|c| c.to_digit(radix))
    {
        rest.next();
        value = value.wrapping_mul(radix).wrapping_add(digit);
        count += 1;
    }
    (value, count)
}
