//! Assumptions that differ only in their names, addresses and places are shown as one.

use rustc_hash::FxHashMap;

use super::Note;

/// Fewer are as easily read one by one.
const SMALLEST_GROUP: usize = 4;
const MOST_ADDRESSES: usize = 6;

pub struct Group<'n> {
    pub message: String,
    /// One or more.
    pub members: Vec<&'n Note>,
}

/// The message without its names and addresses, and the first of those.
fn pattern(message: &str) -> (String, Option<&str>) {
    let (mut text, mut first, mut rest) = (String::new(), None, message);
    while let Some(start) = [rest.find('`'), rest.find("0x")].into_iter().flatten().min() {
        let tail = &rest[start + 1..];
        let end = match rest[start..].starts_with('`') {
            true => tail.find('`').map(|at| at + 1),
            false => tail.find(|c: char| !c.is_ascii_alphanumeric()),
        };
        let end = start + 1 + end.unwrap_or(tail.len());
        text.extend([&rest[..start], "\0"]);
        first = first.or(Some(&rest[start..end]));
        rest = &rest[end..];
    }
    (text + rest, first)
}

/// Each group stands where its first member did.
pub fn grouped<'n>(notes: &'n [Note]) -> Vec<Group<'n>> {
    let patterns: Vec<_> = notes.iter().map(|note| pattern(&note.message).0).collect();
    let mut families = FxHashMap::<&str, Vec<&Note>>::default();
    patterns.iter().zip(notes).for_each(|(pattern, note)| families.entry(pattern).or_default().push(note));
    let group = |(pattern, note): (&String, &'n Note)| match &families[pattern.as_str()] {
        family if family.len() < SMALLEST_GROUP => {
            Some(Group { message: note.message.clone(), members: vec![note] })
        }
        family => (family[0] == note).then(|| Group { message: summary(family), members: family.clone() }),
    };
    patterns.iter().zip(notes).filter_map(group).collect()
}

pub fn summaries(notes: &[Note]) -> Vec<Note> {
    grouped(notes)
        .into_iter()
        .map(|Group { message, members }| Note { place: members[0].place.clone(), message })
        .collect()
}

fn summary(family: &[&Note]) -> String {
    let own = pattern(&family[0].message).1;
    let mut others: Vec<&str> = family
        .iter()
        .filter_map(|note| pattern(&note.message).1)
        .filter(|&other| Some(other) != own)
        .collect();
    others.sort_unstable_by_key(|other| (other.starts_with("0x").then_some(other.len()), *other));
    others.dedup();
    let rest = match others[..] {
        [] => format!("at {} more places", family.len() - 1),
        [least, .., greatest] if least.starts_with("0x") && others.len() > MOST_ADDRESSES => {
            format!("for {} more from {least} to {greatest}", others.len())
        }
        _ => format!("for {}", others.join(", ")),
    };
    format!("{}; likewise {rest}", family[0].message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_family_becomes_one_line_that_names_its_members() {
        let registers = (8..20).map(|address| format!("{address:#x} is a register"));
        let functions = ["a", "d", "c", "b"].map(|name| format!("`{name}` has no body"));
        let ranges = (1..5).map(|limit| format!("`x` is below {limit}"));
        let notes: Vec<_> = registers.chain(functions).chain(ranges).map(Note::general).collect();
        let lines: Vec<_> = summaries(&notes).into_iter().map(|note| note.message).collect();
        assert_eq!(lines[0], "0x8 is a register; likewise for 11 more from 0x9 to 0x13");
        assert_eq!(lines[1], "`a` has no body; likewise for `b`, `c`, `d`");
        assert_eq!(lines.len(), 6);
    }
}
