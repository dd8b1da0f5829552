//! The tasks of a program, as a tree by who starts whom, and which of them can run at the same time.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use bitan_frontend::ir::FunctionId;
use bitan_memory::State;

use super::guard::{Guard, Lock};
use super::handlers::Handler;
use super::interference::Growing;
use super::nvic::Controller;
use super::reuse::Invariants;
use crate::analysis::Site;
use crate::analysis::record::Log;

/// Each task has indices of its own for its stack blocks: the main program the lower half, and the
/// others equal parts of the upper.
const MAIN_STACK: u32 = 1 << 24;
const STACK: u32 = 1 << 15;
pub(super) const MOST_TASKS: usize = (MAIN_STACK / STACK) as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TaskId(pub(super) u16);

impl TaskId {
    pub(super) const MAIN: TaskId = TaskId(0);

    pub(super) fn stack(self) -> std::ops::Range<u32> {
        match u32::from(self.0) {
            0 => 0..MAIN_STACK,
            task => MAIN_STACK + (task - 1) * STACK..MAIN_STACK + task * STACK,
        }
    }

    pub(super) fn owner_of_stack(index: u32) -> TaskId {
        TaskId(index.checked_sub(MAIN_STACK).map_or(0, |above| above / STACK + 1) as u16)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Main,
    /// The threads that one call starts are told apart by an ordinal; `None` stands for all the rest.
    Thread {
        function: FunctionId,
        call: Site,
        /// Tells the callers of the call apart.
        site: u32,
        ordinal: Option<u8>,
    },
    /// A function that one of the operating system's threads calls again and again, holding a lock.
    Job {
        function: FunctionId,
        lock: Option<Lock>,
    },
    Handler(Handler),
}

#[derive(Debug)]
pub(super) struct Task {
    pub kind: Kind,
    pub parent: TaskId,
    /// It, or one of its descendants, starts it again.
    pub is_recursive: bool,
    /// What its parent had running when it was started.
    pub started_among: Vec<TaskId>,
    /// What it had running when it ended.
    pub leaves_running: Vec<TaskId>,
    pub start: Growing<State>,
    pub argument: Growing,
    pub end: Growing<State>,
    pub result: Growing,
    /// Whether it joins threads, and so takes in writes to objects that it never touches.
    pub joins: bool,
    /// Whether it takes items from queues.
    pub receives: bool,
    /// What its latest run observed.
    pub log: Option<Rc<Log>>,
    /// Whether something that its latest run relied on has changed.
    pub is_stale: bool,
    /// The work of its dearest run.
    pub cost: u64,
    pub runs: u32,
    /// Its latest run was against stable interference, and stands while that is narrowed.
    pub is_kept: bool,
    pub invariants: Invariants,
}

impl Task {
    pub fn handler(&self) -> Option<&Handler> {
        if let Kind::Handler(handler) = &self.kind { Some(handler) } else { None }
    }

    pub fn function(&self) -> Option<FunctionId> {
        match self.kind {
            Kind::Main => None,
            Kind::Thread { function, .. }
            | Kind::Job { function, .. }
            | Kind::Handler(Handler { function, .. }) => Some(function),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Tasks {
    all: Vec<Task>,
    pub controller: Controller,
}

impl Index<TaskId> for Tasks {
    type Output = Task;

    fn index(&self, id: TaskId) -> &Task {
        &self.all[usize::from(id.0)]
    }
}

impl IndexMut<TaskId> for Tasks {
    fn index_mut(&mut self, id: TaskId) -> &mut Task {
        &mut self.all[usize::from(id.0)]
    }
}

impl Tasks {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TaskId> + use<> {
        (0..self.all.len() as u16).map(TaskId)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Task> {
        self.all.iter_mut()
    }

    pub fn find(&self, parent: TaskId, kind: &Kind) -> Option<TaskId> {
        self.ids().find(|&id| self[id].parent == parent && self[id].kind == *kind)
    }

    /// The task of this kind and parent, made if it is new; `None` when there are too many.
    pub fn find_or_add(&mut self, parent: TaskId, kind: Kind) -> Option<TaskId> {
        if let Some(known) = self.find(parent, &kind) {
            return Some(known);
        }
        (self.all.len() < MOST_TASKS).then_some(())?;
        self.all.push(Task {
            kind,
            parent,
            is_recursive: false,
            started_among: Vec::new(),
            leaves_running: Vec::new(),
            start: Growing::default(),
            argument: Growing::default(),
            end: Growing::default(),
            result: Growing::default(),
            joins: false,
            receives: false,
            log: None,
            is_stale: true,
            cost: 0,
            runs: 0,
            is_kept: false,
            invariants: Invariants::default(),
        });
        self.ids().next_back()
    }

    /// A task, its parent, and so on up to the main program.
    pub fn lineage(&self, id: TaskId) -> impl Iterator<Item = TaskId> + '_ {
        std::iter::successors(Some(id), |&id| (id != TaskId::MAIN).then(|| self[id].parent))
    }

    /// Whether it may stand for several at once, or for a handler, which nothing waits for.
    pub fn is_plural(&self, id: TaskId) -> bool {
        self.lineage(id).any(|id| {
            self[id].is_recursive
                || matches!(self[id].kind, Kind::Thread { ordinal: None, .. } | Kind::Handler(_))
        })
    }

    /// Whether `id` may be running if these are.
    fn is_among(&self, id: TaskId, running: &[TaskId]) -> bool {
        self.lineage(id).any(|id| running.contains(&id))
    }

    /// Whether `other` may be running at a point with this guard, as far as that point can tell.
    pub fn may_run_during(&self, guard: &Guard, other: TaskId) -> bool {
        let own = guard.task;
        if own == other {
            return self.is_plural(own);
        }
        if own == TaskId::MAIN || other == TaskId::MAIN {
            return own != TaskId::MAIN || self.is_among(other, &guard.running);
        }
        let common = self.lineage(own).find(|&id| self.lineage(other).any(|ancestor| ancestor == id));
        let common = common.unwrap_or(TaskId::MAIN);
        let branch = |from| self.lineage(from).take_while(|&id| id != common).last();
        match (branch(own), branch(other)) {
            _ if self.is_plural(common) => true,
            (None, _) => self.is_among(other, &guard.running),
            (Some(_), None) => true,
            (Some(mine), Some(theirs)) => {
                self.is_among(other, &self[mine].started_among)
                    || self.is_among(own, &self[theirs].started_among)
            }
        }
    }

    pub fn are_parallel(&self, a: &Guard, b: &Guard) -> bool {
        self.may_run_during(a, b.task) && self.may_run_during(b, a.task)
    }

    /// Whether `id` is a handler that may start while `other` is in progress, masks apart.
    pub fn may_preempt(&self, id: TaskId, other: TaskId) -> bool {
        let Some(own) = self[id].handler() else { return false };
        let Some(theirs) = self[other].handler() else { return true };
        match own.priority.zip(theirs.priority) {
            _ if own == theirs => own.may_reenter && (own.priority.is_none() || !own.entry_masks.is_empty()),
            Some((own, theirs)) => own > theirs,
            None => self.controller.urgency(own.line).0 < self.controller.urgency(theirs.line).1,
        }
    }
}
