//! Data races, found among the accesses of the last run of each task.

use std::collections::BTreeMap;
use std::rc::Rc;

use bitan_frontend::ir::{AtomicOrder, Shape};
use bitan_memory::{BlockId, Space};
use rustc_hash::FxHashMap;

use super::effect::{Access, Effect, Use};
use super::guard::{Hold, Lock};
use crate::analysis::engine::Engine;
use crate::analysis::record::{Event, Log};
use crate::analysis::{Alarm, AlarmKind, Certainty, Remark};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Race {
    Threads,
    Torn,
    LostUpdate,
}

impl Race {
    fn message(self) -> &'static str {
        match self {
            Race::Threads => "another thread may use the same memory at the same time",
            Race::Torn => "an interrupt may split the access",
            Race::LostUpdate => "what an interrupt writes between the read and this write may be lost",
        }
    }
}

fn verb(usage: Use) -> &'static str {
    match usage {
        Use::Read => "reads",
        Use::Write => "writes",
        Use::Update { .. } => "updates",
        Use::Free => "frees",
    }
}

impl Engine<'_> {
    pub(super) fn report_races(&mut self, logs: &[Rc<Log>]) {
        if !self.subject.settings.checks.contains(AlarmKind::DataRace) {
            return;
        }
        let (mut accesses, mut indices) = (BTreeMap::<BlockId, Vec<Access>>::new(), FxHashMap::default());
        for log in logs {
            log.for_each(&mut |event| {
                if let Event::Effect(effect) = event
                    && let Effect::Access(access) = &**effect
                {
                    let all = accesses.entry(access.key.object).or_default();
                    let index = *indices.entry(access.key.clone()).or_insert(all.len());
                    match all.get_mut(index) {
                        Some(known) => known.absorb(&access.bytes),
                        None => all.push(access.clone()),
                    }
                }
            });
        }
        // A flag orders nothing if it is raced for itself, or is accessed in relaxed order.
        let has_race = |all: &Vec<Access>| {
            all.iter().any(|access| {
                access.key.order == Some(AtomicOrder::Relaxed)
                    || self.first_race(access, all, u32::MAX).is_some()
            })
        };
        let flags = self.world().flags.within(|object| !accesses.get(&object).is_some_and(has_race));
        for all in accesses.values() {
            for own in all.chunk_by(|a, b| a.key.guard.task == b.key.guard.task) {
                let task = own[0].key.guard.task;
                let is_plural = self.world().tasks.is_plural(task);
                let rivals: Vec<_> =
                    all.iter().filter(|other| is_plural || other.key.guard.task != task).collect();
                for access in own {
                    if !self.journal.has_alarm(access.key.site, AlarmKind::DataRace, false)
                        && let Some((race, other)) = self.first_race(access, rivals.iter().copied(), flags)
                    {
                        let alarm = self.explain_race(race, access, other);
                        self.journal.alarm(alarm, false);
                    }
                }
            }
        }
    }

    fn first_race<'r>(
        &self,
        access: &Access,
        others: impl IntoIterator<Item = &'r Access>,
        flags: u32,
    ) -> Option<(Race, &'r Access)> {
        others.into_iter().find_map(|other| Some((self.race(access, other, flags)?, other)))
    }

    /// The race for which an alarm stands at `access`.
    fn race(&self, access: &Access, other: &Access, flags: u32) -> Option<Race> {
        let (world, own, theirs) = (self.world(), &access.key, &other.key);
        let tasks = &world.tasks;
        let conflicts = (own.usage != Use::Read || theirs.usage != Use::Read)
            && world.are_simultaneous(&own.guard, &theirs.guard)
            && access.bytes.overlap(&other.bytes);
        conflicts.then_some(())?;
        if tasks.may_preempt(theirs.guard.task, own.guard.task) {
            let masks = || world.masks_against(&own.guard, theirs.guard.task);
            let is_open = masks().next().is_none();
            let is_split =
                |unbroken: u32| !masks().any(|(index, _)| index < 32 && unbroken >> index & 1 == 1);
            let is_wide = access.bytes.length > u64::from(self.subject.program.target.atomic_size);
            let conflicts = world.simulation.as_ref().map(|simulation| &simulation.conflicts);
            let is_open = is_open && conflicts.is_none_or(|conflicts| conflicts.torn.contains(&own.site));
            let is_split = |unbroken| {
                is_split(unbroken) && conflicts.is_none_or(|conflicts| conflicts.lost.contains(&own.site))
            };
            return match own.usage {
                _ if own.order.is_some() => None,
                Use::Update { unbroken } if is_split(unbroken) && theirs.usage != Use::Read => {
                    Some(Race::LostUpdate)
                }
                Use::Free => None,
                _ => (is_open && is_wide).then_some(Race::Torn),
            };
        }
        let is_ordered = tasks[own.guard.task].handler().is_some()
            || (own.order.is_some() && theirs.order.is_some())
            || own.guard.common_locks(&theirs.guard).next().is_some()
            || (own.distances.iter().any(|distance| theirs.distances.contains(distance))
                && access.bytes.overlap_only_exactly(&other.bytes))
            || self.flags_after(&own.guard, theirs.seen & flags).next().is_some()
            || self.flags_after(&theirs.guard, own.seen & flags).next().is_some();
        (!is_ordered).then_some(Race::Threads)
    }

    fn explain_race(&self, race: Race, access: &Access, other: &Access) -> Alarm {
        let width = match race {
            Race::Torn => {
                let (length, most) = (access.bytes.length, self.subject.program.target.atomic_size);
                format!("; it takes {length} bytes, and the target moves {most} at once")
            }
            _ => String::new(),
        };
        Alarm {
            kind: AlarmKind::DataRace,
            site: access.key.site,
            span: access.span,
            function: access.key.site.function,
            certainty: Certainty::Possible,
            message: race.message().into(),
            detail: self.describe_access(access) + &width,
            notes: vec![Remark { message: self.describe_access(other), span: Some(other.span) }],
            follows: None,
            is_from_inputs: false,
            call_stack: access.call_stack.clone(),
        }
    }

    /// "the thread `work` writes `count`, holding `lock`".
    fn describe_access(&self, access: &Access) -> String {
        let (guard, task) = (&access.key.guard, &self.world().tasks[access.key.guard.task]);
        let who = task.function().map_or("the main program".into(), |function| {
            let kind = if task.handler().is_some() { "handler" } else { "thread" };
            format!("the {kind} `{}`", self.subject.function(function).name)
        });
        let holds: Vec<String> = guard.holds.iter().map(|&hold| self.describe_hold(hold)).collect();
        let holds = if holds.is_empty() { "no lock or mask".into() } else { holds.join(" and ") };
        let name = access.name.clone().unwrap_or_else(|| self.block_name(access.key.object));
        format!("{who} {} {name}, holding {holds}", verb(access.key.usage))
    }

    fn describe_hold(&self, hold: Hold) -> String {
        let conventions = &self.subject.settings.conventions;
        let name = match hold.lock {
            Lock::Interrupts => "the interrupt mask".into(),
            Lock::Handlers(group) => {
                format!("the mask of `{}`", conventions.masks[usize::from(group)].disable)
            }
            Lock::Signal(number) => format!("the mask of signal {number}"),
            Lock::Line(line) => format!("interrupt {} disabled", line.0),
            Lock::Level(level) => format!("BASEPRI at {level:#x}"),
            Lock::Kernel => "a critical section".into(),
            Lock::TimerTask => "the timer task".into(),
            Lock::Scheduler => "the scheduler".into(),
            Lock::Numbered(group, number) => {
                format!("lock {number} of `{}`", conventions.locks[usize::from(group)].acquire)
            }
            Lock::Object(block, offset) => self.describe_lock(block, offset),
        };
        if hold.is_for_reading { name + " for reading" } else { name }
    }

    fn describe_lock(&self, block: BlockId, offset: i64) -> String {
        let global = self.subject.program.globals.get(block.index() as usize);
        let is_array = global.is_some_and(|global| matches!(*global.shape, Shape::Array { .. }));
        match block.space() {
            Space::Stack => "a lock on a stack".into(),
            Space::Static if offset == 0 && !is_array => self.block_name(block),
            _ => format!("the lock at offset {offset} of {}", self.block_name(block)),
        }
    }
}
