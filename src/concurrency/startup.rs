//! What runs from the reset to `main`.

use bitan_frontend::ir::{FunctionId, Program, RoutineCall};
use bitan_memory::{State, Value};

use super::routines;
use super::vectors::{Finder, is_main, is_runtime_start};
use crate::analysis::Settings;
use crate::analysis::engine::Engine;
use crate::libc::LibraryCall;

#[derive(Debug, Default)]
pub(super) struct Startup {
    /// Whether the chip is as a reset leaves it when the program starts.
    pub is_reset: bool,
    reset: Option<FunctionId>,
    main: Option<FunctionId>,
    /// The C functions that are called first, in order.
    calls: Vec<RoutineCall>,
    /// The C function that then goes on to `main` itself, or that takes its place.
    last: Option<FunctionId>,
    /// Whether `last` calls the library's code that runs the constructors.
    runs_constructors: bool,
}

impl Startup {
    pub fn new(finder: &Finder, settings: &Settings, reset: Option<FunctionId>) -> Startup {
        let program = finder.program;
        let function = |id: FunctionId| &program.functions[id.index()];
        let main = (0..).map(FunctionId).zip(&program.functions).find(|(_, function)| is_main(function));
        let mut startup = Startup { reset, main: main.map(|(id, _)| id), ..Startup::default() };
        if let [entry] = &settings.entries[..] {
            let is_reset = reset.is_some_and(|reset| function(reset).name == *entry);
            startup.is_reset = is_reset || entry == "main" || entry == "Reset_Handler";
        }
        if !settings.entries.is_empty() {
            return startup;
        }
        startup.is_reset = main.is_some() || reset.is_some();
        let Some(reset) = reset else { return startup };
        let whole = [RoutineCall { function: reset, is_once: false }];
        let calls = program.machine_code.routine(reset).map_or(&whole[..], |routine| &routine.calls);
        let leads_on = |call: &RoutineCall| finder.calls_main(call.function);
        let end = match main {
            Some(_) => calls.iter().position(leads_on),
            None => calls.iter().rposition(|call| function(call.function).body.is_some()),
        };
        for (index, call) in
            calls.iter().enumerate().filter(|(_, call)| function(call.function).body.is_some())
        {
            if Some(index) == end {
                startup.last = Some(call.function).filter(|&id| !is_main(function(id)));
            } else if !leads_on(call) {
                startup.calls.push(RoutineCall {
                    is_once: call.is_once && end.is_none_or(|end| index < end),
                    ..*call
                });
            }
        }
        let is_library = |id| is_runtime_start(function(id)) || is_constructor_walk(program, id);
        startup.runs_constructors = startup.last.is_some_and(|last| finder.graph.reaches(last, is_library));
        startup
    }

    pub fn includes(&self, function: FunctionId) -> bool {
        [self.reset, self.main, self.last].contains(&Some(function))
    }

    pub fn reset(&self) -> Option<FunctionId> {
        self.reset
    }
}

pub(super) fn is_constructor_walk(program: &Program, id: FunctionId) -> bool {
    let function = &program.functions[id.index()];
    function.body.is_none() && function.name == "__libc_init_array"
}

/// Runs the start-up code. Returns the state in which the constructors and the entries are still to be
/// run, unless that code has seen to them.
pub fn start_up(engine: &mut Engine, mut state: State) -> Option<State> {
    let (program, startup) = (engine.subject.program, &engine.subject.concurrency.startup);
    if engine.subject.concurrency.has_threads {
        engine.thread_data(&mut state).reset();
    }
    // C sees no more of a table in assembly than its name.
    for table in program.machine_code.tables.iter().filter(|table| table.global.is_some()) {
        let functions = table.entries.iter().flatten().copied();
        let callable =
            functions.filter(|&id| !engine.subject.concurrency.is_handler(id) && !startup.includes(id));
        let blocks = callable.map(Engine::function_block).collect();
        engine.escape(&mut state, blocks);
    }
    let routine = startup.reset.and_then(|reset| program.machine_code.routine(reset));
    if let Some(routine) = routine.filter(|_| engine.subject.settings.entries.is_empty()) {
        routines::change_named(engine, &mut state, routine);
    }
    for call in &startup.calls {
        state = match call.is_once {
            true => engine.call_from_outside(state, call.function)?,
            false => engine
                .repeat(state, &[call.function], |engine, state, &id| engine.call_from_outside(state, id)),
        };
    }
    let Some(last) = startup.last else { return Some(state) };
    if !startup.runs_constructors {
        state = construct(engine, state)?;
    }
    engine.call_from_outside(state, last)?;
    engine.end_at_once(bitan_domains::Int::constant(0));
    None
}

fn construct(engine: &mut Engine, state: State) -> Option<State> {
    let mut constructors = engine.subject.program.constructors.iter();
    constructors.try_fold(state, |state, &constructor| engine.call_from_outside(state, constructor))
}

/// The model of the library's function that runs the constructors.
pub(super) fn run_constructors(call: &mut LibraryCall) -> Option<Value> {
    if call.engine.subject.concurrency.startup.runs_constructors {
        call.engine.is_ending = true;
        call.path.state = construct(call.engine, call.path.state.clone())?;
    }
    Some(Value::Uninit)
}

/// The model of the library's start-up code.
pub(super) fn run_main(call: &mut LibraryCall) -> Option<Value> {
    run_constructors(call)?;
    let main = call.engine.subject.concurrency.startup.main?;
    call.engine.is_ending = true;
    let state = call.engine.call_from_outside(call.path.state.clone(), main)?;
    let status = call.any_int();
    call.engine.exit(state, status);
    None
}
