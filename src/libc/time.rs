//! Clocks and calendars.

use bitan_domains::{Comparison, Float, Int, IntOp, Width};
use bitan_frontend::ir::ScalarType;
use bitan_memory::{CellType, Scalar, Value};

use super::bytes::{between, span};
use super::kept::Record;
use super::objects::int_cell;
use super::platform::Libc;
use super::system::TIME_ZONE;
use super::{LibraryCall, Model, model};
use crate::analysis::convert::format;
use crate::analysis::engine::Mode;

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

const SECOND: usize = 0;
const MINUTE: usize = 1;
const HOUR: usize = 2;
const DAY: usize = 3;
const MONTH: usize = 4;
const YEAR: usize = 5;
const WEEKDAY: usize = 6;
const DAY_OF_YEAR: usize = 7;
const SUMMER: usize = 8;
/// The offset and the bits of each in avr-libc's own `struct tm`.
const PACKED: [(u64, u8); 9] = [(0, 8), (1, 8), (2, 8), (3, 8), (5, 8), (6, 16), (4, 8), (8, 16), (10, 16)];
const PACKED_SIZE: u64 = 12;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "time" => model("p", now),
        "difftime" => model("ii", |call| {
            let Some(ScalarType::Float(ty)) = call.result_type else { return call.forget_arguments() };
            let seconds = call.path.state.env.z().binary(IntOp::Sub, &call.int(0), &call.int(1));
            Some(call.path.state.env.fresh(Scalar::Float(Float::from_int(format(ty), &seconds).0)))
        }),
        "gettimeofday" => model("pp", |call| {
            if call.libc() != Libc::Glibc {
                call.also_fail(Value::int(-1));
            }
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
            if call.int(1).as_i128() != Some(1) || call.libc() != Libc::Glibc {
                call.also_return(Value::int(0));
            }
            read_clock(call, call.value(0), 0, 999_999_999).map(|()| call.value(1).clone())
        }),
        "gmtime" | "localtime" => model("p", |call| break_down(call, &call.record(Record::Calendar), None)),
        "gmtime_r" | "localtime_r" => model("pp", |call| break_down(call, call.value(1), Some(1))),
        "mktime" | "timegm" => model("p", |call| {
            let size = calendar_size(call, call.pointee_size(0));
            let members = [SECOND, MINUTE, HOUR, DAY, MONTH, YEAR, SUMMER];
            read_members(call, 0, &members[..members.len() - usize::from(call.name == "timegm")], false)?;
            read_zone(call);
            call.branch(|call| {
                // Other libraries normalise the members before they find that the time does not fit.
                if call.libc() != Libc::Glibc {
                    call.may_overwrite(call.value(0), &Value::int(size.into()))?;
                }
                call.set_errno();
                Some(Value::int(-1))
            });
            fill_calendar(call, call.value(0), size, call.any_int())?;
            call.input(Int::any(Width::signed(64)))
        }),
        "ctime" | "asctime" | "ctime_r" | "asctime_r" => model("p", spell),
        "strftime" => model("pipp", |call| {
            let members = members_in(call.text(2)?.constant(call));
            // glibc prints a question mark for a name that it does not have.
            read_members(call, 3, &members, call.libc() != Libc::Glibc)?;
            read_zone(call);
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
    let bits = 8 * bytes.unwrap_or(call.engine.subject.program.target.long.size.into()) as u8;
    Width { bits, signed: call.libc() != Libc::Avr }
}

fn now(call: &mut LibraryCall) -> Option<Value> {
    let Some(ScalarType::Int(ty)) = call.result_type else { return call.forget_arguments() };
    let ty = crate::analysis::convert::width(ty);
    let now = call.input(seconds(call, ty))?;
    if call.libc() != Libc::Glibc {
        call.trust_stubs(&["gettimeofday"]);
        call.may_set_errno();
    }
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
        call.set_member(to, 0, CellType::Int(long), seconds(call, long).into());
        call.set_member(to, size / 2, CellType::Int(long), Int::range(0, greatest_fraction).into());
    }
    Some(())
}

/// What reading the rules of the time zone does.
fn read_zone(call: &mut LibraryCall) {
    call.disturb(TIME_ZONE);
    call.may_set_errno();
}

fn calendar_size(call: &LibraryCall, declared: Option<u64>) -> u64 {
    declared.filter(|&size| size == PACKED_SIZE).unwrap_or(declared.unwrap_or(0).max(9 * call.int_bytes()))
}

/// The offset and the type of a member of a `struct tm` of `size` bytes.
fn member(call: &LibraryCall, size: u64, index: usize) -> (u64, CellType) {
    match size {
        PACKED_SIZE => (PACKED[index].0, CellType::Int(Width::signed(PACKED[index].1))),
        _ => (index as u64 * call.int_bytes(), int_cell(call.engine)),
    }
}

/// Checks some members of the `struct tm` at an argument and, if they index tables of names, their ranges.
fn read_members(call: &mut LibraryCall, index: usize, members: &[usize], has_names: bool) -> Option<()> {
    let size = calendar_size(call, call.pointee_size(index));
    call.access_pointee(index, Mode::Read)?;
    for &which in members {
        let (offset, ty) = member(call, size, which);
        let value = call.load_member(call.value(index), offset, ty)?;
        if let (true, MONTH | WEEKDAY, Some((low, high))) = (has_names, which, MEMBERS[which]) {
            let message = "the month or the day of the week may be out of range";
            call.require(&value, Comparison::Ge, &Value::int(low), message)?;
            call.require(&value, Comparison::Le, &Value::int(high), message)?;
        }
    }
    Some(())
}

/// The members that a format of `strftime` reads.
fn members_in(format: Option<Vec<u8>>) -> Vec<usize> {
    let Some(format) = format else { return (SECOND..=SUMMER).collect() };
    let (mut bytes, mut members) = (format.into_iter(), Vec::new());
    while bytes.any(|byte| byte == b'%') {
        members.extend_from_slice(match bytes.find(|byte| !b"EO_-^#+0123456789".contains(byte)) {
            Some(b'S') => &[SECOND],
            Some(b'M') => &[MINUTE],
            Some(b'H' | b'I' | b'k' | b'l' | b'p' | b'P') => &[HOUR],
            Some(b'd' | b'e') => &[DAY],
            Some(b'b' | b'B' | b'h' | b'm') => &[MONTH],
            Some(b'C' | b'y' | b'Y') => &[YEAR],
            Some(b'a' | b'A' | b'u' | b'w') => &[WEEKDAY],
            Some(b'j') => &[DAY_OF_YEAR],
            Some(b'z' | b'Z') => &[SUMMER],
            Some(b'R') => &[MINUTE, HOUR],
            Some(b'r' | b'T' | b'X') => &[SECOND, MINUTE, HOUR],
            Some(b'D' | b'F' | b'x') => &[DAY, MONTH, YEAR],
            Some(b'U' | b'W') => &[WEEKDAY, DAY_OF_YEAR],
            Some(b'g' | b'G' | b'V') => &[YEAR, WEEKDAY, DAY_OF_YEAR],
            Some(b'c') => &[SECOND, MINUTE, HOUR, DAY, MONTH, YEAR, WEEKDAY],
            Some(b's') => &[SECOND, MINUTE, HOUR, DAY, MONTH, YEAR, SUMMER],
            _ => &[],
        });
    }
    members
}

fn fill_calendar(call: &mut LibraryCall, to: &Value, size: u64, years: Int) -> Option<()> {
    call.fill_unknown(to, &Value::int(size.into()))?;
    for (index, bounds) in MEMBERS.into_iter().enumerate() {
        // avr-libc gives the seconds of summer time.
        if index != SUMMER || call.libc() != Libc::Avr {
            let (offset, ty) = member(call, size, index);
            call.set_member(
                to,
                offset,
                ty,
                bounds.map_or(years.clone(), |(low, high)| Int::range(low, high)).into(),
            );
        }
    }
    Some(())
}

/// The years since 1900 of the time that the first argument points to, which may not fit an `int`.
fn years(call: &mut LibraryCall) -> Option<Int> {
    let ty = CellType::Int(time_type(call, 0));
    let place = call.access_cell(call.value(0), ty, Mode::Read)?;
    let time = call.load(&place, ty);
    let (low, high) = call.path.state.env.int(&time).bounds()?;
    if call.libc() == Libc::Avr {
        // It counts from the year 2000, and the offset of a zone may make the time wrap.
        let high = if call.name.starts_with("gmtime") { high } else { u32::MAX.into() };
        return Some(Int::range(100, 100 + high / SECONDS_IN_A_YEAR));
    }
    Some(Int::range(68 + low.min(0) / SECONDS_IN_A_YEAR, 71 + high.max(0) / SECONDS_IN_A_YEAR))
}

fn break_down(call: &mut LibraryCall, to: &Value, parameter: Option<usize>) -> Option<Value> {
    let years = years(call)?;
    let size =
        calendar_size(call, parameter.and_then(|index| call.pointee_size(index)).or(call.result_size()));
    read_zone(call);
    if !years.is_subset(&call.any_int()) {
        call.branch(|call| {
            call.may_overwrite(to, &Value::int(size.into()))?;
            call.set_errno();
            Some(Value::int(0))
        });
    }
    fill_calendar(call, to, size, call.path.state.env.z().meet(&years, &call.any_int())).map(|()| to.clone())
}

/// The text has 25 bytes while the year has four digits.
fn spell(call: &mut LibraryCall) -> Option<Value> {
    let is_usual = match call.name.starts_with("ctime") {
        true => years(call)?.is_subset(&Int::range(-900, 8099)),
        false => {
            read_members(call, 0, &[SECOND, MINUTE, HOUR, DAY, MONTH, YEAR, WEEKDAY], true).map(|()| false)?
        }
    };
    read_zone(call);
    // avr-libc writes no newline.
    let shortest = if !is_usual { 22 } else { 25 - u64::from(call.libc() == Libc::Avr) };
    if !is_usual {
        call.also_fail(Value::int(0));
    }
    match call.arguments.get(1).filter(|_| call.name.ends_with("_r")) {
        Some(buffer) => {
            call.receive_string(&buffer.value, between(shortest, 25), false).map(|_| buffer.value.clone())
        }
        None => {
            // It may be made in the object that `localtime` returns.
            if call.name == "ctime" {
                let (calendar, size) = (call.record(Record::Calendar), 16 * call.int_bytes());
                match call.libc() {
                    Libc::Avr => call.may_overwrite(&calendar, &Value::int(size.into()))?,
                    _ => fill_calendar(call, &calendar, size, call.any_int())?,
                }
            }
            let text = call.record(Record::Date);
            call.receive_string(&text, between(shortest, if is_usual { 25 } else { 120 }), false)
                .map(|_| text)
        }
    }
}
