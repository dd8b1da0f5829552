//! Times the derivation of some operators: `cargo run --release -p bitan-domains --example derive_times`.

use std::time::Instant;

use bitan_domains::derive::{Domain, Table, derive};

type Function = fn(u8, u8) -> u8;

/// A function with no structure for a decision diagram to use.
fn scrambled(a: u8, b: u8) -> u8 {
    let mix = |word: u32, _| (word ^ word >> 15).wrapping_mul(0x2c1b_3c6d);
    ((0..4).fold(u32::from(a) << 8 | u32::from(b), mix) >> 24) as u8
}

fn main() -> Result<(), String> {
    let functions: [(&str, Function); 6] = [
        ("a + b", u8::wrapping_add),
        ("a ^ b", |a, b| a ^ b),
        ("a / b", |a, b| a.checked_div(b).unwrap_or(0)),
        ("a * b", u8::wrapping_mul),
        ("a * b >> 8", |a, b| ((u16::from(a) * u16::from(b)) >> 8) as u8),
        ("a hash", scrambled),
    ];
    for (name, function) in functions {
        let table =
            Table::new(2, (0..=u16::MAX).map(|index| function((index >> 8) as u8, index as u8)).collect())?;
        for domain in [Domain::Bitfield, Domain::Interval] {
            let start = Instant::now();
            let operator = derive(&table, domain);
            let (seconds, nodes) = (start.elapsed().as_secs_f64(), operator.size());
            let kilobytes = operator.emit_rust("operator").len() / 1000;
            println!("{name:10} {domain:?} {seconds:6.2} s {nodes:8} nodes {kilobytes:6} kB of Rust");
        }
    }
    Ok(())
}
