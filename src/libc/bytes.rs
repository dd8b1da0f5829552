//! Memory seen as runs of bytes.

use bitan_domains::{Comparison, Int};
use bitan_memory::{BlockId, CellType, Place, State, Value};

use super::LibraryCall;
use crate::analysis::AlarmKind;
use crate::analysis::engine::Mode;

/// The bytes of a longer run of wide cells are not told apart.
const SEPARATE_BYTES: u64 = 256;

/// Adjacent bytes that are described alike.
pub struct Run {
    pub start: u64,
    pub end: u64,
    /// What each is when it is initialised.
    pub values: Int,
    pub may_be_uninit: bool,
}

impl Run {
    /// An uninitialised byte reads as any value.
    pub fn readings(&self) -> Int {
        if self.may_be_uninit { any_byte() } else { self.values.clone() }
    }
}

pub fn any_byte() -> Int {
    Int::range(0, 255)
}

pub fn without_zero(state: &State, set: &Int) -> Int {
    state.env.z().assume(Comparison::Ne, set, &Int::constant(0)).0
}

/// The least and greatest members of a set of sizes or offsets that have been checked.
pub fn span(set: &Int) -> (u64, u64) {
    let fit = |bound: i128| bound.clamp(0, u64::MAX.into()) as u64;
    set.bounds().map_or((0, if set.is_empty() { 0 } else { u64::MAX }), |(low, high)| (fit(low), fit(high)))
}

pub fn between(low: u64, high: u64) -> Int {
    Int::range(low.into(), high.into())
}

/// The bytes of a block from offset `at` to its end.
pub fn runs(state: &State, id: BlockId, mut at: u64) -> impl Iterator<Item = Run> + '_ {
    let block = state.block(id);
    std::iter::from_fn(move || {
        let cell = block.filter(|block| at < block.extent() / 8)?.cells_from(at * 8).next()?;
        let is_byte = cell.ty.bits() == 8 && cell.start.is_multiple_of(8);
        let is_uniform = is_byte || cell.value.as_i128() == Some(0) || cell.value.loose_set().is_none();
        let (start, whole) = (at, (cell.end() / 8).max(at + 1));
        at = if is_uniform || whole - start > SEPARATE_BYTES { whole } else { start + 1 };
        state.env.context.charge(u64::from(start.is_multiple_of(4)));
        if let Some(constant) = cell.value.as_i128().filter(|_| is_byte) {
            return Some(Run { start, end: at, values: Int::constant(constant & 255), may_be_uninit: false });
        }
        let mut place = Place::at(id, start);
        if !is_uniform {
            place.targets[0].1 = between(start, at - 1);
        }
        let byte = state.summarize(&place, 0, CellType::BYTE);
        let values = match (byte.initialized(), byte.loose_set()) {
            (None, _) => Int::EMPTY,
            (_, Some(set)) if !set.is_pointer() => set.numbers(&state.env.context),
            _ => any_byte(),
        };
        Some(Run { start, end: at, values, may_be_uninit: byte.may_be_uninit() })
    })
}

/// What the byte `index` places further on reads as; empty when it is outside every object.
pub fn byte_at(state: &State, place: &Place, index: u64) -> Int {
    let mut all = if place.may_be_elsewhere { any_byte() } else { Int::EMPTY };
    for (id, offsets) in &place.targets {
        let (first, last) = span(offsets);
        for run in runs(state, *id, first + index).take_while(|run| run.start <= last + index) {
            all = state.env.z().join(&all, &run.readings());
        }
    }
    all
}

/// The first bytes at a place, up to `count`, as far as they are known.
pub fn known_bytes(state: &State, place: &Place, count: u64) -> Vec<u8> {
    /// Keeps a huge block of one value from being spelt out.
    const MOST: u64 = 1 << 20;
    (0..count.min(MOST)).map_while(|index| Some(byte_at(state, place, index).as_i128()? as u8)).collect()
}

pub fn may_be_uninit(state: &State, place: &Place, count: u64) -> bool {
    place.targets.iter().any(|(id, offsets)| {
        let (first, last) = span(offsets);
        let end = last.saturating_add(count).saturating_mul(8);
        let mut cells = state.block(*id).into_iter().flat_map(|block| block.cells_from(first * 8));
        count > 0 && cells.by_ref().take_while(|cell| cell.start < end).any(|cell| cell.value.may_be_uninit())
    })
}

impl LibraryCall<'_, '_> {
    /// Checks that `count` bytes can be read and are initialised.
    pub fn read_bytes(&mut self, pointer: &Value, count: &Value) -> Option<Place> {
        let place = self.access(pointer, count, Mode::Read)?;
        if !self.is_initialized(&place, count) {
            self.fault(
                AlarmKind::Uninitialized,
                false,
                "the bytes that are read may be uninitialised",
                pointer,
            );
        }
        Some(place)
    }

    pub fn is_initialized(&mut self, place: &Place, count: &Value) -> bool {
        !may_be_uninit(&self.path.state, place, span(&self.size(count)).1)
            || self.state().is_filled(&place.pointer, count)
    }

    /// Writes `count` bytes from outside the program, each as `byte` says, at a place that has been checked.
    pub fn receive(&mut self, place: &Place, count: &Value, byte: &Value) {
        self.engine.counters.inputs += 1;
        self.fill(place, byte, count);
    }

    /// Writes `count` bytes, each as `byte` says, at a place that has been checked.
    pub fn fill(&mut self, place: &Place, byte: &Value, count: &Value) {
        let sizes = self.size(count);
        if sizes.is_empty() {
            return;
        }
        self.state().fill(place, byte, &sizes);
        if !(count.is_constant() && place.exact().is_some()) {
            self.state().remember_filled(&place.pointer, count);
        }
    }
}
