//! Calls of every kind: with a body, cached, recursive, outside the program, and left by `longjmp`.

pub mod cache;
pub mod call;
pub mod external;
pub mod frame;
pub mod jumps;
pub mod recursion;
