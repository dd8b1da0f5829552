//! Seeded tests on values at the edges of each format.

mod arithmetic;
mod integers;
mod math;
mod order;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rug::float::{Round, Special};
use rug::ops::AssignRound;

use super::format::{Key, Rounding, with_sign};
use super::scalar::{Mpfr, Real, to_mpfr};
use super::set::{Range, Set};
use super::{Float, Format};

const IEEE: [Format; 5] =
    [Format::Binary16, Format::Binary32, Format::Binary64, Format::Extended80, Format::Binary128];

struct Sampler(TestRng);

impl Sampler {
    fn new() -> Sampler {
        Sampler(TestRng::deterministic_rng(RngAlgorithm::XorShift))
    }

    fn below(&mut self, limit: usize) -> usize {
        self.0.random_range(0..limit)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn within(&mut self, range: Range) -> Key {
        let inside = self.0.random_range(range.lo..=range.hi);
        self.pick(&[range.lo, range.hi, range.hi.min(range.lo + 1), inside, inside])
    }

    /// Mostly near zero, the least normal, the greatest value, small integers and ties.
    fn key(&mut self, format: Format) -> Key {
        let of = |value: f64| format.round_f64(value, Rounding::Nearest);
        let (unit, precision) = (1 << format.fraction_bits(), format.precision() as i32);
        let places = [
            0,
            unit,
            format.infinity(),
            format.infinity() - unit,
            of(1.0),
            of(self.below(16) as f64 / 2.0),
            of(2f64.powi(self.pick(&[-precision, precision, 7, 8, 31, 32, 63, 64, 127]))),
            self.0.random_range(of(0.01)..of(100.0)),
            self.0.random_range(0..format.infinity()),
        ];
        let size = self.pick(&places) + self.pick(&[0, 0, 0, 1, -1, 2, 3]);
        with_sign(self.below(2) == 0, size.clamp(0, format.infinity()))
    }

    fn value(&mut self, format: Format) -> Float {
        if self.below(30) == 0 { Float::nan(format) } else { Float::single(format, self.key(format)) }
    }

    fn set(&mut self, format: Format) -> Float {
        (0..=self.below(3)).fold(Float::empty(format), |set, _| set.join(&self.value(format)))
    }

    fn member(&mut self, set: &Float) -> Float {
        let pieces = set.set().pieces();
        match pieces.get(self.below(pieces.len() + usize::from(set.may_be_nan()))) {
            Some(&piece) => Float::single(set.format(), self.within(piece)),
            None => Float::nan(set.format()),
        }
    }
}

fn mpfr(value: &Float) -> Mpfr {
    value.key().map_or(Mpfr::with_val(2, Special::Nan), |key| to_mpfr(value.format(), key))
}

fn double(value: &Float) -> f64 {
    value.bounds().map_or(f64::NAN, |(lo, _)| lo)
}

fn of_double(value: f64) -> Float {
    Float::from_encoding(Format::Binary64, value.to_bits().into())
}

fn of_single(value: f32) -> Float {
    Float::from_encoding(Format::Binary32, value.to_bits().into())
}

/// An exact or very precise `value`, rounded to nearest by MPFR alone.
fn rounded_by_mpfr<T>(format: Format, value: T) -> Float
where
    Mpfr: AssignRound<T, Round = Round, Ordering = std::cmp::Ordering>,
{
    let (mut result, direction) = Mpfr::with_val_round(format.precision(), value, Round::Nearest);
    let least_normal = format.min_exponent() + 1;
    let least = least_normal - format.fraction_bits() as i32;
    let direction = result.clamp_exp(direction, Round::Nearest, least, format.max_exponent() + 1).unwrap();
    result.subnormalize_round(least_normal, direction, Round::Nearest);
    let Some(real) = Real::of::<&Mpfr>(&result) else { return Float::nan(format) };
    let exact = real.neighbours(format);
    assert!(exact.is_point());
    Set::of(format, exact).into()
}

#[test]
fn a_float_is_two_words() {
    assert_eq!(size_of::<Float>(), 16);
}

#[test]
fn sets_are_printed_by_their_runs() {
    let around_zero = Float::between(Format::Binary32, -40.0, 0.1);
    assert_eq!(around_zero.to_string(), "[-40.0, 0.1]");
    let scattered =
        [0.0, 1.0, 50.0, f64::INFINITY, f64::NAN].map(of_double).into_iter().reduce(|a, b| a.join(&b));
    assert_eq!(scattered.unwrap().to_string(), "0.0 or [1.0, 50.0] or inf or NaN");
    assert_eq!(Float::between(Format::Extended80, 1.5, 2.0).to_string(), "[1.5, 2.0]");
    assert_eq!(Float::empty(Format::Binary64).to_string(), "nothing");
}
