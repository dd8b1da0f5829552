//! An audit as text.

pub mod human;
pub mod json;
pub mod sarif;
pub mod short;
