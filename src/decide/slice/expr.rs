//! Expressions on integers and pointers, with their checks.

use bitan_circuits::{Bit, Circuit, Word};
use bitan_frontend::ir::{BinaryOp, CompareKind, CompareOp, Expr, IntType, ScalarType, SiteId, WrapOrigin};
use bitan_frontend::target::Shifts;

use super::access::Object;
use super::path::{Path, Value};
use super::{Translator, WORK_PER_OPERATION, wrapped};
use crate::analysis::{AlarmKind, Read};
use crate::decide::goals::Event;

/// A number that is written out; for a float, its encoding.
pub fn constant(expr: &Expr) -> Option<Word> {
    match expr {
        Expr::Int(int) => Some(Word::int((*int).into())),
        Expr::WideInt(int) => Some(Word::integer(int)),
        Expr::Float { high, low, .. } => {
            Some(Word::integer(&(u128::from(*high) << 64 | u128::from(*low)).into()))
        }
        _ => None,
    }
}

impl Translator<'_> {
    /// The value of an expression that is only moved, and so may be uninitialised.
    pub(super) fn copy(&mut self, path: &mut Path, expr: &Expr) -> Value {
        self.work += WORK_PER_OPERATION;
        match expr {
            Expr::Read { register, site } => {
                let frame = self.frame();
                let ty = frame.body.registers[register.index()].ty;
                let value = path.registers.entry(*register).or_insert_with(|| self.doubtful(ty)).clone();
                self.as_seen(path, Read::Register(frame.site(*site), *register), ty, value)
            }
            Expr::Load(access) => self.load(path, access),
            _ => self.eval(path, expr).into(),
        }
    }

    pub(super) fn eval_pair(&mut self, path: &mut Path, operands: &[Expr; 2]) -> (Word, Word) {
        (self.eval(path, &operands[0]), self.eval(path, &operands[1]))
    }

    pub(super) fn eval(&mut self, path: &mut Path, expr: &Expr) -> Word {
        self.work += WORK_PER_OPERATION;
        let circuit = self.circuit;
        match expr {
            Expr::Int(_) | Expr::WideInt(_) | Expr::Float { .. } => {
                constant(expr).expect("it is written out")
            }
            Expr::Global(_) | Expr::Local(_) | Expr::Function(_) | Expr::Offset(_) | Expr::Bound { .. } => {
                let place = self.place(path, expr);
                self.pointer_to(place)
            }
            Expr::Read { .. } | Expr::Load(_) => self.copy(path, expr).word,
            Expr::Binary { op, operands } => {
                let (a, b) = self.eval_pair(path, operands);
                match op {
                    BinaryOp::Add => circuit.add(&a, &b),
                    BinaryOp::Sub => circuit.subtract(&a, &b),
                    BinaryOp::Mul => circuit.multiply(&a, &b),
                    BinaryOp::And => circuit.bitwise(&a, &b, Circuit::and),
                    BinaryOp::Or => circuit.bitwise(&a, &b, Circuit::or),
                    BinaryOp::Xor => circuit.bitwise(&a, &b, Circuit::xor),
                }
            }
            Expr::Divide { remainder, ty, operands, site } => {
                self.divide(path, *remainder, *ty, operands, *site)
            }
            Expr::Shift { left, ty, operands, site } => {
                let (value, count) = self.eval_pair(path, operands);
                let is_valid = circuit.is_between(&count, &Word::int(0), &Word::int(i128::from(ty.bits) - 1));
                let goes_astray = self.require(path, *site, AlarmKind::InvalidShift, &count, !is_valid);
                let count = count.field(0, ty.bits.next_power_of_two().ilog2() as usize);
                let shifted = if *left {
                    circuit.shift_left(&value, &count)
                } else {
                    circuit.shift_right(&value, &count)
                };
                self.any_if(goes_astray, *ty, shifted)
            }
            Expr::Wrap { ty, origin, operand, site } => self.wrap(path, *ty, *origin, operand, *site),
            Expr::Compare { op, kind, operands, .. } => self.compare(path, *op, *kind, operands).into(),
            Expr::Difference { operands, .. } => {
                let (a, b) = self.eval_pair(path, operands);
                let (a, b) = self.offsets_in_one_object(&a, &b).unwrap_or((a, b));
                wrapped(&circuit.subtract(&a, &b), self.offset_type())
            }
            Expr::Index { operands, may_be_end, site } => {
                let (index, length) = self.eval_pair(path, operands);
                let is_past =
                    if *may_be_end { circuit.less(&length, &index) } else { !circuit.less(&index, &length) };
                let is_outside = circuit.or(index.sign(), is_past);
                match self.require(path, *site, AlarmKind::OutOfBounds, &index, is_outside) {
                    Bit::FALSE => index.field(0, length.width() - 1),
                    _ => index,
                }
            }
            Expr::FloatNegate(_)
            | Expr::FloatBinary { .. }
            | Expr::IntToFloat { .. }
            | Expr::FloatToInt { .. }
            | Expr::FloatToFloat { .. } => self.eval_float(path, expr),
        }
    }

    pub(super) fn any_if(&self, test: Bit, ty: IntType, otherwise: Word) -> Word {
        if test == Bit::FALSE {
            otherwise
        } else {
            self.circuit.select(test, &self.any(ScalarType::Int(ty)), &otherwise)
        }
    }

    fn divide(
        &mut self,
        path: &mut Path,
        is_remainder: bool,
        ty: IntType,
        operands: &[Expr; 2],
        site: SiteId,
    ) -> Word {
        let (circuit, (a, b)) = (self.circuit, self.eval_pair(path, operands));
        let goes_astray = self.require(path, site, AlarmKind::DivisionByZero, &b, circuit.is_zero(&b));
        let least = Word::int(-1).raised(usize::from(ty.bits) - 1);
        let overflows = circuit.and(circuit.equal(&a, &least), circuit.equal(&b, &Word::int(-1)));
        self.check(path, site, AlarmKind::SignedOverflow, overflows);
        self.any_if(goes_astray, ty, wrapped(&circuit.divide(&a, &b)[usize::from(is_remainder)], ty))
    }

    fn wrap(
        &mut self,
        path: &mut Path,
        ty: IntType,
        origin: WrapOrigin,
        operand: &Expr,
        site: SiteId,
    ) -> Word {
        let (circuit, bits, exact) = (self.circuit, usize::from(ty.bits), self.eval(path, operand));
        let changes = !circuit.fits(&exact, bits, ty.signed);
        self.watch(path, site, Event::Wrap { bits: ty.bits, is_signed: ty.signed }, changes);
        let kind = match origin {
            WrapOrigin::SignedArithmetic => AlarmKind::SignedOverflow,
            WrapOrigin::UnsignedArithmetic => AlarmKind::UnsignedWrap,
            WrapOrigin::Conversion => AlarmKind::LossyConversion,
            WrapOrigin::Cast | WrapOrigin::Promotion | WrapOrigin::Address => return wrapped(&exact, ty),
        };

        let is_signed_shift = kind == AlarmKind::SignedOverflow && matches!(operand, Expr::Shift { .. });
        let fails = match self.ground.subject.program.target.arithmetic.shifts {
            _ if !is_signed_shift => changes,
            Shifts::Iso => circuit.or(changes, exact.sign()),
            Shifts::Gcc => circuit.and(changes, !circuit.fits(&exact, bits, false)),
        };
        self.check(path, site, kind, fails);
        if kind == AlarmKind::SignedOverflow && self.ground.is_proved(self.frame().site(site), kind) {
            self.assume(path, &exact, !fails);
        }
        wrapped(&exact, ty)
    }

    pub(super) fn compare(
        &mut self,
        path: &mut Path,
        op: CompareOp,
        kind: CompareKind,
        operands: &[Expr; 2],
    ) -> Bit {
        let (circuit, (a, b)) = (self.circuit, self.eval_pair(path, operands));
        let order = |a, b| [circuit.less(a, b), circuit.equal(a, b), circuit.less(b, a)];
        let [is_less, is_equal, is_greater] = match kind {
            CompareKind::Float => self.compare_floats(&operands[0], &a, &b),
            CompareKind::Pointer if b == Word::int(0) && self.is_inside_its_object(&a) => {
                [Bit::FALSE, Bit::FALSE, Bit::TRUE]
            }
            CompareKind::Pointer => match self.offsets_in_one_object(&a, &b) {
                Some((a, b)) => [circuit.less(&a, &b), circuit.equal(&a, &b), circuit.less(&b, &a)],
                None => order(&a, &b),
            },
            CompareKind::Int => order(&a, &b),
        };
        let or_equal = |is_strictly, is_opposite: Bit| match kind {
            CompareKind::Float => circuit.or(is_strictly, is_equal),
            _ => !is_opposite,
        };
        match op {
            CompareOp::Eq => is_equal,
            CompareOp::Ne => !is_equal,
            CompareOp::Lt => is_less,
            CompareOp::Gt => is_greater,
            CompareOp::Le => or_equal(is_less, is_greater),
            CompareOp::Ge => or_equal(is_greater, is_less),
        }
    }

    fn is_inside_its_object(&mut self, pointer: &Word) -> bool {
        let place = self.place_of(pointer);
        let size = self.size_of(place.object).map(i128::from);
        size.zip(place.offset.as_i128()).is_some_and(|(size, offset)| (0..=size).contains(&offset))
    }

    /// Pointers into one of the program's objects are ordered as their offsets are.
    fn offsets_in_one_object(&mut self, a: &Word, b: &Word) -> Option<(Word, Word)> {
        let (a, b) = (self.place_of(a), self.place_of(b));
        (a.object == b.object && !matches!(a.object, Object::Around(_))).then_some((a.offset, b.offset))
    }
}
