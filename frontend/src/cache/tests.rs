use std::fmt::Write;

use super::*;
use crate::ir::{self, Relocation};
use crate::options::{Flags, MacroFlag};
use crate::source::{MemoryFiles, Span};

struct Editor {
    files: MemoryFiles,
    units: Vec<Unit>,
    target: Target,
    cache: UnitCache,
}

impl Editor {
    fn new() -> Editor {
        let flags = Flags { include_folders: vec!["first".into(), "second".into()], ..Flags::default() };
        let unit = |path: &str| Unit { path: path.into(), flags: flags.clone(), is_stub: false };
        let files = MemoryFiles::new()
            .with("a.c", "#include <stdint.h>\n#include <limit.h>\nint b(void);\nint main(void) { return b() + LIMIT; }")
            .with("b.c", "#include <limit.h>\n#line 70 \"b.y\"\nint b(void) { return LIMIT; }")
            .with("c.c", "long c = sizeof(long);\nconst char data[] = {\n#embed \"data\"\n};")
            .with("data", "12")
            .with("second/limit.h", "#pragma once\n#define LIMIT 5");
        let (units, target) = (["a.c", "b.c", "c.c"].map(unit).into(), Target::builtin("x86_64").unwrap());
        let mut editor = Editor { files, units, target, cache: UnitCache::default() };
        assert_eq!(editor.run(), 3);
        editor
    }

    /// Compiles, checks the result against a cold run's, and returns how many units were translated.
    #[track_caller]
    fn run(&mut self) -> usize {
        let (warm_sources, cold_sources) = (self.cache.start_run(), SourceMap::default());
        let warm = self.cache.compile(&self.units, &self.target, &self.files);
        let cold = crate::compile(&self.units, &self.target, &self.files, &cold_sources);
        assert_eq!(describe(&warm, &warm_sources), describe(&cold, &cold_sources));
        if let (Some(warm), Some(cold)) = (warm.program, cold.program) {
            assert!(Relocation::between(&warm, &cold).is_some());
        }
        self.cache.translated()
    }

    #[track_caller]
    fn write(&mut self, path: &str, text: &str) -> usize {
        self.files = std::mem::take(&mut self.files).with(path, text);
        self.run()
    }
}

/// All that later stages can see, without the ids of files.
fn describe(compiled: &Compiled, sources: &SourceMap) -> String {
    let place = |span: Span| format!("{:?}", sources.file(span.file).presumed(span.start));
    let mut files: Vec<_> = sources.files().iter().map(|file| file.path.clone()).collect();
    files.sort();
    let mut text = format!("{files:?}\n");
    for diagnostic in &compiled.diagnostics {
        writeln!(text, "{:?} {} {:?}", diagnostic.span.map(place), diagnostic.message, diagnostic.help)
            .unwrap();
    }
    if let Some(program) = &compiled.program {
        text += &ir::print(program, sources);
        for &site in program.functions.iter().flat_map(|function| &function.body).flat_map(|body| &body.sites)
        {
            let expansion = sources.expansion_at(site).map(|(name, definition)| (name, place(definition)));
            writeln!(text, "{} {expansion:?}", place(site)).unwrap();
        }
    }
    text
}

#[test]
fn an_edit_translates_only_the_units_that_read_the_file() {
    let mut editor = Editor::new();
    assert_eq!(editor.run(), 0);
    assert_eq!(editor.write("second/limit.h", "\n#define LIMIT 6"), 2);
    assert_eq!(editor.write("b.c", "#warning soon\nint b(void) { return 1; }"), 1);
    assert_eq!(editor.write("data", "123"), 1);
    assert_eq!(editor.write("unrelated.h", "int x;"), 0);
}

#[test]
fn programs_share_the_bodies_whose_addresses_stay() {
    let mut editor = Editor::new();
    let mut main_after = |text: &str| {
        editor.write("b.c", text);
        let program = editor.cache.compile(&editor.units, &editor.target, &editor.files).program.unwrap();
        program.functions.iter().find(|function| function.name == "main").unwrap().body.clone().unwrap()
    };
    let first = main_after("int b(void) { return 1; }");
    assert!(std::sync::Arc::ptr_eq(&first, &main_after("int b(void) { return 2; }")));
    assert_ne!(first, main_after("int before(void) { return 0; } int b(void) { return 1; }"));
    assert_eq!(first, main_after("int b(void) { return 3; }"));
}

#[test]
fn what_other_declarations_add_is_not_kept() {
    let mut editor = Editor::new();
    editor.write("b.c", "int b(void); int call(void) { return b(); }");
    editor.write("c.c", "_Noreturn int b(void); int other(void) { return b(); }");
    assert_eq!(editor.write("c.c", "int c;"), 1);
}

#[test]
fn a_file_that_was_looked_for_in_vain_counts() {
    let mut editor = Editor::new();
    assert_eq!(editor.write("first/limit.h", "#define LIMIT 7"), 2);
    assert_eq!(editor.write("first/stdint.h", ""), 1);
    assert_eq!(editor.write("c.c", "#if __has_include(<option.h>)\nint c;\n#endif"), 1);
    assert_eq!(editor.write("second/OPTION.h", ""), 1);
}

#[test]
fn flags_and_the_target_count() {
    let mut editor = Editor::new();
    editor.units[1].flags.macros.push(MacroFlag::Define("b=renamed".into()));
    assert_eq!(editor.run(), 1);
    editor.target = Target::builtin("i386").unwrap();
    assert_eq!(editor.run(), 3);
}

#[test]
fn an_error_spares_the_other_units() {
    let mut editor = Editor::new();
    assert_eq!(editor.write("b.c", "int b(void) { return"), 1);
    assert_eq!(editor.write("b.c", "int main(void) { return 0; }"), 1);
    assert_eq!(editor.write("b.c", "int b(void) { return 0; }"), 1);
}

#[test]
fn nothing_of_earlier_runs_piles_up() {
    let mut editor = Editor::new();
    let first = std::sync::Arc::downgrade(&editor.cache.sources.files()[0]);
    editor.units.truncate(1);
    for edit in 0..3 {
        editor.write("a.c", &format!("int a = {edit};"));
    }
    assert_eq!((editor.cache.entries.len(), first.strong_count()), (1, 0));
}
