//! `bitan audit`.

use clap::Args;
use codespan_reporting::diagnostic::Severity;

use super::arguments::{AnalysisArguments, InputArguments, ReportArguments, choices};
use super::context::Context;
use super::{Exit, output};
use crate::project::{Format, ProjectError};
use crate::report::audit::Verdict;
use crate::report::format::audit::{human, json, sarif, short};
use crate::report::format::human::notes;
use crate::report::html;

pub const EXIT_STATUS: &str = "Exit status:
  0  No wrap escapes
  1  At least one may escape
  2  The input or the command line is wrong
  3  The analysis is incomplete, and no proof is claimed";

const VERDICTS: &[(&str, Verdict)] =
    &[("escapes", Verdict::Escapes), ("cancelled", Verdict::Cancelled), ("never", Verdict::Never)];

#[derive(Args)]
pub struct AuditArguments {
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    analysis: AnalysisArguments,
    #[command(flatten)]
    report: ReportArguments,
    /// List the sites with this verdict or a worse one, in the human and short forms
    #[arg(long, value_name = "VERDICT", default_value = "cancelled", value_parser = choices(VERDICTS))]
    show: Verdict,
}

pub fn run(arguments: AuditArguments) -> Result<Exit, ProjectError> {
    let context =
        Context::new(arguments.input, arguments.analysis.options().then(arguments.report.options()))?;
    let destination = context.destination(context.options.output.as_deref())?;
    let settings = context.report_settings();
    context.run(
        |session, monitor| session.audit(&settings, monitor),
        |context @ Context { options, project, sources, .. }, report| {
            let format = options.format.unwrap_or_default();
            destination.write(|out| match format {
                Format::Human => human::report(out, &report, arguments.show, sources),
                Format::Short => short::report(out, &report, arguments.show),
                Format::Json => json::report(out, &report, options.stats),
                Format::Sarif => sarif::report(out, &report, project),
                Format::Html => html::audit(out, &report, sources),
            })?;
            if format != Format::Human || options.output.is_some() {
                output::to_stderr(|out| {
                    notes(out, Severity::Warning, &report.warnings, sources)?;
                    notes(out, Severity::Error, &report.incomplete, sources)
                });
            }
            if options.output.is_some() {
                output::say(&human::headline(&report));
            }
            context.print_stats(&report.stats);
            Ok(match (report.is_complete(), report.totals.escapes) {
                (false, _) => Exit::Incomplete,
                (true, 0) => Exit::Clean,
                (true, _) => Exit::Findings,
            })
        },
    )
}
