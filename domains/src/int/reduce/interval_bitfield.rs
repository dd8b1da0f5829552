//! The best reduction between an interval and a bitfield.
//!
//! Regehr and Reid ("HOIST") derive it through BDDs; it has a closed form. Move each bound inwards to
//! the nearest member of the bitfield, then learn the prefix that the two bounds share. No lower bit
//! can be learnt: where the bounds first differ, the members just below that bit's boundary have
//! every unknown bit set, and those just above have none.

use crate::int::{Bitfield, Interval, Word};

/// The least bitfield that holds `range`.
#[inline]
pub fn common_prefix<T: Word>(range: Interval<T>) -> Bitfield<T> {
    let differing = range.lo ^ range.hi;
    if differing.is_negative() { Bitfield::any() } else { Bitfield::new(range.lo, differing.filled()) }
}

impl<T: Word> Interval<T> {
    /// The least interval and the least bitfield that hold the common members of `self` and `bits`.
    pub fn reduce_with(self, bits: Bitfield<T>) -> Option<(Self, Bitfield<T>)> {
        let range = Self::new(bits.at_least(self.lo)?, bits.at_most(self.hi)?)?;
        Some((range, bits.meet(common_prefix(range))?))
    }
}
