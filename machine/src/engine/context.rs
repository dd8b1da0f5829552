//! Contexts: the results of a function, each for the inputs that it asked for.
//!
//! A function gets exact contexts while they are cheap, and then widened ones. Recursion is followed
//! while the inputs change, so arguments can bound it; otherwise it gets a summary that calls itself.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use bitan_domains::Int;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::exit::Exit;
use super::flow::Run;
use super::graph::{Graph, Learnt};
use super::record::Record;
use crate::chip::MasksId;
use crate::ir::{Binary, Pc, Register, Space};
use crate::isa::has;
use crate::state::{Clobber, State};
use crate::term::{Input, Outside, Terms};
use crate::value::{Frames, Shape, Value};

/// A function gets this many exact contexts in any case, and more while their work is within the budget.
const FEWEST_EXACT: usize = 6;
const MOST_EXACT: usize = 256;
const EXACT_WORK: u64 = 20_000;
/// An argument below this may choose what the function does, so widening keeps it apart.
const MODES: u64 = 3;
/// Recursion is followed to this depth, which a byte can count to, and for this much work.
const DEEPEST_RECURSION: usize = 260;
const RECURSION_WORK: u64 = 400_000;

pub type ContextId = usize;

type Inputs = Vec<(Input, Value)>;

pub struct Context {
    pub entry: Pc,
    pub record: Record,
    pub(super) role: Role,
    pub(super) inputs: Inputs,
    /// The masks at entry, if they matter.
    pub(super) masks: Option<MasksId>,
    /// `None` if it does not return.
    pub(super) exit: Option<Rc<Exit>>,
    /// How many changes of memory the round had made before.
    pub(super) started: usize,
    pub(super) is_valid: bool,
    /// The function was active already.
    is_nested: bool,
    work: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Callee,
    Handler,
    /// The outermost function on a stack, which has no return address if it has set that stack up.
    Root {
        returns: bool,
    },
}

#[derive(Default)]
pub struct Function {
    pub learnt: Learnt,
    /// With the number of inlined subroutines that it was made for.
    pub graph: Option<(Rc<Graph>, usize)>,
    contexts: Vec<ContextId>,
    /// What widened contexts take their inputs to be. Functions and stack addresses are kept apart.
    widened: FxHashMap<(Input, Option<u64>), Value>,
    /// The recursion that is being analysed has not come to an end by itself.
    has_endless_recursion: bool,
}

pub struct Active {
    entry: Pc,
    inputs: Rc<RefCell<Inputs>>,
    work_before: u64,
    /// For the summary of a recursion: its context, and the registers that it takes for constant.
    summary: Option<(ContextId, MasksId, Constants)>,
}

type Constants = Vec<(Register, u64)>;

/// Where a function's inputs come from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Caller { terms: &'a Terms<'a>, state: &'a State },
    Given { registers: &'a [Value], top: Option<u64>, has_callers: bool },
}

/// The callee must be analysed as a part of its caller.
pub struct Irregular;

/// The surroundings of one run through a function.
pub struct Entry<'a> {
    engine: &'a Engine<'a>,
    pub pc: Pc,
    pub role: Role,
    pub origin: Origin<'a>,
    is_widened: bool,
    inputs: Rc<RefCell<Inputs>>,
    pub reads: RefCell<FxHashSet<u64>>,
    pub uses_masks: Cell<bool>,
}

impl Function {
    pub fn forget_invalid(&mut self, contexts: &[Context]) {
        self.contexts.retain(|&id| contexts[id].is_valid);
    }
}

impl Origin<'_> {
    fn input(&self, engine: &Engine, input: Input) -> Value {
        let (algebra, isa) = (engine.algebra, engine.algebra.isa);
        let (terms, state) = match *self {
            Origin::Caller { terms, state } => (terms, state),
            Origin::Given { registers, top, has_callers } => {
                let unknown = |bits| if has_callers { algebra.junk(bits) } else { algebra.any(bits) };
                return match input {
                    Input::Register(register) => registers[usize::from(register)].clone(),
                    Input::Pair(low) => algebra.binary(
                        Binary::Concat,
                        &registers[usize::from(low) + 1],
                        &registers[usize::from(low)],
                    ),
                    Input::Stack { size, .. } => unknown(8 * size),
                    Input::Alignment => top.map_or_else(|| algebra.any(4), |top| Value::constant(top, 4)),
                    Input::Span { .. } | Input::Exposed => unknown(8),
                };
            }
        };
        let origin = terms.value(state.stack_pointer(isa));
        let moved =
            |offset: i64| algebra.binary(Binary::Add, origin, &Value::constant(offset as u64, origin.bits));
        let value = match input {
            Input::Register(register) => terms.value(state.get(register)).clone(),
            Input::Pair(low) => terms.value(&state.pair(terms, low)).clone(),
            Input::Stack { offset, size } => {
                terms.value(&state.load(terms, &moved(offset).with_frames(Frames::ALL), size)).clone()
            }
            Input::Span { start, end } => {
                let part = Clobber { start, end, frames: Frames::ALL, is_bounded: false }.in_caller(origin);
                algebra.any(8).with_frames(state.pointed_into(terms, part))
            }
            Input::Exposed => algebra.any(8).with_frames(state.exposed | terms.ask(Input::Exposed).frames),
            Input::Alignment => {
                return algebra.binary(
                    Binary::Add,
                    &algebra.wrapped(&origin.int, 4),
                    &terms.ask(Input::Alignment),
                );
            }
        };
        algebra.rebased(&value, origin, true)
    }
}

impl Outside for Entry<'_> {
    fn input(&self, input: Input) -> Value {
        if let Some((_, value)) = self.inputs.borrow().iter().find(|(known, _)| *known == input) {
            return value.clone();
        }
        let algebra = self.engine.algebra;
        let mut value = self.origin.input(self.engine, input);
        if self.is_widened {
            let is_function = |&pointer: &u64| {
                algebra.image.has_symbols() && value.bits > 8 && algebra.is_function(pointer)
            };
            let class = if value.is_number() {
                value.as_constant().filter(|number| *number < MODES || is_function(number))
            } else {
                Some(u64::MAX)
            };
            let functions = &mut *self.engine.functions.borrow_mut();
            let widened =
                functions.entry(self.pc).or_default().widened.entry((input, class)).or_insert(value.clone());
            *widened = algebra.widen(widened, &value, &[]);
            value = widened.clone();
        }
        self.inputs.borrow_mut().push((input, value.clone()));
        value
    }

    fn word(&self, space: Space, address: &Value, bytes: Value) -> Value {
        let algebra = self.engine.algebra;
        let is_device = space == Space::Data
            && address
                .as_constant()
                .is_some_and(|address| !algebra.image.is_ram(algebra.isa.base(space) + address));
        if !address.is_number() || address.frames != Frames::NONE || is_device {
            return bytes;
        }
        let word = self.engine.memory.borrow().load(algebra, space, address, 2, &mut self.reads.borrow_mut());
        if space == Space::Program {
            return algebra.meet(&word, &bytes.int).unwrap_or(bytes);
        }
        // An interrupt can come between the two loads, or between two stores, and then any bytes meet.
        match (&word.shape, word.listed()) {
            (_, Some(words)) if bytes.members(words.len()).is_some_and(|mixed| mixed == words) => word,
            _ if bytes.int.is_constant() => bytes,
            _ => match algebra.blurred(&word).shape {
                Shape::Any => bytes,
                shape => Value { shape, ..bytes },
            },
        }
    }
}

impl<'a> Engine<'a> {
    /// The context that covers a call.
    pub(super) fn call(
        &self,
        pc: Pc,
        origin: Origin,
        masks: MasksId,
        role: Role,
    ) -> Result<ContextId, Irregular> {
        let known = self.functions.borrow_mut().entry(pc).or_default().contexts.clone();
        let depth = self.active.borrow().iter().filter(|active| active.entry == pc).count();
        let is_widened = role == Role::Callee && depth == 0 && {
            let contexts = self.contexts.borrow();
            let outermost = known.iter().map(|&id| &contexts[id]).filter(|context| !context.is_nested);
            let (count, work) =
                outermost.fold((0, 0), |(count, work), context| (count + 1, work + context.work));
            count >= MOST_EXACT || count >= FEWEST_EXACT && work > EXACT_WORK
        };
        let mut actual: Inputs = Vec::new();
        let mut matches = |inputs: &Inputs, is_exact: bool| {
            inputs.iter().all(|(input, value)| {
                let index = actual.iter().position(|(known, _)| known == input).unwrap_or_else(|| {
                    actual.push((*input, origin.input(self, *input)));
                    actual.len() - 1
                });
                *value == actual[index].1 || !is_exact && self.algebra.includes(value, &actual[index].1)
            })
        };
        for is_exact in [true, false].into_iter().take(1 + usize::from(is_widened)) {
            let contexts = self.contexts.borrow();
            let fits = |&id: &ContextId| {
                let context = &contexts[id];
                context.is_valid
                    && context.role == role
                    && context.masks.is_none_or(|own| own == masks)
                    && matches(&context.inputs, is_exact)
            };
            if let Some(id) = known.iter().copied().find(fits) {
                return Ok(id);
            }
        }
        if let (Origin::Caller { terms, state }, 1..) = (origin, depth) {
            let (inputs, work_before) = {
                let active = self.active.borrow();
                let mut own = active.iter().filter(|active| active.entry == pc);
                let outermost = own.next().expect("the function is active");
                (own.next_back().unwrap_or(outermost).inputs.borrow().clone(), outermost.work_before)
            };
            let is_endless = depth >= DEEPEST_RECURSION
                || self.work.get() - work_before > RECURSION_WORK
                || matches(&inputs, true);
            let is_endless = {
                let functions = &mut *self.functions.borrow_mut();
                let function = functions.entry(pc).or_default();
                function.has_endless_recursion |= is_endless;
                function.has_endless_recursion
            };
            if is_endless {
                return self.summarise(pc, terms, state, &inputs);
            }
        }
        let id = self.allocate(pc, role);
        let result = self.analyse(id, origin, masks, is_widened, None);
        if depth == 0 {
            self.functions.borrow_mut().entry(pc).or_default().has_endless_recursion = false;
        }
        result?;
        self.functions.borrow_mut().entry(pc).or_default().contexts.push(id);
        Ok(id)
    }

    pub(super) fn is_active(&self, entry: Pc) -> bool {
        self.active.borrow().iter().any(|active| active.entry == entry)
    }

    fn allocate(&self, entry: Pc, role: Role) -> ContextId {
        let (started, is_nested) = (self.memory.borrow().changes.len(), self.is_active(entry));
        let contexts = &mut *self.contexts.borrow_mut();
        let (record, inputs) = Default::default();
        contexts.push(Context {
            entry,
            record,
            role,
            inputs,
            masks: None,
            exit: None,
            started,
            is_valid: true,
            is_nested,
            work: 0,
        });
        contexts.len() - 1
    }

    /// A context for any arguments but the constants that the recursion passes on unchanged.
    fn summarise(
        &self,
        pc: Pc,
        terms: &Terms,
        state: &State,
        outer: &Inputs,
    ) -> Result<ContextId, Irregular> {
        let (algebra, isa) = (self.algebra, self.algebra.isa);
        let constant = |register| terms.value(state.get(register)).as_constant();
        let summaries: Vec<_> = self
            .active
            .borrow()
            .iter()
            .filter(|active| active.entry == pc)
            .filter_map(|active| active.summary.clone())
            .collect();
        let covers = |(_, masks, fixed): &&(ContextId, MasksId, Vec<(Register, u64)>)| {
            *masks == state.masks && fixed.iter().all(|&(register, value)| constant(register) == Some(value))
        };
        if let Some((id, ..)) = summaries.iter().find(covers) {
            return Ok(*id);
        }
        let before = |register: Register| {
            outer.iter().find_map(|(input, value)| match *input {
                Input::Register(own) if own == register => value.as_constant(),
                Input::Pair(low) if low == register & !1 => {
                    value.as_constant().map(|word| word >> (8 * (register & 1)) & 0xff)
                }
                _ => None,
            })
        };
        let is_fixed = |register| {
            has(isa.always_live, register)
                || before(register).is_some() && before(register) == constant(register)
        };
        let fixed: Vec<(Register, u64)> = isa
            .all()
            .filter(|&register| is_fixed(register))
            .filter_map(|register| Some((register, constant(register)?)))
            .collect();
        let mut registers: Vec<Value> = isa.all().map(|register| algebra.junk(isa.bits(register))).collect();
        fixed.iter().for_each(|&(register, value)| {
            registers[usize::from(register)] = Value::constant(value, isa.bits(register))
        });
        let id = self.allocate(pc, Role::Callee);
        self.contexts.borrow_mut()[id].masks = Some(state.masks);
        loop {
            let assumed = self.contexts.borrow()[id].exit.clone();
            let origin = Origin::Given { registers: &registers, top: None, has_callers: true };
            self.analyse(id, origin, state.masks, false, Some(fixed.clone()))?;
            let contexts = &mut *self.contexts.borrow_mut();
            let found = contexts[id].exit.take().map(|exit| Rc::new(exit.knowing(&fixed, isa)));
            let grown = match (&assumed, found) {
                (Some(assumed), Some(found)) => Some(Rc::new(assumed.widened(&found, algebra, self.chip))),
                (assumed, found) => found.or(assumed.clone()),
            };
            contexts[id].exit = grown.clone();
            if grown == assumed || self.is_exhausted() {
                self.functions.borrow_mut().entry(pc).or_default().contexts.push(id);
                return Ok(id);
            }
            contexts[id + 1..].iter_mut().for_each(|context| context.is_valid = false);
        }
    }

    fn analyse(
        &self,
        id: ContextId,
        origin: Origin,
        masks: MasksId,
        is_widened: bool,
        fixed: Option<Vec<(Register, u64)>>,
    ) -> Result<(), Irregular> {
        let (pc, role) = (self.contexts.borrow()[id].entry, self.contexts.borrow()[id].role);
        let uses_masks = Cell::new(fixed.is_some());
        let entry = Entry {
            engine: self,
            pc,
            role,
            origin,
            is_widened,
            inputs: Rc::default(),
            reads: RefCell::default(),
            uses_masks,
        };
        let (work_before, summary) = (self.work.get(), fixed.map(|fixed| (id, masks, fixed)));
        self.active.borrow_mut().push(Active {
            entry: pc,
            inputs: entry.inputs.clone(),
            work_before,
            summary,
        });
        let terms = Terms::new(self.algebra, &entry);
        let result = Run::function(self, &terms, &entry, masks);
        self.active.borrow_mut().pop();
        let contexts = &mut *self.contexts.borrow_mut();
        let Ok((exit, mut record)) = result else {
            contexts[id].is_valid = false;
            self.inlined.borrow_mut().insert(pc);
            return Err(Irregular);
        };
        if !entry.uses_masks.get() {
            record.inherit_masks();
        }
        record.reads = entry.reads.take();
        let context = &mut contexts[id];
        context.masks = entry.uses_masks.get().then_some(masks);
        (context.record, context.exit, context.inputs) = (record, exit.map(Rc::new), entry.inputs.take());
        context.work = self.work.get() - work_before;
        Ok(())
    }

    /// Any value in each register.
    pub(super) fn unknown_registers(&self) -> Vec<Value> {
        self.algebra.isa.all().map(|register| self.algebra.any(self.algebra.isa.bits(register))).collect()
    }
}

impl Entry<'_> {
    /// The stack pointer at entry as a number, for a root.
    pub fn top(&self) -> Option<u64> {
        match (self.origin, self.role) {
            (Origin::Given { top, .. }, Role::Root { .. }) => top,
            _ => None,
        }
    }
}

/// An offset from the stack pointer at entry.
pub fn offset(engine: &Engine, offset: i64) -> Value {
    Value::on_stack(Int::constant(offset.into()), engine.algebra.isa.pointer_bits)
}
