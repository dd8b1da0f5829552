//! Sets of floating-point values of one format, rounded to nearest as the target rounds.
//!
//! A set has one interval of finite non-zero values for each sign, and says separately whether it
//! holds each zero, each infinity and NaN. All NaNs count as one value.
//!
//! Soundness: a forward operator's result holds the concrete result of every choice of operands,
//! and a backward operator keeps every operand that can give one of the results.

mod arithmetic;
mod bits;
mod compare;
mod convert;
mod display;
mod format;
mod lattice;
mod math;
mod rank;
mod scalar;
mod set;
#[cfg(test)]
mod tests;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use arithmetic::FloatOp;
pub use format::Format;
use format::{Key, NEGATIVE_ZERO, Rounding, ZERO, magnitude, with_sign};
pub use math::MathFunction;
use set::{Range, Set};

/// A set of values of one floating-point format.
#[derive(Clone, PartialEq, Eq)]
pub struct Float(Repr);

/// Canonical: a set that can be a `Constant` is one.
#[derive(Clone, PartialEq, Eq)]
enum Repr {
    /// One value, whose magnitude has a key of at most 80 bits.
    Constant {
        format: Format,
        negative: bool,
        high: u16,
        low: u64,
    },
    Set(Arc<Set>),
}

/// What may go wrong in an operation. Propagating an infinity or a NaN is no fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    /// Finite operands may round to an infinity, or lie on a pole of a library function.
    pub overflow: bool,
    /// Operands that are not NaN may give NaN.
    pub invalid: bool,
    /// The divisor may be zero.
    pub division_by_zero: bool,
}

impl Float {
    /// Every value, NaN included.
    pub fn any(format: Format) -> Float {
        Set { nan: true, ..Set::of(format, Range::symmetric(format.infinity())) }.into()
    }

    /// Every value but the infinities and NaN.
    pub fn finite(format: Format) -> Float {
        Set::of(format, Range::symmetric(format.largest())).into()
    }

    pub fn empty(format: Format) -> Float {
        Set::empty(format).into()
    }

    /// NaN alone.
    pub fn nan(format: Format) -> Float {
        Set { nan: true, ..Set::empty(format) }.into()
    }

    /// The values from `lo` to `hi`, rounded outward. Either zero as a bound admits both.
    /// A NaN is no bound.
    pub fn between(format: Format, lo: f64, hi: f64) -> Float {
        if lo > hi {
            return Float::empty(format);
        }
        let lo = if lo.is_nan() { !format.infinity() } else { format.round_f64(lo, Rounding::Down) };
        let hi = if hi.is_nan() { format.infinity() } else { format.round_f64(hi, Rounding::Up) };
        let lo = if lo == ZERO { NEGATIVE_ZERO } else { lo };
        let hi = if hi == NEGATIVE_ZERO { ZERO } else { hi };
        Set::of(format, Range { lo, hi }).into()
    }

    pub fn format(&self) -> Format {
        match &self.0 {
            Repr::Constant { format, .. } => *format,
            Repr::Set(set) => set.format,
        }
    }

    /// Whether it is one value with one encoding.
    #[inline]
    pub fn is_constant(&self) -> bool {
        match &self.0 {
            Repr::Constant { format, .. } if !format.is_dense() => true,
            Repr::Set(set) if set.format.bits() <= 80 => false,
            _ => self.encoding().is_some(),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(&self.0, Repr::Set(set) if set.is_empty())
    }

    pub fn may_be_nan(&self) -> bool {
        matches!(&self.0, Repr::Set(set) if set.nan)
    }

    pub fn may_be_infinite(&self) -> bool {
        match self.key() {
            Some(key) => self.format().is_infinite(key),
            None => self.set().sides.iter().any(|side| side.infinity),
        }
    }

    pub fn may_be_zero(&self) -> bool {
        match self.key() {
            Some(key) => magnitude(key) == ZERO,
            None => self.set().sides.iter().any(|side| side.zero),
        }
    }

    pub fn without_nan(&self) -> Float {
        if self.may_be_nan() { Set { nan: false, ..self.set() }.into() } else { self.clone() }
    }

    /// The values other than the infinities and NaN.
    pub fn finite_part(&self) -> Float {
        self.updated(self.set().within(Range::symmetric(self.format().largest())))
    }

    /// Bounds of the values other than NaN, rounded outward.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        let Range { lo, hi } = self.set().hull()?;
        Some((self.format().to_f64(lo, Rounding::Down), self.format().to_f64(hi, Rounding::Up)))
    }

    /// The values whose sign bit is set and those whose sign bit is clear, without NaN.
    pub fn by_sign(&self) -> [Float; 2] {
        let (set, infinity) = (self.set(), self.format().infinity());
        [Range { lo: !infinity, hi: NEGATIVE_ZERO }, Range { lo: ZERO, hi: infinity }]
            .map(|half| self.updated(set.within(half)))
    }

    pub fn neg(&self) -> Float {
        match self.key() {
            Some(key) => Float::single(self.format(), !key),
            None => self.set().negated().into(),
        }
    }

    pub fn abs(&self) -> Float {
        match self.key() {
            Some(key) => Float::single(self.format(), magnitude(key)),
            None => self.set().magnitudes().into(),
        }
    }

    fn single(format: Format, key: Key) -> Float {
        let size = magnitude(key);
        match u16::try_from(size >> 64) {
            Ok(high) => Float(Repr::Constant { format, negative: key < 0, high, low: size as u64 }),
            Err(_) => Float(Repr::Set(Arc::new(Set::of(format, Range::point(key))))),
        }
    }

    /// The only value, unless there are others or it is NaN.
    fn key(&self) -> Option<Key> {
        match &self.0 {
            Repr::Constant { negative, high, low, .. } => {
                Some(with_sign(*negative, Key::from(*high) << 64 | Key::from(*low)))
            }
            Repr::Set(set) => set.key(),
        }
    }

    fn set(&self) -> Set {
        match &self.0 {
            Repr::Set(set) => **set,
            _ => Set::of_all(self.format(), self.key().map(Range::point)),
        }
    }

    /// `set`, sharing this value's node when it is the same.
    fn updated(&self, set: Set) -> Float {
        match &self.0 {
            Repr::Set(own) if **own == set => self.clone(),
            _ => set.into(),
        }
    }
}

/// Takes in only what tells most sets apart.
impl Hash for Float {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Constant { negative, low, .. } => (negative, low).hash(state),
            Repr::Set(set) => {
                for side in &set.sides {
                    (side.zero, side.span.map_or((0, 0), |span| (span.lo as u64, span.hi as u64)))
                        .hash(state);
                }
            }
        }
    }
}

impl From<Set> for Float {
    fn from(set: Set) -> Float {
        match set.key() {
            Some(key) => Float::single(set.format, key),
            None => Float(Repr::Set(Arc::new(set))),
        }
    }
}
