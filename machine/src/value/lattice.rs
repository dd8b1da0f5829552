//! Union, inclusion, widening and intersection of values.

use bitan_domains::{Int, Width};

use super::{Algebra, Base, MOST_MEMBERS, Members, Shape, Value, sorted};
use crate::ir::Space;

/// The most pointers that a union keeps apart.
const MOST_POINTERS: usize = 256;

impl Shape {
    /// How little the shape says, and its members.
    fn parts(value: &Value) -> Option<(u8, Members)> {
        match &value.shape {
            Shape::Likely(members) => Some((1, members.clone())),
            Shape::Within(members) => Some((2, members.clone())),
            _ => value.listed().map(|members| (0, members)),
        }
    }
}

impl Algebra<'_> {
    pub fn includes(&self, large: &Value, small: &Value) -> bool {
        if large.frames | small.frames != large.frames || large.base < small.base {
            return false;
        }
        if large.is_number() && !small.is_number() {
            return large.shape == Shape::Any && self.is_any(large);
        }
        small.int.is_subset(&large.int)
            && (large.shape == Shape::Any
                || large.shape == small.shape
                || self.joined_shape(large, small) == large.shape)
    }

    pub fn join(&self, a: &Value, b: &Value) -> Value {
        if a == b {
            return a.clone();
        }
        let (frames, base) = (a.frames | b.frames, a.base.max(b.base));
        if a.is_number() != b.is_number() {
            return self.any(a.bits).with_frames(frames);
        }
        let int = self.integers.join(&a.int, &b.int);
        if base != Base::Number {
            return Value { int, base, frames, ..a.clone() };
        }
        let shape = if int.is_constant() { Shape::Any } else { self.joined_shape(a, b) };
        Value { shape, frames, ..self.wrapped(&int, a.bits) }
    }

    fn joined_shape(&self, a: &Value, b: &Value) -> Shape {
        if a.bits < self.isa.pointer_bits {
            return Shape::Any;
        }
        let (Some((a_kind, a_members)), Some((b_kind, b_members))) = (Shape::parts(a), Shape::parts(b))
        else {
            return Shape::Any;
        };
        let members = sorted(a_members.iter().chain(&*b_members).copied());
        match a_kind.max(b_kind) {
            0 if members.len() > MOST_MEMBERS || !members.iter().any(|&member| self.is_address(member)) => {
                Shape::Any
            }
            0 => Shape::Exact(members),
            1 if members.len() <= MOST_POINTERS => Shape::Likely(members),
            _ => self.within(&members),
        }
    }

    /// Keeps the least address in each object. Numbers that point to no data must be null.
    pub(super) fn within(&self, members: &[u64]) -> Shape {
        let object = |member: u64| self.object_around(member).map(|object| object.start);
        let mut anchors: Vec<u64> = members.iter().copied().filter(|&member| member != 0).collect();
        anchors.dedup_by_key(|anchor| object(*anchor));
        let is_sound =
            anchors.len() <= MOST_POINTERS && anchors.iter().all(|&anchor| object(anchor).is_some());
        if is_sound { Shape::Within(anchors.into()) } else { Shape::Any }
    }

    /// The addresses of the object that a data pointer is in; without a symbol, of its section.
    pub fn object_around(&self, pointer: u64) -> Option<std::ops::Range<u64>> {
        let around = |base: u64| {
            let address = base.checked_add(pointer)?;
            let section = self.image.section(address)?;
            let range = self.image.object_at(address).map_or(&section.range, |object| &object.range);
            Some(range.start.checked_sub(base)?..range.end - base)
        };
        around(self.isa.base(Space::Data)).or_else(|| around(0))
    }

    /// Holds both, and is stable after a few steps. `thresholds` are in ascending order.
    pub fn widen(&self, old: &Value, new: &Value, thresholds: &[i128]) -> Value {
        if self.includes(old, new) {
            return old.clone();
        }
        let joined = self.join(old, new);
        if joined.base != Base::Number {
            let int = self.integers.widen(&old.int, &joined.int, thresholds, Width::signed(old.bits));
            return Value { int, ..joined };
        }
        // There are only so many functions and objects, so a list of them cannot grow for ever.
        let is_landmark = |&member: &u64| {
            member == 0
                || self.is_function(member) && self.image.has_symbols()
                || self.is_data(member)
                    && self.object_around(member).is_some_and(|object| object.start == member)
        };
        let known = Shape::parts(old).map_or_else(Members::default, |(_, members)| members);
        let settles = |members: &Members| {
            let is_code = !self.image.has_symbols()
                && members.len() <= 16
                && members.iter().all(|&member| member == 0 || self.is_function(member));
            is_code || members.iter().filter(|member| known.binary_search(member).is_err()).all(is_landmark)
        };
        let shape = match &joined.shape {
            Shape::Exact(members) if settles(members) => return joined,
            Shape::Likely(members) if settles(members) => joined.shape.clone(),
            Shape::Exact(members) | Shape::Likely(members) => self.within(members),
            // An anchor that moves down does so step by step, so it goes to the start of its object.
            Shape::Within(anchors) => {
                let settled = |&anchor: &u64| match self.object_around(anchor) {
                    Some(object) if known.binary_search(&anchor).is_err() => object.start.max(1),
                    _ => anchor,
                };
                Shape::Within(anchors.iter().map(settled).collect())
            }
            Shape::Any => Shape::Any,
        };
        let int = self.integers.widen(&self.numbers(old), &joined.int, thresholds, Width::unsigned(old.bits));
        Value { shape, frames: joined.frames, ..self.wrapped(&int, old.bits) }
    }

    /// The members that are in `int`; `None` if there are none. It counts offsets for a value on the stack.
    pub fn meet(&self, value: &Value, int: &Int) -> Option<Value> {
        let narrowed = self.integers.meet(&value.int, int);
        if narrowed.is_empty() {
            return None;
        }
        let allowed = |members: &Members| -> Members {
            members.iter().copied().filter(|&member| int.contains(member.into())).collect()
        };
        let shape = match &value.shape {
            Shape::Exact(members) => {
                let members = allowed(members);
                return (!members.is_empty())
                    .then(|| self.one_of(members.iter().copied(), value.bits).with_frames(value.frames));
            }
            _ if narrowed.is_constant() => Shape::Any,
            // A test of its range shows that this is an index, and no pointer.
            Shape::Likely(_)
                if int.bounds().is_some_and(|(least, greatest)| greatest - least < MOST_MEMBERS as i128) =>
            {
                Shape::Any
            }
            Shape::Likely(members) => Shape::Likely(allowed(members)),
            shape => shape.clone(),
        };
        Some(Value { int: narrowed, shape, ..value.clone() })
    }
}
