//! The processor's masks and its interrupt controller, as the running task reads and writes them.

mod assembly;
mod registers;
mod tables;

use bitan_domains::{Int, IntOp, Integers, Width};
use bitan_frontend::ir::{Access, Assembly};
use bitan_memory::{Scalar, State, Value};

use super::chip::{Nesting, PRIMASK, Status};
use super::guard::{Hold, Lock, Slot};
use super::handlers::Handler;
use super::locks::Masking;
use super::nvic::{Line, Setting};
use super::task::{Kind, TaskId};
use crate::analysis::engine::Engine;

const BYTE: Width = Width { bits: 8, signed: false };
/// A BASEPRI below this may be zero on a chip with four bits of priority, and one below twice this on one with three.
const FINEST_LEVEL: i128 = 0x10;

pub(super) struct Processor<'e, 'a> {
    pub engine: &'e mut Engine<'a>,
    pub state: &'e mut State,
}

/// The numbers that a value may be, unless it may be anything else.
fn numbers(state: &State, value: &Value) -> Option<Int> {
    let is_number =
        !value.may_be_uninit() && value.loose_set().is_some_and(|set| matches!(set, Scalar::Int(_)));
    is_number.then(|| state.env.int(value))
}

impl Processor<'_, '_> {
    fn current(&self) -> TaskId {
        self.engine.world().current
    }

    fn running_handler(&self) -> Option<&Handler> {
        let world = self.engine.world();
        let innermost = world.simulation.as_ref().and_then(|simulation| simulation.active.last().copied());
        world.tasks[innermost.unwrap_or(world.current)].handler()
    }

    fn slot(&self, slot: Slot) -> Int {
        self.engine.slot(self.state, slot)
    }

    fn lines(&self) -> Vec<Line> {
        let mut lines: Vec<_> =
            self.engine.world().handlers.iter().filter_map(|handler| handler.line).collect();
        lines.sort_unstable();
        lines.dedup();
        lines
    }

    pub fn mask(&mut self, masking: Masking) {
        self.engine.mask(self.state, Lock::Interrupts, masking);
    }

    /// Covers code that is not analysed: it may unmask, enable and change priorities.
    pub fn lose_control(&mut self) {
        if !self.engine.subject.concurrency.has_interrupts() {
            return;
        }
        if self.engine.subject.concurrency.chip.has_nvic() {
            for line in self.lines().into_iter().filter(|line| line.is_maskable()) {
                self.write_setting(Setting::Priority(line), Int::any(BYTE));
                self.enable(line, false);
            }
            self.write_setting(Setting::Grouping, Int::any(BYTE));
            if self.engine.subject.concurrency.uses_base_priority {
                self.set_base(Int::any(BYTE).into());
            }
        }
        self.mask(Masking::Unknown);
    }

    pub fn status(&mut self, status: Status, all: Int) -> Value {
        let all = if status == PRIMASK { Int::range(0, 1) } else { all };
        let (z, count) = (self.state.env.z(), self.slot(Slot::Held(Hold::of(Lock::Interrupts))));
        // A processor of which little is known may have masked on the way into a handler.
        let is_in_doubt = self.running_handler().is_some_and(|handler| {
            self.engine.subject.concurrency.chip.nesting == Nesting::Unknown
                || !handler.masks.contains(&Lock::Interrupts)
        });
        let set = match (count.contains(0), count.as_i128() == Some(0)) {
            _ if !all.contains(1 << status.bit) => all,
            (true, is_enabled) if !is_enabled || is_in_doubt => all,
            (_, is_enabled) if (status.when_masked == 1) == is_enabled => {
                z.binary(IntOp::And, &all, &Int::constant(!(1 << status.bit)))
            }
            _ => z.binary(IntOp::Or, &all, &Int::constant(1 << status.bit)),
        };
        self.state.env.fresh_int(set)
    }

    pub fn set_status(&mut self, status: Status, value: &Value) {
        let written =
            numbers(self.state, value).map(|value| Masking::of_bit(&value, status.bit, status.when_masked));
        self.mask(written.unwrap_or(Masking::Unknown));
    }

    pub fn base(&mut self) -> Value {
        self.engine.slot_value(self.state, Slot::Base)
    }

    pub fn set_base(&mut self, value: Value) {
        let value = match numbers(self.state, &value) {
            Some(set) if set.is_subset(&Int::any(BYTE)) => value,
            Some(set) => self.state.env.z().wrap(&set, BYTE).into(),
            None => Int::any(BYTE).into(),
        };
        let (low, high) = self.state.env.int(&value).bounds().unwrap_or_default();
        let level = (low >= FINEST_LEVEL).then_some(Lock::Level(high as u8));
        if (FINEST_LEVEL..2 * FINEST_LEVEL).contains(&low) {
            self.engine.assume("priority bits", 0, || "the chip has at least four bits of priority".into());
        }
        level.into_iter().for_each(|level| self.engine.mask(self.state, level, Masking::Disable));
        for (slot, _) in self.engine.slots_in_use(self.state) {
            if let Slot::Held(Hold { lock: lock @ Lock::Level(_), .. }) = slot
                && Some(lock) != level
            {
                self.engine.mask(self.state, lock, Masking::Enable);
            }
        }
        self.engine.set_slot(self.state, Slot::Base, value);
        if self.engine.world().tasks[self.current()].handler().is_some() {
            self.engine.set_slot(self.state, Slot::BaseChanged, Value::int(1));
        }
    }

    /// Writes BASEPRI only if that masks more.
    pub fn raise_base(&mut self, value: &Value) {
        let (z, old) = (self.state.env.z(), self.slot(Slot::Base));
        let new = numbers(self.state, value).map_or(Int::any(BYTE), |set| z.wrap(&set, BYTE));
        let stronger = z.meet(&old, &Int::range(1, new.bounds().map_or(0, |(_, high)| high)));
        let kept = if new.contains(0) { old } else { stronger };
        self.set_base(z.join(&kept, &new).into());
    }

    /// With `is_sure`, the program has been seen to do it.
    pub fn enable(&mut self, line: Line, is_sure: bool) {
        if !line.needs_enabling() {
            return;
        }
        if self.slot(Slot::Held(Hold::of(Lock::Line(line)))).as_i128() != Some(0) {
            self.engine.mask(
                self.state,
                Lock::Line(line),
                if is_sure { Masking::Enable } else { Masking::Unknown },
            );
        }
        let (current, has_company) = (self.current(), self.has_other_threads());
        let world = self.engine.world_mut();
        if has_company && world.tasks.controller.add_enabler(line, current) {
            world.notify_all();
        }
        if current == TaskId::MAIN {
            self.engine.set_slot(self.state, Slot::Enabled(line), Value::int(1));
            return self.start_unmasked();
        }
        let handlers = world.handlers.iter().filter(|handler| handler.line == Some(line));
        for kind in handlers.cloned().map(Kind::Handler).collect::<Vec<_>>() {
            let world = self.engine.world_mut();
            let tasks = &mut world.tasks;
            if is_sure && tasks.find(TaskId::MAIN, &kind).is_none() {
                self.engine.start_child(self.state, kind);
            } else if !tasks.lineage(current).any(|id| tasks[id].kind == kind) {
                let root =
                    tasks.lineage(current).take_while(|&id| id != TaskId::MAIN).last().unwrap_or(current);
                tasks[TaskId::MAIN].is_stale |= tasks.controller.delegate(line, root);
            }
        }
    }

    /// Whether the running task is anything but the main program without threads.
    fn has_other_threads(&mut self) -> bool {
        let (guard, tasks) = (self.engine.guard(self.state), &self.engine.world().tasks);
        guard.task != TaskId::MAIN || guard.running.iter().any(|&id| tasks[id].handler().is_none())
    }

    fn start_unmasked(&mut self) {
        let is_masked = self.engine.holds(self.state, Hold::of(Lock::Interrupts));
        self.engine.start_handlers(self.state, if is_masked { &[Lock::Interrupts] } else { &[] });
    }

    /// Enables a line whose bit the program may set, or surely does.
    pub fn set_enable_bit(&mut self, line: Line, is_sure: bool) {
        if is_sure {
            self.engine.world_mut().tasks.controller.note_seen(line);
        }
        self.enable(line, is_sure);
    }

    pub fn disable(&mut self, line: Line) {
        if self.lines().contains(&line) {
            self.engine.mask(self.state, Lock::Line(line), Masking::Disable);
        }
    }

    fn setting(&self, setting: Setting) -> Int {
        let (z, controller) = (Integers::ALL, &self.engine.world().tasks.controller);
        let own = if self.engine.subject.concurrency.startup.is_reset {
            self.slot(Slot::Setting(setting))
        } else {
            Int::any(BYTE)
        };
        z.join(&own, controller.values(setting).unwrap_or(&Int::EMPTY))
    }

    pub fn write_setting(&mut self, setting: Setting, values: Int) {
        let (guard, has_company) = (self.engine.guard(self.state), self.has_other_threads());
        let world = self.engine.world_mut();
        let is_in_use = match setting {
            Setting::Priority(line) => {
                let has_line =
                    |id: &TaskId| world.tasks[*id].handler().is_some_and(|own| own.line == Some(line));
                guard.running.iter().any(has_line) || world.tasks.controller.enablers(line).next().is_some()
            }
            Setting::Grouping => !guard.is_alone(),
        };
        if (has_company || is_in_use) && world.tasks.controller.add(setting, &values) {
            world.notify_all();
        }
        self.engine.set_slot(self.state, Slot::Setting(setting), values.into());
    }

    /// Comes before a handler is started.
    pub fn publish_priority(&mut self, line: Line) {
        let (setting, values) = (Setting::Priority(line), self.setting(Setting::Priority(line)));
        let world = self.engine.world_mut();
        let was_used = world.tasks.controller.values(setting).is_some();
        if world.tasks.controller.add(setting, &values) && was_used {
            world.notify_all();
        }
    }
}

impl<'a> Engine<'a> {
    pub(super) fn processor<'e>(&'e mut self, state: &'e mut State) -> Processor<'e, 'a> {
        Processor { engine: self, state }
    }

    /// Follows inline assembly whose outputs have just been given unknown values.
    pub fn mask_by_assembly(&mut self, state: &mut State, assembly: &Assembly, inputs: &[Value]) {
        self.processor(state).follow_statement(assembly, inputs);
        super::routines::call_named_in(self, state, &assembly.text);
    }

    /// What a load gives, which is `value` unless it is of one of the processor's own registers.
    pub fn loaded_status(
        &mut self,
        state: &mut State,
        pointer: &Value,
        access: &Access,
        value: Value,
    ) -> Value {
        self.processor(state).load(pointer, access, value)
    }

    pub fn store_status(&mut self, state: &mut State, pointer: &Value, access: &Access, value: &Value) {
        self.processor(state).store(pointer, access, value);
    }
}
