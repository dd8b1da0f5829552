//! Finds the file that an `#include` names.

use std::path::{Component, Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Outcome;
use crate::diagnostic::{Diagnostic, Severity};
use crate::headers;
use crate::options::Flags;
use crate::source::{FileId, FileSystem, SourceMap, Span};

/// The folder that the bundled headers appear to be in.
const BUNDLED: &str = "<bitan>";

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Request {
    /// With `/` between folders.
    pub name: String,
    /// The file whose folder is tried first.
    pub beside: Option<FileId>,
    /// The index of the first folder of the search path to try.
    pub first_folder: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Found {
    pub file: FileId,
    /// Where `#include_next` goes on.
    pub next_folder: Option<usize>,
    pub differs_in_case: bool,
}

#[derive(Clone)]
pub(super) struct Folder {
    pub path: PathBuf,
    is_system: bool,
    next_folder: Option<usize>,
}

pub(super) struct Search<'a> {
    fs: &'a dyn FileSystem,
    sources: &'a SourceMap,
    flags: &'a Flags,
    /// `-iquote`, `-I`, `-isystem`, the bundled headers, and `-idirafter`.
    folders: Vec<Folder>,
    /// Where the search for `<name>` starts.
    pub first_angle_folder: usize,
    results: FxHashMap<Request, Option<Found>>,
    /// The identities of the files that are included only once.
    once: FxHashSet<PathBuf>,
}

impl<'a> Search<'a> {
    pub fn new(flags: &'a Flags, fs: &'a dyn FileSystem, sources: &'a SourceMap) -> Self {
        // As in GCC, a repeated folder counts once, and `-isystem` wins over `-I`.
        let mut seen = FxHashSet::default();
        let system: Vec<_> = flags.system_folders.iter().filter(|path| seen.insert(*path)).collect();
        let last: Vec<_> = flags.last_folders.iter().filter(|path| seen.insert(*path)).collect();
        let user = flags.include_folders.iter().filter(|path| seen.insert(*path));
        let bundled = PathBuf::from(BUNDLED);
        let paths = (flags.quote_folders.iter().chain(user).map(|path| (path, false)))
            .chain(system.into_iter().chain([&bundled]).chain(last).map(|path| (path, true)));
        let folders = paths
            .enumerate()
            .map(|(index, (path, is_system))| Folder {
                path: path.clone(),
                is_system,
                next_folder: Some(index + 1),
            })
            .collect();
        let first_angle_folder = flags.quote_folders.len();
        Search {
            fs,
            sources,
            flags,
            folders,
            first_angle_folder,
            results: FxHashMap::default(),
            once: FxHashSet::default(),
        }
    }

    pub fn include_only_once(&mut self, file: FileId) {
        self.once.insert(self.sources.identity(self.fs, file));
    }

    pub fn is_included_only_once(&self, file: FileId) -> bool {
        !self.once.is_empty() && self.once.contains(&self.sources.identity(self.fs, file))
    }

    /// The folders to try, in order.
    pub fn folders(&self, request: &Request) -> Vec<Folder> {
        if Path::new(&request.name).is_absolute() {
            return vec![Folder { path: PathBuf::new(), is_system: false, next_folder: None }];
        }
        let beside = request.beside.map(|id| {
            let file = self.sources.file(id);
            let path = file.path.parent().map(Path::to_owned).unwrap_or_default();
            Folder { path, is_system: file.is_system, next_folder: Some(0) }
        });
        beside.into_iter().chain(self.folders.iter().skip(request.first_folder).cloned()).collect()
    }

    pub fn has_searched(&self, request: &Request) -> bool {
        self.results.contains_key(request)
    }

    /// An exact name in any folder wins over one whose letter case differs.
    pub fn find(&mut self, request: &Request, place: Option<Span>) -> Outcome<Option<Found>> {
        if let Some(&found) = self.results.get(request) {
            return Ok(found);
        }
        let folders = self.folders(request);
        let mut found = None;
        for (differs_in_case, folder) in
            [false, true].into_iter().flat_map(|pass| folders.iter().map(move |folder| (pass, folder)))
        {
            if let Some(file) = self.open(folder, &request.name, differs_in_case, place)? {
                found = Some(Found { file, next_folder: folder.next_folder, differs_in_case });
                break;
            }
        }
        self.results.insert(request.clone(), found);
        Ok(found)
    }

    fn open(
        &self,
        folder: &Folder,
        name: &str,
        any_case: bool,
        place: Option<Span>,
    ) -> Outcome<Option<FileId>> {
        if folder.path.starts_with(BUNDLED) {
            let name = if any_case { &name.to_lowercase() } else { name };
            return Ok(self.open_bundled(&folder.path.join(name)));
        }
        // A toolchain's is written in its own compiler's extensions, such as clang's overloading.
        if folder.is_system && name == "tgmath.h" {
            return Ok(None);
        }
        let path = if any_case { self.match_case(&folder.path, name) } else { Some(folder.path.join(name)) };
        let Some(path) = path else { return Ok(None) };
        match self.sources.try_load(self.fs, &path, folder.is_system) {
            Ok(file) => Ok(Some(file)),
            Err(error) if error.is_absent() => Ok(None),
            Err(error) => Err(error.diagnostic(&path, place).into()),
        }
    }

    fn open_bundled(&self, path: &Path) -> Option<FileId> {
        let name = path.strip_prefix(BUNDLED).ok()?.to_str()?.replace('\\', "/");
        let is_offered = !self.flags.no_bundled_headers || headers::is_compilers(&name);
        let text = headers::bundled(&name).filter(|_| is_offered)?;
        Some(self.sources.add_bundled(path, text))
    }

    /// The path below `folder` that is `name` but for letter case.
    fn match_case(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let mut path = folder.to_owned();
        for component in Path::new(name).components() {
            let Component::Normal(part) = component else {
                path.push(component);
                continue;
            };
            let wanted = part.to_string_lossy().to_lowercase();
            let matches = self
                .sources
                .list(self.fs, &path)
                .into_iter()
                .filter(|entry| entry.to_string_lossy().to_lowercase() == wanted);
            path.push(matches.min_by_key(|entry| (entry != part, entry.clone()))?);
        }
        Some(path)
    }

    /// The error for a file that is nowhere: where it was looked for, and what to add.
    pub fn not_found(&self, request: &Request, place: Option<Span>, includer: Option<FileId>) -> Diagnostic {
        let name = &request.name;
        let describe = |folder: Folder| match folder.path.to_string_lossy().as_ref() {
            path if path.starts_with(BUNDLED) => {
                (!self.flags.no_bundled_headers).then(|| "the bundled headers".to_owned())
            }
            "" => Some("`.`".to_owned()),
            path => Some(format!("`{path}`")),
        };
        let error = Diagnostic::new(Severity::Error, place, format!("cannot find `{name}`"));
        if Path::new(name).is_absolute() {
            return error;
        }
        let looked: Vec<String> = self.folders(request).into_iter().filter_map(describe).collect();
        let looked = if looked.is_empty() { "no folder".to_owned() } else { looked.join(", ") };
        let advice = match includer.and_then(|file| self.nearby_folder(file, name)) {
            Some(folder) => format!("there is one in `{0}`: add `-I {0}`", folder.display()),
            None if self.flags.no_bundled_headers && headers::bundled(name).is_some() => {
                "add its folder with `-isystem FOLDER`, or drop `-nostdinc` to use the bundled one".to_owned()
            }
            None => {
                "add its folder with `-I FOLDER`, or take the build's flags with `-p compile_commands.json`"
                    .to_owned()
            }
        };
        error.with_help(format!("looked in {looked}")).with_help(advice)
    }

    /// A folder close to `includer` that holds `name`: a likely `-I`.
    fn nearby_folder(&self, includer: FileId, name: &str) -> Option<PathBuf> {
        const LEVELS_UP: usize = 3;
        const FOLDERS_TRIED: usize = 2000;
        let includer = self.sources.file(includer);
        let roots = includer.path.ancestors().skip(1).take(LEVELS_UP);
        // The folders near the root hold other people's projects.
        let mut queue: Vec<PathBuf> = roots
            .filter(|root| root.is_relative() || root.components().count() > 3)
            .map(Path::to_owned)
            .collect();
        for index in 0..FOLDERS_TRIED {
            let folder = queue.get(index)?.clone();
            if self.fs.read(&folder.join(name)).is_ok() {
                return Some(if folder.as_os_str().is_empty() { ".".into() } else { folder });
            }
            let mut entries = self.fs.list(&folder);
            entries.retain(|entry| !entry.to_string_lossy().contains('.'));
            entries.sort();
            queue.extend(entries.into_iter().map(|entry| folder.join(entry)));
        }
        None
    }
}
