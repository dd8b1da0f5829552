//! The audit of wrapping arithmetic: which places can wrap, how far a wrapped value stays right, and what the
//! passes have seen of each. The engine applies the rules; see `docs/audit.md`.

mod catalog;
mod customs;
mod findings;
mod rules;
mod uses;

pub use catalog::{Catalog, Operation};
pub use customs::is_customary;
pub use findings::{Bounds, End, Fate, Sighting, WrapFinding, WrapFindings};
pub use rules::Followed;
pub use uses::{Use, Users};
