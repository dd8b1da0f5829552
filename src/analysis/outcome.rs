//! What the analysis found, in terms of the IR and of source spans.

use bitan_frontend::ir::{FunctionId, Program, SiteId};
use bitan_frontend::source::Span;

use super::AlarmKind;
use crate::audit::WrapFinding;

#[derive(Clone, Debug)]
pub enum Failure {
    /// The settings name something that the program lacks.
    BadSettings {
        message: String,
    },
    /// No pass finished, so nothing is known.
    Incomplete {
        message: String,
        span: Option<Span>,
    },
    Cancelled,
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// One for each check that may fail.
    pub alarms: Vec<Alarm>,
    /// Every enabled check outside system headers, and every check with an alarm.
    pub checks: Vec<Check>,
    pub assumptions: Vec<Remark>,
    /// Why the result is no proof; empty when it is one.
    pub incomplete: Vec<Remark>,
    /// Statements that are reached and after which nothing can run, calls of `exit` and the like apart.
    pub dead_ends: Vec<Remark>,
    /// What the program asked to have printed through `<bitan.h>`.
    pub printed: Vec<Remark>,
    pub entries: Vec<FunctionId>,
    /// Whether there are handlers or threads, or functions that `bitan.toml` describes as part of them.
    pub is_concurrent: bool,
    /// Indexed by function.
    pub reached: Vec<bool>,
    /// Statements that never run, in functions that do.
    pub unreachable: Vec<Span>,
    /// Bounds of what `main` returns or `exit` is given.
    pub exit_status: Option<(i64, i64)>,
    /// As `Settings::watch` asked; empty where nothing is reached.
    pub values: Vec<WatchedValue>,
    /// By the number of the probe; none for one that is never reached.
    pub snapshots: std::collections::BTreeMap<usize, super::Snapshot>,
    /// What each call through a pointer may reach; `None` for a function outside the program.
    pub callees: std::collections::BTreeSet<(Site, Option<FunctionId>)>,
    /// In an audit: one for each place where an integer can wrap.
    pub wraps: Vec<WrapFinding>,
    /// Counts of work, by name.
    pub stats: Vec<(&'static str, u64)>,
    /// The dearest functions of the first pass, the dearest first.
    pub costs: Vec<Cost>,
}

#[derive(Clone, Debug)]
pub struct Cost {
    pub function: String,
    /// That of its own statements.
    pub work: u64,
    /// How many contexts its callers have shared, from the finest kind to the coarsest.
    pub contexts: [u16; 4],
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "work in `{}`", self.function)?;
        let kinds = ["by constants", "by objects", "by sizes", "for all callers"];
        let counts = self.contexts.iter().zip(kinds).filter(|(count, _)| **count > 0);
        let counts: Vec<String> = counts.map(|(count, kind)| format!("{count} {kind}")).collect();
        if counts.is_empty() { Ok(()) } else { write!(out, "; contexts: {}", counts.join(", ")) }
    }
}

/// An operation of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub function: FunctionId,
    pub id: SiteId,
}

impl Site {
    pub fn span(self, program: &Program) -> Option<Span> {
        program.functions[self.function.index()].body.as_ref()?.sites.get(self.id.index()).copied()
    }
}

#[derive(Clone, Debug)]
pub struct Alarm {
    pub kind: AlarmKind,
    pub site: Site,
    /// The user's own code: for a site in a system header, the call that led there.
    pub span: Span,
    pub function: FunctionId,
    pub certainty: Certainty,
    /// What may go wrong, without values, so it is stable under edits: "index may be out of bounds".
    pub message: String,
    /// The values that fail: "index is in [0, 20], `steps` has 17 elements".
    pub detail: String,
    /// Why the alarm could not be ruled out, and what would help.
    pub notes: Vec<Remark>,
    /// An earlier alarm whose result this one is about.
    pub follows: Option<(Site, AlarmKind)>,
    /// Whether the values that fail were computed straight from unknown inputs, with no merge between.
    pub is_from_inputs: bool,
    /// The callers of `function`, innermost first, each with the place of its call.
    pub call_stack: Vec<(FunctionId, Span)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Certainty {
    Possible,
    /// It fails whenever it is reached.
    Definite,
    /// A run on these inputs reaches the fault, with no fault before it.
    Confirmed(Vec<InputValue>),
}

/// An unknown value that a run read.
#[derive(Clone, Debug, PartialEq)]
pub struct InputValue {
    pub span: Span,
    /// The variable, register or function that it came from.
    pub source: String,
    /// A decimal number, `nan`, `inf` or `-inf`.
    pub value: String,
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub kind: AlarmKind,
    pub span: Span,
    pub status: CheckStatus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckStatus {
    Proved,
    Alarm,
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Remark {
    pub message: String,
    pub span: Option<Span>,
}

/// What is known of a variable, or of a part of one, over all executions that reach a place.
#[derive(Clone, Debug)]
pub struct WatchedValue {
    pub span: Span,
    /// `count` or `frame.length`; empty under `Watch::Accesses`, where the span is the expression.
    pub name: String,
    /// The range, stride, pointer targets and "may be uninitialised", in words.
    pub text: String,
    /// For an integer: `0`, `1` or `?` for each bit, the most significant first.
    pub bits: Option<String>,
    /// The expression over other cells that gave the value, after a physical cast.
    pub synthesis: Option<String>,
}
