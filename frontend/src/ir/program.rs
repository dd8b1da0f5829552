//! A linked program.

use std::sync::Arc;

use super::{Destination, Expr, FunctionId, MachineCode, Node, ScalarType, Shape, Signature};
use crate::source::Span;
use crate::target::Target;

/// Ids follow the order of the units and of their text, so they are the same in every run.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub target: Target,
    /// Those defined outside system headers, and those that code or data refers to.
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    /// In the order in which they run before `main`.
    pub constructors: Vec<FunctionId>,
    pub destructors: Vec<FunctionId>,
    /// The first complex product or quotient, which a compiler may compute by another formula.
    pub complex_formula: Option<Span>,
    pub machine_code: MachineCode,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Function {
    /// `__builtin_memcpy` and the like keep their prefix.
    pub name: String,
    /// The name in the definition, or else in the first declaration.
    pub span: Span,
    pub signature: Signature,
    /// The programs of one [`crate::UnitCache`] share it for as long as it stays the same.
    pub body: Option<Arc<Body>>,
    pub is_external: bool,
    /// Declared or defined in a bundled or system header, or built in.
    pub is_system: bool,
    pub is_noreturn: bool,
    /// When it has no body, its address may be null.
    pub is_weak: bool,
    /// Marked as an interrupt handler by an attribute, a keyword or a pragma.
    pub is_interrupt: bool,
}

impl Function {
    /// An external function of which only the name and the signature are known.
    pub fn declared(name: String, span: Span, signature: Signature) -> Function {
        let [is_system, is_noreturn, is_weak, is_interrupt] = [false; 4];
        Function {
            name,
            span,
            signature,
            body: None,
            is_external: true,
            is_system,
            is_noreturn,
            is_weak,
            is_interrupt,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Body {
    /// The whole definition.
    pub span: Span,
    /// One for each parameter of the signature, and of its type.
    pub parameters: Vec<Destination>,
    /// Scalars that are not volatile and whose address is never taken, and temporaries.
    pub registers: Vec<Register>,
    pub locals: Vec<Local>,
    /// The first is the entry, and no edge leads to it. Dead code is kept, so that it can be reported.
    pub nodes: Vec<Node>,
    pub sites: Vec<Span>,
}

/// A variable as the programmer declared it.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Name {
    pub text: String,
    pub span: Span,
    /// The text in which the name is visible; `None` at file scope.
    pub scope: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Register {
    /// `None` for a temporary.
    pub name: Option<Name>,
    pub ty: ScalarType,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Local {
    /// `None` for a temporary or a compound literal.
    pub name: Option<Name>,
    pub shape: Arc<Shape>,
    /// `None` for a variable-length array.
    pub size: Option<u64>,
    pub align: u32,
}

/// An object with static or thread storage: a variable, a static local or a literal.
#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    /// `None` for a string or compound literal.
    pub name: Option<Name>,
    pub span: Span,
    pub shape: Arc<Shape>,
    /// `None` when no unit completes its type.
    pub size: Option<u64>,
    pub align: u32,
    pub is_external: bool,
    pub is_system: bool,
    pub is_read_only: bool,
    /// It is declared volatile, or has a member that is.
    pub has_volatile: bool,
    pub is_thread_local: bool,
    /// When no unit defines it, its address may be null.
    pub is_weak: bool,
    /// The input section that an attribute names.
    pub section: Option<String>,
    /// It has an assembler name or an address, by which other code may know it.
    pub has_fixed_name: bool,
    /// It is no object: the linker makes it the name of some place in memory.
    pub is_linker_symbol: bool,
    /// `None` when no unit defines it. Sorted and disjoint; what is not listed is zero.
    pub initializer: Option<Vec<Initial>>,
}

/// A piece of a static initialiser.
#[derive(Clone, Debug, PartialEq)]
pub struct Initial {
    /// From the start of the object, counted as for a `BitField`.
    pub bit_offset: u64,
    pub value: InitialValue,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InitialValue {
    /// A constant, an address, or an `Offset` of an address by a constant. A bit-field has an `Int`
    /// type of its width.
    Scalar(ScalarType, Expr),
    Bytes(Box<[u8]>),
}
