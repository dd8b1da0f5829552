//! [`Int`], the integer value of the analysis, and the questions that it answers.

mod backward;
mod bits;
mod display;
mod forward;
mod hull;
mod lattice;
mod tier;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use self::hull::Hull;
use self::tier::{Tier, in_tier};
use super::product::Product;
use super::{Integers, Interval, Stride, Wide, Width, Word};
use crate::Num;

/// A bounded set of mathematical integers. Cloning is cheap.
///
/// `==` compares representations: equal values are the same set, and a constant equals only itself.
#[derive(Clone, PartialEq, Eq)]
pub struct Int(Repr);

/// A set takes the first variant that can hold it.
#[derive(Clone, PartialEq, Eq)]
enum Repr {
    Empty,
    Signed(i64),
    Unsigned(u64),
    /// More than one value.
    Narrow(Arc<Product<i128>>),
    /// More than one value.
    Wide(Arc<Product<Wide>>),
    /// A large constant, or a range beyond the room of any word.
    Hull(Arc<Hull>),
}

impl Int {
    pub const EMPTY: Int = Int(Repr::Empty);

    #[inline]
    pub fn constant(value: i128) -> Int {
        Int(match (i64::try_from(value), u64::try_from(value)) {
            (Ok(value), _) => Repr::Signed(value),
            (_, Ok(value)) => Repr::Unsigned(value),
            _ => Repr::Hull(Arc::new(Hull { lo: value.into(), hi: value.into() })),
        })
    }

    #[inline]
    pub fn from_num(value: Num) -> Int {
        match value.to_i128() {
            Some(value) => Int::constant(value),
            None => Int(Repr::Hull(Arc::new(Hull { lo: value.clone(), hi: value }))),
        }
    }

    /// Empty if `lo > hi`.
    pub fn range(lo: i128, hi: i128) -> Int {
        if lo.bit_length().max(hi.bit_length()) > i128::ROOM {
            return Int::between(lo.into(), hi.into());
        }
        i128::store(Interval::new(lo, hi).map(Product::of_range))
    }

    /// Empty if `lo > hi`.
    pub fn between(lo: Num, hi: Num) -> Int {
        if lo >= hi {
            return if lo == hi { Int::from_num(lo) } else { Int::EMPTY };
        }
        in_tier!(
            lo.bit_length().max(hi.bit_length()),
            |T| T::store(Interval::new(T::from_num(&lo), T::from_num(&hi)).map(Product::of_range)),
            Int(Repr::Hull(Arc::new(Hull { lo, hi })))
        )
    }

    pub fn any(width: Width) -> Int {
        Int::between(width.min(), width.max())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Repr::Empty)
    }

    #[inline]
    pub fn is_constant(&self) -> bool {
        match &self.0 {
            Repr::Hull(hull) => hull.as_constant().is_some(),
            _ => self.as_word().is_some(),
        }
    }

    /// The only member, if it fits.
    #[inline]
    pub fn as_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Signed(value) => Some((*value).into()),
            Repr::Unsigned(value) => Some((*value).into()),
            Repr::Hull(hull) => hull.as_constant()?.to_i128(),
            _ => None,
        }
    }

    /// The only member.
    pub fn as_num(&self) -> Option<Num> {
        match &self.0 {
            Repr::Hull(hull) => hull.as_constant().cloned(),
            _ => self.as_word().map(Num::from),
        }
    }

    /// The least member. The set must not be empty.
    pub fn min(&self) -> Num {
        self.hull().lo
    }

    /// The greatest member. The set must not be empty.
    pub fn max(&self) -> Num {
        self.hull().hi
    }

    /// The least and greatest members, if there are any and they fit.
    #[inline]
    pub fn bounds(&self) -> Option<(i128, i128)> {
        match &self.0 {
            Repr::Narrow(product) => Some((product.range.lo, product.range.hi)),
            Repr::Wide(_) | Repr::Hull(_) => self.min().to_i128().zip(self.max().to_i128()),
            _ => self.as_word().map(|value| (value, value)),
        }
    }

    #[inline]
    pub fn contains(&self, value: i128) -> bool {
        match &self.0 {
            Repr::Narrow(product) => product.contains(value),
            Repr::Wide(product) => product.contains(Wide::of(value)),
            Repr::Hull(hull) => hull.lo <= value.into() && hull.hi >= value.into(),
            _ => self.as_word() == Some(value),
        }
    }

    /// Whether every member is in the range of `width`.
    #[inline]
    pub fn fits(&self, width: Width) -> bool {
        match &self.0 {
            Repr::Narrow(product) => product.range.fits(width),
            Repr::Wide(product) => product.range.fits(width),
            Repr::Hull(hull) => {
                (width.signed || hull.lo >= Num::ZERO) && self.bit_length() <= width.value_bits()
            }
            _ => self.as_word().is_none_or(|value| width.holds(value)),
        }
    }

    /// A modulus and the remainder that every member leaves. The modulus is 0 for a constant, and 1
    /// when nothing is known.
    pub fn congruence(&self) -> (Num, Num) {
        fn of<T: Word>(product: &Product<T>) -> (Num, Num) {
            let (step, remainder) = product.stride.congruence();
            if step > 1 {
                return (step.into(), remainder.to_num());
            }
            let known = product.bits.unknown.low_zeros();
            (Num::pow2(known), (product.bits.ones & T::mask(known)).to_num())
        }
        match &self.0 {
            Repr::Narrow(product) => of(product),
            Repr::Wide(product) => of(product),
            _ => self.as_num().map_or((Num::ONE, Num::ZERO), |value| (Num::ZERO, value)),
        }
    }

    /// Which of the low `bits` bits all members share, and their values.
    pub fn known_bits(&self, bits: u8) -> (u128, u128) {
        let (unknown, ones) = match &self.0 {
            Repr::Narrow(product) => (product.bits.unknown.low_bits(), product.bits.ones.low_bits()),
            Repr::Wide(product) => (product.bits.unknown.low_bits(), product.bits.ones.low_bits()),
            _ => self.as_num().map_or((u128::MAX, 0), |value| (0, value.low_bits())),
        };
        let wanted = !u128::MAX.unbounded_shl(bits.into());
        (!unknown & wanted, ones & wanted)
    }

    /// Ascending ranges that hold the members: none, one, or the two sides of a hole.
    pub fn pieces(&self) -> SmallVec<[(Num, Num); 2]> {
        fn sides<T: Word>(product: &Product<T>) -> Option<[(Num, Num); 2]> {
            let (below, above) = product.sides_of_hole().or_else(|| product.sides_of_zero())?;
            Some([below, above].map(|side| (side.lo.to_num(), side.hi.to_num())))
        }
        let sides = match &self.0 {
            Repr::Empty => return SmallVec::new(),
            Repr::Narrow(product) => sides(product),
            Repr::Wide(product) => sides(product),
            _ => None,
        };
        sides.map_or_else(|| smallvec![(self.min(), self.max())], SmallVec::from_buf)
    }

    /// The members in ascending order, unless they are more than `limit` or one does not fit.
    pub fn values(&self, limit: usize) -> Option<Vec<i128>> {
        match &self.0 {
            Repr::Empty => Some(Vec::new()),
            Repr::Narrow(product) => product.members(limit),
            Repr::Wide(product) => {
                product.members(limit)?.iter().map(|value| value.to_num().to_i128()).collect()
            }
            _ => self.as_i128().filter(|_| limit > 0).map(|value| vec![value]),
        }
    }

    /// `true` proves the inclusion; it is always found for a range or a constant.
    #[inline]
    pub fn is_subset(&self, other: &Int) -> bool {
        match (&self.0, &other.0) {
            (Repr::Narrow(a), Repr::Narrow(b)) => Arc::ptr_eq(a, b) || a.is_subset(b),
            (Repr::Signed(value), _) => other.contains((*value).into()),
            (Repr::Empty, _) => true,
            (Repr::Narrow(_), Repr::Signed(_)) | (_, Repr::Empty) => false,
            _ => self.is_large_subset(other),
        }
    }

    /// Whether the two are one allocation, or equal and in need of none.
    #[inline]
    pub fn ptr_eq(&self, other: &Int) -> bool {
        match (&self.0, &other.0) {
            (Repr::Narrow(a), Repr::Narrow(b)) => Arc::ptr_eq(a, b),
            (Repr::Wide(a), Repr::Wide(b)) => Arc::ptr_eq(a, b),
            _ => self == other,
        }
    }

    fn is_large_subset(&self, other: &Int) -> bool {
        in_tier!(self.bit_length().max(other.bit_length()), |T| T::load(self).is_subset(&T::load(other)), {
            other.min() <= self.min() && self.max() <= other.max()
        })
    }

    /// The constant, if it is stored in place.
    #[inline]
    fn as_word(&self) -> Option<i128> {
        match self.0 {
            Repr::Signed(value) => Some(value.into()),
            Repr::Unsigned(value) => Some(value.into()),
            _ => None,
        }
    }

    /// The greatest bit length of a member.
    #[inline]
    fn bit_length(&self) -> u32 {
        match &self.0 {
            Repr::Narrow(product) => product.range.bit_length(),
            Repr::Wide(product) => product.range.bit_length(),
            Repr::Hull(hull) => hull.bit_length(),
            _ => self.as_word().map_or(0, Word::bit_length),
        }
    }

    fn hull(&self) -> Hull {
        match &self.0 {
            Repr::Narrow(product) => Hull { lo: product.range.lo.into(), hi: product.range.hi.into() },
            Repr::Wide(product) => Hull { lo: product.range.lo.to_num(), hi: product.range.hi.to_num() },
            Repr::Hull(hull) => Hull::clone(hull),
            _ => {
                let value = self.as_word().expect("an empty set has no bounds");
                Hull { lo: value.into(), hi: value.into() }
            }
        }
    }
}

/// Takes in only what tells most sets apart.
impl Hash for Int {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        fn words<T: Word>(product: &Product<T>) -> [u128; 3] {
            [product.range.lo.low_bits(), product.range.hi.low_bits(), product.bits.unknown.low_bits()]
        }
        let [lo, hi, unknown] = match &self.0 {
            Repr::Narrow(product) => words(product),
            Repr::Wide(product) => words(product),
            _ => [self.as_word().unwrap_or(0) as u128, 0, 0],
        };
        (lo as u64, hi as u64, unknown as u64).hash(state);
    }
}

impl Integers {
    /// `lo, lo + step, ...` up to `hi`. The sign of the step is ignored, and 0 gives `lo` alone.
    pub fn progression(self, lo: i128, hi: i128, step: i128) -> Int {
        fn build<T: Tier>([lo, hi, step]: [T; 3], domains: Integers) -> Int {
            let last = lo + (hi - lo).quotient(step) * step;
            let stride = Stride::through(lo, step);
            T::store(Product { stride, ..Product::unreduced(Interval { lo, hi: last }) }.reduced(domains))
        }
        if lo >= hi || step == 0 {
            Int::range(lo, lo.min(hi))
        } else if lo.bit_length().max(hi.bit_length()) <= i128::ROOM {
            build([lo, hi, step], self)
        } else {
            build([lo, hi, step].map(Wide::of), self)
        }
    }
}
