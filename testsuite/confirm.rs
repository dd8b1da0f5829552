//! Confirmed alarms: they are found, they are real, and their inputs fail natively too.

use std::path::{Path, PathBuf};
use std::process::Command;

use bitan::analysis::{self, Failure, Monitor, Outcome, Settings};
use bitan::confirm::confirm;
use rayon::prelude::*;
use serde_json::Value;

use crate::interpreter::compile;
use crate::support::{Sandbox, check, run_in};

/// Gives the inputs in the environment variable `INPUTS` to a case, in order.
const REPLAY: &str = r#"#include <stdlib.h>
static char *rest;
static char *inputs(void) { return rest ? rest : getenv("INPUTS"); }
int __VERIFIER_nondet_int(void) { return strtoll(inputs(), &rest, 10); }
long long __VERIFIER_nondet_longlong(void) { return strtoll(inputs(), &rest, 10); }
unsigned __VERIFIER_nondet_uint(void) { return strtoull(inputs(), &rest, 10); }
unsigned long long __VERIFIER_nondet_ulonglong(void) { return strtoull(inputs(), &rest, 10); }
float __VERIFIER_nondet_float(void) { return strtod(inputs(), &rest); }
double __VERIFIER_nondet_double(void) { return strtod(inputs(), &rest); }
"#;

/// The kinds that gcc's sanitizers and `assert` catch.
const CAUGHT_NATIVELY: &[&str] = &[
    "assertion",
    "signed-overflow",
    "division-by-zero",
    "invalid-shift",
    "float-to-int",
    "out-of-bounds",
    "misaligned",
    "null-dereference",
    "invalid-free",
];

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testsuite/cases")
}

fn confirmed(report: &Value) -> Vec<Value> {
    report["alarms"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|alarm| alarm["certainty"] == "confirmed")
        .cloned()
        .collect()
}

fn confirmed_in_case(path: &Path) -> Vec<Value> {
    let text = std::fs::read_to_string(path).unwrap();
    let options = text
        .lines()
        .filter_map(|line| line.strip_prefix("// args: "))
        .flat_map(|line| shlex::split(line).unwrap());
    let common =
        ["check", "--no-config", "--format", "json", "-I", ".", path.to_str().unwrap()].map(String::from);
    confirmed(&run_in(&folder(), common.into_iter().chain(options)).json())
}

fn input_values(alarm: &Value) -> Vec<String> {
    let inputs = alarm["inputs"].as_array().unwrap().iter();
    inputs.map(|input| input["value"].to_string().trim_matches('"').to_owned()).collect()
}

/// The inputs of each confirmed alarm.
fn witnesses(source: &str, arguments: &str) -> Vec<Vec<String>> {
    confirmed(&check(source, arguments).exits(1).json()).iter().map(input_values).collect()
}

#[test]
fn most_marked_faults_are_confirmed_and_nothing_else() {
    let paths = glob::glob(folder().join("*/*.c").to_str().unwrap()).unwrap().map(Result::unwrap);
    // The others are mostly about tasks, devices and library functions that the interpreter cannot run.
    let runnable = [
        "audit",
        "basic",
        "bits",
        "floatbits",
        "language",
        "pitfalls",
        "precision",
        "punning",
        "relations",
        "targets",
        "wrap",
    ];
    let paths: Vec<_> =
        paths.filter(|path| runnable.iter().any(|name| path.starts_with(folder().join(name)))).collect();
    let counts = paths.par_iter().map(|path| {
        let text = std::fs::read_to_string(path).unwrap();
        let marked: Vec<u64> = (1..)
            .zip(text.lines())
            .filter(|(_, line)| line.contains("// ALARM"))
            .map(|(number, _)| number)
            .collect();
        if marked.is_empty() {
            return (0, 0);
        }
        let lines: Vec<_> =
            confirmed_in_case(path).iter().map(|alarm| alarm["line"].as_u64().unwrap()).collect();
        assert!(lines.iter().all(|line| marked.contains(line)), "{}: {lines:?}", path.display());
        (marked.iter().filter(|line| lines.contains(line)).count(), marked.len())
    });
    let (found, marked) = counts.reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    assert!(marked > 0 && found * 100 >= marked * 90, "{found} of {marked}");
}

/// Gives the number of alarms that were replayed.
fn replay_natively(path: &Path) -> usize {
    let sandbox = Sandbox::new().with("replay.c", REPLAY);
    let sanitizers = "-fsanitize=address,undefined,bounds-strict,float-cast-overflow,float-divide-by-zero";
    let mut gcc = Command::new("gcc");
    gcc.args(["-w", "-g", "-fno-builtin", "-fno-sanitize-recover=all", sanitizers, "-I"]).arg(folder());
    let built =
        gcc.arg(path).arg(sandbox.path("replay.c")).args(["-lm", "-o"]).arg(sandbox.path("native")).status();
    assert!(built.unwrap().success());
    let mut alarms = confirmed_in_case(path);
    alarms.retain(|alarm| CAUGHT_NATIVELY.iter().any(|kind| alarm["kind"] == *kind));
    for alarm in &alarms {
        let mut native = Command::new(sandbox.path("native"));
        let run = native
            .env("INPUTS", input_values(alarm).join(" "))
            .env("ASAN_OPTIONS", "detect_leaks=0")
            .output()
            .unwrap();
        let (log, place) = (
            String::from_utf8_lossy(&run.stderr),
            format!("{}:{}", path.file_name().unwrap().display(), alarm["line"]),
        );
        assert!(!run.status.success() && log.contains(&place), "{place} with {}:\n{log}", alarm["inputs"]);
    }
    alarms.len()
}

#[test]
fn reported_inputs_fail_natively() {
    let cases = [
        "basic/int_min_division.c",
        "basic/record_alignment.c",
        "basic/saturating_counters.c",
        "basic/shift_counts.c",
        "floatbits/finite_by_bits.c",
        "floatbits/unit_interval_from_bits.c",
        "language/flexible_array_member.c",
        "wrap/accumulator_loop.c",
        "basic/adc_scaling.c",
    ];
    cases.par_iter().for_each(|case| assert!(replay_natively(&folder().join(case)) > 0, "{case}"));
}

/// An endless loop over `count` functions. Every 20th has a fault, which needs one value that depends on the state.
fn control_program(count: usize) -> String {
    let mut text = "#include <assert.h>\nint __VERIFIER_nondet_int(void);\nint state;\n".to_owned();
    for index in 0..count {
        let steps = "state = (state * 5 + 3) % 1000; if (mode > 3) state /= 2; ".repeat(4);
        let fault = [
            "assert(__VERIFIER_nondet_int() * 3LL - state * 3 != 4323);",
            "if (__VERIFIER_nondet_int() == state + 77) state = 1 / (mode - mode);",
            "state = 100 / (__VERIFIER_nondet_int() - 1LL - state) & 255;",
        ][index / 20 % 3];
        text += &format!(
            "void node{index}(int mode) {{ {steps}{} }}\n",
            if index % 20 == 19 { fault } else { "" }
        );
    }
    let calls: String = (0..count).map(|index| format!("node{index}(mode); ")).collect();
    text + &format!("int main(void) {{ for (;;) {{ int mode = __VERIFIER_nondet_int(); {calls} }} }}\n")
}

#[test]
fn faults_far_into_a_large_program_are_confirmed_by_real_runs() {
    let sandbox = Sandbox::new().with("large.c", control_program(200));
    assert_eq!(replay_natively(&sandbox.path("large.c")), 10);
}

#[test]
fn the_search_grows_in_step_with_the_program() {
    let steps = |count| {
        let (program, settings) = (compile(&control_program(count), "x86_64"), Settings::default());
        let quick = Settings { effort: analysis::Effort::Quick, ..Settings::default() };
        let mut outcome = analysis::analyse(&program, &quick, &Monitor::default()).unwrap();
        confirm(&program, &settings, &mut outcome, &Monitor::default(), true).unwrap();
        assert!(
            outcome.alarms.iter().all(|alarm| matches!(alarm.certainty, analysis::Certainty::Confirmed(_)))
        );
        outcome.stats.iter().find(|(name, _)| *name == "steps to confirm alarms").unwrap().1
    };
    let (small, large) = (steps(200), steps(800));
    assert!(large < 6 * small, "{small}, then {large}");
}

#[test]
fn an_analysis_that_is_cancelled_at_its_end_proves_nothing() {
    let (program, monitor) = (compile("int main(void) { return 0; }", "x86_64"), Monitor::default());
    let mut cancel = |_: &mut Outcome, _| {
        monitor.cancel.store(true, std::sync::atomic::Ordering::Relaxed);
        Ok(())
    };
    let outcome = analysis::analyse_and_confirm(&program, &Settings::default(), &monitor, &mut cancel);
    assert!(!outcome.unwrap().incomplete.is_empty());
}

#[test]
fn the_human_report_tells_the_input() {
    let source = "volatile int sensor;\nint main(void) {\n  int level = sensor;\n  return level < 0 ? 0 : 100 / (level - 701);\n}";
    let sandbox = Sandbox::new().with("main.c", source);
    sandbox.run("check main.c").exits(1).prints("fails when `sensor` reads 701 at main.c:3");
    assert_eq!(
        sandbox.run("check main.c --format json").stdout,
        sandbox.run("check main.c --format json").stdout
    );
    assert!(witnesses(source, "--effort quick").is_empty());
}

#[test]
fn magic_numbers_and_linear_conditions_are_solved() {
    let source = "#include <assert.h>
        int sensor(void); int key, gain;
        int main(void) {
            key = sensor(), gain = sensor();
            if (key != 0x5eed1e55 || gain < 0 || gain > 10000000) return 0;
            assert(gain * 37 + 5 != 45678984);
        }";
    assert_eq!(witnesses(source, ""), [["1592598101", "1234567"]]);
}

#[test]
fn arguments_and_failed_allocations_are_inputs() {
    assert_eq!(witnesses("int share(unsigned char parts) { return 100 / (parts - 77); }", ""), [["77"]]);
    assert_eq!(witnesses("#include <stdlib.h>\nint main(void) { *(int *)malloc(4) = 1; }", ""), [["0"]]);
}

#[test]
fn what_no_run_can_show_stays_unconfirmed() {
    let after_unknown_code = "void fill(int *); int main(void) { int x = 0; fill(&x); return 1 / x; }";
    assert!(witnesses(after_unknown_code, "").is_empty());
    let behind_a_fault = "int main(void) { int x = 40;\n x = 1 << x;\n return 1 / (x - x); }";
    assert_eq!(witnesses(behind_a_fault, "").len(), 1);
}

#[test]
fn a_run_that_contradicts_the_analysis_withdraws_the_proof() {
    let source = "unsigned char sensor(void); int a[4];
        int main(void) { int x = sensor(); if (x == 9) return 1 / (x - 9); return x > 200 ? a[x] : 3; }";
    let (program, settings, monitor) = (compile(source, "x86_64"), Settings::default(), Monitor::default());
    let sound = analysis::analyse(&program, &settings, &monitor).unwrap();
    let objection = |spoil: fn(&mut Outcome)| {
        let mut outcome = sound.clone();
        spoil(&mut outcome);
        match confirm(&program, &settings, &mut outcome, &monitor, true) {
            Err(Failure::Incomplete { message, .. }) => message,
            _ => String::new(),
        }
    };
    assert_eq!(objection(|_| {}), "");
    let missed = objection(|outcome| outcome.alarms.retain(|alarm| alarm.kind.name() == "division-by-zero"));
    assert!(missed.contains("out-of-bounds") && missed.contains("`sensor` = 2"), "{missed}");
    assert!(objection(|outcome| outcome.exit_status = Some((0, 2))).contains("status 3"));
}

const HASHED: &str = "#include <bitan.h>
    int table[4];
    int main(void) {
      unsigned x = bitan_unsigned(0, -1u), mixed = (x ^ x >> 13) * 0x5bd1e995u;
      if (mixed != 0x7ffffffe) return 0;
      int sum = (int)mixed + 6;
      return table[sum & 7];
    }";

#[test]
fn the_solver_finds_inputs_that_the_search_does_not() {
    let searched = check(HASHED, "--disable-domain solver").exits(1).json();
    assert!(confirmed(&searched).is_empty());
    let alarms = &check(HASHED, "").exits(1).json()["alarms"];
    assert_eq!([&alarms[0]["certainty"], &alarms[1]["certainty"]], ["confirmed"; 2]);
    let x: u32 = input_values(&alarms[0])[0].parse().unwrap();
    assert_eq!((x ^ x >> 13).wrapping_mul(0x5bd1e995), 0x7ffffffe);
    let says_so = |alarm: &Value| alarm.to_string().contains("gone on past a signed-overflow");
    assert!(!says_so(&alarms[0]) && says_so(&alarms[1]), "{alarms}");
}

#[test]
fn the_solver_costs_nothing_unless_an_alarm_is_open() {
    let work = |body: &str| {
        let source =
            format!("volatile unsigned in; int main(void) {{ unsigned x = in | 1; return {body}; }}");
        check(&source, "--stats").json()["stats"]["solver work"].as_u64()
    };
    assert_eq!([work("9 / x"), work("9 / (x - 1)")], [None; 2]);
    assert!(work("9 / (x << __builtin_clz(x) >> 31)").is_some_and(|work| work < 100_000));
    let source = "volatile unsigned in; int main(void) { unsigned x = in | 1; return 9 / (x << __builtin_clz(x) >> 31); }";
    assert_eq!(check(source, "").exits(0).json()["summary"]["proved_by_solver"], 1);
}

#[test]
fn an_audit_gives_inputs_and_shows_customary_wraps_last() {
    let source = "#include <ctype.h>
        volatile unsigned in, out;
        volatile signed char letter;
        static unsigned hash(unsigned x) { return (x ^ x >> 15) * 0x2c1b3c6du; }
        static int is_digit(void) { return isdigit((unsigned char)letter); }
        static unsigned scale(unsigned x) { return x <= 1000 ? x * 4299268u / 7 : 0; }
        int main(void) { out = hash(in); out = is_digit() != 0; out = scale(in % 2000); }";
    let report = Sandbox::new().with("main.c", source).run("audit --format json main.c").exits(1).json();
    let chains = report["chains"].as_array().unwrap();
    let line = |chain: &Value| report["sites"][chain["sites"][0].as_u64().unwrap() as usize]["line"].clone();
    assert_eq!(Vec::from_iter(chains.iter().map(line)), [6, 4, 5]);
    let last = chains[0]["inputs"].as_array().unwrap().last().unwrap().as_str().unwrap();
    assert!(
        [999, 1000].contains(&(last.strip_prefix("in = ").unwrap().parse::<u32>().unwrap() % 2000)),
        "{last}"
    );
}
