//! The intermediate representation: a control-flow graph per function, with nothing left implicit.
//!
//! Expressions are pure and compute over mathematical integers; every promotion, conversion and
//! overflow is an explicit [`Expr::Wrap`]. Memory is reached by typed accesses at byte addresses.
//! Each operation that can fault has a [`SiteId`], so a check is named by a site and an alarm kind.

mod expr;
mod ids;
mod machine_code;
mod print;
mod program;
mod relocation;
mod stmt;
mod types;
mod verify;
mod visit;

pub use expr::*;
pub use ids::*;
pub use machine_code::*;
pub use print::print;
pub use program::*;
pub use relocation::Relocation;
pub use stmt::*;
pub use types::*;
pub use verify::verify;
