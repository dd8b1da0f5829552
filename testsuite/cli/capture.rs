//! `bitan capture`.
#![cfg(unix)]

use serde_json::Value;

use crate::support::Sandbox;

fn buildable() -> Sandbox {
    Sandbox::new()
        .with("main.c", "int part(void); int main(void) { return N + part(); }")
        .with("lib/part.c", "int part(void) { return N; }")
        .with("lib/flags", "-DN=20")
}

fn files_of(sandbox: &Sandbox) -> Vec<Value> {
    let database: Vec<Value> = serde_json::from_str(&sandbox.read("compile_commands.json")).unwrap();
    database.iter().map(|entry| entry["file"].clone()).collect()
}

fn exit_status(sandbox: &Sandbox) -> Value {
    sandbox.run("check --format json").exits(0).json()["summary"]["exit_status"][0].clone()
}

#[test]
fn a_captured_build_is_checked_with_its_own_flags() {
    let build = "gcc -DN=1 -c main.c && gcc -M main.c -DN=9 && (cd lib && gcc @flags -c part.c && rm flags)
        echo 'int x;' >probe.c && gcc -c probe.c && rm probe.c && gcc main.o lib/part.o -o app";
    let sandbox = buildable().with("build.sh", build);
    sandbox.run("capture -- sh build.sh").exits(0).complains("2 compile commands");
    assert_eq!(files_of(&sandbox), ["app", "part.c", "main.c"]);
    assert_eq!(exit_status(&sandbox), 21);
    sandbox.run("capture -- gcc -DN=2 -c main.c").exits(0);
    assert_eq!(exit_status(&sandbox), 22);
}

#[test]
#[cfg(target_os = "linux")]
fn a_gcc_that_is_called_by_its_path_is_captured() {
    let folders = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>();
    let gcc = folders.iter().map(|folder| folder.join("gcc")).find(|path| path.exists()).unwrap();
    let sandbox = buildable();
    sandbox.run(&format!("capture -- '{}' -DN=4 main.c lib/part.c -o app", gcc.display())).exits(0);
    assert_eq!(exit_status(&sandbox), 8);
}

#[test]
fn a_capture_that_misses_files_says_so() {
    let sandbox = buildable();
    sandbox.run("capture -- true").exits(2).complains("compiled nothing");
    sandbox.run("capture -- no-such-make").exits(2).complains("`no-such-make` cannot be run");
    assert!(!sandbox.path("compile_commands.json").exists());
    sandbox.run("capture -- gcc -c main.c").exits(2).complains("the database may lack files");
    sandbox.run("capture -o other.json -- gcc -DN=1 -c lib/part.c").exits(0);
    sandbox.run("capture -- gcc -DN=1 main.c part.o").exits(0).complains("part.o is linked, but no command");
}
