//! All that the translation of one unit has learnt from files, and has told the [`SourceMap`].
//!
//! Translation is a function of the unit, the target and these answers. So whatever a successful one learns of the
//! file system must pass through the map.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::{Expansion, FileId, FileSystem, LineMarker, LoadError, SourceMap};

#[derive(Debug, Default)]
pub(crate) struct Journal(Vec<Step>);

#[derive(Debug)]
pub(super) enum Step {
    Load { path: PathBuf, is_system: bool, answer: Loaded },
    Generated(FileId),
    Bundled(FileId),
    Read(PathBuf, Result<Vec<u8>, ErrorKind>),
    List(PathBuf, Vec<OsString>),
    Identity(FileId, PathBuf),
    Markers(FileId, Vec<LineMarker>),
    Expansions(Vec<Expansion>),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Loaded {
    File(FileId),
    Absent,
    Unreadable,
}

impl Loaded {
    fn of(result: &Result<FileId, LoadError>) -> Loaded {
        match result {
            Ok(file) => Loaded::File(*file),
            Err(error) if error.is_absent() => Loaded::Absent,
            Err(_) => Loaded::Unreadable,
        }
    }
}

impl Journal {
    pub(super) fn push(&mut self, step: Step) {
        self.0.push(step);
    }

    /// Whether every question still has its answer. If so, `sources` is left as the translation would leave it.
    /// If not, only steps that a new translation starts with have been taken.
    pub fn replay(&self, fs: &dyn FileSystem, sources: &SourceMap) -> bool {
        self.0.iter().all(|step| step.replay(fs, sources))
    }
}

impl Step {
    pub fn load(path: &Path, is_system: bool, result: &Result<FileId, LoadError>) -> Step {
        Step::Load { path: path.to_owned(), is_system, answer: Loaded::of(result) }
    }

    fn replay(&self, fs: &dyn FileSystem, sources: &SourceMap) -> bool {
        let known = |id: &FileId| sources.table().current_or_earlier(*id);
        match self {
            Step::Load { path, is_system, answer } => {
                Loaded::of(&sources.try_load(fs, path, *is_system)) == *answer
            }
            Step::Generated(id) => {
                known(id).is_some_and(|file| sources.add_text(&file.path, &file.text, file.is_system) == *id)
            }
            Step::Bundled(id) => {
                known(id).is_some_and(|file| sources.add_bundled(&file.path, &file.text) == *id)
            }
            Step::Read(path, bytes) => fs.read(path).map_err(|error| error.kind()) == *bytes,
            Step::List(folder, names) => fs.list(folder) == *names,
            Step::Identity(id, identity) => sources.identity(fs, *id) == *identity,
            Step::Markers(id, markers) => {
                sources.record_markers(&sources.file(*id), markers.clone());
                true
            }
            Step::Expansions(expansions) => {
                sources.record_expansions(expansions);
                true
            }
        }
    }
}
