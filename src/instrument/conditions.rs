//! Claims as C expressions. None of them can overflow, and what a type or a simpler claim implies is left out.

use bitan_domains::{Float, Int, IntOp, Integers, Width};
use bitan_frontend::ir::ScalarType;

use crate::analysis::convert::width;
use crate::analysis::{Claim, Difference, Part, Probe, Snapshot};

const WIDEST: Width = Width { bits: 64, signed: true };

/// The conditions that hold at a probe. Without a snapshot, it is never reached.
pub fn of(probe: &Probe, snapshot: Option<&Snapshot>) -> Vec<String> {
    let Some(snapshot) = snapshot else { return vec!["!\"reached\"".into()] };
    let values =
        probe.parts.iter().zip(&snapshot.values).filter_map(|(part, claim)| value(probe, part, claim));
    let differences = probe
        .differences()
        .zip(&snapshot.differences)
        .filter_map(|(pair, set)| difference(probe, pair, set.as_ref()?, &snapshot.values));
    values.chain(differences).collect()
}

fn value(probe: &Probe, Part { text, ty, .. }: &Part, claim: &Claim) -> Option<String> {
    match (claim, *ty) {
        (Claim::Int(set), ScalarType::Int(ty)) if ty.bits <= WIDEST.bits => {
            member(text, set, &Int::any(width(ty)))
        }
        // In a union the byte may hold more than a compiler expects of a `_Bool`.
        (Claim::Int(set), ScalarType::Bool) if matches!(set.as_i128(), Some(0 | 1)) => {
            member(text, set, &Int::range(0, 1))
        }
        (Claim::Float(set), _) => float(text, set),
        (Claim::Pointer { may_be_null, offsets }, _) => {
            let within = |((name, _), offsets): (&(String, _), &Int)| {
                member(&format!("BITAN_OFFSET({text}, {name})"), offsets, &Int::any(WIDEST))
            };
            let targets = probe.objects.iter().zip(offsets).filter(|(_, offsets)| !offsets.is_empty());
            let cases: Option<Vec<String>> = targets.map(within).collect();
            Some(any_of(may_be_null.then(|| format!("!{text}")).into_iter().chain(cases?).collect()))
        }
        (Claim::NotNull, _) => Some(format!("{text} != 0")),
        _ => None,
    }
}

fn difference(probe: &Probe, pair: Difference, set: &Int, values: &[Claim]) -> Option<String> {
    let (Claim::Int(a), Claim::Int(b)) = (&values[pair.left], &values[pair.right]) else { return None };
    let (left, right) = (&probe.parts[pair.left].text, &probe.parts[pair.right].text);
    let (z, implied) = (Integers::ALL, Integers::ALL.binary(IntOp::Sub, a, b));
    let (text, implied) = match pair.modulo {
        None => (format!("((long long){left} - (long long){right})"), implied),
        Some(width) => {
            let mask = u64::MAX >> (64 - width.bits);
            (format!("(((unsigned long long){left} - {right}) & {mask:#x}ULL)"), z.wrap(&implied, width))
        }
    };
    let (low, high) = implied.bounds()?;
    member(&text, &z.meet(set, &implied), &Int::range(low, high))
        .filter(|_| set.bounds().is_some_and(|(least, most)| low < least || most < high))
}

/// That `text`, whose value is within the range `all`, is in `set`; `None` when that says nothing.
fn member(text: &str, set: &Int, all: &Int) -> Option<String> {
    let Some((low, high)) = set.bounds() else { return Some(any_of(Vec::new())) };
    if low == high {
        return Some(format!("{text} == {}", literal(low)));
    }
    let (least, most) = all.bounds()?;
    let mut conditions = Vec::new();
    conditions.extend((low > least).then(|| format!("{text} >= {}", literal(low))));
    conditions.extend((high < most).then(|| format!("{text} <= {}", literal(high))));
    for pair in set.pieces().windows(2) {
        let (below, above) = (pair[0].1.to_i128()?, pair[1].0.to_i128()?);
        conditions.push(format!("({text} <= {} || {text} >= {})", literal(below), literal(above)));
    }
    let step = set.congruence().0.to_i128()?.max(1);
    if step > 1 {
        conditions.push(format!("((unsigned long long){text} - {}) % {} == 0", literal(low), literal(step)));
    }
    let (known, bits) = set.known_bits(WIDEST.bits);
    if known & !Integers::ALL.progression(low, high, step).known_bits(WIDEST.bits).0 != 0 {
        conditions.push(format!("({text} & {known:#x}ULL) == {:#x}ULL", bits & known));
    }
    (!conditions.is_empty()).then(|| conditions.join(" && "))
}

fn literal(value: i128) -> String {
    match i64::try_from(value) {
        Ok(-32767..=32767) => value.to_string(),
        Ok(i64::MIN) => format!("({}LL - 1)", value + 1),
        Ok(_) => format!("{value}LL"),
        Err(_) => format!("{value}ULL"),
    }
}

fn float(text: &str, set: &Float) -> Option<String> {
    if Float::any(set.format()).is_subset(set) {
        return None;
    }
    let range = |(side, sign): (Float, &str)| {
        let (low, high) = side.bounds()?;
        let mut conditions = Vec::new();
        if low == high && low.is_finite() {
            conditions.push(format!("{text} == {}", float_literal(low)));
        } else {
            conditions.push(format!("{text} >= {} && {text} <= {}", float_literal(low), float_literal(high)));
        }
        conditions.extend(side.may_be_zero().then(|| format!("{sign}__builtin_signbit({text})")));
        Some(conditions.join(" && "))
    };
    let ranges = set.by_sign().into_iter().zip(["", "!"]).filter_map(range);
    Some(any_of(ranges.chain(set.may_be_nan().then(|| format!("{text} != {text}"))).collect()))
}

/// Hexadecimal, since a decimal constant may be read with excess precision.
fn float_literal(value: f64) -> String {
    let sign = if value < 0.0 { "-" } else { "" };
    let (exponent, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, value.to_bits() % (1 << 52));
    let digits = format!("{fraction:013x}");
    match exponent {
        0x7ff => format!("{sign}__builtin_inf()"),
        _ if value.fract() == 0.0 && value.abs() < 1e7 => format!("{sign}{}.0", value.abs()),
        0 => format!("{sign}0x0.{digits}p-1022"),
        _ => format!("{sign}0x1.{}p{}", digits.trim_end_matches('0'), exponent - 1023),
    }
}

fn any_of(cases: Vec<String>) -> String {
    match &cases[..] {
        [] => "!\"reached\"".into(),
        [only] => only.clone(),
        _ => cases.iter().map(|case| format!("({case})")).collect::<Vec<_>>().join(" || "),
    }
}
