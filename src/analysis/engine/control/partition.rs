//! Which states stay apart where paths meet.
//!
//! The ways out of a call are told apart by their result until the caller has had a few tests to look
//! at it. Beyond that, a pass may keep some number of states apart, and merges them when it has more.

use bitan_domains::Int;
use bitan_frontend::ir::{Call, Expr};
use bitan_memory::{Frame, Scalar, State, Value};
use smallvec::SmallVec;

use crate::analysis::engine::Engine;
use crate::analysis::tuning::{MOST_JOINED_IN_A_ROW, MOST_TAGS, TESTS_AFTER_A_CALL};

#[derive(Clone, Debug)]
pub struct Trace {
    pub state: State,
    pub tag: Tag,
}

/// A state on its way through a function.
pub type Path = Box<Trace>;
pub type Paths = SmallVec<[Path; 2]>;

/// Paths are merged only with those of the same name.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tag {
    name: u32,
    tests_left: u8,
}

impl Tag {
    pub fn name(self) -> u32 {
        self.name
    }
}

impl Trace {
    pub fn start(state: State) -> Path {
        Box::new(Trace { state, tag: Tag::default() })
    }

    #[inline]
    pub(super) fn count_test(&mut self) {
        match self.tag.tests_left {
            0 => self.tag.name = 0,
            left => self.tag.tests_left = left - 1,
        }
    }

    /// Names a way out of a function by what it returns, which is in the first register.
    pub fn tag_result(&mut self) {
        let result = self.state.register(0);
        let class = match result.initialized().map(|value| (value, self.state.env.set(value))) {
            None | Some((_, Scalar::Float(_) | Scalar::Wrapped(_))) => 0,
            Some((_, Scalar::Int(int))) => class_of(int),
            Some((_, pointer)) => 1 + u32::from(pointer.to_pointer().number.is_empty()),
        };
        self.tag = Tag { name: class, tests_left: TESTS_AFTER_A_CALL };
    }

    /// Continues the caller's tag, telling this way out, the `index`th, from the others if there are any.
    pub fn tag_return(&mut self, caller: Tag, index: usize, count: usize) {
        let name = caller.name.wrapping_mul(31).wrapping_add(index as u32 + 1);
        self.tag = if count > 1 { Tag { name, tests_left: TESTS_AFTER_A_CALL } } else { caller };
    }
}

fn class_of(result: &Int) -> u32 {
    match result.bounds() {
        Some((low, high)) if low == high && low.abs() <= 128 => (1000 + low) as u32,
        Some((_, ..0)) => 3,
        Some((0.., _)) => 4,
        _ => 5,
    }
}

impl Engine<'_> {
    pub fn fork(&mut self, path: &mut Path) -> Path {
        self.counters.forks += 1;
        Box::new(Trace { state: path.state.fork(), tag: path.tag })
    }

    pub fn join_into(&mut self, state: &mut State, other: &State, frame: Frame) {
        self.counters.joins += 1;
        state.join_with(other, frame);
    }

    pub fn join_all(&mut self, paths: impl IntoIterator<Item = Path>, frame: Frame) -> Option<Path> {
        let mut paths: Paths = paths.into_iter().collect();
        if paths.len() > 1 {
            paths.iter_mut().for_each(|path| path.tag = Tag::default());
            self.join_neighbours(&mut paths, frame);
        }
        paths.into_iter().reduce(|mut all, path| {
            self.join_into(&mut all.state, &path.state, frame);
            all
        })
    }

    /// Joins many paths in pairs, round by round. Adding them one by one to their join would visit, each time,
    /// all that the earlier ones have changed.
    fn join_neighbours(&mut self, paths: &mut Paths, frame: Frame) {
        while paths.len() > MOST_JOINED_IN_A_ROW {
            let (before, mut rest) = (paths.len(), std::mem::take(paths).into_iter().peekable());
            while let Some(mut path) = rest.next() {
                if let Some(next) = rest.next_if(|next| next.tag.name == path.tag.name) {
                    self.join_into(&mut path.state, &next.state, frame);
                    path.tag.tests_left = path.tag.tests_left.min(next.tag.tests_left);
                }
                paths.push(path);
            }
            if paths.len() == before {
                break;
            }
        }
    }

    fn partitions(&self) -> usize {
        if self.grant() == 0 || !self.is_in_focus { 1 } else { self.plan.partitions }
    }

    /// Within a state machine, paths that must merge do so with those in the same mode.
    fn tag_modes(&self, paths: &mut Paths) {
        if let Some((location @ bitan_memory::Location::Cell { .. }, ty)) = self.loops.nest.mode {
            for path in paths {
                let mode = path.state.value_at(location, ty).and_then(|mode| mode.as_i128());
                path.tag = Tag { name: mode.map_or(0, |mode| (mode as u32).wrapping_add(1)), tests_left: 0 };
            }
        }
    }

    /// Gives each of the few values of a register a path of its own, while there is room.
    pub(super) fn split_by_value(&mut self, paths: &mut Paths, register: u32) {
        let (room, mut split) = (self.partitions() / paths.len().max(1), Paths::new());
        for mut path in paths.drain(..) {
            let value = path.state.register(register);
            let few = value.as_term().and_then(|_| {
                if let Scalar::Int(set) = path.state.env.set(&value) {
                    set.values(room.min(MOST_TAGS))
                } else {
                    None
                }
            });
            let Some(few) = few else {
                split.push(path);
                continue;
            };
            for constant in few {
                let mut part = self.fork(&mut path);
                if part.state.env.restrict_int(&value, Int::constant(constant)) {
                    part.state.set_register(register, Value::int(constant));
                    split.push(part);
                }
            }
        }
        *paths = split;
    }

    /// Joins the paths, which are at one point, that need not stay apart.
    pub(super) fn merge(&mut self, paths: &mut Paths, frame: Frame) {
        let keeps_distinct = paths.len() <= self.partitions();
        if !keeps_distinct {
            self.tag_modes(paths);
        }
        if !keeps_distinct && paths.len() > MOST_JOINED_IN_A_ROW {
            paths.sort_by_key(|path| path.tag.name);
            self.join_neighbours(paths, frame);
        }
        let mut merged = Paths::new();
        for path in paths.drain(..) {
            let is_alike = |other: &&mut Path| match keeps_distinct {
                true => other.state.holds_the_same_as(&path.state, frame),
                false => other.tag.name == path.tag.name,
            };
            match merged.iter_mut().find(is_alike) {
                Some(alike) => {
                    self.join_into(&mut alike.state, &path.state, frame);
                    alike.tag.tests_left = alike.tag.tests_left.min(path.tag.tests_left);
                }
                None => merged.push(path),
            }
        }
        match merged.len() > MOST_TAGS.max(self.partitions()) {
            true => paths.extend(self.join_all(merged, frame)),
            false => *paths = merged,
        }
    }

    /// Joins the paths that only their tags keep apart, ahead of something dear.
    pub fn settle(&mut self, paths: &mut Paths, frame: Frame) {
        if paths.len() > self.partitions() && self.loops.nest.mode.is_some() {
            self.merge(paths, frame);
        } else if paths.len() > self.partitions() {
            let joined = self.join_all(paths.drain(..), frame);
            paths.extend(joined);
        }
    }

    pub(super) fn settle_before_call(&mut self, paths: &mut Paths, call: &Call, frame: Frame) {
        if paths.len() > 1 && !matches!(call.callee, Expr::Function(id) if self.is_cheap_call(id)) {
            self.settle(paths, frame);
        }
    }

    /// Merges the ways out of a function. Its result alone is no reason to keep them apart: that pays
    /// only when it tells something about memory.
    pub fn merge_returns(&mut self, paths: &mut Paths, frame: Frame) {
        let Some((first, others)) = paths.split_first().filter(|_| paths.len() > 1) else { return };
        if others.iter().all(|other| other.state.shares_memory_with(&first.state)) {
            let is_flag = |path: &mut Path| matches!(path.state.register(0), Value::Set(_));
            if !paths.iter_mut().all(is_flag) {
                paths.iter_mut().for_each(|path| path.tag = Tag::default());
            }
        }
        self.merge(paths, frame);
    }
}
