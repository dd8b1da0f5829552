//! Finds what runs on a stack of its own, and the handlers that can interrupt it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::access::TASK_STACK;
use super::context::{Origin, Role};
use super::exit::Output;
use super::record::{Note, Openness, Start};
use super::{ContextId, Engine};
use crate::chip::{Bits, Chip, MasksId, Source};
use crate::image::Processor;
use crate::ir::{Control, Pc, Space};
use crate::isa::{arm, has};
use crate::value::Value;

/// A handler of Cortex-M is analysed for this many sets of masks, and then for their union.
const MOST_MASKS: usize = 12;

/// Everything that can run.
#[derive(Default)]
pub struct Program {
    pub threads: Vec<Thread>,
    /// By vector, and the masks with which the handler starts.
    pub handlers: BTreeMap<(usize, MasksId), Vec<ContextId>>,
    pub reached: BTreeSet<ContextId>,
    /// The masks under which a kernel starts its tasks.
    pub scheduler: Option<MasksId>,
    /// Vectors that can be taken, and whose handlers are not known.
    pub unresolved_vectors: BTreeSet<usize>,
    pub lacks_vector_table: bool,
}

pub struct Thread {
    pub start: Start,
    pub context: ContextId,
}

struct Exploration<'a> {
    engine: &'a Engine<'a>,
    program: Program,
    starts: Vec<Start>,
    tasks: Vec<Start>,
    /// The masks that have been seen, and those whose handlers are yet to be looked at.
    masks: FxHashSet<MasksId>,
    open: Vec<MasksId>,
    /// For each vector, how many sets of masks it has had, and their union.
    unions: BTreeMap<usize, (usize, MasksId)>,
    has_new_effects: bool,
}

impl Engine<'_> {
    /// One round. Also returns whether handlers or tasks change the masks in a way that was not known.
    pub(super) fn explore(&self) -> (Program, bool) {
        let (image, chip) = (self.algebra.image, self.chip);
        let hosted_main = image.addresses_of("main").next().filter(|_| image.has_imports());
        let first = Start {
            pc: hosted_main.map_or(chip.reset, Pc::at),
            top: chip.initial_stack,
            masks: chip.closed(Chip::AT_RESET),
            registers: self.unknown_registers(),
            task_bytes: None,
        };
        let task =
            |&(pc, bytes): &(Pc, u64)| Start { pc, top: None, task_bytes: Some(bytes), ..first.clone() };
        let mut exploration = Exploration {
            engine: self,
            program: Program::default(),
            tasks: self.settings.tasks.iter().map(task).collect(),
            starts: vec![first],
            masks: FxHashSet::default(),
            open: Vec::new(),
            unions: BTreeMap::new(),
            has_new_effects: false,
        };
        exploration.run();
        (exploration.program, exploration.has_new_effects)
    }

    /// Where a vector leads; `None` if that is not known.
    pub fn handlers(&self, source: &Source) -> Option<Vec<Pc>> {
        if source.entry.is_some() {
            return Some(source.entry.into_iter().collect());
        }
        let (algebra, image) = (self.algebra, self.algebra.image);
        let mut handlers = BTreeSet::new();
        for &table in &*self.vector_tables.borrow() {
            let slot = table + 4 * source.vector as u64;
            let is_beyond = match image.object_at(table) {
                Some(object) => slot >= object.range.end,
                None => image.section(slot).is_none_or(|section| section.range.start > table),
            };
            if is_beyond {
                continue;
            }
            let value = self.memory.borrow().load(
                algebra,
                Space::Data,
                &Value::constant(slot, 32),
                4,
                &mut FxHashSet::default(),
            );
            let pointers = value.likely()?;
            handlers.extend(
                pointers
                    .iter()
                    .filter(|&&pointer| algebra.is_function(pointer))
                    .map(|&pointer| algebra.isa.destination(pointer)),
            );
        }
        Some(handlers.into_iter().collect())
    }
}

impl Exploration<'_> {
    fn run(&mut self) {
        let chip = self.engine.chip;
        let mut started_tasks = (0, None);
        while !self.engine.is_exhausted() {
            if let Some(start) = self.starts.pop() {
                self.start(start);
            } else if let Some(masks) = self.open.pop() {
                self.interrupt(masks);
            } else if started_tasks != (self.tasks.len(), self.program.scheduler) {
                started_tasks = (self.tasks.len(), self.program.scheduler);
                // Without a kernel that is understood, a task may start under any masks that the program has.
                let any = || {
                    self.masks
                        .iter()
                        .copied()
                        .collect::<BTreeSet<_>>()
                        .into_iter()
                        .reduce(|all, masks| chip.join(all, masks))
                };
                let mut masks =
                    chip.entering(self.program.scheduler.or_else(any).unwrap_or(Chip::AT_RESET), 0);
                masks = chip.with_control(masks, Control::Enabled, Bits::of(1));
                if self.engine.algebra.isa.processor == Processor::CortexM {
                    masks = chip.with_control(masks, Control::BasePriority, Bits::of(0));
                    masks = chip.with_control(masks, Control::Mode, Bits::of(1));
                }
                self.starts.extend(
                    self.tasks.iter().map(|task| Start { masks: chip.closed(masks), ..task.clone() }),
                );
            } else {
                return;
            }
        }
    }

    fn start(&mut self, mut start: Start) {
        let (engine, algebra) = (self.engine, self.engine.algebra);
        let is_same = |other: &Start| {
            (other.pc, other.top, other.masks, other.task_bytes)
                == (start.pc, start.top, start.masks, start.task_bytes)
        };
        if let Some(known) =
            self.program.threads.iter().map(|thread| &thread.start).rfind(|other| is_same(other))
        {
            start.registers = known
                .registers
                .iter()
                .zip(&start.registers)
                .map(|(old, new)| algebra.widen(old, new, &[]))
                .collect();
            if start == *known {
                return;
            }
        }
        let is_first = self.program.threads.is_empty();
        let returns = start.task_bytes.is_some() || is_first && !algebra.isa.is_avr();
        // The conventions of x86 align the stack, of which only that is known.
        let aligned = match algebra.isa.processor {
            Processor::X86 { .. } if algebra.image.has_imports() => {
                Some(16 - algebra.isa.call_bytes() as u64)
            }
            Processor::X86 { .. } | Processor::CortexM => Some(0),
            _ => None,
        };
        let origin =
            Origin::Given { registers: &start.registers, top: start.top.or(aligned), has_callers: false };
        let Ok(context) = engine.call(start.pc, origin, start.masks, Role::Root { returns }) else {
            unreachable!("only a callee is inlined")
        };
        let seen = self.visit(context, start.masks);
        if start.task_bytes.is_some() {
            for masks in seen {
                self.has_new_effects |= engine.chip.note_effect(None, start.masks, masks);
            }
        }
        self.program.threads.push(Thread { start, context });
    }

    /// Takes in what a context and its callees have found, and returns the masks that they run under.
    fn visit(&mut self, root: ContextId, masks: MasksId) -> BTreeSet<MasksId> {
        let (contexts, chip) = (self.engine.contexts.borrow(), self.engine.chip);
        let (mut work, mut visited, mut seen) =
            (vec![root], FxHashSet::from_iter([root]), BTreeSet::from([masks]));
        while let Some(id) = work.pop() {
            let record = &contexts[id].record;
            work.extend(record.calls.keys().map(|call| call.callee).filter(|&callee| visited.insert(callee)));
            for openness in record.peaks.keys().chain(record.calls.keys().map(|call| &call.openness)) {
                let &Openness::Masks(masks) = openness else { continue };
                seen.insert(masks);
                if chip.is_trapping(masks)
                    && record.notes.iter().any(|(note, _)| *note == Note::TaskSwitch)
                    && contexts[id].role != Role::Handler
                {
                    self.program.scheduler =
                        Some(self.program.scheduler.map_or(masks, |known| chip.join(known, masks)));
                }
            }
            if self.program.reached.insert(id) {
                for start in &record.starts {
                    let list = if start.task_bytes.is_some() { &mut self.tasks } else { &mut self.starts };
                    if !list.contains(start) {
                        list.push(start.clone());
                    }
                }
            }
        }
        self.open.extend(seen.iter().filter(|&&masks| self.masks.insert(masks)));
        seen
    }

    fn interrupt(&mut self, masks: MasksId) {
        let (engine, chip) = (self.engine, self.engine.chip);
        let is_cortex = engine.algebra.isa.processor == Processor::CortexM;
        let sources = chip.takeable(masks, None);
        let is_open =
            if is_cortex { sources.len() > 1 } else { chip.control(masks, Control::Enabled).greatest() != 0 };
        let is_hosted = matches!(engine.algebra.isa.processor, Processor::X86 { .. });
        self.program.lacks_vector_table |= is_open && !is_hosted && chip.vector_table.is_none();
        for (source, _) in sources {
            let entering = chip.entering(masks, source.vector);
            if self.program.handlers.contains_key(&(source.vector, entering)) {
                continue;
            }
            let Some(entries) = engine.handlers(&source) else {
                self.program.unresolved_vectors.insert(source.vector);
                continue;
            };
            let (count, union) = self.unions.entry(source.vector).or_insert((0, entering));
            (*count, *union) = (*count + 1, chip.join(*union, entering));
            let analysed = if is_cortex && *count > MOST_MASKS { *union } else { entering };
            let contexts =
                entries.into_iter().filter_map(|pc| self.handle(source.vector, pc, analysed)).collect();
            self.program.handlers.insert((source.vector, entering), contexts);
        }
    }

    fn handle(&mut self, vector: usize, pc: Pc, masks: MasksId) -> Option<ContextId> {
        let (engine, isa) = (self.engine, self.engine.algebra.isa);
        let is_cortex = isa.processor == Processor::CortexM;
        let mut registers = engine.unknown_registers();
        if is_cortex {
            registers[usize::from(arm::OTHER_STACK)] = Value::constant(TASK_STACK, 32);
        }
        let origin = Origin::Given { registers: &registers, top: is_cortex.then_some(0), has_callers: false };
        let id = engine.call(pc, origin, masks, Role::Handler).ok()?;
        let (exit, uses_masks) = {
            let context = &engine.contexts.borrow()[id];
            (context.exit.clone(), context.masks.is_some())
        };
        // A handler of the non-maskable interrupt that never returns is a fault, like the other vectors below 11.
        if is_cortex && vector < crate::chip::SUPERVISOR_CALL && exit.is_none() {
            return None;
        }
        self.visit(id, masks);
        let Some(exit) = exit else { return Some(id) };
        self.has_new_effects |= uses_masks && engine.chip.note_effect(Some(vector), masks, exit.masks);
        let is_restored = |register| exit.registers[usize::from(register)] == Output::Entry(register);
        if isa.is_avr() || is_cortex && is_restored(arm::OTHER_STACK) {
            let owed = if is_cortex { isa.preserved } else { crate::ir::mask(isa.paired) };
            let changed = isa.all().filter(|&register| has(owed, register) && !is_restored(register));
            engine
                .volatile_registers
                .set(changed.fold(engine.volatile_registers.get(), |all, register| all | 1 << register));
        }
        Some(id)
    }
}
