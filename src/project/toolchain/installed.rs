//! Finds the headers of a toolchain that is installed. This is the only place where reading a project runs a program.
//!
//! A project may come from anyone, and names its own compiler. So one is run only if it lies on `PATH` outside the
//! project or the user allows it, and it gets none of the project's flags that could load code.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use bitan_frontend::source::FileSystem;
use rustc_hash::FxHashMap;

use super::{Compiler, Family, Platform};
use crate::project::{CompilerFlags, paths};

/// Spec files that come with toolchains and choose a C library. Any other may be the project's own.
const LIBRARY_SPECS: &[&str] = &["nano.specs", "picolibc.specs"];

pub struct Installed<'a> {
    fs: &'a dyn FileSystem,
    /// The project's folder.
    root: PathBuf,
    /// The compilers that the user allows, wherever they lie.
    allowed: Vec<PathBuf>,
    /// By command and arguments.
    answers: FxHashMap<(String, Vec<String>), Vec<PathBuf>>,
}

impl<'a> Installed<'a> {
    pub fn new(root: &Path, allowed: &[PathBuf], fs: &'a dyn FileSystem) -> Self {
        let allowed = allowed.iter().map(|path| fs.identity(path)).collect();
        Installed { fs, root: fs.identity(root), allowed, answers: FxHashMap::default() }
    }

    /// Adds the toolchain's folders to `flags`. The C library of a bare machine comes before the bundled headers,
    /// since its types are its own. All else serves only for headers that are not bundled.
    pub fn add_headers(&mut self, compiler: &Compiler, platform: &Platform, flags: &mut CompilerFlags) {
        let is_bare = !platform.triple.is_empty() && !platform.is_linux.unwrap_or(platform.target != "avr");
        let commands = match compiler.command.as_str() {
            _ if flags.no_bundled_headers => Vec::new(),
            "" => usual_commands(platform),
            _ if !platform.family.is_some_and(Family::is_vendor) => {
                vec![compiler.command.clone()]
            }
            _ => Vec::new(),
        };
        let arguments = safe_arguments(flags);
        let mut answers = commands.into_iter().map(|command| {
            let key = (command, arguments.clone());
            if !self.answers.contains_key(&key) {
                let folders = self.folders(&key.0, &key.1, platform);
                self.answers.insert(key.clone(), folders);
            }
            self.answers[&key].clone()
        });
        let folders = answers.find(|folders| !folders.is_empty()).unwrap_or_default();
        for folder in folders {
            if is_bare && !self.is_compilers_own(&folder) {
                flags.system_folders.push(folder);
            } else {
                flags.last_folders.push(folder);
            }
        }
    }

    /// Whether the folder holds what comes with the compiler, rather than with a C library.
    fn is_compilers_own(&self, folder: &Path) -> bool {
        folder.ends_with("include-fixed") || self.fs.list(folder).iter().any(|name| name == "stdarg.h")
    }

    fn folders(&self, command: &str, arguments: &[String], platform: &Platform) -> Vec<PathBuf> {
        let written = Some(Path::new(command)).filter(|path| path.is_absolute() && self.exists(path));
        let name = command.rsplit('/').next().unwrap_or(command);
        let of = |program: PathBuf| {
            let asked = self.may_run(&program).then(|| ask(&program, arguments)).flatten();
            Some(asked.unwrap_or_else(|| self.beside(&program, platform)))
                .filter(|folders| !folders.is_empty())
        };
        written.map(Path::to_owned).and_then(of).or_else(|| self.find(name).and_then(of)).unwrap_or_default()
    }

    fn exists(&self, path: &Path) -> bool {
        let is_named = |name: &std::ffi::OsString| Some(name.as_os_str()) == path.file_name();
        path.parent().is_some_and(|folder| self.fs.list(folder).iter().any(is_named))
    }

    /// A program of this name that the user allows, or else the first on `PATH`.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let file = format!("{}{}", name.trim_end_matches(".exe"), std::env::consts::EXE_SUFFIX);
        let allowed = self.allowed.iter().filter(|path| path.ends_with(&file)).cloned();
        allowed.chain(search_path().map(|folder| folder.join(&file))).find(|path| self.exists(path))
    }

    fn may_run(&self, program: &Path) -> bool {
        let identity = self.fs.identity(program);
        let folder = program.parent().map(|folder| self.fs.identity(folder));
        let is_on_path = search_path().any(|entry| Some(self.fs.identity(&entry)) == folder);
        let is_inside =
            identity.starts_with(&self.root) || folder.is_some_and(|at| at.starts_with(&self.root));
        self.allowed.contains(&identity) || is_on_path && !is_inside
    }

    /// Where a cross toolchain keeps its C library, for one that may not be asked.
    fn beside(&self, program: &Path, platform: &Platform) -> Vec<PathBuf> {
        let Some(prefix) = program.ancestors().nth(2).filter(|_| !platform.triple.is_empty()) else {
            return Vec::new();
        };
        let places =
            [prefix.to_owned(), prefix.join("lib")].map(|base| base.join(&platform.triple).join("include"));
        places.into_iter().filter(|folder| !self.fs.list(folder).is_empty()).take(1).collect()
    }
}

fn search_path() -> impl Iterator<Item = PathBuf> {
    let variable = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&variable).filter(|folder| folder.is_absolute()).collect::<Vec<_>>().into_iter()
}

/// The compilers that flags without a command are most likely for.
fn usual_commands(platform: &Platform) -> Vec<String> {
    let triples: &[&str] = match (platform.target, platform.triple.as_str()) {
        _ if platform.family == Some(Family::Clang) => &[],
        ("avr", _) => &["avr"],
        ("msp430", _) => &["msp430-elf"],
        (_, "arm-none-eabi") => &["arm-none-eabi"],
        (_, "riscv32-unknown-elf") => &["riscv32-unknown-elf", "riscv-none-elf", "riscv64-unknown-elf"],
        _ => &[],
    };
    triples.iter().map(|triple| format!("{triple}-gcc")).collect()
}

/// The flags that move a compiler's headers and make it run nothing else.
fn safe_arguments(flags: &CompilerFlags) -> Vec<String> {
    let is_safe = |flag: &&String| {
        ["--target=", "--sysroot="].iter().any(|start| flag.starts_with(start))
            || flag.strip_prefix("-specs=").is_some_and(|name| LIBRARY_SPECS.contains(&name))
    };
    flags.others.iter().filter(is_safe).cloned().collect()
}

/// The search path that the compiler prints.
fn ask(program: &Path, arguments: &[String]) -> Option<Vec<PathBuf>> {
    let mut command = Command::new(program);
    // Away from the project, where a spec file would be looked for too.
    command.current_dir(program.parent()?).env("LC_ALL", "C").stdin(Stdio::null());
    let output = command.args(arguments).args(["-E", "-v", "-xc", "-"]).output().ok()?;
    let text = String::from_utf8_lossy(&output.stderr);
    let lines = text.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
    let folders =
        lines.map_while(|line| line.strip_prefix(' ')).map(|line| paths::normalise(Path::new(line)));
    output.status.success().then(|| folders.collect())
}
