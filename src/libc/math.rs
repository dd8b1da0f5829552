//! `math.h`.

use bitan_domains::{Comparison, Faults, Float, Format, Int, MathFunction};
use bitan_frontend::ir::ScalarType;
use bitan_memory::{CellType, Scalar, Unary, Value};

use super::objects::{int_cell, variable};
use super::{LibraryCall, Model, accuracy, model};
use crate::analysis::AlarmKind;
use crate::analysis::convert::{format, width};
use crate::analysis::engine::Mode;

/// Looks a name up as it is, and then as that of a `float` or `long double` version.
fn by_name<'n, T>(name: &'n str, find: impl Fn(&'n str) -> Option<T>) -> Option<T> {
    let name = name.trim_start_matches("__");
    find(name).or_else(|| find(name.strip_suffix(['f', 'l'])?))
}

pub fn find(name: &str) -> Option<Model> {
    by_name(name, |name| match name {
        "fabs" => model("f", |call| Some(call.path.state.env.apply_unary(Unary::FloatAbs, call.value(0)))),
        "ldexp" | "scalbn" | "scalbln" => model("fi", |call| {
            let (result, faults) = operand(call, 0).ldexp(&call.int(1));
            call.may_set_errno();
            Some(report(call, result, faults, 1))
        }),
        "frexp" => model("fp", |call| {
            let ((fraction, exponent), int) = (operand(call, 0).frexp(), int_cell(call.engine));
            put(call, 1, int, Scalar::Int(call.path.state.env.z().wrap(&exponent, int.width())))?;
            Some(call.path.state.env.fresh(Scalar::Float(fraction)))
        }),
        "modf" => model("fp", |call| {
            let (fraction, whole) = operand(call, 0).modf();
            put(call, 1, CellType::Float(whole.format()), Scalar::Float(whole))?;
            Some(call.path.state.env.fresh(Scalar::Float(fraction)))
        }),
        "remquo" => model("ffp", |call| {
            put(call, 2, int_cell(call.engine), Scalar::Int(call.any_int()))?;
            evaluate(call, "remainder")
        }),
        "sincos" => model("fpp", |call| {
            for (index, name) in [(1, "sin"), (2, "cos")] {
                let result = evaluate(call, name)?;
                put(
                    call,
                    index,
                    CellType::Float(operand(call, 0).format()),
                    call.path.state.env.set(&result).clone(),
                )?;
            }
            Some(Value::Uninit)
        }),
        "lround" | "llround" => model("f", |call| to_integer(call, "round")),
        "lrint" | "llrint" => model("f", |call| to_integer(call, "rint")),
        "ilogb" => model("f", exponent),
        "nan" => model("p", |call| call.text(0).and_then(|_| constant(call, Float::nan))),
        "inf" | "huge_val" => {
            model("", |call| constant(call, |format| Float::between(format, f64::INFINITY, f64::INFINITY)))
        }
        "isnan" => model("f", |call| classify(call, 0, [1, 0, 0, 0, 0].map(Value::int))),
        "isfinite" | "finite" => model("f", |call| classify(call, 0, [0, 0, 1, 1, 1].map(Value::int))),
        "isnormal" => model("f", |call| classify(call, 0, [0, 0, 1, 0, 0].map(Value::int))),
        "isinf" | "isinf_sign" => model("f", |call| {
            let sign = call.fresh(call.path.state.env.z().progression(-1, 1, 2))?;
            classify(
                call,
                0,
                std::array::from_fn(|class| if class == 1 { sign.clone() } else { Value::int(0) }),
            )
        }),
        "fpclassify" | "fpclassifyd" => model("", |call| match call.arguments.len() {
            6 if call.fits("iiiiif") => {
                classify(call, 5, std::array::from_fn(|class| call.value(class).clone()))
            }
            1 if call.fits("f") => classify(call, 0, [0, 1, 4, 3, 2].map(Value::int)),
            _ => call.forget_arguments(),
        }),
        "signbit" | "signbitd" => model("f", sign_bit),
        "lgamma" => model("f", |call| {
            let int = int_cell(call.engine);
            let is_positive = operand(call, 0).by_sign()[0].is_empty();
            if let Some(block) = variable(call.engine, "signgam", int) {
                let signs = call.path.state.env.z().progression(if is_positive { 1 } else { -1 }, 1, 2);
                put_at(call, &Value::address(block, 0), int, Scalar::Int(signs))?;
            }
            evaluate(call, "lgamma")
        }),
        _ => model(&"fff"[..MathFunction::from_name(name)?.arity()], |call| {
            evaluate(call, by_name(call.name, |name| MathFunction::from_name(name).map(|_| name))?)
        }),
    })
}

fn operand(call: &LibraryCall, index: usize) -> Float {
    call.path.state.env.float(call.value(index)).clone()
}

fn put(call: &mut LibraryCall, index: usize, ty: CellType, set: Scalar) -> Option<()> {
    put_at(call, call.value(index), ty, set)
}

fn put_at(call: &mut LibraryCall, pointer: &Value, ty: CellType, set: Scalar) -> Option<()> {
    let place = call.access_cell(pointer, ty, Mode::Write)?;
    call.store(&place, ty, call.path.state.env.fresh(set));
    Some(())
}

fn constant(call: &mut LibraryCall, make: fn(Format) -> Float) -> Option<Value> {
    let Some(ScalarType::Float(ty)) = call.result_type else { return call.forget_arguments() };
    Some(call.path.state.env.fresh(Scalar::Float(make(format(ty)))))
}

fn report(call: &mut LibraryCall, result: Float, faults: Faults, arity: usize) -> Value {
    let operands: Vec<&Value> = (0..arity).map(|index| call.value(index)).collect();
    let result = call.path.state.env.fresh(Scalar::Float(result));
    call.engine.float_faults(&call.path.state, call.site, faults, &result, &operands);
    result
}

fn evaluate(call: &mut LibraryCall, name: &str) -> Option<Value> {
    let function = MathFunction::from_name(name)?;
    let arity = function.arity();
    (0..arity).all(|index| call.path.state.env.tighten(&call.arguments[index].value)).then_some(())?;
    let sets: Vec<Float> = (0..arity).map(|index| operand(call, index)).collect();
    if sets.iter().any(|set| set.format() != sets[0].format()) && !call.name.starts_with("nexttoward") {
        return call.forget_arguments();
    }
    let (result, faults) = accuracy::call(call.libc(), name, function, &sets);
    if let Some(ulps) = accuracy::ulps(call.libc(), name, function) {
        let usual = accuracy::ulps(call.libc(), "log", MathFunction::from_name("log")?);
        let (subject, key) = match usual == Some(ulps) {
            true => ("the functions of `math.h` are".to_string(), u64::MAX),
            false => (format!("`{name}` is"), call.function.0.into()),
        };
        call.engine.assume("libm", key, || {
            format!("{subject} within {ulps} units in the last place of the exact result")
        });
    }
    let is_tiny = |size: (f64, f64)| size.0 < f64::from(f32::MIN_POSITIVE);
    let may_underflow =
        (function.error().is_some() || arity > 1) && result.abs().bounds().is_some_and(is_tiny);
    if faults.overflow || faults.invalid || may_underflow {
        call.may_set_errno();
    }
    Some(report(call, result, faults, arity))
}

fn to_integer(call: &mut LibraryCall, rounding: &str) -> Option<Value> {
    let Some(ScalarType::Int(ty)) = call.result_type else { return call.forget_arguments() };
    call.path.state.env.tighten(&call.arguments[0].value).then_some(())?;
    let (numbers, may_fail) =
        Float::call(MathFunction::from_name(rounding)?, &[operand(call, 0)]).0.to_int(width(ty));
    if may_fail {
        call.fault(
            AlarmKind::FloatToInt,
            numbers.is_empty(),
            "the rounded value may not fit the result",
            call.value(0),
        );
        call.may_set_errno();
    }
    call.fresh(if may_fail { Int::any(width(ty)) } else { numbers })
}

fn exponent(call: &mut LibraryCall) -> Option<Value> {
    let given = operand(call, 0);
    if given.may_be_zero() || given.may_be_infinite() || given.may_be_nan() {
        call.may_set_errno();
        return call.fresh(call.any_int());
    }
    let (low, high) = given.frexp().1.bounds()?;
    call.fresh(Int::range(low - 1, high - 1))
}

/// Leaves by one way for each result, with the argument at `index` refined.
fn split(
    call: &mut LibraryCall,
    index: usize,
    classes: impl IntoIterator<Item = (Float, Value)>,
) -> Option<Value> {
    let (given, mut ways) = (operand(call, index), Vec::<(Float, Value)>::new());
    for (class, result) in classes {
        let part = given.meet(&class);
        match ways.iter_mut().find(|(_, known)| known.is_same_as(&result)) {
            Some((all, _)) => *all = all.join(&part),
            None if !part.is_empty() => ways.push((part, result)),
            None => {}
        }
    }
    let take = |call: &mut LibraryCall, (part, result): (Float, Value)| {
        call.path.state.env.restrict(&call.arguments[index].value, &Scalar::Float(part)).then_some(result)
    };
    let last = ways.pop()?;
    ways.into_iter().for_each(|way| call.branch(|call| take(call, way)));
    take(call, last)
}

/// `results` are for NaN, infinities, normal numbers, subnormal numbers and zeros.
fn classify(call: &mut LibraryCall, index: usize, results: [Value; 5]) -> Option<Value> {
    let format = operand(call, index).format();
    let point = |value: f64| Float::between(format, value, value);
    let least_normal = point(1.0).ldexp(&Int::constant(format.min_exponent().into())).0;
    let positive = Float::finite(format).assume(Comparison::Gt, true, &point(0.0)).0;
    let [normal, subnormal] =
        [true, false].map(|holds| positive.assume(Comparison::Ge, holds, &least_normal).0);
    let classes = [Float::nan(format), point(f64::INFINITY), normal, subnormal, point(0.0)];
    let signed = classes
        .into_iter()
        .zip(results)
        .flat_map(|(class, result)| [(class.neg(), result.clone()), (class, result)]);
    split(call, index, signed)
}

fn sign_bit(call: &mut LibraryCall) -> Option<Value> {
    let given = operand(call, 0);
    let nan = given.meet(&Float::nan(given.format()));
    let set = call.fresh(super::bytes::without_zero(&call.path.state, &call.any_int()))?;
    split(call, 0, given.by_sign().map(|side| side.join(&nan)).into_iter().zip([set, Value::int(0)]))
}
