//! Arithmetic on paths, without asking the file system.

use std::path::{Component, Path, PathBuf};

/// Removes `.`, and `..` with the name before it.
pub fn normalise(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match (component, result.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = result.pop(),
            _ => result.push(component),
        }
    }
    result
}

pub fn absolute(folder: &Path, path: &Path) -> PathBuf {
    normalise(&folder.join(path))
}

/// A path written in a project file in `folder`, perhaps with backslashes.
pub fn written_in(folder: &Path, text: &str) -> PathBuf {
    absolute(folder, Path::new(&text.replace('\\', "/")))
}

/// Spells a path below `root` from `folder`, which is `root` or lies below it. Other paths stay as they are.
pub fn shorten(path: &Path, folder: &Path, root: &Path) -> PathBuf {
    let mut up = PathBuf::new();
    for ancestor in folder.ancestors().take_while(|ancestor| ancestor.starts_with(root)) {
        if let Ok(rest) = path.strip_prefix(ancestor) {
            let short: PathBuf = up.components().chain(rest.components()).collect();
            return if short.as_os_str().is_empty() { PathBuf::from(".") } else { short };
        }
        up.push("..");
    }
    path.to_owned()
}
