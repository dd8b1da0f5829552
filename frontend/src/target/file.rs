//! Reads a target from TOML.

use serde::de::{Deserialize, Deserializer, Error};
use toml::{Table, Value};

use super::Target;
use crate::ir::FloatFormat;

const VERSION: i64 = 1;

macro_rules! builtin_targets {
    ($($name:literal),*) => {
        impl Target {
            /// The built-in targets. The first is the default.
            pub const NAMES: &[&str] = &[$($name),*];
        }

        fn builtin_text(name: &str) -> Option<&'static str> {
            match name {
                $($name => Some(include_str!(concat!("../../targets/", $name, ".toml"))),)*
                _ => None,
            }
        }
    };
}

builtin_targets!("x86_64", "i386", "aarch64", "arm32", "riscv32", "powerpc32", "avr", "msp430");

impl Target {
    pub fn builtin(name: &str) -> Option<Target> {
        builtin_text(name).map(|text| Target::from_toml(text).expect("the built-in targets are valid"))
    }

    /// The error names the key and the cause; the caller adds the file.
    pub fn from_toml(text: &str) -> Result<Target, String> {
        let target: Target = resolve(text)?.try_into().map_err(|error: toml::de::Error| {
            error.to_string().trim_end().replace("\nin `", " in `").replace("field `", "key `")
        })?;
        target.validate()?;
        Ok(target)
    }
}

/// The keys of a file, laid over those of its base.
fn resolve(text: &str) -> Result<Table, String> {
    let mut table: Table = text.parse().map_err(|error| format!("{error}").trim_end().to_owned())?;
    match table.remove("version") {
        Some(Value::Integer(VERSION)) => {}
        Some(other) => return Err(format!("`version` is {other}, but this bitan reads version {VERSION}")),
        None => return Err(format!("`version` is missing: add `version = {VERSION}`")),
    }
    let mut resolved =
        match table.remove("base") {
            Some(base) => resolve(base.as_str().and_then(builtin_text).ok_or_else(|| {
                format!("`base` is {base}, but must be one of: {}", Target::NAMES.join(", "))
            })?)?,
            None => Table::from_iter([("macros".to_owned(), Table::new().into())]),
        };
    // A changed target must not pass for its base in a report.
    resolved.insert("name".to_owned(), "custom".into());
    overlay(&mut resolved, table);
    if let Some(Value::Table(macros)) = resolved.get_mut("macros") {
        macros.retain(|_, body| body.as_bool() != Some(false));
    }
    if resolved.get("int128").and_then(Value::as_bool) == Some(false) {
        resolved.remove("int128");
    }
    Ok(resolved)
}

fn overlay(base: &mut Table, changes: Table) {
    for (key, change) in changes {
        match (base.get_mut(&key), change) {
            (Some(Value::Table(inner)), Value::Table(changes)) => overlay(inner, changes),
            (_, change) => {
                base.insert(key, change);
            }
        }
    }
}

pub(super) fn float_format<'de, D: Deserializer<'de>>(deserializer: D) -> Result<FloatFormat, D::Error> {
    const NAMES: &[&str] = &["binary32", "binary64", "extended80", "binary128", "double-double"];
    match String::deserialize(deserializer)?.as_str() {
        "binary32" => Ok(FloatFormat::Binary32),
        "binary64" => Ok(FloatFormat::Binary64),
        "extended80" => Ok(FloatFormat::Extended80),
        "binary128" => Ok(FloatFormat::Binary128),
        "double-double" => Ok(FloatFormat::DoubleDouble),
        other => Err(D::Error::unknown_variant(other, NAMES)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn derived(changes: &str) -> Result<Target, String> {
        Target::from_toml(&format!("version = 1\nbase = \"arm32\"\n{changes}"))
    }

    #[test]
    fn every_builtin_target_loads() {
        for name in Target::NAMES {
            assert_eq!(Target::builtin(name).unwrap().name, *name);
        }
        assert_eq!(Target::builtin("vax"), None);
    }

    #[test]
    fn a_file_changes_only_what_it_names() {
        let mut expected = Target::builtin("arm32").unwrap();
        expected.name = "custom".to_owned();
        expected.big_endian = true;
        expected.double.align = 4;
        expected.macros.remove("__ARMEL__");
        expected.macros.insert("__ARMEB__".to_owned(), "1".to_owned());
        let changes = "big_endian = true\ndouble.align = 4\n[macros]\n__ARMEL__ = false\n__ARMEB__ = \"1\"";
        assert_eq!(derived(changes), Ok(expected));
    }

    #[test]
    fn int128_can_be_taken_away() {
        let target = Target::from_toml("version = 1\nbase = \"x86_64\"\nint128 = false").unwrap();
        assert_eq!(target.int128, None);
    }

    #[test]
    fn a_bad_preamble_is_refused() {
        for (text, cause) in [
            ("", "`version` is missing"),
            ("version = 2", "reads version 1"),
            ("version = 1\nbase = \"vax\"", "must be one of: x86_64"),
            ("version = 1", "missing key"),
            ("version = 1\nint = {", "line 2"),
        ] {
            let error = Target::from_toml(text).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }

    #[test]
    fn a_bad_value_is_refused_by_name() {
        for (changes, cause) in [
            ("big_endain = true", "unknown key `big_endain`"),
            ("int.width = 2", "unknown key `width`"),
            ("big_endian = 1", "big_endian"),
            ("int.size = 3", "`int.size` is 3"),
            ("int.size = 8", "`long.size` is 4"),
            ("int.align = 0", "`int.align` is 0"),
            ("short.align = 4", "`short.align` is 4"),
            ("double.size = 4\ndouble.align = 4", "`double.size` is 4"),
            ("double_format = \"ibm\"", "binary64"),
            ("long_double_format = \"binary32\"\nlong_double = { size = 4, align = 4 }", "less precise"),
            ("max_align = 4", "`max_align` is 4"),
            ("atomic_size = 3", "`atomic_size` is 3"),
            ("va_list = { size = 2, align = 2 }", "`va_list.size` is 2"),
            ("types.size_t = \"int\"", "`types.size_t`"),
            ("types.int32_t = \"short\"", "`types.int32_t`"),
            ("types.wchar_t = \"wide\"", "unknown type `wide`"),
            ("macros.\"1x\" = \"1\"", "not an identifier"),
            ("macros.X = \"1\\n2\"", "one line"),
        ] {
            let error = derived(changes).unwrap_err();
            assert!(error.contains(cause), "{changes}: {error}");
        }
    }
}
