//! The definition of a physical cast, as users read it.

use bitan_domains::{Format, IntOp};

use super::Env;
use crate::value::{Binary, Def, Scalar, Unary, Value};

impl Env {
    /// How a value was put together from bits of another type, if it was.
    pub fn physical_cast(&self, value: &Value) -> Option<String> {
        is_physical(value, 4).then(|| self.expression(value, 5))
    }

    fn expression(&self, value: &Value, depth: u8) -> String {
        let set = || match self.set(value) {
            Scalar::Int(int) => int
                .as_i128()
                .filter(|&constant| constant > 0xffff)
                .map_or(int.to_string(), |constant| format!("{constant:#x}")),
            Scalar::Float(float) => float.to_string(),
            _ => "address".into(),
        };
        let Some(term) = value.as_term().filter(|_| depth > 0) else { return set() };
        let text = |operand: &Value| self.expression(operand, depth - 1);
        let float_name = |format: Format| {
            if format == Format::Binary32 {
                "flt"
            } else if format == Format::Binary64 {
                "dbl"
            } else {
                "ldbl"
            }
        };
        match (&term.def, term.def.operands().next().and_then(Value::as_term).map(|first| &first.def)) {
            (
                Def::Unary(Unary::FloatOfBits(Format::Binary64), _),
                Some(Def::Binary(Binary::Concat { low_bits: 32 }, high, low)),
            ) => {
                format!("dbl-of-word({}, {})", text(high), text(low))
            }
            (
                Def::Unary(Unary::Slice { low: low @ (0 | 32), bits: 32 }, _),
                Some(Def::Unary(Unary::BitsOfFloat, float)),
            ) if self.float(float).format() == Format::Binary64 => {
                format!("{}-word-of-dbl({})", if *low == 0 { "lo" } else { "hi" }, text(float))
            }
            (Def::Unary(Unary::Wrap(width), _), Some(Def::Unary(Unary::BitsOfFloat, float)))
                if width.bits == 32 && self.float(float).format() == Format::Binary64 =>
            {
                format!("lo-word-of-dbl({})", text(float))
            }
            (Def::Unary(Unary::FloatOfBits(format), bits), _) => {
                format!("{}-of-bits({})", float_name(*format), text(bits))
            }
            (Def::Unary(Unary::BitsOfFloat, float), _) => {
                format!("bits-of-{}({})", float_name(self.float(float).format()), text(float))
            }
            (Def::Unary(Unary::Slice { low, bits }, whole), _) => {
                format!("bits-{low}-to-{}({})", low + u32::from(*bits) - 1, text(whole))
            }
            (Def::Unary(Unary::Wrap(_), operand), _) if is_physical(operand, depth) => text(operand),
            (Def::Binary(Binary::Concat { .. }, high, low), _) => {
                format!("concat({}, {})", text(high), text(low))
            }
            (Def::Binary(Binary::Int(op), left, right), _) if is_physical(value, depth) => {
                format!("({} {} {})", text(left), symbol(*op), text(right))
            }
            _ => set(),
        }
    }
}

fn is_physical(value: &Value, depth: u8) -> bool {
    value.as_term().filter(|_| depth > 0).is_some_and(|term| match &term.def {
        Def::Unary(Unary::Slice { .. } | Unary::BitsOfFloat | Unary::FloatOfBits(_), _)
        | Def::Binary(Binary::Concat { .. }, ..) => true,
        Def::Unary(Unary::Wrap(_), _) | Def::Binary(Binary::Int(_), ..) => {
            term.def.operands().any(|operand| is_physical(operand, depth - 1))
        }
        _ => false,
    })
}

fn symbol(op: IntOp) -> &'static str {
    match op {
        IntOp::Add => "+",
        IntOp::Sub => "-",
        IntOp::Mul => "*",
        IntOp::Div => "/",
        IntOp::Rem => "%",
        IntOp::And => "&",
        IntOp::Or => "|",
        IntOp::Xor => "^",
        IntOp::Shl => "<<",
        IntOp::Shr => ">>",
    }
}
