//! Static memory: for each place, everything that the program ever has there.
//!
//! It does not depend on the point of execution, so it holds however interrupts and tasks interleave.
//! It starts from the file's initial data and grows with every store, and the engine runs again what
//! has read a place that grew. A store whose address is not known makes the numbers in its whole range
//! unknown, and is assumed to leave pointers alone outside the object that its address was made from.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::ir::{Binary, Space};
use crate::value::{Algebra, Frames, MOST_MEMBERS, Members, Shape, Value, sorted};

/// A number that may be loaded from more places than this is unknown.
const MOST_PLACES: usize = 64;
/// A place is widened once it has grown in this many rounds.
const PATIENCE: u32 = 2;
/// Offsets from a null pointer are below this.
const NULL_OFFSETS: u64 = 1024;

#[derive(Default)]
pub struct Memory {
    cells: BTreeMap<(u64, u8), Growing>,
    /// In the order of their first places. Those that meet and are in step become one.
    spreads: Vec<(Spread, Growing)>,
    /// Where the numbers are unknown: disjoint ranges, by their starts.
    blurred: BTreeMap<u64, u64>,
    /// The ends of the stores that put back initial data, and so may mix it with what came later.
    seams: FxHashSet<u64>,
    /// The code pointers that were stored to unknown addresses.
    pub strays: BTreeSet<u64>,
    /// Every growth, in order.
    pub changes: Vec<Range<u64>>,
    pub round: u32,
}

struct Growing {
    value: Value,
    first_round: u32,
}

/// Stores of `size` bytes at `first`, `first + stride` and so on, up to `last`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Spread {
    first: u64,
    last: u64,
    stride: u64,
    size: u8,
}

/// What became of a store.
#[derive(PartialEq, Eq)]
pub enum Stored {
    Placed,
    /// It put the initial data at one place.
    Initialised,
    /// It is assumed to miss what the bound depends on.
    Unplaced,
}

impl Growing {
    /// Returns whether it grew.
    fn add(&mut self, algebra: &Algebra, value: &Value, round: u32) -> bool {
        if algebra.includes(&self.value, value) {
            return false;
        }
        let is_patient = round < self.first_round + PATIENCE;
        let grown = if is_patient {
            algebra.join(&self.value, value)
        } else {
            algebra.widen(&self.value, value, &[])
        };
        std::mem::replace(&mut self.value, grown) != self.value
    }
}

/// What the stores to one place add up to.
struct Union {
    value: Value,
    /// What is taken for no pointer, each with whether that is certain. It may be meant for another member
    /// of a union, or for an array beside the pointer.
    numbers: Vec<(Value, bool)>,
    /// A part of it may have been set to zero, or to its initial value.
    is_torn: bool,
    /// A part of it may have been set to anything else.
    is_mixed: bool,
}

impl Union {
    /// `start` is where the store begins, if only one can overlap the place.
    fn add(
        &mut self,
        algebra: &Algebra,
        place: &Range<u64>,
        start: Option<u64>,
        stored: &Value,
        is_indexed: bool,
    ) {
        let bits = self.value.bits;
        let part = match start {
            Some(start) if start == place.start && stored.bits == bits => stored.clone(),
            Some(start) if start <= place.start && place.end <= start + u64::from(stored.bits / 8) => {
                algebra.extract(stored, 8 * (place.start - start) as u8, bits)
            }
            _ if stored.as_constant() == Some(0) => {
                self.is_torn = true;
                Value::constant(0, bits)
            }
            _ if bits == 8 || is_indexed && !algebra.isa.is_avr() => algebra.any(bits),
            _ => return self.is_mixed = true,
        };
        let is_small = part.bounds().1 < i128::from(NULL_OFFSETS);
        if bits == algebra.isa.pointer_bits
            && (is_small || is_indexed)
            && algebra.blurred(&part).shape == Shape::Any
        {
            self.numbers.push((part, is_small));
        } else {
            self.value = algebra.join(&self.value, &part);
        }
    }

    /// An unknown value that is stored to an array is assumed to miss a pointer to data, but not one to code.
    fn finish(self, algebra: &Algebra) -> Value {
        if self.numbers.is_empty() {
            return self.value;
        }
        let pointers = algebra.blurred(&self.value);
        let is_kept = match &pointers.shape {
            _ if self.value.as_constant() == Some(0) => false,
            Shape::Likely(members) if self.numbers.iter().any(|(_, is_certain)| !is_certain) => {
                !members.iter().any(|&member| algebra.is_function(member))
            }
            _ => true,
        };
        let all = self.numbers.iter().fold(self.value, |all, (number, _)| algebra.join(&all, number));
        if is_kept && all.shape == Shape::Any && !all.int.is_constant() {
            Value { shape: pointers.shape, ..all }
        } else {
            all
        }
    }
}

/// The addresses that are no offsets from a null pointer, and whether that is all of them.
fn without_null(algebra: &Algebra, members: &Members, space: Space) -> (Vec<u64>, bool) {
    let has_pointer = members.len() > 1
        && members.last().is_some_and(|&last| last >= NULL_OFFSETS / 4 && algebra.is_data(last));
    let is_null = |address: u64| match algebra.isa.is_avr() {
        true => space == Space::Data && (address < 0x20 || has_pointer && address < 0x40),
        false => {
            address < NULL_OFFSETS
                && (algebra.image.initial(address, 1).is_none()
                    || has_pointer && address < NULL_OFFSETS / 4 && !algebra.is_data(address))
        }
    };
    let rest: Vec<u64> = members.iter().copied().filter(|&address| !is_null(address)).collect();
    let is_all = rest.len() == members.len();
    (rest, is_all)
}

/// The stretches of the objects that an address was made from, as far as its numbers allow.
fn stretches(algebra: &Algebra, address: &Value, anchors: &[u64], size: u8) -> Vec<Spread> {
    let (least, greatest) = address.bounds();
    let (least, greatest, stride) = (least as u64, greatest as u64, address.stride().max(1));
    let stretch = |&anchor: &u64| {
        let object = algebra.object_around(anchor)?;
        let (stride, phase) = if stride >= u64::from(size) { (stride, least) } else { (size.into(), anchor) };
        let start = object.start.max(least);
        let first = start.checked_add((phase % stride + stride - start % stride) % stride)?;
        let last = object.end.checked_sub(size.into())?.min(greatest);
        (first <= last).then_some(Spread { first, last, stride, size })
    };
    anchors.iter().filter_map(stretch).collect()
}

impl Memory {
    /// Adds the ranges that the result depends on to `reads`.
    pub fn load(
        &self,
        algebra: &Algebra,
        space: Space,
        address: &Value,
        size: u8,
        reads: &mut FxHashSet<u64>,
    ) -> Value {
        let (base, bits) = (algebra.isa.base(space), 8 * size);
        let is_pointer = bits == algebra.isa.pointer_bits;
        let mut read = |address: u64| self.read(algebra, base.wrapping_add(address), size, reads);
        let says_nothing = |value: &Value| value.shape == Shape::Any && algebra.is_any(value);
        let is_constant = algebra
            .image
            .section(base.wrapping_add(address.bounds().0 as u64))
            .is_some_and(|section| !section.is_writable);
        let members = address.members(if is_pointer || is_constant { MOST_MEMBERS } else { MOST_PLACES });
        let nothing = Value {
            shape: if is_pointer { Shape::Likely([].into()) } else { Shape::Any },
            ..algebra.any(bits)
        };
        let numbers = members.as_ref().map_or_else(
            || algebra.any(bits),
            |members| {
                let (addresses, is_all) = without_null(algebra, members, space);
                let (mut constants, mut union) = (Vec::new(), None::<Value>);
                for value in addresses.into_iter().map(&mut read) {
                    match value.as_constant() {
                        Some(constant) => constants.push(constant),
                        None if says_nothing(&value) => return value,
                        None => {
                            union = Some(
                                union.map_or_else(|| value.clone(), |union| algebra.join(&union, &value)),
                            )
                        }
                    }
                }
                let constants = (!constants.is_empty()).then(|| algebra.one_of(constants, bits));
                let Some(union) = union.into_iter().chain(constants).reduce(|a, b| algebra.join(&a, &b))
                else {
                    return nothing.clone();
                };
                if is_all { union } else { algebra.blurred(&union) }
            },
        );
        let likely: Vec<u64> = match &address.shape {
            Shape::Likely(likely) if is_pointer => without_null(algebra, likely, space).0,
            Shape::Within(anchors) if is_pointer => {
                let stretches = stretches(algebra, address, anchors, size);
                let places = stretches
                    .iter()
                    .flat_map(|stretch| (stretch.first..=stretch.last).step_by(stretch.stride as usize));
                places.take(MOST_MEMBERS + 1).collect()
            }
            _ => return numbers,
        };
        let is_lost = likely.len() > MOST_MEMBERS
            || likely.is_empty() && matches!(&address.shape, Shape::Within(anchors) if !anchors.is_empty());
        if is_lost
            || numbers.int.is_constant()
            || members
                .is_some_and(|members| members.iter().all(|member| likely.binary_search(member).is_ok()))
        {
            return numbers;
        }
        // Other members of a struct may be among the places, so numbers that are no pointers are passed over.
        let mut pointers = likely
            .iter()
            .map(|&address| read(address))
            .filter(|value| value.as_constant().is_none_or(|number| algebra.is_address(number)));
        let union = pointers.try_fold(nothing, |all, value| {
            Some(algebra.join(&all, &algebra.blurred(&value))).filter(|all| !says_nothing(all))
        });
        Value { shape: union.map_or(Shape::Any, |union| union.shape), ..numbers }
    }

    fn read(&self, algebra: &Algebra, address: u64, size: u8, reads: &mut FxHashSet<u64>) -> Value {
        let (bits, place) = (8 * size, address..address.saturating_add(size.into()));
        let initial = match algebra.image.initial(address, size) {
            None => return algebra.any(bits),
            Some((number, false)) => return Value::constant(number, bits),
            Some((number, true)) => Value::constant(number, bits),
        };
        reads.insert(address);
        if size == 1 && self.is_blurred(&place) {
            return algebra.any(bits);
        }
        let mut union = Union {
            value: initial,
            numbers: Vec::new(),
            is_torn: (address + 1..place.end).any(|seam| self.seams.contains(&seam)),
            is_mixed: false,
        };
        for (&(start, length), cell) in self.cells.range((address.saturating_sub(7), 0)..(place.end, 0)) {
            if start + u64::from(length) > address {
                union.add(algebra, &place, Some(start), &cell.value, false);
            }
        }
        for (spread, cell) in self.spreads.iter().take_while(|(spread, _)| spread.first < place.end) {
            let length = u64::from(spread.size);
            let before = address.checked_sub(spread.first).map(|distance| address - distance % spread.stride);
            match before.filter(|start| spread.stride >= length && start + spread.stride >= place.end) {
                _ if spread.last + length <= address => {}
                Some(start) if start + length <= address => {}
                start => union.add(algebra, &place, start, &cell.value, true),
            }
        }
        let (is_torn, is_mixed, value) = (union.is_torn, union.is_mixed, union.finish(algebra));
        if size > 1 && (is_mixed || is_torn && !value.int.is_constant()) {
            let bytes = place.map(|address| self.read(algebra, address, 1, reads));
            let bytes = bytes
                .reduce(|low, high| algebra.binary(Binary::Concat, &high, &low))
                .expect("there are bytes");
            return if is_mixed || bytes.int.is_constant() {
                bytes
            } else {
                Value { shape: algebra.blurred(&value).shape, ..bytes }
            };
        }
        if self.is_blurred(&place) { algebra.blurred(&value) } else { value }
    }

    fn is_blurred(&self, range: &Range<u64>) -> bool {
        self.blurred.range(..range.end).next_back().is_some_and(|(_, &end)| end > range.start)
    }

    /// Makes the numbers in a range unknown.
    pub fn blur(&mut self, mut range: Range<u64>) {
        if self.blurred.range(..=range.start).next_back().is_some_and(|(_, &end)| end >= range.end) {
            return;
        }
        self.changes.push(range.clone());
        while let Some((&start, &end)) =
            self.blurred.range(..=range.end).next_back().filter(|(_, end)| **end >= range.start)
        {
            self.blurred.remove(&start);
            range = range.start.min(start)..range.end.max(end);
        }
        self.blurred.insert(range.start, range.end);
    }

    pub fn store(&mut self, algebra: &Algebra, address: &Value, value: &Value) -> Stored {
        let (base, size) = (algebra.isa.base(Space::Data), value.bits / 8);
        let value = &if value.is_number() {
            value.clone().with_frames(Frames::NONE)
        } else {
            algebra.any(value.bits)
        };
        let (least, greatest) = algebra.numbers(address).bounds().expect("a value is never empty");
        let (least, greatest) = (least as u64, greatest as u64);
        let range = base.saturating_add(least)..base.saturating_add(greatest).saturating_add(size.into());
        let object = algebra.object_around(least).filter(|object| greatest < object.end);
        let is_placed = match &address.shape {
            Shape::Any => {
                address.int.is_constant()
                    || algebra.image.is_ram(range.start) && algebra.image.is_ram(range.end - 1)
            }
            Shape::Exact(_) => true,
            Shape::Likely(_) | Shape::Within(_) => object.is_some(),
        };
        if address.is_number() && is_placed {
            let Some(members) = address.listed() else {
                self.spread(
                    algebra,
                    Spread { first: least, last: greatest, stride: address.stride(), size },
                    value,
                );
                return Stored::Placed;
            };
            let initialised = members
                .iter()
                .filter(|&&member| self.write(algebra, base.wrapping_add(member), value))
                .count();
            return if initialised == 1 && members.len() == 1 { Stored::Initialised } else { Stored::Placed };
        }
        self.blur(range);
        match &address.shape {
            Shape::Likely(members) => {
                members.iter().for_each(|&member| _ = self.write(algebra, base.wrapping_add(member), value))
            }
            Shape::Within(anchors)
                if anchors.iter().all(|&anchor| algebra.object_around(anchor).is_some()) =>
            {
                let pointer = algebra.blurred(value);
                if pointer.shape != Shape::Any
                    || algebra.isa.is_avr() && size == 1 && value.as_constant().is_none()
                {
                    stretches(algebra, address, anchors, size)
                        .into_iter()
                        .for_each(|stretch| self.spread(algebra, stretch, &pointer));
                }
            }
            _ => self.lose(algebra, value),
        }
        Stored::Unplaced
    }

    /// Notes a value that may have gone anywhere: an indirect call may find it.
    pub fn lose(&mut self, algebra: &Algebra, value: &Value) {
        let members =
            value.likely().filter(|_| value.bits == algebra.isa.pointer_bits && algebra.image.has_symbols());
        for &member in members.iter().flat_map(|members| &**members) {
            if algebra.is_function(member) && self.strays.insert(member) {
                self.changes.push(0..u64::MAX);
            }
        }
    }

    /// Returns whether the value is the initial data of that place.
    fn write(&mut self, algebra: &Algebra, address: u64, value: &Value) -> bool {
        let size = value.bits / 8;
        let range = address..address.saturating_add(size.into());
        let Some((initial, true)) = algebra.image.initial(address, size) else {
            if algebra.image.is_ram(address) && size > 1 {
                range.zip(0..).for_each(|(address, index)| {
                    _ = self.write(algebra, address, &algebra.extract(value, 8 * index, 8))
                });
            }
            return false;
        };
        if value.as_constant() == Some(initial) {
            let is_new = self.seams.insert(range.start) | self.seams.insert(range.end);
            if is_new
                && (!self.spreads.is_empty()
                    || self.cells.range((address.saturating_sub(7), 0)..(range.end + 8, 0)).next().is_some())
            {
                self.changes.push(range);
            }
            return true;
        }
        let value = if self.is_wholly_blurred(&range) { algebra.blurred(value) } else { value.clone() };
        let grew = match self.cells.get_mut(&(address, size)) {
            Some(cell) => cell.add(algebra, &value, self.round),
            None => self.cells.insert((address, size), Growing { value, first_round: self.round }).is_none(),
        };
        if grew {
            self.changes.push(range);
        }
        false
    }

    fn is_wholly_blurred(&self, range: &Range<u64>) -> bool {
        self.blurred.range(..=range.start).next_back().is_some_and(|(_, &end)| end >= range.end)
    }

    fn spread(&mut self, algebra: &Algebra, spread: Spread, value: &Value) {
        let base = algebra.isa.base(Space::Data);
        let spread = Spread { first: base + spread.first, last: base + spread.last, ..spread };
        let meets = |known: &Spread| {
            (known.size, known.stride) == (spread.size, spread.stride)
                && known.first.abs_diff(spread.first).is_multiple_of(spread.stride)
                && known.first <= spread.last
                && spread.first <= known.last
        };
        let (all, cell) = match self.spreads.iter().position(|(known, _)| meets(known)) {
            Some(index) => {
                let (known, cell) = &mut self.spreads[index];
                if !cell.add(algebra, value, self.round)
                    && known.first <= spread.first
                    && spread.last <= known.last
                {
                    return;
                }
                let (known, cell) = self.spreads.remove(index);
                (
                    Spread {
                        first: known.first.min(spread.first),
                        last: known.last.max(spread.last),
                        ..spread
                    },
                    cell,
                )
            }
            None => (spread, Growing { value: value.clone(), first_round: self.round }),
        };
        self.changes.push(all.first..all.last + u64::from(all.size));
        self.spreads.insert(self.spreads.partition_point(|(known, _)| known.first < all.first), (all, cell));
    }

    /// The functions that a code pointer may lead to, if it may have been written through an unknown address.
    pub fn with_strays(&self, likely: &[u64]) -> Members {
        sorted(likely.iter().chain(&self.strays).copied())
    }
}
