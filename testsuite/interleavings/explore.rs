//! The scheduler that tries every interleaving.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use bitan::analysis::{Settings, Site};
use bitan::concrete::{Environment, Machine, Number, Request, Stack, State, Stop};
use bitan_frontend::ir::{FunctionId, Program};
use bitan_frontend::options::{Flags, Unit};
use bitan_frontend::source::{Disk, SourceMap};
use bitan_frontend::target::Target;

use super::generate::{ATOMIC, Action, Generated, Scheduler, TASKS, VARIABLES, WIDE};
use crate::support::Sandbox;

/// How many times handlers are started in one execution.
const INTERRUPTS: u8 = 3;
const SLOTS: usize = 1 + INTERRUPTS as usize;

#[derive(Debug, Default)]
pub struct Seen {
    /// Lines, each with a kind of alarm.
    pub faults: BTreeSet<(usize, &'static str)>,
    /// What `r` has been at the end of each line.
    pub values: BTreeMap<usize, BTreeSet<i64>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Task {
    /// The line that it is about to run, while it is in progress.
    line: Option<usize>,
    has_ended: bool,
    /// Tells the rounds of a loop apart.
    steps: u8,
    r: i64,
    /// The variable that `r` comes from, and whether a handler has written that since.
    source: Option<(usize, bool)>,
    is_masked: bool,
    /// It has reached the barrier, which has not opened yet.
    is_waiting: bool,
}

/// All that the future of an execution depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Schedule {
    /// The main program and the threads, or the main program and then each handler in progress, the innermost last.
    tasks: [Task; SLOTS],
    written: [Option<i64>; VARIABLES],
    is_locked: [bool; 2],
    /// Which handlers those are.
    nested: Vec<usize>,
    is_enabled: [bool; TASKS],
    priorities: [u8; TASKS],
    base: u8,
    interrupts: u8,
}

#[derive(Clone)]
struct Execution<'p> {
    schedule: Schedule,
    state: State<'p>,
    stacks: [Stack<'p>; SLOTS],
}

/// Notes where a `STEP` is reached, and what is shown on the way.
#[derive(Default)]
struct Watcher {
    step: Option<Site>,
    shown: String,
}

impl Environment for Watcher {
    fn input(&mut self, request: &Request) -> Option<Number> {
        self.step = Some(request.site);
        Some(Number::Int(0))
    }

    fn output(&mut self, bytes: &[u8]) {
        self.shown += std::str::from_utf8(bytes).unwrap();
    }
}

struct Explorer<'p> {
    generated: &'p Generated,
    program: &'p Program,
    source: &'p str,
    seen: Seen,
}

/// The variable, and whether it is written.
fn access_of(action: Action) -> Option<(usize, bool)> {
    match action {
        Action::Read(variable) => Some((variable, false)),
        Action::Update(variable) | Action::Write(variable) => Some((variable, true)),
        _ => None,
    }
}

impl<'p> Explorer<'p> {
    fn line_of(&self, site: Site) -> usize {
        self.source[..site.span(self.program).unwrap().start as usize].matches('\n').count() + 1
    }

    fn action(&self, task: &Task) -> Option<Action> {
        Some(self.generated.actions[&task.line?])
    }

    /// Runs a task up to its next `STEP`, and returns what it has shown; `None` after a fault.
    fn advance(
        &mut self,
        execution: &mut Execution<'p>,
        task: usize,
        starts: Option<usize>,
    ) -> Option<Option<i64>> {
        let (mut watcher, mut state) = (Watcher::default(), execution.state.clone());
        state.stack = std::mem::take(&mut execution.stacks[task]);
        if let Some(number) = starts {
            let suffix = if self.generated.has_threads { "" } else { "_IRQHandler" };
            let name = if number == 0 { "main".into() } else { format!("task{number}{suffix}") };
            let index = self.program.functions.iter().position(|function| function.name == name).unwrap();
            let mut machine = Machine::new(state, &mut watcher);
            machine
                .call(FunctionId(index as u32), &[Number::Int(0)][..usize::from(suffix.is_empty())])
                .unwrap();
            state = machine.state;
            execution.schedule.tasks[task] =
                Task { is_masked: self.generated.scheduler == Scheduler::Masking, ..Task::default() };
        }
        let mut stop = None;
        while watcher.step.is_none() && stop.is_none() {
            let mut machine = Machine::new(state, &mut watcher);
            stop = machine.step().err();
            state = machine.state;
        }
        let (own, shown) = (&mut execution.schedule.tasks[task], watcher.shown.parse().ok());
        if let Some((line, value)) = own.line.zip(shown) {
            self.seen.values.entry(line).or_default().insert(value);
        }
        match stop {
            Some(Stop::Fault(site, kind)) => {
                self.seen.faults.insert((self.line_of(site), kind.name()));
                return None;
            }
            Some(Stop::Returned) => *own = Task { has_ended: true, ..Task::default() },
            Some(other) => panic!("{other:?} in\n{}", self.source),
            None => {
                (own.line, own.steps) = (watcher.step.map(|site| self.line_of(site)), own.steps + 1);
                own.r = shown.unwrap_or(own.r);
            }
        }
        execution.stacks[task] = std::mem::take(&mut state.stack);
        execution.state = state;
        Some(shown)
    }

    /// Notes the races of an access that is about to happen.
    fn note_races(&mut self, schedule: &mut Schedule, task: usize, (variable, writes): (usize, bool)) {
        let has_threads = self.generated.has_threads;
        for other in (0..SLOTS).filter(|&other| other != task && variable != ATOMIC) {
            let pending = self.action(&schedule.tasks[other]).and_then(access_of);
            if pending.is_some_and(|(theirs, they_write)| theirs == variable && (writes || they_write))
                && (has_threads || variable == WIDE)
            {
                self.seen.faults.extend(schedule.tasks[other].line.map(|line| (line, "data-race")));
            }
            if let Some((source, is_overwritten)) = &mut schedule.tasks[other].source {
                *is_overwritten |= *source == variable && writes && !has_threads;
            }
        }
    }

    /// Runs the next line of a task, unless it has to wait or faults.
    fn step(&mut self, execution: &Execution<'p>, task: usize) -> Option<Execution<'p>> {
        let (action, mut next) = (self.action(&execution.schedule.tasks[task])?, execution.clone());
        if let Some(access) = access_of(action) {
            self.note_races(&mut next.schedule, task, access);
        }
        let schedule = &mut next.schedule;
        let own = &mut schedule.tasks[task];
        match action {
            Action::Read(variable) => own.source = Some((variable, false)),
            Action::Write(_) => own.source = None,
            Action::Update(variable) if own.source == Some((variable, true)) => {
                self.seen.faults.extend(own.line.map(|line| (line, "data-race")));
            }
            Action::Update(_) => {}
            Action::Lock(lock) => (!std::mem::replace(&mut schedule.is_locked[lock], true)).then_some(())?,
            Action::Unlock(lock) => schedule.is_locked[lock] = false,
            Action::Create(child) => drop(self.advance(&mut next, child, Some(child))?),
            Action::Join(child) => schedule.tasks[child].has_ended.then_some(())?,
            Action::Mask | Action::Unmask => own.is_masked = action == Action::Mask,
            Action::Enable(handler) | Action::Disable(handler) => {
                schedule.is_enabled[handler] = action == Action::Enable(handler)
            }
            Action::Priority(handler, level) => schedule.priorities[handler] = level,
            Action::Base(level) => schedule.base = level,
            Action::Wait => {
                (!std::mem::replace(&mut own.is_waiting, true)).then_some(())?;
                let waiting: Vec<usize> =
                    (0..TASKS).filter(|&task| schedule.tasks[task].is_waiting).collect();
                for &task in waiting.iter().filter(|_| Some(waiting.len()) == self.generated.barrier) {
                    next.schedule.tasks[task].is_waiting = false;
                    self.advance(&mut next, task, None)?;
                }
                return Some(next);
            }
        }
        let shown = self.advance(&mut next, task, None)?;
        if let Some((variable, true)) = access_of(action) {
            next.schedule.written[variable] = shown;
        }
        let Schedule { nested, tasks, .. } = &mut next.schedule;
        if tasks[nested.len()].has_ended {
            nested.pop();
        }
        Some(next)
    }

    fn interrupt(&mut self, execution: &Execution<'p>, handler: usize) -> Option<Execution<'p>> {
        let schedule = &execution.schedule;
        let (nested, priorities) = (&schedule.nested, &schedule.priorities);
        let is_allowed = match self.generated.scheduler {
            Scheduler::Masking => true,
            Scheduler::Nvic => {
                schedule.is_enabled[handler]
                    && (schedule.base == 0 || priorities[handler] < schedule.base)
                    && nested.iter().all(|&other| priorities[handler] < priorities[other])
            }
            _ => {
                let top = nested.last().copied().unwrap_or(0);
                !nested.contains(&handler)
                    && self.generated.priorities.is_none_or(|all| all[handler] > all[top])
            }
        };
        let may_start =
            is_allowed && schedule.interrupts < INTERRUPTS && !schedule.tasks[nested.len()].is_masked;
        let mut next = may_start.then(|| execution.clone())?;
        next.schedule.interrupts += 1;
        next.schedule.nested.push(handler);
        self.advance(&mut next, nested.len() + 1, Some(handler)).map(|_| next)
    }

    fn successors(&mut self, execution: &Execution<'p>) -> Vec<Execution<'p>> {
        if execution.schedule.tasks[0].has_ended {
            Vec::new()
        } else if self.generated.has_threads {
            (0..TASKS).filter_map(|task| self.step(execution, task)).collect()
        } else {
            let running = self.step(execution, execution.schedule.nested.len());
            (1..TASKS).filter_map(|handler| self.interrupt(execution, handler)).chain(running).collect()
        }
    }
}

pub fn explore(generated: &Generated) -> Seen {
    let source = generated.for_interpreter();
    let sandbox = Sandbox::new().with("main.c", &source);
    let unit = Unit { path: sandbox.path("main.c"), flags: Flags::default(), is_stub: false };
    let compiled =
        bitan_frontend::compile(&[unit], &Target::builtin("arm32").unwrap(), &Disk, &SourceMap::default());
    let program = compiled.program.unwrap_or_else(|| panic!("{:?} in\n{source}", compiled.diagnostics));
    let settings = Settings::default();
    let mut explorer = Explorer { generated, program: &program, source: &source, seen: Seen::default() };
    let state = State::new(&program, &settings).unwrap();
    let mut first = Execution { schedule: Schedule::default(), state, stacks: Default::default() };
    explorer.advance(&mut first, 0, Some(0)).unwrap();
    let (mut pending, mut visited) = (vec![first], HashSet::new());
    while let Some(execution) = pending.pop() {
        let successors = explorer.successors(&execution).into_iter();
        pending.extend(successors.filter(|next| visited.insert(next.schedule.clone())));
    }
    explorer.seen
}
