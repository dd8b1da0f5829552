//! `+`, `-` and `*` of wrapped values.
//!
//! These operations commute with wrapping. So each operand is unrolled into one progression on a
//! circle, the progressions are combined, and the result is exact once it is wrapped in its turn.

use super::Product;
use super::pieces::Pieces;
use crate::int::{IntOp, Integers, Interval, Modular, Stride, Word};

/// From this size of circle on, a value with holes is too large to be an offset into an object, so its
/// step after the next wrap is worth more than its step before.
const REGISTER_BITS: u32 = 32;

/// An arc whose members are a whole number of steps from its start.
#[derive(Clone, Copy)]
struct Unrolled<T> {
    arc: Modular<T>,
    step: u64,
}

impl<T: Word> Unrolled<T> {
    fn stride(self) -> Stride<T> {
        Stride::linear(self.arc.arc().0, self.step)
    }
}

impl<T: Word> Product<T> {
    pub fn ring_operation(&self, op: IntOp, other: &Self, domains: Integers) -> Option<Self> {
        let by_pieces = || self.piecewise(other, domains, |a, b| a.componentwise(op, b, domains));
        let Some(unrolled) = self.on_best_circle(op, other, domains) else { return by_pieces() };
        let mut whole = self.unreduced_result(op, other, domains)?;
        whole.modular = unrolled.arc;
        let ((first, last), bits) = (unrolled.arc.arc(), unrolled.arc.bits());
        if whole.stride.step().is_power_of_two() || bits >= REGISTER_BITS {
            let circular = Stride::circular(first, last, unrolled.step, bits);
            if circular.is_circular() {
                whole.stride = circular;
            }
        }
        let whole = whole.reduced(domains)?;
        let is_wrapped =
            |value: &Self| !value.range.lo.is_negative() && value.circle().is_some_and(is_register);
        if domains.modular && (is_wrapped(self) || is_wrapped(other))
            || self.is_scattered()
            || other.is_scattered()
        {
            return Some(whole);
        }
        // A hole that comes from a test or a join, and not from a wrap, is usually better kept by cases.
        let by_pieces = by_pieces()?;
        let merit = |p: &Self| (p.contains(T::ZERO), p.modular.count_between(p.range.lo, p.range.hi));
        Some(if merit(&by_pieces) < merit(&whole) { by_pieces } else { whole })
    }

    /// The size of the circle on which this value looks like a small one that was wrapped.
    #[inline]
    pub fn circle(&self) -> Option<u32> {
        // Negative numbers stored as unsigned need leave no hole, but lie just below a power of two.
        let bits = self.range.hi.bit_length();
        let near_top = |value: T| value >> (bits - 2) == T::of(3);
        let is_negative =
            is_register(bits) && near_top(self.range.hi) && (near_top(self.range.lo) || self.is_pair());
        match self.modular.is_any() {
            true => is_negative.then_some(bits),
            false => Some(if is_negative && bits > 8 { bits } else { self.modular.bits() }),
        }
    }

    /// An arc that holds the members modulo 2^bits.
    pub fn arc(&self, bits: u32, domains: Integers) -> Modular<T> {
        self.unrolled(bits, domains).arc
    }

    fn on_best_circle(&self, op: IntOp, other: &Self, domains: Integers) -> Option<Unrolled<T>> {
        if !domains.modular && self.modular.is_any() && other.modular.is_any() {
            return None;
        }
        let (mine, theirs) = (self.circle(), other.circle());
        // The result is likely to be wrapped as an operand was, and then an arc of a smaller circle says little.
        let register = mine.max(theirs).filter(|&bits| bits > 8 && is_register(bits));
        if let Some(unrolled) = register.and_then(|bits| self.on_circle(op, other, bits, domains)) {
            return Some(unrolled);
        }
        [mine, theirs.filter(|_| theirs != mine)]
            .into_iter()
            .flatten()
            .filter_map(|bits| self.on_circle(op, other, bits, domains))
            .reduce(|a, b| if a.arc.sparser(b.arc) == a.arc { a } else { b })
    }

    fn on_circle(&self, op: IntOp, other: &Self, bits: u32, domains: Integers) -> Option<Unrolled<T>> {
        let (a, b) = (self.unrolled(bits, domains), other.unrolled(bits, domains));
        if a.arc.is_any() || b.arc.is_any() {
            return None;
        }
        // A factor is taken as it stands, unless it is itself a wrapped number.
        let factor = |value: &Self, unrolled: Unrolled<T>| {
            value
                .as_constant()
                .filter(|&c| c != T::ZERO && (c == unrolled.arc.arc().0 || c.exact_log2().is_some()))
        };
        let (arc, left, right) = match (op, factor(self, a), factor(other, b)) {
            (IntOp::Add, ..) => (a.arc.plus(b.arc), a.stride(), b.stride()),
            (IntOp::Sub, ..) => (a.arc.minus(b.arc), a.stride(), b.stride()),
            (_, _, Some(factor)) => (a.arc.scaled(factor), a.stride(), other.stride),
            (_, Some(factor), _) => (b.arc.scaled(factor), self.stride, b.stride()),
            _ => (a.arc.times(b.arc), a.stride(), b.stride()),
        };
        (!arc.is_any()).then(|| Unrolled { arc, step: left.binary(op, right).step() })
    }

    fn unrolled(&self, bits: u32, domains: Integers) -> Unrolled<T> {
        let of_range = |Interval { lo, hi }| Modular::new(lo, hi, bits);
        if self.is_whole() {
            return Unrolled { arc: of_range(self.range), step: self.stride.congruence().0 };
        }
        if self.is_scattered() {
            let arc =
                if self.modular.bits() >= bits { self.modular.wrap(bits) } else { of_range(self.range) };
            let turn = self
                .stride
                .turn()
                .filter(|&(first, last, own)| own >= bits && Modular::new(first, last, bits) == arc);
            return Unrolled { arc, step: turn.map_or(1, |_| self.stride.step()) };
        }
        if self.stride.is_any() && self.modular.bits() == bits {
            return Unrolled { arc: self.modular, step: 1 };
        }
        let pieces: Pieces<T> = self.pieces(domains).collect();
        let arc =
            pieces.iter().map(|piece| of_range(piece.range)).reduce(Modular::join).unwrap_or(Modular::ANY);
        let (start, _) = arc.arc();
        let stride = pieces.iter().fold(Stride::constant(start), |stride, piece| {
            let first = start + ((piece.range.lo - start) & T::mask(bits));
            stride.join(Stride::linear(first, piece.stride.congruence().0))
        });
        Unrolled { arc, step: stride.step() }
    }
}

fn is_register(bits: u32) -> bool {
    bits >= 8 && bits.is_power_of_two()
}
