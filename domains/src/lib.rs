//! Abstract values and their operators. Internal to bitan: there is no stable interface.

mod int;
mod num;

pub use int::{Bitfield, Comparison, Flags, Int, IntOp, Integers, Interval, Modular, Stride, Wide, Width, Word};
pub use num::Num;
