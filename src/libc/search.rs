//! The functions that look for bytes in strings and in memory, and those that split strings.

use bitan_domains::{Comparison, Int};
use bitan_memory::{CellType, Place, Value};

use super::bytes::{between, known_bytes, runs, span, without_zero};
use super::platform::Libc;
use super::text::Text;
use super::{LibraryCall, Model, model};
use crate::analysis::engine::{Mode, Reserved};

pub fn find(name: &str) -> Option<Model> {
    match name {
        "strchr" | "strrchr" | "strchrnul" => model("pi", find_char),
        "memchr" | "memrchr" => model("pii", find_byte),
        "memccpy" => model("ppii", copy_through_byte),
        "strstr" | "strcasestr" => model("pp", find_string),
        "strpbrk" => model("pp", |call| {
            let (text, set) = (call.text(0)?, Wanted::members(call, 1)?);
            let found = search_text(call, &text, &set);
            if found.may_miss {
                call.also_return(Value::int(0));
            }
            Some(suffix_at(call, &text, found.positions)?.place.pointer)
        }),
        "strspn" | "strcspn" => model("pp", span_length),
        "strtok" => model("pp", |call| {
            let saved = Value::address(call.engine.reserved(Reserved::Tokenizer), 0);
            let saved = call.access_cell(&saved, call.word(), Mode::Write)?;
            next_token(call, &saved)
        }),
        "strtok_r" => model("ppp", |call| {
            let saved = call.access_cell(call.value(2), call.word(), Mode::Write)?;
            next_token(call, &saved)
        }),
        "strsep" => model("pp", separate),
        _ => None,
    }
}

/// For each byte, whether it ends the search; `None` when it may.
struct Wanted([Option<bool>; 256]);

impl Wanted {
    fn one_of(set: &Int) -> Wanted {
        let answer = set.is_constant().then_some(true);
        Wanted(std::array::from_fn(|byte| if set.contains(byte as i128) { answer } else { Some(false) }))
    }

    /// The bytes of the string that an argument points to.
    fn members(call: &mut LibraryCall, index: usize) -> Option<Wanted> {
        let text = call.text(index)?;
        Some(Wanted(match text.constant(call) {
            Some(bytes) => std::array::from_fn(|byte| Some(bytes.contains(&(byte as u8)))),
            None => std::array::from_fn(|byte| (!text.chars.contains(byte as i128)).then_some(false)),
        }))
    }

    fn others(&self) -> Wanted {
        Wanted(self.0.map(|answer| answer.map(|is_wanted| !is_wanted)))
    }

    fn answer(&self, set: &Int) -> Option<bool> {
        let (low, high) = span(set);
        let members = (low..=high.min(255)).filter(|&byte| set.contains(byte.into()));
        members.map(|byte| self.0[byte as usize]).reduce(|a, b| a.filter(|_| a == b)).unwrap_or(Some(false))
    }
}

struct Found {
    /// Where the first match may be.
    positions: Int,
    may_miss: bool,
}

/// Looks among a number of bytes from `least` to `most`.
fn search(
    call: &LibraryCall,
    place: &Place,
    (least, most): (u64, u64),
    wanted: &Wanted,
    is_string: bool,
) -> Found {
    let (state, z) = (&call.path.state, call.path.state.env.z());
    let anywhere = Int::range(0, i128::from(most) - 1);
    let mut found = Found { positions: Int::EMPTY, may_miss: place.may_be_elsewhere };
    if place.may_be_elsewhere {
        found.positions = anywhere.clone();
    }
    for (id, offsets) in &place.targets {
        let ((first, last), mut is_sure) = (span(offsets), false);
        for run in runs(state, *id, first).take_while(|run| run.start < last.saturating_add(most)) {
            let values = if is_string { without_zero(state, &run.readings()) } else { run.readings() };
            let (answer, is_reached) = (wanted.answer(&values), last < run.end);
            let end = if answer == Some(true) && is_reached { run.start.max(last) } else { run.end - 1 };
            if answer != Some(false) {
                found.positions =
                    z.join(&found.positions, &between(run.start.saturating_sub(last), end - first));
            }
            if is_reached && (answer == Some(true) || values.is_empty()) {
                is_sure = answer == Some(true) && end - first < least;
                break;
            }
        }
        found.may_miss |= !is_sure;
    }
    Found { positions: z.meet(&found.positions, &anywhere), ..found }
}

fn search_text(call: &LibraryCall, text: &Text, wanted: &Wanted) -> Found {
    search(call, &text.place, text.lengths(call), wanted, true)
}

/// The rest of a string from one of its bytes on.
fn suffix_at(call: &mut LibraryCall, text: &Text, positions: Int) -> Option<Text> {
    let index = call.fresh(positions)?;
    call.suffix(text, &index, 1)
}

fn wanted_byte(call: &LibraryCall) -> Int {
    call.path.state.env.z().wrap(&call.int(1), CellType::BYTE.width())
}

/// Where the last match may be, given where the first may.
fn last_positions(call: &LibraryCall, place: &Place, (least, most): (u64, u64), first: &Int) -> Int {
    let bytes = known_bytes(&call.path.state, place, least);
    let last = wanted_byte(call)
        .as_i128()
        .and_then(|wanted| bytes.iter().rposition(|&byte| i128::from(byte) == wanted));
    match last {
        Some(last) if bytes.len() as u64 == most => Int::constant(last as i128),
        _ if first.is_empty() => Int::EMPTY,
        _ => between(span(first).0, most - 1),
    }
}

fn find_char(call: &mut LibraryCall) -> Option<Value> {
    let (text, byte) = (call.text(0)?, wanted_byte(call));
    let Found { mut positions, may_miss } = search_text(call, &text, &Wanted::one_of(&byte));
    if call.name == "strrchr" {
        positions = last_positions(call, &text.place, text.lengths(call), &positions);
    }
    if byte.contains(0) || (may_miss && call.name == "strchrnul") {
        call.branch(|call| Some(call.suffix(&text, &text.length, 0)?.place.pointer));
    }
    if may_miss && byte.as_i128() != Some(0) && call.name != "strchrnul" {
        call.also_return(Value::int(0));
    }
    Some(suffix_at(call, &text, positions)?.place.pointer)
}

fn find_byte(call: &mut LibraryCall) -> Option<Value> {
    let (pointer, count, wanted) = (call.value(0), call.value(2), Wanted::one_of(&wanted_byte(call)));
    let (start, counts) = (call.path.state.place_of(pointer, 0), span(&call.int(2)));
    let Found { mut positions, may_miss } = search(call, &start, counts, &wanted, false);
    if call.name == "memrchr" {
        positions = last_positions(call, &start, counts, &positions);
    }
    // `memchr` reads no further than its match.
    let read = if may_miss || call.name == "memrchr" {
        count.clone()
    } else {
        Value::int(i128::from(span(&positions).1) + 1)
    };
    call.branch(|call| call.read_bytes(pointer, &read).filter(|_| may_miss).map(|_| Value::int(0)));
    let index = call.fresh(positions)?;
    call.assume(&index, Comparison::Lt, count)?;
    call.access(pointer, &Value::int(0), Mode::Read)?;
    call.advance(pointer, &index)
}

/// Copies up to and with the first match, or as many bytes as it may.
fn copy_through_byte(call: &mut LibraryCall) -> Option<Value> {
    let (count, byte) = (call.value(3), call.path.state.env.z().wrap(&call.int(2), CellType::BYTE.width()));
    let start = call.path.state.place_of(call.value(1), 0);
    let Found { positions, may_miss } =
        search(call, &start, span(&call.int(3)), &Wanted::one_of(&byte), false);
    if may_miss {
        call.branch(|call| super::memory::copy_bytes(call, 0, 1, count).map(|()| Value::int(0)));
    }
    let copied = call.next(&call.fresh(positions)?);
    call.assume(&copied, Comparison::Le, count)?;
    super::memory::copy_bytes(call, 0, 1, &copied)?;
    Some(call.path.state.env.offset(call.value(0), &copied))
}

fn find_string(call: &mut LibraryCall) -> Option<Value> {
    let (text, wanted) = (call.text(0)?, call.text(1)?);
    let ((shortest, _), (_, longest)) = (wanted.lengths(call), text.lengths(call));
    let (positions, may_miss) = match text.constant(call).zip(wanted.constant(call)) {
        Some((mut text, mut wanted)) => {
            if call.name == "strcasestr" {
                (text, wanted) = (text.to_ascii_lowercase(), wanted.to_ascii_lowercase());
            }
            let position = (0..=text.len()).find(|&start| text[start..].starts_with(&wanted));
            (position.map_or(Int::EMPTY, |position| Int::constant(position as i128)), position.is_none())
        }
        None => (Int::range(0, i128::from(longest) - i128::from(shortest)), true),
    };
    if may_miss {
        call.also_return(Value::int(0));
    }
    let index = call.fresh(positions)?;
    Some(call.suffix(&text, &index, shortest.into())?.place.pointer)
}

fn span_length(call: &mut LibraryCall) -> Option<Value> {
    let (text, set) = (call.text(0)?, Wanted::members(call, 1)?);
    let found = search_text(call, &text, &if call.name == "strspn" { set.others() } else { set });
    let whole = if found.may_miss { call.size(&text.length) } else { Int::EMPTY };
    let length = call.at_most(call.path.state.env.z().join(&found.positions, &whole), &text.length)?;
    call.suffix(&text, &length, 0).map(|_| length)
}

fn next_token(call: &mut LibraryCall, saved: &Place) -> Option<Value> {
    let (given, delimiters, null) = (call.value(0), Wanted::members(call, 1)?, Value::int(0));
    let from = |call: &mut LibraryCall, text: Text| {
        let start = search_text(call, &text, &delimiters.others());
        if start.may_miss {
            call.branch(|call| save_end(call, &text, saved).map(|()| Value::int(0)));
        }
        let token = suffix_at(call, &text, start.positions)?;
        cut(call, &token, &delimiters, saved, 1)
    };
    call.branch(|call| {
        call.assume(given, Comparison::Eq, &null)?;
        let rest = call.load(saved, call.word());
        if call.libc() != Libc::Glibc {
            call.branch(|call| call.assume(&rest, Comparison::Eq, &null).map(|()| Value::int(0)));
            call.assume(&rest, Comparison::Ne, &null)?;
        }
        let text = call.resume_text(&rest)?;
        from(call, text)
    });
    call.assume(given, Comparison::Ne, &null)?;
    let text = call.text(0)?;
    from(call, text)
}

fn separate(call: &mut LibraryCall) -> Option<Value> {
    let (saved, null) = (call.access_cell(call.value(0), call.word(), Mode::Write)?, Value::int(0));
    let (rest, delimiters) = (call.load(&saved, call.word()), Wanted::members(call, 1)?);
    call.branch(|call| call.assume(&rest, Comparison::Eq, &null).map(|()| Value::int(0)));
    call.assume(&rest, Comparison::Ne, &null)?;
    let text = call.read_text(&rest, None)?;
    cut(call, &text, &delimiters, &saved, 0)
}

/// Leaves in `saved` what says that a string is used up.
fn save_end(call: &mut LibraryCall, text: &Text, saved: &Place) -> Option<()> {
    let is_null = call.name == "strsep" || call.libc() != Libc::Glibc;
    let end = if is_null { Value::int(0) } else { call.advance(text.pointer(), &text.length)? };
    call.store(saved, call.word(), end);
    Some(())
}

/// Ends a token, of at least `least` bytes, at its first delimiter, and saves where the rest starts.
fn cut(
    call: &mut LibraryCall,
    token: &Text,
    delimiters: &Wanted,
    saved: &Place,
    least: i128,
) -> Option<Value> {
    let end = search_text(call, token, delimiters);
    if end.may_miss {
        call.branch(|call| save_end(call, token, saved).map(|()| token.pointer().clone()));
    }
    let length = call.fresh(end.positions)?;
    call.assume(&length, Comparison::Ge, &Value::int(least))?;
    let delimiter = call.suffix(token, &length, 1)?;
    let rest = call.suffix(&delimiter, &Value::int(1), 0)?;
    call.access(&call.start_of_object(token.pointer()), &Value::int(0), Mode::Write)?;
    call.store(&delimiter.place, CellType::BYTE, Value::int(0));
    call.store(saved, call.word(), rest.pointer().clone());
    call.note_string(rest.pointer(), &rest.length)?;
    call.note_string(token.pointer(), &length).map(|()| token.pointer().clone())
}
