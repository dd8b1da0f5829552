//! Backward operators: what a known result says about the operands.
//!
//! Each keeps every operand that, with some value of the other, gives a member of the result. Most
//! restate the operand as a forward expression of the result, and so inherit its precision.

use super::Int;
use super::lattice::both_or_neither;
use super::tier::{Tier, in_tier};
use crate::IntOp::{self, Add, And, Div, Mul, Or, Rem, Shl, Shr, Sub, Xor};
use crate::{Bitfield, Integers, Num, Width};

impl Integers {
    /// Refines `a` and `b`, given that `a op b` is in `result`.
    pub fn backward(self, op: IntOp, result: &Int, a: &Int, b: &Int) -> (Int, Int) {
        // Inverting the other operations assumes a result that they can give.
        let result = &if matches!(op, Add | Sub | Xor) {
            result.clone()
        } else {
            self.meet(result, &self.binary(op, a, b))
        };
        if result.is_empty() || a.is_empty() || b.is_empty() {
            return (Int::EMPTY, Int::EMPTY);
        }
        let solve = |operand: &Int, op, x: &Int, y: &Int| self.meet(operand, &self.binary(op, x, y));
        both_or_neither(match op {
            Add => symmetric(a, b, |x, y| solve(x, Sub, result, y)),
            Xor => symmetric(a, b, |x, y| solve(x, Xor, result, y)),
            Mul => symmetric(a, b, |x, y| self.factor(result, x, y)),
            And => symmetric(a, b, |x, y| self.conjunct(result, x, y)),
            Or => symmetric(a, b, |x, y| {
                let not = |value: &Int| self.complement(value);
                self.meet(x, &not(&self.conjunct(&not(result), &not(x), &not(y))))
            }),
            Sub => {
                let a = solve(a, Add, result, b);
                let b = if b.is_constant() { b.clone() } else { solve(b, Sub, &a, result) };
                (a, b)
            }
            Div => (self.dividend_of_quotient(result, a, b), self.divisor_of_quotient(result, a, b)),
            Rem => (self.dividend_of_remainder(result, a, b), self.divisor_of_remainder(result, b)),
            Shl | Shr => self.backward_shift(op, result, a, b),
        })
    }

    /// The members of `a` that wrap to a member of `result`.
    pub fn backward_wrap(self, result: &Int, a: &Int, width: Width) -> Int {
        if a.fits(width) {
            return self.meet(a, result);
        }
        let result = if result.fits(width) { result.clone() } else { self.meet(result, &Int::any(width)) };
        if result.is_empty() {
            return Int::EMPTY;
        }
        in_tier!(
            a.bit_length().max(width.bits.into()) + 2,
            |T| T::update(a, |a| a.backward_wrap(&T::load(&result), width, self)),
            a.clone()
        )
    }

    fn complement(self, a: &Int) -> Int {
        self.binary(Sub, &Int::constant(-1), a)
    }

    fn non_zero(self, a: &Int) -> Int {
        self.without(a, &Int::constant(0))
    }

    fn factor(self, product: &Int, x: &Int, other: &Int) -> Int {
        if product.contains(0) && other.contains(0) {
            return x.clone();
        }
        let x = self.meet(x, &self.binary(Div, product, other));
        if product.contains(0) { x } else { self.non_zero(&x) }
    }

    /// Refines `x`, given that `x & other` is in `result`.
    fn conjunct(self, result: &Int, x: &Int, other: &Int) -> Int {
        if let Some(mask) = other.as_num()
            && let bits @ 1..=128 = mask.bit_length()
            && mask == Width::unsigned(bits as u8).max()
        {
            return self.backward_wrap(result, x, Width::unsigned(bits as u8));
        }
        let x = in_tier!(
            result.bit_length().max(x.bit_length()).max(other.bit_length()) + 2,
            |T| T::update(x, |x| {
                let (result, other) = (T::load(result).bits, T::load(other).bits);
                x.with_bits(Bitfield::new(result.ones, !(result.ones | result.zeros() & other.ones)), self)
            }),
            x.clone()
        );
        // x = (x & other) + (x & ~other)
        let x = self.meet(&x, &self.binary(Add, result, &self.binary(And, &x, &self.complement(other))));
        if result.contains(0) { x } else { self.non_zero(&x) }
    }

    /// `a = (a / b) * b + a % b`, where the remainder has the sign of `a`.
    fn dividend_of_quotient(self, quotient: &Int, a: &Int, b: &Int) -> Int {
        let multiple = self.binary(Mul, quotient, &self.non_zero(b));
        self.by_sign(a, |part| self.meet(part, &self.binary(Add, &multiple, &self.binary(Rem, part, b))))
    }

    /// `|a| / (|q| + 1) < |b| <= |a| / |q|`.
    fn divisor_of_quotient(self, quotient: &Int, a: &Int, b: &Int) -> Int {
        let least = &(&least_magnitude(a) / &(&greatest_magnitude(quotient) + &Num::ONE)) + &Num::ONE;
        let greatest = Div.apply(&greatest_magnitude(a), &least_magnitude(quotient));
        self.with_magnitude(b, &least, &greatest.unwrap_or_else(|| greatest_magnitude(b)))
    }

    fn dividend_of_remainder(self, remainder: &Int, a: &Int, b: &Int) -> Int {
        self.by_sign(a, |part| {
            let remainder = self.meet(remainder, &self.binary(Rem, part, b));
            let multiple = self.binary(Mul, &self.binary(Div, part, b), b);
            let part = self.meet(part, &self.binary(Add, &multiple, &remainder));
            self.trim_to_remainder(&part, &remainder, b)
        })
    }

    /// Moves the ends of a dividend of one sign to where their remainders by a constant are in range.
    fn trim_to_remainder(self, part: &Int, remainder: &Int, divisor: &Int) -> Int {
        let Some(divisor) = divisor.as_num().filter(|_| !part.is_empty()) else { return part.clone() };
        let modulus = divisor.abs();
        let distance = |from: &Num, to: &Num| &(&(&(to - from) % &modulus) + &modulus) % &modulus;
        let (first, last) = (remainder.min(), remainder.max());
        let is_allowed = |value: &Num| distance(&first, value) <= &last - &first;
        let (lo, hi) = (part.min(), part.max());
        let lo = if is_allowed(&lo) { lo } else { &lo + &distance(&lo, &first) };
        let hi = if is_allowed(&hi) { hi } else { &hi - &distance(&last, &hi) };
        self.clamp_between(part, lo, hi)
    }

    fn divisor_of_remainder(self, remainder: &Int, b: &Int) -> Int {
        self.with_magnitude(b, &(&least_magnitude(remainder) + &Num::ONE), &greatest_magnitude(b))
    }

    fn backward_shift(self, op: IntOp, result: &Int, a: &Int, count: &Int) -> (Int, Int) {
        let mut count = self.shift_counts(count);
        let is_possible = |n: &i128| !self.meet(result, &self.binary(op, a, &Int::constant(*n))).is_empty();
        if let Some((least, most)) = count.bounds().filter(|(least, most)| least < most) {
            let least = (least..=most).find(is_possible).unwrap_or(most);
            count = self.clamp(&count, least, (least..=most).rfind(is_possible).unwrap_or(-1));
        }
        let Some((_, most)) = count.bounds() else { return (Int::EMPTY, Int::EMPTY) };
        let origin = if op == Shl {
            self.binary(Shr, result, &count)
        } else {
            let lost = Int::between(Num::ZERO, &Num::pow2(most as u32) - &Num::ONE);
            self.binary(Add, &self.binary(Shl, result, &count), &lost)
        };
        (self.meet(a, &origin), count)
    }

    /// Refines the negative and the other members of a non-empty `a` apart.
    fn by_sign(self, a: &Int, refine: impl Fn(&Int) -> Int) -> Int {
        let negative = self.clamp_between(a, a.min(), Num::from(-1));
        let rest = self.clamp_between(a, Num::ZERO, a.max());
        self.meet(a, &self.join(&refine(&negative), &refine(&rest)))
    }

    fn with_magnitude(self, a: &Int, least: &Num, greatest: &Num) -> Int {
        let negative = self.clamp_between(a, -greatest, -least);
        self.meet(a, &self.join(&negative, &self.clamp_between(a, least.clone(), greatest.clone())))
    }
}

/// Refines each operand of a commutative operation by the other. Of a constant there is nothing to
/// learn that refining the other does not show.
fn symmetric(a: &Int, b: &Int, refine: impl Fn(&Int, &Int) -> Int) -> (Int, Int) {
    let a = if a.is_constant() && !b.is_constant() { a.clone() } else { refine(a, b) };
    let b = if b.is_constant() || a.is_empty() { b.clone() } else { refine(b, &a) };
    (a, b)
}

fn least_magnitude(a: &Int) -> Num {
    let of_range = |(lo, hi): (Num, Num)| lo.max(-&hi).max(Num::ZERO);
    a.pieces().into_iter().map(of_range).min().unwrap_or(Num::ZERO)
}

fn greatest_magnitude(a: &Int) -> Num {
    a.max().max(-&a.min())
}
