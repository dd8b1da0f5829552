//! Source files and places in them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, RwLock};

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

/// The decoded text of one file.
#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// A bundled header, or one found through a system folder.
    pub is_system: bool,
}

impl SourceFile {
    pub fn position(&self, offset: u32) -> Position {
        let before = &self.text[..offset as usize];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let line = before.matches('\n').count() as u32 + 1;
        Position { line, column: before[line_start..].chars().count() as u32 + 1 }
    }
}

/// Every file that a run has read. Shared by the threads of the front end.
#[derive(Debug, Default)]
pub struct SourceMap {
    files: RwLock<Vec<Arc<SourceFile>>>,
}

impl SourceMap {
    pub fn file(&self, id: FileId) -> Arc<SourceFile> {
        self.files.read().expect("no thread panics while it holds the lock")[id.0 as usize].clone()
    }
}

/// Where the bytes of files come from: the disk, an editor's buffers or a test's table.
pub trait FileSystem: Sync {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>>;
    /// The names in a folder, for includes whose letter case differs.
    fn list(&self, folder: &Path) -> Vec<std::ffi::OsString>;
}
