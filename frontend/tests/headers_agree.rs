//! The targets and the bundled headers against two oracles: clang for each target, and the host's glibc.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};

use bitan_frontend::headers::{bundled, bundled_names, predefined};
use bitan_frontend::options::{Flags, Standard};
use bitan_frontend::target::Target;

const INCLUDE: &str = concat!("-isystem", env!("CARGO_MANIFEST_DIR"), "/include");

fn triple(target: &Target) -> &'static str {
    match target.name.as_str() {
        "x86_64" => "x86_64-linux-gnu",
        "i386" => "i386-linux-gnu",
        "aarch64" => "aarch64-linux-gnu",
        "arm32" => "arm-none-eabi",
        "riscv32" => "riscv32-unknown-elf",
        "powerpc32" => "powerpc-linux-gnu",
        "avr" => "avr",
        "msp430" => "msp430",
        other => panic!("no triple for {other}"),
    }
}

fn targets() -> impl Iterator<Item = Target> {
    Target::NAMES.iter().map(|name| Target::builtin(name).unwrap())
}

/// What clang prints, or its complaint.
fn clang(target: &Target, arguments: &[&str], source: &str) -> Result<String, String> {
    let spawn = |program| {
        Command::new(program)
            .args([&format!("--target={}", triple(target)), "-ferror-limit=0", "-xc", "-"])
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
    };
    let mut child = spawn("clang").or_else(|_| spawn("clang-14")).expect("clang is installed");
    child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

fn assert_compiles(target: &Target, arguments: &[&str], source: &str) {
    if let Err(complaint) = clang(target, &[&["-fsyntax-only"], arguments].concat(), source) {
        panic!("on {}:\n{complaint}", target.name);
    }
}

/// The test for a constant lets floats take part.
fn assertion(fact: &str) -> String {
    format!("_Static_assert(__builtin_constant_p({fact}) ? ({fact}) : 0, \"\");\n")
}

/// Runs clang with bitan's macros and headers in place of its own.
fn with_bundled(target: &Target, flags: &Flags, arguments: &[&str], source: &str) -> String {
    let own = ["-undef", "-nostdinc", "-U__STDC_VERSION__", "-Wno-builtin-macro-redefined", INCLUDE];
    clang(target, &[&own, arguments].concat(), &(predefined(target, flags) + source))
        .unwrap_or_else(|complaint| panic!("on {}:\n{complaint}", target.name))
}

fn definitions(text: &str) -> BTreeMap<&str, &str> {
    text.lines().filter_map(|line| line.strip_prefix("#define ")?.split_once(' ')).collect()
}

fn public_headers() -> impl Iterator<Item = &'static str> {
    let is_one_machines = |name: &str| name.starts_with("arm_") || name == "immintrin.h";
    bundled_names().filter(move |name| !name.starts_with("__bitan/") && !is_one_machines(name))
}

fn includes<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.map(|name| format!("#include <{name}>\n")).collect()
}

/// Headers that glibc has too, without the ones whose macros would hide the others' names.
fn glibc_headers() -> impl Iterator<Item = &'static str> {
    let apart = ["bitan.h", "__fc_builtin.h", "stdbit.h", "stdckdint.h", "stdnoreturn.h", "tgmath.h"];
    public_headers().filter(move |name| !apart.contains(name))
}

const STRICT: [&str; 5] = [
    "-fsyntax-only",
    "-Wsystem-headers",
    "-Werror=visibility",
    "-Werror=macro-redefined",
    "-Werror=implicit-int",
];

#[test]
#[ignore = "needs clang"]
fn every_header_compiles_alone() {
    let target = Target::builtin("x86_64").unwrap();
    for name in public_headers() {
        for strict in [false, true] {
            with_bundled(
                &target,
                &Flags { strict, ..Flags::default() },
                &STRICT,
                &includes([name].into_iter()),
            );
        }
    }
}

#[test]
#[ignore = "needs clang"]
fn all_headers_compile_together_on_every_target() {
    // <tgmath.h> and <stdnoreturn.h> take over names, so they go last.
    let all = includes(glibc_headers().chain(public_headers()));
    for target in targets() {
        for (standard, features) in [
            (Standard::C89, ""),
            (Standard::C17, "#define _GNU_SOURCE\n"),
            (Standard::C11, "#define _POSIX_SOURCE\n"),
        ] {
            with_bundled(
                &target,
                &Flags { standard, ..Flags::default() },
                &STRICT,
                &(features.to_owned() + &all),
            );
        }
    }
}

/// Where bitan follows GCC and its C libraries, and clang does not.
fn follows_gcc(target: &str, name: &str) -> bool {
    let everywhere = ["__GNUC", "__VERSION", "_FAST", "LOCK_FREE", "__SIG_ATOMIC", "__ARM_ARCH", "__BIGGEST"];
    let here: &[&str] = match target {
        "arm32" => &["__WINT"],
        "avr" => &["__AVR", "__CHAR16", "INT_LEAST16"],
        "msp430" => &["__CHAR32", "__CHAR_UNSIGNED"],
        _ => &[],
    };
    everywhere.iter().chain(here).any(|part| name.contains(part))
}

#[test]
#[ignore = "needs clang"]
fn predefined_macros_agree_with_clang() {
    for target in targets() {
        let (ours, theirs) =
            (predefined(&target, &Flags::default()), clang(&target, &["-dM", "-E"], "").unwrap());
        let (ours, theirs) = (definitions(&ours), definitions(&theirs));
        let mut source = String::new();
        for (name, body) in &ours {
            if !theirs.contains_key(name) || body.is_empty() || follows_gcc(&target.name, name) {
                continue;
            }
            let same = if name.ends_with("_TYPE__") {
                format!("__builtin_types_compatible_p({name}, {body})")
            } else {
                format!("{name} == ({body}) && sizeof({name}) == sizeof({body})")
            };
            source += &assertion(&same);
        }
        assert!(source.lines().count() > 100);
        assert_compiles(&target, &["-w"], &source);
        let flags = ["__CHAR_UNSIGNED__", "__SIZEOF_INT128__", "__linux__", "__LP64__"];
        for name in flags.into_iter().filter(|name| !follows_gcc(&target.name, name)) {
            assert_eq!(ours.contains_key(name), theirs.contains_key(name), "{name} on {}", target.name);
        }
    }
}

#[test]
#[ignore = "needs clang"]
fn layouts_agree_with_clang() {
    for target in targets() {
        let mut facts = Vec::new();
        for (name, layout) in [
            ("short", target.short),
            ("int", target.int),
            ("long", target.long),
            ("long long", target.long_long),
            ("void *", target.pointer),
            ("float", target.float),
            ("double", target.double),
            ("long double", target.long_double),
            ("__builtin_va_list", target.va_list),
        ] {
            // Before version 15, clang aligns AVR's `short` to 2, unlike avr-gcc.
            if (target.name.as_str(), name) != ("avr", "short") {
                facts.push(format!(
                    "sizeof({name}) == {} && _Alignof({name}) == {}",
                    layout.size, layout.align
                ));
            }
            // On the small machines clang prefers more alignment than GCC gives.
            if target.int.size > 2 {
                facts.push(format!("__alignof__({name}) == {}", target.preferred_align(layout)));
            }
        }
        let unnamed = if target.unnamed_bit_fields_align { target.long.align } else { 1 };
        facts.push(format!("_Alignof(struct {{ char a; long : 0; char b; }}) == {unnamed}"));
        let decays =
            "!__builtin_types_compatible_p(__typeof__((0, *(__builtin_va_list *)0)), __builtin_va_list)";
        facts.push(format!("{decays} == {}", u8::from(target.va_list_is_array)));
        facts.push(format!("(sizeof(enum small) == 1) == {}", u8::from(target.short_enums)));
        let source: String = facts.iter().map(|fact| assertion(fact)).collect();
        assert_compiles(&target, &["-w"], &format!("enum small {{ A }};\n{source}"));
    }
}

#[test]
#[ignore = "needs clang and glibc's headers for x86_64 and i386"]
fn constants_and_prototypes_agree_with_glibc() {
    // glibc computes the first ones at run time, and gives the others a union or an enum as a parameter.
    let apart = [
        "SIGRTM",
        "SIGSTKSZ",
        "PTHREAD_STACK_MIN",
        "FLT_ROUNDS",
        "BITINT",
        "O_LARGEFILE",
        "itimer(",
        "rlimit(",
        "rusage(",
        "priority(",
        "__cmsg_nxthdr",
        "__pthread_register",
        "basename(",
    ];
    let all = format!("#define _GNU_SOURCE\n{}", includes(glibc_headers()));
    for target in ["x86_64", "i386"].map(|name| Target::builtin(name).unwrap()) {
        let macros = with_bundled(&target, &Flags::default(), &["-dM", "-E"], &all);
        let mut facts = Vec::new();
        for (name, body) in definitions(&macros) {
            let is_number = body.trim_start_matches(['(', '-']).starts_with(|c: char| c.is_ascii_digit());
            if is_number && !name.starts_with("__") && !name.contains('(') {
                facts.push(format!("#ifdef {name}\n{}#endif\n", assertion(&format!("{name} == {body}"))));
            }
        }
        // Declaring a function again is an error unless the types agree.
        for line in glibc_headers().flat_map(|name| bundled(name).unwrap().lines()) {
            let is_prototype = line.ends_with(");") && line.starts_with(|c: char| c.is_ascii_alphabetic());
            if is_prototype && !line.starts_with("typedef") && !line.starts_with("int strerror_r") {
                let name = line[..line.find('(').unwrap()].rsplit([' ', '*']).next().unwrap();
                facts.push(format!("#undef {name}\n{line}\n"));
            }
        }
        facts.retain(|fact| !apart.iter().any(|part| fact.contains(part)));
        assert!(facts.len() > 2000);
        let prelude = "typedef unsigned char char8_t;\n";
        // The two targets share the kernel's headers, which are installed for the wider one.
        let arguments = ["-w", "-idirafter", "/usr/include/x86_64-linux-gnu"];
        assert_compiles(&target, &arguments, &format!("{prelude}{all}{}", facts.concat()));
    }
}
