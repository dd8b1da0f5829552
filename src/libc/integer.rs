//! Functions on integers: `abs`, `div`, byte order, and the compiler's built-ins on bits.

use bitan_domains::{Comparison, Int, IntOp, Width};
use bitan_memory::{CellType, Value};

use super::{LibraryCall, Model, model};
use crate::analysis::AlarmKind;
use crate::analysis::engine::Mode;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "abs" | "labs" | "llabs" | "imaxabs" => model("i", absolute),
        "div" | "ldiv" | "lldiv" | "imaxdiv" => model("iip", divide),
        "bswap16" | "__bswap_16" => model("i", |call| swap_bytes(call, 16)),
        "bswap32" | "__bswap_32" => model("i", |call| swap_bytes(call, 32)),
        "bswap64" | "__bswap_64" => model("i", |call| swap_bytes(call, 64)),
        "htons" | "ntohs" => model("i", |call| network_order(call, 16)),
        "htonl" | "ntohl" => model("i", |call| network_order(call, 32)),
        "__fdelt" | "fdelt" => model("i", |call| {
            let message = "the descriptor may not fit an `fd_set`";
            call.require(call.value(0), Comparison::Ge, &Value::int(0), message)?;
            call.require(call.value(0), Comparison::Lt, &Value::int(1024), message)?;
            Some(call.path.state.env.binary(
                IntOp::Div,
                call.value(0),
                &Value::int(call.word().bits().into()),
            ))
        }),
        _ if checked_operation(name).is_some() => model("iip", checked),
        _ => match name.trim_end_matches('l') {
            "clz" | "ctz" | "clrsb" | "popcount" | "parity" | "ffs" => model("i", count_bits),
            _ => None,
        },
    }
}

fn require_no_overflow(call: &mut LibraryCall, result: Value, ty: Width) -> Value {
    let numbers = call.path.state.env.int(&result);
    if !numbers.fits(ty) {
        let is_certain = call.path.state.env.z().meet(&numbers, &Int::any(ty)).is_empty();
        call.fault(AlarmKind::SignedOverflow, is_certain, "the result may not fit its type", call.value(0));
    }
    call.path.state.env.wrap(result, ty)
}

fn absolute(call: &mut LibraryCall) -> Option<Value> {
    let (ty, given, zero) = (call.width(0), call.value(0), Value::int(0));
    let env = &mut call.path.state.env;
    env.tighten(given).then_some(())?;
    let result = match env.decide(Comparison::Ge, given, &zero) {
        Some(true) => given.clone(),
        Some(false) => env.binary(IntOp::Sub, &zero, given),
        None => {
            let (z, all, zero) = (env.z(), env.int(given), Int::constant(0));
            let negated = z.binary(IntOp::Sub, &zero, &z.assume(Comparison::Lt, &all, &zero).0);
            let result = env.fresh_int(z.join(&negated, &z.assume(Comparison::Ge, &all, &zero).0));
            // A test of the result then bounds the argument, where relations are kept.
            call.assume(given, Comparison::Le, &result)?;
            call.assume(&call.add(given, &result), Comparison::Ge, &Value::int(0))?;
            result
        }
    };
    Some(require_no_overflow(call, result, ty))
}

/// The last argument is the address of the result.
fn divide(call: &mut LibraryCall) -> Option<Value> {
    let (ty, [dividend, divisor]) = (call.width(0), [call.value(0), call.value(1)]);
    let test = (divisor, Comparison::Ne, &Value::int(0));
    call.engine.require(
        &mut call.path.state,
        test,
        call.site,
        AlarmKind::DivisionByZero,
        |engine, state| ("the divisor may be zero", format!("it is {}", engine.describe(state, divisor))),
    )?;
    for (index, op) in [(0, IntOp::Div), (1, IntOp::Rem)] {
        let exact = call.path.state.env.binary(op, dividend, divisor);
        let (part, offset) =
            (require_no_overflow(call, exact, ty), Value::int(index * i128::from(ty.bits / 8)));
        if call.value(2).may_point() {
            let place = call.access_cell(
                &call.path.state.env.offset(call.value(2), &offset),
                CellType::Int(ty),
                Mode::Write,
            )?;
            call.store(&place, CellType::Int(ty), part);
        }
    }
    Some(Value::Uninit)
}

fn network_order(call: &mut LibraryCall, bits: u8) -> Option<Value> {
    match call.engine.subject.program.target.big_endian {
        true => Some(call.path.state.env.wrap(call.value(0).clone(), Width::unsigned(bits))),
        false => swap_bytes(call, bits),
    }
}

fn swap_bytes(call: &mut LibraryCall, bits: u8) -> Option<Value> {
    let env = &call.path.state.env;
    let given = env.wrap(call.value(0).clone(), Width::unsigned(bits));
    let apply = |op, value: &Value, constant: u8| env.binary(op, value, &Value::int(constant.into()));
    let bytes = (0..bits).step_by(8).map(|low| {
        apply(IntOp::Shl, &apply(IntOp::And, &apply(IntOp::Shr, &given, low), 0xff), bits - 8 - low)
    });
    bytes.reduce(|all, byte| env.binary(IntOp::Or, &all, &byte))
}

fn count_bits(call: &mut LibraryCall) -> Option<Value> {
    let (name, bits, z) = (call.name.trim_end_matches('l'), call.width(0).bits, call.path.state.env.z());
    if matches!(name, "clz" | "ctz") {
        call.require(call.value(0), Comparison::Ne, &Value::int(0), "the result is undefined for zero")?;
    }
    let (given, zero, one) = (call.int(0), Int::constant(0), Int::constant(1));
    let word = z.wrap(&given, Width::unsigned(bits));
    let below_width = |counts: Int| z.clamp(&counts, 0, i128::from(bits) - 1);
    call.fresh(match name {
        "clz" => below_width(z.leading_zeros(&word, bits)),
        "ctz" => below_width(z.trailing_zeros(&word, bits)),
        "popcount" => z.count_ones(&word),
        "parity" => z.binary(IntOp::And, &z.count_ones(&word), &one),
        "ffs" => z.join(
            &z.binary(IntOp::Add, &below_width(z.trailing_zeros(&word, bits)), &one),
            &z.meet(&word, &zero),
        ),
        _ => {
            let complements =
                z.binary(IntOp::Sub, &Int::constant(-1), &z.assume(Comparison::Lt, &given, &zero).0);
            let sizes = z.join(&complements, &z.assume(Comparison::Ge, &given, &zero).0);
            z.binary(IntOp::Sub, &z.leading_zeros(&sizes, bits), &one)
        }
    })
}

/// Of `saddl_overflow` and the like, whose operands and result have one type.
fn checked_operation(name: &str) -> Option<IntOp> {
    match name.strip_prefix(['s', 'u'])?.strip_suffix("_overflow")?.trim_end_matches('l') {
        "add" => Some(IntOp::Add),
        "sub" => Some(IntOp::Sub),
        "mu" => Some(IntOp::Mul),
        _ => None,
    }
}

fn checked(call: &mut LibraryCall) -> Option<Value> {
    let (ty, op) = (call.width(0), checked_operation(call.name)?);
    let exact = call.path.state.env.binary(op, call.value(0), call.value(1));
    let place = call.access_cell(call.value(2), CellType::Int(ty), Mode::Write)?;
    let finish = |call: &mut LibraryCall, flag| {
        call.store(&place, CellType::Int(ty), call.path.state.env.wrap(exact.clone(), ty));
        Value::int(flag)
    };
    if !call.path.state.env.int(&exact).fits(ty) {
        call.branch(|call| Some(finish(call, 1)));
    }
    call.restrict(&exact, Int::any(ty)).map(|()| finish(call, 0))
}
