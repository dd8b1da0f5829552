//! The values of options, as both the command line and `bitan.toml` spell them.

use std::ops::RangeInclusive;
use std::time::Duration;

use bitan_frontend::options::Standard;
use bitan_frontend::target::{Floats, Shifts, Target};

use super::{Dialect, Format, TargetChoice};
use crate::analysis::{AlarmKind, DOMAINS, Effort, Volatile};

pub const EFFORTS: &[(&str, Effort)] =
    &[("quick", Effort::Quick), ("auto", Effort::Auto), ("max", Effort::Max)];
pub const VOLATILES: &[(&str, Volatile)] =
    &[("auto", Volatile::Auto), ("any", Volatile::Any), ("program", Volatile::Program)];
pub const SHIFTS: &[(&str, Shifts)] = &[("iso", Shifts::Iso), ("gcc", Shifts::Gcc)];
pub const FLOATS: &[(&str, Floats)] = &[("finite", Floats::Finite), ("ieee", Floats::Ieee)];
pub const FORMATS: &[(&str, Format)] = &[
    ("human", Format::Human),
    ("short", Format::Short),
    ("json", Format::Json),
    ("sarif", Format::Sarif),
    ("html", Format::Html),
];

/// The known name that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let scored = known.into_iter().map(|known| (strsim::jaro_winkler(&name, &known.to_lowercase()), known));
    scored.filter(|&(score, _)| score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, known)| known)
}

/// The message for a `name` that is none of `known`.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match nearest(name, known.iter().copied()) {
        Some(near) => format!("unknown {what} `{name}`; did you mean `{near}`?"),
        None => format!("unknown {what} `{name}`; the choices are {}", known.join(", ")),
    }
}

pub fn choice<T: Copy>(what: &str, text: &str, table: &[(&str, T)]) -> Result<T, String> {
    let found = table.iter().find(|(name, _)| *name == text);
    found.map(|&(_, value)| value).ok_or_else(|| unknown(what, text, table.iter().map(|(name, _)| *name)))
}

pub fn kind(text: &str) -> Result<AlarmKind, String> {
    AlarmKind::from_name(text)
        .ok_or_else(|| unknown("alarm kind", text, AlarmKind::ALL.iter().map(|kind| kind.name())))
}

pub fn domain(text: &str) -> Result<String, String> {
    if DOMAINS.contains(&text) {
        Ok(text.to_owned())
    } else {
        Err(unknown("domain", text, DOMAINS.iter().copied()))
    }
}

pub fn target(text: &str) -> Result<TargetChoice, String> {
    if Target::NAMES.contains(&text) {
        Ok(TargetChoice::Builtin(text.to_owned()))
    } else if text.contains(['.', '/', '\\']) {
        Ok(TargetChoice::File(text.into()))
    } else {
        Err(unknown("target", text, Target::NAMES.iter().copied()))
    }
}

/// What follows `-std=`.
pub fn dialect(text: &str) -> Result<Dialect, String> {
    let year = ["gnu", "c", "iso9899:19", "iso9899:20"].iter().find_map(|prefix| text.strip_prefix(prefix));
    let standard = match year {
        Some("89" | "90" | "9409") => Standard::C89,
        Some("99" | "9x") => Standard::C99,
        Some("11" | "1x") => Standard::C11,
        Some("17" | "18") => Standard::C17,
        Some("23" | "24" | "2x" | "2y") => Standard::C23,
        _ => {
            return Err(format!(
                "unknown C standard `{text}`; the choices are c89, c99, c11, c17, c23 and their gnu forms"
            ));
        }
    };
    Ok(Dialect { standard, strict: !text.starts_with("gnu") })
}

pub fn address(text: &str) -> Result<u64, String> {
    let digits = text.trim().replace('_', "").to_lowercase();
    let parsed = digits.strip_prefix("0x").map_or_else(|| digits.parse(), |hex| u64::from_str_radix(hex, 16));
    parsed
        .map_err(|_| format!("`{text}` is not an address; write it in decimal, or in hexadecimal after `0x`"))
}

pub fn memory(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (start, end) = text
        .split_once('-')
        .ok_or_else(|| format!("`{text}` is not START-END, such as 0x20000000-0x2001ffff"))?;
    let range = address(start)?..=address(end)?;
    if range.is_empty() { Err(format!("the range `{text}` ends before it starts")) } else { Ok(range) }
}

pub fn seconds(seconds: f64) -> Result<Duration, String> {
    Duration::try_from_secs_f64(seconds).map_err(|_| format!("{seconds} is not a number of seconds to wait"))
}
