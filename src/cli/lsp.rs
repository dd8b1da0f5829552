//! `bitan lsp`.

use std::io::{self, ErrorKind};

use super::{Exit, output};
use crate::lsp::{Ending, serve};

/// The protocol asks for status 0 after `shutdown`, and 1 without.
pub fn run() -> Exit {
    match serve(io::stdin(), io::stdout().lock()) {
        Ok(Ending::Orderly) => Exit::Clean,
        Ok(Ending::Abrupt) => Exit::Findings,
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Exit::Findings,
        Err(cause) => {
            output::say(&format!("error: the language server cannot run: {cause}"));
            Exit::Incomplete
        }
    }
}
