//! What `bitan lsp` shows of a program. Lines and columns count from 0, as in the protocol.

mod client;
mod protocol;

use std::process::Command;

use serde_json::{Value, json};

use self::client::{Editor, range};
use crate::support::Sandbox;

const CONFIG: &str = "version = 1\nfiles = [\"*.c\"]\n";
const HEADER: &str = "int share(int total, int parts);\n#define MASK 7\n";
const MAIN: &str = "#include \"share.h\"
volatile int sensor;
int main(void) {
  int parts = sensor & MASK;
  return share(100, parts);
}
";
const SHARE: &str = "#include \"share.h\"
int share(int total, int parts) {
  return /* é😀 */ total / parts;
}
";
const FAULT: [&str; 1] = ["2 division-by-zero"];
const NOTHING: [&str; 0] = [];

fn sources() -> Sandbox {
    Sandbox::new().with("share.h", HEADER).with("main.c", MAIN).with("share.c", SHARE)
}

fn project() -> Sandbox {
    sources().with("bitan.toml", CONFIG)
}

fn alone(text: &str) -> Editor {
    let mut editor = Editor::new(Sandbox::new().with("a.c", text));
    editor.open("a.c");
    editor
}

#[test]
fn an_alarm_has_its_range_its_kind_and_its_callers() {
    let mut editor = Editor::new(project());
    editor.open("main.c");
    assert_eq!(editor.problems("share.c"), FAULT);
    let alarm = &editor.diagnostics("share.c")[0];
    assert_eq!(alarm["range"], range(2, 19, 2, 32));
    let caller = json!({"uri": editor.uri("main.c"), "range": range(4, 9, 4, 26)});
    assert_eq!(alarm["relatedInformation"][0], json!({"location": caller, "message": "called from `main`"}));
}

#[test]
fn columns_count_bytes_when_the_client_can() {
    let mut editor =
        Editor::with_capabilities(project(), json!({"general": {"positionEncodings": ["utf-16", "utf-8"]}}));
    assert_eq!(editor.received[0]["result"]["capabilities"]["positionEncoding"], "utf-8");
    editor.open("share.c");
    assert_eq!(editor.diagnostics("share.c")[0]["range"], range(2, 22, 2, 35));
    editor.change("share.c", json!({"range": range(2, 28, 2, 29), "text": "+"}));
    editor.settle("share.c");
    assert_eq!(editor.problems("share.c"), NOTHING);
}

#[test]
fn an_unsaved_edit_clears_an_alarm_in_another_file_until_it_is_discarded() {
    let mut editor = Editor::new(project());
    editor.open("main.c");
    editor.open("share.h");
    editor.edit("share.h", &HEADER.replace('7', "7 | 1"));
    assert_eq!(editor.problems("share.c"), NOTHING);
    editor.close("share.h");
    editor.settle("main.c");
    assert_eq!(editor.problems("share.c"), FAULT);
    editor.close("main.c");
    editor.wait_for(|message| message["params"]["diagnostics"] == json!([]));
    assert_eq!(editor.problems("share.c"), NOTHING);
}

#[test]
fn a_compilation_database_names_the_project() {
    let files = sources();
    let entry = |file| json!({"directory": files.path(""), "file": file, "arguments": ["cc", "-c", file]});
    files.write("build/compile_commands.json", json!([entry("main.c"), entry("share.c")]).to_string());
    let mut editor = Editor::new(files);
    editor.open("main.c");
    assert_eq!(editor.problems("share.c"), FAULT);
}

#[test]
fn a_file_outside_the_project_is_analysed_alone_unless_it_is_excluded() {
    let config = format!("{CONFIG}entry = [\"main\"]\nexclude = [\"vendor\"]\ndefine = [\"N=0\"]\n");
    let tool = "int f(int x) { return x / N; }\n";
    let files = sources().with("bitan.toml", config).with("é tools/a.c", tool).with("vendor/a.c", tool);
    let mut editor = Editor::new(files);
    editor.open("é tools/a.c");
    editor.open("vendor/a.c");
    assert!(editor.problems("é tools/a.c").contains(&"0 division-by-zero".into()));
    assert_eq!(editor.problems("vendor/a.c"), NOTHING);
}

#[test]
fn a_buffer_needs_no_file_and_may_have_any_line_ends() {
    let mut editor = Editor::new(Sandbox::new());
    editor.open_with(
        "new.c",
        "#line 90 \"new.y\"\r\nint main(void) {\r  int zero = 0;\r\n  return 1 / zero;\r\n}",
    );
    editor.settle("new.c");
    assert_eq!(editor.problems("new.c"), ["3 division-by-zero"]);
    editor.change("new.c", json!({"range": range(2, 13, 2, 14), "text": "1"}));
    editor.settle("new.c");
    assert_eq!(editor.problems("new.c"), NOTHING);
}

#[cfg(unix)]
#[test]
fn a_buffer_hides_its_file_under_every_name() {
    let files = project();
    std::fs::create_dir(files.path("links")).unwrap();
    std::os::unix::fs::symlink("../share.c", files.path("links/other.c")).unwrap();
    let mut editor = Editor::new(files);
    editor.open("links/other.c");
    assert_eq!(editor.problems("links/other.c"), FAULT);
    editor.edit("links/other.c", &SHARE.replace("total / parts", "total + parts"));
    assert_eq!(editor.problems("links/other.c"), NOTHING);
}

#[test]
fn a_syntax_error_is_a_diagnostic() {
    let mut editor = alone("int main(void) {\n  return 1 +;\n}\n");
    let errors = editor.diagnostics("a.c");
    assert_eq!(
        (errors.len(), &errors[0]["severity"], &errors[0]["range"]),
        (1, &json!(1), &range(1, 12, 1, 13))
    );
    assert_eq!(editor.hover("a.c", 1, 9), "");
    editor.edit("a.c", "int main(void) { return 1; }");
    assert_eq!(editor.problems("a.c"), NOTHING);
}

#[test]
fn unreachable_code_is_greyed() {
    let editor = alone(
        "static void f(void) {}\nint main(void) {\n  int x = 1;\n  if (x > 1)\n    x = 5;\n  return x;\n}\n",
    );
    let greyed = editor.diagnostics("a.c").into_iter().filter(|found| found["tags"] == json!([1]));
    let ranges: Vec<_> = greyed.map(|mut found| found["range"].take()).collect();
    assert_eq!(ranges, [range(0, 12, 0, 13), range(4, 4, 4, 9)]);
}

#[test]
fn refined_results_follow_the_quick_ones() {
    let text = "volatile unsigned char in;\nint main(void) {\n  int a = in, b = in, c = in;
  if (a < b && b < c)\n    return 100 / (c - a);\n}\n";
    let editor = alone(text);
    let published = editor.received.iter().filter_map(|message| message["params"]["diagnostics"].as_array());
    assert_eq!(published.map(Vec::len).collect::<Vec<_>>(), [1, 0]);
}

#[test]
fn hover_shows_ranges_bits_and_targets() {
    let mut editor = alone(
        "volatile unsigned char in;\nint a, b;\nint main(void) {\n  unsigned char low = in & 7;
  int *p = low ? &a : &b;\n  return *p + low;\n}\n",
    );
    assert_eq!(editor.hover("a.c", 5, 15), "low: [0, 7]\nbits: 00000???");
    assert_eq!(editor.hover("a.c", 3, 17), "low = in & 7: [0, 7]\nbits: 00000???");
    assert_eq!(editor.hover("a.c", 5, 10), "p: &a or &b");
    assert_eq!(editor.hover("a.c", 2, 0), "");
    assert_eq!(editor.hover("a.c", 500, 0), "");
}

#[test]
fn hints_mark_the_wraps_that_cancel_and_those_that_escape() {
    let text = "volatile unsigned char in;
int main(void) {
  unsigned a = in, b = in;
  unsigned difference = a - b;
  unsigned sum = difference + b;
  unsigned half = (b - a) / 2;
  return sum > half;
}
";
    let capabilities =
        json!({"textDocument": {"inlayHint": {}}, "workspace": {"inlayHint": {"refreshSupport": true}}});
    let mut editor = Editor::with_capabilities(Sandbox::new().with("a.c", text), capabilities);
    editor.open("a.c");
    assert!(editor.received.iter().any(|message| message["method"] == "workspace/inlayHint/refresh"));
    let label_at = |editor: &mut Editor, line: u32, character: u32| {
        let hints = editor.hints("a.c");
        let position = json!({"line": line, "character": character});
        hints
            .as_array()
            .unwrap()
            .iter()
            .find(|hint| hint["position"] == position)
            .map(|hint| hint["label"].clone())
    };
    assert_eq!(label_at(&mut editor, 2, 17), None);
    assert_eq!(label_at(&mut editor, 3, 29).unwrap(), "wrap cancelled");
    assert_eq!(label_at(&mut editor, 5, 25).unwrap(), "wrap escapes");
    editor.edit("a.c", &text.replace("/ 2;", "/ 2; // bitan: wraps any half will do"));
    assert_eq!(label_at(&mut editor, 5, 25).unwrap(), "wraps on purpose");
}

#[test]
fn the_code_action_suppresses_the_alarm() {
    for text in [
        "int f(int x) {\n\treturn 1 / x;\n}\n",
        "int f(int x) {\r\n\treturn 1 / x;\r\n}\r\n",
        "int f(int x) { ret\\\nurn 1 / x;\n}\n",
        "int f(int x) { /* a\nb */ return 1 / x;\n}\n",
    ] {
        let mut editor = alone(text);
        let mut actions = |line| {
            let document = json!({"uri": editor.uri("a.c")});
            let params = json!({"textDocument": document, "range": range(line, 0, line, 0), "context": {"diagnostics": []}});
            editor.request("textDocument/codeAction", params)["result"].take()
        };
        assert_eq!(actions(2), json!([]));
        let action = actions(1)[0].take();
        assert_eq!(action["title"], "Allow `division-by-zero` on this line");
        let edit = &action["edit"]["changes"][editor.uri("a.c")][0];
        assert_eq!(edit["newText"].as_str().unwrap().contains('\r'), text.contains('\r'));
        editor.change("a.c", json!({"range": edit["range"], "text": edit["newText"]}));
        editor.settle("a.c");
        assert_eq!(editor.problems("a.c"), NOTHING, "{text}");
    }
}

#[test]
fn the_baseline_hides_its_alarms() {
    let files = project();
    files.run("check --format json -o known.json").exits(1);
    let mut editor = Editor::new(files.with("bitan.toml", format!("{CONFIG}baseline = \"known.json\"\n")));
    editor.open("share.c");
    assert_eq!(editor.problems("share.c"), NOTHING);
}

#[test]
fn a_broken_configuration_and_a_deleted_file_are_reported_until_they_are_mended() {
    let mut editor = Editor::new(sources().with("bitan.toml", "version = 1\nfils = []\n"));
    editor.open("main.c");
    assert!(editor.problems("bitan.toml")[0].starts_with("1 unknown key `fils`"));
    assert!(editor.problems("main.c")[0].starts_with("0 not analysed: "));

    editor.files.write("bitan.toml", format!("{CONFIG}entry = [\"mian\"]\n"));
    editor.rescan("main.c");
    assert_eq!(editor.problems("bitan.toml"), NOTHING);
    assert!(editor.problems("main.c")[0].contains("`mian`"));

    editor.files.write("bitan.toml", CONFIG);
    std::fs::remove_file(editor.files.path("share.h")).unwrap();
    editor.rescan("main.c");
    assert!(editor.problems("main.c")[0].starts_with("0 cannot find `share.h`"));

    editor.files.write("share.h", HEADER);
    editor.rescan("main.c");
    assert_eq!(editor.problems("main.c"), NOTHING);
    assert_eq!(editor.problems("share.c"), FAULT);
}

#[test]
fn results_after_edits_equal_those_of_a_fresh_server() {
    let edits = [
        ("share.c", format!("// moved\n\n{SHARE}")),
        ("main.c", MAIN.replace("  return", "\n\n\t\treturn")),
        ("share.c", SHARE.replace("parts;", "parts; // bitan: allow(division-by-zero) known")),
        ("share.c", SHARE.replace("return", "retur")),
        ("share.c", format!("\n{SHARE}")),
        ("share.h", HEADER.replace('7', "0")),
        ("share.h", format!("/* */ {}", HEADER.replace('7', "0"))),
        ("main.c", MAIN.replace("100, parts", "100, parts + 1")),
    ];
    let names = ["main.c", "share.c", "share.h"];
    let mut warm = Editor::new(project());
    names.into_iter().for_each(|name| warm.open(name));
    let saved = project();
    for (name, text) in edits {
        warm.edit(name, &text);
        saved.write(name, text);
        let mut cold =
            Editor::new(names.iter().fold(project(), |files, name| files.with(name, saved.read(name))));
        names.into_iter().for_each(|name| cold.open_with(name, &saved.read(name)));
        cold.settle("main.c");
        let shown = |editor: &mut Editor| {
            let diagnostics = json!(names.map(|name| editor.diagnostics(name))).to_string();
            let hovers: Vec<_> = (2..6).map(|line| editor.hover("share.c", line, 29)).collect();
            (diagnostics.replace(&editor.uri(""), ""), hovers)
        };
        assert_eq!(shown(&mut warm), shown(&mut cold), "after {}", saved.read(name));
    }
}

#[test]
fn an_edit_to_a_comment_keeps_the_refined_results() {
    let mut editor = Editor::new(project());
    editor.open("share.c");
    editor.received.clear();
    editor.edit("share.c", &format!("// moved\n{SHARE}"));
    let published: Vec<&Value> =
        editor.received.iter().filter_map(|message| message["params"].get("diagnostics")).collect();
    assert_eq!(published.len(), 1);
    assert!(published[0][0]["message"].as_str().unwrap().ends_with("(confirmed by a run)"));
    assert_eq!(editor.problems("share.c"), ["3 division-by-zero"]);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_stays_flat_over_200_edits() {
    // Keeping each version of the text alone would take 50 MB.
    let text = |edit: u32| format!("int main(void) {{ return {edit}; }}\n/*{}*/", " ".repeat(250_000));
    let mut editor = alone(&text(0));
    let resident: Vec<_> = (1..=220)
        .map(|edit| {
            editor.change("a.c", json!({"range": range(0, 24, 0, 99), "text": format!("{edit}; }}")}));
            editor.settle("a.c");
            editor.resident_kilobytes()
        })
        .collect();
    assert_eq!(editor.problems("a.c"), NOTHING);
    assert!(resident[219] < resident[19] + 20_000, "{resident:?}");
}

#[test]
#[ignore = "needs neovim"]
fn neovim_shows_an_alarm_hovers_a_value_and_sees_the_fix() {
    let files = project().with("test.lua", include_str!("neovim.lua"));
    let mut neovim = Command::new("nvim");
    for folder in ["XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
        neovim.env(folder, files.path("home"));
    }
    neovim.current_dir(files.path("")).env("BITAN", env!("CARGO_BIN_EXE_bitan"));
    let output = neovim
        .args(["--headless", "--clean", "-n", "-c", "luafile test.lua", "-c", "cquit"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(files.read("share.c"), SHARE);
}
