//! A message with the source lines that it is about.

use std::io;
use std::ops::Range;

use bitan_frontend::source::{SourceMap, Span};
use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity};
use codespan_reporting::files::{self, Files, SimpleFile};
use codespan_reporting::term::{self, termcolor::WriteColor};

use super::{printable, printable_lines};
use crate::report::Place;

/// How many bytes of a line are shown on each side of a span, and of the span itself.
const MARGIN: usize = 120;
const LONGEST_SPAN: usize = 600;

pub struct Snippet<'a> {
    sources: &'a SourceMap,
    excerpts: Excerpts,
    diagnostic: Diagnostic<usize>,
}

impl<'a> Snippet<'a> {
    pub fn new(sources: &'a SourceMap, severity: Severity, code: Option<&str>, message: &str) -> Self {
        let mut diagnostic = Diagnostic::new(severity).with_message(printable(message));
        diagnostic.code = code.map(String::from);
        Snippet { sources, excerpts: Excerpts(Vec::new()), diagnostic }
    }

    /// The first label is the main one.
    pub fn label(&mut self, span: Span, message: &str) {
        let index = self.excerpts.0.len();
        let style = if index == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
        let (excerpt, range) = Excerpt::new(self.sources, span);
        self.excerpts.0.push(excerpt);
        self.diagnostic.labels.push(Label::new(style, index, range).with_message(printable(message)));
    }

    pub fn note(&mut self, lines: &str) {
        self.diagnostic.notes.push(printable_lines(lines));
    }

    pub fn write(&self, out: &mut dyn WriteColor) -> io::Result<()> {
        term::emit_to_write_style(&mut &mut *out, &term::Config::default(), &self.excerpts, &self.diagnostic)
            .map_err(io::Error::other)
    }
}

/// The lines around one span, made printable and cut to a readable length.
struct Excerpt {
    place: Place,
    lines: SimpleFile<String, String>,
}

impl Excerpt {
    fn new(sources: &SourceMap, span: Span) -> (Excerpt, Range<usize>) {
        let file = sources.file(span.file);
        let text = &file.text;
        let cut = |offset: usize| text.floor_char_boundary(offset);
        let start = cut(span.start as usize);
        let end = cut((span.end as usize).min(start + LONGEST_SPAN)).max(start);
        let before = text[cut(start.saturating_sub(MARGIN))..start].rsplit('\n').next().unwrap_or_default();
        let after = text[end..cut(end + MARGIN)].split('\n').next().unwrap_or_default();
        let [before, inside, after] = [before, &text[start..end], after].map(printable_lines);
        let range = before.len()..before.len() + inside.len();
        let place = Place::new(sources, span);
        (Excerpt { lines: SimpleFile::new(printable(&place.file), before + &inside + &after), place }, range)
    }
}

struct Excerpts(Vec<Excerpt>);

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(self.0[id].lines.name())
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(self.0[id].lines.source())
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, files::Error> {
        self.0[id].lines.line_index((), offset)
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, files::Error> {
        self.0[id].lines.line_range((), line)
    }

    fn line_number(&'a self, id: usize, line: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].place.line as usize + line)
    }

    /// Only asked for the start of the span.
    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.0[id].place.column as usize)
    }
}
