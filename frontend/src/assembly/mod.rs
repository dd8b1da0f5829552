//! Reads assembly for its structure, not for its meaning: which symbols it defines, which it names, and
//! its tables. GNU's, Keil's and IAR's syntaxes are understood, for any processor.
//!
//! `lines` strips comments and expands macros; `reader` cuts the lines into [`Piece`]s at their labels.

mod lines;
mod reader;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::options::{MacroFlag, Unit};
use crate::source::{FileSystem, SourceMap, Span};
use crate::target::Target;

/// One file of assembly, or the `asm` outside the functions of one C file.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub pieces: Vec<Piece>,
    pub exports: Vec<Export>,
    /// A name, and the symbol that it stands for.
    pub aliases: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub struct Export {
    pub name: String,
    pub is_weak: bool,
}

/// The text from one label to the next.
#[derive(Clone, Debug, Default)]
pub struct Piece {
    /// Empty at the start of a section.
    pub label: String,
    pub span: Span,
    pub section: String,
    pub mentions: Vec<Mention>,
    pub instructions: Vec<String>,
    /// For each word of data and each jump, the symbol that it holds.
    pub words: Vec<Option<String>>,
    /// Whether the number of words, or their order, is in doubt.
    pub is_irregular: bool,
    /// Whether execution, or a table, may go on into the next piece.
    pub continues: bool,
}

#[derive(Clone, Debug)]
pub struct Mention {
    pub name: String,
    /// By a call or a jump that no condition guards.
    pub is_call: bool,
}

pub fn is_assembly(path: &Path) -> bool {
    let extension = path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
    ["s", "sx", "asm", "s43", "s79", "s90"].contains(&&*extension.to_ascii_lowercase())
}

pub(crate) fn read_file(
    unit: &Unit,
    target: &Target,
    fs: &dyn FileSystem,
    sources: &SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Listing, Diagnostic> {
    let file = sources.file(sources.load(fs, &unit.path, false)?);
    let is_directive = |line: &str| {
        let word = line.trim_start().strip_prefix('#').and_then(|rest| rest.split_whitespace().next());
        word.is_some_and(|word| ["include", "define", "if", "ifdef", "ifndef"].contains(&word))
    };
    let is_preprocessed =
        unit.path.extension().is_some_and(|extension| extension == "S" || extension == "sx");
    let text = if is_preprocessed || file.text.lines().any(is_directive) {
        let mut unit = unit.clone();
        unit.flags.macros.push(MacroFlag::Define("__ASSEMBLER__".into()));
        lines::of_tokens(&crate::preprocess::preprocess(&unit, target, fs, sources, diagnostics)?, sources)
    } else {
        (1..=file.line_count())
            .map(|line| file.line_span(line))
            .map(|at| (file.slice(at).into(), at))
            .collect()
    };
    Ok(reader::read(&lines::statements(text, target)?, diagnostics))
}

/// Reads the strings of `asm` declarations as one text.
pub(crate) fn read_strings(
    strings: &[(String, Span)],
    target: &Target,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Listing, Diagnostic> {
    let text = strings.iter().flat_map(|(text, span)| text.lines().map(|line| (line.into(), *span)));
    Ok(reader::read(&lines::statements(text.collect(), target)?, diagnostics))
}

/// The instructions of an `asm` statement, without labels and comments.
pub fn instructions(text: &str, target: &Target) -> Vec<String> {
    let text = text.lines().map(|line| (format!(" {line}"), Span::default()));
    let Ok(statements) = lines::statements(text.collect(), target) else { return vec![".error".into()] };
    let instructions = statements.into_iter().filter(|statement| !statement.operation.is_empty());
    instructions.map(|statement| statement.text()).collect()
}
