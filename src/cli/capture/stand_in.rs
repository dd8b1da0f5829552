//! The programs that a captured build runs in place of its compilers.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::SystemTime;
use std::{env, fs, io};

use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::cli::output;
use crate::project::Compiler;

/// Holds the folder of the capture that is under way.
const VARIABLE: &str = "BITAN_CAPTURE";
/// The subfolders, and the variable by which the build finds the first two.
const COMPILERS: (&str, &str) = ("compilers", "PATH");
const STAGES: (&str, &str) = ("stages", "COMPILER_PATH");
const NOTES: &str = "notes";

/// One run of a compiler.
#[derive(Serialize, Deserialize)]
pub struct Invocation {
    started: SystemTime,
    pub folder: PathBuf,
    /// The compiler's path, and its arguments with those of its response files, which a build may delete.
    pub command: Vec<String>,
}

pub struct StandIns(TempDir);

impl StandIns {
    pub fn new() -> io::Result<StandIns> {
        let root = tempfile::Builder::new().prefix("bitan-capture-").tempdir()?;
        for folder in [COMPILERS.0, STAGES.0, NOTES] {
            fs::create_dir(root.path().join(folder))?;
        }
        let this = env::current_exe()?;
        let programs = folders_of(COMPILERS.1).into_iter().flat_map(fs::read_dir).flatten().flatten();
        for name in programs.map(|entry| entry.file_name()) {
            let path = root.path().join(COMPILERS.0).join(&name);
            if Compiler::new(&name.to_string_lossy()).is_build_tool() && !path.exists() {
                link(&this, &path)?;
            }
        }
        // A GCC that is called by its path still looks here for its assembler and linker, which can ask Linux who
        // called them.
        if cfg!(target_os = "linux") {
            ["as", "ld"].iter().try_for_each(|name| link(&this, &root.path().join(STAGES.0).join(name)))?;
        }
        Ok(StandIns(root))
    }

    pub fn watch<'a>(&self, build: &'a mut Command) -> io::Result<&'a mut Command> {
        for (folder, variable) in [COMPILERS, STAGES] {
            let folders = [self.0.path().join(folder)].into_iter().chain(folders_of(variable));
            build.env(variable, env::join_paths(folders).map_err(io::Error::other)?);
        }
        // A cache would answer in the compiler's place.
        Ok(build.env(VARIABLE, self.0.path()).env("CCACHE_DISABLE", "1"))
    }

    /// In the order in which they started.
    pub fn invocations(&self) -> io::Result<Vec<Invocation>> {
        let read = |entry: io::Result<fs::DirEntry>| Ok(serde_json::from_slice(&fs::read(entry?.path())?)?);
        let mut all =
            fs::read_dir(self.0.path().join(NOTES))?.map(read).collect::<io::Result<Vec<Invocation>>>()?;
        all.sort_by_key(|invocation| invocation.started);
        Ok(all)
    }
}

#[cfg(unix)]
fn link(original: &Path, path: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, path)
}

#[cfg(not(unix))]
fn link(original: &Path, path: &Path) -> io::Result<()> {
    fs::hard_link(original, path).or_else(|_| fs::copy(original, path).map(drop))
}

fn folders_of(variable: &str) -> Vec<PathBuf> {
    env::var_os(variable).map(|list| env::split_paths(&list).collect()).unwrap_or_default()
}

/// Acts as the compiler if this process was started under a stand-in's name. `arguments` start with that name.
pub fn run_if_standing_in(arguments: &[OsString]) -> Option<ExitCode> {
    let root = PathBuf::from(env::var_os(VARIABLE)?);
    let (name, arguments) = arguments.split_first()?;
    let mut name = Path::new(name).file_name()?.to_owned();
    if !name.to_string_lossy().ends_with(env::consts::EXE_SUFFIX) {
        name.push(env::consts::EXE_SUFFIX);
    }
    let is_stage = root.join(STAGES.0).join(&name).exists();
    if !is_stage && !root.join(COMPILERS.0).join(&name).exists() {
        return None;
    }
    let status = stand_in(&root, &name, arguments, is_stage).unwrap_or_else(|cause| {
        output::say(&format!("error: bitan cannot run `{}` for the build: {cause}", name.display()));
        127
    });
    Some(ExitCode::from(status))
}

fn stand_in(root: &Path, name: &OsString, arguments: &[OsString], is_stage: bool) -> io::Result<u8> {
    let texts = || arguments.iter().map(|argument| argument.to_string_lossy().into_owned());
    let mut wanted = PathBuf::from(name);
    let driver = is_stage.then(calling_driver).flatten();
    if let Some((program, arguments)) = &driver {
        note(root, program, arguments.iter().cloned())?;
        let question = format!("-print-prog-name={}", name.display());
        let answer = unwatched(root, program)?.arg(question).output()?.stdout;
        wanted = String::from_utf8_lossy(&answer).trim().into();
    }
    let mut candidates = folders_of(COMPILERS.1).into_iter().map(|folder| folder.join(&wanted));
    let real =
        candidates.find(|path| !path.starts_with(root) && path.is_file()).ok_or(io::ErrorKind::NotFound)?;
    if driver.is_none() {
        note(root, &std::path::absolute(&real)?, texts())?;
    }
    let status = unwatched(root, &real)?.args(arguments).status()?;
    Ok(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1))
}

/// A command whose own subprograms are not noted again.
fn unwatched(root: &Path, program: &Path) -> io::Result<Command> {
    let mut command = Command::new(program);
    for (_, variable) in [COMPILERS, STAGES] {
        let folders: Vec<_> = folders_of(variable).into_iter().filter(|it| !it.starts_with(root)).collect();
        match folders.is_empty() {
            true => command.env_remove(variable),
            false => command.env(variable, env::join_paths(folders).map_err(io::Error::other)?),
        };
    }
    Ok(command)
}

/// The compiler that has started this stage, directly or through `collect2`, and its arguments.
fn calling_driver() -> Option<(PathBuf, Vec<String>)> {
    let parent = |process: &PathBuf| {
        let status = fs::read_to_string(process.join("status")).ok()?;
        Some(Path::new("/proc").join(status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim()))
    };
    std::iter::successors(Some(PathBuf::from("/proc/self")), parent).skip(1).take(2).find_map(|process| {
        let program = fs::read_link(process.join("exe")).ok()?;
        let line = fs::read(process.join("cmdline")).ok()?;
        let arguments =
            String::from_utf8_lossy(&line).split_terminator('\0').skip(1).map(str::to_owned).collect();
        Compiler::new(&program.to_string_lossy()).family().map(|_| (program, arguments))
    })
}

fn note(root: &Path, program: &Path, arguments: impl Iterator<Item = String>) -> io::Result<()> {
    let unfolded = arguments.flat_map(|argument| {
        let text = argument.strip_prefix('@').and_then(|file| fs::read_to_string(file).ok());
        let words = text.and_then(|text| crate::project::Quoting::NATIVE.split(&text).ok());
        words.unwrap_or_else(|| vec![argument])
    });
    let command = [program.to_string_lossy().into_owned()].into_iter().chain(unfolded).collect();
    let invocation = Invocation { started: SystemTime::now(), folder: env::current_dir()?, command };
    let (file, _) = tempfile::NamedTempFile::new_in(root.join(NOTES))?.keep()?;
    Ok(serde_json::to_writer(io::BufWriter::new(file), &invocation)?)
}
