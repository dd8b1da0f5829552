//! One pass of abstract interpretation over the whole program.
//!
//! A function that takes a state and returns `None` has found that no execution goes on.

mod allocation;
mod budget;
mod calls;
mod control;
mod entry;
mod globals;
mod jobs;
mod observers;
mod operations;
mod stages;
mod tasks;
mod wraps;

use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use bitan_frontend::ir::{FunctionId, SiteId};
use bitan_memory::{BlockId, Context, Space};
pub(crate) use calls::call::{Argument, Returns};
pub(crate) use calls::frame::VARIADIC_SLOT;
pub(crate) use control::partition::Path;
pub(crate) use globals::Reserved;
pub(crate) use operations::access::{Mode, Need};
use rustc_hash::FxHashMap;
pub use stages::{Solutions, StageMemo};

use super::plan::Plan;
use super::record::{Event, Journal, Log};
use super::subject::Subject;
use super::{AlarmKind, Site};
use crate::concurrency::World;

/// Why a pass has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Cancelled,
    OutOfTime,
    OverBudget,
}

macro_rules! counters {
    ($($(#[$doc:meta])* $field:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Counters {
            $($(#[$doc])* pub $field: u64,)*
        }

        impl Counters {
            pub fn add(&mut self, other: &Counters) {
                $(self.$field += other.$field;)*
            }

            pub fn named(&self) -> Vec<(&'static str, u64)> {
                vec![$(($name, self.$field),)*]
            }
        }
    };
}

counters! {
    passes "passes",
    work "work",
    transfers "transfers",
    forks "forks",
    joins "joins",
    /// Cells, facts and pivots that merges, weak accesses and relations have visited.
    visited "join nodes visited",
    rounds "fixpoint rounds",
    calls "calls",
    contexts "contexts",
    /// Calls that an earlier result has answered.
    reused "cache hits",
    jobs "jobs",
    stage_runs "runs of stages",
    /// Unknown values that the program has read.
    inputs "inputs read",
    /// Loops and recursions that would have been unrolled further with a larger budget.
    cut_short "unrollings cut short",
}

impl Counters {
    /// Those of a call that an earlier result has answered.
    fn hit() -> Counters {
        Counters { reused: 1, ..Counters::default() }
    }
}

/// A call in progress.
#[derive(Clone, Debug)]
struct Activation {
    function: FunctionId,
    /// The statement that is running.
    site: SiteId,
    /// The index of its first stack block, and of the first one after its own.
    stack: std::ops::Range<u32>,
    /// Where an aggregate result goes.
    result_address: Option<bitan_memory::Value>,
    /// The work and the forks of the pass when it began.
    started: (u64, u64),
    /// Kept once the function is known to recurse.
    arguments: Vec<bitan_memory::Scalar>,
    resumptions: Vec<calls::jumps::Resumption>,
    /// Its registers during its latest call, kept only for the search for leaks.
    waiting: Option<bitan_memory::Registers>,
}

impl Activation {
    /// Without the states of the jumps that it has caught.
    fn without_jumps(&self) -> Activation {
        let resumptions = self.resumptions.iter().map(calls::jumps::Resumption::without_jumps).collect();
        Activation { resumptions, arguments: Vec::new(), waiting: None, ..self.clone() }
    }

    /// A caller of which nothing is known but the place of its call.
    fn outside(Site { function, id: site }: Site) -> Activation {
        let (stack, result_address, started, arguments, resumptions, waiting) = Default::default();
        Activation { function, site, stack, result_address, started, arguments, resumptions, waiting }
    }
}

/// How often the monitor and the limits are looked at, in statements.
const POLL_PERIOD: u64 = 1024;

pub struct Engine<'a> {
    pub subject: &'a Subject<'a>,
    pub plan: Plan,
    pub context: Rc<Context>,
    pub journal: Journal,
    pub counters: Counters,
    pub library: crate::libc::Objects,
    /// Only in a concurrent program.
    pub world: Option<Box<World>>,
    /// Counts the steps that depend on more than the blocks that they touch, and so cannot be cached.
    pub unrepeatable: u64,
    /// Counts the blocks that have become known to other tasks.
    pub sharings: u64,
    stack_base: u32,
    work_before_task: u64,
    stop: Option<Stop>,
    activations: Vec<Activation>,
    /// The first check of the running statement that failed for certain.
    certain_failure: Option<(Site, AlarmKind)>,
    /// Whether the running statement is expected not to return.
    pub is_ending: bool,
    loops: control::Loops,
    calls: calls::Calls,
    other_calls: tasks::OtherCalls,
    stages: stages::Stages<'a>,
    jumps: Vec<calls::jumps::Jump>,
    allocation_sites: allocation::AllocationSites,
    origins: observers::origins::Origins,
    /// The operands of the last undecided test that led to an assertion.
    last_asserted: Option<[bitan_memory::Value; 2]>,
    /// Whether the running function is one that the plan's relations and partitions are for.
    is_in_focus: bool,
    is_in_callback: bool,
    is_exiting: bool,
    is_audit: bool,
    /// Whether nothing observes the operations of an expression, so that constants may be folded.
    may_fold: bool,
    auditor: wraps::Auditor,
    /// The statement before which variables are watched, in each function that has been asked.
    watched: FxHashMap<FunctionId, Option<u32>>,
    /// Work that probes have caused, which no budget pays for.
    unbilled_work: u64,
    /// The caller's registers for the second return of the running `setjmp`, which is its last way out.
    resumed_registers: Option<bitan_memory::Registers>,
}

impl<'a> Engine<'a> {
    pub fn new(subject: &'a Subject<'a>, plan: Plan) -> Engine<'a> {
        let context = Rc::new(Context::new(subject.machine(), subject.domains()));
        Engine::with(subject, plan, context, crate::libc::Objects::new(subject.program))
    }

    fn with(
        subject: &'a Subject<'a>,
        plan: Plan,
        context: Rc<Context>,
        library: crate::libc::Objects,
    ) -> Engine<'a> {
        context.relational.set(plan.is_relational);
        Engine {
            journal: Journal::default(),
            counters: Counters { passes: 1, ..Counters::default() },
            calls: calls::Calls::default(),
            other_calls: tasks::OtherCalls::default(),
            stages: stages::Stages::default(),
            library,
            world: None,
            unrepeatable: 0,
            sharings: 0,
            stack_base: 0,
            work_before_task: 0,
            stop: None,
            activations: Vec::new(),
            certain_failure: None,
            is_ending: false,
            loops: control::Loops::default(),
            jumps: Vec::new(),
            allocation_sites: allocation::AllocationSites::default(),
            origins: observers::origins::Origins::default(),
            last_asserted: None,
            is_in_focus: true,
            is_in_callback: false,
            is_exiting: false,
            is_audit: subject.settings.is_audit,
            may_fold: !subject.settings.is_audit && subject.settings.watch != super::Watch::Accesses,
            auditor: wraps::Auditor::default(),
            watched: FxHashMap::default(),
            unbilled_work: 0,
            resumed_registers: None,
            subject,
            plan,
            context,
        }
    }

    pub fn run(&mut self) -> Result<Rc<Log>, Stop> {
        let log = self.journal.open_log();
        if self.subject.concurrency.is_concurrent() {
            self.run_tasks();
        } else {
            self.run_program();
        }
        self.journal.push(Event::Lost(self.context.ledger.lost_sites()));
        let log = self.journal.close_log(log);
        self.stop.map_or(Ok(log), Err)
    }

    pub fn counters(&self) -> Counters {
        let mut all = Counters { visited: self.context.work.get(), ..self.counters };
        all.add(&self.stages.counters);
        Counters { work: self.work(), ..all }
    }

    #[cold]
    fn poll(&mut self) {
        let monitor = self.subject.monitor;
        monitor.work.fetch_add(POLL_PERIOD, Ordering::Relaxed);
        self.publish_place();
        self.set_focus(self.is_in_focus);
        if monitor.cancel.load(Ordering::Relaxed) {
            self.stop = Some(Stop::Cancelled);
        } else if self.subject.settings.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.stop = Some(Stop::OutOfTime);
        } else if self.own_work() > self.plan.limit {
            self.stop = Some(Stop::OverBudget);
        }
    }

    fn publish_place(&self) {
        if let (false, Ok(mut place)) = (self.activations.is_empty(), self.subject.monitor.place.try_lock()) {
            *place = Some(self.subject.span(self.here()));
        }
    }

    fn activation(&self) -> &Activation {
        self.activations.last().expect("a function is running")
    }

    /// The running statement.
    pub fn here(&self) -> Site {
        Site { function: self.activation().function, id: self.activation().site }
    }

    /// The index of the first stack block that no call in progress uses.
    pub fn stack_top(&self) -> u32 {
        match self.calls.boundary().filter(|boundary| boundary.depth == self.activations.len()) {
            Some(boundary) => boundary.stack_top(),
            None => self.activations.last().map_or(self.stack_base, |activation| activation.stack.end),
        }
    }

    pub fn function_block(id: FunctionId) -> BlockId {
        BlockId::new(Space::Function, id.0, 1)
    }
}

impl Drop for Engine<'_> {
    /// After a panic, this tells the user which line was being analysed.
    fn drop(&mut self) {
        self.publish_place();
    }
}
