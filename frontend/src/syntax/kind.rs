//! What each spelling means to the grammar, in every dialect.

use super::ast::{FloatKind, Sign, Storage};
use crate::options::Standard;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Character,
    String,
    /// A token that has no place in C's grammar.
    Stray,
    End,

    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Semicolon,
    Comma,
    Colon,
    Question,
    Dot,
    Arrow,
    Ellipsis,
    At,
    Equals,
    CompoundAssign,
    Star,
    Minus,
    AndAnd,
    /// `+` and `&`.
    PrefixOrInfix,
    /// `++` and `--`.
    Step,
    Prefix,
    Infix,

    If,
    Else,
    Switch,
    Case,
    Default,
    While,
    Do,
    For,
    Goto,
    Continue,
    Break,
    Return,
    Asm,
    LocalLabel,
    StaticAssert,

    Sizeof,
    Alignof {
        is_gnu: bool,
    },
    Generic,
    VaArg,
    Offsetof,
    TypesCompatible,
    /// A builtin whose arguments are not all expressions, and which the tree has no node for.
    UnsupportedBuiltin,
    Real,
    Imaginary,
    Bool(bool),
    Nullptr,

    Type(TypeWord),
    Modifier(Modifier),
    Alignas,
    Attribute,
    Declspec,
    /// Means nothing to the analysis, wherever it stands.
    Extension,
}

/// A word that gives all or part of a base type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeWord {
    Void,
    Bool,
    Char,
    Short,
    Int,
    Long,
    Sign(Sign),
    Complex,
    Float(FloatKind),
    Int24(Option<Sign>),
    Int64,
    Int128(Option<Sign>),
    BitInt,
    VaList,
    Struct,
    Union,
    Enum,
    Typeof { drops_qualifiers: bool },
    Inferred,
}

/// A word of a declaration that is not its base type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    Storage(Storage),
    ThreadLocal,
    Constexpr,
    Inline,
    Const,
    Volatile,
    Restrict,
    Atomic,
    Vendor(Vendor),
}

/// A keyword that stands for an attribute, or for nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    Address,
    Aligned,
    Interrupt,
    Noinit,
    Noreturn,
    Packed,
    Used,
    Weak,
    Ignored,
    IgnoredWithArgument,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Meaning {
    pub kind: Kind,
    /// Programs may use the word as a name. It is a keyword only where it is undeclared and fits as one.
    pub is_soft: bool,
}

pub fn meaning_of_word(word: &str, standard: Standard) -> Meaning {
    let (kind, is_soft) = if let Some(kind) = keyword(word) {
        (kind, false)
    } else if let Some((kind, since)) = later_keyword(word) {
        (kind, standard < since)
    } else if let Some(kind) = extension_keyword(word) {
        (kind, true)
    } else {
        (Kind::Name, false)
    };
    Meaning { kind, is_soft }
}

pub fn punctuator(text: &str) -> Kind {
    match text {
        "(" => Kind::OpenParen,
        ")" => Kind::CloseParen,
        "[" => Kind::OpenBracket,
        "]" => Kind::CloseBracket,
        "{" => Kind::OpenBrace,
        "}" => Kind::CloseBrace,
        ";" => Kind::Semicolon,
        "," => Kind::Comma,
        ":" => Kind::Colon,
        "?" => Kind::Question,
        "." => Kind::Dot,
        "->" => Kind::Arrow,
        "..." => Kind::Ellipsis,
        "@" => Kind::At,
        "=" => Kind::Equals,
        "*=" | "/=" | "%=" | "+=" | "-=" | "<<=" | ">>=" | "&=" | "^=" | "|=" => Kind::CompoundAssign,
        "*" => Kind::Star,
        "-" => Kind::Minus,
        "&&" => Kind::AndAnd,
        "+" | "&" => Kind::PrefixOrInfix,
        "++" | "--" => Kind::Step,
        "~" | "!" => Kind::Prefix,
        "/" | "%" | "<<" | ">>" | "<" | ">" | "<=" | ">=" | "==" | "!=" | "^" | "|" | "||" => Kind::Infix,
        _ => Kind::Stray,
    }
}

/// Reserved in every dialect.
fn keyword(word: &str) -> Option<Kind> {
    Some(match word {
        "if" => Kind::If,
        "else" => Kind::Else,
        "switch" => Kind::Switch,
        "case" => Kind::Case,
        "default" => Kind::Default,
        "while" => Kind::While,
        "do" => Kind::Do,
        "for" => Kind::For,
        "goto" => Kind::Goto,
        "continue" => Kind::Continue,
        "break" => Kind::Break,
        "return" => Kind::Return,
        "__asm" | "__asm__" => Kind::Asm,
        "__label__" => Kind::LocalLabel,
        "_Static_assert" => Kind::StaticAssert,
        "sizeof" => Kind::Sizeof,
        "_Alignof" => Kind::Alignof { is_gnu: false },
        "__alignof" | "__alignof__" => Kind::Alignof { is_gnu: true },
        "_Generic" => Kind::Generic,
        "__builtin_va_arg" => Kind::VaArg,
        "__builtin_offsetof" => Kind::Offsetof,
        "__builtin_types_compatible_p" => Kind::TypesCompatible,
        "__builtin_convertvector" | "__builtin_has_attribute" | "__builtin_bit_cast" => {
            Kind::UnsupportedBuiltin
        }
        "__real" | "__real__" => Kind::Real,
        "__imag" | "__imag__" => Kind::Imaginary,
        "_Alignas" => Kind::Alignas,
        "__attribute" | "__attribute__" => Kind::Attribute,
        "__extension__" => Kind::Extension,
        _ => return type_keyword(word).map(Kind::Type).or(modifier_keyword(word).map(Kind::Modifier)),
    })
}

fn type_keyword(word: &str) -> Option<TypeWord> {
    Some(match word {
        "void" => TypeWord::Void,
        "_Bool" => TypeWord::Bool,
        "char" => TypeWord::Char,
        "short" => TypeWord::Short,
        "int" => TypeWord::Int,
        "long" => TypeWord::Long,
        "signed" | "__signed" | "__signed__" => TypeWord::Sign(Sign::Signed),
        "unsigned" => TypeWord::Sign(Sign::Unsigned),
        "_Complex" | "__complex" | "__complex__" => TypeWord::Complex,
        "float" => TypeWord::Float(FloatKind::Float),
        "double" => TypeWord::Float(FloatKind::Double),
        "__int128" | "__int128__" => TypeWord::Int128(None),
        "_BitInt" => TypeWord::BitInt,
        "struct" => TypeWord::Struct,
        "union" => TypeWord::Union,
        "enum" => TypeWord::Enum,
        "__typeof" | "__typeof__" => TypeWord::Typeof { drops_qualifiers: false },
        "__typeof_unqual" | "__typeof_unqual__" => TypeWord::Typeof { drops_qualifiers: true },
        "__auto_type" => TypeWord::Inferred,
        _ => return None,
    })
}

fn modifier_keyword(word: &str) -> Option<Modifier> {
    Some(match word {
        "typedef" => Modifier::Storage(Storage::Typedef),
        "extern" => Modifier::Storage(Storage::Extern),
        "static" => Modifier::Storage(Storage::Static),
        "auto" => Modifier::Storage(Storage::Auto),
        "register" => Modifier::Storage(Storage::Register),
        "_Thread_local" | "__thread" => Modifier::ThreadLocal,
        "__inline" | "__inline__" => Modifier::Inline,
        "const" | "__const" | "__const__" => Modifier::Const,
        "volatile" | "__volatile" | "__volatile__" => Modifier::Volatile,
        "__restrict" | "__restrict__" => Modifier::Restrict,
        "_Atomic" => Modifier::Atomic,
        "_Noreturn" => Modifier::Vendor(Vendor::Noreturn),
        _ => return None,
    })
}

/// Reserved from some standard on, and soft before it.
fn later_keyword(word: &str) -> Option<(Kind, Standard)> {
    Some(match word {
        "inline" => (Kind::Modifier(Modifier::Inline), Standard::C99),
        "restrict" => (Kind::Modifier(Modifier::Restrict), Standard::C99),
        "alignas" => (Kind::Alignas, Standard::C23),
        "alignof" => (Kind::Alignof { is_gnu: false }, Standard::C23),
        "bool" => (Kind::Type(TypeWord::Bool), Standard::C23),
        "constexpr" => (Kind::Modifier(Modifier::Constexpr), Standard::C23),
        "false" => (Kind::Bool(false), Standard::C23),
        "true" => (Kind::Bool(true), Standard::C23),
        "nullptr" => (Kind::Nullptr, Standard::C23),
        "static_assert" => (Kind::StaticAssert, Standard::C23),
        "thread_local" => (Kind::Modifier(Modifier::ThreadLocal), Standard::C23),
        "typeof" => (Kind::Type(TypeWord::Typeof { drops_qualifiers: false }), Standard::C23),
        "typeof_unqual" => (Kind::Type(TypeWord::Typeof { drops_qualifiers: true }), Standard::C23),
        _ => return None,
    })
}

/// Known to some compilers only. Headers written for the others declare these names themselves.
fn extension_keyword(word: &str) -> Option<Kind> {
    let float = |kind| Kind::Type(TypeWord::Float(kind));
    Some(match word {
        "asm" => Kind::Asm,
        "__declspec" => Kind::Declspec,
        "__forceinline" => Kind::Modifier(Modifier::Inline),
        "__builtin_va_list" => Kind::Type(TypeWord::VaList),
        "__int24" => Kind::Type(TypeWord::Int24(None)),
        "__uint24" => Kind::Type(TypeWord::Int24(Some(Sign::Unsigned))),
        "__int64" => Kind::Type(TypeWord::Int64),
        "__int128_t" => Kind::Type(TypeWord::Int128(Some(Sign::Signed))),
        "__uint128_t" => Kind::Type(TypeWord::Int128(Some(Sign::Unsigned))),
        "_Float16" | "__fp16" => float(FloatKind::Float16),
        "__bf16" => float(FloatKind::BFloat16),
        "_Float32" => float(FloatKind::Float32),
        "_Float64" => float(FloatKind::Float64),
        "_Float128" | "__float128" => float(FloatKind::Float128),
        "_Float32x" => float(FloatKind::Float32x),
        "_Float64x" | "__float80" => float(FloatKind::Float64x),
        "_Decimal32" => float(FloatKind::Decimal(32)),
        "_Decimal64" => float(FloatKind::Decimal(64)),
        "_Decimal128" => float(FloatKind::Decimal(128)),
        _ => Kind::Modifier(Modifier::Vendor(vendor_keyword(word)?)),
    })
}

fn vendor_keyword(word: &str) -> Option<Vendor> {
    Some(match word {
        "__at" => Vendor::Address,
        "__align" => Vendor::Aligned,
        "__interrupt" | "__interrupt__" | "__irq" | "__fiq" => Vendor::Interrupt,
        "__no_init" | "__persistent" => Vendor::Noinit,
        "__noreturn" => Vendor::Noreturn,
        "__packed" => Vendor::Packed,
        "__root" => Vendor::Used,
        "__weak" => Vendor::Weak,
        "__using" | "__swi" | "__svc" => Vendor::IgnoredWithArgument,
        // Memory spaces.
        "__far" | "__near" | "__huge" | "__tiny" | "__flash" | "__flash1" | "__flash2" | "__flash3"
        | "__flash4" | "__flash5" | "__memx" | "__farflash" | "__hugeflash" | "__tinyflash" | "__eeprom"
        | "__generic" | "__io" | "__ext_io" | "__code" | "__data" | "__idata" | "__pdata" | "__xdata"
        | "__data16" | "__data20" | "__saddr" | "__far_func" | "__near_func"
        // Calling conventions and placement of code.
        | "__cdecl" | "__stdcall" | "__fastcall" | "__pascal" | "__arm" | "__thumb" | "__interwork"
        | "__ramfunc" | "__intrinsic" | "__monitor" | "__task" | "__nested" | "__naked" | "__reentrant"
        | "__critical" | "__banked" | "__nonbanked" | "__stackless" | "__nounwind" | "__pure"
        | "__value_in_regs" | "__softfp"
        // Hints about pointers.
        | "_Nonnull" | "_Nullable" | "_Null_unspecified" | "__unaligned" => Vendor::Ignored,
        _ => return None,
    })
}
