//! What decides which interrupts can come: the masks of the core, enable bits and priorities.
//!
//! A set of masks holds each of these as a byte whose bits are 0, 1 or unknown. An enable bit is 0 or
//! unknown, since hardware clears some by itself and only "certainly off" keeps a handler out.

mod avr;
mod nvic;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use nvic::{SUPERVISOR_CALL, VECTOR_TABLE_REGISTER};

use crate::image::{Image, Processor};
use crate::ir::{Control, Pc};
use crate::isa::Isa;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bits {
    pub ones: u8,
    pub unknown: u8,
}

impl Bits {
    pub const UNKNOWN: Bits = Bits { ones: 0, unknown: u8::MAX };

    pub fn of(ones: u8) -> Bits {
        Bits { ones, unknown: 0 }
    }

    pub fn greatest(self) -> u8 {
        self.ones | self.unknown
    }

    pub fn join(self, other: Bits) -> Bits {
        self.forgetting(other.unknown | (self.ones ^ other.ones))
    }

    fn forgetting(self, bits: u8) -> Bits {
        Bits { ones: self.ones & !bits, unknown: self.unknown | bits }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MasksId(u32);

/// The fields of the core come first, in the order of [`Control`]. After them is one that says that a
/// supervisor call is being made, and then those that are mapped into memory.
const TRAP: usize = 5;
const MAPPED: usize = 6;

type Masks = Rc<[Bits]>;

/// The bits of each field that something may change.
type Effect = Vec<u8>;

pub struct Chip {
    processor: Processor,
    /// In ascending order of their vectors.
    pub sources: Vec<Source>,
    /// The addresses of AVR's enable registers.
    enable_registers: Vec<u64>,
    /// Where the vectors are; `None` if the file has none.
    pub vector_table: Option<u64>,
    pub reset: Pc,
    /// The stack pointer after a reset.
    pub initial_stack: Option<u64>,
    table: RefCell<Table>,
}

#[derive(Clone, Copy)]
pub struct Source {
    pub vector: usize,
    /// A field, and its bits of which one must be set.
    enable: Option<(usize, u8)>,
    /// Where the processor goes, unless it reads that from a table.
    pub entry: Option<Pc>,
}

impl Source {
    pub fn has_enable_bit(&self) -> bool {
        self.enable.is_some()
    }
}

#[derive(Default)]
struct Table {
    all: Vec<Masks>,
    ids: FxHashMap<Masks, MasksId>,
    /// What each handler may leave changed, by vector.
    effects: FxHashMap<usize, Effect>,
    /// What other tasks may change.
    task_effect: Effect,
    closures: FxHashMap<MasksId, MasksId>,
}

impl Chip {
    pub const AT_RESET: MasksId = MasksId(0);

    pub fn new(image: &Image, isa: &Isa) -> Chip {
        let mut chip = Chip {
            processor: image.processor,
            sources: Vec::new(),
            enable_registers: Vec::new(),
            vector_table: None,
            reset: if isa.is_avr() { Pc::at(image.entry) } else { isa.destination(image.entry) },
            initial_stack: None,
            table: RefCell::default(),
        };
        let mut masks = vec![Bits::default(); MAPPED];
        match image.processor {
            Processor::Avr { .. } => avr::describe(&mut chip, &mut masks, image, isa),
            Processor::CortexM => nvic::describe(&mut chip, &mut masks, image, isa),
            Processor::Arm7 => chip.describe_arm7(&mut masks, image, isa),
            Processor::X86 { .. } => {}
        }
        chip.intern(masks);
        chip
    }

    /// The vectors are eight instructions at the entry, most of them jumps.
    fn describe_arm7(&mut self, masks: &mut [Bits], image: &Image, isa: &Isa) {
        const SUPERVISOR_MODE: u8 = 0x13;
        masks[Control::Mode as usize] = Bits::of(SUPERVISOR_MODE);
        let vector = |table: u64, index: usize| Pc::at(table + 4 * index as u64);
        let jumps = |pc| {
            isa.decode(image, pc)
                .is_some_and(|instruction| matches!(instruction.flow, crate::ir::Flow::Jump(_)))
        };
        let first = image.sections.iter().find(|section| section.is_code).map(|section| section.range.start);
        self.vector_table = [image.entry]
            .into_iter()
            .chain(first)
            .find(|&table| (0..5).all(|index| jumps(vector(table, index))));
        for (index, field) in [(2, TRAP), (6, Control::Enabled as usize), (7, Control::FastEnabled as usize)]
        {
            let entry = self.vector_table.map(|table| vector(table, index));
            self.sources.extend(entry.map(|entry| Source {
                vector: index,
                enable: Some((field, 1)),
                entry: Some(entry),
            }));
        }
    }

    fn intern(&self, masks: Vec<Bits>) -> MasksId {
        let table = &mut *self.table.borrow_mut();
        *table.ids.entry(masks.into()).or_insert_with_key(|masks| {
            table.all.push(masks.clone());
            MasksId(table.all.len() as u32 - 1)
        })
    }

    fn masks(&self, id: MasksId) -> Masks {
        self.table.borrow().all[id.0 as usize].clone()
    }

    fn changed(&self, id: MasksId, change: impl FnOnce(&mut [Bits])) -> MasksId {
        let mut masks = self.masks(id).to_vec();
        change(&mut masks);
        self.intern(masks)
    }

    pub fn join(&self, a: MasksId, b: MasksId) -> MasksId {
        if a == b {
            return a;
        }
        self.changed(a, |masks| {
            masks.iter_mut().zip(&*self.masks(b)).for_each(|(field, &other)| *field = field.join(other))
        })
    }

    pub fn control(&self, id: MasksId, control: Control) -> Bits {
        self.table.borrow().all[id.0 as usize][control as usize]
    }

    pub fn with_control(&self, id: MasksId, control: Control, bits: Bits) -> MasksId {
        if self.control(id, control) == bits {
            id
        } else {
            self.changed(id, |masks| masks[control as usize] = bits)
        }
    }

    /// The masks at the moment of a supervisor call.
    pub fn trapping(&self, id: MasksId) -> MasksId {
        self.changed(id, |masks| masks[TRAP] = Bits::of(1))
    }

    pub fn is_trapping(&self, id: MasksId) -> bool {
        self.masks(id)[TRAP].greatest() != 0
    }

    /// The range of data addresses that holds the masks that are mapped into memory.
    pub fn window(&self) -> std::ops::Range<u64> {
        match self.processor {
            Processor::Avr { .. } => 0x20..self.enable_registers.iter().max().map_or(0x20, |last| last + 1),
            Processor::CortexM => nvic::WINDOW,
            _ => 0..0,
        }
    }

    pub fn is_mapped(&self, address: u64) -> bool {
        self.enable_registers.contains(&address)
            || self.processor == Processor::CortexM && nvic::is_mapped(address)
    }

    /// Reads one byte for which [`Chip::is_mapped`] holds.
    pub fn read(&self, id: MasksId, address: u64) -> Bits {
        match self.enable_registers.iter().position(|&register| register == address) {
            Some(index) => Bits {
                ones: 0,
                unknown: self.masks(id)[MAPPED + index].greatest() | !self.enable_bits(MAPPED + index),
            },
            None => nvic::read(&self.masks(id), address),
        }
    }

    pub fn write(&self, id: MasksId, address: u64, bytes: &[Bits]) -> MasksId {
        self.changed(id, |masks| {
            for (address, byte) in (address..).zip(bytes) {
                if let Some(index) = self.enable_registers.iter().position(|&register| register == address) {
                    masks[MAPPED + index] =
                        Bits { ones: 0, unknown: byte.greatest() & self.enable_bits(MAPPED + index) };
                }
            }
            if self.processor == Processor::CortexM {
                nvic::write(masks, address, bytes);
            }
        })
    }

    fn enable_bits(&self, field: usize) -> u8 {
        self.sources
            .iter()
            .filter_map(|source| source.enable)
            .filter(|(other, _)| *other == field)
            .fold(0, |all, (_, bits)| all | bits)
    }

    /// The sources that can interrupt code that runs at this priority, or in no handler, each with the
    /// least urgent priority at which it can then run.
    pub fn takeable(&self, id: MasksId, running: Option<i32>) -> Vec<(Source, i32)> {
        let masks = self.masks(id);
        let is_enabled =
            |source: &&Source| source.enable.is_none_or(|(field, bits)| masks[field].greatest() & bits != 0);
        let priority = |source: &Source| match self.processor {
            Processor::CortexM => nvic::priority_when_taken(&masks, source.vector, running),
            Processor::Avr { .. } => (masks[Control::Enabled as usize].greatest() != 0).then_some(0),
            _ => Some(0),
        };
        self.sources
            .iter()
            .filter(is_enabled)
            .filter_map(|source| Some((*source, priority(source)?)))
            .collect()
    }

    /// The priority of a handler that was taken at `priority`, now that the masks are `now`.
    pub fn running_priority(&self, vector: usize, priority: i32, then: MasksId, now: MasksId) -> i32 {
        match self.processor {
            Processor::CortexM if then != now => {
                nvic::running_priority(vector, priority, &self.masks(then), &self.masks(now))
            }
            _ => priority,
        }
    }

    /// The masks with which a handler starts.
    pub fn entering(&self, id: MasksId, vector: usize) -> MasksId {
        self.changed(id, |masks| {
            masks[TRAP] = Bits::default();
            if self.processor == Processor::CortexM {
                masks[Control::UsesFloats as usize] = Bits::default();
                masks[Control::Mode as usize] = Bits::default();
                return;
            }
            masks[Control::Enabled as usize] = Bits::default();
            if self.processor == Processor::Arm7 {
                if vector == 7 {
                    masks[Control::FastEnabled as usize] = Bits::default();
                }
                masks[Control::Mode as usize] = Bits::of([0x13, 0x12, 0x11][vector.saturating_sub(5)]);
            }
        })
    }

    /// The depth after the hardware has saved its frame on a stack of this depth.
    pub fn after_frame(&self, id: MasksId, depth: i64, top: u64) -> i64 {
        match self.processor {
            Processor::Avr { long_pc } => depth + 2 + i64::from(long_pc),
            Processor::CortexM => {
                let frame = if self.control(id, Control::UsesFloats).greatest() == 0 { 32 } else { 104 };
                depth + frame + (top as i64).wrapping_sub(depth).rem_euclid(8)
            }
            _ => depth,
        }
    }

    /// Notes that a handler, or another task, has gone from `before` to `after`. Returns whether that is news.
    pub fn note_effect(&self, vector: Option<usize>, before: MasksId, after: MasksId) -> bool {
        let (before, after) = (self.masks(before), self.masks(after));
        // A return from a handler puts back the rest of the core's fields, and a task has its own.
        let first_lasting = if self.processor == Processor::CortexM && vector.is_some() { 0 } else { MAPPED };
        let is_lasting =
            |field: usize| field >= MAPPED || (first_lasting..Control::UsesFloats as usize).contains(&field);
        let table = &mut *self.table.borrow_mut();
        let effect = vector.map_or(&mut table.task_effect, |vector| table.effects.entry(vector).or_default());
        effect.resize(before.len(), 0);
        let mut is_news = false;
        for field in (0..before.len()).filter(|&field| is_lasting(field)) {
            let changed = before[field].join(after[field]).unknown & !before[field].unknown;
            is_news |= changed & !effect[field] != 0;
            effect[field] |= changed;
        }
        if is_news {
            table.closures.clear();
        }
        is_news
    }

    /// The masks after any number of interrupts and switches of task.
    pub fn closed(&self, id: MasksId) -> MasksId {
        if let Some(&closure) = self.table.borrow().closures.get(&id) {
            return closure;
        }
        let sources = self.takeable(id, None);
        let grown = self.changed(id, |masks| {
            let table = self.table.borrow();
            let is_task =
                self.processor == Processor::CortexM && masks[Control::Mode as usize].greatest() != 0;
            let effects = sources.iter().filter_map(|(source, _)| table.effects.get(&source.vector));
            for effect in effects.chain(is_task.then_some(&table.task_effect)) {
                masks.iter_mut().zip(effect).for_each(|(field, &bits)| *field = field.forgetting(bits));
            }
        });
        let closure = if grown == id { id } else { self.closed(grown) };
        self.table.borrow_mut().closures.insert(id, closure);
        closure
    }

    /// The masks once a supervisor call has returned.
    pub fn after_trap(&self, id: MasksId) -> MasksId {
        self.changed(self.closed(self.trapping(id)), |masks| masks[TRAP] = Bits::default())
    }
}
