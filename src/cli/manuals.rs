//! `bitan explain`, `bitan completions` and `bitan man`.

use clap::CommandFactory;
use clap_mangen::Man;

use super::Exit;
use super::arguments::{Cli, EXIT_STATUS};
use super::output::Destination;
use crate::analysis::AlarmKind;
use crate::project::ProjectError;
use crate::report::manual::Page;

const DESCRIPTION: &str = "bitan follows every execution of a C program at once. If it reports no alarm, no execution on \
    the chosen target has any of the checked faults, given the assumptions that it prints. Every option can also \
    stand in a bitan.toml in the current folder or above it.";

pub fn explain(kind: Option<AlarmKind>) -> Result<Exit, ProjectError> {
    Destination::Stdout.write(|out| match kind {
        Some(kind) => out.write_all(Page::of(kind).text.as_bytes()),
        None => AlarmKind::ALL.iter().try_for_each(|&kind| {
            let default = if kind.is_on_by_default() { "" } else { " Off by default." };
            writeln!(out, "{:20}{}{default}", kind.name(), Page::of(kind).summary())
        }),
    })?;
    Ok(Exit::Clean)
}

pub fn completions(shell: clap_complete::Shell) -> Result<Exit, ProjectError> {
    Destination::Stdout.write(|out| {
        clap_complete::generate(shell, &mut Cli::command(), "bitan", out);
        Ok(())
    })?;
    Ok(Exit::Clean)
}

/// One page, with a section for each command.
pub fn man() -> Result<Exit, ProjectError> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    Destination::Stdout.write(|out| {
        let page = Man::new(command.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        writeln!(out, ".SH DESCRIPTION\n{DESCRIPTION}\n.PP\n.nf\n{EXIT_STATUS}\n.fi")?;
        for subcommand in command.get_subcommands() {
            let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
            writeln!(out, ".SH \"BITAN {}\"\n{about}.", subcommand.get_name().to_uppercase())?;
            let mut options = Vec::new();
            Man::new(subcommand.clone()).render_options_section(&mut options)?;
            out.write_all(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").as_bytes())?;
        }
        Ok(())
    })?;
    Ok(Exit::Clean)
}
