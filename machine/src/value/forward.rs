//! The operations of the IR on values.

use bitan_domains::{Comparison, Int, IntOp, Width};

use super::{Algebra, Base, Frames, MOST_MEMBERS, Shape, Value, sorted};
use crate::ir::{Binary, mask, signed};

impl Algebra<'_> {
    pub fn binary(&self, op: Binary, a: &Value, b: &Value) -> Value {
        let bits = op.result_bits(a.bits, b.bits);
        if let (Some(x), Some(y)) = (a.as_constant(), b.as_constant()) {
            return Value::constant(op.apply(x, y, a.bits, b.bits), bits);
        }
        if op.is_test() {
            let outcome = if self.is_plain { None } else { self.test(op, a, b) };
            return outcome.map_or_else(|| self.any(1), |outcome| Value::constant(outcome.into(), 1));
        }
        if let Some(result) = self.on_stack(op, a, b) {
            return result;
        }
        let frames = if bits < 8 { Frames::NONE } else { a.frames | b.frames };
        if let (Some(xs), Some(ys)) = (a.listed(), b.listed())
            && xs.len() * ys.len() <= MOST_MEMBERS
        {
            let results = xs.iter().flat_map(|&x| ys.iter().map(move |&y| op.apply(x, y, a.bits, b.bits)));
            return self.one_of(results, bits).with_frames(frames);
        }
        let result = self.arithmetic(op, a, b, bits);
        if result.int.is_constant() {
            result
        } else {
            Value { shape: self.shape(op, a, b), frames, ..result }
        }
    }

    fn arithmetic(&self, op: Binary, a: &Value, b: &Value, bits: u8) -> Value {
        let is_lost = match op {
            Binary::Add | Binary::Sub | Binary::Mul if self.is_plain => true,
            Binary::Add | Binary::Sub | Binary::Xor => self.is_any(a) || self.is_any(b),
            _ => self.is_any(a) && self.is_any(b),
        };
        if is_lost {
            return self.any(bits);
        }
        let integers = self.integers;
        let (x, y) = (self.numbers(a), self.numbers(b));
        let as_signed = |int: &Int| integers.wrap(int, Width::signed(a.bits));
        let count = || {
            let most = i128::from(bits);
            let beyond = if y.bounds().is_some_and(|(_, greatest)| greatest > most) {
                Int::constant(most)
            } else {
                Int::EMPTY
            };
            integers.join(&integers.clamp(&y, 0, most), &beyond)
        };
        let quotient = |x: &Int, y: &Int| {
            let by_zero = if y.contains(0) { Int::constant(0) } else { Int::EMPTY };
            integers.join(&integers.binary(IntOp::Div, x, y), &by_zero)
        };
        let int = match op {
            Binary::Add => integers.binary(IntOp::Add, &x, &y),
            Binary::Sub => integers.binary(IntOp::Sub, &x, &y),
            Binary::Mul => integers.binary(IntOp::Mul, &x, &y),
            Binary::UnsignedDiv => quotient(&x, &y),
            Binary::SignedDiv => quotient(&as_signed(&x), &as_signed(&y)),
            Binary::And => integers.binary(IntOp::And, &x, &y),
            Binary::Or => integers.binary(IntOp::Or, &x, &y),
            Binary::Xor if b.as_constant() == Some(mask(bits)) => integers.binary(IntOp::Sub, &y, &x),
            Binary::Xor => integers.binary(IntOp::Xor, &x, &y),
            Binary::Shl => integers.binary(IntOp::Shl, &x, &count()),
            Binary::Shr => integers.binary(IntOp::Shr, &x, &count()),
            Binary::Sar => integers.binary(IntOp::Shr, &as_signed(&x), &count()),
            Binary::Concat if a.as_constant() == Some(0) => y,
            Binary::Concat => integers.concat(&x, &y, b.bits),
            _ => unreachable!("tests are decided apart"),
        };
        self.wrapped(&int, bits)
    }

    /// The result, if it is an offset or a distance on the stack.
    fn on_stack(&self, op: Binary, a: &Value, b: &Value) -> Option<Value> {
        let offsets = |int: &Int| self.integers.wrap(int, Width::signed(a.bits));
        let moved = |op, pointer: &Value, by: &Value| {
            let int = offsets(&self.integers.binary(op, &pointer.int, &offsets(&by.int)));
            Value { int, ..pointer.clone() }
        };
        match (op, a.base, b.base) {
            (_, Base::Number, Base::Number) => None,
            (Binary::Add, _, Base::Number) => Some(moved(IntOp::Add, a, b)),
            (Binary::Add, Base::Number, _) => Some(moved(IntOp::Add, b, a)),
            (Binary::Sub, _, Base::Number) => Some(moved(IntOp::Sub, a, b)),
            (Binary::Sub, Base::Stack, Base::Stack) => {
                Some(self.wrapped(&self.integers.binary(IntOp::Sub, &a.int, &b.int), a.bits))
            }
            _ => None,
        }
    }

    /// `pointer & mask`, where the mask clears low bits, given the low bits of the stack pointer at entry.
    pub fn aligned(&self, pointer: &Value, cleared: u64, residue: &Value) -> Value {
        let integers = self.integers;
        let (ones, unknown) = self.bits_of(residue);
        let int = if unknown & cleared == 0 && cleared <= mask(residue.bits) {
            let residue = Int::constant((ones & cleared).into());
            let address = integers.binary(IntOp::Add, &pointer.int, &residue);
            integers.binary(
                IntOp::Sub,
                &integers.binary(IntOp::And, &address, &Int::constant(!i128::from(cleared))),
                &residue,
            )
        } else {
            integers.binary(IntOp::Sub, &pointer.int, &Int::range(0, cleared.into()))
        };
        Value { int: integers.wrap(&int, Width::signed(pointer.bits)), ..pointer.clone() }
    }

    /// Follows a pointer through the arithmetic that is done on pointers.
    fn shape(&self, op: Binary, a: &Value, b: &Value) -> Shape {
        if a.bits != self.isa.pointer_bits {
            return Shape::Any;
        }
        let is_pointer = |value: &Value| match &value.shape {
            Shape::Within(_) => true,
            _ => value.likely().is_some_and(|members| members.iter().any(|&member| self.is_data(member))),
        };
        let (pointer, offset) =
            if op == Binary::Add && !is_pointer(a) && (is_pointer(b) || a.as_constant().is_some()) {
                (b, a)
            } else {
                (a, b)
            };
        let moved = |members: &[u64], by: u64| {
            let members = members.iter().filter(|&&member| member != 0);
            sorted(members.map(|&member| op.apply(member, by, a.bits, a.bits)))
        };
        let changes_low_bits =
            |by: u64| op == Binary::Or && by < 4 || op == Binary::And && !by & mask(a.bits) < 16;
        let is_offset = matches!(op, Binary::Add | Binary::Sub);
        match (&pointer.shape, offset.as_constant()) {
            (Shape::Likely(members), Some(by)) if is_offset || changes_low_bits(by) => {
                Shape::Likely(moved(members, by))
            }
            (Shape::Within(anchors), Some(by)) if is_offset || changes_low_bits(by) => {
                Shape::Within(moved(anchors, by))
            }
            _ if !is_offset || op == Binary::Sub && is_pointer(offset) => Shape::Any,
            (Shape::Within(_), None) => pointer.shape.clone(),
            _ => match pointer.likely() {
                // Compilers write `p + k` as `p - -k` where there is no addition of a constant.
                Some(members) if is_pointer(pointer) => self.within(&members),
                _ => match offset.as_constant().map(|by| by.wrapping_neg() & mask(a.bits)) {
                    Some(table) if op == Binary::Sub && self.is_data(table) => self.within(&[table]),
                    _ => Shape::Any,
                },
            },
        }
    }

    /// The outcome of a test, if it is the same for all members.
    pub fn test(&self, op: Binary, a: &Value, b: &Value) -> Option<bool> {
        if op == Binary::Equal {
            let excludes = |value: &Value, other: &Value| match (other.as_constant(), &value.shape) {
                (Some(number), Shape::Exact(members)) => members.binary_search(&number).is_err(),
                (Some(0), _) => value.base == Base::Stack,
                _ => false,
            };
            if excludes(a, b) || excludes(b, a) {
                return Some(false);
            }
        }
        let (comparison, x, y) = self.comparison(op, a, b)?;
        self.integers.compare(comparison, &x, &y)
    }

    /// Exact for bitfields: a ripple-carry adder, of which only the carries that give a 0 are followed.
    pub fn sum_may_be_zero(&self, a: &Value, b: &Value) -> bool {
        let digits = |(ones, unknown): (u64, u64), bit: u8| (ones >> bit & 1)..=((ones | unknown) >> bit & 1);
        let (x, y) = (self.bits_of(a), self.bits_of(b));
        let carries = (0..a.bits).fold([true, false], |carries, bit| {
            let mut next = [false; 2];
            for carry in (0..2).filter(|&carry| carries[carry as usize]) {
                let sums = digits(x, bit).flat_map(|p| digits(y, bit).map(move |q| p + q + carry));
                sums.filter(|sum| sum & 1 == 0).for_each(|sum| next[sum as usize >> 1] = true);
            }
            next
        });
        self.is_plain || carries.contains(&true)
    }

    /// A test as a comparison of integers; `None` if the two cannot be compared.
    pub(super) fn comparison(&self, op: Binary, a: &Value, b: &Value) -> Option<(Comparison, Int, Int)> {
        let comparison = match op {
            Binary::Equal => Comparison::Eq,
            Binary::Below | Binary::Less => Comparison::Lt,
            Binary::BelowOrEqual | Binary::LessOrEqual => Comparison::Le,
            _ => Comparison::Gt,
        };
        let as_signed = |value: &Value| self.integers.wrap(&value.int, Width::signed(value.bits));
        // An offset that is far off may have wrapped around the end of memory.
        let is_near = |value: &Value| value.int.fits(Width::signed(value.bits / 2 + 2));
        match (op, a.base, b.base) {
            (Binary::Carry, Base::Number, Base::Number) => {
                let room = self.integers.binary(IntOp::Sub, &Int::constant(mask(b.bits).into()), &b.int);
                Some((comparison, a.int.clone(), room))
            }
            (Binary::Less | Binary::LessOrEqual, Base::Number, Base::Number) => {
                Some((comparison, as_signed(a), as_signed(b)))
            }
            (_, Base::Number, Base::Number) | (Binary::Equal, Base::Stack, Base::Stack) => {
                Some((comparison, a.int.clone(), b.int.clone()))
            }
            (Binary::Below | Binary::BelowOrEqual, Base::Stack, Base::Stack) if is_near(a) && is_near(b) => {
                Some((comparison, a.int.clone(), b.int.clone()))
            }
            _ => None,
        }
    }

    pub fn extract(&self, a: &Value, low: u8, bits: u8) -> Value {
        if let Some(value) = a.as_constant() {
            return Value::constant(value >> low, bits);
        }
        let result = match &a.shape {
            Shape::Exact(members) if bits > 1 => {
                self.one_of(members.iter().map(|member| member >> low & mask(bits)), bits)
            }
            _ if self.is_any(a) => self.any(bits),
            _ => self.wrapped(&self.integers.extract(&a.int, low.into(), bits), bits),
        };
        if bits < 8 || result.int.is_constant() { result } else { result.with_frames(a.frames) }
    }

    pub fn sign_extend(&self, a: &Value, bits: u8) -> Value {
        match a.listed() {
            Some(members) => {
                self.one_of(members.iter().map(|&member| signed(member, a.bits) as u64 & mask(bits)), bits)
            }
            None => self
                .wrapped(&self.integers.wrap(&self.numbers(a), Width::signed(a.bits)), bits)
                .with_frames(a.frames),
        }
    }

    pub fn leading_zeros(&self, a: &Value) -> Value {
        self.wrapped(&self.integers.leading_zeros(&self.numbers(a), a.bits), a.bits)
    }

    /// `value` as the function sees it whose stack pointer at entry is `origin`, or the other way round.
    pub fn rebased(&self, value: &Value, origin: &Value, into_callee: bool) -> Value {
        let frames = if into_callee { value.frames.in_callee() } else { value.frames.in_caller() };
        if value.is_number() {
            return value.clone().with_frames(frames);
        }
        let int =
            self.integers.binary(if into_callee { IntOp::Sub } else { IntOp::Add }, &value.int, &origin.int);
        let frames = if frames == Frames::NONE { Frames::OWN } else { frames };
        Value { int: self.integers.wrap(&int, Width::signed(value.bits)), frames, ..value.clone() }
    }
}
