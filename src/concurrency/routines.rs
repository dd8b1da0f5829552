//! Running code that is written in assembly: what it names may change, or be called, any number of times.

use bitan_frontend::ir::{FunctionId, Routine};
use bitan_memory::{BlockId, Scalar, Space, State, Value};
use rustc_hash::FxHashSet;

use super::chip::Chip;
use super::instructions::{self, Step};
use crate::analysis::engine::{Engine, Mode};

/// The linker has followed its jumps and calls, but for those through a register.
pub(super) fn steps(chip: &Chip, routine: &Routine) -> Vec<Step> {
    const TRANSFERS: [&str; 15] = [
        "bl", "call", "rcall", "jal", "tail", "br", "ret", "reta", "retq", "mret", "bx", "jr", "pop",
        "ldmia", "iret",
    ];
    let is_own = |operation: &str, _: &str| chip.is_branch(operation) || TRANSFERS.contains(&operation);
    // The return from a handler puts back the mask of what it has interrupted.
    let lines = routine.instructions.lines().filter(|line| *line != "reti");
    let mut steps = instructions::steps(chip, lines, is_own);
    steps.extend(routine.calls_unknown.then_some(Step::Unknown));
    steps
}

/// Whether running it changes nothing that the analysis follows.
pub(super) fn is_inert(routine: &Routine) -> bool {
    routine.calls.is_empty() && routine.globals.is_empty() && !routine.calls_unknown
}

/// Gives unknown contents to some globals and to all that they lead to. Returns the functions among that.
pub(super) fn change_named(engine: &mut Engine, state: &mut State, routine: &Routine) -> Vec<FunctionId> {
    let named = routine.globals.iter().map(|&id| engine.global_block(id)).collect();
    change_all(engine, state, named)
}

/// Runs a thread whose function has no body: it may change whatever its argument leads to.
pub(super) fn run_unknown(engine: &mut Engine, state: &mut State, argument: Option<Value>) {
    let given: Vec<BlockId> = argument.iter().filter_map(Value::loose_set).flat_map(Scalar::blocks).collect();
    let functions = change_all(engine, state, given.clone());
    call_any(engine, state, functions, |engine, state| drop(change_all(engine, state, given.clone())));
    state.set_register(0, state.env.fresh(bitan_memory::Pointer::unknown().into()));
}

fn change_all(engine: &mut Engine, state: &mut State, mut pending: Vec<BlockId>) -> Vec<FunctionId> {
    let (mut seen, mut functions) = (FxHashSet::default(), Vec::new());
    while let Some(block) = pending.pop() {
        if !seen.insert(block) {
        } else if block.space() == Space::Function {
            functions.push(FunctionId(block.index()));
        } else if state.header(block).is_some() {
            if engine.world.is_some() {
                engine.before_shared_access(state, &Value::address(block, 0), u64::MAX, Mode::Read);
            }
            let cells = state.block(block).into_iter().flat_map(|block| block.cells());
            pending.extend(cells.filter_map(|cell| cell.value.loose_set()).flat_map(Scalar::blocks));
            state.scramble(block, true);
        }
    }
    if engine.world.is_some() {
        engine.finish_shared_writes([state]);
    }
    functions
}

pub(super) fn run(engine: &mut Engine, state: &mut State, routine: &Routine) {
    let subject = engine.subject;
    if engine.world.is_some() {
        engine.processor(state).follow(subject.concurrency.steps_of(&routine.instructions), Vec::new());
    }
    let mut functions = change_named(engine, state, routine);
    functions.extend(routine.calls.iter().map(|call| call.function));
    call_any(engine, state, functions, |engine, state| drop(change_named(engine, state, routine)));
}

/// Calls the C functions that the text of an `asm` statement names.
pub(super) fn call_named_in(engine: &mut Engine, state: &mut State, text: &str) {
    let functions = engine.subject.concurrency.functions_named_in(text).to_vec();
    call_any(engine, state, functions, |_, _| {});
}

fn call_any(
    engine: &mut Engine,
    state: &mut State,
    mut functions: Vec<FunctionId>,
    after: impl Fn(&mut Engine, &mut State),
) {
    let subject = engine.subject;
    // A jump to the start is a reset, and the run from there has been analysed.
    functions.retain(|&id| subject.function(id).body.is_some() && !subject.concurrency.startup.includes(id));
    functions.sort_unstable();
    functions.dedup();
    if !functions.is_empty() {
        *state = engine.repeat(state.clone(), &functions, |engine, state, &function| {
            let mut state = engine.call_from_outside(state, function)?;
            after(engine, &mut state);
            Some(state)
        });
    }
}

impl Engine<'_> {
    /// Covers what a function without a body may do to the processor, and all that its assembly names.
    pub(super) fn follow_outside_code(&mut self, state: &mut State, callee: Option<FunctionId>) {
        let subject = self.subject;
        if let Some(routine) = callee.and_then(|callee| subject.program.machine_code.routine(callee)) {
            return run(self, state, routine);
        }
        let is_known = |callee| subject.function(callee).is_system || subject.model(callee).is_some();
        if self.world.is_some() && !callee.is_some_and(is_known) {
            self.processor(state).lose_control();
        }
    }
}
