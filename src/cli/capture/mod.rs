//! `bitan capture`: runs a build, and writes the compile database that it implies.
//!
//! The build finds stand-ins for its compilers first on `PATH`. Each is this program under another name, which
//! notes its command and runs the real one.

mod database;
mod stand_in;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;

pub use stand_in::run_if_standing_in;

use super::Exit;
use super::output::{self, Destination};
use crate::project::ProjectError;
use crate::report::format::counted;
use stand_in::StandIns;

#[derive(Args)]
pub struct CaptureArguments {
    /// The database to write. Its entries for files that this build leaves alone are kept
    #[arg(short, long, value_name = "FILE", default_value = "compile_commands.json")]
    output: PathBuf,
    /// The build, such as `make -j4`
    #[arg(value_name = "COMMAND", last = true, required = true)]
    command: Vec<OsString>,
}

pub fn run(CaptureArguments { output, command }: CaptureArguments) -> Result<Exit, ProjectError> {
    let destination = Destination::new(Some(&output), [].into_iter())?;
    let earlier =
        if matches!(destination, Destination::File(_)) { database::read(&output)? } else { Vec::new() };
    let blame = |cause| ProjectError::new(format!("the build cannot be watched: {cause}"));
    let stand_ins = StandIns::new().map_err(blame)?;
    let status = stand_ins.watch(Command::new(&command[0]).args(&command[1..])).map_err(blame)?.status();
    let build = Path::new(&command[0]).display();
    let status = status.map_err(|cause| ProjectError::new(format!("`{build}` cannot be run: {cause}")))?;
    let seen: Vec<_> = stand_ins.invocations().map_err(blame)?.iter().flat_map(database::entries).collect();

    let fresh = seen.iter().filter(|entry| !entry.is_link()).count();
    let entries = database::merge(earlier, seen);
    if entries.iter().all(database::Entry::is_link) {
        let outcome =
            if status.success() { "compiled nothing" } else { "failed before it compiled anything" };
        return Err(ProjectError::new(format!("`{build}` {outcome}")).with_help(
            "clean the build first, so that it compiles every file; a compiler other than GCC must be called by its name, \
             from `PATH`",
        ));
    }
    destination.write(|out| {
        serde_json::to_writer_pretty(&mut *out, &entries)?;
        writeln!(out)
    })?;
    let links = entries.iter().filter(|entry| entry.is_link()).count();
    let (compiled, linked) = (counted(entries.len() - links, "compile command"), counted(links, "link step"));
    output::say(&format!("{} has {compiled}, {fresh} from this build, and {linked}", output.display()));
    for object in database::unexplained_objects(&entries) {
        output::say(&format!(
            "warning: {} is linked, but no command for it was seen; clean the build and capture it again",
            object.display()
        ));
    }
    match status.success() {
        true => Ok(Exit::Clean),
        false => {
            Err(ProjectError::new(format!("`{build}` failed ({status}), so the database may lack files")))
        }
    }
}
