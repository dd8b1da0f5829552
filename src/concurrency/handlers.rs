//! What is known of a program's concurrency before it is analysed: its handlers, and which of its
//! functions start tasks, lock or mask.

use bitan_frontend::ir::{Expr, Function, FunctionId, Program, StatementKind};

use super::assembly;
use super::guard::Lock;
use super::locks::Masking;
use super::models::{self, Role};
use crate::analysis::subject::{find_function, suggestion};
use crate::analysis::{Failure, Settings};
use crate::libc::Model;

/// The Cortex-M exceptions that masking holds back, and those that it does not.
const EXCEPTIONS: [&str; 8] =
    ["SysTick", "PendSV", "SVC", "MemManage", "BusFault", "UsageFault", "SecureFault", "DebugMon"];
const UNMASKABLE: [&str; 2] = ["NMI_Handler", "HardFault_Handler"];
/// How many calls deep the first statement of the program is looked for.
const DEEPEST_WRAPPER: u32 = 4;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Handler {
    pub function: FunctionId,
    pub priority: Option<i64>,
    /// Holding any of these keeps it from running.
    pub masks: Vec<Lock>,
    pub signal: Option<Signal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Signal {
    Number(u8),
    Any,
}

#[derive(Debug)]
pub struct Setup {
    /// Those that are there from the start.
    pub(super) handlers: Vec<Handler>,
    /// For each function.
    pub(super) roles: Vec<Option<Role>>,
    pub(super) has_threads: bool,
    has_signals: bool,
}

fn is_recognised(function: &Function) -> bool {
    let name = function.name.as_str();
    function.is_interrupt
        || name.ends_with("_IRQHandler")
        || name.strip_suffix("_Handler").is_some_and(|stem| EXCEPTIONS.contains(&stem))
        || UNMASKABLE.contains(&name)
        || name.starts_with("__vector_")
        // Without its header, `ISR(vector) { ... }` defines a function of that name.
        || name == "ISR"
}

impl Setup {
    pub fn new(program: &Program, settings: &Settings) -> Result<Setup, Failure> {
        let conventions = &settings.conventions;
        let named = settings.interrupts.iter().map(|name| find_function(program, name, "interrupt handler"));
        let mut functions = named.collect::<Result<Vec<_>, _>>()?;
        let is_handler = |function: &Function| {
            function.body.is_some() && is_recognised(function) && !settings.entries.contains(&function.name)
        };
        let all = || (0..).map(FunctionId).zip(&program.functions);
        functions.extend(all().filter(|(_, function)| is_handler(function)).map(|(id, _)| id));
        functions.sort_unstable();
        functions.dedup();
        let name_of = |id: &FunctionId| program.functions[id.index()].name.as_str();
        for name in conventions.priorities.keys() {
            find_function(program, name, "handler with a priority")?;
        }
        for name in conventions.masks.iter().flat_map(|mask| &mask.handlers) {
            if !functions.iter().any(|id| name_of(id) == name) {
                let hint = suggestion(name, functions.iter().map(name_of));
                let message = format!("a mask is given for `{name}`, which is no interrupt handler{hint}");
                return Err(Failure::BadSettings { message });
            }
        }
        let handler = |id: &FunctionId| {
            let name = name_of(id);
            let groups = (0..).zip(&conventions.masks);
            let own = groups.filter(|(_, mask)| mask.handlers.iter().any(|handler| handler == name));
            let global = (!UNMASKABLE.contains(&name)).then_some(Lock::Interrupts);
            Handler {
                function: *id,
                priority: conventions.priorities.get(name).copied(),
                masks: global.into_iter().chain(own.map(|(group, _)| Lock::Handlers(group))).collect(),
                signal: None,
            }
        };
        let roles: Vec<_> =
            program.functions.iter().map(|function| models::role_of(function, conventions)).collect();
        Ok(Setup {
            handlers: functions.iter().map(handler).collect(),
            has_threads: roles.iter().flatten().any(Role::starts_thread),
            has_signals: roles.iter().flatten().any(|role| matches!(role, Role::Install(_))),
            roles,
        })
    }

    pub fn is_concurrent(&self) -> bool {
        self.has_threads || self.has_handlers()
    }

    pub(super) fn has_handlers(&self) -> bool {
        self.has_signals || !self.handlers.is_empty()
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
                Some(StatementKind::Assembly(assembly)) => return assembly::only_masks(&assembly.text),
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

fn is_inert(statement: &StatementKind) -> bool {
    matches!(
        statement,
        StatementKind::Enter(_)
            | StatementKind::Zero(_)
            | StatementKind::Unset(_)
            | StatementKind::Assign { value: Expr::Int(_), .. }
    )
}
