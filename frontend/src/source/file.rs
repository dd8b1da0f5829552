//! One file's text, with its lines.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use super::encoding::{Decoded, LegacyCharacter};
use super::expansions::Expansions;
use super::{FileId, FileSystem, Position, Span};
use crate::preprocess::LexCache;

/// The decoded text of one file. Every line end is `\n`.
#[derive(Debug)]
pub struct SourceFile {
    pub id: FileId,
    pub path: PathBuf,
    pub text: String,
    /// A bundled header, or one found through a system folder.
    pub is_system: bool,
    pub(crate) legacy: Vec<LegacyCharacter>,
    pub(crate) lexed: LexCache,
    pub(super) expansions: Mutex<Expansions>,
    is_ascii: bool,
    line_starts: OnceLock<Vec<u32>>,
    markers: OnceLock<Vec<LineMarker>>,
    identity: OnceLock<PathBuf>,
}

/// What a `#line`, a line marker or `#pragma GCC system_header` says of the text that follows it.
#[derive(Clone, Debug)]
pub(crate) struct LineMarker {
    /// The first line that it applies to, as counted in the file.
    pub line: u32,
    pub presumed_line: u32,
    pub path: Arc<Path>,
    pub is_system: bool,
}

impl LineMarker {
    /// The marker in force at `line`.
    pub fn at(markers: &[LineMarker], line: u32) -> Option<&LineMarker> {
        markers[..markers.partition_point(|marker| marker.line <= line)].last()
    }

    pub fn presume(&self, line: u32) -> u32 {
        self.presumed_line.saturating_add(line - self.line)
    }
}

impl SourceFile {
    pub(super) fn new(id: FileId, path: PathBuf, Decoded { text, legacy }: Decoded, is_system: bool) -> Self {
        SourceFile {
            id,
            path,
            is_ascii: text.is_ascii(),
            text,
            is_system,
            legacy,
            lexed: LexCache::default(),
            expansions: Mutex::default(),
            line_starts: OnceLock::new(),
            markers: OnceLock::new(),
            identity: OnceLock::new(),
        }
    }

    /// The offset at which each line starts. A final `\n` starts an empty last line.
    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        })
    }

    pub fn line_count(&self) -> u32 {
        self.line_starts().len() as u32
    }

    /// The line, from 1, that holds `offset`.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let offset = self.text.floor_char_boundary(offset as usize);
        let line = self.line(offset as u32);
        let before = &self.text[self.line_starts()[line as usize - 1] as usize..offset];
        let characters = if self.is_ascii { before.len() } else { before.chars().count() };
        Position { line, column: characters as u32 + 1 }
    }

    /// A line without its `\n`. Past the last line, the empty span at the end of the file.
    pub fn line_span(&self, line: u32) -> Span {
        let (starts, length) = (self.line_starts(), self.text.len() as u32);
        let index = line.saturating_sub(1) as usize;
        let start = starts.get(index).copied().unwrap_or(length);
        Span { file: self.id, start, end: starts.get(index + 1).map_or(length, |next| next - 1) }
    }

    /// The inverse of [`Self::position`]. A column past the end of its line gives that end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.line_span(position.line);
        let character = self.slice(line).char_indices().nth(position.column.saturating_sub(1) as usize);
        character.map_or(line.end, |(at, _)| line.start + at as u32)
    }

    /// The text of a span of this file.
    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// The place to show users: it follows `#line` and line markers, once the file has been preprocessed.
    pub fn presumed(&self, offset: u32) -> (&Path, Position) {
        let position = self.position(offset);
        match self.markers.get().and_then(|markers| LineMarker::at(markers, position.line)) {
            Some(marker) => {
                (&marker.path, Position { line: marker.presume(position.line).max(1), ..position })
            }
            None => (&self.path, position),
        }
    }

    pub(super) fn is_system_at(&self, offset: u32) -> bool {
        let marker = self.markers.get().and_then(|markers| LineMarker::at(markers, self.line(offset)));
        marker.map_or(self.is_system, |marker| marker.is_system)
    }

    /// Keeps the markers of the first inclusion that has any.
    pub(super) fn set_markers(&self, markers: Vec<LineMarker>) {
        self.markers.get_or_init(|| markers);
    }

    pub(super) fn identity(&self, fs: &dyn FileSystem) -> &Path {
        self.identity.get_or_init(|| fs.identity(&self.path))
    }
}
