use super::{check, check_statements};

#[test]
fn a_parameter_hides_a_typedef() {
    check(&[
        (
            "typedef int T; int f(int T) { T * x; return (T)-1 + sizeof(T); }",
            "int f(int T) {(T multiply x); return ((T subtract 1) add (sizeof T));}",
        ),
        ("typedef int T; int f(T T, int a[T]);", "int f('T T, int a[T]);"),
        ("typedef int T; int f(int T) {} T x;", "'T x;"),
        ("typedef int T; int (*f(int a))(int T) { T x; }", "int f(int a)*(int T) {'T x;}"),
        ("typedef int T; int f(enum { T } e) { T * x; }", "int f(enum {T} e) {(T multiply x);}"),
        ("typedef int T; int f(int (T));", "int f(int ('T));"),
    ]);
}

#[test]
fn locals_and_enumerators_hide_a_typedef_until_their_scope_ends() {
    check_statements(&[
        ("{ T T; T * x; } T * y;", "{'T T; (T multiply x);} 'T y*;"),
        ("unsigned T = sizeof(T);", "unsigned int T = (sizeof T);"),
        ("int T[sizeof(T)];", "int T[(sizeof <'T>)];"),
        ("enum { T = (T)-1, U = (T)-1 };", "enum {T=(<'T> (minus 1)), U=(T subtract 1)};"),
        (
            "for (int T;;) if (a) T * b; else T * c; T * d;",
            "for(int T;||) if a (T multiply b); else (T multiply c); fi 'T d*;",
        ),
        ("if (sizeof(enum { T })) T * a; T * b;", "if (sizeof <enum {T}>) (T multiply a); fi 'T b*;"),
        ("(void)(enum { T })0; T * a;", "(<void> (<enum {T}> 0)); (T multiply a);"),
        ("({ int T; }); T * a;", "({int T;}); 'T a*;"),
    ]);
}

#[test]
fn members_tags_and_labels_hide_nothing() {
    check_statements(&[
        ("struct T { T T; T x; }; T * p;", "struct T {'T T; 'T x;}; 'T p*;"),
        ("struct { unsigned T : 1; const T : 2; } s;", "struct {unsigned int T:1; const 'T :2;} s;"),
        ("T: goto T; s.T = p->T; T * q = &&T;", "T: goto T; (s.T = p->T); 'T q* = &&T;"),
        ("struct s x = { .T = 1, T: 2 };", "struct s x = {.T 1, .T 2};"),
    ]);
}
