//! The files in `testsuite/stored` are as release 0.1.0 wrote or read them. They must never be renewed.

use std::path::Path;

use serde_json::Value;

use crate::support::{Run, run_in};

fn check(arguments: &[&str]) -> Run {
    run_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("testsuite/stored"), [&["check"], arguments].concat())
}

#[test]
fn a_stored_project_gives_the_stored_alarms() {
    let stored: Value = serde_json::from_str(include_str!("../stored/baseline.json")).unwrap();
    let identities = |report: &Value| -> Vec<_> {
        let alarms = report["alarms"].as_array().unwrap().iter();
        alarms.map(|alarm| ["file", "line", "kind", "fingerprint"].map(|key| alarm[key].clone())).collect()
    };
    let report = check(&[]).exits(1).json();
    assert_eq!(identities(&stored).len(), 4);
    assert_eq!(identities(&report), identities(&stored));
    assert_eq!(report["summary"]["suppressed"], 2);
}

#[test]
fn a_stored_baseline_hides_its_alarms() {
    assert_eq!(check(&["--baseline", "baseline.json"]).exits(0).alarms(), [""; 0]);
}
