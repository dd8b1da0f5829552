//! Blocks and their contents.

mod block;
mod cell;
mod contents;
mod mark;
mod merge;
mod modes;
mod synthesis;

pub use block::{Block, BlockId, Life, Segment, Space, Terminator};
pub use cell::{Cell, CellType};
pub(crate) use contents::Contents;
pub(crate) use mark::{Claim, Mark, MarkName, Marks, Reading};
pub(crate) use merge::{Merger, SIZE, apply, covers, gcd, join_values, seek};
pub(crate) use modes::{Modes, common_value};
pub(crate) use synthesis::{Sightings, read};
