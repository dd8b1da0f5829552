//! Conversions between formats, and to and from integers. All are monotone.

use super::format::{Dyadic, Format, Key, NEGATIVE_ZERO, Rounding, magnitude};
use super::scalar::Real;
use super::set::{Range, Set};
use super::{Faults, Float};
use crate::{Int, Integers, Num, Width};

/// The results of rounding a number: the nearest value, or either neighbour if `loosely`.
fn rounded(loosely: bool, round: impl Fn(Rounding) -> Key) -> Range {
    if loosely {
        Range { lo: round(Rounding::Down), hi: round(Rounding::Up) }
    } else {
        Range::point(round(Rounding::Nearest))
    }
}

fn converted(source: Format, target: Format, key: Key) -> Range {
    rounded(source.is_dense() || target.is_dense(), |rounding| target.round_from(source, key, rounding))
}

/// The key of `source` nearest to the point halfway from a key of `target` to the next, where conversions change.
fn tie(source: Format, target: Format, below: Key) -> Option<Key> {
    let size = magnitude(below).min(magnitude(below + 1));
    (size < target.infinity()).then(|| {
        let Dyadic { significand, exponent, .. } = target.value(size);
        let significand = if below == NEGATIVE_ZERO { 0 } else { 2 * significand + 1 };
        source.round(Dyadic { negative: below < 0, significand, exponent: exponent - 1 }, Rounding::Nearest)
    })
}

fn real_of_word(word: i128) -> Real {
    Real::Finite(Dyadic { negative: word < 0, significand: word.unsigned_abs(), exponent: 0 })
}

fn real(number: &Num) -> Real {
    match number.to_i128() {
        Some(word) => real_of_word(word),
        None => Real::of(&number.to_integer()).expect("an integer is not NaN"),
    }
}

fn from_real(format: Format, number: Real) -> Range {
    rounded(format.is_dense(), |rounding| number.round(format, rounding))
}

/// A finite value without its fraction.
fn truncated(format: Format, key: Key) -> Num {
    let Dyadic { negative, significand, exponent } = format.value(key);
    let whole = significand.unbounded_shr(exponent.min(0).unsigned_abs()) as i128;
    let (whole, shift) = (if negative { -whole } else { whole }, exponent.max(0).unsigned_abs());
    if shift < whole.unsigned_abs().leading_zeros() {
        Num::from(whole << shift)
    } else {
        &Num::from(whole) << shift
    }
}

/// The finite values that truncate to an integer from `lo` to `hi`.
fn truncating_into(format: Format, lo: &Num, hi: &Num) -> Range {
    let lo = if *lo > Num::ZERO {
        real(lo).round(format, Rounding::Up)
    } else {
        real(&(lo - &Num::ONE)).round(format, Rounding::Down) + 1
    };
    let hi = if *hi < Num::ZERO {
        real(hi).round(format, Rounding::Down)
    } else {
        real(&(hi + &Num::ONE)).round(format, Rounding::Up) - 1
    };
    Range { lo, hi }
}

/// The least and greatest value, cut to the range of `i128`.
pub(super) fn saturated_bounds(int: &Int) -> Option<(i128, i128)> {
    let cut = |bound: Num| bound.to_i128().unwrap_or(if bound < Num::ZERO { i128::MIN } else { i128::MAX });
    (!int.is_empty()).then(|| (cut(int.min()), cut(int.max())))
}

impl Float {
    /// The values rounded to another format.
    pub fn convert(&self, format: Format) -> (Float, Faults) {
        let source = self.format();
        let mut faults = Faults::default();
        if source == format {
            return (self.clone(), faults);
        }
        if let Some(key) = self.key().filter(|_| !source.is_dense() && !format.is_dense()) {
            let result = format.round_from(source, key, Rounding::Nearest);
            faults.overflow = format.is_infinite(result) && !source.is_infinite(key);
            return (Float::single(format, result), faults);
        }
        let mut result = Set { nan: self.may_be_nan(), ..Set::empty(format) };
        for piece in self.set().pieces() {
            let range = converted(source, format, piece.lo).hull(converted(source, format, piece.hi));
            faults.overflow |=
                !source.is_infinite(piece.lo) && range.ends().any(|key| format.is_infinite(key));
            result.insert(range);
        }
        (result.into(), faults)
    }

    /// The values of `a` whose conversion may be in `result`.
    pub fn backward_convert(result: &Float, a: &Float) -> Float {
        let (source, target) = (a.format(), result.format());
        if source == target {
            return a.meet(result);
        }
        let mut kept = Set { nan: a.may_be_nan() && result.may_be_nan(), ..Set::empty(source) };
        let runs = result.set().runs();
        for piece in a.set().pieces() {
            let image = |key| converted(source, target, key);
            let (all, near) =
                (image(piece.lo).hull(image(piece.hi)), |key| tie(source, target, key).into_iter());
            let parts = runs.iter().filter_map(|&run| match run.meet(all) {
                part if source.is_dense() || part.is_some_and(|part| part != all) => {
                    piece.preimage_near(run, source.is_dense(), image, near)
                }
                part => part.map(|_| piece),
            });
            parts.for_each(|part| kept.insert(part));
        }
        a.updated(kept)
    }

    /// The integers rounded to `format`.
    pub fn from_int(format: Format, int: &Int) -> (Float, Faults) {
        let single = int.as_i128().map(|word| from_real(format, real_of_word(word)));
        let result = match single {
            Some(range) if range.is_point() => Float::single(format, range.lo),
            _ => {
                let ranges = int
                    .pieces()
                    .into_iter()
                    .map(|(lo, hi)| from_real(format, real(&lo)).hull(from_real(format, real(&hi))));
                let mut set = Set::of_all(format, ranges).with_gap(format.round_f64(1.0, Rounding::Nearest));
                set.sides[0].zero = false;
                set.into()
            }
        };
        let faults = Faults { overflow: result.may_be_infinite(), ..Faults::default() };
        (result, faults)
    }

    /// The values of `int` whose conversion may be in `result`.
    pub fn backward_from_int(result: &Float, int: &Int) -> Int {
        let (format, runs) = (result.format(), result.set().runs());
        let mut kept: Option<Range> = None;
        for (lo, hi) in int.pieces() {
            let (Some(lo), Some(hi)) = (lo.to_i128(), hi.to_i128()) else { return int.clone() };
            let image = |word| from_real(format, real_of_word(word));
            let parts = runs.iter().filter_map(|&run| Range { lo, hi }.preimage(run, false, image));
            kept = parts.chain(kept).reduce(Range::hull);
        }
        kept.map_or(Int::EMPTY, |kept| Integers::ALL.clamp(int, kept.lo, kept.hi))
    }

    /// The results of the valid conversions to an integer type, and whether some value is NaN or
    /// out of its range.
    pub fn to_int(&self, width: Width) -> (Int, bool) {
        let (set, format) = (self.set(), self.format());
        let (least, greatest) = (width.min(), width.max());
        let range = truncating_into(format, &least, &greatest);
        let valid = set.within(range);
        let Some(Range { lo, hi }) = valid.hull() else { return (Int::EMPTY, !set.is_empty()) };
        // In a dense format, valid values may lie just beyond the last valid key.
        let lo = if format.is_dense() && lo == range.lo { least } else { truncated(format, lo) };
        let hi = if format.is_dense() && hi == range.hi { greatest } else { truncated(format, hi) };
        (Int::between(lo, hi), valid != set)
    }

    /// The values of `a` that truncate to an integer of `result`. What has no valid conversion is
    /// dropped, so this must not be used when [`Float::to_int`] found such a value.
    pub fn backward_to_int(result: &Int, a: &Float) -> Float {
        let (set, format) = (a.set(), a.format());
        let ranges = result.pieces().into_iter().map(|(lo, hi)| truncating_into(format, &lo, &hi));
        let parts = ranges.map(|range| set.within(range.grown(format.is_dense().into())));
        a.updated(parts.fold(Set::empty(format), |all, part| all.join(&part)))
    }
}
