//! What is refused, and what is accepted with a warning.

use crate::compile;

fn check(severity: &str, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let outcome = compile("x86_64", &[("a.c", &format!("\n{source}"))]);
        let is_reported = |message: &String| {
            message.starts_with(&format!("a.c:2: {severity}")) && message.contains(expected)
        };
        assert!(outcome.messages.iter().any(is_reported), "{source}: {:?}", outcome.messages);
        assert_eq!(outcome.program.is_some(), severity == "warning", "{source}");
    }
}

#[test]
fn errors_name_the_place_and_the_cause() {
    check(
        "error",
        &[
            ("int f(void) { return y; }", "`y` is not declared"),
            ("struct s { int a; } x; int f(void) { return x.b; }", "`struct s` has no member `b`"),
            ("struct s *p; int f(void) { return p->a; }", "incomplete"),
            ("struct s { int a; } x; int f(void) { return x + 1; }", "`struct s` and `int`"),
            ("void f(int *p) { p = 1.5; }", "`double` and `int *`"),
            ("void g(void); int f(void) { return g(); }", "`void` and `int`"),
            ("void g(void); void f(void) { if (g()); }", "a condition"),
            ("void f(const int c) { c = 1; }", "`const int` cannot be assigned"),
            ("void f(int i) { (i + 1)++; }", "not an object"),
            ("void f(int i) { f(); }", "takes 1 argument, but the call has 0"),
            ("void f(int i) { i(); }", "only a function"),
            ("void f(void) { goto nowhere; }", "no label `nowhere`"),
            ("void f(void) { break; }", "outside any loop"),
            ("void f(int i) { switch (i) { case 1 ... 3: case 2:; } }", "two cases for 2"),
            ("int x; long x;", "was declared as `int`"),
            ("int x = 1; int x = 2;", "defined twice"),
            ("int y; int x = y;", "constants"),
            ("int x[-1];", "is -1"),
            ("char x[1ull << 62];", "too large"),
            ("int x[2] = {[2] = 1};", "outside `int [2]`"),
            ("struct s { int a : 33; };", "1 to 32 bits"),
            ("struct s { struct s inner; };", "must have a size"),
            ("struct s x;", "must have a size"),
            ("_Static_assert(0, \"why\");", "failed: why"),
        ],
    );
}

#[test]
fn what_gcc_tolerates_gets_a_warning() {
    check(
        "warning",
        &[
            ("f() { return 0; }", "so it is `int`"),
            ("int f(void) { return g(1); }", "`g` is called without a declaration"),
            ("int f(int *p) { return p; }", "`int *` is converted to `int`"),
            ("float *f(int *p) { return p; }", "`int *` is converted to `float *`"),
            ("int f(void) { return; }", "does not suit"),
            ("int x[1] = {1, 2};", "more values"),
            ("enum { TOP = 1 << 31 };", "overflow in a constant"),
        ],
    );
}
