//! The functions of the library that are translated. Any other is unknown code.

use bitan_frontend::ir::{Call, Function, Operand, ScalarType, ValueType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    /// `memcpy` and `memmove`.
    Copy,
    Fill,
    MakeUnknown,
    AnyValue,
    AnyBetween,
    Assume,
    Absolute,
    FloatAbsolute,
    Root,
    LeadingZeros,
    TrailingZeros,
    CountOnes,
}

impl Routine {
    /// `None` unless the call passes and expects the usual kinds of value.
    pub fn of(function: &Function, call: &Call) -> Option<Routine> {
        let name = function.name.strip_prefix("__builtin_").unwrap_or(&function.name);
        let (routine, kinds) = match name {
            "memcpy" | "memmove" => (Routine::Copy, "ppi"),
            "memset" => (Routine::Fill, "pii"),
            "bitan_unknown" | "Frama_C_make_unknown" => (Routine::MakeUnknown, "pi"),
            "bitan_int" | "bitan_unsigned" => (Routine::AnyBetween, "ii"),
            "bitan_float" | "bitan_double" => (Routine::AnyBetween, "ff"),
            "bitan_assume" | "__VERIFIER_assume" => (Routine::Assume, "i"),
            "abs" | "labs" | "llabs" => (Routine::Absolute, "i"),
            "fabs" | "fabsf" => (Routine::FloatAbsolute, "f"),
            "sqrt" | "sqrtf" => (Routine::Root, "f"),
            "clz" | "clzl" | "clzll" => (Routine::LeadingZeros, "i"),
            "ctz" | "ctzl" | "ctzll" => (Routine::TrailingZeros, "i"),
            "popcount" | "popcountl" | "popcountll" => (Routine::CountOnes, "i"),
            _ if name.starts_with("__VERIFIER_nondet_") => (Routine::AnyValue, ""),
            _ => return None,
        };
        let kind = |argument: &Operand| match argument.ty() {
            ValueType::Scalar(ScalarType::Pointer) => 'p',
            ValueType::Scalar(ScalarType::Float(_)) => 'f',
            ValueType::Scalar(_) => 'i',
            ValueType::Aggregate { .. } => '?',
        };
        let gives_its_operand_type = matches!(
            routine,
            Routine::AnyBetween | Routine::Absolute | Routine::FloatAbsolute | Routine::Root
        );
        let is_usual = call.arguments.iter().map(kind).eq(kinds.chars())
            && (!gives_its_operand_type
                || call.arguments.iter().all(|given| Some(given.ty()) == call.result_type));
        is_usual.then_some(routine)
    }

    /// How many of its first arguments are addresses that it accesses and does not keep. It writes at the first.
    pub fn addresses(self) -> usize {
        match self {
            Routine::Copy => 2,
            Routine::Fill | Routine::MakeUnknown => 1,
            _ => 0,
        }
    }
}
