//! Runs every interleaving of small random programs on the concrete interpreter. The analysis must
//! report each fault and each race that occurs, and allow each value.

mod explore;
mod generate;

use std::ops::Range;

use rayon::prelude::*;

use self::explore::Seen;
use self::generate::{Generated, Scheduler};
use crate::support::Sandbox;

const FEW: u64 = 24;
/// For each scheduler, unless `SEEDS` and `FIRST_SEED` say otherwise.
const MANY: u64 = 80;

/// Returns what has been seen, once the analysis is known to cover it.
fn check(seed: u64, scheduler: Scheduler) -> Seen {
    let program = Generated::new(seed, scheduler);
    let seen = explore::explore(&program);
    let source = program.for_analysis(&seen.values);
    let (target, disabling, enabling) = match scheduler {
        Scheduler::Threads | Scheduler::Nvic => ("arm32", "cpsid i", "cpsie i"),
        Scheduler::Plain => ("riscv32", "csrci mstatus, 8", "csrsi mstatus, 8"),
        Scheduler::Masking => ("msp430", "dint", "eint"),
    };
    let source =
        source.replace("DISABLING", &format!("{disabling:?}")).replace("ENABLING", &format!("{enabling:?}"));
    let mut config = format!("version = 1\ntarget = \"{target}\"\n");
    if let Some([_, first, second]) = program.priorities {
        config += &format!("priority = {{ task1_IRQHandler = {first}, task2_IRQHandler = {second} }}\n");
    }
    let effort = if seed.is_multiple_of(3) { "auto" } else { "quick" };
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

fn check_all(seeds: Range<u64>, scheduler: Scheduler) {
    let all: Vec<Seen> = seeds.into_par_iter().map(|seed| check(seed, scheduler)).collect();
    for kind in ["data-race", "division-by-zero", "out-of-bounds"] {
        assert!(
            all.iter().any(|seen| seen.faults.iter().any(|(_, found)| *found == kind)),
            "no program has {kind}"
        );
    }
}

#[test]
fn threads_do_nothing_that_the_analysis_misses() {
    check_all(0..FEW, Scheduler::Threads);
}

#[test]
fn interrupts_do_nothing_that_the_analysis_misses() {
    [Scheduler::Plain, Scheduler::Masking, Scheduler::Nvic]
        .into_iter()
        .for_each(|scheduler| check_all(0..FEW, scheduler));
}

#[test]
#[ignore = "needs some minutes"]
fn many_more_programs() {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("FIRST_SEED").unwrap_or(FEW);
    for scheduler in [Scheduler::Threads, Scheduler::Plain, Scheduler::Masking, Scheduler::Nvic] {
        check_all(first..first + number("SEEDS").unwrap_or(MANY), scheduler);
    }
}
