//! File patterns: `*`, `?`, `[a-z]`, and `**` for any number of folders.

use std::path::{Path, PathBuf};

use bitan_frontend::source::FileSystem;
use glob::{MatchOptions, Pattern};

use super::paths;

/// Folders nest deeper than this only when a link leads back up.
const MAX_DEPTH: usize = 32;

const LIKE_A_SHELL: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: true };

fn compile(text: &str) -> Result<Pattern, String> {
    Pattern::new(text).map_err(|error| format!("bad file pattern: {}", error.msg))
}

/// A pattern over absolute paths, from one that is relative to `folder`.
pub fn anchored(folder: &Path, pattern: &str) -> Result<Pattern, String> {
    let folder = Pattern::escape(&folder.to_string_lossy());
    compile(&paths::written_in(Path::new(&folder), pattern).to_string_lossy())
}

pub fn matches(pattern: &Pattern, path: &Path) -> bool {
    pattern.matches_path_with(path, MatchOptions { require_literal_leading_dot: false, ..LIKE_A_SHELL })
}

/// The files that `pattern` names from `folder`, sorted. It is an error if there are none.
pub fn expand(folder: &Path, pattern: &str, fs: &dyn FileSystem) -> Result<Vec<PathBuf>, String> {
    let literal = paths::written_in(folder, pattern);
    if fs.read(&literal).is_ok() {
        return Ok(vec![literal]);
    }
    let spelled = pattern.replace('\\', "/");
    let start = if spelled.starts_with('/') { Path::new("/") } else { folder };
    let mut found = vec![start.to_owned()];
    for part in spelled.split('/').filter(|part| !part.is_empty()) {
        let mut next = Vec::new();
        for path in &found {
            step(path, part, fs, &mut next)?;
        }
        next.sort();
        next.dedup();
        found = next;
    }
    found.retain(|path| {
        fs.list(path).is_empty() && path.file_name().is_some_and(|name| is_listed(path, name, fs))
    });
    if found.is_empty() { Err(format!("`{pattern}` matches no file")) } else { Ok(found) }
}

fn is_listed(path: &Path, name: &std::ffi::OsStr, fs: &dyn FileSystem) -> bool {
    fs.read(path).is_ok()
        || path.parent().is_some_and(|parent| fs.list(parent).iter().any(|other| other == name))
}

fn step(folder: &Path, part: &str, fs: &dyn FileSystem, found: &mut Vec<PathBuf>) -> Result<(), String> {
    if part == "**" {
        return descend(folder, 0, fs, found);
    }
    if part.contains(['*', '?', '[']) {
        let pattern = compile(part)?;
        let names = fs
            .list(folder)
            .into_iter()
            .filter(|name| pattern.matches_with(&name.to_string_lossy(), LIKE_A_SHELL));
        found.extend(names.map(|name| folder.join(name)));
    } else {
        found.push(paths::absolute(folder, Path::new(part)));
    }
    Ok(())
}

fn descend(path: &Path, depth: usize, fs: &dyn FileSystem, found: &mut Vec<PathBuf>) -> Result<(), String> {
    if depth > MAX_DEPTH {
        return Err(format!(
            "{} is over {MAX_DEPTH} folders deep; does a link lead back up?",
            path.display()
        ));
    }
    found.push(path.to_owned());
    let mut visible = fs.list(path).into_iter().filter(|name| !name.to_string_lossy().starts_with('.'));
    visible.try_for_each(|name| descend(&path.join(name), depth + 1, fs, found))
}
