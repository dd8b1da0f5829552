//! Where the bytes of files come from.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};

use crate::limits;

/// Where the bytes of files come from: the disk, an editor's buffers or a test's table.
pub trait FileSystem: Sync {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The names in a folder, for includes whose letter case differs.
    fn list(&self, folder: &Path) -> Vec<OsString>;

    /// A path that is the same for every name of one file.
    fn identity(&self, path: &Path) -> PathBuf {
        without_dots(path)
    }
}

/// Whether a failed read means that no file has this path, so that a search goes on.
pub(crate) fn is_absent(error: ErrorKind) -> bool {
    use ErrorKind::{InvalidFilename, InvalidInput, IsADirectory, NotADirectory, NotFound};
    matches!(error, NotFound | NotADirectory | IsADirectory | InvalidFilename | InvalidInput)
}

/// Resolves `.` and `..` by spelling alone, which is wrong where a symbolic link comes before `..`.
pub(super) fn without_dots(path: &Path) -> PathBuf {
    let mut result = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => drop(result.pop()),
            _ => result.push(component),
        }
    }
    result
}

/// The real file system.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl FileSystem for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        // One byte past the limit shows that a file is too large, even if it never ends.
        let most = limits::FILE_BYTES as u64 + 1;
        let file = std::fs::File::open(path)?;
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(most) as usize);
        file.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> Vec<OsString> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name()).collect()
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| without_dots(path))
    }
}

/// Files held in memory.
#[derive(Clone, Debug, Default)]
pub struct MemoryFiles {
    files: BTreeMap<PathBuf, Vec<u8>>,
}

impl MemoryFiles {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn with(mut self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Self {
        self.files.insert(without_dots(path.as_ref()), bytes.as_ref().to_vec());
        self
    }
}

impl FileSystem for MemoryFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.get(&without_dots(path)).cloned().ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn list(&self, folder: &Path) -> Vec<OsString> {
        let folder = without_dots(folder);
        let names = self.files.keys().filter_map(|path| path.strip_prefix(&folder).ok()?.iter().next());
        names.collect::<BTreeSet<_>>().into_iter().map(OsString::from).collect()
    }
}
