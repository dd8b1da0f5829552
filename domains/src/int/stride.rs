//! Strides: linear progressions, and the circular ones that wrapping makes of them.
//!
//! A linear progression is `first + step Z`; its ends are left to whoever holds it. A circular one is
//! `{first, first + step, ..., first + steps * step} + 2^bits Z`, the circular linear progression of
//! the analysis of executables. It is needed only for a step with an odd factor, since any other step
//! divides the circle and survives wrapping as it is.
//!
//! Each operator returns a progression that holds the result for all members of its operands.
//! Arithmetic is linear: to stay circular, unroll the operands, compute, and call [`Stride::circular`].

use super::{IntOp, Word};

/// Widening follows a shrinking step only from here down, which bounds the number of its steps.
const LARGEST_FOLLOWED_STEP: u64 = 64;
/// What widening tries to keep of a larger step that shrinks.
const WORD_ALIGNMENT: u64 = 8;

/// A constant has step 0, and a linear progression has no `bits`. `first` is the least non-negative
/// representative otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stride<T = i128> {
    first: T,
    step: u64,
    steps: u32,
    bits: u16,
}

impl<T: Word> Stride<T> {
    pub const ANY: Self = Self { first: T::ZERO, step: 1, steps: 0, bits: 0 };

    #[inline]
    pub fn constant(value: T) -> Self {
        Self { first: value, step: 0, ..Self::ANY }
    }

    /// `member + step Z`.
    #[inline]
    pub fn linear(member: T, step: u64) -> Self {
        match step {
            0 => Self::constant(member),
            _ => Self { first: T::of(member.residue(step).into()), step, ..Self::ANY },
        }
    }

    /// `member + step Z` for a step of any size.
    pub fn through(member: T, step: T) -> Self {
        Self::linear(member, divisor_of(step))
    }

    /// The progression from `first` to `last`, a whole number of steps apart, modulo 2^bits.
    pub fn circular(first: T, last: T, step: u64, bits: u32) -> Self {
        let span = last - first;
        if step > 2 && !step.is_power_of_two() && span > T::ZERO && span < T::pow2(bits) {
            let steps = span.quotient(T::of(step.into()));
            if steps.bit_length() <= u32::BITS {
                let steps = steps.low_bits() as u32;
                return Self { first: first & T::mask(bits), step, steps, bits: bits as u16 };
            }
        }
        Self::linear(first, step).wrap(bits)
    }

    #[inline]
    pub fn is_any(self) -> bool {
        self.step == 1
    }

    #[inline]
    pub fn is_circular(self) -> bool {
        self.bits != 0
    }

    /// The distance between neighbours, other than across the wrap.
    #[inline]
    pub fn step(self) -> u64 {
        self.step
    }

    /// The first and last members of a circular progression, and the size of its circle in bits.
    pub fn turn(self) -> Option<(T, T, u32)> {
        self.is_circular().then(|| (self.first, self.first + self.span(), self.bits.into()))
    }

    /// A modulus and the remainder that every member leaves; the modulus of a constant is 0.
    #[inline]
    pub fn congruence(self) -> (u64, T) {
        let line = self.straightened();
        (line.step, line.first)
    }

    #[inline]
    pub fn contains(self, value: T) -> bool {
        self.at_most(value) == Some(value)
    }

    /// The least member that is not below `value`.
    #[inline]
    pub fn at_least(self, value: T) -> Option<T> {
        if self.step <= 1 {
            return if self.step == 1 { Some(value) } else { (self.first >= value).then_some(self.first) };
        }
        let offset = self.offset(value);
        if self.is_circular() && offset > self.span() {
            return Some(value - offset + T::pow2(self.bits.into()));
        }
        Some(value + T::of((-offset).residue(self.step).into()))
    }

    /// The greatest member that is not above `value`.
    #[inline]
    pub fn at_most(self, value: T) -> Option<T> {
        if self.step <= 1 {
            return if self.step == 1 { Some(value) } else { (self.first <= value).then_some(self.first) };
        }
        let offset = self.offset(value);
        if self.is_circular() && offset > self.span() {
            return Some(value - offset + self.span());
        }
        Some(value - T::of(offset.residue(self.step).into()))
    }

    /// The progression between two members: linear, unless it wraps between them.
    #[inline]
    pub fn between(self, lo: T, hi: T) -> Self {
        if self.is_circular() && self.offset(lo) + (hi - lo) <= self.span() {
            Self::linear(lo, self.step)
        } else {
            self
        }
    }

    pub fn is_subset(self, other: Self) -> bool {
        if other.is_any() || self == other {
            return true;
        }
        if self.step == 0 {
            return other.contains(self.first);
        }
        if other.is_circular() {
            return self.bits >= other.bits
                && self.step.is_multiple_of(other.step)
                && other.contains(self.first)
                && other.offset(self.first) + self.span() <= other.span();
        }
        let line = self.straightened();
        line.step.is_multiple_of(other.step) && other.contains(line.first)
    }

    pub fn join(self, other: Self) -> Self {
        if self == other {
            return self;
        }
        let (a, b) = (self.straightened(), other.straightened());
        Self::linear(a.first, common_divisor(gcd(a.step, b.step), a.first - b.first))
    }

    /// `None` proves that no member of one equals a member of the other.
    pub fn meet(self, other: Self) -> Option<Self> {
        if self.is_subset(other) {
            return Some(self);
        }
        if other.is_subset(self) {
            return Some(other);
        }
        if self.step == 0 || other.step == 0 {
            return None;
        }
        let line = self.straightened().chinese_remainder(other.straightened())?;
        Some([self, other].into_iter().find(|stride| stride.is_circular()).unwrap_or(line))
    }

    /// Covers `grown`, which covers `self`, in a way that stabilises in a few steps.
    pub fn widen(self, grown: Self) -> Self {
        if grown == self || self.step == 0 {
            return grown;
        }
        let line = grown.straightened();
        if line == self || line.step <= LARGEST_FOLLOWED_STEP {
            return line;
        }
        Self::linear(line.first, gcd(line.step, WORD_ALIGNMENT))
    }

    /// The values congruent to a member modulo 2^bits.
    pub fn wrap(self, bits: u32) -> Self {
        if let Some((first, last, own_bits)) = self.turn() {
            return Self::circular(first, last, self.step, own_bits.min(bits));
        }
        Self::linear(self.first, 1 << self.step.trailing_zeros().min(bits).min(u64::BITS - 1))
    }

    /// `self op other`. A zero divisor or a bad constant shift count gives any value.
    #[inline]
    pub fn binary(self, op: IntOp, other: Self) -> Self {
        let (a, b) = (self.straightened(), other.straightened());
        match op {
            IntOp::Add => Self::linear(a.first + b.first, gcd(a.step, b.step)),
            IntOp::Sub => Self::linear(a.first - b.first, gcd(a.step, b.step)),
            IntOp::Mul => a.times(b),
            IntOp::Div if b.step == 0 && common_divisor(a.step, a.first) != 1 => a.exact_quotient(b.first),
            IntOp::Div => Self::ANY,
            IntOp::Rem => Self::linear(a.first, common_divisor(gcd(a.step, b.step), b.first)),
            IntOp::And => a.and(b),
            IntOp::Or => a.complement().and(b.complement()).complement(),
            IntOp::Xor => a.xor(b),
            IntOp::Shl => b.as_count().map_or_else(|| a.multiples(), |count| a.scaled(T::pow2(count))),
            IntOp::Shr => match b.as_count() {
                Some(count) if count < u64::BITS => a.floor_quotient(T::pow2(count)),
                _ => Self::ANY,
            },
        }
    }

    /// The quotients by a positive divisor, rounded down. The step survives only if it is divisible.
    pub fn floor_quotient(self, divisor: T) -> Self {
        let line = self.straightened();
        let step = T::of(line.step.into()).quotient(divisor);
        if line.step == 0 || step * divisor != T::of(line.step.into()) {
            return Self::ANY;
        }
        Self::through(line.first.quotient(divisor), step)
    }

    pub fn scaled(self, factor: T) -> Self {
        let line = self.straightened();
        Self::through(line.first * factor, T::of(line.step.into()) * factor)
    }

    /// The products of members with arbitrary integers.
    pub fn multiples(self) -> Self {
        let line = self.straightened();
        Self::linear(T::ZERO, common_divisor(line.step, line.first))
    }

    pub(super) fn map<U>(self, convert: impl Fn(T) -> U) -> Stride<U> {
        Stride { first: convert(self.first), step: self.step, steps: self.steps, bits: self.bits }
    }

    /// The least linear progression that holds this one.
    #[inline]
    fn straightened(self) -> Self {
        if self.is_circular() { Self::linear(self.first, 1 << self.step.trailing_zeros()) } else { self }
    }

    fn span(self) -> T {
        T::of(i128::from(self.step) * i128::from(self.steps))
    }

    #[inline]
    fn offset(self, value: T) -> T {
        if self.is_circular() { (value - self.first) & T::mask(self.bits.into()) } else { value - self.first }
    }

    fn as_count(self) -> Option<u32> {
        let valid = self.step == 0 && T::ZERO <= self.first && self.first <= T::of(IntOp::MAX_SHIFT.into());
        valid.then(|| self.first.low_bits() as u32)
    }

    fn times(self, other: Self) -> Self {
        match (self.step, other.step) {
            (1, 1) => Self::ANY,
            (_, 0) => self.scaled(other.first),
            (0, _) => other.scaled(self.first),
            _ => {
                let mine = T::of(self.step.into()) * T::of(other.multiples().step.into());
                let theirs = T::of(other.step.into()) * self.first;
                Self::linear(self.first * other.first, common_divisor(divisor_of(mine), theirs))
            }
        }
    }

    /// The quotients, if the divisor divides every member, so that the rounding does not matter.
    fn exact_quotient(self, divisor: T) -> Self {
        let divides = |value: T| value.quotient(divisor) * divisor == value;
        let step = T::of(self.step.into());
        if divisor == T::ZERO || !divides(step) || !divides(self.first) {
            return Self::ANY;
        }
        Self::through(self.first.quotient(divisor), step.quotient(divisor))
    }

    fn complement(self) -> Self {
        Self::linear(!self.first, self.step)
    }

    /// The low bits that all members share.
    fn fixed_bits(self) -> T {
        if self.step == 0 { !T::ZERO } else { T::mask(self.step.trailing_zeros()) }
    }

    /// The integers that agree with `member` on the run of low bits in `fixed`.
    fn with_low_bits(member: T, fixed: T) -> Self {
        Self::linear(member, 1 << (!fixed).low_zeros().min(u64::BITS - 1))
    }

    fn and(self, other: Self) -> Self {
        let member = self.first & other.first;
        for (a, b) in [(self, other), (other, self)] {
            // Clearing only fixed bits subtracts a constant.
            if b.step == 0 && !b.first & !a.fixed_bits() == T::ZERO {
                return Self::linear(member, a.step);
            }
        }
        let (mine, theirs) = (self.fixed_bits(), other.fixed_bits());
        Self::with_low_bits(member, mine & theirs | mine & !self.first | theirs & !other.first)
    }

    fn xor(self, other: Self) -> Self {
        let member = self.first ^ other.first;
        for (a, b) in [(self, other), (other, self)] {
            // Flipping only fixed bits adds a constant.
            if b.step == 0 && b.first & !a.fixed_bits() == T::ZERO {
                return Self::linear(member, a.step);
            }
        }
        Self::with_low_bits(member, self.fixed_bits() & other.fixed_bits())
    }

    /// The common members of two linear progressions, or the sparser one if their step is too large.
    fn chinese_remainder(self, other: Self) -> Option<Self> {
        let shared = gcd(self.step, other.step);
        let distance = other.first - self.first;
        if distance.residue(shared) != 0 {
            return None;
        }
        let period = other.step / shared;
        let Some(step) = self.step.checked_mul(period) else {
            return Some(if self.step >= other.step { self } else { other });
        };
        let distance = distance.quotient(T::of(shared.into())).residue(period);
        let index =
            u128::from(distance) * u128::from(inverse(self.step / shared, period)) % u128::from(period);
        Some(Self::linear(self.first + T::of(index as i128 * i128::from(self.step)), step))
    }
}

#[inline]
fn gcd(mut a: u64, mut b: u64) -> u64 {
    if a == 1 || b == 1 {
        return 1;
    }
    if a == 0 || b == 0 || a == b {
        return a | b;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 && a != 1 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

/// The magnitude of `value` if it fits a step, and else a power of two that divides it.
#[inline]
fn divisor_of<T: Word>(value: T) -> u64 {
    let value = value.magnitude();
    if value.bit_length() <= u64::BITS { value.low_bits() as u64 } else { 1 << value.low_zeros().min(63) }
}

#[inline]
fn common_divisor<T: Word>(step: u64, value: T) -> u64 {
    if step == 0 { divisor_of(value) } else { gcd(step, value.residue(step)) }
}

/// The inverse of `value` modulo `modulus`, to which it is coprime.
fn inverse(value: u64, modulus: u64) -> u64 {
    let (mut remainders, mut factors) = ((modulus, value % modulus), (0i128, 1i128));
    while remainders.1 != 0 {
        let quotient = remainders.0 / remainders.1;
        remainders = (remainders.1, remainders.0 % remainders.1);
        factors = (factors.1, factors.0 - i128::from(quotient) * factors.1);
    }
    factors.0.residue(modulus)
}
