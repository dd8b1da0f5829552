//! `<math.h>`, correctly rounded by MPFR, so that no result depends on the host's library.

use std::cmp::Ordering;

use bitan_frontend::ir::ScalarType;
use rug::Float;
use rug::float::Round;
use rug::ops::{AssignRound, Pow};

use super::{Invocation, Model, returns};
use crate::concrete::call::MISMATCH;
use crate::concrete::float::{self, Class, Encoding};
use crate::concrete::value::Value;
use crate::concrete::{Machine, Step, Stop};

/// What a call of MPFR costs, in steps.
const CALL_WORK: u64 = 40;

/// Replaces a number by a function of it, and gives the direction of the rounding.
type Unary = fn(&mut Float, Round) -> Ordering;
/// Sets the first to a function of the others.
type Binary = fn(&mut Float, &Float, &Float) -> Ordering;

/// Looks a name up as it is, then without the suffix of its `float` or `long double` form.
fn in_any_format<T>(name: &str, find: impl Fn(&str) -> Option<T>) -> Option<T> {
    find(name).or_else(|| find(name.strip_suffix(['f', 'l'])?))
}

pub(super) fn find(name: &str) -> Option<Model> {
    in_any_format(name, |name| -> Option<Model> {
        Some(match name {
            _ if unary(name).is_some() => apply_unary,
            _ if binary(name).is_some() => apply_binary,
            "fabs" => |_, call| with_sign(call.value(0)?, false).map(Some),
            "copysign" => |_, call| with_sign(call.value(0)?, float::is_negative(call.value(1)?)?).map(Some),
            "signbit" => |_, call| returns(float::is_negative(call.value(0)?)?),
            "isnan" => |_, call| returns(float::classify(call.value(0)?)? == Class::Nan),
            "isinf" => |_, call| returns(float::classify(call.value(0)?)? == Class::Infinite),
            "isfinite" | "finite" => |_, call| returns(float::exact(call.value(0)?)?.is_finite()),
            "isnormal" => |_, call| returns(is_normal(call.value(0)?)?),
            "fpclassify" => |_, call| {
                let number = call.value(5)?;
                let position = match float::classify(number)? {
                    Class::Nan => 0,
                    Class::Infinite => 1,
                    Class::Finite => 3 - usize::from(is_normal(number)?),
                    Class::Zero => 4,
                };
                call.value(position).map(Some)
            },
            "ldexp" | "scalbn" => |machine, call| {
                let (encoding, number) = operand(machine, call)?;
                let scaled = encoding.round(number << call.int(1)?.clamp(-99_999, 99_999) as i32);
                machine.check_float(scaled, &[call.value(0)?], call.site).map(Some)
            },
            "frexp" => |machine, call| {
                let (encoding, number) = operand(machine, call)?;
                let exponent = number.get_exp().unwrap_or(0);
                machine.write_at(call.value(1)?, machine.int_type(), Value::int(exponent), call.site)?;
                Ok(Some(encoding.round(number >> exponent)))
            },
            "modf" => |machine, call| {
                let (encoding, number) = operand(machine, call)?;
                machine.write_at(
                    call.value(1)?,
                    call.typed(0)?.0,
                    encoding.round(number.trunc_ref()),
                    call.site,
                )?;
                Ok(Some(encoding.round(number.fract())))
            },
            "fma" => |machine, call| {
                let (encoding, number) = operand(machine, call)?;
                let operands = [call.value(0)?, call.value(1)?, call.value(2)?];
                let sum = encoding
                    .round(number.mul_add_ref(&float::exact(operands[1])?, &float::exact(operands[2])?));
                machine.check_float(sum, &operands, call.site).map(Some)
            },
            "lround" | "llround" => |machine, call| to_integer(machine, call, Float::round),
            "lrint" | "llrint" => |machine, call| to_integer(machine, call, Float::round_even),
            _ => return None,
        })
    })
}

/// Applies a function whose result needs no rounding.
fn exactly(number: &mut Float, change: fn(&mut Float)) -> Ordering {
    change(number);
    Ordering::Equal
}

fn unary(name: &str) -> Option<Unary> {
    Some(match name {
        "floor" => |number, _| exactly(number, Float::floor_mut),
        "ceil" => |number, _| exactly(number, Float::ceil_mut),
        "trunc" => |number, _| exactly(number, Float::trunc_mut),
        "round" => |number, _| exactly(number, Float::round_mut),
        "rint" | "nearbyint" => |number, _| exactly(number, Float::round_even_mut),
        "sqrt" => Float::sqrt_round,
        "cbrt" => Float::cbrt_round,
        "exp" => Float::exp_round,
        "exp2" => Float::exp2_round,
        "expm1" => Float::exp_m1_round,
        "log" => Float::ln_round,
        "log2" => Float::log2_round,
        "log10" => Float::log10_round,
        "log1p" => Float::ln_1p_round,
        "sin" => Float::sin_round,
        "cos" => Float::cos_round,
        "tan" => Float::tan_round,
        "asin" => Float::asin_round,
        "acos" => Float::acos_round,
        "atan" => Float::atan_round,
        "sinh" => Float::sinh_round,
        "cosh" => Float::cosh_round,
        "tanh" => Float::tanh_round,
        "asinh" => Float::asinh_round,
        "acosh" => Float::acosh_round,
        "atanh" => Float::atanh_round,
        "erf" => Float::erf_round,
        _ => return None,
    })
}

fn binary(name: &str) -> Option<Binary> {
    Some(match name {
        "pow" => |result, a, b| result.assign_round(a.pow(b), Round::Nearest),
        "fmod" => |result, a, b| result.assign_round(a % b, Round::Nearest),
        "remainder" => |result, a, b| result.assign_round(a.remainder_ref(b), Round::Nearest),
        "atan2" => |result, a, b| result.assign_round(a.atan2_ref(b), Round::Nearest),
        "hypot" => |result, a, b| result.assign_round(a.hypot_ref(b), Round::Nearest),
        "fmin" => |result, a, b| result.assign_round(a.min_ref(b), Round::Nearest),
        "fmax" => |result, a, b| result.assign_round(a.max_ref(b), Round::Nearest),
        "fdim" => |result, a, b| result.assign_round(a.positive_diff_ref(b), Round::Nearest),
        _ => return None,
    })
}

/// The first argument, and its encoding.
fn operand(machine: &mut Machine, call: &Invocation) -> Step<(Encoding, Float)> {
    machine.state.steps += CALL_WORK;
    let value = call.value(0)?;
    Ok((Encoding::of(float::format_of(value)?)?, float::exact(value)?))
}

fn apply_unary(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (encoding, mut number) = operand(machine, call)?;
    machine.approach(call.site, || [f64::INFINITY, number.to_f64()]);
    let error = in_any_format(call.name, unary).ok_or(MISMATCH)?(&mut number, Round::Nearest);
    machine.check_float(encoding.encode(number, error), &[call.value(0)?], call.site).map(Some)
}

fn apply_binary(machine: &mut Machine, call: &Invocation) -> Step<Option<Value>> {
    let (encoding, left) = operand(machine, call)?;
    let mut result = Float::new(encoding.precision);
    let error =
        in_any_format(call.name, binary).ok_or(MISMATCH)?(&mut result, &left, &float::exact(call.value(1)?)?);
    machine
        .check_float(encoding.encode(result, error), &[call.value(0)?, call.value(1)?], call.site)
        .map(Some)
}

fn with_sign(value: Value, negative: bool) -> Step<Value> {
    if float::is_negative(value)? == negative { Ok(value) } else { float::negate(value) }
}

fn is_normal(value: Value) -> Step<bool> {
    let least = Encoding::of(float::format_of(value)?)?.least_exponent();
    Ok(float::exact(value)?.get_exp().is_some_and(|exponent| exponent >= least))
}

fn to_integer(machine: &mut Machine, call: &Invocation, round: fn(Float) -> Float) -> Step<Option<Value>> {
    let int = round(operand(machine, call)?.1).to_integer().and_then(|int| int.to_i64()).map(Value::int);
    let ty @ ScalarType::Int(_) = call.result_type()? else { return Err(MISMATCH) };
    match int {
        Some(int) if machine.represent(int, ty)?.bits == int.bits => Ok(Some(int)),
        _ => Err(Stop::Inconclusive("a rounded float does not fit its integer")),
    }
}
