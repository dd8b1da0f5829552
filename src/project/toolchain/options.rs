//! The flags that are the same on every machine: their macros, and which of them are not followed.

use crate::project::CompilerFlags;

/// Prefixes of flags that change layouts or arithmetic in ways that no target here follows.
const UNFOLLOWED: &[&str] = &[
    "-fpack-struct",
    "-fsingle-precision-constant",
    "-funsigned-bitfields",
    "-ffast-math",
    "-Ofast",
    "-mint8",
    "-mms-bitfields",
    "-mlarge",
];

/// The macros that the flags define, or undefine if there is no body.
pub fn macros(flags: &CompilerFlags) -> Vec<(&'static str, Option<&'static str>)> {
    let mut macros = Vec::new();
    let level = flags.other("-O").unwrap_or("0");
    if level != "0" {
        macros.push(("__OPTIMIZE__", Some("1")));
        macros.extend((!flags.has("-fno-inline")).then_some(("__NO_INLINE__", None)));
    }
    macros.extend(matches!(level, "s" | "z").then_some(("__OPTIMIZE_SIZE__", Some("1"))));
    if flags.switched("-ffreestanding", "-fhosted") == Some(true) {
        macros.push(("__STDC_HOSTED__", Some("0")));
    }
    if flags.switched("-ffast-math", "-fno-fast-math").unwrap_or(level == "fast") {
        macros.extend([("__FAST_MATH__", Some("1")), ("__FINITE_MATH_ONLY__", Some("1"))]);
    }
    macros.extend(flags.has("-pthread").then_some(("_REENTRANT", Some("1"))));
    macros
}

/// An assumption for each flag that was ignored although it matters.
pub fn unfollowed(flags: &CompilerFlags) -> impl Iterator<Item = String> {
    let matters = |flag: &&String| UNFOLLOWED.iter().any(|prefix| flag.starts_with(prefix));
    let assumption =
        |flag| format!("the build's `{flag}` is not followed; the program means the same without it");
    flags.others.iter().filter(matters).map(assumption)
}
