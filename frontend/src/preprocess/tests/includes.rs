use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Mutex;

use super::*;

fn folders(setup: Setup) -> Setup {
    setup.flags(|flags| {
        flags.quote_folders = vec!["quote".into()];
        flags.include_folders = vec!["system".into(), "user".into(), "user".into()];
        flags.system_folders = vec!["system".into()];
    })
}

#[test]
fn folders_are_searched_in_order() {
    let chain = |text: &str| {
        let setup = source_at("src/main.c", text).file("system/a.h", "system");
        let link = |setup: Setup, folder| {
            setup.file(&format!("{folder}/a.h"), format!("{folder}\n#include_next <a.h>"))
        };
        folders(["src", "quote", "user"].into_iter().fold(setup, link))
    };
    chain("#include \"a.h\"").gives("src quote user system");
    chain("#include <a.h>").gives("user system");
}

#[test]
fn has_include_next_looks_past_the_current_folder() {
    let test = "#if __has_include_next(<a.h>)\nmore\n#include_next <a.h>\n#else\nlast\n#endif";
    folders(source("#include <a.h>").file("user/a.h", test).file("system/a.h", test)).gives("more last");
}

#[test]
fn macros_can_name_the_file() {
    let text = "#define S(x) #x\n#define ANGLE(x) <sub/x.h>\n#include S(user/sub/a.h)\n#include ANGLE(a)\n__has_include(ANGLE(b))";
    folders(source(text).file("user/sub/a.h", "a")).gives("a a 0");
    source("#include NAME").fails("expected a file name");
    source("#include \"\"").fails("empty");
}

#[test]
fn a_file_is_included_once_under_any_name() {
    let text = "#include \"lib/a.h\"\n#include \"./lib/../lib/a.h\"\n#import \"b.h\"\n#include \"b.h\"";
    source(text).file("lib/a.h", "#pragma once\na").file("b.h", "b").gives("a b");
}

#[test]
fn a_guarded_header_is_skipped_without_reading_its_tokens() {
    let header = format!("#ifndef A\n#define A\n{}\n#endif", "x ".repeat(10_000));
    let run = source("#include \"a.h\"\n".repeat(500)).file("a.h", header).small_budget().run();
    assert_eq!(run.stream().tokens.len(), 10_000);
}

#[test]
fn windows_spellings_are_found() {
    let run = source("#include \"Drivers\\new\\UART.h\"\n#include <StdDef.h>")
        .file("drivers/New/uart.H", "uart")
        .run();
    assert_eq!(run.spellings()[0], "uart");
    assert_eq!(
        run.messages()[0],
        "`Drivers/new/UART.h` is found as `drivers/New/uart.H`, whose letter case differs"
    );
    assert!(run.diagnostics.iter().all(|note| note.severity == Severity::Note));
    folders(source("#include \"A.h\"").file("a.h", "near").file("system/A.h", "exact")).gives("exact");
}

#[test]
fn a_missing_header_says_where_to_look() {
    let error = folders(source_at("src/main.c", "#include \"hal.h\"")).fails("cannot find `hal.h`");
    assert_eq!(error.help[0], "looked in `src`, `quote`, `user`, `system`, the bundled headers");
    assert!(error.help[1].contains("-I FOLDER"));
    let error = source_at("src/main.c", "#include <hal.h>").file("lib/inc/hal.h", "").fails("cannot find");
    assert!(error.help[1].ends_with("add `-I lib/inc`"));
}

#[test]
fn an_error_in_a_header_shows_the_include() {
    let error = source("#include \"a.h\"").file("a.h", "#error no").fails("no");
    assert_eq!(error.related[0].1, "included from here");
}

#[test]
fn nostdinc_keeps_only_the_headers_of_a_compiler() {
    let without = |text| source(text).flags(|flags| flags.no_bundled_headers = true);
    without("__has_include(<stdio.h>) __has_include(<bitan.h>) __has_include(<stddef.h>)").gives("0 1 1");
    assert!(without("#include <stdio.h>").fails("cannot find").help[1].contains("-nostdinc"));
}

#[test]
fn forced_includes_come_first() {
    let forced = |name: &str| {
        folders(source("A").file("user/a.h", "#define A 1\nfirst"))
            .flags(|flags| flags.forced_includes = vec![name.into()])
    };
    forced("user/a.h").gives("first 1");
    forced("a.h").gives("first 1");
    forced("b.h").fails("cannot find `b.h`");
}

struct Logged(MemoryFiles, Mutex<Vec<PathBuf>>);

impl FileSystem for Logged {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.1.lock().unwrap().push(path.into());
        self.0.read(path)
    }

    fn list(&self, folder: &Path) -> Vec<OsString> {
        self.0.list(folder)
    }
}

#[test]
fn threads_share_one_reading_of_each_file() {
    let Setup { unit, files, .. } = source("#include \"a.h\"").file("a.h", "a");
    let (files, sources) = (Logged(files, Mutex::default()), SourceMap::default());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| preprocess(&unit, &target(), &files, &sources, &mut Vec::new()).unwrap());
        }
    });
    assert_eq!(*files.1.lock().unwrap(), [Path::new("main.c"), Path::new("a.h")]);
    let header = sources.find(&std::path::absolute("./a.h").unwrap()).unwrap();
    assert_eq!(sources.file(header).text, "a");
    assert_eq!(sources.find(Path::new("b.h")), None);
}
