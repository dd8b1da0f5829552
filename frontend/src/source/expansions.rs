//! Which macros were invoked where in a file.

use std::sync::Arc;

use super::Span;

/// A macro invocation in the user's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Expansion {
    pub invocation: Span,
    pub name: Arc<str>,
    pub definition: Span,
}

/// The invocations in one file. Few runs ask for them, so they are sorted only on demand.
#[derive(Debug, Default)]
pub(super) struct Expansions {
    entries: Vec<Expansion>,
    /// How many entries there were after the last sort.
    sorted: usize,
    longest: u32,
}

impl Expansions {
    pub fn extend(&mut self, expansions: &[Expansion]) {
        // Every unit that includes a header reports its invocations again.
        if self.entries.len() > 2 * self.sorted + 1024 {
            self.sort();
        }
        let lengths = expansions.iter().map(|entry| entry.invocation.end - entry.invocation.start);
        self.longest = lengths.fold(self.longest, u32::max);
        self.entries.extend_from_slice(expansions);
    }

    /// The invocations that contain `span`.
    pub fn around(&mut self, span: Span) -> Vec<Expansion> {
        if self.entries.len() != self.sorted {
            self.sort();
        }
        let before = self.entries.partition_point(|entry| entry.invocation.start <= span.start);
        let near = |entry: &&Expansion| span.start - entry.invocation.start <= self.longest;
        let candidates = self.entries[..before].iter().rev().take_while(near);
        candidates.filter(|entry| span.end <= entry.invocation.end).cloned().collect()
    }

    fn sort(&mut self) {
        self.entries.sort_by_key(|Expansion { invocation, definition, .. }| {
            (invocation.start, invocation.end, definition.file.0, definition.start)
        });
        self.entries.dedup();
        self.sorted = self.entries.len();
    }
}
