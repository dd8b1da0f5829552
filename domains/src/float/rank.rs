//! Ranks, which turn ratios of magnitudes into differences of integers.
//!
//! Write a finite non-zero `|x|` as `m * 2^(e - p + 1)`, with `m` an integer of exactly `p` bits
//! and `e` unbounded. Its rank is `e * 2^(p - 1) + m - 2^(p - 1)`. So the rank of 1 is 0, ranks
//! grow with `|x|`, and doubling adds `2^(p - 1)`, among the subnormals too.

use super::Float;
use super::format::{Dyadic, Format, Key};
use super::set::Range;

fn rank(format: Format, key: Key) -> i128 {
    let Dyadic { significand, exponent, .. } = format.value(key);
    let (leading, fraction_bits) = (significand.ilog2(), format.fraction_bits());
    let normalised = (significand << (fraction_bits - leading)) as i128;
    (i128::from(exponent + leading as i32 - 1) << fraction_bits) + normalised
}

impl Float {
    /// The least and the greatest rank. `None` if some value has none: a zero, an infinity, NaN or
    /// a double-double.
    pub fn rank(&self) -> Option<(i128, i128)> {
        let format = self.format();
        if format.is_dense() || self.may_be_nan() || self.may_be_zero() || self.may_be_infinite() {
            return None;
        }
        let span = self.set().magnitudes().sides[1].span?;
        Some((rank(format, span.lo), rank(format, span.hi)))
    }

    /// The values that have a rank from `lo` to `hi`.
    pub fn with_rank(&self, lo: i128, hi: i128) -> Float {
        let mut set = self.set();
        let format = set.format;
        set.nan = false;
        for side in &mut set.sides {
            let ranks = |key| Range::point(rank(format, key));
            side.span = side.span.and_then(|span| span.preimage(Range { lo, hi }, format.is_dense(), ranks));
            (side.zero, side.infinity) = (false, false);
        }
        self.updated(set)
    }

    /// `k`, if this is the constant `2^k` or `-2^k`.
    pub fn power_of_two(&self) -> Option<i32> {
        let format = self.format();
        let value = format.value(self.key().filter(|&key| !format.is_special(key))?);
        value.leading_exponent().filter(|_| value.significand.is_power_of_two())
    }
}
