//! Places as users name them.

use std::cmp::Ordering;
use std::fmt;

use bitan_frontend::source::{SourceMap, Span};
use serde::Serialize;

use crate::analysis::Remark;
use crate::project::paths;

/// A span after line markers are applied. Lines and columns count from 1, columns in characters, and the end is
/// exclusive. Places compare by these alone, since file ids depend on thread timing.
#[derive(Clone, Debug, Serialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    #[serde(skip)]
    pub span: Span,
}

impl Place {
    pub fn new(sources: &SourceMap, span: Span) -> Place {
        let file = sources.file(span.file);
        let (path, start) = file.presumed(span.start);
        let (end_path, end) = file.presumed(span.end);
        let end = if end_path == path { end.max(start) } else { start };
        Place {
            file: paths::normalise(path).to_string_lossy().into_owned(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
            span,
        }
    }

    fn key(&self) -> (&str, [u32; 4]) {
        (&self.file, [self.line, self.column, self.end_line, self.end_column])
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Place {}

impl PartialOrd for Place {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Place {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub place: Option<Place>,
    pub message: String,
}

impl Note {
    pub fn new(sources: &SourceMap, remark: &Remark) -> Note {
        Note { place: remark.span.map(|span| Place::new(sources, span)), message: remark.message.clone() }
    }

    pub fn general(message: String) -> Note {
        Note { place: None, message }
    }

    pub fn at(place: Place, message: String) -> Note {
        Note { place: Some(place), message }
    }

    /// Without repeats. Warnings of missed concurrency come first, and then the notes without a place.
    pub fn sorted(notes: impl IntoIterator<Item = Note>) -> Vec<Note> {
        let mut notes: Vec<_> = notes.into_iter().collect();
        notes.sort();
        notes.dedup();
        notes.sort_by_key(|note| !note.message.starts_with(crate::concurrency::NOT_FOLLOWED));
        notes
    }
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some(place) => write!(out, "{place}: {}", self.message),
            None => out.write_str(&self.message),
        }
    }
}
