//! The member arrays that a pointer was made from, and must stay in.
//!
//! Soundness contract: a pointer into a block that has no entry may reach all of that block. Otherwise one of the
//! block's entries describes it: its offset is one of the `starts` plus one of the `depths`, modulo the size of
//! the address space. A join keeps every entry, so a pointer that may be bounded is still checked.

use bitan_domains::{Int, IntOp, Width};

use super::{Pointer, View};
use crate::context::Context;
use crate::store::BlockId;

/// The member arrays of one length in one block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub block: BlockId,
    /// In bytes; `None` for the pointers into the block that have no bounds but its own.
    pub length: Option<u32>,
    pub starts: Int,
    /// How far past the start the pointer is.
    pub depths: Int,
}

/// Sorted by block and length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Members(Vec<Member>);

impl Member {
    fn unbounded(block: BlockId) -> Member {
        Member { block, length: None, starts: Int::constant(0), depths: Int::constant(0) }
    }

    fn key(&self) -> (BlockId, Option<u32>) {
        (self.block, self.length)
    }

    /// The same, less what no offset in `offsets` allows; `None` when nothing is left.
    pub(crate) fn reduced(&self, offsets: &Int, context: &Context) -> Option<Member> {
        if self.length.is_none() {
            return Some(self.clone());
        }
        let (z, width) = (context.domains.integers, context.machine.offset());
        // Congruent numbers of one type are equal.
        let cut = |set: &Int, other: &Int| match z.binary(IntOp::Sub, offsets, other) {
            rest if rest.fits(width) && set.fits(width) => z.meet(set, &rest),
            _ => set.clone(),
        };
        let depths = cut(&self.depths, &self.starts);
        let starts = cut(&self.starts, &depths);
        (!starts.is_empty() && !depths.is_empty()).then_some(Member { starts, depths, ..*self })
    }
}

impl Members {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn of(&self, block: BlockId) -> &[Member] {
        let from = self.0.partition_point(|member| member.block < block);
        &self.0[from..self.0.partition_point(|member| member.block <= block)]
    }

    /// The entries of a block, if every pointer into it is bounded.
    pub(crate) fn bounding(&self, block: BlockId) -> Option<&[Member]> {
        Some(self.of(block)).filter(|members| members.first().is_some_and(|first| first.length.is_some()))
    }

    pub(super) fn retain(&mut self, keep: impl Fn(BlockId) -> bool) {
        self.0.retain(|member| keep(member.block));
    }

    pub(crate) fn map_depths(&self, change: impl Fn(&Int) -> Int) -> Members {
        let changed = |member: &Member| match member.length {
            Some(_) => Member { depths: change(&member.depths), ..member.clone() },
            None => member.clone(),
        };
        Members(self.0.iter().map(changed).collect())
    }

    fn add(&mut self, new: &Member, merge: &mut impl FnMut(&Int, &Int) -> Int) {
        match self.0.binary_search_by_key(&new.key(), Member::key) {
            Ok(index) => {
                let old = &mut self.0[index];
                (old.starts, old.depths) = (merge(&old.starts, &new.starts), merge(&old.depths, &new.depths));
            }
            Err(index) => self.0.insert(index, new.clone()),
        }
    }

    /// The entries of a pointer that is one of two.
    pub(super) fn combine(
        sides: [&Pointer; 2],
        context: &Context,
        mut merge: impl FnMut(&Int, &Int, Width) -> Int,
    ) -> Members {
        let [left, right] = sides;
        let mut merge = |a: &Int, b: &Int| merge(a, b, context.machine.offset());
        let mut all = left.members.clone();
        right.members.0.iter().for_each(|member| all.add(member, &mut merge));
        for (this, other) in [(left, right), (right, left)] {
            for member in &other.members.0 {
                if this.members.of(member.block).is_empty() && this.offsets_in(member.block).is_some() {
                    all.add(&Member::unbounded(member.block), &mut merge);
                }
            }
        }
        all
    }

    /// Whether these entries of a block cover `inner`, its entries in another pointer.
    pub(super) fn covers(&self, block: BlockId, inner: &Members) -> bool {
        let is_covered = |member: &Member| {
            self.of(block).iter().any(|outer| {
                outer.length == member.length
                    && member.starts.is_subset(&outer.starts)
                    && member.depths.is_subset(&outer.depths)
            })
        };
        match inner.of(block) {
            [] => self.bounding(block).is_none(),
            members => members.iter().all(is_covered),
        }
    }
}

impl Pointer {
    /// The same addresses, as the starts of arrays of `length` bytes in the blocks that `is_bounded` chooses.
    pub(crate) fn at_member(&self, length: u32, is_bounded: impl Fn(BlockId) -> bool) -> Pointer {
        let bounded =
            self.targets.iter().filter(|(block, _)| self.view != View::Garbled && is_bounded(*block));
        let member = |(block, offsets): &(BlockId, Int)| Member {
            block: *block,
            length: Some(length),
            starts: offsets.clone(),
            depths: Int::constant(0),
        };
        Pointer { members: Members(bounded.map(member).collect()), ..self.clone() }
    }

    /// The part that has `bytes` bytes of its member, if it has one, ahead of it.
    pub(crate) fn inside_members(&self, bytes: i128, context: &Context) -> Pointer {
        let z = context.domains.integers;
        let inside = |member: &Member| match member.length {
            Some(length) => {
                let depths = z.meet(&member.depths, &Int::range(0, i128::from(length) - bytes));
                Member { depths, ..member.clone() }
            }
            None => member.clone(),
        };
        self.clone().with_members(
            &Members(self.members.0.iter().map(inside).collect()),
            &self.members,
            context,
        )
    }

    /// Takes `members`, less what the offsets and `other`, which describes the same value, rule out.
    pub(super) fn with_members(mut self, members: &Members, other: &Members, context: &Context) -> Pointer {
        let (z, width) = (context.domains.integers, context.machine.offset());
        self.members = Members::default();
        for (block, offsets) in self.targets.iter_mut().filter(|(block, _)| !members.of(*block).is_empty()) {
            let narrowed = |member: &Member| {
                let same = other.bounding(*block).filter(|_| member.length.is_some());
                let Some(same) = same else { return member.reduced(offsets, context) };
                let same = same.iter().find(|same| same.length == member.length)?;
                let (starts, depths) =
                    (z.meet(&member.starts, &same.starts), z.meet(&member.depths, &same.depths));
                Member { starts, depths, ..*member }.reduced(offsets, context)
            };
            let kept: Vec<Member> = members.of(*block).iter().filter_map(narrowed).collect();
            if kept.iter().all(|member| member.length.is_some()) {
                let sums = kept.iter().map(|member| z.binary(IntOp::Add, &member.starts, &member.depths));
                let sums = sums.fold(Int::EMPTY, |all, some| z.join(&all, &some));
                if sums.is_empty() || (sums.fits(width) && offsets.fits(width)) {
                    *offsets = z.meet(offsets, &sums);
                }
            }
            if kept.iter().any(|member| member.length.is_some()) {
                self.members.0.extend(kept);
            }
        }
        self
    }

    /// The entries of the pointer that has each target under the names that `rename` gives it.
    pub fn renamed_members<N: IntoIterator<Item = BlockId>>(
        &self,
        rename: impl Fn(BlockId) -> N,
        context: &Context,
    ) -> Members {
        let (mut all, mut join) =
            (Members::default(), |a: &Int, b: &Int| context.domains.integers.join(a, b));
        for member in &self.members.0 {
            for block in rename(member.block).into_iter().filter(|name| name.has_contents()) {
                all.add(&Member { block, ..member.clone() }, &mut join);
            }
        }
        for (block, _) in self.targets.iter().filter(|(block, _)| self.members.of(*block).is_empty()) {
            for name in rename(*block) {
                if !all.of(name).is_empty() {
                    all.add(&Member::unbounded(name), &mut join);
                }
            }
        }
        all
    }

    /// Whether it is one address with one set of bounds.
    pub(super) fn is_constant(&self) -> bool {
        matches!(
            (&self.targets[..], &self.members.0[..]),
            ([(block, offsets)], [member]) if block.is_single() && offsets.is_constant() && member.starts.is_constant()
        ) && self.number.is_empty()
            && self.view == View::Unsigned
    }
}
