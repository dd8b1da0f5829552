use super::{check, check_statements};

#[test]
fn derivations_read_outwards_from_the_name() {
    check(&[
        ("int *a[3], (*b)[3], c[1][2];", "int a[3]*, b*[3], c[1][2];"),
        ("int *const *volatile p;", "int p*volatile*const;"),
        ("void (*signal(int, void (*)(int)))(int);", "void signal(int, void *(int))*(int);"),
        (
            "void f(int a[static const 3], int [*], int [const static 1], ...);",
            "void f(int a[static const 3], int [*], int [static const 1]...);",
        ),
        ("int f(), g(void), ((h));", "int f(?), g(), h;"),
        ("void f(int (), int (x), int ([2]));", "void f(int (?), int x, int [2]);"),
    ]);
}

#[test]
fn specifiers_come_in_any_order() {
    check(&[
        ("long unsigned static const long int x;", "static const unsigned longlong x;"),
        ("double long _Complex x;", "complex longdouble x;"),
        ("_Complex x;", "complex double x;"),
        ("int typedef short s;", "typedef short s;"),
        ("_Atomic(int *) _Thread_local x;", "thread atomic(<int *>) x;"),
        ("_Atomic char *_Atomic x;", "atomic char x*atomic;"),
        ("_Noreturn inline void f(void);", "@noreturn inline void f();"),
    ]);
}

#[test]
fn old_style_code_is_read() {
    check(&[
        ("main() {}", "implicitint main(?) {}"),
        ("static x = 1, *y;", "static implicitint x = 1, y*;"),
        ("*f(a, b) register a; char *b; {}", "implicitint f(?a,b)* register implicitint a; char b*; {}"),
        ("int (*f(a))(int) long a; {}", "int f(?a)*(int) long a; {}"),
    ]);
    check_statements(&[("auto x = 1; register i;", "auto implicitint x = 1; register implicitint i;")]);
}

#[test]
fn records_and_enums() {
    check(&[
        (
            "struct s { _Alignas(8) int a; _Alignas(int) char b; };",
            "struct s {alignas(8) int a; alignas(<int>) char b;};",
        ),
        (
            "union { int a : 1 + 2, : 0; struct { int b; }; } u;",
            "union {int a:(1 add 2), :0; struct {int b;};} u;",
        ),
        ("struct s { _Static_assert(1, \"m\"); };", "struct s {assert 1 m;};"),
        ("enum e { A, B = A ? 1 : 2, } x;", "enum e {A, B=(A ?1: 2)} x;"),
        ("struct s { enum e : 3; };", "struct s {enum e :3;};"),
    ]);
}

#[test]
fn slips_that_compilers_accept() {
    check(&[
        ("; int a;;", "int a;"),
        ("struct s { ; int a;; int b };", "struct s {int a; int b;};"),
        ("struct s {};", "struct s {};"),
    ]);
}

#[test]
fn initializers() {
    check(&[
        ("int a[] = { 1, -2, [3] = 4, [5 ... 6] = 7, };", "int a[] = {1, (minus 2), [3] 4, [5...6] 7};"),
        ("struct s x = { .a.b[1] = {}, c: 2, [0] 3 };", "struct s x = {.a.b[1] {}, .c 2, [0] 3};"),
        (
            "int a[] = { (char)-(1), ((void *)0), (b) - 1, (c, d), (int){1} };",
            "int a[] = {(<char> (minus 1)), (<void *> 0), (b subtract 1), (c, d), <int>{1}};",
        ),
        ("int a = b ? c, d : e, f = g = 1;", "int a = (b ?(c, d): e), f = (g = 1);"),
    ]);
}

#[test]
fn attributes_stay_with_what_they_describe() {
    check(&[
        ("struct __attribute__((packed)) s { int a; };", "struct @packed s {int a;};"),
        ("struct s { int a; } __attribute__((__aligned__(4))) x;", "struct @aligned(4) s {int a;} x;"),
        ("__attribute__((packed)) struct s { int a; } x;", "@packed struct s {int a;} x;"),
        ("struct s __attribute__((weak)) x;", "@weak struct s x;"),
        ("enum __attribute__((packed)) e { A __attribute__((unused)) = 1 };", "enum @packed e {A=1};"),
        ("struct s { int : 3 __attribute__((aligned(8))); };", "struct s {int @aligned(8):3;};"),
        (
            "int a, __attribute__((used,,const)) b __attribute((mode(__QI__)));",
            "int a, b @used @const @mode(__QI__);",
        ),
        ("int *__attribute__((aligned(8), weak)) p;", "int p*@aligned(8) @weak;"),
        ("void f(int (__attribute__((unused)) *)(void));", "void f(int *() @unused);"),
        (
            "int f(void) __asm__(\"\" \"g\") __attribute__((availability(macos, introduced=10.4.2)));",
            "int f() asm(g) @availability;",
        ),
        ("__declspec(align(4) noreturn) void f(void);", "@aligned(4) @noreturn void f();"),
    ]);
}

#[test]
fn pack_pragmas_follow_their_stack() {
    check(&[
        ("#pragma pack(2)\nstruct s {};", "struct pack(2) s {};"),
        ("#pragma pack(2)\n#pragma pack()\nstruct s {};", "struct s {};"),
        ("#pragma pack(4)\n#pragma pack(push, 1)\n#pragma pack(pop)\nstruct s {};", "struct pack(4) s {};"),
        (
            "#pragma pack(2)\n#pragma pack(push, a, 1)\n#pragma pack(push, 4)\n#pragma pack(pop, a)\nstruct s {};",
            "struct pack(2) s {};",
        ),
        ("struct s { _Pragma(\"pack(1)\") int a; } _Pragma(\"pack()\");", "struct pack(1) s {int a;};"),
        ("#pragma something else\nstruct s {};", "struct s {};"),
    ]);
}
