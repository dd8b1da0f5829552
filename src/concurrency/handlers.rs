//! What is known of a program's concurrency before it is analysed: its handlers, and which of its
//! functions start tasks, lock or mask.

use bitan_frontend::ir::{Expr, FunctionId, GlobalId, Program, StatementKind};
use rustc_hash::FxHashMap;

use super::call_graph::{CallGraph, statements};
use super::chip::{Chip, Nesting};
use super::guard::Lock;
use super::instructions::{self, Register, Step};
use super::locks::Masking;
use super::models::freertos::Kernel;
use super::models::{self, Role};
use super::nvic::Line;
use super::routines;
use super::startup::Startup;
use super::thread_data::{self, Key};
use super::vectors::{Finder, exception_named};
use crate::analysis::subject::{find_function, suggestion};
use crate::analysis::{Failure, Settings};
use crate::libc::Model;

/// How many calls deep the first statement of the program is looked for.
const DEEPEST_WRAPPER: u32 = 4;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Handler {
    pub function: FunctionId,
    /// As `bitan.toml` gives it.
    pub priority: Option<i64>,
    /// Holding any of these keeps it from running.
    pub masks: Vec<Lock>,
    /// It holds these when it starts.
    pub entry_masks: Vec<Lock>,
    /// Whether nothing but a mask keeps it from pre-empting itself.
    pub may_reenter: bool,
    pub line: Option<Line>,
    pub signal: Option<Signal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    Number(u8),
    Any,
}

impl Handler {
    /// `lines` has an element for each vector that leads to the function.
    pub fn of_interrupt(
        program: &Program,
        settings: &Settings,
        function: FunctionId,
        lines: &[Option<Line>],
    ) -> Handler {
        let (name, conventions) = (&program.functions[function.index()].name, &settings.conventions);
        let groups = (0..).zip(&conventions.masks).filter(|(_, mask)| mask.handlers.contains(name));
        let is_maskable = lines.iter().flatten().copied().chain(exception_named(name)).all(Line::is_maskable);
        let line = if let [line] = lines { *line } else { None };
        let masks = is_maskable.then_some(Lock::Interrupts).into_iter().chain(line.map(Lock::Line));
        let nests_by_mask = Chip::of(&program.target).nesting == Nesting::ByMask;
        let unmasks = program.target.macros.contains_key("__AVR__")
            && program.machine_code.nesting_handlers.contains(&function);
        Handler {
            function,
            priority: conventions.priorities.get(name).copied(),
            masks: masks.chain(groups.map(|(group, _)| Lock::Handlers(group))).collect(),
            entry_masks: (nests_by_mask && !unmasks).then_some(Lock::Interrupts).into_iter().collect(),
            may_reenter: nests_by_mask || lines.len() > 1,
            line,
            signal: None,
        }
    }
}

/// What a text of assembly does.
#[derive(Debug)]
struct Text {
    steps: Vec<Step>,
    /// The C functions that an `asm` statement names.
    functions: Vec<FunctionId>,
}

#[derive(Debug)]
pub struct Setup {
    pub(super) chip: &'static Chip,
    pub(super) startup: Startup,
    /// Those that are there from the start.
    pub(super) handlers: Vec<Handler>,
    /// Those that a table names and no file defines.
    pub(super) missing_handlers: Vec<FunctionId>,
    pub(super) tables: Vec<GlobalId>,
    pub(super) may_install: bool,
    pub(super) uses_base_priority: bool,
    pub(super) kernel: Option<Kernel>,
    pub(super) keys: Vec<Key>,
    /// For each function.
    pub(super) roles: Vec<Option<Role>>,
    pub(super) has_threads: bool,
    has_signals: bool,
    texts: FxHashMap<String, Text>,
}

impl Setup {
    pub fn new(program: &Program, settings: &Settings) -> Result<Setup, Failure> {
        let (chip, graph) = (Chip::of(&program.target), CallGraph::new(program));
        let finder = Finder { program, chip, graph: &graph };
        let (mut vectors, function) = (finder.find(), |id: FunctionId| &program.functions[id.index()]);
        let kernel = Kernel::find(program, &settings.conventions, &graph);
        vectors.handlers.retain(|&id, _| {
            !settings.entries.contains(&function(id).name)
                && !program.machine_code.routine(id).is_some_and(routines::is_inert)
                && !kernel.as_ref().is_some_and(|kernel| kernel.defines(function(id)))
        });
        for name in &settings.interrupts {
            let id = find_function(program, name, "interrupt handler")?;
            vectors.handlers.entry(id).or_insert_with(|| vec![finder.line_named(name)]);
        }
        let is_defined =
            |id: FunctionId| function(id).body.is_some() || program.machine_code.routine(id).is_some();
        let (defined, missing): (Vec<_>, Vec<_>) =
            vectors.handlers.iter().partition(|(id, _)| is_defined(**id));
        let handlers =
            defined.into_iter().map(|(&id, lines)| Handler::of_interrupt(program, settings, id, lines));
        let handlers: Vec<Handler> = handlers.collect();
        check_names(program, settings, &handlers)?;
        let role = |id| models::role_of(program, id, &settings.conventions, kernel.as_ref());
        let roles: Vec<_> = (0..program.functions.len() as u32).map(FunctionId).map(role).collect();
        let texts = read_assembly(program, chip);
        let writes_base = |step: &Step| matches!(step, Step::Write(Register::Base | Register::BaseMax, _));
        Ok(Setup {
            chip,
            startup: Startup::new(&finder, settings, vectors.reset),
            handlers,
            missing_handlers: missing.into_iter().map(|(&id, _)| id).collect(),
            tables: vectors.tables,
            may_install: vectors.may_install,
            uses_base_priority: texts.values().any(|text| text.steps.iter().any(writes_base))
                || program.functions.iter().any(|function| function.name.contains("_BASEPRI")),
            has_threads: roles.iter().flatten().any(Role::starts_thread),
            has_signals: roles.iter().flatten().any(|role| matches!(role, Role::Install(_))),
            keys: thread_data::find_keys(program),
            kernel,
            roles,
            texts,
        })
    }

    pub fn is_concurrent(&self) -> bool {
        self.has_threads || self.has_handlers()
    }

    pub(super) fn has_interrupts(&self) -> bool {
        !self.handlers.is_empty() || !self.missing_handlers.is_empty() || self.may_install
    }

    pub(super) fn has_handlers(&self) -> bool {
        self.has_signals || self.has_interrupts() || self.kernel.is_some()
    }

    pub(super) fn cancels(&self) -> bool {
        self.roles.iter().flatten().any(|role| matches!(role, Role::Cancel(_)))
    }

    pub fn is_handler(&self, function: FunctionId) -> bool {
        self.handlers.iter().any(|handler| handler.function == function)
    }

    pub fn model(&self, function: FunctionId) -> Option<Model> {
        self.roles[function.index()].as_ref().map(Role::model)
    }

    /// For the text of an `asm` statement or of a routine.
    pub(super) fn steps_of(&self, text: &str) -> &[Step] {
        self.texts.get(text).map_or(&[Step::Unknown], |text| &text.steps)
    }

    pub(super) fn functions_named_in(&self, text: &str) -> &[FunctionId] {
        self.texts.get(text).map_or(&[], |text| &text.functions)
    }

    /// Whether a function masks interrupts before it does anything else.
    pub(super) fn masks_at_once(&self, program: &Program, function: FunctionId) -> bool {
        let mut function = function;
        for _ in 0..DEEPEST_WRAPPER {
            if let Some(role) = &self.roles[function.index()] {
                return matches!(role, Role::Mask(Lock::Interrupts, Masking::Disable | Masking::Enter));
            }
            let Some(body) = &program.functions[function.index()].body else { return false };
            let mut statements = body.nodes[0].statements.iter().map(|statement| &statement.kind);
            match statements.find(|kind| !is_inert(kind)) {
                Some(StatementKind::Assembly(assembly)) => {
                    return self.steps_of(&assembly.text) == [Step::Mask(Masking::Disable)];
                }
                Some(StatementKind::Call(call)) => match call.callee {
                    Expr::Function(callee) => function = callee,
                    _ => return false,
                },
                _ => return false,
            }
        }
        false
    }
}

/// Checks the handlers that `bitan.toml` speaks of.
fn check_names(program: &Program, settings: &Settings, handlers: &[Handler]) -> Result<(), Failure> {
    let names = || handlers.iter().map(|handler| program.functions[handler.function.index()].name.as_str());
    for name in settings.conventions.priorities.keys() {
        find_function(program, name, "handler with a priority")?;
    }
    for name in settings.conventions.masks.iter().flat_map(|mask| &mask.handlers) {
        if !names().any(|known| known == name) {
            let hint = suggestion(name, names());
            let message = format!("a mask is given for `{name}`, which is no interrupt handler{hint}");
            return Err(Failure::BadSettings { message });
        }
    }
    Ok(())
}

fn read_assembly(program: &Program, chip: &Chip) -> FxHashMap<String, Text> {
    let defined =
        (0..).map(FunctionId).zip(&program.functions).filter(|(_, function)| function.body.is_some());
    let by_name: FxHashMap<&str, FunctionId> = defined.map(|(id, function)| (&*function.name, id)).collect();
    let mut texts = FxHashMap::default();
    for statement in
        program.functions.iter().filter_map(|function| function.body.as_deref()).flat_map(statements)
    {
        if let StatementKind::Assembly(assembly) = statement
            && !texts.contains_key(&assembly.text)
        {
            let steps = instructions::of_inline(chip, &assembly.text, &program.target);
            let lines = bitan_frontend::assembly::instructions(&assembly.text, &program.target);
            let operands = lines.iter().filter_map(|line| Some(line.split_once(' ')?.1));
            let words =
                operands.flat_map(|text| text.split(|next: char| !next.is_alphanumeric() && next != '_'));
            let named = words.filter_map(|word| by_name.get(word).copied());
            let functions = named.filter(|_| steps.contains(&Step::Unknown)).collect();
            texts.insert(assembly.text.clone(), Text { steps, functions });
        }
    }
    for routine in &program.machine_code.routines {
        texts.insert(
            routine.instructions.clone(),
            Text { steps: routines::steps(chip, routine), functions: Vec::new() },
        );
    }
    texts
}

fn is_inert(statement: &StatementKind) -> bool {
    matches!(
        statement,
        StatementKind::Enter(_)
            | StatementKind::Zero(_)
            | StatementKind::Unset(_)
            | StatementKind::Assign { value: Expr::Int(_), .. }
    )
}
