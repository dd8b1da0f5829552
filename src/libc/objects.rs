//! The objects that the library defines, and those that it allocates for itself.

use std::collections::BTreeMap;
use std::sync::Arc;

use bitan_domains::Int;
use bitan_frontend::ir::{FunctionId, GlobalId, Program};
use bitan_memory::{Block, BlockId, CellType, Place, Scalar, State, Value};
use rustc_hash::FxHashMap;

use super::platform::{Libc, STUBS};
use crate::analysis::convert::width;
use crate::analysis::engine::{Engine, Reserved};

/// No system has a greater error number.
pub const GREATEST_ERROR: i128 = 4095;
/// Larger than `FILE`, `struct tm` and newlib's `struct _reent`.
pub const OPAQUE_SIZE: i128 = 2048;

/// A block from the allocator that `free` must not be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    Handle(Handle),
    /// A string that the program may only read.
    Constant,
    /// From `mmap`.
    Mapping,
    /// From `alloca` in this function.
    Automatic(FunctionId),
}

/// What a function has opened. Each kind has its own function that closes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handle {
    File,
    Pipe,
    Directory,
    List,
}

#[derive(Debug)]
pub struct Objects {
    /// The variables that system headers declare and no file defines.
    variables: Arc<BTreeMap<String, GlobalId>>,
    /// The system calls that the program defines for newlib.
    stubs: Arc<BTreeMap<&'static str, FunctionId>>,
    pub libc: Libc,
    /// By allocation site.
    pub special: FxHashMap<u32, Special>,
}

impl Objects {
    pub fn new(program: &Program) -> Objects {
        let declared = (0..).map(GlobalId).zip(&program.globals);
        let variables = declared
            .filter(|(_, global)| global.is_system && global.initializer.is_none())
            .filter_map(|(id, global)| Some((global.name.as_ref()?.text.clone(), id)));
        let libc = Libc::of(&program.target);
        let defined = (0..).map(FunctionId).zip(&program.functions);
        let stubs = defined
            .filter(|(_, function)| libc == Libc::Newlib && function.body.is_some() && function.is_external)
            .filter_map(|(id, function)| {
                Some((STUBS.into_iter().find(|name| function.name.strip_prefix('_') == Some(name))?, id))
            });
        Objects {
            variables: Arc::new(variables.collect()),
            stubs: Arc::new(stubs.collect()),
            libc,
            special: FxHashMap::default(),
        }
    }

    /// For an engine that starts without a heap.
    pub fn for_stage(&self) -> Objects {
        Objects {
            variables: self.variables.clone(),
            stubs: self.stubs.clone(),
            libc: self.libc,
            special: FxHashMap::default(),
        }
    }

    pub(super) fn stub(&self, name: &str) -> Option<FunctionId> {
        self.stubs.get(name).copied()
    }

    pub fn variables(&self) -> impl Iterator<Item = GlobalId> + '_ {
        self.variables.values().copied()
    }
}

/// The block of a variable of the library, if the program declares it and it can hold a `ty`.
pub fn variable(engine: &Engine, name: &str, ty: CellType) -> Option<BlockId> {
    let id = *engine.library.variables.get(name)?;
    let size = engine.subject.program.globals[id.index()].size;
    size.is_none_or(|size| size * 8 >= ty.bits()).then(|| engine.global_block(id))
}

pub fn int_cell(engine: &Engine) -> CellType {
    CellType::Int(width(engine.subject.program.target.int_type()))
}

/// Valid memory that the program does not define.
pub fn outside() -> Scalar {
    Scalar::Address(BlockId::UNKNOWN, 0)
}

/// Gives `errno` one of `numbers`, or, unless `is_sure`, leaves it as it is.
pub fn set_errno(engine: &Engine, state: &mut State, numbers: &Int, is_sure: bool) {
    let ty = int_cell(engine);
    for block in variable(engine, "errno", ty).into_iter().chain([engine.reserved(Reserved::Errno)]) {
        let old = state.summarize(&Place::at(block, 0), 0, ty);
        let old = old.loose_set().map_or(Int::any(ty.width()), |set| set.numbers(&engine.context));
        if is_sure {
            state.store_at(block, 0, ty, numbers.clone().into());
        } else {
            state.store_at(block, 0, ty, state.env.z().join(&old, numbers).into());
        }
    }
}

/// Covers what any function outside the program may do to `errno`.
pub fn disturb_errno(engine: &Engine, state: &mut State) {
    set_errno(engine, state, &Int::range(0, GREATEST_ERROR), false);
}

pub fn initialize(engine: &mut Engine, state: &mut State) {
    let (word, size) = (engine.context.machine.pointer_cell(), Int::constant(OPAQUE_SIZE));
    for name in ["stdin", "stdout", "stderr", "environ", "program_invocation_name"] {
        if let Some(block) = variable(engine, name, word) {
            state.store_at(block, 0, word, Value::Set(outside()));
        }
    }
    for name in ["optind", "opterr"] {
        if let Some(block) = variable(engine, name, int_cell(engine)) {
            state.store_at(block, 0, int_cell(engine), Value::int(1));
        }
    }
    for which in [Reserved::Tokenizer, Reserved::Calendar, Reserved::Kept, Reserved::Reentrancy] {
        state.insert(Block::new(engine.reserved(which), size.clone().into(), Value::int(0), &state.env));
    }
    // newlib finds its standard streams in the words that follow `errno` there.
    if let Some(block) = variable(engine, "_impure_ptr", word) {
        let (data, bytes) = (engine.reserved(Reserved::Reentrancy), word.bits() / 8);
        state.fill(&Place::at(data, 0), &Value::Unknown, &size);
        state.fill_with(
            &Place::at(data, bytes),
            word,
            Value::Set(outside()),
            &Int::constant((3 * bytes).into()),
        );
        state.store_at(block, 0, word, Value::address(data, 0));
    }
    super::ctype::initialize(engine, state);
}
