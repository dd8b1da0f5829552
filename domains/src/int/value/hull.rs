//! Plain ranges of unbounded integers: the fallback for values that no word has room for.
//!
//! C arithmetic does not get this far, but a float converted to an integer does.

use super::Int;
use crate::{IntOp, Num, Width};

#[derive(Clone, PartialEq, Eq)]
pub struct Hull {
    pub lo: Num,
    pub hi: Num,
}

impl Hull {
    pub fn as_constant(&self) -> Option<&Num> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    pub fn bit_length(&self) -> u32 {
        self.lo.bit_length().max(self.hi.bit_length())
    }

    /// A shift count must be valid.
    pub fn binary(&self, op: IntOp, other: &Hull) -> Int {
        match op {
            IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::Shl | IntOp::Shr => {
                let corners = [&self.lo, &self.hi].map(|a| [&other.lo, &other.hi].map(|b| op.apply(a, b)));
                let results = || corners.iter().flatten().flatten().cloned();
                results().min().zip(results().max()).map_or(Int::EMPTY, |(lo, hi)| Int::between(lo, hi))
            }
            IntOp::Div | IntOp::Rem => {
                let magnitude = self.lo.abs().max(self.hi.abs());
                Int::between(-&magnitude, magnitude)
            }
            IntOp::And | IntOp::Or | IntOp::Xor => {
                let bound = Num::pow2(self.bit_length().max(other.bit_length()));
                Int::between(-&bound, &bound - &Num::ONE)
            }
        }
    }

    pub fn wrap(&self, width: Width) -> Int {
        let (lo, hi) = (width.wrap(&self.lo), width.wrap(&self.hi));
        if &hi - &lo == &self.hi - &self.lo { Int::between(lo, hi) } else { Int::any(width) }
    }
}
