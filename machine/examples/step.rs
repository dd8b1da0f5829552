//! Runs instructions for `testsuite/machine/lifters.py`, which compares the results with a simulator's.
//!
//! Each line of input is an instruction set, an address, code, a number of instructions, and the
//! registers, all in hexadecimal. Each line of output is a JSON object, or `null` for unknown code.
//! `step bytes OPCODE` runs one AVR instruction on all operands instead, and `step bits OPCODE` counts
//! the bits that it keeps known, with the best operators and with plain ones.

use std::io::{BufRead, Write};

use bitan_machine::probe::Probe;

/// The simulators fill memory by the same rule.
fn byte_at(is_program: bool, address: u64) -> u8 {
    ((address as u16).wrapping_mul(if is_program { 59 } else { 167 }) >> 3) as u8
}

/// For each case, `r16`, `r0`, `r1` and `SREG` after an AVR instruction on `r16` and `r17`.
fn on_all_bytes(opcode: u16) -> Vec<u8> {
    let probe = Probe::new("avr", 0, opcode.to_le_bytes().into()).expect("a known instruction set");
    let state = |case: u64| {
        let mut state = vec![(0, 0); probe.registers().len() + 1];
        (state[16].0, state[17].0, state[32].0, state[33].0) =
            (case >> 8 & 0xff, case & 0xff, case >> 16 & 1, case >> 17);
        state
    };
    let mut results = Vec::new();
    probe.run(1, false, (0..4 << 16).map(state), &byte_at, |_, outcome| {
        let registers = outcome.expect("the instruction is known").registers;
        assert!(registers.iter().all(|&(_, unknown)| unknown == 0), "constants give constants");
        let status = (0..7).fold(0, |status, bit| status | registers[32 + bit].0 << bit);
        results.extend([registers[16].0, registers[0].0, registers[1].0, status].map(|byte| byte as u8));
    });
    results
}

/// The mean known bits of `r16` and of six flags, when each bit that goes in is 0, 1 or unknown at random.
fn known_bits(opcode: u16, is_plain: bool) -> [f64; 2] {
    const CASES: u32 = 5000;
    let probe = Probe::new("avr", 0, opcode.to_le_bytes().into()).expect("a known instruction set");
    let mut random = fastrand::Rng::with_seed(1);
    let state = |_| {
        let mut value = |bits: u8| {
            (0..bits)
                .map(|_| random.u64(..3))
                .fold((0, 0), |(ones, unknown), bit| (ones << 1 | bit & 1, unknown << 1 | bit >> 1))
        };
        probe.registers().iter().map(|(_, bits)| *bits).chain([1]).map(&mut value).collect()
    };
    let mut known = [0; 2];
    probe.run(1, is_plain, (0..CASES).map(state), &byte_at, |_, outcome| {
        let registers = outcome.expect("the instruction is known").registers;
        known[0] += 8 - registers[16].1.count_ones();
        known[1] += registers[32..38].iter().map(|flag| 1 - flag.1 as u32).sum::<u32>();
    });
    known.map(|bits| f64::from(bits) / f64::from(CASES))
}

fn main() -> std::io::Result<()> {
    let number = |text: &str| u64::from_str_radix(text, 16).expect("a hexadecimal number");
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    if let [_, mode, opcode] = &std::env::args().collect::<Vec<_>>()[..] {
        let opcode = number(opcode) as u16;
        return match mode.as_str() {
            "bytes" => out.write_all(&on_all_bytes(opcode)),
            _ => writeln!(out, "{:?}", [false, true].map(|is_plain| known_bits(opcode, is_plain))),
        };
    }
    for line in std::io::stdin().lock().lines() {
        let line = line?;
        let fields: Vec<&str> = line.split(' ').collect();
        let (address, count) = (number(fields[1]), number(fields[3]) as usize);
        let code: Vec<u8> =
            (0..fields[2].len()).step_by(2).map(|index| number(&fields[2][index..index + 2]) as u8).collect();
        let memory = |is_program, at: u64| {
            let is_code = is_program || fields[0] != "avr";
            let own =
                at.checked_sub(address).and_then(|offset| code.get(offset as usize)).filter(|_| is_code);
            own.copied().unwrap_or(byte_at(is_program, at))
        };
        let probe = Probe::new(fields[0], address, code.clone()).expect("a known instruction set");
        let mut state: Vec<_> = fields[4..].iter().map(|field| (number(field), 0)).collect();
        state.resize(probe.registers().len() + 1, (0, 0));
        let mut answer = serde_json::Value::Null;
        probe.run(count, false, std::iter::once(state), &memory, |_, outcome| {
            if let Some(outcome) = outcome {
                let stored: Vec<_> = outcome.stored.into_iter().collect();
                answer = serde_json::json!({"name": outcome.mnemonic, "registers": outcome.registers, "stored": stored, "next": outcome.next});
            }
        });
        writeln!(out, "{answer}")?;
    }
    out.flush()
}
