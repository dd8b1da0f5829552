//! Standard output, standard error and `-o`.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use bitan_frontend::diagnostic::{Diagnostic, Severity};
use bitan_frontend::source::SourceMap;
use clap::error::{ContextKind, ContextValue};
use codespan_reporting::term::termcolor::{Buffer, WriteColor};

use super::Exit;
use crate::project::ProjectError;
use crate::report::format::{counted, human, printable, printable_lines};

const MAX_ERRORS: usize = 20;
const MAX_WARNINGS: usize = 10;

pub enum Destination {
    Stdout,
    /// A regular file, or none yet: replaced in one step.
    File(PathBuf),
    /// A device or a pipe, which cannot be replaced.
    Stream(PathBuf),
}

impl Destination {
    pub fn new<'a>(
        path: Option<&Path>,
        mut inputs: impl Iterator<Item = &'a Path>,
    ) -> Result<Self, ProjectError> {
        let Some(path) = path.filter(|path| *path != "-") else { return Ok(Destination::Stdout) };
        let refuse = |cause: &str| Err(ProjectError::in_file(path, format!("cannot be written: {cause}")));
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => refuse("it is a folder"),
            Ok(found) if !found.is_file() || names_a_descriptor(path) => {
                Ok(Destination::Stream(path.to_owned()))
            }
            // A link is followed, so that it stays a link.
            Ok(_) => match fs::canonicalize(path) {
                Ok(real) if inputs.any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) => {
                    refuse("it is one of the files to analyse")
                }
                Ok(real) => Ok(Destination::File(real)),
                Err(cause) => refuse(&cause.to_string()),
            },
            Err(_) if !folder_of(path).is_dir() => refuse("its folder does not exist"),
            Err(_) => Ok(Destination::File(path.to_owned())),
        }
    }

    /// Nothing is written until `render` has finished. A reader that has gone away is no error.
    pub fn write(
        &self,
        render: impl FnOnce(&mut dyn WriteColor) -> io::Result<()>,
    ) -> Result<(), ProjectError> {
        let mut buffer = buffer(matches!(self, Destination::Stdout) && io::stdout().is_terminal());
        let written = render(&mut buffer).and_then(|()| match self {
            Destination::Stdout => {
                io::stdout().write_all(buffer.as_slice()).and_then(|()| io::stdout().flush())
            }
            Destination::File(path) => replace(path, buffer.as_slice()),
            Destination::Stream(path) => {
                fs::File::options().append(true).open(path)?.write_all(buffer.as_slice())
            }
        });
        match (written, self) {
            (Ok(()), _) => Ok(()),
            (Err(cause), _) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            (Err(cause), Destination::Stdout) => {
                Err(ProjectError::new(format!("the output cannot be written: {cause}")))
            }
            (Err(cause), Destination::File(path) | Destination::Stream(path)) => {
                Err(ProjectError::in_file(path, format!("cannot be written: {cause}")))
            }
        }
    }
}

/// Such a path looks like a regular file when the stream is redirected to one, which others hold open.
fn names_a_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|prefix| path.starts_with(prefix))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Created like any file, so the umask decides its mode rather than the caution due to temporary files.
    let mut file = tempfile::Builder::new()
        .prefix(".bitan-")
        .make_in(folder_of(path), |name| fs::File::create_new(name))?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(contents)?;
    file.persist(path)?;
    Ok(())
}

fn buffer(is_terminal: bool) -> Buffer {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if is_terminal && !is_refused { Buffer::ansi() } else { Buffer::no_color() }
}

/// If standard error fails, there is nowhere left to say so.
pub fn to_stderr(render: impl FnOnce(&mut dyn WriteColor) -> io::Result<()>) {
    let mut buffer = buffer(io::stderr().is_terminal());
    _ = render(&mut buffer).and_then(|()| io::stderr().write_all(buffer.as_slice()));
}

pub fn say(line: &str) {
    to_stderr(|out| writeln!(out, "{}", printable_lines(line)));
}

/// The first warnings, then the first errors, where the eye lands.
pub fn diagnostics(diagnostics: &[Diagnostic], sources: &SourceMap) {
    let (errors, warnings): (Vec<_>, Vec<_>) =
        diagnostics.iter().partition(|it| it.severity == Severity::Error);
    for (list, limit, noun) in [(warnings, MAX_WARNINGS, "more warning"), (errors, MAX_ERRORS, "more error")]
    {
        to_stderr(|out| {
            list.iter().take(limit).try_for_each(|diagnostic| human::diagnostic(out, diagnostic, sources))
        });
        if list.len() > limit {
            say(&format!("note: {} not shown", counted(list.len() - limit, noun)));
        }
    }
}

pub fn refuse(error: &ProjectError) -> Exit {
    let mut diagnostic = Diagnostic::new(Severity::Error, None, error.to_string());
    diagnostic.help.extend(error.help.clone());
    diagnostics(&[diagnostic], &SourceMap::default());
    Exit::BadInput
}

/// Prints what `clap` has to say, which may be the help.
pub fn usage(error: &clap::Error) -> Exit {
    let is_unprintable = |(_, value): (ContextKind, &ContextValue)| matches!(value, ContextValue::String(text) if printable(text) != *text);
    if error.context().any(is_unprintable) {
        say(error.to_string().trim_end());
    } else {
        _ = error.print();
    }
    if error.use_stderr() { Exit::BadInput } else { Exit::Clean }
}
