//! Comparing two pointers.

use bitan_domains::{Comparison, Int};

use super::State;
use crate::store::{BlockId, Life, Space};
use crate::value::{Binary, Def, Pointer, Scalar, Unary, Value, View};

/// What a comparison of two pointers comes down to.
pub enum PointerPair {
    /// They are in one object: compare these offsets.
    Offsets(Value, Value),
    /// At least one is a plain number, so the pair can be compared as numbers.
    Numbers,
    /// They may be in different objects.
    Unrelated,
}

/// The pointer that `value` was computed from by moving it.
pub(super) fn root(value: &Value) -> &Value {
    match value.as_term().map(|term| &term.def) {
        Some(Def::Binary(Binary::Advance, base, _) | Def::Unary(Unary::Wrap(_) | Unary::Member(_), base)) => {
            root(base)
        }
        _ => value,
    }
}

impl State {
    pub fn pair(&self, left: &Value, right: &Value) -> PointerPair {
        let (a, b) = (self.env.set(left), self.env.set(right));
        if !a.is_pointer() || !b.is_pointer() {
            return PointerPair::Numbers;
        }
        let is_plain = |set: &Scalar| set.to_pointer().number.is_empty();
        let is_one_object = match (a.single_target(), b.single_target()) {
            (Some((a, _)), Some((b, _))) if a == b && a.is_single() => true,
            _ => root(left).is_same_as(root(right)) && is_plain(a) && is_plain(b),
        };
        match is_one_object {
            true => PointerPair::Offsets(self.env.offset_of(left), self.env.offset_of(right)),
            false => PointerPair::Unrelated,
        }
    }

    /// Whether every offset is at least 0 and at most the size less `margin`.
    pub fn is_inside(&self, id: BlockId, offsets: &Int, margin: i128) -> bool {
        let Some(block) = self.block(id).filter(|block| block.life == Life::Live) else {
            return id.space() == Space::Function && offsets.as_i128() == Some(0);
        };
        let size = self.env.int(&block.size).min().to_i128().unwrap_or(0);
        offsets.bounds().is_some_and(|(low, high)| low >= 0 && high <= size - margin)
    }

    /// Whether every address is so close to its object that it cannot have wrapped.
    pub fn is_near_its_object(&self, pointer: &Pointer) -> bool {
        let guard = self.env.context.machine.guard();
        pointer.targets.iter().all(|(block, offsets)| {
            offsets.is_subset(&Int::range(-guard, guard)) || self.is_inside(*block, offsets, -guard)
        })
    }

    /// Whether addresses in two different blocks may be equal: one may end where the other starts,
    /// literals may overlap, and the address of a dead object may have been reused.
    fn may_coincide(&self, (a, at): &(BlockId, Int), (b, other): &(BlockId, Int)) -> bool {
        let is_literal = |id: BlockId| self.block(id).is_some_and(|block| block.is_literal);
        let is_apart = |a, at, b, other: &Int| {
            self.is_inside(a, at, 1) && self.is_inside(b, other, 0) && !at.contains(0)
        };
        (is_literal(*a) && is_literal(*b))
            || !(self.is_inside(*a, at, 1) && self.is_inside(*b, other, 1)
                || is_apart(*a, at, *b, other)
                || is_apart(*b, other, *a, at))
    }

    /// The part of `this` that may equal some member of `other`.
    fn equal_part(&self, this: &Pointer, other: &Pointer) -> Scalar {
        if this.view != View::Unsigned || other.view != View::Unsigned {
            return this.clone().into();
        }
        let z = self.env.z();
        let may_be_address = |number: &Int| !z.assume(Comparison::Ne, number, &Int::constant(0)).0.is_empty();
        let number = if may_be_address(&this.number) {
            this.number.clone()
        } else {
            z.meet(&this.number, &other.number)
        };
        let kept = this.map_offsets(number, |block, offsets| {
            let target = (block, offsets.clone());
            let is_ambiguous = may_be_address(&other.number)
                || other.targets.iter().any(|them| {
                    if them.0 == block {
                        !(block.is_single()
                            || self.is_inside(block, offsets, 1) && self.is_inside(block, &them.1, 1))
                    } else {
                        self.may_coincide(&target, them)
                    }
                });
            if is_ambiguous {
                offsets.clone()
            } else {
                other.offsets_in(block).map_or(Int::EMPTY, |them| z.meet(offsets, them))
            }
        });
        kept.into()
    }

    /// Keeps the executions in which two `Unrelated` pointers are equal, or are not.
    #[must_use]
    pub fn assume_equal_pointers(&mut self, are_equal: bool, left: &Value, right: &Value) -> bool {
        if left.is_same_as(right) {
            return are_equal;
        }
        [(left, right), (right, left)].into_iter().all(|(this, other)| {
            let (pointer, other) = (self.env.set(this).to_pointer(), self.env.set(other));
            let kept = match other.as_address() {
                _ if are_equal => self.equal_part(&pointer, &other.to_pointer()),
                Some((same, at)) if same.is_single() && pointer.view == View::Unsigned => {
                    let without = |block: BlockId, offsets: &Int| match block == same {
                        true => self.env.z().assume(Comparison::Ne, offsets, &Int::constant(at.into())).0,
                        false => offsets.clone(),
                    };
                    pointer.map_offsets(pointer.number.clone(), without).into()
                }
                _ => return true,
            };
            self.env.restrict(this, &kept)
        })
    }
}
