//! How states move through a function: order, loops, fixpoints, and which paths stay apart.

pub mod fixpoint;
pub mod flow;
pub mod loops;
pub mod modes;
pub mod partition;
