//! How large an input may be. Each limit is far above real code, and low enough that passing it is
//! noticed within seconds and a gigabyte. `docs/limits.md` lists them for users.

/// Bytes in one file.
pub const FILE_BYTES: usize = 64 << 20;

/// Files that are open at once through `#include`.
pub const INCLUDE_DEPTH: usize = 200;

/// `#include` directives run for one translation unit.
pub const INCLUDES: usize = 500_000;

/// Tokens in one file, and in one preprocessed translation unit.
pub const UNIT_TOKENS: usize = 20_000_000;

/// Directives in one file.
pub const FILE_DIRECTIVES: usize = 4_000_000;

/// Tokens copied while one macro invocation in the user's text is expanded.
pub const EXPANSION_TOKENS: usize = 16_000_000;

/// Tokens read or copied while one translation unit is preprocessed.
pub const PREPROCESSING_STEPS: usize = 80_000_000;

/// Bytes of the spellings that `#`, `##` and pragmas make in one translation unit.
pub const SPELLING_BYTES: usize = 64 << 20;

/// Macro invocations within the arguments of one another.
pub const ARGUMENT_NESTING: usize = 400;

/// Brackets and operators within one another in the condition of an `#if`.
pub const CONDITION_NESTING: usize = 400;

/// Bytes that one `#embed` brings in.
pub const EMBEDDED_BYTES: usize = 8 << 20;

/// Brackets of any kind within one another; also levels in one declarator, and pushes of `#pragma pack`.
pub const BRACKET_NESTING: usize = 2_000;

/// Statements within one another, each `else if` counting as one, together with the operators that
/// nest to the right: prefix operators, casts, assignments and `?:`.
pub const SYNTAX_NESTING: usize = 20_000;

/// Operators on one path through an expression, as in `a + b + c`.
pub const OPERATOR_CHAIN: usize = 100_000;
