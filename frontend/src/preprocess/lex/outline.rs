//! The directives of a file, with each conditional linked to its next branch.
//!
//! A group that is skipped costs one jump however long it is. So a header behind an include guard
//! costs one test the second time, whatever the form of the guard.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::preprocess) enum Test {
    Expression,
    Defined,
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::preprocess) enum DirectiveKind {
    If(Test),
    ElseIf(Test),
    Else,
    EndIf,
    Define,
    Undefine,
    Include,
    IncludeNext,
    Import,
    Embed,
    Line,
    /// `# 12 "file.c" 1 3`, as compilers write into preprocessed files.
    LineMarker,
    Error,
    Warning,
    Pragma,
    /// A lone `#`, or a comment for the object file.
    NoEffect,
    Unknown,
}

impl DirectiveKind {
    pub fn named(name: &str) -> Self {
        match name {
            "if" => Self::If(Test::Expression),
            "ifdef" => Self::If(Test::Defined),
            "ifndef" => Self::If(Test::Undefined),
            "elif" => Self::ElseIf(Test::Expression),
            "elifdef" => Self::ElseIf(Test::Defined),
            "elifndef" => Self::ElseIf(Test::Undefined),
            "else" => Self::Else,
            "endif" => Self::EndIf,
            "define" => Self::Define,
            "undef" => Self::Undefine,
            "include" => Self::Include,
            "include_next" => Self::IncludeNext,
            "import" => Self::Import,
            "embed" => Self::Embed,
            "line" => Self::Line,
            "error" => Self::Error,
            "warning" => Self::Warning,
            "pragma" => Self::Pragma,
            "ident" | "sccs" => Self::NoEffect,
            _ if name.starts_with(|first: char| first.is_ascii_digit()) => Self::LineMarker,
            _ => Self::Unknown,
        }
    }

    pub fn names_a_file(self) -> bool {
        matches!(self, Self::Include | Self::IncludeNext | Self::Import | Self::Embed)
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::preprocess) struct Directive {
    pub kind: DirectiveKind,
    /// The index of the token `#`.
    pub first: usize,
    /// The index of the first token of the next line.
    pub end: usize,
    /// From `#` to the last token.
    pub span: Span,
    /// The offset of the line end.
    pub line_end: u32,
    /// For a branch of a conditional, the index of the directive that ends it.
    pub next_branch: usize,
}

/// Fills in `next_branch`, and checks that conditionals nest.
pub(super) fn link_branches(directives: &mut [Directive]) -> Result<(), Diagnostic> {
    // For each open conditional: its `#if`, and its latest branch.
    let mut open: Vec<(Span, usize)> = Vec::new();
    for index in 0..directives.len() {
        let Directive { kind, span, .. } = directives[index];
        let name = match kind {
            DirectiveKind::If(_) => {
                open.push((span, index));
                continue;
            }
            DirectiveKind::ElseIf(_) => "#elif",
            DirectiveKind::Else => "#else",
            DirectiveKind::EndIf => "#endif",
            _ => continue,
        };
        let Some((start, latest)) = open.pop() else {
            return Err(Diagnostic::error(span, format!("`{name}` without `#if`")));
        };
        directives[latest].next_branch = index;
        if kind != DirectiveKind::EndIf {
            if directives[latest].kind == DirectiveKind::Else {
                let error = Diagnostic::error(span, format!("`{name}` after `#else`"));
                return Err(error.with_related(directives[latest].span, "the `#else` is here"));
            }
            open.push((start, index));
        }
    }
    match open.last() {
        Some(&(start, _)) => Err(Diagnostic::error(start, "this conditional has no `#endif` in its file")),
        None => Ok(()),
    }
}
