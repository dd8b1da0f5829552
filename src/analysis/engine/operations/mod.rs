//! What expressions and statements do to a state, and their checks.

pub mod access;
pub mod condition;
pub mod expr;
pub mod fold;
pub mod member;
pub mod place;
pub mod statement;
