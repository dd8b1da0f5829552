//! `compile_commands.json`, as CMake, Meson and Bear write it.

use std::path::{Path, PathBuf};

use bitan_frontend::source::FileSystem;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::command::{self, Quoting};
use super::toolchain::Compiler;
use super::{CompilerFlags, Linking, Options, ProjectError, paths, read_text};

const FILE_NAME: &str = "compile_commands.json";

#[derive(Deserialize)]
#[serde(expecting = "an object with `directory`, `file`, and `command` or `arguments`")]
struct Record {
    directory: String,
    file: String,
    command: Option<String>,
    arguments: Option<Vec<String>>,
    output: Option<String>,
}

#[derive(Debug)]
pub struct Entry {
    /// Absolute.
    pub file: PathBuf,
    pub language: Language,
    pub compiler: Compiler,
    pub flags: CompilerFlags,
}

/// What an entry's file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Assembly,
    Cpp,
    /// The entry links a program.
    Linked,
    Other,
}

impl Language {
    pub fn of_file(path: &Path) -> Language {
        Language::named(path.extension().and_then(|extension| extension.to_str()).unwrap_or_default())
    }

    /// By an extension, or by what follows `-x`.
    fn named(name: &str) -> Language {
        match name {
            "c" | "i" | "cpp-output" => Language::C,
            "c++" | "cc" | "cpp" | "cxx" | "C" | "cp" | "ii" | "CPP" | "cppm" | "ino" => Language::Cpp,
            "assembler" | "assembler-with-cpp" | "s" | "S" | "sx" | "asm" => Language::Assembly,
            "" | "o" | "obj" | "a" | "elf" | "axf" | "out" | "exe" => Language::Linked,
            _ => Language::Other,
        }
    }
}

#[derive(Debug, Default)]
pub struct Database {
    entries: Vec<Entry>,
}

/// The database in `root` or in its `build` folder.
pub fn find_database(root: &Path, fs: &dyn FileSystem) -> Option<PathBuf> {
    [root.join(FILE_NAME), root.join("build").join(FILE_NAME)].into_iter().find(|path| fs.read(path).is_ok())
}

impl Database {
    /// `path` is absolute, and names the file or its folder.
    pub fn read(path: &Path, fs: &dyn FileSystem) -> Result<Database, ProjectError> {
        let is_file = path.extension().is_some_and(|extension| extension == "json") || fs.read(path).is_ok();
        let path = if is_file { path.to_owned() } else { path.join(FILE_NAME) };
        let records: Vec<Record> = serde_json::from_str(&read_text(&path, fs)?)
            .map_err(|error| ProjectError::from_json(&path, &error))?;
        let folder = path.parent().unwrap_or(&path);
        let entry = |record: &Record| {
            Entry::new(record, folder, fs).map_err(|cause| {
                ProjectError::in_file(&path, format!("in the entry for `{}`: {cause}", record.file))
            })
        };
        Ok(Database { entries: records.iter().map(entry).collect::<Result<_, _>>()? })
    }

    /// An empty database if `root` has none.
    pub fn find(root: &Path, fs: &dyn FileSystem) -> Result<Database, ProjectError> {
        find_database(root, fs).map_or(Ok(Database::default()), |path| Database::read(&path, fs))
    }

    /// One entry for each C or assembly file that the options ask for, by path. What is left out goes to `assumptions`.
    pub fn select(
        &self,
        options: &Options,
        folder: &Path,
        assumptions: &mut Vec<String>,
        shorten: impl Fn(&Path) -> PathBuf,
    ) -> Vec<&Entry> {
        let named: FxHashSet<_> = options.files.iter().map(|path| paths::absolute(folder, path)).collect();
        let is_wanted = |entry: &&Entry| {
            (named.is_empty() || !options.files_as_typed || named.contains(&entry.file))
                && !options.excludes(&entry.file)
                && entry.language != Language::Linked
        };
        let mut wanted: Vec<_> = self.entries.iter().filter(is_wanted).collect();
        // Bear lists the entries as they happened to finish, and a report should not depend on that.
        wanted.sort_by_key(|entry| &entry.file);
        let mut first_flags = FxHashMap::default();
        wanted.retain(|entry| {
            let name = shorten(&entry.file);
            if !matches!(entry.language, Language::C | Language::Assembly) {
                let what = if entry.language == Language::Cpp { "C++" } else { "not a C source" };
                assumptions.push(format!("{} is {what} and is left out", name.display()));
                return false;
            }
            let Some(&first) = first_flags.get(&entry.file) else {
                return first_flags.insert(&entry.file, &entry.flags).is_none();
            };
            if first != &entry.flags {
                assumptions
                    .push(format!("{} is built in several ways; only the first is analysed", name.display()));
            }
            false
        });
        assumptions.dedup();
        wanted
    }

    /// What the link step says, and the commands of `entries`, which may compile and link at once. Among the link
    /// steps of several programs, the first with a script holds.
    pub fn linking(&self, entries: &[&Entry], options: &Options, assumptions: &mut Vec<String>) -> Linking {
        let is_link = |entry: &&Entry| entry.language == Language::Linked && !options.excludes(&entry.file);
        let mut links: Vec<_> = self.entries.iter().filter(is_link).collect();
        links.sort_by_key(|entry| (entry.flags.linking.scripts.is_empty(), &entry.file));
        let mut linking = links.first().map(|entry| entry.flags.linking.clone()).unwrap_or_default();
        let is_rival = |entry: &&Entry| ![&[][..], &linking.scripts].contains(&&*entry.flags.linking.scripts);
        if links.iter().any(is_rival) {
            let name = links[0].file.file_name().unwrap_or_default().display();
            assumptions.push(format!("the build links several programs; this one is linked like {name}"));
        }
        entries.iter().for_each(|entry| linking.add(entry.flags.linking.clone()));
        linking
    }
}

impl Entry {
    fn new(record: &Record, database_folder: &Path, fs: &dyn FileSystem) -> Result<Entry, String> {
        let folder = paths::written_in(database_folder, &record.directory);
        let file = paths::written_in(&folder, &record.file);
        let quoting = Quoting::of(&[&record.directory, record.command.as_deref().unwrap_or_default()]);
        let command = match (&record.arguments, &record.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => quoting.split(command)?,
            (None, None) => return Err("there is neither `command` nor `arguments`".into()),
        };
        let (compiler, arguments) = Compiler::of_command(&command).ok_or("the command names no compiler")?;
        let forced =
            arguments.iter().enumerate().rev().find_map(|(at, word)| match word.strip_prefix("-x")? {
                "" => arguments.get(at + 1).map(String::as_str),
                attached => Some(attached),
            });
        let language = match (Language::of_file(&file), forced) {
            _ if record.output.as_ref() == Some(&record.file) => Language::Linked,
            (Language::Linked, _) if arguments.iter().any(|word| word == "-c") => {
                forced.map_or(Language::Other, Language::named)
            }
            (language @ Language::Linked, _) | (language, None | Some("none")) => language,
            (_, Some(name)) => Language::named(name),
        };
        // The flags of another language need not make sense here, nor its response files exist.
        let flags = match language {
            Language::Cpp | Language::Other => CompilerFlags::default(),
            _ if compiler.is_linker() => {
                let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
                CompilerFlags {
                    linking: Linking::parse(&arguments, &folder, fs)?,
                    ..CompilerFlags::default()
                }
            }
            _ => CompilerFlags::parse(
                &command::expand(&compiler, arguments, quoting, &folder, fs)?,
                &folder,
                fs,
            )?,
        };
        Ok(Entry { file, language, compiler, flags })
    }
}
