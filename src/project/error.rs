//! Reading the files that describe a project, and what can be wrong with them.

use std::fmt;
use std::path::{Path, PathBuf};

use bitan_frontend::source::{FileSystem, Position, decode};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProjectError {
    pub message: String,
    pub file: Option<PathBuf>,
    pub position: Option<Position>,
    pub help: Option<String>,
}

impl ProjectError {
    pub fn new(message: impl Into<String>) -> Self {
        ProjectError { message: message.into(), file: None, position: None, help: None }
    }

    pub fn in_file(file: &Path, message: impl Into<String>) -> Self {
        ProjectError { file: Some(file.to_owned()), ..Self::new(message) }
    }

    /// An error at a byte offset of `text`, the contents of `file`.
    pub fn at(file: &Path, text: &str, offset: usize, message: impl Into<String>) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line = before.matches('\n').count() as u32 + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() as u32 + 1;
        ProjectError { position: Some(Position { line, column }), ..Self::in_file(file, message) }
    }

    pub fn from_json(file: &Path, error: &serde_json::Error) -> Self {
        let text = error.to_string();
        let message = text.rsplit_once(" at line ").map_or(&*text, |(message, _)| message);
        let position = Position { line: error.line().max(1) as u32, column: error.column().max(1) as u32 };
        ProjectError { position: Some(position), ..Self::in_file(file, message) }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        ProjectError { help: Some(help.into()), ..self }
    }
}

impl fmt::Display for ProjectError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (&self.file, self.position) {
            (Some(file), Some(at)) => {
                write!(out, "{}:{}:{}: {}", file.display(), at.line, at.column, self.message)
            }
            (Some(file), None) => write!(out, "{}: {}", file.display(), self.message),
            (None, _) => out.write_str(&self.message),
        }
    }
}

/// Decodes a file as sources are decoded, whatever its encoding and line ends.
pub fn read_text(path: &Path, fs: &dyn FileSystem) -> Result<String, ProjectError> {
    let bytes =
        fs.read(path).map_err(|cause| ProjectError::in_file(path, format!("cannot be read: {cause}")))?;
    decode(bytes).map_err(|cause| ProjectError::in_file(path, format!("cannot be read: {cause}")))
}
