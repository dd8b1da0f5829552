//! The blocks that exist from the start.

use std::hash::BuildHasher;

use bitan_domains::{Int, Num};
use bitan_frontend::ir::{Expr, FunctionId, Global, GlobalId, InitialValue};
use bitan_frontend::source::Span;
use bitan_memory::{Block, BlockId, Cell, CellType, Env, Place, Scalar, Space, State, Value};

use super::Engine;
use super::operations::devices::raw_byte;
use super::operations::expr::float_constant;
use crate::analysis::Remark;
use crate::analysis::convert::cell_type;

/// Static blocks that belong to the C library or to the start-up code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reserved {
    Arguments,
    Errno,
    /// One pointer that covers every function given to `atexit`.
    ExitHandlers,
    /// Where `strtok` goes on.
    Tokenizer,
    /// What `gmtime`, `ctime`, `getpwnam` and their like return.
    Calendar,
    /// Pointers to the program's memory that the library goes on using, as after `putenv`.
    Kept,
    /// newlib's state for one thread.
    Reentrancy,
    /// glibc's tables for `ctype.h`, and the pointers to them.
    ClassTable,
    LowerTable,
    UpperTable,
    TableAddresses,
    /// One pointer that covers every byte that devices may write. All tasks share it.
    DeviceAddresses,
    /// The address of each context that an entry of a library has made.
    Contexts,
    /// The locks that a task holds and the tasks that it has started.
    Control,
}

impl Reserved {
    pub(super) const ALL: [Reserved; 14] = [
        Reserved::Arguments,
        Reserved::Errno,
        Reserved::ExitHandlers,
        Reserved::Tokenizer,
        Reserved::Calendar,
        Reserved::Kept,
        Reserved::Reentrancy,
        Reserved::ClassTable,
        Reserved::LowerTable,
        Reserved::UpperTable,
        Reserved::TableAddresses,
        Reserved::DeviceAddresses,
        Reserved::Contexts,
        Reserved::Control,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Reserved::Arguments => "argv",
            Reserved::Errno => "errno",
            Reserved::ExitHandlers => "the exit handlers",
            Reserved::Tokenizer => "(the state of strtok)",
            Reserved::Calendar => "(a static result of the library)",
            Reserved::Reentrancy | Reserved::Kept => "(the library's state)",
            Reserved::ClassTable | Reserved::LowerTable | Reserved::UpperTable | Reserved::TableAddresses => {
                "(a table of ctype.h)"
            }
            Reserved::DeviceAddresses => "(the addresses that devices have)",
            Reserved::Contexts => "(the caller's contexts)",
            Reserved::Control => "(a thread)",
        }
    }
}

impl Engine<'_> {
    pub fn reserved(&self, which: Reserved) -> BlockId {
        BlockId::new(
            Space::Static,
            self.subject.program.globals.len() as u32 + which as u32,
            self.context.machine.max_align,
        )
    }

    #[inline]
    pub fn global_block(&self, id: GlobalId) -> BlockId {
        self.subject.global_block(id)
    }

    #[inline]
    pub(super) fn global_address(&mut self, id: GlobalId) -> Value {
        if let Some(block) = self.subject.defined_block(id) {
            return Value::address(block, 0);
        }
        let global = &self.subject.program.globals[id.index()];
        if let Some(name) = global.name.as_ref().filter(|_| global.is_linker_symbol) {
            return self.linker_symbol(id, &name.text, global.span);
        }
        if let Some(name) = global.name.as_ref().filter(|_| global.is_weak) {
            return self.absent_weak_symbol(&name.text, global.span);
        }
        self.note_undefined(id, global);
        Value::address(self.global_block(id), 0)
    }

    pub(super) fn function_address(&mut self, id: FunctionId) -> Value {
        let function = self.subject.function(id);
        if function.is_weak && function.body.is_none() && !function.is_system {
            return self.absent_weak_symbol(&function.name, function.span);
        }
        Value::address(Self::function_block(id), 0)
    }

    fn linker_symbol(&mut self, id: GlobalId, name: &str, span: Span) -> Value {
        let message = || {
            format!(
                "`{name}` is a symbol of the linker: the memory around it is valid, and writes there give the \
                 program's variables only their initial values"
            )
        };
        self.counters.inputs += 1;
        self.journal.assume("linker symbol", id.0.into(), || Remark { message: message(), span: Some(span) });
        Env::new(self.context.clone()).fresh(Scalar::Address(BlockId::UNKNOWN, 0))
    }

    /// A linker gives it the address zero.
    fn absent_weak_symbol(&mut self, name: &str, span: Span) -> Value {
        let message = || format!("the weak symbol `{name}` is defined in no file given: its address is null");
        self.journal.assume("weak", rustc_hash::FxBuildHasher.hash_one(name), || Remark {
            message: message(),
            span: Some(span),
        });
        Value::int(0)
    }

    fn note_undefined(&mut self, id: GlobalId, global: &Global) {
        if let Some(name) = global.name.as_ref().filter(|_| !global.is_system) {
            self.counters.inputs += 1;
            let size = if global.size.is_none() { " and is large enough" } else { "" };
            let message = || {
                format!(
                    "`{}` is defined in no file given: it has unknown contents{size}, and changes only at calls of functions without a body",
                    name.text
                )
            };
            self.journal
                .assume("undefined", id.0.into(), || Remark { message: message(), span: Some(global.span) });
        }
    }

    pub(super) fn initial_state(&mut self) -> State {
        let mut state = State::new(self.context.clone());
        for (id, global) in (0..).map(GlobalId).zip(&self.subject.program.globals) {
            let size = Value::int(global.size.map_or(self.context.machine.largest_object(), i128::from));
            let fill = if global.initializer.is_some() { Value::int(0) } else { Value::Unknown };
            let mut block = Block::new(self.global_block(id), size, fill, &state.env);
            if let Some(pieces) = global.initializer.as_ref().filter(|pieces| !pieces.is_empty()) {
                let mut cells = Vec::with_capacity(pieces.len());
                for piece in pieces {
                    match &piece.value {
                        InitialValue::Scalar(ty, expr) => {
                            let (ty, value) =
                                (cell_type(*ty, &self.subject.program.target), self.constant(&state, expr));
                            cells.push(Cell::single(piece.bit_offset, ty, state.env.anonymous(&value)));
                        }
                        InitialValue::Bytes(bytes) => {
                            let byte = |(at, byte): (u64, &u8)| {
                                Cell::single(
                                    piece.bit_offset + 8 * at,
                                    CellType::BYTE,
                                    Value::int((*byte).into()),
                                )
                            };
                            cells.extend((0..).zip(bytes).map(byte));
                        }
                    }
                }
                block.initialize(cells);
            }
            (block.is_read_only, block.is_literal) =
                (global.is_read_only, global.name.is_none() && global.is_read_only);
            // The code that defines it can change it, and follow the pointers that are stored in it.
            if global.initializer.is_none()
                && !global.is_read_only
                && !global.is_system
                && !global.is_linker_symbol
            {
                state.escaped.insert(block.id);
            }
            let (block_id, bytes) = (block.id, Int::constant((block.extent() / 8).into()));
            state.insert(block);
            // What start-up code leaves as it was holds raw bytes after power-up.
            if global.initializer.is_none()
                && global.section.as_ref().is_some_and(|name| name.contains("noinit"))
            {
                state.fill(&Place::at(block_id, 0), &raw_byte(), &bytes);
            }
        }
        let target = &self.subject.program.target;
        for (which, size) in [
            (Reserved::Errno, target.int.size),
            (Reserved::ExitHandlers, target.pointer.size),
            (Reserved::DeviceAddresses, target.pointer.size),
        ] {
            state.insert(Block::new(
                self.reserved(which),
                Value::int(size.into()),
                Value::int(0),
                &state.env,
            ));
        }
        crate::libc::initialize(self, &mut state);
        state
    }

    fn constant(&mut self, state: &State, expr: &Expr) -> Value {
        match expr {
            Expr::Int(constant) => Value::int((*constant).into()),
            Expr::WideInt(constant) => state.env.fresh_int(Int::from_num(Num::from(&**constant))),
            Expr::Float { format, high, low } => state.env.fresh(float_constant(*format, *high, *low)),
            Expr::Global(id) => self.global_address(*id),
            Expr::Function(id) => self.function_address(*id),
            Expr::Offset(operands) => {
                state.env.offset(&self.constant(state, &operands[0]), &self.constant(state, &operands[1]))
            }
            _ => unreachable!("a static initialiser is a constant or an address"),
        }
    }
}
