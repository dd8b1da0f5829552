use super::*;
use crate::{Faults, Int, MathFunction};

fn call(name: &str, arguments: &[Float]) -> (Float, Faults) {
    Float::call(MathFunction::from_name(name).unwrap(), arguments)
}

fn doubles(lo: f64, hi: f64) -> Float {
    Float::between(Format::Binary64, lo, hi)
}

/// Checks the bounds of sets against `concrete` on their members.
fn check(name: &str, format: Format, rounds: usize, concrete: impl Fn(&[Float]) -> Float) {
    let mut sampler = Sampler::new();
    let arity = MathFunction::from_name(name).unwrap().arity();
    for _ in 0..rounds * arity {
        let sets: Vec<Float> = (0..arity).map(|_| sampler.set(format)).collect();
        let (all, faults) = call(name, &sets);
        for _ in 0..4 {
            let values: Vec<Float> = sets.iter().map(|set| sampler.member(set)).collect();
            let result = concrete(&values);
            assert!(result.is_subset(&all), "{name}{values:?} is {result}, but {name}{sets:?} is {all}");
            let numbers = !values.iter().any(Float::may_be_nan);
            let finite = numbers && !values.iter().any(Float::may_be_infinite);
            assert!(faults.invalid || !(numbers && result.may_be_nan()), "{name}{values:?}");
            assert!(faults.overflow || !(finite && result.may_be_infinite()), "{name}{values:?}");
        }
    }
}

macro_rules! check_against_host {
    ($($name:literal = $method:ident($($index:literal),+)),+ $(,)?) => {$(
        check($name, Format::Binary64, 60, |x| of_double(f64::$method($(double(&x[$index])),+)));
        check($name, Format::Binary32, 60, |x| of_single(f32::$method($(double(&x[$index]) as f32),+)));
    )+};
}

#[test]
fn the_host_library_stays_within_the_bounds() {
    check_against_host! {
        "sin" = sin(0), "cos" = cos(0), "tan" = tan(0), "asin" = asin(0), "acos" = acos(0), "atan" = atan(0),
        "sinh" = sinh(0), "cosh" = cosh(0), "tanh" = tanh(0), "exp" = exp(0), "exp2" = exp2(0),
        "expm1" = exp_m1(0), "log" = ln(0), "log2" = log2(0), "log10" = log10(0), "log1p" = ln_1p(0),
        "sqrt" = sqrt(0), "cbrt" = cbrt(0), "fabs" = abs(0), "floor" = floor(0), "ceil" = ceil(0),
        "trunc" = trunc(0), "round" = round(0), "rint" = round_ties_even(0), "atan2" = atan2(0, 1),
        "pow" = powf(0, 1), "hypot" = hypot(0, 1), "fmin" = min(0, 1), "fmax" = max(0, 1),
        "copysign" = copysign(0, 1), "fma" = mul_add(0, 1, 2),
    }
    check("fmod", Format::Binary64, 200, |x| of_double(double(&x[0]) % double(&x[1])));
    check("nextafter", Format::Binary64, 400, |x| {
        let (x, y) = (double(&x[0]), double(&x[1]));
        of_double(match x.partial_cmp(&y) {
            Some(std::cmp::Ordering::Less) => x.next_up(),
            Some(std::cmp::Ordering::Greater) => x.next_down(),
            Some(std::cmp::Ordering::Equal) => y,
            None => f64::NAN,
        })
    });
}

#[test]
fn correctly_rounded_results_stay_within_the_bounds() {
    for format in [Format::Binary32, Format::Extended80] {
        macro_rules! against {
            ($($name:literal = $method:ident($($index:literal)?)),+) => {$(
                check($name, format, 60, |x| rounded_by_mpfr(format, mpfr(&x[0]).$method($(&mpfr(&x[$index]))?)));
            )+};
        }
        against! {
            "asinh" = asinh_ref(), "acosh" = acosh_ref(), "atanh" = atanh_ref(), "erf" = erf_ref(),
            "erfc" = erfc_ref(), "tgamma" = gamma_ref(), "sin" = sin_ref(), "tan" = tan_ref(),
            "remainder" = remainder_ref(1), "fdim" = positive_diff_ref(1)
        }
        check("lgamma", format, 60, |x| rounded_by_mpfr(format, &mpfr(&x[0]).ln_abs_gamma().0));
    }
}

#[test]
fn ranges_and_exact_values_are_kept() {
    let clean = |lo, hi| (doubles(lo, hi), Faults::default());
    assert_eq!(call("sin", &[doubles(-1000.0, 1000.0)]), clean(-1.0, 1.0));
    assert_eq!(call("sqrt", &[doubles(0.0, 400.0)]).0.bounds(), Some((0.0, 20.0)));
    assert_eq!(call("floor", &[of_double(-2.5)]), clean(-3.0, -3.0));
    assert_eq!(call("logb", &[doubles(3.0, 1024.0)]), clean(1.0, 10.0));
    assert_eq!(call("cos", &[of_double(0.0)]), clean(1.0, 1.0));
    assert_eq!(call("log", &[of_double(1.0)]).0, of_double(0.0));
    assert_eq!(call("exp", &[doubles(f64::NEG_INFINITY, 0.0)]).0.bounds(), Some((0.0, 1.0)));
    assert!(call("cos", &[doubles(-1.5, 1.5)]).0.bounds().unwrap().0 > 0.07);
    assert!(call("log", &[doubles(0.0, 1.0)]).1.overflow && call("sqrt", &[doubles(-1.0, 9.0)]).1.invalid);
    assert_eq!(call("pow", &[doubles(-3.0, 2.0), of_double(2.0)]).1, Faults::default());
    assert_eq!(call("tgamma", &[doubles(-0.7, -0.2)]).1, Faults::default());
}

#[test]
fn double_double_bounds_meet_those_of_a_wider_format() {
    let mut sampler = Sampler::new();
    let names = ["sin", "tan", "exp", "log", "sqrt", "floor", "tgamma", "pow", "fmod", "nextafter", "fma"];
    for name in names.repeat(40) {
        let arity = MathFunction::from_name(name).unwrap().arity();
        let sets: Vec<Float> = (0..arity).map(|_| sampler.set(Format::DoubleDouble)).collect();
        let values: Vec<Float> =
            sets.iter().map(|set| sampler.member(set).convert(Format::Binary128).0).collect();
        let result = call(name, &values).0.convert(Format::DoubleDouble).0;
        assert!(!result.meet(&call(name, &sets).0).is_empty(), "{name}{values:?} is {result}");
    }
}

#[test]
fn floats_come_apart_and_together() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(300) {
        let set = sampler.set(format);
        let x = sampler.member(&set);
        let power = sampler.pick(&[0, 1, -1, -24, 200, -1074, 16000, i32::MAX / 4, i32::MIN / 4]);
        let scaled = rounded_by_mpfr(format, &(mpfr(&x) << power));
        assert_eq!(x.ldexp(&Int::range(power.into(), power.into())).0, scaled);
        assert!(scaled.is_subset(&set.ldexp(&Int::range((power - 3).into(), (power + 1).into())).0));

        let exponent = mpfr(&x).get_exp().unwrap_or(0);
        let (fractions, exponents) = set.frexp();
        assert!(rounded_by_mpfr(format, &(mpfr(&x) >> exponent)).is_subset(&fractions));
        assert!(exponents.contains(exponent.into()));

        let (fractions, wholes) = set.modf();
        let (whole, fraction) = mpfr(&x).trunc_fract(Mpfr::new(format.precision()));
        assert!(rounded_by_mpfr(format, &whole).is_subset(&wholes));
        assert!(rounded_by_mpfr(format, &fraction).is_subset(&fractions), "{x:?} in {fractions}");
    }
}
