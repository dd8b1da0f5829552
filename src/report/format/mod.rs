//! Reports as text. No format lets a control character from a source or a name through.

pub mod audit;
pub mod human;
pub mod json;
pub mod sarif;
pub mod short;
mod snippet;

pub use json::JSON_VERSION;

/// Whether a terminal would obey the character, or reorder the text around it, rather than show it.
fn is_unprintable(c: char) -> bool {
    (c.is_control() && c != '\t') || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line that is safe on a terminal, with as many characters as `text`.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if is_unprintable(c) { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// As [`printable`], but line breaks stay.
pub fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// "1 alarm", "2 alarms".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
