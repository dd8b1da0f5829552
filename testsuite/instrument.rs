//! `bitan instrument`: the output compiles, holds on real runs, and fails when an assumption is broken.

use std::process::{Command, Output};

use crate::support::Sandbox;

/// Compiles the output folder with `more` beside it, and runs the result.
fn run_natively(sandbox: &Sandbox, files: &[&str], more: &str) -> Output {
    sandbox.write("more.c", more);
    let mut compiler = Command::new("gcc");
    compiler.current_dir(sandbox.path("")).args([
        "-w",
        "-o",
        "program",
        "more.c",
        "out/bitan_claim_failed.c",
    ]);
    let compiled = compiler.args(files).output().unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    Command::new(sandbox.path("program")).output().unwrap()
}

const SENSOR: &str = "int sensor(void);
void __VERIFIER_assume(int);
int table[8];
int main(void) {
  int raw = sensor();
  __VERIFIER_assume(raw >= 0 && raw <= 5);
  int scaled = raw * 4 + 1;
  double half = raw / 2.0;
  int *slot = &table[raw];
  *slot = scaled + (int)half;
  if (scaled > 21)
    return 1;
  return 0;
}
";

fn sensor(value: i32) -> String {
    format!("int sensor(void) {{ return {value}; }} void __VERIFIER_assume(int holds) {{}}")
}

#[test]
fn claims_stand_on_the_lines_of_their_statements() {
    let sandbox = Sandbox::new().with("main.c", SENSOR);
    sandbox.run("instrument main.c -o out").exits(0).complains("0 statements left out");
    let text = sandbox.read("out/main.c");
    let lines: Vec<_> = text.split_once("#line 1\n").unwrap().1.lines().collect();
    assert_eq!(lines.len(), SENSOR.lines().count());
    for (line, claim) in [
        (8, "scaled >= 1 && scaled <= 21 && ((unsigned long long)scaled - 1) % 4 == 0"),
        (9, "half >= 0.0 && half <= 0x1.4p1"),
        (10, "BITAN_OFFSET(slot, table) <= 20"),
        (12, "{ BITAN_CLAIM(!\"reached\"); return 1; }"),
    ] {
        assert!(lines[line - 1].contains(claim), "{}", lines[line - 1]);
    }
}

#[test]
fn a_claim_fails_only_when_an_assumption_does() {
    let sandbox = Sandbox::new().with("main.c", SENSOR);
    sandbox.run("instrument main.c -o out").exits(0);
    assert!(run_natively(&sandbox, &["out/main.c"], &sensor(5)).status.success());
    let broken = run_natively(&sandbox, &["out/main.c"], &sensor(6));
    let message = String::from_utf8_lossy(&broken.stderr);
    assert_eq!(message, "out/main.c:7: bitan's claim does not hold: raw >= 0 && raw <= 5\n");
}

#[test]
fn a_disabled_domain_claims_nothing() {
    let sandbox = Sandbox::new().with("main.c", SENSOR);
    sandbox.run("instrument main.c -o out --disable-domain stride --disable-domain bitfield --disable-domain modular").exits(0);
    assert!(!sandbox.read("out/main.c").contains("% 4"));
}

#[test]
fn related_counters_are_claimed() {
    let source = "int more(void);
int main(void) {
  int taken = 0, given = 0;
  while (given < 1000 && more()) {
    given++;
    if (more()) taken++;
  }
  return 10 / (given - taken + 1);
}";
    let sandbox = Sandbox::new().with("main.c", source);
    sandbox.run("instrument main.c -o out").exits(0);
    let text = sandbox.read("out/main.c");
    assert!(
        text.contains("given - (long long)taken) >= 0") || text.contains("taken - (long long)given) <= 0"),
        "{text}"
    );
}

#[test]
fn macros_scopes_and_headers_keep_their_meaning() {
    let header = "#define TWICE(s) s; s\n#define OTHERWISE else count += 100;\n#define BLOCK(b) b\n";
    let source = r#"#include "../include/macros.h"
int count;
volatile int port;
int main(void) {
  int unset, total = 0;
  TWICE(count++);
  if (count == 5) count = 0; OTHERWISE
  BLOCK({ count++; count++; })
  for (int i = 0; i < 3; i++) if (i) total += i; else total--;
  do total++; while (0);
  { enum { total = 9 }; count += total; }
  { int count = 4; total += count; }
  switch (total) { case 7: port = 1; default: break; }
  if (port) unset = 1;
  _Complex double wave = 1; wave *= 2; wave += 1;
  port = __LINE__;
  return count + total + port;
}
"#;
    let sandbox = Sandbox::new().with("src/main.c", source).with("include/macros.h", header);
    let run = sandbox.run("instrument src/main.c -o out").exits(0);
    assert!(!run.stderr.contains("; 0 statements left out"), "{}", run.stderr);
    assert_eq!(sandbox.read("out/include/macros.h"), header);
    let text = sandbox.read("out/src/main.c");
    assert!(!text.contains("CLAIM(unset") && !text.contains("CLAIM(port"), "{text}");
    assert_eq!(run_natively(&sandbox, &["out/src/main.c"], "").status.code(), Some(113 + 7 + 16));
}

#[test]
fn nothing_is_written_on_failure() {
    let sandbox = Sandbox::new().with("main.c", SENSOR).with("bad.c", "int main(void) { return 1 +; }");
    sandbox.run("instrument main.c -o .").exits(2).complains("one of the files to analyse");
    sandbox.run("instrument main.c -o bad.c").exits(2).complains("not a folder");
    sandbox.run("instrument bad.c -o out").exits(2);
    assert_eq!(sandbox.read("main.c"), SENSOR);
    assert!(!sandbox.path("out").exists() && !sandbox.path("bitan_claim_failed.c").exists());
}
