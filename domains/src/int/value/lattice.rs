//! Union, intersection, widening and comparison of [`Int`]s.

use super::Int;
use super::tier::{Tier, in_tier};
use crate::{Comparison, Integers, Interval, Num, Width, Word};

impl Integers {
    /// Holds the members of both. It is `a` itself if that holds `b`.
    #[inline]
    pub fn join(self, a: &Int, b: &Int) -> Int {
        if b.is_subset(a) { a.clone() } else { self.grow(a, b) }
    }

    /// Holds the common members. It is `a` itself if nothing is learnt.
    pub fn meet(self, a: &Int, b: &Int) -> Int {
        if a.is_subset(b) {
            return a.clone();
        }
        if b.is_subset(a) {
            return b.clone();
        }
        if a.is_constant() || b.is_constant() {
            return Int::EMPTY;
        }
        in_tier!(a.bit_length().max(b.bit_length()), |T| T::update(a, |a| a.meet(&T::load(b), self)), {
            let (small, large) = if a.bit_length() < b.bit_length() { (a, b) } else { (b, a) };
            self.clamp_between(small, large.min(), large.max())
        })
    }

    /// Holds the members of both, and is `old` itself if that holds `new`. An unstable bound jumps to
    /// the next of the sorted `thresholds`, or else to the bound of `limit`.
    ///
    /// For values within `limit`, repeated widening is stable after a few steps beyond one a threshold.
    pub fn widen(self, old: &Int, new: &Int, thresholds: &[i128], limit: Width) -> Int {
        if new.is_subset(old) {
            return old.clone();
        }
        if old.is_empty() {
            return new.clone();
        }
        in_tier!(
            old.bit_length().max(new.bit_length()).max(limit.bits.into()),
            |T| T::store(Some(T::load(old).widen(&T::load(new), thresholds, limit, self))),
            self.join(&self.join(old, new), &Int::any(limit))
        )
    }

    /// The outcome, if it is the same for all pairs of members. `None` if there is no pair.
    #[inline]
    pub fn compare(self, comparison: Comparison, a: &Int, b: &Int) -> Option<bool> {
        if let (Some(a), Some(b)) = (a.as_word(), b.as_word()) {
            return Some(comparison.holds(&a, &b));
        }
        self.compare_sets(comparison, a, b)
    }

    /// The members of each side for which the comparison holds with some member of the other.
    pub fn assume(self, comparison: Comparison, a: &Int, b: &Int) -> (Int, Int) {
        if a.is_empty() || b.is_empty() {
            return (Int::EMPTY, Int::EMPTY);
        }
        if let (Some(x), Some(y)) = (a.as_word(), b.as_word()) {
            return if comparison.holds(&x, &y) { (a.clone(), b.clone()) } else { (Int::EMPTY, Int::EMPTY) };
        }
        both_or_neither(match comparison {
            Comparison::Eq => {
                let common = self.meet(a, b);
                (common.clone(), if common == *b { b.clone() } else { common })
            }
            Comparison::Ne => (self.without(a, b), self.without(b, a)),
            Comparison::Lt => self.ordered(a, b, 1),
            Comparison::Le => self.ordered(a, b, 0),
            Comparison::Gt | Comparison::Ge => {
                let (b, a) = self.ordered(b, a, i128::from(comparison == Comparison::Gt));
                (a, b)
            }
        })
    }

    /// The members from `lo` to `hi`.
    pub fn clamp(self, a: &Int, lo: i128, hi: i128) -> Int {
        match a.bounds() {
            Some((min, max)) if lo <= min && max <= hi => a.clone(),
            Some((min, max)) if lo > max || hi < min || lo > hi => Int::EMPTY,
            Some(_) if a.bit_length() <= i128::ROOM => {
                i128::store(i128::load(a).restricted(Interval { lo, hi }, self))
            }
            _ => self.clamp_between(a, lo.into(), hi.into()),
        }
    }

    pub(super) fn clamp_between(self, a: &Int, lo: Num, hi: Num) -> Int {
        if a.is_empty() {
            return Int::EMPTY;
        }
        let (lo, hi) = (lo.max(a.min()), hi.min(a.max()));
        if lo > hi {
            return Int::EMPTY;
        }
        in_tier!(
            a.bit_length(),
            |T| T::update(a, |a| a.restricted(Interval { lo: T::from_num(&lo), hi: T::from_num(&hi) }, self)),
            Int::between(lo, hi)
        )
    }

    /// `a` without the value of `excluded`, if that is a constant.
    pub(super) fn without(self, a: &Int, excluded: &Int) -> Int {
        if !excluded.is_constant() || !excluded.is_subset(a) {
            return a.clone();
        }
        if a.is_constant() {
            return Int::EMPTY;
        }
        in_tier!(a.bit_length(), |T| T::update(a, |a| a.without(T::load(excluded).range.lo, self)), a.clone())
    }

    fn grow(self, a: &Int, b: &Int) -> Int {
        if a.is_subset(b) {
            return b.clone();
        }
        in_tier!(
            a.bit_length().max(b.bit_length()),
            |T| T::update(a, |a| a.join(&T::load(b), self)),
            Int::between(a.min().min(b.min()), a.max().max(b.max()))
        )
    }

    fn compare_sets(self, comparison: Comparison, a: &Int, b: &Int) -> Option<bool> {
        let by_bounds = match (a.bounds(), b.bounds()) {
            (Some(a), Some(b)) => comparison.decide(&a, &b),
            _ if a.is_empty() || b.is_empty() => return None,
            _ => comparison.decide(&(a.min(), a.max()), &(b.min(), b.max())),
        };
        if by_bounds.is_some() || !matches!(comparison, Comparison::Eq | Comparison::Ne) {
            return by_bounds;
        }
        let disjoint = match (a.as_word(), b.as_word()) {
            (Some(value), _) => !b.contains(value),
            (_, Some(value)) => !a.contains(value),
            _ => in_tier!(
                a.bit_length().max(b.bit_length()),
                |T| T::load(a).meet(&T::load(b), self).is_none(),
                false
            ),
        };
        disjoint.then_some(comparison == Comparison::Ne)
    }

    /// Assumes `a + gap <= b`.
    fn ordered(self, a: &Int, b: &Int, gap: i128) -> (Int, Int) {
        if let (Some((least, _)), Some((_, greatest))) = (a.bounds(), b.bounds())
            && let (Some(lo), Some(hi)) = (least.checked_add(gap), greatest.checked_sub(gap))
        {
            return (self.clamp(a, least, hi), self.clamp(b, lo, greatest));
        }
        let (least, greatest, gap) = (a.min(), b.max(), Num::from(gap));
        let (lo, hi) = (&least + &gap, &greatest - &gap);
        (self.clamp_between(a, least, hi), self.clamp_between(b, lo, greatest))
    }
}

/// There is no pair of operands unless there is one of each.
pub(super) fn both_or_neither(pair: (Int, Int)) -> (Int, Int) {
    if pair.0.is_empty() || pair.1.is_empty() { (Int::EMPTY, Int::EMPTY) } else { pair }
}
