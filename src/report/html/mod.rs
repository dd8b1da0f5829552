//! The HTML report: one file that needs nothing beside it.
//!
//! `check` and `audit` each describe their results as a [`page::Page`] and as marks on [`listing::Listings`].
//! Both become JSON inside a fixed document, whose script draws only what is in view.

mod audit;
mod check;
mod document;
mod listing;
mod page;

pub use audit::audit;
pub use check::{Evidence, check};
