//! Accesses through pointers into member arrays: whether they stay inside, and which bytes they then reach.

use bitan_domains::{Comparison, Int, IntOp};
use smallvec::{SmallVec, smallvec};

use super::strided::Positions;
use super::{Place, State};
use crate::env::{Env, Truth};
use crate::store::BlockId;
use crate::value::{Binary, Def, Member, Scalar, Unary, Value};

/// An access to a member of more elements of an array than this also covers what lies between the members.
const MOST_ROWS: usize = 32;

/// Some of the addresses of a place.
pub(super) struct Stretch {
    pub block: BlockId,
    pub offsets: Int,
    /// No access from there reaches this bit.
    pub end: u64,
}

impl State {
    /// A member that `bytes` bytes from the pointer may leave, as far as sets tell.
    pub fn member_at_risk(&self, pointer: &Value, bytes: &Value) -> Option<Member> {
        let Scalar::Pointer(set) = self.env.set(pointer) else { return None };
        let is_at_risk = |member: &Member| {
            let most = self.env.int(bytes).bounds().map_or(i128::MAX, |(_, most)| most);
            member.length.is_some_and(|length| {
                !member
                    .depths
                    .bounds()
                    .is_some_and(|(low, high)| low >= 0 && high <= i128::from(length) - most)
            })
        };
        set.targets.iter().find_map(|(block, offsets)| {
            let members = set.members.of(*block).iter().filter(|member| is_at_risk(member));
            members.filter_map(|member| member.reduced(offsets, &self.env.context)).find(is_at_risk)
        })
    }

    /// Whether `bytes` bytes from the pointer are within the member that it was made from, if any.
    pub fn stays_in_member(&mut self, pointer: &Value, bytes: &Value) -> Truth {
        if self.member_at_risk(pointer, bytes).is_none() {
            return Truth::Always;
        }
        if !(self.env.tighten(pointer) && self.env.tighten(bytes)) {
            return Truth::Unreachable;
        }
        if self.member_at_risk(pointer, bytes).is_none() {
            return Truth::Always;
        }
        if let Some([depth, end, length]) = self.extent_in_member(pointer, bytes) {
            let truths = [(&Value::int(0), &depth), (&end, &length)]
                .map(|(lesser, greater)| self.env.prove(Comparison::Le, lesser, greater));
            if truths == [Truth::Always; 2] {
                return Truth::Always;
            }
        }
        if self.clone().keep_in_member(pointer, bytes) { Truth::Sometimes } else { Truth::Never }
    }

    /// Keeps the executions in which an access stays in its member. Returns whether there are any.
    #[must_use]
    pub fn keep_in_member(&mut self, pointer: &Value, bytes: &Value) -> bool {
        let least = self.env.int(bytes).bounds().map_or(0, |(least, _)| least);
        let inside = self.env.set(pointer).to_pointer().inside_members(least, &self.env.context);
        let room = |member: &Member| Some(i128::from(member.length?) - member.depths.bounds()?.0);
        let most = inside.targets.iter().try_fold(0, |most, (block, offsets)| match offsets.is_empty() {
            true => Some(most),
            false => inside
                .members
                .bounding(*block)?
                .iter()
                .try_fold(most, |most, member| Some(room(member)?.max(most))),
        });
        let most = most.filter(|_| inside.number.is_empty());
        self.env.restrict(pointer, &inside.into())
            && most.is_none_or(|most| self.env.assume(Comparison::Le, true, bytes, &Value::int(most)))
            && self
                .extent_in_member(pointer, bytes)
                .is_none_or(|[_, end, length]| self.env.assume(Comparison::Le, true, &end, &length))
    }

    /// Where an access starts and ends within its one member, and the length of that member.
    fn extent_in_member(&self, pointer: &Value, bytes: &Value) -> Option<[Value; 3]> {
        let env = &self.env;
        let (block, _) = env.set(pointer).single_target()?;
        let set = env.set(pointer).to_pointer();
        let [member] = set.members.bounding(block)? else { return None };
        let start = match member.starts.as_i128() {
            Some(start) => Value::int(start),
            None => env.offset_of(member_start(pointer)?),
        };
        let depth = env.binary(IntOp::Sub, &env.offset_of(pointer), &start);
        let end = env.binary(IntOp::Add, &depth, bytes);
        Some([depth, end, Value::int(member.length?.into())])
    }

    /// The addresses of a place whose accesses have been kept in their members. In an array of structs there is
    /// a stretch for each element, so that the other members are no part of it.
    pub(super) fn stretches(&self, place: &Place, bits: u64) -> SmallVec<[Stretch; 2]> {
        let z = self.env.z();
        let set = place.pointer.loose_set().map(|_| self.env.set(&place.pointer));
        let mut all = SmallVec::new();
        for (block, offsets) in &place.targets {
            let whole = Stretch { block: *block, offsets: offsets.clone(), end: u64::MAX };
            let members =
                if let Some(Scalar::Pointer(set)) = set { set.members.bounding(*block) } else { None };
            let own: Option<SmallVec<[Stretch; 2]>> = match members {
                Some(members) => members.iter().try_fold(SmallVec::new(), |mut own, member| {
                    own.extend(member_stretches(&self.env, member, offsets)?);
                    Some(own)
                }),
                None if offsets.is_constant() || self.peek(*block).is_none_or(|block| block.is_read_only) => {
                    None
                }
                None => rows(&self.env, &place.pointer, *block, bits).map(|rows| {
                    let rows = rows.iter().map(|row| z.meet(row, offsets)).filter(|row| !row.is_empty());
                    rows.map(|offsets| Stretch { offsets, ..whole }).collect()
                }),
            };
            all.extend(own.filter(|own| !own.is_empty()).unwrap_or_else(|| smallvec![whole]));
        }
        all
    }
}

/// The pointer to the start of the member, if `pointer` was computed from it.
fn member_start(pointer: &Value) -> Option<&Value> {
    match &pointer.as_term()?.def {
        Def::Unary(Unary::Member(_), start) => Some(start),
        Def::Binary(Binary::Advance, base, _) | Def::Unary(Unary::Wrap(_), base) => member_start(base),
        _ => None,
    }
}

fn member_stretches(env: &Env, member: &Member, offsets: &Int) -> Option<Vec<Stretch>> {
    let (z, length) = (env.z(), i128::from(member.length?));
    let depths = z.meet(&member.depths, &Int::range(0, length));
    let starts = match member.starts.values(MOST_ROWS).filter(|_| !depths.is_constant()) {
        Some(starts) => starts.into_iter().map(Int::constant).collect(),
        None => vec![member.starts.clone()],
    };
    let stretch = |starts: &Int| {
        let offsets = z.meet(offsets, &z.binary(IntOp::Add, starts, &depths));
        let end = starts.max().to_i128()?.min(offsets.bounds()?.1) + length;
        Some(Stretch { block: member.block, offsets, end: end as u64 * 8 })
    };
    Some(starts.iter().filter_map(stretch).collect())
}

/// The offsets of `a[i].b[j]` for each `i`, if there are gaps between them.
fn rows(env: &Env, pointer: &Value, block: BlockId, bits: u64) -> Option<Vec<Int>> {
    let z = env.z();
    let (mut base, mut columns) = (pointer, Int::constant(0));
    while let Def::Binary(Binary::Advance, from, bytes) = &base.as_term()?.def {
        (base, columns) = (from, z.binary(IntOp::Add, &columns, &env.int(bytes)));
        if !columns.is_constant() {
            let set = env.set(base).to_pointer();
            let starts = set.offsets_in(block).filter(|starts| !starts.is_constant())?;
            let (values, (low, high)) = (starts.values(MOST_ROWS)?, columns.bounds()?);
            let has_gaps = starts.bounds()?.0 >= 0
                && starts.fits(env.context.machine.offset())
                && (high - low) < (i128::from(Positions::new(starts, 0).step) - i128::from(bits)) / 8;
            let row = |start| z.binary(IntOp::Add, &Int::constant(start), &columns);
            return has_gaps.then(|| values.into_iter().map(row).collect());
        }
    }
    None
}
