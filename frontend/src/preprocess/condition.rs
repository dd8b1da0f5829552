//! The value of the expression after `#if` (C17 6.10.1).

use super::constant::{self, Value};
use super::lex::escape_saved_bytes;
use super::pp_token::{PpToken, symbols};
use super::{Outcome, Preprocessor, fail};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;
use crate::token::TokenKind;

impl Preprocessor<'_> {
    /// `place` takes the blame for what is missing at the end.
    pub(super) fn evaluate(&mut self, place: Span, tokens: &[PpToken]) -> Outcome<i128> {
        let mut expanded = self.rescan.take_buffer();
        self.isolated(tokens, |this| {
            while let Some(token) = this.next_expanded()? {
                expanded.push(if token.text == symbols::DEFINED {
                    this.defined_operator(token)?
                } else {
                    token
                });
            }
            Ok(())
        })?;
        let mut parser = Parser { preprocessor: self, place, tokens: &expanded, depth: 0 };
        let value = parser.expression(COMMA, true)?;
        if let Some(extra) = parser.tokens.first() {
            return fail(
                extra.span,
                format!("expected an operator in this condition, found `{}`", self.text(extra)),
            );
        }
        self.rescan.return_buffer(expanded);
        Ok(value.number())
    }

    fn defined_operator(&mut self, operator: PpToken) -> Outcome<PpToken> {
        let mut operand = self.next_unexpanded()?;
        let has_brackets = operand.is_some_and(|token| token.text == symbols::OPEN);
        if has_brackets {
            operand = self.next_unexpanded()?;
        }
        let name = self.macro_name(operator.span, operand.as_ref())?;
        if has_brackets && self.next_unexpanded()?.is_none_or(|token| token.text != symbols::CLOSE) {
            return fail(name.span, "expected `)` after the operand of `defined`");
        }
        let is_defined = self.macros.is_defined(name.text) || name.text == symbols::PRAGMA;
        Ok(self.make_token(TokenKind::Number, if is_defined { "1" } else { "0" }, operator.span))
    }
}

const COMMA: u8 = 0;
const CHOICE: u8 = 1;
const PREFIX: u8 = 12;

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => COMMA,
        "?" => CHOICE,
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => 7,
        "<" | ">" | "<=" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => 10,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

struct Parser<'a> {
    preprocessor: &'a Preprocessor<'a>,
    place: Span,
    tokens: &'a [PpToken],
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<(&'a str, Span)> {
        self.tokens.first().map(|token| (self.preprocessor.text(token), token.span))
    }

    fn expect(&mut self, wanted: &str) -> Outcome<()> {
        match self.peek() {
            Some((text, _)) if text == wanted => self.tokens = &self.tokens[1..],
            Some((text, span)) => {
                return fail(span, format!("expected `{wanted}` in this condition, found `{text}`"));
            }
            None => return fail(self.place, format!("expected `{wanted}` before the end of this condition")),
        }
        Ok(())
    }

    /// Reads operators of precedence `lowest` and above. Only an operand that `is_used` can divide by zero.
    fn expression(&mut self, lowest: u8, is_used: bool) -> Outcome<Value> {
        if self.depth == limits::CONDITION_NESTING {
            return fail(
                self.place,
                format!("this condition is nested deeper than the limit of {}", self.depth),
            );
        }
        self.depth += 1;
        let mut left = self.operand(is_used)?;
        while let Some((operator, span)) = self.peek()
            && let Some(level) = precedence(operator).filter(|&level| level >= lowest)
        {
            self.tokens = &self.tokens[1..];
            let holds = left.bits != 0;
            if level == CHOICE {
                let yes = self.expression(COMMA, is_used && holds)?;
                self.expect(":")?;
                let no = self.expression(CHOICE, is_used && !holds)?;
                left = Value {
                    bits: if holds { yes.bits } else { no.bits },
                    is_unsigned: yes.is_unsigned || no.is_unsigned,
                };
                continue;
            }
            let is_decided = matches!((operator, holds), ("&&", false) | ("||", true));
            let right = self.expression(level + 1, is_used && !is_decided)?;
            if is_used && right.bits == 0 && matches!(operator, "/" | "%") {
                return fail(span, "division by zero in this condition");
            }
            left = apply(operator, left, right);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self, is_used: bool) -> Outcome<Value> {
        let [token, rest @ ..] = self.tokens else {
            return fail(self.place, "expected a value before the end of this condition");
        };
        self.tokens = rest;
        let text = self.preprocessor.text(token);
        match text {
            "(" => {
                let value = self.expression(COMMA, is_used)?;
                self.expect(")")?;
                Ok(value)
            }
            "+" => self.expression(PREFIX, is_used),
            "-" => self
                .expression(PREFIX, is_used)
                .map(|value| Value { bits: value.bits.wrapping_neg(), ..value }),
            "~" => self.expression(PREFIX, is_used).map(|value| Value { bits: !value.bits, ..value }),
            "!" => self.expression(PREFIX, is_used).map(|value| Value::signed((value.bits == 0).into())),
            _ => self.atom(token, text),
        }
    }

    fn atom(&self, token: &PpToken, text: &str) -> Outcome<Value> {
        let Preprocessor { unit, target, dialect, .. } = self.preprocessor;
        let value = match token.kind {
            TokenKind::Number => constant::integer(text),
            TokenKind::Character => {
                let is_signed = unit.flags.char_is_signed.unwrap_or(target.char_is_signed);
                constant::character(&escape_saved_bytes(text), is_signed, target.int.size * 8)
            }
            TokenKind::Identifier if matches!(self.peek(), Some(("(", _))) => {
                let message =
                    format!("`{text}` is used like a macro with arguments in this condition, but is not one");
                let help = "include the header that defines it, or define it with `-D`";
                return Err(Diagnostic::error(token.span, message).with_help(help).into());
            }
            TokenKind::Identifier => Ok(Value::signed((dialect.c23 && text == "true").into())),
            _ => Err("stands where this condition needs a value"),
        };
        value.or_else(|problem| fail(token.span, format!("`{text}` {problem}")))
    }
}

/// Signed overflow wraps, and a negative count shifts the other way, as in GCC.
fn apply(operator: &str, left: Value, right: Value) -> Value {
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let (a, b) = (Value { is_unsigned, ..left }.number(), Value { is_unsigned, ..right }.number());
    let truth = |holds: bool| Value::signed(holds.into());
    let number = |value: i128| Value { bits: value as u64, is_unsigned };
    match operator {
        "||" => truth(a != 0 || b != 0),
        "&&" => truth(a != 0 && b != 0),
        "==" => truth(a == b),
        "!=" => truth(a != b),
        "<" => truth(a < b),
        ">" => truth(a > b),
        "<=" => truth(a <= b),
        ">=" => truth(a >= b),
        "|" => number(a | b),
        "^" => number(a ^ b),
        "&" => number(a & b),
        "+" => number(a + b),
        "-" => number(a - b),
        "*" => number(a.wrapping_mul(b)),
        "/" => number(a.checked_div(b).unwrap_or(0)),
        "%" => number(a.checked_rem(b).unwrap_or(0)),
        "<<" | ">>" => {
            let count = right.number().abs().min(64);
            let goes_left = (operator == "<<") == (right.number() >= 0);
            Value {
                bits: if goes_left { left.number() << count } else { left.number() >> count } as u64,
                ..left
            }
        }
        _ => right,
    }
}
