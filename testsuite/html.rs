//! The HTML report as a file. `browser/` drives it as a page.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::Sandbox;

const MAIN: &str = r#"#include "shared.h"
volatile int input; /* </script><!-- <img src=x onerror=alert(1)> */
int other(int);
int main(void) {
  int small = input & 7;
  if (small > 8) return 1 / small;
  int allowed = 10 / small; // bitan: allow(division-by-zero) a test
  return half(allowed) + other(input);
}
"#;

fn project() -> Sandbox {
    Sandbox::new().with("shared.h", "static int half(int n) { return n / 2; }\n").with("main.c", MAIN).with(
        "other.c",
        "#include \"shared.h\"\nint other(int n) { return half(n + 1); } // \u{1b}[2J \u{9b} \u{202e}\n",
    )
}

fn index(html: &str) -> Value {
    let (_, rest) = html.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.lines().next().unwrap().strip_suffix("</script>").unwrap()).unwrap()
}

fn total(index: &Value, tone: &str) -> u64 {
    index["files"].as_array().unwrap().iter().filter_map(|file| file["counts"][tone].as_u64()).sum()
}

#[test]
fn the_bars_add_up_to_the_summary() {
    let sandbox = project();
    let json = sandbox.run("check main.c other.c --format json").exits(1).json();
    let index = index(&sandbox.run("check main.c other.c --format html").exits(1).stdout);
    for (tone, field) in
        [("good", "proved"), ("bad", "alarms"), ("accepted", "suppressed"), ("dead", "unreachable")]
    {
        assert_eq!(json["summary"][field], total(&index, tone), "{field}");
        assert!(total(&index, tone) > 0, "{field}");
    }
    assert_eq!(index["findings"][0]["detail"], json["alarms"][0]["detail"]);
}

#[test]
fn showing_values_changes_no_verdict_of_an_audit() {
    let source = "volatile unsigned char in, out; unsigned kept;
        int main(void) {
          unsigned char sum = in + in;
          out = sum / 3;
          unsigned shifted = (unsigned)((in & 15) - 8);
          kept = shifted;
          return (int)(kept + 8u);
        }";
    let sandbox = Sandbox::new().with("main.c", source);
    let json = sandbox.run("audit main.c --format json").exits(1).json();
    let index = index(&sandbox.run("audit main.c --format html").exits(1).stdout);
    for (tone, verdict) in [("good", "never"), ("harmless", "cancelled"), ("bad", "escapes")] {
        let count =
            json["sites"].as_array().unwrap().iter().filter(|site| site["verdict"] == verdict).count();
        assert!(count > 0, "{verdict}");
        assert_eq!(total(&index, tone), count as u64, "{verdict}");
    }
}

#[test]
fn a_baseline_turns_alarms_into_accepted_ones() {
    let sandbox = project();
    sandbox.run("check main.c other.c --format json -o known.json").exits(1);
    let index =
        index(&sandbox.run("check main.c other.c --format html --baseline known.json").exits(0).stdout);
    assert_eq!((total(&index, "bad"), total(&index, "accepted")), (0, 2));
}

#[test]
fn the_file_is_the_same_at_any_number_of_threads() {
    let sandbox = project();
    let report = |jobs| sandbox.run(&format!("check main.c other.c --format html -j {jobs}")).exits(1).stdout;
    assert!(report(1) == report(4));
}

#[test]
fn sources_add_no_markup_and_no_control_characters() {
    let html = project().run("check main.c other.c --format html").exits(1).stdout;
    assert!(html.contains("onerror=alert(1)") && !html.contains("<img") && !html.contains("<!--"));
    assert_eq!(html.matches("</script").count(), html.matches("<script").count());
    assert!(!html.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'));
}

#[test]
fn an_incomplete_analysis_shows_nothing_as_proved() {
    let source = "int main(void) { int n = 1; int nested(void) { return n; } return n + nested(); }\n";
    let run = Sandbox::new().with("main.c", source).run("check main.c --format html").exits(3);
    let index = index(&run.stdout);
    assert_eq!(index["sections"][0]["title"], "Incomplete");
    assert_eq!(total(&index, "good") + total(&index, "dead"), 0);
}

#[test]
#[ignore = "needs Chromium, Node.js and `npm ci` in testsuite/browser"]
fn the_page_works_in_chromium() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("testsuite/browser");
    let mut node = Command::new("node");
    node.args(["--test", "report.test.js"]).current_dir(folder).env("BITAN", env!("CARGO_BIN_EXE_bitan"));
    let output = node.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
}
