//! Models of the C library, of compiler builtins and of the functions that talk to the analyzer.
//!
//! A model checks the preconditions of its function and then covers everything that the function may
//! do. It is a short function of a [`LibraryCall`]; each file has a table from names to its models.

mod call;
mod control;
mod heap;
mod math;
mod memory;
mod verifier;

use bitan_frontend::ir::Function;
use bitan_memory::State;
pub use call::LibraryCall;

use crate::analysis::engine::Engine;

/// Returns the result, or `None` when this way through the function has no execution left.
type Body = fn(&mut LibraryCall) -> Option<bitan_memory::Value>;

#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// One letter for each argument that the body relies on: `i` an integer, `p` a pointer, `f` a float.
    /// A call with other arguments is not a call of the standard function.
    parameters: &'static str,
    body: Body,
}

fn model(parameters: &'static str, body: Body) -> Option<Model> {
    Some(Model { parameters, body })
}

fn plain_name(name: &str) -> &str {
    name.strip_prefix("__builtin_").unwrap_or(name)
}

/// A function that the user's own files define is analysed, whatever its name.
pub fn model_of(function: &Function) -> Option<Model> {
    if function.body.is_some() && !function.is_system {
        return None;
    }
    let tables = [control::find, heap::find, math::find, memory::find, verifier::find];
    tables.iter().find_map(|find| find(plain_name(&function.name)))
}

pub fn is_setjmp(name: &str) -> bool {
    matches!(plain_name(name), "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp")
}

/// Sets up the objects that the library defines.
pub fn initialize(_: &mut Engine, _: &mut State) {}
