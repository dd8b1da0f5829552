//! Runs every interleaving of small random programs on the concrete interpreter. The analysis must
//! report each fault and each race that occurs, and allow each value.

mod explore;
mod generate;

use std::ops::Range;

use rayon::prelude::*;

use self::explore::Seen;
use self::generate::Generated;
use crate::support::Sandbox;

const FEW: u64 = 24;
const MANY: u64 = 200;

/// Returns what has been seen, once the analysis is known to cover it.
fn check(seed: u64, has_threads: bool) -> Seen {
    let program = Generated::new(seed, has_threads);
    let seen = explore::explore(&program);
    let source = program.for_analysis(&seen.values);
    let mut config = "version = 1\ntarget = \"arm32\"\n".to_owned();
    if !has_threads {
        config += "interrupt = [\"task1\", \"task2\"]\n";
    }
    if let Some([_, first, second]) = program.priorities {
        config += &format!("priority = {{ task1 = {first}, task2 = {second} }}\n");
    }
    let effort = if seed >= FEW && seed.is_multiple_of(4) { "auto" } else { "quick" };
    let sandbox = Sandbox::new().with("main.c", &source).with("bitan.toml", &config);
    let run = sandbox.run(&format!("check --format json --effort {effort} main.c"));
    let context = format!("seed {seed}\n{config}\n{source}\n{}", run.stderr);
    assert!(matches!(run.status, 0 | 1), "exit {}; {context}", run.status);
    let alarms = run.alarms();
    let count =
        |line: usize, kind: &str| alarms.iter().filter(|alarm| **alarm == format!("{line} {kind}")).count();
    for (line, kind) in &seen.faults {
        assert!(count(*line, kind) > 0, "no {kind} on line {line}; {context}");
    }
    for (line, values) in &seen.values {
        assert_eq!(
            count(*line, "assertion"),
            values.len(),
            "one of {values:?} is ruled out on line {line}; {context}"
        );
    }
    seen
}

fn check_all(seeds: Range<u64>, has_threads: bool) {
    let all: Vec<Seen> = seeds.into_par_iter().map(|seed| check(seed, has_threads)).collect();
    for kind in ["data-race", "division-by-zero", "out-of-bounds"] {
        assert!(
            all.iter().any(|seen| seen.faults.iter().any(|(_, found)| *found == kind)),
            "no program has {kind}"
        );
    }
}

#[test]
fn threads_do_nothing_that_the_analysis_misses() {
    check_all(0..FEW, true);
}

#[test]
fn interrupts_do_nothing_that_the_analysis_misses() {
    check_all(0..FEW, false);
}

#[test]
#[ignore = "needs some minutes"]
fn many_more_programs() {
    check_all(FEW..MANY, true);
    check_all(FEW..MANY, false);
}
