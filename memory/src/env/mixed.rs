//! Arithmetic on addresses. What respects a block's alignment moves the offset; anything else gives
//! a garbled number that still remembers the blocks that it came from.

use bitan_domains::{Comparison, Int, IntOp, Width};

use super::Env;
use crate::store::BlockId;
use crate::value::{Binary, Def, Extent, Pointer, Scalar, Unary, Value, View};

impl Env {
    /// A pointer moved by `bytes`, modulo the size of the address space.
    #[inline]
    pub fn offset(&self, pointer: &Value, bytes: &Value) -> Value {
        if let (Value::Set(Scalar::Address(block, offset)), Some(step)) = (pointer, bytes.as_i128())
            && let Ok(moved) =
                i16::try_from(step.saturating_add(*offset as i128)).map(i64::from).or_else(|_| {
                    let wide = i32::try_from(step.saturating_add(*offset as i128)).map_err(drop)?;
                    if self.context.machine.pointer_bits >= 32 { Ok(i64::from(wide)) } else { Err(()) }
                })
        {
            return Value::address(*block, moved);
        }
        if bytes.as_i128() == Some(0) {
            return pointer.clone();
        }
        if self.set(bytes).is_pointer() {
            return self.wrap(self.mixed_binary(IntOp::Add, pointer, bytes), self.context.machine.address());
        }
        let bytes = self.wrap(bytes.clone(), self.context.machine.offset());
        self.wrap(self.apply_binary(Binary::Advance, pointer, &bytes), self.context.machine.address())
    }

    /// The offset of a pointer that has a single target.
    pub fn offset_of(&self, pointer: &Value) -> Value {
        self.apply_unary(Unary::OffsetOf, pointer)
    }

    /// The same address, with the bounds of a member array that starts there, or with those of its block.
    pub fn bounded(&self, pointer: &Value, extent: Extent) -> Value {
        match self.set(pointer) {
            Scalar::Pointer(set) if extent == Extent::Object && set.members.is_empty() => pointer.clone(),
            Scalar::Address(..) if extent == Extent::Object => pointer.clone(),
            set if set.blocks().any(BlockId::has_contents) => {
                self.apply_unary(Unary::Member(extent), pointer)
            }
            _ => pointer.clone(),
        }
    }

    pub(super) fn bounded_set(&self, set: &Scalar, extent: Extent) -> Scalar {
        let pointer = set.to_pointer();
        Scalar::from(match extent {
            Extent::Object => pointer.at_member(0, |_| false),
            Extent::Array(length) => pointer.at_member(length, BlockId::has_contents),
            Extent::Trailing(length) => pointer.at_member(length, |block| self.context.is_declared(block)),
        })
    }

    pub(super) fn advance_set(&self, pointer: &Scalar, bytes: &Int) -> Scalar {
        let (z, pointer) = (self.z(), pointer.to_pointer());
        let moved = |set: &Int| z.binary(IntOp::Add, set, bytes);
        let members = pointer.members.map_depths(moved);
        Pointer { members, ..pointer.map_offsets(moved(&pointer.number), |_, offsets| moved(offsets)) }.into()
    }

    pub(super) fn mixed_binary(&self, op: IntOp, left: &Value, right: &Value) -> Value {
        let (a, b) = (self.set(left), self.set(right));
        match op {
            IntOp::Add if !b.is_pointer() => return self.apply_binary(Binary::Advance, left, right),
            IntOp::Sub if !b.is_pointer() => {
                return self.apply_binary(
                    Binary::Advance,
                    left,
                    &self.binary(IntOp::Sub, &Value::int(0), right),
                );
            }
            IntOp::Add | IntOp::And | IntOp::Or | IntOp::Xor if !a.is_pointer() => {
                return self.mixed_binary(op, right, left);
            }
            _ => {}
        }
        if let Scalar::Int(mask) = b
            && let Some(masked) = self.mask_address(op, &a.to_pointer(), mask)
        {
            return self.fresh(masked);
        }
        let numbers = self.z().binary(op, &self.int(left), &self.int(right));
        // What is this small is a remainder or a test of some bits, and no way back to an object.
        let guard = self.context.machine.guard();
        if numbers.is_subset(&Int::range(-guard, guard)) {
            return self.fresh_int(numbers);
        }
        self.fresh(Pointer::garbled(numbers, &[a, b], &self.context))
    }

    /// Setting, flipping or clearing low bits, as tags and rounding do.
    fn mask_address(&self, op: IntOp, pointer: &Pointer, mask: &Int) -> Option<Scalar> {
        let z = self.z();
        let low_bits = match op {
            IntOp::Or | IntOp::Xor => mask.clone(),
            IntOp::And => {
                z.wrap(&z.binary(IntOp::Xor, mask, &Int::constant(-1)), self.context.machine.address())
            }
            _ => return None,
        };
        let (least, most) = low_bits.bounds()?;
        if pointer.view == View::Garbled || least < 0 || most >= self.context.machine.guard() {
            return None;
        }
        let reach = (most as u128 + 1).next_power_of_two() as i128 - 1;
        let kept = z.binary(IntOp::Xor, &low_bits, &Int::constant(-1));
        let masked = pointer.map_offsets(z.binary(op, &pointer.number, mask), |block, offsets| match op {
            IntOp::And if most < block.align() as i128 => z.binary(op, offsets, &kept),
            _ if most < block.align() as i128 => z.binary(op, offsets, mask),
            IntOp::And if low_bits.as_i128() == Some(reach) => {
                let moved = z.binary(IntOp::Sub, offsets, &Int::range(0, reach));
                z.with_bits(&moved, block.align() as u128 - 1, 0)
            }
            _ => z.binary(IntOp::Add, offsets, &Int::range(-reach, reach)),
        });
        Some(masked.into())
    }

    pub(super) fn mixed_wrap(&self, value: Value, width: Width) -> Value {
        if matches!(self.set(&value), Scalar::Address(_, offset) if i16::try_from(*offset).is_ok())
            && width == self.context.machine.address()
        {
            return value;
        }
        let wrapped = self.wrap_set(self.set(&value), width);
        if wrapped == *self.set(&value) {
            value
        } else {
            self.define(wrapped, Def::Unary(Unary::Wrap(width), value))
        }
    }

    pub(super) fn wrap_set(&self, set: &Scalar, width: Width) -> Scalar {
        let (z, machine) = (self.z(), self.context.machine);
        if let Scalar::Int(int) = set {
            return Scalar::Int(z.wrap(int, width));
        }
        let pointer = set.to_pointer();
        let is_exact = width.bits == machine.pointer_bits
            || (width.bits > machine.pointer_bits && pointer.numbers(&self.context).fits(width));
        if !is_exact || pointer.view == View::Garbled {
            return Pointer::garbled(z.wrap(&pointer.numbers(&self.context), width), &[set], &self.context);
        }
        if width.bits > machine.pointer_bits {
            return set.clone();
        }
        let wrapped = pointer
            .map_offsets(z.wrap(&pointer.number, width), |_, offsets| z.wrap(offsets, machine.offset()));
        let members = pointer.members.map_depths(|depths| z.wrap(depths, machine.offset()));
        Pointer { view: if width.signed { View::Signed } else { View::Unsigned }, members, ..wrapped }.into()
    }

    pub(super) fn slice_set(&self, set: &Scalar, low: u32, bits: u8) -> Scalar {
        let part = self.z().extract(&set.numbers(&self.context), low, bits);
        if set.is_pointer() { Pointer::garbled(part, &[set], &self.context) } else { Scalar::Int(part) }
    }

    /// What is left of a pointer and an integer, in either order, when the comparison holds.
    pub(super) fn assume_mixed(
        &self,
        comparison: Comparison,
        left: &Scalar,
        right: &Scalar,
    ) -> (Scalar, Scalar) {
        let (z, context) = (self.z(), &*self.context);
        let Scalar::Int(other) = right else {
            if left.is_pointer() {
                return (left.clone(), right.clone());
            }
            let (right, left) = self.assume_mixed(comparison.swapped(), right, left);
            return (left, right);
        };
        let pointer = left.to_pointer();
        let is_null = other.as_i128() == Some(0) && matches!(comparison, Comparison::Eq | Comparison::Ne);
        let may_hold = |block: BlockId, offsets: &Int| {
            // Only arithmetic that is itself undefined could move a pointer to null.
            if is_null && offsets.fits(Width { bits: context.machine.pointer_bits - 1, signed: true }) {
                return comparison == Comparison::Ne;
            }
            z.compare(comparison, &pointer.numbers_of(block, offsets, context), other) != Some(false)
        };
        let number = z.assume(comparison, &pointer.number, other).0;
        let is_garbled = pointer.view == View::Garbled;
        let kept = pointer.map_offsets(number, |block, offsets| {
            if is_garbled || may_hold(block, offsets) { offsets.clone() } else { Int::EMPTY }
        });
        (kept.into(), right.clone())
    }
}
