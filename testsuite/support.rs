//! Runs the binary on files in a temporary folder.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A folder that is removed when the test ends.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Sandbox {
        self.write(name, contents);
        self
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs `bitan` here, with arguments split as a shell would.
    pub fn run(&self, arguments: &str) -> Run {
        run_in(self.0.path(), shlex::split(arguments).unwrap())
    }
}

/// Whether to run a C case or program. `BITAN_ONLY=regressions/` keeps those with that in their path.
pub fn is_selected(path: &Path) -> bool {
    std::env::var("BITAN_ONLY").ok().is_none_or(|part| path.to_string_lossy().contains(&part))
}

pub fn bitan() -> Command {
    Command::new(env!("CARGO_BIN_EXE_bitan"))
}

pub fn run_in(folder: &Path, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Run {
    let output = bitan().current_dir(folder).args(arguments).output().unwrap();
    Run {
        status: output.status.code().unwrap_or(-1),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// Runs `bitan check --format json` on one source, saved as `main.c`.
pub fn check(source: &str, arguments: &str) -> Run {
    Sandbox::new().with("main.c", source).run(&format!("check --format json main.c {arguments}"))
}

#[derive(Debug)]
pub struct Run {
    /// -1 after a signal.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "\nstdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Run {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }

    /// The line and the kind of each alarm of a JSON report, as in `12 out-of-bounds`.
    #[track_caller]
    pub fn alarms(&self) -> Vec<String> {
        let report = self.json();
        let alarms = report["alarms"].as_array().unwrap().iter();
        alarms.map(|alarm| format!("{} {}", alarm["line"], alarm["kind"].as_str().unwrap())).collect()
    }
}
