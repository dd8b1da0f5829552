//! Evaluates expressions and checks their operations.

use std::cmp::Ordering;

use bitan_frontend::ir::{CompareKind, CompareOp, Expr, FloatFormat, FloatOp, IntType, SiteId, WrapOrigin};
use bitan_frontend::target::{Floats, Shifts};

use super::float::{self, Class};
use super::value::{ADDRESS_MATTERS, Kind, Value, limits};
use super::{Machine, Number, Step, integer};
use crate::analysis::AlarmKind;

/// How far a number is from leaving a range, downwards and upwards.
pub(super) fn margins(number: Number, (low, high): (i128, i128)) -> [f64; 2] {
    [number.minus(Number::Int(low.saturating_sub(1))), Number::Int(high.saturating_add(1)).minus(number)]
}

impl Machine<'_, '_> {
    /// The value of an expression that is only moved, and so may be uninitialised.
    #[inline]
    pub(super) fn copy(&mut self, expr: &Expr) -> Step<Value> {
        match expr {
            Expr::Read { register, .. } => Ok(*self.register(*register)),
            Expr::Load(access) => self.load(access),
            _ => self.eval(expr),
        }
    }

    #[inline(always)]
    pub(super) fn eval(&mut self, expr: &Expr) -> Step<Value> {
        match expr {
            Expr::Int(int) => Ok(Value::int(*int)),
            Expr::Read { register, site } => {
                let value = *self.register(*register);
                self.used(value, *site)
            }
            _ => self.eval_operation(expr),
        }
    }

    #[inline]
    fn used(&self, value: Value, site: SiteId) -> Step<Value> {
        match value.kind {
            Kind::Undefined => Err(self.fault(site, AlarmKind::Uninitialized)),
            _ => Ok(value),
        }
    }

    fn eval_operation(&mut self, expr: &Expr) -> Step<Value> {
        match expr {
            Expr::Global(id) if self.state.program.globals[id.index()].is_linker_symbol => {
                Err(super::Stop::Inconclusive("a symbol of the linker is used"))
            }
            Expr::Int(_) | Expr::WideInt(_) | Expr::Float { .. } | Expr::Global(_) | Expr::Function(_) => {
                self.state.constant(expr)
            }
            Expr::Local(local) => Ok(self.state.memory.address_of(self.local(*local))),
            Expr::Read { site, .. } => self.copy(expr).and_then(|value| self.used(value, *site)),
            Expr::Load(access) => self.load(access).and_then(|value| self.used(value, access.site)),
            Expr::Binary { op, operands } => {
                let (left, right) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
                integer::binary(*op, left, right, &self.state.memory)
            }
            Expr::Divide { remainder, ty, operands, site } => self.divide(*remainder, *ty, operands, *site),
            Expr::Shift { left, ty, operands, site } => {
                let (value, count) = (self.eval(&operands[0])?, self.eval(&operands[1])?.to_int()?);
                self.require_within(count, i128::from(ty.bits) - 1, *site, AlarmKind::InvalidShift)?;
                integer::shift(*left, value, count as u32)
            }
            Expr::Wrap { ty, origin, operand, site } => self.wrap(*ty, *origin, operand, *site),
            Expr::Compare { op, kind, operands, site } => {
                let (left, right) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
                self.compare(*op, *kind, left, right, *site).map(Value::int)
            }
            Expr::Offset(operands) => {
                let (pointer, bytes) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
                self.offset(pointer, bytes)
            }
            Expr::Bound { pointer, extent } => {
                self.eval(pointer).map(|pointer| self.bounded(pointer, *extent))
            }
            Expr::Difference { operands, site } => {
                let (left, right) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
                self.require_one_object(left, right, *site)?;
                let signed = IntType { signed: true, ..self.state.program.target.size_type() };
                Ok(Value::wrapped(left.bits - right.bits, signed))
            }
            Expr::Index { operands, may_be_end, site } => {
                let (index, length) = (self.eval(&operands[0])?, self.eval(&operands[1])?.to_int()?);
                let last = length.saturating_sub(i128::from(!may_be_end));
                self.require_within(index.to_int()?, last, *site, AlarmKind::OutOfBounds)?;
                Ok(index)
            }
            Expr::FloatNegate(operand) => float::negate(self.eval(operand)?),
            Expr::FloatBinary { op, format, operands, site } => {
                self.float_binary(*op, *format, operands, *site)
            }
            Expr::IntToFloat { format, operand, site } => {
                let result = float::from_int(self.eval(operand)?, *format)?;
                self.check_float(result, &[], *site)
            }
            Expr::FloatToFloat { format, operand, site } => {
                let operand = self.eval(operand)?;
                let result = Value { origin: operand.origin, ..float::convert(operand, *format)? };
                self.check_float(result, &[operand], *site)
            }
            Expr::FloatToInt { ty, operand, site } => self.float_to_int(*ty, operand, *site),
        }
    }

    #[inline]
    fn require_within(&mut self, int: i128, last: i128, site: SiteId, kind: AlarmKind) -> Step {
        self.approach(site, || margins(Number::Int(int), (0, last)));
        if (0..=last).contains(&int) { Ok(()) } else { Err(self.fault(site, kind)) }
    }

    #[inline]
    fn wrap(&mut self, ty: IntType, origin: WrapOrigin, operand: &Expr, site: SiteId) -> Step<Value> {
        let value = self.eval(operand)?;
        let (result, changed) = integer::wrap(value, ty, &self.state.memory)?;
        if changed && self.state.settings.is_audit {
            self.environment.wrapped(self.site(site), ty);
        }
        let kind = match origin {
            WrapOrigin::SignedArithmetic => AlarmKind::SignedOverflow,
            WrapOrigin::UnsignedArithmetic => AlarmKind::UnsignedWrap,
            WrapOrigin::Conversion => AlarmKind::LossyConversion,
            WrapOrigin::Cast | WrapOrigin::Promotion | WrapOrigin::Address => return Ok(result),
        };
        let is_shift = kind == AlarmKind::SignedOverflow && matches!(operand, Expr::Shift { left: true, .. });
        let is_gcc_shift = is_shift && self.state.program.target.arithmetic.shifts == Shifts::Gcc;
        let unsigned = IntType { signed: false, ..ty };
        self.approach(site, || {
            let (low, high) = limits(ty);
            let range =
                if is_gcc_shift { (low, limits(unsigned).1) } else { (if is_shift { 0 } else { low }, high) };
            margins(value.to_number(), range)
        });
        let is_fault = match is_gcc_shift {
            true => changed && integer::wrap(value, unsigned, &self.state.memory)?.1,
            false => changed || is_shift && value.bits < 0,
        };
        if is_fault {
            self.mild_fault(site, kind)?;
        }
        Ok(result)
    }

    fn divide(&mut self, remainder: bool, ty: IntType, operands: &[Expr; 2], site: SiteId) -> Step<Value> {
        let (left, right) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
        let (divisor, least) = (right.to_int()?, limits(ty).0);
        self.approach(site, || {
            let overflow = left.to_number().minus(Number::Int(least)) + (divisor as f64 + 1.0).abs();
            [divisor as f64, if ty.signed { overflow } else { f64::INFINITY }]
        });
        if divisor == 0 {
            return Err(self.fault(site, AlarmKind::DivisionByZero));
        }
        if divisor == -1 && left.to_int()? == least {
            self.mild_fault(site, AlarmKind::SignedOverflow)?;
            return Ok(Value::int(if remainder { 0 } else { least }));
        }
        integer::divide(remainder, left, right, &self.state.memory)
    }

    #[inline]
    pub(super) fn offset(&self, pointer: Value, bytes: Value) -> Step<Value> {
        let reach = limits(IntType { signed: true, ..self.state.program.target.size_type() });
        match (pointer.kind, bytes.kind) {
            (Kind::Address(_), Kind::Int) if !(reach.0..=reach.1).contains(&bytes.bits) => {
                Err(super::Stop::Inconclusive("a pointer wraps around the address space"))
            }
            (Kind::Address(_) | Kind::Int, Kind::Int | Kind::Upper | Kind::Above | Kind::Below) => {
                Ok(self.state.memory.moved(pointer, bytes.bits))
            }
            (Kind::Int, Kind::Address(_)) => Ok(self.state.memory.moved(bytes, pointer.bits)),
            _ => Err(ADDRESS_MATTERS),
        }
    }

    fn require_one_object(&self, left: Value, right: Value, site: SiteId) -> Step {
        match (left.kind, right.kind) {
            (Kind::Int, Kind::Int) => Ok(()),
            (Kind::Address(a), Kind::Address(b)) if a == b => Ok(()),
            (Kind::Address(_), Kind::Address(_)) => Err(self.fault(site, AlarmKind::PointerComparison)),
            _ => Err(ADDRESS_MATTERS),
        }
    }

    #[inline]
    pub(super) fn compare(
        &self,
        op: CompareOp,
        kind: CompareKind,
        left: Value,
        right: Value,
        site: SiteId,
    ) -> Step<bool> {
        let equality = matches!(op, CompareOp::Eq | CompareOp::Ne);
        if kind == CompareKind::Pointer && !equality {
            self.require_one_object(left, right, site)?;
        }
        let order = match kind {
            CompareKind::Float => float::order(left, right)?,
            _ => Some(integer::order(left, right, equality, &self.state.memory)?),
        };
        Ok(order.map_or(
            op == CompareOp::Ne,
            match op {
                CompareOp::Eq => Ordering::is_eq,
                CompareOp::Ne => Ordering::is_ne,
                CompareOp::Lt => Ordering::is_lt,
                CompareOp::Le => Ordering::is_le,
                CompareOp::Gt => Ordering::is_gt,
                CompareOp::Ge => Ordering::is_ge,
            },
        ))
    }

    #[inline(never)]
    fn float_binary(
        &mut self,
        op: FloatOp,
        format: FloatFormat,
        operands: &[Expr; 2],
        site: SiteId,
    ) -> Step<Value> {
        let (left, right) = (self.eval(&operands[0])?, self.eval(&operands[1])?);
        if op == FloatOp::Div && self.state.program.target.arithmetic.floats == Floats::Finite {
            self.approach(site, || [f64::INFINITY, right.to_number().to_f64()]);
            if float::classify(right)? == Class::Zero {
                return Err(self.fault(site, AlarmKind::DivisionByZero));
            }
        }
        self.check_float(float::binary(op, format, left, right)?, &[left, right], site)
    }

    /// Faults when a result is the first infinity or the first NaN.
    #[inline]
    pub(super) fn check_float(&mut self, result: Value, operands: &[Value], site: SiteId) -> Step<Value> {
        const BEYOND_DOUBLE: f64 = 1025.0;
        self.approach(site, || [BEYOND_DOUBLE - result.to_number().to_f64().abs().log2(), f64::INFINITY]);
        let class = float::classify(result)?;
        let kind = match class {
            Class::Zero | Class::Finite => return Ok(result),
            Class::Infinite => AlarmKind::FloatOverflow,
            Class::Nan => AlarmKind::FloatInvalid,
        };
        let inherited = |operand: &Value| float::classify(*operand) == Ok(class);
        if !operands.iter().any(inherited) {
            self.mild_fault(site, kind)?;
        }
        Ok(result)
    }

    #[inline(never)]
    fn float_to_int(&mut self, ty: IntType, operand: &Expr, site: SiteId) -> Step<Value> {
        let operand = self.eval(operand)?;
        self.approach(site, || margins(operand.to_number(), limits(ty)));
        match float::truncate(operand)?.map(|int| integer::wrap(int, ty, &self.state.memory)) {
            Some(Ok((int, false))) => Ok(int),
            _ => Err(self.fault(site, AlarmKind::FloatToInt)),
        }
    }
}
