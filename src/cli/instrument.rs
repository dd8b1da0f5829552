//! `bitan instrument`.

use std::fs;
use std::path::{Path, PathBuf};

use bitan_frontend::source::Disk;
use clap::Args;

use super::Exit;
use super::arguments::{AnalysisArguments, InputArguments};
use super::context::Context;
use super::output::{self, Destination};
use crate::instrument::{Instrumented, instrument};
use crate::project::ProjectError;
use crate::report::format::counted;

#[derive(Args)]
pub struct InstrumentArguments {
    /// The folder to write the files to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

pub fn run(arguments: InstrumentArguments) -> Result<Exit, ProjectError> {
    let (context, folder) = (Context::new(arguments.input, arguments.analysis.options())?, arguments.output);
    if folder.exists() && !folder.is_dir() {
        return Err(ProjectError::in_file(&folder, "cannot be written to: it is not a folder"));
    }
    let settings = context.settings();
    context.run(
        |session, monitor| instrument(session, &Disk, &settings, monitor),
        |context, result| {
            context.print_stats(&result.stats);
            if !result.incomplete.is_empty() {
                result.incomplete.iter().for_each(|reason| output::say(&format!("error: {reason}")));
                output::say("the analysis is incomplete and claims nothing, so nothing was written");
                return Ok(Exit::Incomplete);
            }
            write(&folder, &result)?;
            output::say(&format!(
                "{} before {} in {}; {} left out",
                counted(result.claims, "claim"),
                counted(result.statements, "statement"),
                folder.display(),
                counted(result.left_out, "statement"),
            ));
            Ok(Exit::Clean)
        },
    )
}

/// Every destination is checked before the first file is written.
fn write(folder: &Path, result: &Instrumented) -> Result<(), ProjectError> {
    let destination = |(name, _): &(PathBuf, Vec<u8>)| {
        let path = folder.join(name);
        let parent = path.parent().unwrap_or(folder);
        fs::create_dir_all(parent)
            .map_err(|cause| ProjectError::in_file(parent, format!("cannot be created: {cause}")))?;
        Destination::new(Some(&path), result.inputs.iter().map(PathBuf::as_path))
    };
    let destinations = result.files.iter().map(destination).collect::<Result<Vec<_>, _>>()?;
    destinations
        .iter()
        .zip(&result.files)
        .try_for_each(|(to, (_, bytes))| to.write(|out| out.write_all(bytes)))
}
