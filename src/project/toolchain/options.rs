//! The macros of the flags that are the same on every machine.

use crate::project::CompilerFlags;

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
    if flags
        .last_of(&["-fpic", "-fPIC", "-fpie", "-fPIE", "-fno-pic", "-fno-PIC", "-fno-pie"])
        .is_some_and(|flag| !flag.starts_with("-fno"))
    {
        macros.extend([("__PIC__", Some("2")), ("__pic__", Some("2"))]);
    }
    macros.extend(flags.has("-pthread").then_some(("_REENTRANT", Some("1"))));
    macros
}
