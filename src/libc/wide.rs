//! Wide strings. Counts and lengths here are in elements of `wchar_t`.

use bitan_domains::{Comparison, Float, Int, IntOp};
use bitan_frontend::ir::ScalarType;
use bitan_memory::{BlockId, CellType, Place, Scalar, State, Value};

use super::bytes::{any_byte, between, span, without_zero};
use super::platform::Flow;
use super::stream::Channel;
use super::{LibraryCall, Model, heap, model, printf};
use crate::analysis::AlarmKind;
use crate::analysis::convert::{format, width};
use crate::analysis::engine::Mode;

/// The most bytes that one character takes in any encoding.
const LONGEST_SEQUENCE: u64 = 6;

pub fn find(name: &str) -> Option<Model> {
    match name {
        "wcslen" => model("p", |call| Some(read(call, 0, None)?.length)),
        "wcsnlen" => model("pi", |call| Some(read(call, 0, Some(1))?.length)),
        "wcscpy" => model("pp", |call| {
            let from = read(call, 1, None)?;
            copy(call, call.value(0), &from).map(|()| call.value(0).clone())
        }),
        "wcsncpy" => model("ppi", copy_and_pad),
        "wcscat" => model("pp", |call| append(call, None)),
        "wcsncat" => model("ppi", |call| append(call, Some(2))),
        "wcsdup" => model("p", |call| {
            let from = read(call, 0, None)?;
            heap::may_fail(call, Value::int(0));
            let new = heap::allocate(call, &bytes(call, &call.next(&from.length)), Value::int(0))?;
            copy(call, &new, &from).map(|()| new)
        }),
        "wcscmp" | "wcscoll" | "wcscasecmp" => model("pp", |call| compare(call, None)),
        "wcsncmp" | "wcsncasecmp" => model("ppi", |call| compare(call, Some(2))),
        "wcschr" | "wcsrchr" => model("pi", find_char),
        "wcsstr" | "wcspbrk" => model("pp", |call| {
            let (text, _) = (read(call, 0, None)?, read(call, 1, None)?);
            call.also_return(Value::int(0));
            any_element(call, call.value(0), &text.length)
        }),
        "wcsspn" | "wcscspn" => model("pp", |call| {
            let (text, _) = (read(call, 0, None)?, read(call, 1, None)?);
            call.at_most(between(0, text.most), &text.length)
        }),
        "wcstol" | "wcstoll" | "wcstoul" | "wcstoull" | "wcstod" | "wcstof" | "wcstold" => {
            model("pp", number)
        }
        "wmemcpy" | "wmemmove" => model("ppi", |call| {
            let size = bytes(call, call.value(2));
            super::memory::copy_bytes(call, 0, 1, &size).map(|()| call.value(0).clone())
        }),
        "wmemset" => model("pii", |call| {
            let (size, ty) = (bytes(call, call.value(2)), element(call));
            let (to, size, value) =
                (call.access(call.value(0), &size, Mode::Write)?, call.size(&size), call.int(1));
            call.state().fill_with(&to, ty, value.into(), &size);
            Some(call.value(0).clone())
        }),
        "wmemcmp" => model("ppi", |call| {
            let size = bytes(call, call.value(2));
            (0..2).try_for_each(|index| call.read_bytes(call.value(index), &size).map(drop))?;
            call.fresh(call.any_int())
        }),
        "wmemchr" => model("pii", |call| {
            call.read_bytes(call.value(0), &bytes(call, call.value(2)))?;
            call.also_return(Value::int(0));
            any_element(call, call.value(0), &call.add(call.value(2), &Value::int(-1)))
        }),
        "fputws" => model("pp", |call| {
            read(call, 0, None)?;
            call.transfer(Channel::Argument(1), Flow::Out)?;
            call.input(Int::range(-1, i32::MAX.into()))
        }),
        "fgetws" => model("pip", |call| {
            call.transfer(Channel::Argument(2), Flow::In)?;
            call.require(
                call.value(1),
                Comparison::Gt,
                &Value::int(0),
                "the size of the buffer may not be positive",
            )?;
            call.assume_here("`fgetws` leaves its buffer as it is when it returns null");
            call.also_return(Value::int(0));
            put_shorter(call, call.value(1), u64::MAX).map(|_| call.value(0).clone())
        }),
        "wprintf" | "vwprintf" => model("p", |call| print(call, Channel::Standard(1), 0)),
        "fwprintf" | "vfwprintf" => model("pp", |call| print(call, Channel::Argument(0), 1)),
        "swprintf" | "vswprintf" => model("pip", |call| {
            check_format(call, 2)?;
            call.branch(|call| spoil(call, &bytes(call, call.value(1))));
            put_shorter(call, call.value(1), u64::MAX)
        }),
        "mbtowc" | "mbrtowc" => model("ppi", decode),
        "wctomb" | "wcrtomb" => model("pi", encode),
        "mbstowcs" => model("ppi", widen),
        "wcstombs" => model("ppi", narrow),
        _ => None,
    }
}

/// A wide string that has been checked, or its first elements up to a limit.
pub struct Wide {
    place: Place,
    length: Value,
    least: u64,
    most: u64,
    constant: Option<Vec<i128>>,
}

fn element(call: &LibraryCall) -> CellType {
    let target = &call.engine.subject.program.target;
    CellType::Int(width(target.int_type_of(target.types.wchar_t)))
}

fn bytes(call: &LibraryCall, count: &Value) -> Value {
    call.path.state.env.binary(IntOp::Mul, count, &Value::int((element(call).bits() / 8).into()))
}

fn after(call: &LibraryCall, pointer: &Value, count: &Value) -> Value {
    call.path.state.env.offset(pointer, &bytes(call, count))
}

/// A pointer to one of the elements up to the index `last`.
fn any_element(call: &mut LibraryCall, pointer: &Value, last: &Value) -> Option<Value> {
    let index = call.at_most(between(0, span(&call.path.state.env.int(last)).1), last)?;
    Some(after(call, pointer, &index))
}

/// What a walk to the end of a wide string finds.
struct Walk {
    least: u64,
    most: u64,
    may_be_uninit: bool,
    may_overrun: bool,
}

/// Reads from any of `offsets` until a zero, or for `limit` elements.
fn walk(state: &State, id: BlockId, offsets: &Int, ty: CellType, limit: u64) -> Walk {
    let (block, unit) = (state.block(id).expect("a checked place has contents"), ty.bits() / 8);
    let ((first, last), smallest) = (span(offsets), span(&state.env.int(&block.size)).0);
    let stop = last.saturating_add(limit.saturating_mul(unit));
    let (mut at, mut earliest, mut may_be_uninit) = (first, None, false);
    let least =
        |earliest: Option<u64>| earliest.map_or(limit, |at| (at.saturating_sub(last) / unit).min(limit));
    while at < stop && at + unit <= block.extent() / 8 {
        let cell = block.cells_from(at * 8).next().expect("the element is inside");
        let is_run =
            cell.ty == CellType::Fill || (cell.ty == ty && (at * 8 - cell.start).is_multiple_of(ty.bits()));
        let end =
            if is_run { at + ((cell.end() / 8).saturating_sub(at) / unit).max(1) * unit } else { at + unit };
        let value = state.summarize(&Place::at(id, at), 0, ty);
        may_be_uninit |= value.may_be_uninit();
        let values =
            value.loose_set().filter(|_| !value.may_be_uninit()).map(|set| set.numbers(&state.env.context));
        if values.as_ref().is_none_or(|values| values.contains(0)) {
            earliest.get_or_insert(at);
        }
        if values.is_some_and(|values| values.as_i128() == Some(0)) && last < end {
            let zero = at.max(last);
            let (most, may_overrun) = ((zero - first) / unit, zero + unit > smallest);
            return Walk { least: least(earliest), most: most.min(limit), may_be_uninit, may_overrun };
        }
        at = end;
    }
    let most = ((block.extent() / 8 - first) / unit).min(limit);
    Walk { least: least(earliest).min(most), most, may_be_uninit, may_overrun: stop > smallest }
}

/// Checks that an argument is a wide string, or as many elements as the argument at `limit` says.
fn read(call: &mut LibraryCall, index: usize, limit: Option<usize>) -> Option<Wide> {
    read_at(call, call.value(index), limit.map(|limit| call.value(limit)))
}

pub fn read_at(call: &mut LibraryCall, pointer: &Value, limit: Option<&Value>) -> Option<Wide> {
    let (ty, z) = (element(call), call.path.state.env.z());
    let (unit, limits) =
        (ty.bits() / 8, limit.map_or((u64::MAX, u64::MAX), |limit| span(&call.path.state.env.int(limit))));
    let place = call.access(pointer, &Value::int((limits.0.min(1) * unit).into()), Mode::Read)?;
    let longest = (call.engine.context.machine.largest_object() as u64 / unit - 1).min(limits.1);
    let (outside, own): (Vec<_>, Vec<_>) =
        place.targets.iter().partition(|(id, _)| call.engine.is_from_outside(*id));
    if !outside.is_empty() {
        call.assume_here("the wide string that comes from outside the program has an end");
    }
    let mut all = match place.may_be_elsewhere || !outside.is_empty() {
        true => Walk { least: 0, most: longest, may_be_uninit: false, may_overrun: false },
        false => Walk { least: limits.0, most: 0, may_be_uninit: false, may_overrun: false },
    };
    for (id, offsets) in own {
        let one = walk(&call.path.state, *id, offsets, ty, limits.1);
        let is_in_step = z.binary(IntOp::Rem, offsets, &Int::constant(unit.into())).is_constant();
        (all.least, all.most) = (all.least.min(one.least), all.most.max(one.most));
        all.may_be_uninit |= one.may_be_uninit;
        all.may_overrun |= one.may_overrun || !is_in_step;
    }
    if all.may_be_uninit {
        call.fault(AlarmKind::Uninitialized, false, "the string may have uninitialised elements", pointer);
    }
    if all.may_overrun {
        call.fault(AlarmKind::OutOfBounds, false, "the string may not end within its object", pointer);
    }
    let (least, most) = (all.least, all.most);
    let length = call.fresh(between(least, most))?;
    let length = limit.map_or(Some(length.clone()), |limit| call.at_most(between(least, most), limit))?;
    if call.engine.world.is_some() && !all.may_overrun {
        call.access(pointer, &bytes(call, &length), Mode::Read)?;
    }
    /// Longer strings are not spelt out.
    const LONGEST_CONSTANT: u64 = 4096;
    let constant =
        place.exact().filter(|_| least == most && most <= LONGEST_CONSTANT).and_then(|(id, start)| {
            let at = |index| call.path.state.summarize(&Place::at(id, start + index * unit), 0, ty).as_i128();
            (0..most).map(at).collect()
        });
    Some(Wide { place, length, least, most, constant })
}

/// Writes the zero after a string whose room has been checked.
///
/// Cells cannot say that one of several elements is zero, so the last that may be is taken for it.
fn end_string(call: &mut LibraryCall, to: &Value, length: &Value) {
    let (ty, (least, most)) = (element(call), span(&call.size(length)));
    let end = call.path.state.place_of(&after(call, to, length), ty.bits() / 8);
    call.store(&end, ty, Value::int(0));
    if let [(id, offsets)] = &end.targets[..]
        && end.exact().is_none()
        && id.is_single()
        && !end.may_be_elsewhere
    {
        call.assume_here("the program reads nothing after the end of the wide string that this call writes");
        let (first, last) = span(offsets);
        let (z, state) = (call.path.state.env.z(), call.state());
        if least < most || first < last {
            let any = z.wrap(&Int::any(ty.width()), ty.width());
            state.fill_with(&Place::at(*id, first), ty, any.into(), &between(last - first, last - first));
        }
        state.store(&Place::at(*id, last), 0, ty, Value::int(0));
    }
}

fn copy_elements(call: &mut LibraryCall, to: &Place, room: &Value, from: &Wide) {
    let size = bytes(call, &from.length);
    call.require_apart((to, room), (&from.place, &size));
    call.engine.copy(&mut call.path.state, to, &from.place, &size);
}

fn copy(call: &mut LibraryCall, to: &Value, from: &Wide) -> Option<()> {
    let room = bytes(call, &call.next(&from.length));
    let place = call.access(to, &room, Mode::Write)?;
    copy_elements(call, &place, &room, from);
    end_string(call, to, &from.length);
    Some(())
}

fn copy_and_pad(call: &mut LibraryCall) -> Option<Value> {
    let (from, room) = (read(call, 1, Some(2))?, bytes(call, call.value(2)));
    let (to, size) = (call.access(call.value(0), &room, Mode::Write)?, call.size(&room));
    call.state().fill(&to, &Value::int(0), &size);
    copy_elements(call, &to, &room, &from);
    Some(call.value(0).clone())
}

fn append(call: &mut LibraryCall, limit: Option<usize>) -> Option<Value> {
    let (old, added) = (read(call, 0, None)?, read(call, 1, limit)?);
    copy(call, &after(call, call.value(0), &old.length), &added).map(|()| call.value(0).clone())
}

fn compare(call: &mut LibraryCall, limit: Option<usize>) -> Option<Value> {
    let (left, right) = (read(call, 0, limit)?, read(call, 1, limit)?);
    let (z, any, zero) = (call.path.state.env.z(), call.any_int(), Int::constant(0));
    let order = left
        .constant
        .zip(right.constant)
        .filter(|_| !call.name.contains("case"))
        .map(|(a, b)| a.into_iter().chain([0]).cmp(b.into_iter().chain([0])));
    call.fresh(match order {
        Some(std::cmp::Ordering::Equal) => zero,
        Some(order) => z.assume(if order.is_lt() { Comparison::Lt } else { Comparison::Gt }, &any, &zero).0,
        None if left.most < right.least || right.most < left.least => without_zero(&call.path.state, &any),
        None => any,
    })
}

fn find_char(call: &mut LibraryCall) -> Option<Value> {
    let text = read(call, 0, None)?;
    let Some((mut elements, wanted)) = text.constant.zip(call.int(1).as_i128()) else {
        call.also_return(Value::int(0));
        return any_element(call, call.value(0), &text.length);
    };
    elements.push(0);
    let mut matches = (0..elements.len()).filter(|&index| elements[index] == wanted);
    let index = if call.name == "wcschr" { matches.next() } else { matches.next_back() };
    Some(index.map_or(Value::int(0), |index| after(call, call.value(0), &Value::int(index as i128))))
}

fn number(call: &mut LibraryCall) -> Option<Value> {
    let text = read(call, 0, None)?;
    call.may_set_errno();
    call.unless_null(call.value(1), |call, end| {
        let (place, rest) = (
            call.access_cell(end, call.word(), Mode::Write)?,
            any_element(call, call.value(0), &text.length)?,
        );
        call.store(&place, call.word(), rest);
        Some(())
    })?;
    call.engine.counters.inputs += 1;
    Some(call.path.state.env.fresh(match call.result_type {
        Some(ScalarType::Float(ty)) => Scalar::Float(Float::any(format(ty))),
        Some(ScalarType::Int(ty)) => Scalar::Int(Int::any(width(ty))),
        _ => Scalar::Int(call.any_int()),
    }))
}

fn check_format(call: &mut LibraryCall, index: usize) -> Option<()> {
    let Some(format) = read(call, index, None)?.constant else {
        let message = "the format is not known, so it may not match the arguments";
        call.fault(AlarmKind::InvalidArgument, false, message, call.value(index));
        return Some(());
    };
    let narrow: Vec<u8> = format.into_iter().map(|element| u8::try_from(element).unwrap_or(b'?')).collect();
    printf::check_arguments(call, &narrow, index)
}

fn print(call: &mut LibraryCall, channel: Channel, format: usize) -> Option<Value> {
    check_format(call, format)?;
    call.transfer(channel, Flow::Out)?;
    call.input(Int::range(-1, i32::MAX.into()))
}

/// Writes `count` elements of any value at the first argument.
fn put_any(call: &mut LibraryCall, count: &Value) -> Option<()> {
    put_any_at(call, call.value(0), count)
}

fn put_any_at(call: &mut LibraryCall, to: &Value, count: &Value) -> Option<()> {
    let (size, ty) = (bytes(call, count), element(call));
    let (to, size) = (call.access(to, &size, Mode::Write)?, call.size(&size));
    call.engine.counters.inputs += 1;
    call.state().fill_with(&to, ty, Int::any(ty.width()).into(), &size);
    Some(())
}

/// Writes a string of fewer than `size` elements, and at most `longest`, and returns its length.
fn put_shorter(call: &mut LibraryCall, size: &Value, longest: u64) -> Option<Value> {
    let length =
        call.fresh(between(0, span(&call.path.state.env.int(size)).1.checked_sub(1)?.min(longest)))?;
    call.assume(&length, Comparison::Lt, size)?;
    put_any(call, &call.next(&length))?;
    end_string(call, call.value(0), &length);
    Some(length)
}

/// Fails after writing up to `size` bytes at the first argument, without a zero.
fn spoil(call: &mut LibraryCall, size: &Value) -> Option<Value> {
    call.unless_null(call.value(0), |call, to| {
        let (place, most) = (call.access(to, size, Mode::Write)?, span(&call.size(size)).1);
        call.state().fill(&place, &any_byte().into(), &between(0, most));
        Some(())
    })?;
    call.may_set_errno();
    Some(Value::int(-1))
}

/// Checks and changes the state that the restartable conversions take last.
fn update_state(call: &mut LibraryCall, index: usize) -> Option<()> {
    call.may_set_errno();
    if call.arguments.len() <= index {
        return Some(());
    }
    let size = Value::int(call.pointee_size(index).unwrap_or(1).into());
    call.unless_null(call.value(index), |call, state| {
        call.read_bytes(state, &Value::int(1))?;
        call.may_overwrite(state, &size)
    })
}

fn decode(call: &mut LibraryCall) -> Option<Value> {
    let longest = call.minimum(call.value(2), &Value::int(LONGEST_SEQUENCE.into()))?;
    update_state(call, 3)?;
    call.branch(|call| {
        call.assume(call.value(1), Comparison::Eq, &Value::int(0))
            .and_then(|()| call.fresh(Int::range(-1, 1)))
    });
    call.assume(call.value(1), Comparison::Ne, &Value::int(0))?;
    call.read_text(call.value(1), Some(&longest))?;
    // The sequence is invalid, or not yet whole.
    call.also_return(call.fresh(Int::range(if call.name == "mbtowc" { -1 } else { -2 }, -1))?);
    call.unless_null(call.value(0), |call, _| put_any(call, &Value::int(1)))?;
    call.at_most(between(0, LONGEST_SEQUENCE), &longest)
}

fn encode(call: &mut LibraryCall) -> Option<Value> {
    let is_plain = call.int(1).is_subset(&Int::range(0, 127));
    update_state(call, 2)?;
    count_only(call, 1)?;
    if !is_plain {
        call.also_return(Value::int(-1));
    }
    let count = call.fresh(between(1, if is_plain { 1 } else { LONGEST_SEQUENCE }))?;
    call.fill_raw(call.value(0), &count).map(|()| count)
}

/// What `%ls` of `scanf` stores: a string of one of some lengths.
pub fn receive(call: &mut LibraryCall, to: &Value, lengths: Int) -> Option<()> {
    let length = call.fresh(lengths)?;
    put_any_at(call, to, &call.next(&length))?;
    end_string(call, to, &length);
    Some(())
}

/// Adds the way out on which a conversion only counts, and goes on with the other.
fn count_only(call: &mut LibraryCall, longest: u64) -> Option<()> {
    call.branch(|call| {
        call.assume(call.value(0), Comparison::Eq, &Value::int(0))?;
        call.fresh(between(0, longest))
    });
    call.assume(call.value(0), Comparison::Ne, &Value::int(0))
}

fn widen(call: &mut LibraryCall) -> Option<Value> {
    let (text, room) = (call.text(1)?, call.value(2));
    let (longest, written) = (text.lengths(call).1, call.minimum(&text.length, room)?);
    if !text.chars.is_subset(&Int::range(0, 127)) {
        call.branch(|call| spoil(call, &bytes(call, &written)));
    }
    count_only(call, longest)?;
    call.branch(|call| {
        call.assume(room, Comparison::Le, &text.length)?;
        put_any(call, room).map(|()| room.clone())
    });
    put_shorter(call, room, longest)
}

fn narrow(call: &mut LibraryCall) -> Option<Value> {
    let (text, room) = (read(call, 1, None)?, call.value(2));
    let is_plain = text.constant.is_some_and(|all| all.iter().all(|element| (0..128).contains(element)));
    let largest = call.engine.context.machine.largest_object() as u64 - 1;
    let longest = if is_plain { text.most } else { text.most.saturating_mul(LONGEST_SEQUENCE).min(largest) };
    let written = call.minimum(&Value::int(longest.into()), room)?;
    if !is_plain {
        call.branch(|call| spoil(call, &written));
    }
    count_only(call, longest)?;
    // The buffer is full, or has no room for the next character.
    call.branch(|call| {
        call.assume(room, Comparison::Le, &Value::int(longest.into()))?;
        spoil(call, room)?;
        call.at_most(between(0, longest), room)
    });
    let length = call.fresh(between(text.least.min(longest), longest))?;
    call.assume(&length, Comparison::Lt, room)?;
    let place = call.room_for(call.value(0), &length)?;
    call.put_input_string(&place, &length, false).map(|()| length)
}
