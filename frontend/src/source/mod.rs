//! Source files and places in them.

mod encoding;
mod expansions;
mod file;
mod file_system;
mod journal;
mod map;
mod table;

pub use encoding::{DecodeError, decode};
pub use file::SourceFile;
pub use file_system::{Disk, FileSystem, MemoryFiles};
pub use map::SourceMap;

pub(crate) use encoding::LegacyCharacter;
pub(crate) use expansions::Expansion;
pub(crate) use file::LineMarker;
pub(crate) use file_system::is_absent;
pub(crate) use journal::Journal;
pub(crate) use map::LoadError;

/// A file of a [`SourceMap`]. Ids depend on thread timing, so nothing that users see is ordered by them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FileId(pub u32);

/// A byte range of decoded text. For code made by a macro it is the user's own text: the argument
/// that the code came from, or else the outermost invocation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The smallest span that covers both, or `self` when they are in different files.
    pub fn to(self, other: Span) -> Span {
        if self.file != other.file {
            return self;
        }
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// A line and a column in characters, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}
