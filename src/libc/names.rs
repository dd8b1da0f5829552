//! The other names that compilers and C libraries give to standard functions.

/// The name under which a function is modelled.
pub fn standard(name: &str) -> &str {
    let name = name.strip_prefix("__builtin_").unwrap_or(name);
    let checked = || name.strip_prefix("__")?.strip_suffix("_chk");
    let prefixed = || ["__isoc99_", "__isoc23_", "_IO_"].iter().find_map(|prefix| name.strip_prefix(prefix));
    let name = checked().or_else(prefixed).unwrap_or(name);
    // avr-libc's functions for flash, which holds what the initialisers say.
    let name = name
        .strip_suffix("_P")
        .or(name.strip_suffix("_PF"))
        .map_or(name, |base| base.trim_start_matches('_'));
    let large_file = name.strip_suffix("64").filter(|base| LARGE_FILE.split(' ').any(|known| known == *base));
    match large_file.or(name.strip_suffix("_unlocked")).unwrap_or(name) {
        "index" => "strchr",
        "rindex" => "strrchr",
        "bcmp" => "memcmp",
        "__strdup" => "strdup",
        "__strtok_r" => "strtok_r",
        "__getdelim" => "getdelim",
        "__xpg_basename" => "basename",
        "__open_2" | "__open64_2" => "open",
        "secure_getenv" => "getenv",
        "explicit_bzero" => "bzero",
        "memset_explicit" => "memset",
        name => name,
    }
}

const LARGE_FILE: &str = "open openat creat lseek pread pwrite stat fstat lstat fstatat truncate ftruncate \
    fopen freopen tmpfile fseeko ftello fgetpos fsetpos mmap readdir fcntl getrlimit setrlimit mkstemp";

/// The arguments of a fortified function that the standard one lacks, unless they come last.
pub fn extra_arguments(name: &str) -> std::ops::Range<usize> {
    if !name.ends_with("_chk") {
        return 0..0;
    }
    match standard(name).trim_start_matches('v') {
        "printf" => 0..1,
        "fprintf" | "dprintf" | "asprintf" | "syslog" | "fgets" | "fread" => 1..2,
        "sprintf" => 1..3,
        "snprintf" => 2..4,
        "recv" | "recvfrom" => 3..4,
        _ => 0..0,
    }
}
