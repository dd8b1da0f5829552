//! What is known of each function.

use std::cmp::Ordering;

use rug::float::Round;
use rug::ops::{AssignRound, Pow};

use crate::float::scalar::Mpfr;

/// Computes a function of the arguments into the first parameter.
type Evaluate = fn(&mut Mpfr, &[Mpfr], Round) -> Ordering;

pub(super) struct Entry {
    pub name: &'static str,
    pub evaluate: Evaluate,
    pub shape: Shape,
    pub accuracy: Accuracy,
}

/// Where a function has its extremes while its arguments keep their signs.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// Of this many arguments, and monotone in each.
    Monotone(usize),
    /// Monotone between these bounds, and NaN outside.
    MonotoneIn(f64, f64),
    /// Monotone, with integers as results.
    Integral,
    /// 1 at this multiple of pi, -1 half a turn later, and monotone in between.
    Wave {
        peak: f64,
    },
    Tangent,
    /// `tgamma` or the logarithm of its magnitude.
    Gamma,
    Power,
    Hypotenuse,
    /// The lesser or the greater argument.
    Extreme,
    CopySign,
    /// The remainder from a quotient rounded to the nearest integer, or else toward zero.
    Remainder {
        nearest: bool,
    },
    /// The next value toward the second argument.
    Step,
}

impl Shape {
    pub fn arity(self) -> usize {
        match self {
            Shape::Monotone(arity) => arity,
            Shape::MonotoneIn(..) | Shape::Integral | Shape::Wave { .. } | Shape::Tangent | Shape::Gamma => 1,
            _ => 2,
        }
    }

    pub fn is_step(self) -> bool {
        matches!(self, Shape::Step)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Accuracy {
    /// The result needs no rounding.
    Exact,
    /// Rounded once, to nearest.
    Rounded,
    /// Off by at most `ulps`, but never across zero or one of the `barriers`.
    Approximate { ulps: i128, barriers: &'static [f64] },
}

const CLOSE: Accuracy = Accuracy::Approximate { ulps: 4, barriers: &[] };
const CLOSE_WITH_UNIT: Accuracy = Accuracy::Approximate { ulps: 4, barriers: &[-1.0, 1.0] };
const LOOSE: Accuracy = Accuracy::Approximate { ulps: 16, barriers: &[] };
const ERFC: Accuracy = Accuracy::Approximate { ulps: 16, barriers: &[1.0, 2.0] };

const MONOTONE: Shape = Shape::Monotone(1);
const UNIT_DOMAIN: Shape = Shape::MonotoneIn(-1.0, 1.0);

const fn from(least: f64) -> Shape {
    Shape::MonotoneIn(least, f64::INFINITY)
}

/// Rows of `name(arguments) = MPFR expression, shape, accuracy;`.
macro_rules! table {
    ($($name:ident($($argument:ident),+) = $value:expr, $shape:expr, $accuracy:expr;)+) => {
        &[$(Entry {
            name: stringify!($name),
            evaluate: |result, arguments, round| match arguments {
                [$($argument),+] => result.assign_round($value, round),
                _ => unreachable!("the shape gives the arity"),
            },
            shape: $shape,
            accuracy: $accuracy,
        }),+]
    };
}

pub(super) static TABLE: &[Entry] = table! {
    sin(x) = x.sin_ref(), Shape::Wave { peak: 0.5 }, CLOSE_WITH_UNIT;
    cos(x) = x.cos_ref(), Shape::Wave { peak: 0.0 }, CLOSE_WITH_UNIT;
    tan(x) = x.tan_ref(), Shape::Tangent, CLOSE;
    asin(x) = x.asin_ref(), UNIT_DOMAIN, CLOSE;
    acos(x) = x.acos_ref(), UNIT_DOMAIN, CLOSE;
    atan(x) = x.atan_ref(), MONOTONE, CLOSE;
    atan2(y, x) = y.atan2_ref(x), Shape::Monotone(2), CLOSE;
    sinh(x) = x.sinh_ref(), MONOTONE, CLOSE;
    cosh(x) = x.cosh_ref(), MONOTONE, CLOSE_WITH_UNIT;
    tanh(x) = x.tanh_ref(), MONOTONE, CLOSE_WITH_UNIT;
    asinh(x) = x.asinh_ref(), MONOTONE, CLOSE;
    acosh(x) = x.acosh_ref(), from(1.0), CLOSE;
    atanh(x) = x.atanh_ref(), UNIT_DOMAIN, CLOSE;
    exp(x) = x.exp_ref(), MONOTONE, CLOSE_WITH_UNIT;
    exp2(x) = x.exp2_ref(), MONOTONE, CLOSE_WITH_UNIT;
    expm1(x) = x.exp_m1_ref(), MONOTONE, Accuracy::Approximate { ulps: 4, barriers: &[-1.0] };
    log(x) = x.ln_ref(), from(-0.0), CLOSE;
    log2(x) = x.log2_ref(), from(-0.0), CLOSE;
    log10(x) = x.log10_ref(), from(-0.0), CLOSE;
    log1p(x) = x.ln_1p_ref(), from(-1.0), CLOSE;
    logb(x) = &exponent(x), Shape::Integral, Accuracy::Exact;
    pow(x, y) = x.pow(y), Shape::Power, CLOSE_WITH_UNIT;
    sqrt(x) = x.sqrt_ref(), from(-0.0), Accuracy::Rounded;
    cbrt(x) = x.cbrt_ref(), MONOTONE, CLOSE;
    hypot(x, y) = x.hypot_ref(y), Shape::Hypotenuse, CLOSE;
    erf(x) = x.erf_ref(), MONOTONE, CLOSE_WITH_UNIT;
    erfc(x) = x.erfc_ref(), MONOTONE, ERFC;
    tgamma(x) = x.gamma_ref(), Shape::Gamma, LOOSE;
    lgamma(x) = &log_gamma(x), Shape::Gamma, LOOSE;
    fabs(x) = x.abs_ref(), MONOTONE, Accuracy::Exact;
    floor(x) = x.floor_ref(), Shape::Integral, Accuracy::Exact;
    ceil(x) = x.ceil_ref(), Shape::Integral, Accuracy::Exact;
    trunc(x) = x.trunc_ref(), Shape::Integral, Accuracy::Exact;
    round(x) = x.round_ref(), Shape::Integral, Accuracy::Exact;
    rint(x) = x.round_even_ref(), Shape::Integral, Accuracy::Exact;
    nearbyint(x) = x.round_even_ref(), Shape::Integral, Accuracy::Exact;
    fmod(x, y) = x % y, Shape::Remainder { nearest: false }, Accuracy::Rounded;
    remainder(x, y) = x.remainder_ref(y), Shape::Remainder { nearest: true }, Accuracy::Rounded;
    fmin(x, y) = x.min_ref(y), Shape::Extreme, Accuracy::Exact;
    fmax(x, y) = x.max_ref(y), Shape::Extreme, Accuracy::Exact;
    fdim(x, y) = x.positive_diff_ref(y), Shape::Monotone(2), Accuracy::Rounded;
    copysign(x, y) = x.copysign_ref(y), Shape::CopySign, Accuracy::Exact;
    fma(x, y, z) = x.mul_add_ref(y, z), Shape::Monotone(3), Accuracy::Rounded;
    nextafter(x) = x, Shape::Step, Accuracy::Exact;
    nexttoward(x) = x, Shape::Step, Accuracy::Exact;
};

fn exponent(x: &Mpfr) -> Mpfr {
    match x.get_exp() {
        Some(exponent) => Mpfr::with_val(32, exponent - 1),
        None => x.clone().abs().ln(),
    }
}

/// With so many bits that rounding it again does no harm.
fn log_gamma(x: &Mpfr) -> Mpfr {
    Mpfr::with_val(256, x).ln_abs_gamma().0
}
