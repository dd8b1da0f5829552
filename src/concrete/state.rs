//! Everything that a run changes. A clone is a cheap snapshot.

use std::rc::Rc;

use bitan_frontend::ir::{
    BitField, Body, Destination, Expr, Function, FunctionId, Global, GlobalId, InitialValue, NodeId, Program,
    ScalarType, SiteId, ValueType,
};

use super::library::{self, Model, Search};
use super::memory::{BlockId, Contents, Memory, Place, Role};
use super::process::Process;
use super::value::{Kind, Value};
use super::{Number, Step, Stop};
use crate::analysis::{Settings, Site};

#[derive(Clone)]
pub struct State<'p> {
    pub(super) program: &'p Program,
    pub(super) settings: &'p Settings,
    /// What stands in for each function without a body.
    pub(super) models: Rc<[Option<Model>]>,
    /// Whether some global is weak and not defined. This saves looking each one up.
    has_absent_globals: bool,
    pub(super) memory: Memory,
    /// Swap it for another to change threads.
    pub stack: Stack<'p>,
    pub(super) process: Process,
    pub(super) steps: u64,
    pub(super) inputs_read: u32,
    /// What the last function that was called from outside returned, if that was a number.
    pub result: Option<Number>,
}

/// The calls in progress in one thread.
#[derive(Clone, Default)]
pub struct Stack<'p> {
    pub(super) frames: Vec<Frame<'p>>,
    pub(super) registers: Vec<Value>,
    pub(super) locals: Vec<BlockId>,
}

#[derive(Clone)]
pub(super) struct Frame<'p> {
    pub function: FunctionId,
    pub body: &'p Body,
    pub node: NodeId,
    /// The next statement of `node`.
    pub statement: usize,
    /// The statement that is running.
    pub site: SiteId,
    pub first_register: usize,
    pub first_local: usize,
    /// Tells this call from every other in the run.
    pub serial: u64,
    /// A hash of the sites of the calls that led here.
    pub context: u64,
    pub then: Continuation,
    pub extra: Option<Box<Extra>>,
}

/// What few calls have.
#[derive(Clone, Default)]
pub(super) struct Extra {
    /// The arguments after the last parameter.
    pub variadic: Vec<Argument>,
    /// What a `va_list` points into: byte `n` stands for `variadic[n]`.
    pub cursor_block: Option<BlockId>,
    pub allocas: Vec<BlockId>,
}

/// What happens when a function returns.
#[derive(Clone)]
pub(super) enum Continuation {
    Caller(Option<(Destination, ValueType)>),
    /// It is the comparison of `qsort` or `bsearch`.
    Search(Box<Search>),
    /// It is the entry.
    Exit,
    /// It is a constructor, a destructor or a function given to `atexit`.
    Agenda,
    /// It was called from outside the program.
    Outside,
}

/// An argument or a result on its way.
#[derive(Clone)]
pub(super) enum Argument {
    Scalar(ScalarType, Value),
    Aggregate(Box<Contents>),
}

impl<'p> State<'p> {
    /// The program as it is loaded, with nothing called yet. Running it runs the constructors, and
    /// then gives [`Stop::Returned`].
    pub fn new(program: &'p Program, settings: &'p Settings) -> Result<State<'p>, Stop> {
        let mut state = State {
            program,
            settings,
            models: program.functions.iter().map(library::model_of).collect(),
            has_absent_globals: program.globals.iter().any(is_absent),
            memory: Memory::new(&program.target),
            stack: Stack::default(),
            process: Process::new(program),
            steps: 0,
            inputs_read: 0,
            result: None,
        };
        for (global, id) in program.globals.iter().zip((0..).map(GlobalId)) {
            let defined = global.initializer.is_some();
            let role = if defined { Role::Global(id) } else { Role::Extern(id) };
            state.memory.allocate(role, global.size.unwrap_or(0), global.align, defined)?;
        }
        for id in (0..program.functions.len() as u32).map(FunctionId) {
            state.memory.allocate(Role::Function(id), 0, 1, true)?;
        }
        for (index, global) in program.globals.iter().enumerate() {
            state.initialise(BlockId::permanent(index), global)?;
        }
        Ok(state)
    }

    /// The work done so far, in steps: one for a statement, and more for one that moves many bytes.
    pub fn work(&self) -> u64 {
        self.steps + self.memory.work
    }

    /// The part of the work that does not depend on what is shared with snapshots.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// What a clone costs, in steps.
    pub fn snapshot_work(&self) -> u64 {
        (self.memory.snapshot_size() + self.stack.registers.len()) as u64 / 8
    }

    /// The statements that are running, innermost first.
    pub fn call_stack(&self) -> impl Iterator<Item = Site> {
        self.stack.frames.iter().rev().map(|frame| Site { function: frame.function, id: frame.site })
    }

    fn initialise(&mut self, block: BlockId, global: &Global) -> Step {
        if global.initializer.is_none() && library::is_stream(global) {
            let stream = self.memory.allocate(Role::Other, 0, 1, true)?;
            self.process
                .streams
                .push((stream, global.name.as_ref().is_some_and(|name| name.text == "stdout")));
            self.memory.store(
                Place { block, offset: 0 },
                ScalarType::Pointer,
                None,
                self.memory.address_of(stream),
            )?;
        }
        for piece in global.initializer.iter().flatten() {
            let place = Place { block, offset: (piece.bit_offset / 8) as usize };
            let room = self.memory.contents(block).bytes.len().saturating_sub(place.offset);
            match &piece.value {
                InitialValue::Bytes(bytes) if bytes.len() <= room => {
                    self.memory.paste(place, &Contents::of_bytes(bytes.to_vec()));
                    continue;
                }
                InitialValue::Scalar(ty, expr) => {
                    let offset = (piece.bit_offset % 8) as u8;
                    let field = match ty {
                        ScalarType::Int(int) if offset != 0 || int.bits % 8 != 0 => {
                            Some(BitField { offset, width: int.bits })
                        }
                        _ => None,
                    };
                    if self.memory.size_of(*ty, field) <= room {
                        self.memory.store(place, *ty, field, self.constant(expr)?)?;
                        continue;
                    }
                }
                InitialValue::Bytes(_) => {}
            }
            return Err(Stop::Inconclusive("an initialiser is larger than its object"));
        }
        if global.is_read_only {
            self.memory.protect(block);
        }
        Ok(())
    }

    /// The value of a literal or of a static address.
    #[inline]
    pub(super) fn constant(&self, expr: &Expr) -> Step<Value> {
        Ok(match expr {
            Expr::Int(int) => Value::int(*int),
            Expr::WideInt(big) => Value::from_big(big),
            Expr::Float { format, high, low } => {
                Value::new(i128::from(*high) << 64 | i128::from(*low), Kind::Float(*format))
            }
            // A weak symbol that no file defines is linked as null.
            Expr::Global(id) if self.has_absent_globals && is_absent(&self.program.globals[id.index()]) => {
                Value::int(0)
            }
            Expr::Function(id)
                if matches!(
                    self.program.functions[id.index()],
                    Function { is_weak: true, body: None, .. }
                ) =>
            {
                Value::int(0)
            }
            Expr::Global(global) => self.memory.address_of(BlockId::permanent(global.index())),
            Expr::Function(function) => {
                self.memory.address_of(BlockId::permanent(self.program.globals.len() + function.index()))
            }
            Expr::Offset(operands) => {
                self.memory.moved(self.constant(&operands[0])?, self.constant(&operands[1])?.to_int()?)
            }
            _ => return Err(Stop::Inconclusive("an initialiser is not a constant")),
        })
    }
}

#[inline]
fn is_absent(global: &Global) -> bool {
    global.is_weak && global.initializer.is_none()
}
