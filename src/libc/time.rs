//! Clocks and calendars.

use bitan_domains::{Comparison, Float, Int, IntOp, Width};
use bitan_frontend::ir::ScalarType;
use bitan_memory::{CellType, Place, Scalar, Value};

use super::bytes::{between, span};
use super::objects::{int_cell, outside};
use super::{LibraryCall, Model, model};
use crate::analysis::convert::format;
use crate::analysis::engine::{Mode, Reserved};

/// Linux counts nanoseconds in 63 bits, so no clock of it shows more seconds.
const LATEST_SECOND: i128 = 1 << 34;
const SECONDS_IN_A_YEAR: i128 = 365 * 24 * 60 * 60;
/// The members of `struct tm`, in order. The year has no bounds of its own.
const MEMBERS: [Option<(i128, i128)>; 9] = [
    Some((0, 60)),
    Some((0, 59)),
    Some((0, 23)),
    Some((1, 31)),
    Some((0, 11)),
    None,
    Some((0, 6)),
    Some((0, 365)),
    Some((-1, 1)),
];

pub fn find(name: &str) -> Option<Model> {
    match name {
        "time" => model("p", now),
        "difftime" => model("ii", |call| {
            let Some(ScalarType::Float(ty)) = call.result_type else { return call.forget_arguments() };
            let seconds = call.path.state.env.z().binary(IntOp::Sub, &call.int(0), &call.int(1));
            Some(call.path.state.env.fresh(Scalar::Float(Float::from_int(format(ty), &seconds).0)))
        }),
        "gettimeofday" => model("pp", |call| {
            call.unless_null(call.value(1), |call, zone| {
                call.fill_unknown(zone, &Value::int(2 * i128::from(call.int_bytes())))
            })?;
            call.unless_null(call.value(0), |call, to| read_clock(call, to, 0, 999_999))
                .map(|()| Value::int(0))
        }),
        "clock_gettime" => model("ip", |call| {
            // Every system has the real-time and the monotonic clock.
            if !(call.engine.subject.program.target.linux && call.int(0).is_subset(&Int::range(0, 1))) {
                call.also_fail(Value::int(-1));
            }
            read_clock(call, call.value(1), 1, 999_999_999).map(|()| Value::int(0))
        }),
        "timespec_get" => model("pi", |call| {
            if call.int(1).as_i128() != Some(1) {
                call.also_return(Value::int(0));
            }
            read_clock(call, call.value(0), 0, 999_999_999).map(|()| call.value(1).clone())
        }),
        "gmtime" | "localtime" => model("p", |call| {
            break_down(call, &Value::address(call.engine.reserved(Reserved::Calendar), 0), None)
        }),
        "gmtime_r" | "localtime_r" => model("pp", |call| break_down(call, call.value(1), Some(1))),
        "mktime" | "timegm" => model("p", |call| {
            let size = call.pointee_size(0).unwrap_or(0).max(9 * call.int_bytes());
            call.access(call.value(0), &Value::int(size.into()), Mode::Write)?;
            call.also_fail(Value::int(-1));
            fill_calendar(call, call.value(0), size, call.any_int())?;
            call.input(Int::any(Width::signed(64)))
        }),
        "ctime" | "asctime" | "ctime_r" | "asctime_r" => model("p", spell),
        "strftime" => model("pipp", |call| {
            call.text(2)?;
            call.access_pointee(3, Mode::Read)?;
            let (place, size) =
                (call.access(call.value(0), call.value(1), Mode::Write)?, span(&call.size(call.value(1))).1);
            call.branch(|call| {
                call.state().fill(&place, &Value::Unknown, &between(0, size));
                Some(Value::int(0))
            });
            let length = call.fresh(Int::range(1, i128::from(size) - 1))?;
            call.assume(&length, Comparison::Lt, call.value(1))?;
            call.put_input_string(&place, &length, false).map(|()| length)
        }),
        _ => None,
    }
}

fn seconds(call: &LibraryCall, ty: Width) -> Int {
    let (z, all) = (call.path.state.env.z(), Int::any(ty));
    if call.engine.subject.program.target.linux { z.clamp(&all, 0, LATEST_SECOND) } else { all }
}

/// `time_t`, from the size of what the argument at `index` points to.
fn time_type(call: &LibraryCall, index: usize) -> Width {
    let bytes = call.pointee_size(index).filter(|bytes| matches!(bytes, 4 | 8));
    Width::signed(8 * bytes.unwrap_or(call.engine.subject.program.target.long.size.into()) as u8)
}

fn now(call: &mut LibraryCall) -> Option<Value> {
    let Some(ScalarType::Int(ty)) = call.result_type else { return call.forget_arguments() };
    let ty = crate::analysis::convert::width(ty);
    let now = call.input(seconds(call, ty))?;
    call.unless_null(call.value(0), |call, to| {
        let place = call.access_cell(to, CellType::Int(ty), Mode::Write)?;
        call.store(&place, CellType::Int(ty), now.clone());
        Some(())
    })?;
    Some(now)
}

/// Fills the pair of seconds and fractions that the parameter at `index` points to.
fn read_clock(call: &mut LibraryCall, to: &Value, index: usize, greatest_fraction: i128) -> Option<()> {
    let long = Width::signed(8 * call.engine.subject.program.target.long.size as u8);
    let size = call.pointee_size(index).unwrap_or(u64::from(long.bits / 4));
    call.fill_unknown(to, &Value::int(size.into()))?;
    if size == u64::from(long.bits / 4) {
        set_member(call, to, 0, CellType::Int(long), seconds(call, long).into());
        set_member(call, to, size / 2, CellType::Int(long), Int::range(0, greatest_fraction).into());
    }
    Some(())
}

fn set_member(call: &mut LibraryCall, object: &Value, offset: u64, ty: CellType, value: Value) {
    let state = call.state();
    let place: Place = state.place_of(&state.env.offset(object, &Value::int(offset.into())), ty.bits() / 8);
    state.store(&place, 0, ty, value);
}

fn fill_calendar(call: &mut LibraryCall, to: &Value, size: u64, years: Int) -> Option<()> {
    let (int, bytes) = (int_cell(call.engine), call.int_bytes());
    call.fill_unknown(to, &Value::int(size.into()))?;
    // avr-libc packs the members into bytes.
    for (index, bounds) in (0..).zip(MEMBERS).filter(|_| size >= 9 * bytes) {
        set_member(
            call,
            to,
            index * bytes,
            int,
            bounds.map_or(years.clone(), |(low, high)| Int::range(low, high)).into(),
        );
    }
    Some(())
}

/// The years since 1900 of the time that the first argument points to, which may not fit an `int`.
fn years(call: &mut LibraryCall) -> Option<Int> {
    let ty = CellType::Int(time_type(call, 0));
    let place = call.access_cell(call.value(0), ty, Mode::Read)?;
    let time = call.load(&place, ty);
    let (low, high) = call.path.state.env.int(&time).bounds()?;
    Some(Int::range(68 + low.min(0) / SECONDS_IN_A_YEAR, 71 + high.max(0) / SECONDS_IN_A_YEAR))
}

fn break_down(call: &mut LibraryCall, to: &Value, parameter: Option<usize>) -> Option<Value> {
    let (years, signature) = (years(call)?, &call.engine.subject.function(call.function).signature);
    let declared = signature.result.as_ref().and_then(|result| result.pointee?.size);
    let size =
        parameter.and_then(|index| call.pointee_size(index)).or(declared).unwrap_or(9 * call.int_bytes());
    if !years.is_subset(&call.any_int()) {
        call.also_fail(Value::int(0));
    }
    call.may_set_errno();
    fill_calendar(call, to, size, call.path.state.env.z().meet(&years, &call.any_int())).map(|()| to.clone())
}

/// The text has 25 bytes while the year has four digits.
fn spell(call: &mut LibraryCall) -> Option<Value> {
    let is_usual = match call.name.starts_with("ctime") {
        true => years(call)?.is_subset(&Int::range(-900, 8099)),
        false => call.access_pointee(0, Mode::Read).map(|_| false)?,
    };
    if !is_usual {
        call.also_fail(Value::int(0));
    }
    match call.arguments.get(1).filter(|_| call.name.ends_with("_r")) {
        Some(buffer) => call
            .receive_string(&buffer.value, between(if is_usual { 25 } else { 22 }, 25), false)
            .map(|_| buffer.value.clone()),
        None => {
            // It may be made in the object that `localtime` returns.
            let calendar = call.engine.reserved(Reserved::Calendar);
            if call.name == "ctime" {
                fill_calendar(call, &Value::address(calendar, 0), 16 * call.int_bytes(), call.any_int())?;
            }
            let (text, length) = (
                call.path.state.env.fresh(outside()),
                call.fresh(between(22, if is_usual { 25 } else { 120 }))?,
            );
            call.note_string(&text, &length).map(|()| text)
        }
    }
}
