//! The integer domains against concrete arithmetic.

mod exhaustive;
mod idioms;
mod product;
mod support;
mod wide;
mod widening;
