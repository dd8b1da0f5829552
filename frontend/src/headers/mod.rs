//! What a compiler and its C library would supply: the headers of `include/` and the predefined macros.
//! One set of headers serves every target, since the macros carry all that differs.

mod float_limits;
mod predefined;

pub use self::predefined::predefined;

/// Sorted by name.
static HEADERS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/headers.rs"));

/// x86's headers of intrinsics, for all of which `immintrin.h` stands.
fn is_x86_intrinsics(name: &str) -> bool {
    const PREFIXES: &[&str] =
        &["mm", "xmm", "emm", "pmm", "tmm", "smm", "nmm", "wmm", "imm", "x86", "x86gpr"];
    name.strip_suffix("intrin.h").is_some_and(|prefix| PREFIXES.contains(&prefix))
}

/// The text of a header, by the name that `#include` gives it, such as `sys/types.h`.
pub fn bundled(name: &str) -> Option<&'static str> {
    let name = match name {
        "arm_mve.h" => "arm_neon.h",
        _ if is_x86_intrinsics(name) => "immintrin.h",
        _ => name,
    };
    let index = HEADERS.binary_search_by_key(&name, |(name, _)| name).ok()?;
    Some(HEADERS[index].1)
}

/// Whether the header comes with a compiler or with bitan, rather than with a C library.
pub fn is_compilers(name: &str) -> bool {
    const NAMES: &str = "bitan.h __fc_builtin.h float.h iso646.h limits.h stdalign.h stdarg.h stdatomic.h \
        stdbool.h stdckdint.h stddef.h stdint.h stdnoreturn.h tgmath.h arm_acle.h arm_mve.h arm_neon.h";
    name.starts_with("__bitan") || is_x86_intrinsics(name) || NAMES.split(' ').any(|known| known == name)
}

pub fn bundled_names() -> impl Iterator<Item = &'static str> {
    HEADERS.iter().map(|(name, _)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_are_found_by_name() {
        assert!(bundled("stddef.h").unwrap().contains("offsetof"));
        assert!(bundled_names().all(|name| bundled(name).is_some()));
        assert_eq!(bundled("windows.h"), None);
    }

    #[test]
    fn headers_include_only_each_other() {
        for name in bundled_names() {
            for included in bundled(name).unwrap().lines().filter_map(|line| line.strip_prefix("#include <"))
            {
                assert!(bundled(included.trim_end_matches('>')).is_some(), "{name} includes <{included}");
            }
        }
    }
}
