//! The command line. All the I/O of a run is here.

mod arguments;
mod audit;
mod capture;
mod check;
mod compiler_arguments;
mod context;
mod derive;
mod inspect;
mod instrument;
mod lsp;
mod manuals;
mod memory;
mod output;
mod pages;
mod progress;
mod stack;
mod stack_check;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use crate::project::ProjectError;
use crate::session::guarded;
use arguments::{Cli, Command};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Clean = 0,
    Findings = 1,
    BadInput = 2,
    Incomplete = 3,
}

/// Runs `bitan` with these arguments, the program's name first, and returns its exit status.
///
/// This is meant to be all that a process does: it replaces the panic hook, handles aborts, and leaves its large structures for
/// the system to reclaim.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments: Vec<_> = arguments.into_iter().collect();
    if let Some(status) = capture::run_if_standing_in(&arguments) {
        return status;
    }
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|panic| {
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            output::say(&format!("note: bitan has a bug at {place}; please report it with the input"));
        }));
    }
    memory::exit_instead_of_aborting();
    let exit = match Cli::try_parse_from(compiler_arguments::respell(arguments)) {
        Ok(cli) => match guarded(|| dispatch(cli.command)) {
            Ok(Ok(exit)) => exit,
            Ok(Err(error)) => output::refuse(&error),
            Err(panic) => {
                output::say(&format!("error: {panic}"));
                Exit::Incomplete
            }
        },
        Err(error) => output::usage(&error),
    };
    ExitCode::from(exit as u8)
}

fn dispatch(command: Command) -> Result<Exit, ProjectError> {
    match command {
        Command::Check(arguments) => check::run(arguments),
        Command::Capture(arguments) => capture::run(arguments),
        Command::Audit(arguments) => audit::run(arguments),
        Command::Values(arguments) => inspect::values(arguments),
        Command::Stack(arguments) => stack::run(arguments),
        Command::Ir(arguments) => inspect::ir(arguments),
        Command::Instrument(arguments) => instrument::run(arguments),
        Command::Derive(arguments) => derive::run(arguments),
        Command::Explain { kind } => manuals::explain(kind),
        Command::Lsp { .. } => Ok(lsp::run()),
        Command::Completions { shell } => manuals::completions(shell),
        Command::Man => manuals::man(),
    }
}
