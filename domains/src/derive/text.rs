//! Abstract bytes as text: `01??10?0` and `3..17`.

use super::Domain;

impl Domain {
    pub(super) fn parse(self, text: &str) -> Result<(u8, u8), String> {
        match self {
            Domain::Bitfield => {
                if text.len() != 8 || !text.bytes().all(|digit| b"01?".contains(&digit)) {
                    return Err(format!(
                        "`{text}` is not a bitfield: write eight of `0`, `1` and `?`, as in 01??10?0"
                    ));
                }
                let mask = |wanted| text.bytes().fold(0, |mask, digit| mask << 1 | u8::from(digit == wanted));
                Ok((mask(b'1'), mask(b'?')))
            }
            Domain::Interval => {
                let (lo, hi) = text.split_once("..").unwrap_or((text, text));
                match (lo.parse(), hi.parse()) {
                    (Ok(lo), Ok(hi)) if lo <= hi => Ok((lo, hi)),
                    (Ok(_), Ok(_)) => {
                        Err(format!("`{text}` is not an interval: its lower bound is above its upper one"))
                    }
                    _ => Err(format!(
                        "`{text}` is not an interval: write two numbers from 0 to 255, as in 3..17"
                    )),
                }
            }
        }
    }

    pub(super) fn print(self, value: (u8, u8)) -> String {
        match (self, value) {
            (Domain::Bitfield, (ones, unknown)) => {
                let digit = |bit: u8| {
                    if unknown >> bit & 1 == 1 { '?' } else { char::from(b'0' + (ones >> bit & 1)) }
                };
                (0..8).rev().map(digit).collect()
            }
            (Domain::Interval, (lo, hi)) => format!("{lo}..{hi}"),
        }
    }
}
