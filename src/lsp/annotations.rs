//! Values on hover, and inlay hints at wraps.

use lsp_types::{
    Hover, HoverContents, InlayHint, InlayHintLabel, InlayHintTooltip, MarkupContent, MarkupKind, Position,
    Range,
};

use super::capabilities::Client;
use super::documents::Document;
use crate::analysis::WatchedValue;
use crate::report::audit::{AuditReport, Verdict, WrapSite};
use crate::report::format::printable;

#[derive(Clone)]
pub struct ValueAt {
    pub range: Range,
    pub value: WatchedValue,
}

/// The values of the innermost expression under the cursor. A macro or a `++` has several in one place.
pub fn hover(values: &[ValueAt], position: Position, document: &Document, client: Client) -> Option<Hover> {
    let around = values.iter().filter(|at| (at.range.start..at.range.end).contains(&position));
    let range = around.clone().min_by_key(|at| at.value.span.end - at.value.span.start)?.range;
    let [start, end] =
        [range.start, range.end].map(|position| client.encoding.offset(&document.text, position));
    let expression = abridged(&document.text[start..end]);
    let mut parts: Vec<_> =
        around.filter(|at| at.range == range).map(|at| describe(&expression, &at.value)).collect();
    parts.dedup();
    let text = parts.join("\n");
    let contents = if client.shows_markdown {
        // A fence is closed only by a run of backticks that is as long.
        let fence = "`".repeat(text.split(|c| c != '`').map(str::len).fold(2, usize::max) + 1);
        MarkupContent { kind: MarkupKind::Markdown, value: format!("{fence}text\n{text}\n{fence}") }
    } else {
        MarkupContent { kind: MarkupKind::PlainText, value: text }
    };
    Some(Hover { contents: HoverContents::Markup(contents), range: Some(range) })
}

/// On one short line.
fn abridged(code: &str) -> String {
    const LONGEST: usize = 60;
    let line = code.split_whitespace().collect::<Vec<_>>().join(" ");
    line.char_indices().nth(LONGEST).map(|(end, _)| format!("{}...", &line[..end])).unwrap_or(line)
}

fn describe(expression: &str, value: &WatchedValue) -> String {
    let bits = value.bits.as_deref().filter(|bits| bits.contains(['0', '1']));
    let lines = [
        Some(format!("{expression}: {}", value.text)),
        bits.map(|bits| format!("bits: {}", in_bytes(bits))),
        value.synthesis.as_ref().map(|synthesis| format!("from: {synthesis}")),
    ];
    lines.iter().flatten().map(|line| printable(line)).collect::<Vec<_>>().join("\n")
}

fn in_bytes(bits: &str) -> String {
    bits.as_bytes().rchunks(8).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ")
}

/// `None` for a site that never wraps.
pub fn hint(report: &AuditReport, site: &WrapSite, position: Position) -> Option<InlayHint> {
    let chain = report.chain_of(site)?;
    let label = match site.verdict {
        Verdict::Never => return None,
        Verdict::Cancelled => "wrap cancelled",
        Verdict::Escapes if chain.on_purpose.is_some() => "wraps on purpose",
        Verdict::Escapes => "wrap escapes",
    };
    Some(InlayHint {
        position,
        label: InlayHintLabel::String(label.into()),
        tooltip: Some(InlayHintTooltip::String(printable(&chain.message))),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    })
}

pub fn look_alike(a: &InlayHint, b: &InlayHint) -> bool {
    let is_same_label =
        matches!((&a.label, &b.label), (InlayHintLabel::String(a), InlayHintLabel::String(b)) if a == b);
    a.position == b.position && is_same_label
}
