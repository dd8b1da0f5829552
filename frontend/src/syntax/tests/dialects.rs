use super::{Outline, check, check_as, check_statements, parse};
use crate::options::Standard;

#[test]
fn gnu_declarations() {
    check(&[
        (
            "void f(unsigned __int128, __uint128_t, __float128);",
            "void f(unsigned int128, unsigned int128, float128);",
        ),
        ("unsigned __int24 a;", "unsigned int24 a;"),
        ("typedef int T; typeof(T) a;", "typeof(<'T>) a;"),
        ("typedef int T; __typeof__(T *) a;", "typeof(<'T *>) a;"),
        ("__typeof_unqual__(a, b) c;", "typeof_unqual((a, b)) c;"),
        (
            "__extension__ static __thread __const__ __auto_type a$b = 1;",
            "static thread const inferred a$b = 1;",
        ),
        ("__builtin_va_list été;", "valist été;"),
        ("asm(\"nop\");", "asm(nop);"),
    ]);
}

#[test]
fn gnu_expressions() {
    check_statements(&[
        ("a ?: b ?: c;", "(a ?: (b ?: c));"),
        ("__extension__ (int)1;", "(<int> 1);"),
        ("__real__ z = __imag__ w;", "((real z) = (imaginary w));"),
        ("x = ({ T y = 1; y; }) + 1;", "(x = (({'T y = 1; y;}) add 1));"),
        ("__builtin_types_compatible_p(T, T *);", "(compatible <'T> <'T *>);"),
        ("__builtin_va_arg(*list, T *)->a;", "(va_arg (dereference list) <'T *>)->a;"),
        ("__builtin_offsetof(struct s, T.b[i]);", "(offsetof <struct s> .T.b[i]);"),
    ]);
}

#[test]
fn gnu_statements() {
    check_statements(&[
        (
            "__label__ a, b; p = c && &&a; goto *p[1];",
            "local a; local b; (p = (c logicaland &&a)); goto *p[1];",
        ),
        ("switch (a) case 1 ... 3: __attribute__((fallthrough));", "switch a case 1...3: ;"),
        ("a: __attribute__((unused)) b; c: __attribute__((unused))", "a: b; c: ;"),
        ("__attribute__((cleanup(g))) T x;", "@cleanup(g) 'T x;"),
        ("asm(\"nop\"); asm inline volatile(\"\" ::: \"memory\");", "asm(nop); asm(:::memory:);"),
        (
            "asm goto(\"j\" : [x] \"=r\"(*a) : \"r\"(b), \"i\"(1) :: l);",
            "asm(j:=r((dereference a)):r(b),i(1)::l);",
        ),
        ("register int r asm(\"r0\") = 1;", "register int r asm(r0) = 1;"),
    ]);
}

#[test]
fn an_unsupported_construct_spoils_only_its_function() {
    check(&[
        ("void f(void) { int g(void) { return 1; } }", "void f() <the nested function `g` is not supported>"),
        ("typedef int T; void f(void) { int T; if (({ int g(a) int a; {} 1; })); } T x;", "'T x;"),
        (
            "void f(void) { __asm { mov r0, @x } }",
            "void f() <assembly that is not written as `asm(\"...\")` is not supported>",
        ),
        (
            "void f(void) { __builtin_convertvector(a, int); }",
            "void f() <`__builtin_convertvector` is not supported>",
        ),
        ("__asm int f(void) { bx lr }", "int f() <a function written in assembly is not supported>"),
    ]);
}

#[test]
fn c23() {
    check_as(
        Standard::C23,
        &[
            ("constexpr bool a = true, b = false;", "constexpr bool a = #true, b = #false;"),
            ("auto p = nullptr;", "inferred p = #null;"),
            ("static auto p = 1'000;", "static inferred p = 1000;"),
            (
                "alignas(8) thread_local unsigned _BitInt(7) a = alignof(int);",
                "alignas(8) thread unsigned bitint(7) a = (alignof <int>);",
            ),
            ("typeof_unqual(const int) a;", "typeof_unqual(<const int>) a;"),
            ("enum e : unsigned char { A };", "enum e : <unsigned char> {A};"),
            ("enum : long { A } x;", "enum : <long> {A} x;"),
            ("static_assert(1);", "assert 1;"),
            ("int f(...), g();", "int f(...), g();"),
            ("int f(int) { a: int x; b: }", "int f(int) {a: ; int x; b: ;}"),
            (
                "[[noreturn, nodiscard(\"why\")]] void f [[gnu::weak]] ([[maybe_unused]] int a);",
                "@noreturn void f(int a) @weak;",
            ),
            ("struct [[__gnu__::__packed__, packed, other::aligned(?)]] s {};", "struct @packed s {};"),
            (
                "void f() { [[fallthrough]]; [[maybe_unused]] l: [[likely]] g(); [[]] int a[1] [[]]; }",
                "void f() {; l: g(); int a[1];}",
            ),
        ],
    );
}

#[test]
fn later_keywords_are_names_where_a_program_declares_them() {
    check(&[
        ("bool a = true;", "bool a = #true;"),
        ("typedef enum { false, true } bool; bool a = true;", "'bool a = true;"),
        ("typedef unsigned bool; bool a;", "'bool a;"),
        ("int constexpr = 1, nullptr, *b = &nullptr;", "int constexpr = 1, nullptr, b* = (address nullptr);"),
        (
            "int typeof(int), asm(char *); void f(void) { asm(\"a\"); typeof(1); }",
            "void f() {asm(`a`); typeof(1);}",
        ),
        ("int alignas(int a);", "int alignas(int a);"),
        ("struct s { int bool, true; bool b; };", "struct s {int bool, true; bool b;};"),
        ("typedef float _Float32; _Float32 a;", "'_Float32 a;"),
        ("_Complex _Float32 a;", "complex float32 a;"),
    ]);
    check_as(
        Standard::C89,
        &[
            ("int inline, *restrict;", "int inline, restrict*;"),
            ("inline int f(char *restrict p);", "inline int f(char p*restrict);"),
        ],
    );
}

#[test]
fn embedded_compilers_spellings() {
    check(&[
        ("__interrupt void f(void) {}", "@isr void f() {}"),
        ("void f(void) __irq {}", "void f() @isr {}"),
        ("void __interrupt(high) f(void) __using 1;", "@isr void f();"),
        ("#pragma vector = TIMER\n__weak void f(void);", "@weak @isr void f();"),
        ("#pragma vector = 2\nvoid f(void); void g(void);", "void g();"),
        ("typedef __packed struct { int a; } T;", "typedef struct @packed {int a;} T;"),
        ("struct s { int a __packed; } __packed;", "struct @packed s {int a @packed;};"),
        ("__no_init volatile char r @ 0x40 + 1 = 2;", "@noinit volatile char r @address((64 add 1)) = 2;"),
        ("int a @ \".fast\", __at(8) b;", "int a @section(`.fast`), b @address(8);"),
        ("#pragma location = 0x10\n#pragma data_alignment = 4\nint a;", "@address(16) @aligned(4) int a;"),
        ("const __flash char *__far p = (char __near *__far)0;", "const char p* = (<char *> 0);"),
        ("void f(void (__far *g)(void));", "void f(void g*());"),
        (
            "union { struct m __data; long __align; char *__code; };",
            "union {struct m __data; long __align; char __code*;};",
        ),
    ]);
}

#[test]
fn pragmas_about_symbols() {
    let unit = parse("#pragma weak f\n#pragma weak g = h\n#pragma redefine_extname i j\n").unwrap();
    let shown: Vec<String> = unit
        .symbol_attributes
        .iter()
        .map(|(name, attribute)| {
            unit.interner.text(name.symbol).to_owned()
                + &Outline(&unit).attributes(std::slice::from_ref(attribute))
        })
        .collect();
    assert_eq!(shown, ["f@weak", "g@weak", "g@alias(`h`)", "i@asm_label(`j`)"]);
}
