//! `printf` and its family: the arguments are checked, and the output is bounded or spelt out.

use bitan_domains::{Comparison, Float, Int, IntOp, Width};
use bitan_memory::{CellType, Value};

use super::bytes::{any_byte, between, span, without_zero};
use super::format::{Arguments, Conversion, Family, Number, Piece, formats, pieces};
use super::kept::Slot;
use super::objects::{int_cell, outside};
use super::platform::{Flow, Libc};
use super::stream::Channel;
use super::string::{any_length, new_string, put_apart, put_truncated};
use super::text::Text;
use super::writing::Output;
use super::{LibraryCall, Model, heap, model};
use crate::analysis::engine::Mode;

/// Wider padding is not spelt out.
const WIDEST_SPELT: u64 = 4096;

pub fn find(name: &str) -> Option<Model> {
    match name.strip_prefix('v').unwrap_or(name) {
        "printf" => model("p", |call| print(call, Some(Channel::Standard(1)), 0)),
        "fprintf" => model("pp", |call| print(call, Some(Channel::Argument(0)), 1)),
        "dprintf" => model("ip", |call| {
            call.run_drivers(&Value::Set(outside()), Flow::Out);
            print(call, None, 1)
        }),
        "syslog" => model("ip", |call| {
            call.use_kept(&call.slot(Slot::Log));
            print(call, None, 1)
        }),
        "sprintf" => model("pp", |call| {
            expand(call, 1, |call, output, sources| {
                put_apart(call, &output, sources)?;
                count(call, &output.length, false)
            })
        }),
        "snprintf" => model("pip", |call| {
            expand(call, 2, |call, output, sources| {
                put_truncated(call, call.value(1), output.clone(), sources)?;
                count(call, &output.length, false)
            })
        }),
        "asprintf" => model("pp", |call| expand(call, 1, allocate)),
        _ => None,
    }
}

/// The messages of `err.h` and `error.h`, whose names programs also give to functions of their own.
pub fn find_message(name: &str) -> Option<Model> {
    match name.strip_prefix('v').unwrap_or(name) {
        "warn" | "warnx" => model("p", |call| message(call, 0).map(|()| Value::Uninit)),
        "err" | "errx" => model("ip", |call| message(call, 1).and_then(|()| super::control::exit(call))),
        "error" => model("iip", |call| {
            message(call, 2)?;
            call.branch(|call| {
                call.assume(call.value(0), Comparison::Ne, &Value::int(0))
                    .and_then(|()| super::control::exit(call))
            });
            call.assume(call.value(0), Comparison::Eq, &Value::int(0)).map(|()| Value::Uninit)
        }),
        _ => None,
    }
}

fn message(call: &mut LibraryCall, index: usize) -> Option<()> {
    call.transfer(Channel::Standard(2), Flow::Out)?;
    call.unless_null(call.value(index), |call, _| {
        let formats = formats(call, index)?;
        formats.iter().try_for_each(|format| {
            call.maybe(formats.len() == 1, |call| check_arguments(call, format, index))
        })
    })
}

/// Checks the arguments after the one at `index`, which is this format.
pub fn check_arguments(call: &mut LibraryCall, format: &[u8], index: usize) -> Option<()> {
    let arguments = Arguments::after(call, index)?;
    expand_one(call, format, arguments, &mut Vec::new()).map(drop)
}

fn print(call: &mut LibraryCall, channel: Option<Channel>, index: usize) -> Option<Value> {
    channel.map_or(Some(()), |channel| call.transfer(channel, Flow::Out))?;
    expand(call, index, |call, output, _| count(call, &output.length, true))
}

fn allocate(call: &mut LibraryCall, output: Output, _: &[Text]) -> Option<Value> {
    let to = call.access_cell(call.value(0), call.word(), Mode::Write)?;
    call.branch(|call| {
        call.maybe(false, |call| {
            call.store(&to, call.word(), Value::int(0));
            Some(())
        })?;
        heap::may_fail(call, Value::int(-1));
        None
    });
    let string = new_string(call, &output)?;
    call.store(&to, call.word(), string);
    count(call, &output.length, false)
}

/// The length of the output, or -1.
fn count(call: &mut LibraryCall, length: &Value, may_fail: bool) -> Option<Value> {
    let (z, lengths, int) = (call.path.state.env.z(), call.path.state.env.int(length), call.any_int());
    if !may_fail && lengths.is_subset(&int) {
        return Some(length.clone());
    }
    call.may_set_errno();
    if may_fail {
        // avr-libc counts the bytes that its stream has taken.
        let lengths = if call.libc() == Libc::Avr { between(0, span(&lengths).1) } else { lengths };
        return call.fresh(z.join(&z.meet(&lengths, &int), &Int::constant(-1)));
    }
    call.also_return(Value::int(-1));
    call.restrict(length, int).map(|()| length.clone())
}

/// Calls `finish` with what each format that the argument at `index` may be gives, and the strings that it reads.
fn expand(
    call: &mut LibraryCall,
    index: usize,
    finish: impl Fn(&mut LibraryCall, Output, &[Text]) -> Option<Value>,
) -> Option<Value> {
    let (text, formats, arguments) =
        (call.text(index)?, formats(call, index)?, Arguments::after(call, index)?);
    let Some((last, others)) = formats.split_last() else {
        let output = match text.chars.contains(b'%'.into()) {
            true => {
                Output { prefix: Vec::new(), chars: any_byte(), length: call.fresh(any_length(call, 0))? }
            }
            false => Output::of(&text, call),
        };
        return finish(call, output, &[text]);
    };
    let with_format = |call: &mut LibraryCall, format: &[u8]| {
        let mut sources = vec![text.clone()];
        let output = expand_one(call, format, arguments.clone(), &mut sources)?;
        finish(call, output, &sources)
    };
    others.iter().for_each(|format| call.branch(|call| with_format(call, format)));
    with_format(call, last)
}

fn expand_one(
    call: &mut LibraryCall,
    format: &[u8],
    mut arguments: Arguments,
    sources: &mut Vec<Text>,
) -> Option<Output> {
    let mut all = spelt(call, Vec::new());
    for piece in pieces(format, Family::Print) {
        let next = match piece {
            Piece::Literal(bytes) => spelt(call, bytes.to_vec()),
            Piece::Conversion(conversion) => {
                convert(call, &conversion, &mut arguments, &all.length, sources)?
            }
        };
        if all.length.as_i128() == Some(all.prefix.len() as i128) {
            all.prefix.extend(next.prefix);
        }
        all.chars = call.path.state.env.z().join(&all.chars, &next.chars);
        all.length = call.add(&all.length, &next.length);
    }
    Some(all)
}

fn spelt(call: &LibraryCall, bytes: Vec<u8>) -> Output {
    let ends = bytes.iter().min().zip(bytes.iter().max());
    let chars = ends.map_or(Int::EMPTY, |(&low, &high)| between(low.into(), high.into()));
    call.engine.context.charge(bytes.len() as u64 / 16);
    Output { chars, length: Value::int(bytes.len() as i128), prefix: bytes }
}

fn printable(call: &LibraryCall, lengths: Int) -> Option<Output> {
    Some(Output { prefix: Vec::new(), chars: Int::range(0x20, 0x7e), length: call.fresh(lengths)? })
}

/// The width and the precision of a conversion, once those from arguments are known.
struct Field {
    /// Negative ones pad on the right.
    widths: Int,
    /// Negative ones stand for none.
    precisions: Int,
}

impl Field {
    /// The least and the greatest precision, where `default` is that of none.
    fn precision(&self, default: u64) -> (u64, u64) {
        match self.precisions.bounds().unwrap_or((-1, -1)) {
            (_, ..0) => (default, default),
            (..0, high) => (0, default.max(high as u64)),
            (low, high) => (low as u64, high as u64),
        }
    }
}

/// Whether the small versions of avr-libc's and newlib's `printf` lack a conversion.
fn is_optional(conversion: &Conversion) -> bool {
    b"aAeEfFgGn".contains(&conversion.letter)
        || !matches!(conversion.size, b"" | b"h" | b"l")
        || conversion.position.is_some()
        || [conversion.width, conversion.precision].iter().any(|number| matches!(number, Number::Argument(_)))
}

fn convert(
    call: &mut LibraryCall,
    conversion: &Conversion,
    arguments: &mut Arguments,
    written: &Value,
    sources: &mut Vec<Text>,
) -> Option<Output> {
    let (target, int) = (&call.engine.subject.program.target, int_cell(call.engine));
    let [width, precision] =
        [(conversion.width, 0), (conversion.precision, -1)].map(|(number, absent)| match number {
            Number::Absent => Value::int(absent),
            Number::Given(given) => Value::int(given.into()),
            Number::Argument(position) => {
                arguments.seek(position);
                let given = arguments.take(call, int);
                call.path.state.env.wrap(given, int.width())
            }
        });
    let field =
        Field { widths: call.path.state.env.int(&width), precisions: call.path.state.env.int(&precision) };
    arguments.seek(conversion.position);
    if call.libc() != Libc::Glibc && is_optional(conversion) {
        call.assume_here("the `printf` that is linked has every conversion of this format; small ones lack floats, `ll`, `z` and `*`");
    }
    let body = match (conversion.letter, conversion.integer(target), conversion.float(target)) {
        (b'd' | b'i' | b'u' | b'o' | b'x' | b'X' | b'b', Some(ty), _) => {
            let given =
                arguments.take(call, CellType::Int(Width { bits: ty.bits.max(int.width().bits), ..ty }));
            integer(
                call,
                conversion,
                &field,
                &call.path.state.env.z().wrap(&call.path.state.env.int(&given), ty),
            )?
        }
        (b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A', _, Some(ty)) => {
            let given = arguments.take(call, ty);
            printable(call, float_lengths(conversion, &field, call.path.state.env.float(&given)))?
        }
        (b'c', ..) if conversion.size.is_empty() => {
            let given = arguments.take(call, int);
            let chars =
                call.path.state.env.z().wrap(&call.path.state.env.int(&given), CellType::BYTE.width());
            Output {
                prefix: chars.as_i128().map(|byte| byte as u8).into_iter().collect(),
                chars,
                length: Value::int(1),
            }
        }
        (b's', ..) if conversion.size.is_empty() => {
            let pointer = arguments.take(call, call.word());
            let text = string(call, &pointer, &precision)?;
            let output = Output::of(&text, call);
            sources.push(text);
            output
        }
        (b'p', ..) => {
            arguments.take(call, call.word());
            printable(call, between(1, (3 + call.word().bits() / 4).max(5).max(field.precision(0).1 + 3)))?
        }
        (b'n', Some(ty), _) => {
            let pointer = arguments.take(call, call.word());
            let place = call.access_cell(&pointer, CellType::Int(ty), Mode::Write)?;
            call.store(&place, CellType::Int(ty), call.path.state.env.wrap(written.clone(), ty));
            return Some(spelt(call, Vec::new()));
        }
        (letter, ..) => return unusual(call, letter, &field, arguments),
    };
    pad(call, conversion, &field, body)
}

/// Wide characters, glibc's `%m`, and what is no conversion at all.
fn unusual(call: &mut LibraryCall, letter: u8, field: &Field, arguments: &mut Arguments) -> Option<Output> {
    match letter {
        b'm' => {}
        b'c' => drop(arguments.take(call, int_cell(call.engine))),
        b's' => {
            let pointer = arguments.take(call, call.word());
            let limit =
                field.precisions.bounds().filter(|(low, _)| *low >= 0).map(|(_, high)| Value::int(high));
            super::wide::read_at(call, &pointer, limit.as_ref())?;
        }
        _ => arguments.complain(call, "the format has an invalid conversion"),
    }
    let chars = if letter == b'c' { any_byte() } else { without_zero(&call.path.state, &any_byte()) };
    Some(Output { prefix: Vec::new(), chars, length: call.fresh(any_length(call, 0))? })
}

fn string(call: &mut LibraryCall, pointer: &Value, precision: &Value) -> Option<Text> {
    match call.path.state.env.decide(Comparison::Ge, precision, &Value::int(0)) {
        Some(is_limited) => call.read_text(pointer, is_limited.then_some(precision)),
        None => {
            let limit = call.path.state.env.wrap(precision.clone(), call.engine.context.machine.address());
            call.read_text(pointer, Some(&limit))
        }
    }
}

fn pad(call: &mut LibraryCall, conversion: &Conversion, field: &Field, body: Output) -> Option<Output> {
    let z = call.path.state.env.z();
    let sizes = z.join(
        &z.clamp(&field.widths, 0, i128::MAX),
        &z.clamp(&z.binary(IntOp::Sub, &Int::constant(0), &field.widths), 0, i128::MAX),
    );
    let ((narrowest, widest), (shortest, longest)) =
        (span(&sizes), span(&call.path.state.env.int(&body.length)));
    if widest <= shortest {
        return Some(body);
    }
    if let Some(width) =
        field.widths.as_i128().filter(|_| body.prefix.len() as u64 == longest && widest <= WIDEST_SPELT)
    {
        let blanks = vec![b' '; (widest - longest) as usize];
        let parts =
            if width < 0 || conversion.has(b'-') { [body.prefix, blanks] } else { [blanks, body.prefix] };
        return Some(spelt(call, parts.concat()));
    }
    let chars = z.join(&body.chars, &Int::range(b' '.into(), b'0'.into()));
    Some(Output {
        prefix: Vec::new(),
        chars,
        length: call.fresh(between(shortest.max(narrowest), longest.max(widest)))?,
    })
}

/// The sign or the prefix of an integer, and its digits.
fn spell(conversion: &Conversion, number: i128, precision: usize) -> (&'static str, String) {
    let (size, is_signed) = (number.unsigned_abs(), b"di".contains(&conversion.letter));
    let digits = match conversion.letter {
        _ if number == 0 => "0".repeat(precision),
        b'o' => format!("{size:0precision$o}"),
        b'x' => format!("{size:0precision$x}"),
        b'X' => format!("{size:0precision$X}"),
        b'b' => format!("{size:0precision$b}"),
        _ => format!("{size:0precision$}"),
    };
    let prefix = match conversion.letter {
        _ if number < 0 => "-",
        _ if is_signed && conversion.has(b'+') => "+",
        _ if is_signed && conversion.has(b' ') => " ",
        _ if !conversion.has(b'#') => "",
        b'o' if !digits.starts_with('0') => "0",
        b'x' if number != 0 => "0x",
        b'X' if number != 0 => "0X",
        b'b' if number != 0 => "0b",
        _ => "",
    };
    (prefix, digits)
}

fn integer(call: &LibraryCall, conversion: &Conversion, field: &Field, numbers: &Int) -> Option<Output> {
    let ((least, most), (low, high)) = (field.precision(1), numbers.bounds()?);
    if let (true, Some(precision), Some(width)) =
        (low == high, field.precisions.as_i128(), field.widths.as_i128())
        && most.max(width.unsigned_abs() as u64) <= WIDEST_SPELT
    {
        let (prefix, digits) = spell(conversion, low, most as usize);
        let has_zeros = conversion.has(b'0') && !conversion.has(b'-') && precision < 0;
        let zeros =
            if has_zeros { width.max(0) as usize } else { 0 }.saturating_sub(prefix.len() + digits.len());
        return Some(spelt(call, [prefix, &"0".repeat(zeros), &digits].concat().into_bytes()));
    }
    // On each side of zero the length grows with the magnitude.
    let lengths = |precision: u64| {
        [low, high, -1, 0, 1].into_iter().filter(|number| (low..=high).contains(number)).map(move |number| {
            let (prefix, digits) = spell(conversion, number, precision.min(WIDEST_SPELT) as usize);
            (prefix.len() + digits.len()) as u64 + precision.saturating_sub(WIDEST_SPELT)
        })
    };
    let mut output = printable(call, between(lengths(least.min(WIDEST_SPELT)).min()?, lengths(most).max()?))?;
    if low >= 0 && b"diu".contains(&conversion.letter) && !conversion.has(b'+') && !conversion.has(b' ') {
        output.chars = Int::range(b'0'.into(), b'9'.into());
    }
    Some(output)
}

fn float_lengths(conversion: &Conversion, field: &Field, values: &Float) -> Int {
    let (least, most) = field.precision(6);
    let fraction = |precision: u64| precision + u64::from(precision > 0 || conversion.has(b'#'));
    let is_wide = values.format().max_exponent() > f64::MAX_EXP;
    let (smallest, largest) = values.finite_part().abs().bounds().unwrap_or((0.0, 0.0));
    let digits = |size: f64| if size.is_finite() { format!("{size:.0}").len() as u64 } else { 4933 };
    let is_moderate = largest < 1e99 && (smallest >= 1e-99 || largest == 0.0);
    let exponent = if is_moderate { 4 } else { 5 + u64::from(is_wide) };
    let (shortest, longest) = match conversion.letter.to_ascii_lowercase() {
        b'f' => {
            // Rounding adds a digit only within half a unit of the last place.
            let rounded = largest + 0.5001 * 0.1f64.powi(least.min(15) as i32);
            (digits(smallest.floor()).min(309) + fraction(least), digits(rounded.floor()) + fraction(most))
        }
        b'e' => (5 + fraction(least), 1 + fraction(most) + exponent),
        b'g' => (1, most.max(1) + 1 + exponent.max(4)),
        _ => (6, 11 + most.max(values.format().precision().div_ceil(4).into())),
    };
    let is_signed = conversion.has(b'+') || conversion.has(b' ');
    let may_be_negative = values.may_be_nan() || !values.by_sign()[0].is_empty();
    // `inf` and `nan` have three letters.
    let is_finite = !values.may_be_nan() && !values.may_be_infinite();
    let (shortest, longest) = if is_finite { (shortest, longest) } else { (shortest.min(3), longest.max(3)) };
    between(shortest + u64::from(is_signed), longest + u64::from(is_signed || may_be_negative))
}
