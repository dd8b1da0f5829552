//! The pragmas that change what a program means. The rest are ignored, as compilers ignore them.

use std::collections::VecDeque;

use super::ast::{Attribute, Expr, ExprKind, Name, TextLiteral};
use super::number;
use crate::diagnostic::Diagnostic;
use crate::limits::BRACKET_NESTING;
use crate::source::Span;
use crate::token::{Interner, Token};

#[derive(Debug, Default)]
pub struct Pragmas {
    /// Each value of `pack`, with the index of the first lexeme that it governs.
    pack_changes: Vec<(usize, Option<u32>)>,
    pack_stack: Vec<(Option<String>, Option<u32>)>,
    /// Attributes for the first declaration at or after an index.
    placed: VecDeque<(usize, Attribute)>,
    pub symbol_attributes: Vec<(Name, Attribute)>,
}

impl Pragmas {
    /// Takes in a pragma that stands before the lexeme at `index`.
    pub fn read(&mut self, token: Token, index: usize, interner: &mut Interner) -> Result<(), Diagnostic> {
        let text = interner.text(token.text).to_owned();
        let mut build = Builder { interner, span: token.span };
        match words(&text).as_slice() {
            ["pack", "(", arguments @ .., ")"] | ["pack", arguments @ ..] => {
                let value = self.pack(arguments, build.interner).map_err(|cause| {
                    Diagnostic::error(token.span, format!("cannot read `#pragma {}`: {cause}", text.trim()))
                })?;
                self.pack_changes.push((index, value));
            }
            ["vector", "=", ..] => self.placed.push_back((index, build.attribute("isr", None))),
            ["location", "=", place @ ..] => {
                let attribute = match place {
                    [name] if name.starts_with('"') => build.with_text("section", name.trim_matches('"')),
                    _ => build.with_number("address", place, &text)?,
                };
                self.placed.push_back((index, attribute));
            }
            ["data_alignment", "=", value @ ..] => {
                self.placed.push_back((index, build.with_number("aligned", value, &text)?));
            }
            ["weak", name, rest @ ..] => {
                self.symbol_attributes.push((build.name(name), build.attribute("weak", None)));
                if let ["=", target] = rest {
                    self.symbol_attributes.push((build.name(name), build.with_text("alias", target)));
                }
            }
            ["redefine_extname", old, new] => {
                self.symbol_attributes.push((build.name(old), build.with_text("asm_label", new)));
            }
            ["scalar_storage_order", "big" | "little", ..]
            | ["ms_struct", "on"]
            | ["options", "align", ..] => {
                let message =
                    format!("`#pragma {}` changes the layout of structs and is not supported", text.trim());
                return Err(Diagnostic::error(token.span, message));
            }
            _ => {}
        }
        Ok(())
    }

    pub fn pack_at(&self, index: usize) -> Option<u32> {
        let count = self.pack_changes.partition_point(|&(from, _)| from <= index);
        self.pack_changes[..count].last().and_then(|&(_, value)| value)
    }

    /// Hands over the attributes that pragmas gave to the declaration at `index`.
    pub fn take_placed(&mut self, index: usize, attributes: &mut Vec<Attribute>) {
        while let Some((_, attribute)) = self.placed.pop_front_if(|(from, _)| *from <= index) {
            attributes.push(attribute);
        }
    }

    /// The value in force after `#pragma pack(arguments)`.
    fn pack(&mut self, arguments: &[&str], interner: &mut Interner) -> Result<Option<u32>, &'static str> {
        let mut current = self.pack_at(usize::MAX);
        let mut arguments: Vec<&str> = arguments.iter().copied().filter(|&word| word != ",").collect();
        let value = arguments.pop_if(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        match arguments.as_slice() {
            [] => current = None,
            ["show"] => {}
            ["push", ..] if self.pack_stack.len() >= BRACKET_NESTING => {
                return Err("too many values are pushed");
            }
            ["push"] => self.pack_stack.push((None, current)),
            ["push", label] => self.pack_stack.push((Some((*label).to_owned()), current)),
            ["pop"] | ["pop", _] => {
                let wanted = arguments.get(1).copied();
                let labelled = self
                    .pack_stack
                    .iter()
                    .rposition(|(label, _)| wanted.is_some() && label.as_deref() == wanted);
                self.pack_stack.truncate(labelled.map_or(usize::MAX, |at| at + 1));
                current = self.pack_stack.pop().map_or(current, |(_, saved)| saved);
            }
            _ => return Err("expected a number, `push` or `pop`"),
        }
        let Some(value) = value else { return Ok(current) };
        match number::decode(interner.intern(value), interner) {
            Ok(ExprKind::Integer(literal)) if literal.value() == 0 => Ok(None),
            Ok(ExprKind::Integer(literal)) if matches!(literal.value(), 1 | 2 | 4 | 8 | 16) => {
                Ok(Some(literal.value() as u32))
            }
            _ => Err("the alignment must be 1, 2, 4, 8 or 16"),
        }
    }
}

/// Splits into words, quoted strings and single punctuation marks.
fn words(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => rest[1..].find('"').map_or(rest.len(), |at| at + 2),
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        words.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    words
}

/// Makes attributes that have the pragma's span.
struct Builder<'a> {
    interner: &'a mut Interner,
    span: Span,
}

impl Builder<'_> {
    fn name(&mut self, text: &str) -> Name {
        Name { symbol: self.interner.intern(text), span: self.span }
    }

    fn attribute(&mut self, name: &str, argument: Option<ExprKind>) -> Attribute {
        let arguments = argument.map(|kind| Expr { kind, span: self.span }).into_iter().collect();
        Attribute { name: self.name(name), arguments }
    }

    fn with_text(&mut self, name: &str, text: &str) -> Attribute {
        self.attribute(name, Some(ExprKind::String(TextLiteral::plain(text))))
    }

    fn with_number(&mut self, name: &str, value: &[&str], pragma: &str) -> Result<Attribute, Diagnostic> {
        if let [word] | ["(", word, ")"] = value
            && let Ok(number @ ExprKind::Integer(_)) =
                number::decode(self.interner.intern(word), self.interner)
        {
            return Ok(self.attribute(name, Some(number)));
        }
        Err(Diagnostic::error(
            self.span,
            format!("cannot read `#pragma {}`: expected a number", pragma.trim()),
        ))
    }
}
