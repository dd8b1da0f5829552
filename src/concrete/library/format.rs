//! The conversions of `printf`.

use std::iter::{Copied, Peekable};
use std::slice::Iter;

use bitan_frontend::ir::{IntType, ScalarType, SiteId};

use crate::analysis::AlarmKind;
use crate::concrete::call::MISMATCH;
use crate::concrete::state::Argument;
use crate::concrete::value::{ADDRESS_MATTERS, Kind, Value};
use crate::concrete::{Machine, Step, Stop, float};

const UNUSUAL: Stop = Stop::Inconclusive("a conversion of `printf` is not modelled");
const WIDEST_FIELD: usize = 1 << 12;
/// What a conversion costs, in steps.
const CONVERSION_WORK: u64 = 8;

type Template<'a> = Peekable<Copied<Iter<'a, u8>>>;

/// What stands between `%` and the end of a conversion.
#[derive(Default)]
struct Conversion {
    flags: Vec<u8>,
    width: usize,
    precision: Option<usize>,
    length: Vec<u8>,
    letter: u8,
}

/// The arguments that are left, and the fault of asking for one too many.
struct Arguments<'a>(Iter<'a, Argument>, Stop);

impl Arguments<'_> {
    fn next(&mut self) -> Step<(ScalarType, Value)> {
        match self.0.next() {
            Some(&Argument::Scalar(ty, value)) if value.kind != Kind::Undefined => Ok((ty, value)),
            Some(_) => Err(MISMATCH),
            None => Err(self.1),
        }
    }
}

pub(super) fn expand(
    machine: &mut Machine,
    template: &[u8],
    arguments: &[Argument],
    site: SiteId,
) -> Step<Vec<u8>> {
    let mut arguments = Arguments(arguments.iter(), machine.fault(site, AlarmKind::InvalidArgument));
    let mut template = template.iter().copied().peekable();
    let mut text = Vec::new();
    while let Some(byte) = template.next() {
        if byte != b'%' || template.next_if_eq(&b'%').is_some() {
            text.push(byte);
            continue;
        }
        let conversion = Conversion::parse(&mut template, &mut arguments)?;
        machine.state.steps += CONVERSION_WORK + conversion.width as u64 / 16;
        let (ty, value) = arguments.next()?;
        text.extend(match (conversion.letter, ty) {
            (b'd' | b'i' | b'u' | b'o' | b'x' | b'X', ScalarType::Int(ty)) => {
                conversion.integer(machine, ty, value)?
            }
            (b'f' | b'F' | b'e' | b'E' | b'g' | b'G', ScalarType::Float(_)) => conversion.float(value)?,
            (b'c' | b's', _) if !conversion.length.is_empty() => return Err(UNUSUAL),
            (b'c', ScalarType::Int(_)) => conversion.pad("", &[value.to_int()? as u8], false),
            (b's', ScalarType::Pointer) => {
                let limit = conversion.precision.map_or(u64::MAX, |precision| precision as u64);
                conversion.pad("", &machine.string_at(value, limit, site)?, false)
            }
            (b'p', _) => return Err(ADDRESS_MATTERS),
            _ => return Err(UNUSUAL),
        });
    }
    Ok(text)
}

fn number(template: &mut Template, arguments: &mut Arguments) -> Step<i128> {
    let mut number = 0;
    if template.next_if_eq(&b'*').is_some() {
        number = arguments.next()?.1.to_int()?;
    } else {
        while let Some(digit) = template.next_if(u8::is_ascii_digit) {
            number = (number * 10 + i128::from(digit - b'0')).min(i32::MAX.into());
        }
    }
    if number.unsigned_abs() > WIDEST_FIELD as u128 { Err(UNUSUAL) } else { Ok(number) }
}

impl Conversion {
    fn parse(template: &mut Template, arguments: &mut Arguments) -> Step<Conversion> {
        let mut conversion = Conversion::default();
        conversion.flags.extend(std::iter::from_fn(|| template.next_if(|byte| b"-+ #0".contains(byte))));
        let width = number(template, arguments)?;
        conversion.flags.extend((width < 0).then_some(b'-'));
        conversion.width = width.unsigned_abs() as usize;
        if template.next_if_eq(&b'.').is_some() {
            conversion.precision = usize::try_from(number(template, arguments)?).ok();
        }
        conversion.length.extend(std::iter::from_fn(|| template.next_if(|byte| b"hljztL".contains(byte))));
        conversion.letter =
            template.next().filter(|letter| b"diuoxXfFeEgGcsp".contains(letter)).ok_or(UNUSUAL)?;
        Ok(conversion)
    }

    fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn sign(&self, negative: bool) -> &'static str {
        match () {
            () if negative => "-",
            () if self.has(b'+') => "+",
            () if self.has(b' ') => " ",
            () => "",
        }
    }

    fn pad(&self, prefix: &str, body: &[u8], may_use_zeros: bool) -> Vec<u8> {
        let (prefix, missing) = (prefix.as_bytes(), self.width.saturating_sub(prefix.len() + body.len()));
        let mut text = match () {
            () if self.has(b'-') => [prefix, body, &vec![b' '; missing]].concat(),
            () if self.has(b'0') && may_use_zeros => [prefix, &vec![b'0'; missing], body].concat(),
            () => [&vec![b' '; missing], prefix, body].concat(),
        };
        if self.letter.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        text
    }

    fn integer(&self, machine: &Machine, given: IntType, value: Value) -> Step<Vec<u8>> {
        let target = &machine.state.program.target;
        let size = match &self.length[..] {
            b"hh" => 1,
            b"h" => target.short.size,
            b"" => target.int.size,
            b"l" => target.long.size,
            b"ll" | b"j" => target.long_long.size,
            b"z" | b"t" => target.pointer.size,
            _ => return Err(UNUSUAL),
        };
        if 8 * size.max(target.int.size) != u32::from(given.bits) {
            return Err(MISMATCH);
        }
        let signed = matches!(self.letter, b'd' | b'i');
        let int = Value::wrapped(value.to_int()?, IntType { bits: 8 * size as u8, signed }).bits;
        let (magnitude, least) = (int.unsigned_abs(), self.precision.unwrap_or(1));
        let digits = match self.letter {
            _ if int == 0 => "0".repeat(least),
            b'o' => format!("{magnitude:0least$o}"),
            b'x' | b'X' => format!("{magnitude:0least$x}"),
            _ => format!("{magnitude:0least$}"),
        };
        let prefix = match self.letter {
            _ if signed => self.sign(int < 0),
            b'o' if self.has(b'#') && !digits.starts_with('0') => "0",
            b'x' | b'X' if self.has(b'#') && int != 0 => "0x",
            _ => "",
        };
        Ok(self.pad(prefix, digits.as_bytes(), self.precision.is_none()))
    }

    fn float(&self, value: Value) -> Step<Vec<u8>> {
        let number = value.to_number().to_f64();
        if self.has(b'#') || !number.is_nan() && float::exact(value)? != number {
            return Err(UNUSUAL);
        }
        let (magnitude, precision) = (number.abs(), self.precision.unwrap_or(6));
        let suffix = |exponent: i32| format!("e{exponent:+03}");
        let body = match self.letter.to_ascii_lowercase() {
            _ if number.is_nan() => "nan".to_owned(),
            _ if number.is_infinite() => "inf".to_owned(),
            b'f' => format!("{magnitude:.precision$}"),
            b'e' => {
                let (digits, exponent) = scientific(magnitude, precision);
                digits + &suffix(exponent)
            }
            _ => {
                let decimals = precision.max(1) - 1;
                match scientific(magnitude, decimals) {
                    (_, exponent) if (-4..=decimals as i32).contains(&exponent) => {
                        trim(&format!("{magnitude:.*}", (decimals as i32 - exponent) as usize)).to_owned()
                    }
                    (digits, exponent) => trim(&digits).to_owned() + &suffix(exponent),
                }
            }
        };
        Ok(self.pad(self.sign(float::is_negative(value)?), body.as_bytes(), number.is_finite()))
    }
}

/// The digits and the decimal exponent of a finite number.
fn scientific(number: f64, decimals: usize) -> (String, i32) {
    let text = format!("{number:.decimals$e}");
    let (digits, exponent) = text.split_once('e').expect("the format has an exponent");
    (digits.to_owned(), exponent.parse().expect("an exponent is a number"))
}

fn trim(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}
