//! The limits at which widening stops first: what each location, and what anything, has been compared with.
//!
//! They are hints. No proof rests on them.

use bitan_domains::IntOp;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::context::{Context, Location};
use crate::env::Env;
use crate::store::BlockId;
use crate::value::{Binary, Def, Scalar, Unary, Value};

const THRESHOLDS_PER_LOCATION: usize = 8;
const SHARED_THRESHOLDS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Threshold {
    Int(i128),
    Float(f64),
    Steady(f64),
}

#[derive(Debug, Default)]
pub(crate) struct Thresholds {
    pub(super) own: FxHashMap<Location, SmallVec<[Threshold; 2]>>,
    /// Constants that anything was compared with, sorted.
    pub shared: Vec<i64>,
}

impl Thresholds {
    /// A block takes only constants: the bounds of a variable often just follow its own.
    fn add(&mut self, value: &Value, threshold: Threshold, is_constant: bool, depth: u8) {
        let Some(term) = value.as_term().filter(|_| depth > 0) else { return };
        match (&term.def, threshold) {
            (Def::Atom(Some(Location::Within(_))), _) if !is_constant => {}
            (Def::Atom(Some(location)), _) => self.add_own(*location, threshold),
            (
                Def::Unary(
                    Unary::Wrap(_)
                    | Unary::OffsetOf
                    | Unary::Member(_)
                    | Unary::FloatToFloat(_)
                    | Unary::FloatAbs,
                    operand,
                ),
                _,
            ) => {
                self.add(operand, threshold, is_constant, depth - 1);
            }
            (
                Def::Binary(
                    Binary::Int(IntOp::Add | IntOp::Sub) | Binary::Advance | Binary::Float(_),
                    left,
                    right,
                ),
                _,
            ) => {
                // `++i == N` holds when `i` was one less.
                if let (Def::Binary(Binary::Int(op), ..), Threshold::Int(limit), Some(step)) =
                    (&term.def, threshold, right.as_i128())
                {
                    let before = if *op == IntOp::Add {
                        limit.saturating_sub(step)
                    } else {
                        limit.saturating_add(step)
                    };
                    self.add(left, Threshold::Int(before), is_constant, depth - 1);
                }
                self.add(left, threshold, is_constant, depth - 1);
                self.add(right, threshold, is_constant, depth - 1);
            }
            _ => {}
        }
    }

    fn add_own(&mut self, location: Location, threshold: Threshold) {
        let known = self.own.entry(location).or_default();
        if !known.contains(&threshold) {
            if known.len() >= THRESHOLDS_PER_LOCATION {
                known.remove(0);
            }
            known.push(threshold);
        }
    }

    pub fn is_compared(&self, location: Location) -> bool {
        self.own.contains_key(&location)
    }

    /// Makes these the thresholds of a location, since a filter's equation says that it settles there.
    pub fn suggest(&mut self, location: Location, low: f64, high: f64) {
        let known = self.own.entry(location).or_default();
        known.retain(|threshold| !matches!(threshold, Threshold::Steady(_)));
        known.extend([Threshold::Steady(low), Threshold::Steady(high)]);
    }

    fn share(&mut self, constant: i64) {
        if let (Err(index), true) =
            (self.shared.binary_search(&constant), self.shared.len() < SHARED_THRESHOLDS)
        {
            self.shared.insert(index, constant);
        }
    }
}

/// Thresholds on their way from one context to another.
#[derive(Debug, Default)]
pub struct Hints {
    own: Vec<(Location, Threshold)>,
    shared: Vec<i64>,
}

impl Hints {
    pub fn renamed(&self, rename: impl Fn(BlockId) -> Option<BlockId>) -> Option<Hints> {
        let own = self.own.iter().map(|&(location, threshold)| match location {
            Location::Cell { block, start } => {
                Some((Location::Cell { block: rename(block)?, start }, threshold))
            }
            Location::Within(block) => Some((Location::Within(rename(block)?), threshold)),
            Location::Register { .. } => None,
        });
        Some(Hints { own: own.collect::<Option<_>>()?, shared: self.shared.clone() })
    }
}

impl Context {
    /// The shared thresholds, and those of the cells of some blocks.
    pub fn hints(&self, is_wanted: impl Fn(BlockId) -> bool) -> Hints {
        let thresholds = self.thresholds.borrow();
        let wanted = (thresholds.own.iter())
            .filter(|(location, _)| matches!(location, Location::Cell { block, .. } | Location::Within(block) if is_wanted(*block)));
        let own = wanted.flat_map(|(&location, all)| all.iter().map(move |&threshold| (location, threshold)));
        Hints { own: own.collect(), shared: thresholds.shared.clone() }
    }

    pub fn take_hints(&self, hints: &Hints) {
        let thresholds = &mut *self.thresholds.borrow_mut();
        hints.own.iter().for_each(|&(location, threshold)| thresholds.add_own(location, threshold));
        hints.shared.iter().for_each(|&constant| thresholds.share(constant));
    }
}

impl Env {
    /// Takes hints from a limit that a value is likely to stay below, although no test says so.
    pub(crate) fn note_limit(&mut self, value: &Value, limit: &Value) {
        if let (Some(term), true) = (limit.as_term(), self.is_relational()) {
            self.relations.note_compared(term, self.context.now());
        }
        if let Some((_, high)) = self.int(limit).bounds() {
            self.context.thresholds.borrow_mut().add(value, Threshold::Int(high), limit.is_constant(), 4);
        }
    }

    /// Takes thresholds from a comparison.
    pub fn note_comparison(&mut self, left: &Value, right: &Value) {
        if self.is_relational() {
            [left, right]
                .into_iter()
                .filter_map(Value::as_term)
                .for_each(|term| self.relations.note_compared(term, self.context.now()));
        }
        let thresholds = &mut *self.context.thresholds.borrow_mut();
        for (value, limit) in
            [(left, right), (right, left)].into_iter().filter(|(value, _)| value.as_term().is_some())
        {
            let (low, high) = match self.set(limit) {
                Scalar::Int(int) => match int.bounds() {
                    Some((low, high)) => (Threshold::Int(low), Threshold::Int(high)),
                    None => continue,
                },
                Scalar::Float(float) => match float.bounds() {
                    Some((low, high)) => (Threshold::Float(low), Threshold::Float(high)),
                    None => continue,
                },
                _ => continue,
            };
            thresholds.add(value, high, low == high, 4);
            match low {
                _ if low != high => thresholds.add(value, low, false, 4),
                Threshold::Int(constant) => {
                    thresholds.share(constant.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
                }
                Threshold::Float(constant) | Threshold::Steady(constant) => {
                    thresholds.share(constant.ceil() as i64)
                }
            }
        }
    }
}
