//! The binary operators on products.

use super::Product;
use crate::int::{Bitfield, IntOp, Integers, Interval, Modular, Stride, Width, Word};

/// A shift by a variable count keeps its bits by cases for up to this many counts.
const MOST_SHIFT_CASES: u32 = 8;

impl<T: Word> Product<T> {
    #[inline]
    pub fn binary(&self, op: IntOp, other: &Self, domains: Integers) -> Option<Self> {
        if self.is_plain() && other.is_plain() && self.range_suffices(op, other) {
            return self.range.binary(op, other.range).map(Self::of_range);
        }
        self.general_binary(op, other, domains)
    }

    /// `x * x`.
    pub fn square(&self, domains: Integers) -> Option<Self> {
        let signs = [Interval::new(self.range.lo, T::ZERO), Interval::new(T::ZERO, self.range.hi)];
        let sides = signs.into_iter().flatten().filter_map(|sign| self.restricted(sign, domains));
        let range = sides.map(|side| side.range.square()).reduce(Interval::join)?;
        let bits = if domains.bitfield { self.bits.square() } else { Bitfield::any() };
        self.binary(IntOp::Mul, self, domains)?
            .meet_components(&Self { bits, ..Self::unreduced(range) }, domains)
    }

    /// Whether the other domains would add nothing to the interval's result for two plain operands.
    #[inline]
    fn range_suffices(&self, op: IntOp, other: &Self) -> bool {
        match op {
            IntOp::Add | IntOp::Sub | IntOp::Div | IntOp::Shr => true,
            IntOp::Mul => self.is_dense() && other.is_dense() && self.circle().or(other.circle()).is_none(),
            _ => false,
        }
    }

    /// Whether the unknown bits are one run from bit 0 up, and not few. Long multiplication is slow, and
    /// of two such values it finds only what their bounds show.
    #[inline]
    fn is_dense(&self) -> bool {
        let unknown = self.bits.unknown;
        unknown & (unknown + T::ONE) == T::ZERO && unknown.low_bits() & 0xf == 0xf
    }

    fn general_binary(&self, op: IntOp, other: &Self, domains: Integers) -> Option<Self> {
        let commutes = matches!(op, IntOp::And | IntOp::Xor);
        let (a, b) = if commutes && self.as_constant().is_some() { (other, self) } else { (self, other) };
        if let Some(constant) = b.as_constant()
            && let Some(idiom) = a.idiom(op, constant)
        {
            return match idiom {
                Idiom::Wrap(width) => a.wrap(width, domains),
                Idiom::Scale(factor) => a.binary(IntOp::Mul, &Self::constant(factor), domains),
                Idiom::Shift(count) => a.binary(IntOp::Shr, &Self::constant(T::of(count.into())), domains),
                Idiom::Mirror => b.binary(IntOp::Sub, a, domains),
                Idiom::HalfTurn(width) => a.binary(IntOp::Add, b, domains)?.wrap(width, domains),
            };
        }
        let looks_wrapped = || op == IntOp::Mul && (a.circle().is_some() || b.circle().is_some());
        if a.is_whole() && b.is_whole() && !looks_wrapped() {
            a.componentwise(op, b, domains)
        } else if matches!(op, IntOp::Add | IntOp::Sub | IntOp::Mul) {
            a.ring_operation(op, b, domains)
        } else {
            a.piecewise(b, domains, |a, b| a.componentwise(op, b, domains))
        }
    }

    /// Another form of `self op constant` for which the domains have an exact operator.
    fn idiom(&self, op: IntOp, constant: T) -> Option<Idiom<T>> {
        let unsigned =
            |bits: u32| u8::try_from(bits).ok().filter(|bits| (1..=128).contains(bits)).map(Width::unsigned);
        let non_negative = !self.range.lo.is_negative();
        match op {
            IntOp::And => unsigned((constant + T::ONE).exact_log2()?).map(Idiom::Wrap),
            IntOp::Rem if non_negative => unsigned(constant.exact_log2()?).map(Idiom::Wrap),
            IntOp::Div if non_negative => {
                constant.exact_log2().filter(|&n| n <= IntOp::MAX_SHIFT).map(Idiom::Shift)
            }
            IntOp::Shl => {
                Interval::constant(constant).shift_counts().map(|(count, _)| Idiom::Scale(T::pow2(count)))
            }
            IntOp::Xor if !self.bits.zeros() & !constant == T::ZERO => Some(Idiom::Mirror),
            IntOp::Xor => {
                let bits = unsigned(constant.magnitude().exact_log2()? + 1)?.bits;
                Some(Width { bits, signed: constant.is_negative() })
                    .filter(|&w| self.range.fits(w))
                    .map(Idiom::HalfTurn)
            }
            _ => None,
        }
    }

    /// Each domain on its own, then the reduction. Holes are lost.
    pub(super) fn componentwise(&self, op: IntOp, other: &Self, domains: Integers) -> Option<Self> {
        self.unreduced_result(op, other, domains)?.reduced(domains)
    }

    #[inline]
    pub(super) fn unreduced_result(&self, op: IntOp, other: &Self, domains: Integers) -> Option<Self> {
        Some(Self {
            range: self.range.binary(op, other.range)?,
            modular: Modular::ANY,
            stride: if domains.stride { self.result_stride(op, other) } else { Stride::ANY },
            bits: if domains.bitfield { self.result_bits(op, other)? } else { Bitfield::any() },
        })
    }

    fn result_stride(&self, op: IntOp, other: &Self) -> Stride<T> {
        let sign = |value: T| if value.is_negative() { -T::ONE } else { T::ONE };
        match (op, other.as_constant()) {
            (IntOp::Div | IntOp::Rem | IntOp::Shr, _) if self.stride.is_any() => Stride::ANY,
            // Within one sign, truncation is the flooring of magnitudes.
            (IntOp::Div, Some(divisor)) if self.range.lo >= T::ZERO || self.range.hi <= T::ZERO => {
                let magnitudes = self.stride.scaled(sign(self.range.lo));
                magnitudes.floor_quotient(divisor.magnitude()).scaled(sign(self.range.lo) * sign(divisor))
            }
            (IntOp::Shl, None) => {
                let least = other.range.shift_counts().map_or(0, |(least, _)| least);
                self.stride.multiples().scaled(T::pow2(least))
            }
            _ => self.stride.binary(op, other.stride),
        }
    }

    fn result_bits(&self, op: IntOp, other: &Self) -> Option<Bitfield<T>> {
        let (a, b) = (self.bits, other.bits);
        Some(match op {
            IntOp::Add => a.plus(b),
            IntOp::Sub => a.minus(b),
            IntOp::Mul if self.is_dense() && other.is_dense() => Bitfield::any(),
            IntOp::Mul => a.times(b),
            IntOp::Div => Bitfield::any(),
            // The remainder differs from the dividend by a multiple of the divisor.
            IntOp::Rem => a.minus(b.multiples()),
            IntOp::And => a.and(b),
            IntOp::Or => a.or(b),
            IntOp::Xor => a.xor(b),
            IntOp::Shl | IntOp::Shr => {
                let (least, most) = other.range.shift_counts()?;
                let shift =
                    |count| if op == IntOp::Shl { a.shifted_left(count) } else { a.shifted_right(count) };
                if most - least < MOST_SHIFT_CASES {
                    let counts = (least..=most).filter(|&count| other.contains(T::of(count.into())));
                    counts.map(shift).reduce(Bitfield::join)?
                } else if op == IntOp::Shl {
                    shift(least).multiples()
                } else {
                    Bitfield::any()
                }
            }
        })
    }
}

enum Idiom<T> {
    /// `x & (2^k - 1)`, and `x % 2^k` of a non-negative `x`.
    Wrap(Width),
    /// `x << k` is `x * 2^k`.
    Scale(T),
    /// `x / 2^k` of a non-negative `x` is `x >> k`.
    Shift(u32),
    /// `x ^ c` is `c - x` if `c` has every bit that `x` may have.
    Mirror,
    /// Flipping the top bit of a width adds half its circle.
    HalfTurn(Width),
}
