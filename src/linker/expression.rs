//! The expressions of a linker script. Only those that do not depend on the layout have a value.

use rustc_hash::FxHashMap;

use super::tokens::Lexing::Expressions;
use super::tokens::{Flaw, Tokens};

const DEEPEST: usize = 200;
/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 9] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Number(u64),
    /// The location counter, perhaps aligned.
    Here,
    /// That of a symbol which is no number.
    Symbol(String),
    Unknown,
}

/// What a script has defined so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Definitions {
    pub symbols: FxHashMap<String, Value>,
    /// The origin and the length of each region of memory.
    pub regions: FxHashMap<String, [Value; 2]>,
}

impl Definitions {
    pub fn evaluate(&self, tokens: &mut Tokens) -> Result<Value, Flaw> {
        self.conditional(tokens, 0)
    }

    fn conditional(&self, tokens: &mut Tokens, depth: usize) -> Result<Value, Flaw> {
        let condition = self.binary(tokens, 0, depth)?;
        if !tokens.eat("?") {
            return Ok(condition);
        }
        let then = self.conditional(tokens, depth + 1)?;
        tokens.expect(":")?;
        let otherwise = self.conditional(tokens, depth + 1)?;
        Ok(match condition {
            Value::Number(0) => otherwise,
            Value::Number(_) => then,
            _ => Value::Unknown,
        })
    }

    fn binary(&self, tokens: &mut Tokens, level: usize, depth: usize) -> Result<Value, Flaw> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand(tokens, depth + 1) };
        let mut left = self.binary(tokens, level + 1, depth)?;
        while let Some(operator) = operators.iter().find(|operator| tokens.eat(operator)) {
            left = apply(operator, &left, &self.binary(tokens, level + 1, depth)?);
        }
        Ok(left)
    }

    fn operand(&self, tokens: &mut Tokens, depth: usize) -> Result<Value, Flaw> {
        if depth > DEEPEST {
            return Err((tokens.position, "this expression is nested too deeply".into()));
        }
        let is_word = |token: &str| token.starts_with(|c: char| c.is_alphanumeric() || "_.$".contains(c));
        match tokens.peek(Expressions) {
            "(" | "-" | "+" | "~" | "!" => {}
            token if is_word(token) => {}
            _ => return Err(tokens.expected("a value")),
        }
        Ok(match tokens.next(Expressions) {
            "(" => {
                let value = self.conditional(tokens, depth)?;
                tokens.expect(")")?;
                value
            }
            "~" => apply("^", &Value::Number(u64::MAX), &self.operand(tokens, depth + 1)?),
            "!" => apply("==", &Value::Number(0), &self.operand(tokens, depth + 1)?),
            sign @ ("-" | "+") => apply(sign, &Value::Number(0), &self.operand(tokens, depth + 1)?),
            "." => Value::Here,
            digits if digits.starts_with(|c: char| c.is_ascii_digit()) => {
                number(digits).map_or(Value::Unknown, Value::Number)
            }
            function if tokens.peek(Expressions) == "(" => self.call(function, tokens, depth)?,
            name => match self.symbols.get(name) {
                Some(number @ Value::Number(_)) => number.clone(),
                _ => Value::Symbol(name.into()),
            },
        })
    }

    fn call(&self, function: &str, tokens: &mut Tokens, depth: usize) -> Result<Value, Flaw> {
        if !matches!(function, "ABSOLUTE" | "ALIGN" | "MIN" | "MAX") {
            let region = tokens.group("(", ")")?.first().and_then(|name| self.regions.get(*name));
            return Ok(match (function, region) {
                ("ORIGIN", Some([origin, _])) => origin.clone(),
                ("LENGTH", Some([_, length])) => length.clone(),
                _ => Value::Unknown,
            });
        }
        tokens.expect("(")?;
        let first = self.conditional(tokens, depth)?;
        let second = tokens.eat(",").then(|| self.conditional(tokens, depth)).transpose()?;
        tokens.expect(")")?;
        Ok(match (function, first, second) {
            ("ABSOLUTE", value, None) => value,
            ("ALIGN", _, None) | ("ALIGN", Value::Here, _) => Value::Here,
            (_, first, Some(second)) => apply(function, &first, &second),
            _ => Value::Unknown,
        })
    }
}

fn apply(operator: &str, left: &Value, right: &Value) -> Value {
    let (&Value::Number(a), &Value::Number(b)) = (left, right) else { return Value::Unknown };
    let result = match operator {
        "+" => Some(a.wrapping_add(b)),
        "-" => Some(a.wrapping_sub(b)),
        "*" => Some(a.wrapping_mul(b)),
        "/" => (a as i64).checked_div(b as i64).map(|quotient| quotient as u64),
        "%" => (a as i64).checked_rem(b as i64).map(|rest| rest as u64),
        "<<" => (b < 64).then(|| a << b),
        ">>" => (b < 64).then(|| a >> b),
        "&" => Some(a & b),
        "|" => Some(a | b),
        "^" => Some(a ^ b),
        "&&" => Some((a != 0 && b != 0).into()),
        "||" => Some((a != 0 || b != 0).into()),
        "==" => Some((a == b).into()),
        "!=" => Some((a != b).into()),
        "<" => Some((a < b).into()),
        "<=" => Some((a <= b).into()),
        ">" => Some((a > b).into()),
        ">=" => Some((a >= b).into()),
        "MIN" => Some(a.min(b)),
        "MAX" => Some(a.max(b)),
        "ALIGN" => a.checked_next_multiple_of(b),
        _ => None,
    };
    result.map_or(Value::Unknown, Value::Number)
}

fn number(text: &str) -> Option<u64> {
    let text = text.to_ascii_lowercase();
    let scaled = [('k', 1 << 10), ('m', 1 << 20)].into_iter();
    let (digits, scale) = { scaled }
        .find_map(|(letter, scale)| Some((text.strip_suffix(letter)?, scale)))
        .unwrap_or((&text, 1));
    let value = match (digits.strip_prefix("0x"), digits.strip_suffix('h')) {
        (Some(hex), _) | (_, Some(hex)) => u64::from_str_radix(hex, 16),
        _ if digits.starts_with('0') => u64::from_str_radix(digits, 8),
        _ => digits.parse(),
    };
    value.ok()?.checked_mul(scale)
}
