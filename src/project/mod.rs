//! What to analyse and how: the command line, `bitan.toml` and `compile_commands.json`, resolved into one
//! [`Project`]. Files are read only through a [`FileSystem`].

pub mod command;
mod config;
mod contracts;
mod database;
mod error;
mod flags;
mod globs;
mod linking;
mod options;
pub mod parse;
pub mod paths;
mod toolchain;
mod units;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use bitan_frontend::options::Unit;
use bitan_frontend::source::FileSystem;
use bitan_frontend::target::Target;
use rustc_hash::FxHashSet;

pub use command::Quoting;
pub use config::{find_config, read_config};
pub use database::{Language, find_database};
pub use error::{ProjectError, read_text};
pub use flags::{CompilerFlags, Dialect, WITH_VALUE};
pub use linking::Linking;
pub use options::{Format, Options, TargetChoice};
pub use toolchain::Compiler;

use crate::analysis::Settings;
use database::Database;
use toolchain::Installed;
use units::Source;

#[derive(Clone, Debug)]
pub struct Project {
    /// The absolute folder against which the file system resolves relative paths.
    pub folder: PathBuf,
    /// `folder`, or the folder above it that holds `bitan.toml`.
    pub root: PathBuf,
    pub units: Vec<Unit>,
    /// The assembly files, each with the flags for its preprocessor.
    pub assembly: Vec<Unit>,
    pub linking: Linking,
    pub target: Target,
    pub settings: Settings,
    /// What was left out of the build or changed in it.
    pub assumptions: Vec<String>,
}

impl Project {
    /// Without files or a database in `options`, a `compile_commands.json` in the root or its `build` serves.
    pub fn resolve(options: &Options, folder: &Path, fs: &dyn FileSystem) -> Result<Project, ProjectError> {
        let above = options.root.as_deref().filter(|root| folder.starts_with(root));
        let root = above.unwrap_or(folder);
        let database = match &options.database {
            Some(path) => Database::read(&paths::absolute(folder, path), fs)?,
            None if options.files.is_empty() => Database::find(root, fs)?,
            None => Database::default(),
        };
        let mut assumptions = Vec::new();
        let shorten = |path: &Path| paths::shorten(path, folder, root);
        let entries = database.select(options, folder, &mut assumptions, shorten);
        let source = |path: PathBuf, compiler: &Compiler, flags: &CompilerFlags| Source {
            path,
            compiler: compiler.clone(),
            flags: flags.clone().then(options.flags.clone()),
            is_stub: false,
            is_assembly: false,
        };
        let unlisted = |path| source(path, &Compiler::default(), &CompilerFlags::default());
        let (mut sources, mut assembly) = (Vec::new(), Vec::new());
        let mut seen: FxHashSet<_> = options.stubs.iter().map(|path| paths::absolute(folder, path)).collect();
        for entry in entries.iter().filter(|entry| seen.insert(entry.file.clone())) {
            let list = if entry.language == Language::Assembly { &mut assembly } else { &mut sources };
            list.push(source(shorten(&entry.file), &entry.compiler, &entry.flags));
        }
        // A stub is compiled like the first file of the build, whose headers it most likely needs.
        let model = sources.first().cloned().unwrap_or_else(|| unlisted(PathBuf::new()));
        for path in &options.files {
            if !fs.list(path).is_empty() {
                let example = path.join("*.c");
                return Err(ProjectError::in_file(path, "is a folder").with_help(format!(
                    "name the files in it, as in `{}`, or a build folder after `-p`",
                    example.display()
                )));
            }
            let absolute = paths::absolute(folder, path);
            if !options.excludes(&absolute) && seen.insert(absolute) {
                let is_assembly = Language::of_file(path) == Language::Assembly;
                let list = if is_assembly { &mut assembly } else { &mut sources };
                list.push(unlisted(if options.files_as_typed { path.clone() } else { shorten(path) }));
            }
        }
        if sources.is_empty() {
            sources.extend(options.default_file.clone().map(unlisted));
        }
        if sources.is_empty() {
            return Err(ProjectError::new("there are no C files to analyse")
                .with_help("name them, give `-p compile_commands.json`, or set `files` in a `bitan.toml`"));
        }
        let stub = |path: &PathBuf| Source { path: shorten(path), is_stub: true, ..model.clone() };
        sources.extend(options.stubs.iter().map(stub));
        let c_files = sources.len();
        // An assembler's name says little about the machine, so the C files decide.
        let assemble = |source| Source { compiler: model.compiler.clone(), is_assembly: true, ..source };
        sources.extend(assembly.into_iter().map(assemble));

        let mut installed = Installed::new(root, &options.allowed_compilers, fs);
        let (target, mut units) =
            units::resolve(sources, options, &mut installed, fs, shorten, &mut assumptions)?;
        let mut linking = database.linking(&entries, options, &mut assumptions);
        linking.add(options.flags.linking.clone());
        linking.scripts.iter_mut().chain(&mut linking.folders).for_each(|path| *path = shorten(path));
        assumptions.extend(options.arithmetic().assumptions().map(str::to_owned));
        let mut said = FxHashSet::default();
        assumptions.retain(|assumption| said.insert(assumption.clone()));
        Ok(Project {
            folder: folder.to_owned(),
            root: root.to_owned(),
            assembly: units.split_off(c_files),
            units,
            linking,
            target: Target { arithmetic: options.arithmetic(), ..target },
            settings: options.settings(),
            assumptions,
        })
    }
}
