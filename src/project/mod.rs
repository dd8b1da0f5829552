//! What to analyse and how: the command line, `bitan.toml` and `compile_commands.json`, resolved into one
//! [`Project`]. Files are read only through a [`FileSystem`].

mod config;
mod database;
mod error;
mod flags;
mod globs;
mod options;
pub mod parse;
pub mod paths;
mod toolchain;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use bitan_frontend::options::Unit;
use bitan_frontend::source::FileSystem;
use bitan_frontend::target::Target;
use rustc_hash::FxHashSet;

pub use config::{find_config, read_config};
pub use database::find_database;
pub use error::{ProjectError, read_text};
pub use flags::{CompilerFlags, Dialect};
pub use options::{Format, Options, TargetChoice};

use crate::analysis::Settings;
use database::Database;

#[derive(Clone, Debug)]
pub struct Project {
    /// The absolute folder against which the file system resolves relative paths.
    pub folder: PathBuf,
    /// `folder`, or the folder above it that holds `bitan.toml`.
    pub root: PathBuf,
    pub units: Vec<Unit>,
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
        let target = match &options.target {
            Some(choice) => load_target(choice, fs)?,
            None => load_target(&toolchain::common_target(&entries)?, fs)?,
        };

        let unit = |path: PathBuf, flags: &CompilerFlags, is_stub| Unit {
            path,
            flags: flags.clone().then(options.flags.clone()).finish(shorten),
            is_stub,
        };
        let plain = CompilerFlags::default();
        let mut units = Vec::new();
        // A stub is compiled like the first file of the build, whose headers it most likely needs.
        let stub_flags = entries.first().map_or(&plain, |entry| &entry.flags);
        let stubs = options.stubs.iter().map(|path| unit(shorten(path), stub_flags, true));
        let mut seen: FxHashSet<_> = options.stubs.iter().map(|path| paths::absolute(folder, path)).collect();
        for entry in &entries {
            if seen.insert(entry.file.clone()) {
                units.push(unit(shorten(&entry.file), &entry.flags, false));
            }
        }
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
                units.push(unit(
                    if options.files_as_typed { path.clone() } else { shorten(path) },
                    &plain,
                    false,
                ));
            }
        }
        if units.is_empty() {
            units.extend(options.default_file.clone().map(|path| unit(path, &plain, false)));
        }
        if units.is_empty() {
            return Err(ProjectError::new("there are no C files to analyse")
                .with_help("name them, give `-p compile_commands.json`, or set `files` in a `bitan.toml`"));
        }
        units.extend(stubs);
        assumptions.extend(toolchain::ignored_flags(
            entries.iter().map(|entry| &entry.flags).chain([&options.flags]),
        ));
        Ok(Project {
            folder: folder.to_owned(),
            root: root.to_owned(),
            units,
            target,
            settings: options.settings(),
            assumptions,
        })
    }
}

fn load_target(choice: &TargetChoice, fs: &dyn FileSystem) -> Result<Target, ProjectError> {
    match choice {
        TargetChoice::Builtin(name) => {
            Target::builtin(name).ok_or_else(|| ProjectError::new(format!("unknown target `{name}`")))
        }
        TargetChoice::File(path) => {
            Target::from_toml(&read_text(path, fs)?).map_err(|cause| ProjectError::in_file(path, cause))
        }
    }
}
