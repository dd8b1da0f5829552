//! What a pass observes, and how the observations of several passes become one outcome.

mod checks;
mod journal;
mod observed;
mod verdict;

pub use journal::{Event, Journal, Log, Topic};
pub use observed::Observed;
pub use verdict::Findings;
