//! Comparisons. The zeros are equal, and NaN is unordered with everything.

use super::Float;
use super::format::{Key, NEGATIVE_ZERO, ZERO, magnitude};
use super::set::{Range, Set};
use crate::Comparison;

#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Less,
    Equal,
    Greater,
    Unordered,
}

impl Relation {
    /// The relations under which `comparison` has the value `holds`.
    fn giving(comparison: Comparison, holds: bool) -> impl Iterator<Item = Relation> {
        [Relation::Less, Relation::Equal, Relation::Greater, Relation::Unordered]
            .into_iter()
            .filter(move |relation| relation.satisfies(comparison) == holds)
    }

    fn satisfies(self, comparison: Comparison) -> bool {
        match comparison {
            Comparison::Eq => self == Relation::Equal,
            Comparison::Ne => self != Relation::Equal,
            Comparison::Lt => self == Relation::Less,
            Comparison::Le => matches!(self, Relation::Less | Relation::Equal),
            Comparison::Gt => self == Relation::Greater,
            Comparison::Ge => matches!(self, Relation::Greater | Relation::Equal),
        }
    }

    fn between(a: Key, b: Key) -> Relation {
        match a.cmp(&b) {
            _ if magnitude(a) == ZERO && magnitude(b) == ZERO => Relation::Equal,
            std::cmp::Ordering::Less => Relation::Less,
            std::cmp::Ordering::Equal => Relation::Equal,
            std::cmp::Ordering::Greater => Relation::Greater,
        }
    }

    fn converse(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::Greater => Relation::Less,
            symmetric => symmetric,
        }
    }

    /// The values of `a` that stand in this relation to some value of `b`.
    fn select(self, a: &Set, b: &Set) -> Set {
        let format = a.format;
        match self {
            Relation::Less => {
                let Some(Range { hi, .. }) = b.hull() else { return Set::empty(format) };
                let limit = if hi == ZERO { NEGATIVE_ZERO } else { hi };
                if !format.is_dense() || format.is_special(limit) {
                    return a.within(Range { lo: !format.infinity(), hi: limit - 1 });
                }
                // In a dense format, values lie between the limit and the key before it.
                let below = a.pieces().into_iter().filter(|piece| piece.lo < limit);
                Set::of_all(format, below.map(|piece| Range { lo: piece.lo, hi: piece.hi.min(limit) }))
            }
            Relation::Greater => Relation::Less.select(&a.negated(), &b.negated()).negated(),
            Relation::Equal => {
                let mut equal = Set { nan: false, ..*b };
                let zero = b.sides.iter().any(|side| side.zero);
                equal.sides.iter_mut().for_each(|side| side.zero = zero);
                a.meet(&equal)
            }
            Relation::Unordered if b.nan => *a,
            Relation::Unordered => Set { nan: a.nan && !b.is_empty(), ..Set::empty(format) },
        }
    }
}

impl Float {
    /// The value of the comparison, if all pairs agree on it.
    pub fn compare(&self, comparison: Comparison, other: &Float) -> Option<bool> {
        debug_assert_eq!(self.format(), other.format());
        if let (Some(a), Some(b)) = (self.key(), other.key()) {
            return Some(Relation::between(a, b).satisfies(comparison));
        }
        let (a, b) = (self.set(), other.set());
        if let (Some(x), Some(y), false) = (a.hull(), b.hull(), a.nan || b.nan || a.format.is_dense())
            && !matches!(comparison, Comparison::Eq | Comparison::Ne)
        {
            // An order changes once between the two extreme pairs.
            let holds = Relation::between(x.lo, y.hi).satisfies(comparison);
            return (holds == Relation::between(x.hi, y.lo).satisfies(comparison)).then_some(holds);
        }
        let may_be =
            |holds| Relation::giving(comparison, holds).any(|relation| !relation.select(&a, &b).is_empty());
        let may_hold = may_be(true);
        (may_hold != may_be(false)).then_some(may_hold)
    }

    /// The values of both operands for which the comparison may have the value `holds`.
    pub fn assume(&self, comparison: Comparison, holds: bool, other: &Float) -> (Float, Float) {
        debug_assert_eq!(self.format(), other.format());
        let (a, b) = (self.set(), other.set());
        let (mut left, mut right) = (Set::empty(a.format), Set::empty(a.format));
        for relation in Relation::giving(comparison, holds) {
            left = left.join(&relation.select(&a, &b));
            right = right.join(&relation.converse().select(&b, &a));
        }
        (self.updated(left), other.updated(right))
    }

    /// The values `x` for which comparing `x` with itself has the value `holds`.
    pub fn assume_same(&self, comparison: Comparison, holds: bool) -> Float {
        let set = self.set();
        let numbers =
            if Relation::Equal.satisfies(comparison) == holds { set } else { Set::empty(set.format) };
        self.updated(Set { nan: set.nan && Relation::Unordered.satisfies(comparison) == holds, ..numbers })
    }
}
