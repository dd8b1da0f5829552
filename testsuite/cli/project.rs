//! `bitan.toml` and `compile_commands.json`, from end to end.

use serde_json::json;

use super::{FAULTY, SAFE};
use crate::support::{Sandbox, run_in};

#[test]
fn a_config_is_found_from_a_folder_below_it() {
    let config = "version = 1\nfiles = ['mes sources é/*.c']\nformat = 'short'\n";
    let sandbox = Sandbox::new()
        .with("bitan.toml", config)
        .with("mes sources é/main.c", FAULTY)
        .with("doc/safe.c", SAFE);
    run_in(&sandbox.path("doc"), ["check"]).exits(1).prints("../mes sources é/main.c:4:");
    run_in(&sandbox.path("doc"), ["check", "--no-config", "safe.c"]).exits(0).prints("No alarms");
    sandbox.write("bitan.toml", "version = 1\nfile = []\n");
    sandbox
        .run("check")
        .exits(2)
        .complains("error: bitan.toml:2:1: unknown key `file`; did you mean `files`?");
}

#[test]
fn a_database_gives_flags_and_target_and_lists_what_is_left_out() {
    let sandbox = Sandbox::new().with("main.c", "int part(void); int main(void) { return N + part(); }");
    sandbox.write("part.c", "int part(void) { return N * (int)sizeof(long); }");
    let entry = |file: &str, command: &str| json!({"directory": sandbox.path("build"), "file": file, "command": command});
    let entries =
        [entry("../main.c", "cc -m32 -DN=1"), entry("../part.c", "cc -m32 -DN=10"), entry("../ui.cc", "c++")];
    sandbox.write("build/compile_commands.json", json!(entries).to_string());
    for arguments in ["-p build", "-p build/compile_commands.json", ""] {
        let run = sandbox.run(&format!("check --format json {arguments}")).exits(0).prints("ui.cc is C++");
        assert_eq!(run.json()["summary"]["exit_status"], json!([41, 41]));
    }
    assert_eq!(sandbox.run("check --format json -p build main.c").json()["summary"]["functions"], 1);
}

#[test]
fn ranges_bound_the_inputs() {
    let source = "volatile int sensor; int sample(void); int table[10];
int step(int mode) { return table[sensor] | table[sample()] | table[mode] | table[*(volatile int *)0x4000]; }";
    let inputs = ["variable = 'sensor'", "result = 'sample'", "argument = 'step.mode'", "address = 0x4000"];
    let ranges = inputs.map(|input| format!("[[range]]\n{input}\nmin = 0\nmax = 9\n")).concat();
    let config = format!("version = 1\nfiles = ['a.c']\n{ranges}");
    let sandbox = Sandbox::new().with("a.c", source).with("bitan.toml", &config);
    sandbox.run("check").exits(0).prints("sensor");
    sandbox.run("check --no-config a.c").exits(1);
    sandbox.write("bitan.toml", config.replace("sample", "smaple"));
    sandbox.run("check").exits(2).complains("smaple");
}

#[test]
fn a_stub_replaces_a_function_and_must_replace_one() {
    let source = "int read_adc(void) { return *(int *)0; }\nint main(void) { return read_adc(); }";
    let sandbox = Sandbox::new().with("main.c", source).with("stub.c", "int read_adc(void) { return 5; }");
    sandbox.write("bitan.toml", "version = 1\nfiles = ['*.c']\nstubs = ['stub.c']\n");
    sandbox
        .run("check")
        .exits(0)
        .prints("exit status  5")
        .prints("stub.c:1: `read_adc` behaves like its stub");
    sandbox.write("stub.c", "int read_acd(void) { return 5; }");
    sandbox
        .run("check")
        .exits(2)
        .complains("`read_acd` replaces nothing")
        .complains("did you mean `read_adc`");
}
