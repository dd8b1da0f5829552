//! Abstract values and their operators. Internal to bitan: there is no stable interface.

pub mod derive;
mod float;
mod int;
mod num;

pub use float::{Faults, Float, FloatOp, Format, MathFunction};
pub use int::{
    Bitfield, Comparison, Flags, Int, IntOp, Integers, Interval, Modular, Stride, Wide, Width, Word,
};
pub use num::Num;
