//! Pointers: a set of blocks, each with its offsets, and an integer part for null, device addresses
//! and error codes. A pointer stays one when it is cast to an integer.
//!
//! Soundness contract: the address of a block is unknown, but a multiple of its alignment and at
//! least twice [`Machine::guard`](crate::Machine::guard) away from both ends of the address space.

use std::rc::Rc;

use bitan_domains::{Int, IntOp, Width};
use smallvec::{SmallVec, smallvec};

use super::{Members, Scalar};
use crate::context::Context;
use crate::store::BlockId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pointer {
    /// Sorted by block; no set of offsets is empty.
    pub targets: SmallVec<[(BlockId, Int); 2]>,
    pub number: Int,
    pub view: View,
    pub members: Members,
}

/// Which integers the targets stand for. Each covers the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum View {
    Unsigned,
    /// It may have been cast to a signed type.
    Signed,
    /// Arithmetic has mixed the addresses up. The integer part covers every value, and the targets
    /// only say which blocks it might still lead to.
    Garbled,
}

impl From<Pointer> for Scalar {
    fn from(mut pointer: Pointer) -> Scalar {
        pointer.targets.retain(|(_, offsets)| !offsets.is_empty());
        if pointer.view == View::Garbled && pointer.number.is_empty() {
            return Scalar::EMPTY;
        }
        if !pointer.members.is_empty() {
            let Pointer { targets, members, view, .. } = &mut pointer;
            members
                .retain(|block| *view != View::Garbled && targets.iter().any(|(target, _)| *target == block));
        }
        match &pointer.targets[..] {
            [] => return Scalar::Int(pointer.number),
            [(block, offsets)]
                if pointer.number.is_empty()
                    && pointer.view == View::Unsigned
                    && pointer.members.is_empty() =>
            {
                if let Some(offset) = offsets.as_i128().and_then(|offset| i64::try_from(offset).ok()) {
                    return Scalar::Address(*block, offset);
                }
            }
            _ => {}
        }
        Scalar::Pointer(Rc::new(pointer))
    }
}

impl Pointer {
    pub fn into_block(block: BlockId, offsets: Int) -> Pointer {
        Pointer { targets: smallvec![(block, offsets)], ..Pointer::from_number(Int::EMPTY) }
    }

    pub fn from_number(number: Int) -> Pointer {
        Pointer { targets: SmallVec::new(), number, view: View::Unsigned, members: Members::default() }
    }

    /// Null, or valid memory with unknown contents.
    pub fn unknown() -> Pointer {
        Pointer { number: Int::constant(0), ..Pointer::into_block(BlockId::UNKNOWN, Int::constant(0)) }
    }

    /// One of `numbers`, computed from the addresses in `sources`.
    pub fn garbled(numbers: Int, sources: &[&Scalar], context: &Context) -> Scalar {
        let mut blocks: SmallVec<[BlockId; 4]> = sources.iter().flat_map(|source| source.blocks()).collect();
        blocks.sort_unstable();
        blocks.dedup();
        Pointer::garbled_from(numbers, &blocks, context)
    }

    /// As `garbled`, from the addresses of some sorted blocks.
    pub(crate) fn garbled_from(numbers: Int, blocks: &[BlockId], context: &Context) -> Scalar {
        let anywhere = Int::any(context.machine.offset());
        let targets = blocks.iter().map(|&block| (block, anywhere.clone())).collect();
        Pointer { targets, view: View::Garbled, ..Pointer::from_number(numbers) }.into()
    }

    pub fn offsets_in(&self, block: BlockId) -> Option<&Int> {
        let found = self.targets.binary_search_by_key(&block, |(target, _)| *target);
        found.ok().map(|index| &self.targets[index].1)
    }

    /// The result has the bounds of its blocks, and of no member.
    pub fn map_offsets(&self, number: Int, mut change: impl FnMut(BlockId, &Int) -> Int) -> Pointer {
        let targets = self.targets.iter().map(|(block, offsets)| (*block, change(*block, offsets))).collect();
        Pointer { targets, view: self.view, ..Pointer::from_number(number) }
    }

    /// The integers that the address of one target may equal.
    pub(crate) fn numbers_of(&self, block: BlockId, offsets: &Int, context: &Context) -> Int {
        let (z, machine) = (context.domains.integers, context.machine);
        let (guard, end) = (machine.guard(), 1i128 << machine.pointer_bits);
        let align = block.align() as i128;
        let margin = if block == BlockId::UNKNOWN { 1 } else { (2 * guard).max(align) };
        let bases = z.progression(margin, end - margin, align);
        let sums = z.binary(IntOp::Add, &bases, offsets);
        let unsigned = z.join(&sums, &z.wrap(&sums, machine.address()));
        if self.view == View::Unsigned {
            unsigned
        } else {
            z.join(&unsigned, &z.wrap(&sums, machine.offset()))
        }
    }

    pub fn numbers(&self, context: &Context) -> Int {
        if self.view == View::Garbled {
            return self.number.clone();
        }
        let addresses = self.targets.iter().map(|(block, offsets)| self.numbers_of(*block, offsets, context));
        addresses.fold(self.number.clone(), |all, some| context.domains.integers.join(&all, &some))
    }

    /// The union of the targets. `merge` gets two sets and the type that bounds them.
    pub(crate) fn combine(
        &self,
        other: &Pointer,
        context: &Context,
        mut merge: impl FnMut(&Int, &Int, Width) -> Int,
    ) -> Pointer {
        let (view, machine) = (self.view.max(other.view), context.machine);
        let mut targets = self.targets.clone();
        for (block, offsets) in &other.targets {
            match targets.binary_search_by_key(block, |(target, _)| *target) {
                Ok(index) => targets[index].1 = merge(&targets[index].1, offsets, machine.offset()),
                Err(index) => targets.insert(index, (*block, offsets.clone())),
            }
        }
        let part =
            |side: &Pointer| if view == View::Garbled { side.numbers(context) } else { side.number.clone() };
        let number = match (part(self), part(other)) {
            (empty, only) | (only, empty) if empty.is_empty() => only,
            (left, right) => merge(&left, &right, machine.address()),
        };
        Pointer { targets, number, view, members: Members::combine([self, other], context, merge) }
    }

    /// Both describe one value, so an address is matched with an address and a number with a number.
    pub(crate) fn meet(&self, other: &Pointer, context: &Context) -> Pointer {
        let z = context.domains.integers;
        if self.view == View::Garbled {
            return Pointer { number: z.meet(&self.number, &other.numbers(context)), ..self.clone() };
        }
        if other.view == View::Garbled {
            return self.clone();
        }
        let common = self.map_offsets(z.meet(&self.number, &other.number), |block, offsets| {
            other.offsets_in(block).map_or(Int::EMPTY, |allowed| z.meet(offsets, allowed))
        });
        if self.members.is_empty() {
            common
        } else {
            common.with_members(&self.members, &other.members, context)
        }
    }

    pub(crate) fn is_subset(&self, other: &Pointer, context: &Context) -> bool {
        let number = if other.view == View::Garbled { self.numbers(context) } else { self.number.clone() };
        self.view <= other.view
            && number.is_subset(&other.number)
            && self.targets.iter().all(|(block, offsets)| {
                other.offsets_in(*block).is_some_and(|all| offsets.is_subset(all))
                    && (other.view == View::Garbled || other.members.covers(*block, &self.members))
            })
    }
}
