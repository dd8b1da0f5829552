//! The syntax tree of C89 to C23 with the GNU extensions.
//!
//! The tree says what was written and no more: names are not resolved and no constraint that needs a
//! type is checked. Whether a name is a typedef has been decided by C's scope rules. Parentheses
//! leave no node, but an expression's span covers them. `__extension__`, calling conventions and
//! memory-space qualifiers such as `__far` are gone.

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::token::{Interner, Symbol};

pub use super::literal::{
    Encoding, FloatLiteral, FloatSuffix, IntegerLiteral, IntegerSize, TextLiteral, TextUnit,
};

#[derive(Clone, Debug, Default)]
pub struct TranslationUnit {
    pub items: Vec<Item>,
    pub interner: Interner,
    /// Pragmas that concern a symbol wherever it is declared: `weak`, `redefine_extname`.
    pub symbol_attributes: Vec<(Name, Attribute)>,
}

#[derive(Clone, Debug)]
pub enum Item {
    Declaration(Declaration),
    Function(Box<FunctionDefinition>),
    StaticAssert(StaticAssert),
    Asm(Asm),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct FunctionDefinition {
    pub specifiers: Specifiers,
    /// Named, and its first derivation is a function.
    pub declarator: Declarator,
    /// The declarations between `)` and `{` of an old-style definition.
    pub parameter_declarations: Vec<Declaration>,
    pub body: FunctionBody,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum FunctionBody {
    Parsed(Block),
    /// The body uses an extension that is not handled, such as a nested function. It is an error only
    /// if the function is reached. A plain syntax error fails the whole unit instead.
    Unsupported(Diagnostic),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub specifiers: Specifiers,
    pub declarators: Vec<InitDeclarator>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct InitDeclarator {
    /// Always named.
    pub declarator: Declarator,
    pub initializer: Option<Initializer>,
}

#[derive(Clone, Debug)]
pub struct StaticAssert {
    pub condition: Expr,
    pub message: Option<TextLiteral>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Specifiers {
    pub storage: Option<Storage>,
    pub is_thread_local: bool,
    pub is_constexpr: bool,
    pub is_inline: bool,
    pub qualifiers: Qualifiers,
    pub base: BaseType,
    /// `_Complex`. Alone, it comes with the base type `double`.
    pub is_complex: bool,
    /// They apply to every declarator. `_Noreturn` is the attribute `noreturn`. Those that belong to a
    /// struct or enum definition are on that definition instead.
    pub attributes: Vec<Attribute>,
    pub alignas: Vec<TypeOrExpr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Typedef,
    Extern,
    Static,
    Auto,
    Register,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_restrict: bool,
    pub is_atomic: bool,
}

#[derive(Clone, Debug)]
pub enum BaseType {
    /// No type was written, which means `int`.
    ImplicitInt,
    Void,
    Bool,
    Integer(IntegerKind, Option<Sign>),
    BitInt(Box<Expr>, Option<Sign>),
    Float(FloatKind),
    /// `__builtin_va_list`.
    VaList,
    Typedef(Name),
    Record(Box<Record>),
    Enum(Box<Enum>),
    Typeof {
        operand: TypeOrExpr,
        drops_qualifiers: bool,
    },
    /// `_Atomic(T)`.
    Atomic(Box<TypeName>),
    /// `__auto_type`, or C23's `auto`: the type of the initialiser.
    Inferred,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntegerKind {
    Char,
    Short,
    Int,
    Long,
    LongLong,
    /// AVR's `__int24` and `__uint24`.
    Int24,
    Int128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatKind {
    Float,
    Double,
    LongDouble,
    /// `_Float16` and `__fp16`.
    Float16,
    /// `__bf16`.
    BFloat16,
    Float32,
    Float64,
    /// `_Float128` and `__float128`.
    Float128,
    Float32x,
    /// `_Float64x` and `__float80`.
    Float64x,
    /// `_Decimal32`, `_Decimal64` or `_Decimal128`, by its width.
    Decimal(u8),
}

#[derive(Clone, Debug)]
pub enum TypeOrExpr {
    Type(Box<TypeName>),
    Expr(Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Record {
    pub is_union: bool,
    pub tag: Option<Name>,
    /// `None` when there are no braces.
    pub members: Option<Vec<Member>>,
    pub attributes: Vec<Attribute>,
    /// The `#pragma pack` value in force, in bytes.
    pub pack: Option<u32>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Member {
    /// With no fields it is an anonymous struct or union, or declares nothing.
    Fields {
        specifiers: Specifiers,
        fields: Vec<Field>,
        span: Span,
    },
    StaticAssert(StaticAssert),
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Unnamed only for a bit-field.
    pub declarator: Declarator,
    pub width: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub tag: Option<Name>,
    /// The `T` of `enum e : T`.
    pub underlying: Option<TypeName>,
    /// `None` when there are no braces.
    pub enumerators: Option<Vec<Enumerator>>,
    pub attributes: Vec<Attribute>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Enumerator {
    pub name: Name,
    pub value: Option<Expr>,
}

#[derive(Clone, Debug, Default)]
pub struct Declarator {
    pub name: Option<Name>,
    /// From the name outwards, as read aloud: `*a[3]` is `[Array, Pointer]`. To build the type, start
    /// from the base type and apply them last to first.
    pub derivations: Vec<Derivation>,
    /// From anywhere in or after the declarator, but for those after a `*`.
    pub attributes: Vec<Attribute>,
    /// `asm("name")`.
    pub asm_label: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Derivation {
    /// Of the attributes after a `*`, only `aligned`, `mode` and `may_alias` stay here; the rest are the
    /// declarator's.
    Pointer {
        qualifiers: Qualifiers,
        attributes: Vec<Attribute>,
    },
    Array {
        size: ArraySize,
        qualifiers: Qualifiers,
        is_static: bool,
    },
    Function(Parameters),
}

#[derive(Clone, Debug)]
pub enum ArraySize {
    Unknown,
    /// `[*]`.
    Star,
    Given(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Parameters {
    /// `(void)` has no parameters, and nor has `()` in C23. A lone typedef of `void` is still listed.
    Prototype { parameters: Vec<Parameter>, is_variadic: bool },
    /// `(a, b)`, and `()` before C23.
    Names(Vec<Name>),
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    /// Has a storage class only in a compound literal.
    pub specifiers: Specifiers,
    /// Unnamed.
    pub declarator: Declarator,
    pub span: Span,
}

/// A GNU or C23 attribute, or an embedded compiler's spelling of one.
///
/// | written | attribute |
/// | --- | --- |
/// | `__interrupt`, `__irq`, `#pragma vector = N` | `isr` |
/// | `__packed`, `__weak`, `__noreturn`, `_Noreturn` | `packed`, `weak`, `noreturn` |
/// | `__no_init`, `__root` | `noinit`, `used` |
/// | `@ 0x40`, `__at(0x40)`, `#pragma location = 0x40` | `address(0x40)` |
/// | `@ "name"` | `section("name")` |
/// | `#pragma weak f`, `#pragma weak f = g` | `weak`, and `alias("g")` too |
/// | `#pragma redefine_extname f g` | `asm_label("g")` |
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Without `gnu::` or the underscores of `__packed__`.
    pub name: Name,
    /// A bare word, as in `mode(__QI__)`, is an [`ExprKind::Name`] spelt as written. Attributes that
    /// cannot change what a program does (`deprecated`, `availability`...) may have lost theirs.
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Initializer {
    Expr(Expr),
    List(InitializerList),
}

#[derive(Clone, Debug)]
pub struct InitializerList {
    pub items: Vec<InitializerItem>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct InitializerItem {
    pub designators: Vec<Designator>,
    pub value: Initializer,
}

#[derive(Clone, Debug)]
pub enum Designator {
    Member(Name),
    Index(Expr),
    /// `[first ... last]`.
    Range(Expr, Expr),
}

#[derive(Clone, Debug)]
pub struct Block {
    /// Declared by `__label__`.
    pub local_labels: Vec<Name>,
    pub statements: Vec<Stmt>,
    /// With the braces.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Empty,
    Expr(Expr),
    Declaration(Box<Declaration>),
    StaticAssert(Box<StaticAssert>),
    Block(Block),
    /// Labels in a row share one node. Before a declaration or a `}`, the statement is empty.
    Labeled(Vec<Label>, Box<Stmt>),
    If {
        condition: Expr,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    Switch {
        value: Expr,
        body: Box<Stmt>,
    },
    While {
        condition: Expr,
        body: Box<Stmt>,
    },
    DoWhile {
        body: Box<Stmt>,
        condition: Expr,
    },
    /// `start` is an expression, a declaration or a static assertion.
    For {
        start: Option<Box<Stmt>>,
        condition: Option<Box<Expr>>,
        step: Option<Box<Expr>>,
        body: Box<Stmt>,
    },
    Goto(Name),
    /// `goto *e`.
    ComputedGoto(Expr),
    Continue,
    Break,
    Return(Option<Expr>),
    Asm(Box<Asm>),
}

#[derive(Clone, Debug)]
pub struct Label {
    pub kind: LabelKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum LabelKind {
    Named(Name),
    Case(Expr),
    /// `case first ... last`.
    CaseRange(Expr, Expr),
    Default,
}

#[derive(Clone, Debug, Default)]
pub struct Asm {
    pub template: String,
    /// Has at least one `:`, and so declares what it touches.
    pub is_extended: bool,
    pub outputs: Vec<AsmOperand>,
    pub inputs: Vec<AsmOperand>,
    pub clobbers: Vec<String>,
    /// The targets of `asm goto`.
    pub labels: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct AsmOperand {
    pub name: Option<Name>,
    pub constraint: String,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// `__func__` and the names of builtin functions too.
    Name(Symbol),
    Integer(IntegerLiteral),
    Float(FloatLiteral),
    Character(TextLiteral),
    String(TextLiteral),
    /// C23's `true` and `false`.
    Bool(bool),
    Nullptr,
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `a = b`, or with an operator `a += b`.
    Assign(Option<BinaryOp>, Box<Expr>, Box<Expr>),
    /// `then` is absent in `a ?: b`.
    Conditional {
        condition: Box<Expr>,
        then: Option<Box<Expr>>,
        otherwise: Box<Expr>,
    },
    /// At least two.
    Comma(Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Member {
        object: Box<Expr>,
        member: Name,
        is_arrow: bool,
    },
    Call(Box<Expr>, Vec<Expr>),
    Cast(Box<TypeName>, Box<Expr>),
    CompoundLiteral(Box<TypeName>, Box<InitializerList>),
    Sizeof(TypeOrExpr),
    /// `is_gnu` for `__alignof__`, which gives the preferred alignment.
    Alignof {
        operand: TypeOrExpr,
        is_gnu: bool,
    },
    Generic(TypeOrExpr, Vec<Association>),
    /// `({ ... })`.
    Statement(Box<Block>),
    /// `&&label`.
    LabelAddress(Name),
    VaArg(Box<Expr>, Box<TypeName>),
    /// The path starts with a member and has no range.
    Offsetof(Box<TypeName>, Vec<Designator>),
    TypesCompatible(Box<TypeName>, Box<TypeName>),
}

#[derive(Clone, Debug)]
pub struct Association {
    /// `None` for `default`.
    pub type_name: Option<TypeName>,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Plus,
    Minus,
    Complement,
    Not,
    Address,
    Dereference,
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
    Real,
    Imaginary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
    Equal,
    NotEqual,
    BitAnd,
    BitXor,
    BitOr,
    LogicalAnd,
    LogicalOr,
}
