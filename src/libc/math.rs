//! `math.h`.

use bitan_domains::{Float, MathFunction};
use bitan_memory::{Scalar, Unary, Value};

use super::{LibraryCall, Model, model};

fn function_of(name: &str) -> Option<MathFunction> {
    MathFunction::from_name(name).or_else(|| MathFunction::from_name(name.strip_suffix(['f', 'l'])?))
}

pub fn find(name: &str) -> Option<Model> {
    match name {
        "fabs" | "fabsf" | "fabsl" => {
            model("f", |call| Some(call.path.state.env.apply_unary(Unary::FloatAbs, call.value(0))))
        }
        _ => model(&"fff"[..function_of(name)?.arity()], evaluate),
    }
}

fn evaluate(call: &mut LibraryCall) -> Option<Value> {
    let function = function_of(call.name)?;
    let operands: Vec<&Value> = (0..function.arity()).map(|index| call.value(index)).collect();
    let state = &mut call.path.state;
    operands.iter().all(|operand| state.env.tighten(operand)).then_some(())?;
    let sets: Vec<Float> = operands.iter().map(|operand| state.env.float(operand).clone()).collect();
    let (result, faults) = Float::call(function, &sets);
    let result = state.env.fresh(Scalar::Float(result));
    call.engine.float_faults(state, call.site, faults, &result, &operands);
    Some(result)
}
