//! The code action that writes `// bitan: allow(KIND) reason`.

use bitan_frontend::source::{SourceFile, Span};
use lsp_types::{CodeAction, CodeActionKind, Range, TextEdit, WorkspaceEdit};

use super::diagnostics::Finding;
use super::documents::Document;
use super::positions::Encoding;
use crate::analysis::AlarmKind;

const REASON: &str = "TODO: say why this is safe";

#[derive(Clone, PartialEq)]
pub struct Suppression {
    kind: AlarmKind,
    edit: TextEdit,
}

impl Suppression {
    /// A comment on a new line above the alarm. Where a line cannot be added, because the alarm's line continues
    /// the one before or starts inside a comment, it goes right before the alarm.
    pub fn new(
        kind: AlarmKind,
        file: &SourceFile,
        alarm: Span,
        encoding: Encoding,
        has_line_comments: bool,
    ) -> Self {
        let words = format!("bitan: allow({}) {REASON}", kind.name());
        let line = file.line_span(file.line(alarm.start));
        let (above, before) =
            (&file.text[..line.start as usize], file.slice(Span { end: alarm.start, ..line }));
        let indent = &before[..before.len() - before.trim_start().len()];
        let (offset, text) = if above.ends_with("\\\n") || before.contains("*/") {
            (alarm.start, format!("/* {words} */ "))
        } else if has_line_comments {
            (line.start, format!("{indent}// {words}\n"))
        } else {
            (line.start, format!("{indent}/* {words} */\n"))
        };
        let position = encoding.position(file, offset);
        Suppression { kind, edit: TextEdit::new(Range::new(position, position), text) }
    }
}

/// One action for each kind of alarm on the lines of `range`.
pub fn actions(findings: &[Finding], range: Range, document: &Document) -> Vec<CodeAction> {
    let line_end = if document.text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut offered = Vec::new();
    let mut actions = Vec::new();
    for Finding { diagnostic, suppression } in findings {
        let Some(suppression @ Suppression { kind, edit }) = suppression else { continue };
        let is_near =
            diagnostic.range.start.line <= range.end.line && range.start.line <= diagnostic.range.end.line;
        if is_near && !offered.contains(&suppression) {
            offered.push(suppression);
            let edit = TextEdit::new(edit.range, edit.new_text.replace('\n', line_end));
            actions.push(CodeAction {
                title: format!("Allow `{}` on this line", kind.name()),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic.clone()]),
                edit: Some(WorkspaceEdit::new([(document.uri.clone(), vec![edit])].into())),
                ..CodeAction::default()
            });
        }
    }
    actions
}
