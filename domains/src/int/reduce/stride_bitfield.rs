//! A run of known low bits and a congruence modulo a power of two are the same fact.

use crate::int::{Bitfield, Stride, Word};

#[inline]
pub fn reduce<T: Word>(stride: &mut Stride<T>, bits: &mut Bitfield<T>) -> Option<()> {
    let (step, remainder) = stride.congruence();
    if step == 0 {
        return Some(());
    }
    let from_stride = step.trailing_zeros();
    if from_stride > 0 {
        *bits = bits.meet(Bitfield::new(remainder, !T::mask(from_stride)))?;
    }
    let from_bits = (bits.unknown.low_bits() as u64 | 1 << 63).trailing_zeros();
    if from_bits > from_stride {
        let aligned = Stride::linear(bits.ones, 1 << from_bits);
        *stride = if stride.is_any() { aligned } else { stride.meet(aligned)? };
    }
    Some(())
}
