//! Types and constants, checked by the static assertions of the files in `c/`.

use crate::{TARGETS, compile};

#[test]
fn types_and_constants_follow_the_standard_on_every_target() {
    for target in TARGETS {
        compile(target, &[("a.c", include_str!("c/constants.c"))]).program();
    }
}

#[test]
fn every_construct_gives_well_formed_code_on_every_target() {
    for target in TARGETS {
        let outcome =
            compile(target, &[("a.c", include_str!("c/constructs.c")), ("c23.c", include_str!("c/c23.c"))]);
        let text = bitan_frontend::ir::print(outcome.program(), &outcome.sources);
        assert!(!text.contains("unsupported"), "{target}: {text}");
    }
}

fn data(target: &str, source: &str) -> String {
    compile(target, &[("a.c", source)]).section("global @x")
}

#[test]
fn static_initialisers_become_sorted_pieces() {
    for (source, expected) in [
        ("int x[2][2] = {1, 0, 3};", "+0: i32 1; +8: i32 3"),
        ("int x[4] = {[2] = 5, 6, [0] = 1, [2] = 0};", "+0: i32 1; +12: i32 6"),
        ("struct { int a[2], b; } x = {{1, 2}, .a = {3}, 4};", "+0: i32 3; +8: i32 4"),
        ("struct { int a, b; } x[3] = {[0 ... 1].b = 7, 8};", "+4: i32 7; +12: i32 7; +16: i32 8"),
        (
            "char x[2][2] = {[0 ... 1] = {[0 ... 1] = 1}, [1][0] = 2};",
            "+0: i8 1; +1: i8 1; +2: i8 2; +3: i8 1",
        ),
        ("union { int i; char c[4]; } x = {.i = -1, .c[1] = 2, .c[2] = 3};", "+1: i8 2; +2: i8 3"),
        (
            "struct { int a; union { int b; struct { char c, d; }; }; int e; } x = {.d = 1, 2};",
            "+5: i8 1; +8: i32 2",
        ),
        ("struct { unsigned a : 3, : 2; int b : 4; } x = {9, -1};", "+0: u3 1; +0.5: i4 -1"),
        ("struct { char s[2]; short n; } x = {\"ab\", 1};", "+0: i8 97; +1: i8 98; +2: i16 1"),
        ("char x[] = {\"long enough\"};", "+0: \"long enough\\x00\""),
        ("struct { int n; short d[]; } x = {1, {2, 3}};", "+0: i32 1; +4: i16 2; +6: i16 3"),
        ("int a[3][2], *x = &a[1][2] - 1;", "+0: ptr (@a.0 +> 12)"),
        ("int a; long x = (long)&a + 2;", "+0: ptr (@a.0 +> 2)"),
        ("const int a = 2; int x = a * 3;", "+0: i32 6"),
        ("struct s { int a, b; } x = (struct s){.b = 2};", "+4: i32 2"),
        ("double _Complex x = (1 + 2.0i) * (3 + 4.0i);", "+0: f64 -5.0; +8: f64 10.0"),
        ("unsigned __int128 x = -1;", "+0: u128 340282366920938463463374607431768211455"),
    ] {
        assert_eq!(data("x86_64", source), expected, "{source}");
    }
}

#[test]
fn floats_are_evaluated_as_the_target_does() {
    let source = "double x = 0.1f + 0.0;";
    assert_eq!(data("x86_64", source), "+0: f64 0.10000000149011612");
    assert_eq!(data("i386", source), "+0: f64 0.1");
    assert_eq!(data("avr", source), "+0: f32 0.1f");
}
