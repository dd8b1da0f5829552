//! The report of `bitan audit`.

mod model;

pub use model::{AuditReport, Chain, FileTotals, Totals, TrueRange, Verdict, WrapSite};
