//! Sets of mathematical integers.
//!
//! Four domains, none of which names another, are generic over a fixed-size [`Word`]. `product`
//! combines them, `reduce` holds the exchanges between them, and `value` wraps the result as
//! [`Int`], choosing for each operation a word in which nothing can overflow.

mod bitfield;
mod interval;
mod modular;
mod operation;
mod product;
mod reduce;
mod stride;
mod value;
mod width;
mod word;

pub use bitfield::{Bitfield, Flags};
pub use interval::Interval;
pub use modular::Modular;
pub use operation::{Comparison, IntOp};
pub use stride::Stride;
pub use value::Int;
pub use width::Width;
pub use word::{Wide, Word};

/// The integer domains that are enabled beside intervals. The operators on [`Int`] are its methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integers {
    pub modular: bool,
    pub stride: bool,
    pub bitfield: bool,
}

impl Integers {
    pub const ALL: Integers = Integers { modular: true, stride: true, bitfield: true };
}
