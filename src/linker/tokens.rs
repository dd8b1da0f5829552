//! The words and signs of a linker script.

/// What is wrong with a script, and at which byte.
pub type Flaw = (usize, String);

/// GNU ld cuts text differently in the two: `*(.text*)` has one name, and `a*b` has two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lexing {
    Patterns,
    Expressions,
}

const SIGNS: [&str; 16] =
    ["<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=", "/=", "&=", "|="];

#[derive(Clone)]
pub struct Tokens<'t> {
    text: &'t str,
    pub position: usize,
}

impl<'t> Tokens<'t> {
    pub fn new(text: &'t str) -> Self {
        Tokens { text, position: 0 }
    }

    /// Skips comments too, and the lines that a preprocessor has left.
    fn skip_space(&mut self) -> &'t str {
        loop {
            let rest = self.text[self.position..].trim_start();
            self.position = self.text.len() - rest.len();
            let end = match rest {
                _ if rest.starts_with("/*") => "*/",
                _ if rest.starts_with('#') || rest.starts_with("//") => "\n",
                _ => return rest,
            };
            let start = 1 + usize::from(rest.starts_with('/'));
            self.position += rest[start..].find(end).map_or(rest.len(), |at| start + at + end.len());
        }
    }

    /// Empty at the end of the text.
    pub fn next(&mut self, lexing: Lexing) -> &'t str {
        let rest = self.skip_space();
        let others = if lexing == Lexing::Patterns { "_.$*?[]-/\\~+" } else { "_.$" };
        let word = rest.find(|c: char| !c.is_alphanumeric() && !others.contains(c)).unwrap_or(rest.len());
        let length = match (SIGNS.iter().find(|sign| rest.starts_with(**sign)), rest.chars().next()) {
            (Some(sign), _) => sign.len(),
            (_, Some('"')) => rest[1..].find('"').map_or(rest.len(), |at| at + 2),
            (_, Some(first)) => rest[..word].find("/*").unwrap_or(word).max(first.len_utf8()),
            (_, None) => 0,
        };
        self.position += length;
        match rest[..length].trim_matches('"') {
            "" => &rest[..length],
            bare => bare,
        }
    }

    pub fn peek(&self, lexing: Lexing) -> &'t str {
        self.clone().next(lexing)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek(Lexing::Expressions) == token;
        if is_next {
            self.next(Lexing::Expressions);
        }
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Flaw> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&mut self, what: &str) -> Flaw {
        self.skip_space();
        match self.peek(Lexing::Expressions) {
            "" => (self.position, format!("the script ends where {what} is expected")),
            found => (self.position, format!("{what} is expected here, not `{found}`")),
        }
    }

    /// The tokens within the brackets that come next, inner brackets included.
    pub fn group(&mut self, open: &str, close: &str) -> Result<Vec<&'t str>, Flaw> {
        self.expect(open)?;
        let (mut depth, mut tokens) = (1, Vec::new());
        loop {
            let token = self.next(Lexing::Patterns);
            depth += i32::from(token == open) - i32::from(token == close);
            match token {
                "" => return Err(self.expected(&format!("`{close}`"))),
                _ if depth == 0 => return Ok(tokens),
                _ => tokens.push(token),
            }
        }
    }
}
