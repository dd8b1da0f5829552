use super::parse;

/// In each source, `^^` stands before the place that the error must name.
#[track_caller]
fn check_errors(cases: &[(&str, &str)]) {
    for (marked, expected) in cases {
        let error = parse(&marked.replace("^^", "")).expect_err(marked);
        assert_eq!(error.message.trim_start_matches("syntax error: "), *expected, "{marked}");
        assert_eq!(error.span.map(|span| span.start as usize), marked.find("^^"), "{marked}");
    }
}

#[test]
fn syntax_errors_say_what_was_expected_and_found() {
    check_errors(&[
        ("int a ^^int b;", "expected `;`, found `int`"),
        ("void f(void) { a = 1 ^^b = 2; }", "expected `;`, found `b`"),
        ("void f(void) { a = 1 + ^^; }", "expected an expression, found `;`"),
        ("void f(void) { g(a^^; }", "expected `)`, found `;`"),
        ("void f(void) { a ? b^^; }", "expected `:`, found `;`"),
        ("void f(void) { a->^^1; }", "expected a name, found `1`"),
        ("void f(void) { ^^else; }", "expected a statement, found `else`"),
        ("void f(void) { if (a) ^^int b; }", "expected an expression, found `int`"),
        ("void f(void) { do; ^^}", "expected `while`, found `}`"),
        ("void f(void) { a + b ^^= 1; }", "expected an lvalue before this assignment"),
        ("void f(void) { (int)a ^^+= 1; }", "expected an lvalue before this assignment"),
        ("void f(void) { a^^;", "expected `}`, found the end of the file"),
        ("int a; ^^}", "expected a declaration, found `}`"),
        ("int a[] = { 1 ^^2 };", "expected `,` or `}`, found `2`"),
        ("int a = 1 ^^` 2;", "expected `;`, found ```"),
        ("typedef int T; int a = ^^T;", "expected an expression, found `T`"),
        ("^^struct s { int a; } int b;", "these words do not make one type"),
        ("^^long long long a;", "these words do not make one type"),
        ("static ^^extern int a;", "a declaration has at most one storage class"),
    ]);
}

#[test]
fn an_unknown_type_is_named() {
    check_errors(
        &[
            "^^word a;",
            "static ^^word *a;",
            "^^word int a;",
            "void f(^^word a);",
            "void f(^^word, int);",
            "void f(int, ^^word);",
            "struct s { ^^word a; };",
            "void f(void) { ^^word a; }",
            "void f(void) { for (^^word i;;); }",
            "int a = (^^word *)0;",
            "int a = (^^word)0;",
        ]
        .map(|source| (source, "unknown type name `word`")),
    );
}

#[test]
fn bad_literals_and_pragmas() {
    check_errors(&[
        ("int a = ^^08;", "invalid number `08`: it starts with 0, so it is octal"),
        ("int a = ^^1lul;", "invalid number `1lul`: unknown suffix `lul`"),
        ("int a = ^^0x1.0;", "invalid number `0x1.0`: a hexadecimal float needs a `p` exponent"),
        ("int a = ^^1e+;", "invalid number `1e+`: its exponent has no digits"),
        ("int a = ^^\"\\x\";", "`\\x` needs hexadecimal digits"),
        ("int a = ^^\"\\ud800\";", "U+D800 is not a character"),
        ("int a = L\"a\" ^^u\"b\";", "strings with different prefixes cannot be joined"),
        ("^^_Pragma(\"pack(3)\")", "cannot read `#pragma pack(3)`: the alignment must be 1, 2, 4, 8 or 16"),
        (
            "^^_Pragma(\"ms_struct on\")",
            "`#pragma ms_struct on` changes the layout of structs and is not supported",
        ),
    ]);
}
