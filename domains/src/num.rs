//! Unbounded integers that stay off the heap while they fit an `i128`.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Rem, Shl, Shr, Sub};

use rug::Integer;

/// A mathematical integer. `/` and `%` truncate, `>>` floors, and bits are in two's complement.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Num(Repr);

/// `Big` never holds a value that fits `Small`, so the derived equality is numeric.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i128),
    Big(Integer),
}

impl Num {
    pub const ZERO: Num = Num(Repr::Small(0));
    pub const ONE: Num = Num(Repr::Small(1));

    pub fn pow2(exponent: u32) -> Num {
        &Num::ONE << exponent
    }

    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Big(_) => None,
        }
    }

    pub fn to_integer(&self) -> Integer {
        match &self.0 {
            Repr::Small(value) => Integer::from(*value),
            Repr::Big(value) => value.clone(),
        }
    }

    /// The value modulo 2^128.
    pub fn low_bits(&self) -> u128 {
        match &self.0 {
            Repr::Small(value) => *value as u128,
            Repr::Big(value) => value.to_u128_wrapping(),
        }
    }

    /// The least `n` with `-2^n <= self < 2^n`.
    pub fn bit_length(&self) -> u32 {
        match &self.0 {
            Repr::Small(value) => i128::BITS - (value ^ (value >> 127)).leading_zeros(),
            Repr::Big(value) => value.signed_bits() - 1,
        }
    }

    pub fn abs(&self) -> Num {
        if *self < Num::ZERO { -self } else { self.clone() }
    }
}

macro_rules! from_primitive {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Num {
            #[inline]
            fn from(value: $primitive) -> Num {
                Num(Repr::Small(value.into()))
            }
        }
    )*};
}
from_primitive!(i32, u32, i64, u64, i128);

impl From<u128> for Num {
    fn from(value: u128) -> Num {
        Num(i128::try_from(value).map_or_else(|_| Repr::Big(value.into()), Repr::Small))
    }
}

impl From<Integer> for Num {
    fn from(value: Integer) -> Num {
        Num(value.to_i128().map_or(Repr::Big(value), Repr::Small))
    }
}

impl From<&Integer> for Num {
    fn from(value: &Integer) -> Num {
        Num(value.to_i128().map_or_else(|| Repr::Big(value.clone()), Repr::Small))
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:expr) => {
        impl $name for &Num {
            type Output = Num;

            #[inline]
            fn $method(self, other: &Num) -> Num {
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(value) = $checked(*a, *b)
                {
                    return Num(Repr::Small(value));
                }
                Num::from(self.to_integer().$method(other.to_integer()))
            }
        }
    };
}
operator!(Add, add, i128::checked_add);
operator!(Sub, sub, i128::checked_sub);
operator!(Mul, mul, i128::checked_mul);
operator!(Div, div, i128::checked_div);
operator!(Rem, rem, i128::checked_rem);
operator!(BitAnd, bitand, |a: i128, b: i128| Some(a & b));
operator!(BitOr, bitor, |a: i128, b: i128| Some(a | b));
operator!(BitXor, bitxor, |a: i128, b: i128| Some(a ^ b));

impl Neg for &Num {
    type Output = Num;

    fn neg(self) -> Num {
        &Num::ZERO - self
    }
}

impl Shl<u32> for &Num {
    type Output = Num;

    fn shl(self, count: u32) -> Num {
        match self.0 {
            Repr::Small(value) if self.bit_length() + count < i128::BITS => Num::from(value << count),
            _ => Num::from(self.to_integer() << count),
        }
    }
}

impl Shr<u32> for &Num {
    type Output = Num;

    fn shr(self, count: u32) -> Num {
        match &self.0 {
            Repr::Small(value) => Num::from(value >> count.min(127)),
            Repr::Big(value) => Num::from(Integer::from(value >> count)),
        }
    }
}

impl Ord for Num {
    #[inline]
    fn cmp(&self, other: &Num) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Big(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Small(_)) => a.cmp0(),
            (Repr::Small(_), Repr::Big(b)) => b.cmp0().reverse(),
        }
    }
}

impl PartialOrd for Num {
    #[inline]
    fn partial_cmp(&self, other: &Num) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => value.fmt(f),
            Repr::Big(value) => value.fmt(f),
        }
    }
}

impl fmt::Debug for Num {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
