//! The life of a program: constructors, the entry and its arguments, then what runs at exit.

use bitan_frontend::ir::{FunctionId, Program, ScalarType, ValueType};

use super::library::Jump;
use super::memory::{BlockId, Contents, Place, Role};
use super::state::{Argument, Continuation};
use super::value::Value;
use super::{Machine, Number, State, Step, Stop};

/// The greatest `argc` that is tried.
const MOST_ARGUMENTS: i128 = 16;

#[derive(Clone, Default)]
pub(super) struct Process {
    /// The constructors that have yet to run, the next one last.
    constructors: Vec<FunctionId>,
    entry: Option<FunctionId>,
    /// What runs at exit, the next one last.
    pub at_exit: Vec<FunctionId>,
    /// Set once the program is exiting.
    ending: Option<Stop>,
    /// What each `setjmp` saved.
    pub jumps: Vec<Jump>,
    /// The standard streams, and whether each is the standard output.
    pub streams: Vec<(BlockId, bool)>,
    pub errno: Option<BlockId>,
}

impl Process {
    pub fn new(program: &Program) -> Process {
        Process {
            constructors: program.constructors.iter().rev().copied().collect(),
            at_exit: program.destructors.iter().rev().copied().collect(),
            ..Process::default()
        }
    }
}

impl State<'_> {
    /// Makes the run a whole execution from `entry`, whose arguments are inputs.
    pub fn starting_at(mut self, entry: FunctionId) -> Self {
        self.process.entry = Some(entry);
        self
    }
}

impl Machine<'_, '_> {
    pub(super) fn is_main(&self, function: FunctionId) -> bool {
        self.state.program.functions[function.index()].name == "main"
    }

    pub(super) fn exit(&mut self, status: Option<i64>) -> Step {
        if self.state.process.ending.replace(Stop::Exited(status)).is_some() {
            return Err(Stop::Inconclusive("`exit` is called twice"));
        }
        self.next_on_agenda()
    }

    /// Starts the next function that the system calls.
    pub(super) fn next_on_agenda(&mut self) -> Step {
        let process = &mut self.state.process;
        let next = if process.ending.is_some() { process.at_exit.pop() } else { process.constructors.pop() };
        match (next, process.ending, process.entry) {
            (Some(function), _, _) => self.push_frame(function, &[], Continuation::Agenda),
            (None, Some(ending), _) => Err(ending),
            (None, None, Some(entry)) => {
                process.entry = None;
                let arguments = self.entry_arguments(entry)?;
                self.push_frame(entry, &arguments, Continuation::Exit)
            }
            (None, None, None) => Err(Stop::Returned),
        }
    }

    fn entry_arguments(&mut self, entry: FunctionId) -> Step<Vec<Argument>> {
        let is_main = self.is_main(entry);
        let mut arguments = Vec::new();
        let mut count = 0;
        for (position, parameter) in
            self.state.program.functions[entry.index()].signature.parameters.iter().enumerate()
        {
            let ValueType::Scalar(ty) = parameter.ty else {
                return Err(Stop::Inconclusive("an entry takes a structure"));
            };
            let value = match (is_main, position) {
                (true, 0) => {
                    let within = (Number::Int(0), Number::Int(MOST_ARGUMENTS));
                    let argc = self.input_argument(entry, position, ty, Some(within), Number::Int(1))?;
                    count = argc.to_int()? as usize;
                    argc
                }
                (true, 1 | 2) if ty == ScalarType::Pointer => {
                    self.strings(if position == 1 { count } else { 0 })?
                }
                _ => self.input_argument(entry, position, ty, None, Number::Int(0))?,
            };
            arguments.push(Argument::Scalar(ty, value));
        }
        Ok(arguments)
    }

    /// An array of `count` short strings and a null pointer.
    fn strings(&mut self, count: usize) -> Step<Value> {
        let memory = &mut self.state.memory;
        let size = memory.pointer_size();
        let array = memory.allocate(Role::Other, ((count + 1) * size) as u64, size as u32, true)?;
        for index in 0..count {
            let text = memory.allocate(Role::Other, 2, 1, true)?;
            memory.paste(Place { block: text, offset: 0 }, &Contents::of_bytes(b"a".to_vec()));
            let slot = Place { block: array, offset: index * size };
            memory.store(slot, ScalarType::Pointer, None, memory.address_of(text))?;
        }
        Ok(memory.address_of(array))
    }
}
