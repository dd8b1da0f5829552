//! The processor's masks and its interrupt controller, as the running task reads and writes them.

use bitan_domains::{Int, IntOp, Integers, Width};
use bitan_frontend::ir::{Access, Assembly, Destination, FunctionId, ScalarType};
use bitan_memory::{BlockId, CellType, Scalar, Space, State, Value};

use super::chip::{AVR_SREG, AVR_SREG_PORT, Nesting, PRIMASK, Status, status_address};
use super::guard::{Hold, Lock, Slot};
use super::handlers::Handler;
use super::instructions::{Register, Source, Step};
use super::locks::Masking;
use super::nvic::{self, Line, Meaning, Setting, VECTOR_TABLE_OFFSET};
use super::task::{Kind, TaskId};
use crate::analysis::convert::unknown;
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

    /// The addresses outside every object that a pointer may be.
    fn addresses(&self, pointer: &Value) -> Option<Int> {
        let set = self.state.env.set(pointer);
        (!matches!(set, Scalar::Address(..)))
            .then(|| set.to_pointer().number.clone())
            .filter(|all| !all.is_empty())
    }

    fn load(&mut self, pointer: &Value, access: &Access, value: Value) -> Value {
        let (Some(address), ScalarType::Int(ty), None) = (pointer.as_i128(), access.ty, access.bit_field)
        else {
            return value;
        };
        let (subject, z) = (self.engine.subject, Integers::ALL);
        if ty.bits == 8 && Some(address) == status_address(&subject.program.target) {
            return self.status(AVR_SREG, unknown(access.ty).numbers(&self.engine.context));
        }
        let bytes = (0..i128::from(ty.bits / 8)).map(|index| Setting::at(address + index));
        if !subject.concurrency.chip.has_nvic() || ty.signed || bytes.clone().all(|byte| byte.is_none()) {
            return value;
        }
        let read = bytes.rev().fold(Int::constant(0), |word, setting| {
            let byte = setting.map_or(Int::any(BYTE), |setting| {
                let kept = z.binary(IntOp::Or, &Int::any(BYTE), &Int::constant(setting.kept_bits()));
                let others = Int::constant(if setting == Setting::Grouping { 0xf8 } else { 0 });
                let unknown = z.binary(IntOp::And, &Int::any(BYTE), &others);
                z.binary(IntOp::Or, &z.binary(IntOp::And, &self.setting(setting), &kept), &unknown)
            });
            z.binary(IntOp::Or, &z.binary(IntOp::Mul, &word, &Int::constant(256)), &byte)
        });
        self.state.env.fresh_int(read)
    }

    fn store(&mut self, pointer: &Value, access: &Access, value: &Value) {
        if value.may_point() {
            self.install(pointer, value);
        }
        let Some(addresses) = self.addresses(pointer) else { return };
        let (subject, length) = (self.engine.subject, self.engine.layout_of(access).length());
        let (is_sure, whole) = (pointer.as_i128().is_some(), Int::range(0, u64::MAX.into()));
        let written = numbers(self.state, value).filter(|_| access.bit_field.is_none()).unwrap_or(whole);
        let byte_at = |address| nvic::byte_written(&addresses, length, &written, address);
        // An address of which nothing is known has had its alarm.
        let is_bounded = addresses.bounds().is_some_and(|(low, high)| high - low < 1 << 12);
        if let Some(byte) = status_address(&subject.program.target).and_then(byte_at).filter(|_| is_bounded) {
            let masking = Masking::of_bit(&byte, AVR_SREG.bit, AVR_SREG.when_masked);
            self.mask(if is_sure { masking } else { Masking::Unknown });
        }
        if !subject.concurrency.chip.has_nvic() || !nvic::may_concern(&addresses) {
            return;
        }
        let lines = self.lines();
        let priorities = lines.iter().filter(|line| line.is_maskable()).map(|&line| Setting::Priority(line));
        for setting in priorities.chain([Setting::Grouping]) {
            if let Some(byte) = byte_at(setting.address()) {
                let old = if is_sure { Int::EMPTY } else { self.slot(Slot::Setting(setting)) };
                self.write_setting(setting, Integers::ALL.join(&old, &byte));
            }
        }
        for (line, field) in
            lines.into_iter().flat_map(|line| line.fields().into_iter().map(move |field| (line, field)))
        {
            let Some(bit) = byte_at(field.address).map(|byte| Integers::ALL.extract(&byte, field.bit, 1))
            else {
                continue;
            };
            let is_set = is_sure && !bit.contains(0);
            match field.meaning {
                Meaning::Enable if bit.contains(1) => self.set_enable_bit(line, is_set),
                Meaning::Disable if is_set => self.disable(line),
                _ => {}
            }
        }
    }

    /// A function that is stored into a vector table, or into a device, is a handler from then on.
    fn install(&mut self, pointer: &Value, value: &Value) {
        let subject = self.engine.subject;
        if !subject.concurrency.may_install {
            return;
        }
        let stored: Vec<BlockId> = self.state.env.set(value).blocks().collect();
        if subject.concurrency.chip.has_nvic() && pointer.as_i128() == Some(VECTOR_TABLE_OFFSET) {
            let is_at_start = matches!(self.state.env.set(value), Scalar::Address(_, 0));
            for table in stored {
                let world = self.engine.world_mut();
                if !world.tables.contains(&table) {
                    world.tables.push(table);
                    world.notify_all();
                }
                for cell in self.state.cells_in(table, 0..u64::MAX) {
                    let line = (is_at_start && cell.count == 1).then_some(cell.start as usize / 32);
                    let functions = cell.value.loose_set().into_iter().flat_map(Scalar::blocks).collect();
                    self.install_at(line.and_then(Line::of_vector), functions);
                }
            }
            return;
        }
        let (set, tables) = (self.state.env.set(pointer), &self.engine.world().tables);
        if self.addresses(pointer).is_some() || set.blocks().any(|block| tables.contains(&block)) {
            let line = match set {
                Scalar::Address(_, offset) if subject.concurrency.chip.has_nvic() => {
                    Line::of_vector(*offset as usize / 4)
                }
                _ => None,
            };
            self.install_at(line, stored);
        }
    }

    fn install_at(&mut self, line: Option<Line>, blocks: Vec<BlockId>) {
        let (subject, setup) = (self.engine.subject, &self.engine.subject.concurrency);
        let functions = blocks.into_iter().filter(|block| block.space() == Space::Function);
        for function in functions.map(|block| FunctionId(block.index())) {
            if subject.function(function).body.is_none()
                || setup.is_handler(function)
                || setup.startup.includes(function)
            {
                continue;
            }
            let handler = Handler::of_interrupt(subject.program, subject.settings, function, &[line]);
            let handlers = &mut self.engine.world_mut().handlers;
            let index = handlers.iter().position(|known| *known == handler).unwrap_or(handlers.len());
            if index == handlers.len() {
                handlers.push(handler.clone());
                self.engine.world_mut().notify_all();
            }
            if self.current() == TaskId::MAIN {
                self.engine.set_slot(self.state, Slot::Installed(index as u16), Value::int(1));
                self.start_unmasked();
            } else {
                self.engine.start_child(self.state, Kind::Handler(Handler { line: None, ..handler }));
            }
        }
    }

    /// Follows some assembly, given what its operands hold. Returns what they hold in the end.
    pub fn follow(&mut self, steps: &[Step], mut held: Vec<(Source, Value)>) -> Vec<(Source, Value)> {
        let (mut is_straight, status_address) = (true, status_address(&self.engine.subject.program.target));
        for step in steps {
            let value_of = |source: &Source| match source {
                Source::Constant(constant) => Value::int(*constant),
                _ => held
                    .iter()
                    .find(|(known, _)| known == source)
                    .map_or(Value::Unknown, |(_, value)| value.clone()),
            };
            // `None` if it may or may not be the status register.
            let is_status = |register: &Register| match register {
                Register::Port(port) => value_of(port).as_i128().map(|port| port == AVR_SREG_PORT),
                Register::Memory(Source::Named(_)) => Some(false),
                Register::Memory(address) => {
                    value_of(address).as_i128().map(|address| Some(address) == status_address)
                }
                _ => Some(false),
            };
            let (mut to, mut result) = (None, None);
            match step {
                Step::Unknown => {
                    self.lose_control();
                    held.clear();
                }
                Step::Branch => is_straight = false,
                Step::Clobber(source) => to = Some(source),
                Step::Move { to: target, from } => (to, result) = (Some(target), Some(value_of(from))),
                Step::Read(register, target) => {
                    to = Some(target);
                    result = match register {
                        Register::Status(status) => {
                            Some(self.status(*status, Int::range(0, u64::MAX.into())))
                        }
                        Register::Base | Register::BaseMax => Some(self.base()),
                        _ => {
                            (is_status(register) == Some(true)).then(|| self.status(AVR_SREG, Int::any(BYTE)))
                        }
                    };
                }
                Step::Mask(masking) => self.mask(if is_straight { *masking } else { Masking::Unknown }),
                Step::Write(register, from) => {
                    let value = if is_straight { value_of(from) } else { Value::Unknown };
                    match (register, is_status(register)) {
                        (Register::Status(status), _) => self.set_status(*status, &value),
                        (Register::Base, _) => self.set_base(value),
                        (Register::BaseMax, _) => self.raise_base(&value),
                        (_, Some(true)) => self.set_status(AVR_SREG, &value),
                        (_, None) => self.mask(Masking::Unknown),
                        (_, Some(false)) => {}
                    }
                }
                Step::SetBits(status, from) => {
                    let bits = numbers(self.state, &value_of(from));
                    match bits.map(|bits| Masking::of_bit(&bits, status.bit, status.when_masked)) {
                        Some(Masking::Disable) => {}
                        Some(Masking::Enable) if is_straight => self.mask(Masking::Enable),
                        _ => self.mask(Masking::Unknown),
                    }
                }
            }
            held.retain(|(known, _)| Some(known) != to);
            held.extend(to.cloned().zip(result).filter(|_| is_straight));
        }
        held
    }

    fn follow_statement(&mut self, assembly: &Assembly, inputs: &[Value]) {
        let subject = self.engine.subject;
        let steps = subject.concurrency.steps_of(&assembly.text);
        let given = (assembly.outputs.len()..).map(Source::Operand).zip(inputs.iter().cloned());
        let held = self.follow(steps, given.collect());
        let registers = &subject.body(self.engine.here().function).registers;
        for (source, value) in held {
            let is_read = |step: &Step| matches!(step, Step::Read(_, to) if *to == source);
            if let Source::Operand(index) = source
                && let Some(&Destination::Register(register)) = assembly.outputs.get(index)
                && let ty @ ScalarType::Int(_) = registers[register.index()].ty
                && let CellType::Int(width) = crate::analysis::convert::cell_type(ty, &subject.program.target)
                && steps.iter().any(is_read)
                && let Some(set) = numbers(self.state, &value)
            {
                let fits = set.is_subset(&Int::any(width));
                let value =
                    if fits { value } else { self.state.env.fresh_int(Integers::ALL.wrap(&set, width)) };
                self.state.set_register(register.0, value);
            }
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
