//! The first pass over the tokens: classifies them, takes out pragmas and pairs the brackets.

use super::kind::{Kind, Meaning, meaning_of_word, punctuator};
use super::pragma::Pragmas;
use crate::diagnostic::Diagnostic;
use crate::limits::BRACKET_NESTING;
use crate::options::Standard;
use crate::source::Span;
use crate::token::{Interner, Symbol, Token, TokenKind};

/// A token as the grammar sees it.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub kind: Kind,
    pub is_soft: bool,
    pub text: Symbol,
    pub span: Span,
    /// For an opening bracket, the index of the closing one, if there is one.
    pub partner: Option<std::num::NonZeroU32>,
}

/// The lexemes, which end with [`Kind::End`], and the pragmas that stood among them.
pub fn normalise(
    tokens: Vec<Token>,
    interner: &mut Interner,
    standard: Standard,
) -> Result<(Vec<Lexeme>, Pragmas), Diagnostic> {
    let mut lexemes: Vec<Lexeme> = Vec::with_capacity(tokens.len() + 1);
    let mut pragmas = Pragmas::default();
    let mut meanings: Vec<Option<Meaning>> = Vec::new();
    let (colon, two_colons) = (interner.intern(":"), interner.intern("::"));
    for token in tokens {
        if token.kind == TokenKind::Pragma {
            pragmas.read(token, lexemes.len(), interner)?;
            continue;
        }
        let slot = token.text.0 as usize;
        if meanings.len() <= slot {
            meanings.resize(slot + 1, None);
        }
        let Meaning { kind, is_soft } =
            *meanings[slot].get_or_insert_with(|| meaning(token, interner, standard));
        let lexeme = Lexeme { kind, is_soft, text: token.text, span: token.span, partner: None };
        if token.text == two_colons {
            lexemes.extend([Lexeme { kind: Kind::Colon, text: colon, ..lexeme }; 2]);
        } else if kind != Kind::Extension {
            lexemes.push(lexeme);
        }
    }
    pair_brackets(&mut lexemes)?;
    let span = lexemes.last().map_or(Span::default(), |last| last.span);
    lexemes.push(Lexeme { kind: Kind::End, is_soft: false, text: interner.intern(""), span, partner: None });
    Ok((lexemes, pragmas))
}

fn meaning(token: Token, interner: &Interner, standard: Standard) -> Meaning {
    let text = interner.text(token.text);
    let kind = match token.kind {
        TokenKind::Identifier => return meaning_of_word(text, standard),
        TokenKind::Number => Kind::Number,
        TokenKind::Character => Kind::Character,
        TokenKind::String => Kind::String,
        TokenKind::Punctuator | TokenKind::Other | TokenKind::Pragma => punctuator(text),
    };
    Meaning { kind, is_soft: false }
}

/// Brackets that do not match stay unpaired: the reader finds the place where the mistake starts.
fn pair_brackets(lexemes: &mut [Lexeme]) -> Result<(), Diagnostic> {
    let mut open = Vec::new();
    for index in 0..lexemes.len() {
        let opener = match lexemes[index].kind {
            Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace => {
                open.push(index);
                if open.len() > BRACKET_NESTING {
                    let message = format!("brackets are nested more than {BRACKET_NESTING} deep");
                    return Err(Diagnostic::error(lexemes[index].span, message));
                }
                continue;
            }
            Kind::CloseParen => Kind::OpenParen,
            Kind::CloseBracket => Kind::OpenBracket,
            Kind::CloseBrace => Kind::OpenBrace,
            _ => continue,
        };
        if let Some(start) = open.pop_if(|start| lexemes[*start].kind == opener) {
            lexemes[start].partner = std::num::NonZeroU32::new(index as u32);
        }
    }
    Ok(())
}
