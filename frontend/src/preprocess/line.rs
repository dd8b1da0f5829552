//! `#line`, and the line markers of preprocessed files.

use std::path::Path;
use std::sync::Arc;

use super::constant::code_units;
use super::lex::{Directive, DirectiveKind, escape_saved_bytes};
use super::pp_token::PpToken;
use super::{Outcome, Preprocessor, fail};
use crate::source::{LineMarker, Span, decode};

impl Preprocessor<'_> {
    pub(super) fn set_line(&mut self, directive: &Directive, operands: &[PpToken]) -> Outcome<()> {
        let operands = self.expand_all(operands)?;
        let number = operands.first().and_then(|number| self.text(number).replace('\'', "").parse().ok());
        let Some(presumed_line) = number else {
            return fail(directive.span, "expected a line number in decimal");
        };
        let mut marker = self.marker_after(directive.line_end);
        marker.presumed_line = presumed_line;
        if let [_, name, flags @ ..] = &operands[..] {
            self.budget.spell(self.interner.text(name.text).len(), name.span)?;
            let Some(path) = file_name(self.text(name)) else {
                return fail(name.span, "expected a file name in double quotes after the line number");
            };
            marker.path = path;
            if directive.kind == DirectiveKind::LineMarker {
                marker.is_system = flags.iter().any(|flag| self.text(flag) == "3");
            }
        }
        self.input.frame_mut().markers.push(marker);
        Ok(())
    }

    /// Makes the rest of the current file a system header. As in GCC, the unit's own file cannot be one.
    pub(super) fn mark_system_header(&mut self, pragma: Span) {
        let frame = self.input.frame();
        if frame.inclusion.is_some() && !frame.is_system() {
            let marker = LineMarker { is_system: true, ..self.marker_after(pragma.end) };
            self.input.frame_mut().markers.push(marker);
        }
    }

    /// A marker that changes nothing, for the line after the one that holds `offset`.
    fn marker_after(&self, offset: u32) -> LineMarker {
        let frame = self.input.frame();
        let line = frame.file.line(offset) + 1;
        let path = frame
            .markers
            .last()
            .map_or_else(|| frame.file.path.as_path().into(), |marker| marker.path.clone());
        LineMarker { line, presumed_line: frame.presumed_line(line), path, is_system: frame.is_system() }
    }
}

fn file_name(literal: &str) -> Option<Arc<Path>> {
    let body = escape_saved_bytes(literal.strip_prefix('"')?.strip_suffix('"')?);
    // Generators on Windows often forget to escape the backslashes of a path.
    let units = code_units(&body, true).filter(|units| units.iter().all(|&unit| unit >= u32::from(b' ')));
    let name = units.and_then(|units| decode(units.iter().map(|&unit| unit as u8).collect::<Vec<_>>()).ok());
    Some(Path::new(&name.unwrap_or(body)).into())
}
