//! The typed tree: what is left of a function once names are resolved, conversions are explicit,
//! constants are folded, and loops, initialisers and complex arithmetic are spelt out.

use crate::ir::{self, BinaryOp, CompareOp, FloatOp, WrapOrigin};
use crate::source::Span;
use crate::types::{Type, VariableId};

/// A function or an object of static storage. Until linking, the IR's ids are these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EntityId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LabelId(pub usize);

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
    pub effects: Effects,
    /// For a constant in code that was folded through a wrap: the operation, which is lowered in its place so
    /// that the wrap can be checked and audited.
    pub unfolded: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// An integer or a pointer, as `types::wrap` gives it.
    Int(i128),
    Float(Box<rug::Float>),

    /// The code units, with the final zero. It becomes a `Global` when its address is taken.
    String(Box<[u32]>),
    Variable(VariableId),
    Global(EntityId),
    Function(EntityId),
    /// `max_align` is less than the type's alignment for an element of a packed array.
    Deref {
        pointer: Box<Expr>,
        max_align: u32,
    },
    /// `is_last` when nothing follows it in the outermost record.
    Member {
        object: Box<Expr>,
        bit_offset: u64,
        align: u32,
        is_last: bool,
    },
    /// A compound literal: a variable that comes to life here.
    Literal {
        variable: VariableId,
        initializer: Box<Expr>,
    },

    Load(Box<Expr>),
    Address(Box<Expr>),
    /// To the type of this node. Between integers it is a wrap of that origin.
    Convert(WrapOrigin, Box<Expr>),
    /// Its result may be outside its type, until a `Convert` wraps it.
    Exact(BinaryOp, Box<[Expr; 2]>),
    Divide {
        remainder: bool,
        operands: Box<[Expr; 2]>,
    },
    Shift {
        left: bool,
        operands: Box<[Expr; 2]>,
    },
    FloatBinary(FloatOp, Box<[Expr; 2]>),
    FloatNegate(Box<Expr>),
    Compare(CompareOp, Box<[Expr; 2]>),
    /// A pointer and a number of bytes.
    Offset(Box<[Expr; 2]>),
    Difference(Box<[Expr; 2]>),
    Index {
        operands: Box<[Expr; 2]>,
        may_be_end: bool,
    },
    /// A complex number from its parts.
    Pair(Box<[Expr; 2]>),

    /// The operands of these four are any scalars, and count as true when they are not zero.
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    /// The value is the last one's, unless the type is `void`.
    Sequence(Vec<Expr>),
    /// Steps that run from first to last or from last to first. Each fills temporaries.
    Unordered(Vec<Expr>),
    /// 0 or 1, as the compiler likes.
    Choice,
    Fault(ir::Fault),
    Assign(Box<[Expr; 2]>),
    /// An assignment whose value may use `Current`.
    Update {
        operands: Box<[Expr; 2]>,
        yields_old: bool,
    },
    /// What the place of the innermost `Update` holds.
    Current,
    Call(Box<Expr>, Vec<Expr>),
    /// `({ ... })`.
    Block(Vec<Stmt>, Box<Expr>),
    Zero(VariableId),
    Assert(Box<Expr>),
    VaStart(Box<Expr>),
    VaArg(Box<Expr>),
    Assembly(Box<Assembly>),
}

#[derive(Clone, Debug)]
pub struct Assembly {
    pub text: String,
    pub inputs: Vec<Expr>,
    pub outputs: Vec<VariableId>,
    pub clobbers_memory: bool,
}

/// What evaluating an expression may change.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effects {
    pub any: bool,
    /// A filter for the variables that are assigned by name: one bit stands for many.
    variables: u32,
}

impl Effects {
    const SOME: Effects = Effects { any: true, variables: 0 };
    pub const ALL: Effects = Effects { any: true, variables: u32::MAX };

    pub fn join(self, other: Effects) -> Effects {
        Effects { any: self.any | other.any, variables: self.variables | other.variables }
    }

    pub fn of<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Effects {
        exprs.into_iter().fold(Effects::default(), |sum, expr| sum.join(expr.effects))
    }

    pub fn may_assign(self, variable: VariableId) -> bool {
        self.variables >> (variable.0 % 32) & 1 == 1
    }
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        use ExprKind::*;
        let effects = match &kind {
            Int(_) | Float(_) | String(_) | Variable(_) | Global(_) | Function(_) | Current => {
                Effects::default()
            }
            Deref { pointer: operand, .. }
            | Member { object: operand, .. }
            | Load(operand)
            | Address(operand)
            | Convert(_, operand)
            | FloatNegate(operand)
            | Not(operand) => operand.effects,
            Exact(_, operands)
            | Divide { operands, .. }
            | Shift { operands, .. }
            | FloatBinary(_, operands)
            | Compare(_, operands)
            | Offset(operands)
            | Difference(operands)
            | Index { operands, .. }
            | Pair(operands)
            | And(operands)
            | Or(operands) => Effects::of(&**operands),
            Conditional(operands) => Effects::of(&**operands),
            Sequence(operands) | Unordered(operands) => Effects::of(operands),
            Assign(operands) | Update { operands, .. } => {
                let variables = if let Variable(id) = operands[0].kind { 1 << (id.0 % 32) } else { 0 };
                Effects::of(&**operands).join(Effects { any: true, variables })
            }
            Call(callee, arguments) => Effects::of(arguments).join(callee.effects).join(Effects::SOME),
            Literal { initializer: operand, .. } | Assert(operand) | VaStart(operand) | VaArg(operand) => {
                operand.effects.join(Effects::SOME)
            }
            Zero(_) | Choice | Fault(_) => Effects::SOME,
            Block(..) | Assembly(_) => Effects::ALL,
        };
        Expr { kind, ty, span, effects, unfolded: None }
    }

    pub fn int(value: i128, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Int(value), ty, span)
    }

    pub fn variable(id: VariableId, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Variable(id), ty, span)
    }

    pub fn deref(pointer: Expr, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Deref { pointer: Box::new(pointer), max_align: u32::MAX }, ty, span)
    }

    pub fn assign(place: Expr, value: Expr, span: Span) -> Expr {
        let ty = value.ty;
        Expr::new(ExprKind::Assign(Box::new([place, value])), ty, span)
    }

    /// What this place holds.
    pub fn load(self) -> Expr {
        let (ty, span) = (self.ty.unqualified().with_excess(self.ty.is_excess), self.span);
        Expr::new(ExprKind::Load(Box::new(self)), ty, span)
    }

    /// A part of this aggregate.
    pub fn part(self, bit_offset: u64, ty: Type, align: u32) -> Expr {
        let span = self.span;
        Expr::new(ExprKind::Member { object: Box::new(self), bit_offset, align, is_last: false }, ty, span)
    }

    /// This value, once `before` has been evaluated.
    pub fn after(self, mut before: Vec<Expr>) -> Expr {
        if before.is_empty() {
            return self;
        }
        let (ty, span) = (self.ty, self.span);
        before.push(self);
        Expr::new(ExprKind::Sequence(before), ty, span)
    }

    pub fn as_int(&self) -> Option<i128> {
        if let ExprKind::Int(value) = self.kind { Some(value) } else { None }
    }

    /// The truth of a constant.
    pub fn as_bool(&self) -> Option<bool> {
        match &self.kind {
            ExprKind::Int(value) => Some(*value != 0),
            ExprKind::Float(value) => Some(!value.is_zero()),
            _ => None,
        }
    }

    pub fn is_constant(&self) -> bool {
        match &self.kind {
            ExprKind::Pair(parts) => parts.iter().all(Expr::is_constant),
            kind => matches!(kind, ExprKind::Int(_) | ExprKind::Float(_)),
        }
    }

    /// Whether the value is 0 or 1 by its form.
    pub fn is_truth_value(&self) -> bool {
        matches!(self.kind, ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(_) | ExprKind::Or(_))
    }

    /// Whether this designates an object rather than giving a value.
    pub fn is_place(&self) -> bool {
        use ExprKind::*;
        matches!(
            self.kind,
            String(_) | Variable(_) | Global(_) | Deref { .. } | Member { .. } | Literal { .. }
        )
    }

    /// The object of which this is a member at any depth, or else itself.
    pub fn root(&self) -> &Expr {
        if let ExprKind::Member { object, .. } = &self.kind { object.root() } else { self }
    }

    /// The most that packing lets one assume of this place's alignment.
    pub fn max_align(&self) -> u32 {
        match &self.kind {
            ExprKind::Deref { max_align, .. } => *max_align,
            ExprKind::Member { object, align, .. } => object.max_align().min(*align),
            _ => u32::MAX,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Expr(Box<Expr>),
    /// `size` is in bytes, for a variable-length array. `initializer` holds the assignments.
    Declare {
        variable: VariableId,
        size: Option<Box<Expr>>,
        initializer: Option<Box<Expr>>,
    },
    Block(Vec<Stmt>),
    /// Each branch is a block.
    If {
        condition: Box<Expr>,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    /// Only the jump. The cases are sorted and disjoint.
    Switch {
        value: Box<Expr>,
        cases: Vec<Case>,
        default: LabelId,
    },
    Label(LabelId),
    Goto(LabelId),
    Return(Option<Box<Expr>>),
    Unsupported(Box<str>),
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub low: i128,
    pub high: i128,
    pub label: LabelId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// `None` for one that the program does not name.
    pub name: Option<ir::Name>,
    pub ty: Type,
    pub align: u32,
    pub is_addressed: bool,
    /// Has no declaration, and lives for one full expression.
    pub is_temporary: bool,
    /// The call to make when it goes out of scope.
    pub cleanup: Option<Expr>,
    /// Its value, if it is `const` and that is a constant.
    pub constant: Option<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub span: Span,
    pub variables: Vec<Variable>,
    pub parameters: Vec<VariableId>,
    pub label_count: usize,
    /// Ends with a `Return`.
    pub body: Vec<Stmt>,
}

impl From<Expr> for Stmt {
    fn from(expr: Expr) -> Stmt {
        Stmt { span: expr.span, kind: StmtKind::Expr(Box::new(expr)) }
    }
}
