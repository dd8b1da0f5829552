//! The table `[contracts]` of `bitan.toml`.

use serde::Deserialize;
use toml::Value;

use crate::analysis::{Amount, Contract};

/// What one key says.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Terms {
    elements: Option<Value>,
    bytes: Option<Value>,
    #[serde(default)]
    string: bool,
    null: Option<bool>,
    made_by: Option<String>,
    after: Option<String>,
}

impl Terms {
    /// `key` is `FUNCTION`, `FUNCTION.PARAMETER` or `FUNCTION.return`.
    pub fn resolve(&self, key: &str) -> Result<Contract, String> {
        let (function, parameter) =
            key.split_once('.').map_or((key, None), |(function, rest)| (function, Some(rest)));
        let is_made = self.made_by.as_ref().is_some_and(|name| !name.is_empty());
        let extents = [self.elements.is_some(), self.bytes.is_some(), self.string, is_made];
        let is_about_a_pointer = extents.contains(&true) || self.null.is_some() || self.made_by.is_some();
        match parameter {
            None if is_about_a_pointer => {
                return Err(format!("this describes a pointer, so its key must be \"{key}.PARAMETER\""));
            }
            Some(_) if self.after.is_some() => {
                return Err(format!("`after` describes a function, so its key must be \"{function}\""));
            }
            _ if extents.iter().filter(|&&is_given| is_given).count() > 1 => {
                return Err("a contract takes only one of `elements`, `bytes`, `string` and `made-by`".into());
            }
            _ => {}
        }
        Ok(Contract {
            function: function.into(),
            parameter: parameter.map(String::from),
            elements: self.elements.as_ref().map(amount).transpose()?,
            bytes: self.bytes.as_ref().map(amount).transpose()?,
            is_string: self.string,
            may_be_null: self.null,
            made_by: self.made_by.clone(),
            after: self.after.clone(),
        })
    }
}

fn amount(value: &Value) -> Result<Amount, String> {
    match value {
        Value::Integer(count @ 0..) => Ok(Amount::Fixed(count.unsigned_abs())),
        Value::String(name) => Ok(Amount::Parameter(name.clone())),
        other => Err(format!("{other} is neither a count nor the name of a parameter")),
    }
}
