//! What is left of C's types once layout is decided.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntType {
    /// From 1 to 128.
    pub bits: u8,
    pub signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatFormat {
    Binary16,
    Binary32,
    Binary64,
    /// The x87 format: 80 bits at the start of its object, the rest padding.
    Extended80,
    Binary128,
    /// Two doubles, the greater first, as on PowerPC.
    DoubleDouble,
}

impl FloatFormat {
    /// The width of the encoding, without padding.
    pub fn bits(self) -> u32 {
        match self {
            FloatFormat::Binary16 => 16,
            FloatFormat::Binary32 => 32,
            FloatFormat::Binary64 => 64,
            FloatFormat::Extended80 => 80,
            FloatFormat::Binary128 | FloatFormat::DoubleDouble => 128,
        }
    }
}

/// The type of a register or of one access to memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ScalarType {
    /// One byte that holds 0 or 1.
    Bool,
    Int(IntType),
    Float(FloatFormat),
    /// To data or to a function. As a number it is unsigned.
    Pointer,
}

/// The type of an argument or of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueType {
    Scalar(ScalarType),
    /// A struct, a union or a complex number.
    Aggregate {
        size: u64,
    },
}

/// The structure of an object: for naming its parts and for making up unknown contents.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Scalar(ScalarType),
    /// `length` is `None` for an incomplete, flexible or variable-length array.
    Array {
        element: Arc<Shape>,
        stride: u64,
        length: Option<u64>,
    },
    Record {
        fields: Vec<Field>,
        is_union: bool,
    },
    /// An incomplete type.
    Opaque,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// Empty for an anonymous struct or union.
    pub name: String,
    pub offset: u64,
    pub bit_field: Option<BitField>,
    pub shape: Arc<Shape>,
    /// Set for pointers.
    pub pointee: Option<Pointee>,
    /// The member that holds the number of its elements.
    pub counted_by: Option<String>,
}

/// Bits are counted in the target's order from the start of the addressed byte: from its least
/// significant bit on a little-endian target, from its most significant on a big-endian one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BitField {
    /// Below 8.
    pub offset: u8,
    pub width: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// For an old-style definition, the promoted types that callers pass.
    pub parameters: Vec<Parameter>,
    pub result: Option<Parameter>,
    pub is_variadic: bool,
    /// False for a declaration `f()`, whose parameters are unknown.
    pub has_parameter_types: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Parameter {
    pub ty: ValueType,
    /// Set for pointers.
    pub pointee: Option<Pointee>,
    /// Of what it points to. Not kept for the functions of system headers.
    pub pointee_shape: Option<Arc<Shape>>,
    pub promise: Promise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pointee {
    pub is_const: bool,
    pub is_function: bool,
    pub is_void: bool,
    /// Neither `signed char` nor `unsigned char`.
    pub is_plain_char: bool,
    /// The same for compatible types, whatever their qualifiers and units.
    pub identity: u64,
    /// `None` for `void`, functions and incomplete types.
    pub size: Option<u64>,
    pub align: u32,
}

/// What the declarations of a function say about a parameter, beyond its type.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Promise {
    pub name: Option<String>,
    /// From an array declarator or from the attribute `access`.
    pub count: Option<Count>,
    /// Whether `count` binds callers, as `[static 4]` does and `[4]` does not.
    pub is_binding: bool,
    pub is_nonnull: bool,
    /// From the attribute `access`.
    pub usage: Option<Usage>,
    pub is_string: bool,
}

/// A number of elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Count {
    Fixed(u64),
    /// The value of the parameter at this index.
    Parameter(usize),
}

/// What a function does with the object that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    Nothing,
    Read,
    Write,
    ReadWrite,
}
