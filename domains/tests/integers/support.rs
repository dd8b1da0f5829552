//! Concrete semantics and seeded inputs.

use bitan_domains::{Comparison, Int, IntOp, Integers, Num, Width};

pub const OPS: [IntOp; 10] = {
    use IntOp::*;
    [Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Shr]
};

pub const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Eq, Ne, Lt, Le, Gt, Ge]
};

/// `a op b` for small operands, written apart from the code under test.
pub fn concrete(op: IntOp, a: i128, b: i128) -> Option<i128> {
    match op {
        IntOp::Add => Some(a + b),
        IntOp::Sub => Some(a - b),
        IntOp::Mul => Some(a * b),
        IntOp::Div => a.checked_div(b),
        IntOp::Rem => a.checked_rem(b),
        IntOp::And => Some(a & b),
        IntOp::Or => Some(a | b),
        IntOp::Xor => Some(a ^ b),
        IntOp::Shl => (b >= 0).then(|| a << b),
        IntOp::Shr => (b >= 0).then(|| a >> b),
    }
}

pub fn wrapped(value: i128, width: Width) -> i128 {
    let min = if width.signed { -(1 << (width.bits - 1)) } else { 0 };
    (value - min).rem_euclid(1 << width.bits) + min
}

pub fn holds(set: &Int, value: &Num) -> bool {
    Int::from_num(value.clone()).is_subset(set)
}

/// Every way to enable the domains.
pub fn configurations() -> impl Iterator<Item = Integers> {
    (0..8).map(|n| Integers { modular: n & 1 == 0, stride: n & 2 == 0, bitfield: n & 4 == 0 })
}

/// SplitMix64. The environment variable `BITAN_TEST_SEED` moves every test to other inputs.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        let offset: u64 = std::env::var("BITAN_TEST_SEED").map_or(0, |text| text.parse().expect("a number"));
        Random(seed ^ offset << 32)
    }

    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn bits(&mut self) -> u128 {
        u128::from(self.word()) << 64 | u128::from(self.word())
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.word() as usize % bound
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn width(&mut self, bits: u8) -> Width {
        Width { bits, signed: self.below(2) == 0 }
    }

    /// A value of `width`, most often near zero or a power of two, where operators go wrong.
    pub fn value(&mut self, width: Width) -> Num {
        let near = Num::from(self.below(25) as i32 - 12);
        let power = Num::pow2(self.below(width.bits.into()) as u32);
        width.wrap(&match self.below(6) {
            0 | 1 => near,
            2 => &power - &Num::from(self.below(2) as i32),
            3 => &near - &power,
            4 => Num::from(self.bits() >> self.below(128)),
            _ => Num::from(self.bits()),
        })
    }

    /// A value from `lo` to `hi`.
    pub fn between(&mut self, lo: &Num, hi: &Num) -> Num {
        lo + &(&Num::from(self.bits()) % &(&(hi - lo) + &Num::ONE))
    }
}
