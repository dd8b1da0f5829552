//! What a caller can ask of the analysis.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use bitan_frontend::source::Span;

use super::{KindSet, Resumption, StageMemo};
use crate::concurrency::Conventions;

/// The names that `--disable-domain` takes.
pub const DOMAINS: &[&str] = &[
    "modular",
    "stride",
    "bitfield",
    "float-predicate",
    "exponent",
    "symbolic",
    "octagon",
    "affine",
    "filter",
    "solver",
];

#[derive(Clone, Debug)]
pub struct Settings {
    /// When empty: `main`, or every external function if there is no `main`.
    pub entries: Vec<String>,
    pub interrupts: Vec<String>,
    pub conventions: Conventions,
    pub effort: Effort,
    pub checks: KindSet,
    /// Members of [`DOMAINS`].
    pub disabled_domains: Vec<String>,
    pub volatile: Volatile,
    /// Addresses that may be read and written.
    pub memory: Vec<RangeInclusive<u64>>,
    pub allocation_may_fail: bool,
    pub ranges: Vec<InputRange>,
    pub contracts: Vec<Contract>,
    /// Set for a second analysis, after certain faults have kept the first from some code.
    pub resumption: Option<Resumption>,
    /// Refinement stops then.
    pub deadline: Option<Instant>,
    pub watch: Watch,
    /// Whether `Watch::Accesses` gives what each `Read` has seen, in place of values for users.
    pub records_reads: bool,
    /// Whether to follow wrapped values, for `Outcome::wraps`.
    pub is_audit: bool,
    /// Kept from one analysis of a program to the next. It changes nothing but the time taken.
    pub memo: Option<Arc<StageMemo>>,
    /// Whether `Outcome::checks` is wanted for the checks without an alarm too.
    pub lists_checks: bool,
    /// For testing: every call gets the coarsest context of its function.
    pub has_coarsest_contexts: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            entries: Vec::new(),
            interrupts: Vec::new(),
            conventions: Conventions::default(),
            effort: Effort::Auto,
            checks: KindSet::defaults(),
            disabled_domains: Vec::new(),
            volatile: Volatile::Auto,
            memory: Vec::new(),
            allocation_may_fail: true,
            ranges: Vec::new(),
            contracts: Vec::new(),
            resumption: None,
            deadline: None,
            watch: Watch::Nothing,
            records_reads: false,
            is_audit: false,
            memo: None,
            lists_checks: true,
            has_coarsest_contexts: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Quick,
    Auto,
    Max,
}

impl Effort {
    /// How many times the budgets of `auto` it has.
    pub(super) fn factor(self) -> u64 {
        if self == Effort::Max { 60 } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Volatile {
    /// As `Program` for the objects that the program writes and keeps to itself, and as `Any` for the rest.
    Auto,
    /// A volatile read is any value.
    Any,
    /// Volatile objects that the program defines change only by its own writes.
    Program,
}

/// The user's promise that an input stays within bounds.
#[derive(Clone, Debug, PartialEq)]
pub struct InputRange {
    pub input: Input,
    pub low: Bound,
    pub high: Bound,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// A volatile global.
    Variable(String),
    /// A device register.
    Address(u64),
    /// A parameter of an entry.
    Argument { function: String, parameter: String },
    /// What a function without a body returns.
    Result(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    Int(i128),
    Float(f64),
}

/// The user's word on an entry or on a function without a body, or on one of its pointers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contract {
    pub function: String,
    /// A name, a position from 1, or `return`.
    pub parameter: Option<String>,
    pub elements: Option<Amount>,
    pub bytes: Option<Amount>,
    pub is_string: bool,
    pub may_be_null: Option<bool>,
    /// The entry that prepares the object; empty if none does.
    pub made_by: Option<String>,
    /// The entry that is called before this one.
    pub after: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Amount {
    Fixed(u64),
    Parameter(String),
}

/// Where the values of variables are recorded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Watch {
    Nothing,
    /// Every variable in scope and every global that the function names, before the first statement
    /// that starts within this text.
    Before(Span),
    /// Every read and write of a scalar outside system headers.
    Accesses,
    /// What these probes, by number, ask for.
    Probes(Arc<[Option<super::Probe>]>),
}

/// Lets another thread follow a run, or stop it.
#[derive(Debug, Default)]
pub struct Monitor {
    pub cancel: AtomicBool,
    pub pass: AtomicU32,
    pub work: AtomicU64,
    /// A statement analysed a moment ago; after a panic, the one that caused it.
    pub place: Mutex<Option<Span>>,
}
