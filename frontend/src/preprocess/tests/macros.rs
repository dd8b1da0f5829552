use super::*;

#[test]
fn arguments_are_expanded_unless_stringised_or_pasted() {
    source("#define N 4\n#define F(a) a #a a##1\nF(N)").gives("4 \"N\" N1");
}

#[test]
fn a_macro_is_not_expanded_inside_itself() {
    source("#define a a b\n#define b a\n#define ID(x) x\nID(a) b").gives("a a a b");
}

#[test]
fn the_comma_goes_only_when_the_variable_arguments_are_omitted() {
    source("#define F(a, ...) [a, ##__VA_ARGS__]\nF(1) F(1,) F(1,2)").gives("[ 1 ] [ 1 , ] [ 1 , 2 ]");
    let only = || source("#define F(...) [0, ##__VA_ARGS__]\nF()");
    only().gives("[ 0 ]");
    only().strict(Standard::C17).gives("[ 0 , ]");
}

#[test]
fn a_paste_that_makes_no_token_warns_and_keeps_both() {
    let run = source("#define MEMBER(s, m) s ## . ## m\nMEMBER(port, bit)").run();
    assert_eq!(run.spellings(), ["port", ".", "bit"]);
    assert!(run.messages()[0].contains("`port` and `.`"));
}

#[test]
fn only_a_different_redefinition_warns() {
    let run = source("#define A 1 + 2\n#define A  1 /**/ + 2\n#define B 1\n#define B 2\nB").run();
    assert_eq!(run.messages(), ["macro `B` is defined again, differently"]);
    assert_eq!(run.spellings(), ["2"]);
}

#[test]
fn command_line_macros_apply_in_order() {
    let define = |text: &str| MacroFlag::Define(text.into());
    let macros = vec![
        define("A"),
        define("B=x=y"),
        define("F(a)=a+a"),
        define("C=\\"),
        define("D"),
        MacroFlag::Undefine("D".into()),
    ];
    source("A B F(2) D").flags(|flags| flags.macros = macros).gives("1 x = y 2 + 2 D");
}

#[test]
fn dates_are_fixed() {
    source_at("src/a.c", "__DATE__ __TIME__ __FILE_NAME__ __BASE_FILE__")
        .gives("\"Jan  1 1970\" \"00:00:00\" \"a.c\" \"src/a.c\"");
}

#[test]
fn the_target_predefines_macros() {
    let Setup { unit, files, .. } = source("#include <stddef.h>\n__BITAN__ __SIZEOF_LONG__");
    let (sources, mut diagnostics) = (SourceMap::default(), Vec::new());
    let result = preprocess(&unit, &target(), &files, &sources, &mut diagnostics);
    assert!(Run { result, diagnostics, sources }.spellings().ends_with(&["1".into(), "8".into()]));
}

#[test]
fn bad_definitions_are_refused() {
    for (text, message) in [
        ("#define", "name of a macro is missing"),
        ("#define 3 x", "found `3`"),
        ("#define defined", "cannot be the name"),
        ("#define F(a", "no `)`"),
        ("#define F(a,) a", "must be names"),
        ("#define F(a, a) a", "two parameters are named `a`"),
        ("#define F(..., a) a", "must be the last"),
        ("#define F(a) #b", "followed by a parameter"),
        ("#define F(a) a #", "followed by a parameter"),
        ("#define A ## b", "on each side"),
        ("#define F(...) __VA_OPT__(a ##)", "on each side"),
        ("#define F(...) __VA_OPT__", "in brackets"),
        ("#define F(...) __VA_OPT__(__VA_OPT__())", "inside another"),
    ] {
        source(text).fails(message);
    }
}

#[test]
fn bad_invocations_are_refused() {
    source("#define F(a, b)\nF(1)").fails("takes 2 arguments, but is given only 1");
    source("#define F()\nF(1)").fails("takes 0 arguments, but is given more");
    source("#define F(a)\nF(1, 2, 3, 4)").fails("takes 1 argument, but is given more");
    source("#define F(a, b, ...)\nF(1)").fails("at least 2");
    source("#define F(a)\nF((1)").fails("no closing `)`");
}
