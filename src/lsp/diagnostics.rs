//! Alarms, errors and unreachable code as the editor shows them.

use std::path::Path;
use std::sync::Arc;

use bitan_frontend::diagnostic::{self, Severity};
use bitan_frontend::options::Standard;
use bitan_frontend::source::{FileId, FileSystem, SourceFile, SourceMap, Span};
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString,
    Range, Uri,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::documents::{Document, Documents};
use super::positions::Encoding;
use super::suppression::Suppression;
use super::uris;
use crate::project::{Project, ProjectError, paths, read_text};
use crate::report::format::printable_lines;
use crate::report::{Alarm, Certainty, Note, Report};
use crate::session::Stop;

/// A run may have read thousands of inputs; the report of `bitan check` has them all.
const INPUTS_SHOWN: usize = 20;

#[derive(Clone, PartialEq)]
pub struct Finding {
    pub diagnostic: Diagnostic,
    pub suppression: Option<Suppression>,
}

fn plain(range: Range, severity: DiagnosticSeverity, message: &str) -> Finding {
    let (severity, source, message) = (Some(severity), Some("bitan".into()), printable_lines(message));
    Finding {
        diagnostic: Diagnostic { range, severity, source, message, ..Diagnostic::default() },
        suppression: None,
    }
}

/// An error without a place, at the top of a document.
pub fn general_error(document: &Document, message: &str) -> (Uri, Finding) {
    (document.uri.clone(), plain(Range::default(), DiagnosticSeverity::ERROR, message))
}

/// The error in the file that is to blame, and in the document that goes unanalysed because of it.
pub fn project_error(
    error: &ProjectError,
    document: &Document,
    documents: &Documents,
    fs: &dyn FileSystem,
    encoding: Encoding,
) -> Vec<(Uri, Finding)> {
    let help = error.help.as_ref().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
    let blamed = error.file.as_ref().and_then(|path| {
        let sources = SourceMap::default();
        let file = sources.file(sources.add_text(path, &read_text(path, fs).ok()?, false));
        let start = error.position.map_or(0, |position| file.offset(position));
        let range = encoding.range(&file, Span { start, ..file.line_span(file.line(start)) });
        Some((
            documents.uri(path)?,
            plain(range, DiagnosticSeverity::ERROR, &format!("{}{help}", error.message)),
        ))
    });
    blamed.into_iter().chain([general_error(document, &format!("not analysed: {error}{help}"))]).collect()
}

/// Finds the spans of one run in the editor's files.
pub struct Locator<'a> {
    /// Without the bundled headers and other text that no file holds.
    files: FxHashMap<FileId, (Uri, Arc<SourceFile>)>,
    open: FxHashSet<FileId>,
    /// Takes what has no place in a file.
    anchor: &'a Document,
    encoding: Encoding,
}

impl<'a> Locator<'a> {
    pub fn new(
        sources: &SourceMap,
        folder: &Path,
        documents: &Documents,
        anchor: &'a Document,
        encoding: Encoding,
    ) -> Self {
        let mut locator =
            Locator { files: FxHashMap::default(), open: FxHashSet::default(), anchor, encoding };
        for file in sources.files() {
            let path = folder.join(&file.path);
            let uri = match documents.at(&path) {
                Some(document) => {
                    locator.open.insert(file.id);
                    Some(document.uri.clone())
                }
                None => uris::from_path(&paths::normalise(&path)).filter(|_| path.exists()),
            };
            locator.files.extend(uri.map(|uri| (file.id, (uri, file))));
        }
        locator
    }

    /// Whether the run has read the document.
    pub fn has(&self, document: &Document) -> bool {
        self.open.iter().any(|id| self.files[id].0 == document.uri)
    }

    pub fn locate_if_open(&self, span: Span) -> Option<Location> {
        self.open.contains(&span.file).then(|| self.locate(span))?
    }

    fn locate(&self, span: Span) -> Option<Location> {
        let (uri, file) = self.files.get(&span.file)?;
        Some(Location::new(uri.clone(), self.encoding.range(file, span)))
    }

    /// A finding whose own place the editor cannot show stands at the first related place that it can.
    fn finding(
        &self,
        span: Option<Span>,
        severity: DiagnosticSeverity,
        message: &str,
        related: impl IntoIterator<Item = (Span, String)>,
    ) -> (Uri, Finding) {
        let related = related.into_iter().filter_map(|(span, role)| {
            Some(DiagnosticRelatedInformation {
                location: self.locate(span)?,
                message: printable_lines(&role),
            })
        });
        let related: Vec<_> = related.collect();
        let Location { uri, range } = (span.and_then(|span| self.locate(span)))
            .or_else(|| Some(related.first()?.location.clone()))
            .unwrap_or_else(|| Location::new(self.anchor.uri.clone(), Range::default()));
        let mut finding = plain(range, severity, message);
        finding.diagnostic.related_information = Some(related).filter(|related| !related.is_empty());
        (uri, finding)
    }

    pub fn front_end(&self, diagnostic: &diagnostic::Diagnostic) -> (Uri, Finding) {
        let severity = match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Note => DiagnosticSeverity::INFORMATION,
        };
        let message =
            diagnostic.help.iter().fold(diagnostic.message.clone(), |text, help| text + "\nhelp: " + help);
        self.finding(diagnostic.span, severity, &message, diagnostic.related.iter().cloned())
    }

    pub fn stop(&self, stop: &Stop) -> Vec<(Uri, Finding)> {
        match stop {
            Stop::BadInput(diagnostics) => {
                diagnostics.iter().map(|diagnostic| self.front_end(diagnostic)).collect()
            }
            Stop::Internal(message) => vec![general_error(self.anchor, message)],
            Stop::Cancelled => Vec::new(),
        }
    }

    pub fn report(&self, report: &Report, project: &Project) -> Vec<(Uri, Finding)> {
        let has_line_comments = project.units.iter().all(|unit| unit.flags.standard > Standard::C89);
        let mut findings: Vec<_> =
            report.alarms.iter().map(|alarm| self.alarm(alarm, has_line_comments)).collect();
        for (notes, severity, prefix) in [
            (&report.incomplete, DiagnosticSeverity::ERROR, "nothing is proved: "),
            (&report.warnings, DiagnosticSeverity::WARNING, ""),
            (&report.dead_ends, DiagnosticSeverity::INFORMATION, ""),
            (&report.printed, DiagnosticSeverity::INFORMATION, ""),
        ] {
            findings.extend(notes.iter().map(|Note { place, message }| {
                self.finding(
                    place.as_ref().map(|place| place.span),
                    severity,
                    &format!("{prefix}{message}"),
                    [],
                )
            }));
        }
        let functions = report.unreached_functions.iter();
        findings.extend(functions.filter_map(|unreached| {
            self.greyed(unreached.place.span, &format!("`{}` is never called", unreached.function))
        }));
        let statements = merged(report.unreachable_code.iter().map(|place| place.span));
        findings.extend(statements.into_iter().filter_map(|span| self.greyed(span, "this code never runs")));
        findings
    }

    fn alarm(&self, alarm: &Alarm, has_line_comments: bool) -> (Uri, Finding) {
        let (severity, suffix, inputs) = match &alarm.certainty {
            Certainty::Possible => (DiagnosticSeverity::WARNING, "", &[][..]),
            Certainty::Definite => (DiagnosticSeverity::ERROR, " (whenever it is reached)", &[][..]),
            Certainty::Confirmed(inputs) => (DiagnosticSeverity::ERROR, " (confirmed by a run)", &inputs[..]),
        };
        let mut message = alarm.full_message() + suffix;
        let callers = alarm.call_stack.iter();
        let mut related: Vec<_> =
            callers.map(|caller| (caller.place.span, format!("called from `{}`", caller.function))).collect();
        for note in &alarm.notes {
            match note.place.as_ref().filter(|place| self.files.contains_key(&place.span.file)) {
                Some(place) => related.push((place.span, note.message.clone())),
                None => message += &format!("\nnote: {}", note.message),
            }
        }
        related.extend((1..).zip(inputs.iter().take(INPUTS_SHOWN)).map(|(number, input)| {
            (
                input.place.span,
                format!("input {number} of {}: `{}` is {}", inputs.len(), input.source, input.value),
            )
        }));
        let span = alarm.place.span;
        let (uri, mut finding) = self.finding(Some(span), severity, &message, related);
        finding.diagnostic.code = Some(NumberOrString::String(alarm.kind.name().into()));
        finding.suppression = (self.files.get(&span.file))
            .map(|(_, file)| Suppression::new(alarm.kind, file, span, self.encoding, has_line_comments));
        (uri, finding)
    }

    fn greyed(&self, span: Span, message: &str) -> Option<(Uri, Finding)> {
        let Location { uri, range } = self.locate(span)?;
        let mut finding = plain(range, DiagnosticSeverity::HINT, message);
        finding.diagnostic.code = Some(NumberOrString::String("unreachable".into()));
        finding.diagnostic.tags = Some(vec![DiagnosticTag::UNNECESSARY]);
        Some((uri, finding))
    }
}

/// Joins the spans that overlap; they come in the order of the text.
fn merged(spans: impl Iterator<Item = Span>) -> Vec<Span> {
    let mut merged: Vec<Span> = Vec::new();
    for span in spans {
        match merged.last_mut() {
            Some(last) if last.file == span.file && (last.start..=last.end).contains(&span.start) => {
                *last = last.to(span);
            }
            _ => merged.push(span),
        }
    }
    merged
}
