//! `scanf` and its family. Each number of conversions that succeed is a way out of its own.

use bitan_domains::{Comparison, Format, Int};
use bitan_memory::{CellType, Value};

use super::bytes::{any_byte, between, without_zero};
use super::format::{Arguments, Conversion, Family, Number, Piece, formats, pieces};
use super::platform::Flow;
use super::stream::Channel;
use super::string::{any_length, new_string};
use super::text::Text;
use super::writing::Output;
use super::{LibraryCall, Model, model};
use crate::analysis::engine::Mode;

/// With more conversions than this, only the success of all has a way out of its own.
const MOST_WAYS: usize = 6;

pub fn find(name: &str) -> Option<Model> {
    match name.strip_prefix('v').unwrap_or(name) {
        "scanf" => model("p", |call| {
            call.transfer(Channel::Standard(0), Flow::In).and_then(|()| scan(call, 0, None))
        }),
        "fscanf" => model("pp", |call| {
            call.transfer(Channel::Argument(0), Flow::In).and_then(|()| scan(call, 1, None))
        }),
        "sscanf" => model("pp", |call| call.text(0).and_then(|input| scan(call, 1, Some(&input)))),
        _ => None,
    }
}

/// What a conversion stores.
enum Item {
    Number(CellType, Value),
    /// `%n`, which the result does not count.
    Position(CellType, Value),
    Chars(u64),
    String(Int),
    WideString(Int),
    /// `%ms`, which stores the address of a new block.
    Allocated(Int),
}

fn scan(call: &mut LibraryCall, index: usize, input: Option<&Text>) -> Option<Value> {
    let (formats, arguments) = (formats(call, index)?, Arguments::after(call, index)?);
    call.engine.counters.inputs += 1;
    call.may_set_errno();
    let Some((last, others)) = formats.split_last() else { return call.forget_arguments() };
    for format in others {
        call.branch(|call| scan_one(call, format, arguments.clone(), input));
    }
    scan_one(call, last, arguments, input)
}

fn scan_one(
    call: &mut LibraryCall,
    format: &[u8],
    mut arguments: Arguments,
    input: Option<&Text>,
) -> Option<Value> {
    let longest = input.map_or(any_length(call, 0), |input| between(0, input.lengths(call).1));
    let mut items = Vec::new();
    for piece in pieces(format, Family::Scan) {
        let Piece::Conversion(conversion) = piece else { continue };
        let Some(item) = item(call, &conversion, &longest) else {
            arguments.complain(call, "the format has a conversion that is invalid or not understood");
            return call.forget_arguments();
        };
        if !conversion.has(b'*') {
            arguments.seek(conversion.position);
            items.push((item, arguments.take(call, call.word())));
        }
    }
    let total = items.iter().filter(|(item, _)| !matches!(item, Item::Position(..))).count();
    let fewer = |count: usize| Int::range(if count == 0 { -1 } else { count as i128 }, count as i128);
    let (mut done, mut may_stop) = (0, !format.starts_with(b"%n"));
    for (item, pointer) in &items {
        if matches!(item, Item::Position(..)) {
            // What comes before it may fail to match without changing the result.
            call.maybe(!may_stop, |call| assign(call, item, pointer, input))?;
            may_stop = true;
            continue;
        }
        if total <= MOST_WAYS {
            call.branch(|call| {
                // glibc takes back a block that it cannot fill.
                if let Item::Allocated(_) = item {
                    let null = Item::Number(call.word(), Value::int(0));
                    call.maybe(false, |call| assign(call, &null, pointer, input))?;
                }
                call.fresh(fewer(done))
            });
        } else if done == 0 {
            call.branch(|call| {
                items.iter().try_for_each(|(item, pointer)| {
                    call.maybe(false, |call| assign(call, item, pointer, input))
                })?;
                call.fresh(Int::range(-1, total as i128 - 1))
            });
        }
        assign(call, item, pointer, input)?;
        (done, may_stop) = (done + 1, !ends_in_position(format));
    }
    call.fresh(fewer(total))
}

/// Whether the only `%n` comes last, and right after a conversion, which then cannot succeed without it.
fn ends_in_position(format: &[u8]) -> bool {
    let all: Vec<Piece> = pieces(format, Family::Scan).collect();
    let is_position =
        |piece: &Piece| matches!(piece, Piece::Conversion(conversion) if conversion.letter == b'n');
    all.iter().position(is_position) == all.len().checked_sub(1)
        && matches!(&all[..], [.., Piece::Conversion(before), _] if !before.has(b'*'))
}

fn item(call: &LibraryCall, conversion: &Conversion, longest: &Int) -> Option<Item> {
    let (target, z) = (&call.engine.subject.program.target, call.path.state.env.z());
    let width = if let Number::Given(width @ 1..) = conversion.width { Some(width) } else { None };
    let lengths = z.clamp(longest, 1, width.map_or(i128::MAX, i128::from));
    (conversion.precision == Number::Absent).then_some(())?;
    Some(match conversion.letter {
        b's' | b'[' if conversion.allocates && conversion.size.is_empty() => Item::Allocated(lengths),
        _ if conversion.allocates => return None,
        b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => {
            let ty = conversion.integer(target)?;
            let base: i128 = if b"duo".contains(&conversion.letter) { 10 } else { 16 };
            let limit = lengths.bounds().and_then(|(_, digits)| base.checked_pow(digits.try_into().ok()?));
            let numbers =
                limit.map(|limit| Int::range(1 - limit / base, limit - 1)).filter(|numbers| numbers.fits(ty));
            Item::Number(CellType::Int(ty), numbers.unwrap_or(Int::any(ty)).into())
        }
        b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' => {
            let ty = if conversion.size.is_empty() {
                CellType::Float(Format::Binary32)
            } else {
                conversion.float(target)?
            };
            Item::Number(ty, Value::Unknown)
        }
        b'p' => Item::Number(call.word(), Int::any(call.word().width()).into()),
        b'n' => {
            let ty = conversion.integer(target)?;
            Item::Position(CellType::Int(ty), z.wrap(longest, ty).into())
        }
        b'c' if conversion.size.is_empty() => Item::Chars(width.unwrap_or(1)),
        b's' | b'[' if conversion.size.is_empty() => Item::String(lengths),
        b's' | b'[' if conversion.size == b"l" => Item::WideString(lengths),
        _ => return None,
    })
}

fn assign(call: &mut LibraryCall, item: &Item, pointer: &Value, input: Option<&Text>) -> Option<()> {
    match item {
        Item::Number(ty, value) | Item::Position(ty, value) => {
            let place = call.access_cell(pointer, *ty, Mode::Write)?;
            match (ty, value) {
                (CellType::Float(format), _) => {
                    call.store(&place, *ty, bitan_domains::Float::any(*format).into())
                }
                _ => call.store(&place, *ty, value.clone()),
            }
        }
        Item::Chars(count) => {
            let place = call.access(pointer, &Value::int((*count).into()), Mode::Write)?;
            let read = call.fresh(between(1, *count))?;
            call.receive(&place, &read, &super::bytes::any_byte().into());
        }
        Item::WideString(lengths) => super::wide::receive(call, pointer, lengths.clone())?,
        Item::Allocated(lengths) => {
            let place = call.access_cell(pointer, call.word(), Mode::Write)?;
            let chars =
                if input.is_some() { without_zero(&call.path.state, &any_byte()) } else { any_byte() };
            let string = new_string(
                call,
                &Output { prefix: Vec::new(), chars, length: call.fresh(lengths.clone())? },
            )?;
            call.store(&place, call.word(), string);
        }
        Item::String(lengths) => {
            let length = call.fresh(lengths.clone())?;
            if let Some(input) = input {
                call.assume(&length, Comparison::Le, &input.length)?;
            }
            let place = call.room_for(pointer, &length)?;
            if let Some(input) = input {
                call.require_apart((&place, &call.next(&length)), (&input.place, &call.next(&input.length)));
            }
            call.put_input_string(&place, &length, input.is_none())?;
        }
    }
    Some(())
}
