//! The characteristics of each float format, as `<float.h>` states them.

use crate::ir::FloatFormat;

/// Values are hexadecimal literals without a suffix, which need no rounding.
pub struct FloatLimits {
    pub mantissa_digits: i32,
    pub min_exponent: i32,
    pub max_exponent: i32,
    pub max: &'static str,
    pub epsilon: &'static str,
}

impl FloatLimits {
    pub fn of(format: FloatFormat) -> FloatLimits {
        let (mantissa_digits, min_exponent, max_exponent, max, epsilon) = match format {
            FloatFormat::Binary16 => (11, -13, 16, "0x1.ffcp15", "0x1p-10"),
            FloatFormat::Binary32 => (24, -125, 128, "0x1.fffffep127", "0x1p-23"),
            FloatFormat::Binary64 => (53, -1021, 1024, "0x1.fffffffffffffp1023", "0x1p-52"),
            FloatFormat::Extended80 => (64, -16381, 16384, "0x1.fffffffffffffffep16383", "0x1p-63"),
            FloatFormat::Binary128 => {
                (113, -16381, 16384, "0x1.ffffffffffffffffffffffffffffp16383", "0x1p-112")
            }
            // Any double may be the lesser half, so the step after 1 is the least one there is.
            FloatFormat::DoubleDouble => {
                (106, -968, 1024, "0x1.fffffffffffff7ffffffffffff8p1023", "0x1p-1074")
            }
        };
        FloatLimits { mantissa_digits, min_exponent, max_exponent, max, epsilon }
    }

    /// The decimal digits that survive a trip through the format.
    pub fn digits(&self) -> i32 {
        decimal(self.mantissa_digits - 1).floor() as i32
    }

    /// The decimal digits that tell any two values apart.
    pub fn decimal_digits(&self) -> i32 {
        decimal(self.mantissa_digits).ceil() as i32 + 1
    }

    pub fn min_decimal_exponent(&self) -> i32 {
        decimal(self.min_exponent - 1).ceil() as i32
    }

    pub fn max_decimal_exponent(&self) -> i32 {
        decimal(self.max_exponent).floor() as i32
    }
}

fn decimal(bits: i32) -> f64 {
    f64::from(bits) * std::f64::consts::LOG10_2
}
