//! Reports, and their forms as text, JSON and HTML.

pub mod baseline;
mod html;
mod notes;
pub mod stack;
mod text;
mod tree;
pub mod values;

/// Of the JSON reports.
const VERSION: u32 = 1;

fn json(report: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(report).expect("a report has only strings as keys") + "\n"
}

/// "1 byte", "2 bytes".
fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few of a list, and how many more there are.
fn some_of(names: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 6;
    let mut all: Vec<String> = Vec::new();
    for name in names {
        if !all.contains(&name) {
            all.push(name);
        }
    }
    let more = all.len().saturating_sub(SHOWN);
    all.truncate(SHOWN);
    if more == 0 { all.join(", ") } else { format!("{} and {more} more", all.join(", ")) }
}
