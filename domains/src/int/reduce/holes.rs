//! Fits the modular interval to the holes that it leaves in the interval.
//!
//! With no hole it is dropped, so that later operators take their fast paths. With one it gets a
//! canonical form, whose circle is no larger than the interval needs.

use super::bounds;
use crate::int::product::Product;
use crate::int::{Interval, Modular, Word};

pub fn reduce<T: Word>(product: &mut Product<T>) {
    let Interval { lo, hi } = product.range;
    if product.modular.holes_between(lo, hi) == T::ZERO {
        // A circular progression has an arc of its own, even when modular intervals are disabled.
        let turn = product.stride.turn();
        product.modular = turn.map_or(Modular::ANY, |(first, last, bits)| Modular::new(first, last, bits));
    }
    let (step, _) = product.stride.congruence();
    let step = T::of(step.into());
    if let Some((below, above)) = product.sides_of_hole() {
        let (below, above) = (tightened(product, below), tightened(product, above));
        product.modular = if above.lo - below.hi <= step {
            Modular::ANY
        } else {
            Modular::around_hole((lo, below.hi), (above.lo, hi))
        };
    } else if step.low_zeros() >= product.modular.bits() {
        // All members are at one point of the circle, and the stride says which.
        product.modular = Modular::ANY;
    }
}

fn tightened<T: Word>(product: &Product<T>, range: Interval<T>) -> Interval<T> {
    if product.stride.is_any() && product.bits.contains(range.lo) && product.bits.contains(range.hi) {
        return range;
    }
    let mut side = Product { range, modular: Modular::ANY, ..*product };
    bounds::reduce(&mut side).map_or(range, |()| side.range)
}
