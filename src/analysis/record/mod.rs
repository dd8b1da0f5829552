//! What a pass observes, and how the observations of several passes become one outcome.

mod checks;
mod journal;
mod observed;
mod verdict;
mod visits;

pub use journal::{Event, Journal, Log, Topic};
pub use observed::Observed;
pub use verdict::Findings;
pub use visits::{Check, Checks, Raised, Visit, Visits, check_of};
