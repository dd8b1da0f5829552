//! From the text of a compile command to its arguments.

use std::path::Path;

use bitan_frontend::source::FileSystem;

use super::toolchain::{Compiler, vendors};
use super::{paths, read_text};

/// How many response files one command may read; more means that they include each other.
const MAX_RESPONSE_FILES: usize = 64;

/// Whose rules a command is split by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Posix,
    /// A backslash is a character like any other, except before a quote.
    Windows,
}

impl Quoting {
    pub const NATIVE: Quoting = if cfg!(windows) { Quoting::Windows } else { Quoting::Posix };

    /// Tells a command that was written on Windows by its paths. A shell has no reason to escape a letter or a dot.
    pub fn of(texts: &[&str]) -> Quoting {
        let is_windows = |text: &&str| {
            let mut outside_quotes = text.split(['"', '\'']).step_by(2).map(|part| part.replace("\\\\", ""));
            let starts_name = |c: char| c.is_alphanumeric() || c == '.';
            let has_drive =
                text.trim_start_matches('"').get(1..3).is_some_and(|it| it == ":\\" || it == ":/");
            let is_quoting_inside = text.contains("\\\"");
            has_drive
                || !is_quoting_inside
                    && outside_quotes
                        .any(|part| part.split('\\').skip(1).any(|rest| rest.starts_with(starts_name)))
        };
        if texts.iter().any(is_windows) { Quoting::Windows } else { Quoting::Posix }
    }

    pub fn split(self, command: &str) -> Result<Vec<String>, String> {
        let words = if self == Quoting::Posix { shlex::split(command) } else { split_as_windows(command) };
        words.ok_or_else(|| "a quote is never closed".to_owned())
    }
}

fn split_as_windows(command: &str) -> Option<Vec<String>> {
    let (mut words, mut word) = (Vec::new(), None::<String>);
    let (mut is_quoted, mut backslashes) = (false, 0);
    for character in command.chars().chain([' ']) {
        if character == '\\' {
            backslashes += 1;
            continue;
        }
        let count = std::mem::take(&mut backslashes);
        if count > 0 {
            word.get_or_insert_default().push_str(&"\\".repeat(if character == '"' {
                count / 2
            } else {
                count
            }));
        }
        match character {
            '"' if count % 2 == 0 => {
                is_quoted = !is_quoted;
                word.get_or_insert_default();
            }
            _ if character.is_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    (!is_quoted).then_some(words)
}

/// The arguments of `compiler` in GCC's spelling, with the contents of each response file in its place.
pub fn expand(
    compiler: &Compiler,
    arguments: &[String],
    quoting: Quoting,
    folder: &Path,
    fs: &dyn FileSystem,
) -> Result<Vec<String>, String> {
    let mut pending = vendors::respell(compiler, arguments);
    pending.reverse();
    let mut expanded: Vec<_> = vendors::defaults(compiler).iter().map(|&flag| flag.to_owned()).collect();
    let mut files_read = 0;
    while let Some(argument) = pending.pop() {
        let Some(name) = argument.strip_prefix('@') else {
            expanded.push(argument);
            continue;
        };
        files_read += 1;
        if files_read > MAX_RESPONSE_FILES {
            return Err(format!(
                "`@{name}` is past the limit of {MAX_RESPONSE_FILES} response files; does it name itself?"
            ));
        }
        let text = read_text(&paths::written_in(folder, name), fs)
            .map_err(|error| format!("response file {error}"))?;
        let quoting = if quoting == Quoting::Windows { quoting } else { Quoting::of(&[&text]) };
        let words = quoting.split(&text).map_err(|cause| format!("in `@{name}`: {cause}"))?;
        pending.extend(vendors::respell(compiler, &words).into_iter().rev());
    }
    Ok(expanded)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(command: &str) -> Vec<String> {
        Quoting::of(&[command]).split(command).unwrap()
    }

    #[test]
    fn a_windows_command_keeps_its_backslashes() {
        assert_eq!(words(r"gcc -I..\inc src\a.c"), ["gcc", r"-I..\inc", r"src\a.c"]);
        assert_eq!(
            words(r#""C:\Program Files\gcc.exe" -DA=\"b\" "-Ic d\\" "" \\host\e"#),
            [r"C:\Program Files\gcc.exe", r#"-DA="b""#, r"-Ic d\", "", r"\\host\e"]
        );
    }

    #[test]
    fn a_posix_command_keeps_its_escapes() {
        assert_eq!(
            words(r#"gcc -DA=\"b\\n\" -Ic\ d '-DE="\n"'"#),
            ["gcc", r#"-DA="b\n""#, "-Ic d", r#"-DE="\n""#]
        );
    }
}
