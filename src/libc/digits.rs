//! `itoa`, `dtostrf` and their kin, which write a number into a buffer whose size they are not told.

use bitan_domains::{Float, Int, Width};
use bitan_memory::Value;

use super::bytes::{between, span};
use super::writing::Output;
use super::{LibraryCall, Model, model};

pub fn find(name: &str) -> Option<Model> {
    match name {
        "itoa" | "ltoa" | "utoa" | "ultoa" => model("ipi", integer),
        "dtostrf" => model("fiip", fixed),
        _ => None,
    }
}

fn put(call: &mut LibraryCall, index: usize, chars: Int, lengths: Int) -> Option<Value> {
    let length = call.fresh(lengths)?;
    let place = call.room_for(call.value(index), &length)?;
    call.put_string(&place, &Output { prefix: Vec::new(), chars, length })?;
    Some(call.value(index).clone())
}

fn integer(call: &mut LibraryCall) -> Option<Value> {
    let (z, radices) = (call.path.state.env.z(), call.int(2));
    let valid = z.clamp(&radices, 2, 36);
    if valid != radices {
        // The string is empty, and newlib returns null.
        call.branch(|call| {
            put(call, 1, Int::EMPTY, Int::constant(0))?;
            call.also_return(Value::int(0));
            Some(call.value(1).clone())
        });
    }
    // Only a decimal number has a sign.
    let (signed, unsigned) = (call.int(0), z.wrap(&call.int(0), Width::unsigned(call.width(0).bits)));
    let mut lengths = Int::EMPTY;
    for radix in valid.values(35)? {
        let (low, high) = if radix == 10 { signed.bounds()? } else { unsigned.bounds()? };
        let length = |number: i128| u64::from(number.abs().max(1).ilog(radix)) + 1 + u64::from(number < 0);
        lengths = z.join(&lengths, &between(length(0.clamp(low, high)), length(low).max(length(high))));
    }
    put(call, 1, Int::range(b'-'.into(), b'z'.into()), lengths)
}

fn fixed(call: &mut LibraryCall) -> Option<Value> {
    let number = call.path.state.env.float(call.value(0)).clone();
    let ((low, high), (_, precision)) = (call.int(1).bounds()?, span(&call.int(2)));
    let rounding = 0.5 * 0.1f64.powi(span(&call.int(2)).0 as i32);
    let length = |(side, sign): (&Float, u64)| {
        // The library keeps seven digits.
        let whole = (side.abs().bounds()?.1 * 1.000_001 + rounding).floor();
        Some(sign + format!("{whole:.0}").len() as u64 + precision + u64::from(precision > 0))
    };
    let finite = number.finite_part().by_sign().iter().zip([1, 0]).filter_map(length).max();
    let special = (number.may_be_nan() || number.may_be_infinite()).then_some("-INF".len() as u64);
    let longest = finite.max(special)?;
    let (narrowest, widest) = (0.clamp(low, high).unsigned_abs() as u64, low.abs().max(high.abs()) as u64);
    put(call, 3, Int::range(b' '.into(), b'z'.into()), between(narrowest.max(1), widest.max(longest)))
}
