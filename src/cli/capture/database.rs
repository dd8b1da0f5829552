//! From the runs of compilers to the entries of a compile database.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use bitan_frontend::source::Disk;
use serde::{Deserialize, Serialize};

use super::stand_in::Invocation;
use crate::project::{Language, ProjectError, WITH_VALUE, paths, read_text};

/// With one of these, a compiler makes no code.
const QUESTIONS: &[&str] = &["-E", "-M", "-MM", "-fsyntax-only", "-###", "--version"];

/// A link step is an entry whose `file` is its `output`.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    directory: PathBuf,
    file: PathBuf,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    arguments: Vec<String>,
    /// Only in entries that another tool wrote.
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<PathBuf>,
}

impl Entry {
    pub fn is_link(&self) -> bool {
        self.output.as_ref() == Some(&self.file)
    }

    fn absolute(&self, path: &Path) -> PathBuf {
        paths::absolute(&self.directory, path)
    }
}

/// The entries of an earlier capture, if there was one.
pub fn read(path: &Path) -> Result<Vec<Entry>, ProjectError> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    serde_json::from_str(&read_text(path, &Disk)?).map_err(|error| {
        ProjectError::from_json(path, &error).with_help("delete the file, or choose another with `-o`")
    })
}

/// The positions of the files in a command.
fn inputs(command: &[String]) -> impl Iterator<Item = usize> {
    let is_input = |&at: &usize| !command[at].starts_with('-') && !WITH_VALUE.contains(&&*command[at - 1]);
    (1..command.len()).filter(is_input)
}

/// One entry for each source that still exists, and one for the link step.
pub fn entries(Invocation { folder, command, .. }: &Invocation) -> Vec<Entry> {
    let has = |flag: &str| command.iter().any(|argument| argument == flag);
    if QUESTIONS.iter().any(|flag| has(flag)) {
        return Vec::new();
    }
    let output = (1..command.len()).rev().find_map(|at| match command[at].strip_prefix("-o")? {
        "" => command.get(at + 1).map(PathBuf::from),
        attached => Some(attached.into()),
    });
    let entry = |file: PathBuf, arguments, output| Entry {
        directory: folder.clone(),
        file,
        arguments,
        command: None,
        output,
    };
    let language = |at: usize| Language::of_file(Path::new(&command[at]));
    let is_source = |&at: &usize| matches!(language(at), Language::C | Language::Assembly | Language::Cpp);
    let sources: Vec<_> = inputs(command).filter(is_source).collect();
    let compile = |&source: &usize| {
        let kept = command.iter().enumerate().filter(|(at, _)| *at == source || !sources.contains(at));
        let own_object = Path::new(&command[source]).with_extension("o").file_name().map(PathBuf::from);
        entry(
            command[source].clone().into(),
            kept.map(|(_, word)| word.clone()).collect(),
            output.clone().or(own_object),
        )
    };
    let mut entries: Vec<_> = sources.iter().map(compile).collect();
    if !has("-c") && !has("-S") && inputs(command).any(|at| language(at) == Language::Linked) {
        let program = output.clone().unwrap_or_else(|| "a.out".into());
        entries.push(entry(program.clone(), command.clone(), Some(program)));
    }
    // What is gone was only a test of the compiler.
    entries.retain(|entry| entry.is_link() || entry.absolute(&entry.file).is_file());
    entries
}

/// Sorted by file, so that the order of a parallel build does not show. The last command for an output holds.
pub fn merge(mut earlier: Vec<Entry>, seen: Vec<Entry>) -> Vec<Entry> {
    let rebuilt: BTreeSet<_> = seen.iter().map(|entry| entry.absolute(&entry.file)).collect();
    earlier.retain(|entry| {
        let file = entry.absolute(&entry.file);
        file.is_file() && !rebuilt.contains(&file)
    });
    let keyed = earlier
        .into_iter()
        .chain(seen)
        .map(|entry| ((entry.absolute(&entry.file), entry.output.clone()), entry));
    keyed.collect::<BTreeMap<_, _>>().into_values().collect()
}

/// The objects that are linked although no entry makes them: the build was not clean, or they came ready made.
pub fn unexplained_objects(entries: &[Entry]) -> BTreeSet<PathBuf> {
    let made: BTreeSet<_> =
        entries.iter().filter_map(|entry| Some(entry.absolute(entry.output.as_ref()?))).collect();
    let mut objects = BTreeSet::new();
    for link in entries.iter().filter(|entry| entry.is_link()) {
        let paths = inputs(&link.arguments).map(|at| PathBuf::from(&link.arguments[at]));
        let is_object = |path: &PathBuf| path.extension().is_some_and(|it| it == "o" || it == "obj");
        objects.extend(paths.filter(is_object).filter(|path| !made.contains(&link.absolute(path))));
    }
    objects
}
