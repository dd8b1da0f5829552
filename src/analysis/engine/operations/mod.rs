//! What expressions and statements do to a state, and their checks.

pub mod access;
pub mod assembly;
pub mod condition;
pub mod devices;
pub mod expr;
pub mod flash;
pub mod fold;
pub mod member;
pub mod place;
pub mod resume;
pub mod statement;
mod undefined;
pub mod variadic;
