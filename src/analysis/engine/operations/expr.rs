//! Evaluating expressions, with their checks.

use bitan_domains::{Comparison, Float, FloatOp, Int, IntOp, Num, Width};
use bitan_frontend::ir::{BinaryOp, Expr, FloatFormat, IntType, RegisterId, ScalarType, SiteId, WrapOrigin};
use bitan_frontend::target::{Floats, Shifts};
use bitan_memory::{PointerPair, Scalar, State, Truth, Unary, Value};

use crate::analysis::convert::{self, float_op, int_op, unknown, width};
use crate::analysis::engine::Engine;
use crate::analysis::engine::observers::describe::is_in;
use crate::analysis::{AlarmKind, Watch};

pub fn float_constant(format: FloatFormat, high: u64, low: u64) -> Scalar {
    Scalar::Float(Float::from_encoding(convert::format(format), u128::from(high) << 64 | u128::from(low)))
}

impl Engine<'_> {
    /// The value of an expression that is only moved, and so may be uninitialised.
    #[inline]
    pub fn copy_of(&mut self, state: &mut State, expr: &Expr) -> Option<Value> {
        if self.is_audit {
            return self.copy_followed(state, expr);
        }
        match expr {
            Expr::Read { register, site } => Some(self.read_register(state, *register, *site)),
            Expr::Load(access) => self.load(state, access),
            _ => self.eval(state, expr),
        }
    }

    #[inline]
    pub fn read_register(&mut self, state: &mut State, register: RegisterId, site: SiteId) -> Value {
        let value = state.register(register.0);
        if self.subject.settings.watch == Watch::Accesses {
            self.watch_register(state, register, site, &value);
        }
        value
    }

    #[inline]
    pub(super) fn eval_pair(&mut self, state: &mut State, operands: &[Expr; 2]) -> Option<(Value, Value)> {
        Some((self.eval(state, &operands[0])?, self.eval(state, &operands[1])?))
    }

    /// The value of an expression, as an operand.
    #[inline]
    pub fn eval(&mut self, state: &mut State, expr: &Expr) -> Option<Value> {
        match self.may_fold.then(|| super::fold::folded(state, expr)).flatten() {
            Some(constant) => Some(Value::int(constant.into())),
            None => self.eval_in_full(state, expr),
        }
    }

    fn eval_in_full(&mut self, state: &mut State, expr: &Expr) -> Option<Value> {
        if self.is_audit && crate::analysis::engine::wraps::is_followed(expr) {
            return self.eval_followed(state, expr);
        }
        let value = match expr {
            Expr::Int(constant) => return Some(Value::int((*constant).into())),
            Expr::Global(global) => return Some(self.global_address(*global)),
            Expr::Local(local) => return Some(Value::address(self.local_block(*local), 0)),
            Expr::Function(function) => return Some(self.function_address(*function)),
            Expr::Read { .. } | Expr::Load(_) => {
                let value = self.copy_of(state, expr)?;
                return if value.may_be_uninit() {
                    self.use_uninitialized(state, expr, &value)
                } else {
                    Some(value)
                };
            }
            Expr::Binary { op, operands } => {
                let (left, right) = self.eval_pair(state, operands)?;
                binary(state, *op, &left, &right)
            }
            Expr::Wrap { ty, origin, operand, site } => {
                let exact = self.eval(state, operand)?;
                if *origin == WrapOrigin::SignedArithmetic && matches!(**operand, Expr::Shift { .. }) {
                    if self.subject.program.target.arithmetic.shifts == Shifts::Gcc {
                        return self.keep_shifted_bits(state, exact, width(*ty), *site);
                    }
                    self.check_shifted_sign(state, &exact, *site)?;
                }
                if matches!(state.env.set(&exact), Scalar::Int(int) if int.fits(width(*ty))) {
                    return Some(exact);
                }
                self.wrap(state, exact, width(*ty), *origin, *site)?
            }
            Expr::Offset(operands) => {
                let (pointer, bytes) = self.eval_pair(state, operands)?;
                if self.is_bare_metal() && !matches!(operands[0], Expr::Int(_)) {
                    self.check_moved_null(state, &pointer, &bytes);
                }
                self.require_no_wrap(state, &pointer, &bytes, || operands[1].first_site())?;
                state.env.offset(&pointer, &bytes)
            }
            Expr::Bound { pointer, extent } => {
                let pointer = self.eval(state, pointer)?;
                state.env.bounded(&pointer, super::member::extent(*extent))
            }
            Expr::Index { operands, may_be_end, site } => self.index(state, operands, *may_be_end, *site)?,
            _ => self.eval_rare(state, expr)?,
        };
        (!state.env.set(&value).is_empty()).then_some(value)
    }

    #[inline(never)]
    fn eval_rare(&mut self, state: &mut State, expr: &Expr) -> Option<Value> {
        Some(match expr {
            Expr::WideInt(constant) => state.env.fresh_int(Int::from_num(Num::from(&**constant))),
            Expr::Float { format, high, low } => state.env.fresh(float_constant(*format, *high, *low)),
            Expr::Divide { remainder, ty, operands, site } => {
                let (dividend, divisor) = self.eval_pair(state, operands)?;
                self.divide(state, *remainder, width(*ty), dividend, divisor, *site)
                    .or_else(|| self.after_fault(state, ScalarType::Int(*ty), *site))?
            }
            Expr::Shift { left, ty, operands, site } => {
                let (value, count) = self.eval_pair(state, operands)?;
                if self.check_shift_count(state, &count, *ty, *site).is_none() {
                    return self.after_fault(state, ScalarType::Int(*ty), *site);
                }
                state.env.binary(if *left { IntOp::Shl } else { IntOp::Shr }, &value, &count)
            }
            Expr::Compare { .. } => {
                let test = self.test(state, expr)?;
                test.into_value(state)
            }
            Expr::Difference { operands, site } => {
                let (left, right) = self.eval_pair(state, operands)?;
                let offset = self.context.machine.offset();
                match self.ordered_pair(state, left, right, *site) {
                    Some((left, right)) => {
                        state.env.wrap(state.env.binary(IntOp::Sub, &left, &right), offset)
                    }
                    None => state.env.fresh_int(Int::any(offset)),
                }
            }
            Expr::FloatNegate(operand) => {
                let operand = self.eval(state, operand)?;
                state.env.apply_unary(Unary::FloatNegate, &operand)
            }
            Expr::FloatBinary { op, operands, site, .. } => {
                let (left, right) = self.eval_pair(state, operands)?;
                self.float_binary(state, float_op(*op), &left, &right, *site)?
            }
            Expr::IntToFloat { format, operand, site } | Expr::FloatToFloat { format, operand, site } => {
                let (operand, format) = (self.eval(state, operand)?, convert::format(*format));
                let (result, faults) = match expr {
                    Expr::IntToFloat { .. } => state.env.int_to_float(&operand, format),
                    _ => state.env.float_to_float(&operand, format),
                };
                self.float_faults(state, *site, faults, &result, &[&operand]);
                result
            }
            Expr::FloatToInt { ty, operand, site } => {
                let operand = self.eval(state, operand)?;
                self.float_to_int(state, &operand, width(*ty), *site)?
            }
            _ => unreachable!("`eval` handles the other expressions"),
        })
    }

    /// Reports the use of a value that may be uninitialised, and gives it any value from here on.
    #[cold]
    pub fn use_uninitialized(&mut self, state: &mut State, expr: &Expr, value: &Value) -> Option<Value> {
        let (ty, site) = match expr {
            Expr::Read { register, site } => {
                (self.subject.body(self.here().function).registers[register.index()].ty, *site)
            }
            Expr::Load(access) => (access.ty, access.site),
            _ => unreachable!("only reads give uninitialised values"),
        };
        let any = self.initialized(state, value, ty, site);
        match expr {
            Expr::Read { register, .. } => state.set_register(register.0, any.clone()),
            Expr::Load(access) => self.settle_uninitialized(state, access, &any),
            _ => {}
        }
        Some(any)
    }

    /// `value` as an operand of type `ty`.
    pub fn initialized(&mut self, state: &State, value: &Value, ty: ScalarType, site: SiteId) -> Value {
        if !value.may_be_uninit() {
            return value.clone();
        }
        self.alarm(site, AlarmKind::Uninitialized, value.initialized().is_none(), |this| {
            let detail = value.initialized().map_or("it has not been written".into(), |known| {
                format!(
                    "on some paths it has not been written; on the others it is {}",
                    this.describe(state, known)
                )
            });
            ("the value may be uninitialised", detail)
        });
        // A wild pointer is this alarm's consequence, and gets no second one.
        let known = value
            .initialized()
            .filter(|_| ty == ScalarType::Pointer)
            .map(|known| state.env.set(known).clone());
        let any = match (ty, known) {
            (ScalarType::Pointer, Some(known)) => known,
            (ScalarType::Pointer, None) => Scalar::Address(bitan_memory::BlockId::UNKNOWN, 0),
            _ => unknown(ty),
        };
        let any = state.env.fresh(any);
        self.blame(&state.env, &any, site, AlarmKind::Uninitialized);
        any
    }

    /// Wraps a value that may not fit.
    pub fn wrap(
        &mut self,
        state: &mut State,
        exact: Value,
        width: Width,
        origin: WrapOrigin,
        site: SiteId,
    ) -> Option<Value> {
        let (kind, message) = match origin {
            WrapOrigin::SignedArithmetic => (AlarmKind::SignedOverflow, "the result may overflow"),
            WrapOrigin::UnsignedArithmetic => (AlarmKind::UnsignedWrap, "the result may wrap"),
            _ => (AlarmKind::LossyConversion, "the conversion may change the value"),
        };
        let is_checked = !matches!(origin, WrapOrigin::Cast | WrapOrigin::Promotion | WrapOrigin::Address);
        let is_wanted = is_checked && self.subject.settings.checks.contains(kind);
        if (origin == WrapOrigin::SignedArithmetic || self.context.relational.get())
            && !state.env.tighten(&exact)
        {
            return None;
        }
        let mut has_alarm = false;
        if is_wanted {
            // An address in or near its object is far from the ends of its type.
            let numbers = match state.env.set(&exact).to_pointer() {
                pointer if state.is_near_its_object(&pointer) => pointer.number.clone(),
                _ => state.env.int(&exact),
            };
            if !numbers.is_empty() && !numbers.fits(width) {
                let is_certain = state.env.z().meet(&numbers, &Int::any(width)).is_empty();
                has_alarm = true;
                self.suspect(&[&exact]);
                self.alarm(site, kind, is_certain, |_| {
                    (
                        message,
                        format!("the exact value {}, the type holds {}", is_in(&numbers), Int::any(width)),
                    )
                });
            }
        }
        let wrapped = state.env.wrap(exact, width);
        if has_alarm {
            self.blame(&state.env, &wrapped, site, kind);
        }
        (!self.context.relational.get() || state.env.tighten(&wrapped)).then_some(wrapped)
    }

    pub fn check_shift_count(
        &mut self,
        state: &mut State,
        count: &Value,
        ty: IntType,
        site: SiteId,
    ) -> Option<()> {
        let limit = Value::int(ty.bits.into());
        self.within(state, count, limit, Comparison::Lt, site, AlarmKind::InvalidShift, |count| {
            (
                "the shift count may be negative or too large",
                format!("the count {count}, the operand has {} bits", ty.bits),
            )
        })
    }

    /// A left shift has the sign of its operand, which must not be negative.
    fn check_shifted_sign(&mut self, state: &mut State, shifted: &Value, site: SiteId) -> Option<()> {
        match state.env.prove(Comparison::Ge, shifted, &Value::int(0)) {
            Truth::Unreachable => return None,
            Truth::Always => {}
            _ if shifted.may_point() => {}
            truth => self.alarm(site, AlarmKind::SignedOverflow, truth == Truth::Never, |_| {
                (
                    "a negative value may be shifted left",
                    format!("the exact result {}", is_in(&state.env.int(shifted))),
                )
            }),
        }
        Some(())
    }

    /// GCC's left shift: the result must fit the type, or else its unsigned form.
    fn keep_shifted_bits(
        &mut self,
        state: &mut State,
        exact: Value,
        width: Width,
        site: SiteId,
    ) -> Option<Value> {
        state.env.tighten(&exact).then_some(())?;
        let z = state.env.z();
        let kept = z.join(&Int::any(width), &Int::any(Width { signed: false, ..width }));
        let numbers = state.env.int(&exact);
        let has_alarm = !exact.may_point() && !numbers.is_subset(&kept);
        if has_alarm {
            self.suspect(&[&exact]);
            self.alarm(site, AlarmKind::SignedOverflow, z.meet(&numbers, &kept).is_empty(), |_| {
                (
                    "the shift may lose bits",
                    format!("the exact value {}, the bits hold {kept}", is_in(&numbers)),
                )
            });
        }
        let wrapped = self.wrap(state, exact, width, WrapOrigin::Cast, site)?;
        if has_alarm {
            self.blame(&state.env, &wrapped, site, AlarmKind::SignedOverflow);
        }
        Some(wrapped)
    }

    fn divide(
        &mut self,
        state: &mut State,
        remainder: bool,
        width: Width,
        dividend: Value,
        divisor: Value,
        site: SiteId,
    ) -> Option<Value> {
        let op = if remainder { IntOp::Rem } else { IntOp::Div };
        if matches!(divisor.as_i128(), Some(1..)) {
            if remainder && self.may_be_widened() {
                // An index that goes round a ring stays below its divisor.
                state.env.note_comparison(&dividend, &divisor);
            }
            return Some(state.env.binary(op, &dividend, &divisor));
        }
        self.require(
            state,
            (&divisor, Comparison::Ne, &Value::int(0)),
            site,
            AlarmKind::DivisionByZero,
            |_, state| {
                ("the divisor may be zero", format!("the divisor {}", is_in(&state.env.int(&divisor))))
            },
        )?;
        let least = width.min().to_i128().unwrap_or(0);
        let may_overflow = |state: &State| {
            width.signed && state.env.int(&divisor).contains(-1) && state.env.int(&dividend).contains(least)
        };
        if may_overflow(state) && !(state.env.tighten(&dividend) && state.env.tighten(&divisor)) {
            return None;
        }
        if may_overflow(state) && !dividend.is_same_as(&divisor) {
            self.alarm(
                site,
                AlarmKind::SignedOverflow,
                dividend.is_constant() && divisor.is_constant(),
                |_| {
                    let (dividend, divisor) = (state.env.int(&dividend), state.env.int(&divisor));
                    (
                        "the least integer may be divided by -1",
                        format!("the dividend {}, the divisor {}", is_in(&dividend), is_in(&divisor)),
                    )
                },
            );
        }
        Some(state.env.wrap(state.env.binary(op, &dividend, &divisor), width))
    }

    fn index(
        &mut self,
        state: &mut State,
        operands: &[Expr; 2],
        may_be_end: bool,
        site: SiteId,
    ) -> Option<Value> {
        let (index, length) = self.eval_pair(state, operands)?;
        if let (Some(at), Some(length)) = (index.as_i128(), length.as_i128())
            && (0..length).contains(&at)
        {
            return Some(index);
        }
        let (comparison, count) =
            (if may_be_end { Comparison::Le } else { Comparison::Lt }, state.env.int(&length));
        let array = self.array_name(site);
        self.within(state, &index, length, comparison, site, AlarmKind::OutOfBounds, |index| {
            ("the index may be out of bounds", format!("index {index}, {} has {count} elements", array()))
        })
        .or_else(|| self.resumes().then_some(()))?;
        Some(state.env.simplest(&index))
    }

    /// Checks that `value` is not negative and compares so with `limit`.
    #[expect(clippy::too_many_arguments, reason = "a check is named by its site and kind")]
    fn within(
        &mut self,
        state: &mut State,
        value: &Value,
        limit: Value,
        comparison: Comparison,
        site: SiteId,
        kind: AlarmKind,
        explain: impl Fn(String) -> (&'static str, String),
    ) -> Option<()> {
        let explain = |_: &Self, state: &State| explain(is_in(&state.env.int(value)));
        self.require(state, (value, Comparison::Ge, &Value::int(0)), site, kind, explain)?;
        self.require(state, (value, comparison, &limit), site, kind, explain)
    }

    fn float_binary(
        &mut self,
        state: &mut State,
        op: FloatOp,
        left: &Value,
        right: &Value,
        site: SiteId,
    ) -> Option<Value> {
        let (mut result, mut faults) = state.env.float_binary(op, left, right);
        if faults == Default::default() || self.subject.program.target.arithmetic.floats == Floats::Ieee {
            return (op != FloatOp::Div || !self.context.relational.get() || state.env.tighten(&result))
                .then_some(result);
        }
        if !(state.env.tighten(left) && state.env.tighten(right)) {
            return None;
        }
        (result, faults) = state.env.float_binary(op, left, right);
        state.env.tighten(&result).then_some(())?;
        faults.overflow &= state.env.float(&result).may_be_infinite();
        if faults.division_by_zero {
            let divisor = state.env.float(right);
            let zero = Float::from_encoding(divisor.format(), 0);
            let others = divisor.assume(Comparison::Ne, true, &zero).0;
            self.suspect(&[right]);
            self.alarm(site, AlarmKind::DivisionByZero, others.is_empty(), |_| {
                ("the divisor may be zero", format!("the divisor is {divisor}"))
            });
            faults = Float::binary(op, state.env.float(left), &others).1;
        }
        self.float_faults(state, site, faults, &result, &[left, right]);
        Some(result)
    }

    fn float_to_int(
        &mut self,
        state: &mut State,
        operand: &Value,
        width: Width,
        site: SiteId,
    ) -> Option<Value> {
        if let Some(result) = state.env.float_to_int(operand, width) {
            return Some(result);
        }
        state.env.tighten(operand).then_some(())?;
        state.env.float_to_int(operand, width).or_else(|| {
            let float = state.env.float(operand);
            self.suspect(&[operand]);
            self.alarm(site, AlarmKind::FloatToInt, float.to_int(width).0.is_empty(), |_| {
                (
                    "the value may not fit the integer type",
                    format!("the value is {float}, the type holds {}", Int::any(width)),
                )
            });
            let any = state.env.fresh_int(Int::any(width));
            self.blame(&state.env, &any, site, AlarmKind::FloatToInt);
            Some(any)
        })
    }
}

#[inline]
pub fn binary(state: &State, op: BinaryOp, left: &Value, right: &Value) -> Value {
    match op {
        BinaryOp::Sub if left.may_point() && right.may_point() => subtract_addresses(state, left, right),
        _ => state.env.binary(int_op(op), left, right),
    }
}

/// The difference of two addresses that have been cast to integers.
fn subtract_addresses(state: &State, left: &Value, right: &Value) -> Value {
    match state.pair(left, right) {
        PointerPair::Offsets(left, right) => state.env.binary(IntOp::Sub, &left, &right),
        _ => state.env.binary(IntOp::Sub, left, right),
    }
}
