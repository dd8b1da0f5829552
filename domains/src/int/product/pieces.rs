//! Takes a value apart at its hole, and puts pieces together again.

use smallvec::SmallVec;

use super::Product;
use crate::int::{IntOp, Integers, Interval, Modular, Stride, Word};

pub type Pieces<T> = SmallVec<[Product<T>; 4]>;

impl<T: Word> Product<T> {
    /// The ranges below and above the hole, if the modular interval leaves exactly one.
    pub fn sides_of_hole(&self) -> Option<(Interval<T>, Interval<T>)> {
        let Interval { lo, hi } = self.range;
        (self.modular.holes_between(lo, hi) == T::ONE).then(|| {
            let below = Interval { lo, hi: self.modular.end_of_run(lo) };
            (below, Interval { lo: self.modular.at_least(below.hi + T::ONE), hi })
        })
    }

    /// The ranges of the negative and the positive members, if there are both and zero is not one.
    pub fn sides_of_zero(&self) -> Option<(Interval<T>, Interval<T>)> {
        if self.contains(T::ZERO) {
            return None;
        }
        let side = |lo, hi| Some(self.restricted(Interval::new(lo, hi)?, Integers::ALL)?.range);
        Some((side(self.range.lo, -T::ONE)?, side(T::ONE, self.range.hi)?))
    }

    /// Whether there is more than one hole, as in a sum of wrapped values that is yet to be wrapped.
    #[inline]
    pub fn is_scattered(&self) -> bool {
        self.modular.holes_between(self.range.lo, self.range.hi) > T::ONE
    }

    /// Whether there is no hole to take care of.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.modular.is_any() && !self.is_pair()
    }

    /// Whether there are just two members, with a hole between them that only the stride records.
    #[inline]
    pub fn is_pair(&self) -> bool {
        self.stride.step() > 1
            && !self.stride.is_circular()
            && self.range.span() == T::of(self.stride.step().into())
    }

    /// The two sides of the only hole, or else the value itself.
    #[inline]
    pub fn pieces(&self, domains: Integers) -> impl Iterator<Item = Self> {
        let Interval { lo, hi } = self.range;
        let sides = if self.is_pair() {
            Some((Interval::constant(lo), Interval::constant(hi)))
        } else {
            self.sides_of_hole()
        };
        (0..1 + usize::from(sides.is_some())).filter_map(move |index| match sides {
            Some((below, above)) => Self { modular: Modular::ANY, ..*self }
                .restricted(if index == 0 { below } else { above }, domains),
            None => Some(*self),
        })
    }

    /// The union of `f` over all pairs of pieces.
    pub fn piecewise(
        &self,
        other: &Self,
        domains: Integers,
        f: impl Fn(&Self, &Self) -> Option<Self>,
    ) -> Option<Self> {
        let mut results = Pieces::new();
        for theirs in other.pieces(domains) {
            self.pieces(domains).filter_map(|mine| f(&mine, &theirs)).for_each(|result| results.push(result));
        }
        Self::union(&mut results, domains)
    }

    /// Joins pieces, keeping one hole: that around zero, which divisions need, or else the widest.
    pub fn union(pieces: &mut [Self], domains: Integers) -> Option<Self> {
        if pieces.len() < 2 {
            return pieces.first().copied();
        }
        pieces.sort_unstable_by_key(|piece| piece.range.lo);
        let mut reach = pieces[0].range.hi;
        let (mut best, mut split) = ((false, T::ONE), None);
        for (index, piece) in pieces.iter().enumerate().skip(1) {
            let merit = (reach.is_negative() && piece.range.lo > T::ZERO, piece.range.lo - reach);
            if merit > best {
                (best, split) = (merit, Some(index));
            }
            reach = reach.max(piece.range.hi);
        }
        let hull = |pieces: &[Self]| pieces[1..].iter().fold(pieces[0], |hull, piece| hull.hull(piece));
        match split {
            Some(index) => hull(&pieces[..index]).across_hole(&hull(&pieces[index..])),
            None => hull(pieces),
        }
        .reduced(domains)
    }

    /// The unreduced join that keeps no hole.
    pub fn hull(&self, other: &Self) -> Self {
        Self {
            range: self.range.join(other.range),
            modular: Modular::ANY,
            stride: self.stride.join(other.stride),
            bits: self.bits.join(other.bits),
        }
    }

    /// The unreduced join with a value that lies wholly above.
    fn across_hole(&self, above: &Self) -> Self {
        let mut joined = self.hull(above);
        joined.modular =
            Modular::around_hole((self.range.lo, self.range.hi), (above.range.lo, above.range.hi));
        let may_have_wrapped =
            joined.stride.step().is_power_of_two() && !self.stride.is_any() && !above.stride.is_any();
        if may_have_wrapped && !joined.is_pair() && !joined.modular.is_any() {
            let bits = joined.modular.bits();
            let next_turn = self.stride.binary(IntOp::Add, Stride::constant(T::pow2(bits)));
            let (step, _) = above.stride.join(next_turn).congruence();
            let circular = Stride::circular(above.range.lo, self.range.hi + T::pow2(bits), step, bits);
            if circular.is_circular() {
                joined.stride = circular;
            }
        }
        joined
    }
}
