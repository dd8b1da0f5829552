//! Which definition a name gets, and what is kept.

use crate::compile;

#[test]
fn the_strongest_definition_wins() {
    let weak = "__attribute__((weak)) int f(void) { return 1; }";
    let inline = "inline int f(void) { return 2; } int g(void) { return f(); }";
    let strong = "int f(void) { return 3; }";
    let code = |files: &[(&str, &str)]| compile("x86_64", files).section("function f(");
    assert_eq!(code(&[("a.c", weak), ("b.c", strong)]), "return 3");
    assert_eq!(code(&[("a.c", inline), ("b.c", strong)]), "return 3");
    assert_eq!(code(&[("a.c", inline)]), "return 2");
    assert_eq!(code(&[("a.c", strong), ("stub.c", "int f(void) { return 4; }")]), "return 4");
}

#[test]
fn tentative_definitions_merge() {
    let outcome = compile(
        "x86_64",
        &[("a.c", "int x; extern int y[];"), ("b.c", "int x = 5; int y[2];"), ("c.c", "int x;")],
    );
    assert_eq!(outcome.section("global @x"), "+0: i32 5");
    assert_eq!(
        outcome.program().globals.iter().map(|global| global.size).collect::<Vec<_>>(),
        [Some(4), Some(8)]
    );
}

#[test]
fn a_double_definition_names_both_places() {
    let outcome = compile("x86_64", &[("a.c", "int x = 1;"), ("b.c", "\nint x = 2;")]);
    assert_eq!(outcome.messages, ["b.c:2: error: `x` is defined twice (a.c:1)"]);
    assert!(outcome.program.is_none());
}

#[test]
fn declarations_that_disagree_get_a_warning() {
    let outcome = compile(
        "x86_64",
        &[("a.c", "long f(void); long g(void) { return f(); }"), ("b.c", "int f(void) { return 0; }")],
    );
    assert_eq!(outcome.messages, ["a.c:1: warning: `f` has another type in another file (b.c:1)"]);
    assert_eq!(outcome.function_names(), ["g", "f"]);
}

#[test]
fn aliases_and_labels_rename() {
    let vectors = "void idle(void) {} void tick(void) __attribute__((weak, alias(\"idle\")));
        void other(void) __asm__(\"idle\"); void f(void) { tick(); other(); }";
    assert_eq!(
        compile("arm32", &[("a.c", vectors)]).section("function f("),
        "call idle(); call idle(); return"
    );
    let replaced = compile("arm32", &[("a.c", vectors), ("b.c", "void tick(void) {}")]);
    assert_eq!(replaced.section("function f("), "call tick(); call idle(); return");
}

#[test]
fn only_what_is_defined_or_used_is_kept() {
    let header = ("h.h", "#include <string.h>\nvoid unused(void); static inline void helper(void) {}");
    let user = "#include \"h.h\"\nint f(char *s) { return strlen(s); }";
    let outcome = compile("x86_64", &[header, ("a.c", user), ("b.c", "#include \"h.h\"")]);
    assert_eq!(outcome.function_names(), ["strlen", "helper", "f"]);
}

#[test]
fn constructors_run_by_priority_and_destructors_in_reverse() {
    let source = "__attribute__((constructor, destructor)) static void late(void) {}
        __attribute__((constructor(101), destructor(101))) static void early(void) {}";
    let outcome = compile("x86_64", &[("a.c", source)]);
    let names = |ids: &[bitan_frontend::ir::FunctionId]| {
        ids.iter().map(|id| outcome.function_names()[id.index()]).collect::<Vec<_>>()
    };
    assert_eq!(names(&outcome.program().constructors), ["early", "late"]);
    assert_eq!(names(&outcome.program().destructors), ["late", "early"]);
}
