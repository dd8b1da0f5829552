//! `bitan instrument`: the user's own C, with run-time tests of what the analysis claims.
//!
//! The files are analysed with a probe before each statement, and then written out with each probe's
//! claims in its place. No other text changes, so a compiler, not our front end, says what they mean.

mod conditions;
mod places;
mod variables;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bitan_frontend::source::{FileSystem, SourceFile, SourceMap};
use bitan_frontend::{preprocess::preprocess, syntax::parse};

use crate::analysis::{Monitor, PROBE, Settings, Watch};
use crate::project::paths;
use crate::session::{Session, Stop};
use places::Places;

const PRELUDE: &str = include_str!("prelude.h");
const HANDLER: &str = include_str!("handler.c");
pub const HANDLER_NAME: &str = "bitan_claim_failed.c";

#[derive(Debug, Default)]
pub struct Instrumented {
    /// By path within the output folder.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// Every file that was read, none of which may be overwritten.
    pub inputs: Vec<PathBuf>,
    pub claims: usize,
    pub statements: usize,
    /// Statements before which no text can safely be inserted.
    pub left_out: usize,
    /// Why there are no claims, and so no files.
    pub incomplete: Vec<String>,
    pub stats: Vec<(&'static str, u64)>,
}

/// A file that is compiled once, and so has one meaning.
struct Source {
    file: Arc<SourceFile>,
    places: Places,
    /// The number of its first probe.
    first: usize,
}

pub fn instrument(
    session: &Session,
    fs: &dyn FileSystem,
    settings: &Settings,
    monitor: &Monitor,
) -> Result<Instrumented, Stop> {
    let mut result = Instrumented::default();
    let sources = find_places(session, fs, &mut result.left_out)?;
    let with_probes = |source: &Source| {
        let probe = |index: usize| format!("__asm__(\"{PROBE}{}\"); ", source.first + index);
        (fs.identity(&source.file.path), source.places.insert(&source.file.text, probe))
    };
    let (overlay, map) =
        (Overlay { fs, texts: sources.iter().map(with_probes).collect() }, SourceMap::default());
    let probed = Session::open(session.project, &overlay, &map)
        .map_err(|_| Stop::Internal("the program no longer compiles once probes are inserted".into()))?;

    let places: Vec<_> = sources.iter().flat_map(|source| &source.places.all).collect();
    let probes: Arc<[_]> =
        variables::probes(&probed.program, settings, &places, &macro_names(session.sources)).into();
    let outcome =
        probed.analyse(&Settings { watch: Watch::Probes(probes.clone()), ..settings.clone() }, monitor)?;
    result.stats = outcome.stats;
    for remark in outcome.incomplete {
        let place = remark.span.map(|span| (map.file(span.file), span.start));
        let place = place.map(|(file, at)| format!("{}:{}: ", file.path.display(), file.line(at)));
        result.incomplete.push(place.unwrap_or_default() + &remark.message);
    }
    if !result.incomplete.is_empty() {
        return Ok(result);
    }

    let mut files = Vec::new();
    for source in &sources {
        let text = source.places.insert(&source.file.text, |index| {
            let number = source.first + index;
            let Some(probe) = &probes[number] else {
                result.left_out += 1;
                return String::new();
            };
            let conditions = conditions::of(probe, outcome.snapshots.get(&number));
            result.statements += 1;
            result.claims += conditions.len();
            conditions.iter().map(|condition| format!("BITAN_CLAIM({condition}); ")).collect()
        });
        files.push((source.file.path.clone(), format!("{PRELUDE}#line 1\n{text}").into_bytes()));
    }
    // The headers go along, so that a relative `#include` finds them.
    for file in session.sources.files().iter().filter(|file| !file.is_system) {
        if let (false, Ok(bytes)) = (files.iter().any(|(path, _)| *path == file.path), fs.read(&file.path)) {
            files.push((file.path.clone(), bytes));
        }
    }
    result.inputs = files.iter().map(|(path, _)| paths::absolute(&session.project.folder, path)).collect();
    let root = common_folder(&result.inputs);
    let relative = result.inputs.iter().map(|path| path.components().skip(root).collect::<PathBuf>());
    result.files = relative.zip(files).map(|(path, (_, bytes))| (path, bytes)).collect();
    if result.files.iter().any(|(path, _)| path == HANDLER_NAME) {
        return Err(Stop::bad_input(format!(
            "the program has a {HANDLER_NAME}: is it instrumented already?"
        )));
    }
    result.files.push((HANDLER_NAME.into(), HANDLER.into()));
    result.files.sort();
    Ok(result)
}

fn find_places(session: &Session, fs: &dyn FileSystem, left_out: &mut usize) -> Result<Vec<Source>, Stop> {
    let Session { project, sources, .. } = *session;
    let (mut found, mut first) = (Vec::new(), 0);
    for unit in &project.units {
        let read = || {
            let file = sources.file(sources.load(fs, &unit.path, false)?);
            let tokens = preprocess(unit, &project.target, fs, sources, &mut Vec::new())?;
            let tree = parse(tokens.clone(), &unit.flags)?;
            Ok((Places::find(&file, &tokens, &tree, sources), file))
        };
        let (places, file) = read().map_err(|error| Stop::BadInput(vec![error]))?;
        *left_out += places.left_out;
        // Writing another encoding back as UTF-8 would change the program's strings.
        let is_utf8 =
            fs.read(&file.path).is_ok_and(|bytes| !bytes.contains(&0) && str::from_utf8(&bytes).is_ok());
        if is_utf8 && project.units.iter().filter(|other| other.path == unit.path).count() == 1 {
            let count = places.all.len();
            found.push(Source { file, places, first });
            first += count;
        } else {
            *left_out += places.all.len();
        }
    }
    Ok(found)
}

/// Where one of these is defined, a variable of that name cannot be named.
fn macro_names(sources: &SourceMap) -> rustc_hash::FxHashSet<String> {
    let defined = |line: &str| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("define")?;
        rest.split_whitespace().next().map(String::from)
    };
    let files = sources.files();
    files
        .iter()
        .filter(|file| !file.is_system)
        .flat_map(|file| file.text.lines())
        .filter_map(defined)
        .collect()
}

/// How many leading components the folders of all the paths share.
fn common_folder(paths: &[PathBuf]) -> usize {
    let shared = |path: &PathBuf| {
        let folder = path.parent().into_iter().flat_map(Path::components);
        folder.zip(paths[0].components()).take_while(|(a, b)| a == b).count()
    };
    paths.iter().map(shared).min().unwrap_or(0)
}

/// A file system in which some files, known by their identity, have another text.
struct Overlay<'a> {
    fs: &'a dyn FileSystem,
    texts: rustc_hash::FxHashMap<PathBuf, String>,
}

impl FileSystem for Overlay<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.texts
            .get(&self.identity(path))
            .map_or_else(|| self.fs.read(path), |text| Ok(text.clone().into()))
    }

    fn list(&self, folder: &Path) -> Vec<OsString> {
        self.fs.list(folder)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.fs.identity(path)
    }
}
