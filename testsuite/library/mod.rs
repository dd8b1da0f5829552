//! The models of the C library against glibc. Each call is run natively on random and edge arguments, and
//! then analysed with those arguments and with ranges around them: the result and `errno` that were observed must
//! never be ruled out.
#![cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;
use rayon::prelude::*;

use crate::support::Sandbox;

const CALLS: &str = include_str!("calls.txt");
const PRELUDE: &str = include_str!("prelude.h");

const TEXT_SIZE: usize = 13;

/// An argument as a constant, and as a range that holds it.
type Spellings = [String; 2];

fn integer(rng: &mut Rng, ty: &str, value: i64, (low, high): (i64, i64)) -> Spellings {
    let mut reach = || if rng.bool() { rng.i64(0..3) } else { rng.i64(0..=i64::MAX) >> rng.u32(0..64) };
    let (low, high) = (value.saturating_sub(reach()).max(low), value.saturating_add(reach()).min(high));
    let literal = |number: i64| format!("(long long){}ULL", number as u64);
    [format!("({ty}){}", literal(value)), format!("({ty})bitan_int({}, {})", literal(low), literal(high))]
}

fn edge_or_random(rng: &mut Rng, low: i64, high: i64) -> i64 {
    let edge = rng.choice([low, high, 0, -1, 9, 10, 99, 100, 255, 256, -1000]).unwrap();
    if rng.bool() { edge } else { rng.i64(low..=high) >> rng.u32(0..=high.ilog2()) }
}

fn character(rng: &mut Rng) -> i64 {
    rng.choice(b"0011279aabAxZ ,,-\xe9\0").copied().unwrap().into()
}

fn argument(rng: &mut Rng, letter: char) -> Spellings {
    let (ty, bounds) = match letter {
        'z' => ("size_t", (0, TEXT_SIZE as i64 - 1)),
        'c' => ("int", (0, 255)),
        'k' => ("int", (-1, 255)),
        'i' => ("int", (i32::MIN.into(), i32::MAX.into())),
        'l' => ("long", (i64::MIN, i64::MAX)),
        _ => {
            let edge = rng
                .choice([0.0, 0.5, 2.5, 9.9999999, 99.5, 1e-5, 1e-310, 1e99, 9.9999999e99, 1e300])
                .unwrap();
            let size = if rng.bool() { edge } else { rng.f64() * 10f64.powi(rng.i32(-8..20)) };
            let value = if rng.bool() { size } else { -size };
            let [below, above] = [(); 2].map(|()| size * rng.choice([0.0, 1e-9, 0.5, 3.0]).unwrap());
            return [
                format!("({value:e})"),
                format!("bitan_double({:e}, {:e})", value - below, value + above),
            ];
        }
    };
    let value = match letter {
        'c' => character(rng),
        'z' | 'k' => rng.i64(bounds.0..=bounds.1),
        _ => edge_or_random(rng, bounds.0, bounds.1),
    };
    integer(rng, ty, value, bounds)
}

/// The declaration of a string of which some bytes, in the second spelling, are ranges.
fn text(rng: &mut Rng, name: &str, bytes: &[i64]) -> Spellings {
    let each: Vec<Spellings> = bytes.iter().map(|&byte| integer(rng, "char", byte, (0, 255))).collect();
    [0, 1].map(|ranged| {
        let list: Vec<&str> =
            each.iter().map(|byte| &*byte[if rng.u8(..4) == 0 { ranged } else { 0 }]).collect();
        format!("char {name}[{TEXT_SIZE}] = {{{}}}; ", list.join(", "))
    })
}

/// The body of a function that leaves the result in `r`.
fn instance(rng: &mut Rng, call: &str) -> Spellings {
    let first: Vec<i64> = (1..TEXT_SIZE).map(|_| character(rng)).collect();
    let shared = rng.usize(..TEXT_SIZE);
    let second: Vec<i64> =
        (0..first.len()).map(|at| if at < shared { first[at] } else { character(rng) }).collect();
    let mut parts = vec![text(rng, "s", &first), text(rng, "t", &second)];
    // In a format, `$` follows a digit.
    let call = call.replace("1$", "1\\044").replace("2$", "2\\044");
    let mut pieces = call.split('$');
    let mut expression = pieces.next().unwrap().to_string();
    for (index, piece) in pieces.enumerate() {
        let spellings = argument(rng, piece.chars().next().unwrap());
        parts.push(spellings.map(|value| format!("__typeof__({value}) a{index} = {value}; ")));
        write!(expression, "a{index}{}", &piece[1..]).unwrap();
    }
    [0, 1].map(|ranged| {
        let declarations: String = parts.iter().map(|part| &*part[ranged]).collect();
        let wide = if call.contains("wc") || call.contains("wmem") || call.contains("swprintf") {
            "WIDE; "
        } else {
            ""
        };
        format!("VARIABLES; {declarations}{wide}errno = 0; long long r = {expression};")
    })
}

/// The result and `errno` of each body, which runs in a process of its own.
fn native_results(bodies: &[Spellings]) -> Vec<(u64, u64)> {
    let calls: String =
        bodies.iter().map(|[body, _]| format!("if (is_child()) {{ {body} report(r); }}\n")).collect();
    let sandbox = Sandbox::new()
        .with("native.c", format!("{PRELUDE}int main(void) {{\n{calls}}}\n"))
        .with("text", "12 apples\n");
    let build = Command::new("gcc")
        .current_dir(sandbox.path(""))
        .args(["-w", "-fno-builtin", "native.c", "-lm"])
        .output();
    let build = build.expect("gcc is installed");
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let run = Command::new(sandbox.path("a.out")).current_dir(sandbox.path("")).output().unwrap();
    let output = String::from_utf8(run.stdout).unwrap();
    let results: Vec<(u64, u64)> = output
        .lines()
        .map(|line| line.split_once(' ').unwrap())
        .map(|(result, errno)| (result.parse().unwrap(), errno.parse().unwrap()))
        .collect();
    assert!(run.status.success(), "this one crashes: {}", bodies[results.len()][0]);
    results
}

/// Analyses each body by itself, and returns those for which an assertion is not judged as `may_fail` says.
fn misjudged(bodies: &[(String, bool)]) -> Vec<String> {
    let mut source = PRELUDE.to_string();
    for (index, (body, _)) in bodies.iter().enumerate() {
        writeln!(source, "static void call{index}(void) {{ {body} exit(0); }}").unwrap();
    }
    let cases: String = (0..bodies.len()).map(|index| format!("case {index}: call{index}();\n")).collect();
    write!(source, "int main(void) {{ switch (bitan_int(0, {})) {{\n{cases}}} }}\n", bodies.len()).unwrap();
    let run = Sandbox::new()
        .with("main.c", source)
        .run("check --no-config --format json --effort quick main.c")
        .exits(1);
    let alarms = run.alarms();
    let numbered = (PRELUDE.lines().count() + 1..).zip(bodies);
    let wrong =
        numbered.filter(|(line, (_, may_fail))| alarms.contains(&format!("{line} assertion")) != *may_fail);
    wrong
        .map(|(_, (body, may_fail))| format!("{}: {body}", if *may_fail { "UNSOUND" } else { "INEXACT" }))
        .collect()
}

/// Tries the calls whose first column is one of `marks`.
fn failures(seed: u64, marks: &[&str]) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let calls: Vec<(&str, &str)> = CALLS
        .lines()
        .filter_map(|line| line.split_at_checked(2))
        .filter(|(mark, _)| marks.contains(mark))
        .collect();
    let bodies: Vec<Spellings> = calls.iter().map(|(_, call)| instance(&mut rng, call)).collect();
    let mut checks = Vec::new();
    for (((mark, _), [constant, ranged]), (result, errno)) in
        calls.iter().zip(&bodies).zip(native_results(&bodies))
    {
        let spellings = if *mark == "! " { &[constant][..] } else { &[constant, ranged] };
        let differs = format!("assert(r != {result}ULL || errno != {errno});");
        checks.extend(spellings.iter().map(|body| (format!("{body} {differs}"), true)));
        checks.extend((*mark == "= ").then(|| (format!("{constant} assert(r == {result}ULL);"), false)));
    }
    misjudged(&checks)
}

/// `BITAN_LIBRARY_SEEDS` asks for a longer campaign.
#[test]
fn models_contain_the_results_of_glibc() {
    let seeds =
        std::env::var("BITAN_LIBRARY_SEEDS").map_or(3, |count| count.parse().expect("a number of seeds"));
    let failures: Vec<String> =
        (0..seeds).into_par_iter().flat_map(|seed| failures(seed, &["= ", "  "])).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn models_contain_the_failures_of_glibc() {
    let failures = failures(0, &["! "]);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
