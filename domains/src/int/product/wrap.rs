//! Wrapping to a machine integer, forwards and backwards.

use super::Product;
use super::pieces::Pieces;
use crate::int::{Bitfield, IntOp, Integers, Interval, Modular, Stride, Width, Word};

/// Up to this many turns of the circle, the preimage of a wrap is computed turn by turn.
const MOST_TURNS: i128 = 3;

impl<T: Word> Product<T> {
    pub fn wrap(&self, width: Width, domains: Integers) -> Option<Self> {
        let (any, bits) = (Interval::any(width), u32::from(width.bits));
        if self.is_plain() && self.range.span() >= any.span() {
            return Some(Self::of_range(any));
        }
        let mut parts = Pieces::new();
        for piece in self.pieces(domains) {
            if piece.range.span() > any.span() || piece.is_scattered() {
                // The gap between the ends of a short range outweighs the holes within it.
                let ends = Modular::new(piece.range.lo, piece.range.hi, bits);
                let (modular, stride) = (piece.modular.wrap(bits).sparser(ends), piece.stride.wrap(bits));
                let range = piece.range.wrap(width);
                parts.extend(Self { range, modular, stride, bits: piece.bits.wrap(width) }.reduced(domains));
                continue;
            }
            let offset = width.wrap_word(piece.range.lo) - piece.range.lo;
            for offset in [offset, offset - T::pow2(bits)] {
                parts.extend(piece.translated(offset, piece.bits.wrap(width), any, domains));
            }
        }
        Self::union(&mut parts, domains)
    }

    /// The members that wrap to a member of `result`, which fits `width`.
    pub fn backward_wrap(&self, result: &Self, width: Width, domains: Integers) -> Option<Self> {
        let bits = u32::from(width.bits);
        let low_bits = |value: &Self| Bitfield::new(value.bits.ones, value.bits.unknown | !T::mask(bits));
        let turn_of = |value: T| value - width.wrap_word(value);
        let (first, last) = (turn_of(self.range.lo), turn_of(self.range.hi));
        let congruent = Self {
            range: self.range,
            modular: result.arc(bits, domains),
            stride: result.stride.wrap(bits),
            bits: low_bits(result),
        };
        if (last - first) >> bits >= T::of(MOST_TURNS) || self.is_scattered() || result.is_scattered() {
            return self.meet_components(&congruent, domains);
        }
        let mut parts = Pieces::new();
        let mine: Pieces<T> = self.pieces(domains).collect();
        for piece in result.pieces(domains) {
            let turns =
                std::iter::successors(Some(first), |&turn| (turn < last).then(|| turn + T::pow2(bits)));
            for moved in
                turns.filter_map(|turn| piece.translated(turn, low_bits(&piece), self.range, domains))
            {
                parts.extend(mine.iter().filter_map(|own| own.meet(&moved, domains)));
            }
        }
        if parts.len() > 2 && self.is_whole() && !congruent.modular.is_any() {
            let range = parts.iter().map(|part| part.range).reduce(Interval::join)?;
            return self.meet_components(&Self { range, ..congruent }, domains);
        }
        Self::union(&mut parts, domains)
    }

    /// The members of a piece plus `offset` that are in `window`. The caller knows their `bits`.
    fn translated(
        &self,
        offset: T,
        bits: Bitfield<T>,
        window: Interval<T>,
        domains: Integers,
    ) -> Option<Self> {
        let range = self.range.plus(Interval::constant(offset)).meet(window)?;
        if self.is_plain() {
            return Some(Self::of_range(range));
        }
        let stride = self.stride.binary(IntOp::Add, Stride::constant(offset));
        Self { range, modular: Modular::ANY, stride, bits }.reduced(domains)
    }
}
