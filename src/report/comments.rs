//! Finds the comments in C text.

use std::ops::Range;

/// The byte range of each comment, with its delimiters.
pub fn comments(text: &str) -> Vec<Range<usize>> {
    let bytes = text.as_bytes();
    let mut found = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let end = match bytes[at..] {
            [b'/', b'/', ..] => line_end(bytes, at),
            [b'/', b'*', ..] => text[at + 2..].find("*/").map_or(bytes.len(), |length| at + length + 4),
            [b'"' | b'\'', ..] => {
                at = literal_end(bytes, at);
                continue;
            }
            _ => {
                let rest = &bytes[at + 1..];
                at += 1 + memchr::memchr3(b'/', b'"', b'\'', rest).unwrap_or(rest.len());
                continue;
            }
        };
        found.push(at..end);
        at = end;
    }
    found
}

/// The text with blanks in place of its comments; offsets and line breaks stay where they were.
pub fn without_comments(text: &str) -> Vec<u8> {
    let mut code = text.as_bytes().to_vec();
    for comment in comments(text) {
        code[comment].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    }
    code
}

/// The first line break from `from` on that no backslash splices.
fn line_end(bytes: &[u8], from: usize) -> usize {
    (from..bytes.len()).find(|&at| bytes[at] == b'\n' && !bytes[..at].ends_with(b"\\")).unwrap_or(bytes.len())
}

/// A quote that its line does not close, as in `#error don't` or `1'000`, opens nothing.
fn literal_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' => at += 2,
            b'\n' => break,
            _ if byte == bytes[start] => return at + 1,
            _ => at += 1,
        }
    }
    start + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(text: &str) -> Vec<&str> {
        comments(text).into_iter().map(|range| &text[range]).collect()
    }

    #[test]
    fn literals_hide_comment_marks() {
        assert_eq!(texts(r#"a = "// no \" /* no"; c = '"'; /* é */ b; // yes"#), ["/* é */", "// yes"]);
    }

    #[test]
    fn a_lone_quote_hides_nothing() {
        assert_eq!(texts("n = 1'000; // one\nm = 'x'; // two"), ["// one", "// two"]);
    }

    #[test]
    fn splices_and_the_end_of_the_text_bound_comments() {
        assert_eq!(texts("// a \\\nb\nc /*/ open"), ["// a \\\nb", "/*/ open"]);
    }
}
