//! What the user asked for, before files are read: one layer from `bitan.toml`, one from the command line.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bitan_frontend::target::{Arithmetic, Floats, Shifts};

use super::CompilerFlags;
use crate::analysis::{AlarmKind, Contract, Effort, InputRange, Settings, Volatile};
use crate::concurrency::Conventions;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Human,
    Short,
    Json,
    Sarif,
    Html,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TargetChoice {
    Builtin(String),
    File(PathBuf),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// The absolute folder of the `bitan.toml` that took part.
    pub root: Option<PathBuf>,
    pub files: Vec<PathBuf>,
    /// The user typed `files`: reports keep their spelling, and they choose among a database's entries.
    pub files_as_typed: bool,
    /// Analysed alone if nothing else names a file.
    pub default_file: Option<PathBuf>,
    /// Patterns over absolute paths.
    pub exclude: Vec<glob::Pattern>,
    pub database: Option<PathBuf>,
    pub stubs: Vec<PathBuf>,
    pub flags: CompilerFlags,
    pub target: Option<TargetChoice>,
    /// Compilers that may be run to find their headers, wherever they lie. No project file can add to these.
    pub allowed_compilers: Vec<PathBuf>,
    pub shifts: Option<Shifts>,
    pub floats: Option<Floats>,
    pub entries: Vec<String>,
    pub interrupts: Vec<String>,
    pub conventions: Conventions,
    pub volatile: Option<Volatile>,
    pub memory: Vec<RangeInclusive<u64>>,
    pub ranges: Vec<InputRange>,
    pub contracts: Vec<Contract>,
    pub allocation_succeeds: bool,
    /// Checks switched on or off; the last word on a kind holds.
    pub checks: Vec<(AlarmKind, bool)>,
    pub disabled_domains: Vec<String>,
    pub effort: Option<Effort>,
    pub time_limit: Option<Duration>,
    pub baseline: Option<PathBuf>,
    pub format: Option<Format>,
    pub output: Option<PathBuf>,
    pub jobs: Option<NonZeroUsize>,
    pub stats: bool,
    pub coarsest_contexts: bool,
    /// What is said of the linked program.
    pub stack: Option<bitan_machine::Annotations>,
}

impl Options {
    /// Lays `later` over `self`: its single values, files and entries replace, and its other lists add.
    pub fn then(self, later: Options) -> Options {
        let keeps_files = later.files.is_empty() && later.database.is_none();
        Options {
            root: later.root.or(self.root),
            files_as_typed: if keeps_files { self.files_as_typed } else { later.files_as_typed },
            files: if keeps_files { self.files } else { later.files },
            default_file: later.default_file.or(self.default_file),
            exclude: [self.exclude, later.exclude].concat(),
            database: later.database.or(self.database),
            stubs: [self.stubs, later.stubs].concat(),
            flags: self.flags.then(later.flags),
            target: later.target.or(self.target),
            allowed_compilers: [self.allowed_compilers, later.allowed_compilers].concat(),
            shifts: later.shifts.or(self.shifts),
            floats: later.floats.or(self.floats),
            entries: if later.entries.is_empty() { self.entries } else { later.entries },
            interrupts: [self.interrupts, later.interrupts].concat(),
            conventions: self.conventions.then(later.conventions),
            volatile: later.volatile.or(self.volatile),
            memory: [self.memory, later.memory].concat(),
            ranges: [self.ranges, later.ranges].concat(),
            contracts: [self.contracts, later.contracts].concat(),
            allocation_succeeds: self.allocation_succeeds || later.allocation_succeeds,
            checks: [self.checks, later.checks].concat(),
            disabled_domains: [self.disabled_domains, later.disabled_domains].concat(),
            effort: later.effort.or(self.effort),
            time_limit: later.time_limit.or(self.time_limit),
            baseline: later.baseline.or(self.baseline),
            format: later.format.or(self.format),
            output: later.output.or(self.output),
            jobs: later.jobs.or(self.jobs),
            stats: self.stats || later.stats,
            coarsest_contexts: self.coarsest_contexts || later.coarsest_contexts,
            stack: later.stack.or(self.stack),
        }
    }

    /// Leaves out the files that `pattern`, relative to `folder`, matches, and those in the folders that it matches.
    pub fn add_exclusion(&mut self, folder: &Path, pattern: &str) -> Result<(), String> {
        self.exclude.push(super::globs::anchored(folder, pattern)?);
        Ok(())
    }

    pub fn excludes(&self, absolute: &Path) -> bool {
        self.exclude
            .iter()
            .any(|pattern| absolute.ancestors().any(|path| super::globs::matches(pattern, path)))
    }

    pub(super) fn arithmetic(&self) -> Arithmetic {
        Arithmetic { shifts: self.shifts.unwrap_or_default(), floats: self.floats.unwrap_or_default() }
    }

    /// The deadline is left to the caller, who knows when the run starts.
    pub(super) fn settings(&self) -> Settings {
        let defaults = Settings::default();
        let switch =
            |set: crate::analysis::KindSet, &(kind, on)| if on { set.with(kind) } else { set.without(kind) };
        let mut checks = self.checks.iter().fold(defaults.checks, switch);
        if self.floats == Some(Floats::Ieee) {
            checks = checks.without(AlarmKind::FloatOverflow).without(AlarmKind::FloatInvalid);
        }
        Settings {
            entries: distinct(&self.entries),
            interrupts: distinct(&self.interrupts),
            conventions: self.conventions.clone(),
            effort: self.effort.unwrap_or(defaults.effort),
            checks,
            disabled_domains: distinct(&self.disabled_domains),
            volatile: self.volatile.unwrap_or(defaults.volatile),
            memory: self.memory.clone(),
            has_coarsest_contexts: self.coarsest_contexts,
            allocation_may_fail: !self.allocation_succeeds,
            ranges: self.ranges.clone(),
            contracts: self.contracts.clone(),
            ..defaults
        }
    }
}

fn distinct(names: &[String]) -> Vec<String> {
    let mut seen = rustc_hash::FxHashSet::default();
    names.iter().filter(|name| seen.insert(*name)).cloned().collect()
}
