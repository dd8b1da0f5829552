//! Moves the bounds of the interval inwards until every other component allows them.

use crate::int::product::Product;
use crate::int::{Interval, Modular, Stride, Word};

/// A large odd step and scattered known bits can take very long to agree on a value.
const MOST_ROUNDS: usize = 16;

/// If the components do not agree in time, one is weakened: the bounds must be members of those kept.
#[inline]
pub fn reduce<T: Word>(product: &mut Product<T>) -> Option<()> {
    loop {
        for _ in 0..MOST_ROUNDS {
            let Interval { lo, hi } = product.range;
            let strided = Interval::new(product.stride.at_least(lo)?, product.stride.at_most(hi)?)?;
            let on_arc =
                Interval::new(product.modular.at_least(strided.lo), product.modular.at_most(strided.hi))?;
            product.range = on_arc;
            if !product.bits.contains(on_arc.lo) || !product.bits.contains(on_arc.hi) {
                (product.range, _) = on_arc.reduce_with(product.bits)?;
            }
            if product.range == strided {
                return Some(());
            }
        }
        // The odd part of a step goes first: an arc is what keeps a wrapped value small.
        let (step, member) = product.stride.congruence();
        let alignment = Stride::linear(member, step.max(1)).wrap(u64::BITS);
        if alignment != product.stride {
            product.stride = alignment;
        } else if product.modular.is_any() {
            product.stride = Stride::ANY;
        } else {
            product.modular = Modular::ANY;
        }
    }
}
