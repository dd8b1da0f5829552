//! The start and the end of the program.

use bitan_domains::{Int, IntOp};
use bitan_frontend::ir::{FunctionId, ScalarType, ValueType};
use bitan_memory::{Block, BlockId, Place, Scalar, Space, State, Value};

use super::allocation::Origin;
use super::observers::leaks::Moment;
use super::{Argument, Engine, Reserved};
use crate::analysis::convert::{unknown, width};
use crate::analysis::inputs::Source;
use crate::analysis::record::Event;
use crate::analysis::{Remark, Volatile};

impl Engine<'_> {
    pub fn run_program(&mut self) -> Option<()> {
        self.state_conventions();
        let mut state = self.initial_state();
        if self.world.is_some() {
            self.start_main(&mut state)?;
        }
        state = crate::concurrency::start_up(self, state)?;
        for &constructor in &self.subject.program.constructors {
            state = self.call_from_outside(state, constructor)?;
        }
        let is_main = |entry: &FunctionId| self.subject.function(*entry).name == "main";
        let (mains, others): (Vec<FunctionId>, Vec<FunctionId>) =
            self.subject.entries.iter().copied().partition(is_main);
        match (&others[..], mains.first()) {
            ([], main) => {
                let state = self.run_main(state, *main?)?;
                self.finish(state)
            }
            (&[only], None) if self.subject.settings.entries.len() == 1 => {
                let state = self.call_once(state, only)?;
                self.finish(state)
            }
            (_, main) => self.run_library(state, &others, main.copied()),
        }
    }

    /// `main`, if it is among the entries, runs once, with the others before and after it.
    fn run_library(&mut self, state: State, entries: &[FunctionId], main: Option<FunctionId>) -> Option<()> {
        let message = "the entries may be called in any order and any number of times, one at a time".into();
        self.journal.assume("entries", 0, || Remark { message, span: None });
        let state = self.run_entries(state, entries);
        let Some(main) = main else { return self.run_exit_handlers(state).map(drop) };
        let mut state = self.run_main(state, main)?;
        let status = self.status(&mut state);
        let state = self.run_entries(state, entries);
        self.exit(state, status)
    }

    /// What the IR has built in, which every proof rests on.
    pub(super) fn state_conventions(&mut self) {
        let target = &self.subject.program.target;
        let floats = if target.excess_precision {
            "with the precision of `long double` until a cast or an assignment"
        } else {
            "in their own type"
        };
        let volatile = (self.subject.settings.volatile == Volatile::Program)
            .then(|| "volatile objects that the program defines change only by its own writes".to_string());
        let memory = self.subject.settings.memory.iter().map(|range| {
            format!("{:#x}-{:#x} is memory that reads as any value", range.start(), range.end())
        });
        let conventions = format!(
            "the operands of an operator or a call are evaluated from the left or from the right; floats are computed {floats}, rounded to nearest and never fused"
        );
        for (index, message) in (0..).zip([conventions].into_iter().chain(volatile).chain(memory)) {
            self.journal.assume("convention", index, || Remark { message, span: None });
        }
    }

    fn call_once(&mut self, mut state: State, entry: FunctionId) -> Option<State> {
        let arguments = self.entry_arguments(&mut state, entry, &[])?;
        let mut state = self.call_back(state, entry, &arguments)?;
        self.hand_back(&mut state, &arguments);
        Some(state)
    }

    fn run_main(&mut self, mut state: State, main: FunctionId) -> Option<State> {
        let parameters = &self.subject.function(main).signature.parameters;
        let int = ScalarType::Int(self.subject.program.target.int_type());
        let types: Vec<ValueType> = parameters.iter().map(|parameter| parameter.ty).collect();
        if types.is_empty()
            || types[0] != ValueType::Scalar(int)
            || types[1..].iter().any(|ty| *ty != ValueType::Scalar(ScalarType::Pointer))
        {
            return self.call_from_outside(state, main);
        }
        let (machine, z) = (self.context.machine, state.env.z());
        let word = i128::from(machine.pointer_bits / 8);
        let allowed = self.subject.inputs.values(Source::Argument(main, 0), int).numbers(&self.context);
        let count =
            state.env.fresh_int(z.meet(&allowed, &Int::range(0, machine.largest_object() / word - 1)));
        let (vector, strings) = (self.reserved(Reserved::Arguments), self.argument_strings());
        let size = state.env.binary(
            IntOp::Mul,
            &state.env.binary(IntOp::Add, &count, &Value::int(1)),
            &Value::int(word),
        );
        let longest = state.env.int(&size).max();
        state.insert(Block::strings(strings, &state.env));
        state.insert(Block::new(vector, size, Value::Uninit, &state.env));
        state.fill_with(
            &Place::at(vector, 0),
            machine.pointer_cell(),
            Value::address(strings, 0),
            &Int::from_num(longest),
        );
        let values = [count, Value::address(vector, 0)]
            .into_iter()
            .chain(std::iter::repeat(state.env.fresh(Scalar::Address(BlockId::UNKNOWN, 0))));
        let arguments: Vec<Argument> =
            types.into_iter().zip(values).map(|(ty, value)| Argument { ty, value, site: None }).collect();
        self.call_back(state, main, &arguments)
    }

    /// The block that stands for the strings of `argv`. Each ends with a zero.
    pub fn argument_strings(&mut self) -> BlockId {
        self.context.aligned_summary_block(self.allocation_sites.number(Origin::Arguments), 1)
    }

    /// Ends the program after its entry has returned.
    fn finish(&mut self, mut state: State) -> Option<()> {
        let status = self.status(&mut state);
        self.exit(state, status)
    }

    /// What an entry has returned.
    fn status(&self, state: &mut State) -> Int {
        let int = self.subject.program.target.int_type();
        match state.register(0) {
            value if value.may_be_uninit() || matches!(state.env.set(&value), Scalar::Float(_)) => {
                unknown(ScalarType::Int(int)).numbers(&self.context)
            }
            value => state.env.z().wrap(&state.env.int(&value), width(int)),
        }
    }

    /// Runs the exit handlers and the destructors, and records the status.
    pub fn exit(&mut self, state: State, status: Int) -> Option<()> {
        if !self.is_exiting {
            let ended = self.run_exit_handlers(state)?;
            if !self.activations.is_empty() {
                self.report_leaks(&ended, Moment::Exit);
            }
        }
        self.end_at_once(status);
        None
    }

    fn run_exit_handlers(&mut self, mut state: State) -> Option<State> {
        self.is_exiting = true;
        // A handler may register more.
        let mut handlers = Vec::new();
        while let more = self.exit_handlers(&state)
            && more.len() > handlers.len()
        {
            handlers = more;
            state =
                self.repeat(state, &handlers, |this, state, &handler| this.call_from_outside(state, handler));
        }
        let destructors = &self.subject.program.destructors;
        let ended = destructors
            .iter()
            .try_fold(state, |state, &destructor| self.call_from_outside(state, destructor));
        self.is_exiting = false;
        ended
    }

    fn exit_handlers(&self, state: &State) -> Vec<FunctionId> {
        let place = Place::at(self.reserved(Reserved::ExitHandlers), 0);
        let registered = state.summarize(&place, 0, self.context.machine.pointer_cell());
        let blocks = registered.loose_set().into_iter().flat_map(Scalar::blocks);
        blocks
            .filter(|block| block.space() == Space::Function)
            .map(|block| FunctionId(block.index()))
            .collect()
    }

    pub fn end_at_once(&mut self, status: Int) {
        self.journal.push(Event::Exit(status));
        self.is_ending = true;
    }
}
