//! The programs in `programs/` have no input and no fault, so bitan must find no alarm and the very exit
//! status that gcc's binary has. A line `/* args: ... */` gives options; gcc gets those that start with `-std`.
//! gcc builds for the host, and the programs rely on its being bitan's default target.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::fs;
use std::path::Path;
use std::process::Command;

use rayon::prelude::*;
use serde_json::json;

use crate::support::{Sandbox, is_selected, run_in};

fn native_status(program: &Path, options: &[&str]) -> i32 {
    let sandbox = Sandbox::new();
    let binary = sandbox.path("native");
    let build = Command::new("gcc")
        // Later versions of gcc have another default, and reject C89's implicit `int` without the last flags.
        .args(["-std=gnu17", "-w", "-Wno-implicit-int", "-Wno-implicit-function-declaration"])
        .args(options.iter().filter(|option| option.starts_with("-std")))
        .arg(program)
        .args(["-lm", "-o"])
        .arg(&binary)
        .output()
        .expect("gcc is installed");
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let status = Command::new(binary).status().unwrap();
    status.code().filter(|code| (1..=250).contains(code)).unwrap_or_else(|| panic!("{program:?}: {status}"))
}

/// How bitan's verdict differs from the native run, if it does.
fn disagreement(folder: &Path, name: &str) -> Option<String> {
    let source = fs::read_to_string(folder.join(name)).unwrap();
    let line = source.lines().find_map(|line| line.strip_prefix("/* args:")?.strip_suffix("*/"));
    let options: Vec<_> = line.unwrap_or_default().split_whitespace().collect();
    let native = native_status(&folder.join(name), &options);
    let run = run_in(folder, ["check", "--format", "json", name].iter().chain(&options));
    match run.status {
        0 => {
            let found = &run.json()["summary"]["exit_status"];
            (*found != json!([native, native])).then(|| format!("{name}: status {found}, natively {native}"))
        }
        1 => Some(format!("{name}: alarms {:?}", run.alarms())),
        status => Some(format!("{name}: exit {status}: {}", run.stderr.trim_end())),
    }
}

#[test]
fn programs_get_their_native_exit_status() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("testsuite/programs");
    let entries = fs::read_dir(&folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    assert!(names.len() >= 100);
    names.retain(|name| is_selected(&folder.join(name)));
    let wrong: Vec<_> = names.par_iter().filter_map(|name| disagreement(&folder, name)).collect();
    assert!(wrong.is_empty(), "{} of {} programs differ:\n{}", wrong.len(), names.len(), wrong.join("\n"));
}
