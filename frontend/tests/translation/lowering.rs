//! The code that each construct becomes.

use crate::compile;

const PRELUDE: &str = "struct point { int x, y; }; struct tail { int n; char d[1]; };
    int g, a[4], call(void); volatile int v; void done(int *); struct point make(void);";

fn check(cases: &[(&str, &str)]) {
    for (function, expected) in cases {
        let code = compile("x86_64", &[("a.c", &format!("{PRELUDE}\n{function}"))]).section("function f(");
        assert_eq!(code, *expected, "{function}");
    }
}

#[test]
fn every_change_of_type_is_a_wrap_with_its_origin() {
    check(&[
        ("void f(char c) { c++; }", "%c.0 = convert.i8(checked.i32((promote.i32(%c.0) + 1))); return"),
        ("int f(unsigned u) { return (short)-u; }", "return promote.i32(cast.i16(wrap.u32((0 - %u.0))))"),
        ("int f(int i) { return ~i >> 1 & 3; }", "return (((-1 - %i.0) >> 1) & 3)"),
        ("_Bool f(long l) { return l; }", "return (%l.0 != 0)"),
        ("long f(int *p) { return (long)(char *)p; }", "return address.i64(%p.0)"),
        (
            "void f(_Atomic int *p) { *p += 2; }",
            "atomic.i32[%p.0] = wrap.i32((atomic.i32[%p.0] + 2)); return",
        ),
    ]);
}

#[test]
fn folding_keeps_faults() {
    check(&[
        ("int f(void) { return (1 << 30) - (unsigned char)255; }", "return 1073741569"),
        ("int f(void) { return (unsigned char)-1; }", "return promote.i32(cast.u8(-1))"),
        ("int f(void) { return 1 << 31; }", "return checked.i32((1 << 31))"),
        ("int f(void) { return 65536 * 32768; }", "return checked.i32((65536 * 32768))"),
        ("int f(void) { return 1 / 0; }", "return (1 / 0)"),
        ("int f(void) { return 1e10; }", "return truncate.i32(10000000000.0)"),
        ("double f(void) { return 1e308 * 10; }", "return (1e308 *f64 10.0)"),
    ]);
}

#[test]
fn operands_are_kept_only_from_effects_that_matter() {
    check(&[
        ("int f(void) { return g | call(); }", "%0 = i32[@g.0]; %1 = call call(); return (%0 | %1)"),
        ("int f(int i) { return i | call(); }", "%1 = call call(); return (%i.0 | %1)"),
        ("void f(void) { g |= call(); }", "%0 = call call(); i32[@g.0] = (i32[@g.0] | %0); return"),
        (
            "void f(int i) { a[i] |= 1; }",
            "%1 = (@a.1 +> (index(%i.0, 4) * 4)); i32[%1] = (i32[%1] | 1); return",
        ),
        ("int f(void) { return v = g; }", "%0 = i32[@g.0]; volatile.i32[@v.2] = %0; return %0"),
        ("void f(int i) { v; (void)i; }", "discard volatile.i32[@v.2]; return"),
        (
            "void f(void) { g = call(); g = call(); }",
            "%0 = call call(); i32[@g.0] = %0; %0 = call call(); i32[@g.0] = %0; return",
        ),
    ]);
}

#[test]
fn subscripts_are_checked_where_the_length_is_known() {
    check(&[
        ("int *f(int i) { return &a[i]; }", "return (@a.1 +> (index_or_end(%i.0, 4) * 4))"),
        ("int *f(void) { return &a[4]; }", "return (@a.1 +> 16)"),
        ("int f(void) { return a[4]; }", "return i32[(@a.1 +> (index(4, 4) * 4))]"),
        ("char f(struct tail *t) { return t->d[2]; }", "return i8[(%t.0 +> 6)]"),
        ("char f(struct tail t) { return t.d[2]; }", "return i8[(($t.0 +> 4) +> index(2, 1))]"),
        ("long f(void) { return (long)&((struct point *)0)->y; }", "return 4"),
    ]);
}

#[test]
fn conditions_become_edges() {
    check(&[
        (
            "int f(int i, int j) { if (__builtin_expect(!!(i && !j), 0)) return 1; return 2; }",
            "if (%i.0 != 0) goto n1 else n3; n1: if (%j.1 != 0) goto n3 else n2; n2: return 1; n3: return 2",
        ),
        ("void f(void) { do g = 1; while (0); }", "i32[@g.0] = 1; return"),
        ("void f(void) { for (;;); }", "goto n1; n1: goto n1"),
        ("void f(void) { return; g = 1; }", "return; n1: i32[@g.0] = 1; return"),
        (
            "void f(int i) { __bitan_assert(i); }",
            "if (%i.0 != 0) goto n1 else n2; n1: assertion holds; goto n3; n2: assertion fails; goto n3; n3: return",
        ),
    ]);
}

#[test]
fn jumps_begin_and_end_lives() {
    check(&[
        ("void f(void) { goto in; { int b[1], r; in:; } }", "enter $b.0; unset %r.0; leave $b.0; return"),
        ("void f(void) { { int b[1]; goto out; } out:; }", "enter $b.0; leave $b.0; return"),
        ("void f(void) { { back:; int b[1]; goto back; } }", "goto n1; n1: enter $b.0; goto n1"),
        (
            "int f(void) { int k __attribute__((cleanup(done))); return k; }",
            "enter $k.0; %0 = i32[$k.0]; call done($k.0); return %0",
        ),
    ]);
}

#[test]
fn aggregates_are_built_apart_from_what_they_read() {
    check(&[
        (
            "void f(struct point p) { p = (struct point){p.y}; }",
            "enter $1; zero $1; i32[$1] = i32[($p.0 +> 4)]; bytes8[$p.0] = bytes8[$1]; return",
        ),
        (
            "void f(void) { g = make().y; }",
            "enter $0; $0 = call make(); i32[@g.0] = i32[($0 +> 4)]; leave $0; return",
        ),
        ("void f(void) { char s[] = \"long enough\"; }", "enter $s.0; bytes12[$s.0] = bytes12[@3]; return"),
        (
            "void f(double _Complex z) { z += 1; }",
            "enter $1; bytes16[$1] = bytes16[$z.0]; enter $2; f64[$2] = (f64[$1] +f64 1.0); \
             f64[($2 +> 8)] = f64[($1 +> 8)]; bytes16[$z.0] = bytes16[$2]; leave $2; leave $1; return",
        ),
    ]);
}

#[test]
fn what_is_not_supported_spoils_only_its_statement() {
    check(&[(
        "typedef int four __attribute__((vector_size(16))); void f(four x) { g = 1; x += x; }",
        "i32[@g.0] = 1; unsupported \"computing with a vector value is not supported\"; return",
    )]);
}
