//! The formats of `printf` and `scanf`, and the arguments that go with them.

use bitan_domains::Width;
use bitan_frontend::ir::{ScalarType, ValueType};
use bitan_frontend::target::Target;
use bitan_memory::{BlockId, CellType, Value};

use super::LibraryCall;
use super::objects::outside;
use crate::analysis::AlarmKind;
use crate::analysis::convert::{cell_type, format};
use crate::analysis::engine::VARIADIC_SLOT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Absent,
    Given(u64),
    /// `*`, or `*n$`.
    Argument(Option<usize>),
}

/// What stands between `%` and the end of a conversion.
#[derive(Debug)]
pub struct Conversion<'f> {
    /// The `n` of `%n$`.
    pub position: Option<usize>,
    pub flags: &'f [u8],
    pub width: Number,
    pub precision: Number,
    /// The `m` of `%ms`.
    pub allocates: bool,
    pub size: &'f [u8],
    /// Zero when the format ends too early.
    pub letter: u8,
}

pub enum Piece<'f> {
    Literal(&'f [u8]),
    Conversion(Conversion<'f>),
}

fn take_while<'f>(rest: &mut &'f [u8], is_taken: impl Fn(&u8) -> bool) -> &'f [u8] {
    let (taken, left) = rest.split_at(rest.iter().take_while(|byte| is_taken(byte)).count());
    *rest = left;
    taken
}

fn skip(rest: &mut &[u8], byte: u8) -> bool {
    rest.strip_prefix(&[byte]).map(|left| *rest = left).is_some()
}

fn number(rest: &mut &[u8]) -> Number {
    if skip(rest, b'*') {
        return Number::Argument(position(rest));
    }
    let next = |sum: u64, digit: &u8| (sum * 10 + u64::from(digit - b'0')).min(u32::MAX.into());
    match take_while(rest, u8::is_ascii_digit) {
        [] => Number::Absent,
        digits => Number::Given(digits.iter().fold(0, next)),
    }
}

/// Takes `n$`, if that comes next.
fn position(rest: &mut &[u8]) -> Option<usize> {
    let mut ahead = *rest;
    let digits = std::str::from_utf8(take_while(&mut ahead, u8::is_ascii_digit)).ok()?;
    let position = digits.parse().ok().filter(|&position| position > 0 && skip(&mut ahead, b'$'))?;
    *rest = ahead;
    Some(position)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Print,
    Scan,
}

pub fn pieces(mut rest: &[u8], family: Family) -> impl Iterator<Item = Piece<'_>> {
    let flags: &[u8] = if family == Family::Print { b"-+ #0'" } else { b"*'" };
    std::iter::from_fn(move || {
        if !skip(&mut rest, b'%') {
            return (!rest.is_empty()).then(|| Piece::Literal(take_while(&mut rest, |&byte| byte != b'%')));
        }
        if skip(&mut rest, b'%') {
            return Some(Piece::Literal(b"%"));
        }
        let position = position(&mut rest);
        let (flags, width) = (take_while(&mut rest, |byte| flags.contains(byte)), number(&mut rest));
        let precision = match skip(&mut rest, b'.').then(|| number(&mut rest)) {
            Some(Number::Absent) => Number::Given(0),
            precision => precision.unwrap_or(Number::Absent),
        };
        let allocates = family == Family::Scan && skip(&mut rest, b'm');
        let size = take_while(&mut rest, |byte| b"hljztLq".contains(byte));
        let mut letter = rest.split_off_first().copied().unwrap_or(0);
        if letter == b'[' {
            skip(&mut rest, b'^');
            skip(&mut rest, b']');
            take_while(&mut rest, |&byte| byte != b']');
            letter = if skip(&mut rest, b']') { letter } else { 0 };
        }
        Some(Piece::Conversion(Conversion { position, flags, width, precision, allocates, size, letter }))
    })
}

impl Conversion<'_> {
    pub fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    /// The type of an integer conversion.
    pub fn integer(&self, target: &Target) -> Option<Width> {
        let bytes = match self.size {
            b"hh" => 1,
            b"h" => target.short.size,
            b"" => target.int.size,
            b"l" => target.long.size,
            b"ll" | b"j" | b"q" | b"L" => target.long_long.size,
            b"z" | b"t" => target.pointer.size,
            _ => return None,
        };
        Some(Width { bits: 8 * bytes as u8, signed: b"din".contains(&self.letter) })
    }

    /// `double`, or `long double` after `L`.
    pub fn float(&self, target: &Target) -> Option<CellType> {
        match self.size {
            b"" | b"l" => Some(CellType::Float(format(target.double_format))),
            b"L" => Some(CellType::Float(format(target.long_double_format))),
            _ => None,
        }
    }
}

/// The variable arguments of a call, or those that a `va_list` has left.
#[derive(Clone)]
pub struct Arguments {
    /// `None` when they are not known. An aggregate has the type `Fill`.
    known: Option<Vec<(CellType, Value)>>,
    /// They are the program's own, but have been merged with others.
    is_lost: bool,
    next: usize,
}

impl Arguments {
    /// Those that follow the format at `index`.
    pub fn after(call: &mut LibraryCall, index: usize) -> Option<Arguments> {
        let target = &call.engine.subject.program.target;
        let mut is_lost = false;
        let known = if call.name.starts_with('v') && index + 1 < call.arguments.len() {
            let list = call.value(index + 1);
            let cursor = call.engine.use_up_arguments(&mut call.path.state, list, call.site)?;
            let known = listed(call, &cursor);
            is_lost = known.is_none() && !call.leads_outside(&cursor);
            known
        } else {
            let typed = call.arguments[index + 1..].iter().map(|argument| match argument.ty {
                ValueType::Scalar(ty) => (cell_type(ty, target), argument.value.clone()),
                ValueType::Aggregate { .. } => (CellType::Fill, Value::Uninit),
            });
            Some(typed.collect())
        };
        if known.is_none() && !is_lost {
            call.assume_here("the arguments in this `va_list` are valid for the format");
        }
        Some(Arguments { known, is_lost, next: 0 })
    }

    pub fn seek(&mut self, position: Option<usize>) {
        self.next = position.map_or(self.next, |position| position - 1);
    }

    /// The next argument, which must be a `ty` but for its sign. After an alarm it is any value.
    pub fn take(&mut self, call: &mut LibraryCall, ty: CellType) -> Value {
        self.next += 1;
        let given = self.known.as_ref().map(|known| known.get(self.next - 1));
        let fits = |given: CellType, value: &Value| match (given, ty) {
            (CellType::Int(_), CellType::Int(_)) => given.bits() == ty.bits(),
            (CellType::Int(_), CellType::Pointer { .. }) => {
                given.bits() == ty.bits() && value.as_i128() == Some(0)
            }
            _ => given == ty,
        };
        let scalar = match ty {
            CellType::Float(format) => bitan_memory::Scalar::Float(bitan_domains::Float::any(format)),
            CellType::Int(width) => bitan_memory::Scalar::Int(bitan_domains::Int::any(width)),
            _ => outside(),
        };
        match given {
            Some(Some((given, value))) if fits(*given, value) && !value.may_be_uninit() => {
                return value.clone();
            }
            Some(Some((given, value))) if fits(*given, value) => {
                call.engine.initialized(&call.path.state, value, ScalarType::Bool, call.site);
            }
            Some(Some(_)) => {
                self.complain(call, "an argument does not have the type that the format asks for")
            }
            Some(None) => self.complain(call, "the format asks for more arguments than there are"),
            None if self.is_lost => {
                self.complain(call, "the arguments in the `va_list` may not match the format")
            }
            None => {}
        }
        call.path.state.env.fresh(scalar)
    }

    pub fn complain(&self, call: &mut LibraryCall, message: &'static str) {
        let position = self.next.max(1);
        call.engine.alarm(call.site, AlarmKind::InvalidArgument, false, |_| {
            (message, format!("at argument {position} after the format"))
        });
    }
}

/// The arguments from the slot that a cursor points to.
fn listed(call: &mut LibraryCall, cursor: &Value) -> Option<Vec<(CellType, Value)>> {
    let state = call.state();
    let (id, offset): (BlockId, u64) = state.place_of(cursor, 0).exact()?;
    let slots = (offset..state.block(id)?.size.as_i128()? as u64).step_by(VARIADIC_SLOT as usize);
    slots
        .map(|at| {
            let ty = state.block(id)?.cells_from(at * 8).next()?.ty;
            Some((ty, if ty == CellType::Fill { Value::Uninit } else { state.load_at(id, at * 8, ty) }))
        })
        .collect()
}

/// The texts that the format at `index` may have. One that is not known gets an alarm, and gives none.
pub fn formats(call: &mut LibraryCall, index: usize) -> Option<Vec<Vec<u8>>> {
    let text = call.text(index)?;
    let choices = text.choices(call);
    if choices.is_none() && text.chars.contains(b'%'.into()) {
        let message = "the format is not known, so it may not match the arguments";
        call.fault(AlarmKind::InvalidArgument, false, message, call.value(index));
    }
    Some(choices.unwrap_or_default())
}
