//! Byte offsets, and the lines and columns of the protocol.

use bitan_frontend::source::{SourceFile, Span};
use lsp_types::{Position, Range};

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    fn width(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
        }
    }

    /// In the file as it stands: an editor does not follow `#line`.
    pub fn position(self, file: &SourceFile, offset: u32) -> Position {
        let line = file.line(offset);
        let before =
            &file.text[file.line_span(line).start as usize..file.text.floor_char_boundary(offset as usize)];
        let column = match self {
            Encoding::Utf16 if !before.is_ascii() => before.encode_utf16().count(),
            _ => before.len(),
        };
        Position::new(line - 1, column as u32)
    }

    pub fn range(self, file: &SourceFile, span: Span) -> Range {
        Range::new(self.position(file, span.start), self.position(file, span.end))
    }

    /// The offset in an editor's text, whose lines end in `\n`, `\r\n` or `\r`. A position past the end of its
    /// line, or of the text, gives that end.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let mut rest = text;
        for _ in 0..position.line {
            let Some(end) = rest.find(['\n', '\r']) else { return text.len() };
            rest = rest[end..].strip_prefix("\r\n").unwrap_or(&rest[end + 1..]);
        }
        let mut column = 0;
        let within = rest.find(|character| {
            column += self.width(character);
            column > position.character as usize || matches!(character, '\n' | '\r')
        });
        text.len() - rest.len() + within.unwrap_or(rest.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_follow_line_ends_and_the_encoding() {
        let text = "a\r\n😀é\rb\nc";
        let rest =
            |encoding: Encoding, line, column| &text[encoding.offset(text, Position::new(line, column))..];
        assert_eq!(rest(Encoding::Utf16, 1, 2), "é\rb\nc");
        assert_eq!(rest(Encoding::Utf8, 1, 4), "é\rb\nc");
        assert_eq!(rest(Encoding::Utf16, 1, 1), "😀é\rb\nc");
        assert_eq!(rest(Encoding::Utf16, 2, 99), "\nc");
        assert_eq!(rest(Encoding::Utf16, 3, 0), "c");
        assert_eq!(rest(Encoding::Utf16, u32::MAX, 0), "");
    }
}
