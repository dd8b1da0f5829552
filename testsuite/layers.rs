//! Imports point one way.

use std::fs;
use std::path::{Path, PathBuf};

/// A module may import those of its own layer and of earlier ones. The engine calls the library's models, the rules of
/// concurrency and the audit, and they call it back, so these are one layer.
const LAYERS: &[&[&str]] = &[
    &["analysis", "audit", "concurrency", "libc"],
    &["concrete"],
    &["confirm"],
    &["decide"],
    &["project"],
    &["linker"],
    &["session"],
    &["report"],
    &["instrument"],
    &["lsp"],
    &["cli"],
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The first name after each `prefix` in the code of a file, short of its tests.
fn names_after(prefix: &str, path: &Path) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap_or_default();
    let code =
        text.lines().take_while(|line| *line != "#[cfg(test)]").filter(|line| !line.trim().starts_with("//"));
    let name = |rest: &str| rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    code.flat_map(|line| line.split(prefix).skip(1).map(name).collect::<Vec<_>>()).collect()
}

fn layer(module: &str) -> usize {
    LAYERS
        .iter()
        .position(|layer| layer.contains(&module))
        .unwrap_or_else(|| panic!("`{module}` has no layer"))
}

#[test]
fn no_module_imports_upward() {
    let modules =
        fs::read_dir(source()).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    for module in modules {
        let own = layer(module.file_name().unwrap().to_str().unwrap());
        for path in files(&module).iter().filter(|path| !path.ends_with("tests.rs")) {
            for imported in names_after("crate::", path) {
                assert!(layer(&imported) <= own, "{} imports `{imported}`", path.display());
            }
        }
    }
}

#[test]
fn the_solver_knows_no_c() {
    for path in files(&source().join("analysis/solver")) {
        assert_eq!(names_after("bitan_", &path), [""; 0], "{}", path.display());
        let known = names_after("crate::analysis::", &path);
        assert!(known.iter().all(|name| ["paged", "tuning"].contains(&name.as_str())), "{}", path.display());
    }
}
