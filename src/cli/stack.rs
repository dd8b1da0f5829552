//! `bitan stack`, and `bitan values` on an ELF file.

use std::io::Read;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use bitan_frontend::source::Disk;
use bitan_machine::{Baseline, Image, Settings};
use clap::Args;
use clap::builder::PossibleValuesParser;

use super::Exit;
use super::arguments::{ValuesArguments, choices};
use super::output::{self, Destination};
use crate::project::{Format, ProjectError, find_config, paths, read_config, read_text};

pub const EXIT_STATUS: &str = "Exit status:
  0  Every stack is bounded and fits
  1  A stack is unbounded, may not fit, or has grown since the baseline
  2  The input or the command line is wrong
  3  A jump or a change of the stack pointer was not resolved, and no bound is claimed";

#[derive(Args)]
pub struct StackArguments {
    /// The linked program
    #[arg(value_name = "FILE.elf")]
    file: PathBuf,
    /// The size of the main stack [default: the room between it and the data]
    #[arg(long, value_name = "BYTES")]
    limit: Option<NonZeroU64>,
    /// A function that runs on a stack of its own, and the size of that
    #[arg(long, value_name = "FUNCTION=BYTES", value_parser = task)]
    task: Vec<(String, u64)>,
    /// Show how the bounds differ from this earlier JSON report, and fail if one has grown
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// The form of the report [default: human]
    #[arg(long, value_parser = choices(&[("human", Format::Human), ("json", Format::Json), ("html", Format::Html)]))]
    format: Option<Format>,
    /// Write to FILE, replacing it only once the report is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Use this file rather than the nearest `bitan.toml`
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Read no `bitan.toml`
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
    /// Analyse without this abstract domain
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = PossibleValuesParser::new(bitan_machine::DOMAINS))]
    disable_domain: Vec<String>,
    /// Print counts of the work done
    #[arg(long)]
    stats: bool,
}

fn task(text: &str) -> Result<(String, u64), &'static str> {
    let parts = text.rsplit_once('=').and_then(|(name, bytes)| Some((name.to_owned(), bytes.parse().ok()?)));
    parts.ok_or("write a function and a number of bytes, as in blink_task=512")
}

pub fn run(arguments: StackArguments) -> Result<Exit, ProjectError> {
    let mut settings = settings(arguments.config.as_deref(), arguments.no_config, arguments.disable_domain)?;
    settings.annotations.limit = arguments.limit.map(u64::from).or(settings.annotations.limit);
    settings.annotations.tasks.extend(arguments.task);
    let baseline = arguments.baseline.map(|path| {
        Baseline::parse(&read_text(&path, &Disk)?).map_err(|cause| ProjectError::in_file(&path, cause))
    });
    let (baseline, file) = (baseline.transpose()?, arguments.file.as_path());
    let destination = Destination::new(arguments.output.as_deref(), [file].into_iter())?;
    let mut report = bitan_machine::stack(&read_image(file)?, &settings)
        .map_err(|cause| ProjectError::in_file(file, cause))?;
    if let Some(baseline) = baseline {
        baseline.apply(&mut report);
    }
    let text = match arguments.format {
        Some(Format::Json) => report.to_json(),
        Some(Format::Html) => report.to_html(&file.file_name().unwrap_or_default().to_string_lossy()),
        _ => report.to_text(),
    };
    destination.write(|out| out.write_all(text.as_bytes()))?;
    if arguments.output.is_some() {
        output::say(&report.headline());
    }
    for (name, count) in report.stats.iter().filter(|_| arguments.stats) {
        output::say(&format!("{count:>14}  {name}"));
    }
    Ok(match (report.complete, report.passes()) {
        (false, _) => Exit::Incomplete,
        (true, false) => Exit::Findings,
        (true, true) => Exit::Clean,
    })
}

/// Whether a file is meant as a linked program, so that a damaged one is not read as C.
pub fn is_program(path: &Path) -> bool {
    let mut start = [0; 4];
    let has_magic = path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && Image::is_elf(&start);
    has_magic
        || path.extension().is_some_and(|extension| {
            extension.eq_ignore_ascii_case("elf") || extension.eq_ignore_ascii_case("axf")
        })
}

pub fn values(file: &Path, arguments: ValuesArguments) -> Result<Exit, ProjectError> {
    let ValuesArguments { at, format, output, input, analysis, .. } = arguments;
    let settings = settings(input.config.as_deref(), input.no_config, analysis.options().disabled_domains)?;
    let destination = Destination::new(output.as_deref(), [file].into_iter())?;
    let report = bitan_machine::values(&read_image(file)?, &settings, at.as_deref())
        .map_err(|cause| ProjectError::in_file(file, cause))?;
    if let Some(place) = at.filter(|_| report.is_empty()) {
        return Err(ProjectError::in_file(file, format!("no instruction starts at `{place}`"))
            .with_help("`--all` lists the instructions"));
    }
    let text = if format == Some(Format::Json) { report.to_json() } else { report.to_text() };
    destination.write(|out| out.write_all(text.as_bytes()))?;
    Ok(if report.complete { Exit::Clean } else { Exit::Incomplete })
}

pub fn read_image(path: &Path) -> Result<Image, ProjectError> {
    let refuse = |cause: String| ProjectError::in_file(path, format!("cannot be read: {cause}"));
    if std::fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(refuse("it is not a regular file".into()));
    }
    Image::parse(&std::fs::read(path).map_err(|cause| refuse(cause.to_string()))?).map_err(refuse)
}

/// Of `bitan.toml`, only the table `stack` is about the binary.
fn settings(
    config: Option<&Path>,
    no_config: bool,
    disabled_domains: Vec<String>,
) -> Result<Settings, ProjectError> {
    let folder = std::env::current_dir()
        .map_err(|cause| ProjectError::new(format!("the current folder cannot be read: {cause}")))?;
    let config = match config {
        Some(path) => Some(paths::absolute(&folder, path)),
        None if no_config => None,
        None => find_config(&folder, &Disk),
    };
    let shortened = |error: ProjectError| ProjectError {
        file: error.file.map(|path| paths::shorten(&path, &folder, &folder)),
        ..error
    };
    let options = config.map(|path| read_config(&path, &Disk)).transpose().map_err(shortened)?;
    let annotations = options.and_then(|options| options.stack).unwrap_or_default();
    Ok(Settings { annotations, disabled_domains, ..Settings::default() })
}
