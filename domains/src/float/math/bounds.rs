//! The results of a function on one piece of each argument, by the function's shape.

use rug::float::Constant;

use super::product;
use super::table::{Accuracy, Entry, Shape};
use crate::float::format::{Format, Key, NEGATIVE_ZERO, Rounding, ZERO, magnitude};
use crate::float::scalar::{Mpfr, Real, to_mpfr, with_early_overflow, with_error};
use crate::float::set::{Range, Set};

/// Double-double libraries lose more bits than others; this many keys are allowed for all errors.
const DOUBLE_DOUBLE_ERROR: Key = 1 << 20;

/// The gamma function falls up to a point between these two, and then rises.
const GAMMA_MINIMUM: (f64, f64) = (1.461_632_144_968_36, 1.461_632_144_968_37);

/// The results when some argument is NaN.
pub(super) fn with_nan_argument(entry: &Entry, sets: &[Set]) -> Set {
    let format = sets[0].format;
    let mut result = Set { nan: sets.iter().any(|set| set.nan), ..Set::empty(format) };
    let [x, y] = sets else { return result };
    let one = format.round_f64(1.0, Rounding::Nearest);
    let holds = |set: &Set, key| !set.within(Range::point(key)).is_empty();
    let is_unbounded = |set: &Set| set.sides.iter().any(|side| side.infinity);
    match entry.shape {
        Shape::Power if x.nan && (holds(y, ZERO) || holds(y, NEGATIVE_ZERO)) || y.nan && holds(x, one) => {
            result.insert(Range::point(one));
        }
        Shape::Hypotenuse if x.nan && is_unbounded(y) || y.nan && is_unbounded(x) => {
            result.insert(Range::point(format.infinity()));
        }
        Shape::Extreme => {
            let others = [(x, y), (y, x)].into_iter().filter(|(missing, _)| missing.nan);
            result = others.fold(result, |all, (_, other)| all.join(other));
            result.nan = x.nan && y.nan;
        }
        Shape::CopySign if y.nan => result = x.join(&x.negated()),
        _ => {}
    }
    result
}

pub(super) fn on_pieces(entry: &Entry, sets: &[Set], pieces: &[Range]) -> Set {
    let format = sets[0].format;
    let function = Function { entry, format };
    let x = pieces[0];
    match entry.shape {
        Shape::Step => step(format, x, sets[1].format, pieces[1]),
        // C leaves the choice between the two zeros open.
        Shape::Extreme if pieces.iter().all(|piece| magnitude(piece.lo) == ZERO) => {
            Set::of_all(format, pieces.iter().copied())
        }
        Shape::Gamma if x.is_negative() && !format.is_special(x.lo) => function.negative_gamma(x),
        _ if pieces.iter().all(|piece| piece.is_point()) => function.corners(pieces),
        Shape::Monotone(_) | Shape::Hypotenuse | Shape::Extreme | Shape::CopySign => function.corners(pieces),
        Shape::MonotoneIn(lo, hi) => {
            let inside = x.meet(Range { lo: function.key(lo), hi: function.key(hi) });
            let results = inside.map_or(Set::empty(format), |inside| function.corners(&[inside]));
            Set { nan: inside != Some(x), ..results }
        }
        Shape::Integral => function.corners(pieces).with_gap(function.key(1.0)),
        Shape::Wave { peak } => {
            let extremes = [(peak, 1.0), (peak + 1.0, -1.0)]
                .into_iter()
                .filter(|&(phase, _)| function.may_hold_angle(x, phase, 2))
                .map(|(_, extreme)| Range::point(function.key(extreme)));
            function.spanning(extremes.chain(function.corners(pieces).hull()))
        }
        Shape::Tangent if function.may_hold_angle(x, 0.5, 1) => function.tangent_across_pole(),
        Shape::Tangent => function.corners(pieces),
        Shape::Gamma => function.positive_gamma(x),
        Shape::Power => function.power(x, pieces[1]),
        Shape::Remainder { nearest } => function.remainder(x, pieces[1], nearest),
    }
}

struct Function<'a> {
    entry: &'a Entry,
    format: Format,
}

impl Function<'_> {
    fn key(&self, value: f64) -> Key {
        self.format.round_f64(value, Rounding::Nearest)
    }

    fn spanning(&self, ranges: impl IntoIterator<Item = Range>) -> Set {
        Set::of_all(self.format, ranges.into_iter().reduce(Range::hull))
    }

    /// What a library may return for these arguments. `None` is NaN.
    fn at(&self, keys: &[Key]) -> Option<Range> {
        let arguments: Vec<Mpfr> = keys.iter().map(|&key| to_mpfr(self.format, key)).collect();
        self.returned(&arguments, keys.iter().any(|&key| self.format.is_special(key)))
    }

    fn returned(&self, arguments: &[Mpfr], special: bool) -> Option<Range> {
        let format = self.format;
        let value = Real::compute(|result, round| (self.entry.evaluate)(result, arguments, round))?;
        let exact = value.neighbours(format);
        let (ulps, barriers) = match self.entry.accuracy {
            Accuracy::Exact => return Some(exact),
            Accuracy::Rounded if !format.is_dense() => {
                return Some(Range::point(value.round(format, Rounding::Nearest)));
            }
            Accuracy::Rounded => (0, &[][..]),
            Accuracy::Approximate { ulps, barriers } => (ulps, barriers),
        };
        if exact.is_point() && (special || format.is_special(exact.lo)) {
            return Some(exact);
        }
        let mut range = with_error(format, exact, if format.is_dense() { DOUBLE_DOUBLE_ERROR } else { ulps });
        for barrier in barriers.iter().map(|&barrier| self.key(barrier)) {
            if exact.lo >= barrier {
                range.lo = range.lo.max(barrier);
            }
            if exact.hi <= barrier {
                range.hi = range.hi.min(barrier);
            }
        }
        Some(with_early_overflow(format, range))
    }

    /// The results of a function that is monotone in each argument on these pieces.
    fn corners(&self, pieces: &[Range]) -> Set {
        let corners = product(pieces.iter().map(|piece| piece.ends().collect()));
        let results: Vec<Option<Range>> = corners.iter().map(|corner| self.at(corner)).collect();
        Set { nan: results.contains(&None), ..self.spanning(results.into_iter().flatten()) }
    }

    /// Whether `x` may hold an angle of `(phase + k * period) * pi`.
    fn may_hold_angle(&self, x: Range, phase: f64, period: u32) -> bool {
        let [lo, hi] = [x.lo, x.hi].map(|key| to_mpfr(self.format, key));
        let precision = 4 * self.format.precision();
        if Mpfr::with_val(precision, &hi - &lo) > 4 * period {
            return true;
        }
        // Distinct ends this close are below 2^(p+3), so the quotients keep about 3p bits of their
        // fractions: far more than the distance from any float to a multiple of pi/2 needs.
        let pi = Mpfr::with_val(precision, Constant::Pi);
        let turns = |angle: &Mpfr| (Mpfr::with_val(precision, angle / &pi) - phase) / period;
        turns(&lo).ceil() <= turns(&hi).floor()
    }

    /// No value of a format of precision `p` comes within `2^-2p` of a pole, unless it is dense.
    fn tangent_across_pole(&self) -> Set {
        let format = self.format;
        let limit = if format.is_dense() {
            format.infinity()
        } else {
            self.key(2f64.powi(2 * format.precision() as i32))
        };
        Set::of(format, Range::symmetric(limit))
    }

    fn positive_gamma(&self, x: Range) -> Set {
        let around = Range {
            lo: self.format.round_f64(GAMMA_MINIMUM.0, Rounding::Down),
            hi: self.format.round_f64(GAMMA_MINIMUM.1, Rounding::Up),
        };
        // So close to the minimum, the function is within 2^-80 of it.
        let lowest =
            x.meet(around).and_then(|_| self.returned(&[Mpfr::with_val(53, GAMMA_MINIMUM.0)], false));
        let margin = 1 << self.format.precision().saturating_sub(80);
        self.spanning(self.corners(&[x]).hull().into_iter().chain(lowest.map(|range| range.grown(margin))))
    }

    /// There is a pole at every integer, and between two poles the magnitude is greatest at an
    /// end. Libraries have large relative errors here, so the bounds are wide.
    fn negative_gamma(&self, x: Range) -> Set {
        let format = self.format;
        let is_logarithm = self.at(&[self.key(-1.0)]).is_some();
        let [lo, hi] = [x.lo, x.hi].map(|key| to_mpfr(format, key));
        if lo.ceil() <= hi {
            return Set { nan: !is_logarithm, ..Set::of(format, Range::symmetric(format.infinity())) };
        }
        let ends = self.corners(&[x]).magnitudes().hull();
        let size = ends.map_or(ZERO, |ends| ends.hi).max(self.key(1.0));
        let hi = size.saturating_add(1 << format.fraction_bits()).min(format.infinity());
        Set::of(format, Range { lo: if is_logarithm { !format.largest() } else { !hi }, hi })
    }

    /// With a negative base, the sign of the result depends on the parity of the exponent.
    fn power(&self, base: Range, exponent: Range) -> Set {
        if !base.is_negative() || exponent.is_point() {
            return self.corners(&[base, exponent]);
        }
        let sizes = self.corners(&[base.negated(), exponent]);
        Set { nan: !self.format.is_special(base.lo), ..sizes.join(&sizes.negated()) }
    }

    fn remainder(&self, x: Range, y: Range, nearest: bool) -> Set {
        let format = self.format;
        if format.is_special(x.lo) || format.is_special(y.lo) {
            return self.corners(&[x, y]);
        }
        let (size, divisor) = (x.magnitudes(), y.magnitudes());
        if nearest {
            let half = Real::of(&(to_mpfr(format, divisor.hi) / 2u32));
            let half = half.map_or(divisor.hi, |half| half.round(format, Rounding::Up));
            Set::of(format, Range::symmetric(size.hi.min(half)))
        } else if size.hi < divisor.lo {
            Set::of(format, x)
        } else {
            let hi = size.hi.min(divisor.hi - Key::from(!format.is_dense()));
            Set::of(format, Range { lo: ZERO, hi }.negated_if(x.is_negative()))
        }
    }
}

/// `nextafter`, with the direction `y` in a format of its own.
fn step(format: Format, x: Range, direction_format: Format, y: Range) -> Set {
    let lowest = format.round_from(direction_format, y.lo, Rounding::Down);
    let highest = format.round_from(direction_format, y.hi, Rounding::Up);
    // The zeros are one step.
    let down = |key| if key == ZERO { !1 } else { key - 1 };
    let mut results = Set::empty(format);
    let mut add = |range: Option<Range>| range.into_iter().for_each(|range| results.insert(range));
    let is_zero = |key| magnitude(key) == ZERO;
    let below = if is_zero(highest) { !1 } else { highest - 1 };
    let above = if is_zero(lowest) { 1 } else { lowest + 1 };
    add(x.meet(Range { lo: x.lo, hi: below }).map(|x| Range { lo: !down(!x.lo), hi: !down(!x.hi) }));
    add(x.meet(Range { lo: above, hi: x.hi }).map(|x| Range { lo: down(x.lo), hi: down(x.hi) }));
    if is_zero(x.lo) {
        add(Range::symmetric(ZERO).meet(Range { lo: lowest, hi: highest }));
    } else {
        add(x.meet(Range { lo: lowest, hi: highest }));
    }
    if format.is_dense() {
        add(Some(x.grown(DOUBLE_DOUBLE_ERROR)));
    }
    results
}
