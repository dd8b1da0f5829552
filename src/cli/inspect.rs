//! `bitan values` and `bitan ir`.

use std::path::Path;

use bitan_frontend::ir;
use bitan_frontend::source::Span;

use super::arguments::{IrArguments, ValuesArguments, file_and_line};
use super::context::Context;
use super::{Exit, stack};
use crate::analysis::{Settings, Watch};
use crate::project::{Format, Options, ProjectError, parse, paths};
use crate::report::ValuesReport;
use crate::report::format::{human, json, printable_lines};
use crate::session::{Session, Stop};

pub fn ir(arguments: IrArguments) -> Result<Exit, ProjectError> {
    let context = Context::new(arguments.input, Options::default())?;
    let destination = context.destination(arguments.output.as_deref())?;
    context.run(
        |session, _| Ok(ir::print(&session.program, session.sources)),
        |_, text| {
            destination.write(|out| out.write_all(printable_lines(&text).as_bytes())).map(|()| Exit::Clean)
        },
    )
}

pub fn values(arguments: ValuesArguments) -> Result<Exit, ProjectError> {
    match &arguments.input.files[..] {
        [file] if stack::is_program(file) => return stack::values(&file.clone(), arguments),
        _ if arguments.all => {
            return Err(ProjectError::new("`--all` needs one ELF file; for C files, give `--at FILE:LINE`"));
        }
        _ => {}
    }
    let place = arguments.at.unwrap_or_default();
    let (file, line) = file_and_line(&place).map_err(|cause| {
        ProjectError::new(format!("invalid value '{place}' for '--at <FILE:LINE>': {cause}"))
    })?;
    let rest = Options { default_file: Some(file.clone()), ..arguments.analysis.options() };
    let context = Context::new(arguments.input, rest)?;
    let destination = context.destination(arguments.output.as_deref())?;
    let settings = context.settings();
    context.run(
        |session, monitor| {
            let span = find_line(session, &file, line).map_err(Stop::bad_input)?;
            let outcome = session.analyse(&Settings { watch: Watch::Before(span), ..settings }, monitor)?;
            Ok((outcome.stats.clone(), ValuesReport::new(session.sources, span, outcome)))
        },
        |context, (stats, report)| {
            destination.write(|out| match arguments.format {
                Some(Format::Json) => json::values(out, &report),
                _ => human::values(out, &report, &context.sources),
            })?;
            context.print_stats(&stats);
            Ok(if report.incomplete.is_empty() { Exit::Clean } else { Exit::Incomplete })
        },
    )
}

/// `wanted` is a path, or the end of just one of the program's paths.
fn find_line(session: &Session, wanted: &Path, line: u32) -> Result<Span, String> {
    let absolute = |path: &Path| paths::absolute(&session.project.folder, path);
    let mut files: Vec<_> = session.sources.files().into_iter().filter(|file| !file.is_system).collect();
    files.sort_by(|a, b| a.path.cmp(&b.path));
    let mut matching: Vec<_> =
        files.iter().filter(|file| absolute(&file.path) == absolute(wanted)).take(1).collect();
    if matching.is_empty() {
        matching.extend(files.iter().filter(|file| absolute(&file.path).ends_with(wanted)));
    }
    let name = wanted.display();
    let file = match matching[..] {
        [only] => only,
        [] => {
            let near = parse::nearest(&name.to_string(), files.iter().filter_map(|file| file.path.to_str()));
            let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
            return Err(format!("`--at` names {name}, which is not part of the program{hint}"));
        }
        [first, second, ..] => {
            return Err(format!(
                "`--at {name}` could be {} or {}",
                first.path.display(),
                second.path.display()
            ));
        }
    };
    if line > file.line_count() {
        return Err(format!("{name} has no line {line}"));
    }
    let span = file.line_span(line);
    let overlaps = |body: &ir::Body| {
        body.span.file == span.file && body.span.start < span.end && span.start < body.span.end
    };
    if session.program.functions.iter().filter_map(|function| function.body.as_deref()).any(overlaps) {
        Ok(span)
    } else {
        Err(format!("{name}:{line} is not inside a function"))
    }
}
