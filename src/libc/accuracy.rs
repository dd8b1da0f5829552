//! Where the `math.h` of avr-libc and newlib is further from the exact result than that of glibc.
//!
//! avr-libc's errors were measured in a simulator, and are allowed at least twice over. newlib's follow
//! from its formulas.

use bitan_domains::{Faults, Float, FloatOp, Format, MathFunction};

use super::platform::Libc;

/// avr-libc reduces angles with a 40-bit pi, which is as if the argument were off by this part.
const ANGLE_ERROR: f64 = 1.0 / (1u64 << 30) as f64;

/// By how many units in the last place a function that rounds may be off.
pub fn ulps(libc: Libc, name: &str, function: MathFunction) -> Option<i128> {
    function.error().map(|usual| match (libc, name) {
        // The error of the exponent is multiplied by its size.
        (Libc::Avr, "exp" | "pow" | "sinh" | "cosh") => 512,
        (Libc::Avr, _) => usual.max(16),
        // It is computed as `exp(lgamma(x))`.
        (Libc::Newlib, "tgamma") => 8192,
        _ => usual,
    })
}

/// The results of the function `name` in a library.
pub fn call(libc: Libc, name: &str, function: MathFunction, arguments: &[Float]) -> (Float, Faults) {
    let (mut result, mut faults) = Float::call(function, arguments);
    let format = result.format();
    let mut add = |(more, new): (Float, Faults)| {
        (faults.overflow, faults.invalid) = (faults.overflow || new.overflow, faults.invalid || new.invalid);
        result = result.join(&more);
    };
    match (libc, name, arguments) {
        (Libc::Glibc, ..) => {}
        (_, "fma", [x, y, z]) => {
            let (product, early) = Float::binary(FloatOp::Mul, x, y);
            add((Float::empty(format), early));
            add(Float::binary(FloatOp::Add, &product, z));
        }
        (Libc::Avr, "sin" | "cos" | "tan", [angle]) => {
            for (low, high) in angle.finite_part().by_sign().iter().filter_map(Float::bounds) {
                let near = Float::between(
                    Format::Binary64,
                    low - low.abs() * ANGLE_ERROR,
                    high + high.abs() * ANGLE_ERROR,
                );
                add((Float::call(function, &[near]).0.convert(format).0.finite_part(), Faults::default()));
            }
        }
        // It cannot tell that so large an exponent is an integer.
        (Libc::Avr, "pow", [base, exponent])
            if base.bounds().is_some_and(|(low, _)| low < 0.0)
                && exponent.abs().bounds().is_some_and(|(_, high)| high >= f64::from(1 << 24)) =>
        {
            add((Float::nan(format), Faults { invalid: true, ..Faults::default() }));
        }
        _ => {}
    }
    let extra = ulps(libc, name, function).filter(|&ulps| Some(ulps) != function.error());
    let Some(ulps) = extra.filter(|_| !result.is_constant()) else { return (result, faults) };
    let keeps_to_unit = matches!(name, "sin" | "cos" | "tanh" | "cosh" | "exp" | "pow");
    let wide = widened(&result, ulps, keeps_to_unit);
    faults.overflow |= wide.may_be_infinite() && !result.may_be_infinite();
    (wide, faults)
}

/// The values within `ulps` of a set, on the same side of zero and, if asked, of 1 and -1.
pub fn widened(set: &Float, ulps: i128, keeps_to_unit: bool) -> Float {
    let format = set.format();
    let unit = ulps as f64 * 2f64.powi(1 - format.precision() as i32);
    let error = |size: f64| unit * size.max(2f64.powi(format.min_exponent().max(f64::MIN_EXP - 1)));
    let side = |sizes: &Float| {
        let Some((low, high)) = sizes.bounds().filter(|(_, high)| *high > 0.0) else { return sizes.clone() };
        let floor = if keeps_to_unit && low >= 1.0 { 1.0 } else { 0.0 };
        let ceiling = if keeps_to_unit && high <= 1.0 { 1.0 } else { f64::INFINITY };
        Float::between(format, (low - error(low)).max(floor), (high + error(high)).min(ceiling))
    };
    let [negative, positive] = set.finite_part().by_sign();
    set.join(&side(&negative.neg()).neg()).join(&side(&positive))
}
