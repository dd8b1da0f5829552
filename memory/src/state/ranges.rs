//! Sets of bit positions within a block.
//!
//! Soundness contract: a set may hold more positions than were inserted, never fewer.

use std::ops::Range;

use smallvec::SmallVec;

/// Beyond this many ranges, the two closest become one.
const MOST_RANGES: usize = 48;

/// Every bit of a block, and all else that is known of it.
pub(super) const WHOLE: Range<u64> = 0..u64::MAX;

/// Sorted, with a gap between neighbours.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Ranges(SmallVec<[Range<u64>; 1]>);

impl Ranges {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_whole(&self) -> bool {
        self.0.first() == Some(&WHOLE)
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        self.0.iter().cloned()
    }

    /// The parts before `end`.
    pub fn below(&self, end: u64) -> impl Iterator<Item = Range<u64>> + '_ {
        self.iter().map(move |range| range.start..range.end.min(end)).filter(|range| !range.is_empty())
    }

    /// Returns whether the set has grown.
    #[inline]
    pub fn insert(&mut self, new: Range<u64>) -> bool {
        let first = self.0.partition_point(|range| range.end < new.start);
        let is_known =
            self.0.get(first).is_some_and(|range| range.start <= new.start && new.end <= range.end);
        if is_known || new.is_empty() {
            return false;
        }
        let after = self.0.partition_point(|range| range.start <= new.end);
        let hull =
            self.0.drain(first..after).fold(new, |all, old| all.start.min(old.start)..all.end.max(old.end));
        self.0.insert(first, hull);
        if self.0.len() > MOST_RANGES {
            let gap = |&index: &usize| self.0[index].start - self.0[index - 1].end;
            let closest = (1..self.0.len()).min_by_key(gap).expect("there are several ranges");
            self.0[closest - 1].end = self.0.remove(closest).end;
        }
        true
    }

    /// Returns whether the set has grown.
    pub fn extend(&mut self, other: &Ranges) -> bool {
        other.iter().fold(false, |has_grown, range| self.insert(range) | has_grown)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_holds_what_was_inserted_and_no_more_while_it_is_short() {
        for (limit, is_exact) in [(90, true), (4000, false)] {
            let (mut ranges, mut bits, mut seed) = (Ranges::default(), vec![false; limit + 4], 1usize);
            for _ in 0..limit / 3 {
                seed = seed * 48_271 % 0x7fff_ffff;
                let new = seed % limit..seed % limit + seed / limit % 4;
                let before = ranges.clone();
                assert_eq!(ranges.insert(new.start as u64..new.end as u64), ranges != before);
                bits[new].fill(true);
                for (bit, &is_set) in (0..).zip(&bits) {
                    let is_held = ranges.iter().any(|range| range.contains(&bit));
                    assert!(is_held == is_set || (is_held && !is_exact));
                }
                assert!(ranges.0.windows(2).all(|pair| pair[0].end < pair[1].start));
                assert!(ranges.0.len() <= MOST_RANGES);
            }
        }
    }
}
