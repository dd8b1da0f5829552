//! The end of heap blocks that the program does not free: those of `alloca`, and those that leak.

use std::rc::Rc;

use bitan_memory::{Block, BlockId, Life, Registers, Space, State, Value};
use rustc_hash::FxHashSet;

use crate::analysis::engine::allocation::Origin;
use crate::analysis::engine::{Engine, Returns};
use crate::analysis::{Alarm, AlarmKind, Certainty};
use crate::libc::Special;

/// When the heap is searched. Each path is looked at by itself, since a join forgets which blocks exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Return,
    Exit,
    EndlessLoop,
}

impl Engine<'_> {
    /// Frees what `alloca` has given to the running function, in its ways out and in the jumps from `jumps` on.
    pub fn release_automatic(&mut self, returns: &mut Returns, jumps: usize) {
        let function = self.activation().function;
        let owned = Special::Automatic(function);
        if !self.library.special.values().any(|special| *special == owned) {
            return;
        }
        let is_only_call = self.active_calls(function) == 1;
        let jumping = self.jumps[jumps..].iter_mut().map(|jump| &mut jump.state);
        for state in returns.iter_mut().map(|path| &mut path.state).chain(jumping) {
            for block in state.heap_blocks() {
                if block.life != Life::Freed
                    && self.library.special.get(&self.context.heap_site(block.id)) == Some(&owned)
                {
                    state.free(block.id, is_only_call);
                }
            }
        }
    }

    pub fn looks_for_leaks(&self) -> bool {
        self.subject.settings.checks.contains(AlarmKind::MemoryLeak)
    }

    /// The registers of a call that waits for another are no part of the state.
    pub fn keep_for_leaks(&mut self, registers: &Registers) {
        if self.looks_for_leaks()
            && let Some(activation) = self.activations.last_mut()
        {
            activation.waiting = Some(registers.clone());
        }
    }

    /// Reports the heap blocks that may be live although no variable surely leads to them.
    pub fn report_leaks(&mut self, state: &State, moment: Moment) {
        if !self.looks_for_leaks() || self.stack_base > 0 {
            return;
        }
        self.unrepeatable += 1;
        let reached = self.surely_reached(state, moment);
        let is_lost = |block: &Rc<Block>| {
            block.life != Life::Freed
                && !block.is_shared
                && self.is_allocated(block.id)
                && !reached.contains(&block.id)
        };
        for block in state.heap_blocks().into_iter().filter(is_lost).collect::<Vec<_>>() {
            if state.escaped.contains(block.id) {
                let message = "a block that has escaped to a function without a body does not leak".into();
                self.journal.assume("escaped block", 0, || crate::analysis::Remark { message, span: None });
            } else {
                self.report_leak(block.id, moment);
            }
        }
    }

    fn surely_reached(&self, state: &State, moment: Moment) -> FxHashSet<BlockId> {
        let target = |value: &Value| {
            let set = value.loose_set().and_then(|_| value.initialized()).map(|known| state.env.set(known));
            let (block, _) = set.filter(|set| set.is_pointer() && !value.may_be_uninit())?.single_target()?;
            (block.space() == Space::Heap).then_some(block)
        };
        let held = |block: &Block| block.cells().filter_map(|cell| target(&cell.value)).collect::<Vec<_>>();
        let waiting = &self.activations[..self.activations.len() - usize::from(moment != Moment::Exit)];
        let frames =
            waiting.iter().filter_map(|activation| activation.waiting.as_ref()).chain([&state.registers]);
        let mut pending: Vec<BlockId> =
            frames.flat_map(Registers::values).filter_map(|value| target(&value)).collect();
        pending.extend(state.variables().iter().flat_map(|block| held(block)));
        pending
            .extend(state.heap_blocks().iter().map(|block| block.id).filter(|&id| self.is_from_outside(id)));
        let mut reached = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(
                    state.block(id).filter(|block| block.life == Life::Live).map(held).unwrap_or_default(),
                );
            }
        }
        reached
    }

    fn report_leak(&mut self, block: BlockId, moment: Moment) {
        let Origin::Calls(calls) = &self.allocation_sites.origins[self.context.heap_site(block) as usize]
        else {
            return;
        };
        let own = calls.iter().position(|call| !self.subject.function(call.function).is_system).unwrap_or(0);
        let (site, kind) = (calls[own], AlarmKind::MemoryLeak);
        if self.journal.has_alarm(site, kind, false) {
            return;
        }
        let moment = match moment {
            Moment::Return => "when the entry returns",
            Moment::Exit => "when the program exits",
            Moment::EndlessLoop => "in a loop that does not end",
        };
        let alarm = Alarm {
            follows: None,
            is_from_inputs: false,
            kind,
            site,
            span: self.subject.span(site),
            function: site.function,
            certainty: Certainty::Possible,
            message: "the block may be lost without being freed".into(),
            detail: format!("{moment}, no variable surely leads to it"),
            notes: Vec::new(),
            call_stack: calls[own + 1..]
                .iter()
                .map(|call| (call.function, self.subject.span(*call)))
                .collect(),
        };
        self.journal.alarm(alarm, false);
    }
}
