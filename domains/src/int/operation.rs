//! The operations on mathematical integers that the domains abstract.

use crate::Num;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The comparison that holds exactly when this one does not.
    pub fn negated(self) -> Comparison {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }

    /// The same comparison with its operands exchanged.
    pub fn swapped(self) -> Comparison {
        match self {
            Self::Eq | Self::Ne => self,
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
        }
    }

    #[inline]
    pub fn holds<T: PartialOrd>(self, a: &T, b: &T) -> bool {
        match self {
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Gt => a > b,
            Self::Ge => a >= b,
        }
    }

    /// The outcome for all pairs from two sets, if their least and greatest members decide it.
    #[inline]
    pub(super) fn decide<T: Ord>(self, a: &(T, T), b: &(T, T)) -> Option<bool> {
        if matches!(self, Self::Eq | Self::Ne) {
            let apart = a.1 < b.0 || b.1 < a.0;
            let constants = a.0 == a.1 && b.0 == b.1;
            return (apart || constants).then_some(apart == (self == Self::Ne));
        }
        let outcome = self.holds(&a.0, &b.1);
        (outcome == self.holds(&a.1, &b.0)).then_some(outcome)
    }
}

/// `Div` and `Rem` truncate and have no result for a zero divisor. `Shr` floors, and shifts have no
/// result for a count outside `0..=MAX_SHIFT`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

impl IntOp {
    pub const MAX_SHIFT: u32 = 128;

    /// The concrete meaning of the operation.
    pub fn apply(self, a: &Num, b: &Num) -> Option<Num> {
        let count = || u32::try_from(b.to_i128()?).ok().filter(|&count| count <= Self::MAX_SHIFT);
        match self {
            Self::Add => Some(a + b),
            Self::Sub => Some(a - b),
            Self::Mul => Some(a * b),
            Self::Div => (*b != Num::ZERO).then(|| a / b),
            Self::Rem => (*b != Num::ZERO).then(|| a % b),
            Self::And => Some(a & b),
            Self::Or => Some(a | b),
            Self::Xor => Some(a ^ b),
            Self::Shl => count().map(|count| a << count),
            Self::Shr => count().map(|count| a >> count),
        }
    }
}
