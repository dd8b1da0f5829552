//! The functions by which a program talks to an analyzer: `<bitan.h>`, and those of SV-COMP and Frama-C.

use bitan_domains::{Comparison, Float, Int};
use bitan_frontend::ir::ValueType;
use bitan_memory::{Scalar, Value};

use super::{LibraryCall, Model, model};
use crate::analysis::inputs::Source;

pub fn find(name: &str) -> Option<Model> {
    let frama_c = name.strip_prefix("Frama_C_").unwrap_or("");
    match name {
        "bitan_int" | "bitan_unsigned" => model("ii", between),
        "bitan_double"
        | "bitan_float"
        | "Frama_C_float_interval"
        | "Frama_C_double_interval"
        | "Frama_C_long_double_interval"
        | "Frama_C_real_interval_as_double" => model("ff", between),
        "bitan_unknown" | "Frama_C_make_unknown" | "__VERIFIER_nondet_memory" => model("pi", make_unknown),
        "bitan_assume" | "__VERIFIER_assume" => model("i", assume),
        "bitan_print" => model("p", |call| print(call, 1)),
        "Frama_C_nondet" | "Frama_C_nondet_ptr" => model("ii", |call| {
            call.engine.counters.inputs += 1;
            let env = &call.path.state.env;
            Some(Value::Set(env.set(call.value(0)).join(env.set(call.value(1)), &env.context)))
        }),
        _ if name.starts_with("__VERIFIER_nondet_") => model("", any),
        _ if frama_c.ends_with("interval") || frama_c == "interval_split" => model("ii", between),
        _ if frama_c.starts_with("show_each") || frama_c.starts_with("dump_each") => {
            model("", |call| print(call, 0))
        }
        _ => None,
    }
}

fn any(call: &mut LibraryCall) -> Option<Value> {
    call.engine.counters.inputs += 1;
    let values =
        call.result_type.map(|ty| call.engine.subject.inputs.values(Source::Result(call.function), ty));
    Some(values.map_or(Value::Uninit, Value::Set))
}

fn between(call: &mut LibraryCall) -> Option<Value> {
    call.engine.counters.inputs += 1;
    let (low, high, env) = (call.value(0), call.value(1), &mut call.path.state.env);
    let value = env.fresh(match env.set(low) {
        Scalar::Float(float) => Scalar::Float(Float::any(float.format())),
        _ => Scalar::Int(Int::between(env.int(low).min(), env.int(high).max())),
    });
    (env.assume(Comparison::Ge, true, &value, low) && env.assume(Comparison::Le, true, &value, high))
        .then_some(value)
}

fn make_unknown(call: &mut LibraryCall) -> Option<Value> {
    call.fill_raw(call.value(0), call.value(1)).map(|()| Value::Uninit)
}

fn assume(call: &mut LibraryCall) -> Option<Value> {
    let here = call.engine.here();
    call.engine.assume("assume", u64::from(here.function.0) << 32 | u64::from(here.id.0), || {
        "the condition given here holds".into()
    });
    let condition = call.value(0);
    call.state().env.assume(Comparison::Ne, true, condition, &Value::int(0)).then_some(Value::Uninit)
}

/// Prints the arguments from `first` on; one before them is their label.
fn print(call: &mut LibraryCall, first: usize) -> Option<Value> {
    let span = call.engine.user_span()?;
    let label = if first == 0 { None } else { call.path.state.constant_string(call.value(0)) };
    let label = label.map_or(call.name.to_string(), |bytes| String::from_utf8_lossy(&bytes).into_owned());
    for (index, argument) in call.arguments.iter().enumerate().skip(first) {
        if let ValueType::Scalar(ty) = argument.ty {
            let name = if call.arguments.len() > first + 1 {
                format!("{label} ({})", index + 1 - first)
            } else {
                label.clone()
            };
            let observed = call.engine.observed(&call.path.state, &argument.value, ty, span, name);
            call.engine.journal.observe(observed, true);
        }
    }
    Some(Value::Uninit)
}
