//! Jumps, calls and returns.

use super::context::{Irregular, Origin, Role, offset};
use super::flow::{Interruption, Run};
use super::record::{Call, Note, Openness, Start};
use super::step::Temps;
use crate::chip::Chip;
use crate::image::Processor;
use crate::ir::{Binary, Control, Flow, Instruction, Pc, Space, Target};
use crate::isa::{ReturnAddress, arm, has};
use crate::state::State;
use crate::term::{Node, Term};
use crate::value::{Frames, MOST_MEMBERS, Shape, Value};

/// Functions of the C library that do not come back.
const NO_RETURN: &[&str] =
    &["exit", "_exit", "_Exit", "abort", "__assert_fail", "__stack_chk_fail", "__libc_start_main"];

impl Run<'_> {
    /// Ends a block with the flow of its last instruction.
    pub(super) fn transfer(
        &mut self,
        block: usize,
        instruction: &Instruction,
        temps: &Temps,
        mut state: State,
    ) {
        let isa = self.engine.algebra.isa;
        let (target, mut is_call) = match instruction.flow {
            Flow::Next => return self.go(block, instruction.next, state),
            Flow::Stop => return,
            Flow::Trap => return self.trap(block, instruction, state),
            Flow::Jump(target) => (target, false),
            Flow::Call(target) => (target, true),
        };
        if let Target::Computed(pointer) = target
            && !is_call
            && (is_return(&temps[pointer])
                || self.entry.role == Role::Handler && temps[pointer].is_from_return)
        {
            self.settle_stack_pointer(&mut state, instruction.pc.address);
            return self.leave(state);
        }
        // ARM7 has no call through a register: it sets the link register, and jumps.
        if let (ReturnAddress::InRegister(link), Target::Computed(_)) = (isa.return_address, target) {
            is_call |= state.get(link).constant() == Some(isa.code_pointer(instruction.next));
        }
        let targets = match target {
            Target::Direct(pc) => vec![pc],
            Target::Computed(pointer) => match self.resolve(instruction, &temps[pointer], &state, is_call) {
                Ok(targets) => targets,
                Err(note) => return self.go_unresolved(block, instruction, state, is_call, note),
            },
        };
        if let Target::Computed(_) = target {
            self.watch_targets(instruction.pc.address, &targets);
        }
        for (pc, mut state) in targets.iter().zip(std::iter::repeat_n(state, targets.len())) {
            if self.engine.task_creators.contains(&pc.address) {
                self.create_task(&mut state, instruction.pc.address);
            }
            let is_apart =
                !self.engine.is_inlined(*pc) && (is_call || self.is_tail_call(instruction, *pc, &state));
            if is_apart {
                self.call(block, instruction, *pc, state, !is_call)
            } else {
                self.go(block, *pc, state)
            }
        }
    }

    /// Any other jump is followed as part of the function. So is one that closes a cycle, which takes no stack.
    fn is_tail_call(&self, instruction: &Instruction, target: Pc, state: &State) -> bool {
        let isa = self.engine.algebra.isa;
        self.entry.role == Role::Callee
            && self.engine.may_be_tail_call(instruction, target)
            && self.terms.value(state.stack_pointer(isa)).stack_offset() == Some(0)
            && state.return_address(self.terms).is_return_address()
            && !self.engine.is_active(target)
    }

    fn call(&mut self, block: usize, instruction: &Instruction, callee: Pc, mut state: State, is_tail: bool) {
        let (engine, isa, address) = (self.engine, self.engine.algebra.isa, instruction.pc.address);
        let depth = self.settle_stack_pointer(&mut state, address);
        let origin = Origin::Caller { terms: self.terms, state: &state };
        let id = match engine.call(callee, origin, state.masks, Role::Callee) {
            Ok(id) => id,
            Err(Irregular) => return self.interruption = self.interruption.or(Some(Interruption::Restart)),
        };
        let known = self
            .record
            .calls
            .entry(Call { address, callee: id, openness: Openness::Masks(state.masks) })
            .or_insert(depth);
        *known = depth.max(*known);
        let (exit, uses_masks) = {
            let context = &engine.contexts.borrow()[id];
            (context.exit.clone(), context.masks.is_some())
        };
        self.entry.uses_masks.set(self.entry.uses_masks.get() || uses_masks);
        let Some(exit) = exit else { return };
        let return_address = if is_tail {
            state.return_address(self.terms)
        } else {
            self.terms.constant(isa.code_pointer(instruction.next), isa.return_bits())
        };
        state.release_below((self.stack_pointer.bounds().1 as i64 + isa.frame_end()).min(isa.frame_end()));
        self.apply(&exit, &mut state, address, &return_address);
        if uses_masks {
            state.masks = exit.masks;
        }
        state.is_shadowed = false;
        if is_tail { self.leave(state) } else { self.go(block, instruction.next, state) }
    }

    /// Where a computed jump or call goes, or else what is to be said of it.
    fn resolve(
        &mut self,
        instruction: &Instruction,
        pointer: &Term,
        state: &State,
        is_call: bool,
    ) -> Result<Vec<Pc>, (Note, u64)> {
        let (algebra, isa, address) = (self.engine.algebra, self.engine.algebra.isa, instruction.pc.address);
        let stack_pointer = self.terms.value(state.stack_pointer(isa));
        let has_left_frame = stack_pointer.stack_offset().is_some_and(|offset| offset > 0);
        if !is_call && self.entry.role == Role::Callee && (pointer.is_from_return || has_left_frame) {
            self.interruption = Some(Interruption::Irregular);
            return Ok(Vec::new());
        }
        if let Node::Loaded(Space::Data, slot) = &pointer.node
            && let Some(slot) = slot.constant().filter(|&slot| algebra.image.import_at(slot).is_some())
        {
            return Err((Note::ExternalCall, slot));
        }
        let given = self.engine.settings.given_targets(address);
        if let Some(targets) =
            if is_call && given.is_some() { None } else { self.targets(address, pointer, is_call) }
        {
            return Ok(targets);
        }
        let given = given.filter(|_| !instruction.is_return()).map(|targets| (targets, Note::AnnotatedCall));
        // A jump with a frame under it is a switch, of which the sources' calls say nothing.
        let may_be_call = is_call || stack_pointer.stack_offset() == Some(0) && !instruction.is_return();
        let proved = || {
            Some((self.engine.settings.proved_targets(address).filter(|_| may_be_call)?, Note::ProvedCall))
        };
        let (targets, note) = given
            .or_else(proved)
            .ok_or((if is_call { Note::UnresolvedCall } else { Note::UnresolvedJump }, address))?;
        self.note(note, address);
        Ok(targets)
    }

    fn targets(&mut self, address: u64, pointer: &Term, is_call: bool) -> Option<Vec<Pc>> {
        let (algebra, isa, image) = (self.engine.algebra, self.engine.algebra.isa, self.engine.algebra.image);
        let value = self.terms.value(pointer);
        let is_likely = matches!(value.shape, Shape::Likely(_));
        let members = match &value.shape {
            Shape::Likely(members) => {
                // The strays are a part of memory, whose changes are told to every reader.
                self.entry.reads.borrow_mut().insert(0);
                self.engine.memory.borrow().with_strays(members)
            }
            _ => value.members(MOST_MEMBERS)?,
        };
        let is_listed = is_likely || value.listed().is_some();
        let mut targets = Vec::new();
        for &member in &*members {
            let pc = isa.destination(member & crate::ir::mask(62));
            let is_code = image.section(pc.address).is_some_and(|section| section.is_code)
                || image.function_at(pc.address).is_some();
            let is_runnable = is_code && (pc.is_thumb || isa.processor != Processor::CortexM);
            let is_restart = member == 0 && value.as_constant().is_some() && isa.is_avr();
            if member == 0 && !is_restart {
                self.note(Note::NullCall, address);
            } else if is_restart || is_runnable && self.is_plausible(pc, member, value, address, is_call) {
                targets.push(pc);
            } else if !(is_listed
                && (algebra.is_data(member) || !is_runnable && image.section(member).is_some()))
            {
                return None;
            }
        }
        if is_likely {
            self.note(Note::LikelyTargets, address);
        }
        Some(targets)
    }

    /// A range of numbers may merely happen to lie in the code. Following all of it would be sound, but
    /// would bury the one place that needs an answer.
    fn is_plausible(&self, target: Pc, member: u64, pointer: &Value, from: u64, is_call: bool) -> bool {
        /// The farthest that a jump into a table of code goes, where there are no symbols to tell.
        const NEAR: u64 = 4096;
        let (algebra, image) = (self.engine.algebra, self.engine.algebra.image);
        if matches!(pointer.shape, Shape::Likely(_)) {
            return algebra.is_function(member);
        }
        if let Some(listed) = pointer.listed() {
            return !is_call || listed.len() == 1 || algebra.is_function(member);
        }
        let is_near = image.function_at(from).map_or(from.abs_diff(target.address) < NEAR, |function| {
            function.range.contains(&target.address)
        });
        let is_in_table = self
            .engine
            .instruction(target)
            .is_some_and(|entry| matches!(entry.flow, Flow::Jump(Target::Direct(_))));
        image.has_symbols() && algebra.is_function(member) || is_in_table || is_near && !is_call
    }

    fn go_unresolved(
        &mut self,
        block: usize,
        instruction: &Instruction,
        mut state: State,
        is_call: bool,
        (note, place): (Note, u64),
    ) {
        let (terms, isa) = (self.terms, self.engine.algebra.isa);
        let is_handler = self.entry.role == Role::Handler && isa.processor == Processor::CortexM;
        if !is_call && is_handler && state.get(arm::OTHER_STACK).entry_register().is_none() {
            self.note(Note::TaskSwitch, place);
            return self.leave(state);
        }
        // A loop of pushes loses the way back to the return address, which the annotation vouches for.
        let is_lost =
            instruction.is_return() && self.terms.value(state.stack_pointer(isa)).stack_offset().is_none();
        if !is_call && is_lost && note == Note::UnresolvedJump {
            let is_given = self.engine.settings.frames.iter().any(|(code, _)| code.contains(&place));
            let entry = State::at_entry(terms, state.masks);
            isa.all()
                .filter(|&register| has(isa.preserved, register))
                .for_each(|register| state.set(register, entry.get(register).clone()));
            state.set(isa.stack_pointer, terms.leaf(offset(self.engine, isa.call_bytes())));
            self.note(if is_given { Note::AnnotatedFrame } else { Note::UnresolvedStackPointer }, place);
            return self.leave(state);
        }
        self.note(note, place);
        let import = self.engine.algebra.image.import_at(place).filter(|_| note == Note::ExternalCall);
        if import.is_some_and(|name| NO_RETURN.contains(&name)) {
            return;
        }
        // What is unknown is taken to keep the calling convention, so that the rest is still looked at.
        let depth = self.settle_stack_pointer(&mut state, instruction.pc.address);
        self.record.add_peak(Openness::Masks(state.masks), depth, instruction.pc.address);
        if !is_call && depth != 0 {
            return;
        }
        self.run_unknown_code(&mut state, !isa.preserved);
        let popped = terms.constant(isa.call_bytes() as u64, isa.pointer_bits);
        state.set(isa.stack_pointer, terms.binary(Binary::Add, state.stack_pointer(isa), &popped));
        if is_call { self.go(block, instruction.next, state) } else { self.leave(state) }
    }

    /// It may write anything that it can reach, and changes these registers.
    fn run_unknown_code(&mut self, state: &mut State, changed: crate::isa::Registers) {
        let (terms, isa) = (self.terms, self.engine.algebra.isa);
        self.engine.memory.borrow_mut().blur(0..u64::MAX);
        let is_passed =
            |register| has(isa.arguments, register) && terms.frames(state.get(register)) != Frames::NONE;
        let everywhere = crate::state::Clobber::of(&self.engine.algebra.junk(isa.pointer_bits), 1);
        if isa.all().any(is_passed) || state.pointed_into(terms, everywhere) != Frames::NONE {
            state.exposed = Frames::ALL;
        }
        for register in isa.all().filter(|&register| has(changed, register) && register != isa.stack_pointer)
        {
            state.set(register, terms.unknown(isa.bits(register)));
        }
    }

    fn trap(&mut self, block: usize, instruction: &Instruction, mut state: State) {
        let (engine, chip, isa, address) =
            (self.engine, self.engine.chip, self.engine.algebra.isa, instruction.pc.address);
        self.entry.uses_masks.set(true);
        let depth = self.settle_stack_pointer(&mut state, address);
        self.record.add_peak(Openness::Masks(chip.trapping(state.masks)), depth, address);
        if !engine.task_creators.is_empty() && chip.control(state.masks, Control::Mode).greatest() == 0 {
            return self.note(Note::TaskSwitch, address);
        }
        if let Processor::X86 { bits } = isa.processor {
            let exits: &[u64] = if bits == 64 { &[60, 231] } else { &[1, 252] };
            if self.terms.value(state.get(0)).as_constant().is_some_and(|number| exits.contains(&number)) {
                return;
            }
        }
        self.note(Note::SystemCall, address);
        self.run_unknown_code(&mut state, isa.changed_by_trap);
        state.masks = chip.after_trap(state.masks);
        self.go(block, instruction.next, state);
    }

    /// `xTaskCreate(function, name, words, argument, ...)`.
    fn create_task(&mut self, state: &mut State, address: u64) {
        let (engine, isa) = (self.engine, self.engine.algebra.isa);
        state.exposed = state.exposed | self.terms.frames(state.get(3));
        let argument = |register| self.terms.value(state.get(register));
        let Some(functions) = argument(0).likely().filter(|functions| {
            functions.iter().all(|&function| function == 0 || engine.algebra.is_function(function))
        }) else {
            if engine.settings.tasks.is_empty() {
                self.note(Note::UnresolvedTask, address);
            }
            return;
        };
        let mut registers = engine.unknown_registers();
        if argument(3).is_number() {
            registers[0] = argument(3).clone().with_frames(Frames::NONE);
        }
        let words = engine.algebra.numbers(argument(2)).bounds().map_or(0, |(least, _)| least as u64);
        for &function in functions.iter().filter(|&&function| function != 0) {
            let start = Start {
                pc: isa.destination(function),
                top: None,
                masks: Chip::AT_RESET,
                registers: registers.clone(),
                task_bytes: Some(4 * words),
            };
            if !self.record.starts.contains(&start) {
                self.record.starts.push(start);
            }
        }
    }
}

/// The low bits of a return address only choose the state of the processor.
fn is_return(pointer: &Term) -> bool {
    match &pointer.node {
        Node::Binary(Binary::Or, address, bits) => {
            address.is_return_address() && bits.constant().is_some_and(|bits| bits < 16)
        }
        _ => pointer.is_return_address(),
    }
}
