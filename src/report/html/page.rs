//! What the page shows beside the sources. `assets/data.js` declares the same shapes for the script.

use serde::Serialize;

use super::listing::Listings;
use crate::report::{InFunction, Note};

/// How something is coloured, the most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    /// An alarm, or a wrap that escapes.
    Bad,
    /// One of those that the user has accepted.
    Accepted,
    /// A wrap that is cancelled.
    Harmless,
    Good,
    Dead,
}

#[derive(Serialize)]
pub struct Page {
    pub command: &'static str,
    pub headline: String,
    pub tone: Tone,
    pub facts: Vec<(&'static str, String)>,
    /// What the bars count, in the order of their parts: a name, and the heading of its marks in a tooltip.
    pub legend: Vec<(Tone, &'static str, &'static str)>,
    pub sections: Vec<Section>,
    pub wording: Wording,
    pub findings: Vec<Finding>,
    /// A sentence on each kind of finding.
    pub kinds: Vec<(&'static str, &'static str)>,
}

#[derive(Serialize)]
pub struct Wording {
    pub findings: &'static str,
    /// What a finding's `level` is called.
    pub level: &'static str,
}

/// A list beside the verdict.
#[derive(Serialize)]
pub struct Section {
    pub title: &'static str,
    /// Why to read it, or what it means that it is empty.
    pub hint: &'static str,
    pub items: Vec<Item>,
}

impl Section {
    /// What qualifies any verdict. That there are no assumptions is worth saying, so their section is always there.
    pub fn caveats(
        listings: &mut Listings,
        incomplete: &[Note],
        assumptions: &[Note],
        warnings: &[Note],
        unreached: &[InFunction],
    ) -> Vec<Section> {
        let hint = if assumptions.is_empty() { "None." } else { "The verdict holds only if these do." };
        let unreached =
            unreached.iter().map(|it| listings.item(format!("`{}`", it.function), &it.place)).collect();
        let sections = [
            Section::unless_empty(("Incomplete", "Why this report is no proof.", listings.items(incomplete))),
            Some(Section {
                title: "Assumptions",
                hint,
                items: listings.items(&crate::report::assumptions::summaries(assumptions)),
            }),
            Section::unless_empty((
                "Warnings",
                "Comments for bitan that have no effect.",
                listings.items(warnings),
            )),
            Section::unless_empty((
                "Never reached",
                "These functions are not checked. An entry or an interrupt handler may be missing.",
                unreached,
            )),
        ];
        sections.into_iter().flatten().collect()
    }

    pub fn unless_empty((title, hint, items): (&'static str, &'static str, Vec<Item>)) -> Option<Section> {
        (!items.is_empty()).then_some(Section { title, hint, items })
    }
}

#[derive(Serialize)]
pub struct Finding {
    pub kind: &'static str,
    pub level: &'static str,
    pub tone: Tone,
    pub message: String,
    pub detail: String,
    pub link: Link,
    pub groups: Vec<Group>,
}

/// A part of a finding's story, such as its call stack.
#[derive(Serialize)]
pub struct Group {
    pub title: &'static str,
    pub items: Vec<Item>,
}

/// A sentence, in which backquotes enclose code.
#[derive(Serialize)]
pub struct Item {
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<Link>,
}

#[derive(Serialize)]
pub struct Link {
    /// The place as every other format names it, which follows `#line`.
    pub path: String,
    pub line: u32,
    /// A listing's id and a range of its text. System headers have no listing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<(usize, u32, u32)>,
}
