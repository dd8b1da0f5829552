//! Translation phases 1 and 2: trigraphs are replaced and spliced lines joined.

use std::borrow::Cow;

/// Text without trigraphs and splices, and the way back to offsets in the file.
pub(super) struct Joined<'a> {
    pub text: Cow<'a, str>,
    /// Each is a key and the bytes removed so far. The key is twice the offset in `text`, plus one for a
    /// splice: a token that ends at a splice stops before it, but one that ends in a trigraph covers it.
    shifts: Vec<(usize, usize)>,
}

impl<'a> Joined<'a> {
    pub fn new(source: &'a str, trigraphs: bool) -> Self {
        let mut suspects: Vec<usize> = source.match_indices('\\').map(|(at, _)| at).collect();
        if trigraphs {
            suspects.extend(source.match_indices('?').map(|(at, _)| at));
            suspects.sort_unstable();
        }
        let (mut text, mut shifts, mut copied) = (String::new(), Vec::new(), 0);
        for at in suspects {
            let (character, width) = match source.as_bytes()[at..] {
                [b'\\', ..] => ('\\', 1),
                [b'?', b'?', third, ..] if let Some(character) = trigraph(third) => (character, 3),
                _ => continue,
            };
            // Compilers allow blanks between the backslash and the line end.
            let rest = source[at + width..].trim_start_matches([' ', '\t']);
            let is_splice = character == '\\' && rest.starts_with('\n');
            if !is_splice && width == 1 {
                continue;
            }
            text.push_str(&source[copied..at]);
            if is_splice {
                copied = source.len() - rest.len() + 1;
            } else {
                text.push(character);
                copied = at + width;
            }
            shifts.push((2 * text.len() + usize::from(is_splice), copied - text.len()));
        }
        if shifts.is_empty() {
            return Joined { text: Cow::Borrowed(source), shifts };
        }
        text.push_str(&source[copied..]);
        Joined { text: Cow::Owned(text), shifts }
    }

    pub fn offsets(&self) -> Offsets<'_> {
        Offsets { ahead: &self.shifts, shift: 0 }
    }
}

fn trigraph(third: u8) -> Option<char> {
    let index = b"=/'()!<>-".iter().position(|&byte| byte == third)?;
    Some(b"#\\^[]|{}~"[index].into())
}

/// Maps offsets in joined text to offsets in the file. They must come in order.
#[derive(Clone)]
pub(super) struct Offsets<'a> {
    ahead: &'a [(usize, usize)],
    shift: usize,
}

impl Offsets<'_> {
    pub fn start(&mut self, offset: usize) -> u32 {
        self.advance(2 * offset + 1, offset)
    }

    pub fn end(&mut self, offset: usize) -> u32 {
        self.advance(2 * offset, offset)
    }

    fn advance(&mut self, key: usize, offset: usize) -> u32 {
        while let [(next, shift), rest @ ..] = self.ahead
            && *next <= key
        {
            (self.ahead, self.shift) = (rest, *shift);
        }
        (offset + self.shift) as u32
    }
}
