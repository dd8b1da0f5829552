//! The last resort for a program that is too tangled to follow from its entries: each function is
//! analysed once, apart from its callers, as an entry of a library is. That takes time in proportion to
//! the program, and rests on assumptions that the report lists.

use bitan_domains::Int;
use bitan_frontend::ir::FunctionId;
use bitan_memory::State;

use crate::analysis::Remark;
use crate::analysis::convert::width;
use crate::analysis::engine::Engine;

/// A function of at most this many statements is still analysed in its caller, this many calls deep.
const LARGEST_INLINED: u32 = 40;
const DEEPEST_INLINING: usize = 3;

#[derive(Debug, Default)]
pub struct Apart {
    /// The state in which every function starts.
    base: Option<State>,
    is_queued: Vec<bool>,
    queue: Vec<FunctionId>,
}

impl Engine<'_> {
    pub fn run_functions_apart(&mut self) {
        let (program, concurrent) = (self.subject.program, self.subject.concurrency.is_concurrent());
        let message = format!(
            "the program is too tangled to follow from its entries, so each function was analysed apart from its callers: \
             a pointer that it is given, or finds in a global, points to enough live and initialised memory if it is not null, \
             and a call frees nothing that its caller still uses{}",
            if concurrent { "; threads and interrupts do not interfere" } else { "" }
        );
        self.journal.assume("apart", 0, || Remark { message, span: None });
        self.state_conventions();
        self.apart.is_queued = vec![false; program.functions.len()];
        let mut base = self.initial_state();
        for id in (0..program.globals.len() as u32).map(bitan_frontend::ir::GlobalId) {
            base.forget_contents(self.global_block(id));
        }
        self.apart.base = Some(base.clone());
        let handlers = (0..).map(FunctionId).zip(&program.functions).filter(|(_, function)| {
            function.is_interrupt || self.subject.settings.interrupts.contains(&function.name)
        });
        let starts: Vec<FunctionId> = self
            .subject
            .entries
            .iter()
            .chain(&program.constructors)
            .chain(&program.destructors)
            .copied()
            .chain(handlers.map(|(id, _)| id))
            .collect();
        starts.into_iter().for_each(|function| self.queue_apart(function));
        while let Some(function) = self.apart.queue.pop().filter(|_| self.stop.is_none()) {
            self.work_before_task = self.work();
            self.call_from_outside(base.clone(), function);
        }
        self.end_at_once(Int::any(width(program.target.int_type())));
    }

    /// Has a function analysed by itself, if functions are analysed apart.
    pub fn queue_apart(&mut self, function: FunctionId) {
        let has_body =
            self.subject.function(function).body.is_some() && self.subject.model(function).is_none();
        if self.plan.is_apart
            && has_body
            && !std::mem::replace(&mut self.apart.is_queued[function.index()], true)
        {
            self.apart.queue.push(function);
        }
    }

    /// Whether a call of a function with a body is to be treated as one of a function without.
    pub(super) fn is_called_apart(&self, function: FunctionId) -> bool {
        let size =
            || self.subject.first_point[function.index() + 1] - self.subject.first_point[function.index()];
        self.plan.is_apart
            && (size() > LARGEST_INLINED
                || self.activations.len() >= DEEPEST_INLINING
                || self.active_calls(function) > 0)
    }

    /// Covers what a function of the program, which is not followed, may do to the globals.
    pub(super) fn lose_globals(&mut self, state: &mut State) {
        if let Some(base) = self.apart.base.clone() {
            self.escape(state, state.changed_statics(&base));
            state.restore_statics(&base);
        }
    }
}
