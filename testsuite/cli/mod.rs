//! Options, exit statuses, and where output goes.

mod builds;
mod capture;
mod project;
mod reports;
mod stack;
mod stored;

use std::process::Stdio;

use serde_json::json;

use crate::support::{Sandbox, bitan, check};

pub const SAFE: &str = "int main(void) { return 7; }\n";
pub const FAULTY: &str = "unsigned input(void);
static const int steps[17];
static int lookup(unsigned i) {
  return steps[i % 21];
}
static void unused(void) {}
int main(void) {
  return lookup(input());
}
";

#[test]
fn the_exit_status_tells_the_verdict() {
    let sandbox = Sandbox::new()
        .with("safe.c", SAFE)
        .with("faulty.c", FAULTY)
        .with("broken.c", "int main(void) {\n  return 1 +;\n}");
    sandbox.run("check safe.c").exits(0).prints("No alarms");
    sandbox.run("check faulty.c").exits(1).prints("1 alarm");
    sandbox.run("check broken.c").exits(2).complains("broken.c:2:");
    sandbox.run("check absent.c").exits(2).complains("absent.c");
    sandbox.run("check .").exits(2).complains("is a folder");
    sandbox.run("check").exits(2).complains("no C files");
}

#[test]
fn a_run_that_cannot_finish_claims_no_proof() {
    let endless =
        "int main(void) { unsigned n = 0; for (unsigned i = 0; i < 1000000; i++) n += i; return n > 0; }";
    let report = check(endless, "--time-limit 0").exits(3).json();
    assert_eq!(report["complete"], false);
    assert_eq!(report["incomplete"].as_array().unwrap().len(), 1);
}

#[test]
fn a_slip_in_an_option_gets_a_suggestion() {
    for (arguments, expected) in [
        ("--disable out-of-bound", "out-of-bounds"),
        ("--disable-domain octogon", "octagon"),
        ("--target arm", "did you mean `arm32`"),
        ("--efort max", "--effort"),
        ("--entry mian", "mian"),
        ("--memory 0x20", "START-END"),
        ("-std=c98", "unknown C standard"),
        ("-j 0", "--jobs"),
    ] {
        let run = check(SAFE, arguments).exits(2).complains(expected);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn compiler_flags_are_taken_attached_or_separate() {
    let source = "#include <a.h>\n#include <s.h>\n#include \"q.h\"\n#ifdef GONE\n#error\n#endif\n\
                  int main(void) { return A + S + Q + F + D + (__STDC_VERSION__ == 199901L); }";
    let sandbox =
        Sandbox::new().with("main.c", source).with("i/a.h", "#define A 2").with("s/s.h", "#define S 4");
    let sandbox = sandbox.with("q/q.h", "#define Q 8").with("f.h", "#define F 16");
    for flags in [
        "-Ii -isystems -iquoteq -includef.h -UD -DD=32 -DGONE -UGONE -std=c99",
        "-I i -isystem s -iquote q -include f.h -U D -D D=32 -D GONE -U GONE --std c99",
    ] {
        let report = sandbox.run(&format!("check --format json {flags} main.c")).exits(0).json();
        assert_eq!(report["summary"]["exit_status"], json!([63, 63]));
    }
}

#[test]
fn dialect_flags_change_the_meaning() {
    let source = "enum e { A }; int main(void) { return ((char)-1 < 0) + 2 * (int)sizeof(enum e); }";
    for (flags, status) in
        [("", 9), ("-funsigned-char", 8), ("-funsigned-char -fsigned-char", 9), ("-fshort-enums", 3)]
    {
        assert_eq!(check(source, flags).json()["summary"]["exit_status"][0], status, "{flags}");
    }
    let sum = "int input(void);\nint main(void) { return input() + 1; }";
    assert_eq!(check(sum, "").alarms(), ["2 signed-overflow"]);
    check(sum, "-fwrapv").exits(0);
    check("#include <stdlib.h>\n", "-nostdinc").exits(2).complains("stdlib.h");
}

#[test]
fn what_is_switched_off_is_an_assumption() {
    let run = check(FAULTY, "--disable out-of-bounds --disable-domain octagon").exits(0);
    run.prints("the check `out-of-bounds` is disabled").prints("the domain `octagon` is disabled");
}

#[test]
fn an_output_file_is_replaced_whole_or_not_at_all() {
    let sandbox = Sandbox::new().with("main.c", FAULTY).with("broken.c", "int (").with("out.json", "old");
    sandbox.run("check broken.c --format json -o out.json").exits(2);
    assert_eq!(sandbox.read("out.json"), "old");
    let run = sandbox.run("check main.c --format json -o out.json").exits(1).complains("1 alarm");
    assert_eq!(run.stdout, "");
    assert_eq!(sandbox.read("out.json"), sandbox.run("check main.c --format json").stdout);
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 3);
    sandbox.run("check main.c -o main.c").exits(2).complains("one of the files to analyse");
    sandbox.run("check main.c -o nowhere/out").exits(2).complains("its folder does not exist");
}

#[test]
fn standard_output_by_name_is_added_to_and_not_replaced() {
    let sandbox = Sandbox::new().with("main.c", SAFE).with("log", "earlier\n");
    let log = std::fs::File::options().append(true).open(sandbox.path("log")).unwrap();
    bitan().args(["check", "-o", "/dev/stdout"]).arg(sandbox.path("main.c")).stdout(log).output().unwrap();
    assert!(sandbox.read("log").starts_with("earlier\nNo alarms"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new().with("main.c", FAULTY);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = bitan()
        .arg("check")
        .arg(sandbox.path("main.c"))
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &[][..]));
}

#[test]
fn values_shows_the_variables_at_a_line() {
    let source = "unsigned input(void);\nint main(void) {\n  int level = input() % 10;\n  return level;\n}\n";
    let sandbox = Sandbox::new().with("src/main.c", source);
    sandbox.run("values --at main.c:4 src/main.c").exits(0).prints("level").prints("[0, 9]");
    let report = sandbox.run("values --at src/main.c:4 --format json").exits(0).json();
    assert_eq!(report["values"][0]["name"], "level");
    sandbox.run("values --at main.c:1 src/main.c").exits(2).complains("not inside a function");
    sandbox.run("values --at main.c:40 src/main.c").exits(2).complains("no line 40");
    sandbox.run("values --at src/mian.c:4 src/main.c").exits(2).complains("did you mean src/main.c");
}

#[test]
fn values_cover_every_path_and_summarise_long_arrays() {
    let source = "volatile unsigned v;\nint t[16] = {1, 2, 3, 4};\nint main(void) {\n  unsigned i = v & 3;\n  \
                  int a = t[i];\n  return a;\n}\n";
    let sandbox = Sandbox::new().with("main.c", source);
    sandbox.run("values --at main.c:6 main.c").exits(0).prints("[0, 3]").prints("[1, 4]").prints("t[0..15]");
}

#[test]
fn the_ir_and_the_manuals_are_printed() {
    let sandbox = Sandbox::new().with("main.c", FAULTY);
    sandbox.run("ir main.c").exits(0).prints("lookup");
    sandbox.run("completions bash").exits(0).prints("--disable-domain");
    sandbox.run("man").exits(0).prints(".SH \"BITAN CHECK\"").prints("\\-\\-baseline");
    sandbox.run("explain out-of-bound").exits(2).complains("out-of-bounds");
}

#[test]
fn each_manual_page_shows_its_alarm_and_a_fix_for_it() {
    let sandbox = Sandbox::new();
    let list = sandbox.run("explain").exits(0).stdout;
    assert!(list.lines().count() > 20);
    let mut faults = Vec::new();
    // That one needs a linked program, and `stack.rs` builds its examples.
    for kind in
        list.lines().map(|line| line.split(' ').next().unwrap()).filter(|&kind| kind != "stack-overflow")
    {
        let page = sandbox.run(&format!("explain {kind}")).exits(0).stdout;
        let programs: Vec<_> =
            page.split("```c\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
        let [example, fix] = [0, 1].map(|index| check(programs[index], &format!("--enable {kind}")));
        if example.status != 1 || !example.alarms().iter().any(|alarm| alarm.ends_with(kind)) {
            faults.push(format!("{kind}: the example lacks its alarm {}", example.stderr));
        }
        if fix.status != 0 {
            faults.push(format!("{kind}: the fix is not proved {}", fix.stderr));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
