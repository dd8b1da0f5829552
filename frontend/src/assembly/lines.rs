//! From lines of text to statements: comments go, labels are set apart, and macros are expanded.

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::{SourceMap, Span};
use crate::target::Target;
use crate::token::TokenStream;

/// Limits on what macros and repetitions may make of a file.
const MOST_STATEMENTS: usize = 1 << 20;
const DEEPEST_MACRO: usize = 32;

pub type Line = (String, Span);

#[derive(Clone, Debug, Default)]
pub struct Statement {
    pub label: Option<String>,
    /// In lower case.
    pub operation: String,
    pub operands: String,
    pub span: Span,
}

impl Statement {
    pub fn text(&self) -> String {
        format!("{} {}", self.operation, self.operands).trim_end().into()
    }
}

pub fn is_symbol_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.$?".contains(character)
}

/// Puts the preprocessor's output back into lines.
pub fn of_tokens(stream: &TokenStream, sources: &SourceMap) -> Vec<Line> {
    let (mut lines, mut last) = (Vec::<Line>::new(), None);
    for token in &stream.tokens {
        let (text, position) =
            (stream.interner.text(token.text), sources.file(token.span.file).position(token.span.start));
        let place = (token.span.file, position.line);
        match (lines.last_mut(), last) {
            (Some((line, _)), Some((before, end))) if before == place => {
                // The tokens of a macro's body have no places of their own.
                let is_joined = line.ends_with(['.', '\\']) && end >= token.span.start;
                if end != token.span.start && !is_joined && text != ":" {
                    line.push(' ');
                }
                line.push_str(text);
            }
            _ => lines.push((format!("{}{text}", if position.column > 1 { " " } else { "" }), token.span)),
        }
        last = Some((place, token.span.end));
    }
    lines
}

struct Syntax {
    /// Keil's and IAR's: whatever starts in the first column is a label.
    has_bare_labels: bool,
    comment: char,
    separator: Option<char>,
}

impl Syntax {
    fn of(lines: &[Line], target: &Target) -> Syntax {
        let opens_section = |(line, _): &Line| {
            let mut words = line.split_whitespace().map(str::to_ascii_uppercase);
            line.starts_with([' ', '\t'])
                && words.next().is_some_and(|word| ["AREA", "SECTION", "RSEG", "ASEG"].contains(&&*word))
                && words.next().is_some()
        };
        let is_dotted = |(line, _): &Line| {
            [".section", ".text", ".glob"].iter().any(|word| line.trim_start().starts_with(word))
        };
        let has = |name: &str| target.macros.contains_key(name);
        let has_bare_labels = lines.iter().any(opens_section) && !lines.iter().any(is_dotted);
        let (comment, separator) = match () {
            () if has_bare_labels => (';', None),
            () if has("__AVR__") => (';', Some('$')),
            () if has("__MSP430__") => (';', Some('{')),
            () if has("__arm__") => ('@', Some(';')),
            () if has("__aarch64__") => ('\0', Some(';')),
            () => ('#', Some(';')),
        };
        Syntax { has_bare_labels, comment, separator }
    }

    /// The statements of a line, as text. `is_in_comment` carries a block comment from line to line.
    fn split(&self, line: &str, is_in_comment: &mut bool) -> Vec<String> {
        let (mut parts, mut is_in_string) = (vec![String::new()], false);
        if !*is_in_comment && line.trim_start().starts_with('#') {
            return parts;
        }
        let (mut characters, mut previous) = (line.chars().peekable(), ' ');
        while let Some(character) = characters.next() {
            let part = parts.last_mut().expect("there is a part");
            match character {
                '*' if *is_in_comment && characters.next_if_eq(&'/').is_some() => *is_in_comment = false,
                _ if *is_in_comment => {}
                '"' if previous != '\\' => {
                    is_in_string = !is_in_string;
                    part.push(character);
                }
                _ if is_in_string || previous == '\\' || previous == '\'' => part.push(character),
                '/' if characters.next_if_eq(&'*').is_some() => {
                    *is_in_comment = true;
                    part.push(' ');
                }
                '/' if characters.peek() == Some(&'/') => break,
                _ if character == self.comment => break,
                _ if Some(character) == self.separator => parts.push(" ".into()),
                _ => part.push(character),
            }
            previous = character;
        }
        parts
    }

    fn parse(&self, text: &str, span: Span, out: &mut Vec<Statement>) {
        let mut is_first_column = self.has_bare_labels && !text.starts_with([' ', '\t']);
        let (mut rest, mut label) = (text.trim(), None);
        loop {
            let length = rest.find(|next| !is_symbol_character(next) && !"|\\@%=".contains(next));
            let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
            let has_colon = after.trim_start().starts_with(':');
            if word.is_empty() || !(has_colon || std::mem::take(&mut is_first_column)) {
                break;
            }
            let earlier = label.replace(word.trim_matches('|').to_owned());
            out.extend(earlier.map(|label| Statement { label: Some(label), span, ..Statement::default() }));
            (rest, is_first_column) = (after.trim_start().trim_start_matches(':').trim_start(), false);
        }
        let (operation, operands) = match rest.split_once('=') {
            Some((name, value)) if !name.is_empty() && name.trim_end().chars().all(is_symbol_character) => {
                (".set", format!("{}, {value}", name.trim_end()))
            }
            _ => rest.split_once([' ', '\t']).map_or((rest, String::new()), |(a, b)| (a, b.trim().into())),
        };
        if label.is_some() || !operation.is_empty() {
            out.push(Statement { label, operation: operation.to_ascii_lowercase(), operands, span });
        }
    }
}

pub fn statements(lines: Vec<Line>, target: &Target) -> Result<Vec<Statement>, Diagnostic> {
    let syntax = Syntax::of(&lines, target);
    let (mut texts, mut is_in_comment, mut unfinished) = (Vec::new(), false, String::new());
    for (line, span) in lines {
        for part in syntax.split(&line, &mut is_in_comment) {
            let text = std::mem::take(&mut unfinished) + &part;
            match text.trim_end().strip_suffix('\\') {
                Some(start) => unfinished = start.into(),
                None => texts.push((text, span)),
            }
        }
    }
    let mut expander = Expander { syntax, macros: FxHashMap::default(), steps: 0, out: Vec::new() };
    expander.expand(&texts, 0)?;
    Ok(expander.out)
}

pub fn number(text: &str) -> Option<usize> {
    let text = text.trim();
    text.strip_prefix("0x").map_or(text.parse(), |digits| usize::from_str_radix(digits, 16)).ok()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ', '\t']).filter(|word| !word.is_empty())
}

#[derive(Clone)]
struct Macro {
    /// Each with its default.
    parameters: Vec<(String, String)>,
    body: Vec<Line>,
}

impl Macro {
    fn new<'t>(parameters: impl Iterator<Item = &'t str>, body: &[Line]) -> Macro {
        let parameter = |text: &str| {
            let (name, default) = text.split_once('=').unwrap_or((text, ""));
            (format!("\\{}", name.split(':').next().unwrap_or(name)), default.to_owned())
        };
        Macro { parameters: parameters.map(parameter).collect(), body: body.to_vec() }
    }

    fn apply<'t>(&'t self, mut arguments: impl Iterator<Item = &'t str>, serial: usize) -> Vec<Line> {
        let given = self.parameters.iter().map(|(name, default)| (name, arguments.next().unwrap_or(default)));
        let mut given: Vec<_> = given.collect();
        given.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
        let substitute = |(line, span): &Line| {
            let line = given.iter().fold(line.clone(), |line, (name, value)| line.replace(*name, value));
            (line.replace("\\()", "").replace("\\@", &serial.to_string()), *span)
        };
        self.body.iter().map(substitute).collect()
    }
}

struct Expander {
    syntax: Syntax,
    macros: FxHashMap<String, Macro>,
    steps: usize,
    out: Vec<Statement>,
}

impl Expander {
    fn expand(&mut self, mut lines: &[Line], depth: usize) -> Result<(), Diagnostic> {
        while let [(text, span), rest @ ..] = lines {
            lines = rest;
            self.steps += 1 + text.len() / 64;
            if self.steps > MOST_STATEMENTS {
                return Err(Diagnostic::error(*span, "this assembly grows too large as its macros expand"));
            }
            let count = self.out.len();
            self.syntax.parse(text, *span, &mut self.out);
            let Some(Statement { operation, operands, .. }) = self.out[count..].last().cloned() else {
                continue;
            };
            let expansions = match &*operation {
                ".macro" => {
                    let (body, mut words) = (take_block(&mut lines, *span)?, words(&operands));
                    let name = words.next().unwrap_or_default().to_ascii_lowercase();
                    self.macros.insert(name, Macro::new(words, body));
                    Vec::new()
                }
                ".rept" => {
                    let body = take_block(&mut lines, *span)?.to_vec();
                    if let Some(count) =
                        number(&operands).filter(|count| count * body.len() < MOST_STATEMENTS)
                    {
                        vec![body; count.min(MOST_STATEMENTS)]
                    } else {
                        vec![in_doubt(body, *span)]
                    }
                }
                ".irp" => {
                    let (body, mut words) = (take_block(&mut lines, *span)?, words(&operands));
                    let each = Macro::new(words.next().into_iter(), body);
                    words.map(|word| each.apply([word].into_iter(), self.steps)).collect()
                }
                // Conditions are not evaluated, so a macro that invokes itself would never end.
                _ => match self.macros.remove(&operation) {
                    Some(found) => {
                        let body = found.apply(words(&operands), self.steps);
                        self.replace_last(&[body], depth)?;
                        self.macros.insert(operation, found);
                        continue;
                    }
                    None => continue,
                },
            };
            self.replace_last(&expansions, depth)?;
        }
        Ok(())
    }

    /// Keeps the label of the last statement, and follows it by what its operation expands to.
    fn replace_last(&mut self, expansions: &[Vec<Line>], depth: usize) -> Result<(), Diagnostic> {
        let last = self.out.last_mut().expect("a statement has been read");
        (last.operation, last.operands) = Default::default();
        if depth >= DEEPEST_MACRO {
            return Err(Diagnostic::error(last.span, "these assembler macros nest too deeply"));
        }
        expansions.iter().try_for_each(|lines| self.expand(lines, depth + 1))
    }
}

/// Makes lines that stand for any number of copies conditional.
fn in_doubt(body: Vec<Line>, span: Span) -> Vec<Line> {
    [vec![(" .if 1".into(), span)], body, vec![(" .endif".into(), span)]].concat()
}

/// Takes the lines up to the `.endm` or `.endr` that closes a block.
fn take_block<'l>(lines: &mut &'l [Line], opening: Span) -> Result<&'l [Line], Diagnostic> {
    let mut depth = 1;
    let end = lines.iter().position(|(line, _)| {
        depth += match &*words(line).next().unwrap_or_default().to_ascii_lowercase() {
            ".macro" | ".rept" | ".irp" | ".irpc" => 1,
            ".endm" | ".endmacro" | ".endr" => -1,
            _ => 0,
        };
        depth == 0
    });
    let end = end.ok_or_else(|| Diagnostic::error(opening, "this block has no `.endm` or `.endr`"))?;
    let block = &lines[..end];
    *lines = &lines[end + 1..];
    Ok(block)
}
