//! The concrete interpreter: its results against gcc's, and the faults that it finds.

use std::fs;
use std::path::Path;
use std::process::Command;

use bitan::analysis::{Settings, Volatile};
use bitan::concrete::{Machine, Number, Script, State, Stop};
use bitan_frontend::ir::{FunctionId, Program};
use bitan_frontend::options::{Flags, Standard, Unit};
use bitan_frontend::source::{Disk, SourceMap};
use bitan_frontend::target::Target;
use rayon::prelude::*;

use crate::support::Sandbox;

const MOST_STEPS: u64 = 20_000_000;
const HEADERS: &str = "#include <assert.h>\n#include <bitan.h>\n#include <ctype.h>\n#include <math.h>
#include <setjmp.h>\n#include <stdarg.h>\n#include <stdint.h>\n#include <stdio.h>\n#include <stdlib.h>
#include <string.h>\n";

fn needs_c23(path: &Path) -> bool {
    fs::read_to_string(path).unwrap().contains("args: -std=gnu2x")
}

fn compile_file(path: &Path, target: &str) -> Program {
    let standard = if needs_c23(path) { Standard::C23 } else { Standard::default() };
    let unit = Unit { path: path.to_owned(), flags: Flags { standard, ..Flags::default() }, is_stub: false };
    let compiled =
        bitan_frontend::compile(&[unit], &Target::builtin(target).unwrap(), &Disk, &SourceMap::default());
    compiled.program.unwrap_or_else(|| panic!("{}: {:?}", path.display(), compiled.diagnostics))
}

pub fn compile(source: &str, target: &str) -> Program {
    compile_file(&Sandbox::new().with("main.c", format!("{HEADERS}{source}")).path("main.c"), target)
}

fn function(program: &Program, name: &str) -> FunctionId {
    FunctionId(program.functions.iter().position(|function| function.name == name).unwrap() as u32)
}

fn settings() -> Settings {
    Settings { volatile: Volatile::Program, allocation_may_fail: false, ..Settings::default() }
}

/// How `main` ends, and what it prints.
fn run(program: &Program, settings: &Settings, inputs: &[i128]) -> (Option<Stop>, String) {
    let mut script =
        Script { inputs: inputs.iter().map(|&int| Number::Int(int)).collect(), ..Script::default() };
    let state = State::new(program, settings).unwrap().starting_at(function(program, "main"));
    let stop = Machine::new(state, &mut script).run(MOST_STEPS);
    (stop, String::from_utf8_lossy(&script.output).into_owned())
}

/// How a body of `main` ends, in a word.
fn ending(body: &str, target: &str) -> String {
    match run(&compile(&format!("int main(void) {{ {body} }}"), target), &settings(), &[]).0 {
        Some(Stop::Fault(_, kind)) => kind.name().to_owned(),
        Some(Stop::Exited(Some(status))) => status.to_string(),
        Some(Stop::Inconclusive(_)) => "inconclusive".to_owned(),
        other => format!("{other:?}"),
    }
}

fn assert_endings(target: &str, table: &[(&str, &str)]) {
    let wrong = table.par_iter().map(|&(body, expected)| (body, expected, ending(body, target)));
    let wrong: Vec<_> = wrong.filter(|(_, expected, found)| expected != found).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// How the interpreter's run of a file differs from a native one.
fn difference_from_gcc(path: &Path) -> Option<String> {
    let sandbox = Sandbox::new();
    let mut gcc = Command::new("gcc");
    gcc.arg(if needs_c23(path) { "-std=gnu2x" } else { "-std=gnu17" });
    gcc.args(["-Wno-implicit-int", "-Wno-implicit-function-declaration"]);
    let built = gcc
        .args(["-w", "-ffp-contract=off"])
        .arg(path)
        .args(["-lm", "-o"])
        .arg(sandbox.path("native"))
        .status();
    assert!(built.unwrap().success(), "{}", path.display());
    let native = Command::new(sandbox.path("native")).output().unwrap();
    let (stop, output) = run(&compile_file(path, std::env::consts::ARCH), &settings(), &[1]);
    let status = match stop {
        Some(Stop::Exited(Some(status))) => Some(i32::from(status as u8)),
        Some(Stop::Inconclusive("inline assembly")) => return None,
        _ => None,
    };
    let expected = String::from_utf8_lossy(&native.stdout);
    let line = output.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
    (status.is_none() || status != native.status.code() || output != expected)
        .then(|| format!("{}: {stop:?} for {}; {line:?}", path.display(), native.status))
}

#[test]
fn programs_do_what_they_do_natively() {
    let suite = Path::new(env!("CARGO_MANIFEST_DIR")).join("testsuite");
    let files = ["interpreted", "programs"].map(|folder| fs::read_dir(suite.join(folder)).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect();
    assert!(!paths.is_empty());
    let differences: Vec<_> = paths.par_iter().filter_map(|path| difference_from_gcc(path)).collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn arithmetic_faults_are_found() {
    assert_endings(
        "x86_64",
        &[
            ("int x = INT32_MAX; return x + 1;", "signed-overflow"),
            ("int x = -1; return x << 1;", "signed-overflow"),
            ("int x = INT32_MIN, y = -1; return x % y;", "signed-overflow"),
            ("__int128 x = (__int128)1 << 100; return x * x > 0;", "signed-overflow"),
            ("int x = INT32_MIN; return abs(x);", "signed-overflow"),
            ("unsigned x = 0; return x - 1 == UINT32_MAX;", "1"),
            ("int x = 0; return 1 / x;", "division-by-zero"),
            ("int x = 32; return 1u >> x;", "invalid-shift"),
            ("double x = 0; return x / x > 0;", "division-by-zero"),
            ("float x = 3e38f; return x + x > 0;", "float-overflow"),
            ("double x = 1e39; float y = x; return 0;", "float-overflow"),
            ("double x = INFINITY; return x + x > 0;", "1"),
            ("double x = INFINITY; return x - x > 0;", "float-invalid"),
            ("double x = -1; return sqrt(x) > 0;", "float-invalid"),
            ("double x = 256; return (uint8_t)x;", "float-to-int"),
            ("double x = -0.9; return (uint8_t)x;", "0"),
            ("unsigned x = 0; return __builtin_clz(x);", "invalid-argument"),
            ("int n = 0; char a[n]; return 0;", "invalid-argument"),
            ("int x = 0; assert(x);", "assertion"),
        ],
    );
}

#[test]
fn memory_faults_are_found() {
    assert_endings(
        "x86_64",
        &[
            ("int a[2][2] = {0}, i = 2; return a[0][i];", "out-of-bounds"),
            ("char *p = malloc(4); p[4] = 0;", "out-of-bounds"),
            ("char a[2]; strcpy(a, \"ab\");", "out-of-bounds"),
            ("struct { char a[9000]; int b; } *p = 0; return p->b;", "null-dereference"),
            ("return *(int *)0x100000;", "invalid-pointer"),
            ("int *p; { int x = 1; p = &x; } return *p;", "use-after-free"),
            ("int *p = malloc(4); free(p); int *q = malloc(4); *p = 1;", "use-after-free"),
            ("int *p = malloc(4); free(p); free(p);", "invalid-free"),
            ("int a[2] = {0}; return *(int *)((char *)a + 1);", "misaligned"),
            ("char *p = \"text\"; *p = 0;", "read-only-write"),
            ("int a, b; return &a < &b;", "pointer-comparison"),
            ("char a[8] = {0}; memcpy(a + 1, a, 2);", "overlap"),
            ("int (*f)(void) = 0; return f();", "invalid-call"),
        ],
    );
}

#[test]
fn uninitialised_bits_may_be_copied_but_not_used() {
    assert_endings(
        "x86_64",
        &[
            ("int x[1], y = x[0]; return 0;", "0"),
            ("int x, y = x; return 0;", "uninitialized"),
            ("int x, y = x; return y;", "uninitialized"),
            ("struct { unsigned a : 3, b : 3; } s; s.a = 5; return s.a;", "5"),
            ("struct { unsigned a : 3, b : 3; } s; s.a = 5; return s.b;", "uninitialized"),
            ("union { char c; int i; } u, v; u.c = 7; v.i = u.i; return v.c;", "7"),
            ("for (int i = 0;; i++) { int a[1]; if (i) return a[0]; a[0] = 1; }", "uninitialized"),
        ],
    );
}

#[test]
fn addresses_keep_their_block_and_hide_their_value() {
    assert_endings(
        "x86_64",
        &[
            ("int x = 4; uintptr_t p = (uintptr_t)&x | 1; return *(int *)(p & ~(uintptr_t)3);", "4"),
            (
                "int x = 4, *p = &x, *q; for (int i = 0; i < 8; i++) ((char *)&q)[i] = ((char *)&p)[i]; return *q;",
                "4",
            ),
            ("int x; return (uintptr_t)&x % 4;", "0"),
            ("int x; return (uintptr_t)&x % 64;", "inconclusive"),
            ("int x, y; return &x + 1 == &y;", "inconclusive"),
            ("void fill(int *); int x = 0; fill(&x); return x;", "inconclusive"),
        ],
    );
}

#[test]
fn targets_differ() {
    let first_byte = "union { uint32_t word; uint8_t byte; } u = {0x01020304}; return u.byte;";
    let first_field = "union { uint8_t byte; struct { uint8_t a : 3, b : 5; }; } u = {0xa1}; return u.a;";
    assert_endings("x86_64", &[(first_byte, "4"), (first_field, "1")]);
    assert_endings(
        "powerpc32",
        &[(first_byte, "1"), (first_field, "5"), ("long double x = 1; return x + x > 0;", "inconclusive")],
    );
    assert_endings("avr", &[("int x = 200; return x * x;", "signed-overflow")]);
    assert_endings("aarch64", &[("long double x = 1; return x + 0x1p-112L > x && x + 0x1p-113L == x;", "1")]);
}

#[test]
fn inputs_come_in_order_and_within_their_bounds() {
    let source = "volatile int level; int sensor(void);
        int main(void) {
            int a = level, b = sensor(), c = bitan_int(3, 5), d = *(volatile uint8_t *)0x40;
            printf(\"%d %d %d %d %d\", a, b, c, d, malloc(1) == 0);
        }";
    let program = compile(source, "x86_64");
    assert_eq!(run(&program, &Settings::default(), &[7, -8, 9, 300, 0]).1, "7 -8 5 255 1");
    assert!(matches!(run(&program, &Settings::default(), &[7]).0, Some(Stop::Inconclusive(_))));
}

#[test]
fn runs_are_bounded() {
    assert_endings(
        "x86_64",
        &[("return main();", "inconclusive"), ("for (;;) malloc(1 << 20);", "inconclusive")],
    );
    let (program, settings) = (compile("int main(void) { for (;;) {} }", "x86_64"), settings());
    let state = State::new(&program, &settings).unwrap().starting_at(function(&program, "main"));
    assert_eq!(Machine::new(state, &mut Script::default()).run(1000), None);
}

#[test]
fn a_handler_can_run_between_any_two_steps() {
    let source = "int count; void handler(void) { count += 10; }
        int main(void) { int old = count; count = old + 1; return count; }";
    let (program, settings) = (compile(source, "x86_64"), settings());
    let (mut before, mut statuses) =
        (State::new(&program, &settings).unwrap().starting_at(function(&program, "main")), Vec::new());
    loop {
        let mut script = Script::default();
        let mut machine = Machine::new(before, &mut script);
        if machine.step().is_err() {
            break;
        }
        before = machine.state.clone();
        machine.call(function(&program, "handler"), &[]).unwrap();
        assert_eq!(machine.run(MOST_STEPS), Some(Stop::Returned));
        statuses.push(machine.run(MOST_STEPS).unwrap());
    }
    statuses.dedup();
    assert_eq!(statuses[..3], [11, 1, 11].map(|status| Stop::Exited(Some(status))));
}
