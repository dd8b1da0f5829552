use std::path::{Path, PathBuf};

use bitan_frontend::options::{MacroFlag, Standard};
use bitan_frontend::source::MemoryFiles;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::*;
use crate::analysis::{AlarmKind, Bound, Effort, Input};

const CONFIG: &str = r#"version = 1
# Réglages
files = ["src/**/*.c"]
exclude = ["src/test"]
stubs = ['stubs\hal.c']
target = "arm32"
include-dirs = ["inc"]
define = ["BOARD=2"]
std = "c99"
flags = ["-O2", "-fshort-enums", "-isystem", "vendor"]
entry = ["reset"]
memory = ["0x2000_0000-0x2001ffff"]
enable = ["memory-leak"]
disable = ["misaligned"]
effort = "max"
time-limit = 30

[[range]]
address = 0x40001000
min = 0
max = "18446744073709551615"

[[range]]
argument = "reset.cause"
min = -1.5
max = 3
"#;

const DATABASE: &str = r#"[
{"directory": "/p/build", "file": "../src/b.c", "command": "ccache /opt/bin/cc -m32 -I ../inc \"-DNAME=\\\"é b\\\"\" @more.rsp -o -Dx.o -c ../src/b.c"},
{"directory": "/p", "file": "src/a.c", "arguments": ["gcc", "-m32", "-DA", "-UA", "-std=c11", "-fwrapv", "-Wp,-DB", "-mms-bitfields"]},
{"directory": "/p", "file": "src/a.c", "arguments": ["gcc", "-m32", "-DOTHER"]},
{"directory": "/p", "file": "ui.cpp", "command": "g++ -std=c++20 @absent.modmap"},
{"directory": "/p", "file": "start.S", "command": "gcc"}
]"#;

fn tree() -> MemoryFiles {
    let sources = ["src/a.c", "src/b.c", "src/deep/c.c", "src/test/t.c", "src/a.h", "stubs/hal.c"];
    let files =
        sources.iter().fold(MemoryFiles::new(), |files, name| files.with(Path::new("/p").join(name), ""));
    files.with("/p/build/more.rsp", "-funsigned-char\n'-isystem../my sdk'")
}

fn configured(text: impl AsRef<[u8]>, folder: &str) -> Result<Project, ProjectError> {
    let fs = tree().with("/p/bitan.toml", text);
    let path = find_config(Path::new(folder), &fs).unwrap();
    Project::resolve(&read_config(&path, &fs)?, Path::new(folder), &fs)
}

fn built(text: impl AsRef<[u8]>) -> Result<Project, ProjectError> {
    let options = Options { database: Some("build".into()), ..Options::default() };
    Project::resolve(&options, Path::new("/p"), &tree().with("/p/build/compile_commands.json", text))
}

fn built_by(command: &str) -> Result<Project, ProjectError> {
    built(json!([{"directory": "/p", "file": "src/a.c", "command": command}]).to_string())
}

fn unit_paths(project: &Project) -> Vec<&str> {
    project.units.iter().map(|unit| unit.path.to_str().unwrap()).collect()
}

#[test]
fn a_config_above_the_folder_gives_files_flags_and_settings() {
    let project = configured(CONFIG, "/p/src").unwrap();
    assert_eq!(unit_paths(&project), ["a.c", "b.c", "deep/c.c", "../stubs/hal.c"]);
    assert!(project.units[3].is_stub && !project.units[2].is_stub);
    let flags = &project.units[0].flags;
    assert_eq!(flags.include_folders, [PathBuf::from("../inc")]);
    assert_eq!(flags.system_folders, [PathBuf::from("../vendor")]);
    assert_eq!((flags.standard, flags.strict, flags.short_enums), (Standard::C99, true, true));
    assert_eq!(project.target.name, "arm32");
    let settings = &project.settings;
    assert!(
        settings.checks.contains(AlarmKind::MemoryLeak) && !settings.checks.contains(AlarmKind::Misaligned)
    );
    assert_eq!(settings.memory, [0x2000_0000..=0x2001_ffff]);
    assert_eq!(settings.ranges[0].input, Input::Address(0x4000_1000));
    assert_eq!(settings.ranges[0].high, Bound::Int(u64::MAX.into()));
    assert_eq!(settings.ranges[1].low, Bound::Float(-1.5));
}

#[test]
fn the_command_line_has_the_last_word() {
    let fs = tree().with("/p/bitan.toml", CONFIG);
    let typed = Options {
        files: vec!["./src/b.c".into()],
        files_as_typed: true,
        effort: Some(Effort::Quick),
        checks: vec![(AlarmKind::Misaligned, true)],
        ..Options::default()
    };
    let options = read_config(Path::new("/p/bitan.toml"), &fs).unwrap().then(typed);
    let project = Project::resolve(&options, Path::new("/p"), &fs).unwrap();
    assert_eq!(unit_paths(&project), ["./src/b.c", "stubs/hal.c"]);
    assert_eq!(project.settings.effort, Effort::Quick);
    assert!(project.settings.checks.contains(AlarmKind::Misaligned));
}

#[test]
fn config_errors_name_the_place_and_the_cause() {
    for (text, expected) in [
        ("files = []", "bitan.toml: there is no `version`"),
        ("version = 2\nnovelty = 1", ":1:11: version 2 is unknown"),
        ("version = 1\ntraget = 'avr'", ":2:1: unknown key `traget`; did you mean `target`?"),
        ("version = 1\ntarget = 'arm'", ":2:10: unknown target `arm`; did you mean `arm32`?"),
        (
            "version = 1\ndisable = ['overlap', 'out-of-bound']",
            ":2:23: unknown alarm kind `out-of-bound`; did you",
        ),
        ("version = 1\nfiles = ['lib/*.c']", ":2:10: `lib/*.c` matches no file"),
        ("version = 1\nfiles = 'a.c'", "expected a list in square brackets"),
        ("version = 1\nmemory = ['9-1']", "ends before it starts"),
        ("version = 1\ntime-limit = -1", ":2:14: -1 is not a number of seconds"),
        ("version = 1\n[[range]]\nvariable = 'v'\nmin = 2\nmax = 1", ":2:1: `min` is above `max`"),
        ("version = 1\n[[range]]\nmin = 0\nmax = 1", "exactly one of"),
        ("version = 1\n[[range]]\nvariabel = 'v'", ":3:1: unknown key `variabel`; did you mean `variable`?"),
        ("version = 1", "no C files"),
    ] {
        let error = configured(text, "/p").unwrap_err().to_string();
        assert!(error.contains(expected), "{text:?} gives {error:?}");
    }
}

#[test]
fn a_database_gives_each_file_its_flags() {
    let project = built(DATABASE).unwrap();
    assert_eq!((unit_paths(&project), &*project.target.name), (vec!["src/a.c", "src/b.c"], "i386"));
    let define = |text: &str| MacroFlag::Define(text.into());
    let (a, b) = (&project.units[0].flags, &project.units[1].flags);
    assert_eq!(a.macros, [define("A"), MacroFlag::Undefine("A".into()), define("B")]);
    assert!(a.signed_wraps && a.standard == Standard::C11 && a.char_is_signed.is_none());
    assert_eq!(b.macros, [define("NAME=\"é b\"")]);
    assert_eq!(
        (&b.include_folders[..], &b.system_folders[..]),
        (&["inc".into()][..], &["my sdk".into()][..])
    );
    assert_eq!(b.char_is_signed, Some(false));
    assert_eq!(project.assembly[0].path, Path::new("start.S"));
    let assumptions = project.assumptions.join("\n");
    for expected in ["ui.cpp is C++", "src/a.c is built in several ways", "`-mms-bitfields`"] {
        assert!(assumptions.contains(expected), "{assumptions}");
    }
}

#[test]
fn the_target_follows_from_the_compiler() {
    for (command, target) in [
        ("cc", "x86_64"),
        ("x86_64-linux-gnu-gcc-12 -m32", "i386"),
        ("/opt/gcc/bin/arm-none-eabi-gcc -mcpu=cortex-m4", "arm32"),
        ("clang --target=thumbv7em-none-eabi", "arm32"),
        ("clang -target aarch64-linux-gnu", "aarch64"),
        ("avr-gcc.exe -mmcu=atmega328p", "avr"),
        ("msp430-elf-gcc -mmcu=msp430g2553", "msp430"),
        ("riscv64-unknown-elf-gcc -march=rv32imac", "riscv32"),
        ("powerpc-eabi-gcc", "powerpc32"),
    ] {
        assert_eq!(built_by(command).unwrap().target.name, target, "{command}");
    }
    let avr = built_by("avr-gcc -mmcu=atmega328p").unwrap();
    assert!(avr.target.macros.contains_key("__AVR_ATmega328P__"));
    assert!(built_by("arm-none-eabi-gcc").unwrap().units[0].flags.short_enums);
}

#[test]
fn a_toolchain_brings_its_system_and_its_types() {
    for (command, name, is_linux, has_short_enums) in [
        ("msp430-elf-gcc -mmcu=MSP430F5529", "msp430", false, false),
        ("cc -mmcu=cc430f5137", "msp430", false, false),
        ("arm-linux-gnueabihf-gcc", "arm32", true, false),
        ("aarch64-none-elf-gcc", "aarch64", false, false),
        ("arm-zephyr-eabi-gcc -mcpu=cortex-m4", "arm32", false, true),
        ("armclang --target=arm-arm-none-eabi -mcpu=cortex-m4", "arm32", false, false),
    ] {
        let Project { target, units, .. } = built_by(command).unwrap();
        let found = (&*target.name, target.linux, units[0].flags.short_enums);
        assert_eq!(found, (name, is_linux, has_short_enums), "{command}");
    }
    assert!(built_by("cc -mmcu=MSP430F5529").unwrap().target.macros.contains_key("__MSP430F5529__"));
}

#[test]
fn the_flags_of_vendors_are_followed() {
    let fs = |command: &str| {
        let database = json!([{"directory": "/p", "file": "src/a.c", "command": command}]).to_string();
        tree().with("/p/compile_commands.json", database).with("/p/more", "--preinclude src/a.h\r\n-DB")
    };
    for command in [
        "armcl -mv7M3 --define=A=1 --cmd_file=more --include_path=inc",
        "armcc --cpu Cortex-M3 --bigend -DA=1 --via more -Iinc",
        "iccarm --cpu=Cortex-M3 --endian=big -D A=1 -f more -I inc",
    ] {
        let project = Project::resolve(&Options::default(), Path::new("/p"), &fs(command)).unwrap();
        let flags = &project.units[0].flags;
        assert!(
            project.target.big_endian && project.target.macros.contains_key("__ARM_ARCH_7M__"),
            "{command}"
        );
        assert_eq!(flags.macros, ["A=1", "B"].map(|text| MacroFlag::Define(text.into())), "{command}");
        assert_eq!(
            (&flags.forced_includes[..], &flags.include_folders[..]),
            (&["src/a.h".into()][..], &["inc".into()][..])
        );
    }
}

#[test]
fn a_flag_that_is_not_known_is_listed() {
    let known = "-mcpu=cortex-m4 -Os -g3 -Wall -ffunction-sections -fno-strict-aliasing -MMD -MF a.d -specs=nano.specs";
    assert_eq!(built_by(&format!("arm-none-eabi-gcc {known}")).unwrap().assumptions, [""; 0]);
    for flag in
        ["-mstructure-size-boundary=32", "-frounding-math", "--novelty", "-mcpu=cortex-m99", "-mmcu=avr5"]
    {
        let assumptions = built_by(&format!("arm-none-eabi-gcc {flag}")).unwrap().assumptions;
        assert!(assumptions.len() == 1 && assumptions[0].contains(flag), "{flag}: {assumptions:?}");
    }
}

#[test]
fn a_link_step_gives_its_scripts() {
    let link = "cc a.o -Lsrc -Wl,--gc-sections,-T,a.h -Wl,-Ttext=0x100 -Xlinker --defsym=size=4 -o app.v2";
    let database = json!([
        {"directory": "/p", "file": "src/a.c", "command": "cc -c src/a.c"},
        {"directory": "/p", "file": "app.v2", "output": "app.v2", "command": link},
    ]);
    let project = built(database.to_string()).unwrap();
    let expected = Linking {
        scripts: vec!["src/a.h".into()],
        folders: vec!["src".into()],
        symbols: vec!["size=4".into()],
    };
    assert_eq!((project.linking, project.assumptions), (expected, Vec::new()));
}

#[test]
fn an_unknown_machine_is_not_guessed() {
    for command in [
        "xtensa-esp32-elf-gcc",
        "riscv64-linux-gnu-gcc",
        "x86_64-w64-mingw32-gcc",
        "iccrl78",
        "iccstm8",
        "C51.EXE",
    ] {
        assert!(built_by(command).unwrap_err().message.contains("not a built-in target"), "{command}");
    }
    let mixed = DATABASE.replacen("-m32", "-m64", 1);
    assert!(built(mixed).unwrap_err().message.contains("compiled for x86_64, but"));
}

#[test]
fn database_errors_name_the_place_and_the_cause() {
    assert!(
        built("[\n{\"file\": \"a.c\"}]")
            .unwrap_err()
            .to_string()
            .ends_with(":2:15: missing field `directory`")
    );
    assert!(built_by("cc 'a").unwrap_err().message.contains("`src/a.c`: a quote is never closed"));
    assert!(built_by("cc @gone").unwrap_err().message.contains("gone: cannot be read"));
    let looping = json!([{"directory": "/p", "file": "a.c", "command": "cc @r"}]).to_string();
    let fs = tree().with("/p/compile_commands.json", looping).with("/p/r", "@r @r");
    let error = Project::resolve(&Options::default(), Path::new("/p"), &fs).unwrap_err();
    assert!(error.message.contains("response files"), "{error}");
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let utf16 = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    vec![
        format!("\u{feff}{text}").into(),
        utf16().flat_map(u16::to_le_bytes).collect(),
        utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
    ]
}

#[test]
fn every_saved_form_reads_the_same() {
    for form in saved_forms(CONFIG) {
        assert_eq!(configured(form, "/p").unwrap().units, configured(CONFIG, "/p").unwrap().units);
    }
    for form in saved_forms(DATABASE) {
        assert_eq!(built(form).unwrap().units, built(DATABASE).unwrap().units);
    }
}

/// The text with a few ranges replaced by bytes that matter to its syntax.
fn mutations(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop::sample::select(b"\"'\\[]{}*?/.,-=@#\n\0 019aIxe\xc3\xff".as_slice());
    prop::collection::vec((0..text.len(), 0..6usize, prop::collection::vec(byte, 0..3)), 1..4).prop_map(
        move |edits| {
            let mut bytes = text.as_bytes().to_vec();
            for (start, length, replacement) in edits {
                bytes.splice(start.min(bytes.len())..(start + length).min(bytes.len()), replacement);
            }
            bytes
        },
    )
}

fn is_sensible(result: Result<Project, ProjectError>) -> bool {
    match result {
        Ok(project) => !project.units.is_empty(),
        Err(error) => !error.message.is_empty() && (error.file.is_some() || error.help.is_some()),
    }
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_config_is_read_or_refused(bytes in mutations(CONFIG)) {
        prop_assert!(is_sensible(configured(bytes, "/p")));
    }

    #[test]
    fn a_damaged_database_is_read_or_refused(bytes in mutations(DATABASE)) {
        prop_assert!(is_sensible(built(bytes)));
    }
}
