//! `bitan check`.

use bitan_frontend::source::Disk;
use codespan_reporting::diagnostic::Severity;

use super::arguments::CheckArguments;
use super::context::Context;
use super::{Exit, output, stack, stack_check};
use crate::analysis::AlarmKind;
use crate::project::{Format, Options, ProjectError};
use crate::report::format::{human, json, sarif, short};
use crate::report::{Baseline, html};

pub fn run(arguments: CheckArguments) -> Result<Exit, ProjectError> {
    let rest = Options { baseline: arguments.baseline, ..arguments.analysis.options() };
    let context = Context::new(arguments.input, rest.then(arguments.report.options()))?;
    let baseline = context.options.baseline.as_ref().map(|path| Baseline::read(path, &Disk)).transpose()?;
    let destination = context.destination(context.options.output.as_deref())?;
    let settings = context.report_settings();
    let image = arguments.elf.as_deref().map(stack::read_image).transpose()?;
    let annotations = context.options.stack.clone().unwrap_or_default();
    context.run(
        |session, monitor| {
            let (report, outcome) = match image.filter(|_| settings.checks.contains(AlarmKind::StackOverflow))
            {
                Some(image) => stack_check::run(session, &settings, monitor, &image, annotations)?,
                None => session.check(&settings, monitor)?,
            };
            Ok((report, html::Evidence::new(session, outcome)))
        },
        |context @ Context { options, project, sources, .. }, (mut report, evidence)| {
            if let Some(baseline) = baseline {
                baseline.apply(&mut report);
            }
            let format = options.format.unwrap_or_default();
            destination.write(|out| match format {
                Format::Human => human::report(out, &report, sources),
                Format::Short => short::report(out, &report),
                Format::Json => json::report(out, &report, options.stats),
                Format::Sarif => sarif::report(out, &report, project),
                Format::Html => html::check(out, &report, &evidence, sources),
            })?;
            // Whoever watches the terminal should learn what the report there does not tell.
            if format != Format::Human || options.output.is_some() {
                output::to_stderr(|out| {
                    human::notes(out, Severity::Warning, &report.warnings, sources)?;
                    human::notes(out, Severity::Error, &report.incomplete, sources)
                });
            }
            if options.output.is_some() {
                output::say(&human::headline(&report));
            }
            context.print_stats(&report.stats);
            context.print_costs(&report.costs);
            Ok(match (report.is_complete(), report.alarms.is_empty()) {
                (false, _) => Exit::Incomplete,
                (true, false) => Exit::Findings,
                (true, true) => Exit::Clean,
            })
        },
    )
}
