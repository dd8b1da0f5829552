//! Statements and the control-flow graph.

use std::ops::Range;

use super::{Access, Expr, LocalId, NodeId, Pointee, RegisterId, ScalarType, SiteId, ValueType};

/// A basic block.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Node {
    pub statements: Vec<Statement>,
    pub exit: Exit,
    pub exit_site: SiteId,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Statement {
    pub kind: StatementKind,
    /// The source text that this is part of; for a call, the call expression.
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub enum StatementKind {
    /// The value is within the register's type.
    Assign {
        register: RegisterId,
        value: Expr,
    },
    /// The value is evaluated before the address.
    Store {
        access: Box<Access>,
        value: Expr,
    },
    /// Assignment of an aggregate. The two may be the same object, but may not overlap otherwise.
    Copy {
        to: Box<Region>,
        from: Box<Region>,
    },
    /// Sets every byte of a local to zero, ahead of its initialiser.
    Zero(LocalId),
    /// Evaluates a value for its faults and its volatile reads.
    Discard(Expr),
    Call(Box<Call>),
    /// Makes a register uninitialised, at a declaration without an initialiser.
    Unset(RegisterId),
    /// Starts a local's life with uninitialised contents; for a live one, only resets the contents.
    /// Every path into a scope has one, jumps too. Parameters are alive at entry.
    Enter(LocalId),
    /// `Enter` for a variable-length array. Faults unless `size`, in bytes, is positive.
    EnterSized {
        local: LocalId,
        size: Expr,
    },
    /// Ends a local's life, if it is alive. A return ends all of them without this.
    Leave(LocalId),
    /// One outcome of an `assert`. Both outcomes have the same site.
    Assert {
        holds: bool,
    },
    /// `list` is the address of a `va_list`. Its first word is a cursor, so `va_copy` is a `Copy`.
    VaStart {
        list: Expr,
    },
    VaArg {
        list: Expr,
        to: Destination,
    },
    Assembly(Box<Assembly>),
    /// Sets a register to 0 or 1, where C lets the compiler choose.
    Choose(Box<Choice>),
    /// Reaching it is a fault, after which a machine goes on.
    Fault(Fault),
    /// Makes a `const` local read-only for the rest of its life.
    Seal(LocalId),
    /// Code that could not be translated. Reaching it makes the analysis incomplete.
    Unsupported(Box<str>),
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Choice {
    pub register: RegisterId,
    /// For a choice of order, whose 0 is from left to right: for each operator that it decides, the sites of each of
    /// its operands in that order.
    pub groups: Vec<Vec<Range<u32>>>,
    /// The sites of the code for the other order.
    pub reversed: Range<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    Unsequenced,
    /// A return from a function that is declared not to.
    Return,
}

/// An aggregate in memory.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Region {
    pub address: Expr,
    pub size: u64,
    pub align: u32,
    pub is_volatile: bool,
    pub site: SiteId,
}

/// An argument or a returned value.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Operand {
    Scalar(ScalarType, Expr),
    Aggregate(Region),
}

impl Operand {
    pub fn ty(&self) -> ValueType {
        match self {
            Operand::Scalar(ty, _) => ValueType::Scalar(*ty),
            Operand::Aggregate(region) => ValueType::Aggregate { size: region.size },
        }
    }
}

/// Where a result or a parameter goes: a register, or the whole of a live local.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Destination {
    Register(RegisterId),
    Local(LocalId),
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Call {
    pub callee: Expr,
    /// Converted as the caller's declaration says, which the callee's definition may contradict.
    pub arguments: Vec<Operand>,
    /// For a call through a pointer, what its type says that each parameter points to.
    pub pointees: Vec<Option<Pointee>>,
    /// What the caller expects back, whether or not it uses it.
    pub result_type: Option<ValueType>,
    pub result: Option<Destination>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Assembly {
    pub text: String,
    pub inputs: Vec<Operand>,
    /// Temporaries that get unknown values; later statements move them to the output operands.
    pub outputs: Vec<Destination>,
    pub clobbers_memory: bool,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Exit {
    Goto(NodeId),
    /// The condition is a `Compare`; `&&`, `||`, `!` and `?:` have become edges.
    Branch {
        condition: Expr,
        if_true: NodeId,
        if_false: NodeId,
    },
    /// Cases are sorted and disjoint.
    Switch {
        value: Expr,
        cases: Vec<Case>,
        default: NodeId,
    },
    /// `None` from a function with a result leaves that result uninitialised.
    Return(Option<Operand>),
}

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub low: i128,
    pub high: i128,
    pub target: NodeId,
}

impl Exit {
    pub fn successors(&self) -> impl Iterator<Item = NodeId> + '_ {
        let (cases, others): (&[Case], _) = match self {
            Exit::Goto(target) => (&[], [Some(*target), None]),
            Exit::Branch { if_true, if_false, .. } => (&[], [Some(*if_true), Some(*if_false)]),
            Exit::Switch { cases, default, .. } => (cases, [Some(*default), None]),
            Exit::Return(_) => (&[], [None, None]),
        };
        cases.iter().map(|case| case.target).chain(others.into_iter().flatten())
    }
}
