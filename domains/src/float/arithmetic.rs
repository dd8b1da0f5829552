//! The four operations, forward and backward.
//!
//! Rounding to nearest is monotone, and so is each operation while its operands keep their signs.
//! So the results for a pair of pieces are bounded exactly by those for two of its corners.

use std::ops::{Add, Div, Mul, Sub};

use smallvec::SmallVec;

use super::format::{Format, Key, NEGATIVE_ZERO, Rounding, ZERO, magnitude};
use super::set::{Range, Set};
use super::{Faults, Float, scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
}

impl FloatOp {
    pub(super) fn on<T>(self, a: T, b: T) -> T
    where
        T: Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T>,
    {
        match self {
            FloatOp::Add => a + b,
            FloatOp::Sub => a - b,
            FloatOp::Mul => a * b,
            FloatOp::Div => a / b,
        }
    }
}

/// The results for two pieces. `None` is NaN, which only zeros and infinities give.
fn image(format: Format, op: FloatOp, a: Range, b: Range) -> Option<Range> {
    let (x, y) = (a.magnitudes(), b.magnitudes());
    let ([least, greatest], negate) = match op {
        FloatOp::Add => ([(a.lo, b.lo), (a.hi, b.hi)], false),
        FloatOp::Sub => ([(a.lo, b.hi), (a.hi, b.lo)], false),
        FloatOp::Mul => ([(x.lo, y.lo), (x.hi, y.hi)], a.is_negative() != b.is_negative()),
        FloatOp::Div => ([(x.lo, y.hi), (x.hi, y.lo)], a.is_negative() != b.is_negative()),
    };
    let low = scalar::apply(format, op, least.0, least.1)?;
    let high = if least == greatest { low } else { scalar::apply(format, op, greatest.0, greatest.1)? };
    Some(low.hull(high).negated_if(negate))
}

/// A guess at the left or the right operand that gives `result` when the other one is `known`.
fn solve(format: Format, op: FloatOp, result: Key, known: Key, is_left: bool) -> Option<Key> {
    let (inverse, a, b) = match (op, is_left) {
        _ if format.is_dense() || magnitude(result) > format.infinity() => return None,
        (FloatOp::Add, _) => (FloatOp::Sub, result, known),
        (FloatOp::Mul, _) => (FloatOp::Div, result, known),
        (FloatOp::Sub, true) => (FloatOp::Add, result, known),
        (FloatOp::Div, true) => (FloatOp::Mul, result, known),
        (_, false) => (op, known, result),
    };
    scalar::apply(format, inverse, a, b).map(|guess| guess.lo)
}

/// Guesses at the operand at which the result passes from `below` to the next key. Many values of a small
/// summand give the same sum, and the last of them lies halfway between the solutions for the two.
fn turning_points(
    format: Format,
    op: FloatOp,
    below: Key,
    known: Key,
    is_left: bool,
) -> impl Iterator<Item = Key> {
    let [a, b] = [below, below + 1].map(|result| solve(format, op, result, known, is_left));
    let halfway = a.zip(b).filter(|(a, b)| a.abs_diff(*b) > 2).and_then(|(a, b)| {
        let sum = scalar::apply(format, FloatOp::Add, a, b)?.lo;
        scalar::apply(format, FloatOp::Mul, sum, format.round_f64(0.5, Rounding::Nearest))
    });
    [halfway.map(|half| half.lo), a, b].into_iter().flatten()
}

/// The sums of two spans that may cancel. Cancelling gives `+0`, or else leaves at least the
/// distance from the greater operand to its neighbour.
fn cancellation(format: Format, a: Range, b: Range, sums: Range) -> Set {
    let greater = a.magnitudes().lo.max(b.magnitudes().lo);
    let distance = scalar::apply(format, FloatOp::Sub, greater, greater - 1);
    let mut set = Set::of(format, sums).with_gap(distance.map_or(ZERO, |distance| distance.lo));
    set.sides[0].zero = false;
    set
}

impl Faults {
    /// Records the faults of `a op b`, for operands from the classes of `a` and `b`.
    fn record(&mut self, format: Format, op: FloatOp, a: Key, b: Key, results: Option<Range>) {
        let by_zero = op == FloatOp::Div && magnitude(b) == ZERO;
        self.division_by_zero |= by_zero;
        self.invalid |= results.is_none();
        self.overflow |= results
            .is_some_and(|range| format.is_infinite(range.lo) || format.is_infinite(range.hi))
            && !(by_zero || format.is_infinite(a) || format.is_infinite(b));
    }
}

impl Float {
    /// `a op b`, with the infinities and NaN that it may give.
    pub fn binary(op: FloatOp, a: &Float, b: &Float) -> (Float, Faults) {
        let format = a.format();
        debug_assert_eq!(format, b.format());
        let mut faults = Faults::default();
        if let (Some(a), Some(b)) = (a.key(), b.key()) {
            let exact = if format.is_dense() { scalar::apply_as_doubles(op, a, b) } else { None };
            let results = exact.map(Range::point).or_else(|| scalar::apply(format, op, a, b));
            faults.record(format, op, a, b, results);
            let result = match results {
                Some(range) if range.is_point() => Float::single(format, range.lo),
                Some(range) => Set::of(format, range).into(),
                None => Float::nan(format),
            };
            return (result, faults);
        }
        if a.is_empty() || b.is_empty() {
            return (Float::empty(format), faults);
        }
        faults.division_by_zero = op == FloatOp::Div && b.may_be_zero();
        let mut result = Set::empty(format);
        let right = b.set().pieces();
        for x in a.set().pieces() {
            for &y in &right {
                let results = image(format, op, x, y);
                faults.record(format, op, x.lo, y.lo, results);
                let Some(range) = results else { continue };
                let crosses_zero = range.lo <= ZERO && range.hi >= ZERO && !range.is_point();
                if crosses_zero && matches!(op, FloatOp::Add | FloatOp::Sub) && !format.is_dense() {
                    result = result.join(&cancellation(format, x, y, range));
                } else {
                    result.insert(range);
                }
            }
        }
        result.nan = faults.invalid || a.may_be_nan() || b.may_be_nan();
        (result.into(), faults)
    }

    /// `x op x` for the values `x` of `a`.
    pub fn same(op: FloatOp, a: &Float) -> (Float, Faults) {
        let format = a.format();
        let mut faults = Faults::default();
        let mut result = Set::empty(format);
        for piece in a.set().pieces() {
            let results = match op {
                FloatOp::Sub if format.is_dense() && !format.is_special(piece.lo) => {
                    Some(Range { lo: NEGATIVE_ZERO, hi: ZERO })
                }
                FloatOp::Sub => scalar::apply(format, op, piece.lo, piece.lo),
                FloatOp::Div if !format.is_special(piece.lo) => {
                    let one = format.round_f64(1.0, Rounding::Nearest);
                    scalar::apply(format, op, one, one)
                }
                _ => image(format, op, piece, piece),
            };
            faults.record(format, op, piece.lo, piece.lo, results);
            results.into_iter().for_each(|range| result.insert(range));
        }
        result.nan = faults.invalid || a.may_be_nan();
        (result.into(), faults)
    }

    /// The values of `a` and of `b` for which `a op b` may be in `result`.
    pub fn backward(op: FloatOp, result: &Float, a: &Float, b: &Float) -> (Float, Float) {
        let format = a.format();
        let (targets, nan) = (result.set().runs(), result.may_be_nan());
        let (mut left, mut right) = (Set::empty(format), Set::empty(format));
        let (right_pieces, dense) = (b.set().pieces(), format.is_dense());
        let mut cut = SmallVec::<[_; 8]>::new();
        for x in a.set().pieces() {
            for &y in &right_pieces {
                match image(format, op, x, y) {
                    Some(all) if !targets.iter().any(|target| target.meet(all) == Some(all)) => {
                        cut.push((x, y, all))
                    }
                    None if !nan => {}
                    _ => {
                        left.insert(x);
                        right.insert(y);
                    }
                }
            }
        }
        // The searches are dear, and the pairs that are kept whole often leave nothing to search for.
        for (x, y, all) in cut {
            let image = |x, y| image(format, op, x, y).unwrap_or(all);
            for target in targets.iter().filter_map(|target| target.meet(all)) {
                if left.holds_piece(x) && right.holds_piece(y) {
                    break;
                }
                let near = |key| y.ends().flat_map(move |y| turning_points(format, op, key, y, true));
                let Some(x) = x.preimage_near(target, dense, |key| image(Range::point(key), y), near) else {
                    continue;
                };
                let near = |key| x.ends().flat_map(move |x| turning_points(format, op, key, x, false));
                if let Some(y) = y.preimage_near(target, dense, |key| image(x, Range::point(key)), near) {
                    left.insert(x);
                    right.insert(y);
                }
            }
        }
        if nan && a.may_be_nan() && !b.is_empty() {
            (left.nan, right) = (true, b.set());
        }
        if nan && b.may_be_nan() && !a.is_empty() {
            (left, right.nan) = (a.set(), true);
        }
        (a.updated(left), b.updated(right))
    }
}
