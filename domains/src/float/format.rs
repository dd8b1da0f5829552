//! The floating-point formats, the numbering of their values, and rounding.

/// A value's place in the order `-inf < ... < -0 < +0 < ... < +inf`.
///
/// `+0` is 0, neighbouring values have neighbouring keys, and `!key` is the opposite value.
pub(super) type Key = i128;

pub(super) const ZERO: Key = 0;
pub(super) const NEGATIVE_ZERO: Key = !ZERO;

pub(super) fn magnitude(key: Key) -> Key {
    with_sign(key < 0, key)
}

pub(super) fn with_sign(negative: bool, magnitude: Key) -> Key {
    if negative { !magnitude } else { magnitude }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Binary16,
    Binary32,
    Binary64,
    /// The x87 format, whose encoding spells out the leading bit.
    Extended80,
    Binary128,
    /// The sum of two doubles, the greater in the upper half of the encoding.
    DoubleDouble,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rounding {
    Nearest,
    Down,
    Up,
}

/// `±significand * 2^exponent`.
///
/// A longer number is cut to at least two bits more than the format that it is meant for, with the
/// last bit set. It then rounds as the whole number would.
#[derive(Clone, Copy)]
pub(super) struct Dyadic {
    pub negative: bool,
    pub significand: u128,
    pub exponent: i32,
}

impl Dyadic {
    /// The exponent of the leading bit, unless this is zero.
    pub fn leading_exponent(self) -> Option<i32> {
        Some(self.exponent.saturating_add_unsigned(self.significand.checked_ilog2()?))
    }
}

impl Format {
    /// The width of the encoding, without padding.
    pub const fn bits(self) -> u32 {
        match self {
            Format::Binary16 => 16,
            Format::Binary32 => 32,
            Format::Binary64 => 64,
            Format::Extended80 => 80,
            Format::Binary128 | Format::DoubleDouble => 128,
        }
    }

    /// The number of significant bits, the leading one included.
    pub const fn precision(self) -> u32 {
        match self {
            Format::Binary16 => 11,
            Format::Binary32 => 24,
            Format::Binary64 => 53,
            Format::Extended80 => 64,
            Format::Binary128 => 113,
            Format::DoubleDouble => 106,
        }
    }

    /// The least normal number is two to this power.
    pub const fn min_exponent(self) -> i32 {
        match self {
            Format::DoubleDouble => -969,
            _ => 1 - self.max_exponent(),
        }
    }

    /// The exponent of the greatest finite power of two.
    pub const fn max_exponent(self) -> i32 {
        match self {
            Format::Binary16 => 15,
            Format::Binary32 => 127,
            Format::Binary64 | Format::DoubleDouble => 1023,
            Format::Extended80 | Format::Binary128 => 16383,
        }
    }

    /// Whether there are values between neighbouring keys: a double-double can be `1 + 2^-200`.
    /// Keys then serve only as bounds.
    pub(super) fn is_dense(self) -> bool {
        self == Format::DoubleDouble
    }

    pub(super) const fn fraction_bits(self) -> u32 {
        self.precision() - 1
    }

    pub(super) const fn infinity(self) -> Key {
        ((self.max_exponent() - self.min_exponent() + 2) as Key) << self.fraction_bits()
    }

    pub(super) const fn largest(self) -> Key {
        self.infinity() - 1
    }

    pub(super) fn is_infinite(self, key: Key) -> bool {
        magnitude(key) == self.infinity()
    }

    /// Whether `key` is a zero or an infinity.
    pub(super) fn is_special(self, key: Key) -> bool {
        magnitude(key) == ZERO || self.is_infinite(key)
    }

    /// The value of a finite key.
    pub(super) fn value(self, key: Key) -> Dyadic {
        let (size, fraction_bits) = (magnitude(key), self.fraction_bits());
        let binade = ((size >> fraction_bits) - 1).max(0);
        Dyadic {
            negative: key < 0,
            significand: (size - (binade << fraction_bits)) as u128,
            exponent: binade as i32 + self.min_exponent() - fraction_bits as i32,
        }
    }

    pub(super) fn round(self, number: Dyadic, rounding: Rounding) -> Key {
        let Dyadic { negative, significand, exponent } = number;
        let Some(leading) = number.leading_exponent() else { return with_sign(negative, ZERO) };
        let toward_zero = rounding == if negative { Rounding::Up } else { Rounding::Down };
        if leading > self.max_exponent() {
            return with_sign(negative, self.infinity() - Key::from(toward_zero));
        }
        let binade = leading.max(self.min_exponent());
        let excess = (binade - self.fraction_bits() as i32).saturating_sub(exponent);
        let kept = if excess <= 0 {
            significand << -excess
        } else {
            let halves = significand.unbounded_shr(excess as u32 - 1);
            let below_half = halves.unbounded_shl(excess as u32 - 1) != significand;
            let (kept, half) = (halves >> 1, halves & 1 == 1);
            let away = match rounding {
                Rounding::Nearest => half && (below_half || kept & 1 == 1),
                _ => !toward_zero && (half || below_half),
            };
            kept + u128::from(away)
        };
        // The leading bit and a carry out of the significand both add to the exponent field.
        with_sign(negative, (Key::from(binade - self.min_exponent()) << self.fraction_bits()) + kept as Key)
    }

    /// Rounds a value of the format `source` to this one.
    pub(super) fn round_from(self, source: Format, key: Key, rounding: Rounding) -> Key {
        if self == source {
            key
        } else if source.is_infinite(key) {
            with_sign(key < 0, self.infinity())
        } else {
            self.round(source.value(key), rounding)
        }
    }

    /// Rounds a double that is not NaN.
    pub(super) fn round_f64(self, value: f64, rounding: Rounding) -> Key {
        let key = with_sign(value.is_sign_negative(), value.abs().to_bits().into());
        self.round_from(Format::Binary64, key, rounding)
    }

    pub(super) fn to_f64(self, key: Key, rounding: Rounding) -> f64 {
        if self == Format::Binary32 {
            return f32::from_bits(u32::from(key < 0) << 31 | magnitude(key) as u32).into();
        }
        let key = Format::Binary64.round_from(self, key, rounding);
        f64::from_bits(u64::from(key < 0) << 63 | magnitude(key) as u64)
    }
}
