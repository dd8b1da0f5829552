//! Pure expressions. Operands are evaluated from left to right, and all of them always are.

use super::{BitField, FloatFormat, FunctionId, GlobalId, IntType, LocalId, RegisterId, ScalarType, SiteId};

/// A `Read` or `Load` that is the whole value of an assignment, a store, an argument or a return
/// is a *copy*, and may move an uninitialised value. Anywhere else it *uses* the value.
#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Expr {
    /// The null pointer is `Int(0)`.
    Int(i64),
    /// A constant outside `i64`.
    WideInt(Box<rug::Integer>),
    /// The encoding in `format`, as the more and the less significant 64 bits.
    Float {
        format: FloatFormat,
        high: u64,
        low: u64,
    },
    Global(GlobalId),
    Local(LocalId),
    Function(FunctionId),
    Read {
        register: RegisterId,
        site: SiteId,
    },
    Load(Box<Access>),
    /// Exact, on two's complement of unbounded width. `-x` is `0 - x`; `~x` is `-1 - x` when signed
    /// and `x ^ MAX` when unsigned.
    Binary {
        op: BinaryOp,
        operands: Box<[Expr; 2]>,
    },
    /// Truncating division of two values of `ty`. Faults on a zero divisor and on `MIN / -1`, for the
    /// remainder too. The result is within `ty` and needs no wrap.
    Divide {
        remainder: bool,
        ty: IntType,
        operands: Box<[Expr; 2]>,
        site: SiteId,
    },
    /// `left * 2^right` or `floor(left / 2^right)`, exactly. Faults unless `0 <= right < ty.bits`.
    /// A left shift stands directly under a `Wrap`, which checks the rest.
    Shift {
        left: bool,
        ty: IntType,
        operands: Box<[Expr; 2]>,
        site: SiteId,
    },
    /// The value of `ty` that is congruent to the operand.
    Wrap {
        ty: IntType,
        origin: WrapOrigin,
        operand: Box<Expr>,
        site: SiteId,
    },
    /// 1 or 0. `!x` is `x == 0`, and a conversion to `_Bool` is `x != 0`.
    Compare {
        op: CompareOp,
        kind: CompareKind,
        operands: Box<[Expr; 2]>,
        site: SiteId,
    },
    FloatNegate(Box<Expr>),
    /// Both operands have `format`; the result is rounded to nearest.
    FloatBinary {
        op: FloatOp,
        format: FloatFormat,
        operands: Box<[Expr; 2]>,
        site: SiteId,
    },
    IntToFloat {
        format: FloatFormat,
        operand: Box<Expr>,
        site: SiteId,
    },
    FloatToInt {
        ty: IntType,
        operand: Box<Expr>,
        site: SiteId,
    },
    FloatToFloat {
        format: FloatFormat,
        operand: Box<Expr>,
        site: SiteId,
    },
    /// A pointer moved by a number of bytes, modulo the size of the address space. Never faults.
    Offset(Box<[Expr; 2]>),
    /// The same address, from which accesses may reach as far as `extent` says. Never faults.
    Bound {
        pointer: Box<Expr>,
        extent: Extent,
    },
    /// The distance in bytes between two pointers into one object.
    Difference {
        operands: Box<[Expr; 2]>,
        site: SiteId,
    },
    /// An index and the length of the array that it subscripts; the value is the index. Faults unless
    /// `0 <= index < length`, or `<= length` when only the element's address is taken.
    Index {
        operands: Box<[Expr; 2]>,
        may_be_end: bool,
        site: SiteId,
    },
}

/// How far a pointer may reach from where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    /// Its whole object, in both directions.
    Object,
    /// A member array of this many bytes.
    Array(u32),
    /// As `Array`, for one that ends its struct, and so may go on where the struct was allocated.
    Trailing(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareKind {
    Int,
    /// Both operands have one format.
    Float,
    /// Ordering pointers into different objects faults.
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WrapOrigin {
    /// A cast that the programmer wrote.
    Cast,
    /// An implicit conversion that may change the value.
    Conversion,
    /// An implicit conversion to a type that holds every value of the operand's type.
    Promotion,
    /// Faults when the value changes, or when it is a left shift of a negative value.
    SignedArithmetic,
    /// Signed arithmetic under `-fwrapv` too.
    UnsignedArithmetic,
    /// An integer becoming a pointer, or a pointer an integer.
    Address,
}

/// How an atomic access takes part in ordering others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum AtomicOrder {
    /// A write releases, and a read acquires.
    #[default]
    Ordered,
    /// As `Ordered`, for the read and the write of one indivisible read-modify-write.
    Exchange,
    /// It may order nothing.
    Relaxed,
}

/// One typed read or write of memory.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Access {
    pub address: Expr,
    /// For a bit-field, `Int` of the field's width and signedness. A stored value is within this type.
    pub ty: ScalarType,
    pub bit_field: Option<BitField>,
    /// What the address must be a multiple of: less than the type's alignment for a packed member.
    pub align: u32,
    /// Of the struct that a pointer claims to lead to, where that asks for more than `align`.
    pub enclosing: Option<Enclosing>,
    pub is_volatile: bool,
    pub is_atomic: bool,
    pub order: AtomicOrder,
    pub site: SiteId,
}

/// A struct that starts `offset` bytes before an access, at a multiple of `align`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Enclosing {
    pub align: u32,
    pub offset: u32,
}
