//! `bitan audit`: its reports, its marks and its exit status. The verdicts themselves are in `cases/audit`.

mod differential;
mod generator;

use std::path::Path;

use serde_json::json;

use crate::support::{Run, Sandbox, run_in};

const MIXED: &str = "volatile signed char sensor;
volatile int level;
int main(void) {
  unsigned char lost = sensor;
  unsigned short wide = lost - 1;
  level = wide / 2;
  unsigned char kept = sensor;
  level = (signed char)kept;
  level = sensor + 1;
  return 0;
}
";

const HASH: &str = "volatile unsigned port;
// bitan: wraps the hash is defined modulo 2^32
static unsigned mix(unsigned hash) {
  return hash * 31u + port;
}
int main(void) {
  for (;;) {
    port = mix(port);
    port = port + 1u; // bitan: wraps a free-running counter
  }
}
";

fn audit(source: &str, arguments: &str) -> Run {
    Sandbox::new().with("main.c", source).run(&format!("audit main.c {arguments}"))
}

#[test]
fn a_chain_is_one_finding_with_its_end_and_a_type_that_would_do() {
    let report = audit(MIXED, "--format json").exits(1).json();
    assert_eq!(
        report["summary"],
        json!({"sites": 6, "never": 2, "cancelled": 2, "escapes": 2, "on_purpose": 0})
    );
    assert_eq!(report["files"][0]["file"], "main.c");
    let [escaping, cancelled] = &report["chains"].as_array().unwrap()[..] else { panic!("{report:#}") };
    let line = |index: &serde_json::Value| report["sites"][index.as_u64().unwrap() as usize]["line"].clone();
    assert_eq!(escaping["sites"].as_array().unwrap().iter().map(line).collect::<Vec<_>>(), [4, 5]);
    assert_eq!(escaping["end"]["line"], 6);
    assert_eq!(escaping["true_range"], json!([-129, 126]));
    assert_eq!(escaping["narrowest_type"], "int16_t");
    assert_eq!((&cancelled["verdict"], &cancelled["end"]["line"]), (&json!("cancelled"), &json!(8)));
}

#[test]
fn the_human_report_has_totals_then_escapes_and_hides_never() {
    let text = audit(MIXED, "").exits(1).stdout;
    let at = |words: &str| text.find(words).unwrap_or_else(|| panic!("no {words:?} in:\n{text}"));
    assert!(
        at("never  file") < at("used in a division here") && at("used in a division here") < at("Cancelled:")
    );
    assert!(!text.contains("Never wrapping"));
    audit(MIXED, "--show never")
        .prints("main.c:9:11: signed arithmetic in `int32_t`; the true value is in [-127, 128]");
    assert!(!audit(MIXED, "--show escapes").stdout.contains("Cancelled:"));
}

#[test]
fn the_short_report_has_a_line_for_each_chain() {
    let run = audit(MIXED, "--format short").exits(1).prints("main.c:4:24: warning: ");
    let tags: Vec<_> = run.stdout.lines().map(|line| line.rsplit(' ').next().unwrap()).collect();
    assert_eq!(tags, ["[escapes]", "[cancelled]"]);
}

#[test]
fn sarif_has_the_steps_of_a_chain_and_a_fingerprint_that_survives_moved_lines() {
    let results = |source: &str| audit(source, "--format sarif").json()["runs"][0]["results"].clone();
    let (before, after) = (results(MIXED), results(&format!("\n\n{MIXED}")));
    assert_eq!(before.as_array().unwrap().len(), 1);
    let steps = before[0]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines: Vec<_> =
        steps.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]).collect();
    assert_eq!(lines, [4, 5, 6]);
    assert_eq!(before[0]["partialFingerprints"], after[0]["partialFingerprints"]);
}

#[test]
fn sarif_counts_wraps_on_purpose_and_has_no_result_for_them() {
    let run = &audit(HASH, "--format sarif").json()["runs"][0];
    assert_eq!(run["results"], json!([]));
    assert_eq!(run["properties"]["summary"]["on_purpose"], 3);
}

#[test]
fn wraps_on_purpose_are_listed_apart_and_do_not_fail_the_audit() {
    audit(HASH, "")
        .exits(0)
        .prints("Wrapping on purpose:\n  main.c:2: the hash is defined modulo 2^32\n  main.c:9: a free-running counter");
    assert_eq!(audit(HASH, "--format json").json()["summary"]["on_purpose"], 3);
    audit(&HASH.replace("// bitan: wraps a free-running counter", ""), "").exits(1);
    let check = Sandbox::new().with("main.c", HASH).run("check --format json main.c").exits(0);
    assert_eq!(check.json()["warnings"], json!([]));
}

#[test]
fn a_mark_without_a_reason_or_a_wrap_is_reported() {
    audit(&HASH.replace(" a free-running counter", ""), "").exits(1).prints("it gives no reason");
    audit("int main(void) { return 0; } // bitan: wraps once\n", "").exits(0).prints("can be removed");
}

#[test]
fn copies_of_a_header_are_one_site_as_bad_as_the_worst() {
    let run = Sandbox::new()
        .with("byte.h", "static unsigned char byte(int value) { return value; }\n")
        .with("a.c", "#include \"byte.h\"\nint other(void);\nint main(void) { return byte(1) > other(); }\n")
        .with("b.c", "#include \"byte.h\"\nint other(void) { return byte(-1); }\n")
        .run("audit --format json a.c b.c")
        .exits(1);
    assert_eq!(run.json()["summary"]["sites"], 1);
    assert_eq!(run.json()["sites"][0]["true_range"], json!([-1, 1]));
}

#[test]
fn what_an_entry_returns_is_an_output() {
    let library = "struct box { unsigned word; };
        static unsigned slowly(int a) { for (volatile int i = 0; i < 9; i = 9) {} return a; }
        unsigned scalar(int a) { return slowly(a); }
        struct box boxed(int a) { return (struct box){a}; }";
    assert_eq!(audit(library, "--format json").exits(1).json()["summary"]["escapes"], 2);
}

#[test]
fn an_unfinished_audit_claims_nothing() {
    let endless = "volatile int a; int main(void) { for (int i = 0; i < 9999; i++) a = i; }";
    let report = audit(endless, "--format json --time-limit 0.000001").exits(3).json();
    assert_eq!((&report["complete"], &report["sites"]), (&json!(false), &json!([])));
}

#[test]
fn the_worked_audit_is_what_the_manual_shows_and_its_fix_holds() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = std::fs::read_to_string(root.join("docs/audit.md")).unwrap();
    let run =
        run_in(root, ["audit", "--no-config", "--show", "escapes", "examples/speed_controller.c"]).exits(1);
    let findings = run.stdout.split("\nAssumptions:").next().unwrap();
    assert!(manual.contains(findings), "docs/audit.md lacks:\n{findings}");

    let fixed = std::fs::read_to_string(root.join("examples/speed_controller.c"))
        .unwrap()
        .replace("uint16_t proportional = error *", "uint32_t proportional = (uint32_t)(int16_t)error *")
        .replace("(uint32_t)(int16_t)proportional", "proportional");
    audit(&fixed, "").exits(0);
}
