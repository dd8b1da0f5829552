//! Comments addressed to bitan: `// bitan: VERB(ARGUMENTS) reason`.
//!
//! A mark after code covers its line, and one on a line of its own covers the next line of code. Where that line
//! is part of a function's head, the mark covers the function.

use std::ops::Range;

use bitan_frontend::source::{FileId, Span};

use super::comments::{comments, without_comments};
use super::{Note, Place};
use crate::project::parse;
use crate::session::Session;

const PREFIX: &str = "bitan:";

/// Every verb that some command understands.
const VERBS: &[&str] = &["allow", "wraps"];

#[derive(Clone, Debug)]
pub struct Mark {
    /// Of the comment.
    pub place: Place,
    pub verb: String,
    pub arguments: Vec<String>,
    pub reason: String,
    scope: Span,
}

impl Mark {
    /// Whether the code at `span` starts in the marked line or function.
    pub fn covers(&self, span: Span) -> bool {
        span.file == self.scope.file && (self.scope.start..self.scope.end).contains(&span.start)
    }
}

/// The marks outside system headers by place, and a note for each that is malformed.
pub fn scan(session: &Session) -> (Vec<Mark>, Vec<Note>) {
    let (mut marks, mut malformed) = (Vec::new(), Vec::new());
    for file in session.sources.files() {
        if file.is_system || !file.text.contains(PREFIX) {
            continue;
        }
        let code = without_comments(&file.text);
        for comment in comments(&file.text) {
            let Some(words) = addressed_to_bitan(&file.text[comment.clone()]) else { continue };
            let place = Place::new(session.sources, span(file.id, comment.clone()));
            match split(words) {
                Ok((verb, arguments, reason)) => {
                    let line = span(file.id, marked_line(&code, comment));
                    marks.push(Mark {
                        place,
                        verb,
                        arguments,
                        reason,
                        scope: widen_to_function(session, line),
                    });
                }
                Err(cause) => malformed.push(Note::at(place, format!("this comment is ignored: {cause}"))),
            }
        }
    }
    marks.sort_by(|a, b| a.place.cmp(&b.place));
    (marks, malformed)
}

fn span(file: FileId, range: Range<usize>) -> Span {
    Span { file, start: range.start as u32, end: range.end as u32 }
}

fn addressed_to_bitan(comment: &str) -> Option<&str> {
    let inside = comment.strip_suffix("*/").unwrap_or(comment);
    inside
        .trim_start_matches(|c: char| matches!(c, '/' | '*' | '!') || c.is_whitespace())
        .strip_prefix(PREFIX)
}

/// The verb, its arguments and the reason.
fn split(words: &str) -> Result<(String, Vec<String>, String), String> {
    let words = words.trim();
    let (verb, rest) =
        words.split_at(words.find(|c: char| !c.is_alphanumeric() && c != '-').unwrap_or(words.len()));
    if !VERBS.contains(&verb) {
        return Err(parse::unknown("word", verb, VERBS.iter().copied()));
    }
    let (list, reason) = match rest.trim_start().strip_prefix('(') {
        Some(rest) => rest.split_once(')').ok_or("its `(` is never closed")?,
        None => ("", rest),
    };
    let reason = reason.trim_start_matches([':', '-', ' ']).split_whitespace().collect::<Vec<_>>().join(" ");
    if reason.is_empty() {
        return Err("it gives no reason".into());
    }
    let arguments = list.split(',').map(str::trim).filter(|argument| !argument.is_empty()).map(String::from);
    Ok((verb.to_owned(), arguments.collect(), reason))
}

fn marked_line(code: &[u8], comment: Range<usize>) -> Range<usize> {
    let line_at = |at: usize| {
        let start = code[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1);
        start..code[at..].iter().position(|&byte| byte == b'\n').map_or(code.len(), |length| at + length)
    };
    let own = line_at(comment.start);
    if !code[own.start..comment.start].trim_ascii().is_empty() {
        return own;
    }
    line_at(code.len() - code[comment.end..].trim_ascii_start().len())
}

fn widen_to_function(session: &Session, line: Span) -> Span {
    let definitions = session
        .program
        .functions
        .iter()
        .filter_map(|function| Some((function.span, function.body.as_ref()?.span)));
    definitions
        .filter(|(name, whole)| whole.file == line.file && whole.start < line.end && line.start <= name.start)
        .fold(line, |scope, (_, whole)| scope.to(whole))
}
