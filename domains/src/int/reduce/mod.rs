//! Reductions: what one domain knows, said in the terms of another.
//!
//! A reduction never loses a value that all components allow, and returns `None` only if there is none.

mod bounds;
mod holes;
mod interval_bitfield;
mod stride_bitfield;

pub(super) use interval_bitfield::common_prefix;

use super::product::Product;
use super::{Bitfield, Integers, Modular, Stride, Word};

impl<T: Word> Product<T> {
    /// Restores the invariants of a product whose components were computed apart.
    #[inline]
    pub fn reduced(mut self, domains: Integers) -> Option<Self> {
        if !domains.bitfield {
            self.bits = Bitfield::any();
        }
        if !domains.stride {
            self.stride = Stride::ANY;
        }
        if self.stride.is_any() && self.modular.is_any() {
            let plain = Self::of_range(self.range);
            if plain.bits.is_subset(self.bits) {
                return Some(plain);
            }
        }
        self.reduce(domains)?;
        Some(self)
    }

    fn reduce(&mut self, domains: Integers) -> Option<()> {
        if domains.stride && domains.bitfield {
            stride_bitfield::reduce(&mut self.stride, &mut self.bits)?;
        }
        bounds::reduce(self)?;
        if let Some(value) = self.range.as_constant() {
            *self = Self::constant(value);
            return Some(());
        }
        self.bits = self.bits.meet(common_prefix(self.range))?;
        self.stride = self.stride.between(self.range.lo, self.range.hi);
        if !domains.modular {
            self.modular = Modular::ANY;
        }
        if !self.modular.is_any() || self.stride.is_circular() {
            holes::reduce(self);
        }
        Some(())
    }
}
