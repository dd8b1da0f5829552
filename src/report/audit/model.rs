//! The result of `bitan audit`: every place where an integer can wrap, with a verdict.

use std::fmt;

use bitan_domains::Num;
use serde::Serialize;

use crate::analysis::WatchedValue;
use crate::report::fingerprint::Fingerprint;
use crate::report::{InFunction, Note, Place};

#[derive(Clone, Debug, Default)]
pub struct AuditReport {
    pub target: String,
    pub entries: Vec<String>,
    /// By place, `never` too. Empty when the report is incomplete.
    pub sites: Vec<WrapSite>,
    /// Those that escape, then those marked as on purpose, then the cancelled ones; each group by place.
    /// Every site but the `never` ones is in exactly one.
    pub chains: Vec<Chain>,
    /// By path; only files that have a site.
    pub files: Vec<FileTotals>,
    pub totals: Totals,
    pub assumptions: Vec<Note>,
    /// Why the report is no proof; empty when it is one.
    pub incomplete: Vec<Note>,
    /// Comments for bitan that are malformed or no longer match a wrap.
    pub warnings: Vec<Note>,
    pub unreached_functions: Vec<InFunction>,
    /// As `Settings::watch` asked.
    pub values: Vec<WatchedValue>,
    pub stats: Vec<(&'static str, u64)>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The value always fits.
    Never,
    /// It may wrap, but every use sees what unbounded integers would have given.
    Cancelled,
    /// A wrapped value may be used.
    Escapes,
}

/// A place where an integer can wrap.
#[derive(Clone, Debug)]
pub struct WrapSite {
    pub place: Place,
    pub function: String,
    /// "cast", "conversion", "signed arithmetic", "unsigned arithmetic" or "left shift".
    pub operation: &'static str,
    /// The type that it wraps into, as `uint16_t`.
    pub ty: String,
    pub verdict: Verdict,
    /// What unbounded integers give here; `None` when the site is never reached.
    pub true_range: Option<TrueRange>,
    /// An index into [`AuditReport::chains`]; `None` for a `never` site.
    pub chain: Option<usize>,
}

/// Sites whose wrapped values end in the same place: one finding.
#[derive(Clone, Debug)]
pub struct Chain {
    /// `Cancelled` or `Escapes`.
    pub verdict: Verdict,
    /// Indices into [`AuditReport::sites`], never empty. The finding stands at the first, which is the one
    /// most to blame; the others follow by place.
    pub sites: Vec<usize>,
    /// The finding in one sentence, with its ranges and its end.
    pub message: String,
    /// Where the value is restored or first misused, with words for it such as "divided here". `None` for a
    /// wrapped value that nothing uses.
    pub end: Option<Note>,
    /// What unbounded integers give at the end, or else at the sites.
    pub true_range: TrueRange,
    /// For `Escapes`: the narrowest type that would hold the true values, if there is one.
    pub narrowest_type: Option<String>,
    /// For `Escapes`: those of a run in which its first site wraps, as `name = value`.
    pub inputs: Option<Vec<String>>,
    /// For `Escapes`: the `// bitan: wraps` comment that covers it, with its reason as the message. Such a chain
    /// does not count for the exit status.
    pub on_purpose: Option<Note>,
    pub fingerprint: Fingerprint,
}

/// Bounds of an unbounded integer; `None` where none is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TrueRange {
    pub low: Option<Num>,
    pub high: Option<Num>,
}

#[derive(Clone, Debug, Serialize)]
pub struct FileTotals {
    pub file: String,
    #[serde(flatten)]
    pub totals: Totals,
}

/// Counts of sites. `sites` is the sum of the others.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Totals {
    pub sites: usize,
    pub never: usize,
    pub cancelled: usize,
    /// Without those that are marked as on purpose.
    pub escapes: usize,
    pub on_purpose: usize,
}

impl AuditReport {
    pub fn is_complete(&self) -> bool {
        self.incomplete.is_empty()
    }

    /// The site at which a chain's finding stands.
    pub fn start(&self, chain: &Chain) -> &WrapSite {
        &self.sites[chain.sites[0]]
    }

    pub fn chain_of(&self, site: &WrapSite) -> Option<&Chain> {
        site.chain.map(|index| &self.chains[index])
    }
}

impl WrapSite {
    /// What it does and to which values: "cast to `uint8_t`; the true value is in [-5, 5]".
    pub fn summary(&self) -> String {
        let to = if matches!(self.operation, "cast" | "conversion") { "to" } else { "in" };
        let values = match &self.true_range {
            Some(range) => format!("the true value {}", range.words()),
            None => "it is never reached".to_owned(),
        };
        format!("{} {to} `{}`; {values}", self.operation, self.ty)
    }
}

impl TrueRange {
    /// Completes "the true value ...".
    pub fn words(&self) -> String {
        match (&self.low, &self.high) {
            (None, None) => "has no known bound".to_owned(),
            (low, high) if low == high => format!("is {self}"),
            _ => format!("is in {self}"),
        }
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Never => "never",
            Verdict::Cancelled => "cancelled",
            Verdict::Escapes => "escapes",
        }
    }
}

/// `7`, `[-5, 5]` or `[0, +inf]`.
impl fmt::Display for TrueRange {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let bound = |bound: &Option<Num>, none: &str| bound.as_ref().map_or(none.to_owned(), Num::to_string);
        match &self.low {
            Some(only) if self.low == self.high => write!(out, "{only}"),
            _ => write!(out, "[{}, {}]", bound(&self.low, "-inf"), bound(&self.high, "+inf")),
        }
    }
}
