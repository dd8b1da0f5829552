//! Integer and character constants in conditions, where every type is 64 bits wide.

/// An `intmax_t` or a `uintmax_t`.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub bits: u64,
    pub is_unsigned: bool,
}

impl Value {
    pub fn signed(value: i64) -> Self {
        Value { bits: value as u64, is_unsigned: false }
    }

    pub fn number(self) -> i128 {
        if self.is_unsigned { self.bits.into() } else { (self.bits as i64).into() }
    }
}

pub(super) fn integer(text: &str) -> Result<Value, &'static str> {
    let text = text.replace('\'', "").to_ascii_lowercase();
    let (radix, rest) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, &text[2..]),
        [b'0', b'b', ..] => (2, &text[2..]),
        [b'0', ..] => (8, &text[..]),
        _ => (10, &text[..]),
    };
    let (digits, suffix) =
        rest.split_at(rest.find(|digit: char| !digit.is_digit(radix)).unwrap_or(rest.len()));
    let size = suffix.strip_prefix('u').or(suffix.strip_suffix('u')).unwrap_or(suffix);
    if digits.is_empty() || !matches!(size, "" | "l" | "ll" | "wb") {
        return Err("is not an integer constant");
    }
    let bits = u64::from_str_radix(digits, radix).map_err(|_| "does not fit in 64 bits")?;
    Ok(Value { bits, is_unsigned: size != suffix || i64::try_from(bits).is_err() })
}

pub(super) fn character(text: &str, char_is_signed: bool, int_bits: u32) -> Result<Value, &'static str> {
    let invalid = "is not a valid character constant";
    let (prefix, body) = text.strip_suffix('\'').and_then(|text| text.split_once('\'')).ok_or(invalid)?;
    let units = code_units(body, matches!(prefix, "" | "u8")).ok_or(invalid)?;
    let sign_extend = |value: u32, bits: u32| Value::signed(i64::from(value) << (64 - bits) >> (64 - bits));
    Ok(match (prefix, &units[..]) {
        (_, []) => return Err(invalid),
        ("", &[unit]) if char_is_signed => sign_extend(unit, 8),
        ("" | "u8", &[unit]) => Value { bits: (unit & 0xff).into(), is_unsigned: true },
        ("", _) => sign_extend(units.iter().fold(0, |value, unit| value << 8 | unit & 0xff), int_bits),
        ("L", &[.., unit]) => sign_extend(unit, 32),
        (_, &[.., unit]) => Value { bits: unit.into(), is_unsigned: true },
    })
}

/// The values in the body of a literal: bytes of UTF-8 if it is narrow, or else code points.
pub(super) fn code_units(body: &str, is_narrow: bool) -> Option<Vec<u32>> {
    let mut units = Vec::new();
    let mut characters = body.chars().peekable();
    while let Some(mut character) = characters.next() {
        if character == '\\' {
            let is_octal = characters.peek()?.is_digit(8);
            let letter = if is_octal { '0' } else { characters.next()? };
            let mut number = |radix: u32, most: usize| {
                let digits =
                    std::iter::from_fn(|| characters.next_if(|digit| digit.is_digit(radix))?.to_digit(radix));
                digits.take(most).reduce(|value, digit| value.wrapping_mul(radix) | digit)
            };
            character = match letter {
                '0' | 'x' => {
                    units.push(if is_octal { number(8, 3)? } else { number(16, usize::MAX)? });
                    continue;
                }
                'u' => char::from_u32(number(16, 4)?)?,
                'U' => char::from_u32(number(16, 8)?)?,
                'a' => '\x07',
                'b' => '\x08',
                'e' | 'E' => '\x1b',
                'f' => '\x0c',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'v' => '\x0b',
                other => other,
            };
        }
        if is_narrow {
            units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from));
        } else {
            units.push(character.into());
        }
    }
    Some(units)
}
