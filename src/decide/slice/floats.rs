//! Expressions on floats, with their checks. In a format that is not IEEE's, any result is possible and any check may fail.

use bitan_circuits::{Bit, Class, Format, Word};
use bitan_frontend::ir::{Expr, FloatFormat, FloatOp, ScalarType, SiteId};

use super::Translator;
use super::path::Path;
use crate::analysis::AlarmKind;

pub fn format_of(format: FloatFormat) -> Option<Format> {
    match format {
        FloatFormat::Binary32 => Some(Format::BINARY32),
        FloatFormat::Binary64 => Some(Format::BINARY64),
        FloatFormat::Binary128 => Some(Format::BINARY128),
        FloatFormat::Binary16 | FloatFormat::Extended80 | FloatFormat::DoubleDouble => None,
    }
}

impl Translator<'_> {
    /// The format of an expression whose value is a float.
    fn format_in(&self, expr: &Expr) -> FloatFormat {
        let ty = match expr {
            Expr::Float { format, .. }
            | Expr::FloatBinary { format, .. }
            | Expr::IntToFloat { format, .. }
            | Expr::FloatToFloat { format, .. } => return *format,
            Expr::FloatNegate(operand) => return self.format_in(operand),
            Expr::Read { register, .. } => Some(self.frame().body.registers[register.index()].ty),
            Expr::Load(access) => Some(access.ty),
            _ => None,
        };
        let Some(ScalarType::Float(format)) = ty else { unreachable!("an integer is used as a float") };
        format
    }

    pub(super) fn eval_float(&mut self, path: &mut Path, expr: &Expr) -> Word {
        let circuit = self.circuit;
        let operands: Vec<Word> = expr.operands().iter().map(|operand| self.eval(path, operand)).collect();
        let x = &operands[0];
        let from = if let Expr::IntToFloat { format, .. } = expr {
            *format
        } else {
            self.format_in(&expr.operands()[0])
        };
        if let Expr::FloatToInt { ty, site, .. } = expr {
            let converted =
                format_of(from).map(|from| circuit.float_to_int(from, x, ty.bits.into(), ty.signed));
            let (int, is_valid) = converted.unwrap_or((Word::int(0), Bit::FALSE));
            self.check(path, *site, AlarmKind::FloatToInt, !is_valid);
            return self.any_if(!is_valid, *ty, int);
        }
        let Some((from, to)) = format_of(from).zip(format_of(self.format_in(expr))) else {
            for kind in [AlarmKind::DivisionByZero, AlarmKind::FloatOverflow, AlarmKind::FloatInvalid] {
                expr.site().into_iter().for_each(|site| self.check(path, site, kind, Bit::TRUE));
            }
            return self.any(ScalarType::Float(self.format_in(expr)));
        };
        let (result, site) = match expr {
            Expr::FloatBinary { op: FloatOp::Add, site, .. } => {
                (circuit.float_add(to, x, &operands[1]), site)
            }
            Expr::FloatBinary { op: FloatOp::Sub, site, .. } => {
                (circuit.float_subtract(to, x, &operands[1]), site)
            }
            Expr::FloatBinary { op: FloatOp::Mul, site, .. } => {
                (circuit.float_multiply(to, x, &operands[1]), site)
            }
            Expr::FloatBinary { op: FloatOp::Div, site, .. } => {
                (circuit.float_divide(to, x, &operands[1]), site)
            }
            Expr::FloatToFloat { site, .. } => (circuit.float_to_float(from, x, to), site),
            Expr::IntToFloat { site, .. } => (circuit.int_to_float(x, to), site),
            _ => return circuit.float_negate(to, x),
        };
        let floats = operands.iter().filter(|_| !matches!(expr, Expr::IntToFloat { .. }));
        let classes: Vec<Class> = floats.map(|operand| circuit.classify(from, operand)).collect();
        let is_division = matches!(expr, Expr::FloatBinary { op: FloatOp::Div, .. });
        self.check_float(path, *site, circuit.classify(to, &result), &classes, is_division);
        result
    }

    /// The first infinity and the first NaN are faults. What a divisor of zero gives is no second one.
    fn check_float(
        &mut self,
        path: &Path,
        site: SiteId,
        result: Class,
        operands: &[Class],
        is_division: bool,
    ) {
        let circuit = self.circuit;
        let is_by_zero = if is_division { operands[1].is_zero } else { Bit::FALSE };
        let is_new = |is_such: fn(&Class) -> Bit| {
            circuit.all([is_such(&result), !is_by_zero, !circuit.any(operands.iter().map(is_such))])
        };
        self.check(path, site, AlarmKind::DivisionByZero, is_by_zero);
        self.check(path, site, AlarmKind::FloatOverflow, is_new(|class| class.is_infinite));
        self.check(path, site, AlarmKind::FloatInvalid, is_new(|class| class.is_nan));
    }

    /// As [`bitan_circuits::Circuit::float_compare`], for two values of the format of `left`.
    pub(super) fn compare_floats(&self, left: &Expr, a: &Word, b: &Word) -> [Bit; 3] {
        match format_of(self.format_in(left)) {
            Some(format) => self.circuit.float_compare(format, a, b),
            None => [(); 3].map(|()| self.circuit.free()),
        }
    }
}
