//! `never` and `cancelled` are proofs: no run of a generated program may contradict one.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::generator::Program;
use crate::support::Sandbox;

const RUNS: u64 = 48;

/// `BITAN_AUDIT_PROGRAMS` asks for a longer search.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("BITAN_AUDIT_PROGRAMS").map_or(80, |count| count.parse().unwrap())
}

/// The worst verdict on each line that has a site.
fn verdicts(source: &str, effort: &str) -> BTreeMap<u64, String> {
    let run =
        Sandbox::new().with("main.c", source).run(&format!("audit --format json --effort {effort} main.c"));
    assert!(matches!(run.status, 0 | 1), "{}\n{source}", run.stderr);
    let (report, mut verdicts) = (run.json(), BTreeMap::new());
    for wanted in ["never", "cancelled", "escapes"] {
        let sites = report["sites"].as_array().unwrap().iter().filter(|site| site["verdict"] == wanted);
        verdicts.extend(sites.map(|site| (site["line"].as_u64().unwrap(), wanted.to_owned())));
    }
    verdicts
}

struct Comparison {
    contradictions: Vec<String>,
    /// Lines that did wrap and are proved cancelled.
    cancelled: usize,
    escaped: usize,
}

/// Compares the runs of a program with the audit of `shown` of its text.
fn compare(seed: u64, shown: impl Fn(&str) -> String) -> Comparison {
    let program = Program::new(seed);
    let effort = if seed.is_multiple_of(8) { "auto" } else { "quick" };
    let (verdicts, observed) = (verdicts(&shown(&program.source), effort), program.observe(RUNS));
    let verdict = |line: &u64| verdicts.get(line).map_or("never", String::as_str);
    let wrapped = observed.wrapped.iter().filter(|line| verdict(line) == "never");
    let escaped = observed.escaped.iter().filter(|line| verdict(line) == "cancelled");
    let contradiction =
        |line| format!("seed {seed}, line {line} is not `{}`:\n{}", verdict(line), program.source);
    Comparison {
        contradictions: wrapped.chain(escaped).map(contradiction).collect(),
        cancelled: observed.wrapped.iter().filter(|line| verdict(line) == "cancelled").count(),
        escaped: observed.escaped.len(),
    }
}

#[test]
fn no_run_contradicts_a_proof() {
    let all: Vec<_> = seeds().into_par_iter().map(|seed| compare(seed, str::to_owned)).collect();
    if let Some(first) = all.iter().flat_map(|one| &one.contradictions).next() {
        panic!("{first}");
    }
    // Calling everything `escapes`, or generating nothing that wraps, would pass too.
    assert!(all.iter().map(|one| one.cancelled).sum::<usize>() > all.len());
    assert!(all.iter().map(|one| one.escaped).sum::<usize>() > all.len());
}

/// An audit with a broken rule gives the verdicts that the right audit gives for another program.
#[test]
fn a_broken_rule_is_contradicted() {
    let broken_rules = [
        ("a division keeps a value right", " / ", " + "),
        ("a right shift keeps a value right", " >> ", " ^ "),
        ("`|` restores as a mask does", " | ", " & "),
        ("a volatile object is no output", "volatile unsigned", "unsigned"),
        ("a cast to 16 bits keeps 32 right", "unsigned short", "unsigned"),
    ];
    for (rule, operation, taken_for) in broken_rules {
        let is_found =
            |seed| !compare(seed, |source| source.replace(operation, taken_for)).contradictions.is_empty();
        assert!((0..400).any(is_found), "no run contradicts that {rule}");
    }
}
