//! The formats, suppressions and baselines.

use serde_json::json;

use super::FAULTY;
use crate::support::{Sandbox, check};

#[test]
fn json_has_the_promised_fields() {
    let report = check(FAULTY, "").exits(1).json();
    assert_eq!((&report["version"], &report["complete"]), (&json!(1), &json!(true)));
    let alarm = &report["alarms"][0];
    let fields =
        ["kind", "function", "file", "line", "column", "end_line", "end_column"].map(|name| &alarm[name]);
    assert_eq!(json!(fields), json!(["out-of-bounds", "lookup", "main.c", 4, 10, 4, 23]));
    assert!(alarm["message"].as_str().unwrap().contains("[0, 20]"), "{alarm}");
    let caller = &alarm["call_stack"][0];
    assert_eq!(json!([caller["function"], caller["file"], caller["line"]]), json!(["main", "main.c", 8]));
    let count = |name: &str| report["summary"][name].as_u64().unwrap();
    assert_eq!([count("alarms"), count("functions"), count("functions_reached")], [1, 3, 2]);
    assert_eq!(count("checks"), count("proved") + count("unreachable") + 1);
    assert_eq!(report["unreached_functions"][0]["function"], "unused");
}

#[test]
fn the_text_formats_show_the_place_the_values_and_the_callers() {
    let sandbox = Sandbox::new().with("main.c", FAULTY);
    let short = sandbox.run("check main.c --format short").exits(1).stdout;
    assert!(short.starts_with("main.c:4:10: warning: ") && short.ends_with(" [out-of-bounds]\n"), "{short}");
    assert_eq!(short.lines().count(), 1);
    let human = sandbox
        .run("check main.c --stats")
        .prints("main.c:4:10")
        .prints("return steps[i % 21];")
        .prints("[0, 20]");
    human
        .prints("called from `main` at main.c:8")
        .prints("`input`")
        .prints("main.c:6: `unused`")
        .complains("seconds");
}

#[test]
fn an_alarm_in_a_macro_names_it_and_follows_line_markers() {
    let source = "#define RATIO(x) (100u / (x))\nunsigned in(void);\n#line 70 \"gen.y\"\nint main(void) { return RATIO(in()); }";
    let run = Sandbox::new().with("main.c", source).run("check main.c").exits(1);
    run.prints("gen.y:70:").prints("the macro `RATIO` (main.c:1)");
}

#[test]
fn a_header_in_many_units_gives_one_alarm_at_any_number_of_threads() {
    let sandbox =
        Sandbox::new().with("ratio.h", "static inline unsigned ratio(unsigned x) { return 100 / x; }");
    let names = ["e", "d", "c", "b", "a"];
    for name in names {
        let source = format!(
            "#include \"ratio.h\"\nunsigned {name}(unsigned x, unsigned y) {{ return ratio(x) % y; }}"
        );
        sandbox.write(&format!("{name}.c"), source);
    }
    let files = names.map(|name| format!("{name}.c")).join(" ");
    let run = |format, jobs| sandbox.run(&format!("check --format {format} -j {jobs} {files}")).exits(1);
    let short = run("short", 1).stdout;
    let places: Vec<_> = short.lines().map(|line| line.split(':').next().unwrap()).collect();
    assert_eq!(places, ["a.c", "b.c", "c.c", "d.c", "e.c", "ratio.h"]);
    assert_eq!(run("json", 1).json()["summary"]["functions"], 6);
    for format in ["human", "json", "sarif"] {
        assert_eq!(run(format, 1).stdout, run(format, 5).stdout);
    }
}

#[test]
fn control_characters_never_reach_the_output() {
    let name = "a\x1b[2J\u{9b}.c";
    let source = "unsigned in(void);\nint main(void) { /* \x1b]0;x\x07 \u{202e} */ return 1 / in(); }\n#warning \x1b[31m\n";
    let sandbox = Sandbox::new().with(name, source);
    let commands = [
        "check",
        "check --format short",
        "check --format json",
        "check --format sarif",
        "ir",
        "check --target",
    ];
    for command in commands {
        let run = sandbox.run(&format!("{command} '{name}'"));
        let text = run.stdout + &run.stderr;
        assert!(
            !text.is_empty() && !text.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']),
            "{command}: {text:?}"
        );
    }
    assert_eq!(sandbox.run(&format!("check --format json '{name}'")).json()["alarms"][0]["file"], name);
}

#[test]
fn a_comment_allows_a_kind_on_a_line_or_in_a_function() {
    let source = r#"unsigned in(void);
/* bitan: allow(division-by-zero) the driver never gives zero */
static unsigned
whole(void) {
  unsigned a = 1 / in();
  return (a / in()) << in();
}
int main(void) {
  unsigned a = 1 / in(); // bitan: allow(division-by-zero) trailing
  // bitan: allow(division-by-zero, invalid-shift) above

  unsigned b = (1 / in()) << in();
  const char *text = "// bitan: allow(division-by-zero) not a comment"; unsigned c = 1 / in();
  return whole() + a + b + c > 0 && text;
}
"#;
    let run =
        check(source, "").exits(1).prints("allows 2 `division-by-zero` alarms: the driver never gives zero");
    assert_eq!(run.alarms(), ["6 invalid-shift", "13 division-by-zero"]);
    assert_eq!((&run.json()["summary"]["suppressed"], &run.json()["warnings"]), (&json!(5), &json!([])));
}

#[test]
fn stale_and_malformed_comments_are_reported_and_allow_nothing() {
    for (comment, expected) in [
        ("allow(overlap) once needed", "matches no alarm"),
        ("allow(division-by-zero)", "gives no reason"),
        ("allow(divide-by-zero) why", "did you mean `division-by-zero`"),
        ("alow(division-by-zero) why", "did you mean `allow`"),
        ("allow(division-by-zero why", "never closed"),
        ("allow everything", "names no kind"),
    ] {
        let source =
            format!("unsigned in(void);\nint main(void) {{\n  return 1 / in(); // bitan: {comment}\n}}");
        let run = check(&source, "").exits(1).complains(expected);
        assert_eq!(run.json()["warnings"][0]["line"], 3);
    }
}

#[test]
fn a_baseline_survives_moved_lines_and_reformatting() {
    let sandbox = Sandbox::new().with("main.c", "unsigned in(void), a, b;\nint main(void) { a = 1/in(); }");
    sandbox.run("check main.c --format json -o known.json").exits(1);
    let edited = |extra| {
        format!(
            "\n\nunsigned in(void), a, b;\nint main(void)\n{{\n{extra}\n  a =\n 1 /* one */ / in( );\n}}\n"
        )
    };
    sandbox.write("main.c", edited(""));
    sandbox.run("check ./main.c --baseline known.json").exits(0).prints("the baseline hides 1 alarm");
    sandbox.write("main.c", edited("  b = 1 / in();"));
    assert_eq!(
        sandbox.run("check main.c --baseline known.json --format json").exits(1).alarms(),
        ["6 division-by-zero"]
    );
    sandbox.run("check main.c --baseline main.c").exits(2).complains("main.c:3:1:");
}

#[test]
fn sarif_has_rules_relative_paths_stacks_and_stable_fingerprints() {
    let sandbox = Sandbox::new().with("my src/main.c", FAULTY);
    let command = format!("check --format sarif '{}'", sandbox.path("my src/main.c").display());
    let read = || sandbox.run(&command).exits(1).json()["runs"][0].take();
    let run = read();
    let result = &run["results"][0];
    let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!([&rule["id"], &result["ruleId"]], ["out-of-bounds"; 2]);
    assert!(rule["help"]["markdown"].as_str().unwrap().contains("## Fix"));
    assert!(rule["properties"]["tags"].as_array().unwrap().contains(&json!("external/cwe/cwe-787")));
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "my%20src/main.c");
    assert_eq!(result["stacks"][0]["frames"][1]["location"]["physicalLocation"]["region"]["startLine"], 8);

    sandbox.write("my src/main.c", format!("\n\n{FAULTY}"));
    assert_eq!(
        read()["results"][0]["partialFingerprints"].as_object().unwrap(),
        result["partialFingerprints"].as_object().unwrap()
    );
}

#[test]
#[ignore = "needs `sarif` from the Python package sarif-tools"]
fn sarif_is_read_back_by_another_parser() {
    let sandbox = Sandbox::new().with("src/main.c", FAULTY);
    sandbox.run("check src/main.c --format sarif -o report.sarif").exits(1);
    let mut reader = std::process::Command::new("sarif");
    let output = reader
        .current_dir(sandbox.path(""))
        .args(["csv", "-o", "table.csv", "report.sarif"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let table = sandbox.read("table.csv");
    let rows: Vec<_> = table.lines().skip(1).collect();
    assert!(
        matches!(rows[..], [row] if row.contains(",out-of-bounds,") && row.ends_with(",src/main.c,4")),
        "{table}"
    );
}
