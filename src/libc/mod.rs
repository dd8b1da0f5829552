//! Models of the C library, of compiler builtins and of the functions that talk to the analyzer.
//!
//! A model checks the preconditions of its function and then covers everything that the function may
//! do. It is a short function of a [`LibraryCall`], or a row of a table of contracts; each file maps
//! names to its models.

mod accuracy;
mod bytes;
mod call;
mod checks;
mod contract;
mod control;
mod ctype;
mod digits;
mod format;
mod heap;
mod integer;
mod kept;
mod math;
mod memory;
mod names;
mod number;
mod objects;
mod options;
mod platform;
mod posix;
mod printf;
mod process;
mod promises;
mod scanf;
mod search;
mod sort;
mod stdio;
mod stream;
mod string;
mod system;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod verifier;
mod wide;
mod writing;

use bitan_frontend::ir::Function;
pub use call::LibraryCall;
use contract::Contract;
pub use objects::{Objects, Special, disturb_errno, initialize};
pub use promises::model as promised;

/// Returns the result, or `None` when this way through the function has no execution left.
type Body = fn(&mut LibraryCall) -> Option<bitan_memory::Value>;

#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// One letter for each argument that the body relies on: `i` an integer, `p` a pointer, `f` a float.
    /// A call with other arguments is not a call of the standard function.
    parameters: &'static str,
    meaning: Meaning,
}

#[derive(Clone, Copy, Debug)]
enum Meaning {
    Body(Body),
    Contract(&'static Contract),
}

impl Model {
    pub fn new(parameters: &'static str, body: Body) -> Model {
        Model { parameters, meaning: Meaning::Body(body) }
    }
}

fn model(parameters: &'static str, body: Body) -> Option<Model> {
    Some(Model { parameters, meaning: Meaning::Body(body) })
}

/// A function that the user's own files define is analysed, whatever its name.
pub fn model_of(function: &Function) -> Option<Model> {
    if function.body.is_some() && !function.is_system {
        return None;
    }
    find(names::standard(&function.name), function.is_system)
}

fn find(name: &str, is_system: bool) -> Option<Model> {
    let standard = [
        control::find,
        ctype::find,
        heap::find,
        integer::find,
        math::find,
        memory::find,
        number::find,
        printf::find,
        scanf::find,
        search::find,
        sort::find,
        stdio::find,
        stream::find,
        string::find,
        time::find,
        verifier::find,
        wide::find,
        |name: &str| contract::find(system::STANDARD, name),
    ];
    // Outside standard C, a program may well mean something else by these names.
    let declared =
        [digits::find, options::find, posix::find, printf::find_message, process::find, |name: &str| {
            contract::find(system::POSIX, name)
        }];
    let declared = declared.iter().filter(|_| is_system);
    standard.iter().chain(declared).find_map(|find| find(name))
}

pub fn is_setjmp(name: &str) -> bool {
    matches!(names::standard(name), "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp")
}
