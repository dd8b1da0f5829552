//! Sends each load and store to the stack, to static memory or to the interrupt masks.

use super::context::Role;
use super::flow::Run;
use super::record::Note;
use crate::chip::{Bits, VECTOR_TABLE_REGISTER};
use crate::image::Processor;
use crate::ir::{Binary, Instruction, Op, Register, Space};
use crate::isa::has;
use crate::memory::Stored;
use crate::state::{Clobber, State};
use crate::term::{Node, Term};
use crate::value::{Base, Frames, Shape, Value};

/// Stands for the stack pointer of the interrupted task. No chip has memory there.
pub const TASK_STACK: u64 = 0xfff0_0000;
/// Arm's peripherals, which may write to memory whose address they are given.
const DEVICES: std::ops::Range<u64> = 0x4000_0000..0xe000_0000;
/// Cortex-M's other names for the bits of RAM.
const BIT_BAND: std::ops::Range<u64> = 0x2200_0000..0x2400_0000;

pub struct Store {
    pub to: Term,
    pub value: Term,
    pub is_push: bool,
    /// The register that the value comes from.
    pub source: Option<Register>,
    /// Of the instruction.
    pub address: u64,
}

/// AVR moves a word as two bytes. These are the first halves, which wait for the second.
#[derive(Default)]
pub struct HalfWord {
    stored: Option<Store>,
    /// The address of a word on the stack, and that word.
    loaded: Option<(Term, Term)>,
}

impl Run<'_> {
    pub(super) fn load(
        &mut self,
        state: &mut State,
        space: Space,
        from: &Term,
        size: u8,
        instruction: &Instruction,
    ) -> Term {
        let (terms, algebra) = (self.terms, self.engine.algebra);
        let address = terms.value(from);
        self.watch_access(instruction.pc.address, space, address, size, false);
        self.notice_split_pointer(state, address, size);
        if !address.is_number() {
            let sets = |register| {
                instruction
                    .steps
                    .iter()
                    .any(|step| matches!(step.op, Op::Set(written, _) if written == register))
            };
            // AVR's shared epilogue restores the frame pointer by way of other registers.
            let is_restored = |saved: &&Term| {
                algebra.isa.is_avr()
                    || sets(algebra.isa.stack_pointer)
                    || saved.entry_register().is_some_and(sets)
            };
            if let Some(saved) = state.saved(address, size).filter(is_restored) {
                return saved.clone();
            }
            if let Some(byte) = self.load_half(state, from, size) {
                return byte;
            }
            let term = state.load(terms, address, size);
            state.remember(terms, &term);
            return if from.is_from_return {
                terms.loaded(space, from, terms.value(&term).clone())
            } else {
                term
            };
        }
        if algebra.isa.is_avr()
            && space == Space::Data
            && let Some(register) = self.load_core_register(state, address)
        {
            return register;
        }
        if let Some(value) = address
            .as_constant()
            .filter(|_| space == Space::Data)
            .and_then(|address| self.load_masks(state, address, size))
        {
            return terms.leaf(value);
        }
        let mut value = self.engine.memory.borrow().load(
            algebra,
            space,
            address,
            size,
            &mut self.entry.reads.borrow_mut(),
        );
        if address.frames != Frames::NONE && space == Space::Data {
            value = algebra.any(8 * size).with_frames(state.pointed_into(terms, Clobber::of(address, size)));
        }
        terms.loaded(space, from, value)
    }

    /// A code pointer that is read in pieces, as by `memcpy`, may turn up anywhere.
    fn notice_split_pointer(&mut self, state: &State, address: &Value, size: u8) {
        let (algebra, whole) = (self.engine.algebra, self.engine.algebra.isa.pointer_bits / 8);
        if size >= whole || algebra.isa.is_avr() {
            return;
        }
        let word = match (address.stack_offset(), address.as_constant()) {
            (Some(offset), _) if offset % i64::from(whole) == 0 => {
                self.terms.value(&state.load(self.terms, address, whole)).clone()
            }
            (_, Some(place)) if place % u64::from(whole) == 0 && algebra.image.section(place).is_some() => {
                self.engine.memory.borrow().load(
                    algebra,
                    Space::Data,
                    address,
                    whole,
                    &mut self.entry.reads.borrow_mut(),
                )
            }
            _ => return,
        };
        self.engine.memory.borrow_mut().lose(algebra, &word);
    }

    /// A byte of a word in an array on the stack.
    fn load_half(&mut self, state: &State, from: &Term, size: u8) -> Option<Term> {
        let (terms, address) = (self.terms, self.terms.value(from));
        if !self.engine.algebra.isa.is_avr() || size != 1 || address.stack_offset().is_some() {
            return None;
        }
        if let Some((start, word)) = self.half_word.loaded.take()
            && from.distance_from(&start) == Some(1)
        {
            return Some(terms.extract(&word, 8, 8));
        }
        let is_word =
            |offset: &i64| state.slots.iter().any(|slot| slot.offset == *offset && slot.size() == 2);
        if !State::places(address)?.iter().all(is_word) || state.exposed != Frames::NONE {
            return None;
        }
        let word = state.load(terms, address, 2);
        self.half_word.loaded = Some((from.clone(), word.clone()));
        Some(terms.extract(&word, 0, 8))
    }

    fn load_masks(&mut self, state: &State, address: u64, size: u8) -> Option<Value> {
        let (algebra, chip) = (self.engine.algebra, self.engine.chip);
        if algebra.isa.processor == Processor::CortexM && (address, size) == (VECTOR_TABLE_REGISTER, 4) {
            // The table is also seen at address 0, which is what the register holds after a reset.
            let tables = self.engine.vector_tables.borrow();
            return (self.engine.watch.is_none() && !tables.is_empty())
                .then(|| algebra.one_of(tables.iter().copied(), 32));
        }
        let bytes = address..address.checked_add(size.into())?;
        if !chip.window().contains(&address) || !bytes.clone().any(|address| chip.is_mapped(address)) {
            return None;
        }
        self.entry.uses_masks.set(true);
        let read =
            |address| if chip.is_mapped(address) { chip.read(state.masks, address) } else { Bits::UNKNOWN };
        let (ones, unknown) = bytes.rev().map(read).fold((0, 0), |(ones, unknown), byte| {
            (ones << 8 | u64::from(byte.ones), unknown << 8 | u64::from(byte.unknown))
        });
        Some(algebra.with_bits(ones, unknown, 8 * size))
    }

    pub(super) fn store(&mut self, state: &mut State, store: Store) {
        let terms = self.terms;
        let address = terms.value(&store.to);
        self.watch_access(store.address, Space::Data, address, store.value.bits / 8, true);
        self.half_word.loaded = None;
        if address.is_number() {
            self.store_masks(state, &store);
            if self.engine.algebra.isa.is_avr() {
                self.store_core_register(state, address, &store.value);
            }
        }
        if !self.engine.algebra.isa.is_avr() || store.is_push {
            return self.commit(state, &store);
        }
        self.commit_to_stack(state, &store);
        let Some(first) = self.half_word.stored.take() else {
            self.half_word.stored = Some(store);
            return;
        };
        match self.word_of(&first, &store) {
            Some(word) if terms.value(&word.to).stack_offset().is_some() => {
                self.commit_to_stack(state, &word)
            }
            Some(word) => self.commit_elsewhere(state, &word),
            None => {
                self.commit_elsewhere(state, &first);
                self.half_word.stored = Some(store);
            }
        }
    }

    /// Two stores of bytes as one of a word, if they are that.
    fn word_of(&self, first: &Store, second: &Store) -> Option<Store> {
        let terms = self.terms;
        let (high, low) = match first.to.distance_from(&second.to)? {
            1 => (first, second),
            0xffff => (second, first),
            _ => return None,
        };
        let is_pair = high
            .source
            .zip(low.source)
            .is_some_and(|(high, low)| low % 2 == 0 && high == low + 1 || (high, low) == (1, 1));
        let is_word = is_pair
            || terms.reunited(&high.value, &low.value).is_some()
            || terms.loaded_word(&high.value, &low.value).is_some();
        is_word.then(|| Store { to: low.to.clone(), value: terms.concat(&high.value, &low.value), ..*second })
    }

    /// Stores a byte that has waited in vain for its other half.
    pub(super) fn finish_word(&mut self, state: &mut State) {
        self.half_word.loaded = None;
        if let Some(store) = self.half_word.stored.take() {
            self.commit_elsewhere(state, &store);
        }
    }

    fn commit(&mut self, state: &mut State, store: &Store) {
        self.commit_to_stack(state, store);
        self.commit_elsewhere(state, store);
    }

    fn commit_to_stack(&mut self, state: &mut State, store: &Store) {
        let (terms, isa) = (self.terms, self.engine.algebra.isa);
        let address = terms.value(&store.to);
        if address.is_number() && address.frames == Frames::NONE {
            return;
        }
        // A handler of AVR owes every register, and the flags, which it reads as one byte.
        let owes_all = isa.is_avr() && self.entry.role == Role::Handler;
        let is_owed = store
            .value
            .entry_register()
            .is_some_and(|register| owes_all || has(isa.preserved & !isa.always_live, register))
            || owes_all
                && matches!(&store.value.node, Node::Binary(Binary::Concat, enabled, _) if enabled.bits == 1);
        let is_saved =
            store.value.is_return_address() || store.is_push && (is_owed || store.value.is_from_return);
        if state.store(terms, address, &store.value, is_saved) {
            self.note(Note::UnplacedStore, store.address);
        }
        if address.stack_offset().is_none() {
            self.engine.memory.borrow_mut().lose(self.engine.algebra, terms.value(&store.value));
        }
    }

    fn commit_elsewhere(&mut self, state: &mut State, store: &Store) {
        let (algebra, address) = (self.engine.algebra, self.terms.value(&store.to));
        if address.base == Base::Stack {
            return;
        }
        let value = self.terms.value(&store.value);
        state.exposed = state.exposed | value.frames;
        let memory = &mut *self.engine.memory.borrow_mut();
        match (memory.store(algebra, address, value), address.as_constant()) {
            (Stored::Unplaced, _) => self.note(Note::UnplacedStore, store.address),
            (Stored::Initialised, Some(place)) if place != self.initialised.1 => {
                self.initialised = (self.initialised.0 + 1, place)
            }
            _ => {}
        }
        if !matches!(algebra.isa.processor, Processor::CortexM | Processor::Arm7) || !address.is_number() {
            return;
        }
        let (least, greatest) = (address.bounds().0 as u64, address.bounds().1 as u64);
        let pointers = match &value.shape {
            Shape::Within(anchors) => Some(anchors.clone()),
            _ => value.likely(),
        };
        let points_to_ram = pointers
            .is_some_and(|pointers| pointers.iter().any(|&pointer| algebra.image.is_ram(pointer)))
            || value.is_number() && algebra.image.is_ram(value.bounds().0 as u64);
        let is_device = DEVICES.contains(&least) && !algebra.image.is_ram(least);
        if is_device && (points_to_ram || value.frames != Frames::NONE) || BIT_BAND.contains(&least) {
            memory.blur(0..u64::MAX);
        }
        if TASK_STACK - 0x1000 < least && greatest < TASK_STACK {
            self.record.saved_context = self.record.saved_context.max((TASK_STACK - least) as i64);
        }
    }

    fn store_masks(&mut self, state: &mut State, store: &Store) {
        let (algebra, chip, window) = (self.engine.algebra, self.engine.chip, self.engine.chip.window());
        let (address, size) = (self.terms.value(&store.to), u64::from(store.value.bits / 8));
        let (least, greatest) = (address.bounds().0 as u64, address.bounds().1 as u64);
        if greatest < window.start || least >= window.end {
            return;
        }
        // An index that is not bounded still stays among the registers.
        let is_nearby = if algebra.isa.is_avr() {
            greatest < window.end.max(0x100)
        } else {
            least >= window.start - 0x1000_0000
        };
        let places: Vec<u64> = match address.likely().or_else(|| address.members(window.clone().count())) {
            Some(places) if address.likely().is_some() || is_nearby => places.to_vec(),
            _ if is_nearby => window.filter(|&place| address.int.contains(place.into())).collect(),
            _ => return,
        };
        if algebra.isa.processor == Processor::CortexM && *places == [VECTOR_TABLE_REGISTER] {
            return self.move_vector_table(store);
        }
        let is_certain = address.listed().is_some_and(|listed| listed.len() == 1);
        for place in places
            .into_iter()
            .filter(|&place| (place..place.saturating_add(size)).any(|byte| chip.is_mapped(byte)))
        {
            self.entry.uses_masks.set(true);
            let (ones, unknown) = algebra.bits_of(self.terms.value(&store.value));
            let bytes: Vec<Bits> = (0..size)
                .map(|index| Bits {
                    ones: (ones >> (8 * index)) as u8,
                    unknown: (unknown >> (8 * index)) as u8,
                })
                .collect();
            let written = chip.write(state.masks, place, &bytes);
            state.masks = chip.closed(if is_certain { written } else { chip.join(state.masks, written) });
        }
    }

    fn move_vector_table(&mut self, store: &Store) {
        let algebra = self.engine.algebra;
        let table = algebra.binary(
            Binary::And,
            self.terms.value(&store.value),
            &Value::constant(!0x7f, store.value.bits),
        );
        let is_known = |&table: &u64| table == 0 || algebra.image.initial(table + 4, 4).is_some();
        match table.likely().filter(|tables| tables.iter().all(is_known)) {
            Some(tables) => {
                self.engine.vector_tables.borrow_mut().extend(tables.iter().filter(|&&table| table != 0))
            }
            None => self.note(Note::UnresolvedVectorTable, store.address),
        }
    }
}
