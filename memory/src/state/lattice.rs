//! Joining and widening whole states.

use std::rc::Rc;

use super::{State, Widening};
use crate::context::Location;
use crate::relations::{Orbit, Row, Sides};
use crate::store::{Block, BlockId, CellType, Merger, covers};
use crate::value::Value;

/// At how many locations a join remembers what its sides had.
const MOST_CHOICES: usize = 24;

/// The registers of the current function, as seen at one point of it.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub types: &'a [CellType],
    /// The registers that may still be read, as ascending indices of words of 64 with their bits; `None` for all.
    pub live: Option<&'a [(u32, u64)]>,
}

impl Frame<'_> {
    pub(super) fn is_live(&self, index: u32) -> bool {
        self.live.is_none_or(|words| {
            words
                .binary_search_by_key(&(index / 64), |(word, _)| *word)
                .is_ok_and(|at| words[at].1 >> (index % 64) & 1 == 1)
        })
    }
}

/// What a merge found.
pub(super) struct Merged {
    pub has_grown: bool,
    pub differing: Vec<(Location, CellType)>,
}

impl State {
    /// Makes this state cover `other` too. Both are at the same point of the same call.
    pub fn join_with(&mut self, other: &State, frame: Frame) {
        let common = self.env.parting_time(&other.env);
        let mut before = self.env.is_relational().then(|| self.clone());
        let merged = self.merge_with(other, frame, None, common, before.is_some());
        self.env = self.env.join(&other.env);
        if let Some(before) = &mut before {
            let other = &mut other.clone();
            self.remember_sides([before, other], common, &merged.differing);
            let mut sides = Sides { states: [before, other], common, is_loop: false };
            Row::impose(&sides.infer(&merged.differing, &[], &[]), self, false);
            Orbit::infer(sides.states, &merged.differing).iter().for_each(|orbit| orbit.impose(self));
        }
    }

    /// Lets this join of two states give back either of them, when a test tells which it was.
    fn remember_sides(
        &mut self,
        mut sides: [&mut State; 2],
        common: u64,
        differing: &[(Location, CellType)],
    ) {
        let (mut choices, since) = (Vec::new(), self.env.context.now());
        let is_new =
            |value: &Value| value.initialized().and_then(Value::as_term).is_some_and(|term| term.id >= since);
        for &(location, ty) in differing {
            if choices.len() < MOST_CHOICES
                && !self.is_data(location, ty)
                && !self.has_lost_segment(location)
                && let [Some(left), Some(right)] = sides.each_mut().map(|side| side.held_at(location, ty))
                && let Some(new) = self.held_at(location, ty)
                // Any other term also stands elsewhere, where it may mean more than this choice.
                && is_new(&new)
            {
                let old = |side: usize, old: Value| {
                    if is_new(&old) { sides[side].env.anonymous(&old) } else { old }
                };
                choices.push((new, [old(0, left), old(1, right)]));
            }
        }
        self.env.note_merge(sides.map(|side| &side.env), common, choices);
    }

    /// Whether a location is a byte of a buffer, which rarely bounds anything.
    pub(crate) fn is_data(&self, location: Location, ty: CellType) -> bool {
        let Location::Cell { block, .. } = location else { return false };
        ty.bits() == 8
            && self.peek(block).is_some_and(|block| {
                block.extent() >= 128 && block.cells().take(32).all(|cell| cell.ty.bits() <= 8)
            })
    }

    /// Whether the two hold the very same values, so that only their facts differ.
    pub fn holds_the_same_as(&self, other: &State, frame: Frame) -> bool {
        let mut is_same = true;
        self.registers.values.for_each_unshared(&other.registers.values, |index, left, right| {
            is_same &= !frame.is_live(index) || left.is_identical(right);
        });
        if is_same {
            self.for_each_changed(other, |_, left, right| {
                is_same = is_same
                    && left.zip(right).is_some_and(|(a, b)| {
                        covers(a, &self.env, b, &other.env) && covers(b, &other.env, a, &self.env)
                    });
            });
        }
        is_same
    }

    /// Whether the sets of this state cover those of `other`, whatever their terms.
    pub fn covers_loosely(mut self, other: &State, frame: Frame) -> bool {
        self.rebase(other, 0);
        !self.absorb(other, frame, 0, None)
    }

    /// Makes the state at a loop head cover `next`, which descends from it. Keeps the facts of the head:
    /// they are about terms from before the loop, and so hold in every iteration. Returns whether it grew.
    pub fn absorb(
        &mut self,
        next: &State,
        frame: Frame,
        since: u64,
        widening: Option<&mut Widening>,
    ) -> bool {
        self.merge_with(next, frame, widening, since, false).has_grown
    }

    /// Terms from before `common` have a meaning on both sides.
    pub(super) fn merge_with(
        &mut self,
        other: &State,
        frame: Frame,
        widening: Option<&mut Widening>,
        common: u64,
        wants_differences: bool,
    ) -> Merged {
        let is_loop = widening.is_some();
        let mut merger = Merger {
            widening,
            differing: wants_differences.then(Vec::new),
            ..Merger::new(&self.env, &other.env)
        };
        let mut registers = Vec::new();
        self.registers.values.for_each_unshared(&other.registers.values, |index, left, right| {
            if left.is_identical(right) {
                return;
            }
            if frame.is_live(index) && (index as usize) < frame.types.len() {
                let location = self.registers.location(index);
                registers.extend(
                    merger.single(left, right, frame.types[index as usize], location).map(|new| (index, new)),
                );
            } else if !matches!(left, Value::Uninit) {
                registers.push((index, Value::Uninit));
            }
        });
        let mut blocks: Vec<(BlockId, Rc<Block>)> = Vec::new();
        self.for_each_changed(other, |id, left, right| {
            let merged = match (left, right) {
                (Some(left), Some(right)) => merger.block(left, right).map(Rc::new),
                // No pointer leads to it on the other side, but the facts about its terms are lost.
                (Some(only), None) if !is_loop => only.without_terms(common, &self.env).map(Rc::new),
                (None, Some(only)) => {
                    merger.has_grown = true;
                    Some(only.without_terms(common, &other.env).map_or_else(|| only.clone(), Rc::new))
                }
                _ => None,
            };
            blocks.extend(merged.map(|block| (id, block)));
        });
        let Merger { mut has_grown, differing, .. } = merger;
        for (index, value) in registers {
            self.set_register(index, value);
        }
        for (id, block) in blocks {
            *self.slot(id) = Some(block);
        }
        self.holders.extend(&other.holders);
        has_grown |= self.escaped.extend(&other.escaped);
        self.recent.keep_common(&other.recent);
        has_grown |= self.pointees.keep_common(&other.pointees);
        Merged { has_grown, differing: differing.unwrap_or_default() }
    }

    /// Prepares a state to be the head of a loop, which must not rely on what memory held before.
    pub fn forget_recent_accesses(&mut self) {
        self.recent = Default::default();
    }

    /// Drops the names of the terms created since `base`, from which this state descends, and takes
    /// the facts of `base`. The result can stand for many executions at once.
    pub fn rebase(&mut self, base: &State, since: u64) {
        let mut blocks = Vec::new();
        self.for_each_changed(base, |id, block, _| {
            blocks.extend(
                block.and_then(|block| block.without_terms(since, &self.env)).map(|block| (id, block)),
            );
        });
        for (id, block) in blocks {
            *self.slot(id) = Some(Rc::new(block));
        }
        self.map_registers(|env, value| {
            value.initialized()?.as_term().filter(|term| term.id >= since).map(|_| env.anonymous(value))
        });
        self.env = base.env.clone();
        self.pointees.keep_older(since);
        self.forget_recent_accesses();
    }

    pub(super) fn map_registers(&mut self, change: impl Fn(&crate::Env, &Value) -> Option<Value>) {
        let mut changes = Vec::new();
        self.registers
            .values
            .for_each(|index, value| changes.extend(change(&self.env, value).map(|new| (index, new))));
        for (index, value) in changes {
            self.set_register(index, value);
        }
    }
}
