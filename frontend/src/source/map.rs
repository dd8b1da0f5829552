//! The files of one run, each read and decoded once.

use std::ffi::OsString;
use std::hash::Hash;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, RwLock, RwLockReadGuard};

use rustc_hash::FxHashMap;

use super::encoding::{Decoded, decode_source};
use super::file_system::without_dots;
use super::journal::{Journal, Step};
use super::table::FileTable;
use super::{DecodeError, Expansion, FileId, FileSystem, LineMarker, SourceFile, Span};
use crate::diagnostic::{Diagnostic, Severity};
use crate::limits;

const NOT_POISONED: &str = "no thread panics while it holds the lock";

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect(NOT_POISONED)
}

/// Why a file cannot be used.
#[derive(Clone, Debug)]
pub(crate) enum LoadError {
    Read(Arc<io::Error>),
    TooLarge,
    Decode(DecodeError),
}

impl LoadError {
    pub fn is_absent(&self) -> bool {
        matches!(self, LoadError::Read(error) if super::is_absent(error.kind()))
    }

    pub fn diagnostic(&self, path: &Path, span: Option<Span>) -> Diagnostic {
        let cause = match self {
            LoadError::Read(error) => match error.kind() {
                ErrorKind::NotFound => "there is no such file".to_owned(),
                ErrorKind::IsADirectory => "it is a folder".to_owned(),
                _ => error.to_string(),
            },
            LoadError::TooLarge => format!("it is larger than the limit of {} MiB", limits::FILE_BYTES >> 20),
            LoadError::Decode(error) => error.to_string(),
        };
        Diagnostic::new(Severity::Error, span, format!("cannot read `{}`: {cause}", path.display()))
    }
}

/// Values that are computed once, by the first thread to ask, while other keys stay available.
#[derive(Debug)]
struct Memo<K, V>(Mutex<FxHashMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    fn get_or_compute(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let slot = lock(&self.0).entry(key).or_default().clone();
        slot.get_or_init(compute).clone()
    }
}

/// Every file that a run has read. Shared by the threads of the front end.
#[derive(Debug, Default)]
pub struct SourceMap {
    shared: Arc<Shared>,
    /// What has been asked through this handle, if it takes notes.
    journal: Option<Mutex<Journal>>,
}

#[derive(Debug, Default)]
struct Shared {
    files: RwLock<FileTable>,
    /// Being a system header is part of the key, or it would depend on which thread came first.
    loaded: Memo<(PathBuf, bool), Result<FileId, LoadError>>,
    /// Texts that no file holds, by name and contents.
    generated: Memo<(PathBuf, String, bool), FileId>,
    bundled: Memo<PathBuf, FileId>,
}

impl SourceMap {
    /// An empty map for the next run, in which a file keeps its id for as long as it keeps its text.
    pub(crate) fn successor(&self) -> SourceMap {
        let files = RwLock::new(self.table().successor());
        SourceMap { shared: Arc::new(Shared { files, ..Shared::default() }), journal: None }
    }

    /// Another handle on the same files.
    pub(crate) fn share(&self) -> SourceMap {
        SourceMap { shared: self.shared.clone(), journal: None }
    }

    /// Runs `work`, and notes all that it asks of the map and tells it.
    pub(crate) fn record<T>(&self, work: impl FnOnce(&SourceMap) -> T) -> (T, Journal) {
        let handle = SourceMap { journal: Some(Mutex::default()), ..self.share() };
        let result = work(&handle);
        (result, handle.journal.unwrap_or_default().into_inner().expect(NOT_POISONED))
    }

    fn note(&self, step: impl FnOnce() -> Step) {
        if let Some(journal) = &self.journal {
            lock(journal).push(step());
        }
    }

    pub(super) fn table(&self) -> RwLockReadGuard<'_, FileTable> {
        self.shared.files.read().expect(NOT_POISONED)
    }

    pub fn file(&self, id: FileId) -> Arc<SourceFile> {
        self.table().get(id).clone()
    }

    /// Every file so far, in the order of their ids.
    pub fn files(&self) -> Vec<Arc<SourceFile>> {
        let mut files: Vec<_> = self.table().iter().cloned().collect();
        files.sort_unstable_by_key(|file| file.id.0);
        files
    }

    /// The file that was loaded from `path`, whether either is relative or absolute.
    pub fn find(&self, path: &Path) -> Option<FileId> {
        let absolute = |path: &Path| without_dots(&std::path::absolute(path).unwrap_or_else(|_| path.into()));
        let wanted = absolute(path);
        let files = self.table();
        let same = |file: &&Arc<SourceFile>| {
            file.path.file_name() == wanted.file_name() && absolute(&file.path) == wanted
        };
        files
            .iter()
            .filter(same)
            .min_by_key(|file| (file.is_system, file.path != path, &file.path))
            .map(|file| file.id)
    }

    /// Reads and decodes a file, unless that has been done.
    pub fn load(&self, fs: &dyn FileSystem, path: &Path, is_system: bool) -> Result<FileId, Diagnostic> {
        self.try_load(fs, path, is_system).map_err(|error| error.diagnostic(path, None))
    }

    pub(crate) fn try_load(
        &self,
        fs: &dyn FileSystem,
        path: &Path,
        is_system: bool,
    ) -> Result<FileId, LoadError> {
        let loaded = self.load_once(fs, shortest_name(fs, path), is_system);
        self.note(|| Step::load(path, is_system, &loaded));
        loaded
    }

    fn load_once(&self, fs: &dyn FileSystem, path: PathBuf, is_system: bool) -> Result<FileId, LoadError> {
        self.shared.loaded.get_or_compute((path.clone(), is_system), || {
            let bytes = fs.read(&path).map_err(|error| LoadError::Read(Arc::new(error)))?;
            if bytes.len() > limits::FILE_BYTES {
                return Err(LoadError::TooLarge);
            }
            let decoded = decode_source(bytes).map_err(LoadError::Decode)?;
            Ok(self.push(path, decoded, is_system))
        })
    }

    /// The bytes of a file that is not source text.
    pub(crate) fn read(&self, fs: &dyn FileSystem, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = fs.read(path);
        self.note(|| Step::Read(path.to_owned(), bytes.as_ref().cloned().map_err(io::Error::kind)));
        bytes
    }

    pub(crate) fn list(&self, fs: &dyn FileSystem, folder: &Path) -> Vec<OsString> {
        let names = fs.list(folder);
        self.note(|| Step::List(folder.to_owned(), names.clone()));
        names
    }

    /// The same for every path that leads to this file.
    pub(crate) fn identity(&self, fs: &dyn FileSystem, file: FileId) -> PathBuf {
        let identity = self.file(file).identity(fs).to_owned();
        self.note(|| Step::Identity(file, identity.clone()));
        identity
    }

    /// Adds text that no file holds, such as the macros of the command line.
    pub fn add_text(&self, name: &Path, text: &str, is_system: bool) -> FileId {
        let key = (name.to_owned(), text.to_owned(), is_system);
        let id = self.shared.generated.get_or_compute(key, || self.push_text(name, text, is_system));
        self.note(|| Step::Generated(id));
        id
    }

    pub(crate) fn add_bundled(&self, path: &Path, text: &str) -> FileId {
        let id = self.shared.bundled.get_or_compute(path.to_owned(), || self.push_text(path, text, true));
        self.note(|| Step::Bundled(id));
        id
    }

    fn push_text(&self, name: &Path, text: &str, is_system: bool) -> FileId {
        self.push(name.to_owned(), Decoded { text: text.to_owned(), legacy: Vec::new() }, is_system)
    }

    fn push(&self, path: PathBuf, decoded: Decoded, is_system: bool) -> FileId {
        self.shared.files.write().expect(NOT_POISONED).add(path, decoded, is_system)
    }

    /// Whether the text is in a system header, by where its file was found or by a line marker.
    pub fn is_system(&self, span: Span) -> bool {
        self.file(span.file).is_system_at(span.start)
    }

    /// The innermost macro whose invocation contains `span`: its name, and the name in its definition.
    pub fn expansion_at(&self, span: Span) -> Option<(String, Span)> {
        let candidates = lock(&self.file(span.file).expansions).around(span);
        // Units may define a header's macro in different places; ids must not decide between them.
        let innermost =
            candidates.into_iter().min_by_key(|Expansion { invocation, definition, .. }| {
                (invocation.end - invocation.start, self.file(definition.file).path.clone(), definition.start)
            })?;
        Some((innermost.name.to_string(), innermost.definition))
    }

    pub(crate) fn record_markers(&self, file: &SourceFile, markers: Vec<LineMarker>) {
        if !markers.is_empty() {
            self.note(|| Step::Markers(file.id, markers.clone()));
            file.set_markers(markers);
        }
    }

    pub(crate) fn record_expansions(&self, expansions: &[Expansion]) {
        self.note(|| Step::Expansions(expansions.to_vec()));
        for run in expansions.chunk_by(|left, right| left.invocation.file == right.invocation.file) {
            lock(&self.file(run[0].invocation.file).expansions).extend(run);
        }
    }
}

/// `path` without `.`, and without `..` where that leads to the same file.
fn shortest_name(fs: &dyn FileSystem, path: &Path) -> PathBuf {
    let short = without_dots(path);
    let parents = |path: &Path| path.components().filter(|part| *part == Component::ParentDir).count();
    if parents(path) == parents(&short) || fs.identity(path) == fs.identity(&short) {
        return short;
    }
    path.components().filter(|part| *part != Component::CurDir).collect()
}
