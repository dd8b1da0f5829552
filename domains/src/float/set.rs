//! The unpacked form of a [`Float`](super::Float), on which the operators work.

use smallvec::SmallVec;

use super::format::{Format, Key, ZERO, magnitude, with_sign};

/// The keys from `lo` to `hi`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Range {
    pub lo: Key,
    pub hi: Key,
}

impl Range {
    pub fn point(key: Key) -> Range {
        Range { lo: key, hi: key }
    }

    /// The values up to a magnitude.
    pub fn symmetric(size: Key) -> Range {
        Range { lo: !size, hi: size }
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn is_negative(self) -> bool {
        self.hi < 0
    }

    /// The one or two ends.
    pub fn ends(self) -> impl Iterator<Item = Key> + Clone {
        [self.lo, self.hi].into_iter().take(if self.is_point() { 1 } else { 2 })
    }

    pub fn negated(self) -> Range {
        Range { lo: !self.hi, hi: !self.lo }
    }

    pub fn negated_if(self, negate: bool) -> Range {
        if negate { self.negated() } else { self }
    }

    /// The magnitudes of a range of one sign.
    pub fn magnitudes(self) -> Range {
        self.negated_if(self.is_negative())
    }

    pub fn hull(self, other: Range) -> Range {
        Range { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    pub fn meet(self, other: Range) -> Option<Range> {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        (lo <= hi).then_some(Range { lo, hi })
    }

    /// With `steps` more keys at each end.
    pub fn grown(self, steps: Key) -> Range {
        Range { lo: self.lo - steps, hi: self.hi + steps }
    }

    /// The keys that pass a test whose answer changes at most once along the range, given the answers at its ends.
    /// The search for that change tries the `hints` first; the result does not depend on them.
    fn filter<I: Iterator<Item = Key>>(
        self,
        [first, last]: [bool; 2],
        test: impl Fn(Key) -> bool,
        hints: impl FnOnce() -> I,
    ) -> Option<Range> {
        if first == last {
            return first.then_some(self);
        }
        let (mut before, mut after, mut hints) = (self.lo, self.hi, hints().fuse());
        while before + 1 < after {
            let next = hints.find(|&hint| before < hint && hint < after).unwrap_or(before.midpoint(after));
            if test(next) == first { before = next } else { after = next }
        }
        Some(if first { Range { lo: self.lo, hi: before } } else { Range { lo: after, hi: self.hi } })
    }

    /// The keys that a monotone `image` may send into `target`. In a dense format the true limit
    /// lies somewhere before the first key that fails.
    pub fn preimage(self, target: Range, dense: bool, image: impl Fn(Key) -> Range) -> Option<Range> {
        self.preimage_near(target, dense, image, |_| std::iter::empty())
    }

    /// As `preimage`, which is found in a few steps if `inverse` gives keys near the one at which the image
    /// passes from its argument to the next key.
    pub fn preimage_near<I: Iterator<Item = Key>>(
        self,
        target: Range,
        dense: bool,
        image: impl Fn(Key) -> Range,
        inverse: impl Fn(Key) -> I,
    ) -> Option<Range> {
        let hints = |below: Key| inverse(below).flat_map(|key| [key, key - 1, key + 1]);
        let first = image(self.lo);
        let ends = [first, if self.is_point() { first } else { image(self.hi) }];
        let (is_high, is_low) = (|image: Range| image.hi >= target.lo, |image: Range| image.lo <= target.hi);
        let high_enough =
            self.filter(ends.map(is_high), |key| is_high(image(key)), || hints(target.lo - 1))?;
        let low_enough = self.filter(ends.map(is_low), |key| is_low(image(key)), || hints(target.hi))?;
        high_enough.grown(dense.into()).meet(low_enough.grown(dense.into()))?.meet(self)
    }
}

/// The magnitudes of the values of one sign.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Side {
    pub zero: bool,
    /// The finite values other than zero.
    pub span: Option<Range>,
    pub infinity: bool,
}

impl Side {
    fn join(self, other: Side) -> Side {
        let span = match (self.span, other.span) {
            (Some(a), Some(b)) => Some(a.hull(b)),
            (a, b) => a.or(b),
        };
        Side { zero: self.zero | other.zero, span, infinity: self.infinity | other.infinity }
    }

    fn meet(self, other: Side) -> Side {
        let span = self.span.zip(other.span).and_then(|(a, b)| a.meet(b));
        Side { zero: self.zero & other.zero, span, infinity: self.infinity & other.infinity }
    }

    fn hull(&self, format: Format) -> Option<Range> {
        let (zero, infinity) = (self.zero.then_some(ZERO), self.infinity.then_some(format.infinity()));
        let lo = zero.or(self.span.map(|span| span.lo)).or(infinity)?;
        Some(Range { lo, hi: infinity.or(self.span.map(|span| span.hi)).unwrap_or(ZERO) })
    }

    /// The part of `range` whose sign bit is clear.
    fn of(format: Format, range: Range) -> Side {
        let holds = |key| range.lo <= key && key <= range.hi;
        let span = range.meet(Range { lo: 1, hi: format.largest() });
        Side { zero: holds(ZERO), span, infinity: holds(format.infinity()) }
    }
}

pub(super) type Pieces = SmallVec<[Range; 6]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Set {
    pub format: Format,
    /// The negative side, then the positive one.
    pub sides: [Side; 2],
    pub nan: bool,
}

impl Set {
    pub fn empty(format: Format) -> Set {
        Set { format, sides: Default::default(), nan: false }
    }

    pub fn of(format: Format, range: Range) -> Set {
        Set { format, sides: [Side::of(format, range.negated()), Side::of(format, range)], nan: false }
    }

    pub fn of_all(format: Format, ranges: impl IntoIterator<Item = Range>) -> Set {
        let mut set = Set::empty(format);
        ranges.into_iter().for_each(|range| set.insert(range));
        set
    }

    pub fn insert(&mut self, range: Range) {
        if range.lo < 0 {
            self.sides[0] = self.sides[0].join(Side::of(self.format, range.negated()));
        }
        if range.hi >= 0 {
            self.sides[1] = self.sides[1].join(Side::of(self.format, range));
        }
    }

    /// For a zero, an infinity, or finite values of one sign.
    pub fn holds_piece(&self, piece: Range) -> bool {
        let (side, sizes) = (&self.sides[usize::from(!piece.is_negative())], piece.magnitudes());
        match sizes.lo {
            ZERO => side.zero,
            size if size == self.format.infinity() => side.infinity,
            _ => side.span.is_some_and(|span| span.lo <= sizes.lo && sizes.hi <= span.hi),
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.nan && self.sides == [Side::default(); 2]
    }

    /// The only value, unless there are others or it is NaN.
    pub fn key(&self) -> Option<Key> {
        let negative = self.sides[1] == Side::default();
        if self.nan || !negative && self.sides[0] != Side::default() {
            return None;
        }
        let size = match self.sides[usize::from(!negative)] {
            Side { zero: true, span: None, infinity: false } => ZERO,
            Side { zero: false, span: Some(span), infinity: false } if span.is_point() => span.lo,
            Side { zero: false, span: None, infinity: true } => self.format.infinity(),
            _ => return None,
        };
        Some(with_sign(negative, size))
    }

    /// In ascending order: each zero, each infinity and each span.
    pub fn pieces(&self) -> Pieces {
        let ([negative, positive], infinity) = (self.sides, self.format.infinity());
        let mut pieces = Pieces::new();
        let mut add = |piece: Option<Range>| piece.into_iter().for_each(|piece| pieces.push(piece));
        add(negative.infinity.then_some(Range::point(!infinity)));
        add(negative.span.map(Range::negated));
        add(negative.zero.then_some(Range::point(!ZERO)));
        add(positive.zero.then_some(Range::point(ZERO)));
        add(positive.span);
        add(positive.infinity.then_some(Range::point(infinity)));
        pieces
    }

    /// The pieces, with those that touch merged.
    pub fn runs(&self) -> Pieces {
        let mut runs = Pieces::new();
        for piece in self.pieces() {
            match runs.last_mut() {
                Some(last) if last.hi + 1 == piece.lo => last.hi = piece.hi,
                _ => runs.push(piece),
            }
        }
        runs
    }

    pub fn hull(&self) -> Option<Range> {
        let [negative, positive] = &self.sides;
        match (negative.hull(self.format).map(Range::negated), positive.hull(self.format)) {
            (Some(below), Some(above)) => Some(Range { lo: below.lo, hi: above.hi }),
            (below, above) => below.or(above),
        }
    }

    pub fn join(&self, other: &Set) -> Set {
        let sides = [self.sides[0].join(other.sides[0]), self.sides[1].join(other.sides[1])];
        Set { format: self.format, sides, nan: self.nan | other.nan }
    }

    pub fn meet(&self, other: &Set) -> Set {
        let sides = [self.sides[0].meet(other.sides[0]), self.sides[1].meet(other.sides[1])];
        Set { format: self.format, sides, nan: self.nan & other.nan }
    }

    pub fn within(&self, range: Range) -> Set {
        self.meet(&Set::of(self.format, range))
    }

    pub fn negated(&self) -> Set {
        Set { sides: [self.sides[1], self.sides[0]], ..*self }
    }

    pub fn magnitudes(&self) -> Set {
        Set { sides: [Side::default(), self.sides[0].join(self.sides[1])], ..*self }
    }

    /// Without the non-zero values whose magnitude is below that of `least`.
    pub fn with_gap(mut self, least: Key) -> Set {
        let allowed = Range { lo: magnitude(least), hi: self.format.largest() };
        for side in &mut self.sides {
            side.span = side.span.and_then(|span| span.meet(allowed));
        }
        self
    }
}
