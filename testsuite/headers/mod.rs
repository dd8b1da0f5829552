//! The headers of glibc, newlib and avr-libc, in place of the bundled ones.

use std::fs;
use std::process::Command;

use crate::support::{Sandbox, check};

const MODELS: &str = include_str!("models.c");

const STANDARD_AND_POSIX: &str = "aio arpa/inet assert complex cpio ctype dirent dlfcn errno fcntl fenv float \
    fmtmsg fnmatch ftw glob grp iconv inttypes iso646 langinfo libgen libintl limits locale math monetary mqueue \
    net/if netdb netinet/in netinet/tcp nl_types poll pthread pwd regex sched search semaphore setjmp signal spawn \
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string strings sys/ipc sys/mman \
    sys/msg sys/resource sys/select sys/sem sys/shm sys/socket sys/stat sys/statvfs sys/time sys/times sys/types \
    sys/uio sys/un sys/utsname sys/wait syslog tar termios tgmath threads time uchar ulimit unistd utime utmpx \
    wchar wctype wordexp";

const NEWLIB: &str = "/usr/include/newlib";
const AVR_LIBC: &str = "/usr/lib/avr/include";

/// What the compiler prints, if it succeeds.
fn compile(sandbox: &Sandbox, command: &str) -> Option<String> {
    let words = shlex::split(command).unwrap();
    let output = Command::new(&words[0]).args(&words[1..]).current_dir(sandbox.path("")).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {}: {error}", words[0]));
    output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
}

/// `-isystem` for the compiler's own headers.
fn headers_of(compiler: &str) -> String {
    let folder = compile(&Sandbox::new(), &format!("{compiler} -print-file-name=include")).unwrap();
    format!("-isystem '{}'", folder.trim())
}

fn glibc(features: &str) -> String {
    let library = "-isystem /usr/include/x86_64-linux-gnu -isystem /usr/include";
    format!("-nostdinc {} {library} {features}", headers_of("gcc"))
}

const FEATURES: [&str; 3] = ["", "-D_GNU_SOURCE", "-D_GNU_SOURCE -D__OPTIMIZE__ -D_FORTIFY_SOURCE=2"];

fn newlib(compiler_headers: &str) -> String {
    format!("--target arm32 -nostdinc {compiler_headers} -isystem {NEWLIB}")
}

fn avr_libc(compiler_headers: &str) -> String {
    format!("--target avr -D__AVR_ATmega328P__ -nostdinc {compiler_headers} -isystem {AVR_LIBC}")
}

/// Each header is a unit of its own in one run, beside an empty `main`.
fn assert_accepted(headers: &[String], arguments: &str) {
    let sandbox = Sandbox::new().with("main.c", "int main(void) { return 0; }");
    let mut files = String::from("main.c");
    for (index, header) in headers.iter().enumerate() {
        sandbox.write(&format!("{index}.c"), format!("#include <{header}>\n"));
        files += &format!(" {index}.c");
    }
    sandbox.run(&format!("check {arguments} {files}")).exits(0);
}

/// The headers in `folder` that the compiler accepts alone.
fn accepted_by(compiler: &str, folder: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let is_accepted = |name: &String| {
        sandbox.write("alone.c", format!("#include <{name}>\n"));
        compile(&sandbox, &format!("{compiler} -w -fsyntax-only alone.c")).is_some()
    };
    names.filter(|name| name.ends_with(".h")).filter(is_accepted).collect()
}

fn marked_alarms() -> Vec<String> {
    let marked = |(line, text): (u32, &str)| Some(format!("{line} {}", text.split_once("// ALARM ")?.1));
    (1..).zip(MODELS.lines()).filter_map(marked).collect()
}

#[track_caller]
fn assert_models_apply(arguments: &str) {
    let run = check(MODELS, arguments).exits(1);
    assert_eq!(run.alarms(), marked_alarms(), "with {arguments}");
    assert!(!run.stdout.contains("has no body"), "with {arguments}:\n{}", run.stdout);
}

#[test]
fn the_models_apply_with_the_bundled_headers() {
    assert_models_apply("");
}

#[test]
fn the_bundled_lists_keep_their_order() {
    let report = check(include_str!("queue.c"), "").exits(0).json();
    assert_eq!(report["summary"]["exit_status"], serde_json::json!([0, 0]));
}

#[test]
fn a_library_assert_that_only_aborts_is_checked() {
    let header = "void abort(void);\n#define assert(e) ((e) ? (void)0 : abort())\n";
    let source = "#include <assert.h>\nint main(int count, char **words) { assert(count > 1); abort(); }";
    let sandbox = Sandbox::new().with("libc/assert.h", header).with("main.c", source);
    assert_eq!(sandbox.run("check --format json -isystem libc main.c").alarms(), ["2 assertion"]);
}

#[test]
fn complex_products_and_quotients_are_listed_as_an_assumption() {
    for (value, is_listed) in [("z * z", true), ("1 / z", true), ("z + z", false), ("2 * z / 3", false)] {
        let source = format!("int main(void) {{ double _Complex z = 1 + 2i; z = {value}; }}");
        assert_eq!(check(&source, "").exits(0).stdout.contains("schoolbook"), is_listed, "{value}");
    }
}

#[test]
#[ignore = "needs glibc's headers for x86_64"]
fn glibc_is_accepted_and_modelled() {
    let headers: Vec<_> = STANDARD_AND_POSIX.split(' ').map(|name| format!("{name}.h")).collect();
    for arguments in FEATURES.map(glibc) {
        assert_accepted(&headers, &arguments);
        assert_models_apply(&arguments);
    }
}

#[test]
#[ignore = "needs glibc's headers for x86_64"]
fn a_preprocessed_file_is_modelled_and_its_line_markers_followed() {
    let sandbox = Sandbox::new().with("main.c", MODELS);
    for flags in ["", "-O2 -D_GNU_SOURCE -D_FORTIFY_SOURCE=2"] {
        compile(&sandbox, &format!("gcc -E {flags} main.c -o saved.i")).unwrap();
        let run = sandbox.run("check --format json saved.i").exits(1);
        assert_eq!(run.alarms(), marked_alarms(), "with {flags}");
        assert_eq!(run.json()["alarms"][0]["file"], "main.c");
    }
}

#[test]
#[ignore = "needs clang and newlib"]
fn newlib_is_accepted_and_modelled() {
    let headers =
        accepted_by(&format!("clang --target=arm-none-eabi -nostdlibinc -isystem {NEWLIB}"), NEWLIB);
    assert!(headers.len() > 40, "{headers:?}");
    for arguments in [newlib(""), newlib(&headers_of("clang"))] {
        assert_accepted(&headers, &arguments);
        assert_models_apply(&arguments);
    }
}

#[test]
#[ignore = "needs avr-gcc and avr-libc"]
fn avr_libc_is_accepted_and_modelled() {
    let mut headers = accepted_by("avr-gcc -mmcu=atmega328p", AVR_LIBC);
    assert!(headers.len() > 15, "{headers:?}");
    let device = ["boot", "eeprom", "interrupt", "io", "pgmspace", "power", "sleep", "wdt"];
    headers.extend(device.map(|name| format!("avr/{name}.h")));
    for arguments in [avr_libc(""), avr_libc(&headers_of("avr-gcc"))] {
        assert_accepted(&headers, &arguments);
        assert_models_apply(&arguments);
    }
}
