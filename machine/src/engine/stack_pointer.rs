//! Follows the stack pointer: how deep it goes, and where it is set to another stack.

use bitan_domains::Int;

use super::context::Role;
use super::flow::Run;
use super::record::{Note, Openness, Start};
use crate::chip::Bits;
use crate::image::Processor;
use crate::ir::{Control, Flow, Instruction, Op, Target};
use crate::isa::arm;
use crate::state::State;
use crate::value::{Base, Frames, Value};

/// The least width of the range that stands for a stack pointer that is not known.
const LOST_RANGE: i128 = 64;

impl Run<'_> {
    /// Notes the depth before an instruction. Returns whether the path goes on in this function.
    pub(super) fn measure_stack(&mut self, state: &mut State, instruction: &Instruction) -> bool {
        let (isa, address) = (self.engine.algebra.isa, instruction.pc.address);
        let pointer = self.terms.value(state.stack_pointer(isa));
        if let Some(top) = pointer.as_constant() {
            self.start_afresh(state, instruction, top);
            return false;
        }
        if pointer.is_number() && self.is_parked(state, instruction) {
            return true;
        }
        if pointer.is_number() && self.starts_scheduler(state, address) {
            return false;
        }
        let depth = self.settle_stack_pointer(state, address);
        self.record.add_peak(
            if state.is_shadowed { Openness::Closed } else { Openness::Masks(state.masks) },
            depth,
            address,
        );
        true
    }

    /// Makes sure that the stack pointer is on the stack, and returns its greatest depth.
    pub(super) fn settle_stack_pointer(&mut self, state: &mut State, address: u64) -> i64 {
        let isa = self.engine.algebra.isa;
        let pointer = self.terms.value(state.stack_pointer(isa));
        let farthest = 1 << (isa.pointer_bits - 2).min(36);
        let (least, greatest) = pointer.bounds();
        let is_understood = !pointer.is_number() && -farthest < least && greatest < farthest;
        if is_understood {
            self.stack_pointer = Value { base: Base::Stack, frames: Frames::OWN, ..pointer.clone() };
        } else {
            let given = self
                .engine
                .settings
                .frames
                .iter()
                .find(|(code, _)| code.contains(&address))
                .map(|(_, bytes)| *bytes);
            let (least, greatest) = self.stack_pointer.bounds();
            let least = given.map_or(least, |bytes| -i128::from(bytes));
            // No access through it may pass for exact.
            self.stack_pointer.int = Int::range(least, greatest.min(LOST_RANGE).max(least + LOST_RANGE));
            self.note(
                if given.is_some() { Note::AnnotatedFrame } else { Note::UnresolvedStackPointer },
                address,
            );
        }
        let term = state.stack_pointer(isa);
        if !is_understood || self.stack_pointer != *self.terms.value(term) || term.is_deep() {
            state.set(isa.stack_pointer, self.terms.leaf(self.stack_pointer.clone()));
        }
        -self.stack_pointer.bounds().0 as i64
    }

    /// Whether nothing can use the stack pointer before the next instruction. AVR sets it a byte at a
    /// time, and ARM7 changes to a mode before it sets that mode's.
    fn is_parked(&self, state: &State, instruction: &Instruction) -> bool {
        let (isa, chip) = (self.engine.algebra.isa, self.engine.chip);
        let has = |wanted: fn(Op) -> bool| instruction.steps.iter().any(|step| wanted(step.op));
        let reads_pointer = instruction.steps.iter().any(|step| step.op == Op::Get(isa.stack_pointer));
        let uses_stack = reads_pointer && has(|op| matches!(op, Op::Load(..) | Op::Store { .. }))
            || matches!(instruction.flow, Flow::Call(_) | Flow::Trap | Flow::Jump(Target::Computed(_)));
        self.entry.uses_masks.set(true);
        match isa.processor {
            Processor::Avr { .. } => {
                !uses_stack && (state.is_shadowed || chip.takeable(state.masks, None).is_empty())
            }
            Processor::Arm7 => !uses_stack,
            _ => false,
        }
    }

    /// A kernel goes on in its first task, on a stack that it has allocated.
    pub(super) fn starts_scheduler(&mut self, state: &State, address: u64) -> bool {
        let (engine, chip) = (self.engine, self.engine.chip);
        let has_tasks = !engine.task_creators.is_empty() || !engine.settings.tasks.is_empty();
        if !has_tasks
            || engine.algebra.isa.processor != Processor::CortexM
            || chip.control(state.masks, Control::Mode).ones == 0
            || self.entry.role == Role::Handler
        {
            return false;
        }
        let main_stack = self.terms.value(state.get(arm::OTHER_STACK));
        if main_stack.base != Base::Stack {
            return false;
        }
        let masks = chip.trapping(chip.with_control(state.masks, Control::Mode, Bits::of(0)));
        self.record.add_peak(Openness::Masks(masks), -main_stack.bounds().0 as i64, address);
        self.note(Note::TaskSwitch, address);
        true
    }

    fn start_afresh(&mut self, state: &State, instruction: &Instruction, top: u64) {
        self.entry.uses_masks.set(true);
        let algebra = self.engine.algebra;
        let number = |term| {
            let value = if matches!(self.entry.role, Role::Root { .. }) {
                self.terms.value(term).clone()
            } else {
                self.terms.glance(term)
            };
            self.absolute(&value).unwrap_or_else(|| {
                if value.is_number() { value.with_frames(Frames::NONE) } else { algebra.any(value.bits) }
            })
        };
        let mut registers: Vec<Value> = state.registers.iter().map(number).collect();
        for register in
            algebra.isa.all().filter(|&register| crate::isa::has(algebra.isa.always_live, register))
        {
            registers[usize::from(register)] = self.terms.value(state.get(register)).clone();
        }
        let start =
            Start { pc: instruction.pc, top: Some(top), masks: state.masks, registers, task_bytes: None };
        if !self.record.starts.contains(&start) {
            self.record.starts.push(start);
        }
    }

    /// The top of the stack as a number, if that is what the value is and it is known.
    fn absolute(&self, value: &Value) -> Option<Value> {
        Some(Value::constant(self.entry.top().filter(|_| value.stack_offset() == Some(0))?, value.bits))
    }

    /// Arm changes to the stack pointer of another mode.
    pub(super) fn switch_stack(&mut self, state: &mut State, old: Bits, new: Bits) {
        let isa = self.engine.algebra.isa;
        let leaving = state.stack_pointer(isa).clone();
        let banks = match isa.processor {
            _ if old.unknown | new.unknown != 0 => None,
            Processor::CortexM => Some((arm::OTHER_STACK, arm::OTHER_STACK)),
            _ => Some((arm::bank(old.ones), arm::bank(new.ones))).filter(|(old, new)| old != new),
        };
        let Some((from, to)) = banks else {
            if old.unknown | new.unknown != 0 {
                state.set(isa.stack_pointer, self.terms.unknown(isa.pointer_bits));
            }
            return;
        };
        state.set(isa.stack_pointer, state.get(to).clone());
        let kept = self.absolute(self.terms.value(&leaving)).filter(|_| isa.processor == Processor::Arm7);
        state.set(from, kept.map_or(leaving, |top| self.terms.leaf(top)));
        if isa.processor == Processor::Arm7 {
            // The link register is banked too, and so are five more for fast interrupts.
            let first = if [old.ones, new.ones].contains(&arm::FAST_MODE) { 8 } else { 13 };
            (first..13).chain([arm::LR]).for_each(|register| state.set(register, self.terms.unknown(32)));
        }
    }

    /// Forgets what lies below the stack pointer.
    pub(super) fn release_stack(&self, state: &mut State) {
        let isa = self.engine.algebra.isa;
        let pointer = self.terms.value(state.stack_pointer(isa));
        if pointer.base == Base::Stack {
            state.release_below(
                (pointer.bounds().0 as i64)
                    .saturating_add(i64::from(isa.is_avr()) - isa.red_zone)
                    .min(isa.frame_end()),
            );
        }
    }
}
