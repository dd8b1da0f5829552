//! What a build tells its linker.

use std::path::{Path, PathBuf};

use bitan_frontend::source::FileSystem;

use super::paths;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linking {
    /// `-T`, in order.
    pub scripts: Vec<PathBuf>,
    /// `-L`: where the files that a script includes are looked for, after the current folder.
    pub folders: Vec<PathBuf>,
    /// `--defsym`, as `NAME=EXPRESSION`.
    pub symbols: Vec<String>,
}

impl Linking {
    /// Reads the arguments of a linker that runs in `folder`.
    pub fn parse(arguments: &[&str], folder: &Path, fs: &dyn FileSystem) -> Result<Linking, String> {
        let mut linking = Linking::default();
        let mut scripts = Vec::new();
        let mut rest = arguments.iter().copied();
        while let Some(argument) = rest.next() {
            let options = ["--script", "-script", "--defsym", "-defsym", "--library-path", "-T", "-L"];
            let Some(option) = options.into_iter().find(|option| argument.starts_with(option)) else {
                continue;
            };
            let value = match &argument[option.len()..] {
                "" => rest.next().ok_or_else(|| format!("`{option}` lacks its value"))?,
                attached => attached.strip_prefix('=').unwrap_or(attached),
            };
            let section = value.split('=').next().unwrap_or(value);
            match option {
                "-T" if matches!(section, "text" | "data" | "bss") || section.ends_with("-segment") => {}
                "-L" | "--library-path" => linking.folders.push(paths::written_in(folder, value)),
                "--defsym" | "-defsym" => linking.symbols.push(value.to_owned()),
                _ => scripts.push(value),
            }
        }
        for name in scripts {
            let places = [folder].into_iter().chain(linking.folders.iter().map(PathBuf::as_path));
            let found = places.map(|place| paths::written_in(place, name)).find(|path| fs.read(path).is_ok());
            linking.scripts.push(found.unwrap_or_else(|| paths::written_in(folder, name)));
        }
        Ok(linking)
    }

    /// Adds what `other` says and `self` does not yet.
    pub(super) fn add(&mut self, other: Linking) {
        fn extend<T: PartialEq>(list: &mut Vec<T>, more: Vec<T>) {
            for item in more {
                if !list.contains(&item) {
                    list.push(item);
                }
            }
        }
        extend(&mut self.scripts, other.scripts);
        extend(&mut self.folders, other.folders);
        extend(&mut self.symbols, other.symbols);
    }
}
