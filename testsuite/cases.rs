//! Runs the C programs in `cases/`. A line that ends in `// ALARM kind` has a real fault and must be reported
//! (`kind|other` takes either); no other line may be. A line `// args: ...` adds options.
//!
//! A program with `// WRAP verdict` marks is audited instead; a line has the worst verdict of its sites.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::support::{is_selected, run_in};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testsuite/cases")
}

fn collect(folder: &Path, cases: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            collect(&path, cases);
        } else if path.extension().is_some_and(|extension| extension == "c") {
            cases.push(path);
        }
    }
}

/// The kinds that count as finding each marked line.
fn marks(text: &str) -> BTreeMap<u64, Vec<&str>> {
    let marked = (1..).zip(text.lines()).filter_map(|(number, line)| {
        let kinds =
            line.split_once("// ALARM ").or(line.split_once("// WRAP "))?.1.split_whitespace().next()?;
        Some((number, kinds.split('|').collect()))
    });
    marked.collect()
}

/// How the report on a case differs from its marks.
fn mismatches(path: &Path, more_options: &[&str]) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    let name = path.strip_prefix(folder()).unwrap().to_str().unwrap();
    let options = text
        .lines()
        .filter_map(|line| line.strip_prefix("// args: "))
        .flat_map(|line| shlex::split(line).unwrap());
    let (command, list, field) =
        if text.contains("// WRAP ") { ("audit", "sites", "verdict") } else { ("check", "alarms", "kind") };
    let common = [command, "--no-config", "--format", "json", "-I", ".", name].map(String::from);
    let run = run_in(
        &folder(),
        common.into_iter().chain(options).chain(more_options.iter().map(|&option| option.into())),
    );
    if !matches!(run.status, 0 | 1) {
        return vec![format!("{name}: exit {}: {}", run.status, run.stderr.trim())];
    }
    let report = run.json();
    let alarms = report[list].as_array().unwrap().iter();
    // Line 0 stands for any other file.
    let line =
        |alarm: &serde_json::Value| if alarm["file"] == name { alarm["line"].as_u64().unwrap() } else { 0 };
    let all: BTreeSet<_> = alarms.map(|alarm| (line(alarm), alarm[field].as_str().unwrap())).collect();
    let mut found = all.clone();
    found.retain(|&(line, kind)| {
        kind != "never" && !(kind == "cancelled" && all.contains(&(line, "escapes")))
    });
    assert_eq!(run.status, i32::from(found.iter().any(|&(_, kind)| kind != "cancelled")), "{name}");

    let marks = marks(&text);
    let missed =
        marks.iter().filter(|(line, kinds)| !kinds.iter().any(|kind| found.contains(&(**line, kind))));
    let missed = missed.map(|(line, kinds)| {
        let word = if found.iter().any(|(other, _)| other == line) { "RENAMED" } else { "MISSED" };
        format!("{name}:{line}: {word} {}", kinds.join("|"))
    });
    let unmarked = found.iter().filter(|(line, _)| !marks.contains_key(line));
    missed.chain(unmarked.map(|(line, kind)| format!("{name}:{line}: FALSE {kind}"))).collect()
}

fn all_mismatches(more_options: &[&str]) -> Vec<String> {
    let mut cases = Vec::new();
    collect(&folder(), &mut cases);
    cases.retain(|path| is_selected(path));
    cases.sort();
    assert!(!cases.is_empty());
    cases.par_iter().flat_map(|path| mismatches(path, more_options)).collect()
}

#[test]
fn alarms_stand_on_the_marked_lines_and_no_others() {
    let mismatches = all_mismatches(&[]);
    assert!(mismatches.is_empty(), "\n{}", mismatches.join("\n"));
}

/// With less known of an address, its fault may have another name; with less known of a wrap, a worse verdict.
#[test]
fn the_coarsest_contexts_leave_no_marked_line_out() {
    let mut mismatches = all_mismatches(&["--coarsest-contexts", "--effort=quick"]);
    mismatches.retain(|mismatch| !mismatch.contains(": FALSE ") && !mismatch.contains(": RENAMED "));
    assert!(mismatches.is_empty(), "\n{}", mismatches.join("\n"));
}
