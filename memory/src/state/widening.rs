//! Widening, decided for each location by itself.
//!
//! A location's thresholds are the bounds that its value was compared with. One that has none is
//! often a mere copy of others, and settles by itself once they do, so it is given a few plain joins
//! first. Every location reaches the limits of its type after a bounded number of steps.

use bitan_domains::{Float, Int, IntOp, Width};
use rustc_hash::FxHashMap;

use super::thresholds::Threshold;
use crate::context::{Context, Location};
use crate::store::CellType;
use crate::value::{Binary, Def, Scalar, Term, Value, Wrapped};

/// Steps with a location's own thresholds.
const OWN_STEPS: u32 = 6;
/// Steps with the thresholds of every location.
const SHARED_STEPS: u32 = 2;
/// Steps with the least and the greatest of those: one for each bound, and one for a stride.
const EXTREME_STEPS: u32 = 3;
/// Plain joins for a cell that has no thresholds and does not feed on itself: where a round is a whole loop, and
/// where it is one stage of one.
const JOINS_OF_A_COPY: (u32, u32) = (3, 12);
/// Plain joins at the entry of a context, and the same once it is in haste.
const JOINS_OF_CALLERS: [u32; 2] = [3, 1];
/// After this many rounds nothing is delayed any more, however new the location.
const LAST_PATIENT_ROUND: u32 = 48;

/// The progress of one search for a fixpoint.
#[derive(Debug, Default)]
pub struct Widening {
    round: u32,
    /// Plain joins for each location beyond the usual.
    patience: u32,
    /// Widens at the first growth, for loops that are solved again and again.
    is_hasty: bool,
    is_for_stage: bool,
    is_for_context: bool,
    growths: FxHashMap<Location, u32>,
    /// The last location whose new value was computed from its old one, and the limit of a mask in that.
    counter: Option<(Location, Option<i128>)>,
    /// Whether some location got more than a join would have given it, so that narrowing may pay.
    pub has_overshot: bool,
    /// Whether that took some location to a limit of its type.
    pub has_lost_a_bound: bool,
}

impl Widening {
    pub fn new(patience: u32) -> Widening {
        Widening { patience, ..Widening::default() }
    }

    pub fn hasty() -> Widening {
        Widening { is_hasty: true, ..Widening::default() }
    }

    /// For what the callers of a function have in common. No narrowing follows, so it steps more carefully.
    pub fn for_context() -> Widening {
        Widening { is_for_context: true, patience: 1, ..Widening::default() }
    }

    /// From now on it takes fewer steps.
    pub fn hasten(&mut self) {
        self.is_hasty = true;
    }

    /// For the blocks that one stage of a loop keeps to itself.
    pub fn for_stage() -> Widening {
        Widening { is_for_stage: true, ..Widening::default() }
    }

    /// Looks at how the value that is about to be merged into a location was computed.
    pub(crate) fn look_at(&mut self, term: &Term, location: Location) {
        let limit = match &term.def {
            Def::Binary(Binary::Int(IntOp::And), _, mask) => mask.as_i128(),
            Def::Binary(Binary::Int(IntOp::Rem), _, divisor) => {
                divisor.as_i128().map(|divisor| divisor.saturating_abs() - 1)
            }
            _ => None,
        };
        self.counter = (term.depth > 0 && comes_from(term, location, 4)).then_some((location, limit));
    }

    pub fn next_round(&mut self) {
        self.round += 1;
    }

    pub fn round(&self) -> u32 {
        self.round
    }

    pub fn apply(
        &mut self,
        old: &Scalar,
        new: &Scalar,
        ty: CellType,
        location: Location,
        context: &Context,
    ) -> Scalar {
        let growths = self.growths.entry(location).or_default();
        *growths += 1;
        let step = if self.round > LAST_PATIENT_ROUND + 4 * self.patience { u32::MAX } else { *growths };
        let thresholds = context.thresholds.borrow();
        let counter = self.counter.take().filter(|(known, _)| *known == location);
        let mut own = thresholds.own.get(&location).cloned().unwrap_or_default();
        own.extend(counter.and_then(|(_, limit)| limit).map(|limit| Threshold::Steady(limit as f64)));
        // What feeds on itself does not settle by waiting.
        let is_register = matches!(location, Location::Register { .. }) || counter.is_some();
        let joins = match (self.is_hasty, own.is_empty()) {
            (is_hasty, _) if self.is_for_context => JOINS_OF_CALLERS[usize::from(is_hasty)],
            // A constant has no name, so no test of it has left a threshold yet.
            (true, true) => u32::from(!is_register && old.is_constant()),
            (true, false) => 0,
            (_, true) if is_register => self.patience + 1,
            (_, true) => {
                self.patience + if self.is_for_stage { JOINS_OF_A_COPY.1 } else { JOINS_OF_A_COPY.0 }
            }
            // In a large loop other cells wait for this one, and each step is a whole round.
            (_, false) => u32::from(
                self.patience > 0 || (self.round < 2 && matches!(location, Location::Register { .. })),
            ),
        };
        let joined = old.join(new, context);
        if step <= joins {
            return joined;
        }
        let mut limits = Vec::new();
        if !own.is_empty() && step <= joins + OWN_STEPS {
            limits.extend_from_slice(&own);
        }
        let shared_steps = if own.is_empty() { SHARED_STEPS } else { OWN_STEPS };
        if self.is_for_context {
            if step <= joins + SHARED_STEPS {
                limits.extend(nearest_shared(
                    &thresholds.shared,
                    &joined,
                    if step > joins + 1 { 2.0 } else { 1.0 },
                ));
                limits.extend(next_powers_of_two(&joined));
            } else {
                limits.clear();
            }
            // Counts and sizes are seldom zero by chance.
            limits.push(Threshold::Steady(1.0));
        } else if (self.patience > 0 || (own.is_empty() && !is_register))
            && !self.is_hasty
            && step <= joins + shared_steps
        {
            // Once small steps have not been enough, they are no longer offered.
            let is_late = step > joins + SHARED_STEPS;
            if is_late {
                let far = own
                    .iter()
                    .filter_map(|limit| if let Threshold::Int(limit) = limit { Some(*limit) } else { None });
                limits.retain(|limit| !matches!(limit, Threshold::Int(_)));
                limits.extend(far.clone().min().into_iter().chain(far.max()).map(Threshold::Int));
            }
            limits.extend(nearest_shared(&thresholds.shared, &joined, if is_late { 2.0 } else { 1.0 }));
        } else if own.is_empty()
            && !is_register
            && !self.is_hasty
            && step <= joins + shared_steps + EXTREME_STEPS
        {
            limits.extend(
                thresholds
                    .shared
                    .first()
                    .into_iter()
                    .chain(thresholds.shared.last())
                    .map(|&limit| Threshold::Int(limit.into())),
            );
        }
        // Narrowing gives nothing back to a cell that is written at an unknown index.
        if let (Location::Cell { block, .. }, true) = (location, step <= joins + OWN_STEPS + SHARED_STEPS) {
            limits.extend(thresholds.own.get(&Location::Within(block)).into_iter().flatten());
        }
        // A patient search also stops just short of a limit; a quick one only at it, or just past it.
        let span = if let Scalar::Int(set) = &joined { set.bounds() } else { None };
        let neighbours = |limit: i128| {
            let is_wanted = |near: i128| {
                self.patience > 0
                    || span.is_none_or(|(low, high)| if near < limit { near <= low } else { near >= high })
            };
            [limit.saturating_sub(1), limit.saturating_add(1)]
                .map(|near| if !own.is_empty() && is_wanted(near) { near } else { limit })
        };
        let new = &joined;
        let widened = match (old, new) {
            (Scalar::Float(old), Scalar::Float(new)) => Scalar::Float(old.widen(new, &float_limits(&limits))),
            _ => {
                let (z, limits) =
                    (context.domains.integers, int_limits(&limits, neighbours, step != u32::MAX));
                let widen = |old: &Int, new: &Int, width| {
                    if new.is_subset(old) { old.clone() } else { z.widen(old, new, &limits, width) }
                };
                match (old, new) {
                    (Scalar::Int(old), Scalar::Int(new)) => Scalar::Int(widen(old, new, ty.width())),
                    _ if matches!(joined, Scalar::Wrapped(_)) => {
                        let truth = |old: &Int, new: &Int| {
                            let holds = |width: &Width| old.fits(*width) && new.fits(*width);
                            let signed = Width::signed(ty.width().bits);
                            [signed, ty.width(), Width::signed(128)]
                                .into_iter()
                                .find(holds)
                                .map(|width| widen(old, new, width))
                        };
                        Wrapped::combine(old, new, |old, new| widen(old, new, ty.width()), truth)
                            .unwrap_or_else(|| joined.clone())
                    }
                    _ => {
                        let number =
                            |width| if width == context.machine.offset() { width } else { ty.width() };
                        old.to_pointer()
                            .combine(&new.to_pointer(), context, |a, b, width| widen(a, b, number(width)))
                            .into()
                    }
                }
            }
        };
        self.has_overshot |= widened != joined;
        self.has_lost_a_bound |= self.is_for_stage
            && widened != joined
            && (widened.is_pointer() || limits_reached(&widened, ty) != limits_reached(&joined, ty));
        widened
    }
}

/// Whether a set goes down, and up, as far as its type does. Of a pointer, `None`.
fn limits_reached(set: &Scalar, ty: CellType) -> Option<[bool; 2]> {
    match set {
        Scalar::Int(int) if !int.is_empty() => {
            Some([int.min() <= ty.width().min(), int.max() >= ty.width().max()])
        }
        Scalar::Float(float) => {
            let ((low, high), (least, greatest)) = (float.bounds()?, Float::finite(float.format()).bounds()?);
            Some([low <= least, high >= greatest])
        }
        _ => None,
    }
}

fn comes_from(term: &Term, location: Location, depth: u8) -> bool {
    let is_source =
        |operand: &Value| operand.as_term().is_some_and(|operand| comes_from(operand, location, depth - 1));
    matches!(term.def, Def::Atom(Some(origin)) if origin == location)
        || (depth > 0 && term.def.operands().any(is_source))
}

/// The bounds of the integers that have as many bits as those of a set.
fn next_powers_of_two(set: &Scalar) -> impl Iterator<Item = Threshold> {
    let bounds = if let Scalar::Int(int) = set { int.bounds() } else { None };
    let ones = |value: i128| (u128::MAX.checked_shr(value.max(0).leading_zeros()).unwrap_or(0)) as i128;
    bounds
        .into_iter()
        .flat_map(move |(low, high)| [!ones(!low), ones(high)].map(|limit| Threshold::Steady(limit as f64)))
}

/// The shared constants next outside a set, once that is scaled by `factor`.
fn nearest_shared(shared: &[i64], set: &Scalar, factor: f64) -> Vec<Threshold> {
    let bounds = match set {
        Scalar::Int(int) => int.bounds().map(|(low, high)| (low as f64, high as f64)),
        Scalar::Float(float) => float.bounds(),
        Scalar::Wrapped(wrapped) => {
            wrapped.truth.as_ref().and_then(Int::bounds).map(|(low, high)| (low as f64, high as f64))
        }
        _ => None,
    };
    let Some((low, high)) = bounds else { return Vec::new() };
    let below = shared.iter().rev().find(|&&limit| limit as f64 <= low.min(low * factor)).or(shared.first());
    let above = shared.iter().find(|&&limit| limit as f64 >= high.max(high * factor)).or(shared.last());
    below.into_iter().chain(above).map(|&limit| Threshold::Int(limit.into())).collect()
}

fn int_limits(limits: &[Threshold], neighbours: impl Fn(i128) -> [i128; 2], with_zero: bool) -> Vec<i128> {
    let mut all = if with_zero { vec![-1, 0] } else { Vec::new() };
    for limit in limits {
        if let Threshold::Steady(limit) = *limit {
            all.extend([limit.floor() as i128, limit.ceil() as i128]);
        }
        if let Threshold::Int(limit) = *limit {
            all.push(limit);
            all.extend(neighbours(limit));
        }
    }
    all.sort_unstable();
    all.dedup();
    all
}

fn float_limits(limits: &[Threshold]) -> Vec<f64> {
    let value = |limit: &Threshold| match *limit {
        Threshold::Int(limit) => limit as f64,
        Threshold::Float(limit) | Threshold::Steady(limit) => limit,
    };
    let mut all: Vec<f64> = limits.iter().map(value).flat_map(|limit| [limit, -limit]).chain([0.0]).collect();
    all.sort_unstable_by(f64::total_cmp);
    all.dedup();
    all
}
