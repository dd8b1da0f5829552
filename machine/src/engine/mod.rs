//! Runs a whole program abstractly, until what it stores and what its handlers change are stable.
//!
//! Each round starts from the reset vector, and goes on to the tasks and handlers that it finds. A
//! function's result is kept for every call that gives it the same inputs, in later rounds too, until
//! memory that it has read grows.

mod access;
mod context;
mod exit;
mod flow;
mod graph;
mod lockstep;
mod mapped;
pub mod record;
mod stack_pointer;
mod step;
mod threads;
mod transfer;
pub mod watch;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use context::{Context, ContextId};
pub use threads::{Program, Thread};

use self::context::{Active, Function};
use crate::chip::Chip;
use crate::image::Processor;
use crate::ir::{Flow, Instruction, Pc, Target};
use crate::isa::Registers;
use crate::memory::Memory;
use crate::settings::Resolved;
use crate::value::Algebra;

/// The instructions that are run, in all rounds together, before the analysis gives up.
const MOST_WORK: u64 = 60_000_000;

pub struct Engine<'a> {
    pub algebra: &'a Algebra<'a>,
    pub chip: &'a Chip,
    pub settings: &'a Resolved,
    pub contexts: RefCell<Vec<Context>>,
    pub watch: Option<RefCell<watch::Points>>,
    /// The instructions that have been run.
    pub work: Cell<u64>,
    pub keeps_equalities: bool,
    memory: RefCell<Memory>,
    instructions: RefCell<FxHashMap<Pc, Option<Rc<Instruction>>>>,
    functions: RefCell<FxHashMap<Pc, Function>>,
    /// The calls that are being analysed, outermost first.
    active: RefCell<Vec<Active>>,
    /// Subroutines that compute with their return address, or leave by their caller's. They are part
    /// of whoever calls them.
    inlined: RefCell<FxHashSet<Pc>>,
    /// The registers that some handler does not put back.
    volatile_registers: Cell<Registers>,
    /// The entries of FreeRTOS's functions that make a task.
    task_creators: Vec<u64>,
    vector_tables: RefCell<BTreeSet<u64>>,
}

impl<'a> Engine<'a> {
    pub fn new(algebra: &'a Algebra<'a>, chip: &'a Chip, settings: &'a Resolved) -> Engine<'a> {
        let creators = ["xTaskCreate", "xTaskCreateStatic", "xTaskGenericCreate"];
        let is_creator = |function: &&crate::image::Symbol| creators.contains(&function.name.as_str());
        let creators =
            algebra.image.functions().iter().filter(is_creator).map(|function| function.range.start);
        Engine {
            algebra,
            chip,
            settings,
            contexts: RefCell::default(),
            watch: None,
            work: Cell::new(0),
            keeps_equalities: true,
            memory: RefCell::default(),
            instructions: RefCell::default(),
            functions: RefCell::default(),
            active: RefCell::default(),
            inlined: RefCell::default(),
            volatile_registers: Cell::new(0),
            task_creators: creators.filter(|_| algebra.isa.processor == Processor::CortexM).collect(),
            vector_tables: RefCell::new(chip.vector_table.into_iter().collect()),
        }
    }

    pub fn run(&self) -> Program {
        loop {
            let before = (self.volatile_registers.get(), self.vector_tables.borrow().len());
            let (program, has_new_effects) = self.explore();
            let is_outdated = before != (self.volatile_registers.get(), self.vector_tables.borrow().len());
            let changes = std::mem::take(&mut self.memory.borrow_mut().changes);
            if self.is_exhausted() || changes.is_empty() && !has_new_effects && !is_outdated {
                return program;
            }
            self.memory.borrow_mut().round += 1;
            self.retire(&changes, |context| is_outdated || has_new_effects && context.masks.is_some());
        }
    }

    pub fn rounds(&self) -> u32 {
        self.memory.borrow().round + 1
    }

    pub fn is_exhausted(&self) -> bool {
        self.work.get() > MOST_WORK
    }

    /// Drops the results that have read memory before it changed, or are outdated, and those of their callers.
    fn retire(&self, changes: &[std::ops::Range<u64>], is_outdated: impl Fn(&Context) -> bool) {
        let contexts = &mut *self.contexts.borrow_mut();
        let mut readers: BTreeMap<u64, Vec<ContextId>> = BTreeMap::new();
        let mut callers: FxHashMap<ContextId, Vec<ContextId>> = FxHashMap::default();
        let mut stale = Vec::new();
        for (id, context) in contexts.iter().enumerate().filter(|(_, context)| context.is_valid) {
            context.record.reads.iter().for_each(|&address| readers.entry(address).or_default().push(id));
            context.record.calls.keys().for_each(|call| callers.entry(call.callee).or_default().push(id));
            if is_outdated(context) {
                stale.push(id);
            }
        }
        for (time, change) in changes.iter().enumerate() {
            let readers =
                readers.range(change.start.saturating_sub(7)..change.end).flat_map(|(_, readers)| readers);
            stale.extend(readers.filter(|&&id| contexts[id].started <= time));
        }
        while let Some(id) = stale.pop() {
            if std::mem::take(&mut contexts[id].is_valid) {
                stale.extend(callers.get(&id).into_iter().flatten());
            }
        }
        for context in contexts.iter_mut() {
            context.started = 0;
            if !context.is_valid {
                (context.record, context.inputs, context.exit) = Default::default();
            }
        }
        for function in self.functions.borrow_mut().values_mut() {
            function.forget_invalid(contexts);
        }
    }

    pub fn instruction(&self, pc: Pc) -> Option<Rc<Instruction>> {
        let decode = || {
            let instruction = self.algebra.isa.decode(self.algebra.image, pc)?;
            // Thumb has no long jump but a call.
            if let Flow::Call(Target::Direct(target)) = instruction.flow
                && pc.is_thumb
                && self.algebra.image.function_at(pc.address).is_some_and(|function| {
                    function.range.start < target.address && target.address < function.range.end
                })
                && self
                    .algebra
                    .image
                    .function_at(target.address)
                    .is_some_and(|function| function.range.start != target.address)
            {
                self.inlined.borrow_mut().insert(target);
            }
            Some(Rc::new(instruction))
        };
        self.instructions.borrow_mut().entry(pc).or_insert_with(decode).clone()
    }

    /// Whether a jump goes to the start of another function, which is large enough to be worth sharing.
    fn may_be_tail_call(&self, jump: &Instruction, target: Pc) -> bool {
        const SMALL: u64 = 40;
        self.algebra.image.function_at(target.address).is_some_and(|function| {
            let code = &function.range;
            function.is_typed
                && code.start == target.address
                && code.end - code.start > SMALL
                && !code.contains(&jump.pc.address)
        })
    }

    fn is_inlined(&self, entry: Pc) -> bool {
        self.inlined.borrow().contains(&entry)
    }
}
